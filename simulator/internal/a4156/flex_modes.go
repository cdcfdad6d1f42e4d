package a4156

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/physics"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/rig"
)

// The measurement modes of MM.
const (
	modeSpot     = 1
	modeSweep    = 2
	modeSampling = 10
	modeStress   = 11
)

// ramp is a swept source, given by its ends.
type ramp struct {
	analog.Source
	start, stop float64
}

type flexSweep struct {
	ramps                  []ramp // the primary, then the synchronous one
	points                 int
	logarithmic, double    bool
	hold, delay, stepDelay time.Duration
	aborts, endsAtStop     bool
}

// pulse is a source that leaves its base level for a sampling run or a stress.
type pulse struct {
	analog.Source
	base, level float64
}

type flexTimed struct {
	sampled, stressed []pulse
	hold, interval    float64
	samples           int
	stress            time.Duration
}

// setSweep is WV and WI: channel, mode, range, start, stop, points, compliance, power.
func (f *flex) setSweep(n numbers, isCurrent bool) error {
	s, err := f.source(sourceRequest{n[0], n[2], isCurrent, n[6:], true}, n[3], n[4])
	logarithmic := n[1] == 2 || n[1] == 4
	switch {
	case err != nil:
		return err
	case n.within(1, 1, 4) != nil, logarithmic && !(n[3]*n[4] > 0):
		return errParameter
	case n.within(5, 1, maxSweepPoints) != nil:
		return errPoints
	}
	const rounding = 1e-6
	step := math.Abs(n[4]-n[3]) / (n[5] - 1)
	resolution := f.hardware.Resolution(s, max(math.Abs(n[3]), math.Abs(n[4])))
	if !logarithmic && step > 0 && step*(1+rounding) < resolution {
		return errSmallStep
	}
	ramps := []ramp{{s, n[3], n[4]}}
	if old := f.sweep.ramps; len(old) == 2 && f.quirks.Has(quirk.KeepsFollower) && old[1].Unit != s.Unit {
		ramps = append(ramps, old[1])
	}
	f.sweep.ramps = ramps
	f.sweep.points = int(n[5])
	f.sweep.logarithmic = logarithmic
	f.sweep.double = n[1] >= 3
	return nil
}

// setFollower is WSV and WSI: channel, range, start, stop, compliance, power.
func (f *flex) setFollower(n numbers, isCurrent bool) error {
	if len(f.sweep.ramps) == 0 {
		return errFollowerFirst
	}
	primary := f.sweep.ramps[0]
	s, err := f.source(sourceRequest{n[0], n[1], isCurrent, n[4:], true}, n[2], n[3])
	switch {
	case isCurrent != primary.Current:
		return errForceModes
	case err != nil:
		return err
	case s.Unit == primary.Unit:
		return errSameChannel
	}
	f.sweep.ramps = []ramp{primary, {s, n[2], n[3]}}
	return nil
}

func (f *flex) setSweepTimes(n numbers) error {
	if slices.Min(n) < 0 || n[0] > holdSpan.Max || n[1] > delaySpan.Max || n.or(2, 0) > 1 {
		return errParameter
	}
	f.sweep.hold = clock.Seconds(analog.Quantize(n[0], holdSpan.Step))
	f.sweep.delay = clock.Seconds(analog.Quantize(n[1], delaySpan.Step))
	f.sweep.stepDelay = clock.Seconds(n.or(2, 0))
	return nil
}

func (f *flex) setSweepEnd(n numbers) error {
	if err := cmp.Or(n.within(0, 1, 2), n.within(1, 1, 2)); err != nil {
		return err
	}
	f.sweep.aborts = n[0] == 2
	f.sweep.endsAtStop = (n.or(1, 1) == 2) != f.quirks.Has(quirk.EndsAtStop)
	return nil
}

func (f *flex) setSampling(n numbers) error {
	if n[0] < 0 || n[0] > holdSpan.Max || n[1] < shortestInterval || n[1] > delaySpan.Max ||
		n.within(2, 1, maxPoints) != nil {
		return errParameter
	}
	f.timed.hold, f.timed.interval, f.timed.samples = n[0], n[1], int(n[2])
	return nil
}

// addTimed is MV, STV and their kin: channel, range, base, level, compliance.
func (f *flex) addTimed(pulses *[]pulse, n numbers, isCurrent bool) error {
	s, err := f.source(sourceRequest{n[0], n[1], isCurrent, n[4:], false}, n[2], n[3])
	if err == nil {
		others := slices.DeleteFunc(*pulses, func(p pulse) bool { return p.Unit == s.Unit })
		*pulses = slices.Concat(others, []pulse{{s, n[2], n[3]}})
	}
	return err
}

func (f *flex) setStressTime(n numbers) error {
	if n[0] < 0 || n[0] > holdSpan.Max || n[1] != 2 || n[2] < shortestStress || n[2] > 655 {
		return errParameter
	}
	f.timed.stress = clock.Seconds(n[2])
	return nil
}

func (f *flex) clearStress(numbers) error {
	f.timed.stressed = nil
	return nil
}

func (f *flex) setMode(n numbers) error {
	if !slices.Contains([]float64{modeSpot, modeSweep, modeSampling, modeStress}, n[0]) ||
		(n[0] == modeStress) != (len(n) == 1) {
		return errParameter
	}
	var units []rig.Unit
	if n[0] != modeStress {
		var err error
		if units, err = n[1:].units(); err != nil {
			return err
		}
	}
	if slices.Contains(units, rig.VSU1) || slices.Contains(units, rig.VSU2) {
		return errChannel
	}
	f.mode, f.measured = int(n[0]), units
	return nil
}

// executeMode is XE.
func (f *flex) executeMode(numbers) error {
	program, after, err := f.planMode()
	if err != nil {
		return err
	}
	for _, t := range program.Tracks {
		if !f.closed[t.Unit] {
			return errSwitchOff
		}
		if err := f.check(t.Source, t.Levels...); err != nil {
			return err
		}
	}
	if program.Probes, err = f.planProbes(program.Tracks); err != nil {
		return err
	}
	program.Record = func(point int, _ time.Duration, readings []analog.Reading) bool {
		return f.recordPoint(&program, point, readings)
	}
	program.SwitchesOff = true
	program.Done = func() {
		for _, s := range slices.Backward(after) {
			f.hardware.Rig.Set(s)
		}
		if len(f.items) > 0 {
			f.items[len(f.items)-1].endsBlock = true
		}
		f.executing = false
		f.Wake()
	}
	f.executing = true
	f.hardware.Start(program)
	return nil
}

// planMode returns the program of the measurement mode, and the outputs that it leaves behind.
func (f *flex) planMode() (program analog.Program, after []rig.Setting, err error) {
	var pulses []pulse
	switch t := f.timed; {
	case f.mode == modeSpot:
		program.Points = 1
	case f.mode == modeSweep:
		return f.planFlexSweep()
	case f.mode == modeSampling && t.samples > 0:
		pulses = t.sampled
		program = analog.Program{Points: t.samples, Hold: clock.Seconds(t.hold), Due: func(point int) time.Duration {
			return clock.Seconds(t.hold + float64(point)*t.interval)
		}}
	case f.mode == modeStress && t.stress > 0 && len(t.stressed) > 0:
		pulses = t.stressed
		program = analog.Program{Hold: t.stress, RealTimeHold: true}
	case f.mode == 0:
		err = errNoMode
	default:
		err = errParameter
	}
	for _, p := range pulses {
		program.Tracks = append(program.Tracks, analog.Constant(p.Source, p.level))
		after = append(after, f.hardware.Force(p.Source, p.base))
	}
	return program, after, err
}

func (f *flex) planFlexSweep() (program analog.Program, after []rig.Setting, err error) {
	s := &f.sweep
	if len(s.ramps) == 0 {
		return program, nil, errNoSweep
	}
	program = analog.Program{Hold: s.hold, Delay: s.delay, StepDelay: s.stepDelay}
	steps := float64(max(s.points-1, 1))
	for _, r := range s.ramps {
		track := analog.Staircase(r.Source, analog.Linear(r.start, (r.stop-r.start)/steps, s.points))
		if s.logarithmic {
			if !(r.start*r.stop > 0) {
				return program, nil, errParameter
			}
			track.Source = r.Source
			track.Levels = analog.Geometric(r.start, math.Log10(r.stop/r.start)/steps, s.points)
		}
		rest := 0
		if s.endsAtStop {
			rest = s.points - 1
		}
		if s.double {
			track.Levels = analog.Doubled(track.Levels)
		}
		program.Tracks = append(program.Tracks, track)
		program.Points = len(track.Levels)
		after = append(after, f.hardware.At(track, rest))
	}
	return program, after, nil
}

func (f *flex) planProbes(tracks []analog.Track) ([]analog.Probe, error) {
	var probes []analog.Probe
	for _, u := range f.measured {
		output := f.output(u)
		for _, t := range tracks {
			if t.Unit == u {
				output = f.hardware.At(t, 0).Drive
			}
		}
		forcesCurrent := output.Mode == physics.Current
		p := f.ranges[u].voltage
		// CMM chooses the compliance side, the current, the voltage or the forced side.
		readsCurrent := [...]bool{!forcesCurrent, true, false, forcesCurrent}[f.side[u]]
		if u.IsSMU() && readsCurrent {
			p = f.ranges[u].current
		}
		if err := f.checkProbe(p, output); err != nil {
			return nil, err
		}
		probes = append(probes, p)
	}
	return probes, nil
}

// recordPoint buffers a point's items, and reports whether the measurement goes on.
func (f *flex) recordPoint(program *analog.Program, point int, readings []analog.Reading) bool {
	abnormal := slices.ContainsFunc(readings, func(r analog.Reading) bool { return r.Flags != 0 })
	stopped := f.mode == modeSweep && f.sweep.aborts && abnormal
	var items []item
	if f.mode == modeSampling && f.sourceData > 0 {
		items = append(items, item{kind: indexItem, value: float64(point + 1)})
	}
	for i, reading := range readings {
		it := readingItem(program.Probes[i], reading)
		if stopped {
			it.status |= statusStopped
		}
		items = append(items, it)
	}
	if f.mode == modeSweep && f.sourceData > 0 && f.sourceData <= len(program.Tracks) {
		track := program.Tracks[f.sourceData-1]
		value := f.hardware.At(track, point).Value
		items = append(items, item{
			kind: sourceItem, unit: track.Unit, current: track.Current, value: value,
			full: f.hardware.OutputRange(track.Source, value), last: stopped || point == program.Points-1,
		})
	}
	if f.buffer(items...) != nil {
		f.Report(errFull)
		return false
	}
	if stopped {
		f.Report(errStopped)
	}
	f.Wake()
	return !stopped
}

// abort is AB. It leaves the outputs where they are.
func (f *flex) abort() {
	if f.executing && f.hardware.Running() {
		f.Report(errAborted)
	}
	f.executing = false
	f.hardware.Abort()
	if f.quirks.Has(quirk.AbortZeroes) {
		f.idleOutputs()
	}
	f.Wake()
}

func (f *flex) idleOutputs() {
	f.hardware.SwitchOff(func(u rig.Unit) physics.Drive {
		if f.closed[u] {
			return f.hardware.Idle(u)
		}
		return analog.Open(u)
	})
}
