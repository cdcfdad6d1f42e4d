package sequences

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
)

// liveRun is the executor that drives the bench and fills the run folder.
// A resumed run goes through the sequence from its start, taking the steps that are stored from the folder.
type liveRun struct {
	bench    Bench
	clock    instruments.Clock
	folder   *runs.Writer
	progress func(Progress)

	steps, analyses int // how many the walk has reached
	remaining       time.Duration
	held            bias.Set // what the analyzer is holding
	meterOn         bool
	slew            float64 // the limit that the analyzer was last given

	thermometer thermometer
	retries     int  // of the link, so far
	afterStress bool // the last step was one

	recheck *recheck // set while a resumed run has yet to test that its device is the same
}

func (l *liveRun) replaying() bool { return l.steps < len(l.folder.Steps) }

// announce tells of something that is done with the outputs at zero.
func (l *liveRun) announce(text string, estimate time.Duration) { l.announceUnder(nil, text, estimate) }

func (l *liveRun) announceUnder(b bias.Set, text string, estimate time.Duration) {
	if !l.replaying() {
		l.publish(b, text, estimate)
		if l.progress != nil {
			l.progress(Progress{Text: text, Estimate: estimate, Remaining: max(l.remaining, estimate)})
		}
	}
	l.remaining -= estimate
}

// publish tells whoever watches the run's folder.
func (l *liveRun) publish(b bias.Set, text string, estimate time.Duration) {
	l.folder.Announce(runs.Progress{
		Step: l.steps + 1, Text: text, Bias: b.String(), Estimate: estimate, Remaining: max(l.remaining, estimate),
	})
}

func (l *liveRun) measure(ctx context.Context, m *measurement) (done recorded, err error) {
	l.announceUnder(m.bias, m.request, m.estimate)
	if l.replaying() {
		done, err = l.replay(m)
		l.recheck.remember(m, done)
	} else if err = l.recheckDevice(ctx, m); err == nil {
		began, retries := l.clock.Now(), l.retries
		done, err = l.acquire(ctx, m)
		if l.retries > retries {
			err = errors.Join(err, l.warnOfLongBias(m, l.clock.Now().Sub(began)))
		}
		err = cmp.Or(err, l.warnOfLostCorrection(m))
	}
	l.steps++
	return done, err
}

func (l *liveRun) replay(m *measurement) (recorded, error) {
	step := l.folder.Steps[l.steps]
	sameRequest := step.Request == m.request || m.formerRequest != "" && step.Request == m.formerRequest
	if !sameRequest || step.Device.ID != m.device.ID {
		return recorded{}, m.position.Errorf("step %d was %q, but this version of the program would make it %q",
			step.Number, step.Request, m.request).
			WithFix("resume with version %s, or start a new run", l.folder.Record.Program)
	}
	table, err := l.folder.Table(step)
	return recorded{step: step, table: table}, err
}

func (l *liveRun) acquire(ctx context.Context, m *measurement) (recorded, error) {
	// Going straight from one held bias to the next mixes old levels with new for a moment.
	if mixed := slices.Concat(l.held, m.bias); !m.keepBias || mixed.Within(m.limits, m.device.ID) != nil {
		if err := l.release(ctx); err != nil {
			return recorded{}, err
		}
	}
	if err := l.limitSlew(ctx, m.limits); err != nil {
		return recorded{}, err
	}
	if err := l.stampTemperature(ctx, m); err != nil {
		return recorded{}, err
	}
	carried, err := l.carriedOver(ctx, m)
	if err != nil {
		return recorded{}, err
	}
	out, err := l.begin(m, carried)
	if err != nil {
		return recorded{}, fmt.Errorf("storing the next step: %w", err)
	}
	defer out.close()
	l.held, l.meterOn = m.wholeBias(), m.fixture.needsMeter()
	if err := m.acquire(ctx, l.bench, out); err != nil {
		// After an interruption it is known how long a stress lasted. After a fault of the bench it is not.
		out.cutShort = m.cumulative && ctx.Err() != nil && out.ended.After(out.started)
		if out.cutShort {
			_, commitErr := out.commit()
			err = errors.Join(err, commitErr)
		}
		return recorded{}, err
	}
	// The bias comes off before the disk is waited for, but a step that was measured is kept even if that fails.
	var releaseErr error
	if !m.keepBias {
		releaseErr = l.release(ctx)
	}
	if err := l.confirmRack(context.WithoutCancel(ctx), m); err != nil {
		return recorded{}, errors.Join(releaseErr, err)
	}
	done, err := out.commit()
	return done, errors.Join(releaseErr, err, l.warnOfResistance(m, done.table))
}

// limitSlew has the analyzer ramp its sources, if the limits ask for that.
func (l *liveRun) limitSlew(ctx context.Context, limits configs.Limits) error {
	slew := 0.0
	if limitsSlew(limits) {
		slew = limits.Slew
	}
	if slew == l.slew || l.bench.Analyzer == nil {
		return nil
	}
	ramped, ok := l.bench.Analyzer.(instruments.SlewLimiter)
	if !ok {
		return errors.New("there is a limit on slew, and this analyzer cannot ramp its sources")
	}
	if err := l.release(ctx); err != nil {
		return err
	}
	ramped.LimitSlew(slew)
	l.slew = slew
	return nil
}

// release returns the outputs to zero, the drain's first.
func (l *liveRun) release(ctx context.Context) error {
	if l.meterOn {
		if err := l.bench.Meter.Halt(ctx); err != nil {
			return err
		}
	}
	if l.bench.Analyzer != nil {
		if err := l.bench.Analyzer.Release(ctx); err != nil {
			return err
		}
	}
	l.held, l.meterOn = nil, false
	return nil
}

func (l *liveRun) analyse(a extraction) ([]extract.Result, error) {
	if !a.quiet {
		l.analyses++
		if l.analyses > len(l.folder.Analyses) {
			if err := l.folder.AddAnalysis(a.Analysis); err != nil {
				return nil, err
			}
		}
	}
	if !a.wanted {
		return nil, nil
	}
	found, err := analysis.Steps(l.folder.Run, a.Analysis)
	if len(found) == 0 {
		found = []extract.Result{{Error: a.Method + " gave no result"}}
	}
	return found, err
}

func (l *liveRun) ask(ctx context.Context, p Prompt) error {
	if err := l.release(ctx); err != nil {
		return err
	}
	if l.bench.Ask == nil {
		return fmt.Errorf("there is no operator to ask: %s", p.Text)
	}
	l.publish(nil, "waiting for the operator: "+p.Text, 0)
	if err := l.bench.Ask(ctx, p); err != nil {
		return err
	}
	if l.recheck != nil && p.Mount != "" {
		l.recheck.confirmed = true
	}
	return l.event(runs.Event{Kind: runs.PromptEvent, Text: p.Text})
}

func (l *liveRun) rest(ctx context.Context, p pause) error {
	l.announce(p.text, p.estimate)
	if l.replaying() {
		return nil
	}
	if err := l.release(ctx); err != nil {
		return err
	}
	if !p.since.IsZero() {
		p.length -= l.clock.Now().Sub(p.since)
	}
	return l.clock.Sleep(ctx, max(p.length, 0))
}

// warn records a warning or a note, unless the run has it already.
func (l *liveRun) warn(d diagnostic.Diagnostic) error {
	event := runs.Event{Kind: runs.WarningEvent, Text: d.Message, Code: d.Code}
	if d.Level == diagnostic.Note {
		event.Kind = runs.NoteEvent
	}
	if l.folder.HasEvent(event) {
		return nil
	}
	return l.event(event)
}

// retried records a retry on the link. A full disk will stop the run at its next step, and must not get in the way here.
func (l *liveRun) retried(text string) {
	l.retries++
	_ = l.event(runs.Event{Kind: runs.RetryEvent, Text: text})
}

func (l *liveRun) event(e runs.Event) error {
	e.Time = l.clock.Now().UTC()
	return l.folder.AddEvent(e)
}
