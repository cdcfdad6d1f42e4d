package extract

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

const (
	linePoints = 60 // in a drawn curve
	notUsed    = "not used"
)

// newPlot starts a plot against the swept voltage, with the result's window.
func (s *sweep) newPlot(r *report, title string, y Axis) Plot {
	label := "VGS"
	switch s.kind {
	case diode:
		label = "VGS = VDS"
	case sourceSweep:
		label = "VSB"
	case output:
		label = "VDS"
	case transfer:
	}
	p := Plot{Title: title, X: Axis{Label: label, Unit: "V"}, Y: y}
	if r.Fit.Points > 1 {
		p.Window = new(r.Fit.Window)
	}
	if vt, ok := r.Parameters.Get("vt"); ok && s.kind != sourceSweep {
		p.Marks = []Mark{{Label: "VT", X: vt.Value}}
	}
	return p
}

// currentAxis names the readings, which are drawn as magnitudes.
func (s *sweep) currentAxis(log bool) Axis {
	switch {
	case s.isConductance():
		return Axis{Label: "g", Unit: "S", Log: log}
	case s.sign < 0:
		return Axis{Label: "−ID", Unit: "A", Log: log}
	}
	return Axis{Label: "ID", Unit: "A", Log: log}
}

func (series *Series) add(x float64, y numeric.Value) {
	series.X, series.Y, series.U = append(series.X, x), append(series.Y, y.X), append(series.U, y.U())
}

// points draws a quantity at the points lo..hi-1.
func (s *sweep) points(lo, hi int, value func(i int) numeric.Value) Series {
	series := Series{Label: "measured", Style: Measured}
	for i := lo; i < hi; i++ {
		series.add(s.real(s.x[i]), value(i))
	}
	return series
}

// line draws a function of x.
func (s *sweep) line(label string, style Style, from, to float64, f func(x float64) float64) Series {
	series := sampled(label, style, from, to, f)
	for i, x := range series.X {
		series.X[i] = s.real(x)
	}
	return series
}

func sampled(label string, style Style, from, to float64, f func(x float64) float64) Series {
	series := Series{Label: label, Style: style}
	for i := 0; i <= linePoints; i++ {
		x := from + (to-from)*float64(i)/linePoints
		series.X, series.Y = append(series.X, x), append(series.Y, f(x))
	}
	return series
}

// guide draws a level across the sweep.
func (s *sweep) guide(label string, y float64) Series {
	return levelGuide(label, []float64{s.real(s.x[0]), s.real(s.x[len(s.x)-1])}, y)
}

func levelGuide(label string, ends []float64, y float64) Series {
	return Series{Label: label, Style: Guide, X: slices.Clone(ends), Y: []float64{y, y}}
}

// interceptNote says, for a legend, where a line of the linear region meets zero if that is not at VT.
func (s *sweep) interceptNote() string {
	switch {
	case s.vds == 0:
		return ""
	case s.isConductance():
		return " (zero at VT + VDS)"
	}
	return " (zero at VT + VDS/2)"
}

// trace draws a function of a local fit over a range of y.
func (f *localFit) trace(label string, from, to float64, value func(shape) float64) Series {
	series := sampled(label, Fitted, from, to, func(y float64) float64 { return value(f.shapeAt(y)) })
	for i, y := range series.X {
		series.X[i] = f.s.real(f.shapeAt(y).x)
	}
	return series
}

// reading is point i with its noise.
func (s *sweep) reading(i int) numeric.Value { return numeric.Reading(s.id[i], s.deviation(i), i) }

// readingsPlot draws the readings, on a scale of their own if one is given, and those that were left out.
func (s *sweep) readingsPlot(r *report, title string, axis Axis, scale func(float64) float64) Plot {
	if scale == nil {
		scale = func(id float64) float64 { return id }
	}
	p := s.newPlot(r, title, axis)
	used := s.points(s.on, len(s.x), func(i int) numeric.Value {
		return numeric.Derive(func(id []float64) float64 { return scale(id[0]) }, s.reading(i))
	})
	left := Series{Label: notUsed, Style: Excluded}
	leave := func(x, id float64) {
		if axis.Log {
			id = math.Abs(id)
		}
		left.X, left.Y = append(left.X, s.real(x)), append(left.Y, scale(id))
	}
	for i := range s.on {
		leave(s.x[i], s.id[i])
	}
	for _, e := range s.excluded {
		leave(e.x, e.y)
	}
	p.Series = []Series{used, left}
	return p
}

func (s *sweep) logPlot(r *report) Plot {
	return s.readingsPlot(r, "Drain current", s.currentAxis(true), nil)
}

// chord is the slope of the readings, or of their logarithms, between the neighbours of point i.
// Plots show these plain slopes beside the fits. Neighbours lie further apart where the noise would swamp the slope.
func (s *sweep) chord(i int, logarithm bool) numeric.Value {
	var a, b int
	for reach := 1; ; reach += 1 + reach/4 {
		a, b = max(i-reach, s.on), min(i+reach, len(s.x)-1)
		if s.y[b]-s.y[a] > min(25*s.sigma(i), 1) || a == s.on || b == len(s.x)-1 {
			break
		}
	}
	run := s.x[b] - s.x[a]
	if logarithm {
		return numeric.Value{X: (s.y[b] - s.y[a]) / run, Extra: math.Hypot(s.sigma(a), s.sigma(b)) / run}
	}
	return numeric.Value{X: (s.id[b] - s.id[a]) / run, Extra: math.Hypot(s.deviation(a), s.deviation(b)) / run}
}

// slopePoints draws the chords.
func (s *sweep) slopePoints(logarithm bool, factor float64) Series {
	return s.points(s.on+1, len(s.x)-1, func(i int) numeric.Value { return s.chord(i, logarithm).Times(factor) })
}

// bendPoints draws the slope of the chords, across a given voltage on each side.
func (s *sweep) bendPoints(logarithm bool, reach float64) Series {
	return s.points(s.on+2, len(s.x)-2, func(i int) numeric.Value {
		a := max(min(s.index(s.x[i]-reach), i-1), s.on+1)
		b := min(2*i-a, len(s.x)-2)
		return numeric.Difference(s.chord(b, logarithm), s.chord(a, logarithm)).Times(1 / (s.x[b] - s.x[a]))
	})
}

func (s *sweep) ratioPlots(r *report, t *ratioThreshold) []Plot {
	p := s.newPlot(r, "Transconductance over current", Axis{Label: "gm/ID", Unit: "1/V"})
	ratio := func(here shape) float64 { return 1 / here.efold }
	lo, hi := t.plateau.fit.limits()
	kneeLo, kneeHi := t.fit.limits()
	peak := 1 / t.plateau.efold.X
	p.Series = []Series{
		s.slopePoints(true, 1),
		t.plateau.fit.trace("fit of the peak", lo, hi, ratio),
		t.fit.trace("fit at threshold", max(kneeLo, min(hi, t.logCurrent.X-1)), kneeHi, ratio),
		s.guide("peak", peak),
		s.guide("criterion", peak*t.criterion.ratio),
	}
	return []Plot{s.logPlot(r), p}
}

// dropNonFinite removes what cannot be drawn, and series that are left empty.
func (p *Plot) dropNonFinite() {
	for k := range p.Series {
		series, kept := &p.Series[k], 0
		for i, x := range series.X {
			y, u := series.Y[i], at(series.U, i)
			if !numeric.Finite(x+y+u) || (p.Y.Log && y <= 0) || (p.X.Log && x <= 0) {
				continue
			}
			series.X[kept], series.Y[kept] = x, y
			if series.U != nil {
				series.U[kept] = u
			}
			kept++
		}
		series.X, series.Y = series.X[:kept], series.Y[:kept]
		if series.U != nil {
			series.U = series.U[:kept]
		}
	}
	p.Series = slices.DeleteFunc(p.Series, func(series Series) bool { return len(series.X) == 0 })
	p.Marks = slices.DeleteFunc(p.Marks, func(m Mark) bool { return !numeric.Finite(m.X) })
}

// trend copies a series into a result.
func (series *Series) trend(name, unit, against string) *Trend {
	return &Trend{Name: name, Unit: unit, Against: against, X: slices.Clone(series.X), Value: slices.Clone(series.Y), U: slices.Clone(series.U)}
}
