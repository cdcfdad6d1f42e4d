package physics

import (
	"cmp"
	"math"

	"github.com/vtstation/vtstation/configs"
)

// junction is a bulk diode at one temperature.
type junction struct {
	logSaturation, saturation float64
	generation                float64
	resistance, phit          float64
}

func newJunction(j configs.Junction, kelvin float64) junction {
	// Diffusion goes as the square of the intrinsic density, and generation as its first power.
	logDensity := 1.5*math.Log(kelvin/referenceKelvin) + arrhenius(bandGap/2, kelvin)
	logSaturation := math.Log(j.SaturationCurrent) + 2*logDensity
	return junction{
		logSaturation: logSaturation,
		saturation:    math.Exp(logSaturation),
		generation:    j.Leakage * math.Exp(logDensity),
		resistance:    cmp.Or(j.Resistance, 50),
		phit:          boltzmann * kelvin,
	}
}

// current flows from the bulk, which is v above the other side.
func (j *junction) current(v float64) float64 {
	if v == 0 {
		return 0
	}
	knee := j.phit / j.resistance // the current at which the resistance takes over
	x := (v+j.saturation*j.resistance)/j.phit + j.logSaturation - math.Log(knee)
	return knee*omega(x) - j.saturation + saturating(j.generation, v/(4*j.phit))
}

// saturating is a leakage that is ohmic while x is small and levels off at limit.
func saturating(limit, x float64) float64 {
	return limit * x / math.Sqrt(1+x*x)
}

// tunnelling is the current through one half of the gate oxide. The whole oxide passes atOneVolt at 1 V.
func tunnelling(atOneVolt, v float64) float64 {
	return atOneVolt * v * (1 + v*v) / 4
}

// gidl is the current that tunnels from a junction to the bulk, by Kane's law in the field under the gate's edge.
// The junction is overGate above the gate and overBulk above the bulk. With no reverse bias nothing flows.
func gidl(g configs.GIDL, overGate, overBulk float64) float64 {
	const knee = 0.1 // The reverse bias, in volts, at which the current levels off.
	if overGate <= 0 || overBulk <= 0 {
		return 0
	}
	return saturating(g.Current*overGate*math.Exp(g.Steepness*(1-1/overGate)), overBulk/knee)
}
