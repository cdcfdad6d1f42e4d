package table

import (
	"regexp"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/role"
)

// Line is a line that is not data.
type Line struct {
	Number   int
	text     string
	Cells    []string
	afterGap bool // an empty line comes before it
	Setting  bool // the format says that it is one
}

// header is the rows that name a table's columns.
type header struct {
	at       int // among the lines of text above the table
	headings []role.Heading
	units    []string
}

const headerRows = 5 // names may have units, comments and a rule between them and the data

// findHeader looks for usual column names in the lines above a row of data.
func (s *Scanner) findHeader(lines []Line, row []string) (header, bool) {
	for at := len(lines) - 1; at >= max(0, len(lines)-headerRows) && !lines[at].Setting; at-- {
		names := s.namesIn(lines[at], len(row))
		headings := s.parseHeadings(names)
		if isSentence(headings, row) && s.CutTag == nil && !s.Options.Columns.NamedIn(names) {
			continue
		}
		if at > 0 && isUnitRow(names) && namesCurve(s.parseHeadings(s.namesIn(lines[at-1], len(row)))) {
			continue // "V, A, C" is not a voltage and a capacitance
		}
		if !namesCurve(headings) && !s.Options.Columns.NamedIn(names) && at > 0 && !lines[at-1].Setting {
			headings = s.parseHeadings(stackNames(lines[at-1].Cells, names))
			if namesCurve(s.parseHeadings(lines[at-1].Cells)) {
				continue
			}
		}
		if namesCurve(headings) || s.Options.Columns.NamedIn(names) || s.CutTag != nil {
			h := header{at, headings, findUnits(lines[at+1:], len(headings))}
			if len(lines) > 1 && s.IsSetting == nil {
				h.borrowUnits(lines)
			}
			return h, true
		}
	}
	return header{}, false
}

// isSentence tells "Id vs Vg of sample 3" from the names of columns.
func isSentence(words []role.Heading, row []string) bool {
	usual := 0
	for _, word := range words {
		if word.Role != role.None {
			usual++
		} else if key := role.Key(word.Name); key == "versus" {
			return true
		}
	}
	isVersus := len(words) > 2 && words[1].Key == "vs" && words[0].Role == role.DrainI
	return len(words) > len(row) && (isVersus || len(words) > 2*len(row) && 2*usual < len(words))
}

// findUnusualHeader takes the line directly above a row of data for its names, if it has the look of them.
func (s *Scanner) findUnusualHeader(lines []Line, row []string, afterGap bool) (header, bool) {
	at := len(lines) - 1
	if at > 0 && isUnitRow(lines[at].Cells) && len(s.namesIn(lines[at-1], len(row))) == len(row) {
		at--
	}
	if at < 0 || lines[at].Setting {
		return header{}, false
	}
	names := s.namesIn(lines[at], len(row))
	numbers, filled := countNumbers(names)
	headings := s.parseHeadings(names)
	hasUsualName := areGeneric(headings) ||
		slices.ContainsFunc(headings, func(h role.Heading) bool {
			// A line of settings reads as currents under those conditions.
			return h.Role.IsVoltage() || h.Role.IsElectrical() && h.Conditions == ""
		})
	isProse := afterGap || len(lines[at].Cells) == 1 || strings.ContainsAny(lines[at].text, "=:") ||
		IsComment(lines[at].Cells[0]) && s.open != nil
	fits := len(names) == len(row) || len(names) > len(row) && s.Dialect.Separator != ' ' && len(lines[at].Cells) > 1
	if numbers > 0 || filled < 2 || !fits || isProse && !hasUsualName {
		return header{}, false
	}
	units := findUnits(lines[at+1:], len(names))
	if isUnitRow(names) {
		units = findUnits(lines[at:], len(names))
	}
	return header{at, headings, units}, true
}

func (s *Scanner) parseHeadings(names []string) []role.Heading {
	headings := make([]role.Heading, len(names))
	for i, name := range names {
		headings[i] = role.ParseHeading(name)
		if r, ok := s.Facts.Aliases[strings.TrimPrefix(name, "#")]; ok {
			headings[i] = role.Heading{Name: name, Key: name, Meaning: role.Meaning{Role: r}}
		}
	}
	return headings
}

// namesCurve reports whether there is a voltage and something measured against it.
func namesCurve(headings []role.Heading) bool {
	voltage, response := false, false
	for _, h := range headings {
		voltage = voltage || h.Role.IsVoltage()
		response = response || h.Role == role.DrainI || h.Role == role.SourceI || h.Role == role.Conductance
	}
	if voltage && response {
		return true
	}
	hasCapacitance := slices.ContainsFunc(headings, func(h role.Heading) bool { return h.Role == role.Capacitance })
	return hasCapacitance && (voltage || slices.ContainsFunc(headings, role.Heading.IsPlainVoltage))
}

// stackNames joins names that take two rows, such as "Gate" over "Voltage". An upper name covers the gap after it.
func stackNames(upper, lower []string) []string {
	names, above := make([]string, len(lower)), ""
	for i, name := range lower {
		if i < len(upper) && upper[i] != "" && len(upper[i]) <= role.LongestName {
			above = upper[i]
		}
		names[i] = above + " " + name
	}
	return names
}

var wideGap = regexp.MustCompile(`\s*[\t,;]\s*|\s{2,}`)

// namesIn divides a line into names. Between blanks that is a matter of finding one for each column.
func (s *Scanner) namesIn(line Line, columns int) []string {
	names := line.Cells
	if len(names) == 1 && columns > 1 && strings.HasPrefix(strings.TrimLeft(line.text, "#% "), `"`) {
		return namesInOneCell(names[0], columns)
	}
	if s.Dialect.Separator != ' ' {
		if len(names) == 1 && columns > 1 {
			return namesBetweenBlanks(line.text, SplitBlanks(line.text, nil), columns)
		}
		return names
	}
	return namesBetweenBlanks(line.text, names, columns)
}

// namesInOneCell divides names that a program quoted all together, whatever it put between them.
func namesInOneCell(cell string, columns int) []string {
	for _, separator := range []byte("\t;,|") {
		if names := TrimCells(Dialect{Separator: separator}.Split(cell, nil)); len(names) == columns {
			return names
		}
	}
	return namesBetweenBlanks(cell, SplitBlanks(cell, nil), columns)
}

func namesBetweenBlanks(text string, words []string, columns int) []string {
	if len(words) > 0 && strings.Trim(words[0], "#%!*/") == "" {
		words = words[1:]
	}
	var joined []string
	for _, word := range words {
		last := len(joined) - 1
		if last >= 0 && continuesName(joined[last], word) {
			joined[last] += " " + word
		} else {
			joined = append(joined, word)
		}
	}
	if len(joined) == columns {
		return joined
	}
	at := slices.IndexFunc(joined, func(name string) bool { return role.Key(name) == "date" })
	if at >= 0 && len(joined) == columns+1 {
		return slices.Delete(joined, at, at+1) // a date and its time are one cell
	}
	if len(words) == columns && !strings.Contains(text, ",") {
		return words
	}
	if spaced := wideGap.Split(strings.Trim(text, "#%!* \t"), role.MaxColumns); len(spaced) == columns {
		return spaced
	}
	return joined
}

func continuesName(name, word string) bool {
	if word == "" || len(name) > role.LongestName {
		return false
	}
	bare, _ := role.CutBrackets(word)
	// "Gate V" and "Drain I" are one name each.
	if (bare == "V" || bare == "I") && len(name) > len("sub") && role.ParseHeading(name+bare).Role.IsElectrical() {
		return true
	}
	return strings.ContainsAny(word[:1], "([{/") || strings.HasSuffix(name, "/") ||
		strings.Count(name, "(") > strings.Count(name, ")") ||
		strings.EqualFold(bare, "voltage") || strings.EqualFold(bare, "current")
}

// isUnitRow reports whether most of a row is units.
func isUnitRow(cells []string) bool {
	units, others := 0, 0
	for _, cell := range cells {
		switch text := notation.BareUnit(cell); {
		case notation.IsUnit(text):
			units++
		case text != "" && text != "-":
			others++
		}
	}
	return units > 0 && units >= others
}

// findUnits returns the row of units among the lines below the names, if there is one.
func findUnits(lines []Line, columns int) []string {
	for _, line := range lines {
		cells := line.Cells
		if len(cells) > columns && notation.BareUnit(cells[0]) == "" {
			cells = cells[1:]
		}
		if isUnitRow(cells) {
			units := make([]string, len(cells))
			for i, cell := range cells {
				units[i] = notation.BareUnit(cell)
			}
			return units
		}
	}
	return nil
}

// alignedUnits returns a unit for each column. The row may lack a cell for a leading index, as the 4155's does.
func (h header) alignedUnits() []string {
	if h.units == nil {
		return nil
	}
	left := make([]string, len(h.headings))
	copy(left, h.units)
	missing := len(h.headings) - len(h.units)
	if missing <= 0 {
		return left
	}
	right := append(make([]string, missing), h.units...)
	if h.unitsFit(right) > h.unitsFit(left) {
		return right
	}
	return left
}

func (h header) unitsFit(units []string) (fitting int) {
	for i, text := range units {
		if u, ok := notation.ParseUnit(text, h.headings[i].Role.Dimension()); ok && u.Named {
			fitting++
		}
	}
	return fitting
}
