package report

import (
	"html/template"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/present/layout"
)

// comparisonView is what assets/comparison.html prints.
type comparisonView struct {
	analysis.Comparison
	Legend  facts
	Figures []template.HTML
	Tables  []layout.Table
	Key     string
}

// ComparisonFrame renders a comparison: the curves laid over each other, and then the differences.
func ComparisonFrame(c analysis.Comparison) (Frame, error) {
	v := comparisonView{Comparison: c, Tables: layout.ComparisonTables(c), Key: layout.ComparisonKey}
	for i, s := range c.Subjects {
		v.Legend.add(subjectLabel(i, s), s.Name, s.Date, layout.Tags(s.Tags), s.Note)
	}
	for _, plot := range overlays(c.Subjects) {
		v.Figures = append(v.Figures, Figure(plot))
	}
	body, err := Render(templates().Lookup("comparison.html"), v)
	return Frame{Title: "Comparison", Body: body}, err
}

// subjectLabel is short enough for a legend. The page lists the whole names.
func subjectLabel(place int, s analysis.Subject) string {
	const longest = 24
	name := []rune(filepath.Base(s.Name))
	if len(name) > longest {
		name = append([]rune("…"), name[len(name)-longest:]...)
	}
	return strconv.Itoa(place+1) + ": " + string(name)
}

// overlays has a plot for each kind of sweep, with a series for each subject that has that kind.
// A current on a logarithmic scale is drawn on a linear one too.
func overlays(subjects []analysis.Subject) []extract.Plot {
	const mostCurves = 12 // of each subject
	var plots []extract.Plot
	draw := func(label string, c extract.Curve, x, y channel) {
		at := slices.IndexFunc(plots, func(p extract.Plot) bool { return p.X == x.axis && p.Y == y.axis })
		if at < 0 {
			at = len(plots)
			plots = append(plots, extract.Plot{Title: y.axis.Label + " against " + x.axis.Label, X: x.axis, Y: y.axis})
		}
		plot := &plots[at]
		if n := len(plot.Series); n == 0 || plot.Series[n-1].Label != label {
			plot.Series = append(plot.Series, extract.Series{Label: label})
		}
		series := &plot.Series[len(plot.Series)-1]
		xs, ys := x.of(c), y.of(c)
		for i := range min(len(xs), len(ys)) {
			if i >= len(c.Flags) || c.Flags[i] == 0 {
				series.X, series.Y = append(series.X, xs[i]), append(series.Y, ys[i])
			}
		}
	}
	for i, s := range subjects {
		for _, c := range s.Curves[:min(len(s.Curves), mostCurves)] {
			x, y := channelsOf(c)
			draw(subjectLabel(i, s), c, x, y)
			if y.axis == magnitude.axis {
				draw(subjectLabel(i, s), c, x, current)
			}
		}
	}
	return plots
}
