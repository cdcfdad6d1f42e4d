package batch

import (
	"cmp"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/datafile"
	"github.com/vtstation/vtstation/internal/results"
	"github.com/vtstation/vtstation/internal/runs"
)

// ChangesNothing reports whether the request leaves a run to be analysed just as it was.
func (r Request) ChangesNothing() bool {
	r.Extract.Plots, r.Stdin = false, nil
	return reflect.ValueOf(r).IsZero()
}

func (j *job) processRun(dir string) Part {
	run, err := runs.Open(dir)
	if err != nil {
		return j.failure(dir, err)
	}
	var part Part
	switch {
	case j.ChangesNothing():
		part, err = j.repeatRun(run)
	case len(j.Methods) == 0:
		part, err = j.reanalyse(run)
	default:
		var file datafile.File
		if file, err = j.readSteps(run, measurements(run)); err == nil {
			part = j.extractFrom(file)
		}
	}
	if err != nil {
		return j.failure(dir, err)
	}
	if run.Record.Outcome != runs.Completed {
		part.Warnings = append(part.Warnings, dir+": the run did not complete")
	}
	if run.Record.Simulated {
		part.Input.Format, part.Input.Simulated = "simulated run", true
	}
	return part
}

func (j *job) repeatRun(run *runs.Run) (Part, error) {
	doc, err := run.Extract(j.Extract.Plots)
	part := Part{Input: &results.Input{Source: run.Dir, Format: "run", Curves: len(measurements(run))}, Results: doc.Results, Verdicts: doc.Verdicts}
	for i := range part.Results {
		part.Results[i].Source = filepath.Join(run.Dir, part.Results[i].Source)
	}
	for i := range part.Verdicts {
		part.Verdicts[i].Source = filepath.Join(run.Dir, part.Verdicts[i].Source)
	}
	for _, warning := range doc.Warnings {
		part.Warnings = append(part.Warnings, run.Dir+": "+warning)
	}
	if part.countCurves(); doc.Error != "" {
		part.Refused++
		part.Warnings = append(part.Warnings, run.Dir+": "+doc.Error)
	}
	return part, err
}

// reanalyse repeats a run's own analyses with the user's settings.
func (j *job) reanalyse(run *runs.Run) (Part, error) {
	whole, err := j.readSteps(run, measurements(run))
	if err != nil {
		return Part{}, err
	}
	part := Part{Input: &whole.Input}
	for _, analysis := range run.Analyses {
		steps := slices.DeleteFunc(slices.Clone(run.Steps), func(s runs.Step) bool { return !slices.Contains(analysis.Steps, s.Number) })
		file, err := j.readSteps(run, steps)
		if err != nil {
			continue // --vds chose none of this analysis's curves
		}
		found := extract.Run(analysis.Method, file.Curves, overlay(analysis.Options, j.Extract))
		warn(found, file.Diagnostics.Messages(diagnostic.Warning))
		part.Results = append(part.Results, found...)
	}
	part.countCurves()
	return part, nil
}

func overlay(own, given extract.Options) extract.Options {
	if given.Current == 0 && given.CurrentPerSquare == 0 && given.SpecificCurrent == 0 {
		given.Current, given.CurrentPerSquare, given.SpecificCurrent = own.Current, own.CurrentPerSquare, own.SpecificCurrent
	}
	if given.Theta == 0 && given.SeriesResistance == 0 {
		given.Theta, given.SeriesResistance = own.Theta, own.SeriesResistance
	}
	given.SlopeFactor, given.Shift = cmp.Or(given.SlopeFactor, own.SlopeFactor), cmp.Or(given.Shift, own.Shift)
	given.Noise, given.Floor = cmp.Or(given.Noise, own.Noise), cmp.Or(given.Floor, own.Floor)
	given.Window, given.Base = cmp.Or(given.Window, own.Window), cmp.Or(given.Base, own.Base)
	return given
}

// measurements leaves out the spot readings that no analysis used, such as a contact check.
func measurements(run *runs.Run) []runs.Step {
	analysed := map[int]bool{}
	for _, analysis := range run.Analyses {
		for _, number := range analysis.Steps {
			analysed[number] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(run.Steps), func(step runs.Step) bool {
		isSweep := (step.Sampling == runs.Swept || step.Sampling == runs.Adaptive) && step.Points > 2
		return !isSweep && !analysed[step.Number]
	})
}

func (j *job) readSteps(run *runs.Run, steps []runs.Step) (datafile.File, error) {
	curves, err := run.CurvesOf(steps)
	if err != nil {
		return datafile.File{}, err
	}
	for i := range curves {
		curves[i].Source = filepath.Join(run.Dir, curves[i].Source)
	}
	return datafile.Adopt(run.Dir, "run", curves, j.Read)
}
