package datafile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/badinput"
)

// table is rows of data with the same columns and settings.
type table struct {
	*reading
	place   badinput.Position // of its names, or else its first row
	sheet   string
	facts   facts
	header  header
	names   []string
	width   int
	rows    int
	columns []*column // those that have a role
	groups  []group
	breaks  []int // the rows that follow a line of text
	guessed bool  // its two columns were taken for VG and ID
	err     error // why it cannot be used

	plain       []decimal // room for one row
	lead        int       // the first column that is filled
	numericLead bool
	assumptions []string // told only if the table is used
	doubts      []string
}

// column is the values of one role, in SI units. NaN is no value. A status is held as its flags, and a label as its index.
type column struct {
	heading
	index           int
	unit            unit
	chosen          bool // by the user
	fromSource      bool // the source's current, standing for the drain's
	hasUnit         bool
	checked, usable bool
	values          []float64
	lowest, highest float64
	labels          []string

	points, commas bool // decimal marks seen beyond doubt
	doubtful       []cellAt
	unreadable     int
	firstBad       cellAt
}

// cellAt is a cell and where it is.
type cellAt struct {
	row, line int
	text      string
}

func (t *table) errorf(format string, args ...any) *badinput.Error {
	return t.place.Errorf(format, args...)
}

func (t *table) at(line int) badinput.Position {
	return badinput.Position{File: t.place.File, Line: line}
}

func (c *column) label() string {
	if c.name == "" {
		return "column " + strconv.Itoa(c.index+1)
	}
	return quote(c.name)
}

// example is a --columns choice that gives the column a unit.
func (c *column) example() string {
	units := [...]string{volts: "mV", amperes: "uA", siemens: "uS", metres: "um", kelvins: "C"}
	return fmt.Sprintf("%s=%d:%s", strings.ToLower(c.role.String()), c.index+1, units[c.role.dimension()])
}

// readUnit reports whether the column's unit suits its role.
func (c *column) readUnit() bool {
	if c.role.dimension() == noDimension {
		return true
	}
	if current, per, ok := strings.Cut(c.unitText, "/"); ok && c.role.dimension() == amperes && isUnit(per) {
		c.unitText, c.perWidth = current, per
	}
	var ok bool
	if c.unit, ok = parseUnit(c.unitText, c.role.dimension()); !ok {
		c.strange = c.unitText
		c.rank += lastResort
	}
	c.hasUnit = c.unitText != ""
	return ok
}

var summaries = []string{"total", "totals", "sum", "mean", "average", "avg", "median", "min", "max", "minimum", "maximum", "std", "stdev", "count"}

// continues reports whether a line is another row of the table, rather than a comment, a footer or the next header.
func (t *table) continues(cells []string) bool {
	first := cells[lead(cells)]
	if _, n := scanDecimal(first); n == len(first) || isNumber(first) || isMarker(first) && !isComment(first) {
		return len(cells) > 1 && (n > 0 || t.hasReading(cells))
	}
	if t.numericLead && lead(cells) >= t.lead || isComment(first) || slices.Contains(summaries, nameKey(first)) {
		return false
	}
	return t.hasReading(cells)
}

func (t *table) hasReading(cells []string) bool {
	if t.err != nil {
		numbers, _ := countNumbers(cells)
		return numbers >= 2
	}
	readings := 0
	for _, c := range t.columns {
		if c.role.isElectrical() && c.index < len(cells) && isNumber(cells[c.index]) {
			readings++
		}
	}
	return readings >= 2 || readings == 1 && len(cells) >= t.width && t.numericLead
}

// add stores a row.
func (t *table) add(cells []string, line int) error {
	if t.err == nil {
		if t.reading.values += len(t.columns); t.reading.values > maxValues {
			return t.at(line).Errorf("the file has more than %d values", maxValues).WithFix("divide it into smaller files")
		}
		for _, c := range t.columns {
			cell := ""
			if c.index < len(cells) {
				cell = cells[c.index]
			}
			c.values = append(c.values, t.value(c, cellAt{t.rows, line, cell}))
		}
	}
	t.rows++
	return nil
}

func (t *table) value(c *column, cell cellAt) float64 {
	switch c.role {
	case status:
		return float64(c.parseStatus(cell))
	case device, repeat:
		return c.labelIndex(cell.text)
	}
	if !t.hasCommas {
		if d, n := scanDecimal(cell.text); n == len(cell.text) && n > 0 {
			return c.inSI(d, c.unit)
		}
	}
	n, ok := parseNumber(cell.text, t.options.Decimal)
	if ok && n.doubtful {
		c.doubtful = append(c.doubtful, cell)
	} else if ok {
		c.points, c.commas = c.points || n.mark == Point, c.commas || n.mark == Comma
	}
	return c.convert(n, ok, cell)
}

func (c *column) convert(n number, ok bool, cell cellAt) float64 {
	u := c.unit
	if ok && n.unit != "" {
		u, ok = parseUnit(n.unit, c.role.dimension())
		c.hasUnit = c.hasUnit || ok
	}
	if ok {
		return c.inSI(n.decimal, u)
	}
	if !isMarker(cell.text) {
		c.noteUnreadable(cell)
	}
	return math.NaN()
}

func (c *column) noteUnreadable(cell cellAt) {
	if c.unreadable++; c.unreadable == 1 {
		c.firstBad = cell
	}
}

const leastMarker = 999

// inSI also knows the numbers that instruments and people write for no reading, such as 9.91e37 and -999.
func (c *column) inSI(d decimal, u unit) float64 {
	const absurd = 1e9
	value := u.apply(d)
	written := value
	if u.exponent != 0 && c.role == drainI && d.negative {
		written = d.float(0)
	}
	if size := math.Abs(written); size >= leastMarker && (math.Abs(value) > absurd || size == 999 || size == 9999 || size == 99999) {
		return math.NaN()
	}
	if c.negated {
		return 0 - value
	}
	return value
}

func (c *column) labelIndex(text string) float64 {
	if text == "" {
		return math.NaN()
	}
	if len(c.labels) > 0 && c.labels[len(c.labels)-1] == text {
		return float64(len(c.labels) - 1)
	}
	const recent = 256 // keeps the search short where every row has a label of its own
	from := max(0, len(c.labels)-recent)
	if at := slices.Index(c.labels[from:], text); at >= 0 {
		return float64(from + at)
	}
	c.labels = append(c.labels, text)
	return float64(len(c.labels) - 1)
}

// parseStatus reads the words of a run's step file, or an analyzer's status letter.
func (c *column) parseStatus(cell cellAt) (flags extract.Flag) {
	for word := range strings.SplitSeq(strings.ToLower(fold(cell.text)), "+") {
		switch strings.Trim(word, ". ") {
		case "", "ok", "0", "n", "normal", "good":
		case "compliance", "other-compliance", "c", "t":
			flags |= extract.InCompliance
		case "oscillation", "overflow", "invalid", "x", "v":
			flags |= extract.Invalid
		default:
			c.noteUnreadable(cell)
		}
	}
	return flags
}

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
				return t.at(cell.line).Errorf("the mark in %s could be a decimal mark or separate thousands", quote(cell.text)).
					WithFix("give --decimal comma or --decimal point")
			}
			n, ok := parseNumber(cell.text, mark)
			c.values[cell.row] = c.convert(n, ok, cell)
		}
	}
	return nil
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
			t.doubt(fmt.Sprintf("%s reaches %g and has no unit, so it is taken as amperes; --columns %s says otherwise", c.label(), size, c.example()))
		}
		if c.role.isElectrical() && c.unreadable > 0 {
			t.doubt(fmt.Sprintf("%s of %s could not be read, the first %s on line %d",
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
