package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/results"
)

type section struct {
	layout.Section
	Shown     []table
	Breakdown []layout.Table
	Folded    bool
}

// table is a table with its place on the page. The warnings of a folded one stay in view.
type table struct {
	layout.Table
	ID     string
	Folded bool
	Doubts []layout.Note
}

func sectionsOf(doc results.Document, cards []card) (sections []section, omitted string) {
	all := len(doc.Results)
	if all > MostResults {
		// Analyses of families come last, and sum up the rest.
		rest := doc.Results[MostResults:]
		doc.Results = slices.Clone(doc.Results[:MostResults])
		doc.Inputs = inputsOfFirst(doc.Inputs, MostResults)
		for _, r := range rest {
			if layout.IsFamily(r) && len(doc.Results) < MostResults+mostListed {
				doc.Results = append(doc.Results, r)
			}
		}
		omitted = fmt.Sprintf("The tables show %d of %d results. All are given by %s and %s.",
			len(doc.Results), all, option.Name("csv"), option.Name("json"))
	}
	const mostUnfoldedRows, shortTable = 40, 8
	rows := 0
	for n, s := range layout.Sections(doc) {
		if len(s.Tables) == 0 {
			continue
		}
		rows += len(s.Tables[0].Rows)
		shown := section{Section: s, Folded: rows > mostUnfoldedRows && s.Title != "" && len(doc.Inputs) > 1}
		if len(doc.Inputs) == 1 {
			shown.Title = "" // the page's own title
		}
		if s.Breakdown != nil {
			shown.Breakdown = s.Breakdown()
		}
		for i, t := range s.Tables {
			// The first table of some files is what their report was asked for.
			isDetail := len(t.Rows) > shortTable && (i > 0 || len(doc.Inputs) == 0)
			shown.Shown = append(shown.Shown, placeTable(t, fmt.Sprintf("table-%d-%d", n, i), cards, isDetail))
		}
		sections = append(sections, shown)
	}
	return sections, omitted
}

// placeTable says nothing twice. A list of parameters loses those that the cards give,
// and a table of which the cards give every row, or all but one, is folded away.
func placeTable(t layout.Table, id string, cards []card, isDetail bool) table {
	rest := slices.DeleteFunc(slices.Clone(t.Rows), func(row layout.Row) bool {
		return slices.ContainsFunc(cards, func(c card) bool { return c.gives(row) })
	})
	if !t.Headed() {
		t.Rows = rest
		return table{Table: t}
	}
	placed := table{Table: t, ID: id, Folded: isDetail || len(rest) <= 1 && 2*len(rest) < len(t.Rows)}
	if placed.Folded && !isDetail {
		placed.Title = strings.TrimSuffix("Every parameter: "+t.Title, ": ")
	}
	if placed.Folded {
		isRemark := func(note layout.Note) bool { return note.Kind == layout.Remark }
		placed.Doubts = slices.DeleteFunc(slices.Clone(t.Notes), isRemark)
		placed.Notes = slices.DeleteFunc(slices.Clone(t.Notes), func(note layout.Note) bool { return !isRemark(note) })
	}
	return placed
}

// inputsOfFirst returns the inputs that gave the first results, as if they had given no others.
func inputsOfFirst(inputs []results.Input, count int) (kept []results.Input) {
	for _, input := range inputs {
		if count == 0 {
			break
		}
		input.Results = min(input.Results, count)
		count -= input.Results
		kept = append(kept, input)
	}
	return kept
}
