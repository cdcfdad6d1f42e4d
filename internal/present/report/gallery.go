package report

import (
	"fmt"
	"html/template"
	"slices"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/results"
)

const (
	mostUnfolded    = 12 // plots that show without a click
	mostFigureBytes = 2 << 20
)

// gallery is the plots of one result.
type gallery struct {
	Title   string
	Folded  bool
	Figures []template.HTML
}

func (p Page) galleries() (galleries []gallery, omitted string) {
	all, drawn, size := len(p.Raw)+p.Undrawn, 0, 0
	draw := func(title string, plots []extract.Plot, folded bool) {
		g := gallery{Title: title, Folded: folded}
		for _, plot := range plots {
			g.Figures = append(g.Figures, Figure(plot))
			size += len(g.Figures[len(g.Figures)-1])
		}
		drawn += len(plots)
		galleries = append(galleries, g)
	}
	order, leading := byInterest(p.Document)
	for rank, i := range order {
		r := p.Document.Results[i]
		all += len(r.Plots)
		if room := MostPlots - len(p.Raw) - drawn; room > 0 && size < mostFigureBytes {
			folded := drawn >= mostUnfolded || rank >= leading && len(order) > 4
			draw(layout.Caption(r), r.Plots[:min(len(r.Plots), room)], folded)
		}
	}
	if len(p.Raw) > 0 {
		draw("Raw data", p.Raw, false)
	}
	if drawn < all {
		omitted = fmt.Sprintf("This report draws %d of %d plots. Those of every result are saved by %s.",
			drawn, all, option.Name("plots"))
	}
	return galleries, omitted
}

// byInterest orders the results that have plots: families, those that failed a limit and the first of each
// method, which are the leading ones, and then the rest.
func byInterest(doc results.Document) (order []int, leading int) {
	type subject struct{ source, device, method string }
	failed := map[subject]bool{}
	for _, v := range doc.Verdicts {
		if !v.Passed {
			failed[subject{v.Source, v.Device, v.Method}] = true
		}
	}
	var families, firsts, failures, rest []int
	seen := map[kind]bool{}
	for i, r := range doc.Results {
		if len(r.Plots) == 0 {
			continue
		}
		k := kindOf(r)
		switch {
		case !seen[k] && layout.IsFamily(r):
			families = append(families, i)
		case !seen[k]:
			firsts = append(firsts, i)
		case failed[subject{r.Source, r.Device, r.Method}]:
			failures = append(failures, i)
		default:
			rest = append(rest, i)
		}
		seen[k] = true
	}
	order = slices.Concat(families, firsts, failures, rest)
	return order, len(order) - len(rest)
}

// overviewOf draws the thresholds of many files against each file's place, so that an odd one stands out.
func overviewOf(doc results.Document) template.HTML {
	const fewestFiles = 8
	if len(doc.Inputs) < fewestFiles {
		return ""
	}
	plot := extract.Plot{
		Title: "Threshold of each file, at its least bias", X: extract.Axis{
			Label: "file, in order"}, Y: extract.Axis{Label: "VT", Unit: "V"},
	}
	places := map[kind]int{}
	for n, part := range layout.Parts(doc) {
		for _, group := range groupsOf(part.Results, false) {
			r, _ := leastBiased(group)
			vt, ok := r.Parameters.Get(layout.Threshold)
			if !ok || part.Input == nil {
				continue
			}
			if _, known := places[kindOf(r)]; !known {
				places[kindOf(r)] = len(plot.Series)
				plot.Series = append(plot.Series, extract.Series{Label: r.Method + " (" + layout.Definition(r.Definition) + ")"})
			}
			s := &plot.Series[places[kindOf(r)]]
			s.X, s.Y, s.U = append(s.X, float64(n+1)), append(s.Y, vt.Value), append(s.U, vt.U)
		}
	}
	if len(plot.Series) == 0 {
		return ""
	}
	return Figure(plot)
}
