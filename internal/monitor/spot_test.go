package monitor

import (
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/vtstation/vtstation/internal/monitor/history"
)

// The device is p-channel, so its currents are negative, and a limit on their size must still catch the large one.
func TestASpotReadingIsTrackedByItsSize(t *testing.T) {
	const steps = "compliance: {gate: 1uA, drain: 1mA, source: 1mA, bulk: 1mA}\n" +
		"steps: [spot: {name: ioff, drain: -1V}, spot: {name: idss, gate: -1V, drain: -1V}]\n"
	sequence := filepath.Join(t.TempDir(), "leak.yaml")
	if err := os.WriteFile(sequence, []byte(steps), 0o600); err != nil {
		t.Fatal(err)
	}
	for source, outside := range map[string]bool{"ioff": false, "idss": true} {
		plan := planFrom(t, "name: p\nstation: sim\nsequence: "+strconv.Quote(sequence)+"\ndevices: [device: pmos-350nm]\n"+
			"track: [{method: spot, parameter: id, max: 1nA, source: "+source+"}]\n", Overrides{})
		device := must(plan.Run(t.Context(), optionsIn(t.TempDir(), 1))).Devices[0]
		if (device.State == history.OutOfLimits) != outside || device.State == history.Failed {
			t.Errorf("%s: %+v", source, device)
		}
	}
}

func TestSpotsAreToldApartByNameAndForcedCurrent(t *testing.T) {
	const steps = "compliance: {gate: 1uA, source: 1mA, bulk: 1mA}\nsteps:\n" +
		"- spot: {name: v1, gate: 1.5V, drain: {current: 1uA, compliance: 1V}}\n" +
		"- spot: {name: v10, gate: 1.5V, drain: {current: 10uA, compliance: 1V}}\n"
	sequence := filepath.Join(t.TempDir(), "on.yaml")
	if err := os.WriteFile(sequence, []byte(steps), 0o600); err != nil {
		t.Fatal(err)
	}
	plan := planFrom(t, "name: p\nstation: sim\nsequence: "+strconv.Quote(sequence)+"\ndevices: [device: bulk-180nm]\n"+
		"track: [{method: spot, parameter: vd, source: v1, max: 10mV}, {method: spot, parameter: vd, source: v10}]\n",
		Overrides{})
	device := must(plan.Run(t.Context(), optionsIn(t.TempDir(), 1))).Devices[0]
	if device.State == history.OutOfLimits || len(device.Series) != 2 {
		t.Errorf("%+v", device)
	}
}
