package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// vanishing stands for no current, and keeps logarithms finite.
const vanishing = 1e-40

// The threshold of the ideal bulk devices, and the gate voltages of their curves.
const idealVT, idealFrom, idealTo, idealStep = 0.45, 0, 1.2, 0.001

// chargeBased is the model from which gm-id and tcr are derived, with a mobility that falls by theta for each volt.
func chargeBased(vds, theta float64) device {
	const slopeFactor, specificCurrent, thermal = 1.3, 6e-7, boltzmann * room
	d := device{name: fmt.Sprintf("charge-based, θ %g/V", theta), vds: vds, kelvin: room}
	// The grid starts well under the sweep, so that the criteria see the whole plateau of gm/ID.
	const plateauFrom = -0.2
	d.gate = grid(plateauFrom, idealTo, idealStep)
	d.current = mapped(d.gate, func(vg float64) float64 {
		pinchOff := (vg - idealVT) / slopeFactor
		source := charge(pinchOff / thermal)
		drain := charge((pinchOff - vds) / thermal)
		reduction := 1 + theta*slopeFactor*thermal*(source+drain)
		return specificCurrent * (source - drain) * (1 + source + drain) / reduction
	})
	d.truth = d.criteria()
	first := int(math.Round((idealFrom - plateauFrom) / idealStep))
	d.gate = d.gate[first:]
	d.current = d.current[first:]
	return d
}

// linearLaw is the law that y-function assumes, with an exponential tail below threshold. The method's line is
// straight only if the mobility has no term in the square of the overdrive, whose coefficient is theta2.
func linearLaw(theta, theta2 float64) device {
	const vds, gain, tailWidth, top = 0.05, 4e-4, 0.035, 2.5
	d := device{name: fmt.Sprintf("linear law, θ %g/V, θ2 %g/V²", theta, theta2), vds: vds, kelvin: room}
	d.gate = grid(idealFrom, top, idealStep)
	d.current = mapped(d.gate, func(vg float64) float64 {
		overdrive := exponentialTail(vg-idealVT-vds/2, tailWidth)
		return gain * vds * overdrive / (1 + theta*overdrive + theta2*overdrive*overdrive)
	})
	d.truth = map[string]float64{"y-function": idealVT}
	return d
}

// tail rounds the corner that the overdrive has at threshold, over a width in volts.
type tail func(overdrive, width float64) float64

func sharpCorner(overdrive, _ float64) float64 { return max(overdrive, 0) }

// exponentialTail comes from traps whose density falls exponentially from the band edge.
func exponentialTail(overdrive, width float64) float64 {
	return max(overdrive, 0) + width*math.Log1p(math.Exp(-math.Abs(overdrive)/width))
}

// gaussianTail comes from a threshold that varies over the film. Its corner is as high as the exponential one's.
func gaussianTail(overdrive, width float64) float64 {
	spread := width * math.Ln2 * math.Sqrt(2*math.Pi)
	z := overdrive / spread
	return max(spread*distuv.UnitNormal.Prob(z)+overdrive*distuv.UnitNormal.CDF(z), 0)
}

// film is a thin-film transistor with its gate tied to its drain. Well above threshold, ID = K·(VG − VT)^m.
type film struct {
	tail      tail
	width     float64 // of the tail
	vt, power float64
	contact   float64 // the share of the greatest overdrive that the source's contact drops
}

func (f film) device() device {
	const from, to, step, gain = -5, 22, 0.01, 5e-9
	resistance := f.contact * (to - f.vt) / (gain * math.Pow(to-f.vt, f.power))
	d := device{name: fmt.Sprintf("TFT, m %g, tail %g V", f.power, f.width), vds: tied, kelvin: room}
	d.gate = grid(from, to, step)
	d.current = mapped(d.gate, func(vg float64) float64 {
		// The contact drops little, so substitution settles in a few rounds.
		const rounds = 20
		current := 0.0
		for range rounds {
			current = gain * math.Pow(f.tail(vg-f.vt-resistance*current, f.width), f.power)
			if resistance == 0 {
				break
			}
		}
		return max(current, vanishing)
	})
	d.truth = map[string]float64{"h-function": f.vt, "power-law": f.vt}
	return d
}

// films gives transistors of three exponents with each kind of tail.
func films(width, contact float64, tails ...tail) []device {
	var devices []device
	for _, kind := range tails {
		for _, f := range []film{{vt: 1.2, power: 2.1}, {vt: 4.3, power: 2.6}, {vt: 3.25, power: 3.07}} {
			f.tail = kind
			f.width = width
			f.contact = contact
			devices = append(devices, f.device())
		}
	}
	return devices
}
