package sequences

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
)

const defaultLocateTimeout = 30 * time.Second

func (w *walker) locate(ctx context.Context, s *locateSyntax) error {
	if w.wanted.fixture != StandardWiring {
		return s.Position.Errorf("locate needs an SMU on the gate and on the drain").WithFix("put a step 'wire: standard' first")
	}
	if s.Gate == nil || !written(s.Gate.From) || written(s.Gate.Step) || written(s.Gate.Points) || written(s.Gate.Double) || s.Gate.Outer {
		return s.Position.Errorf("locate needs the gate's range, from off to on, and chooses the points itself").
			WithFix("write gate: {from: 0V, to: 1.2V}")
	}
	terminals, ends := s.biasSyntax, *s.Gate
	ends.Points, terminals.Gate = scalar{Text: "2", Position: s.Position}, &ends

	r := w.reader()
	l := &locator{
		reading:     w.resolveReading(r, s.Position, readingSyntax{Name: s.Name}, terminals),
		uncertainty: r.positive(s.Uncertainty, 0, "V").Number,
		timeout:     r.duration(s.Timeout, defaultLocateTimeout),
		device:      w.device(),
		spec:        w.setup.Analyzer,
	}
	start := r.valueOr(s.Start, 0, "V")
	if r.err != nil {
		return r.err
	}
	if err := w.checkLocatable(l.bias, s.Position); err != nil {
		return err
	}
	l.bias.on(gate).adaptive = true
	l.span = *l.bias.on(gate)

	request, points := fmt.Sprintf("locate %s: %s", s.Name.Text, l.bias), patternPoints
	if r.has(s.Start) {
		start.Number *= w.sign()
		l.start = &start.Number
		request += ", starting near " + start.String()
	} else {
		points += usualSurveyPoints
	}
	if l.uncertainty > 0 {
		request += ", to ±" + quantity.Format(l.uncertainty, "V")
	}
	m := &measurement{
		position: s.Position, name: s.Name.Text, request: request, bias: l.bias, sampling: runs.Adaptive, points: points,
		columns:  append(l.columns, column{runs.Stage, func(sample) float64 { return float64(l.stage) }}),
		estimate: l.usualTime(points),
		acquire:  l.run,
	}
	if l.uncertainty > 0 {
		m.allowed = l.timeout
	}
	for end := 0; end < 2 && m.unable == nil; end++ {
		m.unable = w.setup.Analyzer.CheckBias(l.bias.sources(end, 0), l.probes)
	}
	w.remember(l.reading)
	_, err := w.perform(ctx, m)
	return err
}

// checkLocatable refuses what would otherwise be taken for an open circuit.
func (w *walker) checkLocatable(b bias, where position) error {
	if d := b.find(func(d drive) bool { return d.Force != instruments.Voltage || d.role != held && d.terminal != gate }); d != nil {
		return d.position.Errorf("locate moves only the gate's voltage").WithFix("hold the %s at a voltage", d.terminal)
	}
	switch {
	case b.pending():
	case b.on(gate).step*w.channelSign() < 0:
		return b.on(gate).position.Errorf("the gate's range runs from on to off for this %s-channel device", w.wanted.device.Polarity).
			WithFix("swap from and to, or add mirror: true if the sequence is written for n-channel")
	case b.on(drain).Level == b.on(source).Level:
		return where.Errorf("there is no voltage between drain and source").WithFix("add drain: phit/2")
	}
	return nil
}

// usualTime allows for a second pattern on an analyzer whose sources are coarser than the uncertainty that is asked for.
func (l *locator) usualTime(points int) time.Duration {
	survey := time.Duration(points-patternPoints) * l.spec.ReadTime(l.probes, instruments.Short)
	pattern := patternPoints * l.spec.ReadTime(l.probes, l.integration)
	if l.uncertainty > 0 && l.uncertainty < l.spec.VoltageError(0) {
		pattern *= 2
	}
	return survey + pattern
}

// direction is +1 if the gate's voltage rises from off to on.
func (l *locator) direction() float64 { return math.Copysign(1, l.span.step) }
