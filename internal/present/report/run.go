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
	"github.com/vtstation/vtstation/results"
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
	doc, damage := analysis.Run(run, analysis.Options{Extract: extract.Options{Plots: true}})
	if damage != nil {
		doc.Error = ""
		doc.Add(codes.Unreadable.Errorf("The stored data cannot all be read: %v", damage))
	}
	page := PageOf(run, doc, active)
	page.Damage = damage
	return page, nil
}

// PageOf shows a run's raw data beside results that have been worked out from it.
func PageOf(run *runs.Run, doc results.Document, active bool) Page {
	page := Page{Document: doc, Record: &run.Record, Events: run.Events, Steps: run.Steps, Active: active}
	if run.Record.Outcome != runs.Completed {
		page.addArriving(run)
	}
	page.forCurves = slices.ContainsFunc(run.Analyses, func(a runs.Analysis) bool {
		return a.Method == analysis.AutoMethod
	})
	page.addRawPlots(run)
	return page
}

// addArriving shows the step in progress, or the one that was cut short.
func (p *Page) addArriving(run *runs.Run) {
	file, table, err := run.ArrivingTable()
	if err != nil {
		p.Document.Add(codes.Unreadable.Warnf("the unfinished step cannot be read: %v", err))
	}
	state := "Cut short, "
	if p.Active {
		state = "Arriving, "
		if progress, ok := run.Progress(); ok {
			p.progress = progressCards(progress, table)
		}
	}
	p.Arriving = slices.Concat(rawPlots(state+file+": ", scansOf(runs.Step{}, table))...)
}
