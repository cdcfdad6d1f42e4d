package datafile

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/codes"
)

// This file finds units that stand apart from a column's name. One that is missed puts a current out by thousands.

var powerPattern = regexp.MustCompile(`([(\[])\s*[x×*]?\s*(?:1?[eE]|10\^?)-0?(3|6|9|12)\s*A\s*([)\]])`)

// withPrefix turns "(1e-6 A)" into "(uA)".
func withPrefix(name string) string {
	match := powerPattern.FindStringSubmatch(name)
	if match == nil {
		return name
	}
	prefix := map[string]string{"3": "m", "6": "u", "9": "n", "12": "p"}[match[2]]
	return strings.Replace(name, match[0], match[1]+prefix+"A"+match[3], 1)
}

// unitAtEnd returns the unit that a cell such as "mA", "in mA" or "Drain current (mA)" ends in.
func unitAtEnd(cell string, of dimension) (string, bool) {
	if len(cell) > longestName {
		return "", false
	}
	words := splitWords(fold(cell))
	last := len(words) - 1
	if last < 0 || strings.Contains(cell, "=") || slices.ContainsFunc(words, isNumber) {
		return "", false
	}
	u, ok := parseUnit(words[last], of)
	isMarked := last == 0 || words[last-1] == "in" || strings.ContainsAny(cell, "([/:")
	return words[last], ok && u.named && isMarked
}

// borrowUnits gives a name with no unit the one above or below it, in a row with a cell for each column.
func (h *header) borrowUnits(lines []textLine) {
	units := h.alignedUnits()
	for at := max(0, h.at-1); at < len(lines); at++ {
		cells := lines[at].cells
		if at == h.at || lines[at].setting || len(cells) != len(h.headings) || slices.ContainsFunc(cells, isNumber) {
			continue
		}
		for i := range cells {
			own := &h.headings[i]
			if !own.role.isElectrical() || own.unitText != "" || units != nil && isUnit(units[i]) {
				continue
			}
			if text, ok := unitAtEnd(cells[i], own.role.dimension()); ok {
				own.unitText = text
			}
		}
	}
}

// unitRemark is a unit that a title or a footer gives, as in "all currents in mA".
type unitRemark struct {
	text string
	line int
}

var remarkPattern = regexp.MustCompile(`(?i)\b((?:drain |gate )?(?:current|voltage)|i_?ds?|v_?[gd]s?)s?` +
	`(?:(?: values| is| are| given)* in |[ _]units?[\s:=,;]+|\s*[(\[])([munpμ][av])\b[)\]]?[\s:=,;"]*([-+.]?\d)?`)

// The words that may lead up to such a remark. Any other could make it about something else, as "threshold" does.
var leadingWords = []string{"", "all", "the", "and", "note", "units", "vs", "versus"}

// readUnitRemarks passes over a unit that a number follows, which is that number's.
func (f *facts) readUnitRemarks(line textLine) {
	text := fold(line.text)
	isTitle := strings.Contains(text, " vs") || strings.Contains(text, " versus ") // "Id (mA) vs Vg"
	for _, at := range remarkPattern.FindAllStringSubmatchIndex(text, maxNotes) {
		before := strings.TrimRight(text[max(0, at[0]-longestName):at[0]], " ")
		word := nameKey(before[strings.LastIndexAny(before, " \t,;:(")+1:])
		isName := strings.ContainsAny(text[at[3]:at[4]], "([") && !isTitle
		if at[6] >= 0 || isName || !slices.Contains(leadingWords, word) {
			continue
		}
		name, remark := text[at[2]:at[3]], unitRemark{text[at[4]:at[5]], line.number}
		about := []role{parseHeading(name).role}
		switch strings.ToLower(name) {
		case "current":
			about = []role{drainI, gateI}
		case "voltage":
			about = voltages[:]
		}
		units := map[role]unitRemark{}
		maps.Copy(units, f.units)
		for _, r := range about {
			units[r] = remark
		}
		f.units = units
	}
}

// applyUnitRemarks scales the columns that have no unit of their own.
func (t *table) applyUnitRemarks() {
	for _, c := range t.columns {
		remark, stated := t.facts.units[c.role]
		if !stated || c.hasUnit {
			continue
		}
		u, ok := parseUnit(remark.text, c.role.dimension())
		if !ok {
			continue
		}
		c.unit, c.unitText, c.hasUnit = u, remark.text, true
		for i := range c.values {
			c.values[i] /= math.Pow10(-u.exponent)
		}
		t.doubt(codes.UnitUnknown, fmt.Sprintf("%s is taken in %s, as line %d says; a unit in --columns settles it", c.label(), remark.text, remark.line))
	}
}

// findUnitCells marks the columns whose units stand in the next cell of each row.
func (t *table) findUnitCells(row []string) {
	for _, c := range t.columns {
		if next := c.index + 1; c.role.isElectrical() && !c.hasUnit && next < len(row) {
			u, ok := parseUnit(row[next], c.role.dimension())
			c.unitFollows = ok && u.named && row[next] != "NA"
		}
	}
}

// doubtUnits tells of bare numbers whose neighbours suggest that they are not in volts or amperes.
func (t *table) doubtUnits(c *column, size float64) {
	const largeBias = 10 // volts, beside a sweep that is written in millivolts
	inMillivolts := func(other *column) bool { return other.role.isVoltage() && other.unit.exponent != 0 }
	switch {
	case c.unitText == "" && c.prefixed > 0 && 2*c.withUnit < t.rows && c.role != gateI:
		t.doubt(codes.UnitUnknown, fmt.Sprintf("only %d of the cells of %s have a unit, and the others are taken with no prefix; --columns %s says otherwise",
			c.withUnit, c.label(), c.example()))
	case !c.hasUnit && c.role.isVoltage() && size >= largeBias && slices.ContainsFunc(t.columns, inMillivolts):
		t.doubt(codes.UnitUnknown, fmt.Sprintf("%s reaches %g and has no unit, so it is taken as volts; --columns %s says otherwise", c.label(), size, c.example()))
	}
}
