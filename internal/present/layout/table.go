package layout

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

// Table is results ready to print. Its text is the user's, and not yet escaped.
type Table struct {
	Title   string
	Columns []Column // with no heads, for the parameters of one result
	Rows    []Row
	Notes   []Note
	Remark  string // applies to the whole table
}

// Kind says how a column is set. It is also the class of its cells in a page.
type Kind string

// The kinds of column.
const (
	Name      Kind = "name"             // identifies the row; may wrap
	Condition Kind = "number condition" // identifies the row; a quantity
	Value     Kind = "number"           // "value ± u", aligned on the sign
	Prose     Kind = "prose"            // may wrap
	Word      Kind = "word"             // never wraps
)

// Column is a head, and under it the definition and unit that the cells share.
type Column struct {
	Head, Sub string
	Kind      Kind
}

// Row is a cell for each column, and the numbers of the notes that apply.
type Row struct {
	Cells []Cell
	Notes []int
}

// Cell is one entry.
type Cell struct {
	Text            string
	Warned, Refused bool
}

// Headed reports whether the columns have heads.
func (t Table) Headed() bool {
	return slices.ContainsFunc(t.Columns, func(c Column) bool { return c.Head != "" })
}

// Numbered reports whether rows refer to notes.
func (t Table) Numbered() bool {
	return slices.ContainsFunc(t.Rows, func(r Row) bool { return len(r.Notes) > 0 })
}

var refusedCell = Cell{Text: "refused", Refused: true}

// resultTable has a row for each parameter of one result.
func (a arranger) resultTable(l labels, r extract.Result) Table {
	table := Table{
		Title:   joinKnown(": ", defined(r.Method, Definition(ThresholdDefinition(r))), a.title(l)),
		Columns: []Column{{Kind: Word}, {Kind: Value}, {Kind: Prose}},
		Remark:  joinKnown("; ", fitRemark(r.Fit), budgetRemark(r)),
	}
	for _, p := range r.Parameters {
		table.Rows = append(table.Rows, Row{Cells: []Cell{
			{Text: Label(p.Name)}, {Text: Estimate(p)}, {Text: joinKnown("; ", Meaning(r.Method, p.Name), Systematic(p))},
		}})
	}
	var notes notebook
	notes.addResults([]extract.Result{r}, false)
	table.Notes = notes.list()
	return table
}

// curveTable has a row for each method that saw one curve.
func (a arranger) curveTable(c curve) Table {
	table := Table{Title: a.title(c.labels), Columns: []Column{
		{Head: "Method", Kind: Word}, {Head: "Definition", Kind: Word}, {Head: "VT", Kind: Value},
		{Head: "Other parameters", Kind: Prose},
	}}
	var notes notebook
	for _, r := range c.results {
		threshold := Cell{Warned: len(r.Warnings) > 0}
		var others []string
		for _, p := range r.Parameters {
			if p.Name == Threshold {
				threshold.Text = Estimate(p)
			} else {
				others = append(others, unbroken(Label(p.Name)+" "+Estimate(p)))
			}
		}
		if r.Error != "" {
			threshold = refusedCell
		}
		table.Rows = append(table.Rows, Row{
			Cells: []Cell{
				{Text: r.Method}, {Text: Definition(r.Definition)}, threshold, {Text: strings.Join(others, ", ")},
			},
			Notes: notes.addResults([]extract.Result{r}, false),
		})
	}
	table.Notes, table.Remark = notes.list(), systematicRemark([]curve{c})
	return table
}

func (a arranger) title(l labels) string {
	if within, found := strings.CutPrefix(l[sourceLabel], a.file); found && a.file != "" {
		l[sourceLabel] = strings.TrimLeft(within, ` /\`)
	}
	return l.text(NoBreakSpace)
}

func defined(method, definition string) string {
	if definition == "" {
		return method
	}
	return method + " (" + definition + ")"
}

func fitRemark(fit extract.Fit) string {
	if fit.Points == 0 {
		return ""
	}
	text := "from " + Count(fit.Points, "point")
	if from, to := quantity.Format(fit.Window.From, "V"), quantity.Format(fit.Window.To, "V"); from != to {
		text += " between " + from + " and " + to
	}
	if fit.Excluded > 0 {
		text += fmt.Sprintf("; %d excluded", fit.Excluded)
	}
	if fit.Noise >= 1e-5 {
		text += "; noise " + quantity.Format(twoDigits(100*fit.Noise), "") + " %"
	}
	return text
}

func systematicRemark(curves []curve) string {
	var largest float64
	for _, c := range curves {
		for _, r := range c.results {
			p, _ := r.Parameters.Get(Threshold)
			largest = max(largest, p.Systematic)
		}
	}
	if largest == 0 {
		return ""
	}
	return "systematic error of VT, from the instrument: up to ±" + quantity.Format(twoDigits(largest), "V")
}

func joinKnown(separator string, texts ...string) string {
	return strings.Join(slices.DeleteFunc(texts, func(text string) bool { return text == "" }), separator)
}

// NoBreakSpace holds a parameter's name, value and unit on one line.
const NoBreakSpace = "\u00a0"

func unbroken(text string) string {
	return strings.ReplaceAll(text, " ", NoBreakSpace)
}
