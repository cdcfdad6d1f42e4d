package report

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

// channel is one column of a curve.
type channel struct {
	axis extract.Axis
	of   func(extract.Curve) []float64
}

var (
	gate        = channel{extract.Axis{Label: "VG", Unit: "V"}, func(c extract.Curve) []float64 { return c.VG }}
	drain       = channel{extract.Axis{Label: "VD", Unit: "V"}, func(c extract.Curve) []float64 { return c.VD }}
	source      = channel{extract.Axis{Label: "VS", Unit: "V"}, func(c extract.Curve) []float64 { return c.VS }}
	bulk        = channel{extract.Axis{Label: "VB", Unit: "V"}, func(c extract.Curve) []float64 { return c.VB }}
	current     = channel{extract.Axis{Label: "ID", Unit: "A"}, func(c extract.Curve) []float64 { return c.ID }}
	conductance = channel{extract.Axis{Label: "gds", Unit: "S"}, func(c extract.Curve) []float64 { return c.GDS }}
	capacitance = channel{extract.Axis{Label: "C", Unit: "F"}, func(c extract.Curve) []float64 { return c.Capacitance }}
	reading     = channel{extract.Axis{Label: "reading"}, func(c extract.Curve) []float64 {
		numbers := make([]float64, max(len(c.VG), len(c.ID)))
		for i := range numbers {
			numbers[i] = float64(i + 1)
		}
		return numbers
	}}
	magnitude = channel{extract.Axis{Label: "|ID|", Unit: "A", Log: true}, func(c extract.Curve) []float64 {
		values := slices.Clone(c.ID)
		for i := range values {
			values[i] = math.Abs(values[i])
		}
		return values
	}}
)

// rawPlot draws curves as they were measured, against whichever voltage was swept.
func rawPlot(title string, curves []extract.Curve) extract.Plot {
	x, y := channelsOf(curves[0])
	plot := extract.Plot{Title: title, X: x.axis, Y: y.axis}
	flagged := extract.Series{Label: "in compliance or invalid", Style: extract.Excluded}
	for _, c := range curves {
		series := extract.Series{Label: curveLabel(c, curves, x)}
		xs, ys := x.of(c), y.of(c)
		for i := range min(len(xs), len(ys)) {
			into := &series
			if i < len(c.Flags) && c.Flags[i] != 0 {
				into = &flagged
			}
			into.X, into.Y = append(into.X, xs[i]), append(into.Y, ys[i])
		}
		plot.Series = append(plot.Series, series)
	}
	plot.Series = append(plot.Series, flagged)
	return plot
}

func channelsOf(c extract.Curve) (x, y channel) {
	if c.Sampling == extract.Forced {
		return reading, gate
	}
	// The swept voltage changes from one point to the next, where a stepped one changes now and then.
	x, most := reading, 0
	for _, candidate := range []channel{gate, source, drain, bulk} {
		if n := changes(candidate.of(c)); n > most {
			x, most = candidate, n
		}
	}
	switch {
	case c.GDS != nil:
		return x, conductance
	case c.Capacitance != nil:
		return x, capacitance
	case c.ID == nil:
		return reading, gate
	case x.axis == drain.axis:
		return x, current
	}
	return x, magnitude
}

// changes counts the steps that are more than a voltage monitor's noise.
func changes(voltages []float64) int {
	const smallestStep = 90e-6
	count := 0
	for i := 1; i < len(voltages); i++ {
		if math.Abs(voltages[i]-voltages[i-1]) > smallestStep {
			count++
		}
	}
	return count
}

// curveLabel names the stress or the voltage that tells a curve from the others.
func curveLabel(c extract.Curve, curves []extract.Curve, swept channel) string {
	if c.Stress != nil && c.Stress.Recovered > 0 {
		return "recovered " + quantity.Format(c.Stress.Recovered, "s")
	} else if c.Stress != nil {
		return "stressed " + quantity.Format(c.Stress.Stressed, "s")
	}
	for _, held := range []channel{gate, drain, bulk} {
		values := held.of(c)
		if held.axis == swept.axis || len(values) == 0 {
			continue
		}
		if slices.ContainsFunc(curves, func(other extract.Curve) bool {
			return len(held.of(other)) > 0 && changes([]float64{values[0], held.of(other)[0]}) > 0
		}) {
			return held.axis.Label + " " + quantity.Format(values[0], "V")
		}
	}
	return ""
}
