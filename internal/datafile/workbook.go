package datafile

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

const zipSignature = "PK\x03\x04"

var errUnpacksTooLarge = fmt.Errorf("it unpacks to more than the limit of %d MiB", MaxBytes>>20)

// sheet is a worksheet written out as tab-separated text, a line to a row.
type sheet struct{ name, text string }

// sheetWriter writes sheets out, within the limit on the size of a whole workbook.
type sheetWriter struct {
	sheets  []sheet
	text    strings.Builder
	written int
}

var oneLine = strings.NewReplacer("\t", " ", "\n", " ", "\r", " ", `"`, "")

func (w *sheetWriter) row(cells []string) error {
	for _, cell := range cells {
		if w.written += len(cell) + 1; w.written > MaxBytes {
			return errUnpacksTooLarge
		}
		w.text.WriteString(oneLine.Replace(cell))
		w.text.WriteByte('\t')
	}
	w.text.WriteByte('\n')
	if w.written++; w.written > MaxBytes {
		return errUnpacksTooLarge
	}
	return nil
}

func (w *sheetWriter) endSheet(name string) {
	w.sheets = append(w.sheets, sheet{name, w.text.String()})
	w.text.Reset()
}

// scanWorkbook reads every sheet that holds a table, or the one that the user chose.
func (r *reading) scanWorkbook(format string, data []byte, read func([]byte) ([]sheet, error)) error {
	sheets, err := guarded(read, data)
	if err != nil {
		return r.place.Errorf("this cannot be read as an %s workbook: %v", format, err).WithFix("save the sheet as CSV")
	}
	r.Input.Format = format
	settings := findKeithleySettings(sheets)
	if settings != nil {
		r.Input.Format = "Keithley 4200 " + strings.TrimPrefix(format, "Excel ")
	}
	if sheets, err = r.chooseSheets(sheets, settings != nil); err != nil {
		return err
	}
	for _, sheet := range sheets {
		s := &scanner{
			reading: r, file: r.place.File + "[" + sheet.name + "]", sheet: sheet.name,
			dialect: dialect{separator: '\t'}, settings: readSettings, facts: settings.factsFor(r, sheet.name),
		}
		r.readConditions(conditionsIn(fold(sheet.name)), &s.facts)
		if s.detectEasyExpert(openingOf(sheet.text)); s.isSetting != nil {
			r.Input.Format = "EasyEXPERT data in " + format
		}
		if err := s.scan(sheet.text); err != nil {
			return err
		}
	}
	return nil
}

// guarded turns a library's panic on a damaged workbook into an error.
func guarded(read func([]byte) ([]sheet, error), data []byte) (sheets []sheet, err error) {
	defer func() {
		if recover() != nil {
			err = errors.New("it is damaged")
		}
	}()
	return read(data)
}

func (r *reading) chooseSheets(sheets []sheet, isKeithley bool) ([]sheet, error) {
	wanted := r.options.Sheet
	if wanted == "" {
		return slices.DeleteFunc(sheets, func(s sheet) bool { return isKeithley && (s.name == "Settings" || s.name == "Calc") }), nil
	}
	names := make([]string, len(sheets))
	for i, s := range sheets {
		if names[i] = s.name; strings.EqualFold(s.name, wanted) {
			return sheets[i : i+1], nil
		}
	}
	if position, err := strconv.Atoi(wanted); err == nil && position >= 1 && position <= len(sheets) {
		return sheets[position-1 : position], nil
	}
	return nil, r.place.Errorf("there is no sheet %q", wanted).WithFix("%s", badinput.Suggest(wanted, names))
}

func readXLSX(data []byte) ([]sheet, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	// The zip reader fails on a part that is longer than stated, so the stated sizes can be trusted.
	var unpacked uint64
	for _, part := range archive.File {
		if unpacked += min(part.UncompressedSize64, MaxBytes+1); unpacked > MaxBytes {
			return nil, errUnpacksTooLarge
		}
	}
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: MaxBytes, UnzipXMLSizeLimit: MaxBytes})
	if err != nil {
		return nil, err
	}
	var w sheetWriter
	for _, name := range book.GetSheetList() {
		err = errors.Join(err, writeXLSXSheet(&w, book, name))
		if err != nil {
			break
		}
	}
	if err == nil && len(w.sheets) == 0 {
		err = errors.New("it has no sheets")
	}
	return w.sheets, errors.Join(err, book.Close())
}

func writeXLSXSheet(w *sheetWriter, book *excelize.File, name string) error {
	rows, err := book.Rows(name)
	if err != nil {
		return err
	}
	for err == nil && rows.Next() {
		var cells []string
		// As stored, not as shown: a format of two decimals would hide a current.
		if cells, err = rows.Columns(excelize.Options{RawCellValue: true}); err == nil {
			err = w.row(cells)
		}
	}
	w.endSheet(name)
	return errors.Join(err, rows.Error(), rows.Close())
}
