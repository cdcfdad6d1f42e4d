package datafile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/samples"
	"github.com/vtstation/vtstation/internal/datafile/table"
)

// TestMain spells options as the command does, since that is how users read the advice.
func TestMain(m *testing.M) {
	option.SetSpelling(func(name, value string) string { return strings.TrimSpace("--" + name + " " + value) })
	m.Run()
}

// The curve that most tests write in one way or another, at VDS = 50 mV.
var (
	gates    = []float64{-0.25, 0, 0.25, 0.5, 0.75, 1, 1.25}
	currents = []float64{-2e-12, 1.5e-11, 2.5e-9, 3.5e-7, 4.5e-6, 1.25e-5, 2.25e-5}
)

// rows writes that curve. In the pattern, {g} and {i} are in volts and amperes, {mV} and {uA} scaled, and {n} counts.
func rows(pattern string) string { return rowsFrom(pattern, 0, len(gates)) }

func rowsFrom(pattern string, from, to int) string {
	var text strings.Builder
	short := func(v float64) string { return strconv.FormatFloat(v, 'g', 6, 64) }
	for k := from; k < to; k++ {
		g, i := gates[k], currents[k]
		text.WriteString(strings.NewReplacer(
			"{g}", short(g), "{-g}", short(-g), "{mV}", short(1e3*g), "{n}", strconv.Itoa(k+1),
			"{i}", short(i), "{-i}", short(-i), "{uA}", short(1e6*i),
		).Replace(pattern) + "\n")
	}
	return text.String()
}

func commas(text string) string { return strings.ReplaceAll(text, ".", ",") }

func parse(t *testing.T, text string, options Options) File {
	t.Helper()
	file, err := Parse("data.txt", []byte(text), options)
	if err != nil {
		t.Fatalf("%v\nin\n%s", err, text)
	}
	return file
}

func columns(t *testing.T, text string) Options {
	t.Helper()
	chosen, err := ParseColumns(text)
	if err != nil {
		t.Fatal(err)
	}
	return Options{Columns: chosen}
}

func biases(values ...float64) (all []Bias) {
	for _, v := range values {
		all = append(all, func(float64) float64 { return v })
	}
	return all
}

// wantCurves checks that the file has the test's curve at each drain voltage. NaN is an unknown one.
func wantCurves(t *testing.T, file File, vds ...float64) {
	t.Helper()
	if len(file.Curves) != len(vds) {
		t.Fatalf("%d curves, want %d: %+v", len(file.Curves), len(vds), file.Input)
	}
	for k, c := range file.Curves {
		want := extract.Curve{VG: gates, ID: currents}
		if !math.IsNaN(vds[k]) {
			want.VD = samples.Repeated(vds[k], len(gates))
		}
		got := extract.Curve{VG: c.VG, VD: c.VD, ID: c.ID, Flags: c.Flags}
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-12, 0)); diff != "" {
			t.Fatalf("curve %d (-want +got):\n%s%+v", k, diff, file.Input)
		}
	}
}

func wantNote(t *testing.T, notes []string, part string) {
	t.Helper()
	if !slices.ContainsFunc(notes, func(note string) bool { return strings.Contains(note, part) }) {
		t.Errorf("no note has %q: %q", part, notes)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if !badinput.Is(err) {
		t.Fatalf("got %v, want bad input", err)
	}
	if codes.Of(err, codes.Internal).Code == codes.Internal.Code && strings.HasPrefix(err.Error(), "data") {
		t.Errorf("%q has no code", err)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q lacks %q", err, part)
		}
	}
}

func utf16LE(text string) string {
	out := []byte{0xff, 0xfe}
	for _, c := range text {
		out = append(out, byte(c), byte(c>>8))
	}
	return string(out)
}

func encoded(name, text string) string {
	encoding, _ := htmlindex.Get(name)
	bytes, _ := encoding.NewEncoder().String(text)
	return bytes
}

var unknown = math.NaN()

// spelledTables are the same measurement, as people save it.
func spelledTables() map[string]string {
	plain := "VG,VD,ID\n" + rows("{g},0.05,{i}")
	return map[string]string{
		"plain":                    plain,
		"BOM and CRLF":             "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
		"UTF-16 with tabs":         utf16LE(strings.ReplaceAll(plain, ",", "\t")),
		"code page":                "VG;VD;ID (\xb5A)\n" + rows("{g};0.05;{uA}"),
		"decimal commas":           commas("Ugs;Uds;Ids\n" + rows("{g};0.05;{i}")),
		"quoted commas":            commas("VG,VD,ID\n" + rows(`"{g}","0.05","{i}"`)),
		"commas and spaces":        commas("VG VD ID\n" + rows("{g} 0.05 {i}")),
		"thousands":                strings.NewReplacer("1000", "1.000,0", "1250", "1.250").Replace(commas("VG/mV;VD;ID\n" + rows("{mV};0.05;{i}"))),
		"bars":                     "| VG | VD | ID |\n|---|---|---|\n" + rows("| {g} | 0.05 | {i} |"),
		"names with spaces":        "Gate Voltage (V) Drain Voltage (V) Drain Current (uA)\n" + rows("{g} 0.05 {uA}"),
		"commented names":          "# Vg [mV]  Vd [V]  Id [A]\n" + rows("  {mV}   0.05   {i}"),
		"aligning tabs":            "VG\t\tVD\t\tID\n" + rows("{g}\t0.05\t{i}"),
		"underscores":              "V_GS_mV,V_DS (V),I_DS_uA\n" + rows("{mV},0.05,{uA}"),
		"capitals":                 "VG (MV),VD (V),ID (UA)\n" + rows("{mV},0.05,{uA}"),
		"terminals and units":      "Gate (V),Drain (V),Drain (uA)\n" + rows("{g},0.05,{uA}"),
		"SPICE names":              "V(g) V(d) I(d)\n" + rows("{mV}m 50m {uA}u"),
		"row of units":             "DrainI,GateV,DrainV\n[µA],[mV],[V]\n" + rows("{uA},{mV},0.05"),
		"two rows of names":        "Gate,Drain,\nVoltage,Voltage,Current\n" + rows("{g},0.05,{i}"),
		"units in cells":           "Index\tVg\tId\tTime\tVd\n" + rows("{n}\t{mV} mV\t{uA} uA\t{n} ms\t50.0 mV"),
		"units between blanks":     "Vg Vd Id\n" + rows("{mV} mV 50 mV {uA} uA"),
		"no-break spaces":          strings.ReplaceAll(plain, ",", "\u00a0"),
		"NULs at the end":          plain + strings.Repeat("\x00", 99),
		"wrapped name":             "VG,VD,\"ID\n(uA)\"\n" + rows("{g},0.05,{uA}"),
		"names between blanks":     "Vg(mV) Vd(V) Id(uA)\n" + rows("{mV}\t0.05\t{uA}"),
		"name and symbol":          "Gate-source voltage VGS (V),Drain bias,\"Drain current, Id (uA)\"\n" + rows("{g},0.05,{uA}"),
		"just a current":           "Vg,Vd,Current\nV,V,uA\n" + rows("{g},0.05,{uA}"),
		"normal status letter":     "VG,VD,ID\n" + rows("{g},0.05,N {i}"),
		"numbered devices":         "Device,VG,VD,ID\n" + rows("#1,{g},0.05,{i}"),
		"notes beside":             "VG,VD,ID\n" + rowsFrom("{g},0.05,{i}", 0, 3) + rowsFrom("{g},0.05,{i},,VT,0.4", 3, 7),
		"footer with numbers":      "VG VD ID\n" + rows("{g} 0.05 {i}") + "7 points in 12 seconds\n",
		"totals with no label":     plain + "35,0.35,4e-5\n",
		"first row commented":      "ID,VG,VD\n#1e-3,-0.5,0.05\n" + rows("{i},{g},0.05"),
		"typographic minus":        strings.ReplaceAll(plain, "-", "−"),
		"Fortran":                  strings.ReplaceAll(plain, "e-", "D-"),
		"title and footer":         "Wafer 7, run 3\nOperator,me\n\n" + plain + "\nTotal,0.35,4e-5\nEnd of data\n",
		"empty rows and cells":     ",,,,\n,VG,,VD,ID,\n" + rows(",{g},,0.05,{i},\n,,,,"),
		"repeated header":          "VG,VD,ID\n" + rowsFrom("{g},0.05,{i}", 0, 3) + "page 2\nVG,VD,ID\n" + rowsFrom("{g},0.05,{i}", 3, 7),
		"comment in the data":      "VG,VD,ID\n" + rowsFrom("{g},0.05,{i}", 0, 4) + "# new range\n#0.6,0.05,1\n" + rowsFrom("{g},0.05,{i} # fine", 4, 7),
		"text columns":             "lot,wafer,operator,note,VG,VD,ID\n" + rows("A,w1,me,first try,{g},0.05,{i}") + "Mean,,,,0.5,0.05,1e-6\n",
		"index with no name":       ",VG,VD,ID\n" + rows("{n},{g},0.05,{i}"),
		"VD in the first row":      "VG,VD,ID\n" + rowsFrom("{g},0.05,{i}", 0, 1) + rowsFrom("{g},,{i}", 1, 7),
		"jitter":                   "VG,VD,ID\n" + rowsFrom("{g},0.05002,{i}", 0, 2) + rowsFrom("{g},0.05,{i}", 2, 5) + rowsFrom("{g},0.04997,{i}", 5, 7),
		"negated beside plain":     "\nVg(V),Vd(V),-Id(A),Id(A),absId,Id/W\n" + rows("{g},0.05,{-i},{i},1,2"),
		"only negated":             "Vg(V),Vd(V),-Id(A)\n" + rows("{g},0.05,{-i}"),
		"identifier named ID":      "ID,VG,VD,Drain Current\n" + rows("{n},{g},0.05,{i}"),
		"set and measured":         "VG_set,VG,VD,ID,ID range\n" + rows("{n},{g},0.05,{i},1e-3"),
		"source for drain":         "Repeat,VAR2,Point,Gate Voltage,Gate Current,Source Voltage,Source Current\n" + rows("1,1,{n},{g},1e-12,0.05,{i}"),
		"source current":           "VG,VD,IS\n" + rows("{g},0.05,{-i}"),
		"VSD beside VG":            "Vbg,Vsd,Isd\n" + rows("{g},0.05,{i}"),
		"VDS in a comment":         "# Transfer curve at Vds = 50 mV, max Vd = 2 V\nVG,ID\n" + rows("{g},{i}"),
		"VDS in a pair":            "Vd (mV),50\nVG,ID\n" + rows("{g},{i}"),
		"VDS with a comma":         commas("Vds: 0.05 V\nVG;ID\n" + rows("{g};{i}")),
		"VDS in a name":            "VG,Id (uA) @ Vd=50mV\n" + rows("{g},{uA}"),
		"VDS in a footer":          "VG,ID\n" + rows("{g},{i}") + "VDS=0.05\n",
		"unit after a letter":      "Gate V (mV),Drain V (V),Drain I (uA)\n" + rows("{mV},0.05,{uA}"),
		"letters and blanks":       "Gate V (mV) Drain V Drain I (A)\n" + rows("{mV} 0.05 {i}"),
		"Chinese":                  "栅压(V),栅极漏电流(A),漏极电压（V）,漏电流(μA)\n" + rows("{g},1e-13,0.05,{uA}"),
		"Chinese in GBK":           encoded("gbk", "栅极电压,漏压,漏极电流\n") + rows("{g},0.05,{i}"),
		"Japanese in Shift JIS":    encoded("shift_jis", "ゲート・ソース間電圧[V],ドレイン電圧[V],ドレイン電流[μA]\n") + rows("{g},0.05,{uA}"),
		"Korean":                   "게이트 전압,드레인 전압,드레인 전류\n" + rows("{g},0.05,{i}"),
		"Russian in its code page": encoded("windows-1251", "Uзи, В;Напряжение стока;Ток стока, мкА\n") + rows("{g};0.05;{uA}"),
		"French":                   "Tension de grille (V);Tension drain-source;Courant de drain (\xb5A)\n" + rows("{g};0.05;{uA}"),
		"Spanish":                  "Tensión de puerta,Voltaje de drenaje,Corriente de drenador\n" + rows("{g},0.05,{i}"),
		"German":                   "Gate-Source-Spannung / V;Drainspannung;Drainstrom in uA\n" + rows("{g};0.05;{uA}"),
		"names in one cell":        "\"Vg,Vd,Id (uA)\"\n" + rows("{g},0.05,{uA}"),
		"one cell and blanks":      "\"Vg Vd Id\"\n" + rows("{g} 0.05 {i}"),
		"every line quoted":        "\"Vg,Vd,Id\"\n" + rows(`"{g},0.05,{i}"`),
		"legend":                   "% Column 1: gate voltage (mV), as set\n% Column 2: drain voltage\n% Column 3: drain current (A)\n" + rows("{mV} 0.05 {i}"),
		"legend from zero":         "# 0: time, 1: Vg, 2: Id (uA)\n# Vd = 50 mV\n" + rows("{n},{g},{uA}"),
		"legend as a list":         "# Columns: Vg, Vd, Id\n" + rows("{g}\t0.05\t{i}"),
		"legend in blocks":         "# Vd: 0.05\n# Column 1:\n#\tname: Vg (mV)\n#\tsize: 7\n# Column 2:\n#\tname: Id\n\n" + rows("{mV}\t{i}"),
		"bias with a colon":        "Vgate,Vds: 0.05\n" + rows("{g},{i}"),
		"bias with a blank":        "Vg,Vd 50 mV\n" + rows("{g},{i}"),
		"only settings above":      "Vd: 0.05, Vb: 0\n" + rows("{g},{i}"),
		"spare cells":              "VG,VD,ID\n" + rowsFrom("{g},0.05,{i},9,lot A", 0, 1) + rowsFrom("{g},0.05,{i},3", 1, 2) + rowsFrom("{g},0.05,{i}", 2, 7),
		"scatter beside":           "VG,VD,ID (A),ID error (A)\n" + rows("{g},0.05,{i},1e-13"),
		"degrees for a unit":       "VG,VD,ID,T\nV,V,A,C\n" + rows("{g},0.05,{i},25"),
		"after another table":      "Freq,C,G\n1,2,3\n2,3,4\n3,4,5\n\n" + plain,
		"before another table":     plain + "Freq,C,G\n1,2,3\n2,3,4\n3,4,5\n",
	}
}

func TestSpellingsGiveTheSameCurve(t *testing.T) {
	for name, text := range spelledTables() {
		t.Run(name, func(t *testing.T) {
			file := parse(t, text, Options{})
			wantCurves(t, file, 0.05)
			if len(file.Diagnostics) > 0 {
				t.Errorf("warnings: %q", file.Diagnostics)
			}
		})
	}
}

func TestAmbiguityIsNamed(t *testing.T) {
	for name, c := range map[string]struct {
		text string
		want []string
	}{
		"empty":              {"", []string{"no table"}},
		"only names":         {"VG,VD,ID\n", []string{"no table"}},
		"binary":             {"\x89PNG\r\n\x00\x00\x00\rIHDR\x00\x00\x01", []string{"neither text nor"}},
		"three unnamed":      {rows("{g},0.05,{i}"), []string{"data.txt:1:", "3 columns", "--columns"}},
		"unusual names":      {"V1,V2,I2\n" + rows("{g},0.05,{i}"), []string{`"V1", "V2", "I2"`, "--columns"}},
		"two other columns":  {"Time,Current\n" + rows("{n},{i}"), []string{"gate voltage", "--columns"}},
		"output curve":       {"VD,ID\n" + rows("{g},{i}"), []string{"gate voltage"}},
		"gate current":       {"VG,IG\n" + rows("{g},{i}"), []string{"drain current"}},
		"current first":      {rows("{i},{g}"), []string{"--columns id,vg"}},
		"two of one gate":    {"Vg,Vgate,Id\n" + rows("{g},0,{i}"), []string{`"Vg" and "Vgate"`, "--columns vg=1"}},
		"two currents":       {"Vg,Idrain,DrainI\n" + rows("{g},{i},{uA}"), []string{"could both be ID"}},
		"two plain currents": {"Vg,Current (A),Current (uA)\n" + rows("{g},{i},{i}"), []string{"could both be ID"}},
		"garbled names":      {"\xb5\xda\xd2\xbb,\xb5\xda\xb6\xfe\n" + rows("{g},{i}"), []string{"encoding is in doubt", "--encoding"}},
		"bare picofarads":    {"Vg,C\n" + rows("{g},{n}"), []string{"no unit", "--columns c=2:pF"}},
		"normalised C":       {"Vg,C/Cox\n" + rows("{g},0.{n}"), []string{"no column is named"}},
		"garbled unit":       {"VG,ID (\x83\xcaA)\n" + rows("{g},{uA}"), []string{"not a unit", "--encoding"}},
		"scale in the name":  {"VG,ID (10^-5 A)\n" + rows("{g},{uA}"), []string{"not a unit", "--columns id=2:uA"}},
		"logarithm":          {"VG,ID (log)\n" + rows("{g},{n}"), []string{"not a unit"}},
		"millivolts":         {"VG,ID\n" + rows("{mV},{i}"), []string{"reaches 1250", "--columns vg=1:mV"}},
		"commas for both":    {commas("VG,VD,ID\n" + rows("{g},0.05,{i}")), []string{"3 column names", "decimal marks"}},
		"comma or thousands": {"VG (mV);ID\n500;1.5e-9\n750;1.5e-8\n1,000;1.5e-7\n", []string{"data.txt:4:", `"1,000"`, "--decimal"}},
		"rows run together":  {"VG,ID\n" + rows("{g},{i}") + "1.5,3e-51.75,4e-5\n", []string{"data.txt:9:", "3 cells"}},
		"words for numbers":  {"VG,ID\n" + rows("{g},{i} V"), []string{"not a value of ID"}},
		"biases below":       {"VG,ID\n" + rows("{g},{i}") + "Vd=1\n" + rows("{g},{i}") + "Vd=2\n", []string{"below each table"}},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := Parse("data.txt", []byte(c.text), Options{})
			wantError(t, err, c.want...)
		})
	}
}

func TestFlagsSettleAmbiguity(t *testing.T) {
	t.Run("encoding", func(t *testing.T) {
		wantCurves(t, parse(t, "VG,ID (\x83\xcaA)\n"+rows("{g},{uA}"), Options{Encoding: "shift_jis"}), unknown)
	})
	t.Run("decimal", func(t *testing.T) {
		text := "VG (mV);ID\n500;1e-9\n750;1e-8\n1,000;1e-7\n"
		if vg := parse(t, text, Options{Decimal: Point}).Curves[0].VG; vg[2] != 1 {
			t.Errorf("VG = %v", vg)
		}
	})
	for spec, text := range map[string]string{
		"vg,vd,id":               rows("{g},0.05,{i}"),
		"_,ID:uA,vds,Vg (mV)":    rows("{n},{uA},0.05,{mV}"),
		"vg=V1,vd=v2,id=I2":      "V1,V2,I2 (uA)\n" + rows("{g},0.05,{uA}"),
		"-id=3":                  "VG,VD,Strom\n" + rows("{g},0.05,{-i}"),
		"vg=1:mV,vb=none":        "VG,VD,ID,VB\n" + rows("{mV},0.05,{i},{n}"),
		"vg=2,vd=3,id=4":         "VG VD ID\n" + rows("{n} {g} 0.05 {i}"),
		`"vg=a, b",vd=c,id=d`:    "\"a, b\",c,d\n" + rows("{g},0.05,{i}"),
		"vg=Tor,vd=2,id=Strom:A": "Tor;Senke;Strom\nmV;V;A\n" + rows("{mV};0.05;{i}"),
	} {
		t.Run(spec, func(t *testing.T) { wantCurves(t, parse(t, text, columns(t, spec)), 0.05) })
	}
	t.Run("wide", func(t *testing.T) {
		options := columns(t, "vg=1,id=2-4")
		options.VDS = biases(0.1, 1, 2)
		wantCurves(t, parse(t, "Ud_start: -10\n7 3\n0.1 1 2\nData:\n"+rows("{g} {i} {i} {i}"), options), 0.1, 1, 2)
	})
	t.Run("against the file", func(t *testing.T) {
		file := parse(t, "VD,ID (mA)\n"+rows("{g},{i}"), columns(t, "vg=VD,id=2:A"))
		wantCurves(t, file, unknown)
		wantNote(t, file.Diagnostics.Messages(diagnostic.Warning), `takes "VD" as VG`)
		wantNote(t, file.Diagnostics.Messages(diagnostic.Warning), "the file says mA")
	})
}

func TestBadColumns(t *testing.T) {
	for spec, want := range map[string]string{
		"vg,idd": "not a role", "vg=0": "not a column", "vg=3-2": "not a column", "vg=1,id": "names no column", "vg:mA,id": "not a unit of VG",
	} {
		_, err := ParseColumns(spec)
		wantError(t, err, want)
	}
	for spec, want := range map[string]string{"vg=1,id=5": "column 5, but the table has 2", "id=Strom": `named "Strom"`} {
		_, err := Parse("data.txt", []byte("VG,ID\n"+rows("{g},{i}")), columns(t, spec))
		wantError(t, err, want)
	}
}

func TestTwoUnnamedColumns(t *testing.T) {
	for _, text := range []string{rows("{g}\t{i}"), "Id vs Vg\n" + rows("{g} {i}"), "Voltage (mV),Current (uA)\n" + rows("{mV},{uA}"), "V I\n" + rows("{g} {i}"), "mV,uA\n" + rows("{mV},{uA}")} {
		file := parse(t, text, Options{})
		wantCurves(t, file, unknown)
		wantNote(t, file.Input.Assumed, "VG and ID")
		wantNote(t, file.Input.Assumed, "VDS is unknown")
		wantNote(t, file.Input.Assumed, "any bulk is at 0 V")
	}
}

func TestInvalidValuesAreFlagged(t *testing.T) {
	for _, marker := range []string{"", "NaN", "#REF!", "n/a", "--", "9.91E+37", "7.0E+22", "-999", "inf", "C 1.0 mA", "about 3"} {
		text := "VG,ID\n" + rowsFrom("{g},{i}", 0, 3) + "0.5," + marker + "\n" + rowsFrom("{g},{i}", 4, 7)
		file := parse(t, text, Options{})
		if c := file.Curves[0]; len(c.ID) != 7 || !math.IsNaN(c.ID[3]) {
			t.Errorf("%q: ID = %v", marker, c.ID)
		}
		if told := len(file.Diagnostics) > 0; told != (marker == "about 3") {
			t.Errorf("%q: warnings %q", marker, file.Diagnostics.Messages(diagnostic.Warning))
		}
	}
}

func TestLastRowCutShort(t *testing.T) {
	file := parse(t, "VG,VD,ID\n"+rows("{g},0.05,{i}")+"1.5,0.05,3.2", Options{})
	wantCurves(t, file, 0.05)
	wantNote(t, file.Diagnostics.Messages(diagnostic.Warning), "cut short")
}

func TestStepOfARun(t *testing.T) {
	text := "time,VG,VD,VS,VB,ID,IG,T,status\n"
	for k, word := range []string{"ok", "oscillation", "ok", "overflow+invalid", "ok", "other-compliance", "compliance+oscillation"} {
		text += rowsFrom("{n},{g},0.05,0,0,{i},1e-14,77,"+word, k, k+1)
	}
	c := parse(t, text, Options{}).Curves[0]
	want := []extract.Flag{0, extract.Invalid, 0, extract.Invalid, 0, extract.InCompliance, extract.InCompliance | extract.Invalid}
	if !slices.Equal(c.Flags, want) || c.Temperature != 77 {
		t.Errorf("flags %v, %g K", c.Flags, c.Temperature)
	}
	forced := "time,VG,VD,ID,T,status\n1,0.5221,0.5221,2.1e-6,300,ok\n2,0.5224,0.5224,2.1e-6,300,ok\n3,0.5219,0.5219,2.1e-6,300,ok\n4,0.5223,0.5223,2.1e-6,300,ok\n"
	if c := parse(t, forced, Options{}).Curves[0]; c.Sampling != extract.Forced || len(c.VG) != 4 {
		t.Errorf("forced readings gave %+v", c)
	}
}

func TestTemperatureAndGeometry(t *testing.T) {
	table := "VG,ID\n" + rows("{g},{i}")
	for _, c := range []struct {
		name, text   string
		kelvin, w, l float64
	}{
		{"a.csv", "# T = 85 °C, W = 10 um, L=180nm\n" + table, 358.15, 10e-6, 180e-9},
		{"a.csv", "Temperature (K),77\nChannel width,2,mm\nCh_length: 5E-006\n" + table, 77, 2e-3, 5e-6},
		{"a.csv", "Temp: 25\nCable length: 2 m\nPulse width: 1e-3\nAnneal T = 300 C\nt=20\n" + table, 298.15, 0, 0},
		{"a.csv", "Temp: 85\nL: 0.18\n" + table, 0, 0, 0},
		{"a.csv", "VG,ID,Temp (C),L (um)\n" + rows("{g},{i},-40,2"), 233.15, 0, 2e-6},
		{"a.csv", "T,VG,ID\n" + rows("2{n},{g},{i}"), 0, 0, 0},
		{"nfet_w7u_l0p15u_350K.csv", table, 350, 7e-6, 0.15e-6},
		{"n~W10u0_L0u13~125C.csv", table, 398.15, 10e-6, 0.13e-6},
		{"wafer_10K_slow2u.csv", table, 0, 0, 0},
		{"nfet_w1u_l2u_m1000.csv", table, 0, 1e-3, 2e-6},
		{"nfet_w10p82_l42p72_m10(7012).csv", table, 0, 108.2e-6, 42.72e-6},
		{"tft_W100_L180.csv", table, 0, 0, 0},
		{"die T=4.2k.csv", table, 4.2, 0, 0},
		{"cold/80K/dut.csv", table, 80, 0, 0},
		{"10 K/nmos/dut.csv", table, 10, 0, 0},
		{"80K/dut_300K.csv", table, 300, 0, 0},
		{"annealed_150C/dut.csv", table, 0, 0, 0},
	} {
		file, err := Parse(c.name, []byte(c.text), Options{})
		if err != nil {
			t.Fatal(err)
		}
		got := file.Curves[0]
		if diff := cmp.Diff([]float64{c.kelvin, c.w, c.l}, []float64{got.Temperature, got.Width, got.Length}, cmpopts.EquateApprox(1e-12, 0)); diff != "" {
			t.Errorf("%s %q:\n%s", c.name, strings.TrimSuffix(c.text, table), diff)
		}
	}
}

func TestFlagsAgainstTheFile(t *testing.T) {
	text := "T = 300 K\nType: nmos\nVG,VD,ID\n" + rows("{g},0.05,{i}")
	if file := parse(t, text, Options{Temperature: 300.15, VDS: biases(0.0502), Polarity: extract.NChannel}); len(file.Diagnostics) > 0 {
		t.Errorf("flags that agree gave %q", file.Diagnostics)
	}
	file := parse(t, text, Options{Temperature: 350, VDS: biases(1), Polarity: extract.PChannel})
	wantCurves(t, file, -1)
	for _, want := range []string{"--temperature 350 K is used, but the file says 300 K", "but the file says 50 mV", "--polarity p"} {
		wantNote(t, file.Diagnostics.Messages(diagnostic.Warning), want)
	}

	family := "VG,VD,ID\n" + rows("{g},0.05,{i}") + rows("{g},0.6,{i}") + rows("{g},1.2,{i}")
	wantCurves(t, parse(t, family, Options{VDS: biases(0.05, 1.2)}), 0.05, 1.2)
	_, err := Parse("data.txt", []byte(family), Options{VDS: biases(0.1)})
	wantError(t, err, "choose from 50 mV, 600 mV, 1.2 V")

	pChannel := parse(t, rows("{-g},{-i}"), Options{VDS: []Bias{func(kelvin float64) float64 { return kelvin / 1000 }}, Temperature: 200})
	if vd := pChannel.Curves[0].VD[0]; vd != -0.2 {
		t.Errorf("VD = %g", vd)
	}
}

func TestLimits(t *testing.T) {
	for want, text := range map[string]string{
		"longer than":   strings.Repeat("1", table.MaxLineBytes+1),
		"4096 columns":  strings.Repeat("1,", role.MaxColumns+1),
		"too much text": strings.Repeat("a\n", table.MaxHeaderLines+1),
		"10000 curves":  "VG,ID\n" + strings.Repeat("0,1\n1,2\n2,3\n", reading.MaxCurves+1),
	} {
		_, err := Parse("data.txt", []byte(text), Options{})
		wantError(t, err, want)
	}
	_, err := Parse("data.txt", make([]byte, reading.MaxBytes+1), Options{})
	wantError(t, err, "64 MiB")
}

func FuzzParse(f *testing.F) {
	for _, text := range spelledTables() {
		f.Add([]byte(text), "")
	}
	for _, text := range instrumentFiles() {
		f.Add([]byte(text), "")
	}
	f.Add([]byte(rows("{g},{i},{i}")), "vg=1,id=2-3:mA")
	f.Add(keithleyWorkbook(), "")
	f.Fuzz(func(t *testing.T, data []byte, spec string) {
		chosen, _ := ParseColumns(spec)
		file, err := Parse("data", data, Options{Columns: chosen})
		long := &table.Set{Reading: reading.New("data", Options{Columns: chosen}), NoShortCut: true}
		other, otherErr := parseInto(long, data)
		if fmt.Sprint(otherErr) != fmt.Sprint(err) || !cmp.Equal(other, file, cmpopts.EquateNaNs()) {
			t.Fatalf("the short cut gave\n%v, %v\nin place of\n%v, %v", file, err, other, otherErr)
		}
		if err != nil {
			wantError(t, err)
			return
		}
		if len(file.Curves) == 0 {
			t.Fatal("no curves and no error")
		}
		for _, c := range file.Curves {
			for _, column := range [][]float64{c.VD, c.VS, c.VB, c.ID, c.IG, c.GDS, c.Capacitance} {
				if column != nil && len(column) != len(c.VG) {
					t.Fatalf("%d values for %d points", len(column), len(c.VG))
				}
			}
		}
	})
}

// BenchmarkParse shows that time and memory grow in proportion to the file.
func BenchmarkParse(b *testing.B) {
	for _, points := range []int{121, 12_100, 121_000, 1_210_000} {
		b.Run(strconv.Itoa(points), func(b *testing.B) {
			data := []byte("VG,VD,ID\n")
			length := max(121, points/100)
			for k := range points {
				vg := 1.2 * float64(k%length) / float64(length-1)
				data = fmt.Appendf(data, "%.6g,%.6g,%.7e\n", vg, 0.05*float64(1+k/length), 1e-7*math.Log1p(math.Exp((vg-0.45)/0.034)))
			}
			b.SetBytes(int64(len(data)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Parse("data.csv", data, Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
