// Package quantity reads and prints numbers with SI prefixes and units.
//
// A unit is named as users write it: "V", "ohm", "m2/Vs", or "" for a plain number.
// Errors are *badinput.Error with no position, which the caller adds.
package quantity

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

const (
	zeroCelsius = 273.15
	longestText = 100
)

var (
	numberPattern = regexp.MustCompile(`^([-+−–]?)(\d+\.?\d*|\.\d+)(?:[eE]([-+−–]?)(\d+))?`)
	commaPattern  = regexp.MustCompile(`^,\d`)
)

// number keeps the digits as written, so that a prefix can move the decimal point without rounding.
type number struct {
	digits   string
	exponent int
	length   int
}

func scanNumber(text string) (number, error) {
	match := numberPattern.FindStringSubmatch(text)
	if match == nil {
		return number{}, badinput.Errorf("%s is not a number", quote(text))
	}
	sign := func(s string) string {
		if s == "" || s == "+" {
			return ""
		}
		return "-"
	}
	n := number{digits: sign(match[1]) + match[2], length: len(match[0])}
	if match[4] != "" {
		exponent, err := strconv.ParseInt(sign(match[3])+match[4], 10, 16)
		if err != nil {
			return number{}, badinput.Errorf("%s is out of range", quote(text))
		}
		n.exponent = int(exponent)
	}
	return n, nil
}

// convert gives the number, written in one unit, in another of the same dimension. A nil target is the base unit.
func (n number) convert(text string, from, to unit) (float64, error) {
	multiple, decades := from.scale()
	toMultiple, toDecades := to.scale()
	whole, fraction := math.Modf(decades - toDecades)
	value, err := strconv.ParseFloat(n.digits+"e"+strconv.Itoa(n.exponent+int(whole)), 64)
	if multiple != toMultiple || fraction != 0 {
		value = tidy(value * multiple / toMultiple * math.Pow(10, fraction))
	}
	underflow := value == 0 && strings.ContainsAny(n.digits, "123456789")
	if err != nil || underflow || math.IsInf(value, 0) || math.IsNaN(value) {
		return 0, badinput.Errorf("%s is out of range", quote(text))
	}
	if from.isTemperature() && from[0].celsius {
		value = tidy(value + zeroCelsius)
	}
	if from.isTemperature() && value < 0 {
		return 0, badinput.Errorf("%s is below absolute zero", quote(text))
	}
	if value == 0 {
		return 0, nil // never minus zero
	}
	return value, nil
}

// tidy removes the last bits that arithmetic leaves on a decimal, so that 27C is the same number as 300.15K.
func tidy(value float64) float64 {
	if rounded, err := strconv.ParseFloat(strconv.FormatFloat(value, 'e', 13, 64), 64); err == nil {
		return rounded
	}
	return value
}

// split separates a whole quantity into its number and the text of its unit.
func split(text string) (number, string, error) {
	if len(text) > longestText {
		return number{}, "", badinput.Errorf("%s is too long for a number", quote(text))
	}
	n, err := scanNumber(text)
	if err != nil {
		return number{}, "", err
	}
	rest := text[n.length:]
	if commaPattern.MatchString(rest) {
		return number{}, "", commaError(text)
	}
	return n, strings.TrimSpace(rest), nil
}

// Parse reads a quantity from a file, and returns it in the given unit.
// A bare number is refused where a unit is due, unless it is 0. So is a quantity that no bench could mean.
func Parse(text, unit string) (float64, error) {
	return parse(strings.TrimSpace(text), unit, false)
}

// ParseFlag is Parse for the command line, where a bare number is in the given unit. A temperature still needs C or K.
func ParseFlag(text, unit string) (float64, error) {
	return parse(strings.TrimSpace(text), unit, true)
}

func parse(text, want string, bareAllowed bool) (float64, error) {
	n, written, err := split(text)
	if err != nil {
		return 0, withExample(err, want)
	}
	// A unit that cannot be read, such as A/V^m, takes a plain number or its own exact spelling.
	wanted, known := parseUnit(want)
	if written == "" || !known && written == want {
		value, err := n.convert(text, nil, nil)
		switch {
		case err != nil:
			return 0, err
		case wanted.isTemperature():
			return 0, badinput.Errorf("%s could be in Celsius or kelvin", quote(text)).
				WithFix("write %sC or %sK", text, text)
		case value == 0 || bareAllowed || wanted.dimension() == dimension{}:
			return value, nil
		}
		return 0, badinput.Errorf("%s has no unit", quote(text)).WithFix("%s", addUnitHint(text, want))
	}
	given, ok := parseUnit(written)
	if !ok || !known || given.dimension() != wanted.dimension() {
		return 0, wrongUnit(text, text[:n.length], written, want)
	}
	if err := n.checkPlausible(text, given); err != nil {
		return 0, err
	}
	return n.convert(text, given, wanted)
}

// ParseAny reads a quantity in whatever unit it is written in, and returns it in that unit's base.
func ParseAny(text string) (value float64, unit string, err error) {
	text = strings.TrimSpace(text)
	n, written, err := split(text)
	if err != nil {
		return 0, "", err
	}
	given, ok := parseUnit(written)
	if !ok {
		return 0, "", unknownUnit(text[:n.length], written)
	}
	value, err = n.convert(text, given, nil)
	return value, given.base(), err
}

// Scan reads the quantity at the start of an expression, and returns how many bytes it takes.
// The unit is one word, so in "1V/2" it is V. A word after a space is left alone unless it is a unit.
func Scan(text string) (value float64, unit string, length int, err error) {
	n, err := scanNumber(text)
	if err != nil {
		return 0, "", 0, err
	}
	rest := strings.TrimLeftFunc(text[n.length:], unicode.IsSpace)
	start := len(text) - len(rest)
	word := rest[:len(rest)-len(strings.TrimLeftFunc(rest, isUnitLetter))]
	if s, ok := lookup(word); ok {
		length = start + len(word)
		given := []factor{{s, 1}}
		if err := n.checkPlausible(text[:length], given); err != nil {
			return 0, "", 0, err
		}
		value, err = n.convert(text[:length], given, nil)
		return value, s.name, length, err
	}
	if word != "" && start == n.length {
		return 0, "", 0, unknownUnit(text[:n.length], word)
	}
	value, err = n.convert(text[:n.length], nil, nil)
	return value, "", n.length, err
}

func isUnitLetter(r rune) bool {
	return unicode.IsLetter(r) || strings.ContainsRune("%°℃_", r)
}

// ThermalVoltage is φt = kT/q.
func ThermalVoltage(kelvin float64) float64 {
	const boltzmann, charge = 1.380649e-23, 1.602176634e-19
	return boltzmann * kelvin / charge
}

var thermalPattern = regexp.MustCompile(`^([-+−–]?)\s*(?:([\d.]+)\s*[*·]?\s*)?(?i:phi_?t|[φϕ]t)\s*(?:/\s*([\d.]+))?$`)

// ParseVoltage is ParseFlag for volts, and also takes multiples of the thermal voltage: phit, -phit/2, 4*phit.
func ParseVoltage(text string, kelvin float64) (float64, error) {
	text = strings.TrimSpace(text)
	match := thermalPattern.FindStringSubmatch(text)
	if match == nil && !strings.Contains(strings.ToLower(text), "phi") {
		return ParseFlag(text, "V")
	}
	value := math.NaN()
	if match != nil {
		value = ThermalVoltage(kelvin) * orOne(match[2]) / orOne(match[3])
		if match[1] != "" && match[1] != "+" {
			value = -value
		}
	}
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, badinput.Errorf("%s is not a voltage", quote(text)).
			WithFix("write a multiple of the thermal voltage as phit, phit/2 or 4*phit")
	}
	return value, nil
}

func orOne(digits string) float64 {
	if digits == "" {
		return 1
	}
	if value, err := strconv.ParseFloat(digits, 64); err == nil {
		return value
	}
	return math.NaN()
}
