package hp4145

import (
	"errors"
	"fmt"
	"math"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/rig"
)

// The numbers that the channel page uses. Mode zero is a channel that is not used.
const (
	modeVoltage = 1
	modeCurrent = 2
	modeCommon  = 3

	functionVar1     = 1
	functionVar2     = 2
	functionConstant = 3
	functionFollower = 4

	displayGraph = 1
	displayList  = 2
)

const (
	maxPoints      = 512
	maxMultiPoints = 575
	maxListed      = 6
)

// capacity scales a 4145A's count of points to this model. A 4145B is recalled to hold twice as many.
func (a *Analyzer) capacity(of4145A int) int {
	if a.switches.model == modelB {
		return 2 * of4145A
	}
	return of4145A
}

type channel struct {
	voltageName, currentName string
	mode, function           int
	level, compliance        float64 // as a constant source
}

// staircase is VAR1 or VAR2.
type staircase struct {
	mode        int
	levels      []float64
	logarithmic bool
	compliance  float64
}

// setup is the pages of system mode.
type setup struct {
	channels       [rig.Channels]channel
	var1, var2     staircase
	ratio, offset  float64
	hold, delay    float64
	display        int
	axes           [3]string
	list           []string
	matrix         string
	wait, interval float64
	samples        int
}

func defaultSetup() setup {
	s := setup{
		var1:  staircase{mode: modeVoltage, levels: analog.Linear(0, 0.01, 101), compliance: 0.1},
		var2:  staircase{mode: modeCurrent, levels: analog.Linear(20e-6, 20e-6, 5), compliance: 2},
		ratio: 1, display: displayGraph, axes: [3]string{"V3", "I3"}, interval: 0.01, samples: 1,
	}
	for u := rig.SMU1; u.IsSMU(); u++ {
		s.channels[u] = channel{
			fmt.Sprint("V", int(u)+1),
			fmt.Sprint("I", int(u)+1),
			modeVoltage,
			functionConstant,
			0,
			0.1,
		}
	}
	for u, name := range [...]string{"VS1", "VS2", "VM1", "VM2"} {
		s.channels[rig.VSU1+rig.Unit(u)] = channel{voltageName: name, mode: modeVoltage, function: functionConstant}
	}
	s.channels[rig.SMU1].mode = modeCommon
	s.channels[rig.SMU2].mode, s.channels[rig.SMU2].function = modeCurrent, functionVar2
	s.channels[rig.SMU3].function = functionVar1
	return s
}

func (s *setup) withFunction(function int) (rig.Unit, bool) {
	for u := range rig.Sources {
		if c := s.channels[u]; c.mode != 0 && c.function == function {
			return u, true
		}
	}
	return 0, false
}

// lookUp finds the unit that a name belongs to, and whether the name is of what that unit forces.
func (s *setup) lookUp(name string) (u rig.Unit, forced, known bool) {
	for u := range rig.Channels {
		if c := s.channels[u]; name != "" && (name == c.voltageName || name == c.currentName) {
			return u, u < rig.Sources && (name == c.currentName) == (c.mode == modeCurrent), true
		}
	}
	return 0, false, false
}

func (a *Analyzer) defineSMU(f *fields) func() error {
	u := rig.Unit(f.choice(1, 4) - 1)
	var c channel
	if f.more() {
		c = channel{voltageName: f.name(), currentName: f.name(), mode: f.choice(1, 3), function: f.choice(1, 4)}
		c.compliance = analog.MaxAmps
		if c.mode == modeCurrent {
			c.compliance = 2
		}
	}
	if c.mode == modeCommon && c.function != functionConstant {
		f.fail(errIllegal)
	}
	return always(func() { a.setup.channels[u] = c })
}

func defineVoltageUnit(first rig.Unit) handler {
	return func(a *Analyzer, f *fields) func() error {
		u := first + rig.Unit(f.choice(1, 2)-1)
		var c channel
		if f.more() {
			c = channel{voltageName: f.name(), mode: modeVoltage, function: functionConstant}
			if u < rig.Sources {
				c.function = f.choice(1, 4)
			}
		}
		return always(func() { a.setup.channels[u] = c })
	}
}

// checkSource refuses a source that does not fit the channel page or the hardware. The lid matters only once it is on.
func (a *Analyzer) checkSource(u rig.Unit, mode, function int, compliance float64, levels ...float64) error {
	if c := a.setup.channels[u]; c.mode != mode || c.function != function || len(levels) == 0 {
		return errIllegal
	}
	err := a.hardware.Check(analog.Source{Unit: u, Current: mode == modeCurrent, Compliance: compliance}, levels...)
	if errors.Is(err, analog.ErrInterlock) {
		return nil
	}
	return err
}

func (a *Analyzer) setStaircase(into *staircase, function int, s staircase) error {
	u, _ := a.setup.withFunction(function)
	err := a.checkSource(u, s.mode, function, s.compliance, s.levels...)
	if err == nil {
		*into = s
	}
	return err
}

func primarySweep(mode int) handler {
	return func(a *Analyzer, f *fields) func() error {
		kind, start, stop := f.choice(1, 4), f.number(), f.number()
		s := staircase{mode: mode, logarithmic: kind > 1}
		if s.logarithmic {
			s.levels = analog.Logarithmic(start, stop, [...]float64{2: 10, 3: 25, 4: 50}[kind])
		} else {
			s.levels = a.linearLevels(start, stop, f.number())
		}
		s.compliance = f.number()
		if len(s.levels) > a.capacity(maxPoints) {
			f.fail(errIllegal)
		}
		return func() error { return a.setStaircase(&a.setup.var1, functionVar1, s) }
	}
}

func (a *Analyzer) linearLevels(start, stop, step float64) []float64 {
	if a.quirks.Has(quirk.UnsignedStep) {
		step = math.Copysign(step, stop-start)
	}
	steps := analog.Steps(stop-start, step, a.quirks.Has(quirk.StepRoundsUp))
	if !(steps >= 0 && steps < float64(a.capacity(maxPoints))) {
		return nil
	}
	return analog.Linear(start, step, int(steps)+1)
}

func secondarySweep(mode int) handler {
	return func(a *Analyzer, f *fields) func() error {
		s := staircase{
			mode:       mode,
			levels:     analog.Linear(f.number(), f.number(), f.choice(1, maxMultiPoints)),
			compliance: f.number(),
		}
		return func() error { return a.setStaircase(&a.setup.var2, functionVar2, s) }
	}
}

func (a *Analyzer) setConstant(u rig.Unit, mode int, level, compliance float64) error {
	err := a.checkSource(u, mode, functionConstant, compliance, level)
	if err == nil {
		a.setup.channels[u].level, a.setup.channels[u].compliance = level, compliance
	}
	return err
}

func constantSMU(mode int) handler {
	return func(a *Analyzer, f *fields) func() error {
		u, level, compliance := rig.Unit(f.choice(1, 4)-1), f.number(), f.number()
		return func() error { return a.setConstant(u, mode, level, compliance) }
	}
}

// constantSupply takes 1 and 2, or 5 and 6: the sources disagree.
func (a *Analyzer) constantSupply(f *fields) func() error {
	n, level := f.choice(1, 6), f.number()
	if n == 3 || n == 4 {
		f.fail(errSyntax)
	}
	return func() error { return a.setConstant(rig.VSU1+rig.Unit((n-1)%2), modeVoltage, level, 0) }
}

func (a *Analyzer) follow(ratio, offset float64) error {
	if _, defined := a.setup.withFunction(functionFollower); !defined || math.Abs(ratio) < 0.01 {
		return errIllegal
	}
	a.setup.ratio, a.setup.offset = ratio, offset
	return nil
}

// followByRatio cancels an offset, and followByOffset a ratio. Only the emulation combines them.
func (a *Analyzer) followByRatio(f *fields) func() error {
	ratio, offset := f.between(-10, 10), 0.0
	if a.switches.emulated {
		offset = a.setup.offset
	}
	return func() error { return a.follow(ratio, offset) }
}

func (a *Analyzer) followByOffset(f *fields) func() error {
	ratio, offset := 1.0, f.between(-2*analog.MaxVolts, 2*analog.MaxVolts)
	if a.switches.emulated {
		ratio = a.setup.ratio
	}
	return func() error { return a.follow(ratio, offset) }
}

func (a *Analyzer) shownName(f *fields) string {
	name := f.name()
	if _, _, known := a.setup.lookUp(name); !known {
		f.fail(errIllegal)
	}
	return name
}

func (a *Analyzer) list(f *fields) func() error {
	names := []string{a.shownName(f)}
	for f.more() && len(names) < maxListed {
		names = append(names, a.shownName(f))
	}
	return always(func() { a.setup.list = names })
}

func (a *Analyzer) matrix(f *fields) func() error {
	name := a.shownName(f)
	return always(func() { a.setup.matrix = name })
}

func axis(index int) handler {
	return func(a *Analyzer, f *fields) func() error {
		name := ""
		if f.more() || index < 2 {
			name = a.shownName(f)
			// The scale and the ends of the axis only shape the picture.
			f.choice(1, 2)
			f.number()
			f.number()
		}
		return always(func() { a.setup.axes[index] = name })
	}
}

// sampling allows a command only when no channel is VAR1.
func sampling(parse handler) handler {
	return func(a *Analyzer, f *fields) func() error {
		do := parse(a, f)
		if _, swept := a.setup.withFunction(functionVar1); swept {
			f.fail(errIllegal)
		}
		return do
	}
}
