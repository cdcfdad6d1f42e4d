package analysis

import (
	"errors"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

// Run works out a run's document from its raw files. With no options, that is what results.json holds.
// Beside an error it returns what could be worked out.
func Run(run *runs.Run, o Options) (results.Document, error) {
	reader := runReader{run: run, options: o, asInput: o.changesResults()}
	part, err := reader.analyse(o.Methods)

	doc := results.Document{
		Format: results.Format, Run: run.Dir, Simulated: run.Record.Simulated, BenchSeconds: run.Record.BenchSeconds,
		Labels: reader.labels,
	}
	doc.Results = append([]extract.Result{}, part.Results...)
	doc.Verdicts = slices.Concat(part.Verdicts, judgeAll(o.Limits, part.Results))
	if part.Input != nil {
		doc.Inputs = []results.Input{*part.Input}
	}
	doc.Add(part.Diagnostics...)
	return doc, err
}

// Store replaces a run's results.json with what its raw files give.
func Store(run *runs.Run) error {
	doc, err := Run(run, Options{})
	if err != nil {
		return err
	}
	return run.SaveResults(doc)
}

// Relabel replaces a run's tags and note, in its stored results too. It changes none of their values.
func Relabel(run *runs.Run, labels results.Labels) error {
	if err := run.SaveLabels(labels); err != nil {
		return err
	}
	doc, err := run.Results()
	if errors.Is(err, fs.ErrNotExist) {
		return nil // the run crashed before it had results
	}
	if err != nil {
		return err
	}
	doc.Labels = labels
	return run.SaveResults(doc)
}

// Stored returns a run's document as it was stored. One that was stored without codes gets those of the journal.
func Stored(run *runs.Run) (results.Document, error) {
	doc, err := run.Results()
	if err == nil && doc.Diagnostics == nil {
		doc.Diagnostics = happenings(run)
	}
	return doc, err
}

// Steps carries out one analysis, for a run whose later steps depend on it.
func Steps(run *runs.Run, a runs.Analysis) ([]extract.Result, error) {
	reader := runReader{run: run}
	set, err := reader.curves(a.Steps)
	if err != nil {
		return nil, err
	}
	return set.extract(a.Method, a.Options), nil
}

// runReader analyses one run with the user's options.
type runReader struct {
	run     *runs.Run
	options Options
	// asInput treats the run as one of the user's inputs: it is described, and its sources carry its folder's name.
	asInput bool

	labels   results.Labels
	doubts   diagnostic.List // that the user's options raise
	unchosen []string        // the sources of which those options leave no curve
}

// analyse applies the methods, or the run's own analyses if the user asked for no method at all.
func (r *runReader) analyse(methods []string) (part Part, err error) {
	part.Diagnostics = happenings(r.run)
	if r.labels, err = r.run.Labels(); err != nil {
		part.Diagnostics = append(part.Diagnostics, codes.Unreadable.Warnf("the tags are left out: %v", err))
	}
	analyses := r.run.Analyses
	if len(r.options.Methods) > 0 {
		analyses = analysesFor(r.run, methods)
		// Whoever names a method takes what there is of a run that did not finish.
		part.Diagnostics = asWarnings(part.Diagnostics)
	}
	if r.asInput {
		if part.Input, err = r.describe(); err != nil {
			return part, err
		}
	}
	var main []extract.Result
	earlier := given{}
	for _, a := range analyses {
		set, err := r.curves(a.Steps)
		if err != nil {
			return part, err
		}
		if len(set.curves) == 0 && len(r.unchosen) > 0 {
			continue
		}
		found := set.extract(a.Method, overlay(a.Options, r.options.Extract))
		if fresh := earlier.onlyNew(found); a.Main {
			main = append(main, fresh...)
		} else {
			part.Results = append(part.Results, fresh...)
		}
		verdicts, unjudged := judgeOwn(a, set.curves, found)
		part.Verdicts = append(part.Verdicts, verdicts...)
		part.Diagnostics = slices.Concat(part.Diagnostics, failure(a, found), unjudged)
	}
	part.Results = slices.Concat(main, part.Results)
	if len(r.options.Methods) == 0 {
		err = r.addSpots(&part)
	}
	if part.Input != nil {
		part.Input.Results = len(part.Results)
	}
	return part, err
}

// describe holds the user's options against all the run's curves together.
// Only then can it be told whether a bias chooses among the curves or corrects them.
func (r *runReader) describe() (*results.Input, error) {
	all, err := r.stored(measurements(r.run))
	if err != nil {
		return nil, err
	}
	sources := sourcesOf(all.curves)
	file, err := datafile.Adopt(r.run.Dir, "run", all.curves, r.options.Read)
	if err != nil {
		return nil, err
	}
	chosen := sourcesOf(file.Curves)
	r.unchosen = slices.DeleteFunc(sources, func(source string) bool { return slices.Contains(chosen, source) })
	if !isZero(r.options.Read) {
		r.doubts = file.Diagnostics
	}
	if r.run.Record.Simulated {
		file.Input.Format, file.Input.Simulated = "simulated run", true
	}
	file.Input.Labels = r.labels
	return &file.Input, nil
}

// curves reads some steps, with the user's options applied.
func (r *runReader) curves(numbers []int) (curveSet, error) {
	set, err := r.stored(numbers)
	if err != nil || isZero(r.options.Read) {
		return set, err
	}
	set.curves = slices.DeleteFunc(set.curves, func(c extract.Curve) bool { return slices.Contains(r.unchosen, c.Source) })
	if len(set.curves) == 0 {
		return set, nil
	}
	file, err := datafile.Adopt(r.run.Dir, "run", set.curves, r.options.Read)
	set.curves, set.doubts = file.Curves, r.doubts
	return set, err
}

// stored reads some steps as they were measured.
func (r *runReader) stored(numbers []int) (set curveSet, err error) {
	steps := make([]runs.Step, len(numbers))
	for i, number := range numbers {
		steps[i] = r.run.Steps[number-1]
		if steps[i].Sampling == runs.Adaptive {
			set.adaptive = append(set.adaptive, adaptiveStep{r.source(steps[i].File), steps[i].Offset})
		}
	}
	set.curves, err = r.run.CurvesOf(steps)
	for i := range set.curves {
		set.curves[i].Source = r.source(set.curves[i].Source)
	}
	return set, err
}

func (r *runReader) source(file string) string {
	if r.asInput {
		return filepath.Join(r.run.Dir, file)
	}
	return file
}

func sourcesOf(curves []extract.Curve) []string {
	sources := make([]string, len(curves))
	for i := range curves {
		sources[i] = curves[i].Source
	}
	return sources
}
