// Package expr reads and evaluates the arithmetic in a sequence, such as "3 * first.is" or "phit/2".
package expr

import (
	"fmt"
	"strings"

	"github.com/vtstation/vtstation/internal/base/quantity"
)

// Value is a number with a dimension. A condition is the plain number 1 or 0.
type Value struct {
	Number    float64
	Dimension Dimension
	// U and Systematic are the errors that it inherits from the results it was worked out from.
	U, Systematic float64
	// Pending is set in a dry run on what only the measurement can tell. Number is then a stand-in.
	Pending bool
}

// Dimension is the power of each of volt, ampere, second, metre and kelvin.
type Dimension struct {
	powers [5]int
	free   bool // fits any other: a bare zero, or a unit that is not tracked
}

var baseUnits = [...]string{"V", "A", "s", "m", "K"}

// namedUnits is in order of preference for printing.
var namedUnits = []struct {
	name   string
	powers [5]int
}{
	{"", [5]int{}}, {"V", [5]int{1}}, {"A", [5]int{0, 1}}, {"s", [5]int{0, 0, 1}},
	{"m", [5]int{0, 0, 0, 1}}, {"K", [5]int{0, 0, 0, 0, 1}}, {"Hz", [5]int{0, 0, -1}},
	{"ohm", [5]int{1, -1}}, {"S", [5]int{-1, 1}}, {"F", [5]int{-1, 1, 1}}, {"W", [5]int{1, 1}},
	{"1/V", [5]int{-1}}, {"V/K", [5]int{1, 0, 0, 0, -1}}, {"A/V2", [5]int{-2, 1}},
	{"m2/Vs", [5]int{-1, 0, -1, 2}}, {"V/V", [5]int{}}, {"V/dec", [5]int{1}},
}

// Of returns a number in a unit.
func Of(number float64, unit string) Value {
	for _, u := range namedUnits {
		if u.name == unit {
			return Value{Number: number, Dimension: Dimension{powers: u.powers}}
		}
	}
	return Value{Number: number, Dimension: Dimension{free: true}}
}

// Fits reports whether the two can be added or compared.
func (d Dimension) Fits(other Dimension) bool {
	return d.free || other.free || d.powers == other.powers
}

// Unit is the dimension's symbol.
func (d Dimension) Unit() string {
	for _, u := range namedUnits {
		if u.powers == d.powers {
			return u.name
		}
	}
	var parts []string
	for i, power := range d.powers {
		if power != 0 {
			parts = append(parts, strings.TrimSuffix(fmt.Sprintf("%s^%d", baseUnits[i], power), "^1"))
		}
	}
	return strings.Join(parts, "·")
}

// Describe words the dimension for an error message.
func (d Dimension) Describe() string {
	if d.Unit() == "" {
		return "a plain number"
	}
	return "in " + d.Unit()
}

func (d Dimension) times(other Dimension, power int) Dimension {
	for i := range d.powers {
		d.powers[i] += power * other.powers[i]
	}
	d.free = d.free || other.free
	return d
}

func (d Dimension) root() (Dimension, bool) {
	for i, power := range d.powers {
		if power%2 != 0 {
			return d, false
		}
		d.powers[i] /= 2
	}
	return d, true
}

func (v Value) String() string {
	if v.Pending {
		return "(measured)"
	}
	return quantity.Format(v.Number, v.Dimension.Unit())
}

// Free reports whether the dimension fits any other.
func (d Dimension) Free() bool { return d.free }
