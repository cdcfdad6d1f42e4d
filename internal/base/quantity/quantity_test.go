package quantity

import (
	"math"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

func TestParseIsExact(t *testing.T) {
	for _, c := range []struct {
		text, unit string
		want       float64
	}{
		{"50mV", "V", 0.05}, {" 50 mV ", "V", 0.05}, {"50\u00a0mV", "V", 0.05}, {"−1.2V", "V", -1.2}, {"+.5V", "V", 0.5},
		{"0", "V", 0}, {"1e−3 V", "V", 0.001}, {"0.7uA", "A", 0.7e-6}, {"0.7\u00b5A", "A", 0.7e-6}, {"0.7\u03bcA", "A", 0.7e-6},
		{"1 MHz", "Hz", 1e6}, {"20um", "m", 20e-6}, {"1m", "m", 1}, {"41 Å", "m", 4.1e-9}, {"3.3mm", "m", 0.0033},
		{"27C", "K", 300.15}, {"27 °C", "K", 300.15}, {"-40degC", "K", 233.15}, {"300K", "K", 300},
		{"5ms", "s", 0.005}, {"1.1min", "s", 66}, {"2 h", "s", 7200}, {"1day", "s", 86400}, {"10 years", "s", 315576000},
		{"4.7kohm", "ohm", 4700}, {"1 MΩ", "ohm", 1e6}, {"10uS", "S", 1e-5}, {"3fF", "F", 3e-15},
		{"0.5%", "", 0.005}, {"1.35", "", 1.35}, {"40 mV/V", "V/V", 0.04}, {"0.04", "V/V", 0.04},
		{"2e17 cm^-3", "m^-3", 2e23}, {"2e17cm-3", "cm^-3", 2e17}, {"2e17 /cm3", "1/m3", 2e23}, {"2e17 cm⁻³", "m^-3", 2e23},
		{"400 cm2/Vs", "m2/Vs", 0.04}, {"400 cm²/(V·s)", "m2/Vs", 0.04}, {"400 cm^2/V/s", "m2/Vs", 0.04},
		{"0.1 1/V", "1/V", 0.1}, {"0.1/V", "1/V", 0.1}, {"0.1 V^-1", "1/V", 0.1}, {"-0.8mV/K", "V/K", -0.0008}, {"1 mV/°C", "V/K", 0.001},
		{"8.6 fF/um2", "F/m2", 0.0086}, {"4 mV*um", "V*m", 4e-9}, {"0.5 V^0.5", "V^0.5", 0.5}, {"0.5 √V", "V^0.5", 0.5},
		{"0.1eV", "eV", 0.1}, {"80 mV/decade", "V/dec", 0.08}, {"3.2e-9", "A/V^m", 3.2e-9}, {"3.2e-9 A/V^m", "A/V^m", 3.2e-9},
	} {
		if got, err := Parse(c.text, c.unit); got != c.want || err != nil {
			t.Errorf("Parse(%q, %q) = %v, %v; want %v", c.text, c.unit, got, err, c.want)
		}
	}
}

func TestParseRefusesWithAHint(t *testing.T) {
	for _, c := range []struct{ text, unit, want string }{
		{"0,02", "V", `decimal point: "0.02"`}, {"0,02V", "V", `"0.02V"`}, {"1,000 Hz", "Hz", `"1.000 Hz" or "1000 Hz"`},
		{"1.2", "V", "write 1.2V or 1.2mV"}, {"27", "K", "27C or 27K"}, {"0", "K", "0C or 0K"},
		{"5mA", "V", "is a current; give a voltage"}, {"50m", "V", "50mV"}, {"10u", "m", "10um"}, {"5V", "", "plain number"},
		{"50mv", "V", "did you mean 50mV?"}, {"1mhz", "Hz", "1MHz"}, {"5mS", "s", "5ms"}, {"300k", "K", "300K"},
		{"NaN", "V", "not a number"}, {".inf", "", "not a number"}, {"", "V", "not a number"}, {"0x10", "", "unknown unit"},
		{"1e999V", "V", "out of range"}, {"1e-999A", "A", "out of range"}, {"-300C", "K", "absolute zero"},
		{"1 000 V", "V", "unknown unit"}, {"1V5", "V", "wrong unit"}, {"1V/", "V", "unknown unit"}, {"1.2.3V", "V", "unknown unit"},
	} {
		if _, err := Parse(c.text, c.unit); !badinput.Is(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("Parse(%q, %q): %v; want %q", c.text, c.unit, err, c.want)
		}
	}
}

func TestFlagsTakeBareNumbersExceptTemperatures(t *testing.T) {
	if got, err := ParseFlag("0.05", "V"); got != 0.05 || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := ParseFlag("27", "K"); err == nil {
		t.Error("a bare temperature was accepted")
	}
}

func TestParseAnyNamesTheBaseUnit(t *testing.T) {
	for text, want := range map[string]string{
		"1": "", "5%": "", "1kΩ": "ohm", "27C": "K", "2h": "s", "1 cm²/(V·s)": "m2/Vs", "1/V": "1/V", "1uA/V^2": "A/V2", "1mV/dec": "V/dec",
	} {
		if _, got, err := ParseAny(text); got != want || err != nil {
			t.Errorf("ParseAny(%q) is in %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestScanStopsAtTheOperator(t *testing.T) {
	for _, c := range []struct {
		text  string
		value float64
		unit  string
		rest  string
	}{
		{"50mV + vt", 0.05, "V", " + vt"}, {"1V/2", 1, "V", "/2"}, {"3*is", 3, "", "*is"}, {"20 µm)", 20e-6, "m", ")"},
		{"2 phit", 2, "", " phit"}, {"1, 2", 1, "", ", 2"}, {"5%", 0.05, "", ""}, {"27 °C", 300.15, "K", ""}, {"1V-2V", 1, "V", "-2V"},
	} {
		value, unit, length, err := Scan(c.text)
		if value != c.value || unit != c.unit || c.text[length:] != c.rest || err != nil {
			t.Errorf("Scan(%q) = %v %q, rest %q, %v", c.text, value, unit, c.text[length:], err)
		}
	}
	if _, _, _, err := Scan("5mv + 1V"); err == nil || !strings.Contains(err.Error(), "5mV") {
		t.Errorf("an unknown unit gave %v", err)
	}
}

func TestParseVoltage(t *testing.T) {
	const phit = 0.025864926 // at 27 °C
	for text, want := range map[string]float64{"phit": phit, "phit/2": phit / 2, "-phit/2": -phit / 2, "4*phit": 4 * phit, "2 φt": 2 * phit, "50mV": 0.05, "1": 1} {
		if got, err := ParseVoltage(text, 300.15); math.Abs(got-want) > 1e-8 || err != nil {
			t.Errorf("ParseVoltage(%q) = %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"phit/0", "phit+1", "..*phit", "1A"} {
		if _, err := ParseVoltage(text, 300.15); !badinput.Is(err) {
			t.Errorf("ParseVoltage(%q): %v", text, err)
		}
	}
}

func TestFormat(t *testing.T) {
	for _, c := range []struct {
		value, u   float64
		unit, want string
	}{
		{0.0129, 0, "V", "12.9 mV"}, {0.38751, 0, "V", "387.5 mV"}, {0.99999, 0, "V", "1 V"}, {math.Copysign(0, -1), 0, "V", "0 V"},
		{-7e-7, 0, "A", "-700 nA"}, {1e-25, 0, "A", "1e-25 A"}, {4700, 0, "ohm", "4.7 kΩ"}, {2e-5, 0, "m", "20 µm"}, {1e6, 0, "Hz", "1 MHz"},
		{0.12, 0, "1/V", "0.12 /V"}, {0.04, 0, "m2/Vs", "400 cm²/Vs"}, {-8e-4, 0, "V/K", "-0.8 mV/K"}, {0.04, 0, "V/V", "40 mV/V"},
		{0.08, 0, "V/dec", "80 mV/dec"}, {2e-4, 0, "A/V2", "200 µA/V²"}, {3e-9, 0, "A/V^m", "3 nA/V^m"}, {300.15, 0, "K", "300.15 K"},
		{0.25, 0, "s", "250 ms"}, {1000, 0, "s", "1000 s"}, {86400, 0, "s", "24 h"}, {3.15576e8, 0, "s", "10 years"},
		{1.35, 0, "", "1.35"}, {2.5e7, 0, "", "2.5e7"}, {123456, 0, "", "123500"}, {2e23, 0, "m^-3", "2e17 cm⁻³"}, {math.NaN(), 0, "V", "NaN"},
		{0.38751, 0.00042, "V", "387.5 ± 0.4 mV"}, {0.38751, 0.00014, "V", "387.51 ± 0.14 mV"}, {1.35, 0.003, "", "1.350 ± 0.003"},
		{-1e-6, 0.004, "V", "0 ± 4 mV"}, {0.5, 1e-15, "V", "500.0000 ± 0.0001 mV"}, {2.5e7, 3e5, "", "(2.50 ± 0.03)e7"},
		{0.5, 0.00096, "V", "500.0 ± 1.0 mV"}, {0.0412, 0.0052, "m2/Vs", "410 ± 50 cm²/Vs"},
	} {
		if got := FormatUncertain(c.value, c.u, c.unit); got != c.want {
			t.Errorf("FormatUncertain(%v, %v, %q) = %q; want %q", c.value, c.u, c.unit, got, c.want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"50mV", "27 °C", "−1e−3 cm²/(V·s)", "0,02", "4*phit/2", "1e308 years", "1 V^0.5", "2e17cm-3"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		check := func(value float64, err error) {
			if !finite(value) || err != nil && !badinput.Is(err) {
				t.Fatalf("%q gave %v, %v", text, value, err)
			}
		}
		check(ParseVoltage(text, 300))
		check(Parse(text, "K"))
		value, _, length, err := Scan(text)
		check(value, err)
		if length > len(text) {
			t.Fatalf("Scan(%q) took %d bytes", text, length)
		}
		value, unit, err := ParseAny(text)
		check(value, err)
		if err != nil || unit == "K" {
			return
		}
		if again, err := Parse(text, unit); err == nil && again != value {
			t.Fatalf("%q is %v %s, but read in that unit it is %v", text, value, unit, again)
		}
	})
}

func FuzzFormatReadsBack(f *testing.F) {
	units := []string{"", "V", "A", "S", "F", "m", "ohm", "1/V", "m2/Vs", "V/K", "V/V", "V/dec", "A/V2", "s", "Hz", "F/m2", "V*m", "V^0.5"}
	for i := range units {
		f.Add(-1.23456e-5, 1e-7, uint8(i))
	}
	f.Fuzz(func(t *testing.T, value, u float64, index uint8) {
		unit := units[int(index)%len(units)]
		if text := FormatUncertain(value, u, unit); len(text) > 60 {
			t.Fatalf("%v ± %v %s is %q", value, u, unit, text)
		}
		if size := math.Abs(value); !(size > 1e-290 && size < 1e290) {
			return
		}
		text := Format(value, unit)
		if got, err := Parse(text, unit); err != nil || math.Abs(got/value-1) > 5.1e-4 {
			t.Fatalf("%v %s is %q, which reads as %v, %v", value, unit, text, got, err)
		}
	})
}
