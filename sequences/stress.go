package sequences

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

// coarseStress is the step in which a stress is timed by an analyzer that does not say, and was by the first release.
const coarseStress = 10 * time.Millisecond

// A stress that is this near to what was asked for moves the threshold as much, for any exponent of time.
const nearEnough = 0.02

// stressLog is what one device has been through in this run.
type stressLog struct {
	total      time.Duration
	ended      time.Time // of the last stress
	recovering bool
	rested     time.Duration // what the recovery has asked for so far

	inCompliance, disturbed bool // some stress so far was not the one asked for
	last                    stressEnd
}

// at is the history of a reading taken at the given time.
func (l *stressLog) at(reading time.Time, resumed bool) *runs.Stress {
	history := &runs.Stress{
		Stressed: l.total.Seconds(), Resumed: resumed,
		InCompliance: l.inCompliance, Disturbed: l.disturbed,
	}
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
	st := &stress{position: s.Position, reading: reading{bias: w.resolveBias(r, s.Position, s.Bias)}}
	requireHeld(r, st.bias)
	refuseRange(r, st.bias)
	st.readout = watched(st.bias)
	st.asked = r.duration(s.Duration, 0)
	length := st.asked
	if r.has(s.Until) {
		st.asked = r.duration(s.Until, 0)
		length = st.asked - w.stress.total
	}
	if r.err != nil {
		return r.err
	}
	if s.Readout != nil {
		var err error
		if st.spot, err = w.resolveSpot(s.Readout); err != nil {
			return err
		}
		st.spot.keepBias = false
	}
	// A length of zero applies no stress, so that a loop over times can start with the unstressed device.
	if length > 0 {
		if err := w.stressFor(ctx, st, length); err != nil {
			return err
		}
	}
	if st.spot == nil {
		return nil
	}
	return w.storeReadout(ctx, st)
}

// stress is a resolved stress step. Its reading is what is watched meanwhile.
type stress struct {
	reading
	position position
	asked    time.Duration // its duration, or the total that it runs until
	spot     *measurement  // the read-out that follows it directly, or nil
	ramps    time.Duration // what a limit on slew adds before and after it
	byHost   bool          // the computer times it
	early    []sample      // that read-out's points, from when they are read until they are stored
}

// watched is what a stress reads: the currents of the gate and the drain. Their status tells of the other terminals'
// compliance too.
func watched(b bias.Set) readout {
	var out readout
	for _, t := range terminalColumns {
		d := b.On(t.terminal)
		switch {
		case d == nil:
		case d.Force == instruments.Current:
			out.add(t.current, levelOf(d.Unit))
		default:
			out.add(t.voltage, levelOf(d.Unit))
			if t.terminal == bias.Gate || t.terminal == bias.Drain {
				out.add(t.current, out.probe(d.Unit, instruments.Current))
			}
		}
	}
	return out
}

func (w *walker) stressFor(ctx context.Context, st *stress, wanted time.Duration) error {
	length, err := w.timeStress(st, wanted)
	if err != nil {
		return err
	}
	request := func(d time.Duration) string {
		return fmt.Sprintf("stress for %s: %s", quantity.Format(d.Seconds(), "s"), st.bias)
	}
	m := &measurement{
		position: st.position, name: "stress", bias: st.bias, check: true, cumulative: true,
		request: request(length), formerRequest: request(roundCoarsely(wanted)),
		estimate: length + w.rampTime(st.bias), unable: w.analyzer().CheckBias(st.bias.Sources(0, 0), st.probes),
		acquire: func(ctx context.Context, b Bench, out *acquisition) error { return st.acquire(ctx, b, out, length) },
	}
	if len(st.probes) > 0 {
		m.columns, m.sampling = st.columns, runs.Stressed
	}
	if st.spot != nil {
		m.then = st.spot.bias
		m.unable = cmp.Or(m.unable, st.spot.unable)
	}
	done, err := w.perform(ctx, m)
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
	if err := errors.Join(w.judgeLength(st, length, had), w.judgeStress(st.bias, done)); err != nil {
		return err
	}
	if done.step.CutShort && had < length {
		return w.stressFor(ctx, st, length-had)
	}
	return nil
}

func roundCoarsely(d time.Duration) time.Duration { return max(d, coarseStress).Round(coarseStress) }

// timeStress returns the length that the stress can really have, and warns of what its timing costs.
func (w *walker) timeStress(st *stress, wanted time.Duration) (time.Duration, error) {
	length := roundCoarsely(wanted)
	if spec, ok := w.analyzer().(instruments.StressSpec); ok {
		length = spec.SettableStress(wanted, st.spot != nil)
	}
	var err error
	if (length - wanted).Abs().Seconds() > nearEnough*st.asked.Seconds() {
		err = w.warnOnce(st.position, codes.StressLengthChanged.Warnf(
			"line %d asks for a stress of %s, and the nearest that can be timed here is %s, "+
				"which is applied and stored",
			st.position.Line, quantity.Format(wanted.Seconds(), "s"), quantity.Format(length.Seconds(), "s")))
	}
	cause := "this analyzer cannot time the stress itself"
	switch {
	case st.spot != nil:
		cause = "a read-out straight after the stress needs the computer to time the stress"
	case limitsSlew(w.limits()):
		cause = "a limit on slew needs the computer to time the stress"
	case w.analyzer().TimesStress(length):
		return length, err
	}
	st.byHost, st.ramps = true, w.rampTime(st.bias)
	return length, errors.Join(err, w.executor.warn(codes.HostTimedStress.Warnf(
		"%s: if the computer dies, the bias stays on until 'vtstation halt'", cause)))
}

// acquire applies the stress. The read-out comes before anything is written, since the device recovers meanwhile.
func (st *stress) acquire(ctx context.Context, b Bench, out *acquisition, length time.Duration) error {
	order := instruments.Stress{Sources: st.bias.Sources(0, 0), Duration: length, Probes: st.probes}
	monitor, ok := b.Analyzer.(instruments.StressMonitor)
	if !ok {
		exposure, err := b.Analyzer.Stress(ctx, order.Sources, length)
		out.started, out.ended = exposure.Start, exposure.End
		return err
	}
	if st.spot != nil {
		order.Then = st.spot.bias.Sources(0, 0)
	}
	began := out.run.clock.Now()
	exposure, points, err := monitor.MonitorStress(ctx, order)
	out.started, out.ended = exposure.Start, exposure.End
	if err == nil && st.spot != nil {
		err = st.readEarly(ctx, b, out.run.clock)
	}
	if len(points) > 0 {
		err = errors.Join(err, out.store(samplesOf(points)...))
	}
	if err != nil {
		return err
	}
	return st.judgeStart(out.run, exposure.Start.Sub(began))
}

// readEarly takes the read-out under the bias that the stress has left on.
func (st *stress) readEarly(ctx context.Context, b Bench, clock instruments.Clock) error {
	g := st.spot.reading
	wait := g.hold
	for range st.spot.points {
		wait += g.delay
		if wait > 0 {
			if err := clock.Sleep(ctx, wait); err != nil {
				return err
			}
		}
		point, err := b.Analyzer.Read(ctx, g.probes, g.integration)
		if err != nil {
			return err
		}
		st.early = append(st.early, sample{Point: point})
		wait = 0
	}
	return b.Analyzer.Release(ctx)
}

// storeReadout makes the read-out a step of its own. If it was not read with the stress, as when there was none
// or the run was resumed in between, it is an ordinary spot reading, whose delay says how late it came.
func (w *walker) storeReadout(ctx context.Context, st *stress) error {
	if len(st.early) > 0 {
		st.spot.acquire = func(_ context.Context, _ Bench, out *acquisition) error {
			out.started, out.ended = w.stress.ended, st.early[len(st.early)-1].Time
			return out.store(st.early...)
		}
	}
	w.remember(*st.spot.reading)
	_, err := w.perform(ctx, st.spot)
	return err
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
