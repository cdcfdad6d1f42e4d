package extract

import (
	"fmt"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

const (
	mostOutliers = 20   // are left out; a curve with more has some other fault
	leastVDS     = 1e-4 // volts; anything less counts as zero
)

// screen refuses a curve that is no working transistor's, drops bad points, and finds the class, the noise and the
// rough shape. It then refuses a curve whose class does not suit the report's method.
func screen(s *sweep, r *report) error {
	if !s.screened {
		s.screened = true
		known := len(s.warnings)
		s.err = examine(s)
		r.Diagnostics = append(r.Diagnostics, s.warnings[known:]...)
	}
	if s.err != nil {
		return s.err
	}
	return requireClass(s, r)
}

func examine(s *sweep) error {
	if len(s.excluded) == 0 && clean.RestoreEvenSteps(s.X, s.ID) {
		s.note(codes.VoltagesRounded, "the swept voltages are rounded, and even steps of %s were restored; "+
			"save them with more digits", volts(s.X[1]-s.X[0]))
	}
	err := findShape(s)
	if err == nil {
		err = checkSource(s)
		if err != nil {
			return err
		}
	}
	switch {
	case s.HasVDS && !s.isConductance() && s.VDS < leastVDS:
		return codes.VDSZero.Errorf(
			"VDS is 0, so any current is leakage or offset and not the channel's; apply a drain bias")
	case err != nil && s.curve.gateLimited():
		return errLimited(s.curve, "the usable points show no working transistor")
	case err != nil && staysOff(s):
		return codes.NoChannelCurrent.Errorf("this leg, from %s to %s, ends before the device is on, "+
			"so it holds no threshold; use a leg that covers the whole sweep",
			volts(s.realVoltage(s.X[0])), volts(s.realVoltage(s.X[len(s.X)-1])))
	case err != nil:
		return err
	}
	if lo, hi := s.Allowed(); hi-lo < fewestOn {
		return codes.WindowTooNarrow.Errorf("the window holds only %s above the noise floor; widen it",
			countPoints(hi-lo))
	}
	if from := firstSmooth(s); !warnOfFall(s, from) {
		warnOfStep(s, from)
	}
	describeClass(s)
	return nil
}

// staysOff reports whether this is a short leg of a curve that turns on only beyond it, as the first leg of a loop
// from 0 V often is. Such a leg says nothing against the device or the probes.
func staysOff(s *sweep) bool {
	const leastGrowth = 30 // of the current beyond the leg over the greatest within it
	if s.conditions.Leg == 0 || len(s.X) < fit.FewestPoints {
		return false
	}
	on := max(leastGrowth*(max(slices.Max(s.ID), -slices.Min(s.ID))+s.off), clean.LeastChannel)
	end := s.X[len(s.X)-1] + s.Jitter()
	count := 0
	for i, reading := range s.curve.readings() {
		if math.Abs(reading) > on && s.position(i) > end && s.curve.flagAt(i) == 0 {
			count++
		}
	}
	return count >= fewestOn
}

// findShape classifies and outlines the curve, or says why it is no transistor's.
func findShape(s *sweep) error {
	dropDropouts(s)
	if err := checkCount(s); err != nil {
		return err
	}
	classify(s)
	if err := checkControl(s); err != nil {
		return err
	}
	dropClamped(s)
	if err := checkCount(s); err != nil {
		return err
	}
	if err := findChannel(s); err != nil {
		return err
	}
	switch on := len(s.X) - s.On; {
	case on >= fewestOn:
		return nil
	case s.off > 0 || s.Leak > s.Floor/2:
		return errLeaks(s)
	default:
		return codes.TooFewPoints.Errorf("only %s above the noise floor of %s, "+
			"so the device never turns on or the steps are too large; sweep further, in smaller steps",
			countPoints(on), s.formatReading(s.Floor))
	}
}

var errOpen = codes.NoChannelCurrent.Errorf("the current never leaves the noise floor: " +
	"the device is open or never turns on; check the probes and the wiring, or sweep further")

func errLeaks(s *sweep) error {
	on := s.ID[len(s.ID)-1] + s.off
	if on < clean.LeastChannel {
		return errOpen
	}
	return codes.OffLeakage.Errorf("the device never turns off: it leaks %s%s against %s when on; "+
		"check for a path between source and drain, or use another device",
		s.formatReading(s.Leak+s.off), leakPath(s), s.formatReading(on))
}

func checkCount(s *sweep) error {
	switch n := len(s.X); {
	case n >= fit.FewestPoints:
		return nil
	case len(s.excluded) > 0:
		return errLimited(s.curve, fmt.Sprintf("too few points: %d remain once %d in compliance or invalid are left out",
			n, len(s.excluded)))
	default:
		return codes.TooFewPoints.Errorf("too few points: %d, and at least %d are needed; "+
			"sweep from off to on in 20 steps or more", n, fit.FewestPoints)
	}
}

// checkControl refuses a curve on which the gate does not turn the channel on.
func checkControl(s *sweep) error {
	c := s.class.Control
	switch c.Behaviour {
	case clean.GateConducts:
		return codes.GateCurrent.Errorf("the gate leaks: it carries %s against %s in the drain; "+
			"the oxide may be broken, so check the gate's wiring or use another device",
			amperes(c.Gate), amperes(math.Abs(c.On)))
	case clean.Resistor:
		return codes.NotChannelCurrent.Errorf("the current is a straight line through zero, as through a resistor: " +
			"the gate leaks or is shorted to the drain; check the wiring, or use another device")
	case clean.Reverses:
		return codes.NotChannelCurrent.Errorf("the drain current changes direction, which a channel's cannot: " +
			"the gate leaks or the offset is large; measure the gate current, and check the wiring")
	case clean.Falls:
		return codes.WrongPolarity.Errorf("the current falls as the gate is driven on; "+
			"check the polarity (%s) and the wiring", option.Name("polarity"))
	case clean.RisesAndFalls:
		return codes.NotChannelCurrent.Errorf("the current rises and then falls away, which a channel's cannot: " +
			"the gate leaks or a contact was lost; measure the gate current, and check the probes")
	case clean.Erratic:
		return codes.CurrentStep.Errorf("the current is steady at first and then jumps about from point to point, " +
			"as with a poor contact or an oscillation; check the probes, and measure again")
	case clean.Open:
		return errOpen
	case clean.Stuck:
		return codes.NoGateControl.Errorf("the current stays near %s whatever the gate does: the device is shorted, "+
			"in compliance or never turns off, or the gate is open; "+
			"check the wiring, or start the sweep further into the off state", s.formatReading(c.On))
	case clean.TurnsOn:
	}
	return nil
}

// dropClamped leaves out readings in compliance that the file did not flag.
func dropClamped(s *sweep) {
	if first, limit, found := clean.FindClamp(s.X, s.ID); found {
		s.warn(codes.PointsInCompliance,
			"%s clamped at %s left out, as compliance with no flag; raise the compliance or end the sweep sooner",
			countPoints(len(s.X)-first), s.formatReading(limit))
		s.exclude(first, len(s.X))
	}
}

// dropDropouts leaves out readings that fall to nothing after good ones, as they do when a probe lifts.
func dropDropouts(s *sweep) {
	for from := 0; len(s.warnings) < mostOutliers; {
		lo, hi, found := clean.FindDropout(s.ID, from)
		if !found {
			return
		}
		from = lo + 1
		if hi-lo == 1 {
			dropOutlier(s, lo)
			continue
		}
		s.warn(codes.ContactLost, "the current drops to nothing at %s, and %s left out: "+
			"a contact was lost or the device failed; check the probes, and measure again",
			volts(s.realVoltage(s.X[lo])), countPoints(hi-lo))
		s.exclude(lo, hi)
	}
}

// warnOfFall warns of a sudden fall in the current after point lo, and reports whether there is one.
func warnOfFall(s *sweep, lo int) bool {
	i, found := clean.FindFall(&s.Readings, lo)
	if found {
		s.warn(codes.CurrentStep, "the current suddenly falls by %.0f %% at %s; check the contacts, and measure again",
			100*(s.ID[i-1]-s.ID[i])/s.ID[i-1], volts(s.realVoltage(s.X[i])))
	}
	return found
}

// firstSmooth is the point from which a step in the current is a fault. Below the threshold of a cold device, steps
// and dips are the channel's own.
func firstSmooth(s *sweep) int {
	const onShare = 0.01 // of the last current
	n := len(s.X)
	from := s.On
	for s.isCryogenic() && from < n-fewestOn && s.ID[from] < onShare*s.ID[n-1] {
		from++
	}
	return from
}

func warnOfStep(s *sweep, from int) {
	if i, excess, found := clean.FindStep(&s.Readings, from); found {
		s.warn(codes.CurrentStep, "the current steps by %+.0f %% at %s, as when a contact or the range changes; "+
			"check the contacts, and measure again",
			100*math.Expm1(excess), volts(s.realVoltage(s.X[i])))
	}
}

func dropOutlier(s *sweep, i int) {
	s.warn(codes.OutlierLeftOut, "the reading at %s is far from its neighbours and was left out as an outlier; "+
		"check the contacts, and measure again", volts(s.realVoltage(s.X[i])))
	s.exclude(i, i+1)
}

// warnOfGateCurrent warns if the gate carries a fair part of the current in the points lo..hi-1.
func warnOfGateCurrent(s *sweep, r *report, lo, hi int) {
	if s.ig == nil {
		return
	}
	if count, worst := clean.GateLeakage(&s.Readings, s.ig, s.off, lo, hi); count >= 2 {
		r.warn(codes.GateCurrent, "the gate leaks up to %s, over 5 %% of the drain current at %s of the window; "+
			"check the gate's insulation, or use a larger VDS",
			amperes(worst), countPoints(count))
	}
}

// warnOfJump warns of a step that is steeper than any transistor's, as when a probe lands during the sweep.
func warnOfJump(s *sweep, r *report) {
	if i, found := clean.FindJump(&s.Readings, s.On, s.thermalVoltage()); found {
		r.warn(codes.ContactLate, "the current jumps at %s faster than the thermal limit, "+
			"as when a contact was open until then, or the device is colder than was given or is no MOSFET; "+
			"check the probes, and the temperature",
			volts(s.realVoltage(s.X[i])))
	}
}
