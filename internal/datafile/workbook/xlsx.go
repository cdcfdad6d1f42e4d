package workbook

import (
	"archive/zip"
	"bytes"
	"errors"

	"github.com/xuri/excelize/v2"

	"github.com/vtstation/vtstation/internal/datafile/reading"
)

func readXLSX(data []byte) ([]Sheet, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	// The zip reader fails on a part that is longer than stated, so the stated sizes can be trusted.
	var unpacked uint64
	for _, part := range archive.File {
		unpacked += min(part.UncompressedSize64, reading.MaxBytes+1)
		if unpacked > reading.MaxBytes {
			return nil, errUnpacksTooLarge
		}
	}
	limits := excelize.Options{UnzipSizeLimit: reading.MaxBytes, UnzipXMLSizeLimit: reading.MaxBytes}
	book, err := excelize.OpenReader(bytes.NewReader(data), limits)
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
		cells, err = rows.Columns(excelize.Options{RawCellValue: true})
		if err == nil {
			err = w.row(cells)
		}
	}
	w.endSheet(name)
	return errors.Join(err, rows.Error(), rows.Close())
}
