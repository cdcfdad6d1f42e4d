package runs_test

import (
	"math"
	"testing"

	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

// testdata/format-1 is a simulated run as the program stored it, less its transcript and report: a sweep, a stress
// that was interrupted and resumed, an adaptive read-out, and a limit that the second threshold fails.
// Every release must open it, so it is never written again.
func TestARunOfFormat1OpensWhole(t *testing.T) {
	run, err := runs.Open("testdata/format-1")
	if err != nil {
		t.Fatal(err)
	}
	if r := run.Record; r.Outcome != runs.Completed || r.Outputs != runs.OutputsZero || !r.Simulated || r.Sequence.Text == "" || !r.Settings[0].Given {
		t.Errorf("record %+v", r)
	}
	if len(run.Steps) != 4 || !run.Steps[1].CutShort || len(run.Events) != 1 || run.Events[0].Kind != runs.GapEvent {
		t.Fatalf("steps %+v, events %+v", run.Steps, run.Events)
	}
	curves, err := run.CurvesOf(run.Steps)
	if err != nil {
		t.Fatal(err)
	}
	if len(curves) != 2 || len(curves[0].ID) != 21 || len(curves[1].ID) != 14 {
		t.Fatalf("curves %+v", curves)
	}
	if history := curves[1].Stress; math.Abs(history.Stressed-10) > 0.01 || !history.Resumed {
		t.Errorf("stress %+v", history)
	}

	stored, err := analysis.Stored(run)
	if err != nil {
		t.Fatal(err)
	}
	again, err := analysis.Run(run, analysis.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, doc := range []results.Document{stored, again} {
		if len(doc.Results) != 2 || len(doc.Verdicts) != 2 || len(doc.Warnings) != 1 || !doc.Diagnostics.Has("resumed") || doc.Error != "" {
			t.Fatalf("results %+v", doc)
		}
		// The limit is several millivolts from each threshold, so a better extraction keeps the verdicts.
		if fresh, aged := doc.Verdicts[0], doc.Verdicts[1]; !fresh.Passed || aged.Passed || *aged.Max != 0.53 {
			t.Errorf("verdicts %+v", doc.Verdicts)
		}
	}
}
