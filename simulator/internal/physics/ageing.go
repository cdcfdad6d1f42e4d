package physics

import (
	"math"

	"github.com/vtstation/vtstation/configs"
)

// stress is what wears a device.
type stress struct {
	gate           float64 // gate to mid-channel, positive in the direction that turns the device on
	drain, current float64 // sizes
	kelvin         float64
}

const (
	// healingPools is how many groups of traps heal, each ten times slower than the one before.
	healingPools = 5
	// refillSpeed is how much faster a stress refills a pool than rest empties it.
	refillSpeed = 1e4
)

// wear is the state of one ageing mechanism. Any stress is turned into the time at the reference stress that does the
// same harm, and those times add, so the result does not depend on how time is sliced.
type wear struct {
	configs.Wear
	referenceCurrent float64 // only for hot carriers
	timeConstant     float64 // only for a stretched exponential

	equivalentTime float64
	maxSeverity    float64 // the largest severity so far
	healed         [healingPools]float64
}

func newWear(a configs.Ageing) []wear {
	var active []wear
	for _, w := range []wear{
		{Wear: a.BTI},
		{Wear: a.HCI.Wear, referenceCurrent: a.HCI.Current},
		{Wear: a.Trapping.Wear, timeConstant: a.Trapping.TimeConstant},
	} {
		if w.Shift != 0 {
			active = append(active, w)
		}
	}
	return active
}

// severity is the early shift under s, relative to that under the reference stress.
func (w *wear) severity(s stress) float64 {
	const limit = 1e6 // This keeps an absurd stress finite.
	voltage, carriers := s.gate, 1.0
	if w.referenceCurrent > 0 {
		voltage, carriers = s.drain, math.Pow(s.current/w.referenceCurrent, w.Exponent)
	}
	if voltage <= 0 {
		return 0
	}
	acceleration := math.Exp(w.VoltageExponent*math.Log(voltage/w.Voltage) + arrhenius(w.Activation, s.kelvin))
	return min(limit, carriers*acceleration)
}

func (w *wear) age(s stress, seconds float64) {
	severity := w.severity(s)
	w.equivalentTime += seconds * math.Pow(severity, 1/w.Exponent)
	w.maxSeverity = max(w.maxSeverity, severity)
	if w.Recoverable == 0 || w.maxSeverity == 0 {
		return
	}
	// A milder stress keeps only its share of the traps filled.
	equilibrium, healingTime := 1-severity/w.maxSeverity, w.RecoveryTime
	for i, healed := range w.healed {
		pace := seconds / healingTime
		if healed > equilibrium {
			pace *= refillSpeed
		}
		w.healed[i] -= (equilibrium - healed) * math.Expm1(-pace)
		healingTime *= 10
	}
}

// shift is the rise of the threshold.
func (w *wear) shift() float64 {
	const limit = 1e3 // In volts, this is far past any gate drive.
	growth := math.Pow(w.equivalentTime, w.Exponent)
	if w.timeConstant > 0 {
		growth = -math.Expm1(-math.Pow(w.equivalentTime/w.timeConstant, w.Exponent))
	}
	healed := 0.0
	for _, pool := range w.healed {
		healed += pool / healingPools
	}
	return clamp(w.Shift*growth, -limit, limit) * (1 - w.Recoverable*healed)
}
