package extract

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// vt-vds: VT against VDS. DIBL is the fall of VT in saturation; a rise below 4·φt marks a halo implant.
var vtVDSMethod = method{Method: Method{
	Name: "vt-vds", Summary: "VT against VDS, with DIBL and the halo signature", Reference: makris, Family: true,
	Region: "gate sweeps of one device at several VDS, from about 10 mV to the supply",
	Parameters: []ParameterInfo{
		{"dibl", "V/V", "fall of the threshold for each volt of VDS, in saturation", false},
		{"halo_rise", "V", "how far the threshold at the lowest VDS lies beyond the line through saturation", false},
		{"vt_low", "V", "threshold at the lowest VDS", true},
		{"vt_high", "V", "threshold at the highest VDS", true},
	},
}}

// vt-length: VT against drawn length.
var vtLengthMethod = method{Method: Method{
	Name: "vt-length", Summary: "VT against channel length", Reference: siebel, Family: true,
	Region: "devices of one width and several lengths, at equal bias and temperature",
	Parameters: []ParameterInfo{
		{"roll_off", "V", "fall of the threshold from the longest device to the shortest; " +
			"negative for a reverse short-channel effect", false},
		{"vt_long", "V", "threshold of the longest device", true},
		{"vt_short", "V", "threshold of the shortest device", true},
	},
}}

// vt-body: VT = VT0 + γ·(√(2φF − VBS) − √(2φF)). The data hardly fix 2φF, so it is taken as 0.8 V.
var vtBodyMethod = method{Method: Method{
	Name: "vt-body", Summary: "VT against VBS: the body effect", Reference: textbook, Family: true,
	Region: "gate sweeps of one device at several VBS",
	Parameters: []ParameterInfo{
		{"gamma", "√V", "body factor γ, for 2φF = 0.8 V", false},
		{"vt0", "V", "fitted threshold at VBS = 0", true},
		{"dvt_dvbs", "V/V", "mean slope of the threshold against VBS", false},
	},
}}

// vt-temperature: a line through VT against temperature.
var vtTemperatureMethod = method{Method: Method{
	Name: "vt-temperature", Summary: "VT against temperature", Reference: siebel, Family: true,
	Region: "one device at several temperatures, at a fixed VDS or at φt/2",
	Parameters: []ParameterInfo{
		{"dvt_dt", "V/K", "temperature coefficient of the threshold", true},
		{"vt_300k", "V", "fitted threshold at 300 K", true},
	},
}}

func init() {
	vtVDSMethod.follow(trend{drainVaries, 2, "gate sweeps of one device at two or more VDS", drainTrend})
	vtLengthMethod.follow(trend{lengthVaries, 2, "devices of two or more known lengths", lengthTrend})
	vtBodyMethod.follow(trend{bulkVaries, 2, "gate sweeps of one device at two or more VBS", bulkTrend})
	vtTemperatureMethod.follow(trend{temperatureVaries, 2, "one device at two or more known temperatures",
		temperatureTrend})
	matchingMethod.follow(trend{deviceVaries, 3, "three or more devices of one size", matching})
}

func (m *method) follow(t trend) {
	m.family = func(curves []Curve, o Options) []Result { return t.run(m, curves, o) }
}

var errNoTrend = codes.FamilyTooNarrow.Errorf(
	"the conditions are too close together to give a slope; spread them further")

// fitThresholds fits a line through the thresholds.
func fitThresholds(family []threshold, against func(*sweep) float64) (numeric.Polynomial, bool) {
	x := make([]float64, len(family))
	y := make([]numeric.Value, len(family))
	for i, member := range family {
		x[i] = against(member.sweep)
		y[i] = member.vt
		// The members share a local fit's bias, so it is no scatter.
		if member.result.Definition != definitionExtrapolated {
			y[i] = y[i].ScaleU(1 / fit.UnseenBias)
		}
	}
	return numeric.FitMembers(x, y, nil, 1)
}

// thresholdAt averages the members that share one's value of the condition.
func thresholdAt(family []threshold, v varying, one threshold) numeric.Value {
	return meanThreshold(slices.DeleteFunc(slices.Clone(family), func(member threshold) bool {
		return !near(v.of(one.sweep), v.of(member.sweep), 0)
	}))
}

func meanThreshold(members []threshold) numeric.Value {
	values := make([]numeric.Value, len(members))
	for i, member := range members {
		values[i] = member.vt
	}
	return numeric.Mean(values)
}

// plotTrend draws the thresholds, and a fit if there is one. Voltages on the X axis get their real signs.
func plotTrend(r *report, family []threshold, v varying, x Axis, from float64, fitted func(float64) float64) {
	if !family[0].options.Plots {
		return
	}
	xSign := 1.0
	if x.Unit == "V" {
		xSign = r.sign
	}
	measured := Series{Label: family[0].result.Method}
	for _, member := range family {
		measured.add(signed(xSign, v.of(member.sweep)), member.vt.Times(r.sign))
	}
	p := Plot{Title: "Threshold against " + x.Label, X: x, Y: Axis{Label: "VT", Unit: "V"}, Series: []Series{measured}}
	if fitted != nil {
		to := v.of(family[len(family)-1].sweep)
		p.Series = append(p.Series, sampled("fit", Fitted, xSign*from, xSign*to, func(x float64) float64 {
			return r.sign * fitted(xSign*x)
		}))
	}
	// A band keeps the scale from magnifying a flat trend's noise.
	if vts := measured.Y; slices.Max(vts)-slices.Min(vts) < 1e-3 {
		ends := []float64{measured.X[0], measured.X[len(vts)-1]}
		middle := (slices.Max(vts) + slices.Min(vts)) / 2
		p.Series = append(p.Series, levelGuide("+0.5 mV", ends, middle+0.5e-3),
			levelGuide("−0.5 mV", ends, middle-0.5e-3))
	}
	r.Plots = appendComparison([]Plot{p}, family, x, func(i int) float64 { return measured.X[i] })
}

func drainTrend(family []threshold, r *report) error {
	const nearly = 0.95 // lets 100 mV pass for 4·φt at room temperature
	lowest := family[0]
	highest := family[len(family)-1]
	low := thresholdAt(family, drainVaries, lowest)
	edge := saturatedVDS * lowest.thermalVoltage()
	// The halo's rise has a tail, so the line starts further up if there are curves to spare.
	from := func(vds float64) []threshold {
		return slices.DeleteFunc(slices.Clone(family), func(member threshold) bool { return member.VDS < vds })
	}
	count := func(members []threshold) int { return distinct(members, func(m threshold) float64 { return m.VDS }) }
	upper := from(2 * edge)
	if count(upper) < 2 {
		upper = from(nearly * edge)
	}
	inSaturation := count(upper) >= 2
	if !inSaturation {
		upper = family
		say := r.warn
		if count(family) == 2 && highest.VDS >= 2*edge { // one linear and one saturated curve is how DIBL is quoted
			say = r.note
		}
		say(codes.NotSaturated, "fewer than two curves are saturated, "+
			"so dibl is the slope over all of them and includes any halo rise; add curves above %s", volts(edge))
	}
	line, ok := fitThresholds(upper, drainVaries.of)
	if !ok {
		return errNoTrend
	}
	r.set("dibl", line.Coefficients[1].Times(-1))
	if inSaturation && lowest.VDS < nearly*edge {
		rise := numeric.Linear(low.X-line.At(lowest.VDS), []float64{1, -1, -lowest.VDS}, low, line.Coefficients[0],
			line.Coefficients[1])
		r.set("halo_rise", rise)
		const leastRise = 3e-3 // a uniform channel's threshold can move this much
		if rise.X > leastRise+2*rise.U() && r.Definition == definitionEKV {
			r.note(codes.HaloRise, "the threshold rises by %s below VDS = 4·φt, the signature of a halo implant, "+
				"though series resistance or velocity saturation can do the same; "+
				"quote it with its VDS", volts(rise.X))
		}
	}
	r.set("vt_low", low)
	r.set("vt_high", thresholdAt(family, drainVaries, highest))
	if r.Definition != definitionEKV && r.Definition != definitionACM {
		r.warn(codes.UnsuitableBase,
			"this threshold's definition itself changes with VDS, which adds to the trend; use tcr as the base")
	}
	plotTrend(r, family, drainVaries, Axis{Label: "VDS", Unit: "V"}, lowest.VDS, line.At)
	for i := range r.Plots {
		r.Plots[i].Marks = []Mark{{Label: "4·φt", X: r.sign * edge}}
	}
	return nil
}

func lengthTrend(family []threshold, r *report) error {
	short := thresholdAt(family, lengthVaries, family[0])
	long := thresholdAt(family, lengthVaries, family[len(family)-1])
	r.set("roll_off", numeric.Difference(long, short))
	r.set("vt_long", long)
	r.set("vt_short", short)
	plotTrend(r, family, lengthVaries, Axis{Label: "L", Unit: "m", Log: true}, 0, nil)
	return nil
}

func bulkTrend(family []threshold, r *report) error {
	const mostForward = 0.6 // volts
	const surfacePotential = 0.8
	depletion := func(vbs float64) float64 { return math.Sqrt(surfacePotential-vbs) - math.Sqrt(surfacePotential) }
	if bulkVaries.of(family[len(family)-1].sweep) > mostForward {
		return codes.JunctionForwardBiased.Errorf("the bulk is forward-biased by over 0.6 V, " +
			"where its junction conducts; check the sign of VBS, and leave that curve out")
	}
	law, ok := fitThresholds(family, func(s *sweep) float64 { return depletion(bulkVaries.of(s)) })
	if !ok {
		return errNoTrend
	}
	r.set("gamma", law.Coefficients[1])
	r.set("vt0", law.Coefficients[0])
	from, to := bulkVaries.of(family[0].sweep), bulkVaries.of(family[len(family)-1].sweep)
	r.set("dvt_dvbs", law.Coefficients[1].Times((depletion(to)-depletion(from))/(to-from)))
	plotTrend(r, family, bulkVaries, Axis{Label: "VBS", Unit: "V"}, from, func(vbs float64) float64 {
		return law.At(depletion(vbs))
	})
	return nil
}

func temperatureTrend(family []threshold, r *report) error {
	line, ok := fitThresholds(family, func(s *sweep) float64 { return s.curve.Temperature - defaultTemperature })
	if !ok {
		return errNoTrend
	}
	r.set("dvt_dt", line.Coefficients[1])
	r.set("vt_300k", line.Coefficients[0])
	if first := family[0]; first.result.Method == constantCurrentMethod.Name && first.curve.Sampling == Swept {
		r.warn(codes.UnsuitableBase, "one criterion current served at every temperature, though IS changes with it, "+
			"which adds to the slope; use gm-id or tcr as the base")
	}
	plotTrend(r, family, temperatureVaries, Axis{Label: "temperature", Unit: "K"}, family[0].curve.Temperature,
		func(kelvin float64) float64 { return line.At(kelvin - defaultTemperature) })
	return nil
}
