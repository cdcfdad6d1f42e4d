// Package mos reads the C-V curve of a MOS gate: its kind, its levels, its threshold, its channel charge and its
// doping. It knows nothing of results or messages.
//
// Unless a comment says otherwise a curve is n-channel: accumulation lies at low voltages and inversion at high ones.
// Limits that have no derivation are judgements, checked on computed curves and on some measured files.
package mos

import (
	"math"
	"slices"
	"sort"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// FewestPoints is the length of the shortest curve that can be read.
const FewestPoints = 9

// Trace is a smooth quantity against a rising voltage.
type Trace struct {
	V      []float64
	Y      []float64
	Sigma  []float64 // the standard deviation of each Y
	Smooth []float64 // Y with less noise, by which places are found
}

// NewTrace takes at least FewestPoints readings at distinct, rising voltages, and finds their noise.
func NewTrace(v, y []float64) *Trace {
	t := &Trace{V: v, Y: y}
	t.findNoise()
	t.Smooth = make([]float64, len(v))
	for i := range v {
		lo, hi := t.neighbours(i)
		stream := numeric.Stream{Terms: 3}
		for k := lo; k < hi; k++ {
			d := (v[k] - v[i]) / (v[hi-1] - v[lo])
			stream.Add(&numeric.Row{1, d, d * d}, y[k], 1)
		}
		// A parabola overshoots at a sharp knee, so it may not move a reading further than noise could.
		const mostSigmas = 3
		reach := mostSigmas * t.Sigma[i]
		t.Smooth[i] = min(max(stream.Coefficients(stream.Z, 3)[0], y[i]-reach), y[i]+reach)
	}
	return t
}

// Mirrored is the trace with its voltages negated, and so in the opposite order.
func (t *Trace) Mirrored() *Trace {
	reversed := func(x []float64) []float64 {
		x = slices.Clone(x)
		slices.Reverse(x)
		return x
	}
	m := &Trace{V: reversed(t.V), Y: reversed(t.Y), Sigma: reversed(t.Sigma), Smooth: reversed(t.Smooth)}
	for i := range m.V {
		m.V[i] = -m.V[i]
	}
	return m
}

// neighbours is the range of points lo..hi-1 over which point i is smoothed.
func (t *Trace) neighbours(i int) (lo, hi int) {
	const (
		parts   = 40 // it reaches over one of this many parts of the trace on each side,
		least   = 2  // and over this many points at least
		longest = 200
	)
	reach := min(max(len(t.V)/parts, least), longest)
	lo = min(max(i-reach, 0), len(t.V)-2*reach-1)
	return lo, lo + 2*reach + 1
}

// findNoise sets Sigma from the median distance of a reading from the cubic through its four neighbours.
// Noise grows with the reading, so it is found for the low and the high readings apart, and interpolated.
func (t *Trace) findNoise() {
	const (
		fewest      = 8 // residuals that make a group
		correlation = 4 // this many residuals are worth one degree of freedom to a median
	)
	least, most := slices.Min(t.Y), slices.Max(t.Y)
	var low, high []float64
	for i := 2; i < len(t.V)-2; i++ {
		if t.Y[i] < (least+most)/2 {
			low = append(low, t.residual(i))
		} else {
			high = append(high, t.residual(i))
		}
	}
	if min(len(low), len(high)) < fewest {
		low = append(low, high...)
		high = low
	}
	deviation := func(residuals []float64) float64 {
		widen := numeric.Student(2 + float64(len(residuals))/correlation)
		return widen * numeric.Median(residuals) / numeric.NormalQuartile
	}
	atLeast, atMost := deviation(low), deviation(high)
	t.Sigma = make([]float64, len(t.V))
	for i, y := range t.Y {
		t.Sigma[i] = atLeast
		if most > least {
			t.Sigma[i] += (atMost - atLeast) * (y - least) / (most - least)
		}
	}
}

// residual is the distance of reading i from the cubic through its neighbours, scaled to one reading's noise.
func (t *Trace) residual(i int) float64 {
	others := [...]int{i - 2, i - 1, i + 1, i + 2}
	miss, variance := t.Y[i], 1.0
	for _, j := range others {
		weight := 1.0
		for _, k := range others {
			if k != j {
				weight *= (t.V[i] - t.V[k]) / (t.V[j] - t.V[k])
			}
		}
		miss -= weight * t.Y[j]
		variance += weight * weight
	}
	return math.Abs(miss) / math.Sqrt(variance)
}

// Spike is a reading that stands far from both of its neighbours where the curve is otherwise quiet, or −1.
func (t *Trace) Spike() int {
	const (
		sigmas     = 8
		steps      = 5     // times the steps beyond the neighbours
		leastShare = 0.005 // of the largest reading
	)
	last := len(t.Y) - 1
	step := func(i int) float64 {
		i = min(max(i, 0), last-1)
		return math.Abs(t.Y[i+1] - t.Y[i])
	}
	least := leastShare * math.Abs(slices.Max(t.Y))
	for i, y := range t.Y {
		var excess, usual float64
		switch i {
		case 0:
			excess, usual = step(0), max(step(1), step(2))
		case last:
			excess, usual = step(last-1), max(step(last-2), step(last-3))
		default:
			excess = max(y-max(t.Y[i-1], t.Y[i+1]), min(t.Y[i-1], t.Y[i+1])-y)
			if i > 1 {
				usual = step(i - 2)
			}
			if i < last-1 {
				usual = max(usual, step(i+1))
			}
		}
		if excess > max(sigmas*t.Sigma[i], steps*usual, least) {
			return i
		}
	}
	return -1
}

// Index is the first point at or above a voltage.
func (t *Trace) Index(v float64) int { return sort.SearchFloat64s(t.V, v) }

// Highest is the point of lo..hi-1 at which the smoothed trace is greatest.
func (t *Trace) Highest(lo, hi int) int {
	return lo + slices.Index(t.Smooth[lo:hi], slices.Max(t.Smooth[lo:hi]))
}

// Lowest is the point at which the smoothed trace is least.
func (t *Trace) Lowest() int { return slices.Index(t.Smooth, slices.Min(t.Smooth)) }

// Reading is point i with its noise.
func (t *Trace) Reading(i int) numeric.Value { return numeric.Reading(t.Y[i], t.Sigma[i], i) }

// polynomial fits the points lo..hi-1 against their voltage's distance from an origin.
func (t *Trace) polynomial(lo, hi int, origin float64, degree int) (numeric.Polynomial, bool) {
	x := make([]float64, hi-lo)
	y := make([]numeric.Value, hi-lo)
	for k := range x {
		x[k] = t.V[lo+k] - origin
		y[k] = t.Reading(lo + k)
	}
	return numeric.FitPolynomial(x, y, nil, degree)
}

// Extreme is the smoothed value at a point that was chosen as the highest or the lowest. Such a choice favours noise
// of one sign, by about the noise of a smoothed point, and that counts as an error of the window.
func (t *Trace) Extreme(i int) numeric.Value {
	lo, hi := t.neighbours(i)
	fit, ok := t.polynomial(lo, hi, t.V[i], 2)
	if !ok {
		return t.Reading(i)
	}
	v := fit.Coefficients[0]
	v.X = t.Smooth[i]
	return v.Widen(numeric.Window, v.U())
}

// Rise is how far the trace falls within a tenth of its span, going inwards from point i, if i is at one of its ends.
// It is about what a longer sweep would add. It is zero for a point inside the trace.
func (t *Trace) Rise(i int) float64 {
	const parts = 10
	last := len(t.V) - 1
	reach := (t.V[last] - t.V[0]) / parts
	switch lo, hi := t.neighbours(i); {
	case hi > last && i >= (lo+last)/2:
		return max(t.Smooth[i]-t.Smooth[min(t.Index(t.V[last]-reach), last-1)], 0)
	case lo == 0 && i < hi/2:
		return max(t.Smooth[i]-t.Smooth[t.Index(t.V[0]+reach)], 0)
	}
	return 0
}

// reaches is the voltage at which the smoothed trace first rises to a level, going from one point towards another.
// It also gives the first point at or above that level.
func (t *Trace) reaches(level float64, from, to int) (v float64, point int, ok bool) {
	step := 1
	if to < from {
		step = -1
	}
	for i := from; i != to; i += step {
		if a, b := t.Smooth[i], t.Smooth[i+step]; a < level && b >= level {
			return t.V[i] + (t.V[i+step]-t.V[i])*(level-a)/(b-a), i + step, true
		}
	}
	return 0, 0, false
}

// Crossing is the place where a trace passes through a level.
type Crossing struct {
	Voltage numeric.Value
	Slope   float64
}

// Cross finds where the trace first rises to a level, going from one point towards another. It fits a cubic to the
// readings near that level, or to the nearest four. The uncertainty includes the level's.
func (t *Trace) Cross(level numeric.Value, from, to int) (Crossing, bool) {
	const (
		band       = 0.15 // of the range, on each side of the level
		chordShare = 0.5  // of the cubic's distance from the chord, counted as error of interpolation
	)
	chord, point, ok := t.reaches(level.X, from, to)
	if !ok {
		return Crossing{}, false
	}
	above := point // the first point at a higher voltage than the crossing
	if to < from {
		above++
	}
	reach := band * min(slices.Max(t.Smooth)-slices.Min(t.Smooth), 3*(level.X-t.Smooth[from]))
	lo := min(max(above-2, 0), len(t.V)-4)
	hi := lo + 4
	for lo > 0 && math.Abs(t.Smooth[lo-1]-level.X) < reach {
		lo--
	}
	for hi < len(t.V) && math.Abs(t.Smooth[hi]-level.X) < reach {
		hi++
	}
	fit, ok := t.polynomial(lo, hi, chord, 3)
	if !ok {
		return Crossing{}, false
	}
	// The chord is so near the answer that one step of Newton's method is enough.
	slope := fit.Coefficients[1].X
	shift := numeric.Difference(level, fit.Coefficients[0]).Times(1 / slope)
	voltage := shift.Plus(chord)
	if hi-lo == 4 {
		voltage = voltage.Widen(numeric.Interpolation, chordShare*shift.X)
	}
	return Crossing{Voltage: voltage, Slope: slope}, slope*float64(to-from) > 0
}
