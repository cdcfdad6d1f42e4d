package extract

import (
	"fmt"
	"math"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// ratioThreshold is the answer of a method that looks for a fraction of the peak of gm/ID.
type ratioThreshold struct {
	fit.Crossing
	channel     *fit.Data // the curve less its leakage
	limit       fit.Limit
	model       chargeModel
	criterion   criterion
	n, specific numeric.Value
	perVDS      float64 // dVT/dVDS
	specificErr float64 // bound on the specific current's error from the instrument's offset
}

// findRatioThreshold applies a model's criterion to the measured curve.
func findRatioThreshold(s *sweep, r *report, model func(vdsOverPhit float64) criterion) (*ratioThreshold, error) {
	phit := s.thermalVoltage()
	vds := s.vdsAtThreshold()
	if !s.HasVDS && s.Kind != clean.Diode {
		return nil, errNoVDS()
	}
	channel := s.Channel()
	t := &ratioThreshold{channel: channel, criterion: model(vds / phit)}
	var found bool
	if t.limit, found = fit.FindLimit(channel, vds/phit); !found {
		return nil, errNoPlateau(s)
	}
	t.Crossing, found = fit.FindCrossing(channel, channel.Steepest, t.limit.Efold.Times(1/t.criterion.ratio))
	if !found {
		return nil, errNoCrossing(s, t)
	}
	if s.Kind == clean.Diode && t.X < saturatedVDS*phit {
		return nil, codes.NotSaturated.Errorf(
			"with gate tied to drain, this device is not saturated at its threshold; sweep the gate at a fixed VDS")
	}
	t.n = t.limit.Efold.Times(1 / phit)
	t.specific = t.CurrentOver(t.criterion.current)
	t.perVDS, t.specificErr = offsetEffects(s, &t.Crossing, model, vds)
	if err := checkPlateau(s, r, t); err != nil {
		return nil, err
	}
	t.model = chargeModel{t.X - t.criterion.drive*t.limit.Efold.X, t.limit.Efold.X, vds / phit}
	checkModel(s, r, t)
	noteBaseline(r, t)
	warnOfJump(s, r)
	warnOfAssumedTemperature(s, r)
	warnOfVDSOffset(s, r, "the specific current and, less, to VT")
	warnOfSlopeFactor(r, t.n)
	warnOfCoarseSteps(s, r, t.X, t.limit.Efold.X)
	recordRatioWindow(s, r, t)
	return t, nil
}

// recordRatioWindow records the points of both fits. It checks the gate current only in the top three decades of weak
// inversion, since the fit of the peak allows for a stray current that matters only below those.
func recordRatioWindow(s *sweep, r *report, t *ratioThreshold) {
	const depth = 1e-3 // of the current at threshold
	lo, hi := min(t.limit.Lo, t.Fit.Lo), max(t.limit.Hi, t.Fit.Hi)
	r.recordFit(s, lo, hi)
	for lo < hi && s.ID[lo] < depth*t.Current {
		lo++
	}
	warnOfGateCurrent(s, r, lo, hi)
}

// offsetEffects are the threshold's slope against an error in VDS, and the error in the specific current,
// when VDS is off by the instrument's specified error.
func offsetEffects(s *sweep, c *fit.Crossing, model func(float64) criterion, vds float64) (
	perVDS, specificErr float64,
) {
	offset := s.curve.drainError()
	phit := s.thermalVoltage()
	if offset == 0 {
		return 0, 0
	}
	meant := model(vds / phit)
	moved := model((vds + offset) / phit)
	shift := math.Log(moved.ratio/meant.ratio) * c.Efold / c.Bend // in ln ID
	return shift * c.Efold / offset, c.Current / meant.current * (moved.current/meant.current*math.Exp(shift) - 1)
}

func errNoPlateau(s *sweep) error {
	if s.Foot < 0 || s.Leak > 0 {
		code, cause, remedy := whatHidesPlateau(s, false, 0)
		return code.Errorf("%s; %s", cause, remedy)
	}
	return codes.NoPlateau.Errorf(
		"gm/ID shows no weak-inversion plateau; start the sweep further into the off state, in smaller steps")
}

// checkPlateau judges whether enough of weak inversion was seen. The peak of gm/ID is extrapolated where it was not.
// The uncertainty holds that, so it is a note, until even a charge-based device would be far short of its peak.
// Leakage that could not be taken off is warned of sooner, since nothing shows how it changes along the curve.
func checkPlateau(s *sweep, r *report, t *ratioThreshold) error {
	const (
		// These are shortfalls of gm/ID from its peak. The uncertainty held up to 0.2 on SPICE and measured curves.
		negligible = 0.012
		far        = 0.15
		hopeless   = 0.3

		wideOpen     = 0.05 // of the peak, for its uncertainty
		fewestBelow  = 2    // points below the threshold
		wellBelow    = 0.1  // of the threshold current
		clearOfNoise = 40   // a slope needs readings this far above the floor
	)
	d := t.channel
	first, _ := d.Allowed()
	if d.Index(t.X)-first < fewestBelow && d.ID[first] < wellBelow*t.Current {
		return codes.TooFewPoints.Errorf("too few points lie between the noise floor and the threshold to show the " +
			"weak-inversion plateau; use smaller steps")
	}
	// A charge-based device falls short in proportion to the current. Leakage takes its share from the other side.
	perCurrent := (1/t.criterion.ratio - 1) / t.Current
	leak := 0.0
	if !d.OffStateSeen {
		leak = max(d.Leak, t.limit.Leak)
	}
	atStart, underLeak := perCurrent*d.ID[first], 2*math.Sqrt(perCurrent*leak)
	underNoise := perCurrent * clearOfNoise * d.Floor
	// Even the slowest approach falls short as the cube root of that, so a peak that is less certain has another cause.
	if open := t.n.U() / t.n.X; open > max(math.Cbrt(max(atStart, underLeak, underNoise)), wideOpen) {
		r.warn(codes.RatioMisfit, "gm/ID does not level off, which leaves its peak uncertain by %.0f %%, %s",
			100*open, misfitAdvice)
		return nil
	}
	if max(atStart, underLeak, underNoise, t.limit.Unseen) < negligible {
		return nil
	}
	byFloor := max(underNoise, underLeak) > max(atStart, negligible)
	code, cause, remedy := whatHidesPlateau(s, byFloor, min(leak, d.ID[first]))
	switch {
	case max(atStart, underLeak) > hopeless:
		return code.Errorf("%s; %s", cause, remedy)
	case atStart > far || underLeak > negligible:
		r.warn(code, "%s, so its peak was extrapolated and VT may be further off than its uncertainty; %s", cause, remedy)
	default:
		r.note(code, "%s, so its peak was extrapolated, which the uncertainty holds; to narrow that, %s", cause, remedy)
	}
	return nil
}

// whatHidesPlateau blames the floor if it decides where the usable readings start, and otherwise the sweep's start.
// A fit may have found more leakage than the off state shows.
func whatHidesPlateau(s *sweep, byFloor bool, leak float64) (code codes.Entry, cause, remedy string) {
	first, _ := s.Allowed()
	if first > 0 && first == s.On || s.Leak != 0 || byFloor {
		return codes.FloorHidesPlateau,
			fmt.Sprintf("a floor of noise or leakage at %s hides the weak-inversion plateau", amperes(max(s.Floor, leak))),
			"use a lower current range or a longer integration, check for gate or junction leakage, " +
				"or use linear-extrapolation"
	}
	return codes.StartHidesPlateau,
		fmt.Sprintf("the sweep starts at %s and never turns the device off, which hides the weak-inversion plateau",
			amperes(s.ID[first])),
		"start further into the off state"
}

// errNoCrossing says why gm/ID does not pass through the criterion: it is below it from the start, or never gets there.
func errNoCrossing(s *sweep, t *ratioThreshold) error {
	const nearCriterion = 0.8
	if d := t.channel; d.Efold[d.Steepest] > nearCriterion*t.limit.Efold.X/t.criterion.ratio {
		code, cause, remedy := whatHidesPlateau(s, false, 0)
		return code.Errorf("%s; %s", cause, remedy)
	}
	return codes.CriterionNotMet.Errorf("gm/ID does not fall cleanly to %.3f of its peak, "+
		"so the device never turns on in this sweep or the curve is too noisy; "+
		"sweep further above threshold, with a longer integration", t.criterion.ratio)
}

// noteBaseline says that leakage or an offset was taken off, if it would have moved the threshold.
func noteBaseline(r *report, t *ratioThreshold) {
	const leastShare = 1e-4 // of the current at threshold
	if removed := t.channel.Removed; math.Abs(removed) > leastShare*t.Current {
		r.note(codes.BaselineRemoved, "leakage or an offset of %s, as the off state shows it, was taken off the current",
			amperes(math.Abs(removed)))
	}
}

func warnOfSlopeFactor(r *report, n numeric.Value) {
	const least = 0.98 // 1, less what a few kelvin of error would explain
	switch {
	case n.X+2*n.U() < least:
		r.warn(codes.SlopeFactorBelowOne, "the slope factor is %.2f, and below 1 is impossible; "+
			"check the temperature, and for an offset in the current", n.X)
	case n.X > largestSlopeFactor:
		r.warn(codes.SlopeFactorLarge, "the slope factor is %.3g, "+
			"so this is not the weak inversion of a bulk MOSFET and the criterion may not apply; "+
			"check for leakage, or use h-function for a TFT", n.X)
	}
}

const largestSlopeFactor = 2.5

func ratioPlots(s *sweep, r *report, t *ratioThreshold) []Plot {
	p := newPlot(s, r, "Transconductance over current", Axis{Label: "gm/ID", Unit: "1/V"})
	ratio := func(here fit.Shape) float64 { return 1 / here.Efold }
	d := t.channel
	lo, hi := t.Fit.Limits()
	peak := 1 / t.limit.Efold.X
	approach := Series{Label: "fit of the peak", Style: Fitted}
	for i := t.limit.Lo; i < t.limit.Hi; i++ {
		approach.X = append(approach.X, s.realVoltage(d.X[i]))
		approach.Y = append(approach.Y, 1/t.limit.EfoldAt(d.LogID[i]))
	}
	p.Series = []Series{
		slopePoints(s, true, 1),
		approach,
		fitSeries(s, t.Fit, "fit at threshold", max(lo, min(d.LogID[t.limit.Hi-1], t.LogCurrent.X-1)), hi, ratio),
		lineSeries(s, "model from VT and n", Guide, d.X[d.On], d.X[len(d.X)-1], t.model.ratio),
		guideSeries(s, "peak", peak),
		guideSeries(s, "criterion", peak*t.criterion.ratio),
	}
	return []Plot{logPlot(s, r), p}
}
