package monitor

import (
	"math"
	"testing"

	"github.com/vtstation/vtstation"
)

// TestStressExponents prints the table of fitted exponents in docs/monitoring.md.
func TestStressExponents(t *testing.T) {
	for _, c := range []struct {
		sequence, parameter string
		model               float64
	}{{"bti", "exponent", 0.2}, {"hci", "exponent", 0.45}, {"tft-stress", "beta", 0.5}} {
		for _, station := range []string{"sim", "sim-4145"} {
			lowest, highest := math.Inf(1), math.Inf(-1)
			for seed := range uint64(*studySeeds) {
				doc := must(vtstation.Run(t.Context(), vtstation.Request{Sequence: c.sequence, Station: station, Seed: seed + 1, Out: t.TempDir(), NoReport: true}))
				fit := doc.Results[len(doc.Results)-1]
				p, _ := fit.Parameters.Get(c.parameter)
				if math.Abs(p.Value/c.model-1) > 0.1 {
					t.Errorf("%s on %s, seed %d: %.3f %s", c.sequence, station, seed+1, p.Value, fit.Error)
				}
				lowest, highest = min(lowest, p.Value), max(highest, p.Value)
			}
			t.Logf("%s on %s: %.3f to %.3f, against the model's %g", c.sequence, station, lowest, highest, c.model)
		}
	}
}
