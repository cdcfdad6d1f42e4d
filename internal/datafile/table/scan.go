package table

import (
	"reflect"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
)

// These limits are all far above real use.
const (
	MaxLineBytes   = 1 << 18
	MaxHeaderLines = 10_000
	MaxTextBytes   = 8 << 20
	maxAmbiguous   = 100_000
)

// Scanner finds the tables in a text, or in a sheet written out as text.
type Scanner struct {
	*Set
	File    string // for messages: with the sheet, in a workbook
	Sheet   string
	Dialect Dialect
	Facts   Facts
	// Settings reads the lines above a table into the facts.
	Settings func(s *Scanner, lines []Line) error
	// isSetting, if the format has one, knows the lines that are not data whatever they look like.
	IsSetting func(cells []string) bool
	// cutTag, if each row of the format starts with a tag, removes it and reports whether the row is data.
	CutTag func(line *Line) (isData bool)

	pending  []Line // since the last row of data
	afterGap bool
	open     *Table
	first    int    // the index of its first table among the file's
	left     int    // lines not yet read
	rest     string // the text after the line in hand
	bytes    int    // of the whole text
}

// At returns the place of a line.
func (s *Scanner) At(line int) badinput.Position {
	return badinput.Position{File: s.File, Line: line}
}

// EndTable makes the next row of data start a table of its own.
func (s *Scanner) EndTable() { s.open = nil }

// EndsCutShort reports whether the text ended on a row whose current seems to have lost its exponent.
func (s *Scanner) EndsCutShort() bool {
	return s.open != nil && len(s.pending) == 0 && s.open.endsOnLeap()
}

// Scan adds the text's tables to the set.
func (s *Scanner) Scan(text string) error {
	text = s.turnRows(text)
	s.first = len(s.Tables)
	s.left = strings.Count(text, "\n") + 1
	s.bytes = len(text)
	s.hasCommas = s.Options.Decimal == notation.Comma || s.hasCommas ||
		strings.Contains(text, ",") && (s.Dialect.Separator != ',' || strings.Contains(text, `"`))
	hasRemarks := strings.Contains(text, "# ")
	hasQuotes := strings.Contains(text, `"`)
	cells := make([]string, 0, 16)
	for number := 1; text != ""; number++ {
		var line string
		line, text, _ = cutByte(text, '\n')
		s.left--
		if len(line) > MaxLineBytes {
			return reading.Refuse(codes.FileTooLarge, s.At(number), "the line is longer than %d bytes", MaxLineBytes).
				WithFix("is this a table of data?")
		}
		first := number
		if hasQuotes {
			line, text, number = s.joinQuoted(line, text, number)
		}
		if hasRemarks {
			line = cutRemark(line)
		}
		cells = TrimCells(s.Dialect.Split(line, cells[:0]))
		if len(cells) > role.MaxColumns {
			return reading.Refuse(codes.FileTooLarge, s.At(number),
				"the line has more than %d columns", role.MaxColumns).
				WithFix("put each point on a line of its own")
		}
		s.rest = text
		if err := s.take(Line{Number: first, text: line, Cells: cells}); err != nil {
			return err
		}
		if s.open != nil && len(s.pending) == 0 && !s.afterGap && s.CutTag == nil {
			var rows int
			text, rows = s.open.addPlainRows(text, s.Dialect.Separator)
			number += rows
			s.left -= rows
		}
	}
	return s.finish()
}

// joinQuoted takes in the next few lines if a quoted cell runs on into them, as a spreadsheet's wrapped name does.
func (s *Scanner) joinQuoted(line, rest string, number int) (joined, after string, last int) {
	const mostLines = 4
	open := strings.LastIndexByte(line, '"')
	if strings.Count(line, `"`)%2 == 0 || open > 0 && line[open-1] != s.Dialect.Separator && line[open-1] != ' ' {
		return line, rest, number
	}
	joined = line
	after = rest
	for k := 1; k <= mostLines && after != ""; k++ {
		var next string
		next, after, _ = cutByte(after, '\n')
		if len(next) > MaxLineBytes {
			break
		}
		joined += " " + next
		if strings.Count(next, `"`)%2 == 1 {
			return joined, after, number + k
		}
	}
	return line, rest, number
}

// cutRemark removes a comment that follows the numbers on a line.
func cutRemark(line string) string {
	if at := strings.Index(line, " # "); at > 0 {
		if _, n := notation.ScanDecimal(strings.TrimSpace(line)); n > 0 {
			return line[:at]
		}
	}
	return line
}

// take deals with one line: it is a row of the open table, the first row of another, or text.
func (s *Scanner) take(line Line) error {
	if len(line.Cells) == 0 {
		s.afterGap = true
		return nil
	}
	line.afterGap = s.afterGap
	s.afterGap = false
	mayBeData := true
	tagged := s.CutTag != nil
	if tagged {
		mayBeData = s.CutTag(&line)
	} else if s.IsSetting != nil {
		line.Setting = s.IsSetting(line.Cells)
		mayBeData = !line.Setting
	}
	switch {
	case mayBeData && s.open != nil && len(s.pending) == 0 && (tagged || s.open.continues(line.Cells)):
	case mayBeData && (tagged || s.startsData(line.Cells)):
		if err := s.begin(&line); err != nil {
			return err
		}
	default:
		return s.keep(line)
	}
	if len(line.Cells) != s.open.width {
		if usable, err := s.checkWidth(line); !usable {
			return err
		}
	}
	return s.open.add(line.Cells, line.Number)
}

// keep holds a line of text until the next row of data shows what it is.
func (s *Scanner) keep(line Line) error {
	const leastCost = 32 // even the shortest line takes time
	s.textBytes += max(len(line.text), leastCost)
	if len(s.pending) >= MaxHeaderLines || s.textBytes > MaxTextBytes {
		return reading.Refuse(codes.FileTooLarge, s.At(line.Number),
			"there is too much text here for a table of data: the limit is %d lines above a table, and %d MiB in all",
			MaxHeaderLines, MaxTextBytes>>20)
	}
	line.Cells = slices.Clone(line.Cells)
	s.pending = append(s.pending, line)
	return nil
}

// startsData reports whether a line that follows text is a row of data.
func (s *Scanner) startsData(cells []string) bool {
	first := cells[lead(cells)]
	numbers, filled := countNumbers(cells)
	markers := 0
	for _, cell := range cells {
		if cell != "" && notation.IsMarker(cell) {
			markers++
		}
	}
	switch {
	case numbers == 0 || IsComment(first) && !isNumbered(first):
		return false
	case numbers+markers == filled && len(cells) > 1, numbers >= 2 && notation.IsNumber(first):
		return true
	case s.open != nil && s.open.continues(cells):
		return true
	}
	h, ok := s.findHeader(s.pending, cells)
	if !ok || numbers < 2 || h.at < len(s.pending)-2 {
		return false
	}
	for i, heading := range h.headings[:min(len(cells), len(h.headings))] {
		mustBeNumber := heading.Role.IsVoltage() || heading.Role.IsElectrical() && IsComment(cells[i])
		if mustBeNumber && !notation.IsNumber(cells[i]) && !notation.IsMarker(cells[i]) {
			return false
		}
	}
	return true
}

// begin reads the text above a row of data, and opens a table unless the open one goes on.
func (s *Scanner) begin(line *Line) error {
	lines, before := s.pending, s.Facts
	s.pending = nil
	if s.open != nil && s.open.isStray() {
		s.open = nil
	}
	h, named := s.findNames(lines, line)
	settings := lines
	if named {
		settings = slices.Delete(slices.Clone(lines), h.at, h.at+1)
	}
	if s.open != nil && s.open.isRowOfSettings() && s.IsSetting == nil {
		settings = append(s.takeRowOfSettings(), settings...)
	}
	if len(settings) > 0 {
		if err := s.Settings(s, settings); err != nil {
			return err
		}
	}
	if named && len(s.Facts.Aliases) > 0 {
		h.headings = s.parseHeadings(namesOf(h.headings))
	}
	if named && s.linesUpWithTabs(namesOf(h.headings), line.Cells) {
		s.Dialect.collapse = true
		line.Cells = slices.DeleteFunc(line.Cells, isEmpty)
		h.headings = slices.DeleteFunc(h.headings, func(h role.Heading) bool { return h.Name == "" })
		h.units = slices.DeleteFunc(h.units, isEmpty)
	}
	if open := s.open; open != nil {
		if !named {
			s.noteSkipped(lines, open.width)
			h = open.header
		}
		sameColumns := slices.Equal(namesOf(h.headings), open.names) &&
			(h.units == nil || slices.Equal(h.units, open.header.units))
		if sameColumns && h.units == nil {
			h.units = open.header.units
		}
		sameWidth := len(open.names) > 0 || len(line.Cells) == open.width
		if sameColumns && sameWidth && reflect.DeepEqual(before, s.Facts) {
			open.Breaks = append(open.Breaks, open.rows)
			return nil
		}
	}
	number := line.Number
	if named {
		number = lines[h.at].Number
		s.noteSkipped(lines[h.at+1:], len(line.Cells))
	}
	return s.openTable(h, line.Cells, number)
}

func (s *Scanner) findNames(lines []Line, line *Line) (header, bool) {
	h, named := s.findHeader(lines, line.Cells)
	if !named || len(h.headings) != len(line.Cells) || strings.ContainsAny(h.headings[0].Name, ":=") {
		if legend, ok := s.findLegend(lines, line.Cells); ok {
			return legend, true
		}
	}
	if named {
		h.readBiasRow(lines)
		return h, true
	}
	if s.open == nil {
		if h, named := s.findMatrixHeader(lines, line.Cells); named {
			return h, true
		}
	}
	return s.findUnusualHeader(lines, line.Cells, line.afterGap)
}

func isEmpty(s string) bool { return s == "" }

func namesOf(headings []role.Heading) []string {
	names := make([]string, len(headings))
	for i, h := range headings {
		names[i] = h.Name
	}
	return names
}

// linesUpWithTabs reports whether names and values are as many, but with different runs of tabs between them.
func (s *Scanner) linesUpWithTabs(names, row []string) bool {
	if s.Dialect.Separator != '\t' || s.Sheet != "" || len(names) == len(row) {
		return false
	}
	_, named := countNumbers(names)
	_, filled := countNumbers(row)
	return named == filled
}

// noteSkipped tells of lines among the data that hold numbers, but are not rows.
func (s *Scanner) noteSkipped(lines []Line, width int) {
	for _, line := range lines {
		numbers, _ := countNumbers(line.Cells)
		if numbers > 0 && 2*numbers >= width-1 && len(line.Cells) == width && !line.Setting {
			s.Assume("line %d is not data: %s", line.Number, reading.Quote(line.text))
		}
	}
}

// finish reads the text below the last table. Its settings count if there is one table and it has none.
func (s *Scanner) finish() error {
	if s.open == nil || len(s.pending) == 0 {
		return nil
	}
	s.noteSkipped(s.pending, s.open.width)
	if s.IsSetting != nil {
		return nil
	}
	if err := s.Settings(s, s.pending); err != nil {
		return err
	}
	tables := slices.DeleteFunc(slices.Clone(s.Tables[s.first:]), (*Table).isStray)
	for _, t := range tables {
		if t.facts.units == nil {
			t.facts.units = s.Facts.units
		}
	}
	for r, fact := range s.Facts.Known {
		switch {
		case len(tables) == 0 || len(fact.Values) == 0 || len(tables[0].facts.Known[r].Values) > 0:
		case len(tables) == 1:
			tables[0].facts.Known[r] = fact
		case !slices.Equal(fact.Values, s.open.facts.Known[r].Values):
			return reading.Refuse(codes.BiasUnknown, s.At(s.pending[0].Number),
				"%s is stated below each table, so it would be taken for the next one", role.Role(r)).
				WithFix("move each such line above its table")
		}
	}
	return nil
}
