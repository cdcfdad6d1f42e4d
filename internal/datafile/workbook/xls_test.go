package workbook

import (
	"math"
	"slices"
	"testing"

	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/workbook/xlstest"
)

func TestBIFFCells(t *testing.T) {
	for rk, want := range map[uint64]float64{0x3ff00000: 1, 0x3ff00001: 0.01, 7<<2 | 2: 7, 0xffffffe7: -0.07} {
		if got := rkValue(rk); got != want {
			t.Errorf("RK %#x is %g, want %g", rk, got, want)
		}
	}
	// The second string starts in narrow characters and goes on in wide ones.
	r, _, _ := nextRecord(slices.Concat(
		xlstest.Record(recordSST, [2]uint32{2, 2}, uint16(2), byte(8), uint16(1), []byte("VG"), uint32(0), uint16(5), byte(0), []byte("ID ")),
		xlstest.Record(recordContinue, byte(1), []uint16{'μ', 'A'})))
	var book biffBook
	if book.read(&r); !slices.Equal(book.strings, []string{"VG", "ID μA"}) || r.short {
		t.Errorf("strings %q", book.strings)
	}
	if got := formatCell(math.Float64frombits(0xffff000000000002)); !notation.IsMarker(got) {
		t.Errorf("a formula's error is %q", got)
	}
}

func FuzzBIFF(f *testing.F) {
	f.Add(xlstest.Stream(xlstest.Sheet{Name: "Data", Text: "VG,ID\n0,1"}))
	f.Fuzz(func(t *testing.T, stream []byte) {
		if sheets, err := readBIFF(stream); err == nil && len(sheets) == 0 {
			t.Fatal("no sheets and no error")
		}
	})
}
