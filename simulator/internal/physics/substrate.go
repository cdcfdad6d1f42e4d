package physics

import (
	"cmp"
	"math"

	"github.com/vtstation/vtstation/configs"
)

// typicalSurface is a typical surface potential at threshold, in volts.
const typicalSurface = 0.8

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

// equivalentSubstrate returns a model's doped substrate. For a model that gives a threshold and a slope factor, it is
// the uniform one that has them both at 27 °C, or that has the model's body effect in place of its slope factor.
func equivalentSubstrate(m *configs.Model, tox, phit float64) dopedSubstrate {
	if m.Doping > 0 {
		return newDopedSubstrate(m, tox, phit)
	}
	// A slope factor of 1 would need silicon that is purer than intrinsic.
	const minDoping = 1e19
	doped := configs.Model{}
	surface := typicalSurface
	for range 6 {
		gamma := cmp.Or(m.BodyEffect, 2*(m.SlopeFactor-1)*math.Sqrt(surface))
		charge := gamma * oxide / tox
		doped.Doping = max(charge*charge/(2*elementaryCharge*silicon), minDoping)
		surface = newDopedSubstrate(&doped, tox, referencePhit).thresholdPotential()
	}
	doped.FlatBand = m.Threshold - newDopedSubstrate(&doped, tox, referencePhit).threshold()
	return newDopedSubstrate(&doped, tox, phit)
}

// threshold is Siebel's VT0: the gate voltage at which the pinch-off voltage is zero.
func (s dopedSubstrate) threshold() float64 {
	potential := s.thresholdPotential()
	return s.flatBand + potential + s.phit + s.gamma*math.Sqrt(potential)
}

// thresholdPotential is the surface potential at threshold, less φt.
func (s dopedSubstrate) thresholdPotential() float64 {
	potential := s.twoPhiF
	for range 6 {
		potential = s.twoPhiF + s.phit*math.Log1p(2*math.Sqrt(potential)/s.gamma)
	}
	return potential
}

// capacitance is that of the holes and the depletion layer, over Cox. vg is the gate's voltage less the inversion
// charge over Cox. Boltzmann's statistics hold throughout, so at flat band this is the capacitance of a Debye length.
func (s dopedSubstrate) capacitance(vg float64) float64 {
	// Both functions are of x, the surface potential over φt. Near zero they use a series, which does not cancel.
	const nearFlatBand, deepestAccumulation = 1e-4, -60
	scale := s.gamma * math.Sqrt(s.phit)
	charge := func(x float64) float64 {
		if math.Abs(x) < nearFlatBand {
			return scale * x / math.Sqrt2 * (1 - x/6)
		}
		return math.Copysign(scale*math.Sqrt(math.Expm1(-x)+x), x)
	}
	drive := vg - s.flatBand
	find := search{low: deepestAccumulation, high: max(drive/s.phit, 0), step: 1, tolerance: 1e-12, resolution: 1e-12}
	x := find.root(func(x float64) float64 { return s.phit*x + charge(x) - drive })
	if math.Abs(x) < nearFlatBand {
		return scale / (math.Sqrt2 * s.phit) * (1 - x/3)
	}
	return -scale * scale * math.Expm1(-x) / (2 * s.phit * charge(x))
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
