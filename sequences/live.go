package sequences

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/quantity"
	"github.com/vtstation/vtstation/internal/runs"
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
	held            bias // what the analyzer is holding
	meterOn         bool
}

func (l *liveRun) replaying() bool { return l.steps < len(l.folder.Steps) }

func (l *liveRun) announce(text string, estimate time.Duration) {
	if l.progress != nil && !l.replaying() {
		l.progress(Progress{Text: text, Estimate: estimate, Remaining: max(l.remaining, estimate)})
	}
	l.remaining -= estimate
}

func (l *liveRun) measure(ctx context.Context, m *measurement) (done recorded, err error) {
	l.announce(m.request, m.estimate)
	if l.replaying() {
		done, err = l.replay(m)
	} else {
		done, err = l.acquire(ctx, m)
	}
	l.steps++
	return done, err
}

func (l *liveRun) replay(m *measurement) (recorded, error) {
	step := l.folder.Steps[l.steps]
	if step.Request != m.request || step.Device.ID != m.device.ID {
		return recorded{}, fmt.Errorf("step %d was %q, but this version of the program would make it %q; start a new run",
			step.Number, step.Request, m.request)
	}
	table, err := l.folder.Table(step)
	return recorded{step: step, table: table}, err
}

func (l *liveRun) acquire(ctx context.Context, m *measurement) (recorded, error) {
	// Going straight from one held bias to the next mixes old levels with new for a moment.
	if mixed := slices.Concat(l.held, m.bias); !m.keepBias || mixed.within(m.limits, m.device.ID) != nil {
		if err := l.release(ctx); err != nil {
			return recorded{}, err
		}
	}
	out, err := l.begin(m)
	if err != nil {
		return recorded{}, fmt.Errorf("storing the next step: %w", err)
	}
	defer out.close()
	l.held, l.meterOn = m.bias, m.fixture == MeterWiring
	if err := m.acquire(ctx, l.bench, out); err != nil {
		return recorded{}, err
	}
	// The bias comes off before the disk is waited for, but a step that was measured is kept even if that fails.
	var releaseErr error
	if !m.keepBias {
		releaseErr = l.release(ctx)
	}
	done, err := out.commit()
	return done, errors.Join(releaseErr, err)
}

// release returns the outputs to zero, the drain's first.
func (l *liveRun) release(ctx context.Context) error {
	if l.meterOn {
		if err := l.bench.Meter.Halt(ctx); err != nil {
			return err
		}
	}
	if err := l.bench.Analyzer.Release(ctx); err != nil {
		return err
	}
	l.held, l.meterOn = nil, false
	return nil
}

func (l *liveRun) analyse(a analysis) ([]extract.Result, error) {
	if !a.quiet {
		if l.analyses++; l.analyses > len(l.folder.Analyses) {
			if err := l.folder.AddAnalysis(a.Analysis); err != nil {
				return nil, err
			}
		}
	}
	if !a.wanted {
		return nil, nil
	}
	found, err := l.folder.Analyse(a.Analysis)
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
	if err := l.bench.Ask(ctx, p); err != nil {
		return err
	}
	return l.event(runs.PromptEvent, p.Text)
}

func (l *liveRun) rest(ctx context.Context, p pause) error {
	if l.announce(p.text, p.estimate); l.replaying() {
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

func (l *liveRun) warn(text string) error {
	if slices.ContainsFunc(l.folder.Events, func(e runs.Event) bool { return e.Text == text }) {
		return nil
	}
	return l.event(runs.WarningEvent, text)
}

func (l *liveRun) event(kind runs.EventKind, text string) error {
	return l.folder.AddEvent(runs.Event{Time: l.clock.Now().UTC(), Kind: kind, Text: text})
}

// acquisition is a step on its way to the disk.
type acquisition struct {
	run  *liveRun
	m    *measurement
	file *runs.StepWriter // nil if the step has no points

	samples        []sample
	started, ended time.Time
}

func (l *liveRun) begin(m *measurement) (*acquisition, error) {
	out := &acquisition{run: l, m: m}
	if len(m.columns) > 0 {
		names := []runs.Column{runs.Time}
		for _, c := range m.columns {
			names = append(names, c.name)
		}
		names = append(names, runs.Temperature)
		if m.stress != nil {
			names = append(names, runs.StressTime, runs.Recovery, runs.Delay)
		}
		var err error
		if out.file, err = l.folder.BeginStep(m.name, names); err != nil {
			return nil, err
		}
	}
	out.started = l.clock.Now()
	return out, nil
}

// store puts points on the disk before the next is measured.
func (a *acquisition) store(samples ...sample) error {
	rows := make([]runs.Row, len(samples))
	for i, s := range samples {
		values := []float64{float64(s.Time.Sub(a.run.folder.Record.Started).Microseconds()) / 1e6}
		for _, c := range a.m.columns {
			values = append(values, c.from(s))
		}
		values = append(values, a.m.device.Temperature)
		if a.m.stress != nil {
			history := a.m.stress.at(s.Time, false)
			values = append(values, history.Stressed, history.Recovered, history.Delay)
		}
		rows[i] = runs.Row{Values: values, Status: s.status()}
	}
	if err := a.file.Append(rows); err != nil {
		return fmt.Errorf("storing the points: %w", err)
	}
	a.samples = append(a.samples, samples...)
	return nil
}

func (a *acquisition) commit() (done recorded, err error) {
	m, folder := a.m, a.run.folder
	if a.ended.IsZero() {
		a.ended = a.run.clock.Now()
	}
	step := runs.Step{
		Name: m.name, Request: m.request, Device: m.device, Sampling: m.sampling, CurvePoints: m.curvePoints,
		Started: a.started.UTC(), Ended: a.ended.UTC(),
	}
	if a.file == nil {
		done.step, err = folder.AddStep(step)
		return done, err
	}
	if len(a.samples) == 0 || len(a.samples) != m.points && m.sampling != runs.Adaptive {
		return done, fmt.Errorf("%s gave %d points of %d", m.name, len(a.samples), m.points)
	}
	step.VoltageError = m.voltageError
	if m.stress != nil {
		step.Stress = m.stress.at(a.samples[0].Time, slices.ContainsFunc(folder.Events, func(e runs.Event) bool { return e.Kind == runs.GapEvent }))
	}
	if done.step, err = a.file.Commit(step); err != nil {
		return done, fmt.Errorf("storing the points: %w", err)
	}
	done.table = a.file.Table
	return done, errors.Join(a.warnOfDoubts(done.step), a.warnOfDelay(done.step))
}

// warnOfDelay tells of a step that was held up, by a calibration or a fault, with its bias on.
func (a *acquisition) warnOfDelay(step runs.Step) error {
	const slack = 20 * time.Second
	took := step.Ended.Sub(step.Started)
	if took <= max(2*a.m.estimate, a.m.allowed)+slack {
		return nil
	}
	return a.run.warn(fmt.Sprintf("%s took %s where %s was expected; a device that drifts under bias may have moved",
		step.File, quantity.Format(took.Seconds(), "s"), quantity.Format(a.m.estimate.Seconds(), "s")))
}

// warnOfDoubts tells of flagged points even where no extraction will.
func (a *acquisition) warnOfDoubts(step runs.Step) error {
	var all instruments.Status
	flagged := 0
	for _, s := range a.samples {
		if s.status() != 0 {
			all |= s.status()
			flagged++
		}
	}
	if flagged == 0 {
		return nil
	}
	return a.run.warn(fmt.Sprintf("%s: the instrument marked %d of %d points as %s", step.File, flagged, step.Points, runs.StatusText(all)))
}

func (a *acquisition) close() {
	if a.file != nil {
		a.file.Close()
	}
}
