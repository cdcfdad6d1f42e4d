package datafile

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// scanner finds the tables in a text, or in a sheet written out as text.
type scanner struct {
	*reading
	file    string // for messages: with the sheet, in a workbook
	sheet   string
	dialect dialect
	facts   facts
	// settings reads the lines above a table into the facts.
	settings func(s *scanner, lines []textLine) error
	// isSetting, if the format has one, knows the lines that are not data whatever they look like.
	isSetting func(cells []string) bool
	tagged    bool // each row starts with a tag, and only DataValue marks data

	pending  []textLine // since the last row of data
	afterGap bool
	open     *table
	first    int // the index of its first table among the file's
	left     int // lines not yet read
	bytes    int // of the whole text
}

func (s *scanner) at(line int) badinput.Position {
	return badinput.Position{File: s.file, Line: line}
}

func (s *scanner) scan(text string) error {
	s.first, s.left, s.bytes = len(s.tables), strings.Count(text, "\n")+1, len(text)
	s.hasCommas = s.options.Decimal == Comma || s.hasCommas ||
		strings.Contains(text, ",") && (s.dialect.separator != ',' || strings.Contains(text, `"`))
	hasRemarks, hasQuotes := strings.Contains(text, "# "), strings.Contains(text, `"`)
	cells := make([]string, 0, 16)
	for number := 1; text != ""; number++ {
		var line string
		line, text, _ = cutByte(text, '\n')
		s.left--
		if len(line) > maxLineBytes {
			return s.at(number).Errorf("the line is longer than %d bytes", maxLineBytes).WithFix("is this a table of data?")
		}
		first := number
		if hasQuotes {
			line, text, number = s.joinQuoted(line, text, number)
		}
		if hasRemarks {
			line = cutRemark(line)
		}
		if cells = trimCells(s.dialect.split(line, cells[:0])); len(cells) > maxColumns {
			return s.at(number).Errorf("the line has more than %d columns", maxColumns).WithFix("put each point on a line of its own")
		}
		if err := s.take(textLine{number: first, text: line, cells: cells}); err != nil {
			return err
		}
		if s.open != nil && len(s.pending) == 0 && !s.afterGap && !s.tagged {
			var rows int
			text, rows = s.open.addPlainRows(text, s.dialect.separator)
			number, s.left = number+rows, s.left-rows
		}
	}
	return s.finish()
}

// joinQuoted takes in the next few lines if a quoted cell runs on into them, as a spreadsheet's wrapped name does.
func (s *scanner) joinQuoted(line, rest string, number int) (joined, after string, last int) {
	const mostLines = 4
	open := strings.LastIndexByte(line, '"')
	if strings.Count(line, `"`)%2 == 0 || open > 0 && line[open-1] != s.dialect.separator && line[open-1] != ' ' {
		return line, rest, number
	}
	joined, after = line, rest
	for k := 1; k <= mostLines && after != ""; k++ {
		var next string
		if next, after, _ = cutByte(after, '\n'); len(next) > maxLineBytes {
			break
		}
		if joined += " " + next; strings.Count(next, `"`)%2 == 1 {
			return joined, after, number + k
		}
	}
	return line, rest, number
}

// cutRemark removes a comment that follows the numbers on a line.
func cutRemark(line string) string {
	if at := strings.Index(line, " # "); at > 0 {
		if _, n := scanDecimal(strings.TrimSpace(line)); n > 0 {
			return line[:at]
		}
	}
	return line
}

func (s *scanner) take(line textLine) error {
	if len(line.cells) == 0 {
		s.afterGap = true
		return nil
	}
	line.afterGap, s.afterGap = s.afterGap, false
	mayBeData := true
	if s.tagged {
		mayBeData = cutTag(&line)
	} else if s.isSetting != nil {
		line.setting = s.isSetting(line.cells)
		mayBeData = !line.setting
	}
	switch {
	case mayBeData && s.open != nil && len(s.pending) == 0 && (s.tagged || s.open.continues(line.cells)):
	case mayBeData && (s.tagged || s.startsData(line.cells)):
		if err := s.begin(&line); err != nil {
			return err
		}
	default:
		return s.keep(line)
	}
	if len(line.cells) != s.open.width {
		if usable, err := s.checkWidth(line); !usable {
			return err
		}
	}
	return s.open.add(line.cells, line.number)
}

func (s *scanner) keep(line textLine) error {
	const leastCost = 32 // even the shortest line takes time
	s.textBytes += max(len(line.text), leastCost)
	if len(s.pending) >= maxHeaderLines || s.textBytes > maxTextBytes {
		return s.at(line.number).Errorf("there is too much text here for a table of data: the limit is %d lines above a table, and %d MiB in all",
			maxHeaderLines, maxTextBytes>>20)
	}
	line.cells = slices.Clone(line.cells)
	s.pending = append(s.pending, line)
	return nil
}

// startsData reports whether a line that follows text is a row of data.
func (s *scanner) startsData(cells []string) bool {
	first := cells[lead(cells)]
	numbers, filled := countNumbers(cells)
	markers := 0
	for _, cell := range cells {
		if cell != "" && isMarker(cell) {
			markers++
		}
	}
	switch {
	case numbers == 0 || isComment(first) && !isNumbered(first):
		return false
	case numbers+markers == filled && len(cells) > 1, numbers >= 2 && isNumber(first):
		return true
	case s.open != nil && s.open.continues(cells):
		return true
	}
	h, ok := s.findHeader(s.pending, cells)
	if !ok || numbers < 2 || h.at < len(s.pending)-2 {
		return false
	}
	for i, heading := range h.headings[:min(len(cells), len(h.headings))] {
		if (heading.role.isVoltage() || heading.role.isElectrical() && isComment(cells[i])) && !isNumber(cells[i]) && !isMarker(cells[i]) {
			return false
		}
	}
	return true
}

// begin reads the text above a row of data, and opens a table unless the open one goes on.
func (s *scanner) begin(line *textLine) error {
	lines, before := s.pending, s.facts
	s.pending = nil
	if s.open != nil && s.open.isStray() {
		s.open = nil
	}
	h, named := s.findNames(lines, line)
	settings := lines
	if named {
		settings = slices.Delete(slices.Clone(lines), h.at, h.at+1)
	}
	if s.open != nil && s.open.isRowOfSettings() && s.isSetting == nil {
		settings = append(s.takeRowOfSettings(), settings...)
	}
	if len(settings) > 0 {
		if err := s.settings(s, settings); err != nil {
			return err
		}
	}
	if named && len(s.facts.aliases) > 0 {
		h.headings = s.parseHeadings(namesOf(h.headings))
	}
	if named && s.linesUpWithTabs(namesOf(h.headings), line.cells) {
		s.dialect.collapse = true
		line.cells = slices.DeleteFunc(line.cells, isEmpty)
		h.headings = slices.DeleteFunc(h.headings, func(h heading) bool { return h.name == "" })
		h.units = slices.DeleteFunc(h.units, isEmpty)
	}
	if open := s.open; open != nil {
		if !named {
			s.noteSkipped(lines, open.width)
			h = open.header
		}
		sameColumns := slices.Equal(namesOf(h.headings), open.names) && (h.units == nil || slices.Equal(h.units, open.header.units))
		if sameColumns && h.units == nil {
			h.units = open.header.units
		}
		if sameColumns && (len(open.names) > 0 || len(line.cells) == open.width) && reflect.DeepEqual(before, s.facts) {
			open.breaks = append(open.breaks, open.rows)
			return nil
		}
	}
	number := line.number
	if named {
		number = lines[h.at].number
		s.noteSkipped(lines[h.at+1:], len(line.cells))
	}
	return s.openTable(h, line.cells, number)
}

func (s *scanner) findNames(lines []textLine, line *textLine) (header, bool) {
	if h, named := s.findHeader(lines, line.cells); named {
		h.readBiasRow(lines)
		return h, true
	}
	if s.open == nil {
		if h, named := s.findMatrixHeader(lines, line.cells); named {
			return h, true
		}
	}
	return s.findUnusualHeader(lines, line.cells, line.afterGap)
}

func isEmpty(s string) bool { return s == "" }

func namesOf(headings []heading) []string {
	names := make([]string, len(headings))
	for i, h := range headings {
		names[i] = h.name
	}
	return names
}

// linesUpWithTabs reports whether names and values are as many, but with different runs of tabs between them.
func (s *scanner) linesUpWithTabs(names, row []string) bool {
	if s.dialect.separator != '\t' || s.sheet != "" || len(names) == len(row) {
		return false
	}
	_, named := countNumbers(names)
	_, filled := countNumbers(row)
	return named == filled
}

func (s *scanner) openTable(h header, row []string, line int) error {
	if len(s.tables) >= maxCurves {
		return s.at(line).Errorf("the file has more than %d tables", maxCurves).WithFix("divide it into smaller files")
	}
	t := &table{
		reading: s.reading, place: s.at(line), sheet: s.sheet, facts: s.facts, header: h, names: namesOf(h.headings),
		width: max(len(row), len(h.headings)), lead: lead(row), numericLead: isNumber(row[lead(row)]),
		numberedLead: isNumbered(row[0]),
	}
	s.open, s.tables = t, append(s.tables, t)
	if t.err = s.checkNames(t, row); t.err == nil {
		t.err = t.layOut(row)
	}
	if t.err != nil {
		t.firstRow = slices.Clone(row)
	}
	if t.err == nil && len(s.tables) == 1 {
		rows := min(s.left+1, s.bytes/(2*t.width)+1, maxValues/len(t.columns))
		store := make([]float64, rows*len(t.columns))
		for i, c := range t.columns {
			c.values = store[i*rows : i*rows : (i+1)*rows]
		}
	}
	return nil
}

// checkNames refuses names that cannot be matched one for one with the cells below them.
func (s *scanner) checkNames(t *table, row []string) error {
	names := len(t.names)
	if names == 0 || len(row) == names || len(row) < names && s.dialect.separator != ' ' {
		return nil
	}
	if s.sheet != "" {
		return nil // a sheet's cells cannot slip
	}
	if len(row) == names+1 && len(row[names]) > 1 && isUnitOfReading(row[names]) {
		return nil // the last column's unit
	}
	if len(s.options.Columns) > 0 && !s.options.Columns.namedIn(t.names) {
		t.header, t.names, t.width = header{}, nil, len(row)
		return nil
	}
	err := t.errorf("there are %d column names, but %d cells in the row below", names, len(row))
	if s.dialect.separator == ',' && len(row) > names {
		return err.WithFix("if the commas are also decimal marks, save the file with semicolons; otherwise give positions, as in --columns vg=1,id=2")
	}
	return err.WithFix("give the columns by position, as in --columns vg=1,id=2")
}

// isStray reports whether a table is only a few numbers in a file's header.
func (t *table) isStray() bool { return t.rows < minPoints && len(t.names) == 0 }

// checkWidth deals with a row that has more or fewer cells than its table, and reports whether it can be used.
func (s *scanner) checkWidth(line textLine) (usable bool, err error) {
	t, cells := s.open, len(line.cells)
	mayHaveSlipped := s.dialect.separator == ' ' || s.dialect.collapse
	switch {
	case t.isStray() && (cells > t.width || mayHaveSlipped):
		return true, s.openTable(header{}, line.cells, line.number)
	case t.err != nil, s.sheet != "", cells < t.width && !mayHaveSlipped:
	case cells > t.width && !t.hasReading(line.cells) && isMostlyWords(line.cells):
		s.assume(fmt.Sprintf("line %d is not data: %s", line.number, quote(line.text)))
		return false, nil
	case cells > t.width && !isNumber(line.cells[t.width]): // a note beside the table
	case cells > t.width:
		return false, s.at(line.number).Errorf("the row has %d cells, but the table has %d columns", cells, t.width).
			WithFix("look for a decimal comma or two rows run together")
	default:
		s.shortRows++
		if s.shortRows == 1 {
			s.doubt(codes.UnreadableCells, fmt.Sprintf("rows with a cell missing are left out, as blanks do not show which; the first is line %d", line.number))
		}
		return false, nil
	}
	return true, nil
}

func isMostlyWords(cells []string) bool {
	numbers, filled := countNumbers(cells)
	return 2*numbers <= filled
}

// noteSkipped tells of lines among the data that hold numbers, but are not rows.
func (s *scanner) noteSkipped(lines []textLine, width int) {
	for _, line := range lines {
		if numbers, _ := countNumbers(line.cells); numbers > 0 && 2*numbers >= width-1 && len(line.cells) == width && !line.setting {
			s.assume(fmt.Sprintf("line %d is not data: %s", line.number, quote(line.text)))
		}
	}
}

// finish reads the text below the last table. Its settings count if there is one table and it has none.
func (s *scanner) finish() error {
	if s.open == nil || len(s.pending) == 0 {
		return nil
	}
	s.noteSkipped(s.pending, s.open.width)
	if s.isSetting != nil {
		return nil
	}
	if err := s.settings(s, s.pending); err != nil {
		return err
	}
	tables := slices.DeleteFunc(slices.Clone(s.tables[s.first:]), (*table).isStray)
	for _, t := range tables {
		if t.facts.units == nil {
			t.facts.units = s.facts.units
		}
	}
	for r, fact := range s.facts.known {
		switch {
		case len(tables) == 0 || len(fact.values) == 0 || len(tables[0].facts.known[r].values) > 0:
		case len(tables) == 1:
			tables[0].facts.known[r] = fact
		case !slices.Equal(fact.values, s.open.facts.known[r].values):
			return s.at(s.pending[0].number).Errorf("%s is stated below each table, so it would be taken for the next one", role(r)).
				WithFix("move each such line above its table")
		}
	}
	return nil
}
