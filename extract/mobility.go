package extract

import (
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// mobility: μeff = gi·Leff/(Cox·W·Vov), with the intrinsic conductance gi = g/(1 − g·RT) and Leff = L − ΔL.
// ΔL and RT come from a length series among the curves; Options.SeriesResistance overrides RT.
var mobilityMethod = method{Method: Method{
	Name: "mobility", Summary: "effective mobility against gate voltage", Reference: kong, Family: true,
	Region: "the sweep of conductance with known W, L and tox, best on several lengths",
	Parameters: []ParameterInfo{
		mu0Info,
		{"mu_eff", "m²/Vs", "effective mobility at the top of the window", false},
		{"l_eff", "m", "effective channel length", false},
	},
}}

func init() { mobilityMethod.family = mobility }

// parasitics are what lies between a device's terminals and its channel.
type parasitics struct {
	deltaL, rt numeric.Value
	series     *process // nil without a length series
	knownRT    bool
}

// findParasitics gives those of each device that has any known.
func findParasitics(channels []channel, o Options) func(*sweep) parasitics {
	known := map[*sweep]parasitics{}
	for _, family := range lengthFamilies(channels) {
		if p, err := fitProcess(family); err == nil {
			for _, c := range family {
				// These come from many devices, so they count as independent of any one's noise.
				known[c.sweep] = parasitics{deltaL: p.deltaL.Detached(), rt: p.rt.Detached(), series: &p, knownRT: true}
			}
		}
	}
	return func(s *sweep) parasitics {
		p := known[s]
		if o.SeriesResistance > 0 {
			p.rt = numeric.Value{X: o.SeriesResistance}
			p.knownRT = true
		}
		return p
	}
}

func mobility(curves []Curve, o Options) []Result {
	results, channels, _ := fitChannels(curves, o)
	if len(channels) == 0 {
		return append(results, refusal(mobilityMethod.Name, curves, errNoChannel))
	}
	parasiticsOf := findParasitics(channels, o)
	for _, c := range channels {
		results = append(results, mobilityMethod.apply(c.sweep, func(s *sweep, r *report) error {
			return c.mobility(r, parasiticsOf(s))
		}))
	}
	return results
}

var errNoChannel = codes.NoFamily.Errorf(
	"no curve gives a conductance; sweep the gate into strong inversion with no drain bias or a small one")

func (c *channel) mobility(r *report, p parasitics) error {
	const mostInRT = 0.95 // the share of the resistance that RT may take
	gate := gatePerLength(c.sweep)
	if gate == 0 || c.curve.Length == 0 {
		return codes.GeometryUnknown.Errorf("mobility needs the width, the length and the oxide thickness; "+
			"give them (%s, %s, %s)", option.Name("width"), option.Name("length"), option.Name("tox"))
	}
	length := p.deltaL.Times(-1).Plus(c.curve.Length)
	if length.X <= 0 || c.law(c.X[c.hi-1])*p.rt.X > mostInRT {
		return codes.ParasiticsTooLarge.Errorf(
			"ΔL or RT leaves nothing of this device's channel; check them, or use a longer device")
	}
	switch {
	case p.series != nil:
		p.series.warnOfUnequalMobility(r, c.curve.Length)
	case p.knownRT:
		r.warn(codes.ParasiticsUnknown, "ΔL is unknown, and the drawn length was used; add devices of other lengths")
	default:
		r.warn(codes.ParasiticsUnknown, "ΔL and RT are unknown and were taken as zero, "+
			"which misstates a short device's mobility; add devices of other lengths, or give RT")
	}
	effective := func(x float64, g numeric.Value) numeric.Value {
		return numeric.Derive(func(v []float64) float64 {
			return v[0] / (1 - v[0]*v[1]) * v[2] / (gate * (x - v[3]))
		}, g, p.rt, length, c.intercept.Detached())
	}
	top := c.X[c.hi-1]
	r.set("mu0", numeric.Derive(func(v []float64) float64 { return v[0] * v[1] / gate }, c.beta, length))
	r.set("mu_eff", effective(top, c.Reading(c.hi-1).Times(c.toSiemens)))
	r.set("l_eff", length)
	r.recordWindow(c.sweep, c.lo, c.hi)
	measured := pointSeries(c.sweep, c.lo, c.hi, func(i int) numeric.Value {
		return effective(c.X[i], c.Reading(i).Times(c.toSiemens))
	})
	r.Trend = measured.trend("mu_eff", mu0Info.Unit, "vgs")
	if c.options.Plots {
		plot := newPlot(c.sweep, r, "Effective mobility", Axis{Label: "μeff", Unit: mu0Info.Unit})
		plot.Series = []Series{measured,
			lineSeries(c.sweep, "μ0/(1 + θ·Vov)", Fitted, c.X[c.lo], top, func(x float64) float64 {
				return effective(x, numeric.Value{X: c.law(x)}).X
			})}
		r.Plots = []Plot{plot}
	}
	return nil
}
