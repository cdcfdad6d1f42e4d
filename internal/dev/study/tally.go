package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/extract"
)

// The methods that find a threshold in one gate sweep with no setting, in the order of the tables.
var (
	bulkMethods = []string{
		"gm-id", "tcr", "ctcr", "linear-extrapolation", "sqrt-extrapolation", "y-function", "second-derivative",
	}
	filmMethods = []string{"h-function", "power-law"}
	methods     = slices.Concat(bulkMethods, filmMethods)
)

// answer is what a method made of one sweep.
type answer struct {
	vt, u           float64
	warned, refused bool
}

func ask(method string, c extract.Curve) answer {
	result := extract.Run(method, []extract.Curve{c}, extract.Options{})[0]
	vt, given := result.Parameters.Get("vt")
	return answer{vt: vt.Value, u: vt.U, warned: len(result.Warnings) > 0, refused: !given}
}

// counts is the set of figures to which a condition contributes.
type counts uint8

const (
	coverage counts = 1 << iota // and the size of the errors and of u
	quietErrors
	warnings
	refusals

	// A clean curve deserves no warning.
	clean = faulty | warnings
	// A faulty curve may be warned of, but its error bar must still hold.
	faulty = coverage | quietErrors | refusals
	// A misleading curve breaks the method's premise, so a warning or a refusal is as good as an error bar.
	misleading = quietErrors
)

const (
	coverageFactor = 1.96 // times u, which holds 95 % of normal errors
	wrongFactor    = 3    // times u, beyond which an answer is wrong
	negligible     = 2e-3 // V; an error that is never called wrong
)

// tally gathers one method's answers under one condition.
type tally struct {
	method, condition      string
	counts                 counts
	asked                  int
	covered, wrong, warned int
	errors, uncertainties  []float64 // of each answer given
	worst                  miss
}

// miss is an answer with no warning, and what is needed to repeat it.
type miss struct {
	curve            extract.Curve
	found, reference answer
	deviations       float64 // the error over its uncertainty
}

// add holds an answer against a reference, which is the truth or the answer to a second reading of the same device.
func (t *tally) add(c extract.Curve, found, reference answer) {
	t.asked++
	if found.refused || reference.refused {
		return
	}
	difference := found.vt - reference.vt
	u := math.Hypot(found.u, reference.u)
	t.errors = append(t.errors, difference)
	t.uncertainties = append(t.uncertainties, u)
	deviations := math.Abs(difference) / u
	if deviations < coverageFactor {
		t.covered++
	}
	if found.warned || reference.warned {
		t.warned++
		return
	}
	if deviations > wrongFactor && math.Abs(difference) > negligible {
		t.wrong++
	}
	if deviations > t.worst.deviations {
		t.worst = miss{c, found, reference, deviations}
	}
}

func rms(values []float64) float64 { return floats.Norm(values, 2) / math.Sqrt(float64(len(values))) }

// width is the median u over the RMS error.
func (t *tally) width() float64 {
	sorted := slices.Sorted(slices.Values(t.uncertainties))
	return stat.Quantile(0.5, stat.Empirical, sorted, nil) / rms(t.errors)
}

// ledger has a tally for each method under each condition.
type ledger []*tally

// tally finds a tally, or starts it.
func (l *ledger) tally(method, condition string, counts counts) *tally {
	for _, t := range slices.Backward(*l) {
		if t.method == method && t.condition == condition {
			return t
		}
	}
	t := &tally{method: method, condition: condition, counts: counts}
	*l = append(*l, t)
	return t
}

func (l ledger) of(method string) ledger {
	return slices.DeleteFunc(slices.Clone(l), func(t *tally) bool { return t.method != method })
}

// score is how a method did. A figure to which no condition contributes is NaN.
type score struct {
	answers                         int
	covered, wrong, warned, refused float64 // shares
	rms, width                      float64 // typical of the conditions
}

func (l ledger) score(method string) score {
	l = l.of(method)
	answered := func(t *tally) int { return len(t.errors) }
	asked := func(t *tally) int { return t.asked }
	share := func(figure counts, part, whole func(*tally) int) float64 {
		return float64(l.sum(figure, part)) / float64(l.sum(figure, whole))
	}
	return score{
		answers: l.sum(quietErrors, answered),
		covered: share(coverage, func(t *tally) int { return t.covered }, answered),
		wrong:   share(quietErrors, func(t *tally) int { return t.wrong }, answered),
		warned:  share(warnings, func(t *tally) int { return t.warned }, answered),
		refused: 1 - share(refusals, answered, asked),
		rms:     l.typical(func(t *tally) float64 { return rms(t.errors) }),
		width:   l.typical((*tally).width),
	}
}

func (l ledger) sum(figure counts, count func(*tally) int) int {
	total := 0
	for _, t := range l {
		if t.counts&figure != 0 {
			total += count(t)
		}
	}
	return total
}

// typical is the geometric mean of a figure over the conditions, weighted by their answers, since errors span decades.
func (l ledger) typical(figure func(*tally) float64) float64 {
	var values, weights []float64
	for _, t := range l {
		if t.counts&coverage != 0 && len(t.errors) > 0 {
			values = append(values, figure(t))
			weights = append(weights, float64(len(t.errors)))
		}
	}
	return stat.GeometricMean(values, weights)
}
