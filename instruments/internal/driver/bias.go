package driver

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

const (
	// idleCompliance is what an SMU may pass once it has been zeroed from an unknown state.
	idleCompliance = 100e-6
	// interlockVoltage is the most that an analyzer forces whatever its interlock or lid says.
	interlockVoltage = 40
)

// Transition lists what to set, in order, to go from the held sources to the wanted ones:
// zeros for those that are dropped, last on first off, and then those that differ.
func Transition(held, wanted []instruments.Source) []instruments.Source {
	var changes []instruments.Source
	for _, s := range slices.Backward(held) {
		if _, kept := Find(wanted, s.Unit); !kept && Zero(s) != s {
			changes = append(changes, Zero(s))
		}
	}
	for _, s := range wanted {
		if !slices.Contains(held, s) {
			changes = append(changes, s)
		}
	}
	return changes
}

// Zero is the unit of s at 0 V, passing no more current than s could. At zero current it would float.
func Zero(s instruments.Source) instruments.Source {
	if s.Force == instruments.Current {
		s.Compliance = max(math.Abs(s.Level), leastCompliance)
	}
	s.Force, s.Level = instruments.Voltage, 0
	return s
}

// InOrder lists the SMUs in the order in which they come on: those of the wiring, and then the others by number.
func (m *Model) InOrder(wiring instruments.Wiring) []instruments.Unit {
	var units []instruments.Unit
	for _, unit := range slices.Concat(wiring.Order, m.SMUs) {
		if slices.Contains(m.SMUs, unit) && !slices.Contains(units, unit) {
			units = append(units, unit)
		}
	}
	return units
}

// IdleZeros lists a zero for every SMU, last on first off, for when it is unknown what is on.
func (m *Model) IdleZeros(wiring instruments.Wiring) []instruments.Source {
	var zeros []instruments.Source
	for _, unit := range slices.Backward(m.InOrder(wiring)) {
		zeros = append(zeros, instruments.Source{Unit: unit, Force: instruments.Voltage, Compliance: idleCompliance})
	}
	return zeros
}

// ErrNeedsHost is why an instrument that should run a sweep itself cannot.
var ErrNeedsHost = errors.New("it cannot time a run itself")

// Holder is an analyzer's way to hold a bias and read under it, with no clean-up of its own.
type Holder struct {
	*Session
	Model *Model
	// Set sends the changes and confirms them. Adjust only sends them, and is given only new levels of held units.
	// Measure takes one reading. All must be safe to repeat.
	Set, Adjust func(ctx context.Context, changes []instruments.Source) error
	Measure     func(context.Context, instruments.Probe, instruments.Integration) (instruments.Reading, error)

	// Held is what is on, in the order that it came on. After a failure it is what may be on.
	Held []instruments.Source
	// Slew is the limit in volts a second, or zero.
	Slew     float64
	lastStep time.Time // when the last step of a ramp was confirmed
}

// Apply moves to the sources. With none it releases what is held.
func (h *Holder) Apply(ctx context.Context, sources []instruments.Source) error {
	if err := h.Model.CheckBias(sources, nil); err != nil {
		return err
	}
	wanted := h.Model.Quantize(sources...)
	return h.move(ctx, Transition(h.Held, wanted), wanted)
}

// move makes the changes in order, which leaves the wanted sources held.
func (h *Holder) move(ctx context.Context, changes, wanted []instruments.Source) error {
	switch {
	case h.Slew > 0:
		for _, change := range changes {
			if err := h.ramp(ctx, change); err != nil {
				return err
			}
		}
	case len(changes) > 0:
		if err := h.set(ctx, changes); err != nil {
			return err
		}
	}
	h.Held = wanted
	return nil
}

// set counts a source as on before it is sent, so that a halt after a failure still takes it off in its turn.
func (h *Holder) set(ctx context.Context, changes []instruments.Source) error {
	for _, s := range changes {
		if Zero(s) != s {
			h.hold(s)
		}
	}
	return h.Retry(ctx, "setting the bias", func() error { return h.Set(ctx, changes) })
}

// hold records the level of one unit.
func (h *Holder) hold(s instruments.Source) {
	if i := slices.IndexFunc(h.Held, func(held instruments.Source) bool { return held.Unit == s.Unit }); i >= 0 {
		h.Held[i] = s
	} else {
		h.Held = append(h.Held, s)
	}
}

// Read takes one reading of each probe.
func (h *Holder) Read(
	ctx context.Context, probes []instruments.Probe, integration instruments.Integration,
) (instruments.Point, error) {
	if err := h.Model.checkReading(h.Held, probes, integration); err != nil {
		return instruments.Point{}, err
	}
	return h.read(ctx, probes, integration, func() error { return nil })
}

// read calls prepare before each try at the first probe.
func (h *Holder) read(
	ctx context.Context, probes []instruments.Probe, integration instruments.Integration, prepare func() error,
) (instruments.Point, error) {
	start := h.Clock.Now()
	readings := make([]instruments.Reading, len(probes))
	for i, probe := range probes {
		err := h.Retry(ctx, "reading "+string(probe.Unit), func() (err error) {
			if i == 0 {
				if err := prepare(); err != nil {
					return err
				}
				start = h.Clock.Now()
			}
			readings[i], err = h.Measure(ctx, probe, integration)
			return err
		})
		if err != nil {
			return instruments.Point{}, err
		}
	}
	middle := start.Add(h.Clock.Now().Sub(start) / 2)
	return instruments.Point{Time: middle, Sources: slices.Clone(h.Held), Readings: readings}, nil
}

// Spot sets a bias and reads under it. A routine change is not confirmed by itself, which saves a round trip:
// the reading proves that it arrived, and a refusal would stay in the instrument until the next confirmed change.
func (h *Holder) Spot(ctx context.Context, s instruments.Spot) (instruments.Point, error) {
	if err := h.Model.checkReading(s.Sources, s.Probes, s.Integration); err != nil {
		return instruments.Point{}, err
	}
	wanted := h.Model.Quantize(s.Sources...)
	changes := Transition(h.Held, wanted)
	if len(s.Probes) == 0 || !h.isRoutine(changes, wanted) {
		if err := h.move(ctx, changes, wanted); err != nil {
			return instruments.Point{}, err
		}
		if err := h.Clock.Sleep(ctx, s.Delay); err != nil {
			return instruments.Point{}, err
		}
		return h.Read(ctx, s.Probes, s.Integration)
	}
	h.Held = wanted
	send := h.Adjust
	return h.read(ctx, s.Probes, s.Integration, func() error {
		err := send(ctx, changes)
		send = h.Set // after a failure nothing is taken on trust
		if err != nil {
			return err
		}
		return h.Clock.Sleep(ctx, s.Delay)
	})
}

// isRoutine reports whether the changes are only new levels of held units, which no interlock could refuse.
func (h *Holder) isRoutine(changes, wanted []instruments.Source) bool {
	if len(changes) == 0 || len(wanted) != len(h.Held) || h.Slew > 0 || h.Doubtful {
		return false
	}
	for i, after := range wanted {
		before := h.Held[i]
		sameSource := after.Unit == before.Unit && after.Force == before.Force && after.Compliance == before.Compliance
		if !sameSource || max(mostVolts(before), mostVolts(after)) > interlockVoltage {
			return false
		}
	}
	return true
}

// mostVolts is the largest voltage that a source can reach.
func mostVolts(s instruments.Source) float64 {
	if s.Force == instruments.Current {
		return s.Compliance
	}
	return math.Abs(s.Level)
}

// Sweep checks s and releases what is held. It then has the instrument take each run that s splits into,
// or steps s from the host if the first returns ErrNeedsHost.
func (h *Holder) Sweep(ctx context.Context, s instruments.Sweep, deliver func([]instruments.Point) error,
	take func(context.Context, Staircase) ([]instruments.Point, error),
) error {
	staircase, err := h.Model.Staircase(s)
	if err != nil {
		return err
	}
	if err := h.Apply(ctx, nil); err != nil {
		return err
	}
	if h.Slew > 0 || h.Model.HostSteps(s) {
		return h.step(ctx, staircase, deliver)
	}
	for i, run := range h.Model.Split(staircase) {
		points, err := take(ctx, run)
		if i == 0 && errors.Is(err, ErrNeedsHost) && s.Pulse == nil {
			h.Tell(err.Error() + "; the host steps the sweep")
			return h.step(ctx, staircase, deliver)
		}
		if err == nil {
			err = deliver(points)
		}
		if err != nil || len(points) < run.Total() || run.endsAt(points[len(points)-1]) {
			return err
		}
	}
	return nil
}

// step runs a sweep point by point, for one that the instrument cannot run itself.
func (h *Holder) step(ctx context.Context, c Staircase, deliver func([]instruments.Point) error) error {
	const batchTime = time.Second
	if c.Pulse != nil {
		return errors.New("pulses cannot be ramped, or timed by the host")
	}
	var batch []instruments.Point
	for n := range c.Total() {
		spot := instruments.Spot{Sources: c.Sources(n), Delay: c.Delay, Probes: c.Probes, Integration: c.Integration}
		if n == 0 {
			spot.Delay += c.Hold
		}
		spot.Sources = h.inWiringOrder(spot.Sources)
		point, err := h.Spot(ctx, spot)
		if err == nil {
			point.Sources = c.Sources(n)
			batch = append(batch, point)
		}
		last := n == c.Total()-1 || c.endsAt(point)
		if len(batch) > 0 && (err != nil || last || point.Time.Sub(batch[0].Time) > batchTime) {
			err = errors.Join(err, deliver(batch))
			batch = nil
		}
		if err != nil {
			return err
		}
		if last {
			break
		}
	}
	return h.Apply(ctx, nil)
}

// inWiringOrder sorts a sweep's sources into the order in which they come on. Units that the wiring does not name,
// such as the supplies of an amplifier, come first.
func (h *Holder) inWiringOrder(sources []instruments.Source) []instruments.Source {
	slices.SortStableFunc(sources, func(a, b instruments.Source) int {
		return slices.Index(h.Wiring.Order, a.Unit) - slices.Index(h.Wiring.Order, b.Unit)
	})
	return sources
}
