package extract

import (
	"fmt"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// requireGateSweep screens a curve for a method that takes drain current against gate voltage.
func requireGateSweep(s *sweep, r *report) error {
	if s.isConductance() {
		return codes.WrongKindOfCurve.Errorf(
			"the curve holds conductance, not drain current; use the conductance method, or measure ID against VG")
	}
	return requireGateSweepOfEither(s, r)
}

// requireGateSweepOfEither screens a curve of current or conductance against gate voltage.
func requireGateSweepOfEither(s *sweep, r *report) error {
	switch {
	case s.curve.Sampling != Swept:
		return codes.WrongKindOfCurve.Errorf(
			"the points are readings at one current, not a sweep; use constant-current, or sweep the gate")
	case s.Kind == clean.Output:
		return codes.WrongKindOfCurve.Errorf(
			"this is an output curve (ID against VD), which holds no threshold; sweep the gate at a fixed VDS")
	case s.Kind == clean.SourceSweep:
		return codes.WrongKindOfCurve.Errorf(
			"the source is swept at a fixed gate voltage; use gch-id, or sweep the gate at a fixed VDS")
	}
	return screen(s, r)
}

// needsWeakInversion reports whether a method's criterion rests on the exponential current below threshold.
func (m *method) needsWeakInversion() bool {
	return m.Definition == definitionACM || m.Definition == definitionEKV || m.Name == "ctcr"
}

// requireClass holds a screened sweep against what the report's method needs, and warns where it is only just met.
func requireClass(s *sweep, r *report) error {
	m := r.method
	switch {
	case m == nil || s.isConductance() || !slices.Contains(m.Parameters, vtInfo):
		return nil
	case s.class.Off == clean.Gapless && (s.class.Valley || !s.Window.Given):
		return codes.NoOffState.Errorf("%s, so it has no threshold; use figures", describeGapless(s))
	case m.needsWeakInversion():
		return requireWeakInversion(s, r)
	case m.Definition == definitionExtrapolated && !s.Window.Given && isSoft(s):
		r.warn(codes.SoftTurnOn, "the device turns on so softly that gm/ID is still over half its peak at %s, "+
			"so the threshold depends on where the sweep ends; sweep further on, or compare only equal sweeps",
			volts(s.realVoltage(s.X[len(s.X)-1])))
	}
	return nil
}

func describeGapless(s *sweep) string {
	return fmt.Sprintf("the device never turns off: its current levels out at %s, only %.2g times under its greatest, "+
		"as graphene's does or with a large leak", amperes(s.class.Least), s.class.OnOff)
}

func requireWeakInversion(s *sweep, r *report) error {
	const instead = "use linear-extrapolation, or sqrt-extrapolation in saturation"
	switch {
	case s.isCryogenic() && s.isSteep(s.thermalVoltage()):
		r.warn(codes.Cryogenic, "%s", describeCryogenic(s))
	case s.isCryogenic():
		return codes.Cryogenic.Errorf("%s", describeCryogenic(s))
	case s.off > 0:
		return codes.OffLeakage.Errorf("the device never turns off: it leaks %s%s, which hides weak inversion; %s",
			amperes(s.off), leakPath(s), instead)
	case s.isNeverOff():
		return codes.SweepStartsOn.Errorf("the device never turns off: it already carries %s at %s, as a depletion "+
			"device does; start the sweep further into the off state, or %s",
			amperes(s.ID[0]), volts(s.realVoltage(s.X[0])), instead)
	}
	return nil
}

// blameCold gives the true cause when a thermal criterion fails on a cold device that works. The method itself would
// blame a floor or the steps.
func blameCold(s *sweep, r *report, err error) error {
	if err == nil || !s.screened || s.class.Behaviour != clean.TurnsOn || !s.isCryogenic() ||
		!r.method.needsWeakInversion() {
		return err
	}
	return codes.Cryogenic.Errorf("%s", describeCryogenic(s))
}

func describeCryogenic(s *sweep) string {
	return fmt.Sprintf("at %.3g K the thermal criteria do not hold, since the slope below threshold no longer follows "+
		"kT/q; use linear-extrapolation or second-derivative at a VDS of about 50 mV, sqrt-extrapolation in "+
		"saturation, or constant-current at a chosen current", s.curve.Temperature)
}

// requireLinearSweep screens a curve for a method of the linear region in strong inversion.
func requireLinearSweep(s *sweep, r *report) error {
	if err := requireGateSweep(s, r); err != nil {
		return err
	}
	if s.Kind == clean.Diode {
		return errDiodeIsSaturated
	}
	return requireStrongInversion(s)
}

var errDiodeIsSaturated = codes.NotLinearRegion.Errorf(
	"the gate is tied to the drain, so the device is saturated, and this method needs the linear region; " +
		"hold VDS at 50 mV or so, or use sqrt-extrapolation or h-function")

func errNotLinear(s *sweep) error {
	return codes.NotLinearRegion.Errorf("at VDS = %s the device is saturated or nearly so, "+
		"and this method needs the linear region; use a smaller VDS, or tcr or sqrt-extrapolation",
		volts(s.VDS))
}

// gm/ID falls from its peak by these factors: when a device is fully on, and when it has at least begun to turn on.
const (
	fullFall = 2
	softFall = 1.15
)

// hasFallen reports whether gm/ID ends under its peak by the factor.
func hasFallen(s *sweep, factor float64) bool {
	return s.Efold[len(s.X)-1] >= factor*s.Efold[s.Steepest]
}

// levelsOut reports whether the current leaves the floor, and grows far less over the upper half of the points above
// it than over the lower. The outline misses that if the whole turn-on lies within a step or two.
func levelsOut(s *sweep) bool {
	const lower = 4 // times the slope of ln ID over the upper half
	last := len(s.X) - 1
	middle := (s.On + last) / 2
	slope := func(a, b int) float64 { return math.Log(s.ID[b]/s.ID[a]) / (s.X[b] - s.X[a]) }
	return s.On > 0 && slope(s.On, middle) > lower*math.Abs(slope(middle, last))
}

// isSoft reports whether the device is turning on, but so gradually that it is never fully on. Organic and
// electrochemical transistors often are.
func isSoft(s *sweep) bool {
	return !hasFallen(s, fullFall) && !s.isNeverOff() && !s.isSteep(s.roomThermalVoltage()) &&
		(hasFallen(s, softFall) || s.off > 0)
}

// requireStrongInversion refuses a curve that is still nearly exponential where it ends. A user's window is taken to
// lie in strong inversion.
func requireStrongInversion(s *sweep) error {
	switch {
	case hasFallen(s, fullFall) || s.Window.Given || isSoft(s) || s.isNeverOff() && hasFallen(s, softFall):
		return nil
	case s.leaks():
		return errLeaks(s)
	case levelsOut(s):
		return codes.TooFewPoints.Errorf("the current rises from the noise floor of %s and levels out within a step "+
			"or two of %s; use smaller steps there", s.formatReading(s.Floor), volts(s.realVoltage(s.X[s.On])))
	case s.isNeverOff():
		return codes.SweepStartsOn.Errorf("the device never turns off, and its current changes too little to be "+
			"traced back to a threshold; start the sweep further into the off state than %s",
			volts(s.realVoltage(s.X[0])))
	}
	return codes.SweepEndsEarly.Errorf("the sweep ends at %s with gm/ID still over half its peak, "+
		"so the device never turns fully on; sweep further into strong inversion",
		volts(s.realVoltage(s.X[len(s.X)-1])))
}

func errNoVDS() error {
	return codes.VDSUnknown.Errorf("VDS is unknown, and this method's criterion depends on it; give VDS (%s), "+
		"or use a method that does without, such as linear-extrapolation", option.Name("vds"))
}

// warnOfAssumedTemperature says that the temperature was assumed, for a method that depends on it. In saturation the
// criterion does not depend on it, and only the slope factor does.
func warnOfAssumedTemperature(s *sweep, r *report) {
	const nearly = 0.95 // so that 100 mV passes
	switch {
	case s.curve.Temperature != 0:
	case s.Kind == clean.Diode || s.Kind == clean.Transfer && s.VDS > nearly*saturatedVDS*s.thermalVoltage():
		r.note(codes.TemperatureAssumed, "the temperature is unknown and 300 K was assumed, which scales n but "+
			"hardly moves VT at this VDS; give it (%s) if it was different", option.Name("temperature"))
	default:
		r.warn(codes.TemperatureAssumed, "the temperature is unknown and 300 K was assumed; "+
			"give it (%s) if it was different", option.Name("temperature"))
	}
}

// warnOfVDSOffset warns if the instrument's error is a large part of VDS.
func warnOfVDSOffset(s *sweep, r *report, affected string) {
	const largeShare = 0.2
	if offset := s.curve.drainError(); s.HasVDS && offset > largeShare*s.VDS {
		r.warn(codes.VDSOffset, "the instrument's offset may be %s against a VDS of %s, which matters to %s; "+
			"wire voltage monitors to the drain and source, or use a larger VDS",
			volts(offset), volts(s.VDS), affected)
	}
}

// warnOfCoarseSteps notes, as advice, that the steps around x are large against the voltage over which the curve bends.
func warnOfCoarseSteps(s *sweep, r *report, x, efold float64) {
	const coarse = 1.2 // e-fold voltages
	i := min(max(s.Index(x), 1), len(s.X)-1)
	if step := s.X[i] - s.X[i-1]; step > coarse*efold {
		r.note(codes.CoarseSteps, "steps of %s are coarse around the threshold, so it rests on interpolation; "+
			"use steps under %s", volts(step), volts(efold/2))
	}
}
