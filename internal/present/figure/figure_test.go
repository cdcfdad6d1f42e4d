package figure

import (
	"bytes"
	"encoding/xml"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/extract"
)

func TestTicks(t *testing.T) {
	date := func(year int, month time.Month, day int) float64 {
		return float64(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix())
	}
	for _, c := range []struct {
		axis         extract.Axis
		span         span
		title, ticks string
	}{
		{extract.Axis{Label: "VG", Unit: "V"}, span{-0.45, 0.25}, "VG (mV)", "−400|−300|−200|−100|0|100|200"},
		{extract.Axis{Label: "VT", Unit: "V"}, span{0.38742, 0.38774}, "VT (mV)", "387.5|387.6|387.7"},
		{extract.Axis{Label: "ID", Unit: "A", Log: true}, span{-12.2, -8.5}, "ID", "1 pA|10 pA|100 pA|1 nA"},
		{extract.Axis{Label: "t", Unit: "s", Log: true}, span{3.5, 6.5}, "t (s)", "1e4|1e5|1e6"},
		{extract.Axis{Label: "√ID", Unit: "√A"}, span{0, 3e-3}, "√ID (1e−3 √A)", "0.0|0.5|1.0|1.5|2.0|2.5|3.0"},
		{extract.Axis{Label: "night", Unit: UnixTime}, span{date(2026, 1, 30), date(2026, 2, 2)}, "night (UTC)", "30 Jan|12:00|31 Jan|12:00|1 Feb|12:00|2 Feb"},
		{extract.Axis{Label: "night", Unit: UnixTime}, span{date(2026, 3, 1), date(2035, 3, 1)}, "night (UTC)", "2028|2030|2032|2034"},
	} {
		title, ticks := axis{Axis: c.axis, span: c.span}.scale()
		var labels []string
		for _, tick := range ticks {
			if !tick.IsMinor() {
				labels = append(labels, tick.Label)
			}
		}
		if got := strings.Join(labels, "|"); title != c.title || got != c.ticks {
			t.Errorf("got %q %q, want %q %q", title, got, c.title, c.ticks)
		}
	}
}

func textsOf(t *testing.T, p extract.Plot) []string {
	t.Helper()
	svg := SVG(p, "")
	var file struct {
		Texts []string `xml:"text"`
	}
	if err := xml.Unmarshal(svg, &file); err != nil || bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
		t.Fatalf("error %v, or a number that is not one, in %s\nfor %+v", err, svg, p)
	}
	return file.Texts
}

func TestPlotSaysWhatItShowsAndHides(t *testing.T) {
	texts := textsOf(t, extract.Plot{
		Title: "<b>&\x00\uffff", X: extract.Axis{Label: "VG", Unit: "V"}, Y: extract.Axis{Label: "gm/ID"},
		Series: []extract.Series{
			{Label: "measured", X: []float64{0, 0.5, 1}, Y: []float64{30, 15, 2}},
			{Style: extract.Excluded, X: []float64{0.1, 0.2}, Y: []float64{25, 9000}},
		},
		Marks: []extract.Mark{{Label: "VT", X: 0.3875}}, Window: &extract.Window{From: 0.2, To: 0.6},
	})
	for _, want := range []string{`<b>&\x00`, "VT = 387.5 mV", "measured", "excluded", "fit window", "(1 point off the scale)", "30"} {
		if !slices.Contains(texts, want) {
			t.Errorf("no %q in %q", want, texts)
		}
	}
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // test data
	awkward := []float64{0, 1, 1 + 1e-15, 1 + 1e-8, -1, 1e-320, 1e-140, 1e-12, 1e140, -1e308, 1e308, math.NaN(), math.Inf(1)}
	values := func(n int) []float64 {
		out := make([]float64, n)
		for i := range out {
			out[i] = awkward[random.IntN(len(awkward))]
		}
		return out
	}
	anyAxis := func() extract.Axis {
		return extract.Axis{Unit: []string{"", "V", "s", "m2/Vs", UnixTime}[random.IntN(5)], Log: random.IntN(2) == 0}
	}
	for range 300 {
		p := extract.Plot{X: anyAxis(), Y: anyAxis(), Marks: []extract.Mark{{Label: "1", X: values(1)[0]}}}
		p.Window = &extract.Window{From: values(1)[0], To: values(1)[0]}
		for range random.IntN(4) {
			p.Series = append(p.Series, extract.Series{
				Style: extract.Style(random.IntN(5) - 1), X: values(random.IntN(4)), Y: values(random.IntN(4)), U: values(random.IntN(4)),
			})
		}
		textsOf(t, p)
	}
}

func TestDenseCurveMakesASmallFile(t *testing.T) {
	var series extract.Series
	for i := range 100_000 {
		series.X, series.Y = append(series.X, float64(i)), append(series.Y, math.Sqrt(float64(i)))
	}
	if size := len(SVG(extract.Plot{Series: []extract.Series{series}}, "")); size > 20<<10 {
		t.Errorf("%d bytes", size)
	}
}
