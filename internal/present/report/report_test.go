package report

import (
	"fmt"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/present/report/reporttest"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

func reportOf(t *testing.T, dir string) string {
	t.Helper()
	if err := WriteRun(dir); err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(filepath.Join(dir, runs.ReportFile))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func htmlOf(t *testing.T, doc results.Document) string {
	t.Helper()
	var out strings.Builder
	if err := HTML(&out, Page{Document: doc}); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func wantInOrder(t *testing.T, text string, wanted ...string) {
	t.Helper()
	_, text, _ = strings.Cut(text, "<body>")
	for _, want := range wanted {
		var found bool
		if _, text, found = strings.Cut(text, want); !found {
			t.Fatalf("%q is missing or out of order", want)
		}
	}
}

func TestReportLeadsWithVerdictAndThreshold(t *testing.T) {
	text := reportOf(t, reporttest.Completed(t, t.TempDir(), "die 7", runs.Limit{Parameter: "vt", Max: new(0.3)}))
	wantInOrder(t, text, "gm-id on die 7", "FAIL", "SIMULATED", "VT by gm-id", " mV",
		"<svg", "VT = ", "<svg", "ID against VG", "Limits", "Results", extract.DefinitionText("acm"), "Provenance", "HEWLETT-PACKARD,4156C", "42", "v1.2.3", "name: gm-id")
	if outside := regexp.MustCompile(`(src|href)="[^d#]|url\(|@import|<script`).FindString(text); outside != "" {
		t.Errorf("the report is not self-contained: %s", outside)
	}
	if strings.Contains(text, "|ID| against") || len(text) > 90<<10 {
		t.Errorf("%d bytes, or the sweep is drawn twice", len(text))
	}
	if strings.Contains(text, `<td class="word">IS</td>`) || !strings.Contains(text, `<p class="muted">IS</p>`) {
		t.Error("IS is not on a card alone")
	}
}

func TestUnfinishedRunsShowTheirData(t *testing.T) {
	for _, c := range []struct {
		want string
		end  func(*reporttest.Run)
	}{
		{"MEASUREMENT FAILED</strong> unplugged", func(r *reporttest.Run) { r.End(runs.Failed, "unplugged") }},
		{"INTERRUPTED", func(r *reporttest.Run) { r.End(runs.Interrupted, "") }},
		{"CRASHED", (*reporttest.Run).Crash},
		{"RUNNING", func(*reporttest.Run) {}},
	} {
		t.Run(c.want, func(t *testing.T) {
			run := reporttest.Start(t, t.TempDir(), "die")
			run.Measure(reporttest.Points)
			run.Commit([]runs.Limit{{Parameter: "vt", Max: new(1.0)}}, "gm-id")
			run.Measure(reporttest.Points)
			run.Commit(nil)
			run.Measure(30)
			if err := run.AddEvent(runs.Event{Kind: runs.RetryEvent, Text: "a reply was late"}); err != nil {
				t.Fatal(err)
			}
			c.end(run)
			text := reportOf(t, run.Dir)
			wantInOrder(t, text, c.want, "003-transfer.csv: ID against VG", "transfer: ID against VG", "retry: a reply was late")
			if strings.Contains(text, ">PASS<") {
				t.Error("an unfinished run passes")
			}
			if warned := strings.Contains(text, "OUTPUTS NOT CONFIRMED OFF"); warned != (c.want == "CRASHED") {
				t.Errorf("warning about the outputs: %v", warned)
			}
		})
	}
}

func TestRefusedRunLeadsWithItsCurveAndNotItsCheck(t *testing.T) {
	run := reporttest.Start(t, t.TempDir(), "die")
	run.Measure(20)
	run.Commit(nil, "gm-id")
	run.Measure(2)
	run.Commit(nil)
	run.End(runs.Completed, "")
	page, err := RunPage(run.Dir)
	if err != nil || page.Document.Error == "" || len(page.Raw) != 1 || len(page.Raw[0][0].Series[0].X) != 20 {
		t.Errorf("error %v, refusal %q, plots %+v", err, page.Document.Error, page.Raw)
	}
}

func TestDamagedDataIsReported(t *testing.T) {
	dir := reporttest.Completed(t, t.TempDir(), "die")
	if err := os.Remove(filepath.Join(dir, "001-transfer.csv")); err != nil {
		t.Fatal(err)
	}
	wantInOrder(t, reportOf(t, dir), "cannot all be read", "001-transfer.csv")
}

func plotted(source, method, definition string, vt float64) extract.Result {
	series := extract.Series{Label: source}
	for i := range 120 {
		series.X, series.Y = append(series.X, float64(i)), append(series.Y, float64(i*i))
	}
	plot := extract.Plot{Title: "of " + source, Series: []extract.Series{series}}
	return extract.Result{
		Source: source, Method: method, Definition: definition, Plots: []extract.Plot{plot, plot},
		Parameters: extract.Parameters{{Name: "vt", Value: vt, U: 1e-3, Unit: "V"}},
	}
}

func TestDefinitionsAreNeverPooled(t *testing.T) {
	cards := cardsOf([]extract.Result{
		plotted("a", "constant-current", "acm", 0.4), plotted("b", "constant-current", "current", 0.6), plotted("c", "constant-current", "acm", 0.42),
	}, false)
	if len(cards) != 2 || cards[0].Figure != "400 to 420 mV" || cards[1].Figure != "600.0 ± 1.0 mV" {
		t.Errorf("got %+v", cards)
	}
}

func TestCards(t *testing.T) {
	threshold := func(source string, polarity extract.Polarity, value float64) extract.Result {
		return extract.Result{Source: source, Method: "gm-id", Polarity: polarity, Parameters: extract.Parameters{{Name: "vt", Value: value, Unit: "V"}}}
	}
	curves := []extract.Result{threshold("a", extract.NChannel, 0.5), threshold("b", extract.NChannel, 0.55)}
	fit := extract.Result{Method: "stress-power-law", Parameters: extract.Parameters{
		{Name: "exponent", Value: 0.2, U: 0.01}, {Name: "shift", Value: 0.05, U: 0.001, Unit: "V"},
		{Name: "time_to_shift", Value: 50, U: 5, Unit: "s"}, {Name: "time_to_shift_low", Value: 41, Unit: "s"},
		{Name: "time_to_shift_high", Value: 59, Unit: "s"}, {Name: "extrapolation", Value: 5}, {Name: "target_shift", Value: 0.07, Unit: "V"},
	}}
	cards := cardsOf(slices.Concat(curves, []extract.Result{fit}), true)
	if len(cards) != 4 || !cards[0].Lead || cards[0].Head != "shift of VT" || cards[1].Head != "time to a shift of 70 mV" ||
		!slices.Equal(cards[1].Lines, []string{"95 % interval: 41 s to 59 s", "extrapolated to 5 times the longest stress"}) {
		t.Errorf("a stress run has the cards %+v", cards)
	}
	if got := cardsOf(append(curves, threshold("c", extract.PChannel, -0.6)), false)[0].Figure; got != "n: 500 to 550 mV\np: -600 mV" {
		t.Errorf("both polarities give %q", got)
	}
}

func TestSpotReadingsHaveACardForEachName(t *testing.T) {
	spot := func(source string, value float64) extract.Result {
		return extract.Result{Source: source, Method: "spot", Parameters: extract.Parameters{{Name: "id", Value: value, Unit: "A"}}}
	}
	cards := cardsOf([]extract.Result{spot("001-off-current.csv", 1e-12), spot("002-idss.csv", 1e-3)}, true)
	if len(cards) != 2 || cards[0].Head != "off-current" || cards[0].Figure != "1 pA" || cards[1].Head != "idss" {
		t.Errorf("got %+v", cards)
	}
}

func TestLargeReportSaysWhatItLeftOut(t *testing.T) {
	var doc results.Document
	for i := range MostResults + 500 {
		source := fmt.Sprintf("die%04d.csv", i)
		doc.Inputs = append(doc.Inputs, results.Input{Source: source, Format: "table", Curves: 1, Results: 1})
		doc.Results = append(doc.Results, plotted(source, "tcr", "ekv", 0.45))
		doc.Verdicts = append(doc.Verdicts, results.Verdict{Source: source, Method: "tcr", Passed: i != 2400})
	}
	text := htmlOf(t, doc)
	wantInOrder(t, text, "1 of 2500 values outside", "Threshold of each file", "die2400.csv", "2495 more, of which 0 fail", "2000 of 2500 results", "of die2400.csv", "59 of 5001 plots")
	if len(text) > 3<<19 {
		t.Errorf("%d bytes", len(text))
	}
}

func TestPlotFilesStayInTheirFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "plots")
	r := plotted("a.csv", "tcr", "ekv", 0.45)
	r.Device = `../../CON:\x`
	if count, err := WritePlots(t.Context(), dir, results.Document{Simulated: true, Results: []extract.Result{r}}); count != 2 || err != nil {
		t.Fatal(count, err)
	}
	const stem = "con-x_tcr_of-a-csv"
	paths, _ := filepath.Glob(filepath.Join(dir, "*"))
	for i := range paths {
		paths[i] = filepath.Base(paths[i])
	}
	if want := []string{stem + ".png", stem + ".svg", stem + "_2.png", stem + "_2.svg"}; !slices.Equal(paths, want) {
		t.Fatalf("got %q", paths)
	}
	files := os.DirFS(dir)
	file, err := files.Open(stem + ".png")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	if config, err := png.DecodeConfig(file); err != nil || config.Width < 1000 {
		t.Errorf("width %d, error %v", config.Width, err)
	}
	if svg, _ := os.ReadFile(filepath.Join(dir, stem+".svg")); !strings.Contains(string(svg), ">SIMULATED") {
		t.Error("the plot does not say that it is simulated")
	}
}

func BenchmarkRunReport(b *testing.B) {
	dir := reporttest.Completed(b, b.TempDir(), "die")
	for b.Loop() {
		page, err := RunPage(dir)
		if err == nil {
			err = HTML(io.Discard, page)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}
