package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// conductance: g = β·Vov/(1 + θ*·Vov) with θ* = θ + β·RT, so g/√g′ = √β·Vov is a line.
// The line is fitted in its integrated form, g itself, which needs no derivative of noisy data.
// One device gives only θ*: it is split if Options give θ or RT, and never otherwise.
var conductanceMethod = method{
	Method: Method{
		Name: "conductance", Summary: "a line through g/√g′, from small-signal or DC conductance",
		Definition: definitionExtrapolated, Reference: kong,
		Region: "gate sweep in strong inversion, with no DC drain bias or a small one",
		Parameters: []ParameterInfo{
			vtInfo, betaInfo, thetaEffInfo, thetaInfo, rtInfo, hysteresisInfo,
		},
	},
	leg: func(s *sweep, r *report) error {
		_, err := conductance(s, r)
		return err
	},
}

var (
	betaInfo     = ParameterInfo{"beta", "A/V²", "gain β = μ0·Cox·W/Leff", false}
	thetaEffInfo = ParameterInfo{"theta_eff", "1/V", "θ* = θ + β·RT", false}
	thetaInfo    = ParameterInfo{"theta", "1/V", "mobility reduction θ", false}
	rtInfo       = ParameterInfo{"rt", "ohm", "total series resistance RT", false}
)

// channel is the conductance of one device in strong inversion.
type channel struct {
	*sweep
	lo, hi          int
	toSiemens       float64       // 1/VDS for a current
	intercept       numeric.Value // where the line meets zero
	vt, beta, theta numeric.Value // theta is θ*
}

func conductance(s *sweep, r *report) (channel, error) {
	if !s.isConductance() && !s.hasVDS && s.kind == transfer && s.curve.Sampling == Swept {
		return channel{}, codes.VDSUnknown.Errorf("VDS is unknown, so ID cannot be turned into a conductance; give VDS (%s), or use y-function", option.Name("vds"))
	}
	c, err := s.fitChannel(r)
	if err != nil {
		return c, err
	}
	c.report(r)
	o := s.options
	switch {
	case o.SeriesResistance > 0:
		theta := numeric.Linear(c.theta.X-c.beta.X*o.SeriesResistance, []float64{1, -o.SeriesResistance}, c.theta, c.beta)
		r.set("theta", theta)
		if theta.X < -2*theta.U() {
			r.warn(codes.ParasiticsTooLarge, "the given RT explains more than all of θ*, which leaves θ negative; check RT with a length series")
		}
	case o.Theta != 0:
		rt := numeric.Ratio(c.theta.Plus(-o.Theta), c.beta)
		r.set("rt", rt)
		if rt.X < -2*rt.U() {
			r.warn(codes.ParasiticsTooLarge, "the given θ exceeds θ*, which leaves RT negative; check θ with a length series")
		}
	}
	if o.Plots {
		r.Plots = c.plots(r, Axis{Label: "g/√g′", Unit: "√(S·V)"}, c.toSiemens)
	}
	return c, nil
}

// report adds the three parameters that one device gives.
func (c *channel) report(r *report) {
	r.setThreshold(c.sweep, c.vt, c.drainShare())
	if c.isConductance() || c.hasVDS {
		offset := 0.0
		if !c.isConductance() {
			offset = c.curve.drainError() / c.vds
			c.noteOffset(r, "β")
		}
		r.setBounded("beta", c.beta, offset*c.beta.X)
	}
	r.set("theta_eff", c.theta)
}

// drainShare is the part of VDS by which the line's intercept lies above VT:
// a current averages the channel's charge from source to drain, and a conductance sees the drain end.
func (s *sweep) drainShare() float64 {
	if s.isConductance() {
		return 1
	}
	return 0.5
}

// fitChannel fits the law of the linear region.
func (s *sweep) fitChannel(r *report) (channel, error) {
	if err := s.needGateSweepOfEither(r); err != nil {
		return channel{}, err
	}
	if s.kind == diode {
		return channel{}, errDiodeIsSaturated
	}
	if err := s.needStrongInversion(); err != nil {
		return channel{}, err
	}
	// The charge approaches the law only logarithmically, so the window keeps well above threshold.
	window := lawWindow{overdrive: max(10*s.thermalVoltage(), 2*s.vds), share: 0.2, tolerance: 0.004}
	fit, err := s.fitLaw(window, s.fitConductanceLaw)
	if err != nil {
		if s.vds > s.span()/10 {
			err = s.errNotLinear()
		}
		return channel{}, err
	}
	bent := fit.misfit > 0.005
	rising := fit.parameters[2].X*(s.x[fit.hi-1]-fit.parameters[0].X) < -0.2
	if bent || rising || fit.fewPoints() {
		fit.allowForWindow(s.fitConductanceLaw)
	}
	c := channel{sweep: s, lo: fit.lo, hi: fit.hi, toSiemens: 1, intercept: fit.parameters[0], theta: fit.parameters[2]}
	if !s.isConductance() && s.hasVDS {
		c.toSiemens = 1 / s.vds
	}
	c.vt = c.intercept.Plus(-s.drainShare() * s.vds)
	c.beta = numeric.Derive(func(x []float64) float64 { return c.toSiemens * math.Exp(x[0]) }, fit.parameters[1])
	least := s.x[c.lo] - c.vt.X
	switch {
	case s.vds > 0.6*least:
		return c, s.errNotLinear()
	case fit.misfit > 0.05:
		return c, errNoLaw
	case least < 4*s.thermalVoltage():
		return c, codes.SweepEndsEarly.Errorf("the window starts only %s above threshold, in moderate inversion; sweep further into strong inversion", volts(least))
	case s.vds > 0.3*least && s.vds > saturated*s.thermalVoltage() && !s.isConductance():
		r.warn(codes.NotLinearRegion, "VDS = %s is not small against the overdrive, so the correction for it is rough; use a smaller VDS", volts(s.vds))
	}
	if bent {
		r.warn(codes.LawMisfit, "the line is bent: the law misses the readings by %.1f %%, so the answer depends on the window and its uncertainty was widened; "+
			"compare linear-extrapolation", 100*fit.misfit)
	}
	if rising {
		r.warn(codes.MobilityRises, "θ* is negative: the mobility rises with the gate voltage, as in a TFT, or the device is saturated; compare power-law")
	}
	fit.noteFewPoints(r)
	s.noteLateStart(r, fit, func(x float64) float64 { return c.law(x) / c.toSiemens })
	r.used(s, c.lo, c.hi)
	return c, nil
}

// fitConductanceLaw fits VT, ln β and θ*.
func (s *sweep) fitConductanceLaw(lo, hi int) (lawFit, bool) {
	// Multiplied out, the law is linear in its unknowns: g = a + b·x − c·g·x. That gives the start.
	stream, origin := numeric.Stream{Terms: 3}, s.x[lo]
	for i := lo; i < hi; i++ {
		x := s.x[i] - origin
		stream.Add(&numeric.Row{1, x, -s.id[i] * x}, s.id[i], 1/(s.id[i]*s.id[i]))
	}
	k := stream.Coefficients(stream.Z, 3)
	overdrive := k[0] / k[1]
	start := []float64{origin - overdrive, math.Log(k[1] / (1 - k[2]*overdrive)), k[2] / (1 - k[2]*overdrive)}
	return s.fitLogModel(func(x float64, p, slopes []float64) float64 {
		overdrive := x - p[0]
		reduction := 1 + p[2]*overdrive
		slopes[0], slopes[1], slopes[2] = p[2]/reduction-1/overdrive, 1, -overdrive/reduction
		return p[1] + math.Log(overdrive) - math.Log(reduction)
	}, start, lo, hi)
}

// law is the fitted conductance.
func (c *channel) law(x float64) float64 {
	overdrive := x - c.intercept.X
	return c.beta.X * overdrive / (1 + c.theta.X*overdrive)
}

// plots draws the line, for the readings times a factor, and the law over the readings.
func (c *channel) plots(r *report, axis Axis, factor float64) []Plot {
	end, slope := c.x[c.hi-1], math.Sqrt(c.beta.X*factor/c.toSiemens)
	line := c.newPlot(r, "Line through "+axis.Label, axis)
	line.Series = []Series{
		c.points(c.on+1, min(c.hi+(c.hi-c.lo)/4, len(c.x)-1), func(i int) numeric.Value {
			return numeric.Derive(func(v []float64) float64 { return v[0] * math.Sqrt(factor/v[1]) }, c.reading(i), c.chord(i, false))
		}),
		c.line("fit"+c.interceptNote(), Fitted, c.intercept.X, end, func(x float64) float64 { return slope * (x - c.intercept.X) }),
	}
	readings := c.readingsPlot(r, "Fit of β·Vov/(1 + θ*·Vov)", c.currentAxis(false), nil)
	readings.Series = append(readings.Series, c.line("fit"+c.interceptNote(), Fitted, c.intercept.X, end, func(x float64) float64 { return c.law(x) / c.toSiemens }))
	return []Plot{line, readings}
}

// conductanceAt interpolates the measured conductance at a gate voltage inside the window.
// It smooths what the law leaves over, so that the law's own shape costs no accuracy.
func (c *channel) conductanceAt(gate numeric.Value) numeric.Value {
	centre, reach := c.index(gate.X), max((c.hi-c.lo)/8, 3)
	var x []float64
	var ratios []numeric.Value
	for i := max(centre-reach, c.lo); i < min(centre+reach, c.hi); i++ {
		x, ratios = append(x, c.x[i]-gate.X), append(ratios, c.reading(i).Times(c.toSiemens/c.law(c.x[i])))
	}
	line, ok := numeric.FitPolynomial(x, ratios, nil, 1)
	if !ok {
		return numeric.Value{X: math.NaN()}
	}
	return numeric.Derive(func(v []float64) float64 { return v[0] * c.law(v[1]) }, line.Coefficients[0], gate)
}
