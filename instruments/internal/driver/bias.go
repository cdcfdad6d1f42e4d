package driver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/quantity"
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

// ErrNeedsHost is why an instrument that should run a sweep itself cannot.
var ErrNeedsHost = errors.New("it cannot time a run itself")

// Holder is an analyzer's way to hold a bias and read under it, with no clean-up of its own.
type Holder struct {
	*Session
	Model *Model
	// Set sends the changes and confirms them; Measure takes one reading. Both must be safe to repeat.
	Set     func(ctx context.Context, changes []instruments.Source) error
	Measure func(ctx context.Context, probe instruments.Probe, integration instruments.Integration) (instruments.Reading, error)

	Held []instruments.Source
}

// Apply moves to the sources. With none it releases what is held.
func (h *Holder) Apply(ctx context.Context, sources []instruments.Source) error {
	if err := h.Model.CheckBias(sources, nil); err != nil {
		return err
	}
	wanted := h.Model.Settle(sources...)
	if changes := Transition(h.Held, wanted); len(changes) > 0 {
		if err := h.Retry(ctx, "setting the bias", func() error { return h.Set(ctx, changes) }); err != nil {
			return err
		}
	}
	h.Held = wanted
	return nil
}

// Read takes one reading of each probe.
func (h *Holder) Read(ctx context.Context, probes []instruments.Probe, integration instruments.Integration) (instruments.Point, error) {
	_, err := IntegrationCode(integration)
	if err = errors.Join(err, h.Model.CheckBias(h.Held, probes)); err != nil {
		return instruments.Point{}, err
	}
	start := h.Clock.Now()
	readings := make([]instruments.Reading, len(probes))
	for i, probe := range probes {
		err := h.Retry(ctx, "reading "+string(probe.Unit), func() (err error) {
			if i == 0 {
				start = h.Clock.Now()
			}
			readings[i], err = h.Measure(ctx, probe, integration)
			return err
		})
		if err != nil {
			return instruments.Point{}, err
		}
	}
	return instruments.Point{Time: start.Add(h.Clock.Now().Sub(start) / 2), Sources: slices.Clone(h.Held), Readings: readings}, nil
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
	if h.Model.HostSteps(s) {
		return h.step(ctx, staircase, deliver)
	}
	for i, run := range h.Model.Split(staircase) {
		points, err := take(ctx, run)
		if i == 0 && errors.Is(err, ErrNeedsHost) {
			h.Tell(err.Error() + "; the host steps the sweep")
			return h.step(ctx, staircase, deliver)
		}
		if err == nil {
			err = deliver(points)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// step runs a sweep point by point, for one that the instrument cannot run itself.
func (h *Holder) step(ctx context.Context, c Staircase, deliver func([]instruments.Point) error) error {
	const batchTime = time.Second
	var batch []instruments.Point
	for n := range c.Total() {
		point, err := h.stepTo(ctx, c, n)
		if err == nil {
			batch = append(batch, point)
		}
		if len(batch) > 0 && (err != nil || n == c.Total()-1 || point.Time.Sub(batch[0].Time) > batchTime) {
			err, batch = errors.Join(err, deliver(batch)), nil
		}
		if err != nil {
			return err
		}
	}
	return h.Apply(ctx, nil)
}

func (h *Holder) stepTo(ctx context.Context, c Staircase, n int) (instruments.Point, error) {
	if err := h.Apply(ctx, c.Sources(n)); err != nil {
		return instruments.Point{}, err
	}
	pause := c.Delay
	if n == 0 {
		pause += c.Hold
	}
	if err := h.Clock.Sleep(ctx, pause); err != nil {
		return instruments.Point{}, err
	}
	return h.Read(ctx, c.Probes, c.Integration)
}

// Stress holds the sources for d by the host's clock, calling check now and then.
func (h *Holder) Stress(ctx context.Context, sources []instruments.Source, d time.Duration, check func() error) (instruments.Exposure, error) {
	if d <= 0 {
		return instruments.Exposure{}, fmt.Errorf("a stress cannot last %s; give a positive time", quantity.Format(d.Seconds(), "s"))
	}
	if err := h.Apply(ctx, sources); err != nil {
		return instruments.Exposure{}, err
	}
	start := h.Clock.Now()
	err := h.Watch(ctx, start.Add(d), check)
	if err == nil {
		err = h.Apply(ctx, nil)
	}
	return instruments.Exposure{Start: start, End: h.Clock.Now()}, err
}
