// Package datafile turns the files that labs have into curves, and says what it understood and what it assumed.
//
// A workbook's sheets are written out as text, so that every format passes through one scanner, which finds tables
// of numbers and reads the lines above them for names and settings. A format adds only its way of stating settings.
// The tables are then cut into curves by their biases. docs/data-files.md has the rules as users see them.
package datafile

import (
	"bytes"
	"cmp"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/results"
)

// MaxBytes is the largest file that is read, and the most that a workbook may unpack to.
const MaxBytes = 64 << 20

// The other limits, all far above real use.
const (
	maxLineBytes   = 1 << 18
	maxColumns     = 4096
	maxHeaderLines = 10_000
	maxTextBytes   = 8 << 20
	maxDoubtful    = 100_000
	maxSteps       = 1024
	maxValues      = 10_000_000
	maxCurves      = 10_000
	maxNotes       = 20
)

const minPoints = 3 // fewer are not a curve

// Options settle what a file leaves open, or overrule it. The zero value leaves everything to the file.
type Options struct {
	Columns  Columns
	Encoding string // a name that [CheckEncoding] accepts
	Decimal  Mark
	Sheet    string // a name, or a position counted from 1

	// VDS chooses among the curves of a file that has several drain voltages. Otherwise it gives the drain voltage:
	// one for all curves, or one for each. VBS does the same for the bulk.
	VDS, VBS           []Bias
	Temperature        float64
	Width, Length, Tox float64
	Polarity           extract.Polarity
}

// Bias is a voltage that may depend on the temperature, as φt/2 does. A temperature of zero is unknown.
type Bias func(kelvin float64) float64

// File is what a file held.
type File struct {
	Curves []extract.Curve
	Input  results.Input
	// Diagnostics belong with every result from the file: an option contradicts it, or part of it was lost.
	Diagnostics diagnostic.List
}

// Read reads the file at path. Its errors, like those of [Parse], are bad input.
func Read(path string, options Options) (File, error) { return read(path, false, options) }

// ReadRegular is a quicker [Read], for a path that a folder's listing has shown to be a regular file.
func ReadRegular(path string, options Options) (File, error) { return read(path, true, options) }

func read(path string, isRegular bool, options Options) (File, error) {
	buffer, _ := buffers.Get().(*smallFile)
	defer buffers.Put(buffer)
	if data, ok := readSmallFile(path, isRegular, buffer[:]); ok {
		return Parse(path, data, options)
	}
	data, err := textfile.ReadLimited(path, MaxBytes)
	if err != nil {
		return File{}, err
	}
	return Parse(path, data, options)
}

type smallFile [128 << 10]byte

var buffers = sync.Pool{New: func() any { return new(smallFile) }}

// ReadFrom reads a stream, such as standard input.
func ReadFrom(name string, stream io.Reader, options Options) (File, error) {
	data, err := io.ReadAll(io.LimitReader(stream, MaxBytes+1))
	if err != nil {
		return File{}, badinput.Position{File: name}.Errorf("%v", err)
	}
	return Parse(name, data, options)
}

// Parse finds the format from the content. It keeps no reference to data.
func Parse(name string, data []byte, options Options) (File, error) {
	r := &reading{options: options, place: badinput.Position{File: name}}
	return r.parse(data)
}

func (r *reading) parse(data []byte) (File, error) {
	r.Input.Source, r.Input.Understood = r.place.File, make([]string, 0, 4)
	var err error
	switch {
	case len(data) > MaxBytes:
		err = r.place.Errorf("it is larger than the limit of %d MiB", MaxBytes>>20).WithFix("divide it into smaller files")
	case bytes.HasPrefix(data, []byte(oleSignature)):
		err = r.scanWorkbook("Excel .xls", data, readXLS)
	case bytes.HasPrefix(data, []byte(zipSignature)):
		err = r.scanWorkbook("Excel .xlsx", data, readXLSX)
	default:
		err = r.scanText(data)
	}
	if err == nil {
		err = r.makeCurves()
	}
	if err == nil {
		r.consultFileName()
		err = r.settle()
	}
	if err != nil {
		return File{}, err
	}
	return r.File, nil
}

// Adopt applies the options to curves that were read elsewhere, such as those of a run.
func Adopt(name, format string, curves []extract.Curve, options Options) (File, error) {
	r := &reading{options: options, place: badinput.Position{File: name}}
	r.Input.Source, r.Input.Format, r.Curves = name, format, curves
	err := r.settle()
	return r.File, err
}

// CheckEncoding refuses a name that is not one of a text encoding.
func CheckEncoding(name string) error {
	if _, err := htmlindex.Get(name); err != nil && name != "" {
		return badinput.Errorf("--encoding: %q is not known", name).
			WithFix("try utf-8, utf-16le, windows-1252, windows-1251, macintosh, shift_jis, gbk, big5 or euc-kr")
	}
	return nil
}

// reading is the work on one file.
type reading struct {
	File
	options Options
	place   badinput.Position
	tables  []*table

	hasCommas         bool // cells may hold commas, so a point is not sure to be the decimal mark
	values, textBytes int  // counted against the limits
	points            int
	shortRows         int
	noShortCut        bool // lets a test compare the two ways to read a row
}

func (r *reading) understand(note string) { r.Input.Understood = addNote(r.Input.Understood, note) }
func (r *reading) assume(note string)     { r.Input.Assumed = addNote(r.Input.Assumed, note) }

// doubt is an assumption that could change the results.
func (r *reading) doubt(code codes.Entry, note string) {
	r.assume(note)
	warning := code.Warnf("%s", note)
	switch {
	case len(r.Diagnostics) > maxNotes || slices.Contains(r.Diagnostics, warning):
	case len(r.Diagnostics) == maxNotes:
		r.Diagnostics = append(r.Diagnostics, code.Warnf("and more"))
	default:
		r.Diagnostics = append(r.Diagnostics, warning)
	}
}

func addNote(notes []string, note string) []string {
	switch {
	case len(notes) > maxNotes || slices.Contains(notes, note):
		return notes
	case len(notes) == maxNotes:
		return append(notes, "and more")
	}
	return append(notes, note)
}

func plural(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return strconv.Itoa(count) + " " + noun + "s"
}

func (r *reading) scanText(data []byte) error {
	text, err := r.decode(data)
	if err != nil {
		return err
	}
	head := openingOf(text)
	s := &scanner{reading: r, file: r.place.File, settings: readSettings}
	if strings.Contains(head, "begin_header") || strings.Contains(head, "begin_db") {
		r.Input.Format, s.dialect = "IC-CAP .mdm", dialect{separator: ' '}
		format := new(mdm)
		s.settings, s.isSetting = format.readSettings, format.isSetting
		defer r.checkMDMEnd(text)
		return s.scan(text)
	}
	s.dialect = findDialect(text)
	r.Input.Format = s.dialect.String() + " text"
	switch {
	case strings.Contains(head, "#procedure:"):
		r.Input.Format = "PyMeasure CSV"
	case strings.Contains(head, " step") || strings.Contains(head, `"step"`):
		if has4155Sweep(s.dialect, head) {
			r.Input.Format = "4155/4156 text"
		}
	}
	s.detectEasyExpert(head)
	if err := s.scan(text); err != nil {
		return err
	}
	if s.open != nil && len(s.pending) == 0 && !strings.HasSuffix(text, "\n") && s.open.endsOnLeap() {
		r.doubt(codes.FileDamaged, "the last row seems to be cut short, and is left out")
		r.dropLastRow()
	}
	return nil
}

// openingOf returns, in lower case, the start of a text up to where its numbers begin.
func openingOf(text string) string {
	const longest = 4096
	text = text[:min(len(text), longest)]
	end, numeric := 0, 0
	for line := range strings.Lines(text) {
		if _, length := scanDecimal(line); length == 0 {
			numeric = 0
		} else if numeric++; numeric == minPoints {
			break
		}
		end += len(line)
	}
	return strings.ToLower(text[:end])
}

func (r *reading) decode(data []byte) (string, error) {
	if name := r.options.Encoding; name != "" {
		encoding, err := htmlindex.Get(name)
		if err == nil {
			data, err = encoding.NewDecoder().Bytes(data)
		}
		if err != nil {
			return "", r.place.Errorf("it cannot be read as %s: %v", name, err)
		}
	}
	text, encoding := textfile.Decode(data)
	switch encoding = cmp.Or(r.options.Encoding, encoding); encoding {
	case textfile.UTF8:
	case textfile.Legacy:
		r.assume("the text is in " + encoding + "; --encoding says otherwise")
	default:
		r.understand("text in " + encoding)
	}
	const opening, strays = 1024, 4
	if head := strings.TrimRight(text, "\x00"); strings.Count(head[:min(len(head), opening)], "\x00") >= strays || strings.HasPrefix(text, "%PDF") {
		return "", r.place.Errorf("this is neither text nor an Excel workbook").WithFix("export the data as CSV, or give --encoding")
	}
	// These bytes start every odd space, and are absent from most files.
	if strings.IndexByte(text, 0) >= 0 || strings.IndexByte(text, 0xc2) >= 0 || strings.IndexByte(text, 0xe2) >= 0 || strings.IndexByte(text, 0xe3) >= 0 {
		text = plainSpaces.Replace(text)
	}
	return text, nil
}

var plainSpaces = strings.NewReplacer("\x00", "", "\u00a0", " ", "\u2009", " ", "\u202f", " ", "\u3000", " ")
