package quantity

import (
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

// kinds names the common quantities in messages.
var kinds = map[string]struct{ name, example string }{
	"":    {"a plain number", "0.5"},
	"V":   {"a voltage", "50mV"},
	"A":   {"a current", "10mA"},
	"W":   {"a power", "20mW"},
	"V/s": {"a rate of change of voltage", "10V/s"},
	"s":   {"a time", "100ms"},
	"Hz":  {"a frequency", "1MHz"},
	"m":   {"a length", "20um"},
	"K":   {"a temperature", "27C"},
	"ohm": {"a resistance", "100ohm"},
	"F":   {"a capacitance", "1pF"},
	"S":   {"a conductance", "10uS"},
}

// Describe says what a value in the unit looks like: "a voltage, such as 50mV".
func Describe(unit string) string {
	if kind, ok := kinds[unit]; ok {
		return kind.name + ", such as " + kind.example
	}
	return "a value in " + unit
}

func quote(text string) string {
	const longest = 40
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return strconv.Quote(text)
}

func withExample(err error, want string) error {
	if bad, ok := errors.AsType[*badinput.Error](err); ok && bad.Fix == "" {
		return bad.WithFix("give %s", Describe(want))
	}
	return err
}

func commaError(text string) error {
	err := badinput.Errorf("%s has a comma in a number", quote(text))
	whole, fraction, _ := strings.Cut(text, ",")
	digits := len(fraction) - len(strings.TrimLeft(fraction, "0123456789"))
	if digits == 3 && strings.TrimLeft(whole, "+-0") != "" {
		return err.WithFix("write %s or %s, whichever is meant", quote(whole+"."+fraction),
			quote(strings.ReplaceAll(text, ",", "")))
	}
	return err.WithFix("write a decimal point: %s", quote(whole+"."+fraction))
}

func addUnitHint(number, want string) string {
	switch want {
	case "m":
		return "write " + number + "um, " + number + "nm or " + number + "m"
	case "V", "A", "s":
		return "write " + number + want + " or " + number + "m" + want
	}
	return "write " + number + " " + want + ", or the value in the unit you mean"
}

func wrongUnit(text, number, written, want string) error {
	err := badinput.Errorf("%s has an unknown unit", quote(text))
	if given, ok := parseUnit(written); ok {
		err = badinput.Errorf("%s has the wrong unit", quote(text))
		if kind, common := kinds[given.base()]; common {
			err = badinput.Errorf("%s is %s", quote(text), kind.name)
		}
	}
	if _, isPrefix := prefixes[written]; isPrefix && want != "" && want != "K" {
		return err.WithFix("a prefix needs its unit: did you mean %s?", number+written+want)
	}
	if near := respell(written, func(s symbol) bool { return s.name == want }); near != "" {
		return err.WithFix("did you mean %s?", number+near)
	}
	return err.WithFix("give %s", Describe(want))
}

func unknownUnit(number, written string) error {
	err := badinput.Errorf("%s is not a unit", quote(written))
	if near := respell(written, func(symbol) bool { return true }); near != "" {
		return err.WithFix("did you mean %s?", number+near)
	}
	return err.WithFix("units are V, A, s, Hz, m, K, C, ohm, F, S and %%, with a prefix such as p, n, u, m, k or M")
}

// respell finds a unit that differs from the written one only in letter case.
// It is only ever suggested, since "mhz" and "MV" are each a factor of 10⁹ from what may be meant.
func respell(written string, suits func(symbol) bool) string {
	for _, prefix := range []string{"", "f", "p", "n", "u", "µ", "m", "k", "M", "G"} {
		for _, spelling := range slices.Sorted(maps.Keys(symbols)) {
			word := prefix + spelling
			if s, ok := lookup(word); ok && suits(s) && strings.EqualFold(word, written) && isUsual(prefix, s.name) {
				return word
			}
		}
	}
	return ""
}

// isUsual chooses between milli and mega by which a bench is likely to meet.
func isUsual(prefix, name string) bool {
	large := name == "Hz" || name == "ohm"
	return prefix != "m" && prefix != "M" || large == (prefix == "M")
}
