package table

import (
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
)

// The shape of a table that is laid out in rows.
const (
	mostRowLines   = 64 // in the whole text
	leastRowPoints = 8
	mostRowLabels  = 2 // a name and a unit
)

// turnRows rewrites a table that has a row for each quantity so that it has a column for each.
// Any other text is returned as it is.
func (s *Scanner) turnRows(text string) string {
	if s.IsSetting != nil || strings.Count(text, "\n") > mostRowLines {
		return text
	}
	var others strings.Builder
	var rows [][]string
	labels, shortRows, widestText := 0, 0, 0
	for line := range strings.Lines(text) {
		line = strings.TrimSuffix(line, "\n")
		cells := TrimCells(s.Dialect.Split(line, nil))
		numbers, filled := countNumbers(cells)
		if numbers < leastRowPoints {
			others.WriteString(line + "\n")
			widestText = max(widestText, filled)
			if numbers > 1 {
				shortRows++
			}
			if shortRows >= reading.MinPoints {
				return text
			}
			continue
		}
		if last := cells[len(cells)-1]; notation.IsNumber(cells[0]) && role.ParseHeading(last).Role != role.None {
			cells = append([]string{last}, cells[:len(cells)-1]...) // the name ends the row
		}
		first := slices.IndexFunc(cells, notation.IsNumber)
		if len(cells) > role.MaxColumns || first > mostRowLabels || len(rows) > 0 && first != labels {
			return text
		}
		labels = first
		rows = append(rows, cells)
	}
	if len(rows) < 2 || widestText >= len(rows[0])-labels || !runsAcross(rows, labels) {
		return text
	}
	s.Understand("a table laid out in rows")
	return others.String() + s.Dialect.writeColumns(rows)
}

// runsAcross reports whether the sweep runs along a row, and not down the first column.
func runsAcross(rows [][]string, labels int) bool {
	var down []string
	for _, row := range rows {
		down = append(down, row[labels])
	}
	isSweep := func(cells []string) bool {
		values := make([]float64, len(cells))
		for i, cell := range cells {
			values[i] = numberIn(cell, 0)
		}
		return stepsEvenly(values)
	}
	if len(rows) >= len(rows[0]) || len(down) > reading.MinPoints && isSweep(down) {
		return false
	}
	return slices.ContainsFunc(rows, func(row []string) bool { return isSweep(row[labels:]) })
}

// writeColumns writes each row as a column.
func (d Dialect) writeColumns(rows [][]string) string {
	var text strings.Builder
	for i := range len(slices.MaxFunc(rows, func(a, b []string) int { return len(a) - len(b) })) {
		for k, row := range rows {
			if k > 0 {
				text.WriteByte(d.Separator)
			}
			cell := ""
			if i < len(row) {
				cell = strings.TrimRight(row[i], ":=")
			}
			text.WriteString(`"` + strings.ReplaceAll(cell, `"`, `""`) + `"`)
		}
		text.WriteByte('\n')
	}
	return text.String()
}
