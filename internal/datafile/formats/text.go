package formats

import (
	"strings"

	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/table"
)

func isText(src *source) bool      { return !isWorkbook(src) }
func textName(src *source) string  { return src.dialect.String() + " text" }
func isPyMeasure(src *source) bool { return strings.Contains(src.opening, "#procedure:") }

func readText(src *source) error { return src.scanText(src.newScanner()) }

// newScanner returns a scanner for the usual ways to state settings. A format may replace them with its own.
func (src *source) newScanner() *table.Scanner {
	return &table.Scanner{Set: src.Set, File: src.Place.File, Dialect: src.dialect, Settings: readUsualSettings}
}

// readUsualSettings also reads a 4155's sweep lines, since people paste its text into files of every kind.
func readUsualSettings(s *table.Scanner, lines []table.Line) error {
	others := make([]table.Line, 0, len(lines))
	for _, line := range lines {
		if sweep, ok := parse4155Sweep(line.Cells); ok {
			sweep.step(&s.Facts)
		} else {
			others = append(others, line)
		}
	}
	s.ReadSettings(others)
	return nil
}

// scanText reads the text's tables, and leaves out a last row that was only partly written.
func (src *source) scanText(s *table.Scanner) error {
	if err := s.Scan(src.text); err != nil {
		return err
	}
	if !strings.HasSuffix(src.text, "\n") && s.EndsCutShort() {
		src.Warn(codes.FileDamaged, "the last row seems to be cut short, and is left out")
		src.DropLastRow()
	}
	return nil
}

func (src *source) openText(data []byte) error {
	text, err := src.decode(data)
	if err != nil {
		return err
	}
	text = unquoteLines(text)
	src.text = text
	src.opening = openingOf(text)
	src.dialect = table.FindDialect(text)
	return nil
}

// unquoteLines undoes what a spreadsheet does to a file that it opened into one column: it quotes each whole line.
func unquoteLines(text string) string {
	if !strings.HasSuffix(strings.TrimRight(text, "\n"), `"`) {
		return text
	}
	var plain strings.Builder
	for line := range strings.Lines(text) {
		line = strings.TrimSuffix(line, "\n")
		inner := strings.TrimSuffix(strings.TrimPrefix(line, `"`), `"`)
		if strings.Contains(strings.ReplaceAll(inner, `""`, ""), `"`) {
			return text
		}
		plain.WriteString(strings.ReplaceAll(inner, `""`, `"`))
		plain.WriteByte('\n')
	}
	return plain.String()
}

// openingOf returns, in lower case, the start of a text up to where its numbers begin.
func openingOf(text string) string {
	const longest = 4096
	text = text[:min(len(text), longest)]
	end, numeric := 0, 0
	for line := range strings.Lines(text) {
		numeric++
		if _, length := notation.ScanDecimal(line); length == 0 {
			numeric = 0
		}
		if numeric == reading.MinPoints {
			break
		}
		end += len(line)
	}
	return strings.ToLower(text[:end])
}
