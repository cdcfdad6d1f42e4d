package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/runs"
)

func runCommand(t *testing.T, args ...string) []byte {
	t.Helper()
	var stdout bytes.Buffer
	root := newRootCommand()
	root.SetOut(&stdout)
	root.SetArgs(args)
	if err := root.ExecuteContext(t.Context()); err != nil {
		t.Fatal(err)
	}
	return stdout.Bytes()
}

func measured(t *testing.T, request vtstation.Request) string {
	t.Helper()
	request.Out, request.NoReport = t.TempDir(), true
	outcome, err := vtstation.Run(t.Context(), request)
	if err != nil {
		t.Fatal(err)
	}
	return outcome.Folder
}

func readFile(t *testing.T, elements ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(elements...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestTaggingAFinishedRunLeavesItsDataAlone(t *testing.T) {
	dir := measured(t, vtstation.Request{Sequence: "gm-id", Tags: map[string]string{"lot": "A", "batch": "1"}})
	raw := func() []string {
		return []string{readFile(t, dir, runs.RecordFile), readFile(t, dir, runs.JournalFile), readFile(t, dir, "002-transfer.csv")}
	}
	before := raw()
	runCommand(t, "tag", dir, "--tag", "lot=<B>", "--remove", "batch", "--note", "annealed")
	outcome, err := vtstation.Open(dir)
	if err != nil || !cmp.Equal(outcome.Tags, map[string]string{"lot": "<B>"}) || !cmp.Equal(before, raw()) {
		t.Errorf("the tags are %v, and the error %v", outcome.Tags, err)
	}
	if !strings.Contains(readFile(t, dir, runs.ResultsFile), "annealed") ||
		!strings.Contains(readFile(t, dir, runs.ReportFile), "lot=&lt;B&gt;") {
		t.Error("the results or the report lack the new labels")
	}
}

func compareJSON(t *testing.T, args ...string) analysis.Difference {
	t.Helper()
	var c analysis.Comparison
	if err := json.Unmarshal(runCommand(t, append([]string{"compare", "--json"}, args...)...), &c); err != nil {
		t.Fatal(err)
	}
	return c.Differences[0]
}

func TestCompareFindsAShiftAndSeldomInventsOne(t *testing.T) {
	first := measured(t, vtstation.Request{Sequence: "gm-id", Device: "bulk-350nm"})
	const repeats = 20
	invented := 0
	for seed := range uint64(repeats) {
		a := measured(t, vtstation.Request{Sequence: "gm-id", Device: "bulk-350nm", Seed: 2*seed + 1})
		b := measured(t, vtstation.Request{Sequence: "gm-id", Device: "bulk-350nm", Seed: 2*seed + 2})
		if *compareJSON(t, a, b).Significant {
			invented++
		}
	}
	if invented > repeats/5 {
		t.Errorf("%d of %d repeats differ significantly", invented, repeats)
	}

	devices, err := configs.LoadDevices("bulk-350nm")
	if err != nil {
		t.Fatal(err)
	}
	devices.Models[0].Threshold += 0.001
	page := filepath.Join(t.TempDir(), "change.html")
	d := compareJSON(t, first, measured(t, vtstation.Request{Sequence: "gm-id", Devices: &devices}), "--report", page)
	if d.Parameter != "vt" || math.Abs(d.Value-0.001) > 1e-4 || !*d.Significant || len(d.Warnings) > 0 {
		t.Errorf("a shift of 1 mV gave %+v", d)
	}
	if !strings.Contains(readFile(t, page), "<svg") {
		t.Error("the page has no curves")
	}
}

func TestCompareSaysWhenItCrossesDefinitionsOrBiases(t *testing.T) {
	at := func(vds string) string {
		return measured(t, vtstation.Request{Sequence: "tcr", Set: []string{"vds=" + vds}})
	}
	low, high := at("50mV,0.1V,0.2V"), at("0.5V,1V,1.2V")
	if d := compareJSON(t, low, high); !d.Diagnostics.Has("biases-differ") {
		t.Errorf("across biases: %+v", d)
	}
	byGmID := measured(t, vtstation.Request{Sequence: "gm-id", Device: "bulk-350nm"})
	if d := compareJSON(t, byGmID, low); !d.Diagnostics.Has("definitions-differ") || d.Parameter != "vt" {
		t.Errorf("across definitions: %+v", d)
	}
	if d := compareJSON(t, low, at("0.3V,0.2V,0.4V"), "--method", "tcr"); len(d.Warnings) > 0 || *d.Conditions.VDS != 0.2 {
		t.Errorf("with one bias in common: %+v", d)
	}
}
