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
	plateau     fit.Plateau
	criterion   criterion
	n, specific numeric.Value
	perVDS      float64 // dVT/dVDS
	specificErr float64 // bound on the specific current's error from the instrument's offset
}

// findRatioThreshold applies a model's criterion to the measured curve.
func findRatioThreshold(s *sweep, r *report, model func(vdsOverPhit float64) criterion) (*ratioThreshold, error) {
	phit := s.thermalVoltage()
	vds := s.VDS
	if s.Kind == clean.Diode {
		vds = math.Inf(1)
	} else if !s.HasVDS {
		return nil, errNoVDS()
	}
	t := &ratioThreshold{plateau: fit.FindPlateau(&s.Data), criterion: model(vds / phit)}
	if !(t.plateau.Efold.X > 0) {
		return nil, errNoPlateau
	}
	var found bool
	t.Crossing, found = fit.FindCrossing(&s.Data, s.Steepest, t.plateau.Efold.Times(1/t.criterion.ratio))
	if !found {
		return nil, codes.CriterionNotMet.Errorf("gm/ID does not fall cleanly to %.3f of its peak, "+
			"so the device never turns on in this sweep or the curve is too noisy; "+
			"sweep further above threshold, with a longer integration", t.criterion.ratio)
	}
	if s.Kind == clean.Diode && t.X < saturatedVDS*phit {
		return nil, codes.NotSaturated.Errorf(
			"with gate tied to drain, this device is not saturated at its threshold; sweep the gate at a fixed VDS")
	}
	t.n = t.plateau.Efold.Times(1 / phit)
	t.specific = t.CurrentOver(t.criterion.current)
	t.perVDS, t.specificErr = offsetEffects(s, &t.Crossing, model, vds)
	if err := checkPlateau(s, r, t); err != nil {
		return nil, err
	}
	warnOfJump(s, r)
	warnOfAssumedTemperature(s, r)
	warnOfVDSOffset(s, r, "the specific current and, less, to VT")
	warnOfSlopeFactor(r, t.n)
	warnOfCoarseSteps(s, r, t.X, t.plateau.Efold.X)
	r.recordWindow(s, min(t.plateau.Fit.Lo, t.Fit.Lo), max(t.plateau.Fit.Hi, t.Fit.Hi))
	return t, nil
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

var errNoPlateau = codes.NoPlateau.Errorf(
	"gm/ID shows no weak-inversion plateau; start the sweep further into the off state, in smaller steps")

// checkPlateau judges whether enough of weak inversion was seen, and widens the uncertainties if it was not.
func checkPlateau(s *sweep, r *report, t *ratioThreshold) error {
	const (
		negligible  = 0.012 // shortfalls of gm/ID from its plateau, tuned on generated curves
		hopeless    = 0.12
		fewestBelow = 3   // points below the threshold
		wellBelow   = 0.1 // of the threshold current
	)
	first, _ := s.Allowed()
	if s.Index(t.X)-first < fewestBelow && s.ID[first] < wellBelow*t.Current {
		return codes.TooFewPoints.Errorf("too few points lie between the noise floor and the threshold to show the " +
			"weak-inversion plateau; use smaller steps")
	}
	// Below threshold gm/ID falls short of its plateau in proportion to the current; leakage takes its share from the
	// other side.
	perCurrent := (1/t.criterion.ratio - 1) / t.Current
	leak := max(math.Abs(s.Leak), fit.LeakBelow(&s.Data, &t.plateau))
	shortfall := max(perCurrent*s.ID[first], 2*math.Sqrt(perCurrent*leak), t.plateau.RiseToCome(first))
	const clearOfNoise = 40 // a slope needs readings this far above the floor
	hidden := perCurrent * clearOfNoise * s.Floor
	if max(shortfall, hidden) < negligible {
		return nil
	}
	shortfall = max(shortfall, perCurrent*math.Exp(t.plateau.LogID))
	cause := fmt.Sprintf("the sweep starts at %s and never turns the device off, "+
		"which hides the weak-inversion plateau", amperes(s.ID[first]))
	code := codes.StartHidesPlateau
	remedy := "start further into the off state"
	if first > 0 && first == s.On || leak != 0 || hidden > shortfall {
		code = codes.FloorHidesPlateau
		cause = fmt.Sprintf("a floor of noise or leakage at %s hides the weak-inversion plateau",
			amperes(max(s.Floor, leak)))
		remedy = "use a lower current range or a longer integration, check for gate or junction leakage, " +
			"or use linear-extrapolation"
	}
	if shortfall > hopeless {
		return code.Errorf("%s; %s", cause, remedy)
	}
	r.warn(code, "%s, so VT may be too far on and its uncertainty was widened; %s", cause, remedy)
	shortfall = max(shortfall, min(hidden, hopeless))
	shift := shortfall * t.Efold / t.Bend
	t.Voltage = t.Voltage.Widen(numeric.Floor, shift*t.Efold)
	t.n = t.n.Widen(numeric.Floor, shortfall*t.n.X)
	t.specific = t.specific.Widen(numeric.Floor, shift*t.specific.X)
	return nil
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
	lo, hi := t.plateau.Fit.Limits()
	kneeLo, kneeHi := t.Fit.Limits()
	peak := 1 / t.plateau.Efold.X
	p.Series = []Series{
		slopePoints(s, true, 1),
		fitSeries(s, t.plateau.Fit, "fit of the peak", lo, hi, ratio),
		fitSeries(s, t.Fit, "fit at threshold", max(kneeLo, min(hi, t.LogCurrent.X-1)), kneeHi, ratio),
		guideSeries(s, "peak", peak),
		guideSeries(s, "criterion", peak*t.criterion.ratio),
	}
	return []Plot{logPlot(s, r), p}
}
