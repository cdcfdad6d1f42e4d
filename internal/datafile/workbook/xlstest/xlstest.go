// Package xlstest writes small .xls workbooks for tests. It shares no code with their reader.
package xlstest

import (
	"encoding/binary"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
)

const (
	oleSignature = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

	recordEOF        = 0x000a
	recordBoundSheet = 0x0085
	recordNumber     = 0x0203
	recordLabel      = 0x0204
	recordBOF        = 0x0809
)

// Sheet is a name, and lines of comma-separated cells.
type Sheet struct{ Name, Text string }

// fields lays out numbers of fixed size, and byte slices, as a workbook does.
func fields(values ...any) (data []byte) {
	for _, value := range values {
		data, _ = binary.Append(data, binary.LittleEndian, value)
	}
	return data
}

// Record writes one BIFF8 record.
func Record(kind uint16, values ...any) []byte {
	data := fields(values...)
	return fields(kind, uint16(len(data)), data)
}

// Stream writes sheets of comma-separated cells.
func Stream(sheets ...Sheet) []byte {
	begin, end := Record(recordBOF, uint16(0x0600), [14]byte{}), Record(recordEOF)
	offset := len(begin) + len(end)
	for _, s := range sheets {
		offset += 12 + len(s.Name)
	}
	globals, body := slices.Clone(begin), []byte{}
	for _, s := range sheets {
		start := uint32(offset + len(body))
		globals = append(globals, Record(recordBoundSheet, start, uint16(0), uint16(len(s.Name)), []byte(s.Name))...)
		body = append(body, begin...)
		for row, line := range strings.Split(s.Text, "\n") {
			for column, cell := range strings.Split(line, ",") {
				at := [3]uint16{uint16(row), uint16(column)}
				if value, err := strconv.ParseFloat(cell, 32); err == nil {
					body = append(body, Record(recordNumber, at, value)...)
				} else if cell != "" {
					body = append(body, Record(recordLabel, at, uint16(len(cell)), byte(0), []byte(cell))...)
				}
			}
		}
		body = append(body, end...)
	}
	return slices.Concat(globals, end, body)
}

// Container holds a stream of up to 60 kB, and like a Keithley 4200 leaves its last sector short.
func Container(stream []byte) []byte {
	const last, free = 0xfffffffe, 0xffffffff
	stream = append(stream, make([]byte, max(0, 4100-len(stream)))...) // a shorter one would be stored in another way
	entry := func(name string, kind byte, child, start uint32, size int) []byte {
		var wide [32]uint16
		copy(wide[:], utf16.Encode([]rune(name)))
		return fields(wide, uint16(2*len(name)+2), kind, byte(1),
			[3]uint32{free, free, child}, [36]byte{}, start, uint64(size))
	}
	table := slices.Repeat([]uint32{free}, 128)
	table[0], table[1] = 0xfffffffd, last
	sectors := (len(stream) + 511) / 512
	for i := range sectors {
		table[2+i] = uint32(3 + i)
	}
	table[1+sectors] = last
	return fields([]byte(oleSignature), [16]byte{}, []uint16{0x3e, 3, 0xfffe, 9, 6}, [10]byte{},
		[]uint32{1, 1, 0, 4096, last, 0, last, 0, 0}, slices.Repeat([]uint32{free}, 108), table,
		entry("Root Entry", 5, 1, last, 0), entry("Workbook", 2, free, 2, len(stream)), [256]byte{}, stream)
}
