// Package formats recognises a file's format and reads its tables.
//
// A format is a row of the table in this file, and a file of its own. Every format is turned into text
// and passes through a table.Scanner, so most need only say how they state their settings.
package formats

import (
	"slices"

	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/table"
	"github.com/vtstation/vtstation/internal/datafile/workbook"
)

// format is one kind of file.
type format struct {
	name      func(*source) string
	recognize func(*source) bool
	read      func(*source) error
}

// all is the table of formats. A file is read as the first one that recognises it.
var all = []format{
	{keithleyName, isKeithley, readKeithley},
	{easyExpertWorkbookName, isEasyExpertWorkbook, readWorkbook},
	{workbookName, isWorkbook, readWorkbook},
	{called("IC-CAP .mdm"), isMDM, readMDM},
	{called("EasyEXPERT record CSV"), isEasyExpertRecord, readEasyExpert},
	{called("EasyEXPERT table CSV"), isEasyExpertTable, readEasyExpert},
	{called("PyMeasure CSV"), isPyMeasure, readText},
	{called("4155/4156 text"), is4155, readText},
	{textName, isText, readText},
}

func called(name string) func(*source) string { return func(*source) string { return name } }

// source is a file whose bytes have been turned into text: either a workbook's sheets, or one text.
type source struct {
	*table.Set

	extension string // ".xls" or ".xlsx" for a workbook, by its content
	sheets    []workbook.Sheet

	text    string
	opening string // the text above its first numbers, in lower case
	dialect table.Dialect
}

// Read finds a file's format from its content, and adds its tables to the set.
func Read(set *table.Set, data []byte) error {
	if len(data) > reading.MaxBytes {
		return set.Refuse(codes.FileTooLarge, "it is larger than the limit of %d MiB", reading.MaxBytes>>20).
			WithFix("divide it into smaller files")
	}
	src := &source{Set: set, extension: workbook.Extension(data)}
	open := src.openText
	if isWorkbook(src) {
		open = src.openWorkbook
	}
	if err := open(data); err != nil {
		return err
	}
	f := all[slices.IndexFunc(all, func(f format) bool { return f.recognize(src) })]
	set.Input.Format = f.name(src)
	return f.read(src)
}
