package extract

import (
	"cmp"
	"math"
	"slices"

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
			if results = append(results, result); result.Error == "" && s.curve.VG != nil {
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
		results[0].diagnose(codes.NoFamily.Warnf("one curve gives VP only; for VT, measure at several gate voltages or give the slope factor"))
	}
	return results
}

func (p *pinchOff) find(s *sweep, r *report) error {
	if s.kind != sourceSweep || s.isConductance() {
		return codes.WrongKindOfCurve.Errorf("this method needs source and drain swept together at a fixed gate voltage; for a gate sweep use gm-id")
	}
	if !s.hasVDS {
		return errNoVDS()
	}
	if err := s.screen(r); err != nil {
		return err
	}
	phit := s.thermalVoltage()
	model := acmCriterion(s.vds / phit)
	c, ok := s.findCrossing(s.steepest, numeric.Value{X: phit / model.ratio})
	if !ok {
		return codes.CriterionNotMet.Errorf("−φt·d(ln ID)/dVS does not pass through %.3f, so the sweep misses the pinch-off voltage; widen it, or move the gate voltage towards VT", model.ratio)
	}
	*p = pinchOff{sweep: s, gate: s.sign * (s.vg - s.vb), vp: c.voltage.Times(-1), is: c.currentOver(model.current)}
	var specificErr float64
	p.perVDS, specificErr = s.offsetEffects(&c, acmCriterion, s.vds)
	systematic := s.curve.thresholdError(p.perVDS)
	if n := s.options.SlopeFactor; n > 0 && s.curve.VG != nil {
		r.setBounded("vt", p.vp.Times(-n).Plus(p.gate), s.curve.VoltageError+n*systematic)
	}
	r.setBounded("vp", p.vp, systematic)
	r.setBounded("is", p.is, specificErr)
	const safeForwardBias = 0.35
	if s.x[c.fit.hi-1] > safeForwardBias {
		r.warn(codes.JunctionForwardBiased, "the source junction is forward-biased by up to %s, and its current adds to the channel's; raise the gate voltage and keep VS near 0", volts(s.x[c.fit.hi-1]))
	}
	s.noteTemperature(r)
	s.noteOffset(r, "the specific current and to VP")
	s.noteSteps(r, c.x, phit)
	r.used(s, c.fit.lo, c.fit.hi)
	if s.options.Plots {
		plot := s.newPlot(r, "Channel conductance over current", Axis{Label: "−φt·d(ln ID)/dVS"})
		lo, hi := c.fit.limits()
		plot.Series = []Series{
			s.slopePoints(true, phit),
			c.fit.trace("local fit", lo, hi, func(here shape) float64 { return phit / here.efold }),
			s.guide("criterion", model.ratio),
		}
		plot.Marks = []Mark{{Label: "VP", X: s.real(c.x)}}
		r.Plots = []Plot{plot}
	}
	return nil
}

// thresholdFromPinchOff fits VP against VG near its zero.
func thresholdFromPinchOff(family []pinchOff, r *report) error {
	const straight = 0.1 // VP is straight over this range of VG, and bends with the body effect beyond it
	slices.SortStableFunc(family, func(a, b pinchOff) int { return cmp.Compare(math.Abs(a.vp.X), math.Abs(b.vp.X)) })
	nearest, gateOf := family[0], func(p pinchOff) float64 { return p.gate }
	used := 2
	for used < len(family) && (math.Abs(family[used].gate-nearest.gate) < straight || distinct(family[:used], gateOf) < 3) {
		used++
	}
	var gates []float64
	var vp, is []numeric.Value
	for k, p := range family[:used] {
		gates = append(gates, p.gate-nearest.gate)
		vp, is = append(vp, numeric.Reading(p.vp.X, p.vp.U(), k)), append(is, numeric.Reading(p.is.X, p.is.U(), k))
	}
	lo, hi, degree := slices.Min(gates), slices.Max(gates), 1
	if hi-lo > 2*straight && distinct(family[:used], gateOf) > 2 {
		degree = 2
	}
	line, ok := numeric.FitPolynomial(gates, vp, nil, degree)
	currents, _ := numeric.FitPolynomial(gates, is, nil, 1)
	if !ok || len(currents.Coefficients) == 0 || line.Coefficients[1].X < 3*line.Coefficients[1].U() {
		return codes.FamilyTooNarrow.Errorf("VP does not clearly rise with the gate voltage; space the gate voltages 20 mV or more apart")
	}
	line.AllowForScatter(gates, vp)
	slopeAtZero := func(c []float64) float64 { return math.Sqrt(c[1]*c[1] - 4*c[0]*at(c, degree)*float64(degree-1)) }
	zero := numeric.Derive(func(c []float64) float64 { return -2 * c[0] / (c[1] + slopeAtZero(c)) }, line.Coefficients...)
	n := numeric.Derive(func(c []float64) float64 { return 1 / slopeAtZero(c) }, line.Coefficients...)
	if beyond := max(lo-zero.X, zero.X-hi); beyond > straight/4 {
		r.warn(codes.FamilyTooNarrow, "VP does not change sign, and VT is extrapolated by %s; measure at gate voltages on both sides of it", volts(beyond))
	}
	r.setBounded("vt", zero.Plus(nearest.gate), nearest.curve.VoltageError+n.X*nearest.curve.thresholdError(nearest.perVDS))
	r.set("is", numeric.Linear(currents.At(zero.X), []float64{1, zero.X}, currents.Coefficients...))
	r.set("n", n)
	nearest.noteTemperature(r)
	nearest.noteOffset(r, "the specific current and to VT")
	a, b := signed(r.sign, nearest.gate+lo), signed(r.sign, nearest.gate+hi)
	r.Fit = Fit{Window: Window{From: min(a, b), To: max(a, b)}, Points: used, Noise: nearest.noise, Floor: nearest.floor}
	if nearest.options.Plots {
		measured := Series{Label: "measured"}
		for _, p := range family {
			measured.add(r.sign*p.gate, p.vp.Times(r.sign))
		}
		from, to := r.sign*(nearest.gate+min(lo, zero.X)), r.sign*(nearest.gate+max(hi, zero.X))
		fit := sampled("fit", Fitted, from, to, func(vg float64) float64 { return r.sign * line.At(r.sign*vg-nearest.gate) })
		r.Plots = []Plot{{
			Title: "Pinch-off voltage", X: Axis{Label: "VGB", Unit: "V"}, Y: Axis{Label: "VP", Unit: "V"}, Window: new(r.Fit.Window),
			Series: []Series{measured, fit, levelGuide("VP = 0", []float64{from, to}, 0)},
			Marks:  []Mark{{Label: "VT", X: r.Parameters[0].Value}},
		}}
	}
	return nil
}
