package hp4145

import (
	"maps"
	"slices"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/rig"
)

// The digits of ME.
const (
	keyRepeat = 2
	keyAppend = 3
	keyStop   = 4
)

const (
	commonCompliance = 0.105
	drawingTime      = 5600 * time.Microsecond
)

func (a *Analyzer) control(f *fields) func() error {
	key := f.choice(1, keyStop)
	return func() error {
		switch {
		case key == keyStop && a.sweeping:
			a.hardware.Abort()
			a.sweeping = false
			a.hardware.SwitchOff(a.hardware.Idle)
		case key == keyStop:
		case a.hardware.Running():
			return errIllegal
		default:
			a.status &^= statusReady
			return a.measure(key)
		}
		return nil
	}
}

// measure starts the measurement that the pages describe, or says what is wrong with them.
func (a *Analyzer) measure(key int) error {
	program, err := a.plan()
	if err != nil {
		return err
	}
	names, err := a.planProbes(&program)
	if err != nil {
		return err
	}
	stored := program.Points
	if key == keyAppend {
		stored += len(a.data[names[0]])
	}
	if a.quirks.Has(quirk.SharedBuffer) {
		stored *= len(names)
	}
	if stored > a.capacity(maxMultiPoints) {
		return errIllegal
	}
	if key != keyAppend || a.data == nil {
		a.data = map[string][]value{}
	}
	program.Record = a.recorder(program, names)
	program.Done = func() {
		a.dataReady()
		if key == keyRepeat {
			program.RealTime = true
			a.data = map[string][]value{}
			a.hardware.Start(program)
			return
		}
		a.sweeping = false
		if !a.quirks.Has(quirk.SweepKeepsBias) {
			a.hardware.SwitchOff(a.hardware.Idle)
		}
	}
	a.sweeping = true
	a.hardware.OpenUnused(program.Tracks)
	a.hardware.Start(program)
	return nil
}

func (a *Analyzer) recorder(program analog.Program, names []string) func(int, time.Duration, []analog.Reading) bool {
	forcedNames := make([]string, len(program.Tracks))
	for i, t := range program.Tracks {
		forcedNames[i] = a.setup.channels[t.Unit].voltageName
		if t.Current {
			forcedNames[i] = a.setup.channels[t.Unit].currentName
		}
	}
	if a.quirks.Has(quirk.NoSourceData) {
		forcedNames = nil
	}
	return func(point int, began time.Duration, readings []analog.Reading) bool {
		for i, name := range names {
			v := measuredValue(readings[i])
			if program.Due != nil && began > program.Due(point)+time.Millisecond {
				v.letter = 'L'
			}
			a.data[name] = append(a.data[name], v)
		}
		for i, name := range forcedNames {
			a.data[name] = append(a.data[name], value{'N', a.hardware.At(program.Tracks[i], point).Value})
		}
		return true
	}
}

func (s *setup) checkChannels() error {
	names, functions := map[string]int{}, map[int]int{}
	for _, c := range s.channels {
		names[c.voltageName]++
		names[c.currentName]++
		functions[c.function]++
	}
	delete(names, "")
	switch {
	case len(names) == 0, slices.Max(slices.Collect(maps.Values(names))) > 1:
		return errIllegal
	case functions[functionVar1] > 1,
		max(functions[functionVar2], functions[functionFollower]) > functions[functionVar1]:
		return errIllegal
	}
	return nil
}

func (a *Analyzer) plan() (analog.Program, error) {
	s := &a.setup
	if err := s.checkChannels(); err != nil {
		return analog.Program{}, err
	}
	program := analog.Program{Points: s.samples, Hold: clock.Seconds(s.wait), Due: func(point int) time.Duration {
		return clock.Seconds(s.wait + float64(point)*s.interval)
	}}
	if _, swept := s.withFunction(functionVar1); swept {
		points := len(s.var1.levels)
		program = analog.Program{
			Points:    points,
			Hold:      clock.Seconds(s.hold),
			HoldEvery: points,
			Delay:     clock.Seconds(s.delay),
		}
	}
	if _, stepped := s.withFunction(functionVar2); stepped {
		program.Points *= len(s.var2.levels)
	}
	program.SwitchesOff = true
	if s.display == displayGraph {
		program.StepDelay = drawingTime
	}
	for u := range rig.Sources {
		if s.channels[u].mode == 0 {
			continue
		}
		track, err := a.track(u)
		if err != nil {
			return program, err
		}
		program.Tracks = append(program.Tracks, track)
	}
	return program, nil
}

func (a *Analyzer) track(u rig.Unit) (analog.Track, error) {
	s, c := &a.setup, a.setup.channels[u]
	source := analog.Source{Unit: u, Current: c.mode == modeCurrent, Compliance: c.compliance}
	stairs := s.var1
	switch {
	case c.mode == modeCommon:
		source.Compliance = commonCompliance
		return analog.Constant(source, 0), nil
	case c.function == functionConstant:
		return analog.Constant(source, c.level), a.hardware.Check(source, c.level)
	case c.function == functionVar2:
		stairs = s.var2
	case c.function == functionFollower:
		stairs.levels = slices.Clone(stairs.levels)
		for i := range stairs.levels {
			stairs.levels[i] = stairs.levels[i]*s.ratio + s.offset
		}
	}
	if stairs.mode != c.mode {
		return analog.Track{}, errIllegal
	}
	source.Compliance = stairs.compliance
	track := analog.Staircase(source, stairs.levels)
	if stairs.logarithmic {
		track.Source = source
	}
	if c.function == functionVar2 {
		track.Dwell = len(s.var1.levels)
	}
	return track, a.hardware.Check(source, stairs.levels...)
}

// planProbes measures the names on the display page, and returns them.
func (a *Analyzer) planProbes(program *analog.Program) ([]string, error) {
	shown := []string{a.setup.matrix}
	switch a.setup.display {
	case displayGraph:
		shown = a.setup.axes[:]
	case displayList:
		shown = a.setup.list
	}
	var names []string
	for _, name := range shown {
		if u, forced, known := a.setup.lookUp(name); known && !forced && !slices.Contains(names, name) {
			names = append(names, name)
			isCurrent := name == a.setup.channels[u].currentName
			program.Probes = append(program.Probes, analog.Probe{Unit: u, Current: isCurrent})
		}
	}
	if len(names) == 0 {
		return nil, errIllegal
	}
	return names, nil
}

func (a *Analyzer) dataOut(f *fields) func() error {
	name := f.name()
	return func() error {
		values := a.data[name]
		if len(values) == 0 {
			return errIllegal
		}
		delimiter := ","
		if a.switches.lineDelimited {
			delimiter = "\r\n"
		}
		var text []byte
		for i, v := range values {
			if i > 0 {
				text = append(text, delimiter...)
			}
			text = a.appendNumber(append(text, v.letter), v.number)
		}
		return a.reply(text)
	}
}
