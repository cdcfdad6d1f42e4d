package analysis

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

// Part is what one source of a batch gave, or what one method made of the curves of them all.
type Part struct {
	Input       *results.Input // nil for a family
	Results     []extract.Result
	Verdicts    []results.Verdict // a run's own
	Diagnostics diagnostic.List   // about a run as a whole
	Err         error             // why the source could not be read; Results then say so too
	// Undrawn has the curves of a file of which plots were wanted, and no method made one.
	Undrawn []extract.Curve

	failed bool     // it is a run that failed, whatever results it has
	kept   curveSet // for the methods that need a family
}

// File analyses one file. Like [Batch.Run] and [Batch.Unreadable], it may be called from many goroutines at once.
func (b *Batch) File(file datafile.File) Part {
	set := curveSet{curves: file.Curves, doubts: file.Diagnostics}
	input := file.Input // a copy, so that the part does not keep the curves alive
	part := Part{Input: &input}
	if len(b.options.Methods) == 0 {
		part.Results = extract.Auto(set.curves, b.options.Extract)
		addDoubts(part.Results, set.doubts)
	}
	for _, method := range b.single {
		if found := set.extract(method, b.options.Extract); part.Results == nil {
			part.Results = found
		} else {
			part.Results = append(part.Results, found...)
		}
	}
	input.Results = len(part.Results)
	hasPlots := func(r extract.Result) bool { return len(r.Plots) > 0 }
	if b.options.Extract.Plots && len(b.families) == 0 && !slices.ContainsFunc(part.Results, hasPlots) {
		part.Undrawn = file.Curves
	}
	if len(b.families) > 0 {
		part.kept = set
	}
	return part
}

// Run analyses a run that is one of several sources.
func (b *Batch) Run(run *runs.Run) Part {
	reader := runReader{run: run, options: b.options, asInput: true}
	part, err := reader.analyse(b.single)
	if err == nil && len(b.families) > 0 {
		part.kept, err = reader.curves(measurements(run))
	}
	if err != nil {
		return b.Unreadable(run.Dir, err)
	}
	part.failed = len(part.Diagnostics.At(diagnostic.Error)) > 0
	part.Diagnostics = asWarnings(part.Diagnostics)
	for i := range part.Diagnostics {
		part.Diagnostics[i].Message = run.Dir + ": " + part.Diagnostics[i].Message
	}
	return part
}

// Unreadable is the part of a source that could not be read.
func (b *Batch) Unreadable(source string, err error) Part {
	method := AutoMethod
	if len(b.options.Methods) > 0 {
		method = b.options.Methods[0]
	}
	cause := codes.Of(err, codes.Unreadable)
	cause.Message = withoutFile(err, source)
	return Part{
		Input:   &results.Input{Source: source, Format: "not read", Results: 1},
		Results: []extract.Result{Refusal(source, method, cause)},
		Err:     err,
	}
}

// withoutFile words an error for a result, which names its source already.
func withoutFile(err error, source string) string {
	bad, ok := errors.AsType[*badinput.Error](err)
	if !ok || bad.File != source {
		return err.Error()
	}
	text := (&badinput.Error{Cause: bad.Cause, Fix: bad.Fix}).Error()
	if bad.Line > 0 {
		return fmt.Sprintf("line %d: %s", bad.Line, text)
	}
	return text
}

// count says how many curves or families were answered, and how many were refused.
func count(found []extract.Result, asked []string) (answered, refused int) {
	if len(asked) == 0 {
		return countCurves(found)
	}
	for i := range found {
		// The thresholds of a family's curves come before its result, and are not the answer that was asked for.
		if found[i].Error != "" {
			refused++
		} else if slices.Contains(asked, found[i].Method) {
			answered++
		}
	}
	return answered, refused
}

// countCurves is for methods that were only tried: a curve is answered if any of them gave a result.
func countCurves(found []extract.Result) (answered, refused int) {
	hasAnswer := map[curveKey]bool{}
	for i := range found {
		r := &found[i]
		if r.Error == "" {
			hasAnswer[curveOf(r)] = true
		} else if method, _ := extract.Lookup(r.Method); !method.Family && !hasAnswer[curveOf(r)] {
			hasAnswer[curveOf(r)] = false
		}
	}
	for _, ok := range hasAnswer {
		if ok {
			answered++
		} else {
			refused++
		}
	}
	return answered, refused
}
