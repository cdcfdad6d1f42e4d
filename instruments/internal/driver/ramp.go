package driver

import (
	"context"
	"math"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

const (
	// rampStepTime is the share of a ramp that one step covers, where the source's steps are fine enough.
	rampStepTime = 20 * time.Millisecond
	// longestHaltRamp keeps a halt from taking minutes: a ramp that would last longer is made steeper.
	longestHaltRamp = 30 * time.Second
)

// ramp moves one unit to a new level at no more than the slew rate. A forced current has no known voltage, and jumps.
func (h *Holder) ramp(ctx context.Context, to instruments.Source) error {
	from, held := Find(h.Held, to.Unit)
	if !held {
		from = Zero(to)
	}
	if from.Force != instruments.Voltage || to.Force != instruments.Voltage {
		return h.rampStep(ctx, to, 0)
	}
	span := to.Level - from.Level
	finest := 1 / h.Model.grid(instruments.Voltage, max(math.Abs(from.Level), math.Abs(to.Level)))
	steps := math.Ceil(math.Abs(span) / max(h.Slew*rampStepTime.Seconds(), finest))
	level := from.Level
	for i := 1.0; i < steps; i++ {
		// The lower compliance is allowed at both ends, and so on the way.
		next := to
		next.Compliance = min(from.Compliance, to.Compliance)
		next.Level = from.Level + span*i/steps
		next.Level = h.Model.Settable(next)
		if err := h.rampStep(ctx, next, next.Level-level); err != nil {
			return err
		}
		level = next.Level
	}
	return h.rampStep(ctx, to, to.Level-level)
}

// rampStep sets a source once enough time has passed since the last step for a change of this many volts.
func (h *Holder) rampStep(ctx context.Context, s instruments.Source, change float64) error {
	due := h.lastStep.Add(seconds(math.Abs(change) / h.Slew))
	if err := h.Clock.Sleep(ctx, max(due.Sub(h.Clock.Now()), 0)); err != nil {
		return err
	}
	if err := h.set(ctx, []instruments.Source{s}); err != nil {
		return err
	}
	h.hold(s)
	h.lastStep = h.Clock.Now()
	return nil
}

// RampDown begins a halt under a limit of slew, if the link is sound. Whatever it leaves on, the halt zeroes at once.
func (h *Holder) RampDown(ctx context.Context) {
	if h.Slew == 0 || h.Doubtful {
		return
	}
	defer func(slew float64) { h.Slew = slew }(h.Slew)
	h.Slew = max(h.Slew, travel(h.Held, nil)/longestHaltRamp.Seconds())
	if err := h.Apply(ctx, nil); err != nil {
		h.Tell("the outputs could not be ramped down: " + err.Error())
	}
}

// travel is the sum of the changes of forced voltage between two biases.
func travel(held, wanted []instruments.Source) (volts float64) {
	for _, change := range Transition(held, wanted) {
		before, found := Find(held, change.Unit)
		if change.Force == instruments.Voltage && (!found || before.Force == instruments.Voltage) {
			volts += math.Abs(change.Level - before.Level)
		}
	}
	return volts
}

// RampTime estimates what the ramps add to a sweep.
// The first step to each point falls due during the reading before it.
func (c Staircase) RampTime(slew float64, exchange time.Duration) time.Duration {
	if slew == 0 {
		return 0
	}
	var steps float64
	var held []instruments.Source
	for n := range c.Total() + 1 {
		var next []instruments.Source
		if n < c.Total() {
			next = c.Sources(n)
		}
		steps += max(travel(held, next)/slew/rampStepTime.Seconds()-1, 0)
		held = next
	}
	return seconds(steps * (rampStepTime + exchange).Seconds())
}

// seconds converts, and stops at a century so that an absurdly slow ramp cannot overflow.
func seconds(s float64) time.Duration {
	const century = 100 * 365 * 24 * 3600
	return time.Duration(min(s, century) * float64(time.Second))
}
