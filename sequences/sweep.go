package sequences

import (
	"context"
	"fmt"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

// reading is a resolved sweep or spot.
type reading struct {
	readout
	bias        bias.Set
	integration instruments.Integration
	hold, delay time.Duration
	meter       *instruments.MeterSetup // set where the fixture has the LCR meter
	leakage     float64                 // the most that a gate on the meter may have
	overlap     bool                    // the analyzer reads while the meter does, not after it
}

func (w *walker) resolveReading(r *reader, where position, s syntax.Reading, terminals syntax.Bias) reading {
	r.fail(syntax.CheckName(s.Name))
	g := reading{
		bias:        w.resolveBias(r, where, terminals),
		integration: r.integration(s.Integration), hold: r.duration(s.Hold, 0), delay: r.duration(s.Delay, 0),
	}
	if w.wanted.fixture.needsMeter() {
		w.resolveMeter(r, s.Meter, &g)
	} else if s.Meter != nil {
		r.fail(s.Meter.Position.Errorf("the LCR meter is not wired to the device").
			WithFix("put a step 'wire: lcr' first"))
	}
	g.readout = w.resolveReadout(r, where, g.bias, s.Measure)
	return g
}

func (w *walker) sweep(ctx context.Context, s *syntax.Sweep) error {
	r := w.reader()
	g := w.resolveReading(r, s.Position, s.Reading, s.Bias)
	inner := g.bias.As(bias.Swept)
	if inner == nil {
		r.fail(s.Position.Errorf("the sweep has no terminal to sweep").
			WithFix("write one like gate: {from: 0V, to: 1.2V, step: 5mV}, or use a spot step"))
	}
	if r.err != nil {
		return r.err
	}
	m := &measurement{
		position: s.Position, name: s.Name.Text, bias: g.bias, columns: g.columns, sampling: runs.Swept,
		request: fmt.Sprintf("sweep %s: %s; %s integration", s.Name.Text, g.bias, g.integration),
		points:  inner.Points,
	}
	if inner.Double {
		m.points *= 2
	}
	length := m.points
	if stepped := g.bias.As(bias.Outer); stepped != nil {
		m.curvePoints = length
		m.points = length * stepped.Points
	}
	if m.points > maxStepPoints {
		return s.Position.Errorf("the sweep has %d points, and the limit is %d", m.points, maxStepPoints).
			WithFix("take larger steps")
	}
	if g.meter != nil {
		w.stepFromHost(m, g, func(n int) (i, j int) {
			i, j = n%length, n/length
			return min(i, 2*inner.Points-1-i), j
		})
	} else {
		w.stepInAnalyzer(m, g)
	}
	w.remember(g)
	_, err := w.perform(ctx, m)
	return err
}

func (w *walker) stepInAnalyzer(m *measurement, g reading) {
	sweep := instruments.Sweep{Probes: g.probes, Integration: g.integration, Hold: g.hold, Delay: g.delay}
	for _, d := range g.bias {
		switch d.Role {
		case bias.Swept:
			sweep.Swept, sweep.Step, sweep.Points, sweep.Double = d.Source, d.Step, d.Points, d.Double
		case bias.Following:
			sweep.Follower = &d.Source
		case bias.Outer:
			sweep.Stepped = &instruments.Stepped{Source: d.Source, Step: d.Step, Count: d.Points}
		case bias.Held:
			sweep.Constants = append(sweep.Constants, d.Source)
		}
	}
	m.unable = w.analyzer().CheckSweep(sweep)
	m.estimate = w.analyzer().SweepTime(sweep)
	if fixed, ok := w.analyzer().(instruments.OrderSpec); ok {
		m.ownOrder = fixed.OwnOrder(sweep)
	}
	m.reading = &g
	m.acquire = func(ctx context.Context, b Bench, out *acquisition) error {
		return b.Analyzer.Sweep(ctx, sweep, func(points []instruments.Point) error {
			return out.store(samplesOf(points)...)
		})
	}
}

func samplesOf(points []instruments.Point) []sample {
	samples := make([]sample, len(points))
	for i, point := range points {
		samples[i].Point = point
	}
	return samples
}

func (w *walker) spot(ctx context.Context, s *syntax.Spot) error {
	m, err := w.resolveSpot(s)
	if err != nil {
		return err
	}
	w.remember(*m.reading)
	_, err = w.perform(ctx, m)
	return err
}

func (w *walker) resolveSpot(s *syntax.Spot) (*measurement, error) {
	r := w.reader()
	g := w.resolveReading(r, s.Position, s.Reading, s.Bias)
	samples := r.count(s.Samples, 1, 1, maxStepPoints)
	requireHeld(r, g.bias)
	if r.err != nil {
		return nil, r.err
	}
	m := &measurement{
		position: s.Position, name: s.Name.Text, bias: g.bias, columns: g.columns, sampling: runs.Spots,
		request: fmt.Sprintf("spot %s: %s; %d × %s integration", s.Name.Text, g.bias, samples, g.integration),
		points:  samples, keepBias: w.searches > 0,
	}
	if d := g.bias.On(bias.Drain); d != nil && d.Force == instruments.Current {
		m.sampling = runs.Forced
	} else if w.searches > 0 {
		m.sampling = runs.Searched
	}
	w.stepFromHost(m, g, func(int) (int, int) { return 0, 0 })
	return m, nil
}

func requireHeld(r *reader, b bias.Set) {
	if d := b.Find(func(d bias.Drive) bool { return d.Role != bias.Held }); d != nil {
		r.fail(d.Position.Errorf("this step holds its bias, so the %s cannot move", d.Terminal).
			WithFix("give one value, or use a sweep step"))
	}
}

// stepFromHost makes m set and read its points one by one. place gives point n's index on each staircase.
func (w *walker) stepFromHost(m *measurement, g reading, place func(n int) (i, j int)) {
	if w.wanted.fixture.meterOnGate() {
		w.stepGateMeter(m, g, place)
		return
	}
	// The analyzer only watches the gate while the meter reads, so it need not be slow.
	if g.meter != nil {
		g.integration = instruments.Short
	}
	m.reading = &g
	each := w.analyzer().ReadTime(g.probes, g.integration)
	if g.meter != nil {
		each = max(each, w.setup.Meter.MeasureTime(*g.meter))
	}
	each += g.delay
	m.estimate = g.hold + seconds(min(each.Seconds()*float64(m.points), 2*maxDuration.Seconds()))
	m.estimate += w.rampTime(g.bias)
	for n := 0; n < m.points && m.unable == nil; n++ {
		i, j := place(n)
		m.unable = w.analyzer().CheckBias(g.bias.Sources(i, j), g.probes)
		if m.unable == nil && g.meter != nil {
			m.unable = w.setup.Meter.Check(g.meterAt(i, j))
		}
	}
	m.acquire = func(ctx context.Context, b Bench, out *acquisition) error {
		for n := range m.points {
			wait := g.delay
			if n == 0 {
				wait += g.hold
			}
			i, j := place(n)
			// A later reply from the analyzer must show that it held the gate to the end of the meter's reading.
			// For the last point that is its own gate reading, and for the others the next point's.
			point := g
			point.overlap = n < m.points-1
			taken, err := point.take(ctx, b, out.run.clock, i, j, wait)
			if err != nil {
				return err
			}
			if err := out.store(taken); err != nil {
				return err
			}
		}
		return nil
	}
}

// take sets one point, lets it settle and reads it.
func (g reading) take(
	ctx context.Context, b Bench, clock instruments.Clock, i, j int, wait time.Duration,
) (taken sample, err error) {
	if spotter, ok := b.Analyzer.(instruments.Spotter); ok && g.meter == nil {
		taken.Point, err = spotter.Spot(ctx, instruments.Spot{
			Sources: g.bias.Sources(i, j), Delay: wait, Probes: g.probes, Integration: g.integration,
		})
		return taken, err
	}
	if err := b.Analyzer.Apply(ctx, g.bias.Sources(i, j)); err != nil {
		return taken, err
	}
	if g.meter != nil {
		if err := b.Meter.Configure(ctx, g.meterAt(i, j)); err != nil {
			return taken, err
		}
	}
	if wait > 0 {
		if err := clock.Sleep(ctx, wait); err != nil {
			return taken, err
		}
	}
	switch {
	case g.meter == nil:
	case g.overlap:
		err = b.Meter.Trigger(ctx)
	default:
		taken.meter, err = b.Meter.Measure(ctx)
	}
	if err == nil {
		taken.Point, err = b.Analyzer.Read(ctx, g.probes, g.integration)
	}
	if err == nil && g.meter != nil && g.overlap {
		taken.meter, err = b.Meter.Measure(ctx)
	}
	return taken, err
}
