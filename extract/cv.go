package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/mos"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// cv: CET = εox·A/Cmax, with the floor of a gate-to-channel curve taken off. VT is where the rise into inversion is
// half done; a capacitor has no such rise, and its VT follows from VFB and the doping. Package mos has the equations.
var cvMethod = method{Method: Method{
	Name: "cv", Summary: "oxide thickness, threshold, flat band and doping from a C-V curve", Reference: textbook,
	Definition: definitionACM,
	Region:     "gate capacitance against gate voltage, of a transistor or a MOS capacitor",
	Parameters: []ParameterInfo{
		{"cet", "m", "capacitance-equivalent thickness: that of the SiO2 which would give cox", false},
		{"cox", "F/m²", "largest gate capacitance per area", false},
		{"c_max", "F", "largest capacitance, as measured", false},
		{"c_min", "F", "least capacitance, as measured", false},
		{"v_cet", "V", "gate voltage at which c_max and cet were read", true},
		vtInfo,
		{"vfb", "V", "flat-band voltage", true},
		{"doping", "1/m³", "doping of a silicon bulk, over the depletion layer", false},
		hysteresisInfo,
	},
}}

func init() { cvMethod.family = eachCV }

const electronCharge = 1.602176634e-19

func eachCV(curves []Curve, o Options) (results []Result) {
	for i := range curves {
		c := &curves[i]
		if !c.isCV() {
			results = append(results, refusal(cvMethod.Name, curves[i:i+1], codes.WrongKindOfCurve.Errorf(
				"the curve holds no gate capacitance; measure C against VG, or check which columns were read")))
			results[len(results)-1].Device = c.Device
			continue
		}
		results = appendCV(results, splitCV(c, o.Window), o)
	}
	return results
}

// appendCV adds the result of each leg of one curve.
func appendCV(results []Result, legs []*cvLeg, o Options) []Result {
	for k, leg := range legs {
		r := cvMethod.newReport(leg.source.Source, leg.source.Device, leg.conditions, 1)
		if leg.err != nil {
			results = append(results, r.finish(leg.err))
			continue
		}
		r.sign = leg.Sign
		r.Diagnostics = append(r.Diagnostics, leg.warnings...)
		leg.report(r, o)
		if k%2 == 1 {
			leg.reportHysteresis(r, legs[k-1])
		}
		results = append(results, r.finish(nil))
	}
	return results
}

func (leg *cvLeg) report(r *report, o Options) {
	last := len(leg.V) - 1
	r.Fit = Fit{
		Window: leg.window(0, last+1), Points: last + 1, Excluded: len(leg.excluded),
		Noise: leg.Sigma[leg.Top] / leg.Smooth[leg.Top], Floor: leg.Sigma[leg.Valley],
	}
	var inversion mos.Inversion
	inverts := false
	if leg.Kind != mos.Capacitor {
		inversion, inverts = leg.FindInversion()
	}
	top := leg.Extreme(leg.Top)
	gate := top.Widen(numeric.Window, leg.Rise(leg.Top)/math.Sqrt(3))
	if inverts && leg.Kind == mos.Channel {
		gate = numeric.Difference(gate, inversion.Base)
	}
	edges := gate.X * leg.edgeShare(r, inversion.Base.X)
	gate = gate.Widen(numeric.Model, edges)
	if area := leg.source.area(); area > 0 {
		r.set("cet", numeric.Ratio(numeric.Value{X: oxidePermittivity * area}, gate))
		r.set("cox", gate.Times(1/area))
		warnOfThinGate(r, oxidePermittivity*area/gate.X)
	} else {
		r.note(codes.GeometryUnknown, "there is no thickness or doping without the gate's area; give it (%s, %s)",
			option.Name("width"), option.Name("length"))
	}
	r.set("c_max", top)
	r.set("c_min", leg.Extreme(leg.Valley))
	r.set("v_cet", numeric.Value{X: leg.V[leg.Top]})
	if inverts {
		r.setBounded("vt", inversion.VT, leg.source.VoltageError)
		leg.warnOfCoarseRise(r, inversion)
	} else if leg.Kind != mos.Capacitor {
		r.Diagnostics = append(r.Diagnostics, codes.SweepStartsOn.Warnf("the sweep does not show the foot of the "+
			"rise, so there is no threshold and no stray capacitance was taken off; start further into the off state"))
	}
	depletion, depletes := leg.reportDepletion(r, edges)
	if _, ok := r.Parameters.Get("vt"); !ok {
		r.Definition = ""
	}
	leg.warnOfShape(r)
	if o.Plots {
		r.Plots = []Plot{leg.plot(r)}
		if depletes {
			r.Plots = append(r.Plots, leg.depletionPlot(depletion))
		}
	}
}

// edgeShare is the relative uncertainty of the area that the capacitance belongs to, and warns if it is large.
// Overlap is part of the drawn gate and fringes are not, and one curve cannot tell them apart or from stray
// capacitance. In a gate-to-channel curve they are no more than its floor.
func (leg *cvLeg) edgeShare(r *report, floor float64) float64 {
	const (
		widestEdges = 0.2e-6 // metres of drawn length that both edges together are worth
		largeShare  = 0.1
	)
	if leg.source.Length == 0 {
		return 0
	}
	bound := widestEdges / leg.source.Length
	if leg.Kind == mos.Channel {
		bound = min(bound, max(floor, 0)/(leg.Smooth[leg.Top]-floor))
	}
	if bound > largeShare {
		r.warn(codes.OverlapLarge, "the gate is only %s long, so its overlap and its fringes are a large part of its "+
			"capacitance; measure C-V on a long device", engineering(leg.source.Length, "m"))
	}
	return min(bound, 1) / math.Sqrt(3)
}

// warnOfThinGate catches a wrong size, or a wrong unit of capacitance.
func warnOfThinGate(r *report, cet float64) {
	const thinnest = 0.4e-9 // metres; the charge layer alone is about this thick
	if cet < thinnest {
		r.warn(codes.CapacitanceImplausible, "a thickness of %s is less than any solid gate has; "+
			"check the capacitance's unit and the size (%s, %s)",
			engineering(cet, "m"), option.Name("width"), option.Name("length"))
	}
}

func (leg *cvLeg) warnOfCoarseRise(r *report, inversion mos.Inversion) {
	if inversion.Coarse() {
		r.warn(codes.CoarseSteps, "the capacitance rises within a step or two, so the threshold and the channel's "+
			"charge rest on interpolation; use steps of 50 mV or less")
	}
}

// warnOfShape warns if the largest capacitance is not the oxide's, or is not the whole channel's.
func (leg *cvLeg) warnOfShape(r *report) {
	const (
		largeRise = 0.03
		largeFall = 0.1
		sigmas    = 3
	)
	top := leg.Smooth[leg.Top]
	height := top - leg.Smooth[leg.Valley]
	noise := sigmas * leg.Sigma[leg.Top]
	if rise := leg.Rise(leg.Top); rise > max(largeRise*height, noise) {
		r.warn(codes.SweepEndsEarly, "the capacitance still rises by %.0f %% over the last tenth of the sweep, "+
			"at %s, so the oxide is thinner than cet says; sweep further if the gate allows",
			100*rise/top, volts(leg.realVoltage(leg.V[leg.Top])))
	}
	end := len(leg.V) - 1
	if leg.Top < leg.Valley {
		end = 0
	}
	if fall := top - leg.Smooth[end]; fall > max(largeFall*height, noise) {
		r.warn(codes.CapacitanceFalls, "the capacitance falls by %.0f %% beyond its peak at %s: the gate leaks, its "+
			"polysilicon depletes or the series resistance is large; compare another frequency",
			100*fall/top, volts(leg.realVoltage(leg.V[leg.Top])))
	}
	if leg.drainIsBiased() {
		r.warn(codes.NotLinearRegion, "VDS is %s, so the channel is uneven and has less than its full capacitance; "+
			"tie the drain to the source", volts(*leg.conditions.VDS))
	}
}

// reportDepletion adds VFB and the doping, and the threshold of a capacitor. edges is the uncertainty of the
// capacitance that lies in parallel with the gate's.
func (leg *cvLeg) reportDepletion(r *report, edges float64) (mos.Depletion, bool) {
	const coldest = 100 // kelvins; below this the dopants freeze out
	kelvin := leg.source.Temperature
	if !leg.Accumulates {
		return mos.Depletion{}, false
	}
	if kelvin == 0 {
		kelvin = defaultTemperature
		r.note(codes.TemperatureAssumed, "the temperature is unknown and 300 K was assumed; "+
			"give it (%s) if it was different", option.Name("temperature"))
	}
	if kelvin < coldest {
		r.note(codes.NoDepletion, "at %g K the dopants freeze out, so there is no flat band or doping", kelvin)
		return mos.Depletion{}, false
	}
	d, ok := leg.FindDepletion(boltzmann * kelvin)
	if !ok {
		r.note(codes.NoDepletion, "too few points lie between flat band and inversion to give VFB or the doping; "+
			"sweep from accumulation in smaller steps")
		return d, false
	}
	area := leg.source.area()
	if area == 0 {
		r.setBounded("vfb", d.VFB, leg.source.VoltageError)
		return d, true
	}
	doping := numeric.Ratio(numeric.Value{X: 2 / (electronCharge * siliconPermittivity * area * area)}, d.Slope)
	// The doping goes as C³/(dC/dV), and a capacitance in parallel adds to C alone.
	doping = doping.Widen(numeric.Model, 3*doping.X*edges/leg.Smooth[(d.Lo+d.Hi)/2])
	if leg.Kind == mos.Capacitor {
		r.Definition = definitionBands
		r.setBounded("vt", numeric.Derive(func(v []float64) float64 {
			bending := 2 * boltzmann * kelvin * math.Log(v[1]/mos.IntrinsicDensity(kelvin))
			return v[0] + bending + area/v[2]*math.Sqrt(2*electronCharge*siliconPermittivity*v[1]*bending)
		}, d.VFB, doping, d.Oxide), leg.source.VoltageError)
		if vt := r.Parameters[len(r.Parameters)-1]; !numeric.Finite(vt.Value + vt.U) { // no silicon is doped so little
			r.Parameters = r.Parameters[:len(r.Parameters)-1]
		}
	}
	r.setBounded("vfb", d.VFB, leg.source.VoltageError)
	r.set("doping", doping)
	if leg.Kind == mos.Capacitor && leg.source.Polarity == "" {
		r.note(codes.TakenAsCapacitor, "the curve was read as a MOS capacitor on silicon; "+
			"if it is a transistor's gate to channel, give the polarity (%s)", option.Name("polarity"))
	}
	return d, true
}

// reportHysteresis compares the two legs of a loop half-way up the curve.
func (leg *cvLeg) reportHysteresis(r *report, before *cvLeg) {
	if before.err != nil || before.Sign != leg.Sign || before.conditions.Direction == leg.conditions.Direction {
		return
	}
	level := numeric.Value{X: (leg.Smooth[leg.Top] + leg.Smooth[leg.Valley]) / 2}
	cross := func(l *cvLeg) (mos.Crossing, bool) {
		if leg.Kind == mos.Capacitor {
			return l.Cross(level, l.Valley, 0)
		}
		return l.Cross(level, l.Valley, len(l.V)-1)
	}
	here, okHere := cross(leg)
	there, okThere := cross(before)
	if !okHere || !okThere {
		return
	}
	shift := numeric.Difference(here.Voltage, there.Voltage.Detached())
	if leg.conditions.Direction == forward {
		shift = shift.Times(-1)
	}
	r.set("hysteresis", shift)
}

func (leg *cvLeg) plot(r *report) Plot {
	titles := map[mos.Kind]string{
		mos.Channel: "Gate-to-channel capacitance", mos.Total: "Gate capacitance", mos.Capacitor: "MOS capacitor",
	}
	p := Plot{Title: titles[leg.Kind], X: Axis{Label: "VG", Unit: "V"}, Y: Axis{Label: "C", Unit: "F"}}
	used := Series{Label: "measured", Style: Measured}
	for i, v := range leg.V {
		used.add(leg.realVoltage(v), leg.Reading(i))
	}
	left := Series{Label: notUsed, Style: Excluded}
	for _, e := range leg.excluded {
		left.X = append(left.X, e.x)
		left.Y = append(left.Y, e.y)
	}
	ends := []float64{r.Fit.Window.From, r.Fit.Window.To}
	p.Series = []Series{used, left, levelGuide("Cmax", ends, leg.Smooth[leg.Top])}
	for _, mark := range [...]struct{ name, label string }{{"vfb", "VFB"}, {"vt", "VT"}} {
		if parameter, ok := r.Parameters.Get(mark.name); ok {
			p.Marks = append(p.Marks, Mark{Label: mark.label, X: parameter.Value})
		}
	}
	return p
}

func (leg *cvLeg) depletionPlot(d mos.Depletion) Plot {
	scale := leg.Smooth[leg.Top] * leg.Smooth[leg.Top]
	measured := Series{Label: "measured", Style: Measured}
	for i, v := range leg.V {
		measured.add(leg.realVoltage(v), leg.InverseSquare(i).Times(scale))
	}
	line := sampled("uniform doping", Fitted, d.VFB.X, leg.V[d.Hi-1], func(v float64) float64 {
		return scale * d.Line.At(v)
	})
	for i, v := range line.X {
		line.X[i] = leg.realVoltage(v)
	}
	return Plot{
		Title: "Doping from 1/C²", X: Axis{Label: "VG", Unit: "V"}, Y: Axis{Label: "(Cmax/C)²"},
		Series: []Series{measured, line}, Window: new(leg.window(d.Lo, d.Hi)),
		Marks: []Mark{{Label: "VFB", X: leg.realVoltage(d.VFB.X)}},
	}
}
