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

// The bits of the operation register (p59).
const (
	operationSweeping  = 8
	operationMeasuring = 16
	operationStandby   = 256
	operationStressing = 512
)

// The states of a run (p326).
const (
	measureState = "MEAS"
	stressState  = "STR"
)

// These times belong to quirks. No source gives any of them exactly.
const (
	displayTime        = 3500 * time.Millisecond
	languageChangeTime = 400 * time.Millisecond
	slowStopTime       = 500 * time.Millisecond
)

const anyCompliance = analog.Compliance | analog.OtherCompliance

// trigger is one of the three keys that start a measurement.
type trigger int

const (
	single trigger = iota
	appending
	repeating
)

// addControl adds the commands that start and stop the outputs (p80, p324 to 327).
func addControl(t *table) {
	const page = ":PAGE:SCONtrol"
	for name, kind := range map[string]trigger{":SINGle": single, ":APPend": appending, ":REPeat": repeating} {
		measure := func(a *Analyzer) error { return refusal(a.measure(kind)) }
		t.Add(page+"[:MEASurement]"+name, command{Set: scpi.Plain(measure)})
	}
	t.Add(page+":STRess[:STARt]", command{Set: scpi.Plain(func(a *Analyzer) error { return refusal(a.stress()) })})
	t.Add("*TRG", command{Set: scpi.Plain((*Analyzer).startShownPage)})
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

// startShownPage starts a stress if the screen shows a stress page, and otherwise a measurement.
func (a *Analyzer) startShownPage() error {
	switch {
	case a.flex != nil:
		return scpi.ErrHeader
	case a.setup.onStressPage:
		return refusal(a.stress())
	}
	return refusal(a.measure(single))
}

// condition is the operation register's present state.
func (a *Analyzer) condition() int {
	running := a.hardware.Running()
	switch {
	case !running && a.standby:
		return operationStandby
	case !running:
		return 0
	case a.state == stressState:
		return operationStressing
	case a.setup.mode == sweepMode:
		return operationSweeping | operationMeasuring
	}
	return operationMeasuring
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
		return measureState
	case a.hardware.Running():
		return a.state
	case a.standby && !plain:
		return "STAN"
	}
	return "IDLE"
}

func (a *Analyzer) measure(kind trigger) error {
	if a.hardware.Running() {
		return scpi.ErrInit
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
	return a.start(program, measureState, a.setup.order)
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
		a.noteAbnormal(flags)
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

// noteAbnormal sets the bits of the measurement and stress register (p63).
func (a *Analyzer) noteAbnormal(flags analog.Flags) {
	a.Measurement.Event |= int(flags & (analog.Overflow | analog.Oscillation))
	if flags&anyCompliance != 0 {
		a.Measurement.Event |= int(analog.Compliance)
	}
}

// stopFlags returns what ends a run under one of the stopConditions.
func stopFlags(condition string) analog.Flags {
	switch condition {
	case "ABN":
		return anyCompliance | analog.Overflow | analog.Oscillation
	case "COMP":
		return anyCompliance
	}
	return 0
}

// stopFlags returns what ends a measurement. A sweep with a power compliance cannot carry on (p307).
func (s *setup) stopFlags() analog.Flags {
	switch {
	case s.mode != sweepMode:
		return 0
	case s.var1.powerLimited:
		return stopFlags(s.stopOn) | anyCompliance
	}
	return stopFlags(s.stopOn)
}

// start opens the switches of the units that the program does not use, and runs it.
// order has every source, in the order in which they come on.
func (a *Analyzer) start(program analog.Program, state string, order []rig.Unit) error {
	a.hardware.OpenUnused(program.Tracks)
	a.state = state
	a.order = order
	a.together = program.Together
	a.setup.onStressPage = state == stressState
	a.hardware.Start(program)
	a.Operation.Event |= a.condition()
	if a.setup.screen && a.quirks.Has(quirk.SlowDisplay) {
		return a.Pause(displayTime)
	}
	return nil
}

// changeLanguage spends the time that a change between SCPI and FLEX takes.
func (a *Analyzer) changeLanguage() error {
	if a.quirks.Has(quirk.SlowLanguageChange) {
		return a.Pause(languageChangeTime)
	}
	return nil
}

func (a *Analyzer) stop() {
	if a.quirks.Has(quirk.StopEndsStandby) {
		a.standby = false
	}
	wasRunning := a.hardware.Running()
	a.hardware.Abort()
	if wasRunning && a.quirks.Has(quirk.SlowStop) {
		a.hardware.Occupy(slowStopTime, a.goIdle)
		return
	}
	a.goIdle()
}

// goIdle puts the outputs where they stay between runs, in the reverse of the order in which they came on.
func (a *Analyzer) goIdle() {
	outputs := a.idleOutputs()
	var settings []rig.Setting
	for _, u := range slices.Backward(a.order) {
		settings = append(settings, rig.Setting{Unit: u, Drive: outputs(u)})
	}
	if a.together {
		a.hardware.Rig.Set(settings...)
	} else {
		for _, s := range settings {
			a.hardware.Rig.Set(s)
		}
	}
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
	if a.hardware.Running() {
		return errors.New("standby can be changed only when idle or in standby") // p326
	}
	if !on {
		a.standby = false
		a.goIdle()
		return nil
	}
	if _, err := a.plan(); err != nil {
		return err
	}
	a.standby = true
	a.order = a.setup.order
	a.together = false
	outputs := a.idleOutputs()
	for _, u := range a.order {
		a.hardware.Rig.Set(rig.Setting{Unit: u, Drive: outputs(u)})
	}
	return nil
}
