package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// conductance: g = β·Vov/(1 + θ*·Vov) with θ* = θ + β·RT, so g/√g′ = √β·Vov is a line.
// The line is fitted in its integrated form, g itself, which needs no derivative of noisy data.
// Where the readings prove that the line bends, the divisor gains a term θ2·Vov².
// One device gives only θ*: it is split if Options give θ or RT, and never otherwise.
var conductanceMethod = method{
	Method: Method{
		Name: "conductance", Summary: "a line through g/√g′, from small-signal or DC conductance",
		Definition: definitionExtrapolated, Reference: kong,
		Region: "gate sweep in strong inversion, with no DC drain bias or a small one",
		Parameters: []ParameterInfo{
			vtInfo, betaInfo, thetaEffInfo, theta2Info, thetaInfo, rtInfo, hysteresisInfo,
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
	theta2Info   = ParameterInfo{"theta2", "1/V²", "factor of Vov² beside θ*·Vov, where the curve shows one", false}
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
	theta2          numeric.Value // zero unless the readings prove it
	result          Result        // of conductance, once fitChannels has it
}

func conductance(s *sweep, r *report) (channel, error) {
	if !s.isConductance() && !s.HasVDS && s.Kind == clean.Transfer && s.curve.Sampling == Swept {
		return channel{}, codes.VDSUnknown.Errorf("VDS is unknown, so ID cannot be turned into a conductance; "+
			"give VDS (%s), or use y-function", option.Name("vds"))
	}
	c, err := fitChannel(s, r)
	if err != nil {
		return c, err
	}
	c.report(r)
	o := s.options
	switch {
	case o.SeriesResistance > 0:
		theta := numeric.Difference(c.theta, c.beta.Times(o.SeriesResistance))
		r.set("theta", theta)
		if theta.X < -2*theta.U() {
			r.warn(codes.ParasiticsTooLarge,
				"the given RT explains more than all of θ*, which leaves θ negative; check RT with a length series")
		}
	case o.Theta != 0:
		rt := numeric.Ratio(c.theta.Plus(-o.Theta), c.beta)
		r.set("rt", rt)
		if rt.X < -2*rt.U() {
			r.warn(codes.ParasiticsTooLarge,
				"the given θ exceeds θ*, which leaves RT negative; check θ with a length series")
		}
	}
	if o.Plots {
		r.Plots = c.plots(r, Axis{Label: "g/√g′", Unit: "√(S·V)"}, c.toSiemens)
	}
	return c, nil
}

// report adds the parameters that one device gives.
func (c *channel) report(r *report) {
	r.setThreshold(c.sweep, c.vt, drainShare(c.sweep))
	if c.isConductance() || c.HasVDS {
		offset := 0.0
		if !c.isConductance() {
			offset = c.curve.drainError() / c.VDS
			warnOfVDSOffset(c.sweep, r, "β")
		}
		r.setBounded("beta", c.beta, offset*c.beta.X)
	}
	r.set("theta_eff", c.theta)
	if c.theta2.X != 0 {
		r.set("theta2", c.theta2)
	}
}

// drainShare is the part of VDS by which the line's intercept lies above VT:
// a current averages the channel's charge from source to drain, and a conductance sees the drain end.
func drainShare(s *sweep) float64 {
	if s.isConductance() {
		return 1
	}
	return 0.5
}

// fitChannel fits the law of the linear region.
func fitChannel(s *sweep, r *report) (channel, error) {
	const (
		usualOverdrive = 10 // thermal voltages; these limits were tuned on generated curves
		leastOverdrive = 4
		bentMisfit     = 0.005
		worstMisfit    = 0.05
		risingMobility = -0.2 // θ*·Vov at the top of the window
		saturatedShare = 0.6  // VDS over the least overdrive
		roughShare     = 0.3
	)
	if err := requireGateSweepOfEither(s, r); err != nil {
		return channel{}, err
	}
	if s.Kind == clean.Diode {
		return channel{}, errDiodeIsSaturated
	}
	if err := requireStrongInversion(s); err != nil {
		return channel{}, err
	}
	// The charge approaches the law only logarithmically, so the window keeps well above threshold.
	// That approach looks like a θ2 which moves VT by up to φt, so only a larger one is taken.
	window := fit.LawWindow{
		Overdrive: max(usualOverdrive*s.thermalVoltage(), 2*s.VDS), Share: 0.2, Slack: s.thermalVoltage(),
		Tolerance: 0.004,
	}
	d, gain := s.Mended()
	fitted, ok := fit.FindLaw(window, fit.ConductanceLaw(d))
	if !ok {
		if s.VDS > s.Span()/10 {
			return channel{}, errNotLinear(s)
		}
		return channel{}, errNoLaw
	}
	p := fitted.Parameters
	reach := s.X[fitted.Hi-1] - p[fit.Threshold].X
	bent := fitted.Misfit > bentMisfit
	rising := (p[fit.Curvature].X+p[fit.Correction].X*reach)*reach < risingMobility
	if bent || rising {
		fitted.Distrust()
	}
	p[fit.LogScale] = p[fit.LogScale].Widen(numeric.Instrument, gain/2)
	c := channel{
		sweep: s, lo: fitted.Lo, hi: fitted.Hi, toSiemens: 1, intercept: p[fit.Threshold],
		theta: p[fit.Curvature], theta2: p[fit.Correction],
	}
	if !s.isConductance() && s.HasVDS {
		c.toSiemens = 1 / s.VDS
	}
	c.vt = c.intercept.Plus(-drainShare(s) * s.VDS)
	c.beta = numeric.Derive(func(x []float64) float64 { return c.toSiemens * math.Exp(x[0]) }, p[fit.LogScale])
	least := s.X[c.lo] - c.vt.X
	switch {
	case s.VDS > saturatedShare*least:
		return c, errNotLinear(s)
	case fitted.Misfit > worstMisfit:
		return c, errNoLaw
	case least < leastOverdrive*s.thermalVoltage():
		return c, codes.SweepEndsEarly.Errorf("the window starts only %s above threshold, in moderate inversion; "+
			"sweep further into strong inversion", volts(least))
	case s.VDS > roughShare*least && s.VDS > saturatedVDS*s.thermalVoltage() && !s.isConductance():
		r.warn(codes.NotLinearRegion, "VDS = %s is not small against the overdrive, "+
			"so the correction for it is rough; use a smaller VDS", volts(s.VDS))
	}
	if bent {
		r.warn(codes.LawMisfit, "the line is bent: the law misses the readings by %.1f %%, "+
			"so the answer depends on the window; compare linear-extrapolation", 100*fitted.Misfit)
	}
	if rising {
		r.warn(codes.MobilityRises, "θ* is negative: the mobility rises with the gate voltage, as in a TFT, "+
			"or the device is saturated; compare power-law")
	}
	warnOfFewPoints(r, fitted)
	warnOfLateContact(s, r, fitted, func(x float64) float64 { return c.law(x) / c.toSiemens })
	r.recordWindow(s, c.lo, c.hi)
	return c, nil
}

// law is the fitted conductance.
func (c *channel) law(x float64) float64 {
	overdrive := x - c.intercept.X
	return c.beta.X * overdrive / (1 + (c.theta.X+c.theta2.X*overdrive)*overdrive)
}

// plots draws the line, for the readings times a factor, and the law over the readings.
func (c *channel) plots(r *report, axis Axis, factor float64) []Plot {
	end := c.X[c.hi-1]
	slope := math.Sqrt(c.beta.X * factor / c.toSiemens)
	label := "fit" + interceptNote(c.sweep)
	line := newPlot(c.sweep, r, "Line through "+axis.Label, axis)
	line.Series = []Series{
		pointSeries(c.sweep, c.On+1, min(c.hi+(c.hi-c.lo)/4, len(c.X)-1), func(i int) numeric.Value {
			return numeric.Derive(func(v []float64) float64 {
				return v[0] * math.Sqrt(factor/v[1])
			}, c.Reading(i), chord(c.sweep, i, false))
		}),
		lineSeries(c.sweep, label, Fitted, c.intercept.X, end, func(x float64) float64 {
			overdrive := x - c.intercept.X
			return slope * overdrive / math.Sqrt(1-c.theta2.X*overdrive*overdrive)
		}),
	}
	readings := readingsPlot(c.sweep, r, "Fit of β·Vov/(1 + θ*·Vov)", currentAxis(c.sweep, false), nil)
	law := func(x float64) float64 { return c.law(x) / c.toSiemens }
	readings.Series = append(readings.Series, lineSeries(c.sweep, label, Fitted, c.intercept.X, end, law))
	return []Plot{line, readings}
}

// conductanceAt interpolates the measured conductance at a gate voltage inside the window.
// It smooths what the law leaves over, so that the law's own shape costs no accuracy.
func (c *channel) conductanceAt(gate numeric.Value) numeric.Value {
	centre := c.Index(gate.X)
	reach := max((c.hi-c.lo)/8, 3)
	var x []float64
	var ratios []numeric.Value
	for i := max(centre-reach, c.lo); i < min(centre+reach, c.hi); i++ {
		x = append(x, c.X[i]-gate.X)
		ratios = append(ratios, c.Reading(i).Times(c.toSiemens/c.law(c.X[i])))
	}
	line, ok := numeric.FitPolynomial(x, ratios, nil, 1)
	if !ok {
		return numeric.Value{X: math.NaN()}
	}
	return numeric.Derive(func(v []float64) float64 { return v[0] * c.law(v[1]) }, line.Coefficients[0], gate)
}
