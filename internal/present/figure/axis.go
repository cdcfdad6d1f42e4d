package figure

import (
	"math"

	"github.com/vtstation/vtstation/extract"
)

// span is a range of an axis, in decades where the axis is logarithmic.
type span struct{ min, max float64 }

var emptySpan = span{math.Inf(1), math.Inf(-1)}

func (s span) empty() bool   { return s.min > s.max }
func (s span) size() float64 { return s.max - s.min }

func (s *span) include(value float64) {
	if !math.IsNaN(value) {
		s.min, s.max = min(s.min, value), max(s.max, value)
	}
}

// includeNear takes in a value only if it is within reach of the core, in multiples of the core's size.
func (s *span) includeNear(value float64, core span, reach float64) {
	if core.empty() || value >= core.min-reach*core.size() && value <= core.max+reach*core.size() {
		s.include(value)
	}
}

// axis maps values to the range 0 to 1.
type axis struct {
	extract.Axis
	span
	mirrored bool // a logarithmic axis of negative values shows their magnitudes
}

// place is a value in the axis's own terms, or NaN if it cannot be shown.
func (a axis) place(value float64) float64 {
	const largest = 1e150 // keeps every difference finite
	if a.mirrored {
		value = -value
	}
	switch {
	case !(math.Abs(value) < largest), a.Log && value <= 0:
		return math.NaN()
	case a.Log:
		return math.Log10(value)
	}
	return value
}

func (a axis) fraction(value float64) float64 {
	return (a.place(value) - a.min) / a.size()
}

// pad leaves a margin around the data, and gives a single value some room.
func (a *axis) pad(margin float64) {
	if a.empty() {
		a.span = span{0, 1}
	}
	middle := math.Abs(a.min+a.max) / 2
	if a.size() <= max(middle*1e-9, 1e-150) {
		room := middle * 0.01
		switch {
		case a.Unit == UnixTime:
			room = day
		case a.Log || room < 1e-150:
			room = 0.5
		}
		a.min, a.max = a.min-room, a.max+room
	}
	room := margin * a.size()
	a.min, a.max = a.min-room, a.max+room
}

// axesOf sets the ranges by the measured points. Other series widen them only by a little,
// or a wild excluded point or the far end of a tangent would flatten the data.
func axesOf(p extract.Plot) (x, y axis) {
	x = axis{Axis: p.X, span: emptySpan, mirrored: p.X.Log && mostlyNegative(p.Series, func(s extract.Series) []float64 {
		return s.X
	})}
	y = axis{Axis: p.Y, span: emptySpan, mirrored: p.Y.Log && mostlyNegative(p.Series, func(s extract.Series) []float64 {
		return s.Y
	})}
	each := func(styles func(extract.Style) bool, visit func(s extract.Series, i int)) {
		for _, s := range p.Series {
			for i := range min(len(s.X), len(s.Y)) {
				if styles(s.Style) && !math.IsNaN(x.place(s.X[i])+y.place(s.Y[i])) {
					visit(s, i)
				}
			}
		}
	}
	each(func(s extract.Style) bool { return s == extract.Measured || s == Alarm }, func(s extract.Series, i int) {
		x.include(x.place(s.X[i]))
		y.include(y.place(s.Y[i]))
	})
	for _, mark := range p.Marks {
		x.include(x.place(mark.X))
	}
	// Guides are limits and criteria, which are worth seeing however far they are.
	each(func(s extract.Style) bool { return s == extract.Guide }, func(s extract.Series, i int) {
		if s.Y[i] == s.Y[0] && s.Y[i] == s.Y[len(s.Y)-1] {
			y.include(y.place(s.Y[i]))
		}
	})
	core := y.span
	if core.size() == 0 {
		core = emptySpan
	}
	each(func(extract.Style) bool { return true }, func(s extract.Series, i int) {
		reach := reachOf(s, y.Log)
		x.include(x.place(s.X[i]))
		y.includeNear(y.place(s.Y[i]), core, reach)
		if i < len(s.U) && s.Style != extract.Excluded {
			y.includeNear(y.place(s.Y[i]-s.U[i]), core, reach)
			y.includeNear(y.place(s.Y[i]+s.U[i]), core, reach)
		}
	})
	x.pad(0.03)
	y.pad(0.05)
	return x, y
}

// reachOf is how far a series and its error bars may stretch the scale, in multiples of the measured range.
func reachOf(s extract.Series, logarithmic bool) float64 {
	const fewPoints = 40
	switch {
	case s.Style == extract.Excluded && logarithmic, s.Style == extract.Measured && len(s.Y) < fewPoints:
		return 100
	case s.Style == extract.Guide && !logarithmic:
		return 3
	}
	return 0.6
}

func mostlyNegative(series []extract.Series, values func(extract.Series) []float64) bool {
	var balance float64
	for _, s := range series {
		for _, value := range values(s) {
			if !math.IsNaN(value) {
				balance += value
			}
		}
	}
	return balance < 0
}
