package a4156

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/rig"
)

// This file turns the set-up pages into a program. The pages accept one command at a time,
// so whatever is wrong with them as a whole shows only here, at the trigger.

const (
	maxSweepPoints = 1001
	maxPoints      = 10001
	// maxSamples is where a real instrument was seen to fill its buffer: between 8000 and 8500.
	maxSamples       = 8192
	shortestInterval = 60e-6
	// longestSampling, in seconds, stands in for a sampling time with no end.
	longestSampling = 1e9

	// defaultCurrentRange is the lowest that auto-ranging uses after a reset.
	defaultCurrentRange = 1e-9

	timeName  = "@TIME"
	indexName = "@INDEX"
)

func (c *channel) readsCurrent(u rig.Unit) bool { return u.IsSMU() && !forcesCurrent(c.mode) }

// ranging returns the unit's measurement range mode, and the range that goes with it.
func (c *channel) ranging(u rig.Unit) (mode string, full float64) {
	mode, full = automatic, 2
	if c.readsCurrent(u) {
		mode, full = "LIM", defaultCurrentRange
	}
	if c.rangeMode != "" {
		mode = c.rangeMode
	}
	if c.rangeValue != 0 {
		full = c.rangeValue
	}
	return mode, full
}

func (a *Analyzer) probe(u rig.Unit) analog.Probe {
	c := &a.setup.channels[u]
	mode, full := c.ranging(u)
	p := analog.Probe{Unit: u, Current: c.readsCurrent(u), Fixed: mode == fixed}
	if mode != automatic {
		p.Range = a.hardware.OutputRange(analog.Source{Current: p.Current}, full)
	}
	return p
}

func (s *setup) integrationTimes() analog.Integration {
	in := analog.DefaultIntegration()
	in.Speed = analog.Speed(slices.Index([]string{"SHOR", "MED", "LONG"}, s.integration))
	in.Short = clock.Seconds(s.shortTime)
	in.Long = time.Duration(s.longCycles) * analog.LineCycle
	in.Wait = s.wait
	return in
}

func (s *setup) checkChannels() error {
	names, functions := map[string]bool{}, map[string]bool{}
	for u := range rig.Channels {
		c := s.channels[u]
		switch {
		case c.mode == disabled:
			continue
		case c.mode == common && c.function != constant:
			return fmt.Errorf("%s is COMMON, so its function must be CONS", u)
		case names[c.voltageName], names[c.currentName], c.voltageName == c.currentName:
			return fmt.Errorf("a variable name of %s is used twice", u)
		case u < rig.Sources && c.function != constant && (functions[c.function] || s.mode != sweepMode):
			return fmt.Errorf("%s cannot have the function %s", u, c.function)
		}
		names[c.voltageName], functions[c.function] = true, true
		if u.IsSMU() {
			names[c.currentName] = true
		}
	}
	return nil
}

// constantTrack is a unit in the given mode that holds one level.
func constantTrack(u rig.Unit, mode string, l level) analog.Track {
	if mode == common {
		l = level{0, analog.MaxAmps}
	}
	return analog.Constant(analog.Source{Unit: u, Current: forcesCurrent(mode), Compliance: l.compliance}, l.value)
}

func (a *Analyzer) checkTracks(tracks []analog.Track) error {
	for _, t := range tracks {
		if t.Unit.IsSMU() && math.IsNaN(t.Compliance) {
			return fmt.Errorf("%s has no compliance", t.Unit)
		}
		if err := a.hardware.Check(t.Source, t.Levels...); err != nil {
			return fmt.Errorf("%s: %w", t.Unit, err)
		}
	}
	return nil
}

// plan returns the sources and timing of the measurement that the pages describe.
func (a *Analyzer) plan() (analog.Program, error) {
	if err := a.setup.checkChannels(); err != nil {
		return analog.Program{}, err
	}
	plan := a.planSampling
	if a.setup.mode == sweepMode {
		plan = a.planSweep
	}
	program, err := plan()
	if err == nil {
		err = a.planPulse(&program)
	}
	if err != nil {
		return program, err
	}
	program.SwitchesOff = true
	return program, a.checkTracks(program.Tracks)
}

func (a *Analyzer) planSampling() (analog.Program, error) {
	s := &a.setup.sampling
	// A host may use sampling as a stress with readings, and time it, so it keeps its length at any speed.
	program := analog.Program{
		Points: s.points, Hold: clock.Seconds(s.hold), RealTime: true, Together: s.start == simultaneous,
	}
	for _, u := range a.setup.order {
		if mode := a.setup.channels[u].mode; mode != disabled {
			program.Tracks = append(program.Tracks, constantTrack(u, mode, s.constants[u]))
		}
	}
	return program, nil
}

var pointsPerDecade = map[string]float64{"L10": 10, "L25": 25, "L50": 50}

func (a *Analyzer) primaryLevels() ([]float64, error) {
	v := &a.setup.var1
	var levels []float64
	if perDecade, logarithmic := pointsPerDecade[v.spacing]; logarithmic {
		levels = analog.Logarithmic(v.start, v.stop, perDecade)
		if levels == nil {
			return nil, errors.New("the ends of a log sweep must be of one sign and not zero")
		}
	} else {
		step := math.Copysign(v.step, v.stop-v.start) // The sign that was given has no meaning (p313).
		steps := analog.Steps(v.stop-v.start, step, a.quirks.Has(quirk.StepRoundsUp))
		if steps >= 0 && steps < maxSweepPoints {
			levels = analog.Linear(v.start, step, int(steps)+1)
		}
	}
	if len(levels) < 2 || len(levels) > maxSweepPoints {
		return nil, errors.New("VAR1 must have 2 to 1001 points")
	}
	if v.mode == "DOUB" {
		levels = analog.Doubled(levels)
	}
	return levels, nil
}

func (a *Analyzer) planSweep() (analog.Program, error) {
	s := &a.setup
	primary, defined := s.withFunction(var1)
	if !defined {
		return analog.Program{}, errors.New("no unit has the function VAR1")
	}
	levels, err := a.primaryLevels()
	if err != nil {
		return analog.Program{}, err
	}
	program := analog.Program{
		Points:    len(levels),
		Hold:      clock.Seconds(s.hold),
		HoldEvery: len(levels),
		Delay:     clock.Seconds(s.delay),
	}
	for _, u := range s.order {
		switch c := s.channels[u]; {
		case c.function == disabled:
			continue
		case c.function == vard && forcesCurrent(c.mode) != forcesCurrent(s.channels[primary].mode):
			return program, errors.New("VAR1 and VARD must have the same mode")
		case c.function == vard && math.IsNaN(s.vard.ratio):
			return program, errors.New("VARD has no ratio")
		case c.function == var2:
			program.Points *= s.var2.points
		}
		program.Tracks = append(program.Tracks, a.sweepTrack(u, levels))
	}
	if program.Points > maxPoints {
		return program, errors.New("VAR1 and VAR2 together have more than 10001 points")
	}
	return program, nil
}

func (a *Analyzer) sweepTrack(u rig.Unit, levels []float64) analog.Track {
	s := &a.setup
	c := s.channels[u]
	if c.function == constant {
		return constantTrack(u, c.mode, s.constants[u])
	}
	v := s.variable(c.function)
	source := analog.Source{Unit: u, Current: forcesCurrent(c.mode), Compliance: v.compliance}
	if v.powerLimited {
		source.Power = v.power
	}
	switch c.function {
	case var2:
		track := analog.Staircase(source, analog.Linear(v.start, v.step, v.points))
		track.Dwell = len(levels)
		return track
	case vard:
		levels = slices.Clone(levels)
		for i := range levels {
			levels[i] = levels[i]*v.ratio + v.offset
		}
	}
	if s.var1.spacing != linear {
		return analog.Track{Source: source, Levels: levels, Dwell: 1}
	}
	return analog.Staircase(source, levels)
}

// planColumns decides what is measured and stored: what the display page shows, and every source's set value.
func (a *Analyzer) planColumns(program *analog.Program) ([]column, error) {
	var columns []column
	add := func(c column) {
		if !slices.ContainsFunc(columns, func(other column) bool { return other.name == c.name }) {
			if c.kind == measured {
				c.index = len(program.Probes)
				program.Probes = append(program.Probes, a.probe(c.unit))
			}
			columns = append(columns, c)
		}
	}
	shown := a.setup.display.shown()
	primary, swept := a.setup.withFunction(var1)
	if swept && a.setup.display.mode != listMode && a.setup.display.axes == defaultAxes {
		c := a.setup.channels[primary]
		shown = append(shown[len(defaultAxes):], c.voltageName, c.currentName)
	}
	for _, name := range shown {
		q, known := a.setup.lookUp(name)
		builtIn := name == "" || name == timeName || name == indexName || slices.Contains(defaultAxes[:], name)
		if known && !a.setup.isForced(q) {
			add(column{name: name, kind: measured, unit: q.unit})
		} else if !known && !builtIn {
			return nil, errUnknownName
		}
	}
	if len(program.Probes) == 0 {
		return nil, errors.New("the display page shows no variable to measure")
	}
	for i, t := range program.Tracks {
		name := a.setup.channels[t.Unit].voltageName
		if t.Current {
			name = a.setup.channels[t.Unit].currentName
		}
		add(column{name: name, kind: forced, index: i})
	}
	add(column{name: indexName, kind: counted})
	if a.setup.mode != sweepMode {
		add(column{name: timeName, kind: timed})
		return columns, a.checkSampling(program)
	}
	return columns, nil
}

func (s *setup) isForced(q quantity) bool {
	return q.unit < rig.Sources && q.current == forcesCurrent(s.channels[q.unit].mode)
}

func (a *Analyzer) checkSampling(program *analog.Program) error {
	const fastest = 2e-3
	autoRanged := slices.ContainsFunc(program.Probes, func(p analog.Probe) bool { return !p.Fixed })
	switch values := program.Points * len(program.Probes); {
	case values > maxPoints:
		return errors.New("more than 10001 samples in all")
	case values > maxSamples:
		return errBufferFull
	case a.setup.sampling.interval < fastest && autoRanged:
		return errors.New("an interval below 2 ms needs fixed ranges")
	}
	return nil
}
