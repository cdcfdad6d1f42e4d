package sequences

import (
	"context"
	"math"

	"github.com/vtstation/vtstation/sequences/internal/expr"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

const (
	maxTrials = 30
	// A dry run tries both ends, which bound every bias, and allows time for this many trials between them.
	usualInnerTrials = 3
)

// trial is one pass of a search.
type trial struct {
	at      float64
	watched expr.Value
	miss    float64 // how far from the target, with its sign
}

// search finds a root by false position with the Illinois correction. It never leaves the range it was given.
func (w *walker) search(ctx context.Context, s *syntax.Search) error {
	r := w.reader()
	first, last := r.ends(s.From, s.To)
	tolerance := r.like(s.Tolerance, first)
	if tolerance.Number <= 0 && !tolerance.Pending {
		r.fail(r.origin(s.Tolerance).Errorf("the tolerance must be above zero").
			WithFix("give how closely %s must be found", s.Vary.Text))
	}
	if r.err != nil {
		return r.err
	}
	start := w.nextStep()
	w.searches++
	defer func() { w.searches-- }()
	valueAt := func(number float64) expr.Value {
		value := first
		value.Number = number
		return value
	}

	a, err := w.try(ctx, s, start, first)
	if err != nil {
		return err
	}
	b, err := w.try(ctx, s, start, last)
	if err != nil {
		return err
	}
	if a.watched.Pending || b.watched.Pending {
		first.Pending = true
		for i := 0; i < usualInnerTrials && err == nil; i++ {
			_, err = w.try(ctx, s, start, valueAt((a.at+b.at)/2))
		}
		return err
	}
	if a.miss*b.miss > 0 || a.miss == b.miss {
		return s.Position.Errorf("%s does not reach its target: it is %s at %s = %s, and %s at %s",
			s.Until.Text, a.watched, s.Vary.Text, first, b.watched, last).
			WithFix("widen the range, or check the device")
	}
	for range maxTrials {
		next := b.at - b.miss*(b.at-a.at)/(b.miss-a.miss)
		moved := math.Abs(next - b.at)
		c, err := w.try(ctx, s, start, valueAt(next))
		if err != nil {
			return err
		}
		// A short move shows convergence only if it also closed in: far from the root, moves can be short too.
		closing := math.Abs(c.miss) <= math.Abs(b.miss)/2 || c.miss*b.miss < 0
		if c.miss*b.miss < 0 {
			a = b
		} else {
			a.miss /= 2
		}
		b = c
		if c.miss == 0 || math.Abs(b.at-a.at) <= tolerance.Number || closing && moved <= tolerance.Number {
			return nil
		}
	}
	return s.Position.Errorf("the search has not settled after %d trials: %s is between %s and %s",
		maxTrials, s.Vary.Text, valueAt(a.at), valueAt(b.at)).WithFix("loosen the tolerance, or average more")
}

func (w *walker) try(ctx context.Context, s *syntax.Search, start int, value expr.Value) (trial, error) {
	if err := w.names.assign(s.Vary, value); err != nil {
		return trial{}, err
	}
	if err := w.pass(ctx, start, s.Steps); err != nil {
		return trial{}, err
	}
	r := w.reader()
	watched := r.anyUnit(s.Until)
	target := r.like(s.Equals, watched)
	watched.Pending = watched.Pending || target.Pending || value.Pending
	t := trial{at: value.Number, watched: watched, miss: watched.Number - target.Number}
	if s.Logarithmic {
		if target.Number == 0 {
			r.fail(s.Equals.Errorf("a logarithmic search cannot aim at zero").WithFix("remove logarithmic"))
		}
		// A reading in the noise may have either sign; it is simply far below.
		const farBelow = 1e-6
		t.miss = math.Log(max(watched.Number/target.Number, farBelow))
	}
	return t, r.err
}
