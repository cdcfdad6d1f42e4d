package extract_test

import (
	"slices"
	"testing"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/extract"
)

// simulated runs a library sequence on the simulated bench, and returns the last result of the method of that name.
func simulated(t *testing.T, sequence, device string) extract.Result {
	t.Helper()
	doc, err := vtstation.Run(t.Context(), vtstation.Request{Sequence: sequence, Station: "sim", Device: device,
		Out: t.TempDir(), Seed: 1, NoReport: true})
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range slices.Backward(doc.Results) {
		if r.Method == sequence {
			return r
		}
	}
	t.Fatalf("%s gives no result of its own", sequence)
	return extract.Result{}
}

// chargeBasedRow is the first row of Table 4 in Siebel and others.
var chargeBasedRow = []struct {
	method string
	vt     float64
}{{"gch-id", 0.3865}, {"gm-id", 0.3890}, {"constant-current", 0.3878}}

func TestTable4ChargeBasedRow(t *testing.T) {
	for _, cell := range chargeBasedRow {
		want(t, simulated(t, cell.method, "charge-180nm"), "vt", cell.vt, 2e-3)
	}
}
