package layout

import (
	"maps"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
)

// ComparisonKey explains the tables of a comparison.
const ComparisonKey = "± is one standard uncertainty. A difference is significant beyond 1.96 times its own, " +
	"which chance reaches one time in twenty. The instruments' systematic errors are not counted."

// ComparisonTables has a table for each subject after the first.
func ComparisonTables(c analysis.Comparison) []Table {
	var tables []Table
	for _, subject := range c.Subjects[1:] {
		other := func(d analysis.Difference) bool { return d.Subject != subject.Name }
		if own := slices.DeleteFunc(slices.Clone(c.Differences), other); len(own) > 0 {
			table := differenceTable(own)
			table.Title = subject.Name + " less " + c.Subjects[0].Name
			tables = append(tables, table)
		}
	}
	return tables
}

// differenceTable has the answer before the two values, so that it shows first where the table is too wide.
func differenceTable(differences []analysis.Difference) Table {
	table := Table{Columns: []Column{
		{Head: "Result", Kind: Name}, {Kind: Word}, {Head: "Difference", Kind: Value}, {Head: "Significant", Kind: Word},
		{Head: "First", Kind: Value}, {Head: "Later", Kind: Value},
	}}
	var notes notebook
	names, previous := resultNames(differences), ""
	for i, d := range differences {
		name := names[i]
		if name == previous {
			name = ""
		}
		previous = names[i]
		change := Estimate(extract.Parameter{Value: d.Value, U: d.U, Unit: d.Unit})
		if d.Value > 0 {
			change = "+" + change
		}
		table.Rows = append(table.Rows, Row{
			Cells: []Cell{
				{Text: name}, {Text: Label(d.Parameter)},
				{Text: change, Warned: len(d.Warnings) > 0}, {Text: yesOrNo(d.Significant)},
				{Text: Estimate(d.First)}, {Text: Estimate(d.Later)},
			},
			Notes: notes.addResults([]extract.Result{{Diagnostics: d.Diagnostics}}, false),
		})
	}
	table.Notes = notes.list()
	return table
}

// resultNames gives each difference its method, and those of its conditions that tell it from the others.
func resultNames(differences []analysis.Difference) []string {
	all := make([]labels, len(differences))
	for i, d := range differences {
		all[i] = labelsOf(extract.Result{
			Device: d.Device, Method: d.Method, Definition: d.Definition, Conditions: d.Conditions,
		})
	}
	for k := range labelHeads {
		if !slices.ContainsFunc(all, func(l labels) bool { return l[k] != all[0][k] }) {
			for i := range all {
				all[i][k] = ""
			}
		}
	}
	names := make([]string, len(differences))
	for i, d := range differences {
		names[i] = joinKnown(", ", d.Method, all[i].text(NoBreakSpace))
	}
	return names
}

func yesOrNo(answer *bool) string {
	switch {
	case answer == nil:
		return ""
	case *answer:
		return "yes"
	}
	return "no"
}

// Tags writes tags as KEY=VALUE, in order of key.
func Tags(tags map[string]string) string {
	var words []string
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		words = append(words, key+"="+tags[key])
	}
	return strings.Join(words, ", ")
}
