package acceptance

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// commonStation has the source and the bulk on LO.
func commonStation(t *testing.T, simulation string) string {
	return writeFile(t, "common.yaml", `name: common
analyzer: {model: 4156C, address: 17}
lcr: {model: 4284A, address: 18, option_001: true}
wiring: {gate: SMU1, drain: SMU2, source: LO, bulk: LO}
simulation: `+simulation)
}

func TestAFloatingBulkIsFoundOnLO(t *testing.T) {
	const lifted = "faults: [{kind: lifted-probe, terminal: bulk}]"
	for i, device := range []string{"bulk-180nm", "pmos-350nm", "short-90nm", "ldd-series", "leaky-130nm"} {
		for _, fault := range []string{"", lifted} {
			station := commonStation(t, fmt.Sprintf("{realistic: true, %s}", fault))
			doc := run(t, vtstation.Request{Sequence: "gm-id", Station: station, Device: device, Seed: uint64(i)})
			if doc.Diagnostics.Has(codes.FloatingBulk.Code) != (fault == lifted) || doc.Diagnostics.Has(codes.BulkUnchecked.Code) {
				t.Errorf("%s with %q: %q", device, fault, doc.Warnings)
			}
		}
	}
}

func TestTheMeterWorksWithTheBulkOnLO(t *testing.T) {
	doc := run(t, vtstation.Request{Sequence: "small-signal", Station: commonStation(t, "{}")})
	if vt := values(doc, "conductance", "vt")[0]; math.Abs(vt.Value-0.65) > 0.005 {
		t.Errorf("got %+v", vt)
	}
}

func TestATerminalOnLOCanOnlyBeAtZero(t *testing.T) {
	station := commonStation(t, "{}")
	for keys, want := range map[string]string{
		"source: 0V, bulk: 0V":   "",
		"bulk: -1V":              "the bulk can only be at 0 V",
		"source: {current: 0A}":  "the source can only be at 0 V",
		"source: {follow: gate}": "the source can only be at 0 V",
		"measure: [id, is]":      `is cannot be read: station "common" has the source on LO`,
	} {
		sequence := writeFile(t, "one.yaml", "name: one\ncompliance: {gate: 1uA, drain: 1mA}\nsteps:\n"+
			"  - sweep: {name: a, gate: {from: 0V, to: 1V, step: 0.1V}, drain: 50mV, "+keys+"}\n")
		_, err := vtstation.Check(vtstation.Request{Sequence: sequence, Station: station, Device: "bulk-350nm"})
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", keys, err)
		}
	}
}
