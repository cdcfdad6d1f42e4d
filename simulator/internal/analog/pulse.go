package analog

import (
	"time"

	"github.com/vtstation/vtstation/simulator/internal/rig"
)

// Pulse has one track rest at its base, and go to its level once for each point.
// The readings come at the end of the pulse, and stretch it if they do not fit.
type Pulse struct {
	Track         int
	Base          float64
	Width, Period time.Duration
}

// resting is a track's output at the present point, while no reading is being taken.
func (r *run) resting(t Track) rig.Setting {
	if r.Pulse != nil && r.Tracks[r.Pulse.Track].Unit == t.Unit {
		return r.Force(t.Source, r.Pulse.Base)
	}
	return r.At(t, r.point)
}

// untilPulse is the wait for the next period, which takes the place of the delay.
func (r *run) untilPulse() time.Duration {
	if r.point == 0 {
		return 0
	}
	return max(r.began+r.Pulse.Period-(r.clock.DeviceTime()-r.zero), 0)
}

// pulse raises the source, and begins the readings early enough for one short integration to end with the pulse.
func (r *run) pulse() {
	r.Rig.Set(r.At(r.Tracks[r.Pulse.Track], r.point))
	r.after(max(r.Pulse.Width-r.Integration.Short, 0), r.readNext)
}
