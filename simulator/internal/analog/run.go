package analog

import (
	"slices"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/physics"
	"github.com/vtstation/vtstation/simulator/internal/rig"
)

// Program is a measurement: a sweep, a series of samples, a spot reading or a stress.
type Program struct {
	// Tracks are switched on one after another, in this order. At each later point they move together.
	Tracks []Track
	// Together switches the tracks on at one instant.
	Together bool
	Probes   []Probe
	// Points may be zero, for a stress.
	Points int
	// Hold comes before the first point, and before every HoldEvery points if that is set.
	Hold      time.Duration
	HoldEvery int
	// Delay comes before the readings of each point, and StepDelay after them.
	Delay, StepDelay time.Duration
	// Due, if set, is the earliest that a point may begin, counted from the start of the hold.
	Due func(point int) time.Duration
	// RealTimeHold marks a hold, and RealTime a whole run, that keeps its length at any speed.
	RealTimeHold, RealTime bool
	// Pulse, if set, makes one of the tracks a pulsed source.
	Pulse *Pulse
	// SwitchesOff adds the time that it takes to switch the tracks off again, which Done must do.
	SwitchesOff bool

	// Record takes the readings of a point, which began at the time given. It returns false to stop.
	Record func(point int, began time.Duration, readings []Reading) bool
	// Watch, if set, is told of the sources' abnormal states as the hold begins, and whenever something disturbs the
	// device during it. It returns false to stop.
	Watch func(Flags) bool
	// HoldEnded, if set, is told how long the first hold lasted, even if the program is aborted during it.
	HoldEnded func(time.Duration)
	// Done is called at the end, unless the program is aborted.
	Done func()
}

type run struct {
	Program
	*Analyzer
	zero     time.Duration // when the first hold began, in the device's time
	holding  bool          // the first hold is in progress
	point    int
	began    time.Duration
	readings []Reading
	moving   []rig.Setting
}

// Start begins a program, which goes on by itself as the clock advances.
func (a *Analyzer) Start(p Program) {
	a.run = &run{Program: p, Analyzer: a}
	for _, probe := range p.Probes {
		if p.Pulse != nil && probe.Fixed && probe.Current {
			a.lastRange[probe.Unit] = probe.Range // it is selected before the first pulse
		}
	}
	if !p.Together {
		a.run.switchOn(0)
		return
	}
	var settings []rig.Setting
	for _, track := range p.Tracks {
		settings = append(settings, a.At(track, 0))
	}
	a.Rig.Set(settings...)
	a.run.after(a.SourceTime, a.run.hold)
}

// Running reports whether a program is in progress.
func (a *Analyzer) Running() bool { return a.run != nil }

// Abort ends the program where it is, leaving the outputs as they are.
func (a *Analyzer) Abort() {
	if a.run != nil {
		a.run.endHold()
	}
	a.timer.Stop()
	a.run = nil
}

// Held returns how long the first hold has lasted, while it is in progress.
func (a *Analyzer) Held() time.Duration {
	if a.run == nil || !a.run.holding {
		return 0
	}
	return a.clock.DeviceTime() - a.run.zero
}

// watch shows the state of the sources to a program that is holding them.
func (a *Analyzer) watch() {
	r := a.run
	if r == nil || !r.holding || r.Watch == nil || !a.timer.Pending() {
		return
	}
	solution := a.Rig.LastSolution()
	var flags Flags
	for _, track := range r.Tracks {
		flags |= a.compliance(&solution, track.Unit)
		if a.Rig.Oscillates(track.Unit) {
			flags |= Oscillation
		}
	}
	if !r.Watch(flags) {
		r.endHold()
		r.endProgram()
	}
}

// Occupy keeps the hardware busy for d with something other than a program.
func (a *Analyzer) Occupy(d time.Duration, done func()) {
	a.run = &run{Program: Program{Done: done}, Analyzer: a}
	a.timer.Work(d, a.run.finish)
}

// Apply sets sources one after another outside a program, at the same cost as within one.
func (a *Analyzer) Apply(settings []rig.Setting, done func()) {
	for _, s := range settings {
		a.Rig.Set(s)
	}
	a.run = &run{Program: Program{Done: done}, Analyzer: a}
	a.run.after(a.SourceTime*time.Duration(len(settings)), a.run.finish)
}

func (r *run) after(d time.Duration, then func()) {
	if r.RealTime {
		r.timer.MeasureInRealTime(d, then)
	} else {
		r.timer.Measure(d, then)
	}
}

// switchOn switches on the tracks from the given one, and then begins the hold.
func (r *run) switchOn(first int) {
	if first == len(r.Tracks) {
		r.hold()
		return
	}
	track := r.Tracks[first]
	set := func() {
		r.Rig.Set(r.resting(track))
		if track.Synchronous {
			r.switchOn(first + 1)
			return
		}
		r.after(r.SourceTime, func() { r.switchOn(first + 1) })
	}
	if track.Wait > 0 {
		r.timer.MeasureInRealTime(track.Wait, set)
	} else {
		set()
	}
}

func (r *run) hold() {
	r.zero = r.clock.DeviceTime()
	r.holding = true
	then := func() {
		r.endHold()
		r.awaitPoint()
	}
	if r.RealTimeHold {
		r.timer.MeasureInRealTime(r.Hold, then)
	} else {
		r.after(r.Hold, then)
	}
	r.watch()
}

func (r *run) endHold() {
	if r.holding && r.HoldEnded != nil {
		r.HoldEnded(r.Held())
	}
	r.holding = false
}

func (r *run) awaitPoint() {
	if r.point >= r.Points {
		r.endProgram()
		return
	}
	wait := r.Delay
	if r.Pulse != nil {
		wait = r.untilPulse()
	}
	if r.Due != nil {
		wait = max(wait, r.Due(r.point)-(r.clock.DeviceTime()-r.zero))
	}
	r.after(wait, func() {
		r.began = r.clock.DeviceTime() - r.zero
		r.readings = r.readings[:0]
		if r.Pulse != nil {
			r.pulse()
			return
		}
		r.readNext()
	})
}

func (r *run) readNext() {
	if n := len(r.readings); n < len(r.Probes) {
		reading, d := r.read(r.Probes[n])
		r.readings = append(r.readings, reading)
		r.after(d, r.readNext)
		return
	}
	if r.Pulse != nil {
		r.Rig.Set(r.resting(r.Tracks[r.Pulse.Track]))
	}
	more := r.Record(r.point, r.began, r.readings)
	r.point++
	if !more || r.point == r.Points {
		r.endProgram()
		return
	}
	r.step()
}

// step moves the swept sources to the next point.
func (r *run) step() {
	r.moving = r.moving[:0]
	for _, track := range r.Tracks {
		if len(track.Levels) > 1 {
			r.moving = append(r.moving, r.resting(track))
		}
	}
	wait := r.StepDelay
	if len(r.moving) > 0 {
		r.Rig.Set(r.moving...)
		wait += r.SourceTime
	}
	if r.HoldEvery > 0 && r.point%r.HoldEvery == 0 {
		wait += r.Hold
	}
	r.after(wait, r.awaitPoint)
}

func (r *run) endProgram() {
	wait := r.StepDelay
	if r.SwitchesOff {
		wait += r.SourceTime * time.Duration(len(r.Tracks))
	}
	r.after(wait, r.finish)
}

func (r *run) finish() {
	r.run = nil
	r.Done()
}

// OpenUnused opens the switch of every source that has no track.
func (a *Analyzer) OpenUnused(tracks []Track) {
	a.SwitchOff(func(u rig.Unit) physics.Drive {
		if slices.ContainsFunc(tracks, func(t Track) bool { return t.Unit == u }) {
			return a.Rig.Output(u)
		}
		return Open(u)
	})
}
