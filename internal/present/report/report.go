// Package report writes results as one HTML file that needs nothing else, and plots as SVG and PNG.
package report

import (
	"bytes"
	"fmt"
	"html/template"
	"io"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

// What a report shows at most, so that it stays small enough to mail. It says what it left out.
const (
	MostResults  = 2000
	MostPlots    = 60
	mostListed   = 200 // of verdicts, steps, events or inputs
	mostWarnings = 30
)

// Page is what a report shows. For data files, only Document and Refused are set.
type Page struct {
	Document results.Document // its results have their plots
	Refused  []extract.Plot   // the curves of files that gave no result, which show why
	Record   *runs.Record
	Events   []runs.Event
	Steps    []runs.Step

	Active   bool             // a program is still writing the run
	Arriving []extract.Plot   // the step in progress, or the one that was cut short
	Raw      [][]extract.Plot // of each measurement, the most relevant first
	progress []card
	// forCurves is set where the sequence named no method, so that its curves are what it was run for.
	forCurves bool
	// Undrawn counts the plots of Raw that were not made.
	Undrawn int
	// Damage is why the stored data could not all be read. The page then shows what could.
	Damage error
}

// HTML writes the report.
func HTML(w io.Writer, page Page) error {
	frame, err := page.Frame()
	if err != nil {
		return err
	}
	return frame.Write(w)
}

// WriteFile writes the report whole or not at all.
func WriteFile(path string, page Page) error {
	var text bytes.Buffer
	if err := HTML(&text, page); err != nil {
		return err
	}
	return textfile.WriteAtomic(path, text.Bytes())
}

// view is what assets/report.html prints.
type view struct {
	Title, Subtitle    string
	Banners            []banner
	Progress, Cards    []card
	Arriving           []template.HTML
	Plots              plotsView
	Verdicts           *table
	Sections           []section
	OmittedResults     string
	Budget             layout.Table
	Key                string
	Definitions        []fact
	Warnings, Notes    []string
	Labels, Provenance []fact
	Attachments        []attachment
}

// Frame renders the report, for a caller that adds to the page around it.
func (p Page) Frame() (Frame, error) {
	v := view{Banners: p.banners(), Cards: cardsOf(p.Document.Results, p.Record != nil), Provenance: p.provenance()}
	v.Title, v.Subtitle = p.titles()
	if verdicts := p.Document.Verdicts; len(verdicts) > 0 {
		v.Verdicts = &table{Table: layout.VerdictTable(verdicts, mostListed), Folded: p.Document.Passed()}
	}
	v.Progress, v.Arriving, v.Plots = p.progress, figuresOf(p.Arriving), p.plots()
	v.Sections, v.OmittedResults = sectionsOf(p.Document, v.Cards)
	v.Budget, v.Key = layout.BudgetTable(p.Document.Results, mostListed), layout.UncertaintyKey
	v.Notes = abridge(p.Document.Diagnostics.Messages(diagnostic.Note), mostWarnings, verbatim)
	v.Definitions = definitionsOf(p.Document.Results)
	v.Warnings = abridge(p.Document.Warnings, mostWarnings, verbatim)
	v.Labels, v.Attachments = p.labels(), p.details()
	body, err := Render(templates().Lookup("report.html"), v)
	frame := Frame{Title: v.Title, Body: body}
	if p.Document.Simulated {
		frame.Title += " (simulated)"
	}
	return frame, err
}

func definitionsOf(found []extract.Result) []fact {
	var facts []fact
	for _, name := range layout.Definitions(nil, found) {
		facts = append(facts, fact{layout.DefinitionHead(name), []string{extract.DefinitionText(name)}})
	}
	return facts
}

func verbatim(text string) string { return text }

// abridge keeps the first items, and ends with one that counts the rest.
func abridge[T any](items []T, most int, counting func(more string) T) []T {
	if len(items) <= most {
		return items
	}
	return append(items[:most:most], counting(fmt.Sprintf("and %d more", len(items)-most)))
}
