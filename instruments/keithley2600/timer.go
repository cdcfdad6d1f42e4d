package keithley2600

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// grace is how long after the end of a stress the instrument waits for the host.
// It is longer than the host takes to recover from a lost reply.
const grace = 10 * time.Second

// These make the functions that wait, and then switch two sources off in turn, each after a ramp of n steps.
// One delay lasts 100 000 s at most (REFERENCE, "delay()").
const (
	defineOff = "function vtoff(x,n) local v=x.levelv for i=1,n do x.levelv=v-v*i/n delay(0.02) end x.output=0 end"
	defineEnd = "function vtend(t,x,y,n) while t>0 do delay(math.min(t,1e5)) t=t-1e5 end vtoff(x,n) vtoff(y,n) end"

	rampStepSeconds = 0.02 // as in vtoff
	mostRampSteps   = 1500 // A ramp that would last longer than 30 s is made steeper.
)

// stressTimer ends a stress whose host has died. Each query of a stress goes on, after its reply, to wait for the end
// and switch the outputs off. A host that is still alive aborts that before its next message.
type stressTimer struct {
	length    time.Duration // zero outside a stress
	end       time.Time
	rampSteps int
	due       time.Time // when the last script that is known to have started acts
	running   bool      // the instrument is waiting, and takes nothing but abort
}

func (t *stressTimer) begin(s instruments.Stress, slew float64) {
	if s.Duration < driver.LeastReadStress {
		return
	}
	t.length, t.end, t.rampSteps = s.Duration, time.Time{}, 0
	for _, source := range s.Sources {
		if slew > 0 && source.Force == instruments.Voltage {
			steps := math.Ceil(math.Abs(source.Level) / (slew * rampStepSeconds))
			t.rampSteps = max(t.rampSteps, int(min(steps, mostRampSteps)))
		}
	}
}

// mayHaveRamped reports whether the instrument may have begun its own ramp, which no reply would show.
func (t *stressTimer) mayHaveRamped(now time.Time) bool {
	return t.rampSteps > 0 && !t.due.IsZero() && now.After(t.due)
}

func (t *stressTimer) finish() { t.length = 0 }

// noteChange counts the stress from the last change on the way to its bias, which may be the last step of a ramp.
// A change after its end is the way out of it.
func (t *stressTimer) noteChange(now time.Time) {
	if t.end.IsZero() || now.Before(t.end) {
		t.end = now.Add(t.length)
	} else {
		t.finish()
	}
}

// script is the Lua that waits until due, and then switches the units off in order. It is empty outside a stress.
func (t *stressTimer) script(now time.Time, offOrder []instruments.Unit) (lua string, due time.Time) {
	if t.length == 0 {
		return "", time.Time{}
	}
	if t.end.IsZero() { // the bias was on already
		t.end = now.Add(t.length)
	}
	wait := max(t.end.Sub(now), 0) + grace
	first, second := sourceOf(offOrder[0]), sourceOf(offOrder[1])
	return fmt.Sprintf(" vtend(%.1f,%s,%s,%d)", wait.Seconds(), first, second, t.rampSteps), now.Add(wait)
}

// checkNotRamped reads the levels back. If the instrument has lowered one, it notes how far, so that a halt
// ramps on from there, and fails.
func (d *Dev) checkNotRamped(ctx context.Context) (ramped error) {
	due := d.timer.due
	for i, held := range d.bias.Held {
		got, err := d.ask(ctx, levelName(held))
		if err != nil {
			d.timer.due = due // so that the next try checks again
			return err
		}
		// The level last confirmed differs from the held one while a step of the host's own ramp is on its way.
		confirmed := &d.channels[index(held.Unit)].source
		if !sameLevel(got.value, held.Level) && !sameLevel(got.value, confirmed.Level) {
			d.bias.Held[i].Level, confirmed.Level = got.value, got.value
			ramped = errors.New("it was out of reach for so long that it has ended the stress by itself")
		}
	}
	return ramped
}
