package table

import (
	"math"

	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
)

// addPlainRows stores the rows at the start of text for as long as they hold only plain numbers, as nearly all do.
// It is a short cut that reads each byte once: any other line is left for the scanner, which would give the same.
func (t *Table) addPlainRows(text string, separator byte) (rest string, rows int) {
	if t.err != nil || t.sample != nil || t.hasCommas || t.NoShortCut || t.width < 2 {
		return text, 0
	}
	for _, c := range t.columns {
		if c.Role.Dimension() == notation.NoDimension {
			return text, 0
		}
	}
	if t.plain == nil {
		t.plain = make([]notation.Decimal, t.width)
	}
	for t.values+len(t.columns) <= reading.MaxValues {
		end := scanPlainRow(text, separator, t.plain)
		if end == 0 || end > MaxLineBytes {
			break
		}
		for _, c := range t.columns {
			d := t.plain[c.index]
			value, exact := d.QuickFloat()
			if !exact || c.unit.Exponent != 0 || c.unit.Celsius || c.Negated || math.Abs(value) >= leastMarker {
				value = c.inSI(d, c.unit)
			}
			c.Values = append(c.Values, value)
		}
		text = text[end:]
		rows++
		t.values += len(t.columns)
	}
	t.rows += rows
	return text, rows
}

// scanPlainRow returns the length of the first line, with its end, if it has a plain number for each cell. Otherwise 0.
func scanPlainRow(text string, separator byte, cells []notation.Decimal) int {
	at := 0
	for i := range cells {
		for at < len(text) && text[at] == ' ' {
			at++
		}
		var length int
		cells[i], length = notation.ScanDecimal(text[at:])
		at += length
		if length == 0 || at == len(text) {
			return 0
		}
		if i < len(cells)-1 {
			if text[at] != separator {
				return 0
			}
			at++
		}
	}
	for at < len(text)-1 && text[at] == ' ' {
		at++
	}
	if text[at] != '\n' {
		return 0
	}
	return at + 1
}
