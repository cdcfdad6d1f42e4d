// Package batch extracts from many files and runs at once: on every core, in a fixed order, and in little memory.
package batch

import (
	"context"
	"fmt"
	"io"
	"runtime"
	"slices"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/datafile"
	"github.com/vtstation/vtstation/internal/results"
)

// Request says how to read the sources, and what to extract.
type Request struct {
	Methods []string // none: those that suit each curve, or a run's own
	Read    datafile.Options
	Extract extract.Options
	Stdin   io.Reader
}

// Part is the outcome for one source, or for one method on the curves of all of them.
type Part struct {
	Input    *results.Input // nil for a family
	Results  []extract.Result
	Verdicts []results.Verdict // a run's own
	Warnings []string          // about a run as a whole
	Err      error             // why the source could not be read; Results then say so too

	Answered int // curves or families that gave a result
	Refused  int // those that gave none, and sources that could not be read

	file datafile.File // kept only for the methods that need a family
}

// Run gives emit a Part for each source in turn, and then one for each method that needs a family.
// It stops at emit's first error, or when ctx is done.
func Run(ctx context.Context, sources []Source, request Request, emit func(*Part) error) error {
	job := newJob(request)
	var family []extract.Curve
	warnings, doubted, earlier := map[string][]string{}, 0, results.Given{}
	err := inOrder(ctx, sources, job.process, func(part *Part) error {
		family = append(family, part.file.Curves...)
		for i := range part.file.Curves {
			warnings[part.file.Curves[i].Source] = part.file.Diagnostics.Messages(diagnostic.Warning)
		}
		if len(part.file.Diagnostics) > 0 {
			doubted++
		}
		if len(job.families) > 0 {
			earlier.Add(part.Results)
		}
		return emit(part)
	})
	for _, method := range job.families {
		if err != nil || len(family) == 0 {
			break
		}
		part := Part{Results: earlier.OnlyNew(extract.Run(method, family, request.Extract))}
		part.countFamily(method)
		for i, result := range part.Results {
			if own, ok := warnings[result.Source]; ok {
				warn(part.Results[i:i+1], own)
			} else if doubted > 0 {
				warn(part.Results[i:i+1], []string{fmt.Sprintf("there are doubts about how %d of the files were read; see what was assumed", doubted)})
			}
		}
		if err = emit(&part); err == nil {
			err = context.Cause(ctx)
		}
	}
	return err
}

// inOrder works on a few chunks of sources at a time, and hands on their parts in the order of the sources.
func inOrder(ctx context.Context, sources []Source, work func(Source) Part, emit func(*Part) error) error {
	const largestChunk, chunksAhead = 64, 4
	workers := runtime.GOMAXPROCS(0)
	size := min(max(len(sources)/(16*workers), 1), largestChunk)
	type chunk struct {
		sources []Source
		done    chan []Part
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	todo, ordered := make(chan chunk, chunksAhead*workers), make(chan chunk, chunksAhead*workers)
	go func() {
		defer close(todo)
		defer close(ordered)
		for some := range slices.Chunk(sources, size) {
			next := chunk{some, make(chan []Part, 1)}
			select {
			case ordered <- next:
				todo <- next
			case <-ctx.Done():
				return
			}
		}
	}()
	for range workers {
		go func() {
			for next := range todo {
				parts := make([]Part, len(next.sources))
				for i := 0; i < len(parts) && ctx.Err() == nil; i++ {
					parts[i] = work(next.sources[i])
				}
				next.done <- parts
			}
		}()
	}
	for next := range ordered {
		select {
		case <-ctx.Done(): // a worker may be waiting on standard input, so nothing waits for the workers
		case parts := <-next.done:
			for i := 0; i < len(parts) && ctx.Err() == nil; i++ {
				if err := emit(&parts[i]); err != nil {
					return err
				}
			}
		}
	}
	return context.Cause(ctx)
}

// job is a request with its methods sorted by what they need.
type job struct {
	Request
	single, families []string
}

func newJob(request Request) *job {
	j := &job{Request: request}
	for _, name := range request.Methods {
		// gch-id gives VP from one curve, but VT only from several, which may be a file each.
		if method, _ := extract.Lookup(name); method.Family || name == "gch-id" {
			j.families = append(j.families, name)
		} else {
			j.single = append(j.single, name)
		}
	}
	return j
}

func (j *job) process(source Source) Part {
	var file datafile.File
	err := source.err
	switch {
	case err != nil:
	case source.IsRun:
		return j.processRun(source.Path)
	case source.Path == Stdin:
		file, err = datafile.ReadFrom("stdin", j.Stdin, j.Read)
	case source.isRegular:
		file, err = datafile.ReadRegular(source.Path, j.Read)
	default:
		file, err = datafile.Read(source.Path, j.Read)
	}
	if err != nil {
		return j.failure(source.Path, err)
	}
	file.Input.Simulated = source.simulated
	return j.extractFrom(file)
}

func (j *job) extractFrom(file datafile.File) Part {
	input := file.Input // a copy, so that the part does not keep the curves alive
	part := Part{Input: &input}
	for _, method := range j.single {
		if found := extract.Run(method, file.Curves, j.Extract); part.Results == nil {
			part.Results = found
		} else {
			part.Results = append(part.Results, found...)
		}
	}
	if len(j.Methods) == 0 {
		part.Results = extract.Auto(file.Curves, j.Extract)
		part.countCurves()
	} else {
		part.countResults()
	}
	warn(part.Results, file.Diagnostics.Messages(diagnostic.Warning))
	if len(j.families) > 0 {
		part.file = file
	}
	return part
}

func (j *job) failure(source string, err error) Part {
	method := "auto"
	if len(j.Methods) > 0 {
		method = j.Methods[0]
	}
	if source == Stdin {
		source = "stdin"
	}
	return Part{
		Input: &results.Input{Source: source, Format: "not read"}, Err: err, Refused: 1,
		Results: []extract.Result{{Source: source, Method: method, Error: withoutFile(err, source)}},
	}
}

func warn(found []extract.Result, warnings []string) {
	for i := range found {
		if len(warnings) > 0 && found[i].Error == "" {
			found[i].Warnings = slices.Concat(warnings, found[i].Warnings)
		}
	}
}
