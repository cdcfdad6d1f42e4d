// Package datafile turns the files that labs have into curves, and says what it understood and what it assumed.
// docs/data-files.md has the rules as users see them.
//
// A file goes through these packages in turn:
//
//	workbook  writes a workbook's sheets out as text
//	formats   recognises the format, and knows how it states its settings
//	table     finds the tables of numbers in a text, and gives their columns roles and units
//	curves    cuts the tables into curves by their biases, and applies the options
//
// They share notation (numbers and units), role (what names mean), samples (arithmetic on a column),
// and reading (the options, and the account of how the file was read).
package datafile

import (
	"io"
	"sync"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/datafile/curves"
	"github.com/vtstation/vtstation/internal/datafile/formats"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/table"
	"github.com/vtstation/vtstation/results"
)

type (
	// Options supply what a file leaves open, or overrule it.
	Options = reading.Options
	// Bias is a voltage that may depend on the temperature.
	Bias = reading.Bias
	// Columns say which column is which.
	Columns = role.Columns
	// Mark is a decimal mark.
	Mark = notation.Mark
)

// The decimal marks.
const (
	Point = notation.Point
	Comma = notation.Comma
)

// ParseColumns reads the text of the columns option, such as "vg,_,id:mA" or "vg=V1,id=2-5:mA".
func ParseColumns(text string) (Columns, error) { return role.ParseColumns(text) }

// CheckEncoding refuses a name that is not one of a text encoding.
func CheckEncoding(name string) error { return formats.CheckEncoding(name) }

// File is what a file held.
type File struct {
	Curves []extract.Curve
	Input  results.Input
	// Diagnostics belong with every result from the file: an option contradicts it, or part of it was lost.
	Diagnostics diagnostic.List
}

// Read reads the file at path. Its errors, like those of [Parse], are bad input and carry a code.
func Read(path string, options Options) (File, error) { return read(path, false, options) }

// ReadRegular is a quicker [Read], for a path that a folder's listing has shown to be a regular file.
func ReadRegular(path string, options Options) (File, error) { return read(path, true, options) }

func read(path string, isRegular bool, options Options) (File, error) {
	buffer, _ := buffers.Get().(*smallFile)
	defer buffers.Put(buffer)
	if data, ok := readSmallFile(path, isRegular, buffer[:]); ok {
		return Parse(path, data, options)
	}
	data, err := textfile.ReadLimited(path, reading.MaxBytes)
	if err != nil {
		return File{}, codes.Unreadable.Wrap(err)
	}
	return Parse(path, data, options)
}

type smallFile [128 << 10]byte

var buffers = sync.Pool{New: func() any { return new(smallFile) }}

// ReadFrom reads a stream, such as standard input.
func ReadFrom(name string, stream io.Reader, options Options) (File, error) {
	data, err := io.ReadAll(io.LimitReader(stream, reading.MaxBytes+1))
	if err != nil {
		return File{}, reading.Refuse(codes.Unreadable, badinput.Position{File: name}, "%v", err)
	}
	return Parse(name, data, options)
}

// Parse finds the format from the content. It keeps no reference to data.
func Parse(name string, data []byte, options Options) (File, error) {
	return parseInto(&table.Set{Reading: reading.New(name, options)}, data)
}

func parseInto(set *table.Set, data []byte) (File, error) {
	found, err := findCurves(set, data)
	if err != nil {
		return File{}, set.Explain(err)
	}
	return File{found, set.Input, set.Diagnostics}, nil
}

func findCurves(set *table.Set, data []byte) ([]extract.Curve, error) {
	if err := formats.Read(set, data); err != nil {
		return nil, err
	}
	tables, err := set.Usable()
	if err != nil {
		return nil, err
	}
	return curves.Make(set.Reading, tables)
}

// Adopt applies the options to curves that were read elsewhere, such as those of a run.
func Adopt(name, format string, given []extract.Curve, options Options) (File, error) {
	r := reading.New(name, options)
	r.Input.Format = format
	found, err := curves.Adopt(r, given)
	return File{found, r.Input, r.Diagnostics}, err
}
