package driver

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/instruments"
)

// Number writes a value in seven significant digits at most. Voltages get no exponent,
// so that a line cut short cannot turn 5E-02 into 5 V.
func Number(value float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'E', 6, 64), 64)
	switch {
	case rounded == 0:
		return "0"
	case math.Abs(rounded) >= 1e-4:
		return strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return strconv.FormatFloat(rounded, 'E', -1, 64)
}

// Malformed is the error for a reply that is not what was expected.
func Malformed(reply, expected string) error {
	return fmt.Errorf("%w: %.40q is not %s", instruments.ErrMalformed, reply, expected)
}

// List parses a reply of exactly count comma-separated items.
func List[T any](reply string, count int, parse func(string) (T, error)) ([]T, error) {
	if got := strings.Count(reply, ",") + 1; got != count {
		return nil, fmt.Errorf("%w: %d values, not %d", instruments.ErrMalformed, got, count)
	}
	values := make([]T, 0, count)
	for item := range strings.SplitSeq(reply, ",") {
		value, err := parse(item)
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, nil
}

// HasShape reports whether text follows the pattern, in which 9 is any digit and ± either sign.
func HasShape(text, pattern string) bool {
	i := 0
	for _, want := range pattern {
		if i == len(text) {
			return false
		}
		switch c := rune(text[i]); {
		case want == '9' && c >= '0' && c <= '9', want == '±' && (c == '+' || c == '-'), c == want && want != '±':
			i++
		default:
			return false
		}
	}
	return i == len(text)
}

// Integer parses a whole number with an optional sign.
func Integer(reply string) (int, error) {
	value, err := strconv.Atoi(reply)
	if err != nil {
		return 0, Malformed(reply, "a whole number")
	}
	return value, nil
}

// Complete parses the reply to *OPC?.
func Complete(reply string) (bool, error) {
	if strings.TrimPrefix(reply, "+") != "1" {
		return false, Malformed(reply, "1")
	}
	return true, nil
}

// Pack joins commands into as few lines as an adapter keeps whole.
func Pack(separator string, commands []string) []string {
	const longest = 120
	var lines []string
	for _, command := range commands {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+len(separator)+len(command) <= longest {
			lines[last] += separator + command
		} else {
			lines = append(lines, command)
		}
	}
	return lines
}

// Changed returns the commands that differ from those in the same place of what was sent before.
func Changed(before, commands []string) []string {
	if len(before) != len(commands) {
		return commands
	}
	var changed []string
	for i, command := range commands {
		if command != before[i] {
			changed = append(changed, command)
		}
	}
	return changed
}

var errorEntry = regexp.MustCompile(`^([+-]?\d{1,5}), ?"([ -~]*)"$`)

// ParseError parses an entry of a SCPI error queue. Code 0 means that the queue is empty.
func ParseError(reply string) (instruments.Error, error) {
	if match := errorEntry.FindStringSubmatch(reply); match != nil {
		code, _ := strconv.Atoi(match[1])
		if code == 0 || match[2] != "No error" {
			return instruments.Error{Code: code, Text: match[2]}, nil
		}
	}
	return instruments.Error{}, Malformed(reply, "an entry of the error queue")
}

// IsQueryError reports whether an entry is from -400 to -499, which recovering from a lost reply leaves behind.
func IsQueryError(entry instruments.Error) bool { return entry.Code/100 == -4 }

// CheckErrors empties a SCPI error queue, and returns as an *instruments.Error its first entry that is no query error.
func (s *Session) CheckErrors(ctx context.Context) error {
	const deepestQueue = 64
	var first error
	for range deepestQueue {
		entry, err := Ask(ctx, s, ":SYST:ERR?", ParseError)
		switch {
		case err != nil:
			return err
		case entry.Code == 0:
			return first
		case first == nil && !IsQueryError(entry):
			first = &entry
		}
	}
	return fmt.Errorf("%w: the error queue never empties", instruments.ErrMalformed)
}

// Identity returns a parser of the reply to *IDN?, which wants one of the models in its second field.
// Another model counts as malformed, since one damaged byte looks the same.
func Identity(models ...string) func(string) (string, error) {
	shape := regexp.MustCompile(`^[ -+\--~]+,(` + strings.Join(models, "|") + `),[ -+\--~]+,[ -~]+$`)
	return func(reply string) (string, error) {
		if !shape.MatchString(reply) {
			return "", Malformed(reply, "the identity of a "+models[0])
		}
		return reply, nil
	}
}

// Possible refuses a reading far beyond what an analyzer can measure: its exponent was damaged on the way.
func (m *Model) Possible(value float64, q instruments.Quantity) error {
	if q == instruments.Current && math.Abs(value) > 2*m.maxCurrent() || math.Abs(value) > 2*m.maxVoltage() {
		return fmt.Errorf("%w: a reading of %s is impossible", instruments.ErrMalformed, format(value, q))
	}
	return nil
}

// Symbol is V or I, as the commands spell a quantity.
func Symbol(q instruments.Quantity) string {
	if q == instruments.Current {
		return "I"
	}
	return "V"
}
