package main

import (
	"math"
	"math/rand/v2"

	"github.com/vtstation/vtstation/extract"
)

// measurement is a way to sweep a device.
type measurement struct {
	step  float64 // of the gate
	noise float64 // relative to the current
	floor float64 // the noise that does not depend on the current
	fault fault   // or nil
}

// sweep holds a device's currents while a fault changes them, before white noise is added.
type sweep struct {
	device        device
	gate, current []float64
	random        *rand.Rand
}

// fault changes the currents of a sweep as something on a real bench does.
type fault func(sweep)

// of sweeps the device once. The sweep starts anywhere in the first step, so threshold falls anywhere between points.
func (m measurement) of(d device, random *rand.Rand) extract.Curve {
	s := sweep{device: d, random: random}
	stride := int(math.Round(m.step / d.step()))
	for i := random.IntN(stride); i < len(d.gate); i += stride {
		s.gate = append(s.gate, d.gate[i])
		s.current = append(s.current, d.current[i])
	}
	if m.fault != nil {
		m.fault(s)
	}
	for i, current := range s.current {
		s.current[i] += m.scatter(current) * random.NormFloat64()
	}
	return d.curve(s.gate, s.current)
}

// scatter is the standard deviation of a reading.
func (m measurement) scatter(current float64) float64 { return math.Hypot(m.noise*current, m.floor) }

func (s sweep) between(low, high float64) float64 { return low + (high-low)*s.random.Float64() }

func (s sweep) logBetween(low, high float64) float64 {
	return low * math.Pow(high/low, s.random.Float64())
}

// offset adds a current of either sign to every reading.
func offset(s sweep) {
	const most = 4e-12
	added := s.between(-most, most)
	for i := range s.current {
		s.current[i] += added
	}
}

// ranges gives each decade of the ammeter its own error of gain, its own offset and its own noise.
func ranges(s sweep) {
	const (
		lowestRange = 1e-10  // A
		gainError   = 1.5e-3 // rms
		offsetError = 2e-4   // rms, as a share of the range
		rangeNoise  = 4e-5   // likewise
	)
	var fullScale, gain, added float64
	for i, current := range s.current {
		if needed := max(math.Pow(10, math.Ceil(math.Log10(current))), lowestRange); needed > fullScale {
			fullScale = needed
			gain = 1 + gainError*s.random.NormFloat64()
			added = fullScale * offsetError * s.random.NormFloat64()
		}
		s.current[i] = gain*current + added + fullScale*rangeNoise*s.random.NormFloat64()
	}
}

// flicker lets the threshold wander by so many volts rms. The wander is a sum of traps whose time constants double
// from one reading to the whole sweep, which has a spectrum of 1/f.
func flicker(volts float64) fault {
	return func(s sweep) {
		traps := make([]float64, int(math.Log2(float64(len(s.gate))))+1)
		for k := range traps {
			traps[k] = s.random.NormFloat64()
		}
		for i, vg := range s.gate {
			sum := 0.0
			for k := range traps {
				kept := math.Exp(-math.Exp2(-float64(k)))
				traps[k] = kept*traps[k] + math.Sqrt(1-kept*kept)*s.random.NormFloat64()
				sum += traps[k]
			}
			s.current[i] = s.device.at(vg + volts*sum/math.Sqrt(float64(len(traps))))
		}
	}
}

// leakage adds a junction's steady current, and gate-induced drain leakage, which grows as the gate goes down.
func leakage(s sweep) {
	const least, most, efold = 2e-12, 8e-11, 0.15
	junction := s.logBetween(least, most)
	induced := s.logBetween(least, most)
	for i, vg := range s.gate {
		s.current[i] += junction + induced*math.Exp(-vg/efold)
	}
}

// settling adds the current that charges the cables, which dies away over the first few readings.
func settling(s sweep) {
	const least, most, readings = 1e-11, 1e-9, 1.5
	first := s.logBetween(least, most)
	for i := range s.current {
		s.current[i] += first * math.Exp(-float64(i)/readings)
	}
}

// jump changes the current by a few percent from some reading on, as a trap or a probe that shifts does.
func jump(s sweep) {
	const least, most = 0.02, 0.06
	gain := 1 + math.Copysign(s.between(least, most), s.random.NormFloat64())
	for i := s.random.IntN(len(s.current)); i < len(s.current); i++ {
		s.current[i] *= gain
	}
}
