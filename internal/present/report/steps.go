package report

import (
	"fmt"
	"slices"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/runs"
)

const (
	mostRawPlots = 24
	mostTogether = 40 // curves on one plot
	fewestToDraw = 3  // points; a check of contacts has two, and a spot reading is printed as a result
)

// addRawPlots draws what each step read against what it swept. Steps of one name share their plots.
func (p *Page) addRawPlots(run *runs.Run) {
	whole := run.Record.Outcome == runs.Completed
	for _, steps := range byRelevance(run, whole) {
		// However few its points, the last step of a run that failed shows why.
		failedHere := run.Record.Outcome == runs.Failed && len(p.Arriving) == 0 &&
			steps[len(steps)-1].Number == len(run.Steps)
		scans := readScans(run, steps)
		if !failedHere {
			scans = slices.DeleteFunc(scans, func(s scan) bool { return len(s.Rows) < fewestToDraw })
		}
		for _, plots := range rawPlots(subjectOf(steps, scans), evenly(scans, mostTogether)) {
			if p.rawCount()+len(plots) > mostRawPlots {
				p.Undrawn += len(plots)
			} else {
				p.Raw = append(p.Raw, plots)
			}
		}
	}
}

func (p *Page) rawCount() int { return len(slices.Concat(p.Raw...)) }

// rawPlots returns the plots of each measurement among the scans.
func rawPlots(subject string, scans []scan) (plots [][]extract.Plot) {
	for _, m := range gather(scans, func(int) string { return "" }) {
		m.labelByConditions()
		if own := m.plots(subject); len(own) > 0 {
			plots = append(plots, own)
		}
	}
	return plots
}

func subjectOf(steps []runs.Step, scans []scan) string {
	subject := steps[0].File
	if len(steps) > 1 {
		subject = steps[0].Name
	}
	if len(scans) > mostTogether {
		subject += fmt.Sprintf(", %d of %d curves", mostTogether, len(scans))
	}
	return subject + ": "
}

// byRelevance groups the steps by name. Those that the run's answer rests on come first.
// If the run is not whole, the latest come first, since they are nearest to whatever went wrong.
func byRelevance(run *runs.Run, whole bool) [][]runs.Step {
	var groups [][]runs.Step
	places := map[string]int{}
	for _, step := range run.Steps {
		if step.File == "" {
			continue
		}
		if _, known := places[step.Name]; !known {
			places[step.Name], groups = len(groups), append(groups, nil)
		}
		groups[places[step.Name]] = append(groups[places[step.Name]], step)
	}
	var answer []int
	for _, a := range run.Analyses {
		if answer = a.Steps; a.Main {
			break
		}
	}
	rank := func(steps []runs.Step) int {
		last := steps[len(steps)-1].Number
		switch {
		case !whole:
			return -last
		case slices.Contains(answer, last):
			return 0
		}
		return 1
	}
	slices.SortStableFunc(groups, func(a, b []runs.Step) int { return rank(a) - rank(b) })
	return groups
}

// readScans joins the readings that belong together, and divides the rest into curves.
func readScans(run *runs.Run, steps []runs.Step) []scan {
	var joined []scan
	for _, step := range steps {
		table, err := run.Table(step)
		if err != nil {
			continue // a damaged step has been reported, if any result needed it
		}
		if n := len(joined); n > 0 && continues(joined[n-1].step, step) && slices.Equal(joined[n-1].Columns, table.Columns) {
			joined[n-1].Rows = append(joined[n-1].Rows, table.Rows...)
		} else {
			joined = append(joined, scan{Table: table, step: step})
		}
	}
	var scans []scan
	for _, s := range joined {
		scans = append(scans, scansOf(s.step, s.Table)...)
	}
	return scans
}

// continues reports whether two steps hold a bias each, and are points of one curve.
func continues(first, next runs.Step) bool {
	holds := []runs.Sampling{runs.Spots, runs.Searched, runs.Forced, runs.Stressed}
	return slices.Contains(holds, first.Sampling) && next.Sampling == first.Sampling &&
		next.Series == first.Series && next.Device.ID == first.Device.ID
}

// evenly picks at most so many items, from the first to the last.
func evenly[T any](items []T, most int) []T {
	if len(items) <= most {
		return items
	}
	picked := make([]T, most)
	for i := range picked {
		picked[i] = items[i*(len(items)-1)/(most-1)]
	}
	return picked
}
