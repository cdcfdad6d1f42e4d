package sequences

import (
	"math"

	"github.com/vtstation/vtstation/configs"
)

// limits are those that hold for the device in place.
func (w *walker) limits() configs.Limits {
	return tighter(w.wanted.device.Limits, w.setup.Station.Limits)
}

// tighter takes the lower of each pair of limits, and infinity where neither is stated.
func tighter(a, b configs.Limits) configs.Limits {
	stated := func(limit float64) float64 {
		if limit > 0 {
			return limit
		}
		return math.Inf(1)
	}
	lower := func(x, y float64) float64 { return min(stated(x), stated(y)) }
	return configs.Limits{Voltage: lower(a.Voltage, b.Voltage), Current: lower(a.Current, b.Current)}
}

// requireLimits refuses real hardware until the station and every device state both limits.
func (s Setup) requireLimits() error {
	const lines = "add these lines, with values that it is sure to survive:\n\n" +
		"  limits:\n    voltage: %s  # between any two terminals\n    current: %s  # at any terminal\n"
	stated := func(l configs.Limits) bool { return l.Voltage > 0 && l.Current > 0 }
	for _, device := range s.Devices.Devices {
		if !stated(device.Limits) {
			return position{File: s.Devices.Source.Origin}.
				Errorf("device %q states no safe limits, and this is real hardware", device.ID).
				WithFix(lines, "1.8V", "10mA")
		}
	}
	if !stated(s.Station.Limits) {
		return position{File: s.Station.Source.Origin}.
			Errorf("station %q states no safe limits, and this is real hardware", s.Station.Name).
			WithFix(lines, "40V", "100mA")
	}
	return nil
}
