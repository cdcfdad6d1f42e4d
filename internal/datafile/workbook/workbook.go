// Package workbook writes the sheets of an Excel workbook out as text.
package workbook

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/vtstation/vtstation/internal/datafile/reading"
)

// The first bytes of a file show whether it is a workbook.
const (
	oleSignature = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
	zipSignature = "PK\x03\x04"
)

var errUnpacksTooLarge = fmt.Errorf("it unpacks to more than the limit of %d MiB", reading.MaxBytes>>20)

// Extension returns ".xls" or ".xlsx" for the content of a workbook, and nothing for any other.
func Extension(data []byte) string {
	switch {
	case bytes.HasPrefix(data, []byte(oleSignature)):
		return ".xls"
	case bytes.HasPrefix(data, []byte(zipSignature)):
		return ".xlsx"
	}
	return ""
}

// Read returns a workbook's sheets. A library's panic on a damaged workbook becomes an error.
func Read(data []byte) (sheets []Sheet, err error) {
	defer func() {
		if recover() != nil {
			err = errors.New("it is damaged")
		}
	}()
	if Extension(data) == ".xls" {
		return readXLS(data)
	}
	return readXLSX(data)
}

// Sheet is a worksheet written out as tab-separated text, a line to a row.
type Sheet struct{ Name, Text string }

// sheetWriter writes sheets out, within the limit on the size of a whole workbook.
type sheetWriter struct {
	sheets  []Sheet
	text    strings.Builder
	written int
}

var oneLine = strings.NewReplacer("\t", " ", "\n", " ", "\r", " ", `"`, "")

func (w *sheetWriter) row(cells []string) error {
	for _, cell := range cells {
		w.written += len(cell) + 1
		if w.written > reading.MaxBytes {
			return errUnpacksTooLarge
		}
		w.text.WriteString(oneLine.Replace(cell))
		w.text.WriteByte('\t')
	}
	w.text.WriteByte('\n')
	w.written++
	if w.written > reading.MaxBytes {
		return errUnpacksTooLarge
	}
	return nil
}

func (w *sheetWriter) endSheet(name string) {
	w.sheets = append(w.sheets, Sheet{name, w.text.String()})
	w.text.Reset()
}
