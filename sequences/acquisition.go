package sequences

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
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

// columnNames is the header of the step's file.
func (m *measurement) columnNames() []runs.Column {
	names := []runs.Column{runs.Time}
	for _, c := range m.columns {
		names = append(names, c.name)
	}
	names = append(names, runs.Temperature)
	if m.isReadout() {
		names = append(names, runs.StressTime, runs.Recovery, runs.Delay)
	}
	return names
}

// begin opens the step's file, with the points that are carried over from an earlier attempt.
func (l *liveRun) begin(m *measurement, carried []runs.Row) (*acquisition, error) {
	out := &acquisition{run: l, m: m}
	if len(m.columns) > 0 {
		var err error
		if out.file, err = l.folder.BeginStep(m.name, m.columnNames()); err != nil {
			return nil, err
		}
	}
	if carried != nil {
		if err := out.file.Append(carried); err != nil {
			out.close()
			return nil, err
		}
	}
	out.started = l.clock.Now()
	return out, nil
}

// stored is how many points the step has so far.
func (a *acquisition) stored() int { return len(a.file.Table.Rows) }

// mustStop reports whether the step is to stop at compliance, and its last point has reached that.
func (a *acquisition) mustStop() bool {
	return a.m.stops && a.stored() > 0 && a.file.Table.Rows[a.stored()-1].InCompliance()
}

// store puts points on the disk before the next is measured.
func (a *acquisition) store(samples ...sample) error {
	rows := make([]runs.Row, len(samples))
	for i, s := range samples {
		s.index = a.stored() + i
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
		NominalTemperature: m.nominal,
	}
	if a.file == nil {
		done.step, err = folder.AddStep(step)
		return done, err
	}
	chosen := m.sampling == runs.Adaptive && len(a.samples) > 0 || m.sampling == runs.Stressed
	step.Stopped = m.stops && a.stored() > 0 && a.stored() < m.points
	if !chosen && !step.Stopped && a.stored() != m.points {
		return done, fmt.Errorf("%s gave %d points of %d", m.name, a.stored(), m.points)
	}
	m.describeAxes(&step)
	step.Report = m.report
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
	return done, errors.Join(a.warnOfStop(done.step), a.warnOfMarks(done.step), a.warnOfDelay(done.step))
}

// describeAxes tells a step what its readings are drawn against.
func (m *measurement) describeAxes(step *runs.Step) {
	step.Swept, step.Stepped = m.axis(bias.Swept), m.axis(bias.Outer)
	if swept := m.bias.As(bias.Swept); swept != nil {
		step.Logarithmic = swept.Logarithmic
	}
	if m.sampling == runs.Sampled || m.sampling == runs.Stressed {
		step.Swept = runs.Time
	}
}

// warnOfStop says where a sweep stopped, and which source was limited.
func (a *acquisition) warnOfStop(step runs.Step) error {
	if !step.Stopped {
		return nil
	}
	text := fmt.Sprintf("%s stopped after %d of %d points", step.File, step.Points, a.m.points)
	if levels := a.file.Table.Column(step.Swept); levels != nil {
		unit, _ := columnUnit(step.Swept)
		text += fmt.Sprintf(", at %s = %s", step.Swept, quantity.Format(levels[len(levels)-1], unit))
	}
	cause := "a source reached its compliance"
	if !a.mustStop() {
		cause = "the analyzer ended it, with no reading in compliance"
	}
	return a.run.warn(codes.StoppedAtCompliance.Warnf("%s: %s",
		text, cmp.Or(complianceCause(a.m.bias, a.file.Table), cause)))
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
	// The walker says what compliance means for a stress, and a sweep that stopped has said it already.
	if flagged == 0 || (a.m.sampling == runs.Stressed || step.Stopped) && all&^anyCompliance == 0 {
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
