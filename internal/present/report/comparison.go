package report

import (
	"html/template"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/internal/runs"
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
		var date string
		if started, err := time.Parse(time.RFC3339, s.Date); err == nil {
			date = Timestamp(started)
		}
		v.Legend.add(strconv.Itoa(i+1), s.Name, date, layout.Tags(s.Tags), s.Note)
	}
	v.Figures = figuresOf(overlays(c.Subjects))
	body, err := Render(templates().Lookup("comparison.html"), v)
	return Frame{Title: "Comparison", Body: body}, err
}

// subjectLabel is short enough for a legend. The page lists the whole names.
func subjectLabel(place int, s analysis.Subject) string {
	const longest = 32
	name := []rune(filepath.Base(s.Name))
	if len(name) > longest {
		name = append([]rune("…"), name[len(name)-longest:]...)
	}
	return strconv.Itoa(place+1) + ": " + string(name)
}

// overlays has the plots of each kind of sweep, with a series for each subject that has that kind.
// Only the main reading is drawn, which keeps together the subjects that read different things beside it.
func overlays(subjects []analysis.Subject) []extract.Plot {
	var scans []scan
	var labels []string
	for i, subject := range subjects {
		for _, s := range evenly(scansOfSubject(subject), mostTogether) {
			s.mainOnly = true
			scans, labels = append(scans, s), append(labels, subjectLabel(i, subject))
		}
	}
	var plots []extract.Plot
	for _, m := range gather(scans, func(i int) string { return labels[i] }) {
		plots = append(plots, m.plots("")...)
	}
	return plots
}

// scansOfSubject takes a run's curves from its steps, which also have what no method needs, such as times.
func scansOfSubject(subject analysis.Subject) (scans []scan) {
	if subject.Run == nil {
		return scansOfCurves(subject.Curves)
	}
	chosen := map[string]bool{}
	for _, c := range subject.Curves {
		chosen[filepath.Base(c.Source)] = true
	}
	for _, steps := range byRelevance(subject.Run, true) {
		scans = append(scans, readScans(subject.Run, steps)...)
	}
	return slices.DeleteFunc(scans, func(s scan) bool {
		leftOut := slices.Contains(s.Columns, runs.ID) && !chosen[s.step.File] // by the user's choice of bias
		return leftOut || len(s.Rows) < fewestToDraw
	})
}
