package keithley2600

import (
	"fmt"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// grace is how long after the end of a stress the instrument waits for the host.
// It is longer than the host takes to recover from a lost reply.
const grace = 10 * time.Second

// defineEnd makes the function that waits and then switches two sources off.
// One delay lasts 100 000 s at most (REFERENCE, "delay()").
const defineEnd = "function vtend(t,x,y) while t>0 do delay(math.min(t,1e5)) t=t-1e5 end x.output=0 y.output=0 end"

// stressTimer ends a stress whose host has died. Each query of a stress goes on, after its reply, to wait for the end
// and switch the outputs off. A host that is still alive aborts that before its next message.
type stressTimer struct {
	length  time.Duration // zero outside a stress
	end     time.Time
	running bool // the instrument is waiting, and takes nothing but abort
}

func (t *stressTimer) begin(s instruments.Stress) {
	if s.Duration >= driver.LeastReadStress {
		t.length, t.end = s.Duration, time.Time{}
	}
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

// script is the Lua that waits and then switches the units off in order. It is empty outside a stress.
func (t *stressTimer) script(now time.Time, offOrder []instruments.Unit) string {
	if t.length == 0 {
		return ""
	}
	if t.end.IsZero() { // the bias was on already
		t.end = now.Add(t.length)
	}
	wait := max(t.end.Sub(now), 0) + grace
	return fmt.Sprintf(" vtend(%.1f,%s,%s)", wait.Seconds(), sourceOf(offOrder[0]), sourceOf(offOrder[1]))
}
