package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/fit"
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
	fitted, err := fitPower(s, r, fit.PowerLaw(&s.Data))
	if err != nil {
		return err
	}
	if s.options.Plots {
		vt := fitted.Parameters[0].X
		m := fitted.Parameters[1].X
		k := math.Exp(fitted.Parameters[2].X)
		root := func(id float64) float64 { return math.Pow(max(id, 0), 1/m) }
		p := readingsPlot(s, r, "Straightened current", Axis{Label: "(|ID|/A)^(1/m)"}, root)
		p.Series = append(p.Series, lineSeries(s, "fit", Fitted, vt, s.X[fitted.Hi-1], func(x float64) float64 {
			return root(k) * (x - vt)
		}))
		r.Plots = []Plot{p}
	}
	return nil
}

// fitPower screens the curve, fits VT, m and ln K in the given way, and reports them.
func fitPower(s *sweep, r *report, fitter fit.LawFitter) (fit.Law, error) {
	const (
		leastOverdrive  = 8 // thermal voltages; these limits were tuned on generated curves
		leastExponent   = 0.7
		mostExponent    = 8
		worstMisfit     = 0.1
		saturatingShare = 0.8 // VDS over the overdrive
		linearExponent  = 1.5 // below this the curve looks like one of the linear region
	)
	if err := requireGateSweep(s, r); err != nil {
		return fit.Law{}, err
	}
	if err := requireStrongInversion(s); err != nil {
		return fit.Law{}, err
	}
	window := fit.LawWindow{Overdrive: leastOverdrive * s.thermalVoltage(), Share: 0.2, Tolerance: 0.015}
	if s.HasVDS && s.VDS > s.Span()/4 { // keep to saturation, if that is a fair part of the sweep
		window.Most = s.VDS
	}
	fitted, ok := fit.FindLaw(&s.Data, window, fitter)
	if !ok {
		return fitted, errNoLaw
	}
	vt := fitted.Parameters[0].X
	m := fitted.Parameters[1].X
	if m < leastExponent || m > mostExponent || fitted.Misfit > worstMisfit || vt >= s.X[fitted.Lo] {
		return fitted, errNoLaw
	}
	overdrive := s.X[fitted.Hi-1] - vt
	unsaturated := s.HasVDS && s.VDS < saturatingShare*overdrive
	if unsaturated && vt < s.X[0] {
		return fitted, codes.SweepStartsOn.Errorf("the device never turns off in this sweep and VDS = %s does not "+
			"saturate it, so no power law can be traced back to a threshold; "+
			"start further into the off state, with a larger VDS", volts(s.VDS))
	}
	assumed := !s.HasVDS && s.Kind != clean.Diode
	if unsaturated || (assumed && m < linearExponent) || fitted.Misfit > flatK || fitted.FewPoints() {
		fitted.AllowForWindow(fitter)
	}
	switch {
	case unsaturated:
		r.warn(codes.NotSaturated, "VDS = %s does not saturate the device up to an overdrive of %s, "+
			"so m and K are not those of saturation and VT is shifted; tie the gate to the drain",
			volts(s.VDS), volts(overdrive))
	case assumed:
		r.warn(codes.VDSUnknown, "VDS is unknown, and saturation was assumed; give VDS (%s) to have that checked",
			option.Name("vds"))
	}
	if fitted.Misfit > flatK {
		r.warn(codes.LawMisfit, "K is not flat: the power law misses the readings by %.1f %%, "+
			"so the answer depends on the window and its uncertainty was widened; "+
			"check for contact resistance or drift", 100*fitted.Misfit)
	}
	warnOfFewPoints(r, fitted)
	r.setThreshold(s, fitted.Parameters[0], 0)
	r.set("m", fitted.Parameters[1])
	k := math.Exp(fitted.Parameters[2].X)
	r.set("k", numeric.Linear(k, []float64{k}, fitted.Parameters[2]))
	warnOfLateContact(s, r, fitted, func(x float64) float64 { return k * math.Pow(x-vt, m) })
	r.recordWindow(s, fitted.Lo, fitted.Hi)
	return fitted, nil
}
