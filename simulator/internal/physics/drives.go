// Package physics is the device behind the simulated instruments: transistor models, the fixtures that connect them,
// and ageing. Its only noise is a device's own 1/f noise. Values are in SI base units.
package physics

import "math"

// Lead is a cable from an instrument to the fixture. The first four also name the device's terminals.
type Lead int

// The leads.
const (
	Source Lead = iota
	Drain
	Gate
	Bulk
	PositiveSupply // of the extractor's op-amp
	NegativeSupply
	Output // of the extractor's op-amp, for a voltmeter: a drive on it is ignored
	Meter  // the LCR meter's high side, whose drive is its DC bias
	LeadCount

	TerminalCount = Bulk + 1
)

// Mode is what a source holds constant.
type Mode int

// The modes.
const (
	Open Mode = iota
	Voltage
	Current
)

// Drive is what an instrument does to a lead.
type Drive struct {
	Mode  Mode
	Value float64
	// Compliance limits the size of the current of a voltage source, or of the voltage of a current source.
	// Zero is no limit.
	Compliance float64
	// Error is how far the source misses its Value. The rig adds it in before the physics sees the drive.
	Error float64
}

// Drives is a drive for each lead.
type Drives [LeadCount]Drive

// Reading is the state of a lead or a terminal. Current flows from the instrument into the device.
type Reading struct {
	Voltage, Current float64
	InCompliance     bool
}

// Solution is a DC operating point.
type Solution struct {
	Leads     [LeadCount]Reading
	Terminals [TerminalCount]Reading
}

// PeakVoltage is the largest voltage between two terminals of the device.
func (s Solution) PeakVoltage() float64 {
	lowest, highest := math.Inf(1), math.Inf(-1)
	for _, terminal := range s.Terminals {
		lowest, highest = min(lowest, terminal.Voltage), max(highest, terminal.Voltage)
	}
	return highest - lowest
}

// PeakCurrent is the largest current at a terminal of the device.
func (s Solution) PeakCurrent() float64 {
	peak := 0.0
	for _, terminal := range s.Terminals {
		peak = max(peak, math.Abs(terminal.Current))
	}
	return peak
}

// Power is what the device dissipates.
func (s Solution) Power() float64 {
	total := 0.0
	for _, terminal := range s.Terminals {
		total += terminal.Voltage * terminal.Current
	}
	return total
}

// perTerminal is a voltage or a current for each terminal.
type perTerminal [TerminalCount]float64
