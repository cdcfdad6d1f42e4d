package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/output/layout"
	"github.com/vtstation/vtstation/internal/quantity"
	"github.com/vtstation/vtstation/internal/results"
)

type card struct {
	Head, Figure string
	Lines        []string
	Doubt        string
	Lead         bool
}

const mostCards = 10

// kind is what results must share to be comparable.
type kind struct{ method, definition, parameter string }

func kindOf(r extract.Result) kind {
	k := kind{method: r.Method, definition: r.Definition}
	if len(r.Parameters) > 0 {
		k.parameter = layout.Headline(r).Name
	}
	return k
}

// cardsOf shows one result's leading parameters, or else each method's answer. Nothing is averaged.
// A run lists its main result first.
func cardsOf(found []extract.Result, ofRun bool) []card {
	var kinds []kind
	groups := map[kind][]extract.Result{}
	for _, r := range found {
		if len(r.Parameters) == 0 {
			continue
		}
		k := kindOf(r)
		if len(groups[k]) == 0 {
			kinds = append(kinds, k)
		}
		groups[k] = append(groups[k], r)
	}
	// What is no threshold, such as the swing, gives way to thresholds; in a run, only to its own method's.
	all := slices.Clone(kinds)
	kinds = slices.DeleteFunc(kinds, func(k kind) bool {
		return k.parameter != layout.Threshold && !layout.IsFamily(groups[k][0]) && slices.ContainsFunc(all, func(other kind) bool {
			return other.parameter == layout.Threshold && (other.method == k.method || !ofRun)
		})
	})
	var cards []card
	detailed := false
	for _, k := range kinds {
		if group := groups[k]; len(group) == 1 && (len(kinds) == 1 || ofRun && layout.IsFamily(group[0]) && !detailed) {
			cards, detailed = append(cards, parameterCards(group[0])...), true
		} else {
			cards = append(cards, methodCard(group))
		}
	}
	if len(cards) > 0 && len(cards) <= 3 && (ofRun || len(kinds) == 1) {
		cards[0].Lead = true
	}
	return cards[:min(len(cards), mostCards)]
}

// Gist is a run's main result in a few words.
func Gist(doc results.Document) string {
	cards := cardsOf(doc.Results, true)
	if len(cards) == 0 {
		return ""
	}
	return cards[0].Head + ": " + cards[0].Figure
}

func parameterCards(r extract.Result) []card {
	const most = 3
	cards := []card{methodCard([]extract.Result{r})}
	for _, p := range r.Parameters {
		if p.Name != layout.Headline(r).Name && p.U > 0 && len(cards) < most {
			cards = append(cards, card{Head: layout.Label(p.Name), Figure: layout.Estimate(p), Lines: []string{layout.Meaning(r.Method, p.Name)}})
		}
	}
	return cards
}

// methodCard gives one result's value, or the range of several.
// Where they are one device at several biases, the least biased stands for it.
func methodCard(group []extract.Result) card {
	shown, typical := leastBiased(group)
	value := layout.Headline(shown)
	c := card{Head: layout.Label(value.Name) + " by " + shown.Method, Figure: layout.Estimate(value), Doubt: doubtOf(group)}
	switch count := layout.Count(len(group), "result"); {
	case len(group) == 1:
	case typical:
		bias := extract.Result{Conditions: extract.Conditions{VDS: shown.Conditions.VDS, VBS: shown.Conditions.VBS}}
		c.Lines = []string{"at " + layout.Describe(bias), valueRange(group) + " over " + count}
	default:
		c.Figure, c.Lines = valueRange(group), []string{"range over " + count}
	}
	if value.Name != layout.Threshold {
		c.Lines = append(c.Lines, layout.Meaning(shown.Method, value.Name))
	}
	if shown.Definition != "" {
		c.Lines = append(c.Lines, "definition: "+shown.Definition)
	}
	if systematic := layout.Systematic(value); systematic != "" && len(group) == 1 {
		c.Lines = append(c.Lines, systematic)
	}
	return c
}

func leastBiased(group []extract.Result) (least extract.Result, onlyBiasVaries bool) {
	size := func(voltage *float64) float64 {
		if voltage == nil {
			return 0
		}
		return math.Abs(*voltage)
	}
	biases, others := map[[2]float64]bool{}, map[string]bool{}
	for _, r := range group {
		biases[[2]float64{size(r.Conditions.VBS), size(r.Conditions.VDS)}] = true
		r.Conditions.VDS, r.Conditions.VBS = nil, nil
		others[layout.Describe(r)] = true
	}
	least = slices.MinFunc(group, func(a, b extract.Result) int {
		return cmp.Or(cmp.Compare(size(a.Conditions.VBS), size(b.Conditions.VBS)), cmp.Compare(size(a.Conditions.VDS), size(b.Conditions.VDS)))
	})
	return least, len(others) == 1 && len(biases) == len(group)
}

func doubtOf(group []extract.Result) string {
	warned := 0
	for _, r := range group {
		if len(r.Warnings) > 0 {
			warned++
		}
	}
	switch {
	case warned == 0:
		return ""
	case len(group) == 1:
		return layout.Count(len(group[0].Warnings), "warning")
	}
	return fmt.Sprintf("%d with warnings", warned)
}

func valueRange(group []extract.Result) string {
	values := make([]float64, len(group))
	for i, r := range group {
		values[i] = layout.Headline(r).Value
	}
	unit := layout.Headline(group[0]).Unit
	from, to := quantity.Format(slices.Min(values), unit), quantity.Format(slices.Max(values), unit)
	if from == to {
		return to
	}
	if number, symbol, ok := strings.Cut(from, " "); ok && strings.HasSuffix(to, " "+symbol) {
		from = number
	}
	return from + " to " + to
}
