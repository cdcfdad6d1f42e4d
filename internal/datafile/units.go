package datafile

import (
	"slices"
	"strings"
)

// dimension is what a column or a setting measures.
type dimension uint8

const (
	noDimension dimension = iota
	volts
	amperes
	siemens
	metres
	kelvins
)

// unit turns a number into SI.
type unit struct {
	exponent int
	named    bool // more than a bare prefix such as SPICE's "u"
	celsius  bool
}

const zeroCelsius = 273.15

func (u unit) apply(d decimal) float64 {
	if u.celsius {
		return d.float(0) + zeroCelsius
	}
	return d.float(u.exponent)
}

var unitNames = [...][]string{
	volts:   {"volts", "volt", "v"},
	amperes: {"amperes", "ampere", "amps", "amp", "a"},
	siemens: {"siemens", "mho", "a/v", "s"},
	metres:  {"metres", "meters", "metre", "meter", "m"},
	kelvins: nil,
}

// Letter case is ignored, as headers are often all capitals: nobody measures a transistor in megavolts.
var prefixes = map[string]int{
	"": 0, "f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3,
	"femto": -15, "pico": -12, "nano": -9, "micro": -6, "milli": -3,
}

var fromCyrillic = strings.NewReplacer("мк", "u", "м", "m", "н", "n", "п", "p", "а", "a", "в", "v")

// parseUnit reads a unit of the given dimension. No text at all is SI.
func parseUnit(text string, of dimension) (unit, bool) {
	if text == "" {
		return unit{}, true
	}
	if text = strings.ToLower(text); text[0] >= 0xd0 {
		text = fromCyrillic.Replace(text)
	}
	switch {
	case of == noDimension:
		return unit{}, false
	case of == kelvins:
		return parseTemperatureUnit(text)
	case of == metres && (text == "micron" || text == "microns"):
		return unit{exponent: -6, named: true}, true
	case of == metres && text == "cm":
		return unit{exponent: -2, named: true}, true
	}
	for _, name := range unitNames[of] {
		if prefix, found := strings.CutSuffix(text, name); found {
			exponent, ok := prefixes[prefix]
			return unit{exponent: exponent, named: true}, ok
		}
	}
	exponent, ok := prefixes[text]
	return unit{exponent: exponent}, ok
}

func parseTemperatureUnit(text string) (unit, bool) {
	for _, degrees := range []string{"degrees", "deg", "°", "º", "o"} {
		text = strings.TrimLeft(strings.TrimPrefix(text, degrees), " .")
	}
	switch text {
	case "k", "kelvin":
		return unit{named: true}, true
	case "c", "celsius", "℃":
		return unit{named: true, celsius: true}, true
	}
	return unit{}, false
}

var otherUnits = []string{"sec", "hz", "khz", "mhz", "pf", "nf", "ff", "ohm", "ohms", "ω", "%", "a.u."}

// isUnit reports whether text is a unit of any column that a file of transistor data might have.
func isUnit(text string) bool {
	const longest = 16
	if text == "" || len(text) > longest {
		return false
	}
	for of := volts; of <= kelvins; of++ {
		if _, ok := parseUnit(text, of); ok {
			return true
		}
	}
	return slices.Contains(otherUnits, strings.ToLower(text))
}

// bareUnit strips the brackets from a cell of a row of units.
func bareUnit(cell string) string {
	return strings.Trim(fold(cell), "#()[]{}<> ")
}

// parseQuantity reads a cell as a value of the given dimension, in the fallback unit if it names none.
func parseQuantity(cell string, of dimension, fallback unit) (value float64, hasUnit, ok bool) {
	n, ok := parseNumber(strings.TrimSpace(cell), 0)
	if !ok {
		return 0, false, false
	}
	if n.unit == "" {
		return fallback.apply(n.decimal), fallback != unit{}, true
	}
	u, ok := parseUnit(n.unit, of)
	return u.apply(n.decimal), true, ok
}

// bareTemperatureOffset decides between kelvin and Celsius for numbers with no unit, where their range does.
func bareTemperatureOffset(lowest, highest float64) (offset float64, ok bool) {
	const hottestChuck, hottestKelvin = 200, 800
	switch {
	case highest > hottestChuck:
		return 0, lowest > 0 && highest < hottestKelvin
	case lowest < 0:
		return zeroCelsius, lowest > -zeroCelsius
	}
	return zeroCelsius, lowest >= 18 && lowest <= 30 // room temperature
}

// isBareMetres reports whether a length with no unit is too small to be in anything but metres.
func isBareMetres(value float64) bool { return value > 0 && value < 5e-3 }
