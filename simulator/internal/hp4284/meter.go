// Package hp4284 imitates the HP 4284A LCR meter, with the strays of a fixture between it and the device.
package hp4284

import (
	"math"

	"github.com/vtstation/vtstation/simulator/internal/chassis"
	"github.com/vtstation/vtstation/simulator/internal/physics"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/rig"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

const (
	identity   = "HEWLETT-PACKARD,4284A,0,REV01.20"
	errorQueue = 5
)

// Hardware is what a meter is made of and connected to.
type Hardware struct {
	chassis.Parts
	Quirks      quirk.Set
	PowerOption bool    // option 001
	Cable       float64 // the true length of the leads, in metres
}

// Build makes a 4284A.
func Build(parts chassis.Parts) (chassis.Instrument, error) {
	meter := parts.Station.Meter
	h := Hardware{Parts: parts, Quirks: parts.Settings.Quirks, PowerOption: meter.BiasOption, Cable: meter.CableLength}
	m := newMeter(h)
	if h.Quirks.Has(quirk.LeftInDeviation) {
		m.deviations = leftDeviations
	}
	h.Socket.Device = m
	return h, nil
}

// PowerOn puts a meter that has just started on the bus.
func (h Hardware) PowerOn() { h.Socket.Device = newMeter(h) }

// PowerOff takes the bias and the signal away.
func (h Hardware) PowerOff() { h.Rig.SetMeter(physics.Drive{}, rig.Signal{}) }

// stimulus is the settings that reach the device, any one of which a list can sweep.
type stimulus struct {
	frequency                float64
	volts, amps              float64
	currentLevel             bool // the signal was set as a current
	biasVolts, biasAmps      float64
	currentBias, biasApplied bool
}

type settings struct {
	stimulus
	function, aperture   string
	averages             int
	autoRange            bool
	impedanceRange       float64
	regulated            bool
	highPower, isolated  bool
	monitorV, monitorI   bool
	source, page, format string
	delay                float64
	continuous           bool
	list                 list
	deviations           [2]deviation
	comment              string
}

// Meter is one 4284A. It is a gpib.Device.
type Meter struct {
	*scpi.Port
	hardware Hardware

	settings
	correction correction

	initiated bool // waiting for a trigger, or measuring
	condition int  // of the operation register
	result    []point
	resultAt  float64 // seconds
	memory    memory
}

// newMeter switches a meter on: measuring by itself, with 1 V rms on its terminals.
func newMeter(hardware Hardware) *Meter {
	m := &Meter{Port: scpi.NewPort(hardware.Parser, errorQueue), hardware: hardware}
	m.Dialect = scpi.Dialect{Execute: m.execute}
	m.Busy = hardware.Sequencer.Pending
	m.AfterMessage = func() { m.output(m.stimulus) }
	m.correction = newCorrection()
	m.reset()
	m.continuous, m.initiated = true, true
	m.output(m.stimulus)
	return m
}

// Link returns the meter's connection to the bus.
func (m *Meter) Link() *scpi.Port { return m.Port }

// FormatNumber writes a number in twelve characters.
func (m *Meter) FormatNumber(value float64) string { return string(scpi.AppendNR3(nil, value, 5, 2)) }

func (m *Meter) execute(command string) error {
	m.runFreely()
	return commands().Execute(m, command)
}

// reset is *RST. The correction data stay.
func (m *Meter) reset() {
	m.settings = settings{
		stimulus: stimulus{frequency: 1e3, volts: 1, amps: 0.01},
		function: "CPD", aperture: "MED", averages: 1, autoRange: true, impedanceRange: 100e3,
		source: "INT", page: "MEAS", format: "ASC", list: list{mode: "SEQ"},
		deviations: [2]deviation{{mode: "OFF"}, {mode: "OFF"}},
		continuous: m.hardware.Quirks.Has(quirk.ResetFreeRuns),
	}
	m.correction.switchOff()
	m.result, m.memory = nil, memory{}
	m.abort()
}

// output puts a stimulus on the terminals. Settings get there at the end of their line, or when a measurement starts.
func (m *Meter) output(s stimulus) {
	bias := physics.Drive{Mode: physics.Voltage}
	if s.biasApplied {
		bias.Value = s.biasVolts
		if s.currentBias {
			bias.Value = s.biasAmps * rig.SourceResistance
		}
	}
	if bias.Value != 0 {
		bias.Error = m.biasError(bias.Value)
	}
	m.hardware.Rig.SetMeter(bias, rig.Signal{
		Level:     s.level(),
		Error:     m.levelError(s.level()),
		Frequency: s.frequency,
		Regulated: m.regulated && !s.currentLevel,
	})
}

// level is the signal's open-circuit voltage.
func (s stimulus) level() float64 {
	if s.currentLevel {
		return s.amps * rig.SourceResistance
	}
	return s.volts
}

// nearestFrequency returns the nearest of the 8610 frequencies, which are m/n kHz.
func nearestFrequency(hertz float64) float64 {
	bands := []struct{ top, scale, minN, maxN float64 }{
		{5e3, 1, 13, 3750}, {10e3, 2, 13, 29}, {20e3, 4, 13, 29}, {250e3, 8, 2, 29}, {500e3, 16, 2, 4}, {1e6, 32, 2, 4},
	}
	nearest, bottom := 1e6, 0.0
	for _, band := range bands {
		for _, m := range []float64{60e3, 62.5e3, 75e3} {
			m *= band.scale
			for _, n := range []float64{math.Floor(m / hertz), math.Ceil(m / hertz)} {
				f := m / min(max(n, band.minN), band.maxN)
				if f > bottom && f <= band.top && math.Abs(f-hertz) < math.Abs(nearest-hertz) {
					nearest = f
				}
			}
		}
		bottom = band.top
	}
	return nearest
}
