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
	mostFigureBytes = 3 << 20
)

// gallery is the plots of one result.
type gallery struct {
	ID, Title string
	Figures   []template.HTML
}

// plotsView is every plot of a report, by its place on the page.
type plotsView struct {
	Lead, Raw     []template.HTML
	Shown, Folded []gallery
	Omitted       string
}

func (p Page) plots() (v plotsView) {
	order, pressing := byInterest(p.Document)
	answer := p.answer(order)
	lead, raw := p.leadingPlots(answer)
	drawn, size := 0, 0
	draw := func(plots []extract.Plot) []template.HTML {
		figures := figuresOf(plots)
		for _, f := range figures {
			drawn, size = drawn+1, size+len(f)
		}
		return figures
	}
	v.Lead, v.Raw = draw(slices.Concat(lead, p.Refused)), draw(raw)
	omitted := p.Undrawn
	for rank, i := range order {
		r := p.Document.Results[i]
		if i == answer {
			continue
		}
		if drawn+len(r.Plots) > MostPlots || size > mostFigureBytes {
			omitted += len(r.Plots)
			continue
		}
		into := &v.Folded
		if rank < pressing && drawn < mostUnfolded {
			into = &v.Shown
		}
		*into = append(*into, gallery{fmt.Sprint("plots-", i), layout.Caption(r), draw(r.Plots)})
	}
	if omitted > 0 {
		v.Omitted = fmt.Sprintf("This report draws %d of %d plots. Those of every result are saved by %s.",
			drawn, drawn+omitted, option.Name("plots"))
	}
	return v
}

func figuresOf(plots []extract.Plot) []template.HTML {
	var figures []template.HTML
	for _, plot := range plots {
		figures = append(figures, Figure(plot))
	}
	return figures
}

// byInterest orders the results that have plots: families and those that failed a limit, which are the pressing
// ones, then the first of each method, and then the rest.
func byInterest(doc results.Document) (order []int, pressing int) {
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
		case failed[subject{r.Source, r.Device, r.Method}]:
			failures = append(failures, i)
		case !seen[k]:
			firsts = append(firsts, i)
		default:
			rest = append(rest, i)
		}
		seen[k] = true
	}
	return slices.Concat(families, failures, firsts, rest), len(families) + len(failures)
}
