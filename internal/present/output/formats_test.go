package output

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"math/rand"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/quick"

	"github.com/google/go-cmp/cmp"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/results"
)

// Every field is filled at random, so a field that the encoder does not know fails this test.
func TestJSONAgreesWithTheStandardEncoder(t *testing.T) {
	random := rand.New(rand.NewSource(1)) //nolint:gosec // test data
	for range 20 {
		var doc results.Document
		fill(t, reflect.ValueOf(&doc).Elem(), random)
		doc.Format = results.Format
		standard, err := json.Marshal(doc)
		if err != nil {
			t.Fatal(err)
		}
		var got, want any
		if err := json.Unmarshal([]byte(written(t, JSON, doc)), &got); err != nil {
			t.Fatal(err)
		}
		if err := json.Unmarshal(standard, &want); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Fatal(diff)
		}
	}
}

// fill is quick.Value with short slices that are never empty.
func fill(t *testing.T, value reflect.Value, random *rand.Rand) {
	t.Helper()
	switch value.Kind() {
	case reflect.Struct:
		for _, field := range value.Fields() {
			fill(t, field, random)
		}
	case reflect.Slice:
		value.Set(reflect.MakeSlice(value.Type(), 2, 2))
		fill(t, value.Index(0), random)
		fill(t, value.Index(1), random)
	default:
		filled, ok := quick.Value(value.Type(), random)
		if !ok {
			t.Fatalf("cannot fill a %s", value.Type())
		}
		value.Set(filled)
	}
}

func TestJSONAlwaysHasAnArrayOfResults(t *testing.T) {
	if got, want := strings.Join(strings.Fields(written(t, JSON, results.Document{})), ""), `{"format":1,"simulated":false,"results":[]}`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestCSVIsSafeAndWhole(t *testing.T) {
	first := sample("=cmd|' /C calc'!A0", "gm-id", -0.05, -0.45)
	first.Device, first.Warnings = " @SUM(1)", []string{"-1 V is low;=2+2"}
	second := sample("b.csv", "conductance", 0.05, 0.5)
	second.Parameters = append(second.Parameters, extract.Parameter{Name: "beta", Value: 2e-4, U: 1e-6, Unit: "A/V^2"})
	doc := document(first, second, extract.Result{Source: "open.csv", Method: "tcr", Error: "+no current"})
	doc.Simulated, doc.Warnings = true, []string{"resumed"}
	doc.Verdicts = []results.Verdict{
		{Source: "b.csv", Method: "conductance", Parameter: "vt", Value: 0.5, Passed: true},
		{Source: "b.csv", Method: "conductance", Parameter: "beta", Value: 2e-4},
	}
	rows, err := csv.NewReader(strings.NewReader(written(t, CSV, doc))).ReadAll()
	if err != nil || len(rows) != 4 {
		t.Fatalf("%d rows, error %v", len(rows), err)
	}
	for column, want := range map[string][]string{
		"source":    {"'=cmd|' /C calc'!A0", "b.csv", "open.csv"},
		"device":    {"' @SUM(1)", "", ""},
		"simulated": {"true", "true", "true"},
		"vds":       {"-0.05", "0.05", ""},
		"vt":        {"-0.45", "0.5", ""},
		"vt_u":      {"0.0004", "0.0004", ""},
		"beta":      {"", "0.0002", ""},
		"verdict":   {"", "fail", ""},
		"warnings":  {"'-1 V is low;'=2+2 | resumed", "resumed", "resumed"},
		"error":     {"", "", "'+no current"},
	} {
		i := slices.Index(rows[0], column)
		if got := []string{rows[1][i], rows[2][i], rows[3][i]}; !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", column, got, want)
		}
	}
}

func TestJUnitTellsABadDeviceFromABadMeasurement(t *testing.T) {
	doc := document(sample("a<\x00>.csv", "tcr", 0.05, 0.45), extract.Result{Source: "open.csv", Method: "tcr", Error: "no current"})
	doc.Error = "the adapter was unplugged"
	verdict := results.Verdict{Source: "a.csv", Method: "tcr", Parameter: "vt", Value: 0.45, Unit: "V", Min: new(0.5)}
	doc.Verdicts = []results.Verdict{verdict, verdict}
	doc.Verdicts[1].Passed = true
	var out strings.Builder
	if err := JUnit(&out, doc); err != nil {
		t.Fatal(err)
	}
	var file junitFile
	if err := xml.Unmarshal([]byte(out.String()), &file); err != nil {
		t.Fatal(err)
	}
	if want := (junitTotals{Name: "vtstation", Tests: 5, Failures: 1, Errors: 2}); file.Suite.junitTotals != want {
		t.Errorf("got %+v, want %+v", file.Suite.junitTotals, want)
	}
	wantAll(t, out.String(), `message="VT 450 mV; limits: at least 500 mV"`, `message="no current"`, "within limits (2)", "unplugged")
}

func spice(t *testing.T, doc results.Document, style SpiceStyle) (text string, statements []string) {
	t.Helper()
	var out strings.Builder
	if err := Spice(&out, doc, style); err != nil {
		t.Fatal(err)
	}
	return out.String(), regexp.MustCompile(`(?m)^[^*\n].*`).FindAllString(out.String(), -1)
}

func TestSpiceCards(t *testing.T) {
	depletion := sample("dir/7 µm.csv", "gm-id", 0.05, -0.45)
	hostile := sample("x", "conductance", -0.05, -0.5)
	hostile.Device, hostile.Definition, hostile.Polarity = "Q1\n.control\nshell rm", "extrapolated", extract.PChannel
	hostile.Conditions.Width, hostile.Conditions.Length = 20e-6, 2e-6
	hostile.Parameters = append(hostile.Parameters, extract.Parameter{Name: "beta", Value: 1e-3}, extract.Parameter{Name: "theta_eff", Value: 0.1})
	biased := sample("b.csv", "tcr", 0.05, 0.6)
	biased.Conditions.VBS = new(-1.0)
	text, cards := spice(t, document(depletion, depletion, hostile, biased), SpiceModel)
	if diff := cmp.Diff([]string{
		".model m7_um_gm_id NMOS (LEVEL=1 VTO=-0.45 TNOM=27.00)",
		".model m7_um_gm_id_2 NMOS (LEVEL=1 VTO=-0.45 TNOM=27.00)",
		".model q1_control_shell_rm_conductance PMOS (LEVEL=3 VTO=-0.5 KP=0.0001 THETA=0.1 TNOM=27.00)",
	}, cards); diff != "" {
		t.Error(diff)
	}
	wantAll(t, text, "Threshold definition acm", "This one is not", "No card: VTO is the threshold at VBS = 0")
}

func TestSpiceParams(t *testing.T) {
	doc := document(sample("a.csv", "tcr", 0.05, 0.45))
	doc.Simulated = true
	text, lines := spice(t, doc, SpiceParam)
	if diff := cmp.Diff([]string{".param a_tcr_vt=0.45", ".param a_tcr_is=1.203e-07", ".param a_tcr_n=1.252"}, lines); diff != "" {
		t.Error(diff)
	}
	wantAll(t, text, "SIMULATED", "450.0 +/- 0.4 mV")
}

func TestCSVMarksEachSimulatedSource(t *testing.T) {
	var out strings.Builder
	w := NewWriter(&out, CSV, results.Document{Simulated: true})
	run, file := sample("run/01.csv", "tcr", 0.05, 0.5), sample("real.csv", "tcr", 0.05, 0.5)
	err := errors.Join(
		w.Add(&results.Input{Source: "run", Simulated: true}, []extract.Result{run}),
		w.Add(&results.Input{Source: "real.csv"}, []extract.Result{file}),
		w.Add(nil, []extract.Result{run, file, sample("real.csv", "matching", 0.05, 0.5)}),
		w.Close(results.Document{}),
	)
	rows, readErr := csv.NewReader(strings.NewReader(out.String())).ReadAll()
	if err != nil || readErr != nil {
		t.Fatal(err, readErr)
	}
	var got []string
	for _, row := range rows[1:] {
		got = append(got, row[slices.Index(rows[0], "simulated")])
	}
	if want := []string{"true", "false", "true", "false", "true"}; !slices.Equal(got, want) {
		t.Errorf("simulated: %q, want %q", got, want)
	}
}

func TestJUnitNamesTheCurve(t *testing.T) {
	result := sample("a.csv", "tcr", 0.05, 0.5)
	verdict, _ := analysis.Limit{Parameter: "vt", Min: new(0.4), Max: nil}.Judge(result)
	cases := junitCases(results.Document{Results: []extract.Result{result}, Verdicts: []results.Verdict{verdict}})
	if len(cases) != 2 || !strings.Contains(cases[0].Name, "VDS 50 mV") || !strings.Contains(cases[1].Name, "VDS 50 mV") {
		t.Errorf("cases: %+v", cases)
	}
}
