package sequences

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
)

// recheck is how a resumed run tests that the device in place is the one whose steps it has stored.
//
// It repeats one or two stored points, at biases that the run has already put on the device. They may differ from
// the stored ones by what a change of temperature, a new landing of the probes or the run's own stress could do:
// a shift along the gate voltage, and a factor. Another device that lies within those is not told apart.
type recheck struct {
	stored    []storedStep
	confirmed bool // the operator has been asked for the device since the run was resumed
}

const (
	// With no stress, the threshold may have moved by this share of the gate's range, and at least by leastShift.
	// That is about 15 K of temperature, for silicon and for thin films alike.
	shiftShare = 0.03
	leastShift = 30e-3
	// Where the chuck has been set to another temperature, each kelvin adds this share of the range,
	// and the current may go with up to this power of the temperature.
	shiftSharePerKelvin = 0.002
	temperaturePower    = 4
	// A stress whose effect has not been read out may have moved the threshold by this share of the range.
	unreadStressShare = 0.25

	// The factors by which a current may differ, apart from the shift.
	usualFactor    = 1.2
	stressedFactor = 1.5 // hot carriers also lower the mobility
	leakyFactor    = 3.0 // at the off end, or where the gate cannot be moved

	// Smaller readings count as these, since they are mostly leakage, offset and noise.
	leastRecheckCurrent     = 1e-9
	leastRecheckConductance = 20e-6
)

func (r *recheck) remember(m *measurement, done recorded) {
	if r == nil || m.reading == nil || len(done.table.Rows) == 0 {
		return
	}
	if m.fixture.meterOnGate() { // a repeated point would bias a gate that has not been tested since
		return
	}
	step := storedStep{reading: *m.reading, recorded: done, fixture: m.fixture}
	if done.step.Stopped { // the rest of its range is where the device reached compliance
		return
	}
	if done.step.Stress != nil {
		step.stressed = done.step.Stress.Stressed
	}
	if len(step.usableRows()) > 0 {
		r.stored = append(r.stored, step)
	}
}

// rememberUnfinished takes the points that an interrupted attempt at the next step had stored, for a device that has
// no whole step. Those of a check are left out, since it may have ended by finding a bad contact.
func (r *recheck) rememberUnfinished(folder *runs.Writer, next *measurement) {
	file, table, err := folder.ArrivingTable()
	sameStep := err == nil && file == folder.NextFile(next.name) && slices.Equal(table.Columns, next.columnNames())
	if !sameStep || next.check || next.stress != nil || next.reading == nil {
		return
	}
	// What ended the attempt may have opened the circuit, so the points since the device last conducted do not count.
	whole := storedStep{reading: *next.reading, recorded: recorded{table: table}, fixture: next.fixture}
	values := whole.values()
	for len(values) > 0 && values[len(values)-1] <= whole.floor() {
		values = values[:len(values)-1]
	}
	table.Rows = table.Rows[:len(values)]
	r.remember(next, recorded{step: runs.Step{File: file, Device: next.device, Stopped: next.stops}, table: table})
}

// recheckDevice comes before the first measurement that a resumed run makes on its device.
func (l *liveRun) recheckDevice(ctx context.Context, next *measurement) error {
	r, id := l.recheck, next.device.ID
	if r == nil || !next.mounted {
		return nil
	}
	l.recheck = nil
	if !r.confirmed && !l.bench.Simulated && l.bench.Confirm != nil {
		question := fmt.Sprintf("This run was measuring device %q. Is that very device mounted?", id)
		if yes, err := l.bench.Confirm(ctx, question); err != nil || !yes {
			return cmp.Or(err,
				error(codes.AnotherDevice.Errorf("device %q is not mounted; put it back, or start a new run", id)))
		}
		if err := l.event(runs.Event{Kind: runs.PromptEvent, Text: question}); err != nil {
			return err
		}
		r.confirmed = true
	}
	if !slices.ContainsFunc(r.stored, func(s storedStep) bool { return s.step.Device.ID == id }) {
		r.rememberUnfinished(l.folder, next)
	}
	own := slices.DeleteFunc(r.stored, func(s storedStep) bool {
		return s.step.Device.ID != id || s.fixture != next.fixture
	})
	if len(own) == 0 {
		return l.noteUnchecked(id, r.confirmed)
	}
	if err := l.limitSlew(ctx, next.limits); err != nil {
		return err
	}
	c := newComparison(own, next)
	c.read = func(g reading) (sample, error) {
		if err := g.bias.Within(next.limits, id); err != nil {
			return sample{}, badinput.Hide(err)
		}
		l.held, l.meterOn = g.bias, g.meter != nil
		return g.take(ctx, l.bench, l.clock, 0, 0, g.delay)
	}
	found, same, err := c.run()
	err = errors.Join(err, l.release(ctx))
	switch {
	case err != nil:
		return err
	case !same:
		return codes.AnotherDevice.Errorf("what is mounted is not device %q, or its probes have lost contact: %s; "+
			"put that right, or start a new run", id, found)
	}
	return l.warn(codes.DeviceRechecked.Notef("on resuming, device %q read as before: %s", id, found))
}

// noteUnchecked is a warning only where the run could now hold two devices under one name, on nobody's word.
func (l *liveRun) noteUnchecked(id string, confirmed bool) error {
	const text = "no stored reading of device %q could be repeated on resuming, so it was not tested to be the same one"
	hasSteps := slices.ContainsFunc(l.folder.Steps, func(s runs.Step) bool { return s.Device.ID == id })
	switch {
	case confirmed && !hasSteps:
		return nil
	case confirmed || !hasSteps || l.bench.Simulated:
		return l.warn(codes.DeviceUnchecked.Notef(text, id))
	}
	return l.warn(codes.DeviceUnchecked.Warnf(text, id))
}

// comparison repeats points of one stored step.
type comparison struct {
	storedStep
	// The threshold may have risen and fallen by these, in n-channel terms, and the current differ by the factor.
	rise, fall, factor float64

	toward float64 // +1 if a higher gate voltage turns the device on
	read   func(reading) (sample, error)
}

// newComparison chooses among the stored steps of the device, and works out what may have changed since.
func newComparison(steps []storedStep, next *measurement) *comparison {
	kelvins := func(s storedStep) float64 { return math.Abs(s.step.Device.Temperature - next.device.Temperature) }
	// The best is nearest in temperature and in stress, then shows the threshold, then is gentlest, then is latest.
	c := &comparison{factor: usualFactor, toward: 1, storedStep: slices.MinFunc(steps, func(a, b storedStep) int {
		return cmp.Or(cmp.Compare(kelvins(a), kelvins(b)), cmp.Compare(b.stressed, a.stressed),
			cmp.Compare(b.detail(), a.detail()), cmp.Compare(a.drainVoltage(), b.drainVoltage()),
			cmp.Compare(b.step.Number, a.step.Number))
	})}
	if extract.Polarity(next.device.Polarity) == extract.PChannel {
		c.toward = -1
	}
	gateRange := 0.0
	for _, s := range steps {
		span := s.controlSpan()
		gateRange = max(gateRange, span.High-span.Low)
	}
	shift := max(leastShift, shiftShare*gateRange) + shiftSharePerKelvin*gateRange*kelvins(c.storedStep)
	c.rise, c.fall = shift, shift
	c.factor *= math.Exp(temperaturePower * math.Abs(math.Log(next.device.Temperature/c.step.Device.Temperature)))

	// A stress that was under way when the program died is not in the folder, but may have run its whole length.
	stressed := 0.0
	if next.stress != nil {
		stressed = next.stress.total.Seconds()
	}
	if next.cumulative {
		stressed += next.estimate.Seconds()
	}
	if stressed > 0 {
		c.allowForStress(steps, stressed, unreadStressShare*gateRange)
	}
	return c
}

// allowForStress widens the comparison for a device that has had so many seconds of stress.
// unread is the shift to allow where no read-out tells.
func (c *comparison) allowForStress(steps []storedStep, seconds, unread float64) {
	c.factor *= stressedFactor / usualFactor
	back, onward := unread, unread
	moved, known := c.shiftFromFresh(steps)
	if known {
		// All that was read out may have healed, and no wear grows faster than time.
		back = math.Abs(moved)
		onward = min(back*max(seconds/c.stressed-1, 0), unread)
	}
	if moved < 0 {
		back, onward = onward, back
	}
	c.rise += onward
	c.fall += back
}

// shiftFromFresh is how far stress had raised the chosen step's threshold, in n-channel terms, above an unstressed
// one at the same bias.
func (c *comparison) shiftFromFresh(steps []storedStep) (moved float64, known bool) {
	rows := c.usableRows()
	row := rows[len(rows)*3/4] // well clear of the floor
	gates, currents := c.table.Column(runs.VG), c.values()
	for _, fresh := range steps {
		if c.stressed == 0 || gates == nil || fresh.stressed > 0 || fresh.detail() == 0 || !fresh.sameDrainAs(c, row) {
			continue
		}
		// Its points are dense enough for the nearest current to do.
		theirs, distance := fresh.values(), math.Inf(1)
		for i, gate := range fresh.table.Column(runs.VG) {
			if d := math.Abs(math.Log(theirs[i] / currents[row])); d < min(distance, 1) {
				distance = d
				moved, known = c.toward*(gates[row]-gate), true
			}
		}
	}
	return moved, known
}

// sameDrainAs reports whether s has the drain where that row has it: at the same voltage, or with the gate.
func (s storedStep) sameDrainAs(c *comparison, row int) bool {
	const near = 2e-3
	drain, level := s.bias.On(bias.Drain), c.levelAt(bias.Drain, row)
	if drain != nil && drain.Role == bias.Following {
		return math.Abs(level-c.levelAt(bias.Gate, row)) < near
	}
	return drain == nil || drain.Role == bias.Held && math.Abs(drain.Level-level) < near
}

// run reports whether the device reads as it did, and words the last point that it compared.
func (c *comparison) run() (found string, same bool, err error) {
	// A current of this share of the largest is near the threshold, where it tells most about that.
	const knee = 0.01
	rows, values := c.usableRows(), c.values()
	top := rows[len(rows)-1]
	fromKnee := func(row int) float64 { return math.Abs(math.Log(values[row] / (knee * values[top]))) }
	low := slices.MinFunc(rows, func(a, b int) int { return cmp.Compare(fromKnee(a), fromKnee(b)) })
	for _, row := range slices.Compact([]int{low, top}) {
		factor := c.factor
		if row == rows[0] && row != top {
			factor = max(factor, leakyFactor)
		}
		if found, same, err = c.compare(row, factor); err != nil || !same {
			break
		}
	}
	return found, same, err
}

// compare repeats one point. Where it differs by more than the factor, the gate is moved by the allowed shift
// in the direction that would explain that, and the stored value must then have been reached.
func (c *comparison) compare(row int, factor float64) (found string, same bool, err error) {
	stored, level := c.values()[row], c.levelAt(c.control(), row)
	now, err := c.valueAt(row, level)
	unit, _ := columnUnit(c.column())
	show := func(value float64) string {
		if value <= c.floor() {
			return "under " + quantity.Format(c.floor(), unit)
		}
		return quantity.Format(value, unit)
	}
	found = fmt.Sprintf("|%s| is %s where %s has %s", c.column(), show(now), c.step.File, show(stored))
	off := math.Log(stored / now)
	switch {
	case err != nil || math.Abs(off) <= math.Log(factor):
		return found, true, err
	case unit == "V":
		return found, math.Abs(stored-now) <= max(c.rise, c.fall)+(factor-1)*stored, nil
	}
	if span := c.controlSpan(); span.High == span.Low {
		return found, math.Abs(off) <= math.Log(factor*leakyFactor), nil
	}
	shift := c.rise
	if now > stored {
		shift = -c.fall
	}
	shifted, err := c.reach(row, level+c.toward*shift)
	return found, math.Copysign(1, off)*math.Log(stored/shifted) <= math.Log(factor), err
}

// reach is the value at a gate voltage. Past the range that the step used it is extrapolated, as an exponential.
func (c *comparison) reach(row int, level float64) (float64, error) {
	const stride = 0.05 // of the range, for the slope at its end
	span := c.controlSpan()
	edge := min(max(level, span.Low), span.High)
	atEdge, err := c.valueAt(row, edge)
	if err != nil || edge == level {
		return atEdge, err
	}
	back := math.Copysign(stride*(span.High-span.Low), level-edge)
	inside, err := c.valueAt(row, edge-back)
	return atEdge * math.Pow(atEdge/inside, (level-edge)/back), err
}

// valueAt reads the device at a stored point's bias, with the controlling terminal at this level.
func (c *comparison) valueAt(row int, level float64) (float64, error) {
	g := c.reading
	g.bias, g.overlap = slices.Clone(g.bias), false
	for i := range g.bias {
		d := &g.bias[i]
		if d.Terminal == c.control() {
			d.HoldAt(level)
		} else if d.Role != bias.Held {
			d.HoldAt(c.levelAt(d.Terminal, row))
		}
		d.Reach = [2]float64{d.Level, d.Level}
	}
	if g.integration == instruments.Long {
		g.integration = instruments.Medium
	}
	taken, err := c.read(g)
	if err != nil {
		return 0, err
	}
	value := g.of(c.column())(taken)
	if math.IsNaN(value) {
		return 0, errors.New("the instrument gave no usable reading of the device; check the cables")
	}
	return max(math.Abs(value), c.floor()), nil
}
