package curves

import (
	"cmp"
	"math"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/table"
)

// convertCapacitance gives a C-V series the gate's own voltage, and a capacitance per area in F/m².
func (t cutter) convertCapacitance(c *table.Column, f *table.Facts, s *series) {
	if c == nil {
		return
	}
	if f.GateIsLow {
		t.Understand("the meter biased the bulk, so VG is the negative of its voltage")
		for i, v := range s.of[role.GateV] {
			s.of[role.GateV][i] = 0 - v // never -0
		}
	}
	if per, _ := notation.ParseUnit(c.PerArea, notation.SquareMetres); per.Exponent != 0 {
		for i := range s.of[role.Capacitance] {
			s.of[role.Capacitance][i] *= math.Pow10(-per.Exponent)
		}
	}
}

// takeArea gives a capacitor whose file states only its area the sides of a square.
func (b *builder) takeArea(c *extract.Curve, area float64) {
	if area > 0 && c.Width == 0 && c.Length == 0 {
		c.Width = math.Sqrt(area)
		c.Length = c.Width
		b.Assume("W and L are the sides of a square with the file's area")
	}
}

// scalePerArea turns a capacitance per area into the device's. With no size known any will do, as it cancels.
func (b *builder) scalePerArea(c *extract.Curve) {
	const side = 0.01 // metres
	width, length := cmp.Or(b.Options.Width, c.Width), cmp.Or(b.Options.Length, c.Length)
	if width == 0 || length == 0 {
		b.Assume("the capacitance is per area and the size is unknown, so an unknown side is taken as 1 cm")
		width = cmp.Or(width, side)
		length = cmp.Or(length, side)
		c.Width = width
		c.Length = length
	}
	for i := range c.Capacitance {
		c.Capacitance[i] *= width * length
	}
}
