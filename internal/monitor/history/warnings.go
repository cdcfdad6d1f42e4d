package history

import (
	"fmt"
	"slices"
	"time"

	"github.com/vtstation/vtstation/internal/base/quantity"
)

const (
	// mostRepeats is how many values of a baseline may come on the night of another, as after a trial by hand.
	mostRepeats = 2
	// A clock that went back is reported for this long afterwards.
	clockReportedFor = 30 * 24 * time.Hour
)

// warnings lists whatever could make the charts quiet although all is not well.
func (l *ledger) warnings(now time.Time) []string {
	warnings := slices.Clone(l.Problems)
	add := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	if l.Lost > 0 {
		add("the logbook lacks %d of its entries, so a baseline may not be the one that it was; "+
			"'vtstation monitor rebuild' puts back those that the run folders have, and a new baseline accepts the loss",
			l.Lost)
	}
	for _, p := range l.Plans {
		if p.inTheFuture(now) {
			add("the last night of %s is dated %s, in the future, so missed nights cannot be counted; check the clock",
				p.Name, p.LastNight.Format(time.DateOnly))
		} else if now.Sub(p.WentBack) < clockReportedFor {
			add("the night of %s on %s is dated before the one that it follows; check the clock",
				p.Name, p.WentBack.Format(time.DateOnly))
		}
		if repeats := l.repeatsIn(p); repeats > mostRepeats {
			add("%d values in a baseline of %s came within half a night of the one before, so it does not show how "+
				"the nights differ; start a new baseline once the plan runs on its schedule", repeats, p.Name)
		}
	}
	for _, t := range l.Tracks {
		if t.HiddenStep != nil {
			add("%s of %s began a new series %s from the centre of its last one, which neither chart judges; "+
				"start a new baseline if the change of method, bias or temperature explains that",
				t.Parameter, t.Device, quantity.Format(*t.HiddenStep, t.Unit))
		}
	}
	return warnings
}

func (p *planLedger) inTheFuture(now time.Time) bool { return p.LastNight.Sub(now) > halfOf(p.Every) }

func (l *ledger) repeatsIn(p *planLedger) (most int) {
	for _, d := range p.Devices {
		for _, id := range d.Series {
			most = max(most, l.Tracks[id-1].Repeats)
		}
	}
	return most
}

// halfOf is half of a plan's interval, which is given in seconds.
func halfOf(every float64) time.Duration { return time.Duration(every / 2 * float64(time.Second)) }
