package extract_test

import (
	"math"
	"slices"
	"testing"

	"github.com/vtstation/vtstation/extract"
)

// scenario is a measurement that is repeated with fresh noise.
type scenario struct {
	method, about string
	curves        []extract.Curve
	noise, floor  float64
	options       extract.Options
}

// tally compares one parameter's noisy values with its noise-free one.
type tally struct {
	name                     string
	truth                    float64
	runs, covered            int
	sum, squares, uncertains float64
}

func (s tally) coverage() float64 { return float64(s.covered) / float64(s.runs) }
func (s tally) bias() float64     { return s.sum / float64(s.runs) }
func (s tally) rms() float64      { return math.Sqrt(s.squares / float64(s.runs)) }

// notEstimates are counts, settings and bounds, which have no scatter to cover.
var notEstimates = []string{"current", "count", "decades", "on_off", "a_vt"}

func (s scenario) repeat(t testing.TB, runs int) (tallies []tally, refused int) {
	t.Helper()
	clean := last(s.method, s.curves, s.options)
	if clean.Error != "" {
		t.Fatalf("%s, %s: %s", s.method, s.about, clean.Error)
	}
	for _, p := range clean.Parameters {
		if !slices.Contains(notEstimates, p.Name) {
			tallies = append(tallies, tally{name: p.Name, truth: p.Value})
		}
	}
	random := seeded(uint64(len(s.about)))
	for range runs {
		r := last(s.method, each(s.curves, func(c extract.Curve) extract.Curve { return noisy(c, s.noise, s.floor, random) }), s.options)
		if r.Error != "" {
			refused++
			continue
		}
		for k := range tallies {
			sum := &tallies[k]
			p := get(t, r, sum.name)
			miss := p.Value - sum.truth
			sum.runs, sum.sum, sum.squares, sum.uncertains = sum.runs+1, sum.sum+miss, sum.squares+miss*miss, sum.uncertains+p.U
			if math.Abs(miss) <= 1.96*p.U {
				sum.covered++
			}
		}
	}
	return tallies, refused
}

// adaptiveGates are what an adaptive measurement takes: a cluster on the plateau, one at threshold, and little else.
func adaptiveGates(vt float64) []float64 {
	offsets := []float64{-0.24, -0.22, -0.2, -0.18, -0.16, -0.14, -0.12, -0.08, -0.04, -0.025, -0.015, -0.005, 0.005, 0.015, 0.025, 0.04, 0.06}
	return mapped(offsets, func(offset float64) float64 { return vt + offset })
}
