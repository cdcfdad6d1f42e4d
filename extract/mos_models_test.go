package extract_test

import (
	"math"
	"math/rand/v2"

	"github.com/vtstation/vtstation/extract"
)

const (
	charge  = 1.602176634e-19
	oxide   = 3.9 * 8.8541878128e-12
	silicon = 11.7 * 8.8541878128e-12
)

// poisson is an n-channel MOS gate on evenly doped silicon at 300 K, from the exact solution of Poisson's equation.
// It shares no approximation with the methods.
type poisson struct {
	tox, doping, vfb, mobility float64
	width, length              float64
}

var thickGate = poisson{tox: 10e-9, doping: 1e23, vfb: -0.8, mobility: 0.04, width: 100e-6, length: 100e-6}

func (m poisson) cox() float64 { return oxide / m.tox }

func (m poisson) bulkPotential() float64 { return phit(300) * math.Log(m.doping/1e16) }

// charges are the semiconductor's and, of that, the bulk's, per area and as the gate balances them.
func (m poisson) charges(surface, channel float64) (total, bulk float64) {
	u := surface / phit(300)
	scale := math.Copysign(math.Sqrt(2*charge*silicon*m.doping*phit(300)), u)
	holes := math.Expm1(-u) + u
	electrons := math.Exp(-(2*m.bulkPotential()+channel)/phit(300)) * (math.Expm1(u) - u)
	return scale * math.Sqrt(holes+electrons), scale * math.Sqrt(holes)
}

func (m poisson) surface(vg, channel float64) float64 {
	return bisect(func(surface float64) float64 {
		total, _ := m.charges(surface, channel)
		return m.vfb + surface + total/m.cox() - vg
	}, -1, 2+channel)
}

func (m poisson) inversion(vg, channel float64) float64 {
	total, bulk := m.charges(m.surface(vg, channel), channel)
	return total - bulk
}

func slopeOf(f func(float64) float64, x float64) float64 {
	const step = 1e-4
	return (f(x+step) - f(x-step)) / (2 * step)
}

// toChannel is the capacitance per area from the gate to the source and drain.
func (m poisson) toChannel(vg float64) float64 {
	return slopeOf(func(v float64) float64 { return m.inversion(v, 0) }, vg)
}

// total is that from the gate to everything else.
func (m poisson) total(vg float64) float64 {
	return m.cox() * (1 - slopeOf(func(v float64) float64 { return m.surface(v, 0) }, vg))
}

// highFrequency is a capacitor's, whose inversion charge follows the bias and not the signal.
func (m poisson) highFrequency(vg float64) float64 {
	bulk := slopeOf(func(surface float64) float64 {
		_, bulk := m.charges(surface, 0)
		return bulk
	}, m.surface(vg, 0))
	return 1 / (1/m.cox() + 1/bulk)
}

// current integrates the charge along the channel, at a constant mobility.
func (m poisson) current(vg, vs, vd float64) float64 {
	const cells = 8
	sum := 0.0
	for k := range cells {
		sum += m.inversion(vg, vs+(vd-vs)*(float64(k)+0.5)/cells)
	}
	return m.mobility * m.width / m.length * sum * (vd - vs) / cells
}

// acmThreshold is where the channel's charge is n·Cox·kT/q.
func (m poisson) acmThreshold() float64 {
	return bisect(func(vg float64) float64 {
		n := 1 + math.Sqrt(charge*silicon*m.doping/(2*max(m.surface(vg, 0), 0.1)))/m.cox()
		return m.inversion(vg, 0) - n*m.cox()*phit(300)
	}, m.vfb, m.vfb+10)
}

// textbookThreshold is where the bands bend by twice the bulk potential.
func (m poisson) textbookThreshold() float64 {
	bending := 2 * m.bulkPotential()
	return m.vfb + bending + math.Sqrt(2*charge*silicon*m.doping*bending)/m.cox()
}

func (m poisson) cv(perArea func(float64) float64, stray float64, gates []float64) extract.Curve {
	return extract.Curve{
		Source: "cv", VG: gates, Temperature: 300, Width: m.width, Length: m.length,
		Capacitance: mapped(gates, func(vg float64) float64 { return stray + m.width*m.length*perArea(vg) }),
	}
}

func (m poisson) linear(vds float64, gates []float64) extract.Curve {
	c := transfer(m, 300, vds, gates)
	c.Width = m.width
	c.Length = m.length
	return c
}

func noisyCV(c extract.Curve, sigma float64, random *rand.Rand) extract.Curve {
	c.Capacitance = mapped(c.Capacitance, func(x float64) float64 { return x + sigma*random.NormFloat64() })
	return c
}

func mirroredCV(c extract.Curve) extract.Curve {
	c.VG = mapped(c.VG, func(x float64) float64 { return -x })
	return c
}
