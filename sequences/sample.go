package sequences

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

// series is a resolved sample step.
type series struct {
	reading
	interval time.Duration
	count    int
}

func formatTime(d time.Duration) string { return quantity.Format(d.Seconds(), "s") }

func (w *walker) sample(ctx context.Context, s *syntax.Sample) error {
	r := w.reader()
	g := series{reading: w.resolveReading(r, s.Position, s.Reading, s.Bias)}
	g.count = r.count(s.Count, 1, 1, maxStepPoints)
	r.positive(s.Interval, 0, "s")
	g.interval = r.duration(s.Interval, 0)
	requireHeld(r, g.bias)
	if r.has(s.Delay) {
		r.fail(s.Delay.Errorf("samples have an interval, and no delay").WithFix("use hold to wait before the first"))
	}
	if w.wanted.fixture.needsMeter() {
		r.fail(s.Position.Errorf("samples need an SMU on every terminal").
			WithFix("put a step 'wire: standard' first, or use a spot step with samples and a delay"))
	}
	if g.interval.Seconds()*float64(g.count) > maxDuration.Seconds() {
		r.fail(r.origin(s.Interval).Errorf("the samples would take more than a year").
			WithFix("check the interval's unit"))
	}
	if r.err != nil {
		return r.err
	}
	if !r.has(s.Integration) && w.analyzer().ReadTime(g.probes, g.integration) > g.interval {
		g.integration = instruments.Short
	}
	m := &measurement{
		position: s.Position, name: s.Name.Text, bias: g.bias, columns: g.columns, sampling: runs.Sampled,
		points: g.count, reading: &g.reading, unable: w.analyzer().CheckBias(g.bias.Sources(0, 0), g.probes),
		request: fmt.Sprintf("sample %s: %s; %d readings, one each %s; %s integration",
			s.Name.Text, g.bias, g.count, formatTime(g.interval), g.integration),
	}
	w.timeSeries(m, g)
	w.remember(g.reading)
	done, err := w.perform(ctx, m)
	if err != nil {
		return err
	}
	return w.warnOfLateSamples(done, g.interval)
}

// timeSeries has the host time the samples if it can keep up, since it then stores each one as it comes.
func (w *walker) timeSeries(m *measurement, g series) {
	each := w.analyzer().ReadTime(g.probes, g.integration)
	if each <= g.interval {
		m.estimate = g.hold + time.Duration(g.count-1)*g.interval + each + w.rampTime(g.bias)
		m.acquire = g.timeFromHost
		if m.estimate > longSweep {
			m.remarks = append(m.remarks, codes.HostTimedSamples.Notef("the computer times the samples on line %d: "+
				"if it dies, the bias stays on until 'vtstation halt'", m.position.Line))
		}
		return
	}
	order := instruments.Sampling{
		Sources: g.bias.Sources(0, 0), Probes: g.probes, Integration: g.integration,
		Hold: g.hold, Interval: g.interval, Count: g.count,
	}
	err := errors.New("the analyzer cannot time them itself")
	if spec, ok := w.analyzer().(instruments.SamplingSpec); ok {
		m.estimate, err = spec.SamplingTime(order)
	}
	if err != nil && m.unable == nil {
		m.unable = fmt.Errorf("the computer needs %s for each sample, and %w; lengthen the interval, "+
			"or read less", formatTime(each.Round(time.Millisecond)), err)
	}
	m.acquire = func(ctx context.Context, b Bench, out *acquisition) error {
		sampler, ok := b.Analyzer.(instruments.Sampler)
		if !ok {
			return errors.New("this analyzer cannot time samples itself")
		}
		points, err := sampler.Sample(ctx, order)
		if err != nil {
			return err
		}
		return out.store(samplesOf(points)...)
	}
}

// timeFromHost starts each reading one interval after the last was due, so that small delays do not add up.
// After a long one, such as a retry, it counts from the late reading and does not hurry to catch up.
func (g series) timeFromHost(ctx context.Context, b Bench, out *acquisition) error {
	clock := out.run.clock
	if err := b.Analyzer.Apply(ctx, g.bias.Sources(0, 0)); err != nil {
		return err
	}
	due := clock.Now().Add(g.hold)
	for range g.count {
		if clock.Now().Sub(due) > g.interval/2 {
			due = clock.Now()
		}
		if err := clock.Sleep(ctx, max(due.Sub(clock.Now()), 0)); err != nil {
			return err
		}
		point, err := b.Analyzer.Read(ctx, g.probes, g.integration)
		if err != nil {
			return err
		}
		if err := out.store(sample{Point: point}); err != nil {
			return err
		}
		due = due.Add(g.interval)
	}
	return nil
}

// warnOfLateSamples tells whoever would take the samples to be evenly spaced that they are not.
func (w *walker) warnOfLateSamples(done recorded, interval time.Duration) error {
	const lateGap = 1.25 // intervals
	times := done.table.Column(runs.Time)
	late, longest := 0, 0.0
	for i := 1; i < len(times); i++ {
		gap := times[i] - times[i-1]
		longest = max(longest, gap)
		if gap > lateGap*interval.Seconds() {
			late++
		}
	}
	if late == 0 {
		return nil
	}
	return w.executor.warn(codes.SamplesLate.Warnf("%s: %d of %d samples came late, up to %s after the one before "+
		"where %s was asked for; the file has their true times",
		done.step.File, late, len(times), quantity.Format(longest, "s"), formatTime(interval)))
}
