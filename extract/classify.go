package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// leastOnOff is the ratio of on to off current under which a threshold is mostly a guess: a steady leak then counts as
// a short, and a curve that is still on gets no threshold unless a method is named.
const leastOnOff = 5

// classify cuts the sweep down to the stretch that is channel current, and finds its class.
func classify(s *sweep) {
	if s.isConductance() || s.Kind == clean.SourceSweep {
		s.class.Control = clean.FindControl(s.X, s.ID, s.ig, s.isConductance())
		return
	}
	dropConductingGate(s)
	if clean.EndsWildly(s.X, s.ID) {
		dropOutlier(s, len(s.X)-1)
	}
	s.class = clean.Classify(s.X, s.ID, s.ig)
	s.Ambipolar = s.class.Ambipolar && s.class.Off == clean.FullyOff
}

// dropConductingGate leaves out the end of a sweep, from where the gate's own current is part of the reading.
func dropConductingGate(s *sweep) {
	n := len(s.X)
	if s.ig != nil {
		if first, found := clean.FindMeasuredGate(s.ID, s.ig); found {
			s.warn(codes.GateConducts, "the gate conducts from %s on, up to %s, so only the sweep before that was "+
				"used and %s left out; end the sweep sooner",
				volts(s.realVoltage(s.X[first])), amperes(math.Abs(s.ig[n-1])), countPoints(n-first))
			s.exclude(first, n)
		}
		return
	}
	if first, found := clean.FindForwardGate(s.X, s.ID); found && s.Kind == clean.Transfer {
		s.warn(codes.GateConducts, "the current ends as it does when a gate junction conducts, so only the sweep "+
			"before %s was used and %s left out; measure the gate current, or end the sweep sooner",
			volts(s.realVoltage(s.X[first])), countPoints(n-first))
		s.exclude(first, n)
	}
}

// findChannel finds the noise and the outline of the current that the gate controls. A steady current beneath that
// is taken off first: it is no noise, and left in it would hide all but the top of the curve.
func findChannel(s *sweep) error {
	c := &s.class
	if c.Off == clean.Leaking && !c.Valley && c.OnOff < leastOnOff {
		s.Leak = c.Least
		return errLeaks(s)
	}
	if c.Off == clean.Leaking || c.Off == clean.Gapless {
		subtractOff(s, c.Least)
	}
	findFloor(s)
	if c.Off == clean.Gapless && c.Valley && len(s.X)-s.On < fewestOn { // the valley's own shape passed for a floor
		s.Leak = 0
		s.White = min(s.White, clean.FindBottom(s.ID).Scatter)
		s.Floor = s.White
		s.FindOn()
		if len(s.X)-s.On >= fewestOn {
			s.FindOutline()
		}
	}
	if hidesTurnOn(s) {
		c.Off = clean.Leaking
		subtractOff(s, s.Leak)
		findFloor(s)
	}
	return nil
}

// hidesTurnOn reports whether the floor holds a steady current, which the class missed beneath a soft tail or for
// being small, and which leaves too little of the curve above it.
func hidesTurnOn(s *sweep) bool {
	const leastShare = 1e-3 // of the on current
	on := s.ID[len(s.ID)-1]
	switch {
	case s.off > 0 || s.isConductance() || s.Kind == clean.SourceSweep:
		return false
	case s.Leak < max(leastShare*on, clean.LeastChannel/leastOnOff) || s.Leak > on/leastOnOff:
		return false
	}
	return s.leaks() || len(s.X)-s.On < fewestOn || !hasFallen(s, fullFall)
}

func subtractOff(s *sweep, off float64) {
	s.off = off
	s.Leak = 0
	for i := range s.ID {
		s.ID[i] -= off
	}
	for i := range s.excluded {
		s.excluded[i].y -= off
	}
}

// describeClass says what sets the curve apart from an ordinary transistor's.
func describeClass(s *sweep) {
	c := &s.class
	switch {
	case c.Off == clean.Gapless:
		return
	case s.off > 0:
		steepest := fit.SteepestPoint(&s.Data, 1)
		s.warn(codes.OffLeakage, "the device never turns fully off: it leaks %s%s, and thresholds are those of the "+
			"current above that; a tangent to zero current would lie about %s further towards off",
			amperes(s.off), leakPath(s), volts(s.off*s.Efold[steepest]/s.ID[steepest]))
	case s.leaks():
		s.warn(codes.OffLeakage, "the device never turns fully off: it leaks %s, which shifts every threshold; "+
			"check for a path between source and drain", s.formatReading(s.Leak))
	}
	if c.Ambipolar {
		here, other := NChannel, PChannel
		if s.sign < 0 {
			here, other = other, here
		}
		s.note(codes.Ambipolar, "the device conducts on both sides of its least current, and this is the %s branch; "+
			"%s gives the other", here, option.Name("polarity").With(string(other)))
	}
}

// leakPath says where the off current flows, if the data show that.
func leakPath(s *sweep) string {
	const gateShare = 0.5
	if s.ig != nil && math.Abs(s.ig[0]) > gateShare*(s.ID[0]+s.off) {
		return " through the gate"
	}
	return ""
}

// checkSource looks for signs that the voltages are against ground while the source is elsewhere. A p-channel device
// with its source at the supply is swept between ground and the supply, and so seems to turn off at a positive VGS.
func checkSource(s *sweep) error {
	const (
		overdrive  = 0.5  // of the supply, by which the gate may be taken below ground
		smallDrain = 0.01 // of the sweep
	)
	top := s.realVoltage(s.X[0])
	atSupply := s.sign < 0 && s.curve.VS == nil && s.Kind == clean.Transfer && s.showsThreshold() &&
		s.realVoltage(s.X[len(s.X)-1]) > -overdrive*top && s.realVoltage(s.X[s.On]) > 0 && s.drain <= top+readBack
	switch {
	case atSupply && s.HasVDS && (s.VDS < leastVDS || s.hasWrongVDS() && s.flow < 0):
		return codes.SourceUnknown.Errorf("this p-channel device turns on below a gate voltage of %s, and its "+
			"current cannot flow as it does between a drain at %s and a source at 0 V, so the source is probably at "+
			"the supply; give the source's voltage (%s)",
			volts(s.realVoltage(s.X[s.On])), volts(s.drain), option.Name("vs"))
	case atSupply:
		s.warn(codes.SourceUnknown, "this p-channel device is on at positive gate voltages: either it is a depletion "+
			"device, or its source is not at 0 V and VT is off by that; give the source's voltage (%s)",
			option.Name("vs"))
	}
	// One sign of VDS serves both branches of an ambipolar device, and a small one moves neither threshold.
	if s.showsThreshold() && (!s.class.Ambipolar || s.VDS > smallDrain*s.Width) {
		warnOfVDSSign(s)
	}
	return nil
}

// region is where a gate sweep runs above threshold.
type region int

const (
	linearRegion region = iota
	saturatedRegion
)

// region goes by VDS against the overdrive at the peak of gm. If VDS is unknown it is a guess from the shape, and is
// not sure. The sweep must have been screened.
func (s *sweep) region() (found region, sure bool) {
	const (
		linearShare = 0.8 // VDS over the overdrive at peak gm
		earlyPeak   = 0.7 // the overdrive at peak gm over that at the end
	)
	peak := s.peakOverdrive()
	switch {
	case s.Kind == clean.Diode:
		return saturatedRegion, true
	case !s.HasVDS && peak < earlyPeak*s.Efold[len(s.X)-1]: // in saturation gm keeps rising
		return linearRegion, false
	case s.HasVDS && s.VDS < max(linearShare*peak, 2*saturatedVDS*s.thermalVoltage()):
		return linearRegion, true
	}
	return saturatedRegion, s.HasVDS
}

// peakOverdrive is about ID/gm at the peak of gm.
func (s *sweep) peakOverdrive() float64 {
	if len(s.X)-s.On < fit.FewestForTangent { // the peak would jump from point to point as VDS changes
		return s.Span() / 4
	}
	return s.Efold[fit.SteepestPoint(&s.Data, 1)]
}

// isSteep reports whether the current below threshold is exponential, with a slope near the limit that the thermal
// voltage sets. A bulk MOSFET's is, and a TFT's is not. The sweep must have been screened.
func (s *sweep) isSteep(thermalVoltage float64) bool {
	const chordMargin = 1.2 // the outline is rougher than a fit
	return s.off == 0 && s.Efold[s.Steepest] < chordMargin*largestSlopeFactor*thermalVoltage
}

// roomThermalVoltage is the thermal voltage, but no less than at room temperature. A cold transistor's slope stops
// following the temperature, and this is the scale by which its kind is judged.
func (s *sweep) roomThermalVoltage() float64 {
	return max(s.thermalVoltage(), boltzmann*defaultTemperature)
}

// isCryogenic reports whether band tails and disorder, and not the temperature, set the slope below threshold.
func (s *sweep) isCryogenic() bool {
	const warmest = 51 // kelvin
	return s.curve.Temperature > 0 && s.curve.Temperature < warmest
}

// isNeverOff reports whether the sweep lies wholly above threshold. The sweep must have been screened.
func (s *sweep) isNeverOff() bool {
	return s.class.Off == clean.StillOn && !s.isSteep(s.roomThermalVoltage())
}

// showsThreshold reports whether the sweep comes near enough to an off state for a threshold to be read unasked.
func (s *sweep) showsThreshold() bool {
	return s.class.Off != clean.Gapless && (!s.isNeverOff() || s.class.OnOff >= leastOnOff || s.Window.Given)
}
