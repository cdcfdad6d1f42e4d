package fit

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// Tangent is the steepest tangent to some power of the current, from the points Lo..Hi-1.
type Tangent struct {
	Intercept, Slope numeric.Value
	Overdrive        float64 // from the intercept to where it touches
	Lo, Hi           int
	Peak             *Peak // nil if the steps were too large for a fit, and it is a chord
	AtStart, AtEnd   bool  // the slope is greatest where the data stop
}

// FewestForTangent is the number of allowed points below which a chord stands in for the tangent.
const FewestForTangent = 9

// Transconductance is gm.
func Transconductance(here Shape) float64 { return here.Current / here.Efold }

func rootSlope(here Shape) float64 { return math.Sqrt(here.Current) / (2 * here.Efold) }

// SteepestTangent finds the tangent to ID, for a power of 1, or to √ID, for a power of 0.5, at the peak of its slope
// on a local fit. It meets zero at x − Efold/power. The data must have their outline, and two allowed points.
func SteepestTangent(d *Data, power float64) Tangent {
	const largestStep = 1 // in the logarithm of ID^power, for a fit to be tried
	slope := Transconductance
	efolds := 1.0
	lean := []basis{saturatedBasis, linearBasis}
	if power != 1 {
		slope = rootSlope
		efolds = 2
		lean = lean[:1]
	}
	lo, hi := d.Allowed()
	start := Highest(d, slope)
	if i := max(start, lo+1); hi-lo < FewestForTangent || power*(d.LogID[i]-d.LogID[i-1]) > largestStep {
		return steepestChord(d, power)
	}
	peak := findPeak(d, start, efolds, slope, lean)
	return Tangent{
		Intercept: peak.Read(func(here Shape) float64 { return here.X - here.Efold/power }),
		Slope:     peak.Read(slope),
		Overdrive: peak.top(peak.Local).Efold / power,
		Lo:        peak.Lo, Hi: peak.Hi, Peak: peak, AtStart: peak.AtStart, AtEnd: peak.AtEnd,
	}
}

// steepestChord stands in for the tangent where the points are too far apart to show the curve between them.
func steepestChord(d *Data, power float64) Tangent {
	const stepShare = 0.25 // of the step, counted as the intercept's error of interpolation
	lo, hi := d.Allowed()
	slope := func(i int, id []float64) float64 {
		return (math.Pow(id[1], power) - math.Pow(id[0], power)) / (d.X[i+1] - d.X[i])
	}
	best := lo
	for i := lo; i < hi-1; i++ {
		if slope(i, d.ID[i:]) > slope(best, d.ID[best:]) {
			best = i
		}
	}
	intercept := func(id []float64) float64 { return d.X[best] - math.Pow(id[0], power)/slope(best, id) }
	ends := []numeric.Value{d.Reading(best), d.Reading(best + 1)}
	step := d.X[best+1] - d.X[best]
	t := Tangent{Lo: best, Hi: best + 2, AtStart: best == 0, AtEnd: best == hi-2}
	t.Slope = numeric.Derive(func(id []float64) float64 { return slope(best, id) }, ends...)
	t.Intercept = numeric.Derive(intercept, ends...).Widen(numeric.Interpolation, stepShare*step)
	t.Overdrive = d.X[best] + step/2 - t.Intercept.X
	return t
}
