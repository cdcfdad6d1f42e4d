package report

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/output/layout"
	"github.com/vtstation/vtstation/internal/quantity"
	"github.com/vtstation/vtstation/internal/results"
	"github.com/vtstation/vtstation/internal/runs"
)

// Timestamp is a moment as every page shows it.
func Timestamp(t time.Time) string {
	return t.UTC().Format("2006-01-02 15:04:05 UTC")
}

// DeviceOf names what a run measured: its one device, or the file that lists them.
func DeviceOf(record *runs.Record) string {
	if len(record.Devices) == 1 {
		return record.Devices[0].ID
	}
	return record.Device.Name
}

func (p Page) titles() (title, subtitle string) {
	if r := p.Record; r != nil {
		return r.Sequence.Name + " on " + DeviceOf(r), Timestamp(r.Started) + " · station " + r.Station.Name
	}
	doc := p.Document
	subtitle = "Extracted " + Timestamp(time.Now())
	switch {
	case len(doc.Inputs) == 1:
		return filepath.Base(doc.Inputs[0].Source), subtitle
	case len(doc.Inputs) > 1:
		return "Threshold voltages of " + layout.Count(len(doc.Inputs), "file"), subtitle
	}
	return "Threshold voltage", subtitle
}

// banner's Tone is a class of the stylesheet.
type banner struct{ Tone, Head, Text string }

func (p Page) banners() []banner {
	doc := p.Document
	var banners []banner
	if p.Record != nil && !p.Active && p.Record.Outputs != runs.OutputsZero {
		banners = append(banners, banner{"fail", "OUTPUTS NOT CONFIRMED OFF",
			"The run did not record that the outputs went to zero. Run 'vtstation halt' before touching the device."})
	}
	trouble, troubled := p.trouble()
	if troubled {
		banners = append(banners, trouble)
	}
	if len(doc.Verdicts) > 0 {
		banners = append(banners, verdictBanner(doc.Verdicts, troubled))
	}
	if doc.Simulated {
		banners = append(banners, banner{"simulated", "SIMULATED", "These results come from the simulator, not from a real device."})
	}
	if n := len(doc.Warnings); n > 0 {
		text := doc.Warnings[0]
		if n > 1 {
			text += fmt.Sprintf(" (and %d more, under Warnings)", n-1)
		}
		banners = append(banners, banner{"warn", "WARNING", text})
	}
	return banners
}

func (p Page) trouble() (banner, bool) {
	doc := p.Document
	outcome := runs.Completed
	if p.Record != nil {
		outcome = p.Record.Outcome
	}
	const resume = "'vtstation resume' finishes it from its last whole step."
	switch {
	case p.Active:
		return banner{"running", "RUNNING", layout.Count(len(p.Steps), "step") + " stored so far."}, true
	case outcome == runs.Running:
		return banner{"fail", "CRASHED", "The program ended without closing this run. " + resume}, true
	case outcome == runs.Interrupted:
		return banner{"warn", "INTERRUPTED", cmp.Or(doc.Error, "The run was stopped") + ". " + resume}, true
	case outcome == runs.Failed || doc.Error != "":
		return banner{"fail", "MEASUREMENT FAILED", doc.Error}, true
	case len(doc.Results) > 0 && !slices.ContainsFunc(doc.Results, answered):
		return banner{"fail", "NO RESULT", "Every method refused. The reasons are below."}, true
	}
	return banner{}, false
}

func answered(r extract.Result) bool { return r.Error == "" }

// verdictBanner never says PASS of a run that is not whole.
func verdictBanner(verdicts []results.Verdict, troubled bool) banner {
	text := layout.Tally(verdicts) + "."
	if slices.ContainsFunc(verdicts, func(v results.Verdict) bool { return v.Marginal }) {
		text += " A value is within two standard uncertainties of a limit."
	}
	switch {
	case layout.Failures(verdicts) > 0:
		return banner{"fail", "FAIL", text}
	case troubled:
		return banner{"warn", "SO FAR", text}
	}
	return banner{"pass", "PASS", text}
}

type card struct {
	Head, Figure string
	Lines        []string
	Doubt        string
	Lead         bool
}

const mostCards = 10

// cardsOf shows one result's leading parameters, or else each method's answer. Nothing is averaged.
// A run lists its main result first.
func cardsOf(found []extract.Result, ofRun bool) []card {
	type kind struct{ method, definition, parameter string }
	var kinds []kind
	groups := map[kind][]extract.Result{}
	for _, r := range found {
		if len(r.Parameters) == 0 {
			continue
		}
		k := kind{r.Method, r.Definition, layout.Headline(r).Name}
		if len(groups[k]) == 0 {
			kinds = append(kinds, k)
		}
		groups[k] = append(groups[k], r)
	}
	if len(kinds) == 1 && len(groups[kinds[0]]) == 1 {
		return parameterCards(groups[kinds[0]][0])
	}
	var cards []card
	for _, k := range kinds {
		if group := groups[k]; ofRun || k.parameter == layout.Threshold || layout.IsFamily(group[0]) || len(kinds) == 1 {
			cards = append(cards, methodCard(group))
		}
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
	lead := methodCard([]extract.Result{r})
	lead.Lead = true
	cards := []card{lead}
	for _, p := range r.Parameters {
		if p.Name != layout.Headline(r).Name && p.U > 0 && len(cards) < most {
			cards = append(cards, card{Head: layout.Label(p.Name), Figure: layout.Estimate(p), Lines: []string{layout.Meaning(r.Method, p.Name)}})
		}
	}
	return cards
}

func methodCard(group []extract.Result) card {
	first := layout.Headline(group[0])
	c := card{Head: layout.Label(first.Name) + " by " + group[0].Method, Figure: layout.Estimate(first)}
	if definition := group[0].Definition; definition != "" {
		c.Lines = append(c.Lines, "definition: "+definition)
	}
	least, most, warned := first.Value, first.Value, 0
	for _, r := range group {
		value := layout.Headline(r).Value
		least, most = min(least, value), max(most, value)
		if len(r.Warnings) > 0 {
			warned++
		}
	}
	if len(group) > 1 {
		c.Figure = valueRange(least, most, first.Unit)
		c.Lines = append(c.Lines, "range over "+layout.Count(len(group), "result"))
		if warned > 0 {
			c.Doubt = fmt.Sprintf("%d with warnings", warned)
		}
		return c
	}
	if systematic := layout.Systematic(first); systematic != "" {
		c.Lines = append(c.Lines, systematic)
	}
	if warned > 0 {
		c.Doubt = layout.Count(len(group[0].Warnings), "warning")
	}
	return c
}

func valueRange(least, most float64, unit string) string {
	from, to := quantity.Format(least, unit), quantity.Format(most, unit)
	if number, symbol, ok := strings.Cut(from, " "); ok && strings.HasSuffix(to, " "+symbol) {
		from = number
	}
	return from + " to " + to
}
