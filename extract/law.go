package extract

import (
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/extract/internal/noise"
	"github.com/vtstation/vtstation/internal/base/codes"
)

var errNoLaw = codes.LawMisfit.Errorf("the curve does not follow this method's law above threshold, " +
	"or has too few points there; sweep further on, in smaller steps")

// warnOfFewPoints is only advice if the points are enough to show a misfit and the effect of the window.
func warnOfFewPoints(r *report, fitted fit.Law) {
	const fewestTested = 6 // twice the parameters
	switch points := fitted.Hi - fitted.Lo; {
	case points < fewestTested:
		r.warn(codes.TooFewPoints, "three parameters rest on only %s, which cannot show that the law holds; "+
			"use smaller steps", countPoints(points))
	case fitted.FewPoints():
		r.note(codes.TooFewPoints, "the law rests on only %s; smaller steps would test it better", countPoints(points))
	}
}

// warnOfLateContact warns if the device is still off well above its threshold, where the law has it on.
func warnOfLateContact(s *sweep, r *report, fitted fit.Law, law func(x float64) float64) {
	const (
		wellAbove = 4   // thermal voltages above the threshold
		offShare  = 0.1 // of the law's current
	)
	for i := fitted.Lo - 1; i >= 0 && s.X[i] > fitted.Parameters[fit.Threshold].X+wellAbove*s.thermalVoltage(); i-- {
		if expected := law(s.X[i]); s.ID[i] < offShare*expected && expected > noise.AboveFloor*s.Floor {
			r.warn(codes.ContactLate, "the device is still off at %s, above its threshold, "+
				"so a contact was open until then; check the probes, and measure again", volts(s.realVoltage(s.X[i])))
			return
		}
	}
}
