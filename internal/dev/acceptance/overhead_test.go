package acceptance

import "testing"

// The virtual clock has no noise, so an exchange that is added to every point or sweep shows here.
// The limits are in percent of the instruments' own time. Those of the meter's sequences are negative,
// because the gate is read while the meter measures, and the simulator counts both.
func TestHostOverheadAndEstimates(t *testing.T) {
	for sequence, limits := range map[string][2]float64{
		"gm-id": {5, 5}, "gch-id": {5, 5}, "output": {5, 5}, "small-signal": {-3, -11},
		// Too short to hide connecting and zeroing.
		"tft-diode": {8, 12}, "constant-current": {5, 8},
	} {
		for i, station := range []string{"sim", "sim-4145"} {
			r := rig{job: job{sequence: sequence}, station: station, adapter: "prologix"}
			j, doc, err := r.start(t.Context(), t.TempDir())
			must(t, err)
			own := j.request.Simulator.State().InstrumentTime.Seconds()
			added := 100 * (doc.BenchSeconds/own - 1)
			t.Logf("%s on %s: %.2f s against %.2f s, %.1f %%", sequence, station, doc.BenchSeconds, own, added)
			if added > limits[i] {
				t.Errorf("%s on %s: the host adds %.1f %%, more than %g %%", sequence, station, added, limits[i])
			}
			if ratio := j.plan.Seconds / doc.BenchSeconds; ratio < 0.8 || ratio > 1.2 {
				t.Errorf("%s on %s: estimated %.1f s, took %.1f s", sequence, station, j.plan.Seconds, doc.BenchSeconds)
			}
		}
	}
}
