package quantity

import (
	"math"
	"strings"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

// benchMost is the largest value of each unit that could describe a transistor or its bench. Each is well above
// what analyzers for power devices reach, so only a slip of the prefix or the exponent goes past it.
var benchMost = map[string]float64{"V": 50e3, "A": 5e3, "W": 500e3, "F": 10, "S": 100e3, "K": 10e3}

// checkPlausible refuses a quantity that no bench could mean, such as 1800MV for 1800mV.
func (n number) checkPlausible(text string, given unit) error {
	const mega = 6
	value, err := n.convert(text, given, nil)
	if err != nil {
		return err
	}
	most, bounded := benchMost[given.base()]
	// A rate has no natural bound, since 1 V/ns is one. Nobody writes it in megavolts, though.
	hugePrefix := (bounded || given.base() == "V/s") && given[0].decades >= mega
	if !hugePrefix && (!bounded || math.Abs(value) <= most) {
		return nil
	}
	refusal := badinput.Errorf("%s is %s, which no bench could mean", quote(text), inBaseUnit(value, given.base()))
	if likely := Likely(text, given.base(), func(float64) bool { return true }); likely != "" {
		return refusal.WithFix("did you mean %s?", likely)
	}
	return refusal.WithFix("check its prefix and its exponent")
}

// inBaseUnit prints a value with no prefix, since the prefix is what was mistaken.
func inBaseUnit(value float64, unit string) string { return Format(value, "") + " " + unit }

// Likely is what may have been meant by a quantity that is too large: the same number with a prefix for which
// fits holds, as in "10um or 10nm" for 10m. It is empty if there is none.
func Likely(text, unit string, fits func(value float64) bool) string {
	n, written, err := split(strings.TrimSpace(text))
	given, known := parseUnit(written)
	if err != nil || n.exponent != 0 || !known || len(given) == 0 || !given[0].prefixed || given.isTemperature() {
		return ""
	}
	tried, most := []string{"m", "u"}, 1
	if unit == "m" {
		tried, most = []string{"u", "n"}, 2
	}
	symbol := given[0].name
	if _, per, isRate := strings.Cut(written, "/"); isRate {
		symbol += "/" + per
	}
	var found []string
	for _, prefix := range tried {
		spelling := prefix + symbol
		other, ok := parseUnit(spelling)
		if !ok || other[0].decades >= given[0].decades || other.base() != unit {
			continue
		}
		value, err := n.convert(text, other, nil)
		limit, bounded := benchMost[unit]
		if err == nil && fits(value) && (!bounded || math.Abs(value) <= limit) {
			found = append(found, strings.TrimSpace(text)[:n.length]+spelling)
		}
	}
	return strings.Join(found[:min(len(found), most)], " or ")
}
