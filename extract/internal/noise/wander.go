package noise

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// FindWander adds Wander to a model if the readings scatter more where the curve is steep than Noise and Floor
// explain, and fits those two again beside it. Traps that fill and empty move the threshold, so their noise is the
// same in volts all along the curve, and as a share of the current it is largest in weak inversion.
// It needs the Outline, and a model that Complete has not changed. It reports false if there is no wander.
func FindWander(r *Readings, bare Model, s Sample) (Model, bool) {
	const (
		steep       = 4    // the curve is steep up to this many times its least e-fold voltage
		aboveFloor  = 30   // times the floor
		fewest      = 3    // steep differences
		leastExcess = 1.2  // of their variance, for the fit to be worth trying
		leastWander = 5e-6 // volts; the curve's own bend can leave this much
		leastGain   = 4    // χ², which chance exceeds once in 40 times
		rounds      = 4
	)
	var store [64]float64
	squares := store[:0]
	stride := len(s.rising)/(4*len(store)) + 1
	excess := 0.0
	for k := range s.rising {
		d := &s.rising[k]
		efold := r.Efold[max(d.middle, r.On)]
		d.perWander = d.perNoise / (efold * efold)
		if k%stride == 0 && efold < steep*r.Efold[r.Steepest] && r.ID[d.middle] > aboveFloor*r.Floor {
			squares = append(squares, d.value*d.value/d.perWander)
			excess += min(d.value*d.value/bare.variance(d), outlier)
		}
	}
	if len(squares) < fewest || excess < leastExcess*float64(len(squares)) {
		return bare, false
	}
	m := bare
	m.Wander = math.Sqrt(numeric.Median(squares) / chiSquareMedian)
	if m.Wander < leastWander {
		return bare, false
	}
	var floorFreedom float64
	for range rounds {
		floorFreedom = m.refine(s)
	}
	m.Floor = min(max(m.Floor*numeric.Student(floorFreedom+1), leastFloor(r, m.Noise)), bare.Floor)
	if m.Wander < leastWander || gainOver(&bare, &m, s.rising) < leastGain {
		return bare, false
	}
	return m, true
}

// gainOver is twice the logarithm of how much likelier the differences are under the second model than the first.
func gainOver(first, second *Model, differences []Difference) float64 {
	gain := 0.0
	for k := range differences {
		d := &differences[k]
		before, after := first.variance(d), second.variance(d)
		square := d.value * d.value
		gain += math.Log(before/after) + min(square/before, outlier) - min(square/after, outlier)
	}
	return gain / correlation
}

// Flicker is the variance of one orthogonal term of a fit, against what independent readings would give it.
// The fit has so many points around point i, and the term is of that degree.
//
// Wander is taken to have a 1/f spectrum. It was measured at 0.4 cycles a point, and a polynomial of degree k across
// N points has about (k + 0.4)/(2.2·N).
func (r *Readings) Flicker(i, points, degree int) float64 {
	if r.Wander == 0 {
		return 1
	}
	share := r.Wander / (r.Efold[i] * r.Sigma(i))
	excess := max(0.9*float64(points)/(float64(degree)+0.4)-1, 0)
	return 1 + share*share*excess
}
