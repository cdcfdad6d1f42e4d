// Package layout arranges results into tables, for the terminal and the report alike.
package layout

import (
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/results"
)

// Part is the results of one input. Those of a run, or of an analysis over several files, have no Input.
type Part struct {
	Input   *results.Input
	Results []extract.Result
}

// Parts sorts a document's results by the input that they came from. Inputs that gave none come last.
func Parts(doc results.Document) []Part {
	inputs := make(map[string]*results.Input, len(doc.Inputs))
	for i := range doc.Inputs {
		inputs[doc.Inputs[i].Source] = &doc.Inputs[i]
	}
	var parts []Part
	places := map[*results.Input]int{}
	for _, result := range doc.Results {
		input := inputOf(result.Source, inputs)
		if _, ok := places[input]; !ok {
			places[input] = len(parts)
			parts = append(parts, Part{Input: input})
		}
		part := &parts[places[input]]
		part.Results = append(part.Results, result)
	}
	for _, input := range doc.Inputs {
		if _, ok := places[inputs[input.Source]]; !ok {
			parts = append(parts, Part{Input: &input})
		}
	}
	return parts
}

// inputOf allows for a source that adds a sheet or a curve to the file's name.
func inputOf(source string, inputs map[string]*results.Input) *results.Input {
	for end := len(source); end > 0 && len(inputs) > 0; end-- {
		if input, ok := inputs[source[:end]]; ok {
			return input
		}
	}
	return nil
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
		part = Part{Results: []extract.Result{{Source: part.Results[0].Source, Error: part.Results[0].Error}}}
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
