package a4156

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/physics"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/rig"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

const (
	operationMeasuring = 16

	anyCompliance = analog.Compliance | analog.OtherCompliance
)

// trigger is one of the three keys that start a measurement.
type trigger int

const (
	single trigger = iota
	appending
	repeating
)

func addControl(t *table) {
	const page = ":PAGE:SCONtrol"
	for name, kind := range map[string]trigger{":SINGle": single, ":APPend": appending, ":REPeat": repeating} {
		measure := func(a *Analyzer) error { return refusal(a.measure(kind)) }
		t.Add(page+"[:MEASurement]"+name, command{Set: scpi.Plain(measure)})
	}
	t.Add(page+":STRess[:STARt]", command{Set: scpi.Plain(func(a *Analyzer) error { return refusal(a.stress()) })})
	t.Add(page+":STOP", scpi.Action((*Analyzer).stop))
	t.Add(page+":STATe", scpi.Answer((*Analyzer).stateName))
	standby := scpi.Switch(func(a *Analyzer) *bool { return &a.standby })
	standby.Set = scpi.Single(func(a *Analyzer, arg scpi.Arg) error {
		on, err := arg.Bool()
		if err != nil {
			return err
		}
		return refusal(a.setStandby(on))
	})
	t.Add(page+":STANdby", standby)
}

// refusal words an error as the queue has it. The instrument's own codes for bad set-ups are unknown.
func refusal(err error) error {
	if _, coded := errors.AsType[scpi.Error](err); err == nil || coded {
		return err
	}
	return scpi.ErrConflict.Because(err.Error())
}

func (a *Analyzer) stateName() string {
	plain := a.quirks.Has(quirk.PlainStates)
	switch {
	case a.hardware.Running() && plain:
		return "MEAS"
	case a.hardware.Running():
		return a.state
	case a.standby && !plain:
		return "STAN"
	}
	return "IDLE"
}

func (a *Analyzer) measure(kind trigger) error {
	if a.hardware.Running() {
		return scpi.ErrTrigger
	}
	program, err := a.plan()
	if err != nil {
		return err
	}
	columns, err := a.planColumns(&program)
	if err != nil {
		return err
	}
	sameName := func(x, y column) bool { return x.name == y.name }
	if kind != appending || !slices.EqualFunc(columns, a.data.columns, sameName) {
		a.data = record{columns: columns}
	} else if len(a.data.columns[0].values)+program.Points > maxPoints {
		return errBufferFull
	}
	a.hardware.Integration = a.setup.integrationTimes()
	a.recordInto(&program, a.data.extend(columns, program.Points))
	program.Done = a.goIdle
	if kind == repeating {
		program.Done = func() {
			program.RealTime = true
			a.hardware.Start(program)
		}
	}
	a.start(program, "MEAS")
	return nil
}

// recordInto makes the program store its points from a row of the data on.
func (a *Analyzer) recordInto(program *analog.Program, first int) {
	tracks := program.Tracks
	stopOn := a.setup.stopFlags()
	store := func(row, point int, began time.Duration, readings []analog.Reading) bool {
		var flags analog.Flags
		for _, r := range readings {
			flags |= r.Flags
		}
		a.Measurement.Event |= int(flags & (analog.Overflow | analog.Oscillation))
		if flags&anyCompliance != 0 {
			a.Measurement.Event |= int(analog.Compliance)
		}
		level := func(track int) float64 { return a.hardware.At(tracks[track], point).Value }
		a.data.store(first+row, began, readings, level)
		return flags&stopOn == 0
	}
	program.Record = func(point int, began time.Duration, readings []analog.Reading) bool {
		return store(point, point, began, readings)
	}
	if a.setup.mode == sweepMode {
		return
	}
	s := a.setup.sampling
	program.Due = func(point int) time.Duration { return clock.Seconds(s.hold + float64(point)*s.interval) }
	if s.autoPeriod {
		return
	}
	// With a total time, a full buffer loses every other sample and the interval doubles.
	row, interval := 0, s.interval
	total := min(s.period, longestSampling)
	program.Points = math.MaxInt
	program.Due = func(point int) time.Duration {
		if point == 0 {
			row, interval = 0, s.interval
		}
		return clock.Seconds(s.hold + float64(row)*interval)
	}
	program.Record = func(point int, began time.Duration, readings []analog.Reading) bool {
		store(row, point, began, readings)
		row++
		if float64(row)*interval > total || began.Seconds()-s.hold >= total || s.points == 1 {
			return false
		}
		if row == s.points {
			row = a.data.thin(first)
			interval *= 2
		}
		return true
	}
}

func (s *setup) stopFlags() analog.Flags {
	switch {
	case s.mode != sweepMode:
		return 0
	case s.stopOn == "ABN":
		return anyCompliance | analog.Overflow | analog.Oscillation
	case s.stopOn == "COMP", s.var1.powerLimited:
		return anyCompliance
	}
	return 0
}

func (a *Analyzer) stress() error {
	if a.hardware.Running() {
		return scpi.ErrTrigger
	}
	program, err := a.planStress()
	if err == nil {
		program.Done = a.goIdle
		a.start(program, "STR")
	}
	return err
}

// start opens the switches of the units that the program does not use, and runs it.
func (a *Analyzer) start(program analog.Program, state string) {
	a.hardware.OpenUnused(program.Tracks)
	a.state = state
	a.Operation.Event |= operationMeasuring
	a.hardware.Start(program)
}

func (a *Analyzer) stop() {
	if a.quirks.Has(quirk.StopEndsStandby) {
		a.standby = false
	}
	a.hardware.Abort()
	a.goIdle()
}

// goIdle puts the outputs where they stay between runs.
func (a *Analyzer) goIdle() {
	a.hardware.SwitchOff(a.idleOutputs())
	a.Wake()
}

func (a *Analyzer) idleOutputs() func(rig.Unit) physics.Drive {
	if !a.standby {
		return a.hardware.Idle
	}
	program, err := a.plan()
	return func(u rig.Unit) physics.Drive {
		for _, track := range program.Tracks {
			if err == nil && track.Unit == u && a.setup.channels[u].standby {
				return a.hardware.At(track, 0).Drive
			}
		}
		if last := a.hardware.Rig.Output(u); last.Mode == physics.Current {
			return last
		}
		return a.hardware.Idle(u)
	}
}

func (a *Analyzer) setStandby(on bool) error {
	if on {
		if _, err := a.plan(); err != nil {
			return err
		}
	}
	a.standby = on
	switch {
	case a.hardware.Running():
	case on:
		outputs := a.idleOutputs()
		for u := range rig.Sources {
			a.hardware.Rig.Set(rig.Setting{Unit: u, Drive: outputs(u)})
		}
	default:
		a.goIdle()
	}
	return nil
}
