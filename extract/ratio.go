package extract

import (
	"fmt"
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// crossing is the place where ID/gm has risen to some target.
type crossing struct {
	fit *localFit
	shape
	voltage, logCurrent numeric.Value
}

// findCrossing solves ID/gm = target on a local fit, above the point from.
func (s *sweep) findCrossing(from int, target numeric.Value) (crossing, bool) {
	const kneeReach = 3 // e-fold voltages on each side of the threshold
	_, end := s.allowed()
	centre := min(s.reaches(from, target.X), end-1)
	f := s.fitNear(centre, kneeReach, kneeBasis)
	lo, hi := f.limits()
	y, ok := numeric.Root(func(y float64) (float64, float64) {
		here := f.shapeAt(y)
		return here.efold - target.X, here.bend
	}, s.y[min(max(centre, f.lo), f.hi-1)], lo, hi)
	if !ok {
		return crossing{}, false
	}
	c, p := crossing{fit: f, shape: f.shapeAt(y)}, f.at(y)
	efold, x := f.estimate(c.efold, p.slope), f.estimate(c.x, p.value)
	c.logCurrent = numeric.Linear(y, []float64{1 / c.bend, -1 / c.bend}, target, efold)
	c.voltage = numeric.Linear(c.x, []float64{1, c.efold}, x, c.logCurrent)
	return c, true
}

// current is the current at the crossing, over a divisor.
func (c *crossing) currentOver(divisor float64) numeric.Value {
	value := c.current / divisor
	return numeric.Linear(value, []float64{value}, c.logCurrent)
}

// criterion is a model's threshold at some VDS: gm/ID over its peak, and ID over the specific current.
type criterion struct{ ratio, current float64 }

// acmCriterion is the threshold of Siebel and others, if = 3.
// With u = √(1+ir) − 1, their relation between voltage and current is u + ln u = 1 − VDS/φt.
func acmCriterion(vdsOverPhit float64) criterion {
	u := numeric.LambertWExp(1 - vdsOverPhit)
	return criterion{ratio: 2 / (3 + u), current: 3 - u*(u+2)}
}

// ekvSourceCharge is W(2)/2.
var ekvSourceCharge = numeric.LambertWExp(math.Ln2) / 2

// ekvCriterion is the threshold of Makris and Bucher, VP = VS.
func ekvCriterion(vdsOverPhit float64) criterion {
	qs, qd := ekvSourceCharge, numeric.LambertWExp(math.Ln2-vdsOverPhit)/2
	return criterion{ratio: 1 / (1 + qs + qd), current: qs*qs + qs - qd*qd - qd}
}

// ratioThreshold is the answer of a method that looks for a fraction of the peak of gm/ID.
type ratioThreshold struct {
	crossing
	plateau     plateau
	criterion   criterion
	n, specific numeric.Value
	perVDS      float64 // dVT/dVDS
	specificErr float64 // bound on the specific current's error from the instrument's offset
}

// findRatioThreshold applies a model's criterion to the measured curve.
func (s *sweep) findRatioThreshold(r *report, model func(vdsOverPhit float64) criterion) (*ratioThreshold, error) {
	phit, vds := s.thermalVoltage(), s.vds
	if s.kind == diode {
		vds = math.Inf(1)
	} else if !s.hasVDS {
		return nil, errNoVDS()
	}
	t := &ratioThreshold{plateau: s.findPlateau(), criterion: model(vds / phit)}
	if !(t.plateau.efold.X > 0) {
		return nil, errNoPlateau
	}
	var found bool
	if t.crossing, found = s.findCrossing(s.steepest, t.plateau.efold.Times(1/t.criterion.ratio)); !found {
		return nil, codes.CriterionNotMet.Errorf("gm/ID does not fall cleanly to %.3f of its peak, so the device never turns on in this sweep or the curve is too noisy; "+
			"sweep further above threshold, with a longer integration", t.criterion.ratio)
	}
	if s.kind == diode && t.x < saturated*phit {
		return nil, codes.NotSaturated.Errorf("with gate tied to drain, this device is not saturated at its threshold; sweep the gate at a fixed VDS")
	}
	t.n, t.specific = t.plateau.efold.Times(1/phit), t.currentOver(t.criterion.current)
	t.perVDS, t.specificErr = s.offsetEffects(&t.crossing, model, vds)
	if err := s.checkPlateau(r, t); err != nil {
		return nil, err
	}
	s.noteJump(r)
	s.noteTemperature(r)
	s.noteOffset(r, "the specific current and, less, to VT")
	s.noteSlopeFactor(r, t.n)
	s.noteSteps(r, t.x, t.plateau.efold.X)
	r.used(s, min(t.plateau.fit.lo, t.fit.lo), max(t.plateau.fit.hi, t.fit.hi))
	return t, nil
}

// offsetEffects are the threshold's slope against an error in VDS, and the error in the specific current,
// when VDS is off by the instrument's specified error.
func (s *sweep) offsetEffects(c *crossing, model func(float64) criterion, vds float64) (perVDS, specificErr float64) {
	offset, phit := s.curve.drainError(), s.thermalVoltage()
	if offset == 0 {
		return 0, 0
	}
	meant, moved := model(vds/phit), model((vds+offset)/phit)
	shift := math.Log(moved.ratio/meant.ratio) * c.efold / c.bend // in ln ID
	return shift * c.efold / offset, c.current / meant.current * (moved.current/meant.current*math.Exp(shift) - 1)
}

// saturated is the VDS, in thermal voltages, from which a device at threshold is in saturation.
const saturated = 4

var errNoPlateau = codes.NoPlateau.Errorf("gm/ID shows no weak-inversion plateau; start the sweep further into the off state, in smaller steps")

// checkPlateau judges whether enough of weak inversion was seen, and widens the uncertainties if it was not.
func (s *sweep) checkPlateau(r *report, t *ratioThreshold) error {
	first, _ := s.allowed()
	if s.index(t.x)-first < 3 && s.id[first] < 0.1*t.current {
		return codes.TooFewPoints.Errorf("too few points lie between the noise floor and the threshold to show the weak-inversion plateau; use smaller steps")
	}
	// Below threshold gm/ID falls short of its plateau in proportion to the current; leakage takes its share from the other side.
	perCurrent := (1/t.criterion.ratio - 1) / t.current
	leak := max(math.Abs(s.leak), s.leakBelow(&t.plateau))
	shortfall := max(perCurrent*s.id[first], 2*math.Sqrt(perCurrent*leak), t.plateau.riseToCome(first))
	const clearOfNoise = 40 // a slope needs readings this far above the floor
	hidden := perCurrent * clearOfNoise * s.floor
	if max(shortfall, hidden) < 0.012 {
		return nil
	}
	shortfall = max(shortfall, perCurrent*math.Exp(t.plateau.y))
	cause := fmt.Sprintf("the sweep starts at %s and never turns the device off, which hides the weak-inversion plateau", amperes(s.id[first]))
	code, remedy := codes.StartHidesPlateau, "start further into the off state"
	if first > 0 && first == s.on || leak != 0 || hidden > shortfall {
		code = codes.FloorHidesPlateau
		cause = fmt.Sprintf("a floor of noise or leakage at %s hides the weak-inversion plateau", amperes(max(s.floor, leak)))
		remedy = "use a lower current range or a longer integration, check for gate or junction leakage, or use linear-extrapolation"
	}
	if shortfall > 0.12 {
		return code.Errorf("%s; %s", cause, remedy)
	}
	r.warn(code, "%s, so VT may be too far on and its uncertainty was widened; %s", cause, remedy)
	shortfall = max(shortfall, min(hidden, 0.12))
	shift := shortfall * t.efold / t.bend
	t.voltage, t.n = t.voltage.Widen(shift*t.efold), t.n.Widen(shortfall*t.n.X)
	t.specific = t.specific.Widen(shift * t.specific.X)
	return nil
}

// noteJump warns of a step that is steeper than any transistor's, as when a probe lands during the sweep.
func (s *sweep) noteJump(r *report) {
	for i := max(s.on, 1); i < len(s.x); i++ {
		const leastJump = 3
		before := max(s.id[i-1], aboveFloor*s.floor)
		if s.id[i] > leastJump*before && before > 0 && math.Log(s.id[i]/before) > 1.5*(s.x[i]-s.x[i-1])/s.thermalVoltage() {
			r.warn(codes.ContactLate, "the current jumps at %s faster than the thermal limit, so a contact was open until then; check the probes, and the temperature",
				volts(s.real(s.x[i])))
			return
		}
	}
}

// leakBelow is the leakage that would explain a steep sag of gm/ID just below its peak.
// It finds leakage that changes with the gate voltage, and so leaves no flat off state.
func (s *sweep) leakBelow(p *plateau) float64 {
	below := func(y float64) int {
		i := p.fit.hi - 1
		for i > s.on && s.y[i] > y {
			i--
		}
		return i
	}
	a, b := below(p.y-2.5), below(p.y-0.7)
	if a == b {
		return 0
	}
	noise := math.Hypot(s.sigma(a), s.sigma(b)) / (s.y[b] - s.y[a])
	if sag := 1 - p.efold.X*s.logSlope(a, b); sag > 0.03+3*noise {
		return sag * math.Sqrt(s.id[a]*s.id[b])
	}
	return 0
}

func (s *sweep) noteSlopeFactor(r *report, n numeric.Value) {
	switch {
	case n.X+2*n.U() < 0.98:
		r.warn(codes.SlopeFactorBelowOne, "the slope factor is %.2f, and below 1 is impossible; check the temperature, and for an offset in the current", n.X)
	case n.X > largestSlopeFactor:
		r.warn(codes.SlopeFactorLarge, "the slope factor is %.3g, so this is not the weak inversion of a bulk MOSFET and the criterion may not apply; "+
			"check for leakage, or use h-function for a TFT", n.X)
	}
}

const largestSlopeFactor = 2.5

// noteSteps warns if the steps around x are large against the voltage over which the curve bends.
func (s *sweep) noteSteps(r *report, x, efold float64) {
	i := min(max(s.index(x), 1), len(s.x)-1)
	if step := s.x[i] - s.x[i-1]; step > 1.2*efold {
		r.warn(codes.CoarseSteps, "steps of %s are coarse around the threshold, so it rests on interpolation; use steps under %s", volts(step), volts(efold/2))
	}
}
