package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/internal/dev/testenv"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

func TestExtractMeetsTheReferenceValues(t *testing.T) {
	checkExpected(t, filepath.Join(testenv.Root(t), "extract", "testdata", "reference"))
}

func TestExtractAgreesWithASecondOpinionOnFoundryData(t *testing.T) {
	checkExpected(t, testenv.Shared(t, "data", "measured"))
}

// checkExpected runs the command for each row of a folder's expected.tsv.
func checkExpected(t *testing.T, dir string) {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, "expected.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	reader := csv.NewReader(bytes.NewReader(data))
	reader.Comma = '\t'
	table, err := reader.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, cells := range table[1:] {
		row := map[string]string{}
		for i, name := range table[0] {
			row[name] = cells[i]
		}
		t.Run(row["file"]+" "+row["method"]+" "+row["parameter"], func(t *testing.T) {
			checkExpectedRow(t, row, extractJSON(t, append(strings.Fields(row["flags"]), "--method", row["method"], filepath.Join(dir, row["file"]))))
		})
	}
}

func checkExpectedRow(t *testing.T, row map[string]string, doc results.Document) {
	t.Helper()
	number := func(name string) float64 {
		value, err := strconv.ParseFloat(row[name], 64)
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
	at := func(name string, bias *float64) bool { return row[name] == "" || bias != nil && *bias == number(name) }
	checked := 0
	for _, r := range doc.Results {
		if r.Method != row["method"] || !at("vds", r.Conditions.VDS) || !at("vbs", r.Conditions.VBS) {
			continue
		}
		if r.Error != "" {
			t.Error(r.Error)
		}
		if p, ok := r.Parameters.Get(row["parameter"]); ok {
			if checked++; math.Abs(p.Value-number("value")) > number("tolerance") {
				t.Errorf("got %g, want %s ± %s", p.Value, row["value"], row["tolerance"])
			}
		}
	}
	if checked == 0 {
		t.Error("no result has the parameter")
	}
}

func extractJSON(t *testing.T, args []string) (doc results.Document) {
	t.Helper()
	var stdout bytes.Buffer
	root := newRootCommand()
	root.SetOut(&stdout)
	root.SetArgs(append([]string{"extract", "--json"}, args...))
	if err := root.ExecuteContext(t.Context()); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(stdout.Bytes(), &doc); err != nil {
		t.Fatal(err)
	}
	return doc
}

func TestExtractReproducesARun(t *testing.T) {
	measured, err := vtstation.Run(t.Context(), vtstation.Request{Sequence: "gm-id", Out: t.TempDir(), NoReport: true})
	if err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(filepath.Join(measured.Run, runs.ResultsFile))
	if err != nil {
		t.Fatal(err)
	}
	var stored results.Document
	if err := json.Unmarshal(data, &stored); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(stored, extractJSON(t, []string{measured.Run})); diff != "" {
		t.Errorf("(-stored +extracted):\n%s", diff)
	}

	step := filepath.Join(measured.Run, stored.Results[0].Source)
	want, _ := stored.Results[0].Parameters.Get("vt")
	if got, _ := extractJSON(t, []string{step, "--method", "gm-id"}).Results[0].Parameters.Get("vt"); got.Value != want.Value {
		t.Errorf("the step on its own gives %g V, want %g V", got.Value, want.Value)
	}
}
