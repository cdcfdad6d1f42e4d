package formats

import (
	"cmp"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/textfile"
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
	src.text = text
	src.opening = openingOf(text)
	src.dialect = table.FindDialect(text)
	return nil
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

// CheckEncoding refuses a name that is not one of a text encoding.
func CheckEncoding(name string) error {
	if _, err := htmlindex.Get(name); err != nil && name != "" {
		return badinput.Errorf("%s: %q is not known", reading.EncodingOption, name).
			WithFix("try utf-8, utf-16le, windows-1252, windows-1251, macintosh, shift_jis, gbk, big5 or euc-kr")
	}
	return nil
}

// decode returns the file's text in UTF-8, with plain spaces and line ends.
func (src *source) decode(data []byte) (string, error) {
	if name := src.Options.Encoding; name != "" {
		encoding, err := htmlindex.Get(name)
		if err == nil {
			data, err = encoding.NewDecoder().Bytes(data)
		}
		if err != nil {
			return "", src.Refuse(codes.FileEncoding, "it cannot be read as %s: %v", name, err)
		}
	}
	text, encoding := textfile.Decode(data)
	encoding = cmp.Or(src.Options.Encoding, encoding)
	switch encoding {
	case textfile.UTF8:
	case textfile.Legacy:
		src.Assume("the text is in %s; %s says otherwise", encoding, reading.EncodingOption)
	default:
		src.Understand("text in " + encoding)
	}
	if isBinary(text) {
		return "", src.Refuse(codes.FileEncoding, "this is neither text nor an Excel workbook").
			WithFix("export the data as CSV, or give %s", reading.EncodingOption)
	}
	// One of these bytes starts every odd space, and most files have none of them.
	for _, first := range []byte{0, 0xc2, 0xe2, 0xe3} {
		if strings.IndexByte(text, first) >= 0 {
			return plainSpaces.Replace(text), nil
		}
	}
	return text, nil
}

var plainSpaces = strings.NewReplacer("\x00", "", "\u00a0", " ", "\u2009", " ", "\u202f", " ", "\u3000", " ")

// isBinary allows for zeros that pad the end of a text, and for a few stray ones.
func isBinary(text string) bool {
	const opening, strays = 1024, 4
	head := strings.TrimRight(text, "\x00")
	return strings.Count(head[:min(len(head), opening)], "\x00") >= strays || strings.HasPrefix(text, "%PDF")
}
