package sequences

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
	"github.com/vtstation/vtstation/sequences/internal/locate"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

const defaultLocateTimeout = 30 * time.Second

func (w *walker) locate(ctx context.Context, s *syntax.Locate) error {
	if !w.wanted.fixture.hasSMU(bias.Gate) || !w.wanted.fixture.hasSMU(bias.Drain) {
		return s.Position.Errorf("locate needs an SMU on the gate and on the drain").
			WithFix("put a step 'wire: standard' first")
	}
	if !isBareRange(s.Gate) {
		return s.Position.Errorf("locate needs the gate's range, from off to on, and chooses the points itself").
			WithFix("write gate: {from: 0V, to: 1.2V}")
	}
	terminals, ends := s.Bias, *s.Gate
	ends.Points = scalar{Text: "2", Position: s.Position}
	terminals.Gate = &ends

	r := w.reader()
	g := w.resolveReading(r, s.Position, syntax.Reading{Name: s.Name}, terminals)
	refusePulse(r, g.bias)
	refuseRange(r, g.bias)
	task := locate.Task{
		Uncertainty: r.positive(s.Uncertainty, 0, "V").Number,
		Timeout:     r.duration(s.Timeout, defaultLocateTimeout),
		Polarity:    extract.Polarity(w.wanted.device.Polarity),
		Temperature: w.wanted.temperature(),
		Analyzer:    w.analyzer(),
		Probes:      g.probes,
	}
	start := r.valueOr(s.Start, 0, "V")
	if r.err != nil {
		return r.err
	}
	if err := w.checkLocatable(g.bias, s.Position); err != nil {
		return err
	}
	moved := g.bias.On(bias.Gate)
	moved.Adaptive = true
	task.Off, task.On = moved.Level, moved.Last()

	request := fmt.Sprintf("locate %s: %s", s.Name.Text, g.bias)
	if r.has(s.Start) {
		start.Number *= w.sign()
		task.Start = &start.Number
		request += ", starting near " + start.String()
	}
	if task.Uncertainty > 0 {
		request += ", to ±" + quantity.Format(task.Uncertainty, "V")
	}
	probe := &locateProbe{reading: g}
	m := &measurement{
		position: s.Position, name: s.Name.Text, request: request, bias: g.bias, sampling: runs.Adaptive,
		points: task.UsualPoints(), estimate: task.UsualTime() + w.rampTime(g.bias), reading: &g,
		columns: append(g.columns, column{runs.Stage, func(sample) float64 { return float64(probe.stage) }}),
		acquire: func(ctx context.Context, b Bench, out *acquisition) error {
			probe.bench, probe.out = b, out
			return probe.run(ctx, task)
		},
	}
	if task.Uncertainty > 0 {
		m.allowed = task.Timeout
	}
	for end := 0; end < 2 && m.unable == nil; end++ {
		m.unable = w.analyzer().CheckBias(g.bias.Sources(end, 0), g.probes)
	}
	w.remember(g)
	_, err := w.perform(ctx, m)
	return err
}

// isBareRange reports whether a terminal has two ends, and nothing about the points between them.
func isBareRange(t *syntax.Terminal) bool {
	return t != nil && written(t.From) && !written(t.Step) && !written(t.Points) && !written(t.Double) && !t.Outer
}

// checkLocatable refuses what would otherwise be taken for an open circuit.
func (w *walker) checkLocatable(b bias.Set, where position) error {
	if d := b.Find(func(d bias.Drive) bool {
		return d.Force != instruments.Voltage || d.Role != bias.Held && d.Terminal != bias.Gate
	}); d != nil {
		return d.Position.Errorf("locate moves only the gate's voltage").WithFix("hold the %s at a voltage", d.Terminal)
	}
	switch {
	case b.Pending():
	case b.On(bias.Gate).Step*w.channelSign() < 0:
		return b.On(bias.Gate).Position.Errorf("the gate's range runs from on to off for this %s-channel device",
			w.wanted.device.Polarity).
			WithFix("swap from and to, or add mirror: true if the sequence is written for n-channel")
	case b.Level(bias.Drain) == b.Level(bias.Source):
		return where.Errorf("there is no voltage between drain and source").WithFix("add drain: phit/2")
	}
	return nil
}

// locateProbe is the bench as the locator sees it. It stores each reading before the next is taken.
type locateProbe struct {
	reading
	bench Bench
	out   *acquisition
	stage int
	first int // the index of the present stage's first sample
}

// Now implements [locate.Probe].
func (p *locateProbe) Now() time.Time { return p.out.run.clock.Now() }

// Read implements [locate.Probe].
func (p *locateProbe) Read(ctx context.Context, at locate.Place) (locate.Point, error) {
	if at.Stage != p.stage {
		p.stage, p.first = at.Stage, len(p.out.samples)
	}
	point := p.reading
	point.bias, point.integration = slices.Clone(p.bias), at.Integration
	point.bias.On(bias.Gate).Level = at.Gate
	if at.Stage == locate.ZeroStage {
		point.bias.On(bias.Drain).Level = point.bias.Level(bias.Source)
	}
	taken, err := point.take(ctx, p.bench, p.out.run.clock, 0, 0, 0)
	if err != nil {
		return locate.Point{}, err
	}
	return locate.Point{
		VG: p.of(runs.VG)(taken), VD: p.of(runs.VD)(taken), VS: p.of(runs.VS)(taken), ID: p.of(runs.ID)(taken),
		Marked: taken.status() != 0,
	}, p.out.store(taken)
}

// run carries out the task, and says why if it fell short.
func (p *locateProbe) run(ctx context.Context, task locate.Task) error {
	outcome, err := task.Run(ctx, p)
	if errors.Is(err, locate.ErrNoTransition) {
		return p.noTransition(ctx, task)
	}
	p.out.offset = outcome.Offset
	for _, remark := range outcome.Remarks {
		err = errors.Join(err, p.out.run.warn(remark))
	}
	return err
}

// noTransition names the cause as a contact check would, from the two ends of the survey.
func (p *locateProbe) noTransition(ctx context.Context, task locate.Task) error {
	survey, id := p.out.samples[p.first:], p.out.m.device.ID
	on, off := p.contactAt(survey[0]), p.contactAt(survey[len(survey)-1])

	// The survey reads the drain alone, where a gate that is shorted looks like an open.
	withGate := p.reading
	withGate.bias, withGate.probes = slices.Clone(p.bias), slices.Clone(p.probes)
	withGate.integration = instruments.Short
	withGate.bias.On(bias.Gate).Level = task.On
	withGate.probe(p.bias.On(bias.Gate).Unit, instruments.Current)
	taken, err := withGate.take(ctx, p.bench, p.out.run.clock, 0, 0, 0)
	if err != nil {
		return err
	}
	gate := withGate.contactAt(taken)
	on.gate, on.gateLimited = gate.gate, gate.gateLimited

	if err := diagnose(off, on, contactMinCurrent); err != nil {
		return fmt.Errorf("device %q has no threshold to find: %w", id, err)
	}
	ends := fmt.Sprintf("between %s and %s", quantity.Format(task.Off, "V"), quantity.Format(task.On, "V"))
	if off.drain > locate.StillOn*on.drain {
		return fmt.Errorf("device %q is never off %s: it still carries %s at %s; "+
			"start the gate further into the off state",
			id, ends, quantity.Format(off.drain, "A"), quantity.Format(off.gateVoltage, "V"))
	}
	return fmt.Errorf("device %q does not go from weak to strong inversion %s; widen the gate's range", id, ends)
}
