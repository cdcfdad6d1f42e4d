package output

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/results"
)

func sample(source, method string, vds, vt float64) extract.Result {
	return extract.Result{
		Source: source, Method: method, Definition: "acm", Polarity: extract.NChannel,
		Conditions: extract.Conditions{VDS: &vds, VBS: new(0.0), Temperature: 300.15},
		Parameters: extract.Parameters{
			{Name: "vt", Value: vt, U: 0.0004, Unit: "V", Systematic: 0.0009},
			{Name: "is", Value: 1.203e-7, U: 8e-10, Unit: "A"},
			{Name: "n", Value: 1.252, U: 0.004},
		},
		Warnings: []string{},
	}
}

func document(found ...extract.Result) results.Document {
	return results.Document{Format: results.Format, Results: found}
}

func written(t *testing.T, format Format, doc results.Document) string {
	t.Helper()
	var out strings.Builder
	if err := Write(&out, format, doc); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func wantAll(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
}

var formats = map[string]Format{"table": Table, "json": JSON, "csv": CSV}

func stream(tb testing.TB, w io.Writer, format Format, count int) *Writer {
	tb.Helper()
	writer := NewWriter(w, format, results.Document{})
	for i := range count {
		source := fmt.Sprintf("wafer/die%06d.csv", i)
		input := results.Input{
			Source: source, Format: "table", Curves: 1, Results: 1,
			Understood: []string{`VG is "Vg (V)", ID is "Id (A)"`, "n-channel, 121 points"}, Assumed: []string{"300 K"},
		}
		if err := writer.Add(&input, []extract.Result{sample(source, "tcr", 0.05, 0.45+float64(i)*1e-7)}); err != nil {
			tb.Fatal(err)
		}
	}
	return writer
}

func TestTableKeepsFewResultsWhileStreaming(t *testing.T) {
	var out bytes.Buffer
	writer := stream(t, &out, Table, 250)
	wantAll(t, out.String(), "die000199.csv")
	if err := writer.Close(results.Document{}); err != nil {
		t.Fatal(err)
	}
	if rows := strings.Count(out.String(), "\n  die"); rows != 250 {
		t.Errorf("%d rows, want 250", rows)
	}
}

func TestSpoolKeepsOrderInLittleMemory(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	var s spool
	defer s.close()
	var want bytes.Buffer
	for i := 0; want.Len() < 5*spoolMemory/2; i++ {
		piece := bytes.Repeat([]byte{byte(i)}, 100_000)
		want.Write(piece)
		if _, err := s.Write(piece); err != nil || s.memory.Len() >= spoolMemory {
			t.Fatalf("error %v, with %d bytes in memory", err, s.memory.Len())
		}
	}
	if got, err := io.ReadAll(s.reader()); err != nil || !bytes.Equal(got, want.Bytes()) {
		t.Errorf("read back %d bytes of %d, or other bytes; error %v", len(got), want.Len(), err)
	}
}

type closedPipe struct{}

func (closedPipe) Write([]byte) (int, error) { return 0, io.ErrClosedPipe }

func TestWriteErrorsAreReturned(t *testing.T) {
	for name, format := range formats {
		if err := Write(closedPipe{}, format, document(sample("a.csv", "tcr", 0.05, 0.45))); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

// BenchmarkStream also reports the heap in use just before the end, which must not grow with the count.
func BenchmarkStream(b *testing.B) {
	for name, format := range formats {
		for _, count := range []int{10_000, 100_000} {
			b.Run(fmt.Sprint(name, "/", count), func(b *testing.B) {
				var memory runtime.MemStats
				for b.Loop() {
					writer := stream(b, io.Discard, format, count)
					b.StopTimer()
					runtime.GC()
					runtime.ReadMemStats(&memory)
					b.StartTimer()
					if err := writer.Close(results.Document{}); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(memory.HeapAlloc)/1e6, "heap-MB")
			})
		}
	}
}
