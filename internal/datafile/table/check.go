package table

import (
	"math"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/samples"
)

// resolveDecimalMarks decides cells such as "1,200" by the rest of their column, or else by the rest of the table.
func (t *Table) resolveDecimalMarks() error {
	points, commas := false, false
	for _, c := range t.columns {
		points = points || c.points
		commas = commas || c.commas
	}
	if commas {
		t.Understand("decimal commas")
	}
	for _, c := range t.columns {
		for _, cell := range c.ambiguous {
			hasComma := strings.Contains(cell.text, ",")
			var mark notation.Mark
			switch {
			case c.points != c.commas:
				mark = markOf(c.commas)
			case !hasComma && !commas:
				mark = notation.Point
			case hasComma && commas && !points:
				mark = notation.Comma
			default:
				return t.refuseAmbiguous(cell)
			}
			n, ok := notation.ParseNumber(cell.text, mark)
			c.Values[cell.row] = c.convert(n, ok, cell)
		}
	}
	return nil
}

func (t *Table) refuseAmbiguous(cell cellAt) error {
	return reading.Refuse(codes.DecimalMarkUnknown, t.at(cell.line),
		"the mark in %s could be a decimal mark or separate thousands", reading.Quote(cell.text)).
		WithFix("give %s or %s", reading.DecimalOption.With("comma"), reading.DecimalOption.With("point"))
}

func markOf(isComma bool) notation.Mark {
	if isComma {
		return notation.Comma
	}
	return notation.Point
}

// checkValues refuses columns that are not what their names or positions promised.
func (t *Table) checkValues() error {
	for _, c := range t.columns {
		c.lowest, c.highest = samples.Span(c.Values)
		if c.Role == role.Status && c.unreadable > 0 {
			t.Assume("the status %s on line %d is not a known one, and marks nothing",
				reading.Quote(c.firstBad.text), c.firstBad.line)
		}
		if !c.Role.IsElectrical() {
			continue
		}
		if err := t.checkReadings(c); err != nil {
			return err
		}
	}
	if t.guessed {
		return t.checkGuess()
	}
	return nil
}

// checkReadings checks that a column of voltages or currents holds numbers of a believable size.
func (t *Table) checkReadings(c *Column) error {
	const highestVoltage, highestCurrent, highestCapacitance = 500, 100, 1e-4
	size := max(-c.lowest, c.highest)
	switch {
	case c.unreadable*4 > t.rows && c.Role != role.GateI:
		return reading.Refuse(codes.UnreadableCells, t.at(c.firstBad.line),
			"%s is not a value of %s, like %d of the %d cells of %s",
			reading.Quote(c.firstBad.text), c.Role, c.unreadable, t.rows, c.Label()).
			WithFix("check the columns with %s, and %s or %s if the cell looks right",
				reading.ColumnsOption, reading.DecimalOption, reading.EncodingOption)
	case !c.hasUnit && c.Role.IsVoltage() && size > highestVoltage,
		!c.hasUnit && c.Role == role.Capacitance && size > highestCapacitance:
		return t.Refuse(codes.UnitUnknown, "%s reaches %g and has no unit", c.Label(), size).
			WithFix("give the unit, as in %s", c.example())
	case !c.hasUnit && c.Role == role.DrainI && size > highestCurrent:
		t.Warn(codes.UnitUnknown, "%s reaches %g and has no unit, so it is taken as amperes; %s says otherwise",
			c.Label(), size, c.example())
	}
	t.warnOfUnits(c, size)
	if c.unreadable > 0 {
		t.Warn(codes.UnreadableCells, "%s of %s could not be read, the first %s on line %d",
			reading.Plural(c.unreadable, "cell"), c.Label(), reading.Quote(c.firstBad.text), c.firstBad.line)
	}
	return nil
}

// endsOnLeap reports whether the last current dwarfs all the others, as one that has lost its exponent does.
func (t *Table) endsOnLeap() bool {
	if t.err != nil || t.rows <= reading.MinPoints || t.Groups[0][role.DrainI] == nil {
		return false
	}
	const leap = 100
	values := t.Groups[len(t.Groups)-1][role.DrainI].Values
	lowest, highest := samples.Span(values[:t.rows-1])
	return math.Abs(values[t.rows-1]) > leap*max(-lowest, highest)
}

// DropLastRow leaves out a row that may have lost the end of a number.
func (s *Set) DropLastRow() {
	if len(s.Tables) == 0 {
		return
	}
	if t := s.Tables[len(s.Tables)-1]; t.rows > 0 && t.err == nil {
		t.rows--
		for _, c := range t.columns {
			c.Values = c.Values[:t.rows]
			if n := len(c.ambiguous); n > 0 && c.ambiguous[n-1].row == t.rows {
				c.ambiguous = c.ambiguous[:n-1]
			}
		}
	}
}

// IsUsable reports whether a column has values, and settles the unit of a temperature or a length that has none.
func (t *Table) IsUsable(c *Column) bool {
	if c.checked {
		return c.Usable
	}
	c.checked = true
	lowest, highest := c.lowest, c.highest
	switch {
	case lowest > highest:
		if c.Role.IsElectrical() {
			t.Assume("%s has no values", c.Label())
		}
		return false
	case c.Role == role.Device || c.Role == role.Repeat:
		isSteady := c.Role == role.Device || samples.CountMoves(c.Values, 0)*reading.MinPoints < t.rows
		c.Usable = len(c.Labels)*reading.MinPoints <= t.rows && isSteady
	case c.Role == role.Temperature && !c.hasUnit:
		c.Usable = t.convertTemperatures(c, lowest, highest)
	case c.Role.Dimension() == notation.Metres && !c.hasUnit:
		c.Usable = t.guessLengthUnit(c.Role, highest) && lowest > 0
	default:
		c.Usable = c.Role.IsElectrical() || c.Role == role.Status || lowest > 0
	}
	return c.Usable
}

// convertTemperatures turns a column with no unit into kelvin. It reports false if the column may be a time instead.
func (t *Table) convertTemperatures(c *Column, lowest, highest float64) bool {
	const coldestRun, coldestLowerCase = 50, 200 // kelvin
	isStepOfRun := len(t.names) > 0 && t.names[0] == "time" && t.names[len(t.names)-1] == "status"
	if isStepOfRun && c.Name == "T" && lowest > coldestRun {
		return true
	}
	isTime := len(c.Key) == 1 && samples.TypicalStep(c.Values) > 0 && slices.IsSorted(c.Values)
	if isTime || c.Name == "t" && highest < coldestLowerCase {
		return false
	}
	offset, ok := t.guessTemperatureUnit(lowest, highest)
	for i := range c.Values {
		c.Values[i] += offset
	}
	return ok
}
