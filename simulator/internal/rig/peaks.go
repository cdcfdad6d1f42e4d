package rig

import (
	"math"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/physics"
)

// A source moves in an instant, so its slew is a step over the time since its last one. That time counts as no more
// than longestSlewTime, or a long rest would excuse any jump, and as no less than shortestSlewTime.
const (
	longestSlewTime  = time.Second
	shortestSlewTime = time.Millisecond
)

// Peaks are the worst that the device has been given so far.
type Peaks struct {
	// PeakVoltage is between two terminals, PeakCurrent at one, and PeakPower in the whole device.
	PeakVoltage, PeakCurrent, PeakPower float64
	// PeakStep is the largest jump of a forced voltage, and PeakSlew its fastest change in volts a second.
	PeakStep, PeakSlew float64
}

// Change is a source that has moved to another level.
type Change struct {
	Unit Unit
	// Terminal is the one that the station wires the unit to, if any.
	Terminal string
	// Current says that the levels are currents.
	Current  bool
	From, To float64
}

func (r *Rig) notePeaks(s physics.Solution) {
	r.PeakVoltage = max(r.PeakVoltage, s.PeakVoltage())
	r.PeakCurrent = max(r.PeakCurrent, s.PeakCurrent())
	r.PeakPower = max(r.PeakPower, s.Power())
}

// noteChange records that a unit is about to get a new output. A unit that does not force a quantity counts as at zero.
func (r *Rig) noteChange(u Unit, next physics.Drive) {
	for _, mode := range []physics.Mode{physics.Current, physics.Voltage} {
		change := Change{Unit: u, Current: mode == physics.Current}
		if r.outputs[u].Mode == mode {
			change.From = r.outputs[u].Value
		}
		if next.Mode == mode {
			change.To = next.Value
		}
		if change.From == change.To {
			continue
		}
		if terminal, wired := r.terminal[u]; wired {
			change.Terminal = terminalNames[terminal]
		}
		if !change.Current {
			r.noteStep(u, math.Abs(change.To-change.From))
		}
		if r.OnChange != nil {
			r.OnChange(change)
		}
	}
}

func (r *Rig) noteStep(u Unit, volts float64) {
	now := r.clock.DeviceTime()
	since := min(max(now-r.movedAt[u], shortestSlewTime), longestSlewTime)
	r.movedAt[u] = now
	r.PeakStep = max(r.PeakStep, volts)
	r.PeakSlew = max(r.PeakSlew, volts/since.Seconds())
}
