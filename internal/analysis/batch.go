package analysis

import (
	"fmt"
	"iter"
	"slices"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/results"
)

// Batch analyses many sources a part at a time, so that their results can be printed and then let go.
type Batch struct {
	// Document has the verdicts and the diagnostics of the parts that were added, but not their results or inputs.
	Document results.Document
	Tally    Tally

	options          Options
	single, families []string // the methods, by whether they need a family

	pool    curveSet
	doubts  map[string]diagnostic.List // of each source in the pool
	doubted int                        // how many files in the pool have a warning
	earlier given
}

// NewBatch starts a batch whose document begins as the header.
func NewBatch(header results.Document, o Options) *Batch {
	b := &Batch{Document: header, options: o, doubts: map[string]diagnostic.List{}, earlier: given{}}
	for _, name := range o.Methods {
		if needsFamily(name) {
			b.families = append(b.families, name)
		} else {
			b.single = append(b.single, name)
		}
	}
	return b
}

// Add takes the next part, in the order of the sources.
func (b *Batch) Add(part *Part) {
	b.Document.Verdicts = append(b.Document.Verdicts, part.Verdicts...)
	b.Document.Verdicts = append(b.Document.Verdicts, judgeAll(b.options.Limits, part.Results)...)
	b.Document.Add(part.Diagnostics...)
	b.Tally.add(part, b.options.Methods)
	if len(b.families) == 0 {
		return
	}
	b.earlier.add(part.Results)
	b.pool.curves = append(b.pool.curves, part.kept.curves...)
	b.pool.adaptive = append(b.pool.adaptive, part.kept.adaptive...)
	for i := range part.kept.curves {
		b.doubts[part.kept.curves[i].Source] = part.kept.doubts
	}
	if len(part.kept.doubts.At(diagnostic.Warning)) > 0 {
		b.doubted++
	}
}

// Families gives a part for each method that needs a family, once every source has been added.
func (b *Batch) Families() iter.Seq[Part] {
	return func(yield func(Part) bool) {
		for _, method := range b.families {
			if len(b.pool.curves) == 0 || !yield(b.family(method)) {
				return
			}
		}
	}
}

func (b *Batch) family(method string) Part {
	found := b.pool.extract(method, b.options.Extract)
	for i := range found {
		doubts, ofOneSource := b.doubts[found[i].Source]
		if !ofOneSource && b.doubted > 0 {
			doubts = diagnostic.List{codes.FilesInDoubt.Warnf(
				"there are doubts about how %d of the files were read; see what was assumed", b.doubted)}
		}
		addDoubts(found[i:i+1], doubts)
	}
	return Part{Results: b.earlier.onlyNew(found)}
}

// Tally counts what an analysis answered and what it did not.
type Tally struct {
	Answered   int // curves or families that gave a result
	Refused    int // those that gave none, runs that failed, and sources that could not be read
	Unreadable int
	// FirstUnreadable is the first source that could not be read, and FirstErr is why.
	FirstUnreadable string
	FirstErr        error
}

// TallyOf counts a whole document.
func TallyOf(doc results.Document, o Options) Tally {
	var t Tally
	t.add(&Part{Results: doc.Results}, o.Methods)
	return t
}

func (t *Tally) add(part *Part, asked []string) {
	answered, refused := count(part.Results, asked)
	t.Answered += answered
	t.Refused += refused
	if part.failed {
		t.Refused++
	}
	if part.Err == nil {
		return
	}
	if t.Unreadable == 0 {
		t.FirstUnreadable, t.FirstErr = part.Input.Source, part.Err
	}
	t.Unreadable++
}

// Conclude says why an extraction is not a pass, or returns nil. A limit, or being strict,
// makes a failure of any curve that gave no result.
func Conclude(doc results.Document, t Tally, o Options, strict bool) error {
	if doc.Error != "" {
		return doc.Err()
	}
	if t.Answered == 0 {
		return codes.NoResult.Errorf("no curve gave a result")
	}
	for _, limit := range o.Limits {
		if !slices.ContainsFunc(doc.Verdicts, limit.gave) {
			return codes.LimitUnjudged.Errorf("no result has a %s to hold against its limit", limit.Parameter)
		}
	}
	if t.Refused > 0 && (strict || len(o.Limits) > 0) {
		return codes.NoResult.Errorf("no result from %d of the %d curves and files", t.Refused, t.Refused+t.Answered)
	}
	if failed := slices.DeleteFunc(slices.Clone(doc.Verdicts), passed); len(failed) > 0 {
		return fmt.Errorf("%w: %d of %d", results.ErrOutOfLimits, len(failed), len(doc.Verdicts))
	}
	return nil
}

func passed(v results.Verdict) bool { return v.Passed }
