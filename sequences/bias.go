package sequences

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/sequences/internal/expr"
)

type terminal string

const (
	gate      terminal = "gate"
	drain     terminal = "drain"
	source    terminal = "source"
	bulk      terminal = "bulk"
	reference terminal = "reference"
	supply    terminal = "supply"
)

type role int

const (
	held role = iota
	swept
	following
	outer
)

// drive is what one source does during a step, with real signs.
type drive struct {
	instruments.Source // at its first level; no Unit where the LCR meter is on the terminal

	position position
	terminal terminal
	role     role
	step     float64
	points   int
	double   bool
	adaptive bool // its points are chosen during the run, inside its range

	ripple            float64    // the peak of the LCR meter's signal
	reach             [2]float64 // the first and last level as the instrument will set them
	pending           bool       // the level is not known before the run
	compliancePending bool
}

func (d drive) last() float64 { return d.Level + float64(d.points-1)*d.step }

// bias is every source of a step, in the order that they are switched on:
// the references first, so that no junction is forward-biased, and the drain last.
type bias []drive

func (b bias) find(matches func(drive) bool) *drive {
	if at := slices.IndexFunc(b, matches); at >= 0 {
		return &b[at]
	}
	return nil
}

func (b bias) on(t terminal) *drive { return b.find(func(d drive) bool { return d.terminal == t }) }
func (b bias) as(r role) *drive     { return b.find(func(d drive) bool { return d.role == r }) }

func (b bias) pending() bool {
	return b.find(func(d drive) bool { return d.pending || d.compliancePending }) != nil
}

// sources are the analyzer's, at point i of the sweep and level j of the outer terminal.
func (b bias) sources(i, j int) []instruments.Source {
	var sources []instruments.Source
	for _, d := range b {
		if d.Unit != "" {
			d.Level = d.levelAt(i, j)
			sources = append(sources, d.Source)
		}
	}
	return sources
}

func (d drive) levelAt(i, j int) float64 {
	if d.role == outer {
		i = j
	}
	return d.Level + float64(i)*d.step
}

func (b bias) String() string {
	var parts []string
	for _, d := range slices.Backward(b) {
		level := expr.Of(d.Level+0, string(d.Force))
		level.Pending = d.pending
		last := level
		last.Number = math.Round(d.last()*1e15)/1e15 + 0 // hide the rounding of a sweep that ends at zero
		switch {
		case d.adaptive:
			parts = slices.Insert(parts, 0, fmt.Sprintf("%s within %s to %s", d.terminal, level, last))
		case d.role == swept:
			text := fmt.Sprintf("%s %s to %s in %d points", d.terminal, level, last, d.points)
			if d.double {
				text += " and back"
			}
			parts = slices.Insert(parts, 0, text)
		case d.role == following && !d.pending:
			parts = append(parts, fmt.Sprintf("%s following at %s", d.terminal, quantity.Format(d.Level-b.as(swept).Level, string(d.Force))))
		case d.role == following:
			parts = append(parts, fmt.Sprintf("%s following", d.terminal))
		case d.role == outer:
			parts = append(parts, fmt.Sprintf("%s %s to %s in %d curves", d.terminal, level, last, d.points))
		case d.Level != 0 || d.pending:
			parts = append(parts, fmt.Sprintf("%s %s", d.terminal, level))
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "all at 0 V")
}

func unitOn(wiring configs.Wiring, t terminal) instruments.Unit {
	switch t {
	case gate, reference:
		return instruments.Unit(wiring.Gate)
	case drain:
		return instruments.Unit(wiring.Drain)
	case source:
		return instruments.Unit(wiring.Source)
	}
	return instruments.Unit(wiring.Bulk)
}

// resolveBias works out what each terminal does in the present wiring.
func (w *walker) resolveBias(r *reader, where position, s biasSyntax) bias {
	fixture, defaults := w.wanted.fixture, w.file.Compliance
	var b bias
	if fixture == ExtractorWiring {
		b = resolveSupply(r, where, s.Supply)
	} else if written(s.Supply) {
		r.fail(s.Supply.Errorf("only the extractor circuit has a supply").WithFix("put a step 'wire: extractor' first"))
	}
	terminals := []struct {
		name       terminal
		syntax     *terminalSyntax
		compliance scalar
	}{
		{source, s.Source, defaults.Source}, {bulk, s.Bulk, defaults.Bulk}, {gate, s.Gate, defaults.Gate},
		{reference, s.Reference, defaults.Gate}, {drain, s.Drain, defaults.Drain},
	}
	var follower *terminalSyntax
	for _, t := range terminals {
		syntax := cmp.Or(t.syntax, &terminalSyntax{Position: where})
		if reason, fix := w.undriven(t.name); reason != "" {
			if t.syntax != nil {
				r.fail(syntax.Position.Errorf("the %s cannot be set: %s", t.name, reason).WithFix("%s", fix))
			}
			continue
		}
		d := w.resolveDrive(r, t.name, syntax)
		if fixture != MeterWiring || t.name != drain {
			d.Unit = unitOn(w.setup.Station.Wiring, t.name)
			d.resolveCompliance(r, syntax.Compliance, t.compliance)
		}
		if other := b.as(d.role); other != nil && d.role != held {
			r.fail(d.position.Errorf("the %s and the %s cannot both do this", other.terminal, t.name).
				WithFix("sweep one terminal; another may have follow:, and another outer: true"))
		}
		if d.role == following {
			follower = syntax
		}
		b = append(b, d)
	}
	if follower != nil {
		b.follow(r, follower, w.sign())
	}
	w.settle(b)
	return b
}

// undriven says why a terminal has no source of its own in the present wiring.
func (w *walker) undriven(t terminal) (reason, fix string) {
	switch fixture := w.wanted.fixture; {
	case t == reference && fixture != ExtractorWiring:
		return "only the extractor circuit has one", "put a step 'wire: extractor' first"
	case t == gate && fixture == DiodeWiring:
		return "it is tied to the drain in the diode wiring", "set the drain, or put a step 'wire: standard' first"
	case t == gate && fixture == ExtractorWiring:
		return "the op-amp drives it in the extractor wiring", "set the reference, or put a step 'wire: standard' first"
	case t == source && fixture == MeterWiring:
		return "the LCR meter holds it at 0 V", "leave it out"
	case unitOn(w.setup.Station.Wiring, t) == "":
		return fmt.Sprintf("station %q has no SMU on it", w.setup.Station.Name), "add it under wiring: in the station's file"
	}
	return "", ""
}

func resolveSupply(r *reader, where position, s scalar) bias {
	if !r.has(s) {
		r.fail(where.Errorf("the extractor's op-amp has no supply").WithFix("add supply: 1.2V"))
	}
	volts := r.positive(s, 1, "V")
	rail := func(unit instruments.Unit, level float64) drive {
		return drive{
			Source:   instruments.Source{Unit: unit, Force: instruments.Voltage, Level: level},
			position: r.origin(s), terminal: supply, points: 1, pending: volts.Pending,
		}
	}
	return bias{rail(instruments.VSU1, volts.Number), rail(instruments.VSU2, -volts.Number)}
}

func (w *walker) resolveDrive(r *reader, t terminal, s *terminalSyntax) drive {
	d := drive{Source: instruments.Source{Force: instruments.Voltage}, position: s.Position, terminal: t, points: 1}
	ranged := written(s.From) || written(s.To) || written(s.Step) || written(s.Points) || written(s.Double) || s.Outer
	follows := s.Follow != "" || written(s.Offset)
	ways := slices.DeleteFunc([]bool{written(s.Voltage), written(s.Current), ranged, follows}, func(used bool) bool { return !used })
	var level expr.Value
	switch {
	case len(ways) > 1:
		r.fail(s.Position.Errorf("the %s is told to do two things", t).WithFix("give one of: voltage; current; from and to; follow"))
	case follows:
		d.role = following
	case ranged:
		stairs := r.staircase(s.Position, s.From, s.To, s.Step, s.Points, maxStepPoints)
		level, d.step, d.points, d.double, d.role = stairs.first, stairs.step*w.sign(), stairs.points, r.flag(s.Double), swept
		if d.Force = instruments.Quantity(level.Dimension.Unit()); d.Force != instruments.Current {
			d.Force = instruments.Voltage
			r.value(s.From, "V")
			r.value(s.To, "V")
		}
		if s.Outer {
			d.role = outer
		}
		if s.Outer && d.double {
			r.fail(s.Double.Errorf("an outer terminal cannot sweep there and back").WithFix("use a for step around the sweep"))
		}
	case r.has(s.Current):
		level, d.Force = r.value(s.Current, "A"), instruments.Current
	default:
		level = r.valueOr(s.Voltage, 0, "V")
	}
	d.Level, d.pending = level.Number*w.sign()+0, level.Pending
	return d
}

func (d *drive) resolveCompliance(r *reader, own, fallback scalar) {
	unit, example := "A", "1mA"
	if d.Force == instruments.Current {
		unit, example, fallback = "V", "2V", scalar{}
	}
	if !r.has(own) {
		own = fallback
	}
	if !r.has(own) {
		fix := fmt.Sprintf("add compliance: %s to the %s", example, d.terminal)
		if unit == "A" {
			fix = "add compliance: {gate: 1uA, drain: 1mA, source: 1mA, bulk: 1mA} at the top of the sequence, with values that suit"
		}
		r.fail(d.position.Errorf("the %s has no compliance", d.terminal).WithFix("%s", fix))
		return
	}
	compliance := r.positive(own, 0, unit)
	d.Compliance, d.compliancePending = compliance.Number, compliance.Pending
}

func (b bias) follow(r *reader, s *terminalSyntax, sign float64) {
	d, leader := b.as(following), b.as(swept)
	if leader == nil || string(leader.terminal) != s.Follow {
		r.fail(d.position.Errorf("the %s can only follow a terminal that is swept", d.terminal).WithFix("name that terminal with follow:"))
		d.role = held
		return
	}
	if leader.Force != instruments.Voltage {
		r.fail(d.position.Errorf("the %s cannot follow a current", d.terminal).WithFix("sweep the voltage of the %s", leader.terminal))
	}
	offset := r.valueOr(s.Offset, 0, "V")
	d.Level, d.step, d.points = leader.Level+offset.Number*sign, leader.step, leader.points
	d.pending = leader.pending || offset.Pending
}

// settle notes how far each source will really go: rounding to the instrument's steps must not pass a limit either.
func (w *walker) settle(b bias) {
	for i := range b {
		d := &b[i]
		d.reach = [2]float64{d.Level, d.last()}
		if d.Unit == "" {
			continue
		}
		for end, level := range d.reach {
			asked := d.Source
			asked.Level = level
			if set := w.setup.Analyzer.Settable(asked); math.Abs(set) > math.Abs(level) {
				d.reach[end] = set
			}
		}
	}
}
