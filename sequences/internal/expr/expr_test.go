package expr

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

type testScope struct{}

func (testScope) Lookup(name string) (Value, error) {
	switch name {
	case "vt", "first.vt":
		return Of(0.5, "V"), nil
	case "order", "android", "note":
		return Of(2, ""), nil
	case "is":
		return Value{Number: 2, U: 0.03, Systematic: 0.5}, nil
	case "later":
		return Value{Dimension: Of(0, "A").Dimension, Pending: true}, nil
	}
	return Value{}, fmt.Errorf("nothing is called %s", name)
}

func (testScope) Given(name string) (bool, error) { return name == "vt", nil }

func evaluate(text string) (Value, error) {
	e, err := Parse(text)
	if err != nil {
		return Value{}, err
	}
	return e.Eval(testScope{})
}

func TestValues(t *testing.T) {
	for _, c := range []struct {
		text string
		want float64
		unit string
	}{
		{"50mV", 0.05, "V"},
		{"20 µm", 20e-6, "m"},
		{"-40C", 233.15, "K"},
		{"first.vt - 30mV", 0.47, "V"},
		{"vt-30mV", 0.47, "V"},
		{"-vt/2", -0.25, "V"},
		{"1 + 2 * 3", 7, ""},
		{"(1 + 2) * 3", 9, ""},
		{"8 / 2 / 2", 2, ""},
		{"1V / 2mA", 500, "ohm"},
		{"0.08 / 1V", 0.08, "1/V"},
		{"sqrt(vt * 2V)", 1, "V"},
		{"max(0, vt)", 0.5, "V"},
		{"min(1mA, 20uA)", 20e-6, "A"},
		{"ln(exp(2))", 2, ""},
		{"abs(vt - 1V) >= 0.5V and not vt < 0", 1, ""},
		{"vt == 1V or vt != 1V", 1, ""},
		{"given(absent) and absent > 0", 0, ""},
		{"order * android * note", 8, ""},
	} {
		got, err := evaluate(c.text)
		if err != nil || math.Abs(got.Number-c.want) > 1e-12 || got.Dimension.Unit() != c.unit {
			t.Errorf("%s = %v %s, %v; want %v %s", c.text, got.Number, got.Dimension.Unit(), err, c.want, c.unit)
		}
	}
}

func TestMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"vt + 1mA":               "give both the same unit",
		"vt + 1":                 "a plain number",
		"0,02V":                  `write "0.02V"`,
		"1V / 0":                 "no finite value",
		"ln(vt)":                 "cannot take a value in V",
		"sqr(2)":                 `did you mean "sqrt"`,
		"min(1)":                 "another argument",
		"(1 + 2":                 `expected ")"`,
		"3 vt":                   "",
		"":                       "expected a number or a name",
		"given(1)":               "name of a parameter",
		strings.Repeat("(", 600): "longer than",
	} {
		if _, err := evaluate(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s: got %v, want %q", text, err, want)
		}
	}
}

func TestPendingValuesKeepTheirUnitAndNeverFail(t *testing.T) {
	got, err := evaluate("1V / later")
	if err != nil || !got.Pending || got.Dimension.Unit() != "ohm" {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestErrorsCarryThroughArithmetic(t *testing.T) {
	got, err := evaluate("abs(-3 * is + 1)")
	if err != nil || math.Abs(got.U-0.09) > 1e-12 || math.Abs(got.Systematic-1.5) > 1e-12 {
		t.Errorf("got %#v, %v", got, err)
	}
}

func FuzzEval(f *testing.F) {
	for _, seed := range []string{"50mV", "-vt/2", "min(1mA, later * 3)", "not (vt > 1V or given(x))", "1e308 * 10"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if value, err := evaluate(text); err == nil && (math.IsNaN(value.Number) || math.IsInf(value.Number, 0)) {
			t.Errorf("%q gives %v", text, value.Number)
		}
	})
}

func (testScope) Word(name string) (string, []string) {
	if name == "readout" {
		return "spot", []string{"curve", "spot"}
	}
	return "", nil
}

func TestAWordIsComparedWithItsChoices(t *testing.T) {
	for text, want := range map[string]float64{"readout == spot": 1, "readout != spot": 0, "readout == curve": 0} {
		e, err := Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := e.Eval(testScope{}); err != nil || got.Number != want {
			t.Errorf("%s: %v, %v", text, got, err)
		}
	}
	e, _ := Parse("readout == spt")
	if _, err := e.Eval(testScope{}); err == nil || !strings.Contains(err.Error(), `did you mean "spot"`) {
		t.Errorf("a misspelt choice: %v", err)
	}
}
