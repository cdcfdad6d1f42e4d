package physics

import (
	"math"

	"github.com/vtstation/vtstation/configs"
)

// A substrate says how the gate voltage divides between the oxide and the depletion layer.
type substrate interface {
	under(vg float64) gateState
}

// idealSubstrate has a constant slope factor.
type idealSubstrate struct{ threshold, slope float64 }

func (s idealSubstrate) under(vg float64) gateState {
	return gateState{(vg - s.threshold) / s.slope, s.slope}
}

// dopedSubstrate is uniformly doped silicon, whose slope factor falls as the gate voltage rises.
type dopedSubstrate struct {
	flatBand, gamma, twoPhiF, phit float64
}

func newDopedSubstrate(m *configs.Model, tox, phit float64) dopedSubstrate {
	s := dopedSubstrate{
		flatBand: m.FlatBand,
		gamma:    m.BodyEffect,
		twoPhiF:  2 * referencePhit * math.Log(m.Doping/intrinsicDensity),
		phit:     referencePhit,
	}
	if s.gamma == 0 {
		s.gamma = math.Sqrt(2*elementaryCharge*silicon*m.Doping) * tox / oxide
	}
	// The threshold's temperature coefficient is a setting, so φt alone must not move it.
	reference := s.threshold()
	s.phit = phit
	s.flatBand += reference - s.threshold()
	return s
}

// threshold is Siebel's VT0: the gate voltage at which the pinch-off voltage is zero.
func (s dopedSubstrate) threshold() float64 {
	potential := s.twoPhiF
	for range 6 {
		potential = s.twoPhiF + s.phit*math.Log1p(2*math.Sqrt(potential)/s.gamma)
	}
	return s.flatBand + potential + s.phit + s.gamma*math.Sqrt(potential)
}

func (s dopedSubstrate) under(vg float64) gateState {
	// In accumulation the holes pin the surface potential just above flat band.
	drive := softFloor(vg-s.flatBand-s.phit, s.phit+s.gamma*math.Sqrt(s.phit), s.phit)
	root := drive / (math.Sqrt(drive+s.gamma*s.gamma/4) + s.gamma/2)
	return gateState{
		pinchOff: root*root - s.twoPhiF - s.phit*math.Log1p(2*root/s.gamma),
		slope:    1 + s.gamma/(2*root),
	}
}
