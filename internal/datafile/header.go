package datafile

import (
	"regexp"
	"slices"
	"strings"
)

// textLine is a line that is not data.
type textLine struct {
	number   int
	text     string
	cells    []string
	afterGap bool // an empty line comes before it
	setting  bool // the format says that it is one
}

// header is the rows that name a table's columns.
type header struct {
	at       int // among the lines of text above the table
	headings []heading
	units    []string
}

const headerRows = 5 // names may have units, comments and a rule between them and the data

// findHeader looks for usual column names in the lines above a row of data.
func (s *scanner) findHeader(lines []textLine, row []string) (header, bool) {
	for at := len(lines) - 1; at >= max(0, len(lines)-headerRows) && !lines[at].setting; at-- {
		names := s.namesIn(lines[at], len(row))
		headings := s.parseHeadings(names)
		if isSentence(headings, row) && !s.tagged && !s.options.Columns.namedIn(names) {
			continue
		}
		if !namesCurve(headings) && !s.options.Columns.namedIn(names) && at > 0 && !lines[at-1].setting {
			headings = s.parseHeadings(stackNames(lines[at-1].cells, names))
			if namesCurve(s.parseHeadings(lines[at-1].cells)) {
				continue
			}
		}
		if namesCurve(headings) || s.options.Columns.namedIn(names) || s.tagged {
			h := header{at, headings, findUnits(lines[at+1:], len(headings))}
			if len(lines) > 1 && s.isSetting == nil {
				h.borrowUnits(lines)
			}
			return h, true
		}
	}
	return header{}, false
}

// isSentence tells "Id vs Vg of sample 3" from the names of columns.
func isSentence(words []heading, row []string) bool {
	usual := 0
	for _, word := range words {
		if word.role != noRole {
			usual++
		} else if key := nameKey(word.name); key == "versus" {
			return true
		}
	}
	isVersus := len(words) > 2 && words[1].key == "vs" && words[0].role == drainI
	return len(words) > len(row) && (isVersus || len(words) > 2*len(row) && 2*usual < len(words))
}

// findUnusualHeader takes the line directly above a row of data for its names, if it has the look of them.
func (s *scanner) findUnusualHeader(lines []textLine, row []string, afterGap bool) (header, bool) {
	at := len(lines) - 1
	if at > 0 && isUnitRow(lines[at].cells) && len(s.namesIn(lines[at-1], len(row))) == len(row) {
		at--
	}
	if at < 0 || lines[at].setting {
		return header{}, false
	}
	names := s.namesIn(lines[at], len(row))
	numbers, filled := countNumbers(names)
	headings := s.parseHeadings(names)
	hasUsualName := slices.ContainsFunc(headings, func(h heading) bool { return h.role.isElectrical() }) || areNondescript(headings)
	isProse := afterGap || len(lines[at].cells) == 1 || strings.ContainsAny(lines[at].text, "=:") || isComment(lines[at].cells[0]) && s.open != nil
	fits := len(names) == len(row) || len(names) > len(row) && s.dialect.separator != ' ' && len(lines[at].cells) > 1
	if numbers > 0 || filled < 2 || !fits || isProse && !hasUsualName {
		return header{}, false
	}
	units := findUnits(lines[at+1:], len(names))
	if isUnitRow(names) {
		units = findUnits(lines[at:], len(names))
	}
	return header{at, headings, units}, true
}

func (s *scanner) parseHeadings(names []string) []heading {
	headings := make([]heading, len(names))
	for i, name := range names {
		headings[i] = parseHeading(name)
		if r, ok := s.facts.aliases[name]; ok {
			headings[i] = heading{name: name, key: name, meaning: meaning{role: r}}
		}
	}
	return headings
}

// namesCurve reports whether there is a voltage and something measured against it.
func namesCurve(headings []heading) bool {
	voltage, response := false, false
	for _, h := range headings {
		voltage = voltage || h.role.isVoltage()
		response = response || h.role == drainI || h.role == sourceI || h.role == conductance
	}
	return voltage && response
}

// stackNames joins names that take two rows, such as "Gate" over "Voltage". An upper name covers the gap after it.
func stackNames(upper, lower []string) []string {
	names, above := make([]string, len(lower)), ""
	for i, name := range lower {
		if i < len(upper) && upper[i] != "" && len(upper[i]) <= longestName {
			above = upper[i]
		}
		names[i] = above + " " + name
	}
	return names
}

var wideGap = regexp.MustCompile(`\s*[\t,;]\s*|\s{2,}`)

// namesIn divides a line into names. Between blanks that is a matter of finding one for each column.
func (s *scanner) namesIn(line textLine, columns int) []string {
	names := line.cells
	if s.dialect.separator != ' ' {
		if len(names) == 1 && columns > 1 {
			return namesBetweenBlanks(line.text, splitBlanks(line.text, nil), columns)
		}
		return names
	}
	return namesBetweenBlanks(line.text, names, columns)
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
	if at := slices.IndexFunc(joined, func(name string) bool { return nameKey(name) == "date" }); at >= 0 && len(joined) == columns+1 {
		return slices.Delete(joined, at, at+1) // a date and its time are one cell
	}
	if len(words) == columns && !strings.Contains(text, ",") {
		return words
	}
	if spaced := wideGap.Split(strings.Trim(text, "#%!* \t"), maxColumns); len(spaced) == columns {
		return spaced
	}
	return joined
}

func continuesName(name, word string) bool {
	if word == "" || len(name) > longestName {
		return false
	}
	bare, _ := cutBrackets(word)
	return strings.ContainsAny(word[:1], "([{/") || strings.HasSuffix(name, "/") ||
		strings.Count(name, "(") > strings.Count(name, ")") ||
		strings.EqualFold(bare, "voltage") || strings.EqualFold(bare, "current")
}

// isUnitRow reports whether most of a row is units.
func isUnitRow(cells []string) bool {
	units, others := 0, 0
	for _, cell := range cells {
		switch text := bareUnit(cell); {
		case isUnit(text):
			units++
		case text != "" && text != "-":
			others++
		}
	}
	return units > 0 && units >= others
}

// findUnits returns the row of units among the lines below the names, if there is one.
func findUnits(lines []textLine, columns int) []string {
	for _, line := range lines {
		cells := line.cells
		if len(cells) > columns && bareUnit(cells[0]) == "" {
			cells = cells[1:]
		}
		if isUnitRow(cells) {
			units := make([]string, len(cells))
			for i, cell := range cells {
				units[i] = bareUnit(cell)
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
		if u, ok := parseUnit(text, h.headings[i].role.dimension()); ok && u.named {
			fitting++
		}
	}
	return fitting
}
