package quantity

import (
	"math"
	"strconv"
	"strings"
)

const significantDigits = 4

// customary holds the units that device engineers quote with a fixed prefix, and each one's size in the base unit.
var customary = map[string]display{
	"m2/Vs":   {"cm²/Vs", 1e-4},
	"1/m3":    {"cm⁻³", 1e6},
	"1/m2":    {"cm⁻²", 1e4},
	"1/m2/eV": {"/cm²/eV", 1e4},
	"F/m2":    {"fF/µm²", 1e-3},
	"m2":      {"µm²", 1e-12},
	"m/s":     {"cm/s", 1e-2},
	"V*m":     {"mV·µm", 1e-9},
	"ohm*m":   {"Ω·µm", 1e-6},
	"V^0.5":   {"√V", 1},
	"V/V":     {"mV/V", 1e-3},
	"V/dec":   {"mV/dec", 1e-3},
	"V/K":     {"mV/K", 1e-3},
	"K":       {"K", 1},
	"eV":      {"eV", 1},
	"dec":     {"dec", 1},
}

// display is the unit that a value is shown in.
type display struct {
	symbol string
	size   float64
}

var prettySpelling = strings.NewReplacer("ohm", "Ω", "2", "²", "3", "³", "*", "·", "1/", "/")

func chooseDisplay(magnitude float64, name string) display {
	if d, ok := customary[name]; ok {
		return d
	}
	u, known := parseUnit(name)
	if !known {
		if strings.HasPrefix(name, "A/") {
			return withPrefix(magnitude, name)
		}
		return display{name, 1}
	}
	if multiple, decades := u.scale(); len(u) == 0 || multiple != 1 || decades != 0 {
		return display{name, 1}
	}
	base := u.base()
	if d, ok := customary[base]; ok {
		return d
	}
	if base == "s" && magnitude >= 1 {
		return longTime(magnitude)
	}
	if !u[0].prefixed || u[0].power != 1 {
		return display{prettySpelling.Replace(base), 1}
	}
	return withPrefix(magnitude, prettySpelling.Replace(base))
}

func withPrefix(magnitude float64, symbol string) display {
	const smallest = -18
	names := []string{"a", "f", "p", "n", "µ", "m", "", "k", "M", "G", "T"}
	if magnitude == 0 {
		return display{symbol, 1}
	}
	index := int(math.Floor(float64(decade(magnitude, significantDigits)-smallest) / 3))
	if index < 0 || index >= len(names) {
		return display{symbol, 1}
	}
	return display{names[index] + symbol, math.Pow10(smallest + 3*index)}
}

func longTime(seconds float64) display {
	switch {
	case seconds >= 2*year:
		return display{"years", year}
	case seconds >= 3*day:
		return display{"days", day}
	case seconds >= 3*hour:
		return display{"h", hour}
	case seconds > 1000:
		return display{"min", minute}
	}
	return display{"s", 1}
}

func (d display) after(number string) string {
	if d.symbol == "" {
		return number
	}
	return number + " " + d.symbol
}

// decade is the power of ten of a value's first digit, once it is rounded to so many digits.
func decade(value float64, digits int) int {
	_, exponent, _ := strings.Cut(strconv.FormatFloat(value, 'e', digits-1, 64), "e")
	n, _ := strconv.Atoi(exponent)
	return n
}

func finite(value float64) bool {
	return !math.IsNaN(value) && !math.IsInf(value, 0)
}

// needsExponent reports whether a number whose first digit is at this power of ten is too long without one.
func needsExponent(decade int) bool {
	return decade < -4 || decade >= 6
}

// Format prints a value to four digits in a unit that suits its size: "12.93 mV". Parse reads it back.
func Format(value float64, unit string) string {
	if !finite(value) {
		return strconv.FormatFloat(value, 'g', -1, 64)
	}
	d := chooseDisplay(math.Abs(value), unit)
	if !finite(value / d.size) {
		d = display{unit, 1}
	}
	value /= d.size
	digits := significantDigits
	if d.symbol == "K" {
		digits++ // 300.15 K
	}
	if first := decade(value, digits); needsExponent(first) {
		mantissa, _, _ := strings.Cut(strconv.FormatFloat(value, 'e', digits-1, 64), "e")
		return d.after(trimZeros(mantissa) + "e" + strconv.Itoa(first))
	}
	return d.after(trimZeros(fixed(value, decade(value, digits)-digits+1)))
}

// FormatUncertain prints a value to the digit that its uncertainty reaches: "387.5 ± 0.4 mV".
// The uncertainty has two digits where it starts with 1 or 2, and otherwise one.
func FormatUncertain(value, u float64, unit string) string {
	const mostDigits = 7
	if !finite(value) || !finite(u) || u <= 0 {
		return Format(value, unit)
	}
	d := chooseDisplay(max(math.Abs(value), u), unit)
	value, u = value/d.size, u/d.size
	first := decade(max(math.Abs(value), u), significantDigits)
	exponent := ""
	if needsExponent(first) {
		value, u = value/math.Pow10(first), u/math.Pow10(first)
		exponent, first = "e"+strconv.Itoa(first), 0
	}
	last := decade(u, 2)
	if u < 2.95*math.Pow10(last) {
		last--
	}
	if finest := first - mostDigits + 1; last < finest {
		last, u = finest, max(u, math.Pow10(finest)) // rounded up, never down to nothing
	}
	text := fixed(value, last) + " ± " + fixed(u, last)
	if exponent != "" {
		text = "(" + text + ")" + exponent
	}
	return d.after(text)
}

// fixed prints a value rounded to the digit at the given power of ten.
func fixed(value float64, last int) string {
	if last > 0 {
		value = math.Round(value/math.Pow10(last)) * math.Pow10(last)
	}
	text := strconv.FormatFloat(value, 'f', max(0, -last), 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

func trimZeros(number string) string {
	if !strings.Contains(number, ".") {
		return number
	}
	return strings.TrimSuffix(strings.TrimRight(number, "0"), ".")
}
