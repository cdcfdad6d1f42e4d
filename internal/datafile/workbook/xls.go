package workbook

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"unicode/utf16"

	"github.com/richardlehane/mscfb"
)

// The records are read here because the Go libraries for .xls are not safe on damaged files. On a Keithley workbook,
// extrame/xls 0.0.1 accepts a copy that is cut short, and shakinm/xlsReader 0.9.12 panicked on 56 of 100 copies with
// eight bytes changed, and on others gave tens of thousands of rows for 52.

// The BIFF8 records that hold a workbook's values.
const (
	recordFormula    = 0x0006
	recordEOF        = 0x000a
	recordFilePass   = 0x002f
	recordContinue   = 0x003c
	recordBoundSheet = 0x0085
	recordMulRK      = 0x00bd
	recordSST        = 0x00fc
	recordLabelSST   = 0x00fd
	recordNumber     = 0x0203
	recordLabel      = 0x0204
	recordBoolErr    = 0x0205
	recordString     = 0x0207
	recordRK         = 0x027e
	recordBOF        = 0x0809
)

var (
	errDamaged = errors.New("it is damaged or cut short")
	errTooOld  = errors.New("it is older than Excel 97, or protected by a password")
)

// workbookStream takes the records out of their container.
func workbookStream(data []byte) ([]byte, error) {
	const sector = 4096
	// A Keithley 4200 does not fill its last sector.
	padded := append(slices.Clip(data), make([]byte, sector)...)
	container, err := mscfb.New(bytes.NewReader(padded))
	if err != nil {
		return nil, errDamaged
	}
	for _, entry := range container.File {
		if entry.Name != "Workbook" {
			continue
		}
		if entry.Size > int64(len(data)) {
			return nil, errDamaged
		}
		stream := make([]byte, entry.Size)
		if _, err := io.ReadFull(entry, stream); err != nil {
			return nil, errDamaged
		}
		return stream, nil
	}
	return nil, errTooOld
}

func readXLS(data []byte) ([]Sheet, error) {
	stream, err := workbookStream(data)
	if err != nil {
		return nil, err
	}
	return readBIFF(stream)
}

// record is the fields of one record and of those that continue it. Reading past the end gives zeros, and sets short.
type record struct {
	kind  uint16
	data  []byte
	more  [][]byte
	short bool
}

func nextRecord(stream []byte) (r record, rest []byte, ok bool) {
	for first := true; len(stream) >= 4; first = false {
		kind := binary.LittleEndian.Uint16(stream)
		end := 4 + int(binary.LittleEndian.Uint16(stream[2:]))
		switch {
		case end > len(stream):
			return r, nil, false
		case first:
			r.kind = kind
			r.data = stream[4:end]
			ok = true
		case kind == recordContinue:
			r.more = append(r.more, stream[4:end])
		default:
			return r, stream, true
		}
		stream = stream[end:]
	}
	return r, stream, ok
}

// advance moves on to the next continuation if this part is used up, and reports whether it did.
func (r *record) advance() bool {
	moved := false
	for len(r.data) == 0 && len(r.more) > 0 {
		r.data = r.more[0]
		r.more = r.more[1:]
		moved = true
	}
	return moved
}

func (r *record) uint(size int) (value uint64) {
	for i := 0; i < size && !r.short; i++ {
		r.advance()
		r.short = len(r.data) == 0
		if !r.short {
			value |= uint64(r.data[0]) << (8 * (i % 8))
			r.data = r.data[1:]
		}
	}
	return value
}

func (r *record) int(size int) int { return int(r.uint(size) & math.MaxInt32) }

// text reads a string whose length takes lengthSize bytes. Each continuation says anew how wide its characters are.
func (r *record) text(lengthSize int) string {
	const wide, phonetic, rich = 1, 4, 8
	count := r.int(lengthSize)
	flags := r.int(1)
	extra := 0
	if flags&rich != 0 {
		extra += 4 * r.int(2)
	}
	if flags&phonetic != 0 {
		extra += r.int(4)
	}
	var units []uint16
	for len(units) < count && !r.short {
		if r.advance() {
			flags = r.int(1)
		}
		units = append(units, uint16(r.uint(1+flags&wide)&math.MaxUint16))
	}
	r.uint(extra)
	return string(utf16.Decode(units))
}

// biffBook is what a workbook's sheets share.
type biffBook struct {
	strings []string
	names   map[int]string // of the worksheets, by where their records start
}

// readBIFF goes through the records once, so that no offset in the file can make it go round.
func readBIFF(stream []byte) ([]Sheet, error) {
	const biff8 = 0x0600
	book := biffBook{names: map[int]string{}}
	var w sheetWriter
	var cells []biffCell
	start, depth := 0, 0 // a chart's records nest within its sheet's
	for rest := stream; len(rest) >= 4; {
		offset := len(stream) - len(rest)
		r, after, ok := nextRecord(rest)
		rest = after
		if !ok {
			break
		}
		switch {
		case r.kind == recordFilePass, offset == 0 && (r.kind != recordBOF || r.int(2) != biff8):
			return nil, errTooOld
		case isOutOfPlace(&r, depth):
			return nil, errDamaged
		case r.kind == recordBOF:
			depth++
			if depth == 1 {
				start = offset
				cells = cells[:0]
			}
		case r.kind == recordEOF && depth > 0:
			if name, isSheet := book.names[start]; isSheet && depth == 1 {
				if err := writeCells(&w, cells); err != nil {
					return nil, err
				}
				w.endSheet(name)
			}
			depth--
		case depth == 1 && start == 0:
			book.read(&r)
		case depth == 1:
			cells = book.readCells(&r, cells)
		}
		if r.short {
			return nil, errDamaged
		}
	}
	if len(w.sheets) == 0 || len(w.sheets) < len(book.names) {
		return nil, errDamaged
	}
	return w.sheets, nil
}

// cellSizes has the length of each record that holds one cell and no text.
var cellSizes = map[uint16]int{recordNumber: 14, recordRK: 10, recordLabelSST: 10}

// isOutOfPlace knows the signs of damage within a sheet. The format has no checksum, and the records after the damage
// may well be whole, so without this the sheet would be read in part.
func isOutOfPlace(r *record, depth int) bool {
	const lastKind = 0x10ff
	size, isCell := cellSizes[r.kind]
	if depth == 0 {
		return isCell // padding may follow a sheet's end, but a cell may not
	}
	return r.kind == 0 || r.kind > lastKind || isCell && len(r.data) != size
}

func (b *biffBook) read(r *record) {
	switch r.kind {
	case recordBoundSheet:
		offset, _, kind, name := r.int(4), r.int(1), r.int(1), r.text(1)
		if kind == 0 {
			b.names[offset] = name
		}
	case recordSST:
		r.uint(4)
		for count := r.int(4); count > 0 && len(r.data)+len(r.more) > 0 && !r.short; count-- {
			b.strings = append(b.strings, r.text(2))
		}
	}
}

type biffCell struct {
	row, column int
	text        string
}

func (b *biffBook) readCells(r *record, cells []biffCell) []biffCell {
	switch r.kind {
	case recordString: // the result of the formula before it
		if len(cells) > 0 {
			cells[len(cells)-1].text = r.text(2)
		}
	case recordMulRK:
		for row, column := r.int(2), r.int(2); len(r.data) > 2 && !r.short; column++ {
			r.uint(2)
			cells = append(cells, biffCell{row, column, formatCell(rkValue(r.uint(4)))})
		}
	case recordNumber, recordRK, recordLabelSST, recordLabel, recordFormula, recordBoolErr:
		row, column, _ := r.int(2), r.int(2), r.int(2)
		cells = append(cells, biffCell{row, column, b.cellText(r)})
	}
	return cells
}

func (b *biffBook) cellText(r *record) string {
	switch r.kind {
	case recordNumber, recordFormula:
		// A formula's result that is not a number is stored as a NaN.
		return formatCell(math.Float64frombits(r.uint(8)))
	case recordRK:
		return formatCell(rkValue(r.uint(4)))
	case recordLabel:
		return r.text(2)
	case recordLabelSST:
		at := r.int(4)
		r.short = r.short || at >= len(b.strings)
		if !r.short {
			return b.strings[at]
		}
	}
	return "#N/A"
}

// rkValue unpacks a number from 30 bits: a whole one or the top of a float64, either of them perhaps in hundredths.
func rkValue(rk uint64) float64 {
	const hundredths, whole = 1, 2
	value := math.Float64frombits(rk &^ 3 << 32)
	if rk&whole != 0 {
		value = float64(int32(rk&math.MaxUint32) >> 2) // the bits are those of a signed number
	}
	if rk&hundredths != 0 {
		value /= 100
	}
	return value
}

// formatCell gives a widened float32 its short form.
// It writes an exponent, so that no point can seem to divide thousands.
func formatCell(value float64) string {
	switch {
	case value == math.Trunc(value) && math.Abs(value) < 1e9:
		return strconv.Itoa(int(value))
	case float64(float32(value)) == value:
		return strconv.FormatFloat(value, 'e', -1, 32)
	}
	return strconv.FormatFloat(value, 'e', -1, 64)
}

func writeCells(w *sheetWriter, cells []biffCell) error {
	slices.SortStableFunc(cells, func(a, b biffCell) int { return cmp.Or(a.row-b.row, a.column-b.column) })
	var row []string
	for number := 0; len(cells) > 0; number++ {
		for row = row[:0]; len(cells) > 0 && cells[0].row == number; cells = cells[1:] {
			for len(row) <= cells[0].column {
				row = append(row, "")
			}
			row[cells[0].column] = cells[0].text
		}
		if err := w.row(row); err != nil {
			return err
		}
	}
	return nil
}
