package workbook

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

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
	if err := checkParts(archive); err != nil {
		return nil, err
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

// checkParts reads each part that holds cells to its end.
// The library takes a fault in a sheet's XML for the end of the sheet, and a missing string for a number.
func checkParts(archive *zip.Reader) error {
	var all partCounts
	for _, part := range archive.File {
		name := strings.ToLower(part.Name)
		holdsCells := strings.Contains(name, "worksheets/") || strings.Contains(name, "sharedstrings")
		if !holdsCells || !strings.HasSuffix(name, ".xml") {
			continue
		}
		if all.add(part) != nil {
			return fmt.Errorf("its part %s is damaged or cut short", reading.Quote(part.Name))
		}
	}
	if all.stringsNeeded > all.strings {
		return errors.New("some of its text is missing")
	}
	return nil
}

// partCounts is how many shared strings a workbook has, and how many its cells refer to.
type partCounts struct{ strings, stringsNeeded int }

func (p *partCounts) add(part *zip.File) error {
	content, err := part.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	decoder := xml.NewDecoder(content)
	decoder.CharsetReader = func(_ string, text io.Reader) (io.Reader, error) { return text, nil }
	isEmpty, inSharedCell := true, false
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) && !isEmpty {
			return nil
		}
		if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.StartElement:
			isEmpty = false
			switch token.Name.Local {
			case "si":
				p.strings++
			case "c":
				inSharedCell = slices.Contains(token.Attr, xml.Attr{Name: xml.Name{Local: "t"}, Value: "s"})
			}
		case xml.CharData:
			if !inSharedCell {
				continue
			}
			if index, err := strconv.Atoi(string(token)); err == nil {
				p.stringsNeeded = max(p.stringsNeeded, index+1)
			}
		case xml.EndElement:
			inSharedCell = inSharedCell && token.Name.Local != "c"
		}
	}
}
