package acceptance

import (
	"math"
	"testing"

	"github.com/vtstation/vtstation"
)

// imperfectRuns have the right thresholds from docs/devices.md, which the simulator's own tests derive from its models.
var imperfectRuns = []struct {
	device, sequence, method string
	vt                       float64
	// mostU bounds the error bar of an answer that has no warning.
	mostU float64
	// sound says that the curve gives no cause for a warning.
	sound bool
}{
	{device: "leaky-130nm", sequence: "gm-id", method: "gm-id", vt: 0.3763, mostU: 0.01},
	{device: "leaky-130nm", sequence: "quick-vt", method: "gm-id", vt: 0.3763, mostU: 0.01},
	{device: "leaky-130nm", sequence: "tcr", method: "tcr", vt: 0.3569, mostU: 0.01},
	{device: "hump-350nm", sequence: "gm-id", method: "gm-id", vt: 0.522, mostU: 0.01},
	{device: "hump-350nm", sequence: "quick-vt", method: "gm-id", vt: 0.522, mostU: 0.01},
	{device: "hump-350nm", sequence: "tcr", method: "tcr", vt: 0.5113, mostU: 0.01},
	{device: "flicker-350nm", sequence: "gm-id", method: "gm-id", vt: 0.522, mostU: 0.002, sound: true},
	{device: "flicker-350nm", sequence: "quick-vt", method: "gm-id", vt: 0.522, mostU: 0.002, sound: true},
	{device: "flicker-350nm", sequence: "tcr", method: "tcr", vt: 0.5113, mostU: 0.002, sound: true},
	{device: "contact-tft", sequence: "tft-diode", method: "h-function", vt: 3, mostU: 0.1},
	{device: "contact-tft", sequence: "tft-diode", method: "power-law", vt: 3, mostU: 0.1},
}

// On a device that is not ideal, a whole run must give an error bar that holds, or a warning. By chance one seed may
// lie outside its error bar, but not far.
func TestImperfectDevicesAreCoveredOrWarnedOf(t *testing.T) {
	const (
		seeds, mostUncovered = 5, 1
		far                  = 4 // times u
	)
	for _, c := range imperfectRuns {
		t.Run(c.device+"/"+c.sequence+"/"+c.method, func(t *testing.T) {
			t.Parallel()
			request := vtstation.Request{Sequence: c.sequence, Device: c.device}
			if c.sequence == "tcr" {
				request.Set = []string{"vds=1V"} // the right thresholds are those of saturation
			}
			answers, uncovered := 0, 0
			for seed := range uint64(seeds) {
				request.Seed = seed + 1
				for _, result := range run(t, request).Results {
					vt, given := result.Parameters.Get("vt")
					if !given || result.Method != c.method {
						continue
					}
					answers++
					miss := math.Abs(vt.Value - c.vt)
					warned := len(result.Warnings) > 0
					t.Logf("seed %d: %.5f ± %.5f V, %q", seed+1, vt.Value, vt.U, result.Warnings)
					switch {
					case warned && c.sound:
						t.Errorf("seed %d has a needless warning", seed+1)
					case warned:
					case vt.U > c.mostU || miss > far*vt.U:
						t.Errorf("seed %d is far from %g V or very uncertain, with no warning", seed+1, c.vt)
					case miss > 1.96*vt.U:
						uncovered++
					}
				}
			}
			if answers != seeds || uncovered > mostUncovered {
				t.Errorf("%d answers from %d runs, and %d of them do not cover %g V", answers, seeds, uncovered, c.vt)
			}
		})
	}
}
