// Package clock is the simulator's timeline. Each part of the bench that works by itself owns a Timer,
// and the clock fires the timers in order, on the caller's goroutine.
package clock

import (
	"math"
	"time"
)

// Never is later than anything that can happen.
const Never = time.Duration(math.MaxInt64)

// end leaves room to add any one wait to the time without overflow.
const end = Never / 2

// Seconds converts a time that an instrument was given.
func Seconds(s float64) time.Duration {
	return time.Duration(math.Round(min(s, end.Seconds()/2) * float64(time.Second)))
}

// Clock counts time from the start of the simulation.
type Clock struct {
	// Speed divides the time that work takes. Plain waits, such as time-outs, keep their length.
	Speed float64
	// AfterEach runs after each timer, for whoever waits on a condition.
	AfterEach func()

	now      time.Duration
	measured time.Duration
	skipped  time.Duration
	timers   []*Timer
}

// New returns a clock at time zero and speed 1.
func New() *Clock { return &Clock{Speed: 1, AfterEach: func() {}} }

// Now is the time on the timeline.
func (c *Clock) Now() time.Duration { return c.now }

// DeviceTime is the time that the device has lived through: Now, plus the measuring time that Speed saved.
func (c *Clock) DeviceTime() time.Duration { return c.now + c.skipped }

// Measured is the time that instruments have spent measuring, at its full length.
func (c *Clock) Measured() time.Duration {
	total := c.measured
	for _, t := range c.timers {
		done, _ := t.progress()
		total += done
	}
	return total
}

// Scale returns how long work of length d takes on the timeline.
func (c *Clock) Scale(d time.Duration) time.Duration {
	return time.Duration(min(float64(d)/c.Speed, float64(end/2)))
}

// Next returns when the next timer fires, or Never.
func (c *Clock) Next() time.Duration {
	if t := c.earliest(); t != nil {
		return t.due
	}
	return Never
}

// Step fires the next timer if it is due by limit. Otherwise it moves to limit and returns false.
func (c *Clock) Step(limit time.Duration) bool {
	limit = min(limit, end)
	t := c.earliest()
	if t == nil || t.due > limit {
		c.now = max(c.now, limit)
		return false
	}
	c.now = t.due
	fire := t.fire
	t.Stop()
	fire()
	c.AfterEach()
	return true
}

// After returns the time d from now, without overflow.
func (c *Clock) After(d time.Duration) time.Duration { return c.now + min(max(d, 0), end) }

func (c *Clock) earliest() *Timer {
	var first *Timer
	for _, t := range c.timers {
		if t.fire != nil && !t.held && (first == nil || t.due < first.due) {
			first = t
		}
	}
	return first
}

// Timer holds at most one thing to do later. Setting it replaces what it held.
type Timer struct {
	clock     *Clock
	fire      func()
	due, span time.Duration
	measuring time.Duration // the full length of the span, if it counts as measuring
	held      bool
	heldAt    time.Duration
}

// NewTimer returns an idle timer.
func (c *Clock) NewTimer() *Timer {
	t := &Timer{clock: c}
	c.timers = append(c.timers, t)
	return t
}

// Wait calls fire after d, whatever the speed.
func (t *Timer) Wait(d time.Duration, fire func()) { t.set(d, 0, fire) }

// Work calls fire after work of length d.
func (t *Timer) Work(d time.Duration, fire func()) { t.set(t.clock.Scale(d), 0, fire) }

// Measure is Work that counts as measuring.
func (t *Timer) Measure(d time.Duration, fire func()) { t.set(t.clock.Scale(d), d, fire) }

// MeasureInRealTime is measuring that keeps its length at any speed, because a host may be timing it.
func (t *Timer) MeasureInRealTime(d time.Duration, fire func()) { t.set(d, min(d, end), fire) }

func (t *Timer) set(span, measuring time.Duration, fire func()) {
	t.Stop()
	t.due = t.clock.After(span)
	t.fire = fire
	t.span = t.due - t.clock.now
	t.measuring = measuring
	t.heldAt = t.clock.now
}

// Stop forgets what the timer held.
func (t *Timer) Stop() {
	done, elapsed := t.progress()
	t.clock.measured += done
	t.clock.skipped += max(done-elapsed, 0)
	t.fire, t.measuring = nil, 0
}

// Pending reports whether the timer holds something.
func (t *Timer) Pending() bool { return t.fire != nil }

// Held reports whether the timer is suspended.
func (t *Timer) Held() bool { return t.held }

// Hold suspends the timer, or lets it carry on from where it was.
func (t *Timer) Hold(held bool) {
	switch {
	case held && !t.held:
		t.heldAt = t.clock.now
	case !held && t.held:
		t.due = t.clock.After(t.due - t.heldAt)
	}
	t.held = held
}

// progress returns how much of a measurement is done, at full length and on the timeline.
func (t *Timer) progress() (done, elapsed time.Duration) {
	if t.measuring == 0 {
		return 0, 0
	}
	left := t.due - t.clock.now
	if t.held {
		left = t.due - t.heldAt
	}
	if left <= 0 {
		return t.measuring, t.span
	}
	elapsed = t.span - left
	return time.Duration(float64(t.measuring) * float64(elapsed) / float64(t.span)), elapsed
}
