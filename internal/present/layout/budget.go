package layout

import (
	"slices"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

// UncertaintyKey says what ± means, wherever results are shown.
const UncertaintyKey = "± is one standard uncertainty. Its part called scatter is what a repeat would show."

// budgetRemark names the parts of the uncertainty of a result's main parameter, if it has more than scatter.
func budgetRemark(r extract.Result) string {
	if len(r.Parameters) == 0 {
		return ""
	}
	p := Headline(r)
	if p.Budget == (extract.Budget{Scatter: p.Budget.Scatter}) {
		return ""
	}
	var parts []string
	for name, u := range p.Budget.Parts() {
		parts = append(parts, unbroken(name+" "+partText(u, p.Unit)))
	}
	return "± of " + Label(p.Name) + " from " + strings.Join(parts, ", ")
}

func partText(u float64, unit string) string {
	if u == 0 {
		return ""
	}
	return quantity.Format(twoDigits(u), unit)
}

// BudgetTable has a row for the main parameter of each result, up to a limit, and a column for each part of its
// uncertainty. It has no rows if no result has a budget.
func BudgetTable(found []extract.Result, mostRows int) Table {
	table := Table{Columns: []Column{{Head: "Result", Kind: Prose}, {Head: "Value", Kind: Value}}}
	var shown []extract.Parameter
	var names []string
	for _, r := range found {
		if len(r.Parameters) == 0 || Headline(r).Budget == (extract.Budget{}) {
			continue
		}
		if len(shown) == mostRows {
			table.Remark = "These are the first " + Count(mostRows, "result") + "."
			break
		}
		p := Headline(r)
		shown = append(shown, p)
		table.Rows = append(table.Rows, Row{Cells: []Cell{{Text: Caption(r)}, {Text: Label(p.Name) + " " + Estimate(p)}}})
		for name := range p.Budget.Parts() {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	for _, head := range names {
		table.addColumn(Column{Head: head, Kind: Condition}, func(row int) Cell {
			for name, u := range shown[row].Budget.Parts() {
				if name == head {
					return Cell{Text: partText(u, shown[row].Unit)}
				}
			}
			return Cell{}
		})
	}
	return table
}
