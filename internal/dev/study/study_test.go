package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/dev/testenv"
)

// sampled are the targets, eased by what chance does to the small samples that the tests take.
var sampled = score{covered: 0.86, wrong: 0.04, warned: 0.12, refused: 0.05, width: 3}

// shortfalls ease one limit for each method that docs/accuracy.md shows to miss its target, so that it gets no worse.
var shortfalls = map[string]func(*score){
	// On SPICE curves its truth is its own noise-free answer, which hides the effect of the window and of θ2.
	"y-function": func(s *score) { s.width = 7 },
}

// hold fails for each figure that is worse than its limit. One that no condition gives is NaN, and passes.
func hold(t *testing.T, l ledger, methods ...string) {
	t.Helper()
	for _, method := range methods {
		s := l.score(method)
		limits := sampled
		if ease, short := shortfalls[method]; short {
			ease(&limits)
		}
		t.Logf("%s: %+v", method, s)
		if s.answers == 0 || s.covered < limits.covered || s.wrong > limits.wrong || s.width > limits.width ||
			s.warned > limits.warned || s.refused > limits.refused {
			t.Errorf("%s scores %+v, against the limits %+v", method, s, limits)
		}
	}
}

func TestOutsideModels(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "ngspice")
	spice, err := spiceDevices(t.Context(), room)
	if err != nil {
		t.Fatal(err)
	}
	hold(t, effort{seed: 1, copies: 2}.try(modelConditions(spice)), methods...)
	c := effort{seed: 1, copies: 2}.contest(condition{devices: spice, measurement: poorSweep})
	if !(c.ours < min(c.raw, c.savitzkyGolay, c.spline)) {
		t.Errorf("a rival has less error than tcr: %+v", c)
	}
}

func TestMeasuredCurves(t *testing.T) {
	t.Parallel()
	const oneFileIn = 3
	curves, err := readMeasured(testenv.Shared(t, "data"), oneFileIn)
	if err != nil {
		t.Fatal(err)
	}
	// The two methods for thin films have too few real curves for a share to mean much.
	hold(t, curves.try(effort{seed: 1}.random("measured")), bulkMethods...)
}

func TestIdealCurves(t *testing.T) {
	t.Parallel()
	hold(t, effort{seed: 1, copies: 20}.try(idealConditions()), methods...)
}

func TestTCRStaysSharpOnIdealCurves(t *testing.T) {
	t.Parallel()
	const mostBias, mostError = 0.35e-3, 0.7e-3
	c := condition{counts: clean, devices: idealFamily(), measurement: poorSweep}
	errors := effort{seed: 1, copies: 100}.try([]condition{c}).of("tcr")[0].errors
	if bias := stat.Mean(errors, nil); len(errors) != 400 || math.Abs(bias) > mostBias || rms(errors) > mostError {
		t.Errorf("%d answers have a bias of %.2g V and an RMS error of %.2g V", len(errors), bias, rms(errors))
	}
}

// The charge-based model has both thresholds in closed form, so it tests the study's own truth.
func TestCriteriaFindTheModelsThresholds(t *testing.T) {
	const tolerance = 1e-5
	acm := idealVT + (1-math.Ln2)*1.3*boltzmann*room
	if got := chargeBased(0.013, 0).truth["gm-id"]; math.Abs(got-acm) > tolerance {
		t.Errorf("gm-id: %g, want %g", got, acm)
	}
	for _, d := range idealFamily() {
		if got := d.truth["tcr"]; math.Abs(got-idealVT) > tolerance {
			t.Errorf("tcr at %g V: %g", d.vds, got)
		}
	}
}

// A rival with a wrong slope would make the comparison unfair.
func TestRivalsFindTheSlopeOfASine(t *testing.T) {
	x := grid(0, 6, 0.05)
	sine := series{x, mapped(x, math.Sin)}
	deviations := mapped(x, func(x float64) float64 { return 1 + x })
	for name, slopeOf := range map[string]rival{
		"differences": rawDifferences()[0], "Savitzky-Golay": savitzkyGolay(3, 6), "spline": smoothingSpline(0.1),
	} {
		slope := slopeOf(sine, deviations)
		for i := len(slope.x) / 4; i < 3*len(slope.x)/4; i++ {
			if math.Abs(slope.y[i]-math.Cos(slope.x[i])) > 1e-3 {
				t.Fatalf("%s: %g at %g", name, slope.y[i], slope.x[i])
			}
		}
		if len(slope.x) < len(x)/2 {
			t.Errorf("%s gives only %d slopes", name, len(slope.x))
		}
	}
}

func TestScoreCountsEachAnswerWhereItBelongs(t *testing.T) {
	var l ledger
	add := func(counts counts, answers ...answer) {
		tally := l.tally("tcr", fmt.Sprint(counts), counts)
		for _, a := range answers {
			tally.add(extract.Curve{}, a, answer{})
		}
	}
	covered, wrong := answer{vt: 0.001, u: 0.001}, answer{vt: 0.01, u: 0.001}
	negligible, warned := answer{vt: 0.001, u: 0.0001}, answer{vt: 0.01, u: 0.001, warned: true}
	add(clean, covered, wrong, negligible, warned, answer{refused: true})
	add(misleading, wrong, warned, warned, warned, answer{refused: true})
	s := l.score("tcr")
	if s.answers != 8 || s.covered != 0.25 || s.wrong != 0.25 || s.warned != 0.25 || math.Abs(s.refused-0.2) > 1e-9 {
		t.Errorf("%+v", s)
	}
	if table := l.table(); !strings.Contains(table, "| **25.0** | **25.0** | 0.1 | **25** | **20** |") {
		t.Errorf("the misses are not in bold:\n%s", table)
	}
}

func TestATableIsRewrittenInPlace(t *testing.T) {
	t.Parallel()
	root := testenv.Root(t)
	page, err := os.ReadFile(filepath.Join(root, pagePath))
	if err != nil {
		t.Fatal(err)
	}
	table, err := papersTable(t.Context(), root)
	if err != nil {
		t.Fatal(err)
	}
	rewritten, err := withTable(string(page), "papers", table)
	if err != nil || strings.Count(rewritten, "\n") != strings.Count(string(page), "\n") ||
		!strings.Contains(rewritten, table) {
		t.Errorf("%v:\n%s", err, rewritten)
	}
	if _, err := withTable(string(page), "absent", table); err == nil {
		t.Error("a table with no markers was accepted")
	}
}
