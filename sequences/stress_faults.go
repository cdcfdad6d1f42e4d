package sequences

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
)

const (
	// Wear changes a current smoothly. Between two readings, a change by this factor is a contact or a breakdown.
	currentJump = 10
	// Below this, the quick readings under a stress are mostly offset and noise.
	leastStressCurrent = 10e-9
	// A link waits longer than this for a reply before it tries again.
	lostReply = 2 * time.Second
)

// stressEnd is the last reading under a stress, which the next stress at the same bias should take up.
type stressEnd struct {
	bias     string
	currents map[runs.Column]float64
}

// judgeLength tells of a stress that the computer could not end in time, as when the link was down.
func (w *walker) judgeLength(st *stress, length, had time.Duration) error {
	const slowestExchange = 250 * time.Millisecond
	if over := had - length; over < slowestExchange || over.Seconds() < nearEnough*st.asked.Seconds() {
		return nil
	}
	return w.executor.warn(codes.StressOverran.Warnf(
		"the stress of line %d is stored as lasting %s in place of %s, since its end was confirmed that late",
		st.position.Line, quantity.Format(had.Seconds(), "s"), quantity.Format(length.Seconds(), "s")))
}

// judgeStart tells of a stress whose start was confirmed late. The computer counts from the confirmation,
// and cannot know whether a lost reply came before or after the bias went on.
func (st *stress) judgeStart(run *liveRun, confirmedAfter time.Duration) error {
	late := confirmedAfter - st.ramps
	if !st.byHost || late < lostReply || late.Seconds() < nearEnough*st.asked.Seconds() {
		return nil
	}
	return run.warn(codes.StressOverran.Warnf(
		"the start of the stress of line %d was confirmed %s late, so it may have lasted that much longer than is stored",
		st.position.Line, quantity.Format(late.Seconds(), "s")))
}

// warnOfLongBias tells of a measurement that a fault of the link turned into a stress.
func (l *liveRun) warnOfLongBias(m *measurement, took time.Duration) error {
	// Thin films trap charge within seconds at their ordinary biases, which lie above this. Logic transistors do not.
	const trappingVolts = 5
	volts, extra := m.bias.LargestVoltage(), took-m.estimate
	if m.cumulative || volts <= trappingVolts || extra < lostReply {
		return nil
	}
	return l.warn(codes.BiasHeldLong.Warnf(
		"a fault of the link may have left up to %s on device %q for %s longer than planned, "+
			"which moves the threshold of a device that traps charge",
		quantity.Format(volts, "V"), m.device.ID, quantity.Format(extra.Round(time.Second).Seconds(), "s")))
}

// judgeStress reads a stress's stored currents for signs that the device did not get what was asked for.
// Each kind of fault is told once for a device, and marks all its later read-outs, so that no law is fitted to them.
func (w *walker) judgeStress(b bias.Set, done recorded) error {
	log, table := w.stress, done.table
	if len(table.Rows) > 2 {
		table.Rows = table.Rows[1:] // the first may come while a small compliance is still charging the cables
	}
	var err error
	limited := slices.ContainsFunc(table.Rows, func(row runs.Row) bool { return row.Status&anyCompliance != 0 })
	if limited && !log.inCompliance {
		log.inCompliance = true
		err = w.executor.warn(codes.StressInCompliance.Warnf("%s: the stress was not the one asked for: %s",
			done.step.File, cmp.Or(complianceCause(b, table), "a source reached its compliance")))
	}
	if jump := log.findJump(b, table); jump != "" && !log.disturbed {
		log.disturbed = true
		err = errors.Join(err, w.executor.warn(codes.StressDisturbed.Warnf("%s: %s", done.step.File, jump)))
	}
	return err
}

// findJump words the first jump of a watched current, within this stress or since the one before it.
func (l *stressLog) findJump(b bias.Set, table runs.Table) (jump string) {
	if l.last.bias != b.String() {
		l.last = stressEnd{bias: b.String(), currents: map[runs.Column]float64{}}
	}
	for _, t := range terminalColumns {
		if !carriesCurrent(b, t.terminal) {
			continue
		}
		for _, reading := range table.Column(t.current) {
			if math.IsNaN(reading) {
				continue
			}
			now := math.Abs(reading)
			before, known := l.last.currents[t.current]
			l.last.currents[t.current] = now
			if known && jump == "" && max(now, before) > currentJump*max(min(now, before), leastStressCurrent) {
				jump = describeJump(t.terminal, before, now)
			}
		}
	}
	return jump
}

// carriesCurrent reports whether a terminal's current says anything. With no voltage across the channel,
// the drain's is only what the sources' own errors drive.
func carriesCurrent(b bias.Set, t bias.Terminal) bool {
	return t != bias.Drain || b.On(bias.Drain) == nil || b.Level(bias.Drain) != b.Level(bias.Source)
}

func describeJump(t bias.Terminal, before, now float64) string {
	cause := "a probe has lifted"
	if now > before {
		cause = "a probe was lifted until then, or the device has broken down"
	}
	return fmt.Sprintf("under stress the %s's current jumps from %s to %s, so %s",
		t, quantity.Format(before, "A"), quantity.Format(now, "A"), cause)
}
