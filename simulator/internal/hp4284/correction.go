package hp4284

import (
	"math"
	"time"
)

// The standards.
const (
	open = iota
	short
)

const (
	presetCount    = 48
	spotCount      = 3
	correctionTime = 90 * time.Second
)

// strays are the open fixture's admittance and the shorted fixture's impedance, at one frequency.
type strays [2]complex128

type spot struct {
	on        bool
	frequency float64
	strays    strays
}

type correction struct {
	length   float64
	applied  [2]bool
	presets  [presetCount]strays
	spots    [spotCount]spot
	load     bool
	loadType string
}

func newCorrection() correction {
	return correction{loadType: "CPD", spots: [spotCount]spot{{frequency: 1e3}, {frequency: 1e3}, {frequency: 1e3}}}
}

func (c *correction) switchOff() {
	c.length = 0
	c.applied = [2]bool{}
	c.load = false
	for i := range c.spots {
		c.spots[i].on = false
	}
}

// presetFrequency spreads the presets evenly in the logarithm; their true values are not known.
func presetFrequency(i int) float64 { return 20 * math.Pow(1e6/20, float64(i)/(presetCount-1)) }

func (c *correction) straysAt(hertz float64) strays {
	for _, s := range c.spots {
		if s.on && s.frequency == hertz {
			return s.strays
		}
	}
	below := min(int(math.Log(hertz/20)/math.Log(1e6/20)*(presetCount-1)), presetCount-2)
	weight := complex((hertz-presetFrequency(below))/(presetFrequency(below+1)-presetFrequency(below)), 0)
	var between strays
	for standard := range between {
		between[standard] = c.presets[below][standard]*(1-weight) + c.presets[below+1][standard]*weight
	}
	return between
}

// apply takes the short's impedance and then the open's admittance out of a reading.
func (c *correction) apply(admittance complex128, hertz float64) complex128 {
	s := c.straysAt(hertz)
	for standard, on := range c.applied {
		if !on {
			s[standard] = 0
		}
	}
	return admittance/(1-s[short]*admittance) - s[open]/(1-s[short]*s[open])
}

// measureStandard takes whatever is on the terminals for the standard, as the real meter would.
func (m *Meter) measureStandard(standard int, hertz float64) complex128 {
	admittance, _ := m.terminals(hertz)
	admittance = m.noisy(admittance, hertz, 1, "LONG", 2)
	if standard == short {
		return 1 / admittance
	}
	return admittance
}

func (m *Meter) correctAll(standard int) {
	m.correct(correctionTime, func() {
		for i := range m.correction.presets {
			m.correction.presets[i][standard] = m.measureStandard(standard, presetFrequency(i))
		}
	})
}

func (m *Meter) correctSpot(s *spot, standard int) {
	m.correct(correctionTime/presetCount, func() { s.strays[standard] = m.measureStandard(standard, s.frequency) })
}

func (m *Meter) correct(d time.Duration, store func()) {
	_ = m.AwaitIdle(func() error { // Nothing in it can fail.
		m.output(m.stimulus)
		m.condition = operationCorrection
		m.hardware.Sequencer.Measure(d, func() {
			store()
			m.finish()
		})
		return nil
	})
}
