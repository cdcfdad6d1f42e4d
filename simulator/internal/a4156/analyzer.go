// Package a4156 imitates the Agilent 4156C, 4156B, 4155C and 4155B in their SCPI and FLEX languages.
//
// A mark such as p326 is a page of the PDF of Agilent's 4155C/4156C SCPI Command Reference, edition 3.
// The FLEX reference has not been seen, so that language follows public drivers and replies that they captured.
package a4156

import (
	"math"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/rig"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

// errorQueue is a guess: the true depth is unknown.
const errorQueue = 30

// Analyzer is one 4156C. It is a gpib.Device.
type Analyzer struct {
	*scpi.Port
	identity string
	// onCompatible is called when the host selects the 4145 language, which another package speaks.
	onCompatible func()

	hardware *analog.Analyzer
	quirks   quirk.Set

	setup   setup
	data    record
	state   string // what :PAGE:SCONtrol:STATe? would answer while the hardware runs
	standby bool
	// order is that in which the sources last came on, unless they came on together.
	order    []rig.Unit
	together bool
	// mains is the line frequency that is set, which outlasts a reset and a power cut.
	mains *float64

	flex *flex // nil in SCPI
}

// newAnalyzer switches an analyzer on. It parses on timer.
func newAnalyzer(hardware *analog.Analyzer, timer *clock.Timer, quirks quirk.Set) *Analyzer {
	a := &Analyzer{Port: scpi.NewPort(timer, errorQueue), hardware: hardware, quirks: quirks}
	a.Busy = hardware.Running
	a.enterSCPI()
	return a
}

// Link returns the analyzer's connection to the bus.
func (a *Analyzer) Link() *scpi.Port { return a.Port }

// FormatNumber writes a number with a three-digit exponent.
func (a *Analyzer) FormatNumber(value float64) string {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return invalidValue
	}
	return string(scpi.AppendNR3(nil, value, 6, 3))
}

// Clear frees a waiting query. It does not stop a measurement.
func (a *Analyzer) Clear() {
	a.Port.Clear()
	if !a.quirks.Has(quirk.ClearStopsRun) {
		return
	}
	if a.flex != nil {
		a.flex.abort()
	} else {
		a.stop()
	}
}

// Trigger is Group Execute Trigger, which IEEE 488.2 makes the same as *TRG. FLEX is not known to act on it.
func (a *Analyzer) Trigger() {
	if a.flex == nil {
		a.Submit("*TRG")
	}
}

// InterlockOpened shuts the outputs down if the interlock has opened on a dangerous voltage.
func (a *Analyzer) InterlockOpened() {
	if !a.hardware.Tripped() {
		return
	}
	a.hardware.Abort()
	a.standby = false
	if a.flex != nil {
		a.flex.idleOutputs()
		a.Report(errInterlockOpened)
	} else {
		a.hardware.SwitchOff(a.hardware.Idle)
		a.Report(scpi.ErrConflict.Because(analog.ErrInterlock.Error()))
	}
	a.Wake()
}

// enterSCPI resets the analyzer, and leaves it idle in SCPI.
func (a *Analyzer) enterSCPI() {
	a.hardware.Abort()
	a.flex = nil
	a.setup = defaultSetup()
	a.data = record{}
	a.order = a.setup.order
	a.together = false
	a.standby = false
	a.Dialect = scpi.Dialect{Execute: func(command string) error { return pageCommands().Execute(a, command) }}
	a.hardware.SwitchOff(a.hardware.Idle)
}

// enterFlex resets the analyzer, and leaves it in FLEX with every output switch open.
func (a *Analyzer) enterFlex() {
	a.hardware.Abort()
	a.hardware.SwitchOff(analog.Open)
	a.hardware.Integration = analog.DefaultIntegration()
	a.flex = newFlex(a)
	if a.quirks.Has(quirk.StartsConnected) {
		for u := range a.flex.closed {
			a.flex.closed[u] = true
		}
		a.flex.idleOutputs()
	}
	a.standby = false
	a.Dialect = scpi.Dialect{Execute: a.flex.execute, Whole: !a.quirks.Has(quirk.JoinedCommands), Queued: true}
	a.Dialect.Status = a.flex.statusByte
}
