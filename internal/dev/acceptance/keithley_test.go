package acceptance

import (
	"math"
	"strings"
	"testing"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/internal/base/badinput"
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
