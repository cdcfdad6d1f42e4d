package report

import (
	"slices"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

const noAnswer = -1

// answer is the place of the one result that a report is about: an analysis of a family, or a result with no fellows.
func (p Page) answer(byInterest []int) int {
	counts := map[kind]int{}
	for _, r := range p.Document.Results {
		counts[kindOf(r)]++
	}
	for _, i := range byInterest {
		r := p.Document.Results[i]
		alone, oneInput := counts[kindOf(r)] == 1, len(p.Document.Inputs) <= 1
		if layout.IsFamily(r) && (alone || oneInput) || alone && oneInput {
			return i
		}
	}
	return noAnswer
}

// leadingPlots chooses what stands at the top of a report, and returns the plots of raw data that are left.
func (p Page) leadingPlots(answer int) (lead, raw []extract.Plot) {
	if !slices.ContainsFunc(p.Document.Results, func(r extract.Result) bool { return len(r.Plots) > 0 }) {
		return slices.Concat(p.Raw...), nil
	}
	if answer != noAnswer {
		// The raw data has the same readings against their times.
		lead = slices.DeleteFunc(slices.Clone(p.Document.Results[answer].Plots), func(plot extract.Plot) bool {
			return plot.X.Label == "reading" && len(p.Raw) > 0
		})
	}
	if !slices.ContainsFunc(lead, func(plot extract.Plot) bool { return plot.Y == thresholdAxis }) {
		lead = append(lead, overviewOf(p.Document)...)
	}
	together := resultsTogether(p.Document.Results)
	if len(p.Raw) == 0 {
		return withLinearCurrent(append(lead, together...)), nil
	}
	unit := p.Raw[0][0].Y.Unit
	// Where a method only draws the readings again, the raw data has them, with the points that it left out.
	together = slices.DeleteFunc(together, func(plot extract.Plot) bool { return plot.Y.Unit == unit })
	var main []extract.Plot
	for _, plot := range p.Raw[0] {
		switch {
		case plot.Y.Unit != unit:
			raw = append(raw, plot)
		case !slices.ContainsFunc(lead, func(other extract.Plot) bool { return repeats(plot, other) }):
			main = append(main, plot)
		}
	}
	raw = append(raw, slices.Concat(p.Raw[1:]...)...)
	if answer == noAnswer || p.forCurves {
		return slices.Concat(main, lead, together), raw
	}
	return slices.Concat(lead, together[:min(len(together), 1)], main), raw
}

// repeats reports whether a plot of one raw curve shows nothing that a result's plot does not.
func repeats(raw, other extract.Plot) bool {
	isOtherCurrent := raw.Y.Unit == "A" && !strings.Contains(raw.Y.Label, string(runs.ID))
	return raw.X.Unit == other.X.Unit && raw.Y.Unit == other.Y.Unit && raw.Y.Log == other.Y.Log &&
		!isOtherCurrent && len(measuredOf(raw)) == 1
}

// resultsTogether lays over each other the plots of the method that has drawn the most curves.
func resultsTogether(found []extract.Result) []extract.Plot {
	var group []extract.Result
	for _, other := range groupsOf(found, false) {
		other = slices.DeleteFunc(other, func(r extract.Result) bool { return len(r.Plots) == 0 })
		if len(other) > len(group) {
			group = other
		}
	}
	if len(group) < 2 || len(group) > mostTogether {
		return nil
	}
	var plots []extract.Plot
	for i, label := range layout.Contrast(group) {
		for _, own := range group[i].Plots {
			title := group[i].Method + ": " + own.Title
			at := slices.IndexFunc(plots, func(p extract.Plot) bool { return p.Title == title && p.X == own.X && p.Y == own.Y })
			if at < 0 {
				at, plots = len(plots), append(plots, extract.Plot{Title: title, X: own.X, Y: own.Y})
			}
			for _, s := range measuredOf(own) {
				into := seriesOf(&plots[at], label)
				into.X, into.Y = append(into.X, s.X...), append(into.Y, s.Y...)
			}
		}
	}
	return slices.DeleteFunc(plots, func(p extract.Plot) bool { return len(p.Series) < 2 })
}

func measuredOf(p extract.Plot) []extract.Series {
	return slices.DeleteFunc(slices.Clone(p.Series), func(s extract.Series) bool { return s.Style != extract.Measured })
}

// withLinearCurrent adds the linear scale to plots that have the current only on a logarithmic one.
func withLinearCurrent(plots []extract.Plot) []extract.Plot {
	at := slices.IndexFunc(plots, func(p extract.Plot) bool { return p.Y.Unit == "A" && p.Y.Log })
	if at < 0 || slices.ContainsFunc(plots, func(p extract.Plot) bool { return p.Y.Unit == "A" && !p.Y.Log }) {
		return plots
	}
	linear := plots[at]
	linear.Title, linear.Y.Log = linear.Title+", on a linear scale", false
	return append(plots, linear)
}

var thresholdAxis = extract.Axis{Label: "VT", Unit: "V"}

// trendAxes are the conditions that thresholds may be drawn against.
var trendAxes = []struct {
	extract.Axis
	of func(extract.Conditions) *float64
}{
	{extract.Axis{Label: "L", Unit: "m"}, func(c extract.Conditions) *float64 { return &c.Length }},
	{extract.Axis{Label: "VDS", Unit: "V"}, func(c extract.Conditions) *float64 { return c.VDS }},
	{extract.Axis{Label: "VBS", Unit: "V"}, func(c extract.Conditions) *float64 { return c.VBS }},
	{extract.Axis{Label: "T", Unit: "K"}, func(c extract.Conditions) *float64 { return &c.Temperature }},
}

// overviewOf draws each method's thresholds on one plot: against a condition that tells the curves apart,
// or else against the place of their file or device, so that an odd one stands out.
func overviewOf(doc results.Document) []extract.Plot {
	groups := slices.DeleteFunc(groupsOf(doc.Results, false), func(group []extract.Result) bool {
		return kindOf(group[0]).parameter != layout.Threshold || layout.IsFamily(group[0])
	})
	if !slices.ContainsFunc(groups, func(group []extract.Result) bool { return len(group) > 1 }) {
		return nil
	}
	for _, x := range trendAxes {
		place := func(r extract.Result) *float64 { return x.of(r.Conditions) }
		if !slices.ContainsFunc(groups, func(group []extract.Result) bool { return !allDiffer(group, place) }) {
			return []extract.Plot{thresholdPlot("Threshold against "+x.Label, x.Axis, groups, place)}
		}
	}
	subjects, noun := subjectsOf(doc)
	if len(subjects) < 2 {
		return nil
	}
	var least []extract.Result
	places := map[[2]string]float64{}
	for n, own := range subjects {
		for _, group := range groupsOf(own, false) {
			if r, _ := leastBiased(group); kindOf(r).parameter == layout.Threshold {
				least, places[[2]string{r.Source, r.Device}] = append(least, r), float64(n+1)
			}
		}
	}
	return []extract.Plot{thresholdPlot("Threshold of each "+noun+", at its least bias",
		extract.Axis{Label: noun + ", in order"}, groupsOf(least, false),
		func(r extract.Result) *float64 { return new(places[[2]string{r.Source, r.Device}]) })}
}

// subjectsOf divides the results among the files, or else among the devices.
func subjectsOf(doc results.Document) (subjects [][]extract.Result, noun string) {
	if len(doc.Inputs) > 1 {
		for _, part := range layout.Parts(doc)[:len(doc.Inputs)] {
			subjects = append(subjects, part.Results)
		}
		return subjects, "file"
	}
	places := map[string]int{}
	for _, r := range doc.Results {
		if _, known := places[r.Device]; !known {
			places[r.Device], subjects = len(subjects), append(subjects, nil)
		}
		subjects[places[r.Device]] = append(subjects[places[r.Device]], r)
	}
	return subjects, "device"
}

func allDiffer(group []extract.Result, place func(extract.Result) *float64) bool {
	seen := map[float64]bool{}
	for _, r := range group {
		x := place(r)
		if x == nil || seen[*x] {
			return false
		}
		seen[*x] = true
	}
	return true
}

func thresholdPlot(
	title string, x extract.Axis, groups [][]extract.Result, place func(extract.Result) *float64,
) extract.Plot {
	plot := extract.Plot{Title: title, X: x, Y: thresholdAxis}
	for _, group := range groups {
		s := extract.Series{Label: group[0].Method + " (" + layout.Definition(group[0].Definition) + ")"}
		for _, r := range group {
			vt := layout.Headline(r)
			s.X, s.Y, s.U = append(s.X, *place(r)), append(s.Y, vt.Value), append(s.U, vt.U)
		}
		plot.Series = append(plot.Series, s)
	}
	return plot
}
