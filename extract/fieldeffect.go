package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// field-effect: μ = gm·L/(W·Cox·VDS) in the linear region, and μ = 2·(d√ID/dVG)²·L/(W·Cox) in saturation, each at its
// peak. The reliability factor is the mobility that the chord from VG = 0 to the end of the sweep gives, over that
// peak: Choi, Cho, Frisbie, Sirringhaus and Podzorov, "Critical assessment of charge mobility extraction in FETs".
var fieldEffectMethod = method{
	Method: Method{
		Name: "field-effect", Summary: "field-effect mobility, linear or saturated, and its reliability factor",
		Reference: "Choi, Cho, Frisbie, Sirringhaus and Podzorov (2018)",
		Region:    "gate sweep well above threshold, with known W, L and gate capacitance",
		Parameters: []ParameterInfo{
			{"mobility", mu0Info.Unit, "peak field-effect mobility", false},
			{"reliability", "", "the mobility of an ideal transistor with the same on current, over that peak", false},
		},
	},
	leg: fieldEffect,
}

// suitsFieldEffect reports whether Auto should run field-effect. Whoever gives Cox or a permittivity wants a mobility,
// and is told by its refusal what else is needed.
func suitsFieldEffect(s *sweep) bool {
	c := s.curve
	return c.Cox > 0 || c.Permittivity > 0 || c.Tox > 0 && c.area() > 0
}

// mobilityLaw turns the slope of a power of the current into a mobility.
type mobilityLaw struct {
	saturated bool
	factor    float64 // of the slope, or in saturation of its square
}

// scaled is the power of the current that is a straight line in an ideal transistor.
func (l mobilityLaw) scaled(id float64) float64 {
	if l.saturated {
		return math.Sqrt(max(id, 0))
	}
	return id
}

func (l mobilityLaw) ofSlope(slope numeric.Value) numeric.Value {
	if l.saturated {
		signedSquare := slope.X * math.Abs(slope.X) // a falling current must not pass for a mobility
		return numeric.Linear(l.factor*signedSquare, []float64{2 * l.factor * math.Abs(slope.X)}, slope)
	}
	return slope.Times(l.factor)
}

// between is the mobility that the chord from point a to point b gives.
func (l mobilityLaw) between(s *sweep, a, b int) numeric.Value {
	return l.ofChord(s.Reading(a).Detached(), s.Reading(b).Detached(), s.X[b]-s.X[a])
}

func (l mobilityLaw) ofChord(from, to numeric.Value, run float64) numeric.Value {
	scaled := func(id numeric.Value) numeric.Value {
		// The slope is taken across the noise, since that of a square root is infinite at zero.
		slope := 0.0
		if u := id.U(); u > 0 {
			slope = (l.scaled(id.X+u) - l.scaled(id.X-u)) / (2 * u)
		}
		return numeric.Linear(l.scaled(id.X), []float64{slope}, id)
	}
	return l.ofSlope(numeric.Difference(scaled(to), scaled(from)).Times(1 / run))
}

func fieldEffect(s *sweep, r *report) error {
	if err := requireGateSweep(s, r); err != nil {
		return err
	}
	c := s.curve
	if c.capacitancePerArea() == 0 {
		return codes.GeometryUnknown.Errorf("field-effect needs the gate's capacitance per area; give it (%s), "+
			"or the dielectric's thickness and permittivity (%s, %s)",
			option.Name("cox"), option.Name("tox"), option.Name("permittivity"))
	}
	if c.area() == 0 {
		return codes.GeometryUnknown.Errorf("field-effect needs the channel's width and length; give them (%s, %s)",
			option.Name("width"), option.Name("length"))
	}
	if err := requireStrongInversion(s); err != nil && !s.Window.Given {
		return err
	}
	t, saturated, err := mobilityTangent(s, r)
	if err != nil {
		return err
	}
	perGain := c.Length / (c.Width * c.capacitancePerArea())
	law := mobilityLaw{saturated: saturated, factor: 2 * perGain}
	lo, hi := s.Allowed()
	bound := 0.0
	if saturated {
		r.note(codes.MobilitySaturated, "the mobility is the saturated one, from the slope of √ID")
		if s.HasVDS { // further on the device leaves saturation, and the slope of √ID is no mobility
			hi = min(max(s.Index(t.Intercept.X+s.VDS)+1, t.Hi), hi)
		}
	} else {
		r.note(codes.MobilityLinear, "the mobility is the linear one, from gm")
		law.factor = perGain / s.VDS
		bound = c.drainError() / s.VDS
		warnOfVDSOffset(s, r, "the mobility")
	}
	peak := law.ofSlope(t.Slope)
	r.setBounded("mobility", peak, bound*peak.X)
	r.recordWindow(s, t.Lo, t.Hi)
	reportReliability(s, r, law, peak)
	warnOfPeak(s, r, t)
	warnOfKink(s, r, law, peak.X, min(s.Index(t.Intercept.X+t.Overdrive), hi-1), hi-1)

	measured := pointSeries(s, lo+1, hi-1, func(i int) numeric.Value { return localMobility(s, law, i, lo, hi) })
	name := "mu_lin"
	if saturated {
		name = "mu_sat"
	}
	r.Trend = measured.trend(name, mu0Info.Unit, "vgs")
	if s.options.Plots {
		r.Plots = fieldEffectPlots(s, r, law, t, measured)
	}
	return nil
}

// mobilityTangent finds the region, and the steepest tangent in it. An ideal transistor is linear where ID/gm is over
// VDS/2, and saturated where the overdrive is under VDS.
func mobilityTangent(s *sweep, r *report) (t fit.Tangent, saturated bool, err error) {
	const (
		surelyLinear    = 1.2 // VDS over ID/gm at the peak of gm
		barelyLinear    = 2
		surelySaturated = 0.8 // VDS over the overdrive at the steepest of √ID
		earlyPeak       = 0.7 // ID/gm at the peak of gm, over that at the end; in saturation gm keeps rising
	)
	if s.Kind == clean.Diode {
		return fit.SteepestTangent(&s.Data, 0.5), true, nil
	}
	linear := fit.SteepestTangent(&s.Data, 1)
	if s.HasVDS && s.VDS <= surelyLinear*linear.Overdrive {
		return linear, false, nil
	}
	root := fit.SteepestTangent(&s.Data, 0.5)
	switch {
	case !s.HasVDS && linear.Overdrive < earlyPeak*s.Efold[len(s.X)-1]:
		return t, false, codes.VDSUnknown.Errorf("the curve looks like one of the linear region, where the mobility "+
			"is in proportion to 1/VDS, and VDS is unknown; give it (%s)", option.Name("vds"))
	case !s.HasVDS:
		r.warn(codes.VDSUnknown, "VDS is unknown, and saturation was assumed; give VDS (%s) to have that checked",
			option.Name("vds"))
		return root, true, nil
	case s.VDS >= max(surelySaturated*root.Overdrive, 2*saturatedVDS*s.thermalVoltage()):
		return root, true, nil
	case s.VDS <= barelyLinear*linear.Overdrive:
		r.warn(codes.NotLinearRegion, "VDS = %s is not small against the overdrive at peak gm, "+
			"so the mobility may be low; use a smaller VDS", volts(s.VDS))
		return linear, false, nil
	}
	r.warn(codes.NotSaturated, "VDS = %s barely saturates the device, so the mobility may be low; "+
		"use a VDS well above or well below the overdrive", volts(s.VDS))
	return root, true, nil
}

// localMobility is the mobility at point i, from the shortest chord within lo..hi-1 that stands clear of the noise.
func localMobility(s *sweep, law mobilityLaw, i, lo, hi int) numeric.Value {
	const (
		sigmas      = 150 // the chord rises by this many times the noise,
		longestRise = 0.7 // or by this much in ln ID if that is less
	)
	rise := min(sigmas*s.Sigma(i), longestRise)
	reach := 1
	for i-reach > lo && i+reach < hi-1 && s.LogID[i+reach]-s.LogID[i-reach] < rise {
		reach = min(reach+1+reach/4, i-lo, hi-1-i)
	}
	return law.between(s, i-reach, i+reach)
}

// reportReliability adds Choi's factor, which needs the current at VGS = 0 and a sweep that goes on from there.
func reportReliability(s *sweep, r *report, law mobilityLaw, peak numeric.Value) {
	const offShare = 1e-4 // of the on current; a sweep that starts below this may start beyond 0 V
	_, hi := s.Allowed()
	end := hi - 1
	i := s.Index(-s.Jitter())
	if s.X[end] <= s.Jitter() || s.X[0] > s.Jitter() && s.ID[0] > offShare*s.ID[end] {
		r.note(codes.NoReliability, "there is no reliability factor, since that is defined from VGS = 0 towards on, "+
			"and the sweep does not cover this")
		return
	}
	atZero := s.Reading(i)
	if i > 0 && s.X[i] > s.Jitter() {
		share := s.X[i] / (s.X[i] - s.X[i-1])
		x := share*s.ID[i-1] + (1-share)*s.ID[i]
		atZero = numeric.Linear(x, []float64{share, 1 - share}, s.Reading(i-1), s.Reading(i))
	}
	r.set("reliability", numeric.Ratio(law.ofChord(atZero, s.Reading(end), s.X[end]), peak))
}

// warnOfPeak says when the sweep does not show the peak.
func warnOfPeak(s *sweep, r *report, t fit.Tangent) {
	switch {
	case t.AtEnd:
		r.note(codes.SweepEndsEarly, "the mobility is still rising where the sweep ends, so it is the value at %s",
			volts(s.realVoltage(s.X[t.Hi-1])))
	case t.AtStart && !s.Window.Given:
		r.warn(codes.SweepStartsOn, "the mobility is greatest where the sweep starts, so its peak was missed; "+
			"start further into the off state")
	}
	if t.Peak == nil {
		r.warn(codes.CoarseSteps, "the steps are too large to show the peak of the mobility, "+
			"so the steepest step was used; use smaller steps")
	}
}

// warnOfKink warns of a peak that the rest of the curve does not bear out, between the peak's point and the last.
//
// Series resistance and scattering lower the mobility as 1/(1 + θ·Vov)², so 1/√μ then grows evenly, and the peak is
// the best estimate. After a kink, as from a contact that the gate turns on, it grows at once and then stays.
func warnOfKink(s *sweep, r *report, law mobilityLaw, peak float64, top, last int) {
	const (
		parts      = 5
		leastFall  = 1.3  // the peak over the mobility at the end
		steepFall  = 2.5  // which is suspect in a saturated thin film, whatever its shape
		evenShare  = 0.25 // of the growth of 1/√μ, which an even growth puts between the last two parts
		levelShare = 0.4  // of that, under which it has levelled off
	)
	length := (last - top) / parts
	if length < 1 {
		return
	}
	end := law.between(s, last-length, last)
	before := law.between(s, last-2*length, last-length)
	fall := peak / (end.X + 2*end.U())
	if fall < leastFall || end.X <= 0 || before.X <= 0 {
		return
	}
	growth := math.Sqrt(peak/end.X) - 1
	levelled := math.Sqrt(peak/end.X)-math.Sqrt(peak/before.X) < levelShare*evenShare*growth
	if levelled || law.saturated && fall > steepFall && !isBulk(s) {
		r.warn(codes.MobilityKink, "the curve has a kink: the mobility falls from its peak to %.3g cm²/Vs at %s, "+
			"and a contact that the gate turns on can inflate such a peak; quote the mobility beyond the kink (%s), "+
			"or measure with four probes", end.X/squareCentimetre,
			volts(s.realVoltage((s.X[last]+s.X[last-length])/2)), option.Name("window"))
	}
}

func fieldEffectPlots(s *sweep, r *report, law mobilityLaw, t fit.Tangent, measured Series) []Plot {
	title, axis := "Field-effect mobility, linear", currentAxis(s, false)
	if law.saturated {
		title, axis = "Field-effect mobility, saturated", Axis{Label: "√|ID|", Unit: "√A"}
	}
	mobility := newPlot(s, r, title, Axis{Label: "μ", Unit: mu0Info.Unit})
	mobility.Series = []Series{measured, guideSeries(s, "peak", r.Parameters[0].Value)}
	current := readingsPlot(s, r, "Slope behind the mobility", axis, law.scaled)
	_, hi := s.Allowed()
	on := law.scaled(s.ID[hi-1])
	current.Series = append(current.Series, tangentLine(s, t.Intercept.X, t.Slope.X, on))
	if _, ok := r.Parameters.Get("reliability"); ok {
		current.Series = append(current.Series, Series{
			Label: "ideal transistor", Style: Guide,
			X: []float64{0, s.realVoltage(s.X[hi-1])}, Y: []float64{law.scaled(s.ID[s.Index(-s.Jitter())]), on},
		})
	}
	return []Plot{mobility, current}
}
