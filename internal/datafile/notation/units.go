package notation

import (
	"slices"
	"strings"
)

// Dimension is what a column or a setting measures.
type Dimension uint8

const (
	NoDimension Dimension = iota
	Volts
	Amperes
	Siemens
	Metres
	Farads
	Hertz
	SquareMetres
	Kelvins
)

// Unit turns a number into SI.
type Unit struct {
	Exponent int
	Named    bool // more than a bare prefix such as SPICE's "u"
	Celsius  bool
}

const zeroCelsius = 273.15

func (u Unit) Apply(d Decimal) float64 {
	if u.Celsius {
		return d.Float(0) + zeroCelsius
	}
	return d.Float(u.Exponent)
}

var unitNames = [...][]string{
	Volts:   {"volts", "volt", "v"},
	Amperes: {"amperes", "ampere", "amps", "amp", "a"},
	Siemens: {"siemens", "mho", "a/v", "s"},
	Metres:  {"metres", "meters", "metre", "meter", "m"},
	Farads:  {"farads", "farad", "f"},
	Kelvins: nil,
}

// Letter case is ignored, as headers are often all capitals: nobody measures a transistor in megavolts.
var prefixes = map[string]int{
	"": 0, "f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3,
	"femto": -15, "pico": -12, "nano": -9, "micro": -6, "milli": -3,
}

var hertzUnits = map[string]int{"hz": 0, "khz": 3, "mhz": 6, "ghz": 9}

var fromCyrillic = strings.NewReplacer("мк", "u", "м", "m", "н", "n", "п", "p", "а", "a", "в", "v")

// ParseUnit reads a unit of the given dimension. No text at all is SI.
func ParseUnit(text string, of Dimension) (Unit, bool) {
	if text == "" {
		return Unit{}, true
	}
	text = strings.ToLower(text)
	if text[0] >= 0xd0 {
		text = fromCyrillic.Replace(text)
	}
	switch {
	case of == NoDimension:
		return Unit{}, false
	case of == Hertz:
		exponent, ok := hertzUnits[text]
		return Unit{Exponent: exponent, Named: true}, ok
	case of == SquareMetres:
		side, isSquare := strings.CutSuffix(text, "2")
		u, ok := ParseUnit(strings.TrimSuffix(side, "^"), Metres)
		return Unit{Exponent: 2 * u.Exponent, Named: true}, isSquare && ok && u.Named
	case of == Kelvins:
		return ParseTemperatureUnit(text)
	case of == Metres && (text == "micron" || text == "microns"):
		return Unit{Exponent: -6, Named: true}, true
	case of == Metres && text == "cm":
		return Unit{Exponent: -2, Named: true}, true
	}
	for _, name := range unitNames[of] {
		if prefix, found := strings.CutSuffix(text, name); found {
			exponent, ok := prefixes[prefix]
			return Unit{Exponent: exponent, Named: true}, ok
		}
	}
	exponent, ok := prefixes[text]
	return Unit{Exponent: exponent}, ok
}

func ParseTemperatureUnit(text string) (Unit, bool) {
	for _, degrees := range []string{"degrees", "deg", "°", "º", "o"} {
		text = strings.TrimLeft(strings.TrimPrefix(text, degrees), " .")
	}
	switch text {
	case "k", "kelvin":
		return Unit{Named: true}, true
	case "c", "celsius", "℃":
		return Unit{Named: true, Celsius: true}, true
	}
	return Unit{}, false
}

var otherUnits = []string{"sec", "ohm", "ohms", "ω", "%", "a.u."}

// IsUnit reports whether text is a unit of any column that a file of transistor data might have.
func IsUnit(text string) bool {
	const longest = 16
	if text == "" || len(text) > longest {
		return false
	}
	for of := Volts; of <= Kelvins; of++ {
		if _, ok := ParseUnit(text, of); ok {
			return true
		}
	}
	return slices.Contains(otherUnits, strings.ToLower(text))
}

// BareUnit strips the brackets from a cell of a row of units.
func BareUnit(cell string) string {
	return strings.Trim(Normalize(cell), "#()[]{}<> ")
}

// ParseQuantity reads a cell as a value of the given dimension, in the fallback unit if it names none.
func ParseQuantity(cell string, of Dimension, fallback Unit) (value float64, hasUnit, ok bool) {
	n, ok := ParseNumber(strings.TrimSpace(cell), 0)
	if !ok {
		return 0, false, false
	}
	if n.Unit == "" {
		return fallback.Apply(n.Decimal), fallback != Unit{}, true
	}
	u, ok := ParseUnit(n.Unit, of)
	return u.Apply(n.Decimal), true, ok
}

// ParseSI is [ParseQuantity] for a cell that is in SI units if it names none.
func ParseSI(cell string, of Dimension) (value float64, ok bool) {
	value, _, ok = ParseQuantity(cell, of, Unit{})
	return value, ok
}

// BareTemperatureOffset decides between kelvin and Celsius for numbers with no unit, where their range does.
func BareTemperatureOffset(lowest, highest float64) (offset float64, ok bool) {
	const hottestChuck, hottestKelvin = 200, 800
	switch {
	case highest > hottestChuck:
		return 0, lowest > 0 && highest < hottestKelvin
	case lowest < 0:
		return zeroCelsius, lowest > -zeroCelsius
	}
	return zeroCelsius, lowest >= 18 && lowest <= 30 // room temperature
}

// IsBareMetres reports whether a length with no unit is too small to be in anything but metres.
func IsBareMetres(value float64) bool { return value > 0 && value < 5e-3 }
