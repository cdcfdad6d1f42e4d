package keithley2600

import (
	"context"
	"math"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

// moments knows when a change of bias really happened, where its confirmation was lost and came seconds later.
// A stress would otherwise be stored as that much shorter or longer than it was.
type moments struct {
	sent time.Time // of levels that may have arrived, and are not confirmed
	late []lateChange
}

type lateChange struct{ happened, confirmed time.Time }

func (m *moments) send(now time.Time) (first bool) {
	if first = m.sent.IsZero(); first {
		m.sent = now
	}
	return first
}

func (m *moments) confirm(now time.Time, first bool) {
	if !first {
		m.late = append(m.late, lateChange{m.sent, now})
	}
	m.sent = time.Time{}
}

// real corrects a time that was noted just after a confirmation.
func (m *moments) real(noted time.Time) time.Time {
	const justAfter = 5 * time.Millisecond
	for _, change := range m.late {
		if since := noted.Sub(change.confirmed); since >= 0 && since < justAfter {
			return change.happened
		}
	}
	return noted
}

// askWhetherArrived forgets the unconfirmed levels, unless the last of them is found in force.
func (d *Dev) askWhetherArrived(ctx context.Context, last instruments.Source) error {
	if d.moments.sent.IsZero() {
		return nil
	}
	got, err := d.show(ctx, levelName(last))
	if err == nil && (!got.on[index(last.Unit)] || !sameLevel(got.value, last.Level)) {
		d.moments.sent = time.Time{}
	}
	return err
}

// sameLevel allows for the digits of a reply.
func sameLevel(read, sent float64) bool {
	const tolerance = 1e-5
	return math.Abs(read-sent) <= tolerance*math.Abs(sent)
}
