// Package bias says what every source does during one step, and how far that can take the device.
package bias

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/sequences/internal/expr"
)

// Terminal is a place where a source can be connected.
type Terminal string

const (
	Gate      Terminal = "gate"
	Drain     Terminal = "drain"
	Source    Terminal = "source"
	Bulk      Terminal = "bulk"
	Reference Terminal = "reference"
	Supply    Terminal = "supply"
)

// Role is how a source moves during a step.
type Role int

const (
	Held Role = iota
	Swept
	Following
	Outer
)

// Drive is what one source does during a step, with real signs.
type Drive struct {
	instruments.Source // at its first level; no Unit where the LCR meter is on the terminal

	Position badinput.Position
	Terminal Terminal
	Role     Role
	Step     float64
	Points   int
	Double   bool
	Ramped   bool // the host ramps it, though the LCR meter drives it
	Adaptive bool // its points are chosen during the run, inside its range

	Levels      []float64 // of each point, in place of Step, where they are not evenly spaced
	Logarithmic bool      // Levels are evenly spaced in ratio
	Pulse       *instruments.Pulse
	Range       instruments.Range // on which its current is read

	Ripple            float64    // the peak of the LCR meter's signal
	Reach             [2]float64 // the lowest and highest level as the instrument will set them
	Pending           bool       // the level is not known before the run
	CompliancePending bool
}

func (d Drive) Last() float64 { return d.LevelAt(d.Points-1, d.Points-1) }

func (d Drive) HasRange() bool { return d.Range != instruments.Range{} }

// HoldAt makes d stay at one level.
func (d *Drive) HoldAt(level float64) {
	d.Level, d.Step = level, 0
	d.Role, d.Points = Held, 1
	d.Double, d.Adaptive, d.Logarithmic = false, false, false
	d.Levels, d.Pulse = nil, nil
}

// Set is every source of a step, in the order that they are switched on:
// the references first, so that no junction is forward-biased, and the drain last.
type Set []Drive

func (b Set) Find(matches func(Drive) bool) *Drive {
	if at := slices.IndexFunc(b, matches); at >= 0 {
		return &b[at]
	}
	return nil
}

func (b Set) On(t Terminal) *Drive { return b.Find(func(d Drive) bool { return d.Terminal == t }) }
func (b Set) As(r Role) *Drive     { return b.Find(func(d Drive) bool { return d.Role == r }) }

// Level is a terminal's first level. One with no source of its own is at 0 V.
func (b Set) Level(t Terminal) float64 {
	if d := b.On(t); d != nil {
		return d.Level
	}
	return 0
}

// Metered is the terminal that the LCR meter drives, or nil.
func (b Set) Metered() *Drive { return b.Find(func(d Drive) bool { return d.Unit == "" }) }

// Pending reports whether any level or compliance is not known before the run.
func (b Set) Pending() bool {
	return b.Find(func(d Drive) bool { return d.Pending || d.CompliancePending }) != nil
}

// Sources are the analyzer's, at point i of the sweep and level j of the outer terminal.
func (b Set) Sources(i, j int) []instruments.Source {
	var sources []instruments.Source
	for _, d := range b {
		if d.Unit != "" {
			d.Level = d.LevelAt(i, j)
			sources = append(sources, d.Source)
		}
	}
	return sources
}

func (d Drive) LevelAt(i, j int) float64 {
	if d.Role == Outer {
		i = j
	}
	if d.Levels != nil {
		return d.Levels[i]
	}
	return d.Level + float64(i)*d.Step
}

// String words the bias. A resumed run compares this text with what it stored, so it must not change.
func (b Set) String() string {
	const finest = 1e15
	var parts []string
	for _, d := range slices.Backward(b) {
		level := expr.Of(d.Level+0, string(d.Force))
		level.Pending = d.Pending
		last := level
		// This hides the rounding error of a sweep that ends at zero. Adding zero removes a minus sign from it.
		last.Number = math.Round(d.Last()*finest)/finest + 0
		switch {
		case d.Adaptive:
			parts = slices.Insert(parts, 0, fmt.Sprintf("%s within %s to %s", d.Terminal, level, last))
		case d.Role == Swept:
			text := fmt.Sprintf("%s %s to %s in %d points%s", d.Terminal, level, last, d.Points, d.spacing())
			if d.Double {
				text += " and back"
			}
			parts = slices.Insert(parts, 0, text)
		case d.Role == Following && !d.Pending:
			offset := quantity.Format(d.Level-b.As(Swept).Level, string(d.Force))
			parts = append(parts, fmt.Sprintf("%s following at %s", d.Terminal, offset))
		case d.Role == Following:
			parts = append(parts, fmt.Sprintf("%s following", d.Terminal))
		case d.Role == Outer:
			text := fmt.Sprintf("%s %s to %s in %d curves%s", d.Terminal, level, last, d.Points, d.spacing())
			parts = append(parts, text)
		case d.Level != 0 || d.Pending:
			parts = append(parts, fmt.Sprintf("%s %s", d.Terminal, level))
		}
	}
	if d := b.Pulsed(); d != nil {
		parts = append(parts, d.pulses())
	}
	return cmp.Or(strings.Join(parts, ", "), "all at 0 V")
}
