package acceptance

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

// withDigitChanged is a reading as the bus could garble it and leave it well formed.
func withDigitChanged(random *rand.Rand, reading float64) float64 {
	text := fmt.Appendf(nil, "%+.6E", reading)
	for {
		at, digit := random.IntN(len(text)), byte('0'+random.IntN(10))
		if text[at] >= '0' && text[at] <= '9' && text[at] != digit {
			text[at] = digit
			changed, _ := strconv.ParseFloat(string(text), 64)
			return changed
		}
	}
}

// Most replies of a run are not readings, so few of the campaign's digit faults land in one. These all do.
func TestChangedDigits(t *testing.T) {
	const count = 1000
	if *campaignRuns > 0 {
		fmt.Println("\n| Sequence | Changed digits | Harmless, or left out | Flagged or refused | Quietly wrong | Worst quiet error of VT |\n|---|---|---|---|---|---|")
	}
	// The bounds are a little above what is measured.
	for _, c := range []struct {
		sequence  string
		mostWrong int
	}{{"gm-id", 4}, {"quick-vt", 6}, {"tft-diode", 40}, {"small-signal", 12}} {
		sequence := c.sequence
		folder, err := runs.Open(run(t, vtstation.Request{Sequence: sequence, Seed: 1}).Run)
		must(t, err)
		analysis := folder.Analyses[0]
		curves, err := folder.Curves(folder.Steps[analysis.Steps[0]-1])
		must(t, err)
		clean := results.Document{Results: extract.Run(analysis.Method, curves, analysis.Options)}

		random := rand.New(rand.NewPCG(*campaignSeed, 1))
		var tally [fates]int
		worst := 0.0
		for range count {
			curve := curves[0]
			readings := &curve.ID
			if curve.GDS != nil {
				readings = &curve.GDS
			}
			*readings = slices.Clone(*readings)
			at := random.IntN(len(*readings))
			(*readings)[at] = withDigitChanged(random, (*readings)[at])
			doc := results.Document{Results: extract.Run(analysis.Method, []extract.Curve{curve}, analysis.Options)}
			verdict, _ := compare(clean, doc)
			if doc.Results[0].Error != "" {
				verdict = flagged
			}
			if tally[verdict]++; verdict == wrong {
				worst = max(worst, math.Abs(values(doc, analysis.Method, "vt")[0].Value-values(clean, analysis.Method, "vt")[0].Value))
			}
		}
		if *campaignRuns > 0 {
			fmt.Printf("| `%s` | %d | %d | %d | %d | %.1f mV |\n", sequence, count, tally[right], tally[flagged], tally[wrong], 1e3*worst)
		}
		if tally[wrong] > c.mostWrong {
			t.Errorf("%s: %d of %d changed digits gave a wrong result with no warning", sequence, tally[wrong], count)
		}
	}
}
