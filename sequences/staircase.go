package sequences

import (
	"math"

	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/sequences/internal/expr"
)

// staircase is evenly spaced values. Each comes from its index, never from repeated addition.
type staircase struct {
	first  expr.Value
	step   float64
	points int
}

// at rounds off the error of floating point, so that a condition such as x == 0.3V or x > 0V means what it says.
func (s staircase) at(i int) float64 {
	value := s.first.Number + float64(i)*s.step
	if scale := math.Pow10(9 - int(math.Log10(math.Abs(s.step)))); math.Abs(value*scale) < 1<<53 && scale >= 1 {
		return math.Round(value*scale)/scale + 0
	}
	return value
}

// staircase resolves from, to, and one of step and points.
func (r *reader) staircase(where position, from, to, step, points scalar, most int) staircase {
	if !r.has(from) || !r.has(to) || r.has(step) == r.has(points) {
		r.fail(where.Errorf("a range needs from, to, and either step or points").
			WithFix("write it like {from: 0V, to: 1.2V, step: 5mV}"))
		return staircase{points: 2}
	}
	first, last := r.ends(from, to)
	span := last.Number - first.Number
	if span == 0 && !first.Pending {
		r.fail(r.origin(to).Errorf("the range starts and ends at %s", first).
			WithFix("change one end, or hold a single value"))
	}
	if math.IsInf(span, 0) {
		r.fail(r.origin(to).Errorf("the range is too wide").WithFix("check its ends and their units"))
	}
	count := r.count(points, 2, 2, most)
	if r.has(step) {
		size := r.like(step, first)
		first.Pending = first.Pending || size.Pending
		count = r.stepsIn(span, size, first.Pending, r.origin(step), most) + 1
	}
	return staircase{first: first, step: span / float64(count-1), points: count}
}

// ends resolves two values of one unit. The first is pending if either is.
func (r *reader) ends(from, to scalar) (first, last expr.Value) {
	last = r.like(to, r.anyUnit(from))
	first = r.like(from, last)
	first.Pending = first.Pending || last.Pending
	return first, last
}

func (r *reader) stepsIn(span float64, size expr.Value, pending bool, where position, most int) int {
	const slack = 1e-6
	exact := math.Abs(span / size.Number)
	whole := math.Round(exact)
	show := func(number float64) string { return quantity.Format(math.Abs(number), size.Dimension.Unit()) }
	switch {
	case r.err != nil:
	case pending:
		if whole >= 1 && whole < float64(most) {
			return int(whole)
		}
	case size.Number == 0:
		r.fail(where.Errorf("the step is zero").WithFix("try %s", show(span/100)))
	case size.Number < 0 && span > 0:
		r.fail(where.Errorf("the step is negative, but the range rises").
			WithFix("write %s, or swap from and to", show(size.Number)))
	case whole >= float64(most):
		r.fail(where.Errorf("steps of %s make %.0f points, and the limit is %d", show(size.Number), whole+1, most).
			WithFix("take larger steps"))
	case exact < 1-slack:
		r.fail(where.Errorf("a step of %s is larger than the range of %s", show(size.Number), show(span)).
			WithFix("try %s", show(span/100)))
	case math.Abs(exact-whole) > slack:
		r.fail(where.Errorf("a step of %s does not divide the range of %s", show(size.Number), show(span)).
			WithFix("make the range %s, or give points: %.0f in place of the step", show(whole*size.Number), whole+1))
	default:
		return int(whole)
	}
	return 1
}
