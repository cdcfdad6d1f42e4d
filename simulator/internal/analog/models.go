package analog

import (
	"math"
	"time"
)

// The figures in this file are the timing and noise model. docs/simulator.md gives the source of each.

// Agilent4156 is the 4156C with high-resolution SMUs.
func Agilent4156() *Model {
	m := &Model{
		SourceTime:     time.Millisecond,
		InterlockVolts: 40,
		voltageRanges:  []VoltageRange{{2, 100e-6, 0.1}, {20, 1e-3, 0.1}, {40, 2e-3, 0.05}, {100, 5e-3, 0.02}},
		lowestCurrent:  10e-12,
		leastLimit:     100e-15,
		currentStep:    func(full float64) float64 { return max(full/1e4, 10e-15) },
		supplyCurrent:  0.1,
	}
	m.convert = func(p Probe, size, lastRange float64, in Integration) conversion {
		if p.Current {
			return current4156(p, size, lastRange, in)
		}
		return voltage4156(m, p, size, in)
	}
	return m
}

// lowRange is what one of the 4156C's current ranges costs.
type lowRange struct {
	settling time.Duration
	factor   int // on the integration time
}

func range4156(full float64) lowRange {
	switch math.Round(math.Log10(full)) {
	case -11:
		return lowRange{300 * time.Millisecond, 50}
	case -10:
		return lowRange{200 * time.Millisecond, 10}
	case -9:
		return lowRange{100 * time.Millisecond, 5}
	case -8:
		return lowRange{30 * time.Millisecond, 1}
	case -7:
		return lowRange{10 * time.Millisecond, 1}
	}
	return lowRange{3 * time.Millisecond, 1}
}

// aperture is the integration time that was asked for.
func (in Integration) aperture() time.Duration {
	return [...]time.Duration{Short: in.Short, Medium: LineCycle, Long: in.Long}[in.Speed]
}

// convert4156 fills in what currents and voltages have in common. Its noise is that of medium integration.
func convert4156(c conversion, r lowRange, in Integration) conversion {
	const longest = 100 * LineCycle
	integration := min(in.aperture()*time.Duration(r.factor), longest)
	if in.Speed != Short && r.factor == 1 {
		if in.Zero {
			integration *= 2
		} else {
			c.drift = 1e-4 * c.full
		}
	}
	c.time += time.Duration(in.Wait*float64(r.settling)) + integration*time.Duration(in.Averages)
	c.noise *= math.Sqrt(float64(LineCycle) / float64(in.aperture()) / float64(in.Averages))
	return c
}

func current4156(p Probe, size, lastRange float64, in Integration) conversion {
	const headroom = 1.14
	c := conversion{full: p.Range, limit: p.Range * slack}
	if !p.Fixed {
		c.full = decade(size, max(p.Range, 10e-12), headroom)
		if c.full < lastRange && size >= lastRange/10 {
			c.full = lastRange // it goes down only below a tenth of the range
		}
		c.limit = c.full * headroom
	}
	c.step = c.full / 1e6
	if in.aperture() < LineCycle {
		c.step *= 10
	}
	if c.step = max(c.step, 10e-15); c.full < 0.5e-9 {
		c.step = 1e-15
	}
	c.noise = math.Hypot(math.Hypot(2e-4*size, 3e-5*c.full), 3e-15)
	r := range4156(c.full)
	if c.full != lastRange {
		c.time = r.settling
	}
	return convert4156(c, r, in)
}

func voltage4156(m *Model, p Probe, size float64, in Integration) conversion {
	const headroom = 1.1
	c := conversion{full: p.Range, limit: p.Range * slack}
	if !p.Fixed {
		r, _ := m.VoltageRange(max(size/headroom, p.Range))
		if c.full = r.Full; !p.Unit.IsSMU() {
			c.full = min(c.full, MostSupplyVolts)
		}
		c.limit = c.full * headroom
	}
	if c.step, c.noise = c.full/1e6, 5e-6*c.full; in.aperture() < LineCycle {
		c.step *= 10
	}
	return convert4156(c, range4156(MostAmps), in)
}

// HP4145 is the 4145A.
func HP4145() *Model {
	m := &Model{
		SourceTime:     2700 * time.Microsecond,
		InterlockVolts: 42,
		voltageRanges:  []VoltageRange{{20, 1e-3, 0.1}, {40, 2e-3, 0.05}, {100, 5e-3, 0.02}},
		lowestCurrent:  1e-9,
		leastLimit:     1e-12,
		currentStep:    func(full float64) float64 { return full / 1000 },
		supplyCurrent:  0.01,
		sourceNoise: func(in Integration) float64 {
			// The specified noise is taken to fill 100 kHz, of which a 3.6 ms sample passes 140 Hz.
			return 1e-4 * math.Sqrt(140/100e3) * averaging4145(in)
		},
	}
	m.convert = func(p Probe, size, lastRange float64, in Integration) conversion {
		const wait, leastRanging, headroom = 200 * time.Microsecond, 4 * time.Millisecond, 1.05
		var c conversion
		if p.Current {
			c = current4145(decade(size, m.lowestCurrent, headroom), lastRange)
		} else {
			c = voltage4145(m, p, size/headroom)
		}
		c.limit, c.step, c.noise = c.full*headroom, c.full/20000, c.noise*averaging4145(in)
		c.time += wait + leastRanging + [...]time.Duration{3600 * time.Microsecond, LineCycle, 16 * LineCycle}[in.Speed]
		return c
	}
	return m
}

// averaging4145 is what 1, 16 and 256 samples leave of the noise.
func averaging4145(in Integration) float64 { return [...]float64{1, 1. / 4, 1. / 16}[in.Speed] }

func current4145(full, lastRange float64) conversion {
	const peakToPeak, eachRange = 6, 70 * time.Millisecond / 8
	crossed := math.Round(math.Abs(math.Log10(full / lastRange)))
	c := conversion{full: full, noise: (3e-3*full + 10e-12) / peakToPeak, time: time.Duration(crossed) * eachRange}
	if full < 50e-9 {
		c.time += 50 * time.Millisecond
	}
	return c
}

func voltage4145(m *Model, p Probe, size float64) conversion {
	r, _ := m.VoltageRange(size)
	switch {
	case p.Unit.IsSMU():
	case size <= 2:
		r.Full = 2
	default:
		r.Full = MostSupplyVolts
	}
	return conversion{full: r.Full, noise: r.Full / 20000}
}
