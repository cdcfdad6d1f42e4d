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
// Where the readings prove it, a resistance at the source takes its drop from VG.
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
	vtInfo, {"m", "", "exponent of ID = K·(VG − VT)^m", false}, {"k", "A/V^m", "its factor K", false},
	{"r_contact", "ohm", "resistance at the source, where the curve shows one", false}, hysteresisInfo,
}

// flatK is how flat K was on the paper's device.
const flatK = 0.02

func powerLaw(s *sweep, r *report) error {
	if err := requireGateSweep(s, r); err != nil {
		return err
	}
	d, gain := s.Mended()
	fitted, err := fitPower(s, r, fit.PowerLaw(d))
	if err != nil {
		return err
	}
	reportPower(s, r, fitted, gain)
	if s.options.Plots {
		law := powerOf(fitted)
		root := func(id float64) float64 { return math.Pow(max(id, 0), 1/law.m) }
		p := readingsPlot(s, r, "Straightened current", Axis{Label: "(|ID|/A)^(1/m)"}, root)
		p.Series = append(p.Series, lineSeries(s, "fit", Fitted, law.vt, s.X[fitted.Hi-1], func(x float64) float64 {
			return root(law.current(x))
		}))
		r.Plots = []Plot{p, powerLawPlot(s, r, fitted)}
	}
	return nil
}

// power is a fitted power law.
type power struct{ vt, m, k, resistance float64 }

func powerOf(fitted fit.Law) power {
	p := fitted.Parameters
	return power{p[fit.Threshold].X, p[fit.Curvature].X, math.Exp(p[fit.LogScale].X), p[fit.Correction].X}
}

// current solves for the overdrive that the contact leaves.
func (law power) current(x float64) float64 {
	outer := x - law.vt
	if outer <= 0 {
		return 0
	}
	inner, _ := numeric.Root(func(overdrive float64) (value, slope float64) {
		drop := law.resistance * law.k * math.Pow(overdrive, law.m)
		return overdrive + drop - outer, 1 + law.m*drop/overdrive
	}, outer, 0, outer)
	return law.k * math.Pow(inner, law.m)
}

// powerLawPlot draws the law over the whole curve, which shows the tail that it leaves out.
func powerLawPlot(s *sweep, r *report, fitted fit.Law) Plot {
	law := powerOf(fitted)
	p := logPlot(s, r)
	p.Series = append(p.Series, lineSeries(s, "fitted law", Fitted, law.vt, s.X[len(s.X)-1], law.current))
	return p
}

// findPower fits the law above the tail, and in saturation if that is a fair part of the sweep. Where no power law
// holds above the tail, it lets the tail in. Failing that the curve bends over, and the fit is partial: it keeps to
// the steepest stretch, or to the lower half.
func findPower(s *sweep, form fit.LawForm) (fitted fit.Law, partial, ok bool) {
	const (
		leastOverdrive = 8  // thermal voltages; these limits were tuned on generated curves
		tailWidths     = 11 // an exponential tail is then a thousandth of the overdrive or less
		leastExponent  = 0.7
		mostExponent   = 8
		worstMisfit    = 0.1
		lastMisfit     = 0.25 // for a partial fit, which is always warned of
		lastExponent   = 0.5
	)
	window := fit.LawWindow{
		Overdrive: leastOverdrive * s.thermalVoltage(), Share: 0.2, Tails: tailWidths, Tolerance: 0.015,
	}
	if s.HasVDS && s.VDS > s.Span()/8 {
		window.Most = s.VDS
	}
	tailed := window
	tailed.AdmitTail = true
	lower := tailed
	lower.Most = (s.X[len(s.X)-1] - s.X[s.On]) / 2
	steepest := tailed
	steepest.AtPeak = true
	for _, window := range [...]fit.LawWindow{window, tailed, steepest, lower} {
		partial = window == steepest || window == lower
		if fitted, ok = fit.FindLaw(window, form); !ok {
			continue
		}
		m := powerOf(fitted).m
		fits := fitted.Misfit <= worstMisfit && m >= leastExponent
		if partial {
			fits = fitted.Misfit <= lastMisfit && m >= lastExponent
		}
		if fits && m <= mostExponent {
			return fitted, partial, true
		}
	}
	return fit.Law{}, false, false
}

// fitPower fits the power law in the given form, and judges the fit.
func fitPower(s *sweep, r *report, form fit.LawForm) (fit.Law, error) {
	const (
		clearOfTail     = 0.85 // of the overdrive at which the tail ends
		thermalTail     = 4    // thermal voltages; no transistor turns on more sharply
		saturatingShare = 0.8  // VDS over the overdrive
	)
	if err := requireStrongInversion(s); err != nil {
		return fit.Law{}, err
	}
	fitted, partial, ok := findPower(s, form)
	if !ok {
		return fitted, errNoLaw
	}
	vt := fitted.Parameters[fit.Threshold].X
	overdrive := s.X[fitted.Hi-1] - vt
	unsaturated := s.HasVDS && s.VDS < saturatingShare*overdrive
	if unsaturated && vt < s.X[0] {
		return fitted, codes.SweepStartsOn.Errorf("the device never turns off in this sweep and VDS = %s does not "+
			"saturate it, so no power law can be traced back to a threshold; "+
			"start further into the off state, with a larger VDS", volts(s.VDS))
	}
	start := s.X[fitted.Lo] - vt + thermalTail*s.thermalVoltage()
	inTail := !s.Window.Given && !partial && start < clearOfTail*fitted.TailEnd
	if unsaturated || fitted.Misfit > flatK || inTail || partial {
		fitted.Distrust()
	}
	switch {
	case unsaturated:
		r.warn(codes.NotSaturated, "VDS = %s does not saturate the device up to an overdrive of %s, "+
			"so m and K are not those of saturation and VT is shifted; tie the gate to the drain",
			volts(s.VDS), volts(overdrive))
	case !s.HasVDS && s.Kind != clean.Diode:
		r.warn(codes.VDSUnknown, "VDS is unknown, and saturation was assumed; give VDS (%s) to have that checked",
			option.Name("vds"))
	}
	if partial {
		r.warn(codes.LawMisfit, "no power law fits the upper part of the sweep, so only the readings up to %s were "+
			"used, and the answer depends on that; check for contact resistance, and compare a tangent",
			volts(s.realVoltage(s.X[fitted.Hi-1])))
	} else if fitted.Misfit > flatK {
		r.warn(codes.LawMisfit, "K is not flat: the power law misses the readings by %.1f %%, "+
			"so the answer depends on the window; check for contact resistance or drift", 100*fitted.Misfit)
	}
	if inTail {
		r.warn(codes.SweepEndsEarly, "the turn-on is so soft that its tail reaches into the window, "+
			"which moves the threshold towards off; sweep in saturation to an overdrive of %s", volts(2*fitted.TailEnd))
	}
	warnOfFewPoints(r, fitted)
	return fitted, nil
}

// reportPower adds the parameters of a power law, fitted to readings whose gain was mended by up to the given share.
func reportPower(s *sweep, r *report, fitted fit.Law, gain float64) {
	law := powerOf(fitted)
	p := fitted.Parameters
	r.setThreshold(s, p[fit.Threshold], 0)
	r.set("m", p[fit.Curvature])
	r.set("k", numeric.Linear(law.k, []float64{law.k}, p[fit.LogScale].Widen(numeric.Instrument, gain/2)))
	if fitted.Corrected > 0 {
		top := fitted.Hi - 1
		r.set("r_contact", p[fit.Correction])
		r.note(codes.ContactDrop, "the curve bends as if a contact took %.2g %% of the greatest overdrive, "+
			"and the fit allows for that; a falling mobility looks the same",
			100*law.resistance*s.ID[top]/(s.X[top]-law.vt))
	}
	warnOfLateContact(s, r, fitted, law.current)
	r.recordWindow(s, fitted.Lo, fitted.Hi)
}
