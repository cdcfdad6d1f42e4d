package quantity

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// dimension holds the powers of the units that all others are made from. They may be halves, as in V^0.5.
type dimension struct{ volt, ampere, second, metre, kelvin, decade, electronVolt float64 }

func (d dimension) plus(e dimension, power float64) dimension {
	return dimension{
		d.volt + power*e.volt, d.ampere + power*e.ampere, d.second + power*e.second, d.metre + power*e.metre,
		d.kelvin + power*e.kelvin, d.decade + power*e.decade, d.electronVolt + power*e.electronVolt,
	}
}

// symbol is a unit with no prefix. It is multiple × 10^decades of the base unit that has its name.
type symbol struct {
	name      string
	dimension dimension
	decades   float64
	multiple  float64
	prefixed  bool
	celsius   bool
}

var symbols = func() map[string]symbol {
	all := map[string]symbol{}
	add := func(s symbol, spellings ...string) {
		if s.multiple == 0 {
			s.multiple = 1
		}
		for _, spelling := range spellings {
			all[spelling] = s
		}
	}
	second, metre, kelvin := dimension{second: 1}, dimension{metre: 1}, dimension{kelvin: 1}
	add(symbol{name: "V", dimension: dimension{volt: 1}, prefixed: true}, "V")
	add(symbol{name: "A", dimension: dimension{ampere: 1}, prefixed: true}, "A")
	add(symbol{name: "W", dimension: dimension{volt: 1, ampere: 1}, prefixed: true}, "W")
	add(symbol{name: "S", dimension: dimension{volt: -1, ampere: 1}, prefixed: true}, "S")
	add(symbol{name: "F", dimension: dimension{volt: -1, ampere: 1, second: 1}, prefixed: true}, "F")
	add(symbol{name: "H", dimension: dimension{volt: 1, ampere: -1, second: 1}, prefixed: true}, "H")
	add(symbol{name: "ohm", dimension: dimension{volt: 1, ampere: -1}, prefixed: true},
		"ohm", "ohms", "Ohm", "Ohms", "\u03a9", "\u2126")
	add(symbol{name: "Hz", dimension: dimension{second: -1}, prefixed: true}, "Hz")
	add(symbol{name: "eV", dimension: dimension{electronVolt: 1}, prefixed: true}, "eV")
	add(symbol{name: "dec", dimension: dimension{decade: 1}}, "dec", "decade")
	add(symbol{name: "m", dimension: metre, prefixed: true}, "m")
	add(symbol{name: "m", dimension: metre, decades: -2}, "cm")
	add(symbol{name: "m", dimension: metre, decades: -6}, "micron", "microns")
	add(symbol{name: "m", dimension: metre, decades: -10}, "\u00c5", "\u212b")
	add(symbol{name: "K", dimension: kelvin, prefixed: true}, "K")
	add(symbol{name: "K", dimension: kelvin, celsius: true}, "C", "°C", "ºC", "℃", "degC")
	add(symbol{name: "s", dimension: second, prefixed: true}, "s")
	add(symbol{name: "s", dimension: second}, "sec")
	add(symbol{name: "s", dimension: second, multiple: minute}, "min")
	add(symbol{name: "s", dimension: second, multiple: hour}, "h", "hour", "hours")
	add(symbol{name: "s", dimension: second, multiple: day}, "d", "day", "days")
	add(symbol{name: "s", dimension: second, multiple: year}, "year", "years")
	add(symbol{decades: -2}, "%")
	add(symbol{decades: -6}, "ppm")
	return all
}()

const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
	year   = 365.25 * day

	longestSymbol = len("microns")
)

var prefixes = map[string]float64{
	"a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "\u00b5": -6, "\u03bc": -6, "m": -3, "k": 3, "M": 6, "G": 9,
	"T": 12,
}

// lookup reads a whole word as one symbol, with or without a prefix.
func lookup(word string) (symbol, bool) {
	if s, ok := symbols[word]; ok {
		return s, true
	}
	for length := 1; length <= 2 && length < len(word); length++ {
		decades, isPrefix := prefixes[word[:length]]
		if s := symbols[word[length:]]; isPrefix && s.prefixed {
			s.decades += decades
			return s, true
		}
	}
	return symbol{}, false
}

// unit is a product of powers of symbols. A plain number has none.
type unit []factor

type factor struct {
	symbol
	power float64
}

var (
	plainSpelling = strings.NewReplacer(
		"⁻", "-", "¹", "1", "²", "2", "³", "3", "**", "^", "^(1/2)", "^0.5", "^1/2", "^0.5",
		"sqrt(V)", "V^0.5", "√V", "V^0.5", "° ", "°", "·", " ", "⋅", " ", "*", " ", "(", " ", ")", " ")
	powerPattern = regexp.MustCompile(`^\^?(-?\d(?:\.5)?)`)
)

// parseUnit reads units such as mV, cm2/Vs, cm^-3 and 1/V. Everything after a slash divides.
func parseUnit(text string) (unit, bool) {
	if s, ok := lookup(text); ok {
		return unit{{s, 1}}, true
	}
	rest := plainSpelling.Replace(text)
	if strings.HasPrefix(rest, "1/") {
		rest = rest[1:]
	}
	var u unit
	sign, dangling := 1.0, false
	for rest = strings.TrimSpace(rest); rest != ""; rest = strings.TrimSpace(rest) {
		if rest[0] == '/' && !dangling {
			sign, dangling, rest = -1, true, rest[1:]
			continue
		}
		f, length := scanFactor(rest)
		if length == 0 {
			return nil, false
		}
		f.power *= sign
		u = append(u, f)
		dangling, rest = false, rest[length:]
	}
	return u, !dangling && (len(u) > 0 || text == "")
}

// scanFactor takes the longest symbol at the start of text, so that "ms" is a millisecond and "Vs" is two symbols.
func scanFactor(text string) (f factor, length int) {
	for length = min(len(text), longestSymbol); length > 0; length-- {
		s, ok := lookup(text[:length])
		if !ok {
			continue
		}
		match := powerPattern.FindStringSubmatch(text[length:])
		if match == nil {
			return factor{s, 1}, length
		}
		power, err := strconv.ParseFloat(match[1], 64)
		if err != nil || power == 0 {
			break
		}
		return factor{s, power}, length + len(match[0])
	}
	return factor{}, 0
}

func (u unit) dimension() dimension {
	var d dimension
	for _, f := range u {
		d = d.plus(f.dimension, f.power)
	}
	return d
}

// scale is the unit's size in base units: multiple × 10^decades.
func (u unit) scale() (multiple, decades float64) {
	multiple = 1
	for _, f := range u {
		multiple *= math.Pow(f.multiple, f.power)
		decades += f.decades * f.power
	}
	return multiple, decades
}

func (u unit) isTemperature() bool {
	return len(u) == 1 && u[0].name == "K" && u[0].power == 1
}

// base names the unit without its prefixes: "m2/Vs" for cm²/(V·s).
func (u unit) base() string {
	var above, below []string
	for _, f := range u {
		if f.name == "" {
			continue
		}
		name := f.name
		switch power := math.Abs(f.power); {
		case power != math.Trunc(power):
			name += "^" + strconv.FormatFloat(power, 'f', -1, 64)
		case power != 1:
			name += strconv.FormatFloat(power, 'f', -1, 64)
		}
		if f.power > 0 {
			above = append(above, name)
		} else {
			below = append(below, name)
		}
	}
	numerator, denominator := strings.Join(above, "*"), strings.Replace(strings.Join(below, "*"), "V*s", "Vs", 1)
	switch {
	case denominator == "":
		return numerator
	case numerator == "":
		return "1/" + denominator
	}
	return numerator + "/" + denominator
}
