package output

import (
	"bufio"
	"regexp"
	"slices"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/present/layout"
)

const (
	pageWidth     = 100
	gap           = "  "
	narrowestText = 24
	plusMinus     = " ± "
)

// terminal sets text in a fixed width. All but line make the user's text harmless first.
type terminal struct{ out *bufio.Writer }

func (t terminal) line(text string) {
	_, _ = t.out.WriteString(strings.TrimRight(strings.ReplaceAll(text, layout.NoBreakSpace, " "), " "))
	_ = t.out.WriteByte('\n')
}

func printable(text string) string {
	pieces := strings.Split(text, layout.NoBreakSpace)
	for i := range pieces {
		pieces[i] = textfile.Printable(pieces[i])
	}
	return strings.Join(pieces, layout.NoBreakSpace)
}

var numberAndUnit = regexp.MustCompile(`(\d) ([afpnµmk]?[VAsmKS]\b|%)`)

// paragraph wraps text, hanging under the end of its lead.
func (t terminal) paragraph(lead, text string) {
	lead = printable(lead)
	text = printable(text)
	if len(lead)+len(text) > pageWidth {
		text = numberAndUnit.ReplaceAllString(text, "$1"+layout.NoBreakSpace+"$2")
	}
	for _, line := range wrap(text, max(pageWidth-width(lead), narrowestText)) {
		t.line(lead + line)
		lead = spaces(width(lead))
	}
}

func (t terminal) list(lead string, texts []string) {
	for _, text := range texts {
		t.paragraph(lead, text)
		lead = spaces(width(lead))
	}
}

// column is a table's column as plain text.
type column struct {
	layout.Column
	cells []string
	width int
}

// grid fits a table to the page: by giving long names a line of their own, by closing up its numbers,
// by wrapping its text, and last by splitting it.
func (t terminal) grid(table layout.Table) {
	if len(table.Rows) == 0 {
		return
	}
	columns := textColumns(table, plusMinus)
	var names []string
	if first := columns[0]; first.Kind == layout.Name && first.width > narrowestText && total(columns) > pageWidth {
		names, columns[0] = first.cells, column{cells: make([]string, len(first.cells))}
	}
	if total(shrunk(columns)) > pageWidth {
		copy(columns[1:], textColumns(table, strings.TrimSpace(plusMinus))[1:])
	}
	for i, block := range split(columns) {
		if i > 0 {
			t.line("")
		}
		block = shrunk(block)
		if table.Headed() {
			t.row(block, func(c column) []string { return wrapHead(c.Head, c.width) })
			t.row(block, func(c column) []string { return wrap(c.Sub, c.width) })
		}
		for row := range table.Rows {
			if names != nil && (row == 0 || names[row] != names[row-1]) {
				t.paragraph(gap, names[row])
			}
			t.row(block, func(c column) []string { return wrap(c.cells[row], c.width) })
		}
	}
}

func (t terminal) row(columns []column, linesOf func(column) []string) {
	cells := make([][]string, len(columns))
	height := 0
	for i, c := range columns {
		cells[i] = linesOf(c)
		height = max(height, len(cells[i]))
	}
	for n := range height {
		var line strings.Builder
		for i, c := range columns {
			text := ""
			if n < len(cells[i]) {
				text = cells[i][n]
			}
			if padding := spaces(c.width - width(text)); c.Kind == layout.Condition {
				line.WriteString(gap + padding + text)
			} else {
				line.WriteString(gap + text + padding)
			}
		}
		if strings.TrimSpace(line.String()) != "" {
			t.line(line.String())
		}
	}
}

func textColumns(table layout.Table, sign string) []column {
	var columns []column
	for i, head := range table.Columns {
		c := column{Column: layout.Column{Head: printable(head.Head), Sub: printable(head.Sub), Kind: head.Kind}}
		for _, row := range table.Rows {
			cell := row.Cells[i]
			if cell.Warned && cell.Text != "" {
				cell.Text += "*"
			}
			c.cells = append(c.cells, printable(cell.Text))
		}
		if c.Kind == layout.Value && table.Headed() {
			alignOnSign(c.cells, sign)
		}
		columns = append(columns, c.measured())
	}
	if table.Numbered() {
		notes := column{Column: layout.Column{Head: "Notes", Kind: layout.Prose}}
		for _, row := range table.Rows {
			notes.cells = append(notes.cells, row.References())
		}
		columns = append(columns, notes.measured())
	}
	return columns
}

func (c column) measured() column {
	heads := []string{c.Head, c.Sub}
	if c.Kind == layout.Value {
		heads = slices.Concat(strings.SplitAfter(c.Head, "-"), strings.Fields(c.Sub))
	}
	for _, text := range slices.Concat(heads, c.cells) {
		c.width = max(c.width, width(text))
	}
	return c
}

func alignOnSign(cells []string, sign string) {
	widest := 0
	for _, cell := range cells {
		if value, _, ok := strings.Cut(cell, plusMinus); ok {
			widest = max(widest, width(value))
		}
	}
	for i, cell := range cells {
		if value, u, ok := strings.Cut(cell, plusMinus); ok {
			cells[i] = spaces(widest-width(value)) + value + sign + u
		}
	}
}

func total(columns []column) int {
	sum := 0
	for _, c := range columns {
		sum += len(gap) + c.width
	}
	return sum
}

// shrunk narrows the widest columns of text until the table fits, or they can give no more.
func shrunk(columns []column) []column {
	columns = slices.Clone(columns)
	for i := range columns {
		columns[i].width = min(columns[i].width, pageWidth)
	}
	for excess := total(columns) - pageWidth; excess > 0; excess-- {
		var widest *column
		for i := range columns {
			c := &columns[i]
			if (c.Kind == layout.Name || c.Kind == layout.Prose) && c.width > narrowestText &&
				(widest == nil || c.width > widest.width) {
				widest = c
			}
		}
		if widest == nil {
			break
		}
		widest.width--
	}
	return columns
}

// split deals the value columns into blocks that fit, each with the columns that stand before and after them.
func split(columns []column) [][]column {
	isValue := func(c column) bool { return c.Kind == layout.Value }
	first := slices.IndexFunc(columns, isValue)
	if first < 0 {
		return [][]column{columns}
	}
	end := first
	for end < len(columns) && isValue(columns[end]) {
		end++
	}
	block := func(from, to int) []column { return slices.Concat(columns[:first], columns[from:to], columns[end:]) }
	var blocks [][]column
	for from, to := first, first; from < end; from = to {
		to++
		for to < end && total(shrunk(block(from, to+1))) <= pageWidth {
			to++
		}
		blocks = append(blocks, block(from, to))
	}
	return blocks
}

// wrapHead may break a method's name after a hyphen.
func wrapHead(head string, limit int) []string {
	if width(head) <= limit {
		return []string{head}
	}
	return wrap(strings.ReplaceAll(head, "-", "- "), limit)
}

// wrap breaks text at spaces, and inside a word that is longer than a line.
func wrap(text string, limit int) []string {
	var lines []string
	for {
		end := fitting(text, limit)
		if end == len(text) {
			return append(lines, text)
		}
		if space := strings.LastIndexByte(text[:end+1], ' '); space > 0 {
			end = space
		}
		lines, text = append(lines, text[:end]), strings.TrimLeft(text[end:], " ")
	}
}

// fitting is the length of the longest start of text that fits, and at least one character.
func fitting(text string, limit int) int {
	if len(text) <= limit {
		return len(text)
	}
	end, state := 0, -1
	for rest := text; rest != ""; end = len(text) - len(rest) {
		var cells int
		_, rest, cells, state = uniseg.FirstGraphemeClusterInString(rest, state)
		limit -= cells
		if limit < 0 && end > 0 {
			break
		}
	}
	return end
}

// width is the number of terminal cells that text takes.
func width(text string) int {
	const firstCombining = 0x300
	cells := 0
	for _, r := range text {
		if r >= firstCombining {
			return uniseg.StringWidth(text)
		}
		cells++
	}
	return cells
}

func spaces(n int) string { return strings.Repeat(" ", max(n, 0)) }
