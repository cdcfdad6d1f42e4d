package numeric

import (
	"math"
	"testing"
)

func TestPartsPropagateOnTheirOwn(t *testing.T) {
	v := Reading(1, 3, 0).Widen(Floor, 4)
	reading := v.AsReading(0)
	for name, test := range map[string]struct {
		value          Value
		scatter, floor float64
	}{
		"widened":                 {v, 3, 4},
		"widened again":           {v.Widen(Floor, -3), 3, 5},
		"scaled":                  {v.Times(-2), 6, 8},
		"less itself":             {Difference(v, v), 0, 4 * math.Sqrt2},
		"less a value with none":  {Difference(v, Reading(1, 4, 1)), 5, 4},
		"a reading less itself":   {Difference(reading, reading), 0, 0},
		"less another reading":    {Difference(reading, reading.Renumber(1)), 3 * math.Sqrt2, 4 * math.Sqrt2},
		"less its detached value": {Difference(reading, reading.Detached()), 3 * math.Sqrt2, 4 * math.Sqrt2},
	} {
		got := test.value
		miss := math.Abs(got.ScatterU()-test.scatter) + math.Abs(got.PartU(Floor)-test.floor) + got.PartU(Window)
		if miss > 1e-12 || math.Abs(got.U()-math.Hypot(test.scatter, test.floor)) > 1e-12 {
			t.Errorf("%s: scatter %g, floor %g, u %g", name, got.ScatterU(), got.PartU(Floor), got.U())
		}
	}
}
