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
	Peak             *Peak // nil if it is a chord, because the steps were too large for a fit or the curve too rough
	Rough            bool  // noise or a glitch took the peak of the fit
	AtStart, AtEnd   bool  // the slope is greatest where the data stop
}

// FewestForTangent is the number of allowed points below which a chord stands in for the tangent.
const FewestForTangent = 9

// Transconductance is gm.
func Transconductance(here Shape) float64 { return here.Current / here.Efold }

func rootSlope(here Shape) float64 { return math.Sqrt(here.Current) / (2 * here.Efold) }

// SteepestTangent finds the tangent to ID, for a power of 1, or to √ID, for a power of 0.5, at the peak of its slope
// on a local fit. It meets zero at x − Efold/power. The data must have their outline, and two allowed points.
func SteepestTangent(raw *Data, power float64) Tangent {
	d, change := raw.Mended()
	t := findTangent(d, power)
	t.Slope = t.Slope.Widen(numeric.Instrument, power*change*t.Slope.X/2)
	return t
}

func findTangent(d *Data, power float64) Tangent {
	const (
		largestStep = 1   // in the logarithm of ID^power, for a fit to be tried
		mostExcess  = 1.5 // of the peak over the steady slope around it
	)
	slope := Transconductance
	efolds := 1.0
	full, rival := kneeBasis, lopsidedBasis
	lean := []basis{saturatedBasis, linearBasis}
	if power != 1 {
		slope = rootSlope
		efolds = 2
		full, rival = rival, full // √ID is steepest nearer the knee
		lean = lean[:1]
	}
	lo, hi := d.Allowed()
	start := SteepestPoint(d, power)
	if i := max(start, lo+1); hi-lo < FewestForTangent || power*(d.LogID[i]-d.LogID[i-1]) > largestStep {
		return steepestChord(d, power)
	}
	peak := findPeak(d, start, efolds, slope, full, lean)
	if peak.coarse() {
		peak.rival = around(d, peak.centre, peak.Lo, peak.Hi, rival)
	}
	top := peak.top(peak.Local)
	intercept := func(here Shape) float64 { return here.X - here.Efold/power }
	t := Tangent{
		Intercept: peak.Read(intercept), Slope: peak.Read(slope), Overdrive: top.Efold / power,
		Lo: peak.Lo, Hi: peak.Hi, Peak: peak, AtStart: peak.AtStart, AtEnd: peak.AtEnd,
	}
	steady := d.steadyChord(start, d.kneeVoltage(), power)
	if !t.Clear() || t.Slope.X > mostExcess*steady.slope {
		rough := chordTangent(d, steady, power)
		rough.Rough = true
		return rough
	}
	if t.AtEnd { // the sweep's end is the edge of a window, as a law's is
		first, _ := peak.Limits()
		y := math.Log(top.Current)
		back := min(edgeShare/power, y-first)
		move := intercept(top) - intercept(peak.ShapeAt(y-back))
		t.Intercept = t.Intercept.Widen(numeric.Window, move)
	}
	return t
}

// Clear reports whether the slope stands far enough above its own uncertainty for its intercept to mean anything.
func (t *Tangent) Clear() bool {
	const leastSigmas = 5
	return t.Slope.X > leastSigmas*t.Slope.U()
}

// steepestChord stands in for the tangent where the points are too far apart to show the curve between them.
func steepestChord(d *Data, power float64) Tangent {
	lo, hi := d.Allowed()
	best := d.chord(lo, lo+1, power)
	for i := lo + 1; i < hi-1; i++ {
		if c := d.chord(i, i+1, power); c.slope > best.slope {
			best = c
		}
	}
	t := chordTangent(d, best, power)
	t.AtStart = best.a == 0
	t.AtEnd = best.b == hi-1
	return t
}

func chordTangent(d *Data, c chord, power float64) Tangent {
	const runShare = 0.25 // of the chord's run, counted as the intercept's error of interpolation
	run := d.X[c.b] - d.X[c.a]
	slope := func(id []float64) float64 { return (math.Pow(id[1], power) - math.Pow(id[0], power)) / run }
	intercept := func(id []float64) float64 { return d.X[c.a] - math.Pow(id[0], power)/slope(id) }
	ends := []numeric.Value{d.Reading(c.a), d.Reading(c.b)}
	t := Tangent{Lo: c.a, Hi: c.b + 1, Slope: numeric.Derive(slope, ends...)}
	t.Intercept = numeric.Derive(intercept, ends...).Widen(numeric.Interpolation, runShare*run)
	t.Overdrive = d.X[c.a] + run/2 - t.Intercept.X
	return t
}
