package extract

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// h-function: if ID = K·(VG − VT)^m, then H = (∫ ID dVG)/ID = (VG − VT)/(m + 1), a line. The integral runs from the
// off state over piecewise cubics: the trapezoid rule would put VT 40 mV low on the paper's device.
// What a tail below threshold adds to the integral is fitted as a constant.
var hFunctionMethod = method{
	Method: Method{
		Name: "h-function", Summary: "a line through H = (∫ ID dVG)/ID, for any power law",
		Definition: definitionExtrapolated, Reference: ortizConde,
		Region:     "gate tied to drain, or saturation, from the off state to well above threshold",
		Parameters: powerLawParameters,
	},
	leg: hFunction,
}

func hFunction(s *sweep, r *report) error {
	const (
		mostMissed    = 0.01 // of the whole integral
		hopelessShare = 0.2  // of the integral up to the window
		smallShare    = 0.02
	)
	if err := requireGateSweep(s, r); err != nil {
		return err
	}
	d, gain := s.Mended()
	h := fit.NewIntegral(d)
	if h.Missed > mostMissed*h.Total[len(s.X)-1] {
		return errNeverOff
	}
	fitted, err := fitPower(s, r, h.Form())
	if err != nil {
		return err
	}
	compareWithPowerLaw(s, r, fitted, fit.PowerLaw(d))
	reportPower(s, r, fitted, gain)
	switch share := (h.Missed + math.Abs(s.Leak)*(s.X[fitted.Lo]-s.X[h.Start])) / h.Total[fitted.Lo]; {
	case share > hopelessShare:
		return errNeverOff
	case share > smallShare:
		r.warn(codes.SweepStartsOn, "the device is not fully off where the sweep starts, or it leaks, "+
			"which changes the integral by %.0f %%; start further into the off state, or use power-law", 100*share)
	}
	if slices.ContainsFunc(s.excluded, func(e point) bool { return e.x > s.X[s.On] && e.x < s.X[fitted.Lo] }) {
		r.warn(codes.IntegralBridgesGap,
			"the integral bridges readings that were left out below the window; compare power-law")
	}
	if s.options.Plots {
		r.Plots = append(integralPlots(s, r, h, fitted), powerLawPlot(s, r, fitted))
	}
	return nil
}

var errNeverOff = codes.SweepStartsOn.Errorf("the device never turns off, " +
	"and the integral must start from the off state; start further off, below 0 V if need be, or use power-law")

// compareWithPowerLaw is the paper's own check. Both methods fit one law, so they part only where it does not hold.
func compareWithPowerLaw(s *sweep, r *report, fitted fit.Law, direct fit.LawForm) {
	const (
		chance = 3.3 // standard deviations of the difference, which noise exceeds once in a thousand times
		apart  = 2   // times the uncertainties of the two
	)
	other, _, ok := findPower(s, direct)
	if !ok {
		return
	}
	ours, theirs := fitted.Parameters[fit.Threshold], other.Parameters[fit.Threshold]
	gap := fit.Beyond(numeric.Difference(ours, theirs), chance)
	fitted.Parameters[fit.Threshold] = ours.Widen(numeric.Model, gap/2)
	if gap > max(apart*math.Hypot(ours.U(), theirs.U()), s.thermalVoltage()) {
		r.warn(codes.MethodsPart, "power-law gives %s on the same readings, %s away, so they follow no single "+
			"power law; look at the flatness of K", volts(s.realVoltage(theirs.X)), volts(math.Abs(ours.X-theirs.X)))
	}
}

func integralPlots(s *sweep, r *report, h *fit.Integral, fitted fit.Law) []Plot {
	law := powerOf(fitted)
	constant := fitted.Parameters[fit.Constant].X
	end := s.X[fitted.Hi-1]
	relative := func(i int, x float64) numeric.Value { return numeric.Value{X: x, Scatter: x * s.Sigma(i)} }
	line := newPlot(s, r, "H function", Axis{Label: "H", Unit: "V"})
	line.Series = []Series{
		pointSeries(s, s.On, len(s.X), func(i int) numeric.Value { return relative(i, h.Total[i]/s.ID[i]) }),
		lineSeries(s, "(VG − VT)/(m + 1)", Guide, law.vt, end, func(x float64) float64 {
			return (x - law.vt) / (law.m + 1)
		}),
		lineSeries(s, "fit", Fitted, s.X[fitted.Lo], end, func(x float64) float64 {
			id := law.current(x)
			drop := law.resistance * id
			return (x-law.vt-drop)/(law.m+1) + drop/2 + constant/id
		}),
	}
	factor := newPlot(s, r, "Flatness of K", Axis{Label: "ID over the law's"})
	factor.Series = []Series{
		pointSeries(s, max(s.Index((law.vt+s.X[fitted.Lo])/2), s.On), len(s.X), func(i int) numeric.Value {
			return relative(i, s.ID[i]/law.current(s.X[i]))
		}),
		lineSeries(s, "fit", Fitted, s.X[fitted.Lo], end, func(float64) float64 { return 1 }),
		guideSeries(s, "+2 %", 1+flatK), guideSeries(s, "−2 %", 1-flatK),
	}
	return []Plot{line, factor}
}
