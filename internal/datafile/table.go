package datafile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/badinput"
)

// table is rows of data with the same columns and settings.
type table struct {
	*reading
	place    badinput.Position // of its names, or else its first row
	sheet    string
	facts    facts
	header   header
	names    []string
	width    int
	rows     int
	columns  []*column // those that have a role
	groups   []group
	breaks   []int    // the rows that follow a line of text
	guessed  bool     // its two columns were taken for VG and ID
	err      error    // why it cannot be used
	firstRow []string // kept only beside an error

	plain        []decimal // room for one row
	lead         int       // the first column that is filled
	numberedLead bool      // it holds labels such as "#3", which are not comments
	numericLead  bool
	assumptions  []string // told only if the table is used
	doubts       []string
}

// column is the values of one role, in SI units. NaN is no value. A status is held as its flags, and a label as its index.
type column struct {
	heading
	index           int
	unit            unit
	chosen          bool // by the user
	fromSource      bool // the source's current, standing for the drain's
	hasUnit         bool
	unitFollows     bool // in a cell of its own
	checked, usable bool
	values          []float64
	lowest, highest float64
	labels          []string

	points, commas     bool // decimal marks seen beyond doubt
	doubtful           []cellAt
	withUnit, prefixed int // cells that have a unit, and those such as "3 mA" among them
	unreadable         int
	firstBad           cellAt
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
	if t.numericLead && lead(cells) >= t.lead || isComment(first) && (!t.numberedLead || !isNumbered(first)) || slices.Contains(summaries, nameKey(first)) {
		return false
	}
	return t.hasReading(cells)
}

func isNumbered(cell string) bool { return len(cell) > 1 && cell[0] == '#' && isDigit(cell[1]) }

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
	return readings >= 2 || readings == 1 && len(cells) == t.width && t.numericLead
}

// add stores a row.
func (t *table) add(cells []string, line int) error {
	if t.err == nil {
		if t.values += len(t.columns); t.values > maxValues {
			return t.at(line).Errorf("the file has more than %d values", maxValues).WithFix("divide it into smaller files")
		}
		for _, c := range t.columns {
			cell := ""
			if c.index < len(cells) {
				cell = cells[c.index]
			}
			if c.unitFollows && c.index+1 < len(cells) && !isMarker(cell) {
				cell += cells[c.index+1]
			}
			c.values = append(c.values, t.value(c, cellAt{t.rows, line, cell}))
			if len(c.doubtful) > maxDoubtful {
				return t.doubtfulMark(c.doubtful[0])
			}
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
	// An analyzer may put a status letter before a reading: N for normal, or one for compliance, oscillation or overflow.
	if !ok && len(cell.text) > 1 && strings.IndexByte("NCTXV", cell.text[0]) >= 0 {
		if n, ok = parseNumber(strings.TrimSpace(cell.text[1:]), t.options.Decimal); ok && (cell.text[0] != 'N' || n.doubtful) {
			t.understand("readings with a status letter are left out")
			return math.NaN()
		}
	}
	switch {
	case !ok:
	case n.doubtful && c.points != c.commas:
		n, ok = parseNumber(cell.text, markOf(c.commas))
	case n.doubtful:
		c.doubtful = append(c.doubtful, cell)
	default:
		c.points, c.commas = c.points || n.mark == Point, c.commas || n.mark == Comma
	}
	return c.convert(n, ok, cell)
}

func (c *column) convert(n number, ok bool, cell cellAt) float64 {
	u := c.unit
	if ok && n.unit != "" {
		u, ok = parseUnit(n.unit, c.role.dimension())
		if c.hasUnit, c.withUnit = c.hasUnit || ok, c.withUnit+1; u.named && u.exponent != 0 {
			c.prefixed++
		}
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
