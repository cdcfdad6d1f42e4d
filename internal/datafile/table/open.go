package table

import (
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
)

// openTable starts a table at a row of data, under a header that may be empty.
func (s *Scanner) openTable(h header, row []string, line int) error {
	if len(s.Tables) >= reading.MaxCurves {
		return reading.Refuse(codes.FileTooLarge, s.At(line), "the file has more than %d tables", reading.MaxCurves).
			WithFix("divide it into smaller files")
	}
	t := &Table{
		Set: s.Set, place: s.At(line), Sheet: s.Sheet, facts: s.Facts, header: h, names: namesOf(h.headings),
		width: max(len(row), len(h.headings)), lead: lead(row), numericLead: notation.IsNumber(row[lead(row)]),
		numberedLead: isNumbered(row[0]),
	}
	s.open = t
	s.Tables = append(s.Tables, t)
	t.err = s.checkNames(t, row)
	if t.err == nil {
		t.err = t.layOut(row)
	}
	if t.err != nil {
		t.firstRow = slices.Clone(row)
	}
	if t.err == nil && len(s.Tables) == 1 {
		rows := min(s.left+1, s.bytes/(2*t.width)+1, reading.MaxValues/len(t.columns))
		store := make([]float64, rows*len(t.columns))
		for i, c := range t.columns {
			c.Values = store[i*rows : i*rows : (i+1)*rows]
		}
	}
	return nil
}

// checkNames refuses names that cannot be matched one for one with the cells below them.
func (s *Scanner) checkNames(t *Table, row []string) error {
	names := len(t.names)
	if names == 0 || len(row) == names || len(row) < names && s.Dialect.Separator != ' ' {
		return nil
	}
	if s.Sheet != "" {
		return nil // a sheet's cells cannot slip
	}
	if len(row) == names+1 && len(row[names]) > 1 && isUnitOfReading(row[names]) {
		return nil // the last column's unit
	}
	if len(row) > names && s.areSpare(row, names) {
		t.width = names
		t.hasSpareCells = true
		t.assumeIfUsed("the cells beyond the last named column are not used")
		return nil
	}
	if len(s.Options.Columns) > 0 && !s.Options.Columns.NamedIn(t.names) {
		t.header = header{}
		t.names = nil
		t.width = len(row)
		return nil
	}
	err := t.Refuse(codes.ColumnsUnknown, "there are %d column names, but %d cells in the row below", names, len(row))
	advice := "give the columns by position"
	if s.Dialect.Separator == ',' && len(row) > names {
		advice = "if the commas are also decimal marks, save the file with semicolons; otherwise give positions"
	}
	t.sample = &sample{refusal: err, advice: advice}
	return err
}

// spareRows is how many of a table's first rows may have notes or settings beside them.
const spareRows = 8

// areSpare reports whether the cells of a first row that have no names are notes beside the table,
// and not a sign that names and cells have slipped. They are if a row soon after does without them.
func (s *Scanner) areSpare(row []string, names int) bool {
	rest := s.rest
	for range spareRows {
		var line string
		line, rest, _ = cutByte(rest, '\n')
		cells := TrimCells(s.Dialect.Split(line, nil))
		if numbers, _ := countNumbers(cells); numbers >= 2 && len(cells) <= names {
			// Where commas are decimal marks too, a row of whole numbers is short by chance.
			return s.Dialect.Separator != ',' || strings.Contains(line, ".") || hasWord(row[names:])
		}
	}
	return false
}

func hasWord(cells []string) bool {
	numbers, filled := countNumbers(cells)
	return numbers < filled
}

// isStray reports whether a table is only a few numbers in a file's header.
func (t *Table) isStray() bool { return t.rows < reading.MinPoints && len(t.names) == 0 }

// checkWidth deals with a row that has more or fewer cells than its table, and reports whether it can be used.
func (s *Scanner) checkWidth(line Line) (usable bool, err error) {
	t, cells := s.open, len(line.Cells)
	mayHaveSlipped := s.Dialect.Separator == ' ' || s.Dialect.collapse
	switch {
	case t.isStray() && (cells > t.width || mayHaveSlipped):
		return true, s.openTable(header{}, line.Cells, line.Number)
	case t.err != nil, s.Sheet != "", cells < t.width && !mayHaveSlipped:
	case cells > t.width && !t.hasReading(line.Cells) && isMostlyWords(line.Cells):
		s.Assume("line %d is not data: %s", line.Number, reading.Quote(line.text))
		return false, nil
	case cells > t.width && (!notation.IsNumber(line.Cells[t.width]) || hasWord(line.Cells[t.width:])): // a note
	case cells > t.width && t.hasSpareCells && t.rows < spareRows:
	case cells > t.width:
		return false, reading.Refuse(codes.UnreadableCells, s.At(line.Number),
			"the row has %d cells, but the table has %d columns", cells, t.width).
			WithFix("look for a decimal comma or two rows run together")
	default:
		s.shortRows++
		if s.shortRows == 1 {
			s.Warn(codes.UnreadableCells,
				"rows with a cell missing are left out, as blanks do not show which; the first is line %d", line.Number)
		}
		return false, nil
	}
	return true, nil
}

func isMostlyWords(cells []string) bool {
	numbers, filled := countNumbers(cells)
	return 2*numbers <= filled
}
