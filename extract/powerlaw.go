package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// power-law: ID = K·(VG − VT)^m, with the m that makes ID^(1/m) straightest, judged by relative residuals.
var powerLawMethod = method{
	Method: Method{
		Name: "power-law", Summary: "the exponent that makes ID^(1/m) straightest",
		Definition: definitionExtrapolated, Reference: ortizConde,
		Region:     "gate tied to drain, or saturation, well above threshold",
		Parameters: powerLawParameters,
	},
	leg: powerLaw,
}

var powerLawParameters = []ParameterInfo{
	vtInfo, {"m", "", "exponent of ID = K·(VG − VT)^m", false}, {"k", "A/V^m", "its factor K", false}, hysteresisInfo,
}

// flatK is how flat K was on the paper's device.
const flatK = 0.02

func powerLaw(s *sweep, r *report) error {
	fit, err := s.fitPower(r, s.fitPowerLaw)
	if err != nil {
		return err
	}
	if s.options.Plots {
		vt, m, k := fit.parameters[0].X, fit.parameters[1].X, math.Exp(fit.parameters[2].X)
		root := func(id float64) float64 { return math.Pow(max(id, 0), 1/m) }
		p := s.readingsPlot(r, "Straightened current", Axis{Label: "(|ID|/A)^(1/m)"}, root)
		p.Series = append(p.Series, s.line("fit", Fitted, vt, s.x[fit.hi-1], func(x float64) float64 { return root(k) * (x - vt) }))
		r.Plots = []Plot{p}
	}
	return nil
}

// fitPowerLaw fits VT, m and ln K.
func (s *sweep) fitPowerLaw(lo, hi int) (lawFit, bool) {
	// ID/gm = (VG − VT)/m, so a chord across each half of the window gives the start.
	last, middle := hi-1, (lo+hi)/2
	lower, upper := (s.x[middle]-s.x[lo])/(s.y[middle]-s.y[lo]), (s.x[last]-s.x[middle])/(s.y[last]-s.y[middle])
	m := (s.x[last] - s.x[lo]) / 2 / (upper - lower)
	vt := min((s.x[middle]+s.x[lo])/2-m*lower, s.x[lo]-lower/10)
	start := []float64{vt, m, s.y[middle] - m*math.Log(s.x[middle]-vt)}
	return s.fitLogModel(func(x float64, p, slopes []float64) float64 {
		logOverdrive := math.Log(x - p[0])
		slopes[0], slopes[1], slopes[2] = -p[1]/(x-p[0]), logOverdrive, 1
		return p[2] + p[1]*logOverdrive
	}, start, lo, hi)
}

// fitPower screens the curve, fits VT, m and ln K in the given way, and reports them.
func (s *sweep) fitPower(r *report, fitter lawFitter) (lawFit, error) {
	if err := s.needGateSweep(r); err != nil {
		return lawFit{}, err
	}
	if err := s.needStrongInversion(); err != nil {
		return lawFit{}, err
	}
	window := lawWindow{overdrive: 8 * s.thermalVoltage(), share: 0.2, tolerance: 0.015}
	if s.hasVDS && s.vds > s.span()/4 { // keep to saturation, if that is a fair part of the sweep
		window.most = s.vds
	}
	fit, err := s.fitLaw(window, fitter)
	if err != nil {
		return fit, err
	}
	vt, m := fit.parameters[0].X, fit.parameters[1].X
	if m < 0.7 || m > 8 || fit.misfit > 0.1 || vt >= s.x[fit.lo] {
		return fit, errNoLaw
	}
	overdrive := s.x[fit.hi-1] - vt
	unsaturated := s.hasVDS && s.vds < 0.8*overdrive
	if unsaturated && vt < s.x[0] {
		return fit, codes.SweepStartsOn.Errorf("the device never turns off in this sweep and VDS = %s does not saturate it, so no power law can be traced back to a threshold; "+
			"start further into the off state, with a larger VDS", volts(s.vds))
	}
	assumed := !s.hasVDS && s.kind != diode
	if unsaturated || (assumed && m < 1.5) || fit.misfit > flatK || fit.fewPoints() {
		fit.allowForWindow(fitter)
	}
	switch {
	case unsaturated:
		r.warn(codes.NotSaturated, "VDS = %s does not saturate the device up to an overdrive of %s, so m and K are not those of saturation and VT is shifted; tie the gate to the drain",
			volts(s.vds), volts(overdrive))
	case assumed:
		r.warn(codes.VDSUnknown, "VDS is unknown, and saturation was assumed; give VDS (%s) to have that checked", option.Name("vds"))
	}
	if fit.misfit > flatK {
		r.warn(codes.LawMisfit, "K is not flat: the power law misses the readings by %.1f %%, so the answer depends on the window and its uncertainty was widened; "+
			"check for contact resistance or drift", 100*fit.misfit)
	}
	fit.noteFewPoints(r)
	r.setThreshold(s, fit.parameters[0], 0)
	r.set("m", fit.parameters[1])
	k := math.Exp(fit.parameters[2].X)
	r.set("k", numeric.Linear(k, []float64{k}, fit.parameters[2]))
	s.noteLateStart(r, fit, func(x float64) float64 { return k * math.Pow(x-vt, m) })
	r.used(s, fit.lo, fit.hi)
	return fit, nil
}
