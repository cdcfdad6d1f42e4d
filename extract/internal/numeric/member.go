package numeric

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// shared lists the parts that like curves of like devices have in common: the same method leaves the same error on
// each. The others change with the noise, or with where the points happen to fall on the curve.
var shared = [partCount]bool{Floor: true, Window: true, Model: true, Criterion: true, Instrument: true}

// Sharing marks a value as one of a set that was found on like curves. The parts that the set shares then cancel in
// a difference as far as they are equal, and do not shrink in a mean.
func (v Value) Sharing() Value {
	if v.parts == nil {
		return v
	}
	v.parts = newParts(func(p Part) Value {
		if shared[p] {
			return Reading(0, v.PartU(p), 0)
		}
		return v.parts.get(p)
	})
	return v
}

// AsMember is AsReading for member number index of such a set.
func (v Value) AsMember(index int) Value { return v.AsReading(index).Sharing() }

// OwnU is the uncertainty from the parts that like curves do not share.
func (v Value) OwnU() float64 {
	variance := v.scatterVariance()
	for p := range partCount {
		if !shared[p] {
			variance += v.PartU(p) * v.PartU(p)
		}
	}
	return math.Sqrt(variance)
}

// FitMembers fits a polynomial through values from a set of like curves. The members may lie further from it than their
// own uncertainties explain, as they do when devices differ. If χ² exceeds its 99th percentile, each is given the
// further variance (τ·scale)² that brings χ² down to its degrees of freedom (Paule and Mandel), as an error of the
// model. The weights are 1/scale², less for a member that is more uncertain than most. Nil scales are equal.
func FitMembers(x []float64, y []Value, scales []float64, degree int) (Polynomial, bool) {
	const (
		confidence = 0.99
		mostRounds = 30
		converged  = 1.01 // χ² over its degrees of freedom
	)
	if len(y) <= degree {
		return Polynomial{}, false
	}
	if scales == nil {
		scales = slices.Repeat([]float64{1}, len(y))
	}
	variances := ownVariances(y, scales)
	usual := Median(slices.Clone(variances))
	weights := make([]float64, len(y))
	fit := func(extra float64) (line Polynomial, chi2, slope float64, ok bool) {
		for i := range y {
			weights[i] = (usual + extra) / ((max(variances[i], usual) + extra) * scales[i] * scales[i])
		}
		if line, ok = FitPolynomial(x, y, weights, degree); !ok {
			return line, 0, 0, false
		}
		for i := range y {
			share := math.Pow((y[i].X-line.At(x[i]))/scales[i], 2) / (variances[i] + extra)
			chi2 += share
			slope += share / (variances[i] + extra)
		}
		return line, chi2, slope, true
	}
	freedom := float64(len(y) - degree - 1)
	line, chi2, slope, ok := fit(0)
	if !ok || freedom < 1 || !(chi2 > (distuv.ChiSquared{K: freedom}).Quantile(confidence)) {
		return line, ok
	}
	extra := 0.0
	for round := 0; ok && round < mostRounds && chi2 > converged*freedom; round++ {
		extra += (chi2/freedom - 1) * chi2 / slope // Newton's step on 1/χ², which is nearly straight
		_, chi2, slope, ok = fit(extra)
	}
	widened := make([]Value, len(y))
	for i := range y {
		widened[i] = y[i].Widen(Model, Student(freedom)*math.Sqrt(extra)*scales[i])
	}
	return FitPolynomial(x, widened, weights, degree)
}

// ownVariances are what each member does not share with the rest, in units of its scale. A shared part counts as far
// as it exceeds the least in the set.
func ownVariances(y []Value, scales []float64) []float64 {
	const rounding, least = 1e-12, 1e-100 // keep χ² finite for exact values
	variances := make([]float64, len(y))
	for i, v := range y {
		variances[i] = math.Pow(max(v.OwnU(), rounding*math.Abs(v.X))/scales[i], 2) + least
	}
	for p := range partCount {
		if !shared[p] {
			continue
		}
		common := math.Inf(1)
		for i, v := range y {
			common = min(common, v.PartU(p)/scales[i])
		}
		for i, v := range y {
			variances[i] += math.Pow(v.PartU(p)/scales[i]-common, 2)
		}
	}
	return variances
}
