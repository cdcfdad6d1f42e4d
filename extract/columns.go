package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// readings is the measured column: the current, or failing that the conductance.
func (c *Curve) readings() []float64 {
	if c.ID != nil {
		return c.ID
	}
	return c.GDS
}

func (c *Curve) check() error {
	if c.isCV() {
		return errIsCV
	}
	n := len(c.readings())
	if n == 0 {
		return codes.CurveLacksColumn.Errorf(
			"the curve has no readings of drain current or conductance; check which columns were read")
	}
	for _, column := range [...][]float64{c.VG, c.VD, c.VS, c.VB, c.IG, c.GDS} {
		if column != nil && len(column) != n {
			return codes.MalformedCurve.Errorf(
				"the columns differ in length (%d and %d); each needs a value for every point", n, len(column))
		}
	}
	if c.Flags != nil && len(c.Flags) != n {
		return codes.MalformedCurve.Errorf("there are %d flags for %d points; give one for every point, or none",
			len(c.Flags), n)
	}
	for _, x := range [...]float64{c.Temperature, c.Width, c.Length, c.Tox, c.VoltageError, c.BiasResistance} {
		if x < 0 || !numeric.Finite(x) {
			return codes.MalformedCurve.Errorf("temperature, geometry, "+
				"voltage error and bias resistance must be positive, or zero if unknown, not %g", x)
		}
	}
	if c.Sampling < Swept || c.Sampling > Searched {
		return codes.MalformedCurve.Errorf("the sampling is %d; use Swept, Forced or Searched", c.Sampling)
	}
	if c.Polarity != "" && c.Polarity != NChannel && c.Polarity != PChannel {
		return codes.MalformedCurve.Errorf("the polarity is %q; use n or p", c.Polarity)
	}
	return nil
}

// drainError is the instrument's specified error on VDS.
func (c *Curve) drainError() float64 {
	if c.MeasuredVDS {
		return 0
	}
	return c.VoltageError
}

// thresholdError bounds the error of a threshold that moves by perVDS for each volt of error in VDS.
func (c *Curve) thresholdError(perVDS float64) float64 {
	return c.VoltageError + c.drainError()*math.Abs(perVDS)
}

// hasVoltages reports whether every voltage of point i is a number.
func (c *Curve) hasVoltages(i int) bool {
	return numeric.Finite(numeric.At(c.VG, i) + numeric.At(c.VD, i) + numeric.At(c.VS, i) + numeric.At(c.VB, i))
}

const overflow = 1e30 // instruments write about 9.9e37 in place of a reading

// allBelow reports whether every magnitude is a number under the limit.
func allBelow(limit float64, columns ...[]float64) bool {
	for _, column := range columns {
		for _, x := range column {
			if !(math.Abs(x) < limit) {
				return false
			}
		}
	}
	return true
}

// flagAt is the reason to leave point i out, or zero.
func (c *Curve) flagAt(i int) Flag {
	var flag Flag
	if c.Flags != nil {
		flag = c.Flags[i]
	}
	if !(math.Abs(c.readings()[i]) < overflow) || !c.hasVoltages(i) {
		flag |= Invalid
	}
	return flag
}

// usualPoints is as long as most curves. Scratch space of this size stays on the stack, which matters over thousands
// of files.
const usualPoints = 256

// appendTrusted adds the indexes of the points that carry no flag.
func (c *Curve) appendTrusted(points []int) []int {
	// Usually every point is sound, and that is quicker to test by column.
	sound := c.Flags == nil && allBelow(overflow, c.readings(), c.VG, c.VD, c.VS, c.VB)
	for i := range c.readings() {
		if sound || c.flagAt(i) == 0 {
			points = append(points, i)
		}
	}
	return points
}

// conditions are those that do not depend on the columns.
func (c *Curve) conditions() Conditions {
	conditions := Conditions{Temperature: c.Temperature, Width: c.Width, Length: c.Length}
	if c.VG2 != nil && numeric.Finite(*c.VG2) {
		conditions.VG2 = new(signed(1, *c.VG2))
	}
	if h := c.Stress; h != nil && numeric.Finite(h.Stressed+h.Recovered) {
		conditions.StressTime = new(signed(1, h.Stressed))
		if h.Recovered != 0 {
			conditions.RecoveryTime = new(h.Recovered)
		}
	}
	return conditions
}

func (c *Curve) columns() *clean.Columns {
	return &clean.Columns{
		VG: c.VG, VD: c.VD, VS: c.VS, VB: c.VB, ID: c.ID, Readings: c.readings(), IsSweep: c.Sampling == Swept,
	}
}
