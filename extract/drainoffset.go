package extract

import (
	"cmp"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// drain-offset: with a DC offset on the drain, the intrinsic conductance gi = g·(1 + gm·RT/2)/(1 − g·RT) is compared
// with β·(Vov − VDS)/(1 + θ·Vov), once the drops on RT/2 are taken from each voltage. A short device falls below it.
// β, θ and VT come from the curve with no offset, and ID = ∫ g dVD, allowing for Curve.BiasResistance.
var drainOffsetMethod = method{Method: Method{
	Name: "drain-offset", Summary: "intrinsic conductance under a DC drain offset, against the long-channel law",
	Reference: kong, Family: true,
	Region: "conductance against gate voltage, at drain offsets from 0 to about 200 mV",
	Parameters: []ParameterInfo{
		{"ratio", "", "measured over predicted intrinsic conductance, at the largest offset", false},
		{"gi", "S", "measured intrinsic conductance", false},
		{"gi_ideal", "S", "intrinsic conductance by the long-channel law", false},
		{"overdrive", "V", "gate overdrive of the comparison, in the middle of the window", false},
	},
}}

func init() { drainOffsetMethod.family = drainOffset }

func drainOffset(curves []Curve, o Options) []Result {
	results, channels, _ := fitChannels(curves, o)
	unbiased := slices.DeleteFunc(slices.Clone(channels), func(c channel) bool { return c.VDS > noOffset })
	parasiticsOf := findParasitics(unbiased, o)
	perCurve := len(results)
	channels = slices.DeleteFunc(channels, func(c channel) bool { return !c.isConductance() })
	for _, family := range groupSweeps(channels, drainVaries) {
		slices.SortStableFunc(family, func(a, b channel) int { return cmp.Compare(a.VDS, b.VDS) })
		if family[len(family)-1].VDS > family[0].VDS+noOffset {
			r := drainOffsetMethod.newFamilyReport(sweepsOf(family))
			results = append(results, r.finish(compareOffsets(family, r, parasiticsOf(family[0].sweep))))
		}
	}
	if len(results) == perCurve {
		results = append(results, refusal(drainOffsetMethod.Name, curves, errNoOffsets))
	}
	return results
}

const noOffset = 2e-3

var errNoOffsets = codes.NoFamily.Errorf("this analysis needs one device's small-signal conductance against gate " +
	"voltage at a drain offset of 0 and at others; measure those")

func compareOffsets(family []channel, r *report, p parasitics) error {
	base := family[0]
	if base.VDS > noOffset {
		return errNoOffsets
	}
	if !p.knownRT {
		r.warn(codes.ParasiticsUnknown, "RT is unknown and was taken as zero, "+
			"so the comparison is of the terminals and not the channel; give RT, or add devices of other lengths")
	}
	from, to := math.Inf(-1), math.Inf(1)
	for _, c := range family {
		from, to = max(from, c.X[c.lo]), min(to, c.X[c.hi-1])
	}
	if from >= to {
		return codes.NoSharedRange.Errorf("the curves share no gate voltages in the linear region; " +
			"sweep each over the same range, well above threshold")
	}
	gate := (base.X[base.lo] + base.X[base.hi-1]) / 2
	step := (to - from) / 100
	gate = min(max(gate, from+(to-from)/4), to-(to-from)/4)
	g := renumbered(family, func(c channel) numeric.Value { return c.conductanceAt(numeric.Value{X: gate}) })

	measured := Series{Label: "measured"}
	ideal := Series{Label: "long-channel law", Style: Guide}
	ratios := Series{}
	var current, gi, predicted, ratio numeric.Value
	// The source of the offset sees the device through its own resistance.
	bias := base.curve.BiasResistance
	loaded := func(g float64) float64 { return g / (1 + bias*g) }
	loadedGM := 0.0 // a small correction, so the fitted laws give it well enough
	for k, c := range family {
		if k > 0 {
			before := family[k-1]
			half := (c.VDS - family[k-1].VDS) / 2
			current = numeric.Derive(func(v []float64) float64 {
				return v[0] + half*(loaded(v[1])+loaded(v[2]))
			}, current, g[k], g[k-1])
			across := func(x float64) float64 { return half * (loaded(c.law(x)) + loaded(before.law(x))) }
			loadedGM += (across(gate+step) - across(gate-step)) / (2 * step)
		}
		gm := loadedGM * (1 + bias*g[k].X) // at the terminals
		// With the intrinsic gm written in terms of the terminals', the paper's gi becomes this.
		intrinsic := func(v []float64) float64 { return v[0] / (1 - v[1]*(v[0]+gm/2)) }
		law := func(v []float64) float64 {
			rt := v[1]
			drop := v[2] * v[1]
			beta := v[4]
			overdrive := gate - drop/2 - v[3]
			return beta * (overdrive - (c.VDS - drop - v[2]*bias)) / (1 + (v[5]-beta*rt+v[6]*overdrive)*overdrive)
		}
		inputs := []numeric.Value{g[k], p.rt, current, base.vt, base.beta, base.theta, base.theta2}
		gi = numeric.Derive(intrinsic, inputs...)
		predicted = numeric.Derive(law, inputs...)
		ratio = numeric.Derive(func(v []float64) float64 { return intrinsic(v) / law(v) }, inputs...)
		if !(gi.X > 0 && predicted.X > 0) {
			return codes.ParasiticsTooLarge.Errorf(
				"RT or the offset leaves nothing of the channel's conductance; check RT, and use smaller offsets")
		}
		inner := signed(r.sign, c.VDS-current.X*(p.rt.X+bias))
		measured.add(inner, gi)
		ratios.add(inner, ratio)
		ideal.X = append(ideal.X, inner)
		ideal.Y = append(ideal.Y, predicted.X)
	}
	r.set("ratio", ratio)
	r.set("gi", gi)
	r.set("gi_ideal", predicted)
	r.set("overdrive", base.vt.Times(-1).Plus(gate))
	r.Conditions.VG = new(base.realVoltage(gate) + base.VS)
	r.Trend = ratios.trend("ratio", "", "vds")
	if base.options.Plots {
		r.Plots = []Plot{{
			Title: "Intrinsic conductance at VGS = " + volts(base.realVoltage(gate)),
			X:     Axis{Label: "intrinsic VDS", Unit: "V"}, Y: Axis{Label: "gi", Unit: "S"},
			Series: []Series{measured, ideal},
		}}
	}
	return nil
}
