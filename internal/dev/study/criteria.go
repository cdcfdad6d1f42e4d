package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// This file applies each method's criterion by plain differences, which are exact enough on a fine, noise-free grid.
// It shares no code with the package extract.

const (
	leastCurrent = 1e-14 // A; no analyzer sees the peak of gm/ID below this
	mostGmIDVDS  = 0.03  // V; gm-id is meant for about half the thermal voltage
	mostLinear   = 0.11  // V; the greatest VDS that counts as the linear region
	leastSatVDS  = 1.1   // V; the least VDS that counts as saturation
)

// omega solves w + ln w = z, so it is Lambert's function of exp(z).
func omega(z float64) float64 {
	const iterations = 12
	logarithm := min(z, math.Log(max(z, 1)))
	for range iterations {
		w := math.Exp(logarithm)
		logarithm -= (w + logarithm - z) / (w + 1)
	}
	return math.Exp(logarithm)
}

// charge is the normalised channel charge where pinch-off lies so many thermal voltages above the channel.
func charge(drive float64) float64 { return omega(math.Ln2+drive) / 2 }

// tcrShare is the share of its peak that gm/ID has at the threshold of Makris and Bucher.
func tcrShare(vds, kelvin float64) float64 {
	return 1 / (1 + charge(0) + charge(-vds/(boltzmann*kelvin)))
}

// gmIDShare is that share at the threshold of Siebel, Schneider and Galup-Montoro.
func gmIDShare(vds, kelvin float64) float64 { return 2 / (3 + omega(1-vds/(boltzmann*kelvin))) }

// series is a function on an even grid.
type series struct{ x, y []float64 }

func (s series) step() float64 { return s.x[1] - s.x[0] }

// slope takes central differences, and so loses a point at each end.
func (s series) slope() series {
	slopes := make([]float64, len(s.y)-2)
	for i := range slopes {
		slopes[i] = (s.y[i+2] - s.y[i]) / (2 * s.step())
	}
	return series{s.x[1 : len(s.x)-1], slopes}
}

// above keeps the points after the last one that is at or under a level.
func (s series) above(level float64) series {
	first := len(s.y)
	for first > 0 && s.y[first-1] > level {
		first--
	}
	return series{s.x[first:], s.y[first:]}
}

func (s series) mapped(f func(float64) float64) series { return series{s.x, mapped(s.y, f)} }

// fallsTo finds where the series, after its peak, first falls to a share of it. It is NaN if that never happens.
func (s series) fallsTo(share float64) float64 {
	top := floats.MaxIdx(s.y)
	level := share * s.y[top]
	past := slices.IndexFunc(s.y[top:], func(y float64) bool { return y < level })
	if past < 1 {
		return math.NaN()
	}
	i := top + past
	return s.x[i] - s.step()*(level-s.y[i])/(s.y[i-1]-s.y[i])
}

// peak locates the greatest value by a parabola. It is NaN if that value is at an end.
func (s series) peak() float64 {
	i := floats.MaxIdx(s.y)
	if i == 0 || i == len(s.y)-1 {
		return math.NaN()
	}
	before, here, after := s.y[i-1], s.y[i], s.y[i+1]
	return s.x[i] + s.step()*(before-after)/(2*(before-2*here+after))
}

// intercept is where the steepest tangent meets zero. It is NaN if the slope is greatest at an end.
func (s series) intercept() float64 {
	slope := s.slope()
	if math.IsNaN(slope.peak()) {
		return math.NaN()
	}
	i := floats.MaxIdx(slope.y)
	return slope.x[i] - s.y[i+1]/slope.y[i]
}

// criteria gives the threshold of a bulk device by each method that suits its bias and whose criterion its curve meets.
func (d device) criteria() map[string]float64 {
	current := series{d.gate, d.current}.above(leastCurrent)
	gmOverID := current.mapped(math.Log).slope()
	truth := map[string]float64{}
	offer := func(method string, suits bool, vt float64) {
		if suits && !math.IsNaN(vt) {
			truth[method] = vt
		}
	}
	offer("gm-id", d.vds < mostGmIDVDS, gmOverID.fallsTo(gmIDShare(d.vds, d.kelvin)))
	offer("tcr", true, gmOverID.fallsTo(tcrShare(d.vds, d.kelvin)))
	offer("ctcr", true, gmOverID.slope().mapped(func(y float64) float64 { return -y }).peak())
	offer("linear-extrapolation", d.vds < mostLinear, current.intercept()-d.vds/2)
	offer("second-derivative", d.vds < mostLinear, current.slope().slope().peak())
	offer("sqrt-extrapolation", d.vds > leastSatVDS, current.mapped(math.Sqrt).intercept())
	return truth
}
