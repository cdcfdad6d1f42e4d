package history

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/internal/monitor/chart"
)

// Cause is what a reference device says of a drift.
type Cause string

// The causes.
const (
	Unknown    Cause = "unknown" // nothing to compare with that night
	TheDevice  Cause = "device"
	TheStation Cause = "station"
	Both       Cause = "both"
)

// judged is one reading of a night, once its chart has seen it.
type judged struct {
	track     *track
	visit     int
	time      string
	reference bool
	chart.Judgement
}

// attribute gives each of a night's alarms its cause. A device is compared with the reference, and
// the reference with the devices: the station is to blame for what moves them together.
func attribute(night []judged) {
	references := slices.DeleteFunc(slices.Clone(night), func(j judged) bool { return !j.reference })
	for _, own := range night {
		alarm := own.track.Alarm
		if alarm == nil {
			continue
		}
		others := references
		if own.reference {
			others = night
		}
		for _, other := range others {
			alike := other.reference != own.reference && other.Limit > 0 && other.track.Simulated == own.track.Simulated &&
				other.track.Method == own.track.Method && other.track.Parameter == own.track.Parameter
			if !alike || alarm.Cause == TheStation {
				continue
			}
			if cause := compare(own, other); cause != TheDevice || alarm.Cause == Unknown {
				alarm.Cause = cause
			}
		}
	}
}

func compare(own, other judged) Cause {
	shift, shared := own.movement(own.Rule), other.movement(own.Rule)
	switch {
	case math.Abs(shift-shared) <= math.Abs(shift)/2:
		return TheStation
	case other.Rule == "" || shift*shared <= 0:
		return TheDevice
	case math.Abs(shared) > math.Abs(shift):
		return TheStation
	}
	return Both
}

// movement is the shift that a rule looks at. A station's error adds to a voltage and scales anything else.
func (j judged) movement(rule string) float64 {
	shift := j.Level
	if rule == chart.Single {
		shift = j.track.Value - j.Centre
	}
	if j.track.Unit != "V" && j.Centre != 0 {
		return shift / j.Centre
	}
	return shift
}
