package datafile

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/xuri/excelize/v2"
)

// fields lays out numbers of fixed size, and byte slices, as a workbook does.
func fields(values ...any) (data []byte) {
	for _, value := range values {
		data, _ = binary.Append(data, binary.LittleEndian, value)
	}
	return data
}

func biffRecord(kind uint16, values ...any) []byte {
	data := fields(values...)
	return fields(kind, uint16(len(data)), data)
}

// biffStream writes sheets of comma-separated cells.
func biffStream(sheets ...sheet) []byte {
	begin, end := biffRecord(recordBOF, uint16(0x0600), [14]byte{}), biffRecord(recordEOF)
	offset := len(begin) + len(end)
	for _, s := range sheets {
		offset += 12 + len(s.name)
	}
	globals, body := slices.Clone(begin), []byte{}
	for _, s := range sheets {
		globals = append(globals, biffRecord(recordBoundSheet, uint32(offset+len(body)), uint16(0), uint16(len(s.name)), []byte(s.name))...)
		body = append(body, begin...)
		for row, line := range strings.Split(s.text, "\n") {
			for column, cell := range strings.Split(line, ",") {
				at := [3]uint16{uint16(row), uint16(column)}
				if value, err := strconv.ParseFloat(cell, 32); err == nil {
					body = append(body, biffRecord(recordNumber, at, value)...)
				} else if cell != "" {
					body = append(body, biffRecord(recordLabel, at, uint16(len(cell)), byte(0), []byte(cell))...)
				}
			}
		}
		body = append(body, end...)
	}
	return slices.Concat(globals, end, body)
}

// oleContainer holds a stream of up to 60 kB, and like a Keithley 4200 leaves its last sector short.
func oleContainer(stream []byte) []byte {
	const last, free = 0xfffffffe, 0xffffffff
	stream = append(stream, make([]byte, max(0, 4100-len(stream)))...) // a shorter one would be stored in another way
	entry := func(name string, kind byte, child, start uint32, size int) []byte {
		var wide [32]uint16
		copy(wide[:], utf16.Encode([]rune(name)))
		return fields(wide, uint16(2*len(name)+2), kind, byte(1), [3]uint32{free, free, child}, [36]byte{}, start, uint64(size))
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

func keithleySection(title, levelRow string) string {
	return "=====\n" + title + "\n=====\nTest Name,vgs-id\nDevice Terminal,Source,Drain,Gate\nName,N/A,DrainV,GateV\n" +
		"Forcing Function,Common,Voltage Bias,Voltage Sweep\n" + levelRow + "\nCompliance,N/A,0.1,0.01\n\n"
}

func keithleyData() string {
	return "GM,DrainI,GateV,IDLIN,VT\n" + rowsFrom("#REF,{i},{g},0,0.45", 0, 1) + rowsFrom("1e-6,{i},{g},0,", 1, 7)
}

func keithleyWorkbook() []byte {
	settings := keithleySection("Append 1", "Start/Level,0,1,-0.25") + keithleySection("Initial Run", "Start/Level,0,0.05,-0.25")
	return oleContainer(biffStream(sheet{"Data", keithleyData()}, sheet{"Calc", ""}, sheet{"Settings", settings}, sheet{"Append1", keithleyData()}))
}

func TestKeithleyGateSweeps(t *testing.T) {
	wantCurves(t, parse(t, string(keithleyWorkbook()), Options{}), 0.05, 1)
	wantCurves(t, parse(t, string(keithleyWorkbook()), Options{Sheet: "append1"}), 1)
	_, err := Parse("a.xls", keithleyWorkbook(), Options{Sheet: "Date"})
	wantError(t, err, `did you mean "Data"`)

	clarius := func(settings string) File {
		return parse(t, string(oleContainer(biffStream(sheet{"my name", keithleyData()}, sheet{"Settings", settings}))), Options{})
	}
	one := keithleySection("Run 7", "Start/Bias,0,0.2,-0.25")
	wantCurves(t, clarius(one), 0.2)
	wantCurves(t, clarius(one+keithleySection("Run 8", "Start/Bias,0,2,-0.25")), unknown)

	_, err = Parse("a.xls", keithleyWorkbook()[:3000], Options{})
	wantError(t, err, "cut short")
}

func TestBIFFCells(t *testing.T) {
	for rk, want := range map[uint64]float64{0x3ff00000: 1, 0x3ff00001: 0.01, 7<<2 | 2: 7, 0xffffffe7: -0.07} {
		if got := rkValue(rk); got != want {
			t.Errorf("RK %#x is %g, want %g", rk, got, want)
		}
	}
	// The second string starts in narrow characters and goes on in wide ones.
	r, _, _ := nextRecord(slices.Concat(
		biffRecord(recordSST, [2]uint32{2, 2}, uint16(2), byte(8), uint16(1), []byte("VG"), uint32(0), uint16(5), byte(0), []byte("ID ")),
		biffRecord(recordContinue, byte(1), []uint16{'μ', 'A'})))
	var book biffBook
	if book.read(&r); !slices.Equal(book.strings, []string{"VG", "ID μA"}) || r.short {
		t.Errorf("strings %q", book.strings)
	}
	if got := formatCell(math.Float64frombits(0xffff000000000002)); !isMarker(got) {
		t.Errorf("a formula's error is %q", got)
	}
}

func TestXLSX(t *testing.T) {
	book := excelize.NewFile()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	must(book.SetSheetRow("Sheet1", "A1", &[]any{"Notes on run", 7}))
	twoDecimals, err := book.NewStyle(&excelize.Style{NumFmt: 2})
	must(err)
	for _, name := range []string{"before", "after"} {
		_, err := book.NewSheet(name)
		must(err)
		must(book.SetSheetRow(name, "B2", &[]any{"Vds", 0.05}))
		must(book.SetSheetRow(name, "B4", &[]any{"Gate\nvoltage (V)", "Id"}))
		for k := range gates {
			must(book.SetSheetRow(name, "B"+strconv.Itoa(5+k), &[]any{gates[k], currents[k]}))
		}
		must(book.SetCellStyle(name, "C5", "C11", twoDecimals))
	}
	data, err := book.WriteToBuffer()
	must(err)
	file := parse(t, data.String(), Options{})
	wantCurves(t, file, 0.05, 0.05)
	if file.Curves[1].Device != "after" {
		t.Errorf("the second curve is labelled %q", file.Curves[1].Device)
	}
}

func TestUnpackedSizeIsLimited(t *testing.T) {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	if _, err := archive.CreateRaw(&zip.FileHeader{Name: "xl/worksheets/sheet1.xml", Method: zip.Deflate, UncompressedSize64: 1 << 30}); err != nil {
		t.Fatal(err)
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	_, err := Parse("a.xlsx", data.Bytes(), Options{})
	wantError(t, err, "unpacks to more than")
}

func FuzzBIFF(f *testing.F) {
	f.Add(biffStream(sheet{"Data", "VG,ID\n0,1"}))
	f.Fuzz(func(t *testing.T, stream []byte) {
		if sheets, err := readBIFF(stream); err == nil && len(sheets) == 0 {
			t.Fatal("no sheets and no error")
		}
	})
}
