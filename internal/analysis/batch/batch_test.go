package batch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/datafile"
	"github.com/vtstation/vtstation/internal/present/output"
	"github.com/vtstation/vtstation/results"
)

// transfer is a noisy curve of 121 points, whose threshold is vt.
func transfer(vt float64, random *rand.Rand) []byte {
	const phit, n, vds = 0.025852, 1.3, 0.05
	flow := func(v float64) float64 { // q² + q, where 2q + ln q = v/φt
		y := min(v/phit, 3)
		for range 12 {
			y -= (2*math.Exp(y) + y - v/phit) / (2*math.Exp(y) + 1)
		}
		return math.Exp(2*y) + math.Exp(y)
	}
	data := []byte("VG,VD,ID\n")
	for k := range 121 {
		vg := float64(k) / 100
		current := 6e-7 * (flow((vg-vt)/n) - flow((vg-vt)/n-vds))
		data = fmt.Appendf(data, "%g,%g,%.8g\n", vg, vds, current*(1+0.005*random.NormFloat64())+1e-12*random.NormFloat64())
	}
	return data
}

func write(t testing.TB, path string, data []byte) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, data, 0o666)); err != nil {
		t.Fatal(err)
	}
}

// wafer is a folder whose thresholds rise by 200 mV from its first file to its last.
func wafer(t testing.TB, files int) (dir string, listing Listing) {
	t.Helper()
	dir, random := t.TempDir(), rand.New(rand.NewPCG(1, 2))
	for k := range files {
		write(t, filepath.Join(dir, fmt.Sprintf("%06d.csv", k)), transfer(0.35+0.2*float64(k)/float64(files), random))
	}
	listing, err := List(t.Context(), []string{dir})
	if err != nil {
		t.Fatal(err)
	}
	return dir, listing
}

var tcr = Request{Options: analysis.Options{Methods: []string{"tcr"}, Read: datafile.Options{Temperature: 300}}}

func TestPartsComeInOrderPastABadFile(t *testing.T) {
	const files, bad = 200, 77
	_, listing := wafer(t, files)
	write(t, listing.Sources[bad].Path, []byte("a,b,c\n1,2,3\n"))
	request := tcr
	request.Methods = []string{"matching", "tcr"}
	var parts []analysis.Part
	done, err := Run(t.Context(), listing, request, func(p *analysis.Part) error {
		parts = append(parts, *p)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	if len(parts) != files+1 {
		t.Fatalf("%d parts", len(parts))
	}
	for k, part := range parts[:files] {
		result := part.Results[0]
		vt, _ := result.Parameters.Get("vt")
		switch {
		case result.Source != listing.Sources[k].Path:
			t.Fatalf("part %d is of %s", k, result.Source)
		case k == bad && (part.Err == nil || !strings.HasPrefix(result.Error, "line 1: no column")):
			t.Errorf("the bad file gave %+v", result)
		case k != bad && math.Abs(vt.Value-0.35-0.2*float64(k)/files) > 0.01:
			t.Errorf("%s gave %+v", result.Source, result)
		}
	}
	if family := parts[files]; family.Input != nil || done.Tally.Answered != files || done.Tally.Refused != 1 || len(family.Results) != 1 {
		t.Errorf("the family has %d results, and the tally is %+v", len(family.Results), done.Tally)
	}
}

func TestRunStops(t *testing.T) {
	_, listing := wafer(t, 40)
	full, calls := errors.New("disk full"), 0
	if _, err := Run(t.Context(), listing, tcr, func(*analysis.Part) error { calls++; return full }); !errors.Is(err, full) || calls != 1 {
		t.Errorf("after an error: %v, %d calls", err, calls)
	}

	silent, writer := io.Pipe()
	defer writer.Close()
	request := tcr
	request.Stdin = silent
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := Run(ctx, Listing{Sources: []Source{listing.Sources[0], {Path: Stdin}}}, request, func(*analysis.Part) error { cancel(); return nil })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("while waiting for input: %v", err)
	}
}

func TestList(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"b.csv", "a/z.TXT", "a/no-extension", "plot.PNG", "LICENSE", ".hidden", "~$open.xlsx", "r/run.json", "r/01.csv"} {
		write(t, filepath.Join(dir, name), nil)
	}
	listing, err := List(t.Context(), []string{dir, filepath.Join(dir, "plot.PNG")})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, source := range listing.Sources {
		name, _ := filepath.Rel(dir, source.Path)
		got = append(got, filepath.ToSlash(name))
	}
	if want := []string{"a/no-extension", "a/z.TXT", "b.csv", "r", "plot.PNG"}; !slices.Equal(got, want) || !listing.Sources[3].IsRun || len(listing.Skipped) != 2 {
		t.Errorf("listed %q, and skipped %q", got, listing.Skipped)
	}
	for name, refused := range map[string]bool{"a/../b.csv": true, "r/01.csv": true, "LICENSE": false, "new.html": false} {
		if err := listing.CheckOutput(filepath.Join(dir, name)); (err != nil) != refused {
			t.Errorf("output to %s: %v", name, err)
		}
	}
}

// BenchmarkFolder is all of "extract --method tcr --json" but the start of the process.
func BenchmarkFolder(b *testing.B) {
	for _, files := range []int{1000, 10_000} {
		b.Run(fmt.Sprint(files), func(b *testing.B) {
			dir, _ := wafer(b, files)
			b.ReportAllocs()
			for b.Loop() {
				listing, err := List(b.Context(), []string{dir})
				writer := output.NewWriter(io.Discard, output.JSON, results.Document{})
				emit := func(p *analysis.Part) error { return writer.Add(p.Input, p.Results) }
				done, runErr := Run(b.Context(), listing, tcr, emit)
				if err := errors.Join(err, runErr, writer.Close(done.Document)); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*files), "µs/file")
		})
	}
}
