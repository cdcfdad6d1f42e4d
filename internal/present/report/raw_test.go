package report

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

func tableOf(columns string, rows int, row func(i float64) []float64) runs.Table {
	var table runs.Table
	for name := range strings.FieldsSeq(columns) {
		table.Columns = append(table.Columns, runs.Column(name))
	}
	for i := range rows {
		table.Rows = append(table.Rows, runs.Row{Values: row(float64(i))})
	}
	return table
}

// outline gives each plot's title, whether its X axis is logarithmic, and the labels of its series.
func outline(plots []extract.Plot) string {
	var lines []string
	for _, p := range plots {
		line := p.Title
		if p.X.Log {
			line += " (log)"
		}
		for _, s := range p.Series {
			if s.Label != "" && len(s.X) > 0 {
				line += " [" + s.Label + "]"
			}
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "; ")
}

// But for the last, these steps are as the first release stored them: they do not say what was swept.
func TestWhatWasReadIsDrawnAgainstWhatWasSwept(t *testing.T) {
	swept := runs.Step{Sampling: runs.Swept}
	for _, c := range []struct {
		want  string
		step  runs.Step
		table runs.Table
	}{
		{"|IB| against VB; IB against VB", swept, tableOf("time VG VD VB IB", 20, func(i float64) []float64 {
			return []float64{i, 0, 0, i / 20, 1e-14 * math.Exp(i)}
		})},
		{"|ID|, |IG| against VG [ID, there] [ID, back] [IG, there] [IG, back]; ID against VG [there] [back]", swept,
			tableOf("VG VD IG ID", 20, func(i float64) []float64 {
				return []float64{min(i, 19-i) / 10, 0.05, i * i * 1e-13, math.Exp(i) * 1e-13}
			})},
		{"ID against VD [VG 1 V] [VG 2 V]; |ID| against VD [VG 1 V] [VG 2 V]",
			runs.Step{Sampling: runs.Swept, CurvePoints: 10}, tableOf("VG VD ID", 20, func(i float64) []float64 {
				return []float64{1 + math.Floor(i/10), math.Mod(i, 10) / 10, math.Sqrt(i) * 1e-6}
			})},
		{"VD against ID", swept, tableOf("VG VD ID", 20, func(i float64) []float64 {
			return []float64{1, math.Log(1 + i), (1 + i) * 1e-6}
		})},
		{"VD against VG", swept, tableOf("VG VD ID", 20, func(i float64) []float64 {
			return []float64{i / 10, 1 / (1 + i), 1e-6}
		})},
		{"|ID| against VG = VD; ID against VG = VD", swept, tableOf("VG VD ID", 20, func(i float64) []float64 {
			return []float64{i, i, i * i * 1e-6}
		})},
		{"CGG against frequency (log)", runs.Step{Sampling: runs.Spots}, tableOf("VG CGG frequency", 4, func(i float64) []float64 {
			return []float64{1, 1e-12 / (1 + i), math.Pow(10, 3+i)}
		})},
		{"ID against time; IG against time", runs.Step{Sampling: runs.Spots}, tableOf("time VG IG ID", 9, func(i float64) []float64 {
			return []float64{i, 1, math.Sin(i) * 1e-13, 1e-6 + i*1e-9}
		})},
		{"VG against time; VD against time", runs.Step{Sampling: runs.Forced}, tableOf("time VG VD ID", 9, func(i float64) []float64 {
			return []float64{i, 0.5 + math.Sin(i)*1e-3, 0.013, 1e-6}
		})},
		{"ID against VD (log); |ID| against VD (log)", runs.Step{Swept: runs.VD, Logarithmic: true},
			tableOf("VG VD ID", 9, func(i float64) []float64 { return []float64{1, math.Exp(i) * 1e-3, i * 1e-6} })},
	} {
		if got := outline(slices.Concat(rawPlots("", scansOf(c.step, c.table))...)); got != c.want {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

func TestAnyStepCanBeDrawn(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4)) //nolint:gosec // test data
	names := strings.Fields("time VG VG_set VD VS ID IG IB GDS CGG frequency leg stage")
	awkward := []float64{0, 1, 2, -1, 1e-12, math.NaN(), math.Inf(1)}
	samplings := []runs.Sampling{"", runs.Swept, runs.Forced, runs.Spots, runs.Sampled, runs.Adaptive}
	drawn := 0
	for range 150 {
		columns := slices.DeleteFunc(slices.Clone(names), func(string) bool { return random.IntN(2) == 0 })
		table := tableOf(strings.Join(columns, " "), random.IntN(7), func(float64) (values []float64) {
			for range columns {
				values = append(values, awkward[random.IntN(len(awkward))])
			}
			return values
		})
		step := runs.Step{Sampling: samplings[random.IntN(len(samplings))], CurvePoints: random.IntN(5)}
		for _, figure := range figuresOf(slices.Concat(rawPlots("", scansOf(step, table))...)) {
			drawn++
			if strings.Contains(string(figure), `"NaN`) {
				t.Fatalf("%+v of %+v gives %s", step, table, figure)
			}
		}
	}
	if drawn == 0 {
		t.Error("nothing was drawn")
	}
}

func TestReportLeadsWithItsCurvesTogether(t *testing.T) {
	var doc results.Document
	for _, method := range []string{"tcr", "gm-id"} {
		for _, vds := range []float64{0.05, 1} {
			r := plotted("a.csv", method, "ekv", 0.45)
			r.Plots, r.Conditions.VDS = r.Plots[:1], &vds
			doc.Results = append(doc.Results, r)
		}
	}
	lead := func() string {
		page := Page{Document: doc}
		order, _ := byInterest(doc)
		plots, _ := page.leadingPlots(page.answer(order))
		return outline(plots)
	}
	const want = "Threshold against VDS [tcr (pinch-off)] [gm-id (pinch-off)]; tcr: of a.csv [VDS 50 mV] [VDS 1 V]"
	if got := lead(); got != want {
		t.Errorf("got %s", got)
	}
	doc.Results = append(doc.Results, extract.Result{Method: "stress-power-law", Plots: []extract.Plot{{Title: "Shift"}}})
	if got := lead(); got != "Shift; "+want {
		t.Errorf("with a family, got %s", got)
	}
}

func TestFoldedTableKeepsItsWarningsInView(t *testing.T) {
	doc := results.Document{Results: []extract.Result{plotted("a", "tcr", "ekv", 0.45), plotted("a", "gm-id", "acm", 0.46)}}
	doc.Results[1].Diagnostics = diagnostic.List{{Code: "hump", Level: diagnostic.Warning, Message: "a hump"}}
	wantInOrder(t, htmlOf(t, doc), "VT by gm-id", "<summary>Every parameter", "460.0 ± 1.0 mV", "</details>", "a hump")
}
