package a4156

import (
	"cmp"
	"fmt"
	"math"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/rig"
)

// Keywords, in the short forms in which they are stored and answered.
const (
	disabled = "DIS"
	voltage  = "V"
	current  = "I"
	common   = "COMM"
	constant = "CONS"
	var1     = "VAR1"
	var2     = "VAR2"
	vard     = "VARD"

	sweepMode = "SWE"
	linear    = "LIN"
	fixed     = "FIX"
	automatic = "AUTO"
	listMode  = "LIST"
	synced    = "SYNC"
	unsynced  = "NSYN"

	simultaneous = "SIM"
)

// channel is a row of the channel definition page.
type channel struct {
	voltageName, currentName string
	mode, function           string
	resistance               float64
	standby                  bool
	rangeMode                string // empty for the default, which depends on the mode
	rangeValue               float64
}

// level is a constant source. NaN stands for a value that has not been defined.
type level struct{ value, compliance float64 }

// variable is VAR1, VAR2 or VAR1'. Each uses some of the fields.
type variable struct {
	start, stop, step float64
	ratio, offset     float64
	points            int
	compliance        float64
	power             float64
	powerLimited      bool
	mode, spacing     string
}

type sampling struct {
	mode           string
	interval, hold float64
	points         int
	period         float64
	autoPeriod     bool
	filter         bool
	start          string // whether the sources come on in turn or together
	constants      [rig.Sources]level
}

type display struct {
	mode       string
	axes       [3]string
	list, data []string
}

// setup is the front-panel pages that SCPI commands edit.
type setup struct {
	mode     string
	channels [rig.Channels]channel

	var1, var2, vard variable
	constants        [rig.Sources]level
	hold, delay      float64
	stopOn           string
	pulse            smuPulse
	sampling         sampling

	// order is that in which the sources come on.
	order  []rig.Unit
	stress stressSetup

	integration     string
	longCycles      float64
	shortTime, wait float64

	display                 display
	format, byteOrder       string
	bits                    int
	screen, autoCalibration bool
	onStressPage            bool
}

// defaultAxes, while nobody has changed them, stand for the voltage and current of VAR1.
var defaultAxes = [3]string{"V3", "I3"}

// defaultSetup is the pages after *RST, as each command's page in the reference gives them.
func defaultSetup() setup {
	undefined := math.NaN()
	constants := [rig.Sources]level{{0, undefined}, {0, 2}, {0, 0.1}, {0, 0.1}}
	s := setup{
		mode:      sweepMode,
		var1:      variable{stop: 1, step: 0.01, compliance: 0.1, mode: "SING", spacing: linear},
		var2:      variable{start: 20e-6, step: 20e-6, points: 5, compliance: 2},
		vard:      variable{ratio: undefined, compliance: undefined},
		constants: constants,
		stopOn:    "OFF",
		pulse:     smuPulse{width: 1e-3, period: 10e-3}, // The reference gives no default.
		sampling: sampling{
			mode: linear, interval: 2e-3, points: 1001, period: math.Inf(1), autoPeriod: true,
			filter: true, start: simultaneous, constants: constants,
		},
		order:       analog.DefaultOrder(),
		stress:      defaultStress(),
		integration: "SHOR",
		longCycles:  16,
		shortTime:   640e-6,
		wait:        1,
		display:     display{mode: "GRAP", axes: defaultAxes},
		format:      "ASC",
		byteOrder:   "NORM",
		bits:        64,
		screen:      true,
	}
	for u := range rig.Channels {
		s.disable(u)
		s.enable(u)
	}
	s.channels[rig.SMU1].mode = common
	s.channels[rig.SMU2].mode, s.channels[rig.SMU2].function = current, var2
	s.channels[rig.SMU3].function = var1
	return s
}

func (s *setup) disable(u rig.Unit) {
	s.channels[u] = channel{mode: disabled, function: disabled}
}

// enable fills the blanks of a unit's row, once one of its fields has been set.
func (s *setup) enable(u rig.Unit) {
	c := &s.channels[u]
	if c.mode == disabled {
		c.mode = voltage
	}
	if c.function == disabled {
		c.function = constant
	}
	if u.IsSMU() {
		c.voltageName = cmp.Or(c.voltageName, fmt.Sprint("V", int(u)+1))
		c.currentName = cmp.Or(c.currentName, fmt.Sprint("I", int(u)+1))
	}
	c.voltageName = cmp.Or(c.voltageName, u.String())
}

// variable returns the settings of VAR1, VAR2 or VAR1'.
func (s *setup) variable(function string) *variable {
	switch function {
	case var1:
		return &s.var1
	case var2:
		return &s.var2
	}
	return &s.vard
}

// withFunction returns the first unit that has a function.
func (s *setup) withFunction(function string) (rig.Unit, bool) {
	for u := range rig.Sources {
		if s.channels[u].function == function {
			return u, true
		}
	}
	return 0, false
}

// quantity is what a variable's name stands for.
type quantity struct {
	unit    rig.Unit
	current bool
}

func (s *setup) lookUp(name string) (quantity, bool) {
	for u, c := range s.channels {
		if name != "" && (name == c.voltageName || name == c.currentName) {
			return quantity{rig.Unit(u), name != c.voltageName}, true
		}
	}
	return quantity{}, false
}

// shown returns the names on the display page, in the order in which they are measured.
func (d display) shown() []string {
	names := d.axes[:]
	if d.mode == listMode {
		names = d.list
	}
	return append(append([]string(nil), names...), d.data...)
}
