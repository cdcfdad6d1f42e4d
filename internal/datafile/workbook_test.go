package datafile

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/workbook/xlstest"
)

func keithleySection(title, levelRow string) string {
	return "=====\n" + title + "\n=====\nTest Name,vgs-id\nDevice Terminal,Source,Drain,Gate\nName,N/A,DrainV,GateV\n" +
		"Forcing Function,Common,Voltage Bias,Voltage Sweep\n" + levelRow + "\nCompliance,N/A,0.1,0.01\n\n"
}

func keithleyData() string {
	return "GM,DrainI,GateV,IDLIN,VT\n" + rowsFrom("#REF,{i},{g},0,0.45", 0, 1) + rowsFrom("1e-6,{i},{g},0,", 1, 7)
}

func keithleyWorkbook() []byte {
	settings := keithleySection("Append 1", "Start/Level,0,1,-0.25") + keithleySection("Initial Run", "Start/Level,0,0.05,-0.25")
	return xlstest.Container(xlstest.Stream(xlstest.Sheet{Name: "Data", Text: keithleyData()}, xlstest.Sheet{Name: "Calc", Text: ""}, xlstest.Sheet{Name: "Settings", Text: settings}, xlstest.Sheet{Name: "Append1", Text: keithleyData()}))
}

func TestKeithleyGateSweeps(t *testing.T) {
	wantCurves(t, parse(t, string(keithleyWorkbook()), Options{}), 0.05, 1)
	wantCurves(t, parse(t, string(keithleyWorkbook()), Options{Sheet: "append1"}), 1)
	_, err := Parse("a.xls", keithleyWorkbook(), Options{Sheet: "Date"})
	wantError(t, err, `did you mean "Data"`)

	clarius := func(settings string) File {
		return parse(t, string(xlstest.Container(xlstest.Stream(xlstest.Sheet{Name: "my name", Text: keithleyData()}, xlstest.Sheet{Name: "Settings", Text: settings}))), Options{})
	}
	one := keithleySection("Run 7", "Start/Bias,0,0.2,-0.25")
	wantCurves(t, clarius(one), 0.2)
	wantCurves(t, clarius(one+keithleySection("Run 8", "Start/Bias,0,2,-0.25")), unknown)

	_, err = Parse("a.xls", keithleyWorkbook()[:3000], Options{})
	wantError(t, err, "cut short")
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

func TestDamagedXLSXIsNotReadInPart(t *testing.T) {
	book := excelize.NewFile()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	must(book.SetSheetRow("Sheet1", "A1", &[]any{"Vg", "Id"}))
	for k := range gates {
		must(book.SetSheetRow("Sheet1", "A"+strconv.Itoa(2+k), &[]any{gates[k], currents[k]}))
	}
	whole, err := book.WriteToBuffer()
	must(err)
	rewritten := func(part string, change func(string) string) []byte {
		from, err := zip.NewReader(bytes.NewReader(whole.Bytes()), int64(whole.Len()))
		must(err)
		var data bytes.Buffer
		to := zip.NewWriter(&data)
		for _, file := range from.File {
			content, err := fs.ReadFile(from, file.Name)
			must(err)
			if strings.HasSuffix(file.Name, part) {
				content = []byte(change(string(content)))
			}
			w, err := to.Create(file.Name)
			must(err)
			_, err = w.Write(content)
			must(err)
		}
		must(to.Close())
		return data.Bytes()
	}
	wantCurves(t, parse(t, string(rewritten("sheet1.xml", strings.Clone)), Options{}), unknown)
	for _, data := range [][]byte{
		rewritten("sheet1.xml", func(s string) string { return strings.Split(s, `<row r="7"`)[0] }),
		rewritten("sheet1.xml", func(s string) string { return strings.Replace(s, `<row r="7"`, `<<ow r="7"`, 1) }),
		rewritten("sheet1.xml", func(string) string { return "" }),
		rewritten("sharedStrings.xml", func(string) string { return "<sst></sst>" }),
	} {
		_, err := Parse("a.xlsx", data, Options{})
		wantCode(t, err, codes.FileDamaged)
	}
}

func TestDamagedXLSIsNotReadInPart(t *testing.T) {
	const cellBytes, endOfFile = 18, 0x0a
	whole := xlstest.Stream(xlstest.Sheet{Name: "Data", Text: "Vg,Id\n" + rows("{g},{i}")})
	wantCurves(t, parse(t, string(xlstest.Container(slices.Clone(whole))), Options{}), unknown)
	at := len(whole) - 4 - 4*cellBytes // the start of the last row but one
	for _, damage := range [][]byte{
		make([]byte, 2*cellBytes),         // a wiped stretch, after which the records are whole again
		{0x03, 0x02, 14 + 2*cellBytes, 0}, // a length that swallows the next cells
		{endOfFile, 0, 14, 0},
	} {
		stream := slices.Clone(whole)
		copy(stream[at:], damage)
		_, err := Parse("a.xls", xlstest.Container(stream), Options{})
		wantCode(t, err, codes.FileDamaged)
	}
}
