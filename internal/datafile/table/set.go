// Package table finds the tables of numbers in a text, and reads the lines above them for names and settings.
//
// A [Scanner] adds a text's tables to a [Set]. A format gives the scanner only its own way of stating settings.
package table

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
)

// Set is the tables of one file.
type Set struct {
	*reading.Reading
	Tables []*Table

	NoShortCut bool // lets a test compare the two ways to read a row
	hasCommas  bool // cells may hold commas, so a point is not sure to be the decimal mark
	values     int  // counted against the limit
	textBytes  int  // counted against the limit
	shortRows  int
}

// Usable passes over tables of other things, unless what would be left is only a guess.
func (s *Set) Usable() ([]*Table, error) {
	var usable, unusable []*Table
	var largest *Table
	named, rows := false, 0
	for _, t := range s.Tables {
		if t.err == nil && t.sample != nil && len(t.facts.Known[role.GateV].Values) == 0 {
			t.err = t.sample.refusal // no footer gave the gate's voltage
		}
		switch {
		case t.isStray() && len(s.Tables) > 1:
		case t.err == nil:
			usable = append(usable, t)
			named = named || !t.guessed
			rows += t.rows
		default:
			unusable = append(unusable, t)
			if largest == nil || t.rows > largest.rows {
				largest = t
			}
		}
	}
	switch {
	case largest != nil && (len(usable) == 0 || largest.rows > rows && (!named || rows < reading.MinPoints)):
		if largest.sample != nil {
			return nil, largest.sample.refuseWithSuggestion()
		}
		return nil, largest.err
	case len(usable) == 0:
		return nil, s.Refuse(codes.NoCurve, "there is no table of numbers in it").
			WithFix("it needs a row for each point, with the gate voltage and the drain current")
	}
	if named {
		usable = slices.DeleteFunc(usable, func(t *Table) bool {
			if t.guessed {
				t.err = t.Refuse(codes.ColumnsUnknown, "its two columns have no usual names")
				unusable = append(unusable, t)
			}
			return t.guessed
		})
	}
	for _, t := range unusable {
		if cause, ok := errors.AsType[*badinput.Error](t.err); ok && t.rows >= reading.MinPoints {
			s.Assume("the table at %s is left out: %s", t.where(), cause.Cause)
		}
	}
	return usable, nil
}

func (t *Table) where() string {
	line := "line " + strconv.Itoa(t.place.Line)
	if t.Sheet != "" {
		return line + " of sheet " + reading.Quote(t.Sheet)
	}
	return line
}

// Prepare checks a table that is to be used, and tells how it was read.
func (t *Table) Prepare() error {
	for _, note := range t.assumptions {
		t.Assume("%s", note)
	}
	for _, note := range t.warnings {
		t.Warn(codes.OptionAgainstFile, "%s", note)
	}
	if t.Sheet != "" {
		t.Understand("sheet " + reading.Quote(t.Sheet))
	}
	if err := t.resolveDecimalMarks(); err != nil {
		return err
	}
	t.orderGates()
	t.applyUnitRemarks()
	t.Understand(t.describeColumns())
	return t.checkValues()
}

func (t *Table) describeColumns() string {
	var text strings.Builder
	const usualLength = 96
	text.Grow(usualLength)
	text.WriteString("columns")
	separator := " "
	for r, c := range t.Groups[0] {
		if c == nil {
			continue
		}
		text.WriteString(separator)
		text.WriteString(role.Role(r).String())
		separator = ", "
		if !strings.EqualFold(strings.TrimLeft(c.Name, "#"), role.Role(r).String()) {
			text.WriteString(" from " + c.Label())
		}
		if last := t.Groups[len(t.Groups)-1][r]; last != c {
			text.WriteString(" to " + last.Label())
		}
		if c.unit.Exponent != 0 || c.unit.Celsius {
			text.WriteString(" in " + c.UnitText)
		}
		if c.Negated {
			text.WriteString(" negated")
		}
	}
	return text.String()
}
