// Package reading holds what every stage of reading a data file shares: the user's options, the limits,
// and the account of what was understood, assumed, doubted or refused.
package reading

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/results"
)

// MaxBytes is the largest file that is read, and the most that a workbook may unpack to.
const MaxBytes = 64 << 20

// The other limits are all far above real use.
const (
	MaxValues = 10_000_000
	MaxCurves = 10_000
	MaxNotes  = 20
)

// MinPoints is the fewest points that make a curve.
const MinPoints = 3

// These are the options that messages advise.
const (
	ColumnsOption     option.Name = "columns"
	EncodingOption    option.Name = "encoding"
	DecimalOption     option.Name = "decimal"
	VDSOption         option.Name = "vds"
	VBSOption         option.Name = "vbs"
	TemperatureOption option.Name = "temperature"
	WidthOption       option.Name = "width"
	LengthOption      option.Name = "length"
	ToxOption         option.Name = "tox"
	VSOption          option.Name = "vs"
	PolarityOption    option.Name = "polarity"
)

// Options supply what a file leaves open, or overrule it. The zero value leaves everything to the file.
type Options struct {
	Columns  role.Columns
	Encoding string // a name from the HTML standard's list, such as "shift_jis"
	Decimal  notation.Mark
	Sheet    string // a name, or a position counted from 1

	// VDS chooses among the curves of a file that has several drain voltages. Otherwise it gives the drain voltage:
	// one for all curves, or one for each. VBS does the same for the bulk.
	VDS, VBS           []Bias
	Temperature        float64
	Width, Length, Tox float64
	Polarity           extract.Polarity

	// VS is the source's voltage, where the file's voltages are against ground. Nil leaves it to the file.
	VS *float64
	// Cox is the gate's capacitance per area, in F/m².
	// Permittivity is the relative one of a dielectric of thickness Tox.
	Cox, Permittivity float64
}

// Bias is a voltage that may depend on the temperature, as φt/2 does. A temperature of zero is unknown.
type Bias func(kelvin float64) float64

// Reading is the options for one file, and the account of how it was read.
type Reading struct {
	Options     Options
	Place       badinput.Position
	Input       results.Input
	Diagnostics diagnostic.List
	// EncodingInDoubt says that the file's names may be garbled.
	EncodingInDoubt bool
}

// New starts the account of a file.
func New(name string, options Options) *Reading {
	const usualNotes = 4
	return &Reading{
		Options: options, Place: badinput.Position{File: name},
		Input: results.Input{Source: name, Understood: make([]string, 0, usualNotes)},
	}
}

// Understand records something that the file states.
func (r *Reading) Understand(note string) { r.Input.Understood = addNote(r.Input.Understood, note) }

// Assume records something that the file leaves open.
func (r *Reading) Assume(format string, args ...any) {
	r.AssumeText(fmt.Sprintf(format, args...))
}

// AssumeText is [Reading.Assume] for a note that is already worded.
func (r *Reading) AssumeText(note string) { r.Input.Assumed = addNote(r.Input.Assumed, note) }

// Warn records an assumption that could change the results.
func (r *Reading) Warn(code codes.Entry, format string, args ...any) {
	warning := code.Warnf(format, args...)
	r.AssumeText(warning.Message)
	switch {
	case len(r.Diagnostics) > MaxNotes || slices.Contains(r.Diagnostics, warning):
	case len(r.Diagnostics) == MaxNotes:
		r.Diagnostics = append(r.Diagnostics, code.Warnf("and more"))
	default:
		r.Diagnostics = append(r.Diagnostics, warning)
	}
}

// Note records an assumption that the data bear out, but that belongs with every result.
func (r *Reading) Note(code codes.Entry, format string, args ...any) {
	note := code.Notef(format, args...)
	r.AssumeText(note.Message)
	r.Diagnostics = append(r.Diagnostics, note)
}

// Explain adds to a refusal that the names in it may be garbled, if they may.
func (r *Reading) Explain(err error) error {
	if refusal, ok := errors.AsType[*Refusal](err); ok && r.EncodingInDoubt {
		doubt := fmt.Sprintf("the text's encoding is in doubt, so if names look garbled, give %s or another",
			EncodingOption.With("gbk"))
		refusal.bad.Fix = strings.TrimPrefix(refusal.bad.Fix+"; "+doubt, "; ")
	}
	return err
}

func addNote(notes []string, note string) []string {
	switch {
	case len(notes) > MaxNotes || slices.Contains(notes, note):
		return notes
	case len(notes) == MaxNotes:
		return append(notes, "and more")
	}
	return append(notes, note)
}

// Refuse returns a refusal of the file as a whole.
func (r *Reading) Refuse(code codes.Entry, format string, args ...any) *Refusal {
	return Refuse(code, r.Place, format, args...)
}

// Refusal is bad input with a code. Its chain holds both a badinput.Error and a diagnostic.
type Refusal struct {
	code codes.Entry
	bad  *badinput.Error
}

// Refuse returns a refusal at a place in a file.
func Refuse(code codes.Entry, at badinput.Position, format string, args ...any) *Refusal {
	return &Refusal{code, at.Errorf(format, args...)}
}

// WithFix adds what the user should do.
func (r *Refusal) WithFix(format string, args ...any) *Refusal {
	r.bad = r.bad.WithFix(format, args...)
	return r
}

func (r *Refusal) Error() string { return r.bad.Error() }
func (r *Refusal) Unwrap() error { return r.code.Wrap(r.bad) }

// Plural words a count of things.
func Plural(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return strconv.Itoa(count) + " " + noun + "s"
}

// Quote makes a file's own text fit to show in a message.
func Quote(text string) string {
	const longest = 40
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return strconv.Quote(text)
}
