package yamlfile

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

func (d *decoder) decodeScalar(node *yaml.Node, v reflect.Value, f field) error {
	at := d.at(node)
	if node.Kind != yaml.ScalarNode {
		return at.Errorf("%s must be a single value, not %s", f.key, describe(node)).WithFix("give %s", expected(v.Type(), f))
	}
	if isNull(node) || v.Kind() == reflect.String && strings.TrimSpace(node.Value) == "" {
		if v.Kind() == reflect.String && !f.is("required") && f.enum() == nil {
			v.SetString("")
			return nil
		}
		return at.Errorf("%s has no value", f.key).WithFix("give %s", expected(v.Type(), f))
	}
	err := setScalar(node, v, f, at)
	if bad, ok := errors.AsType[*badinput.Error](err); ok {
		return at.Errorf("%s: %s", f.key, bad.Cause).WithFix("%s", bad.Fix)
	}
	return err
}

var decimalComma = regexp.MustCompile(`^[-+−]?\d+,\d+\s*\S*$`)

func setScalar(node *yaml.Node, v reflect.Value, f field, at badinput.Position) error {
	text := node.Value
	switch {
	case v.Type() == scalarType:
		if isPlain(node) && decimalComma.MatchString(text) {
			_, _, err := quantity.ParseAny(text)
			return err
		}
		v.Set(reflect.ValueOf(Scalar{text, at}))
	case v.Type() == durationType:
		return setDuration(text, v, f)
	case v.Kind() == reflect.String:
		if choices := f.enum(); choices != nil && !slices.Contains(choices, text) {
			return badinput.Errorf("%s is not known", quote(text)).WithFix("%s", badinput.Suggest(text, choices))
		}
		v.SetString(text)
	case v.Kind() == reflect.Bool:
		value, known := truth[strings.ToLower(text)]
		if !known {
			return badinput.Errorf("%s is neither true nor false", quote(text)).WithFix("give true or false")
		}
		v.SetBool(value)
	case v.CanFloat():
		value, err := readQuantity(text, f.tag.Get("unit"), f)
		v.SetFloat(value)
		return err
	case v.CanInt(), v.CanUint():
		return setInteger(text, v, f)
	default:
		return fmt.Errorf("yamlfile cannot decode into a %s", v.Type())
	}
	return nil
}

var truth = map[string]bool{"true": true, "yes": true, "on": true, "false": false, "no": false, "off": false}

func readQuantity(text, unit string, f field) (float64, error) {
	value, err := quantity.Parse(text, unit)
	if err != nil {
		return 0, err
	}
	return value, checkBounds(text, value, unit, f)
}

func setDuration(text string, v reflect.Value, f field) error {
	seconds, err := readQuantity(text, "s", f)
	if err != nil {
		return err
	}
	if seconds < 0 || seconds >= math.MaxInt64/float64(time.Second) {
		return badinput.Errorf("%s is out of range", quote(text)).WithFix("give %s", quantity.Describe("s"))
	}
	v.SetInt(int64(math.Round(seconds * float64(time.Second))))
	return nil
}

// setInteger reads decimal only: 017 is the address seventeen, not YAML's octal fifteen.
func setInteger(text string, v reflect.Value, f field) error {
	digits := strings.TrimSpace(text)
	var value float64
	var err error
	if v.CanInt() {
		var n int64
		n, err = strconv.ParseInt(digits, 10, v.Type().Bits())
		v.SetInt(n)
		value = float64(n)
	} else {
		var n uint64
		n, err = strconv.ParseUint(digits, 10, v.Type().Bits())
		v.SetUint(n)
		value = float64(n)
	}
	if err != nil {
		return badinput.Errorf("%s cannot be used", quote(text)).WithFix("give %s", expected(v.Type(), f))
	}
	return checkBounds(text, value, "", f)
}

// bound returns the number in a min or max tag.
func (f field) bound(name string) (float64, bool) {
	value, err := strconv.ParseFloat(f.tag.Get(name), 64)
	return value, err == nil
}

func checkBounds(text string, value float64, unit string, f field) error {
	if f.is("positive") && value <= 0 {
		return badinput.Errorf("%s is not above zero", quote(text)).WithFix("give a positive value")
	}
	least, hasLeast := f.bound("min")
	most, hasMost := f.bound("max")
	if hasLeast && value < least || hasMost && value > most {
		fix := "give a value" + f.span(unit)
		fits := func(other float64) bool { return hasMost && other <= most && (!hasLeast || other >= least) }
		if likely := quantity.Likely(text, unit, fits); likely != "" {
			fix += "; did you mean " + likely + "?"
		}
		return badinput.Errorf("%s is out of range", quote(text)).WithFix("%s", fix)
	}
	return nil
}

func (f field) span(unit string) string {
	least, hasLeast := f.bound("min")
	most, hasMost := f.bound("max")
	switch {
	case hasLeast && hasMost:
		return " from " + quantity.Format(least, unit) + " to " + quantity.Format(most, unit)
	case hasLeast:
		return " of at least " + quantity.Format(least, unit)
	case hasMost:
		return " of at most " + quantity.Format(most, unit)
	}
	return ""
}

func expected(t reflect.Type, f field) string {
	switch zero := reflect.Zero(t); {
	case f.enum() != nil:
		return "one of " + strings.Join(f.enum(), ", ")
	case t == durationType:
		return quantity.Describe("s")
	case t.Kind() == reflect.Bool:
		return "true or false"
	case zero.CanFloat():
		return quantity.Describe(f.tag.Get("unit"))
	case zero.CanInt(), zero.CanUint():
		return "a whole number" + f.span("")
	}
	return "one value, in quotes if it has brackets, \": \" or #"
}
