package fit

import "github.com/vtstation/vtstation/extract/internal/numeric"

// Crossing is the place where ID/gm has risen to some target.
type Crossing struct {
	Fit *Local
	Shape
	Voltage, LogCurrent numeric.Value
}

// FindCrossing solves ID/gm = target on a local fit, centred where the outline first reaches the target above the
// point from. The uncertainties include the target's, with its correlation. It reports false if the fit does not
// rise through the target inside its window.
func FindCrossing(d *Data, from int, target numeric.Value) (Crossing, bool) {
	const efolds = 3 // on each side of the threshold
	_, end := d.Allowed()
	centre := min(d.Reaches(from, target.X), end-1)
	f := near(d, centre, efolds, kneeBasis)
	miss := func(y float64) (value, slope float64) {
		here := f.ShapeAt(y)
		return here.Efold - target.X, here.Bend
	}
	lo, hi := f.Limits()
	y, ok := numeric.Root(miss, d.LogID[min(max(centre, f.Lo), f.Hi-1)], lo, hi)
	if !ok {
		return Crossing{}, false
	}
	c := Crossing{Fit: f, Shape: f.ShapeAt(y)}
	p := f.at(y)
	efold := f.estimate(c.Efold, p.slope)
	x := f.estimate(c.X, p.value)
	c.LogCurrent = numeric.Linear(y, []float64{1 / c.Bend, -1 / c.Bend}, target, efold)
	c.Voltage = numeric.Linear(c.X, []float64{1, c.Efold}, x, c.LogCurrent)
	return c, true
}

// CurrentOver is the current at the crossing, over a divisor.
func (c *Crossing) CurrentOver(divisor float64) numeric.Value {
	value := c.Current / divisor
	return numeric.Linear(value, []float64{value}, c.LogCurrent)
}
