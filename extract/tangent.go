package extract

import (
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/internal/base/codes"
)

var errSlopeInNoise = codes.RoughSlope.Errorf("the steepest slope of the curve does not stand clear of its own " +
	"uncertainty, so its tangent could meet zero anywhere; use a longer integration, or sweep further on")

// warnOfTangent warns of leakage, of a chord, and of a slope that is greatest where the data stop.
func warnOfTangent(s *sweep, r *report, t fit.Tangent, slope string) {
	const leakShare = 0.005
	if share := s.Leak / s.ID[(t.Lo+t.Hi)/2]; share > leakShare && !s.leaks() {
		r.warn(codes.OffLeakage, "the device leaks %s when off, %.1f %% of the current at the tangent, "+
			"which moves the threshold towards off; check for a path between source and drain",
			amperes(s.Leak), 100*share)
	}
	switch {
	case t.Rough:
		r.warn(codes.RoughSlope, "noise or a glitch hides the peak of %s, so a line through a long stretch of "+
			"the curve was used; use a longer integration, and check the contacts", slope)
	case t.Straight:
		r.note(codes.RoughSlope, "%s is level within its noise, so a line through that stretch was used; "+
			"use a longer integration to see its peak", slope)
	case t.Peak == nil:
		r.note(codes.CoarseSteps, "the steps are too large to show the peak of %s, "+
			"so the line through the steepest step was used; use smaller steps", slope)
	}
	if t.AtEnd {
		r.warn(codes.SweepEndsEarly, "%s is still rising where the usable sweep ends, "+
			"so the answer depends on where that is; sweep further on", slope)
	} else if t.AtStart {
		r.warn(codes.SweepStartsOn, "%s is greatest where the sweep starts, "+
			"so its peak was missed and the device never turns off; start further into the off state", slope)
	}
}

// tangentLine draws a line from zero, as far as the sweep goes or up to a ceiling.
func tangentLine(s *sweep, intercept, slope, ceiling float64) Series {
	end := min(s.X[len(s.X)-1], intercept+ceiling/slope)
	return lineSeries(s, "tangent", Fitted, intercept, end, func(x float64) float64 { return slope * (x - intercept) })
}

func transconductancePlot(s *sweep, r *report, t fit.Tangent) Plot {
	p := newPlot(s, r, "Transconductance", Axis{Label: "gm", Unit: "S"})
	p.Series = []Series{slopePoints(s, false, 1)}
	if t.Peak != nil {
		p.Series = append(p.Series,
			fitSeries(s, t.Peak.Local, "local fit", t.Peak.From, t.Peak.To, fit.Transconductance))
	}
	return p
}
