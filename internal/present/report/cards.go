package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/results"
)

type card struct {
	Head, Figure string
	Lines        []string
	Doubt        string
	Lead         bool
	// The card gives these parameters of one result by this method.
	method     string
	parameters extract.Parameters
	spotFile   string // names the row of a spot reading
}

// gives reports whether a row, which starts with the name of a parameter or a method, has one of the card's values.
func (c card) gives(row layout.Row) bool {
	if c.spotFile != "" && row.Cells[0].Text == c.spotFile {
		return true
	}
	return slices.ContainsFunc(c.parameters, func(p extract.Parameter) bool {
		named := row.Cells[0].Text == layout.Label(p.Name) || row.Cells[0].Text == c.method
		return named && slices.ContainsFunc(row.Cells, func(cell layout.Cell) bool { return cell.Text == layout.Estimate(p) })
	})
}

// mostCards fill one row, so that the first plot is in view.
const mostCards = 4

// kind is what results must share to be comparable.
type kind struct {
	method, definition, parameter string
	spot                          string // the step's name, since an off current and an on current are both a drain current
}

func kindOf(r extract.Result) kind {
	k := kind{method: r.Method, definition: r.Definition}
	if len(r.Parameters) > 0 {
		k.parameter = layout.Headline(r).Name
	}
	if r.Method == analysis.SpotMethod {
		_, k.spot, _ = strings.Cut(layout.Stem(r.Source), "-") // after the step's number
	}
	return k
}

// cardsOf shows one result's leading parameters, or else each method's answer. Nothing is averaged.
func cardsOf(found []extract.Result, ofRun bool) []card {
	groups := groupsOf(found, ofRun)
	// A run lists its main result first, unless its curves were measured for an analysis of them all.
	// A threshold against VDS is still a threshold first.
	family := slices.IndexFunc(groups, func(group []extract.Result) bool {
		return ofRun && len(group) == 1 && layout.IsFamily(group[0]) && group[0].Method != "vt-vds"
	})
	if family > 0 {
		groups = slices.Concat(groups[family:family+1], groups[:family], groups[family+1:])
	}
	var cards []card
	for i, group := range groups {
		if i == 0 && len(group) == 1 && (len(groups) == 1 || family >= 0) {
			cards = parameterCards(group[0])
		} else {
			cards = append(cards, methodCard(group))
		}
	}
	if len(cards) > 0 && (ofRun || len(groups) == 1) {
		cards[0].Lead = true
	}
	return cards[:min(len(cards), mostCards)]
}

// groupsOf gathers the comparable results that deserve a card.
// What is no threshold, such as the swing, gives way to thresholds; in a run, only to its own method's.
func groupsOf(found []extract.Result, ofRun bool) [][]extract.Result {
	var kinds []kind
	members := map[kind][]extract.Result{}
	for _, r := range found {
		if len(r.Parameters) == 0 {
			continue
		}
		k := kindOf(r)
		if len(members[k]) == 0 {
			kinds = append(kinds, k)
		}
		members[k] = append(members[k], r)
	}
	var groups [][]extract.Result
	for _, k := range kinds {
		outranked := slices.ContainsFunc(kinds, func(other kind) bool {
			return other.parameter == layout.Threshold && (other.method == k.method || !ofRun)
		})
		if k.parameter == layout.Threshold || layout.IsFamily(members[k][0]) || !outranked {
			groups = append(groups, members[k])
		}
	}
	return groups
}

// Gist is a run's main result in a few words.
func Gist(doc results.Document) string {
	cards := cardsOf(doc.Results, true)
	if len(cards) == 0 {
		return ""
	}
	return cards[0].Head + ": " + strings.ReplaceAll(cards[0].Figure, " ", layout.NoBreakSpace)
}

func parameterCards(r extract.Result) []card {
	const most = 3
	cards := append(stressCards(r), methodCard([]extract.Result{r}))
	for _, p := range r.Parameters {
		if p.Name != layout.Headline(r).Name && p.U > 0 && len(cards) < most {
			cards = append(cards, parameterCard(r, p))
		}
	}
	return cards
}

func parameterCard(r extract.Result, p extract.Parameter) card {
	return card{
		Head: layout.Label(p.Name), Figure: layout.Estimate(p), parameters: extract.Parameters{p},
		Lines: []string{layout.Meaning(r.Method, p.Name), layout.Systematic(p)},
	}
}

// stressCards give what a stress test is run for. A lifetime never stands without its interval and its reach.
func stressCards(r extract.Result) (cards []card) {
	if shift, ok := r.Parameters.Get("shift"); ok {
		cards = append(cards, parameterCard(r, shift))
		cards[0].Head = "shift of VT"
	}
	lifetime, ok := r.Parameters.Get("time_to_shift")
	if !ok {
		return cards
	}
	given := extract.Parameters{lifetime}
	format := func(name string) string {
		p, _ := r.Parameters.Get(name)
		given = append(given, p)
		return quantity.Format(p.Value, p.Unit)
	}
	c := card{
		Head: "time to a shift of " + format("target_shift"), Figure: layout.Estimate(lifetime),
		Lines: []string{"95 % interval: " + format("time_to_shift_low") + " to " + format("time_to_shift_high")},
	}
	if reach, _ := r.Parameters.Get("extrapolation"); reach.Value > 1 {
		c.Lines = append(c.Lines, fmt.Sprintf("extrapolated to %.3g times the longest stress", reach.Value))
		given = append(given, reach)
	}
	c.parameters = given
	return append(cards, c)
}

// methodCard gives one result's value, or the range of several.
// Where they are one device at several biases, the least biased stands for it.
func methodCard(group []extract.Result) card {
	shown, typical := leastBiased(group)
	value := layout.Headline(shown)
	c := card{
		Head: layout.Label(value.Name) + " by " + shown.Method, Figure: layout.Estimate(value), Doubt: doubtOf(group),
	}
	if spot := kindOf(shown).spot; spot != "" {
		c.Head = spot
		if len(group) == 1 {
			c.spotFile = shown.Source
		}
	}
	switch count := layout.Count(len(group), "result"); {
	case len(group) == 1:
		c.method, c.parameters = shown.Method, extract.Parameters{value}
	case typical:
		bias := extract.Result{Conditions: extract.Conditions{VDS: shown.Conditions.VDS, VBS: shown.Conditions.VBS}}
		c.Lines = []string{"at " + layout.Describe(bias), valueRange(group) + " over " + count}
	default:
		c.Figure, c.Lines = ranges(group)
	}
	if value.Name != layout.Threshold {
		c.Lines = append(c.Lines, layout.Meaning(shown.Method, value.Name))
	}
	if shown.Definition != "" && value.Unit == "V" {
		c.Lines = append(c.Lines, "definition: "+layout.Definition(shown.Definition))
	}
	if systematic := layout.Systematic(value); systematic != "" && len(group) == 1 {
		c.Lines = append(c.Lines, systematic)
	}
	return c
}

// ranges keeps the polarities apart: a range from a p-channel threshold to an n-channel one says nothing.
func ranges(group []extract.Result) (figure string, lines []string) {
	isP := func(r extract.Result) bool { return r.Polarity == extract.PChannel }
	n := slices.DeleteFunc(slices.Clone(group), isP)
	p := slices.DeleteFunc(slices.Clone(group), func(r extract.Result) bool { return !isP(r) })
	if len(n) == 0 || len(p) == 0 {
		return valueRange(group), []string{"range over " + layout.Count(len(group), "result")}
	}
	return "n: " + valueRange(n) + "\np: " + valueRange(p),
		[]string{fmt.Sprintf("ranges over %d and %d results", len(n), len(p))}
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
		if r.Device != "" {
			r.Source = "" // a run has a file for each bias
		}
		others[layout.Describe(r)] = true
	}
	least = slices.MinFunc(group, func(a, b extract.Result) int {
		return cmp.Or(cmp.Compare(size(a.Conditions.VBS), size(b.Conditions.VBS)),
			cmp.Compare(size(a.Conditions.VDS), size(b.Conditions.VDS)))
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
