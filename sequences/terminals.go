package sequences

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/sequences/internal/bias"
	"github.com/vtstation/vtstation/sequences/internal/expr"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

// resolveBias works out what each terminal does in the present wiring.
func (w *walker) resolveBias(r *reader, where position, s syntax.Bias) bias.Set {
	fixture, defaults := w.wanted.fixture, w.file.Compliance
	r.fail(w.requireAnalyzer(where))
	var b bias.Set
	if fixture.hasAmplifier() {
		b = resolveSupply(r, where, s.Supply)
	} else if written(s.Supply) {
		r.fail(s.Supply.Errorf("only the extractor circuit has a supply").WithFix("put a step 'wire: extractor' first"))
	}
	terminals := []struct {
		name       bias.Terminal
		asked      *syntax.Terminal
		compliance scalar
	}{
		{bias.Source, s.Source, defaults.Source},
		{bias.Bulk, s.Bulk, defaults.Bulk},
		{bias.Gate, s.Gate, defaults.Gate},
		{bias.Reference, s.Reference, defaults.Gate},
		{bias.Drain, s.Drain, defaults.Drain},
	}
	var follower *syntax.Terminal
	for _, t := range terminals {
		asked := cmp.Or(t.asked, &syntax.Terminal{Position: where})
		if w.onCommon(t.name) {
			w.requireZero(r, t.name, asked)
			continue
		}
		if reason, fix := w.undriven(t.name); reason != "" {
			if t.asked != nil {
				r.fail(asked.Position.Errorf("the %s cannot be set: %s", t.name, reason).WithFix("%s", fix))
			}
			continue
		}
		d := w.resolveDrive(r, t.name, asked)
		if lead := fixture.leads[t.name]; lead.kind == smu {
			d.Unit = unitOn(w.setup.Station.Wiring, lead.to)
			resolveCompliance(r, &d, asked.Compliance, t.compliance)
		}
		resolveRange(r, &d, asked.Range)
		w.resolvePulse(r, &d, asked.Pulse)
		if other := b.Pulsed(); other != nil && d.Pulse != nil {
			r.fail(d.Position.Errorf("the %s and the %s cannot both be pulsed", other.Terminal, t.name).
				WithFix("pulse one of them"))
		}
		if other := b.As(d.Role); other != nil && d.Role != bias.Held {
			r.fail(d.Position.Errorf("the %s and the %s cannot both do this", other.Terminal, t.name).
				WithFix("sweep one terminal; another may have follow:, and another outer: true"))
		}
		if d.Role == bias.Following {
			follower = asked
		}
		b = append(b, d)
	}
	if follower != nil {
		resolveFollower(r, b, follower, w.sign())
	}
	w.quantize(b)
	return b
}

// undriven says why a terminal has no source of its own in the present wiring.
func (w *walker) undriven(t bias.Terminal) (reason, fix string) {
	fixture := w.wanted.fixture
	switch lead := fixture.leads[t]; lead.kind {
	case absent:
		return "only the extractor circuit has one", "put a step 'wire: extractor' first"
	case tied:
		return fmt.Sprintf("it is tied to the %s in the %s wiring", lead.to, fixture.name),
			fmt.Sprintf("set the %s, or put a step 'wire: standard' first", lead.to)
	case amplifier:
		return fmt.Sprintf("the op-amp drives it in the %s wiring", fixture.name),
			"set the reference, or put a step 'wire: standard' first"
	case meterLow, meterShield:
		return "the LCR meter holds it at 0 V", "leave it out"
	case smu:
		if unitOn(w.setup.Station.Wiring, lead.to) == "" {
			return fmt.Sprintf("station %q has no SMU on it", w.setup.Station.Name),
				"add it under wiring: in the station's file"
		}
	}
	return "", ""
}

func resolveSupply(r *reader, where position, s scalar) bias.Set {
	if !r.has(s) {
		r.fail(where.Errorf("the extractor's op-amp has no supply").WithFix("add supply: 1.2V"))
	}
	volts := r.positive(s, 1, "V")
	rail := func(unit instruments.Unit, level float64) bias.Drive {
		return bias.Drive{
			Source:   instruments.Source{Unit: unit, Force: instruments.Voltage, Level: level},
			Position: r.origin(s), Terminal: bias.Supply, Points: 1, Pending: volts.Pending,
		}
	}
	return bias.Set{rail(instruments.VSU1, volts.Number), rail(instruments.VSU2, -volts.Number)}
}

func (w *walker) resolveDrive(r *reader, t bias.Terminal, s *syntax.Terminal) bias.Drive {
	d := bias.Drive{Position: s.Position, Terminal: t, Points: 1}
	d.Force = instruments.Voltage
	ranged := hasRange(s) || s.Values != nil || written(s.Double) || s.Outer
	follows := s.Follow != "" || written(s.Offset)
	ways := []bool{written(s.Voltage), written(s.Current), ranged, follows}
	ways = slices.DeleteFunc(ways, func(used bool) bool { return !used })
	var level expr.Value
	switch {
	case len(ways) > 1:
		r.fail(s.Position.Errorf("the %s is told to do two things", t).
			WithFix("give one of: voltage; current; from and to; values; follow"))
	case follows:
		d.Role = bias.Following
	case ranged:
		level = w.resolveLevels(r, &d, s)
	case r.has(s.Current):
		level, d.Force = r.value(s.Current, "A"), instruments.Current
	default:
		level = r.valueOr(s.Voltage, 0, "V")
	}
	d.Level, d.Pending = level.Number*w.sign()+0, level.Pending
	return d
}

func resolveCompliance(r *reader, d *bias.Drive, own, fallback scalar) {
	unit, example := "A", "1mA"
	if d.Force == instruments.Current {
		unit, example, fallback = "V", "2V", scalar{}
	}
	if !r.has(own) {
		own = fallback
	}
	if !r.has(own) {
		fix := fmt.Sprintf("add compliance: %s to the %s", example, d.Terminal)
		if unit == "A" {
			fix = "add compliance: {gate: 1uA, drain: 1mA, source: 1mA, bulk: " +
				"1mA} at the top of the sequence, with values that suit"
		}
		r.fail(d.Position.Errorf("the %s has no compliance", d.Terminal).WithFix("%s", fix))
		return
	}
	compliance := r.positive(own, 0, unit)
	d.Compliance, d.CompliancePending = compliance.Number, compliance.Pending
}

func resolveFollower(r *reader, b bias.Set, s *syntax.Terminal, sign float64) {
	d, leader := b.As(bias.Following), b.As(bias.Swept)
	if leader == nil || string(leader.Terminal) != s.Follow {
		r.fail(d.Position.Errorf("the %s can only follow a terminal that is swept", d.Terminal).
			WithFix("name that terminal with follow:"))
		d.Role = bias.Held
		return
	}
	if leader.Force != instruments.Voltage {
		r.fail(d.Position.Errorf("the %s cannot follow a current", d.Terminal).
			WithFix("sweep the voltage of the %s", leader.Terminal))
	}
	offset := r.valueOr(s.Offset, 0, "V")
	d.Level = leader.Level + offset.Number*sign
	d.Step, d.Points = leader.Step, leader.Points
	for _, level := range leader.Levels {
		d.Levels = append(d.Levels, level+offset.Number*sign)
	}
	d.Pending = d.Pending || leader.Pending || offset.Pending
}

// quantize notes how far each source will really go: rounding to the instrument's steps must not pass a limit either.
func (w *walker) quantize(b bias.Set) {
	for i := range b {
		d := &b[i]
		d.Reach = d.Extent()
		if d.Unit == "" {
			continue
		}
		for end, level := range d.Reach {
			asked := d.Source
			asked.Level = level
			if set := w.setup.Analyzer.Settable(asked); math.Abs(set) > math.Abs(level) {
				d.Reach[end] = set
			}
		}
	}
}
