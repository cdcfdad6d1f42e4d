package table

import (
	"regexp"
	"strings"

	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/role"
)

// Dialect is how the lines of a text divide into cells.
type Dialect struct {
	Separator byte // a space stands for any run of blanks
	collapse  bool // tabs only line the columns up, so there are no empty cells
}

func (d Dialect) String() string {
	switch d.Separator {
	case ',':
		return "comma-separated"
	case ';':
		return "semicolon-separated"
	case '\t':
		return "tab-separated"
	case '|':
		return "bar-separated"
	}
	return "space-separated"
}

// FindDialect picks the separator that makes rows of numbers out of lines from all over the text.
func FindDialect(text string) Dialect {
	const separators = "\t;|, " // the earlier ones are less likely to be part of a cell
	var buffer [len(separators)]byte
	present := buffer[:0]
	for i := range len(separators) {
		if strings.IndexByte(text, separators[i]) >= 0 {
			present = append(present, separators[i])
		}
	}
	if len(present) == 1 {
		return Dialect{Separator: present[0]}
	}
	if best, ok := bestDialect(present, sampleLines(text)); ok {
		return best
	}
	// A short table below a long header may lie between the samples.
	const ending = 1 << 16
	best, _ := bestDialect(present, strings.Split(text[max(0, len(text)-ending):], "\n"))
	return best
}

func bestDialect(separators []byte, lines []string) (best Dialect, ok bool) {
	best, bestScore := Dialect{Separator: ' '}, 0.0
	for _, separator := range separators {
		d := Dialect{Separator: separator}
		rows, purity := d.score(lines)
		score := purity
		if separator != ',' && separator != ' ' {
			const preference = 1.25 // a comma or a space may well stand inside a cell
			score = preference * float64(rows)
		}
		if score > bestScore {
			best = d
			bestScore = score
		}
	}
	return best, bestScore > 0
}

// score counts the lines with two numbers or more, and adds up the share of their cells that are numbers.
func (d Dialect) score(lines []string) (rows int, purity float64) {
	cells := make([]string, 0, 16)
	for _, line := range lines {
		cells = d.Split(line, cells[:0])
		if numbers, filled := countNumbers(cells); numbers >= 2 {
			rows++
			purity += float64(numbers) / float64(filled)
		}
	}
	return rows, purity
}

func countNumbers(cells []string) (numbers, filled int) {
	for _, cell := range cells {
		if cell != "" {
			filled++
		}
		if notation.IsNumber(cell) {
			numbers++
		}
	}
	return numbers, filled
}

// sampleLines returns lines spread through the text. It passes over prose, of which a header may hold pages.
func sampleLines(text string) []string {
	const samples = 12
	lines := make([]string, 0, samples)
	stride, at := len(text)/samples, 0
	for at < len(text) && len(lines) < 2*samples {
		line, _, _ := strings.Cut(text[at:], "\n")
		at += len(line) + 1
		if !mayHoldData(line) {
			continue
		}
		lines = append(lines, line)
		if next := len(lines) * stride; next > at && next < len(text) {
			skipped, _, _ := strings.Cut(text[next:], "\n")
			at = next + len(skipped) + 1
		}
	}
	return lines
}

func mayHoldData(line string) bool {
	if line == "" || len(line) > MaxLineBytes || IsComment(line) {
		return false
	}
	digits := 0
	for i := range len(line) {
		if notation.IsDigit(line[i]) {
			digits++
		}
	}
	return digits >= 2
}

// IsComment reports whether a cell starts a comment. A spreadsheet's "#REF" does not.
func IsComment(cell string) bool {
	if cell == "" {
		return false
	}
	switch cell[0] {
	case '#', '!', '%', '*':
		return !notation.IsMarker(cell) || len(cell) == 1
	case '/':
		return strings.HasPrefix(cell, "//")
	}
	return false
}

// Split appends the cells of a line, trimmed and unquoted. It stops one past the limit on columns.
// encoding/csv is of no use here: it allocates each row, and knows neither runs of blanks nor stray quotes.
func (d Dialect) Split(line string, cells []string) []string {
	if d.Separator == ' ' {
		return SplitBlanks(line, cells)
	}
	for more := true; more && len(cells) <= role.MaxColumns; {
		var cell string
		for line != "" && line[0] == ' ' {
			line = line[1:]
		}
		if line != "" && line[0] == '"' {
			cell, line = cutQuoted(line)
			var tail string
			tail, line, more = cutByte(line, d.Separator)
			cell += tail
		} else {
			cell, line, more = cutByte(line, d.Separator)
		}
		if cell != "" && (isBlankOrWide(cell[0]) || isBlankOrWide(cell[len(cell)-1])) {
			cell = strings.TrimSpace(cell)
		}
		if cell != "" || !d.collapse {
			cells = append(cells, cell)
		}
	}
	return cells
}

func isBlankOrWide(c byte) bool { return c <= ' ' || c >= 0x80 }

func cutByte(s string, separator byte) (before, after string, found bool) {
	if at := strings.IndexByte(s, separator); at >= 0 {
		return s[:at], s[at+1:], true
	}
	return s, "", false
}

// cutQuoted takes the quoted text at the start of s. A quote that is never closed ends with the line.
func cutQuoted(s string) (cell, rest string) {
	for i := 1; i < len(s); i++ {
		switch {
		case s[i] != '"':
		case i+1 < len(s) && s[i+1] == '"':
			i++
		default:
			return strings.ReplaceAll(s[1:i], `""`, `"`), s[i+1:]
		}
	}
	return s[1:], ""
}

// SplitBlanks splits at runs of blanks, but keeps a unit with the number before it, and a time with its date.
func SplitBlanks(line string, cells []string) []string {
	for len(cells) <= role.MaxColumns {
		for line != "" && line[0] <= ' ' {
			line = line[1:]
		}
		if line == "" {
			break
		}
		var cell string
		if line[0] == '"' {
			cell, line = cutQuoted(line)
			cells = append(cells, strings.TrimSpace(cell))
			continue
		}
		end := 0
		for end < len(line) && line[end] > ' ' {
			end++
		}
		cell = line[:end]
		line = line[end:]
		last := len(cells) - 1
		switch {
		case last >= 0 && cell[0] > '9' && isUnitOfReading(cell) && notation.IsNumber(cells[last]+cell):
			cells[last] += cell
		case last >= 0 && isTimeAfterDate(cells[last], cell):
			cells[last] += "T" + cell
		default:
			cells = append(cells, cell)
		}
	}
	return cells
}

var datePattern = regexp.MustCompile(`^\d{1,4}[-/.]\d\d?[-/.]\d{1,4}$`)

func isTimeAfterDate(date, cell string) bool {
	return len(cell) >= len("00:00") && cell[2] == ':' && notation.IsDigit(cell[0]) && datePattern.MatchString(date)
}

// isUnitOfReading leaves out the bare letters that are more likely a status, such as N and C.
func isUnitOfReading(cell string) bool {
	return strings.IndexByte("VASsz", cell[len(cell)-1]) >= 0 && cell != "NA" && notation.IsUnit(cell)
}

// TrimCells drops the empty cells at the end of a row, but for the one that tells "0.5," from a lone number.
func TrimCells(cells []string) []string {
	filled := len(cells)
	for filled > 0 && cells[filled-1] == "" {
		filled--
	}
	if filled == 1 && len(cells) > 1 && notation.IsNumber(cells[0]) {
		filled++
	}
	return cells[:filled]
}

// lead returns the position of the first cell that is not empty, in a row that has one.
func lead(cells []string) int {
	at := 0
	for at < len(cells)-1 && cells[at] == "" {
		at++
	}
	return at
}
