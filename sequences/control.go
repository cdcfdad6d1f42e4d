package sequences

import (
	"context"
	"maps"
	"math"
	"strings"

	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/yamlfile"
	"github.com/vtstation/vtstation/sequences/internal/expr"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

func (w *walker) let(values yamlfile.Map[scalar]) error {
	for _, entry := range values {
		r := w.reader()
		value := r.anyUnit(entry.Value)
		if r.err != nil {
			return r.err
		}
		if err := w.names.assign(scalar{Text: entry.Key, Position: entry.Position}, value); err != nil {
			return err
		}
	}
	return nil
}

func (w *walker) branch(ctx context.Context, s *syntax.If) error {
	r := w.reader()
	condition := r.value(s.Condition, "")
	switch {
	case r.err != nil:
		return r.err
	case condition.Pending:
		return w.bothWays(ctx, s)
	case condition.Number != 0:
		return w.walk(ctx, s.Then)
	}
	return w.walk(ctx, s.Else)
}

// bothWays checks a branch that only the run can decide.
func (w *walker) bothWays(ctx context.Context, s *syntax.If) error {
	r := w.reader()
	r.spend(len(w.names.variables), s.Condition.Position)
	if r.err != nil {
		return r.err
	}
	arranged, variables := w.wanted, maps.Clone(w.names.variables)
	if err := w.walk(ctx, s.Then); err != nil {
		return err
	}
	if len(s.Else) > 0 {
		w.wanted = arranged
	}
	variables, w.names.variables = w.names.variables, variables
	err := w.walk(ctx, s.Else)
	w.names.merge(variables)
	return err
}

func (w *walker) loop(ctx context.Context, s *syntax.For) error {
	const valueWork = 10 // in characters of an expression
	r := w.reader()
	values, first := r.loopValues(s), w.nextStep()
	r.spend(valueWork*len(values), s.Position)
	if r.err != nil {
		return r.err
	}
	for i, value := range values {
		if err := w.names.assign(s.Each, value); err != nil {
			return err
		}
		if err := w.pass(ctx, first, s.Steps); err != nil {
			return err
		}
		stop := r.valueOr(s.Until, 0, "")
		if r.err != nil {
			return r.err
		}
		if stop.Number != 0 && !stop.Pending && i < len(values)-1 {
			return w.executor.warn(codes.LoopStopped.Warnf("the loop stopped early, at %s = %s on device %q, "+
				"because %s", s.Each.Text, value, w.wanted.device.ID, s.Until.Text))
		}
	}
	return nil
}

func (r *reader) loopValues(s *syntax.For) []expr.Value {
	ranged := written(s.From) || written(s.To) || written(s.Step) || written(s.Points) || written(s.PerDecade)
	switch {
	case ranged == (len(s.In) > 0):
		r.fail(s.Position.Errorf("a for step needs either a list or a range").
			WithFix("give in: [...], or from, to and step"))
		return nil
	case !ranged:
		return r.list(s.In)
	case r.has(s.PerDecade):
		return r.decades(s.Position, s.From, s.To, s.PerDecade, r.has(s.Step) || r.has(s.Points))
	}
	stairs := r.staircase(s.Position, s.From, s.To, s.Step, s.Points, maxLoopValues)
	values := make([]expr.Value, stairs.points)
	for i := range values {
		values[i] = stairs.first
		values[i].Number = stairs.at(i)
	}
	return values
}

// list evaluates items, spreading out a parameter that is itself a list.
func (r *reader) list(items []scalar) []expr.Value {
	var values []expr.Value
	for _, item := range items {
		if p := r.names.parameter(strings.TrimSpace(item.Text)); p != nil && len(p.items) > 1 {
			spread, err := r.names.valuesOf(p)
			r.fail(err)
			values = append(values, spread...)
		} else {
			values = append(values, r.anyUnit(item))
		}
		if len(values) > maxLoopValues {
			r.fail(item.Errorf("the list has more than %d values", maxLoopValues).WithFix("shorten it"))
			return nil
		}
	}
	return values
}

// decades spaces values evenly on a logarithmic scale, from one end exactly to the other.
// stepped says that the range was also given a step or a number of points.
func (r *reader) decades(where position, from, to, each scalar, stepped bool) []expr.Value {
	const mostPerDecade = 100
	if !r.has(from) || !r.has(to) || stepped {
		r.fail(where.Errorf("per_decade goes with from and to alone").
			WithFix("give both ends, and neither step nor points"))
		return nil
	}
	first, last := r.ends(from, to)
	perDecade := r.count(each, 1, 1, mostPerDecade)
	ratio := last.Number / first.Number
	steps := math.Ceil(math.Abs(math.Log10(ratio))*float64(perDecade) - 1e-9)
	if !(ratio > 0 && steps < maxLoopValues) {
		if !first.Pending {
			r.fail(r.origin(to).Errorf("no logarithmic range runs from %s to %s", first, last).
				WithFix("give two ends of one sign, neither zero"))
		}
		return []expr.Value{first}
	}
	values := make([]expr.Value, int(steps)+1)
	for i := range values {
		values[i] = first
		values[i].Number *= math.Pow(ratio, float64(i)/max(steps, 1))
	}
	values[len(values)-1].Number = last.Number
	return values
}

func (w *walker) eachDevice(ctx context.Context, steps []syntax.Step) error {
	devices, first := w.setup.Devices.Devices, w.nextStep()
	if len(devices) > 1 && w.measured == 0 {
		w.actual.device.ID = "" // with several to choose from, even the first is confirmed
	}
	for _, device := range devices {
		w.selectDevice(device)
		if err := w.pass(ctx, first, steps); err != nil {
			return err
		}
	}
	return nil
}
