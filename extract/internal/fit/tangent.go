package fit

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// Tangent is the steepest tangent to some power of the current, from the points Lo..Hi-1.
type Tangent struct {
	Intercept, Slope numeric.Value
	Overdrive        float64 // from the intercept to where it touches
	Lo, Hi           int
	Peak             *Peak // nil if a chord or a straight line stands in for the tangent
	Straight         bool  // it is a line through many points, since the readings show no peak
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
	t := findTangent(new(*d), power)
	t.Slope = t.Slope.Widen(numeric.Instrument, power*change*t.Slope.X/2)
	return t
}

// Relative errors of gain between an analyzer's current ranges.
const usualGain, mostGain = 1.5e-3, 4e-3

// gainError is the error of gain between current ranges that the readings around a peak show, or cannot rule out.
// A tangent is a long lever, so a step too small to be seen still moves its intercept.
func gainError(p *Peak) float64 {
	const hiddenSigmas = 2 // a step of this size passes for noise
	if p.coarse() {        // the curve's own bend then hides a step, or passes for one
		return min(max(p.data.Gain, usualGain), mostGain)
	}
	return max(p.data.Gain, min(usualGain, hiddenSigmas*p.data.Sigma(p.centre)))
}

// findTangent changes the Gain of d.
func findTangent(d *Data, power float64) Tangent {
	const (
		largestStep = 1    // in the logarithm of ID^power, for a fit to be tried
		poorShare   = 0.04 // of the overdrive
		agreement   = 2    // standard deviations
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
	d.Gain = gainError(peak)
	top := peak.top(peak.Local)
	intercept := func(here Shape) float64 { return here.X - here.Efold/power }
	t := Tangent{
		Intercept: peak.Read(intercept), Slope: peak.Read(slope), Overdrive: top.Efold / power,
		Lo: peak.Lo, Hi: peak.Hi, Peak: peak, AtStart: peak.AtStart, AtEnd: peak.AtEnd,
	}
	// A fit of few points can turn over in its last steps, where the readings themselves still rise.
	if peak.coarse() && top.X > d.X[hi-3] && d.chord(hi-2, hi-1, power).slope > d.chord(hi-3, hi-2, power).slope {
		t.AtEnd = true
	}
	// A large device's slope may peak sharply, but only where it turns on.
	turnOn := d.X[min(d.PastSteepest(strongInversion), len(d.X)-1)]
	if !t.Clear() && peak.coarse() {
		if chord := steepestChord(d, power); chord.Clear() && chord.Intercept.X < turnOn {
			return chord
		}
	}
	knee := d.kneeVoltage()
	if !t.Clear() || t.onGlitch(d, turnOn, knee, power) {
		line := steadyLine(d, start, knee, power)
		line.Rough = true
		return line
	}
	// A peak that is found this poorly is the noise's own. If a straight line agrees with it, that says more.
	if scatter := t.Intercept.ScatterU(); scatter > poorShare*t.Overdrive {
		line := steadyLine(d, start, knee, power)
		if line.Intercept.U() < scatter && math.Abs(line.Intercept.X-t.Intercept.X) < agreement*scatter {
			line.Intercept = line.Intercept.Widen(numeric.Model, (line.Intercept.X-t.Intercept.X)/2)
			line.Slope = line.Slope.Widen(numeric.Model, (line.Slope.X-t.Slope.X)/2)
			line.AtStart = t.AtStart
			return line
		}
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

// onGlitch reports whether the peak is no feature of the channel: it lies well into strong inversion, and stands
// further above the steady slope around it than the trend of that slope, or noise, can explain.
func (t *Tangent) onGlitch(d *Data, turnOn, knee, power float64) bool {
	const (
		earlierShare = 0.45 // of the overdrive, where the trend is taken from
		perTrend     = 2
		leastExcess  = 0.01
		sigmas       = 2.5
	)
	x := t.Intercept.X + t.Overdrive
	if t.Intercept.X < turnOn && x-turnOn < 2*(turnOn-knee) {
		return false
	}
	steadyAt := func(x float64) (slope, overdrive float64) {
		c := d.steadyChord(min(d.Index(x), len(d.X)-1), knee, power)
		return c.slope, (d.X[c.a]+d.X[c.b])/2 - knee
	}
	steady, at := steadyAt(x)
	earlier, earlierAt := steadyAt(knee + earlierShare*(x-knee))
	trend := math.Abs(steady - earlier)
	// Near the end of a sweep the steady chord lies well before the peak, so a rising slope is carried on to it.
	if steady > earlier && earlierAt < at && at < x-knee {
		steady += trend * min((x-knee-at)/(at-earlierAt), perTrend)
	}
	return t.Slope.X-steady > leastExcess*steady+perTrend*trend+sigmas*t.Slope.ScatterU()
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
	return chordTangent(d, best, power)
}

func chordTangent(d *Data, c chord, power float64) Tangent {
	const runShare = 0.25 // of the chord's run, counted as the intercept's error of interpolation
	_, hi := d.Allowed()
	run := d.X[c.b] - d.X[c.a]
	slope := func(id []float64) float64 { return (math.Pow(id[1], power) - math.Pow(id[0], power)) / run }
	intercept := func(id []float64) float64 { return d.X[c.a] - math.Pow(id[0], power)/slope(id) }
	ends := []numeric.Value{d.Reading(c.a), d.Reading(c.b)}
	t := Tangent{Lo: c.a, Hi: c.b + 1, Slope: numeric.Derive(slope, ends...), AtStart: c.a == 0, AtEnd: c.b == hi-1}
	t.Intercept = numeric.Derive(intercept, ends...).Widen(numeric.Interpolation, runShare*run)
	t.Overdrive = d.X[c.a] + run/2 - t.Intercept.X
	return t
}

// steadyLine stands in for the tangent where noise or glitches hide the peak. It is a robust line through the
// stretch around point i, which the window's lower third is then left out of to show the effect of any bend.
func steadyLine(d *Data, i int, knee, power float64) Tangent {
	const reachShare = 0.6 // of the overdrive, on each side
	first, end := d.Allowed()
	reach := reachShare * (d.X[i] - knee)
	lo := max(d.Index(d.X[i]-reach), first)
	hi := min(max(d.Index(d.X[i]+reach), lo+FewestForTangent), end)
	lo = max(min(lo, hi-FewestForTangent), first)
	t := Tangent{Lo: lo, Hi: hi, Straight: true}
	t.Intercept, t.Slope = medianLine(d, lo, hi, power)
	upper, upperSlope := medianLine(d, lo+(hi-lo)/3, hi, power)
	t.Slope = t.Slope.Widen(numeric.Window, (upperSlope.X-t.Slope.X)/2)
	t.Intercept = t.Intercept.Widen(numeric.Window, (upper.X-t.Intercept.X)/2)
	t.Overdrive = (d.X[lo]+d.X[hi-1])/2 - t.Intercept.X
	return t
}

// medianLine is Theil and Sen's line through ID^power at the points lo..hi-1: its slope is the median of those between
// all pairs. It gives where the line meets zero, and the slope. Their scatter follows from the residuals.
func medianLine(d *Data, lo, hi int, power float64) (intercept, slope numeric.Value) {
	const (
		mostPoints  = 60
		medianNoise = 1.25 // a median's standard deviation over a mean's
	)
	var x, y, slopes []float64
	for i := lo; i < hi; i += (hi-lo)/mostPoints + 1 {
		here := math.Pow(d.ID[i], power)
		for k := range x {
			slopes = append(slopes, (here-y[k])/(d.X[i]-x[k]))
		}
		x, y = append(x, d.X[i]), append(y, here)
	}
	slope.X = numeric.Median(slopes)
	middle, spread := stat.PopMeanStdDev(x, nil)
	for k := range y {
		y[k] -= slope.X * (x[k] - middle)
	}
	level := numeric.Value{X: numeric.Median(y)}
	for k := range y {
		y[k] = math.Abs(y[k] - level.X)
	}
	points := float64(len(x))
	sigma := numeric.Median(y) / numeric.NormalQuartile * numeric.Student(points/2-1)
	level.Scatter = medianNoise * sigma / math.Sqrt(points)
	slope.Scatter = level.Scatter / spread
	return numeric.Ratio(level, slope).Times(-1).Plus(middle), slope
}
