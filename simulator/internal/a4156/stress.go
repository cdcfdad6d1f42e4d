package a4156

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/rig"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

// A stress lasts from 500 µs to a year, in steps of 100 µs up to 10 s and of 10 ms above. Zero has no end (p351).
const (
	shortestStress   = 500e-6
	longestStress    = 3.1536e7
	fineStressesUpTo = 10
	fineStressStep   = 100e-6
	coarseStressStep = 0.01
)

type stressChannel struct {
	name, mode, function string
	level
}

// stressSetup is the stress pages, which are apart from those of a measurement.
type stressSetup struct {
	channels       [rig.Sources]stressChannel
	duration, hold float64
	mode, stopOn   string
	filter         bool
	// forced is how long the last stress lasted, and accumulated how long all have, in seconds.
	forced, accumulated float64
}

// defaultStress is the stress pages after *RST (p339 to 352, p360).
func defaultStress() stressSetup {
	s := stressSetup{duration: 1e-3, mode: "DUR", stopOn: "OFF"}
	for u := range rig.Sources {
		s.disable(u)
		s.enable(u)
		if u.IsSMU() {
			s.channels[u].function = synced
		}
	}
	first := &s.channels[rig.SMU1]
	first.mode, first.function = common, unsynced
	first.compliance = math.NaN()
	return s
}

func (s *stressSetup) disable(u rig.Unit) {
	s.channels[u] = stressChannel{mode: disabled, function: disabled, level: level{0, analog.MaxAmps}}
}

// enable fills the blanks of a unit's row, once one of its fields has been set.
func (s *stressSetup) enable(u rig.Unit) {
	c := &s.channels[u]
	if c.mode == disabled {
		c.mode = voltage
	}
	if c.function == disabled {
		c.function = unsynced
	}
	if u.IsSMU() {
		c.name = cmp.Or(c.name, fmt.Sprint("V", int(u)+1))
	}
	c.name = cmp.Or(c.name, u.String())
}

// addStressChannels adds the stress channel definition page (p332 to 344), and the sources' levels (p348 to 350).
func addStressChannels(t *table) {
	const page = ":PAGE:STRess[:CDEFinition]"
	t.Add(page+":ALL:DISable", scpi.Action(func(a *Analyzer) {
		for u := range rig.Sources {
			a.setup.stress.disable(u)
		}
	}))
	for u := range rig.Sources {
		header := page + ":" + u.String()
		row := func(s *setup) *stressChannel { return &s.stress.channels[u] }
		define := func(field string, c command) {
			t.Add(header+field, c.Then(func(a *Analyzer) { a.setup.stress.enable(u) }))
		}
		modes := []string{voltage}
		if u.IsSMU() {
			modes = append(modes, current, "COMMon")
		}
		t.Add(header+":DISable", scpi.Action(func(a *Analyzer) { a.setup.stress.disable(u) }))
		define(":MODE", keyword(func(s *setup) *string { return &row(s).mode }, modes...))
		define(":FUNCtion", keyword(func(s *setup) *string { return &row(s).function }, synced, "NSYNc"))
		define(":NAME", scpi.Name(func(a *Analyzer) *string { return &row(&a.setup).name }, checkName))
		addLevel(t, ":PAGE:STRess:SETup", u, func(s *setup) *level { return &row(s).level },
			func(s *setup) (string, bool) { return row(s).mode, true })
	}
}

// addStressSetup adds the stress set-up page (p346 to 352, p360) and the stress force page (p345, p346).
func addStressSetup(t *table) {
	const page = ":PAGE:STRess"
	duration := number(func(s *setup) *float64 { return &s.stress.duration }, scpi.Span{Max: longestStress})
	t.Add(page+":SETup:DURation", duration.Then(func(a *Analyzer) {
		switch d := &a.setup.stress.duration; {
		case *d > fineStressesUpTo:
			*d = analog.Quantize(*d, coarseStressStep)
		case *d > 0:
			*d = max(analog.Quantize(*d, fineStressStep), shortestStress)
		}
	}))
	t.Add(page+":SETup:HTIMe", number(func(s *setup) *float64 { return &s.stress.hold }, holdSpan))
	t.Add(page+":SETup:FILTer", toggle(func(s *setup) *bool { return &s.stress.filter }))
	t.Add(page+":SETup:MODE", keyword(func(s *setup) *string { return &s.stress.mode }, "DURation"))
	t.Add(page+":SETup:SSTop", keyword(func(s *setup) *string { return &s.stress.stopOn }, stopConditions...))

	accumulated := scpi.Answer(func(a *Analyzer) string {
		return a.FormatNumber(a.setup.stress.accumulated + a.stressInProgress())
	})
	accumulated.Set = resetCommand(func(s *stressSetup) *float64 { return &s.accumulated })
	t.Add(page+":FORCe:ACCumulate", accumulated)
	preset := number(func(s *setup) *float64 { return &s.stress.accumulated }, scpi.Span{Max: math.MaxFloat32})
	t.Add(page+":SETup:ACCumulate", command{Query: accumulated.Query, Set: func(a *Analyzer, args []scpi.Arg) error {
		if len(args) == 1 && args[0].Is("RESet") {
			return accumulated.Set(a, args)
		}
		return preset.Set(a, args)
	}})
	status := scpi.Answer((*Analyzer).stressStatus)
	status.Set = resetCommand(func(s *stressSetup) *float64 { return &s.forced })
	t.Add(page+":FORCe:STATus", status)
}

// resetCommand makes a handler that takes only RESet.
func resetCommand(field func(*stressSetup) *float64) func(*Analyzer, []scpi.Arg) error {
	return scpi.Single(func(a *Analyzer, arg scpi.Arg) error {
		_, err := arg.Keyword("RESet")
		if err == nil {
			*field(&a.setup.stress) = 0
		}
		return err
	})
}

// stressStatus is the time that the stress has been forced, and what percentage of its duration that is.
func (a *Analyzer) stressStatus() string {
	s := &a.setup.stress
	seconds := s.forced + a.stressInProgress()
	percent := 0.0
	if s.duration > 0 {
		percent = 100 * seconds / s.duration
	}
	return a.FormatNumber(seconds) + "," + a.FormatNumber(percent)
}

// stressInProgress is how many seconds a stress that is still running has lasted.
func (a *Analyzer) stressInProgress() float64 {
	if a.state != stressState {
		return 0
	}
	return a.hardware.Held().Seconds()
}

// countStress adds a stress that is ending to the totals.
func (a *Analyzer) countStress(lasted time.Duration) {
	a.setup.stress.forced = lasted.Seconds()
	a.setup.stress.accumulated += lasted.Seconds()
}

// stress starts a stress.
func (a *Analyzer) stress() error {
	if a.hardware.Running() {
		return scpi.ErrInit
	}
	program, order, err := a.planStress()
	if err != nil {
		return err
	}
	stopOn := stopFlags(a.setup.stress.stopOn)
	program.Watch = func(flags analog.Flags) bool {
		a.noteAbnormal(flags)
		return flags&stopOn == 0
	}
	program.HoldEnded = a.countStress
	program.Done = a.goIdle
	a.setup.stress.forced = 0
	if a.quirks.Has(quirk.StressEndsByUnit) {
		order = analog.DefaultOrder()
	}
	return a.start(program, stressState, order)
}

// planStress returns the stress that the pages describe, and the order in which its units come on. Those that are not
// synchronous come first, in the output sequence, and the others follow after the hold time (p352).
func (a *Analyzer) planStress() (analog.Program, []rig.Unit, error) {
	s := &a.setup.stress
	program := analog.Program{Hold: clock.Seconds(s.duration), RealTimeHold: true}
	if program.Hold == 0 {
		program.Hold = clock.Never
	}
	isSynced := func(u rig.Unit) bool { return s.channels[u].function == synced }
	order := slices.DeleteFunc(slices.Clone(a.setup.order), isSynced)
	firstSynced := len(order)
	for u := range rig.Sources {
		if isSynced(u) {
			order = append(order, u)
		}
	}
	if firstSynced == len(order) {
		return program, nil, errors.New("no stress channel has the function SYNC")
	}
	for i, u := range order {
		c := s.channels[u]
		if c.mode == disabled {
			continue
		}
		track := constantTrack(u, c.mode, c.level)
		track.Synchronous = i >= firstSynced
		if i == firstSynced {
			track.Wait = clock.Seconds(s.hold)
		}
		program.Tracks = append(program.Tracks, track)
	}
	return program, order, a.checkTracks(program.Tracks)
}
