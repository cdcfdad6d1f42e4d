package datafile

import (
	"fmt"
	"math"
	"strings"

	"github.com/vtstation/vtstation/internal/base/codes"
)

// settleMarks decides cells such as "1,200" by the rest of their column, or else by the rest of the table.
func (t *table) settleMarks() error {
	points, commas := false, false
	for _, c := range t.columns {
		points, commas = points || c.points, commas || c.commas
	}
	if commas {
		t.understand("decimal commas")
	}
	for _, c := range t.columns {
		for _, cell := range c.doubtful {
			hasComma := strings.Contains(cell.text, ",")
			var mark Mark
			switch {
			case c.points != c.commas:
				mark = markOf(c.commas)
			case !hasComma && !commas:
				mark = Point
			case hasComma && commas && !points:
				mark = Comma
			default:
				return t.doubtfulMark(cell)
			}
			n, ok := parseNumber(cell.text, mark)
			c.values[cell.row] = c.convert(n, ok, cell)
		}
	}
	return nil
}

func (t *table) doubtfulMark(cell cellAt) error {
	return t.at(cell.line).Errorf("the mark in %s could be a decimal mark or separate thousands", quote(cell.text)).
		WithFix("give --decimal comma or --decimal point")
}

func markOf(isComma bool) Mark {
	if isComma {
		return Comma
	}
	return Point
}

// checkValues refuses columns that are not what their names or positions promised.
func (t *table) checkValues() error {
	const highestVoltage, highestCurrent = 500, 100
	for _, c := range t.columns {
		c.lowest, c.highest = span(c.values)
		size := max(-c.lowest, c.highest)
		switch {
		case c.role == status && c.unreadable > 0:
			t.assume(fmt.Sprintf("the status %s on line %d is not a known one, and marks nothing", quote(c.firstBad.text), c.firstBad.line))
		case !c.role.isElectrical():
		case c.unreadable*4 > t.rows && c.role != gateI:
			return t.at(c.firstBad.line).Errorf("%s is not a value of %s, like %d of the %d cells of %s",
				quote(c.firstBad.text), c.role, c.unreadable, t.rows, c.label()).
				WithFix("check the columns with --columns, and --decimal or --encoding if the cell looks right")
		case !c.hasUnit && c.role.isVoltage() && size > highestVoltage:
			return t.errorf("%s reaches %g and has no unit", c.label(), size).
				WithFix("give the unit, as in --columns %s", c.example())
		case !c.hasUnit && c.role == drainI && size > highestCurrent:
			t.doubt(codes.UnitUnknown, fmt.Sprintf("%s reaches %g and has no unit, so it is taken as amperes; --columns %s says otherwise", c.label(), size, c.example()))
		}
		if c.role.isElectrical() {
			t.doubtUnits(c, size)
		}
		if c.role.isElectrical() && c.unreadable > 0 {
			t.doubt(codes.UnreadableCells, fmt.Sprintf("%s of %s could not be read, the first %s on line %d",
				plural(c.unreadable, "cell"), c.label(), quote(c.firstBad.text), c.firstBad.line))
		}
	}
	if t.guessed && evenness(t.groups[0][gateV].values) < 0.5 && evenness(t.groups[0][drainI].values) > 0.9 {
		return t.errorf("the second of the two columns steps evenly, as a gate voltage would").
			WithFix("give --columns id,vg if it is one, or else --columns vg,id")
	}
	return nil
}

// span returns the range of the values that are not NaN. With none, lowest is above highest.
func span(values []float64) (lowest, highest float64) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if v < lowest {
			lowest = v
		}
		if v > highest {
			highest = v
		}
	}
	return lowest, highest
}

// evenness is the share of the steps that have the typical size.
func evenness(values []float64) float64 {
	step, even := typicalStep(values), 0
	for i := 1; i < len(values); i++ {
		if math.Abs(math.Abs(values[i]-values[i-1])-step) < 0.05*step {
			even++
		}
	}
	return float64(even) / float64(max(1, len(values)-1))
}

// endsOnLeap reports whether the last current dwarfs all the others, as one that has lost its exponent does.
func (t *table) endsOnLeap() bool {
	if t.err != nil || t.rows <= minPoints || t.groups[0][drainI] == nil {
		return false
	}
	values := t.groups[len(t.groups)-1][drainI].values
	lowest, highest := span(values[:t.rows-1])
	return math.Abs(values[t.rows-1]) > 100*max(-lowest, highest)
}

// dropLastRow leaves out a row that may have lost the end of a number.
func (r *reading) dropLastRow() {
	if len(r.tables) == 0 {
		return
	}
	if t := r.tables[len(r.tables)-1]; t.rows > 0 && t.err == nil {
		t.rows--
		for _, c := range t.columns {
			c.values = c.values[:t.rows]
			if n := len(c.doubtful); n > 0 && c.doubtful[n-1].row == t.rows {
				c.doubtful = c.doubtful[:n-1]
			}
		}
	}
}
