package sequences

import (
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/sequences/internal/bias"
	"github.com/vtstation/vtstation/sequences/internal/expr"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

// resolveLevels gives a swept or outer terminal its points, and returns the first as it was written.
func (w *walker) resolveLevels(r *reader, d *bias.Drive, s *syntax.Terminal) (first expr.Value) {
	d.Role, d.Double = bias.Swept, r.flag(s.Double)
	if s.Outer {
		d.Role = bias.Outer
	}
	if s.Outer && d.Double {
		r.fail(s.Double.Errorf("an outer terminal cannot sweep there and back").
			WithFix("use a for step around the sweep"))
	}
	switch {
	case s.Values != nil:
		return w.resolveList(r, d, s)
	case r.has(s.PerDecade):
		d.Logarithmic = true
		first = w.setLevels(d, r.decades(s.Position, s.From, s.To, s.PerDecade, r.has(s.Step) || r.has(s.Points)))
	default:
		stairs := r.staircase(s.Position, s.From, s.To, s.Step, s.Points, maxStepPoints)
		first = stairs.first
		d.Step, d.Points = stairs.step*w.sign(), stairs.points
	}
	if first.Dimension.Unit() == string(instruments.Current) {
		d.Force = instruments.Current
	} else {
		r.value(s.From, "V")
		r.value(s.To, "V")
	}
	return first
}

func (w *walker) resolveList(r *reader, d *bias.Drive, s *syntax.Terminal) expr.Value {
	if len(s.Values) == 0 || hasRange(s) {
		r.fail(s.Position.Errorf("the %s needs either a list of values or a range", d.Terminal).
			WithFix("write it like {values: [0V, 0.3V, 1V]}, with no from, to or step"))
	}
	values := r.list(s.Values)
	for _, value := range values {
		if value.Dimension.Unit() == string(instruments.Current) {
			d.Force = instruments.Current
		}
	}
	wanted := expr.Of(0, string(d.Force)).Dimension
	for _, value := range values {
		if !value.Dimension.Fits(wanted) {
			r.fail(s.Position.Errorf("%s in the %s's list is %s, but must be %s",
				value, d.Terminal, value.Dimension.Describe(), wanted.Describe()).
				WithFix("give each value its unit, and list only voltages or only currents"))
		}
	}
	return w.setLevels(d, values)
}

// hasRange reports whether a terminal has any key of a range.
func hasRange(s *syntax.Terminal) bool {
	return written(s.From) || written(s.To) || written(s.Step) || written(s.Points) || written(s.PerDecade)
}

// setLevels makes the values a drive's points. It returns the first, which is pending if any is.
func (w *walker) setLevels(d *bias.Drive, values []expr.Value) (first expr.Value) {
	if len(values) == 0 {
		return first
	}
	first, d.Points = values[0], len(values)
	for _, value := range values {
		first.Pending = first.Pending || value.Pending
		d.Levels = append(d.Levels, value.Number*w.sign()+0)
	}
	return first
}

// resolvePulse needs the drive's unit, and what it forces.
func (w *walker) resolvePulse(r *reader, d *bias.Drive, s *syntax.Pulse) {
	if s == nil {
		return
	}
	base := r.valueOr(s.Base, 0, string(d.Force))
	d.Pending = d.Pending || base.Pending
	d.Pulse = &instruments.Pulse{
		Unit: d.Unit, Base: base.Number*w.sign() + 0, Width: r.duration(s.Width, 0), Period: r.duration(s.Period, 0),
	}
}

func resolveRange(r *reader, d *bias.Drive, s *syntax.Range) {
	switch {
	case s == nil:
	case r.has(s.Fixed) && r.has(s.Min):
		r.fail(s.Position.Errorf("the %s's range is both fixed and bounded", d.Terminal).WithFix("give fixed or min"))
	case r.has(s.Fixed):
		d.Range = instruments.Range{Lowest: r.positive(s.Fixed, 0, "A").Number, Fixed: true}
	default:
		d.Range.Lowest = r.positive(s.Min, 0, "A").Number
	}
}

// refusePulse is for a step that is no sweep.
func refusePulse(r *reader, b bias.Set) {
	if d := b.Pulsed(); d != nil {
		r.fail(d.Position.Errorf("only a sweep can be pulsed").WithFix("remove pulse, or use a sweep step"))
	}
}

// refuseRange is for a step that chooses for itself how it reads.
func refuseRange(r *reader, b bias.Set) {
	if d := b.Find(bias.Drive.HasRange); d != nil {
		r.fail(d.Position.Errorf("this step chooses its own ranges").WithFix("remove range from the %s", d.Terminal))
	}
}

// capabilities are the optional settings that the analyzer obeys.
func (w *walker) capabilities() instruments.Capabilities {
	if spec, ok := w.setup.Analyzer.(instruments.CapabilitySpec); ok {
		return spec.Capabilities()
	}
	return instruments.Capabilities{}
}

// requireCapabilities refuses a setting that the analyzer would ignore.
func (w *walker) requireCapabilities(b bias.Set) error {
	can, model := w.capabilities(), w.setup.Station.Analyzer.Model
	if d := b.Find(bias.Drive.HasRange); d != nil && !can.Ranges {
		return d.Position.Errorf("the %s chooses its ranges itself", model).
			WithFix("remove range from the %s", d.Terminal)
	}
	if d := b.Pulsed(); d != nil && !can.Pulses {
		return d.Position.Errorf("there are no pulsed sweeps on the %s", model).
			WithFix("remove pulse if the device can take a steady bias, or use a 4155 or 4156")
	}
	return nil
}
