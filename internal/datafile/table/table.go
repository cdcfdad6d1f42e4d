package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
)

// Table is rows of data with the same columns and settings.
type Table struct {
	*Set
	place         badinput.Position // of its names, or else its first row
	Sheet         string
	facts         Facts
	header        header
	names         []string
	width         int
	rows          int
	columns       []*Column // those that have a role
	Groups        []Group
	Breaks        []int    // the rows that follow a line of text
	guessed       bool     // its two columns were taken for VG and ID
	err           error    // why it cannot be used
	sample        *sample  // kept only if the names do not say which column is which
	hasSpareCells bool     // its first rows have more cells than it has names
	firstRow      []string // kept only beside an error

	plain        []notation.Decimal // room for one row
	lead         int                // the first column that is filled
	numberedLead bool               // it holds labels such as "#3", which are not comments
	numericLead  bool
	assumptions  []string // told only if the table is used
	warnings     []string
}

// Column is the values of one role, in SI units. NaN is no value.
// A status is held as its flags, and a label as its index.
type Column struct {
	role.Heading
	index           int
	unit            notation.Unit
	chosen          bool // by the user
	FromSource      bool // the source's current, standing for the drain's
	hasUnit         bool
	unitFollows     bool // in a cell of its own
	checked, Usable bool
	Values          []float64
	lowest, highest float64
	Labels          []string

	points, commas     bool // decimal marks seen beyond doubt
	ambiguous          []cellAt
	withUnit, prefixed int // cells that have a unit, and those such as "3 mA" among them
	unreadable         int
	firstBad           cellAt
}

// cellAt is a cell and where it is.
type cellAt struct {
	row, line int
	text      string
}

// Refuse returns a refusal at the table's names.
func (t *Table) Refuse(code codes.Entry, format string, args ...any) *reading.Refusal {
	return reading.Refuse(code, t.place, format, args...)
}

// assumeIfUsed holds an assumption back until the table is known to be one of those that are used.
func (t *Table) assumeIfUsed(format string, args ...any) {
	t.assumptions = append(t.assumptions, fmt.Sprintf(format, args...))
}

// warnIfUsed does the same for a warning that an option contradicts the table.
func (t *Table) warnIfUsed(format string, args ...any) {
	t.warnings = append(t.warnings, fmt.Sprintf(format, args...))
}

func (t *Table) at(line int) badinput.Position {
	return badinput.Position{File: t.place.File, Line: line}
}

// Label names the column in a message.
func (c *Column) Label() string {
	if c.Name == "" {
		return "column " + strconv.Itoa(c.index+1)
	}
	return reading.Quote(c.Name)
}

// example words the option that would give the column a unit.
func (c *Column) example() string {
	units := [...]string{
		notation.Volts: "mV", notation.Amperes: "uA", notation.Siemens: "uS", notation.Farads: "pF",
		notation.Metres: "um", notation.Kelvins: "C",
	}
	return reading.ColumnsOption.With(
		fmt.Sprintf("%s=%d:%s", strings.ToLower(c.Role.String()), c.index+1, units[c.Role.Dimension()]))
}

// readUnit reports whether the column's unit suits its role.
func (c *Column) readUnit() bool {
	if c.Role.Dimension() == notation.NoDimension {
		return true
	}
	own, per, isRatio := strings.Cut(c.UnitText, "/")
	if isRatio && c.Role.Dimension() == notation.Amperes && notation.IsUnit(per) {
		c.UnitText = own
		c.PerWidth = per
	}
	if isRatio && c.Role == role.Capacitance && notation.IsUnit(per) {
		c.UnitText = own
		c.PerArea = per
	}
	var ok bool
	c.unit, ok = notation.ParseUnit(c.UnitText, c.Role.Dimension())
	if !ok {
		c.UnknownUnit = c.UnitText
		c.Rank += role.LastResort
	}
	c.hasUnit = c.UnitText != ""
	return ok
}

// summaries are the words that start a row of totals.
var summaries = []string{
	"total", "totals", "sum", "mean", "average", "avg", "median",
	"min", "max", "minimum", "maximum", "std", "stdev", "count",
}

// continues reports whether a line is another row of the table, rather than a comment, a footer or the next header.
func (t *Table) continues(cells []string) bool {
	first := cells[lead(cells)]
	_, n := notation.ScanDecimal(first)
	if n == len(first) || notation.IsNumber(first) || notation.IsMarker(first) && !IsComment(first) {
		return len(cells) > 1 && (n > 0 || t.hasReading(cells))
	}
	isRemark := IsComment(first) && (!t.numberedLead || !isNumbered(first))
	if isRemark || t.numericLead && lead(cells) >= t.lead || slices.Contains(summaries, role.Key(first)) {
		return false
	}
	return t.hasReading(cells)
}

func isNumbered(cell string) bool {
	return len(cell) > 1 && cell[0] == '#' && notation.IsDigit(cell[1])
}

func (t *Table) hasReading(cells []string) bool {
	if t.err != nil {
		numbers, _ := countNumbers(cells)
		return numbers >= 2
	}
	readings := 0
	for _, c := range t.columns {
		if c.Role.IsElectrical() && c.index < len(cells) && notation.IsNumber(cells[c.index]) {
			readings++
		}
	}
	return readings >= 2 || readings == 1 && len(cells) == t.width && t.numericLead
}

// add stores a row.
func (t *Table) add(cells []string, line int) error {
	if t.sample != nil {
		t.sample.add(cells, t.Options.Decimal)
	}
	if t.err == nil {
		t.values += len(t.columns)
		if t.values > reading.MaxValues {
			return reading.Refuse(codes.FileTooLarge, t.at(line),
				"the file has more than %d values", reading.MaxValues).
				WithFix("divide it into smaller files")
		}
		for _, c := range t.columns {
			cell := ""
			if c.index < len(cells) {
				cell = cells[c.index]
			}
			if c.unitFollows && c.index+1 < len(cells) && !notation.IsMarker(cell) {
				cell += cells[c.index+1]
			}
			c.Values = append(c.Values, t.value(c, cellAt{t.rows, line, cell}))
			if len(c.ambiguous) > maxAmbiguous {
				return t.refuseAmbiguous(c.ambiguous[0])
			}
		}
	}
	t.rows++
	return nil
}

// value reads one cell of a column. A cell whose decimal mark is in doubt is read again once the table is whole.
func (t *Table) value(c *Column, cell cellAt) float64 {
	switch c.Role {
	case role.Status:
		return float64(c.parseStatus(cell))
	case role.Device, role.Repeat:
		return c.labelIndex(cell.text)
	}
	if !t.hasCommas {
		if d, n := notation.ScanDecimal(cell.text); n == len(cell.text) && n > 0 {
			return c.inSI(d, c.unit)
		}
	}
	n, ok := notation.ParseNumber(cell.text, t.Options.Decimal)
	// An analyzer may put a status letter before a reading: N for normal, or another for compliance or a fault.
	if !ok && len(cell.text) > 1 && strings.IndexByte("NCTXV", cell.text[0]) >= 0 {
		n, ok = notation.ParseNumber(strings.TrimSpace(cell.text[1:]), t.Options.Decimal)
		if ok && (cell.text[0] != 'N' || n.Ambiguous) {
			t.Understand("readings with a status letter are left out")
			return math.NaN()
		}
	}
	switch {
	case !ok:
	case n.Ambiguous && c.points != c.commas:
		n, ok = notation.ParseNumber(cell.text, markOf(c.commas))
	case n.Ambiguous:
		c.ambiguous = append(c.ambiguous, cell)
	default:
		c.points = c.points || n.Mark == notation.Point
		c.commas = c.commas || n.Mark == notation.Comma
	}
	return c.convert(n, ok, cell)
}

func (c *Column) convert(n notation.Number, ok bool, cell cellAt) float64 {
	u := c.unit
	if ok && n.Unit != "" {
		u, ok = notation.ParseUnit(n.Unit, c.Role.Dimension())
		c.hasUnit = c.hasUnit || ok
		c.withUnit++
		if u.Named && u.Exponent != 0 {
			c.prefixed++
		}
	}
	if ok {
		return c.inSI(n.Decimal, u)
	}
	if !notation.IsMarker(cell.text) {
		c.noteUnreadable(cell)
	}
	return math.NaN()
}

func (c *Column) noteUnreadable(cell cellAt) {
	c.unreadable++
	if c.unreadable == 1 {
		c.firstBad = cell
	}
}

// leastMarker is the smallest number that can stand for no reading.
const leastMarker = 999

// inSI also knows the numbers that instruments and people write for no reading, such as 9.91e37 and -999.
func (c *Column) inSI(d notation.Decimal, u notation.Unit) float64 {
	const absurd = 1e9
	value := u.Apply(d)
	written := value
	if u.Exponent != 0 && c.Role == role.DrainI && d.Negative {
		written = d.Float(0)
	}
	size := math.Abs(written)
	if size >= leastMarker && (math.Abs(value) > absurd || size == 999 || size == 9999 || size == 99999) {
		return math.NaN()
	}
	if c.Negated {
		return 0 - value
	}
	return value
}

func (c *Column) labelIndex(text string) float64 {
	if text == "" {
		return math.NaN()
	}
	if len(c.Labels) > 0 && c.Labels[len(c.Labels)-1] == text {
		return float64(len(c.Labels) - 1)
	}
	const recent = 256 // keeps the search short where every row has a label of its own
	from := max(0, len(c.Labels)-recent)
	if at := slices.Index(c.Labels[from:], text); at >= 0 {
		return float64(from + at)
	}
	c.Labels = append(c.Labels, text)
	return float64(len(c.Labels) - 1)
}

// parseStatus reads the words of a run's step file, or an analyzer's status letter.
func (c *Column) parseStatus(cell cellAt) (flags extract.Flag) {
	for word := range strings.SplitSeq(strings.ToLower(notation.Normalize(cell.text)), "+") {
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
