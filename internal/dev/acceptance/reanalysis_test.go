package acceptance

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

// apartFromNames compares documents, whose sources carry the run's folder once an option is given.
var apartFromNames = cmp.Options{
	cmpopts.IgnoreFields(results.Document{}, "Inputs"),
	cmpopts.IgnoreFields(extract.Result{}, "Source"),
	cmpopts.IgnoreFields(results.Verdict{}, "Source"),
}

// checkRestatingChangesNothing analyses a run again with options that only say what it knows already.
func checkRestatingChangesNothing(t *testing.T, stored results.Document) {
	t.Helper()
	folder, err := runs.Open(stored.Run)
	must(t, err)
	polarity := extract.Polarity(folder.Record.Devices[0].Polarity)
	again, err := analysis.Run(folder, analysis.Options{Read: datafile.Options{Polarity: polarity}})
	must(t, err)
	if diff := cmp.Diff(stored, again, apartFromNames); diff != "" {
		t.Errorf("giving the polarity changes the document:\n%s", diff)
	}
}

func TestEveryWayToAnalyseARunKeepsItsVerdictsAndWarnings(t *testing.T) {
	floating := writeFile(t, "floating.yaml", `name: floating
analyzer: {model: 4156C, address: 17}
wiring: {source: SMU1, drain: SMU2, gate: SMU3, bulk: SMU4}
simulation: {faults: {kind: lifted-probe, terminal: bulk}}
`)
	for sequence, method := range map[string]string{"gm-id": "gm-id", "quick-vt": "gm-id", "tcr": "tcr"} {
		outcome, err := vtstation.Run(t.Context(), vtstation.Request{
			Sequence: sequence, Station: floating, Set: []string{"vt_max=0.3V"}, Out: t.TempDir(), NoReport: true,
		})
		if !errors.Is(err, vtstation.ErrOutOfLimits) || !outcome.Diagnostics.Has(codes.FloatingBulk.Code) {
			t.Fatalf("%s: %v, %+v", sequence, err, outcome.Diagnostics)
		}
		checkRestatingChangesNothing(t, outcome.Document)

		folder, err := runs.Open(outcome.Folder)
		must(t, err)
		options := analysis.Options{Methods: []string{method}}
		named, err := analysis.Run(folder, options)
		must(t, err)
		batch := analysis.NewBatch(results.Document{}, options)
		batch.Add(new(batch.Run(folder)))
		for _, doc := range []results.Document{named, batch.Document} {
			if diff := cmp.Diff(outcome.Verdicts, doc.Verdicts, apartFromNames); diff != "" {
				t.Errorf("%s: naming the method changes the verdicts:\n%s", sequence, diff)
			}
			if !doc.Diagnostics.Has(codes.FloatingBulk.Code) {
				t.Errorf("%s: the floating bulk is lost", sequence)
			}
		}
	}
}

func TestABiasChoosesAmongARunsCurves(t *testing.T) {
	folder, err := runs.Open(run(t, vtstation.Request{Sequence: "tcr", Set: []string{"vds=50mV,0.5V,1V"}}).Run)
	must(t, err)
	halfVolt := func(float64) float64 { return 0.5 }
	options := analysis.Options{Methods: []string{"tcr"}, Read: datafile.Options{VDS: []datafile.Bias{halfVolt}}}
	doc, err := analysis.Run(folder, options)
	must(t, err)
	if len(doc.Results) != 1 || *doc.Results[0].Conditions.VDS != 0.5 || filepath.Dir(doc.Results[0].Source) != folder.Dir {
		t.Errorf("got %+v", doc.Results)
	}
}
