package acceptance

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/simulator"
)

// beyondTwoChannels is why sim-2636 cannot run a sequence. It must run every other.
var beyondTwoChannels = map[string]string{
	"gch-id":            "the source can only be at 0 V",
	"extractor-circuit": `the 2636B has no source "VSU1"`,
	"cv":                "has no LCR meter",
	"split-cv":          "has no LCR meter",
	"small-signal":      "has no LCR meter",
	"length-series":     "has no LCR meter",
	"drain-offset":      "has no LCR meter",
}

func TestTheLibraryRunsOnTwoChannelsOrIsRefused(t *testing.T) {
	for _, c := range libraryTargets {
		if c.device != "" && c.sequence != "quick-vt" {
			continue // one sequence is enough to show the other polarity
		}
		t.Run(c.sequence+"/"+c.device, func(t *testing.T) {
			t.Parallel()
			request := vtstation.Request{Sequence: c.sequence, Station: "sim-2636", Device: c.device, Seed: 1}
			if reason, refused := beyondTwoChannels[c.sequence]; refused {
				if _, err := vtstation.Check(request); !badinput.Is(err) || !strings.Contains(err.Error(), reason) {
					t.Errorf("got %v, want %s", err, reason)
				}
				return
			}
			doc := run(t, request)
			for _, want := range c.targets {
				found := values(doc, want.method, want.parameter)
				if len(found) != want.count {
					t.Errorf("%d values of %s, want %d", len(found), want.parameter, want.count)
				}
				for _, p := range found {
					if math.Abs(p.Value-want.want) > want.tolerance {
						t.Errorf("%s = %g, want %g ± %g", p.Name, p.Value, want.want, want.tolerance)
					}
				}
			}
		})
	}
}

func TestARunOnTheWrongSisterSaysWhetherAllIsAtZero(t *testing.T) {
	devices, err := configs.LoadDevices("bulk-180nm")
	must(t, err)
	for _, faults := range [][]configs.Fault{nil, {{Kind: "power-off", Instrument: "lcr"}}} {
		actual, err := configs.LoadStation("sim")
		must(t, err)
		actual.Analyzer.Model, actual.Simulation.Faults = "4155C", faults
		sim, err := simulator.New(actual, devices, 1)
		must(t, err)
		request := vtstation.Request{Sequence: "small-signal", Simulator: sim, Out: t.TempDir(), NoReport: true}
		outcome, err := vtstation.Run(t.Context(), request)
		zeroed := faults == nil
		if err == nil || !strings.Contains(err.Error(), "a 4155C answered, not a 4156C") ||
			errors.Is(err, vtstation.ErrOutputsUnknown) == zeroed || outcome.OutputsZero != zeroed {
			t.Errorf("with the faults %v: %v", faults, err)
		}
	}
}
