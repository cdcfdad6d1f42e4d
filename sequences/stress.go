package sequences

import (
	"context"
	"fmt"
	"time"

	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

// shortestStress is the least worth applying: anything shorter is lost in the time that the bus takes.
const shortestStress = 10 * time.Millisecond

// stressLog is what one device has been through in this run.
type stressLog struct {
	total      time.Duration
	ended      time.Time // of the last stress
	recovering bool
	rested     time.Duration // what the recovery has asked for so far
}

// at is the history of a reading taken at the given time.
func (l *stressLog) at(reading time.Time, resumed bool) *runs.Stress {
	history := &runs.Stress{Stressed: l.total.Seconds(), Resumed: resumed}
	if l.total > 0 {
		history.Delay = max(reading.Sub(l.ended).Seconds(), 0)
	}
	if l.recovering {
		history.Recovered = history.Delay
	}
	return history
}

func (w *walker) applyStress(ctx context.Context, s *syntax.Stress) error {
	r := w.reader()
	if w.wanted.fixture.needsMeter() {
		r.fail(s.Position.Errorf("a stress needs an SMU on every terminal").
			WithFix("put a step 'wire: standard' first"))
	}
	if r.has(s.Duration) == r.has(s.Until) {
		r.fail(s.Position.Errorf("a stress needs one length").WithFix("give either duration or until"))
	}
	b := w.resolveBias(r, s.Position, s.Bias)
	requireHeld(r, b)
	length := r.duration(s.Duration, 0)
	if r.has(s.Until) {
		length = r.duration(s.Until, 0) - w.stress.total
	}
	if r.err != nil {
		return r.err
	}
	if length <= 0 {
		return nil // so that a loop over times can start with the unstressed device
	}
	return w.stressFor(ctx, s.Position, b, length)
}

func (w *walker) stressFor(ctx context.Context, where position, b bias.Set, length time.Duration) error {
	length = max(length, shortestStress).Round(shortestStress)
	if !w.setup.Analyzer.TimesStress(length) {
		const warning = "this analyzer cannot time the stress itself: " +
			"if the computer dies, the bias stays on until 'vtstation halt'"
		if err := w.executor.warn(codes.HostTimedStress.Warnf(warning)); err != nil {
			return err
		}
	}
	sources := b.Sources(0, 0)
	done, err := w.perform(ctx, &measurement{
		position: where, name: "stress", bias: b, estimate: length, cumulative: true,
		unable:  w.setup.Analyzer.CheckBias(sources, nil),
		request: fmt.Sprintf("stress for %s: %s", quantity.Format(length.Seconds(), "s"), b),
		acquire: func(ctx context.Context, bench Bench, out *acquisition) error {
			exposure, err := bench.Analyzer.Stress(ctx, sources, length)
			out.started, out.ended = exposure.Start, exposure.End
			return err
		},
	})
	if err != nil {
		return err
	}
	had := length
	if !done.pending {
		had = done.step.Ended.Sub(done.step.Started)
	}
	w.stress.total += had
	w.stress.ended = done.step.Ended
	w.stress.recovering, w.stress.rested = false, 0
	if done.step.CutShort && had < length {
		return w.stressFor(ctx, where, b, length-had)
	}
	return nil
}

func (w *walker) recover(ctx context.Context, s *syntax.Recover) error {
	if w.stress == nil || w.stress.total == 0 {
		return s.Position.Errorf("there has been no stress to recover from").
			WithFix("put a stress step first, or use a wait step")
	}
	r := w.reader()
	until := r.duration(s.Until, 0)
	if r.err != nil {
		return r.err
	}
	p := pause{
		position: s.Position, length: until, since: w.stress.ended, estimate: max(until-w.stress.rested, 0),
		text: fmt.Sprintf("recover until %s after the stress", quantity.Format(until.Seconds(), "s")),
	}
	w.stress.recovering, w.stress.rested = true, max(until, w.stress.rested)
	return w.rest(ctx, p)
}
