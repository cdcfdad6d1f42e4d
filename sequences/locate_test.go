package sequences_test

import (
	"math"
	"testing"

	"github.com/vtstation/vtstation/internal/base/codes"
)

func offsetOf(amperes string) string {
	return "calibration: [{unit: SMU2, current_offset: " + amperes + "}]"
}

func TestLocateReadsTheAnalyzersOffset(t *testing.T) {
	for _, device := range []string{"bulk-180nm", "pmos-350nm"} {
		l := lab{sequence: "quick-vt", device: device, seed: 1}
		ideal, err := l.run(t)
		must(t, err)
		for offset, outOfSpec := range map[string]bool{"2pA": false, "-2pA": false, "-8pA": true} {
			l.simulation = offsetOf(offset)
			outcome, err := l.run(t)
			must(t, err)
			moved := parameter(t, outcome, "vt").Value - parameter(t, ideal, "vt").Value
			if math.Abs(moved) > 0.4e-3 || outcome.Diagnostics.Has(codes.OffsetOutOfSpec.Code) != outOfSpec {
				t.Errorf("%s: an offset of %s moves VT by %g V; %v", device, offset, moved, outcome.Diagnostics)
			}
		}
	}
}

// A device that still conducts at the off end hides the offset behind its own current.
func TestAnOffsetThatCannotBeReadIsInTheBudget(t *testing.T) {
	l := lab{sequence: "quick-vt", device: "bulk-350nm", set: []string{"vg_start=0.2V"}, seed: 1}
	ideal, err := l.run(t)
	must(t, err)
	l.simulation = offsetOf("2pA")
	outcome, err := l.run(t)
	must(t, err)
	vt := parameter(t, outcome, "vt")
	if moved := vt.Value - parameter(t, ideal, "vt").Value; math.Abs(moved) > 2.5*vt.Budget.Instrument {
		t.Errorf("VT moves by %g V, with a budget of %+v", moved, vt.Budget)
	}
}

func TestLatencyCostsLocateOneRoundTripAReading(t *testing.T) {
	l := lab{sequence: "quick-vt", device: "bulk-180nm", seed: 1}
	quick, err := l.run(t)
	must(t, err)
	l.simulation = "latency: 16ms"
	slow, err := l.run(t)
	must(t, err)
	if slow.BenchSeconds > 1.5*quick.BenchSeconds {
		t.Errorf("%g s of the simulator's time with latency, and %g s without", slow.BenchSeconds, quick.BenchSeconds)
	}
}

func TestLocateReadsQuicklyWhenAMillivoltIsEnough(t *testing.T) {
	l := lab{sequence: "quick-vt", device: "bulk-350nm", seed: 1, simulation: "realistic: true"}
	fine, err := l.run(t)
	must(t, err)
	l.set = []string{"uncertainty=1mV"}
	quick, err := l.run(t)
	must(t, err)
	vt := parameter(t, quick, "vt")
	apart := math.Abs(vt.Value - parameter(t, fine, "vt").Value)
	if quick.BenchSeconds > 0.7*fine.BenchSeconds || vt.Budget.Scatter > 1e-3 || apart > 3*vt.U {
		t.Errorf("%+v in %g s, %g V from the reading that took %g s", vt, quick.BenchSeconds, apart, fine.BenchSeconds)
	}
}
