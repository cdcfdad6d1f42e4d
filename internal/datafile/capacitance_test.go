package datafile

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/internal/dev/testenv"
)

func near(got, want float64) bool { return math.Abs(got-want) <= 1e-9*math.Abs(want) }

func TestCapacitanceFiles(t *testing.T) {
	var interleaved strings.Builder
	for k := range gates {
		interleaved.WriteString(rowsFrom("{g},1e5,{n}e-12\n{g},1e6,{n}e-12", k, k+1))
	}
	mdm := "BEGIN_HEADER\n ICCAP_INPUTS\n vg V B G CM 0.1 LIN 1 0.25 -1.25 7 -0.25\n freq F CON 100000\n" +
		" ICCAP_OUTPUTS\n coxide C B G CM B\n ICCAP_VALUES\n MAIN.W \"0.010m\"\n MAIN.L \"20u\"\n MAIN.M \"3\"\nEND_HEADER\n" +
		"BEGIN_DB\n #vg coxide\n" + rows(" {-g} {n}e-12") + "END_DB\n"
	for name, c := range map[string]struct {
		text        string
		frequencies []float64
		area        float64
	}{
		"plain":        {"Vg,C\n" + rows("{g},{n}e-12"), []float64{0}, 0},
		"meter":        {"Frequency: 1 MHz\nBias (V),Cs (pF),Cp (pF),Conductance (S)\n" + rows("{g},9,{n},1e-9"), []float64{1e6}, 0},
		"Keithley":     {"Cp_AB,Gp_AB,DCV_AB,F_AB\n" + rows("{n}e-12,1e-9,{g},1e5"), []float64{1e5}, 0},
		"side by side": {"V,C (10kHz),C (1.5 MHz)\n" + rows("{g},{n}e-12,{n}e-12"), []float64{1e4, 1.5e6}, 0},
		"interleaved":  {"Voltage,Freq,Cp\n" + interleaved.String(), []float64{1e5, 1e6}, 0},
		"area":         {"Area = 0.01 mm2\nV;Cap\nV;pF\n" + rows("{g};{n}"), []float64{0}, 1e-8},
		"per area":     {"W = 10 um, L = 10 um\nVg,Cgc (uF/cm²)\n" + rows("{g},{n}"), []float64{0}, 1e-10},
		"no size":      {"Vg,C (pF/cm^2)\n" + rows("{g},{n}"), []float64{0}, 1e-4},
		"bulk biased":  {mdm, []float64{0}, 6e-10},
	} {
		t.Run(name, func(t *testing.T) {
			file := parse(t, c.text, Options{})
			if len(file.Curves) != len(c.frequencies) || len(file.Diagnostics) > 0 {
				t.Fatalf("%+v", file)
			}
			for k, got := range file.Curves {
				if !slices.Equal(got.VG, gates) || got.ID != nil || got.GDS != nil || !near(got.Capacitance[6], 7e-12) ||
					got.Frequency != c.frequencies[k] || !near(got.Width*got.Length, c.area) {
					t.Errorf("%+v", got)
				}
			}
		})
	}
	both := "Vg,Id,Cgg\n" + rows("{g},{i},{n}e-12")
	wantCurves(t, parse(t, both, Options{}), unknown)
	if c := parse(t, both, columns(t, "c=3")).Curves[0]; c.ID != nil || c.Capacitance[0] != 1e-12 {
		t.Errorf("%+v", c)
	}
}

// The thicknesses are those of the foundries' largest capacitances and stated areas.
func TestFoundryCapacitancesHaveTheirAreas(t *testing.T) {
	const oxide = 3.9 * 8.854e-12
	for name, want := range map[string]struct{ thickness, gateAtPeak float64 }{
		"SG13_nmos~Cgds3_S350B_13~c_g_ds~300K.mdm":                        {2.77e-9, 1},
		"SG13_nmos~Cox_S346K_3~c_oxide~300K.mdm":                          {3.05e-9, -1},
		"sky130_fd_pr__nfet_g5v0d10v5_w10p82_l42p72_m10(7012_1_2_D2).mdm": {11.4e-9, -1},
	} {
		file, err := Read(testenv.Shared(t, "data", "foundry", "cv", name), Options{})
		if err != nil {
			t.Fatal(err)
		}
		c := file.Curves[0]
		peak := slices.Max(c.Capacitance)
		thickness, gate := oxide*c.Width*c.Length/peak, c.VG[slices.Index(c.Capacitance, peak)]
		if math.Abs(thickness/want.thickness-1) > 0.005 || gate*want.gateAtPeak < 0 {
			t.Errorf("%s: %g m, at %g V", name, thickness, gate)
		}
	}
}
