package mos

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// Depletion is the fall of a Total or Capacitor curve from accumulation. With a uniform doping N under an area A,
//
//	1/C² = 1/Cox² + Slope·(V − VFB − kT/q), where Slope = 2/(q·εs·N·A²),
//
// and the bands are flat where 1/C = 1/Cox + √(Slope·kT/2q). Only N needs the area.
type Depletion struct {
	Slope  numeric.Value
	VFB    numeric.Value
	Oxide  numeric.Value // the capacitance that accumulation tends to
	Line   numeric.Polynomial
	Lo, Hi int // the points that the line was fitted to
}

// FindDepletion reports false if too few points lie in depletion, or if the curve does not pass through flat band.
func (c *Curve) FindDepletion(thermalVoltage float64) (Depletion, bool) {
	if !c.Accumulates {
		return Depletion{}, false
	}
	top := c.Highest(0, c.Valley+1)
	d := Depletion{Slope: numeric.Value{X: c.flank(0).slope}, Oxide: c.Extreme(top)}
	// The window follows from the slope, and Cox from VFB, so the search is repeated.
	for range 3 {
		if !d.fitLine(c, thermalVoltage) {
			return d, false
		}
		flatBand := numeric.Derive(func(v []float64) float64 {
			return 1 / (1/v[0] + math.Sqrt(v[1]*thermalVoltage/2))
		}, d.Oxide, d.Slope)
		crossing, ok := c.Cross(flatBand, c.Valley, 0)
		if !ok {
			return d, false
		}
		d.VFB = crossing.Voltage
		// The accumulation layer is in series with the oxide, and has the capacitance of its charge over 2kT/q.
		// The bands take some of the voltage, and the layer is thicker than that, so the correction is rough.
		const bandShare = 4 // in kT/q
		drop := max(d.VFB.X-c.V[top]-bandShare*thermalVoltage, bandShare*thermalVoltage)
		short := c.Smooth[top] * 2 * thermalVoltage / drop
		d.Oxide = c.Extreme(top).Plus(short).Widen(numeric.Criterion, short/2)
	}
	// The line gives a second VFB. The two differ if the doping is uneven, or traps or strays distort the curve.
	fromLine := (1/(d.Oxide.X*d.Oxide.X)-d.Line.Coefficients[0].X)/d.Slope.X - thermalVoltage
	d.VFB = d.VFB.Widen(numeric.Model, (fromLine-d.VFB.X)/2)
	return d, true
}

// fitLine fits 1/C² from a depth of three Debye lengths, where the majority carriers have gone, to a little short of
// inversion. Half of the difference between the slopes of the window's halves counts as an error.
func (d *Depletion) fitLine(c *Curve, thermalVoltage float64) bool {
	const (
		leastBending = 4.5  // in kT/q, which is three Debye lengths
		mostBending  = 0.7  // volts; a curve in deep depletion goes on, below the layer that sets VT
		deepestShare = 0.85 // of the greatest depth
		fewest       = 4
		carrierShare = 0.005 // of the slope, which the carriers left at the window's ends can account for
	)
	depth := func(i int) float64 { return 1/c.Smooth[i] - 1/d.Oxide.X }
	shallowest := math.Sqrt(leastBending * thermalVoltage * d.Slope.X)
	deepest := min(math.Sqrt(mostBending*d.Slope.X), deepestShare*depth(c.Valley))
	d.Lo = c.Highest(0, c.Valley+1)
	for d.Lo < c.Valley && depth(d.Lo) < shallowest {
		d.Lo++
	}
	d.Hi = d.Lo
	for d.Hi < c.Valley && depth(d.Hi) <= deepest {
		d.Hi++
	}
	if d.Hi-d.Lo < fewest {
		return false
	}
	line, ok := c.inverseSquareLine(d.Lo, d.Hi)
	shallow, okShallow := c.inverseSquareLine(d.Lo, (d.Lo+d.Hi+1)/2)
	deep, okDeep := c.inverseSquareLine((d.Lo+d.Hi)/2, d.Hi)
	if !ok || !okShallow || !okDeep {
		return false
	}
	change := numeric.Difference(deep.Coefficients[1], shallow.Coefficients[1])
	beyondNoise := math.Sqrt(max(change.X*change.X-change.U()*change.U(), 0))
	d.Line = line
	d.Slope = line.Coefficients[1].Widen(numeric.Window, beyondNoise/2)
	d.Slope = d.Slope.Widen(numeric.Model, carrierShare*d.Slope.X)
	return d.Slope.X > 0
}

func (c *Curve) inverseSquareLine(lo, hi int) (numeric.Polynomial, bool) {
	y := make([]numeric.Value, hi-lo)
	for k := range y {
		y[k] = c.InverseSquare(lo + k)
	}
	return numeric.FitPolynomial(c.V[lo:hi], y, nil, 1)
}

// InverseSquare is 1/C² at point i.
func (c *Curve) InverseSquare(i int) numeric.Value {
	y := 1 / (c.Y[i] * c.Y[i])
	return numeric.Linear(y, []float64{-2 * y / c.Y[i]}, c.Reading(i))
}

// IntrinsicDensity is silicon's ni in 1/m³: 1e16 at 300 K, scaled as T^1.5·exp(−Eg/2kT) with the band gap's linear
// extrapolation to 0 K. A threshold depends only on its logarithm.
func IntrinsicDensity(kelvin float64) float64 {
	const (
		reference   = 300
		atReference = 1e16
		halfGap     = 7000 // kelvins, for 1.206 eV
	)
	return atReference * math.Pow(kelvin/reference, 1.5) * math.Exp(halfGap*(1.0/reference-1/kelvin))
}
