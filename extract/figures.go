package extract

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/extract/internal/noise"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// figures: the figures of merit of a transfer curve, or of an output curve.
var figuresMethod = method{
	Method: Method{
		Name: "figures", Summary: "swing, peak gm, on and off current and hysteresis; " +
			"on-resistance and output conductance",
		Reference: textbook, Region: "any gate sweep, or a drain sweep from 0 V",
		Parameters: []ParameterInfo{
			{"swing", "V/dec", "least subthreshold swing", false},
			gmMaxInfo,
			{"i_on", "A", "magnitude of the current at the on end of the sweep", false},
			{"i_off", "A", "magnitude of the current at its off end, or at its minimum", false},
			{"on_off", "", "their ratio; a lower bound if i_off is within the noise", false},
			{"v_min", "V", "gate voltage of an ambipolar curve's least current", true},
			{"trap_density", "1/m2/eV", "upper bound on the density of interface traps, from the swing", false},
			hysteresisInfo,
			{"r_on", "ohm", "resistance at VDS = 0, of an output curve", false},
			{"g_out", "S", "conductance at the end of an output curve", false},
		},
	},
	leg: figures,
}

func figures(s *sweep, r *report) error {
	if s.Kind == clean.Output && !s.isConductance() {
		return outputFigures(s, r)
	}
	if err := requireGateSweep(s, r); err != nil {
		return err
	}
	lo, hi := s.Allowed()
	reportOffState(s, r)
	peak := fit.SteepestTangent(&s.Data, 1)
	r.set("gm_max", peak.Slope)
	if peak.Rough {
		r.note(codes.RoughSlope, "noise or a glitch hides the peak of gm, so gm_max is the slope of a long stretch "+
			"of the curve; use a longer integration, and check the contacts")
	}
	on := s.Reading(hi - 1).Plus(s.off)
	off := offCurrent(s)
	r.set("i_on", on)
	r.set("i_off", off)
	if least := 2 * off.U(); off.X < least {
		r.note(codes.OffCurrentInNoise, "the off current is within the noise of %s, so on_off is a lower bound; "+
			"use a lower range or a longer integration", amperes(off.U()))
		off.X = least
	}
	if off.X > 0 {
		r.set("on_off", numeric.Ratio(on, off))
	}
	if s.class.Ambipolar && s.class.Off != clean.Gapless {
		r.set("v_min", minimumVoltage(s))
	}
	reportTrapDensity(s, r)
	if s.closesLoop {
		reportHysteresis(s, r)
	}
	// The gate's current is judged where the swing and gm are read. Next to the floor a trace of it is over 5 %.
	r.recordWindow(s, min(max(s.Steepest, lo), hi-1), hi)
	r.Fit.Window = s.window(lo, hi)
	r.Fit.Points = hi - lo
	if s.options.Plots {
		r.Plots = []Plot{logPlot(s, r), transconductancePlot(s, r, peak)}
		r.Plots[0].Window = nil
		restoreOff(s, r, &r.Plots[0])
		r.Plots[1].Window = new(s.window(peak.Lo, peak.Hi))
	}
	return nil
}

// reportOffState gives what describes the bottom of the curve: the swing, or the minimum of a device that has none.
func reportOffState(s *sweep, r *report) {
	switch c := &s.class; {
	case c.Off == clean.Gapless && c.Valley:
		r.set("v_min", minimumVoltage(s))
		r.note(codes.NoOffState, "%s, so it has a minimum and no threshold or swing", describeGapless(s))
	case c.Off == clean.Gapless:
		r.warn(codes.NoOffState, "%s, so it has no threshold or swing; sweep on past %s to find the minimum",
			describeGapless(s), volts(s.realVoltage(s.X[0])))
	case s.off > 0:
		const chords = 30 // along the sweep; shorter ones would pick out the noise
		r.set("swing", steepestChord(s, max(1, len(s.X)/chords), max(s.Foot, 0), len(s.X)).Times(math.Ln10))
	default:
		reportSwing(s, r)
	}
}

// measured is the readings as they were before any steady current was taken off.
func measured(s *sweep) []float64 {
	id := slices.Clone(s.ID)
	floats.AddConst(s.off, id)
	return id
}

// restoreOff makes a plot of the readings show them as they were measured, and marks their minimum.
func restoreOff(s *sweep, r *report, p *Plot) {
	for _, series := range p.Series {
		floats.AddConst(s.off, series.Y)
	}
	p.Y.Label = strings.TrimSuffix(p.Y.Label, lessOff)
	p.Y.Log = s.class.Off != clean.Gapless
	if minimum, ok := r.Parameters.Get("v_min"); ok {
		p.Marks = append(p.Marks, Mark{Label: "minimum", X: minimum.Value})
	}
}

// offCurrent is the current at the off end, or at the foot of a valley whose other side carries a fair current.
func offCurrent(s *sweep) numeric.Value {
	const fewestOff = 6 // points that show the scatter
	if s.class.Valley && (s.class.Rebounds || s.off > 0) {
		bottom := clean.FindBottom(measured(s))
		return numeric.Reading(math.Abs(bottom.Least), bottom.Scatter, bottom.Lowest)
	}
	off := s.Reading(0).Plus(s.off)
	off.X = math.Abs(off.X)
	if s.Leak != 0 { // the floor then holds the leakage itself, which is no scatter
		scatter := noise.Scatter(s.ID[:min(max(s.Foot, fewestOff), len(s.ID))])
		return numeric.Reading(off.X, math.Hypot(s.Noise*off.X, scatter), 0)
	}
	return off
}

// minimumVoltage is the vertex of a parabola through the foot of a valley. If noise hides that, it is the middle of
// the foot.
func minimumVoltage(s *sweep) numeric.Value {
	const lopsided = 0.05 // of the foot's width, by which branches of unequal slope can move the vertex
	id := measured(s)
	b := clean.FindBottom(id)
	from, to := s.X[b.Lo], s.X[b.Hi-1]
	middle := (from + to) / 2
	var x []float64
	var y []numeric.Value
	for i := b.Lo; i < b.Hi; i++ {
		x = append(x, s.X[i]-middle)
		y = append(y, numeric.Reading(id[i], b.Scatter, i))
	}
	if p, ok := numeric.FitPolynomial(x, y, nil, 2); ok && b.Least > noise.AboveFloor*b.Scatter &&
		p.Coefficients[2].X > 2*p.Coefficients[2].U() {
		if vertex := numeric.Ratio(p.Coefficients[1], p.Coefficients[2]).Times(-0.5); math.Abs(vertex.X) < to-middle {
			return vertex.Plus(middle).Widen(numeric.Model, lopsided*(to-from))
		}
	}
	const uniformVariance = 12 // a width squared, over the variance of a place anywhere within it
	return numeric.Value{X: middle}.Widen(numeric.Floor, (to-from)/math.Sqrt(uniformVariance))
}

// reportTrapDensity puts all of the swing's excess over the thermal limit down to traps: S = ln 10·φt·(1 + q·Dit/Cox).
// The depletion layer of a bulk device takes its share too, so this is an upper bound.
func reportTrapDensity(s *sweep, r *report) {
	const elementaryCharge = 1.602176634e-19
	cox := s.curve.capacitancePerArea()
	swing, ok := r.Parameters.Get("swing")
	limit := math.Ln10 * s.thermalVoltage()
	if cox == 0 || !ok || swing.Value <= limit || s.isCryogenic() {
		return
	}
	r.set("trap_density", swing.estimate().Plus(-limit).Times(cox/(limit*elementaryCharge)))
	if s.curve.Temperature == 0 {
		r.note(codes.TemperatureAssumed, "trap_density assumes 300 K; give the temperature (%s) if it was different",
			option.Name("temperature"))
	}
}

// steepestChord is the least e-fold voltage of the measured current, over chords of so many steps among the points
// lo..hi-1.
func steepestChord(s *sweep, steps, lo, hi int) numeric.Value {
	var steepest numeric.Value
	for b := lo + steps; b < hi; b++ {
		a := b - steps
		low, high := s.ID[a]+s.off, s.ID[b]+s.off
		rise := math.Log(high / low)
		if efold := (s.X[b] - s.X[a]) / rise; efold > 0 && rise > 0 && (steepest.X == 0 || efold < steepest.X) {
			steepest = numeric.Value{X: efold, Scatter: efold * math.Hypot(s.Deviation(a)/low, s.Deviation(b)/high) / rise}
		}
	}
	return steepest
}

func reportSwing(s *sweep, r *report) {
	const (
		bentFall    = 1.5 // the subthreshold region ends where gm/ID has fallen by this factor
		leastRange  = 5   // of current, that it must cover
		fewestBelow = 4   // points in it, for a fit
	)
	lo, hi := s.Allowed()
	bent := min(s.PastSteepest(bentFall), hi-1)
	if s.Foot < 0 && s.ID[bent] < leastRange*s.ID[lo] {
		missing := "swing"
		if !s.showsThreshold() {
			missing = "swing, and no threshold but by a long extrapolation, which linear-extrapolation makes"
		}
		r.warn(codes.SweepStartsOn, "the device never turns off in this sweep, so there is no %s; "+
			"start further into the off state", missing)
		return
	}
	if reportThermalSwing(s, r) {
		return
	}
	peak := fit.FindPlateau(&s.Data)
	swing := peak.Efold
	if bent-lo < fewestBelow || !(swing.X > 0) || (!peak.Fit.Adequate && swing.U() > swing.X/10) {
		// With so few points a fit would be guesswork. The steepest step is a bound.
		swing = steepestChord(s, 1, lo, hi)
		r.warn(codes.TooFewPoints, "few points lie between the floor and the threshold, "+
			"so the swing is that of the steepest step and the real one may be less; use smaller steps")
	} else if doubtful := s.ID[bent] < leastRange*s.ID[lo] || swing.U() > swing.X/10; doubtful && s.isCryogenic() {
		r.warn(codes.Cryogenic, "at %.3g K the current below threshold is no single exponential, "+
			"so the swing depends on where it is read; look at the plot", s.curve.Temperature)
	} else if doubtful {
		r.warn(codes.FloorHidesPlateau, "a floor of noise or leakage at %s hides the subthreshold region, "+
			"so the real swing may be far less; use a lower current range or a longer integration",
			amperes(s.Floor))
	}
	r.set("swing", swing.Times(math.Ln10))
}

// reportThermalSwing gives a bulk MOSFET's swing from the peak that gm/ID nears in weak inversion, as tcr gives n.
// A floor then does not pass for a poorer swing. It reports false if the readings do not fix that peak.
func reportThermalSwing(s *sweep, r *report) bool {
	const (
		mostShare = 0.25 // of the swing, for its uncertainty
		farUnseen = 0.02
	)
	if s.isCryogenic() || !s.isSteep(s.thermalVoltage()) {
		return false
	}
	limit, found := fit.FindLimit(s.Channel(), s.vdsAtThreshold()/s.thermalVoltage())
	if !found || !(limit.Efold.U() < mostShare*limit.Efold.X) || limit.Efold.X+2*limit.Efold.U() < s.thermalVoltage() {
		return false
	}
	if limit.Unseen > farUnseen {
		r.note(codes.PlateauExtrapolated, "the swing at the lowest usable reading is %.0f %% more than this least one, "+
			"which was extrapolated; lower currents would narrow the uncertainty", 100*limit.Unseen/(1-limit.Unseen))
	}
	r.set("swing", limit.Efold.Times(math.Ln10))
	return true
}

// reportHysteresis compares the two legs of a loop: their minima if they have no off state, or else their flanks.
func reportHysteresis(s *sweep, r *report) {
	other := s.previous
	if other.err != nil || !other.screened {
		return
	}
	var shift numeric.Value
	var ok bool
	if s.class.Off == clean.Gapless && s.class.Valley && other.class.Valley {
		shift, ok = numeric.Difference(minimumVoltage(s), minimumVoltage(other).Renumber(len(s.X))), true
	} else {
		shift, ok = shiftAtMiddle(s, other)
	}
	if !ok {
		return
	}
	if s.conditions.Direction == forward {
		shift = shift.Times(-1)
	}
	r.set("hysteresis", shift)
}

// shiftAtMiddle is how far one leg lies from the other, at the geometric middle of the currents that they share.
func shiftAtMiddle(s, other *sweep) (numeric.Value, bool) {
	low := max(s.ID[s.On]+s.off, other.ID[other.On]+other.off)
	high := min(slices.Max(s.ID)+s.off, slices.Max(other.ID)+other.off)
	// Rounded to 1, 2 or 5, so that the current can be quoted and noise seldom changes it.
	third := math.Round(3 * math.Log10(math.Sqrt(low)*math.Sqrt(high)))
	decade := math.Floor(third / 3)
	current := math.Round(math.Pow(10, third/3-decade)) * math.Pow(10, decade)
	if current <= max(s.off, other.off) {
		return numeric.Value{}, false
	}
	here, okHere := fit.AtCurrent(&s.Data, current-s.off)
	there, okThere := fit.AtCurrent(&other.Data, current-other.off)
	if !okHere || !okThere {
		return numeric.Value{}, false
	}
	return numeric.Difference(here.VoltageAt(current-s.off), there.VoltageAt(current-other.off).Renumber(len(s.X))), true
}
