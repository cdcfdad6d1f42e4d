// Package layout arranges results into tables, for the terminal and the report alike.
package layout

import (
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/results"
)

// Part is the results of one input. Those of a run, or of an analysis over several files, have no Input.
type Part struct {
	Input   *results.Input
	Results []extract.Result
}

// Parts divides a document's results among its inputs. What is left over is a run's, or that of families.
func Parts(doc results.Document) []Part {
	var parts []Part
	rest := doc.Results
	for i := range doc.Inputs {
		own := min(doc.Inputs[i].Results, len(rest))
		parts = append(parts, Part{Input: &doc.Inputs[i], Results: rest[:own]})
		rest = rest[own:]
	}
	if len(rest) > 0 {
		parts = append(parts, Part{Results: rest})
	}
	return parts
}

const (
	fewestMerged = 3
	mostMerged   = 100 // bounds the memory of a stream, and repeats the heading
)

// Gatherer turns a stream of parts into sections. Consecutive files of one curve share a section, a row each.
type Gatherer struct {
	pending []Part
}

// Add returns the sections that are complete.
func (g *Gatherer) Add(part Part) []Section {
	if part.Input != nil && part.Input.Curves == 0 && len(part.Results) == 1 && part.Results[0].Error != "" {
		// The file could not be read, which is no one method's doing.
		unread := part.Results[0]
		unread.Method = ""
		part = Part{Results: []extract.Result{unread}}
	}
	if !mergeable(part) {
		return append(g.Flush(), arrange([]Part{part}))
	}
	g.pending = append(g.pending, part)
	if len(g.pending) == mostMerged {
		return g.Flush()
	}
	return nil
}

// Flush returns the sections that were waiting for more rows.
func (g *Gatherer) Flush() []Section {
	parts := g.pending
	g.pending = nil
	if len(parts) >= fewestMerged {
		return []Section{arrange(parts)}
	}
	var sections []Section
	for i := range parts {
		sections = append(sections, arrange(parts[i:i+1]))
	}
	return sections
}

func mergeable(part Part) bool {
	if part.Input == nil {
		return len(part.Results) == 1 && part.Results[0].Method == ""
	}
	return len(curvesOf([]Part{part})) == 1
}

// Sections arranges a whole document.
func Sections(doc results.Document) []Section {
	var gatherer Gatherer
	var sections []Section
	for _, part := range Parts(doc) {
		sections = append(sections, gatherer.Add(part)...)
	}
	return append(sections, gatherer.Flush()...)
}
