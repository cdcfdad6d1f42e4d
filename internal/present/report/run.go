package report

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/runs"
)

// WriteRun writes report.html in a run folder.
func WriteRun(dir string) error {
	page, err := RunPage(dir)
	if err != nil {
		return err
	}
	path := filepath.Join(dir, runs.ReportFile)
	if err := page.MayReplace(path); err != nil {
		return err
	}
	return WriteFile(path, page)
}

// MayReplace refuses to let the page of a damaged run take the place of an earlier one,
// which may be all that is left of the run's results.
func (p Page) MayReplace(path string) error {
	if info, err := os.Stat(path); p.Damage == nil || err != nil || !info.Mode().IsRegular() {
		return nil
	}
	return fmt.Errorf("%w\n%s is left as it was, since a new report would lack results", p.Damage, path)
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
	page.Document, page.Damage = analysis.Run(run, analysis.Options{Extract: extract.Options{Plots: true}})
	if page.Damage != nil {
		page.Document.Error = ""
		page.Document.Add(codes.Unreadable.Errorf("The stored data cannot all be read: %v", page.Damage))
	}
	if run.Record.Outcome != runs.Completed {
		curves, err := run.Arriving()
		if err != nil {
			page.Document.Add(codes.Unreadable.Warnf("the unfinished step cannot be read: %v", err))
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
