package extract

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/extract/internal/numeric"
)

const (
	linePoints = 60 // in a drawn curve
	notUsed    = "not used"
	lessOff    = " − Ioff" // follows the name of a current from which a steady one was taken
)

// newPlot starts a plot against the swept voltage, with the result's window.
func newPlot(s *sweep, r *report, title string, y Axis) Plot {
	label := "VGS"
	switch s.Kind {
	case clean.Diode:
		label = "VGS = VDS"
	case clean.SourceSweep:
		label = "VSB"
	case clean.Output:
		label = "VDS"
	case clean.Transfer:
	}
	p := Plot{Title: title, X: Axis{Label: label, Unit: "V"}, Y: y}
	if r.Fit.Points > 1 {
		p.Window = new(r.Fit.Window)
	}
	if vt, ok := r.Parameters.Get("vt"); ok && s.Kind != clean.SourceSweep {
		p.Marks = []Mark{{Label: "VT", X: vt.Value}}
	}
	return p
}

// currentAxis names the readings, which are drawn as magnitudes.
func currentAxis(s *sweep, log bool) Axis {
	if s.isConductance() {
		return Axis{Label: "g", Unit: "S", Log: log}
	}
	label := "ID"
	if s.sign < 0 {
		label = "−ID"
	}
	if s.off > 0 {
		label += lessOff
	}
	return Axis{Label: label, Unit: "A", Log: log}
}

func (series *Series) add(x float64, y numeric.Value) {
	series.X = append(series.X, x)
	series.Y = append(series.Y, y.X)
	series.U = append(series.U, y.U())
}

// pointSeries draws a quantity at the points lo..hi-1.
func pointSeries(s *sweep, lo, hi int, value func(i int) numeric.Value) Series {
	series := Series{Label: "measured", Style: Measured}
	for i := lo; i < hi; i++ {
		series.add(s.realVoltage(s.X[i]), value(i))
	}
	return series
}

// lineSeries draws a function of x.
func lineSeries(s *sweep, label string, style Style, from, to float64, f func(x float64) float64) Series {
	series := sampled(label, style, from, to, f)
	for i, x := range series.X {
		series.X[i] = s.realVoltage(x)
	}
	return series
}

func sampled(label string, style Style, from, to float64, f func(x float64) float64) Series {
	series := Series{Label: label, Style: style}
	for i := 0; i <= linePoints; i++ {
		x := from + (to-from)*float64(i)/linePoints
		series.X = append(series.X, x)
		series.Y = append(series.Y, f(x))
	}
	return series
}

// guideSeries draws a level across the sweep.
func guideSeries(s *sweep, label string, y float64) Series {
	return levelGuide(label, []float64{s.realVoltage(s.X[0]), s.realVoltage(s.X[len(s.X)-1])}, y)
}

func levelGuide(label string, ends []float64, y float64) Series {
	return Series{Label: label, Style: Guide, X: slices.Clone(ends), Y: []float64{y, y}}
}

// interceptNote says, for a legend, where a line of the linear region meets zero if that is not at VT.
func interceptNote(s *sweep) string {
	switch {
	case s.VDS == 0:
		return ""
	case s.isConductance():
		return " (zero at VT + VDS)"
	}
	return " (zero at VT + VDS/2)"
}

// fitSeries draws a function of a local fit over a range of y.
func fitSeries(s *sweep, f *fit.Local, label string, from, to float64, value func(fit.Shape) float64) Series {
	series := sampled(label, Fitted, from, to, func(y float64) float64 { return value(f.ShapeAt(y)) })
	for i, y := range series.X {
		series.X[i] = s.realVoltage(f.ShapeAt(y).X)
	}
	return series
}

// readingsPlot draws the readings, on a scale of their own if one is given, and those that were left out.
func readingsPlot(s *sweep, r *report, title string, axis Axis, scale func(float64) float64) Plot {
	if scale == nil {
		scale = func(id float64) float64 { return id }
	}
	p := newPlot(s, r, title, axis)
	used := pointSeries(s, s.On, len(s.X), func(i int) numeric.Value {
		return numeric.Derive(func(id []float64) float64 { return scale(id[0]) }, s.Reading(i))
	})
	left := Series{Label: notUsed, Style: Excluded}
	leave := func(x, id float64) {
		if axis.Log {
			id = math.Abs(id)
		}
		left.X = append(left.X, s.realVoltage(x))
		left.Y = append(left.Y, scale(id))
	}
	for i := range s.On {
		leave(s.X[i], s.ID[i])
	}
	for _, e := range s.excluded {
		leave(e.x, e.y)
	}
	p.Series = []Series{used, left}
	return p
}

func logPlot(s *sweep, r *report) Plot {
	return readingsPlot(s, r, "Drain current", currentAxis(s, true), nil)
}

// chord is the slope of the readings, or of their logarithms, between the neighbours of point i.
// Plots show these plain slopes beside the fits. Neighbours lie further apart where the noise would swamp the slope.
func chord(s *sweep, i int, logarithm bool) numeric.Value {
	var a, b int
	for reach := 1; ; reach += 1 + reach/4 {
		a, b = max(i-reach, s.On), min(i+reach, len(s.X)-1)
		if s.LogID[b]-s.LogID[a] > min(25*s.Sigma(i), 1) || a == s.On || b == len(s.X)-1 {
			break
		}
	}
	run := s.X[b] - s.X[a]
	if logarithm {
		return numeric.Value{X: (s.LogID[b] - s.LogID[a]) / run, Scatter: math.Hypot(s.Sigma(a), s.Sigma(b)) / run}
	}
	return numeric.Value{X: (s.ID[b] - s.ID[a]) / run, Scatter: math.Hypot(s.Deviation(a), s.Deviation(b)) / run}
}

// slopePoints draws the chords.
func slopePoints(s *sweep, logarithm bool, factor float64) Series {
	return pointSeries(s, s.On+1, len(s.X)-1, func(i int) numeric.Value { return chord(s, i, logarithm).Times(factor) })
}

// bendPoints draws the slope of the chords, across a given voltage on each side.
func bendPoints(s *sweep, logarithm bool, reach float64) Series {
	return pointSeries(s, s.On+2, len(s.X)-2, func(i int) numeric.Value {
		a := max(min(s.Index(s.X[i]-reach), i-1), s.On+1)
		b := min(2*i-a, len(s.X)-2)
		return numeric.Difference(chord(s, b, logarithm), chord(s, a, logarithm)).Times(1 / (s.X[b] - s.X[a]))
	})
}

// dropNonFinite removes what cannot be drawn, and series that are left empty.
func (p *Plot) dropNonFinite() {
	for k := range p.Series {
		series := &p.Series[k]
		kept := 0
		for i, x := range series.X {
			y := series.Y[i]
			u := numeric.At(series.U, i)
			if !numeric.Finite(x+y+u) || (p.Y.Log && y <= 0) || (p.X.Log && x <= 0) {
				continue
			}
			series.X[kept] = x
			series.Y[kept] = y
			if series.U != nil {
				series.U[kept] = u
			}
			kept++
		}
		series.X = series.X[:kept]
		series.Y = series.Y[:kept]
		if series.U != nil {
			series.U = series.U[:kept]
		}
	}
	p.Series = slices.DeleteFunc(p.Series, func(series Series) bool { return len(series.X) == 0 })
	p.Marks = slices.DeleteFunc(p.Marks, func(m Mark) bool { return !numeric.Finite(m.X) })
}

// trend copies a series into a result.
func (series *Series) trend(name, unit, against string) *Trend {
	return &Trend{
		Name: name, Unit: unit, Against: against, X: slices.Clone(series.X), Value: slices.Clone(series.Y),
		U: slices.Clone(series.U),
	}
}
