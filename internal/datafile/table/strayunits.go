package table

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
)

// This file finds units that stand apart from a column's name. One that is missed puts a current out by thousands.

// unitAtEnd returns the unit that a cell such as "mA", "in mA" or "Drain current (mA)" ends in.
func unitAtEnd(cell string, of notation.Dimension) (string, bool) {
	if len(cell) > role.LongestName {
		return "", false
	}
	words := role.SplitWords(notation.Normalize(cell))
	last := len(words) - 1
	if last < 0 || strings.Contains(cell, "=") || slices.ContainsFunc(words, notation.IsNumber) {
		return "", false
	}
	u, ok := notation.ParseUnit(words[last], of)
	isMarked := last == 0 || words[last-1] == "in" || strings.ContainsAny(cell, "([/:")
	return words[last], ok && u.Named && isMarked
}

// borrowUnits gives a name with no unit the one above or below it, in a row with a cell for each column.
func (h *header) borrowUnits(lines []Line) {
	units := h.alignedUnits()
	for at := max(0, h.at-1); at < len(lines); at++ {
		cells := lines[at].Cells
		if at == h.at || lines[at].Setting || len(cells) != len(h.headings) ||
			slices.ContainsFunc(cells, notation.IsNumber) {
			continue
		}
		for i := range cells {
			own := &h.headings[i]
			if !own.Role.IsElectrical() || own.UnitText != "" || units != nil && notation.IsUnit(units[i]) {
				continue
			}
			if text, ok := unitAtEnd(cells[i], own.Role.Dimension()); ok {
				own.UnitText = text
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
func (f *Facts) readUnitRemarks(line Line) {
	text := notation.Normalize(line.text)
	isTitle := strings.Contains(text, " vs") || strings.Contains(text, " versus ") // "Id (mA) vs Vg"
	for _, at := range remarkPattern.FindAllStringSubmatchIndex(text, reading.MaxNotes) {
		before := strings.TrimRight(text[max(0, at[0]-role.LongestName):at[0]], " ")
		word := role.Key(before[strings.LastIndexAny(before, " \t,;:(")+1:])
		isName := strings.ContainsAny(text[at[3]:at[4]], "([") && !isTitle
		if at[6] >= 0 || isName || !slices.Contains(leadingWords, word) {
			continue
		}
		name := text[at[2]:at[3]]
		remark := unitRemark{text[at[4]:at[5]], line.Number}
		about := []role.Role{role.ParseHeading(name).Role}
		switch strings.ToLower(name) {
		case "current":
			about = []role.Role{role.DrainI, role.GateI}
		case "voltage":
			about = role.Voltages[:]
		}
		units := map[role.Role]unitRemark{}
		maps.Copy(units, f.units)
		for _, r := range about {
			units[r] = remark
		}
		f.units = units
	}
}

// applyUnitRemarks scales the columns that have no unit of their own.
func (t *Table) applyUnitRemarks() {
	for _, c := range t.columns {
		remark, stated := t.facts.units[c.Role]
		if !stated || c.hasUnit {
			continue
		}
		u, ok := notation.ParseUnit(remark.text, c.Role.Dimension())
		if !ok {
			continue
		}
		c.unit = u
		c.UnitText = remark.text
		c.hasUnit = true
		for i := range c.Values {
			c.Values[i] /= math.Pow10(-u.Exponent)
		}
		t.Warn(codes.UnitUnknown, "%s is taken in %s, as line %d says; a unit in %s settles it",
			c.Label(), remark.text, remark.line, reading.ColumnsOption)
	}
}

// findUnitCells marks the columns whose units stand in the next cell of each row.
func (t *Table) findUnitCells(row []string) {
	for _, c := range t.columns {
		if next := c.index + 1; c.Role.IsElectrical() && !c.hasUnit && next < len(row) {
			u, ok := notation.ParseUnit(row[next], c.Role.Dimension())
			c.unitFollows = ok && u.Named && row[next] != "NA"
		}
	}
}

// warnOfUnits tells of bare numbers whose neighbours suggest that they are not in volts or amperes.
func (t *Table) warnOfUnits(c *Column, size float64) {
	const largeBias = 10 // volts, beside a sweep that is written in millivolts
	inMillivolts := func(other *Column) bool { return other.Role.IsVoltage() && other.unit.Exponent != 0 }
	switch {
	case c.UnitText == "" && c.prefixed > 0 && 2*c.withUnit < t.rows && c.Role != role.GateI:
		t.Warn(codes.UnitUnknown,
			"only %d of the cells of %s have a unit, and the others are taken with no prefix; %s says otherwise",
			c.withUnit, c.Label(), c.example())
	case !c.hasUnit && c.Role.IsVoltage() && size >= largeBias && slices.ContainsFunc(t.columns, inMillivolts):
		t.Warn(codes.UnitUnknown, "%s reaches %g and has no unit, so it is taken as volts; %s says otherwise",
			c.Label(), size, c.example())
	}
}
