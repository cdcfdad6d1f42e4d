package runs

import (
	"math"
	"testing"

	"github.com/vtstation/vtstation/internal/results"
)

// testdata/format-1 is a simulated run as the program stored it, less its transcript and report: a sweep, a stress
// that was interrupted and resumed, an adaptive read-out, and a limit that the second threshold fails.
// Every release must open it, so it is never written again.
func TestARunOfFormat1OpensWhole(t *testing.T) {
	run, err := Open("testdata/format-1")
	must(t, err)
	if r := run.Record; r.Outcome != Completed || r.Outputs != OutputsZero || !r.Simulated || r.Sequence.Text == "" || !r.Settings[0].Given {
		t.Errorf("record %+v", r)
	}
	if len(run.Steps) != 4 || !run.Steps[1].CutShort || len(run.Events) != 1 || run.Events[0].Kind != GapEvent {
		t.Fatalf("steps %+v, events %+v", run.Steps, run.Events)
	}
	curves, err := run.CurvesOf(run.Steps)
	must(t, err)
	if len(curves) != 2 || len(curves[0].ID) != 21 || len(curves[1].ID) != 14 {
		t.Fatalf("curves %+v", curves)
	}
	if history := curves[1].Stress; math.Abs(history.Stressed-10) > 0.01 || !history.Resumed {
		t.Errorf("stress %+v", history)
	}

	stored, err := run.Results()
	must(t, err)
	again, err := run.Extract(false)
	must(t, err)
	for _, doc := range []results.Document{stored, again} {
		if len(doc.Results) != 2 || len(doc.Verdicts) != 2 || len(doc.Warnings) != 1 || doc.Error != "" {
			t.Fatalf("results %+v", doc)
		}
		// The limit is several millivolts from each threshold, so a better extraction keeps the verdicts.
		if fresh, aged := doc.Verdicts[0], doc.Verdicts[1]; !fresh.Passed || aged.Passed || *aged.Max != 0.53 {
			t.Errorf("verdicts %+v", doc.Verdicts)
		}
	}
}
