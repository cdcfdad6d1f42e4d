package extract

import (
	"cmp"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// gch-id: with the gate held, VP is the source voltage at which −φt·d(ln ID)/dVS = R, the ratio of gm-id.
// VT is the gate voltage at which VP = 0, and dVP/dVG = 1/n. All voltages are against the bulk.
var gchIDMethod = method{
	Method: Method{
		Name: "gch-id", Summary: "the gate voltage at which the pinch-off voltage is zero, from source sweeps",
		Definition: definitionACM, Reference: siebel,
		Region:     "source and drain swept together, φt/2 apart, at several gate voltages around threshold",
		Parameters: []ParameterInfo{vtInfo, {"vp", "V", "pinch-off voltage of one curve", true}, isInfo, slopeInfo},
	},
}

func init() { gchIDMethod.family = gchID }

// pinchOff is one source sweep's answer.
type pinchOff struct {
	*sweep
	gate   float64
	vp, is numeric.Value
	perVDS float64
}

func gchID(curves []Curve, o Options) []Result {
	var results []Result
	var found []pinchOff
	for i := range curves {
		for _, s := range splitLegs(&curves[i], o) {
			var p pinchOff
			result := gchIDMethod.apply(s, p.find)
			results = append(results, result)
			if result.Error == "" && s.curve.VG != nil {
				found = append(found, p)
			}
		}
	}
	for _, family := range groupSweeps(found, gateVaries) {
		if distinct(family, func(p pinchOff) float64 { return p.gate }) > 1 {
			r := gchIDMethod.newFamilyReport(sweepsOf(family))
			results = append(results, r.finish(thresholdFromPinchOff(family, r)))
		}
	}
	if len(results) == 1 && results[0].Error == "" && o.SlopeFactor == 0 {
		results[0].diagnose(codes.NoFamily.Notef(
			"one curve gives VP only; for VT, measure at several gate voltages or give the slope factor"))
	}
	return results
}

func (p *pinchOff) find(s *sweep, r *report) error {
	if s.Kind != clean.SourceSweep || s.isConductance() {
		return codes.WrongKindOfCurve.Errorf(
			"this method needs source and drain swept together at a fixed gate voltage; for a gate sweep use gm-id")
	}
	if !s.HasVDS {
		return errNoVDS()
	}
	if err := screen(s, r); err != nil {
		return err
	}
	phit := s.thermalVoltage()
	model := acmCriterion(s.VDS / phit)
	c, ok := fit.FindCrossing(&s.Data, s.Steepest, numeric.Value{X: phit / model.ratio})
	if !ok {
		return codes.CriterionNotMet.Errorf("−φt·d(ln ID)/dVS does not pass through %.3f, "+
			"so the sweep misses the pinch-off voltage; widen it, or move the gate voltage towards VT", model.ratio)
	}
	*p = pinchOff{sweep: s, gate: s.sign * (s.VG - s.VB), vp: c.Voltage.Times(-1), is: c.CurrentOver(model.current)}
	var specificErr float64
	p.perVDS, specificErr = offsetEffects(s, &c, acmCriterion, s.VDS)
	systematic := s.curve.thresholdError(p.perVDS)
	if n := s.options.SlopeFactor; n > 0 && s.curve.VG != nil {
		r.setBounded("vt", p.vp.Times(-n).Plus(p.gate), s.curve.VoltageError+n*systematic)
	}
	r.setBounded("vp", p.vp, systematic)
	r.setBounded("is", p.is, specificErr)
	const safeForwardBias = 0.35
	if s.X[c.Fit.Hi-1] > safeForwardBias {
		r.warn(codes.JunctionForwardBiased, "the source junction is forward-biased by up to %s, "+
			"and its current adds to the channel's; raise the gate voltage and keep VS near 0", volts(s.X[c.Fit.Hi-1]))
	}
	warnOfAssumedTemperature(s, r)
	warnOfVDSOffset(s, r, "the specific current and to VP")
	warnOfCoarseSteps(s, r, c.X, phit)
	r.recordWindow(s, c.Fit.Lo, c.Fit.Hi)
	if s.options.Plots {
		plot := newPlot(s, r, "Channel conductance over current", Axis{Label: "−φt·d(ln ID)/dVS"})
		lo, hi := c.Fit.Limits()
		plot.Series = []Series{
			slopePoints(s, true, phit),
			fitSeries(s, c.Fit, "local fit", lo, hi, func(here fit.Shape) float64 { return phit / here.Efold }),
			guideSeries(s, "criterion", model.ratio),
		}
		plot.Marks = []Mark{{Label: "VP", X: s.realVoltage(c.X)}}
		r.Plots = []Plot{plot}
	}
	return nil
}

// thresholdFromPinchOff fits VP against VG near its zero.
func thresholdFromPinchOff(family []pinchOff, r *report) error {
	const straight = 0.1 // VP is straight over this range of VG, and bends with the body effect beyond it
	slices.SortStableFunc(family, func(a, b pinchOff) int { return cmp.Compare(math.Abs(a.vp.X), math.Abs(b.vp.X)) })
	nearest := family[0]
	gateOf := func(p pinchOff) float64 { return p.gate }
	used := 2
	for used < len(family) && (math.Abs(family[used].gate-nearest.gate) < straight ||
		distinct(family[:used], gateOf) < 3) {
		used++
	}
	var gates []float64
	var vp, is []numeric.Value
	for k, p := range family[:used] {
		gates = append(gates, p.gate-nearest.gate)
		vp = append(vp, p.vp.AsReading(k))
		is = append(is, p.is.AsReading(k))
	}
	lo := slices.Min(gates)
	hi := slices.Max(gates)
	degree := 1
	if hi-lo > 2*straight && distinct(family[:used], gateOf) > 2 {
		degree = 2
	}
	line, ok := numeric.FitPolynomial(gates, vp, nil, degree)
	currents, _ := numeric.FitPolynomial(gates, is, nil, 1)
	if !ok || len(currents.Coefficients) == 0 || line.Coefficients[1].X < 3*line.Coefficients[1].U() {
		return codes.FamilyTooNarrow.Errorf(
			"VP does not clearly rise with the gate voltage; space the gate voltages 20 mV or more apart")
	}
	if line, ok = numeric.FitMembers(gates, vp, nil, degree); !ok {
		return errNoTrend
	}
	slopeAtZero := func(c []float64) float64 {
		return math.Sqrt(c[1]*c[1] - 4*c[0]*numeric.At(c, degree)*float64(degree-1))
	}
	zero := numeric.Derive(func(c []float64) float64 {
		return -2 * c[0] / (c[1] + slopeAtZero(c))
	}, line.Coefficients...)
	n := numeric.Derive(func(c []float64) float64 { return 1 / slopeAtZero(c) }, line.Coefficients...)
	if beyond := max(lo-zero.X, zero.X-hi); beyond > straight/4 {
		r.warn(codes.FamilyTooNarrow, "VP does not change sign, and VT is extrapolated by %s; "+
			"measure at gate voltages on both sides of it", volts(beyond))
	}
	r.setBounded("vt", zero.Plus(nearest.gate),
		nearest.curve.VoltageError+n.X*nearest.curve.thresholdError(nearest.perVDS))
	r.set("is", numeric.Linear(currents.At(zero.X), []float64{1, zero.X}, currents.Coefficients...))
	r.set("n", n)
	warnOfAssumedTemperature(nearest.sweep, r)
	warnOfVDSOffset(nearest.sweep, r, "the specific current and to VT")
	a, b := signed(r.sign, nearest.gate+lo), signed(r.sign, nearest.gate+hi)
	window := Window{From: min(a, b), To: max(a, b)}
	r.Fit = Fit{Window: window, Points: used, Noise: nearest.Noise, Floor: nearest.Floor}
	if nearest.options.Plots {
		measured := Series{Label: "measured"}
		for _, p := range family {
			measured.add(r.sign*p.gate, p.vp.Times(r.sign))
		}
		from, to := r.sign*(nearest.gate+min(lo, zero.X)), r.sign*(nearest.gate+max(hi, zero.X))
		fitted := sampled("fit", Fitted, from, to, func(vg float64) float64 {
			return r.sign * line.At(r.sign*vg-nearest.gate)
		})
		r.Plots = []Plot{{
			Title: "Pinch-off voltage", X: Axis{Label: "VGB", Unit: "V"}, Y: Axis{Label: "VP", Unit: "V"},
			Window: new(r.Fit.Window),
			Series: []Series{measured, fitted, levelGuide("VP = 0", []float64{from, to}, 0)},
			Marks:  []Mark{{Label: "VT", X: r.Parameters[0].Value}},
		}}
	}
	return nil
}
