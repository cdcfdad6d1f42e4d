package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// tangent is the steepest tangent to some power of the current.
type tangent struct {
	intercept, slope numeric.Value
	overdrive        float64 // from the intercept to where it touches
	lo, hi           int
	peak             *summit // nil if the steps were too large for a fit, and it is a chord
	atStart, atEnd   bool
}

const fewestForTangent = 9

func transconductance(here shape) float64 { return here.current / here.efold }

// steepestTangent finds the tangent to ID, for a power of 1, or to √ID, for a power of 0.5.
func (s *sweep) steepestTangent(power float64) tangent {
	slope, reach, lean := transconductance, 1.0, []basis{saturatedBasis, linearBasis}
	if power != 1 {
		slope = func(here shape) float64 { return math.Sqrt(here.current) / (2 * here.efold) }
		reach, lean = 2, lean[:1]
	}
	lo, hi := s.allowed()
	start := s.highest(slope)
	if i := max(start, lo+1); hi-lo < fewestForTangent || power*(s.y[i]-s.y[i-1]) > 1 {
		return s.steepestChord(power)
	}
	peak := s.climb(start, reach, slope, lean...)
	return tangent{
		intercept: peak.read(func(here shape) float64 { return here.x - here.efold/power }), slope: peak.read(slope),
		overdrive: peak.top(peak.localFit).efold / power,
		lo:        peak.lo, hi: peak.hi, peak: peak, atStart: peak.atStart, atEnd: peak.atEnd,
	}
}

// steepestChord stands in for the tangent where the points are too far apart to show the curve between them.
func (s *sweep) steepestChord(power float64) tangent {
	lo, hi := s.allowed()
	slope := func(i int, id []float64) float64 {
		return (math.Pow(id[1], power) - math.Pow(id[0], power)) / (s.x[i+1] - s.x[i])
	}
	best := lo
	for i := lo; i < hi-1; i++ {
		if slope(i, s.id[i:]) > slope(best, s.id[best:]) {
			best = i
		}
	}
	ends, step := []numeric.Value{s.reading(best), s.reading(best + 1)}, s.x[best+1]-s.x[best]
	t := tangent{lo: best, hi: best + 2, atStart: best == 0, atEnd: best == hi-2}
	t.slope = numeric.Derive(func(id []float64) float64 { return slope(best, id) }, ends...)
	t.intercept = numeric.Derive(func(id []float64) float64 { return s.x[best] - math.Pow(id[0], power)/slope(best, id) }, ends...).Widen(step / 4)
	t.overdrive = s.x[best] + step/2 - t.intercept.X
	return t
}

// note warns of leakage, of a chord, and of a slope that is greatest where the data stop.
func (t *tangent) note(s *sweep, r *report, slope string) {
	if share := s.leak / s.id[(t.lo+t.hi)/2]; share > 0.005 && !s.leaks() {
		r.warn(codes.OffLeakage, "the device leaks %s when off, %.1f %% of the current at the tangent, which moves the threshold towards off; check for a path between source and drain",
			amperes(s.leak), 100*share)
	}
	if t.peak == nil {
		r.warn(codes.CoarseSteps, "the steps are too large to show the peak of %s, so the line through the steepest step was used; use smaller steps", slope)
	}
	if t.atEnd {
		r.warn(codes.SweepEndsEarly, "%s is still rising where the usable sweep ends, so the answer depends on where that is; sweep further on", slope)
	} else if t.atStart {
		r.warn(codes.SweepStartsOn, "%s is greatest where the sweep starts, so its peak was missed and the device never turns off; start further into the off state", slope)
	}
}

// tangentLine draws a line from zero, as far as the sweep goes or up to a ceiling.
func (s *sweep) tangentLine(intercept, slope, ceiling float64) Series {
	end := min(s.x[len(s.x)-1], intercept+ceiling/slope)
	return s.line("tangent", Fitted, intercept, end, func(x float64) float64 { return slope * (x - intercept) })
}

func (s *sweep) transconductancePlot(r *report, t tangent) Plot {
	p := s.newPlot(r, "Transconductance", Axis{Label: "gm", Unit: "S"})
	p.Series = []Series{s.slopePoints(false, 1)}
	if t.peak != nil {
		p.Series = append(p.Series, t.peak.trace("local fit", t.peak.from, t.peak.to, transconductance))
	}
	return p
}
