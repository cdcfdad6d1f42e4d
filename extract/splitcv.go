package extract

import (
	"cmp"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/extract/internal/mos"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// split-cv: μeff = (L/W)·ID/(VDS·Qi), where Qi is the integral of the gate-to-channel capacitance per area.
// The C-V curve has no drain bias, so Qi is read at VG − n·VDS/2, which gives the charge in the middle of the channel.
var splitCVMethod = method{Method: Method{
	Name: "split-cv", Summary: "effective mobility against gate voltage, from the channel's measured charge",
	Reference: textbook, Family: true,
	Region: "a gate-to-channel C-V curve and a gate sweep in the linear region, of long devices with known W and L",
	Parameters: []ParameterInfo{
		{"mu_peak", mu0Info.Unit, "peak effective mobility", false},
		{"v_peak", "V", "gate voltage of that peak", true},
		{"mu_eff", mu0Info.Unit, "effective mobility at the top of the window", false},
	},
}}

func init() { splitCVMethod.family = splitCVResults }

// autoCV answers the C-V curves among those given, and returns the others.
func autoCV(curves []Curve, o Options) (results []Result, others []Curve) {
	if !slices.ContainsFunc(curves, func(c Curve) bool { return c.isCV() }) {
		return nil, curves
	}
	results, legs, others := takeCV(curves, o, o.Window)
	for _, result := range pairWithSweeps(legs, others, o) {
		if result.Error == "" {
			results = append(results, result)
		}
	}
	return results, others
}

// takeCV runs cv on the C-V curves. It gives their results and their usable legs, and the other curves.
func takeCV(curves []Curve, o Options, window *Window) (results []Result, legs []*cvLeg, others []Curve) {
	for i := range curves {
		if !curves[i].isCV() {
			others = append(others, curves[i])
			continue
		}
		own := splitCV(&curves[i], window)
		results = appendCV(results, own, o)
		legs = append(legs, slices.DeleteFunc(own, func(leg *cvLeg) bool { return leg.err != nil })...)
	}
	return results, legs, others
}

func splitCVResults(curves []Curve, o Options) []Result {
	// The window is for the mobility. The charge needs the whole of the C-V curve.
	results, legs, others := takeCV(curves, o, nil)
	paired := pairWithSweeps(legs, others, o)
	if len(paired) > 0 {
		return append(results, paired...)
	}
	cause := "no ID-VG curve has the C-V curve's channel type, bulk voltage and temperature; " +
		"give a gate sweep that does, at a VDS of 50 mV or less"
	switch {
	case len(legs) == 0:
		cause = "there is no usable C-V curve; give one of gate to source and drain together with the ID-VG curve"
	case !slices.ContainsFunc(legs, (*cvLeg).showsChannel):
		cause = "the C-V curve does not show a channel forming, as a capacitor's at high frequency does not; " +
			"measure a transistor from gate to source and drain, with no drain bias"
	case len(others) == 0:
		cause = "there is no ID-VG curve; give one at a VDS of 50 mV or less together with the C-V curve"
	}
	return append(results, refusal(splitCVMethod.Name, curves, codes.NoFamily.Errorf("%s", cause)))
}

func (leg *cvLeg) showsChannel() bool { return leg.Kind != mos.Capacitor && !leg.drainIsBiased() }

// pairWithSweeps gives a result for each gate sweep that one of the C-V legs suits. Of a file's several drain voltages
// only the least is used, since the others are further from the linear region.
func pairWithSweeps(legs []*cvLeg, curves []Curve, o Options) (results []Result) {
	var sweeps []*sweep
	for i := range curves {
		for _, s := range splitLegs(&curves[i], o) {
			if s.err == nil && s.Kind == clean.Transfer && !s.isConductance() && bestCV(legs, s) != nil {
				sweeps = append(sweeps, s)
			}
		}
	}
	for _, s := range sweeps {
		if slices.ContainsFunc(sweeps, func(other *sweep) bool {
			return other.curve.Source == s.curve.Source && drainVaries.alike(s, other) &&
				other.VDS >= leastVDS && other.VDS < s.VDS && !near(other.VDS, s.VDS, leastVDS)
		}) {
			continue
		}
		results = append(results, splitCVMethod.apply(s, bestCV(legs, s).effectiveMobility))
	}
	return results
}

// bestCV chooses the C-V leg for a sweep, or gives nil. It prefers, in this order, the same device, a gate-to-channel
// curve, the longest gate, and the same direction.
func bestCV(legs []*cvLeg, s *sweep) *cvLeg {
	const (
		sameVolts   = 0.005
		sameKelvins = 3
	)
	suited := slices.DeleteFunc(slices.Clone(legs), func(leg *cvLeg) bool {
		vbs := 0.0
		if leg.conditions.VBS != nil {
			vbs = *leg.conditions.VBS
		}
		a, b := leg.source.Temperature, s.curve.Temperature
		return !leg.showsChannel() || leg.Sign != s.sign || math.Abs(vbs-s.VBS) > sameVolts ||
			a > 0 && b > 0 && math.Abs(a-b) > sameKelvins
	})
	if len(suited) == 0 {
		return nil
	}
	merits := func(leg *cvLeg) []float64 {
		return []float64{
			oneIf(leg.isDeviceOf(s)), oneIf(leg.Kind == mos.Channel), leg.source.Length,
			oneIf(leg.conditions.Direction == cmp.Or(s.conditions.Direction, forward)),
		}
	}
	return slices.MaxFunc(suited, func(a, b *cvLeg) int { return slices.Compare(merits(a), merits(b)) })
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// isDeviceOf reports whether, as far as can be told, the two curves are of one transistor.
func (leg *cvLeg) isDeviceOf(s *sweep) bool {
	a, b := leg.source, s.curve
	return a.Device == b.Device && near(a.Width, b.Width, 0) && near(a.Length, b.Length, 0)
}

func (leg *cvLeg) effectiveMobility(s *sweep, r *report) error {
	const (
		leastPerVDS = 3 // the overdrive, as Qi/Cgc, must be this many times VDS,
		leastEfolds = 6 // and this many times n·kT/q; nearer the threshold a millivolt is worth a percent
	)
	if err := requireLinearSweep(s, r); err != nil {
		return err
	}
	if !s.HasVDS {
		return codes.VDSUnknown.Errorf("VDS is unknown, and the mobility is in proportion to 1/VDS; give it (%s)",
			option.Name("vds"))
	}
	if leg.source.area() == 0 || s.curve.area() == 0 {
		return codes.GeometryUnknown.Errorf("split-cv needs the width and the length for both curves; "+
			"give them (%s, %s)", option.Name("width"), option.Name("length"))
	}
	inversion, ok := leg.FindInversion()
	if !ok {
		return codes.SweepStartsOn.Errorf("the C-V curve of %s does not start below the threshold, so the channel's "+
			"charge is unknown; start it further into the off state", leg.source.Source)
	}
	r.Diagnostics = append(r.Diagnostics, leg.warnings...)
	r.Conditions.Frequency = leg.conditions.Frequency
	leg.warnOfCoarseRise(r, inversion)
	areaShare := leg.reportChargeSource(s, r, inversion)
	charge := inversion.Charge()
	shift := leg.gateShift(s, r, charge)
	perSquare := s.curve.Length / s.curve.Width * leg.source.area()

	var points []int
	var mobilities []numeric.Value
	lo, hi := s.Allowed()
	for i := lo; i < hi; i++ {
		q, c, ok := charge.At(s.X[i] - shift.X)
		if !ok || s.X[i] < inversion.VT.X || q.X < c*max(leastPerVDS*s.VDS, leastEfolds*inversion.Efold) {
			continue
		}
		vds := s.VDS - s.ID[i]*s.options.SeriesResistance
		if vds <= 0 {
			return codes.ParasiticsTooLarge.Errorf("RT leaves nothing of this device's channel; check it")
		}
		q = numeric.Linear(q.X, []float64{1, -c}, q, shift).Widen(numeric.Model, areaShare*q.X)
		points = append(points, i)
		mobilities = append(mobilities, numeric.Ratio(s.Reading(i), q).Times(perSquare/vds))
	}
	if len(points) < mos.FewestPoints {
		return codes.TooFewPoints.Errorf("the two curves share only %s well above the threshold and in the linear "+
			"region; sweep both further or in smaller steps, and keep VDS at 50 mV or less", countPoints(len(points)))
	}
	r.recordWindow(s, points[0], points[len(points)-1]+1)
	warnOfVDSOffset(s, r, "the mobility")
	reportEffectiveMobility(s, r, points, mobilities)
	return nil
}

// reportChargeSource says what the charge was taken from, and returns the relative uncertainty of its area.
func (leg *cvLeg) reportChargeSource(s *sweep, r *report, inversion mos.Inversion) float64 {
	if !leg.isDeviceOf(s) {
		r.note(codes.ChargeSource, "the channel's charge is from %s", leg.source.Source)
	}
	if leg.Kind == mos.Total {
		r.note(codes.ChargeSource, "the C-V curve is the whole gate's, so any stray capacitance in it lowers the "+
			"mobility; measure from gate to source and drain, with the bulk on the shield")
	}
	return leg.edgeShare(r, inversion.Base.X)
}

// gateShift is how far below the sweep's gate voltage the C-V curve has the channel's mean charge.
//
// If the curves are of two devices, the difference of their thresholds counts as an error. Those are extrapolated from
// strong inversion, since a halo's barriers hold the current back near the threshold even within one device.
func (leg *cvLeg) gateShift(s *sweep, r *report, charge *mos.Charge) numeric.Value {
	const largestBodyFactor = 1.5 // a swing that says more is from traps, which do not act in strong inversion
	n := min(max(s.Efold[s.Steepest]/s.thermalVoltage(), 1), largestBodyFactor)
	shift := numeric.Value{X: n * s.VDS / 2}.Widen(numeric.Model, (n-1)*s.VDS/4)
	if leg.isDeviceOf(s) {
		return shift
	}
	t := fit.SteepestTangent(&s.Data, 1)
	fromCurrent := t.Intercept.X - shift.X
	fromCharge := charge.VT.X
	touch := max(fromCurrent, fromCharge) + t.Overdrive
	if q, c, ok := charge.At(touch); ok {
		fromCharge = touch - q.X/c
	}
	r.note(codes.DevicesDiffer, "the curves are of two devices: the current extrapolates to zero at %s and the charge "+
		"at %s, and the uncertainty allows for that",
		volts(s.realVoltage(fromCurrent)), volts(leg.realVoltage(fromCharge)))
	return shift.Widen(numeric.Sampling, fromCurrent-fromCharge)
}

// reportEffectiveMobility reports the peak and the trend of the mobilities at some points of the sweep.
func reportEffectiveMobility(s *sweep, r *report, points []int, mobilities []numeric.Value) {
	x := make([]float64, len(points))
	measured := Series{Label: "measured", Style: Measured}
	for k, i := range points {
		x[k] = s.X[i]
		measured.add(s.realVoltage(x[k]), mobilities[k])
	}
	trace := mos.NewTrace(x, numeric.Centres(mobilities))
	last := len(x) - 1
	top := trace.Highest(0, last+1)
	peak := mobilities[top].Widen(numeric.Window, trace.Rise(top))
	peak.X = trace.Smooth[top]
	// An error in the gate voltage of either instrument moves the charge, and one in VDS scales the conductance.
	bound := func(k int) float64 {
		return mobilities[k].X * (s.curve.drainError()/s.VDS + s.curve.VoltageError/s.Efold[points[k]])
	}
	r.setBounded("mu_peak", peak, bound(top))
	r.set("v_peak", numeric.Value{X: x[top]}.Widen(numeric.Window, peakWidth(trace, top, peak.U())/2))
	r.setBounded("mu_eff", mobilities[last], bound(last))
	const linearShare = 0.15 // beyond this the shift also moves the peak, which the budget does not follow
	if peak.PartU(numeric.Sampling) > linearShare*peak.X {
		r.warn(codes.DevicesDiffer, "the two devices' thresholds differ too much for one's charge to stand for the "+
			"other's; measure both curves on one long transistor")
	}
	if top == last {
		r.note(codes.SweepEndsEarly, "the mobility is still rising where the curves end, so its peak lies further on")
	}
	r.Trend = measured.trend("mu_eff", mu0Info.Unit, "vgs")
	if s.options.Plots {
		p := newPlot(s, r, "Effective mobility from split C-V", Axis{Label: "μeff", Unit: mu0Info.Unit})
		p.Series = []Series{measured}
		p.Marks = []Mark{{Label: "peak", X: s.realVoltage(x[top])}}
		p.Window = nil
		r.Plots = []Plot{p}
	}
}

// peakWidth is the range of voltage around a peak over which the trace stays within u of it, and a step at least.
func peakWidth(t *mos.Trace, top int, u float64) float64 {
	lo, hi := top, top
	for lo > 0 && t.Smooth[lo] >= t.Smooth[top]-u {
		lo--
	}
	for hi < len(t.V)-1 && t.Smooth[hi] >= t.Smooth[top]-u {
		hi++
	}
	return t.V[hi] - t.V[lo]
}
