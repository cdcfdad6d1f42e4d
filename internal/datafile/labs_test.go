package datafile

import (
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/internal/base/codes"
)

func TestNamesAsLabsWriteThem(t *testing.T) {
	body := sweep(0, 1.5, func(_ int, v float64) []float64 { return []float64{v, 7e-12, 3 * v} })
	for header, scale := range map[string]float64{
		"Gate Voltage (V),Gate Leak Current (A),Current (A)":        1,
		"Gate Potential (V),I_leak (A),Drain Cur. (A)":              1,
		"Voltage Vg (V),Leakage (A),Current Id (mA)":                1e-3,
		"电压Vgs/V,电流Ig/A,电流Id/mA":                                    1e-3,
		"Gate-Source-Spannung U_GS / V,Ig,Drain-Strom I_D / mA":     1e-3,
		`V$_g$(V),I$_g$(A),I$_{sd}$($\mu$A)`:                        1e-6,
		"Vlg (V),Ilg (A),Id/W (uA/um)":                              1e-6,
		"Gate voltage [V],Ig,Drain current (Drain voltage = 5) [A]": 1,
	} {
		c := parse(t, header+"\n"+body, Options{}).Curves[0]
		if c.VG[60] != 1.5 || c.IG == nil || c.IG[60] != 7e-12 || math.Abs(c.ID[60]/scale-4.5) > 1e-9 {
			t.Errorf("%s gives %g A at %g V, and IG %v", header, c.ID[60], c.VG[60], c.IG != nil)
		}
	}
	_, err := Parse("data", []byte("Vg,Ig,Voltage Id\n"+body), Options{})
	wantCode(t, err, codes.ColumnsUnknown)
}

func TestDrainThatTrailsTheGate(t *testing.T) {
	text := "# Gate voltage [V],Drain current (Vd = 0.05) [A],Drain current (Vd = trailing) [A]\n" +
		sweep(0, 1.5, func(_ int, v float64) []float64 { return []float64{v, channel(v, 0.05), channel(v, v)} })
	curves := parse(t, text, Options{}).Curves
	if len(curves) != 2 || curves[0].VD[60] != 0.05 || curves[1].VD[30] != 0.75 {
		t.Errorf("%+v", curves)
	}
}

func TestUnnamedResistanceIsNoCurrent(t *testing.T) {
	text := sweep(-20, 20, func(_ int, v float64) []float64 { return []float64{v, 400 + 9000/math.Hypot(v-9, 3)} })
	_, err := Parse("data", []byte(text), Options{})
	wantError(t, err, "resistance")
	parse(t, text, columns(t, "vg=1,id=2:nA"))
	// A loop of a leaky transistor in nanoamperes also peaks in the middle of its rows.
	row := func(_ int, v float64) []float64 { return []float64{v, 500 + 1e9*channel(v, 0.05)} }
	parse(t, sweep(0, 1.5, row)+sweep(1.5, 0, row), Options{})
}

func TestSuggestionFollowsEachUnitAndTheFileName(t *testing.T) {
	text := sweep(0, 1.5, func(_ int, v float64) []float64 {
		return []float64{v, 2 * channel(1.5, v), 5, channel(v, 5) / 4}
	})
	for name, want := range map[string]string{"a-Isd-Vg.dat": "vg=1,vd=3,id=4", "a-Isd-Vsd.dat": "vd=1,vg=3,id=2"} {
		_, err := Parse(name, []byte(text), Options{})
		wantError(t, err, "--columns "+want)
	}
}

func TestSourceIsFoundDespiteComplianceAndAnOffset(t *testing.T) {
	text := "Vg,Vd,Id\n"
	for _, vd := range []float64{0, 1, 1.4, 1.5} {
		text += sweep(0, 1.5, func(_ int, v float64) []float64 {
			return []float64{v, vd, -channel(1.5-v, 1.494-vd)}
		})
	}
	limited := regexp.MustCompile(`(?m)^(0,[01]),.*`).ReplaceAllString(text, "$1,NaN")
	if !strings.Contains(limited, "NaN") {
		t.Fatal("no reading was taken out")
	}
	for _, text := range []string{text, limited} {
		if c := parse(t, text, Options{}).Curves[0]; c.VS == nil || c.VS[0] != 1.5 {
			t.Errorf("VS %v", c.VS)
		}
	}
}

func TestTemperatureWithDecimalsInAName(t *testing.T) {
	text := "Vg,Id\n" + sweep(0, 1.5, func(_ int, v float64) []float64 { return []float64{v, channel(v, 1)} })
	for name, want := range map[string]float64{"a_225.5K.txt": 225.5, "a_4K.txt": 4, "a_4.7K.txt": 0} {
		file, err := Parse(name, []byte(text), Options{})
		if err != nil || file.Curves[0].Temperature != want {
			t.Errorf("%s: %v, %+v", name, err, file.Input)
		}
	}
}
