package physics

import (
	"math"

	"github.com/vtstation/vtstation/configs"
)

// A sheet is the inversion layer of a long n-channel device. Voltages are measured from the bulk. The current between
// two points of it is a gain times the difference of their flows, which makes source and drain interchangeable.
type sheet interface {
	// under does the work that depends only on the gate voltage.
	under(vg float64) gateState
	// at gives the flow and the charge (over Cox, so in volts) where the channel is at voltage v.
	at(g gateState, v float64) (flow, charge float64)
}

type gateState struct {
	pinchOff float64 // the channel voltage at which the charge is that of threshold
	slope    float64 // n
}

// newSheet returns the model's sheet at a temperature. Its threshold is the one at 27 °C.
func newSheet(m *configs.Model, tox, kelvin float64) sheet {
	phit := boltzmann * kelvin
	var body substrate = idealSubstrate{m.Threshold, m.SlopeFactor}
	if m.Doping > 0 {
		doped := newDopedSubstrate(m, tox, phit)
		if m.Kind == "surface-potential" {
			return surfacePotential{doped}
		}
		body = doped
	}
	switch m.Kind {
	case "tft":
		return powerLaw{m.Threshold, m.Exponent, m.Exponent * m.Swing / math.Ln10}
	case "square-law":
		return squareLaw{body, phit}
	}
	if m.TailStates != (configs.TailStates{}) {
		return tailStates{chargeBased{body, phit}, m.TailStates}
	}
	return chargeBased{body, phit}
}

// chargeBased is the ACM model: ID = IS·(if − ir), with if = 3 at threshold.
type chargeBased struct {
	substrate
	phit float64
}

func (c chargeBased) at(g gateState, v float64) (flow, charge float64) {
	q := omega((g.pinchOff-v)/c.phit + 1) // √(1 + i) − 1
	charge = g.slope * c.phit * q
	return charge * c.phit * (q + 2) / 2, charge
}

// tailStates is the charge-based model with traps that hold t·qᵃ when the mobile charge is q. Both are in units of
// n·Cox·φt, and the gate must supply both. So q is still 1 at threshold, and elsewhere
// (VP − V)/φt = ln q + (q − 1) + t·(qᵃ − 1).
// Below threshold gm/ID then falls short of its plateau in proportion to IDᵃ, and not to ID.
type tailStates struct {
	chargeBased
	traps configs.TailStates
}

func (s tailStates) at(g gateState, v float64) (flow, charge float64) {
	const maxSteps, tolerance = 40, 1e-9
	unit := g.slope * s.phit
	t, a := s.traps.Voltage/unit, s.traps.Exponent
	x := (g.pinchOff-v)/s.phit + 1 + t
	// The equation is convex in ln q, so Newton's method falls steadily from the solution that has no traps.
	logQ := x - omega(x)
	if x > 0 {
		logQ = math.Log(omega(x))
	}
	for range maxSteps {
		q, trapped := math.Exp(logQ), t*math.Exp(a*logQ)
		step := (logQ + q + trapped - x) / (1 + q + a*trapped)
		logQ -= step
		if math.Abs(step) < tolerance {
			break
		}
	}
	q, trapped := math.Exp(logQ), t*math.Exp(a*logQ)
	charge = unit * q
	// The flow is the integral of the charge over the channel's voltage.
	return charge * s.phit * (1 + q/2 + trapped*a/(a+1)), charge
}

// squareLaw is the textbook model joined to an exponential tail. Unlike the others, its charge reaches Cox·(VG − VT)
// exponentially fast, which is what the strong-inversion methods assume.
type squareLaw struct {
	substrate
	phit float64
}

func (s squareLaw) at(g gateState, v float64) (flow, charge float64) {
	drive := softFloor(g.pinchOff-v, 0, 2*s.phit)
	return g.slope * drive * drive / 2, g.slope * drive
}

// powerLaw is an amorphous TFT: (VG − VT)^m in saturation, joined to an exponential tail. It has no bulk.
type powerLaw struct{ threshold, exponent, tailWidth float64 }

func (p powerLaw) under(vg float64) gateState { return gateState{vg - p.threshold, 1} }

func (p powerLaw) at(g gateState, v float64) (flow, charge float64) {
	charge = softFloor(g.pinchOff-v, 0, p.tailWidth)
	return math.Pow(charge, p.exponent), charge
}

// surfacePotential is Brews's charge-sheet model. It is written in terms of the drop of the surface potential below
// its value with no inversion charge, since in weak inversion the potentials at the two ends agree to 12 digits.
type surfacePotential struct{ dopedSubstrate }

func (s surfacePotential) at(g gateState, v float64) (flow, charge float64) {
	root := s.gamma / (2 * (g.slope - 1)) // √(φs − φt) with no inversion charge
	drop := s.drop(g, root, v)
	within := min(drop, root*root) // a junction far into forward bias would take φs below φt
	rootDrop := within / (root + math.Sqrt(root*root-within))
	charge = drop + s.gamma*rootDrop
	drift := drop*drop/2 + s.gamma*(rootDrop*rootDrop*(root-2*rootDrop/3)+root*(drop-within))
	return drift + s.phit*charge, charge
}

// drop solves the surface-potential equation, which becomes d·(1 + d/span)·exp(d) = exp(x) for d = drop/φt.
func (s surfacePotential) drop(g gateState, root, v float64) float64 {
	span := s.gamma * (2*root + s.gamma) / s.phit
	x := (g.pinchOff-v)/s.phit + 1
	d := omega(x)
	for range 8 {
		if d < epsilon {
			break
		}
		miss := (math.Log(d*(1+d/span)) + d - x) / (1 + d + d/(span+d))
		d *= math.Exp(-miss)
		if math.Abs(miss) < 1e-8 {
			break
		}
	}
	return d * s.phit
}
