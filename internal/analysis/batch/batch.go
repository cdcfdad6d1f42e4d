// Package batch reads many files and runs for an analysis: on every core, in a fixed order, and in little memory.
package batch

import (
	"cmp"
	"context"
	"io"
	"runtime"
	"slices"

	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/datafile"
	"github.com/vtstation/vtstation/internal/runs"
)

// Request says how to read the sources, and what to extract.
type Request struct {
	analysis.Options
	Stdin io.Reader
}

// Run gives emit a part for each source in turn, and then one for each method that needs a family.
// It stops at emit's first error, or when ctx is done. The batch that it returns holds what came before that.
func Run(ctx context.Context, l Listing, request Request, emit func(*analysis.Part) error) (*analysis.Batch, error) {
	b := analysis.NewBatch(l.Header(), request.Options)
	add := func(part *analysis.Part) error {
		b.Add(part)
		return emit(part)
	}
	work := func(source Source) analysis.Part { return request.analyse(b, source) }
	if err := inOrder(ctx, l.Sources, work, add); err != nil {
		return b, err
	}
	for part := range b.Families() {
		if err := cmp.Or(add(&part), context.Cause(ctx)); err != nil {
			return b, err
		}
	}
	return b, nil
}

func (r *Request) analyse(b *analysis.Batch, source Source) analysis.Part {
	if source.IsRun {
		run, err := runs.Open(source.Path)
		if err != nil {
			return b.Unreadable(source.Path, err)
		}
		return b.Run(run)
	}
	name, file, err := r.read(source)
	if err != nil {
		return b.Unreadable(name, err)
	}
	file.Input.Simulated = source.simulated
	return b.File(file)
}

func (r *Request) read(source Source) (name string, file datafile.File, err error) {
	name = source.Path
	switch {
	case source.err != nil:
		err = source.err
	case source.Path == Stdin:
		name = "stdin"
		file, err = datafile.ReadFrom(name, r.Stdin, r.Read)
	case source.isRegular:
		file, err = datafile.ReadRegular(name, r.Read)
	default:
		file, err = datafile.Read(name, r.Read)
	}
	return name, file, err
}

// inOrder works on a few chunks of sources at a time, and hands on their parts in the order of the sources.
func inOrder(ctx context.Context, sources []Source, work func(Source) analysis.Part,
	emit func(*analysis.Part) error) error {
	const largestChunk, chunksAhead = 64, 4
	workers := runtime.GOMAXPROCS(0)
	size := min(max(len(sources)/(16*workers), 1), largestChunk)
	type chunk struct {
		sources []Source
		done    chan []analysis.Part
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	todo, ordered := make(chan chunk, chunksAhead*workers), make(chan chunk, chunksAhead*workers)
	go func() {
		defer close(todo)
		defer close(ordered)
		for some := range slices.Chunk(sources, size) {
			next := chunk{some, make(chan []analysis.Part, 1)}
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
				parts := make([]analysis.Part, len(next.sources))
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
