package extract_test

import (
	"math"
	"slices"
	"strings"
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
	name          string
	truth         float64
	runs, covered int
	sum, squares  float64
}

func (s *tally) add(miss, u float64) {
	s.runs, s.sum, s.squares = s.runs+1, s.sum+miss, s.squares+miss*miss
	if math.Abs(miss) <= 1.96*u {
		s.covered++
	}
}

func (s *tally) coverage() float64 { return float64(s.covered) / float64(s.runs) }
func (s *tally) bias() float64     { return s.sum / float64(s.runs) }
func (s *tally) rms() float64      { return math.Sqrt(s.squares / float64(s.runs)) }

// notEstimates are counts, settings and bounds, which have no scatter to cover.
var notEstimates = []string{"current", "count", "decades", "on_off", "a_vt"}

// corrections are given only where they stand out of the noise.
var corrections = []string{"theta2", "r_contact"}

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
		r := last(s.method, each(s.curves,
			func(c extract.Curve) extract.Curve { return noisy(c, s.noise, s.floor, random) }), s.options)
		if r.Error != "" {
			refused++
			continue
		}
		for k := range tallies {
			sum := &tallies[k]
			if _, given := r.Parameters.Get(sum.name); !given && slices.Contains(corrections, sum.name) {
				continue
			}
			p := get(t, r, sum.name)
			sum.add(p.Value-sum.truth, p.U)
		}
	}
	return tallies, refused
}

const poorNoise, poorFloor = 0.005, 1e-12

// scenarios has every method that gives an estimate from curves, at the given noise.
func scenarios(noise, floor float64) (all []scenario) {
	add := func(methods, about string, o extract.Options, curves ...extract.Curve) {
		for method := range strings.FieldsSeq(methods) {
			all = append(all, scenario{method, about, curves, noise, floor, o})
		}
	}
	surface := func(vds float64, gates []float64) extract.Curve { return transfer(brews{}, brewsKelvin, vds, gates) }
	const linear = "ctcr second-derivative linear-extrapolation y-function figures"
	add("gm-id weak-inversion", "charge-based", none, typical.transfer(0.013))
	add("gm-id", "surface-potential", none, surface(0.013, steps(0, 1.2, 0.005)))
	add("gm-id", "17 uneven points", none, surface(0.013, adaptiveGates(0.3875)))
	add("tcr "+linear, "charge-based", none, typical.transfer(0.05))
	add("tcr "+linear, "surface-potential", none, surface(0.05, steps(0, 1.2, 0.01)))
	add(linear, "mobility reduction", none, degraded.transfer(0.05))
	add("tcr", "50 mV steps", none, transfer(typical, 300, 0.1, steps(0, 1.2, 0.05)))
	add("tcr ctcr sqrt-extrapolation gcc constant-current", "saturated", knownIS, typical.transfer(1.2))
	add("sqrt-extrapolation", "saturated, mobility reduction", none, degraded.transfer(1.2))
	add("constant-current", "diode", knownIS, diode(typical, 300, steps(0.1, 1, 0.01)))
	add("gch-id", "surface-potential", none, sourceSweeps(brews{}, brewsKelvin, 0.36, 0.38, 0.4, 0.42)...)
	add("h-function power-law", "TFT", none, diode(paperTFT, 300, steps(0, 20, 0.5)))
	add("conductance length-series chern mobility", "LDD", none, kongProcess.series()...)
	add("drain-offset", "LDD", extract.Options{SeriesResistance: 60}, kongProcess.offsets(0.6e-6, 0)...)
	add("figures", "output curve", none, outputCurve(typical, 0.05))
	add("vt-vds", "charge-based", none, drainFamily(0.03, 0.02)...)
	add("vt-length", "charge-based", none, lengthFamily()...)
	add("vt-body", "charge-based", none, bodyFamily()...)
	add("vt-temperature", "charge-based", none, temperatureFamily()...)
	return all
}

// TestCoverageSample holds the scatter of every parameter of every method against repeats of an ideal curve. A sample
// this small can only show gross faults. How far thresholds lie from the truth is the job of internal/dev/study.
func TestCoverageSample(t *testing.T) {
	var covered, runs int
	for _, s := range scenarios(poorNoise, poorFloor) {
		tallies, refused := s.repeat(t, 25)
		for _, sum := range tallies {
			covered, runs = covered+sum.covered, runs+sum.runs
			if refused > 1 || sum.coverage() < 0.75 {
				t.Errorf("%s, %s: %s is covered %d times in %d, with %d refusals",
					s.method, s.about, sum.name, sum.covered, sum.runs, refused)
			}
		}
	}
	if share := float64(covered) / float64(runs); share < 0.93 || share > 0.98 {
		t.Errorf("over all, the coverage is %.3f", share)
	}
}

// adaptiveGates are what an adaptive measurement takes: a cluster on the plateau, one at threshold, and little else.
func adaptiveGates(vt float64) []float64 {
	offsets := []float64{
		-0.24, -0.22, -0.2, -0.18, -0.16, -0.14, -0.12, -0.08, -0.04, -0.025, -0.015, -0.005, 0.005, 0.015, 0.025, 0.04,
		0.06,
	}
	return mapped(offsets, func(offset float64) float64 { return vt + offset })
}
