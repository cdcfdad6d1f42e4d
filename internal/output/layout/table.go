package layout

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/quantity"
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
		Title:   joinKnown(": ", r.Method, a.title(l)),
		Columns: []Column{{Kind: Word}, {Kind: Value}, {Kind: Prose}},
		Remark:  fitRemark(r.Fit),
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
		{Head: "Method", Kind: Word}, {Head: "Definition", Kind: Word}, {Head: "VT", Kind: Value}, {Head: "Other parameters", Kind: Prose},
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
			Cells: []Cell{{Text: r.Method}, {Text: r.Definition}, threshold, {Text: strings.Join(others, ", ")}},
			Notes: notes.addResults([]extract.Result{r}, false),
		})
	}
	table.Notes, table.Remark = notes.list(), systematicRemark([]curve{c})
	return table
}

// valueColumn is one parameter of one method.
type valueColumn struct{ method, parameter, head string }

// comparisonTable has a row for each curve and the threshold of each method.
func (a arranger) comparisonTable(curves []curve, methods []string) Table {
	var columns []valueColumn
	for _, method := range methods {
		columns = append(columns, valueColumn{method, Threshold, method})
	}
	return a.listTable("VT by method", curves, columns, true)
}

// methodTable has a row for each curve and each parameter of one method.
func (a arranger) methodTable(curves []curve, method string) Table {
	var columns []valueColumn
	for _, c := range curves {
		r, _ := c.result(method)
		for _, p := range r.Parameters {
			if column := (valueColumn{method, p.Name, Label(p.Name)}); !slices.Contains(columns, column) {
				columns = append(columns, column)
			}
		}
	}
	if len(columns) == 0 {
		columns = []valueColumn{{method, "", "Result"}}
	}
	return a.listTable(method, curves, columns, false)
}

func (a arranger) listTable(title string, curves []curve, columns []valueColumn, comparing bool) Table {
	table := Table{Rows: make([]Row, len(curves)), Remark: systematicRemark(curves)}
	table.Title = joinKnown(": ", title, a.title(a.addLabels(&table, curves)))
	for i, column := range columns {
		table.addValues(curves, column, comparing, i == 0)
	}
	var notes notebook
	for i, c := range curves {
		table.Rows[i].Notes = notes.addResults(c.results, comparing)
	}
	table.Notes = notes.list()
	return table
}

// addLabels gives a column to each label that varies, and returns those that do not.
func (a arranger) addLabels(table *Table, curves []curve) labels {
	common := curves[0].labels
	for i, head := range labelHeads {
		texts := make([]string, len(curves))
		for j, c := range curves {
			texts[j] = c.labels[i]
		}
		known := slices.DeleteFunc(slices.Clone(texts), func(text string) bool { return text == "" })
		if !slices.ContainsFunc(texts, func(text string) bool { return text != texts[0] }) {
			continue
		}
		// A file that was not read has no conditions, which is no reason to repeat the others' on every row.
		if i != sourceLabel && len(slices.Compact(known)) == 1 && onlyUnreadLack(curves, i) {
			common[i] = known[0]
			continue
		}
		common[i] = ""
		column := Column{Head: head, Kind: Condition}
		if i == sourceLabel {
			if !a.merged && distinctWithoutSource(curves) {
				continue
			}
			common[i] = a.trimFolder(texts)
		}
		if i == sourceLabel || i == deviceLabel {
			column.Kind = Name
		}
		table.addColumn(column, func(row int) Cell { return Cell{Text: texts[row]} })
	}
	if len(table.Columns) == 0 || !distinct(curves, func(l labels) labels { return l }) {
		table.addColumn(Column{Head: "Curve", Kind: Condition}, func(row int) Cell { return Cell{Text: strconv.Itoa(row + 1)} })
	}
	return common
}

func onlyUnreadLack(curves []curve, label int) bool {
	return !slices.ContainsFunc(curves, func(c curve) bool {
		return c.labels[label] == "" && c.labels != labels{sourceLabel: c.labels[sourceLabel]} ||
			c.labels[label] == "" && c.results[0].Error == ""
	})
}

func distinctWithoutSource(curves []curve) bool {
	return distinct(curves, func(l labels) labels { l[sourceLabel] = ""; return l })
}

func distinct(curves []curve, key func(labels) labels) bool {
	seen := make(map[labels]bool, len(curves))
	for _, c := range curves {
		seen[key(c.labels)] = true
	}
	return len(seen) == len(curves)
}

// trimFolder removes the file or folder that all sources share, and returns it.
func (a arranger) trimFolder(sources []string) string {
	shared := a.file
	if shared == "" {
		shared = sources[0]
	}
	for _, source := range sources {
		for !strings.HasPrefix(source, shared) || shared == source && shared != a.file {
			shared = shared[:strings.LastIndexAny(shared[:max(len(shared)-1, 0)], `/\`)+1]
			if shared == "" {
				return ""
			}
		}
	}
	for i := range sources {
		sources[i] = strings.TrimSpace(sources[i][len(shared):])
	}
	return shared
}

func (t *Table) addColumn(column Column, cell func(row int) Cell) {
	t.Columns = append(t.Columns, column)
	for i := range t.Rows {
		t.Rows[i].Cells = append(t.Rows[i].Cells, cell(i))
	}
}

func (t *Table) addValues(curves []curve, column valueColumn, comparing, first bool) {
	var values []extract.Parameter
	var definitions []string
	for _, c := range curves {
		r, _ := c.result(column.method)
		if p, ok := r.Parameters.Get(column.parameter); ok {
			values = append(values, p)
			if p.Name == Threshold && r.Definition != "" && !slices.Contains(definitions, r.Definition) {
				definitions = append(definitions, r.Definition)
			}
		}
	}
	scale := scaleOf(values)
	sub := joinKnown(", ", strings.Join(definitions, " or "), scale.unit)
	t.addColumn(Column{Head: column.head, Sub: sub, Kind: Value}, func(row int) Cell {
		r, ok := curves[row].result(column.method)
		if _, unread := curves[row].result(""); unread && first {
			return Cell{Text: "not read", Refused: true}
		}
		if ok && r.Error != "" && (comparing || first) {
			return refusedCell
		}
		p, ok := r.Parameters.Get(column.parameter)
		if !ok {
			return Cell{}
		}
		return Cell{Text: scale.format(p), Warned: len(r.Warnings) > 0 && (comparing || first)}
	})
}

func (a arranger) title(l labels) string {
	l[sourceLabel] = strings.TrimSpace(strings.TrimPrefix(l[sourceLabel], a.file))
	return l.String()
}

func fitRemark(fit extract.Fit) string {
	if fit.Points == 0 {
		return ""
	}
	text := fmt.Sprintf("from %s between %s and %s", Count(fit.Points, "point"),
		quantity.Format(fit.Window.From, "V"), quantity.Format(fit.Window.To, "V"))
	if fit.Excluded > 0 {
		text += fmt.Sprintf("; %d excluded", fit.Excluded)
	}
	if fit.Noise > 0 {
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
