package datafile

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/diagnostic"
)

func TestBiasOfEachColumn(t *testing.T) {
	for _, names := range []string{
		"Vg,Id@0.05V,Id@1V", "Vg,Id_50mV,Id_1V", "VG,ID_50MV,ID_1V", "Vg,Id_Vd0.05,Id_Vd1", "Vg,Id_Vd0p05,Id_Vd1p0", "Vg,Id (A) 50 mV,Id (A) 1 V",
		"Vg,Id (Vdrain=50 mV),Id (V_{DS}=1)", "Vd (mV),50,1000\nVg,Id,Id", "Vg,Id,Id\nV,A,A\nVd,0.05,1", "Vg,0.05,1", `Vg\Vd,50 mV,1 V`,
	} {
		t.Run(names, func(t *testing.T) { wantCurves(t, parse(t, names+"\n"+rows("{g},{i},{i}"), Options{}), 0.05, 1) })
	}
	t.Run("only numbered", func(t *testing.T) {
		wantCurves(t, parse(t, "Vg,Id1 (A),Id2 (uA)\n"+rows("{g},{i},{uA}"), Options{}), unknown, unknown)
		_, err := Parse("a", []byte("Vg,Id_Vd1,Id_Vd2\n"+rows("{g},{i},{i}")), Options{})
		wantError(t, err, "--columns")
	})
	t.Run("start and stop", func(t *testing.T) {
		_, err := Parse("a", []byte("Vg,-0.25,1.25\n"+rows("{g},{i},1e-13")), Options{})
		wantError(t, err, "--columns")
	})
	t.Run("of the bulk", func(t *testing.T) {
		file := parse(t, "Vg,Id_0V,Id_-1V\n"+rows("{g},{i},{i}"), Options{VDS: biases(0.05), VBS: biases(0, -1)})
		if c := file.Curves[1]; c.VD[0] != 0.05 || c.VB[0] != -1 {
			t.Errorf("VD %v, VB %v", c.VD, c.VB)
		}
	})
	t.Run("temperatures", func(t *testing.T) {
		file := parse(t, "Vg,Id (85C),Id (300K)\n"+rows("{g},{i},{i}"), Options{})
		if a, b := file.Curves[0].Temperature, file.Curves[1].Temperature; a != 358.15 || b != 300 {
			t.Errorf("%g K and %g K", a, b)
		}
	})
}

func TestUnitOfASetting(t *testing.T) {
	for _, line := range []string{
		"Vds:,50,mV", "Vds = 50 [mV]", "Vds = 50 (mV)", "Vds\t=\t50\tmV", "Vds=50  mV", "Vds 50 mV", "Vds = 50 мВ",
		"Vds (mV),Operator no\n50,3\n", "Vds=0.05, m = 2",
	} {
		t.Run(line, func(t *testing.T) { wantCurves(t, parse(t, line+"\nVg,Id\n"+rows("{g},{i}"), Options{}), 0.05) })
	}
}

func TestUnitsApartFromTheNames(t *testing.T) {
	micro, plain := rows("{g},0.05,{uA}"), "Vg,Vd,Id\n"+rows("{g},0.05,{i}")
	for name, text := range map[string]string{
		"above":           "V,V,uA\nVg,Vd,Id\n" + micro,
		"long names":      "Gate voltage (V),Drain voltage (V),Drain current (uA)\nVg,Vd,Id\n" + micro,
		"with in":         "Vg,Vd,Id\nin V,in V,in uA\n" + micro,
		"a power of ten":  "Vg,Vd,Id (10^-6 A)\n" + micro,
		"a column":        "Vg,Vd,Id,unit\n" + rows("{g},0.05,{uA},uA"),
		"unnamed columns": "Vg,,Vd,,Id,\n" + rows("{mV},mV,50,mV,{uA},uA"),
		"row numbers":     "ID,Vg,Vd,Ids\n" + rows("{n},{g},0.05,{i}"),
		"date and time":   "Time Vg Vd Id\n" + rows("2021-03-04 12:00:01 {g} 0.05 {i}"),
		"both named":      "Date Time Vg Vd Id\n" + rows("2021-03-04 12:00:01 {g} 0.05 {i}"),
		"just I":          "Vg (V),Vd (V),I (A)\n" + rows("{g},0.05,{i}"),
		"other remarks":   "Leakage current in pA\nCurrent in mA: 10\n" + plain + "Threshold voltage (mV),Id (uA)\n",
	} {
		t.Run(name, func(t *testing.T) {
			file := parse(t, text, Options{})
			if wantCurves(t, file, 0.05); len(file.Diagnostics) > 0 {
				t.Errorf("warnings: %q", file.Diagnostics)
			}
		})
	}
	for _, text := range []string{"# currents in uA\nVg,Vd,Id\n" + micro, "Id (uA) vs Vg\n\nVg,Vd,Id\n" + micro, "Vg,Vd,Id\n" + micro + "All currents in uA\n"} {
		file := parse(t, text, Options{})
		if got := file.Curves[0].ID[6]; math.Abs(got/currents[6]-1) > 1e-12 {
			t.Errorf("ID = %g in\n%s", got, text)
		}
		wantNote(t, file.Diagnostics.Messages(diagnostic.Warning), "is taken in uA")
	}
}

func TestDoubtfulUnitsWarn(t *testing.T) {
	wantNote(t, parse(t, "Vg (mV),Vd,Id\n"+rows("{mV},50,{i}"), Options{}).Diagnostics.Messages(diagnostic.Warning), "vd=2:mV")
	wantNote(t, parse(t, "Vg,Id\n-0.5,1e-6 uA\n"+rows("{g},{uA}"), Options{}).Diagnostics.Messages(diagnostic.Warning), "id=2:uA")
	wantNote(t, parse(t, "Vg,log(Id)\n"+rows("{g},{i}"), columns(t, "id=2")).Diagnostics.Messages(diagnostic.Warning), "transformed")
}

func TestAnotherCurrentIsNamed(t *testing.T) {
	file := parse(t, "Vg,Id,Id (light)\n"+rows("{g},{i},1"), Options{})
	wantCurves(t, file, unknown)
	wantNote(t, file.Input.Assumed, `"Id (light)" could also be ID`)
}

func TestReadBackBecomesTheSetLevel(t *testing.T) {
	text := "Vg,Vd,Vb,Id\n"
	for k, jitter := range []float64{3e-6, -8e-6, 9e-6, 1e-6, -7e-6, 8e-6, 2e-6} {
		text += rowsFrom(fmt.Sprintf("{g},%.7f,%g,{i}", 0.0129+jitter, jitter), k, k+1)
	}
	if c := parse(t, text, Options{}).Curves[0]; slices.Max(c.VD) != 0.0129 || slices.Max(c.VB) != 0 {
		t.Errorf("VD %v, VB %v", c.VD, c.VB)
	}
}

func TestMDMValuesAfterABlankOne(t *testing.T) {
	text := strings.Join([]string{
		"BEGIN_HEADER", " ICCAP_VALUES", `  NOTE ""`, `  TEMP "85"`, `  MAIN.L "1u"`, "END_HEADER", "BEGIN_DB", " #vg id", rows("{g} {i}") + "END_DB\n",
	}, "\n")
	if c := parse(t, text, Options{}).Curves[0]; c.Temperature != 358.15 || c.Length != 1e-6 {
		t.Errorf("%g K, L %g", c.Temperature, c.Length)
	}
}
