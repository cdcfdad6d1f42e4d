package sequences

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
)

// acquisition is a step on its way to the disk.
type acquisition struct {
	run  *liveRun
	m    *measurement
	file *runs.StepWriter // nil if the step has no points

	samples        []sample
	started, ended time.Time
	cutShort       bool
	offset         runs.Offset // of an adaptive step
}

// isReadout reports whether the step's points carry the history of the device's stress.
func (m *measurement) isReadout() bool { return m.stress != nil && m.sampling != runs.Stressed }

func (l *liveRun) begin(m *measurement) (*acquisition, error) {
	out := &acquisition{run: l, m: m}
	if len(m.columns) > 0 {
		names := []runs.Column{runs.Time}
		for _, c := range m.columns {
			names = append(names, c.name)
		}
		names = append(names, runs.Temperature)
		if m.isReadout() {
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
		if a.m.isReadout() {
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
		Name: m.name, Request: m.request, Device: m.device, Sampling: m.sampling, Series: m.series,
		CurvePoints: m.curvePoints,
		Started:     a.started.UTC(), Ended: a.ended.UTC(), CutShort: a.cutShort,
	}
	if a.file == nil {
		done.step, err = folder.AddStep(step)
		return done, err
	}
	chosen := m.sampling == runs.Adaptive && len(a.samples) > 0 || m.sampling == runs.Stressed
	if !chosen && len(a.samples) != m.points {
		return done, fmt.Errorf("%s gave %d points of %d", m.name, len(a.samples), m.points)
	}
	step.VoltageError = m.voltageError
	step.Offset = a.offset
	if m.isReadout() {
		resumed := slices.ContainsFunc(folder.Events, func(e runs.Event) bool { return e.Kind == runs.GapEvent })
		step.Stress = m.stress.at(a.samples[0].Time, resumed)
	}
	if done.step, err = a.file.Commit(step); err != nil {
		return done, fmt.Errorf("storing the points: %w", err)
	}
	done.table = a.file.Table
	return done, errors.Join(a.warnOfMarks(done.step), a.warnOfDelay(done.step))
}

// warnOfDelay tells of a step that was held up, by a calibration or a fault, with its bias on.
func (a *acquisition) warnOfDelay(step runs.Step) error {
	const slack = 20 * time.Second
	took := step.Ended.Sub(step.Started)
	if took <= max(2*a.m.estimate, a.m.allowed)+slack {
		return nil
	}
	return a.run.warn(codes.SlowStep.Warnf("%s took %s where %s was expected; "+
		"a device that drifts under bias may have moved",
		step.File, quantity.Format(took.Seconds(), "s"), quantity.Format(a.m.estimate.Seconds(), "s")))
}

// warnOfMarks tells of flagged points even where no extraction will.
func (a *acquisition) warnOfMarks(step runs.Step) error {
	var all instruments.Status
	flagged := 0
	for _, s := range a.samples {
		if s.status() != 0 {
			all |= s.status()
			flagged++
		}
	}
	// The walker says what compliance means for a stress.
	if flagged == 0 || a.m.sampling == runs.Stressed && all&^anyCompliance == 0 {
		return nil
	}
	text := fmt.Sprintf("%s: the instrument marked %d of %d points as %s",
		step.File, flagged, step.Points, runs.DescribeStatus(all))
	if cause := complianceCause(a.m.bias, a.file.Table); cause != "" {
		text += "; " + cause
	}
	return a.run.warn(codes.MarkedPoints.Warnf("%s", text))
}

func (a *acquisition) close() {
	if a.file != nil {
		a.file.Close()
	}
}
