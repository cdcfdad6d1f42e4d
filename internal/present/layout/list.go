package layout

import (
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
)

// valueColumn is one parameter of one method.
type valueColumn struct{ method, parameter, head string }

func (column valueColumn) values(curves []curve) []extract.Parameter {
	var values []extract.Parameter
	for _, c := range curves {
		r, _ := c.result(column.method)
		if p, ok := r.Parameters.Get(column.parameter); ok {
			values = append(values, p)
		}
	}
	return values
}

func definitionsOf(curves []curve, method string) string {
	var names []string
	for _, c := range curves {
		if r, ok := c.result(method); ok {
			names = Definitions(names, []extract.Result{r})
		}
	}
	for i, name := range names {
		names[i] = Definition(name)
	}
	return strings.Join(names, " or ")
}

// comparisonTable has a row for each curve and the threshold of each method.
func (a arranger) comparisonTable(curves []curve, methods []string) Table {
	var columns []valueColumn
	for _, method := range methods {
		columns = append(columns, valueColumn{method, Threshold, method})
	}
	var thresholds []extract.Parameter
	for _, column := range columns {
		thresholds = append(thresholds, column.values(curves)...)
	}
	shared := scaleOf(thresholds)
	return a.listTable(joinKnown(" in ", "VT", shared.unit)+" by method", curves, columns, &shared)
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
	return a.listTable(defined(method, definitionsOf(curves, method)), curves, columns, nil)
}

// listTable compares methods if it is given a scale for them to share.
func (a arranger) listTable(title string, curves []curve, columns []valueColumn, shared *scale) Table {
	table := Table{Rows: make([]Row, len(curves)), Remark: systematicRemark(curves)}
	table.Title = joinKnown(": ", title, a.title(a.addLabels(&table, curves)))
	if len(table.Columns) == 0 || !distinct(curves, func(l labels) labels { return l }) {
		table.addColumn(Column{Head: "Curve", Kind: Condition}, func(row int) Cell {
			return Cell{Text: strconv.Itoa(row + 1)}
		})
	}
	for i, column := range columns {
		table.addValues(curves, column, shared, i == 0)
	}
	var notes notebook
	for i, c := range curves {
		table.Rows[i].Notes = notes.addResults(c.results, shared != nil)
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
			// A spot reading is known by its step's name, which is in its source.
			if !a.merged && distinctWithoutSource(curves) && curves[0].results[0].Method != analysis.SpotMethod {
				continue
			}
			common[i] = a.trimFolder(texts)
		}
		if i == sourceLabel || i == deviceLabel {
			column.Kind = Name
		}
		table.addColumn(column, func(row int) Cell { return Cell{Text: texts[row]} })
	}
	return common
}

func onlyUnreadLack(curves []curve, label int) bool {
	return !slices.ContainsFunc(curves, func(c curve) bool { return c.labels[label] == "" && c.results[0].Method != "" })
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

func (t *Table) addValues(curves []curve, column valueColumn, shared *scale, first bool) {
	scale := scaleOf(column.values(curves))
	sub, comparing := scale.unit, shared != nil
	if comparing {
		scale, sub = *shared, definitionsOf(curves, column.method)
	}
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
