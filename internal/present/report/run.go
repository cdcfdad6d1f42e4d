package report

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/runs"
)

// WriteRun writes report.html in a run folder.
func WriteRun(dir string) error {
	page, err := RunPage(dir)
	if err != nil {
		return err
	}
	return WriteFile(filepath.Join(dir, runs.ReportFile), page)
}

// OpenRun opens a run and tells whether a program is still measuring it.
func OpenRun(dir string) (run *runs.Run, active bool, err error) {
	if run, err = runs.Open(dir); err != nil || run.Record.Outcome != runs.Running {
		return run, false, err
	}
	if run.Active() {
		return run, true, nil
	}
	// It may have ended since it was read, which is no crash.
	run, err = runs.Open(dir)
	return run, false, err
}

// RunPage extracts a run's results afresh from its raw files. However the run ended, and whatever has
// happened to its data since, there is a page: it says what is wrong and shows what can be read.
func RunPage(dir string) (Page, error) {
	run, active, err := OpenRun(dir)
	if err != nil {
		return Page{}, err
	}
	page := Page{Record: &run.Record, Events: run.Events, Steps: run.Steps, Active: active}
	if page.Document, err = run.Extract(true); err != nil {
		page.Document.Error = "The stored data cannot all be read: " + err.Error()
	}
	if run.Record.Outcome != runs.Completed {
		curves, err := run.Arriving()
		if err != nil {
			page.Document.Warnings = append(page.Document.Warnings, "the unfinished step cannot be read: "+err.Error())
		} else if len(curves) > 0 {
			title := "Cut short: "
			if page.Active {
				title = "Arriving: "
			}
			page.Arriving = []extract.Plot{rawPlot(title+curves[0].Source, curves)}
		}
	}
	page.addRawPlots(run)
	return page, nil
}

// addRawPlots draws the latest steps first, since those are nearest to whatever went wrong.
func (p *Page) addRawPlots(run *runs.Run) {
	const most, fewestPoints = 12, 5
	whole := run.Record.Outcome == runs.Completed && p.Document.Error == ""
	for _, steps := range slices.Backward(unshownSteps(run, p.Document.Results)) {
		points := 0
		for _, step := range steps {
			points += step.Points
		}
		switch {
		case points < fewestPoints && (whole || steps[len(steps)-1].Number < len(run.Steps)): // a contact check that passed
		case len(p.Raw) == most:
			p.Undrawn++
		default:
			// A damaged step has been reported, if any result needed it.
			if curves, err := run.CurvesOf(steps); err == nil && len(curves) > 0 {
				title := steps[0].File
				if len(steps) > 1 {
					title += fmt.Sprintf(" and %d more", len(steps)-1)
				}
				p.Raw = append(p.Raw, rawPlot(title+", "+steps[0].Device.ID, curves))
			}
		}
	}
}

// unshownSteps finds the steps that no result has plotted, in groups that repeat one measurement.
func unshownSteps(run *runs.Run, found []extract.Result) [][]runs.Step {
	plottedSource, plottedMethod, refused := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, r := range found {
		if len(r.Plots) > 0 {
			plottedSource[r.Source], plottedMethod[r.Method] = true, true
		} else if r.Error != "" {
			refused[r.Source] = true
		}
	}
	analysed := map[int]bool{}
	for _, analysis := range run.Analyses {
		for _, number := range analysis.Steps {
			analysed[number] = analysed[number] || plottedMethod[analysis.Method]
		}
	}
	var groups [][]runs.Step
	for _, step := range run.Steps {
		shown := plottedSource[step.File] || analysed[step.Number] && !refused[step.File]
		stepped := step.CurvePoints > 0 && step.CurvePoints < step.Points // no result shows its curves together
		if step.File == "" || shown && !stepped {
			continue
		}
		if n := len(groups); n > 0 && groups[n-1][0].Name == step.Name && groups[n-1][0].Device == step.Device {
			groups[n-1] = append(groups[n-1], step)
		} else {
			groups = append(groups, []runs.Step{step})
		}
	}
	return groups
}
