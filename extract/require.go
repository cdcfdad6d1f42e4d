package extract

import (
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

// requireStrongInversion refuses a curve that is still nearly exponential where it ends.
func requireStrongInversion(s *sweep) error {
	if last := len(s.X) - 1; s.Efold[last] < 2*s.Efold[s.Steepest] {
		if s.leaks() {
			return errLeaks(s)
		}
		return codes.SweepEndsEarly.Errorf("the sweep ends at %s with gm/ID still over half its peak, "+
			"so the device never turns fully on; sweep further into strong inversion",
			volts(s.realVoltage(s.X[last])))
	}
	return nil
}

func errNoVDS() error {
	return codes.VDSUnknown.Errorf("VDS is unknown, and this method's criterion depends on it; give VDS (%s), "+
		"or use a method that does without, such as linear-extrapolation", option.Name("vds"))
}

// warnOfAssumedTemperature says that the temperature was assumed, for a method that depends on it.
func warnOfAssumedTemperature(s *sweep, r *report) {
	if s.curve.Temperature == 0 {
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

// warnOfCoarseSteps warns if the steps around x are large against the voltage over which the curve bends.
func warnOfCoarseSteps(s *sweep, r *report, x, efold float64) {
	const coarse = 1.2 // e-fold voltages
	i := min(max(s.Index(x), 1), len(s.X)-1)
	if step := s.X[i] - s.X[i-1]; step > coarse*efold {
		r.warn(codes.CoarseSteps, "steps of %s are coarse around the threshold, so it rests on interpolation; "+
			"use steps under %s", volts(step), volts(efold/2))
	}
}
