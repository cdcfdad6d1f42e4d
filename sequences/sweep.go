package sequences

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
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
	stops := r.flag(s.StopAtCompliance)
	store := r.word(s.Store, storePieces, []string{storePieces, storePoints, storeWhole})
	if g.bias.As(bias.Swept) == nil {
		r.fail(s.Position.Errorf("the sweep has no terminal to sweep").
			WithFix("write one like gate: {from: 0V, to: 1.2V, step: 5mV}, or use a spot step"))
	}
	if stops && w.wanted.fixture.meterOnGate() {
		r.fail(s.StopAtCompliance.Errorf("the LCR meter has no compliance").
			WithFix("remove stop_at_compliance; a gate that breaks down ends this sweep anyway"))
	}
	fromHost := g.meter != nil || g.bias.Uneven() != nil || store == storePoints
	if d := g.bias.Pulsed(); d != nil && fromHost {
		r.fail(d.Position.Errorf("the computer steps this sweep, and cannot time a pulse").
			WithFix("give evenly spaced ranges, with no LCR meter and no store: points; or remove pulse"))
	}
	if r.err != nil {
		return r.err
	}
	if g.bias.Pulsed() != nil && !r.has(s.Integration) {
		g.integration = instruments.Short
	}
	m := newSweep(s, g, stops)
	switch {
	case m.points > maxStepPoints:
		return s.Position.Errorf("the sweep has %d points, and the limit is %d", m.points, maxStepPoints).
			WithFix("take larger steps")
	case fromHost || stops && !w.capabilities().StopAtCompliance:
		w.stepFromHost(m, g, m.course.at)
		w.remarkOnCoincidence(m)
	default:
		w.stepInAnalyzer(m, g, store == storePieces)
	}
	w.remember(g)
	done, err := w.perform(ctx, m)
	if done.step.Stopped {
		// The middle of the range may be beyond what the device could take, so that of what was measured stands in.
		w.rememberAt(g, func(d bias.Drive) float64 { return d.LevelAt(m.course.at((done.step.Points - 1) / 2)) })
	}
	return err
}

// newSweep is a sweep's measurement, before it is known who steps it.
func newSweep(s *syntax.Sweep, g reading, stops bool) *measurement {
	c := courseOf(analyzerSweep(g, stops))
	m := &measurement{
		position: s.Position, name: s.Name.Text, bias: g.bias, columns: g.columns, sampling: runs.Swept,
		request: fmt.Sprintf("sweep %s: %s; %s integration", s.Name.Text, g.bias, g.integration),
		points:  c.total(), course: c, stops: stops,
	}
	if stops {
		m.request += "; stop at compliance"
	}
	if g.bias.As(bias.Outer) != nil {
		m.curvePoints = c.length()
	}
	if c.legs > 1 {
		leg := column{runs.Leg, func(s sample) float64 { return float64(c.leg(s.index)) }}
		m.columns = append(slices.Clip(m.columns), leg)
	}
	return m
}

// remarkOnCoincidence warns of neighbouring values that a source would set to one level.
func (w *walker) remarkOnCoincidence(m *measurement) {
	for _, d := range m.bias {
		set := func(i int) float64 {
			source := d.Source
			source.Level = d.LevelAt(i, i)
			return w.setup.Analyzer.Settable(source)
		}
		for i := 1; i < d.Points && d.Unit != "" && !d.Pending; i++ {
			if before, asked := d.LevelAt(i-1, i-1), d.LevelAt(i, i); before != asked && set(i-1) == set(i) {
				show := func(level float64) string { return quantity.Format(level, string(d.Force)) }
				m.remarks = append(m.remarks, codes.LevelsCoincide.Warnf(
					"line %d asks for %s and %s on the %s, and the analyzer sets both to %s",
					m.position.Line, show(before), show(asked), d.Terminal, show(set(i))))
				return
			}
		}
	}
}

func samplesOf(points []instruments.Point) []sample {
	samples := make([]sample, len(points))
	for i, point := range points {
		samples[i].Point = point
	}
	return samples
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
	total := each.Seconds()*float64(m.points) + g.hold.Seconds()*float64(max(m.course.curves, 1))
	m.estimate = seconds(min(total, 2*maxDuration.Seconds())) + w.courseRampTime(m, place)
	for n := 0; n < m.points && m.unable == nil; n++ {
		i, j := place(n)
		m.unable = w.analyzer().CheckBias(g.bias.Sources(i, j), g.probes)
		if m.unable == nil && g.meter != nil {
			m.unable = w.setup.Meter.Check(g.meterAt(i, j))
		}
	}
	m.acquire = func(ctx context.Context, b Bench, out *acquisition) error {
		first := out.stored()
		for n := first; n < m.points && !out.mustStop(); n++ {
			wait := g.delay
			if n == first || m.holdsAt(n) {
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

// holdsAt reports whether point n begins a curve of a stepped sweep, each of which has the hold.
func (m *measurement) holdsAt(n int) bool { return m.curvePoints > 0 && n%m.curvePoints == 0 }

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
