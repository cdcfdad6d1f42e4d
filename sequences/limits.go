package sequences

import (
	"fmt"
	"math"
	"slices"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

// limits are the tighter of the device's and the station's, and infinite where neither states one.
func (w *walker) limits() configs.Limits {
	tighter := func(a, b float64) float64 {
		limit := math.Inf(1)
		for _, stated := range []float64{a, b} {
			if stated > 0 {
				limit = min(limit, stated)
			}
		}
		return limit
	}
	device, station := w.wanted.device.Limits, w.setup.Station.Limits
	return configs.Limits{Voltage: tighter(device.Voltage, station.Voltage), Current: tighter(device.Current, station.Current)}
}

// requireLimits refuses real hardware until the station and every device state both limits.
func (s Setup) requireLimits() error {
	const lines = "add these lines, with values that it is sure to survive:\n\n  limits:\n    voltage: %s  # between any two terminals\n    current: %s  # at any terminal\n"
	stated := func(l configs.Limits) bool { return l.Voltage > 0 && l.Current > 0 }
	for _, device := range s.Devices.Devices {
		if !stated(device.Limits) {
			return position{File: s.Devices.Source.Origin}.Errorf("device %q states no safe limits, and this is real hardware", device.ID).
				WithFix(lines, "1.8V", "10mA")
		}
	}
	if !stated(s.Station.Limits) {
		return position{File: s.Station.Source.Origin}.Errorf("station %q states no safe limits, and this is real hardware", s.Station.Name).
			WithFix(lines, "40V", "100mA")
	}
	return nil
}

// span is the voltages that a terminal can take. It always holds 0 V, since sources come on one after another.
type span struct{ low, high float64 }

func (s span) with(volts float64) span { return span{min(s.low, volts), max(s.high, volts)} }

// voltages leaves out what is pending, which the run checks once it is known.
func (d drive) voltages() span {
	var s span
	for _, level := range d.reach {
		switch {
		case d.Force == instruments.Current && !d.compliancePending:
			// An open terminal goes all the way to its compliance; with no current forced, either way.
			s = s.with(math.Copysign(d.Compliance, level))
			if level == 0 {
				s = s.with(-math.Copysign(d.Compliance, level))
			}
		case d.Force == instruments.Voltage && !d.pending:
			s = s.with(level - d.ripple).with(level + d.ripple)
		}
	}
	return s
}

// current is the most that the source can drive.
func (d drive) current() float64 {
	switch {
	case d.Force == instruments.Current && !d.pending:
		return max(math.Abs(d.reach[0]), math.Abs(d.reach[1]))
	case d.Force == instruments.Voltage && !d.compliancePending:
		return d.Compliance
	}
	return 0
}

func (b bias) largestVoltage() float64 {
	largest := 0.0
	for _, d := range b {
		largest = max(largest, -d.voltages().low, d.voltages().high)
	}
	return largest
}

// worstPair is the largest voltage that can appear between two terminals, and the source that goes furthest.
func (b bias) worstPair() (volts float64, culprit drive, other terminal) {
	grounded := drive{terminal: source, Source: instruments.Source{Force: instruments.Voltage}}
	for _, x := range b {
		for _, y := range append(slices.Clip(b), grounded) {
			if x.terminal == y.terminal {
				continue
			}
			a, c := x.voltages(), y.voltages()
			between := max(a.high-c.low, c.high-a.low)
			if x.role == swept && y.role == following || x.role == following && y.role == swept {
				// These two keep their offset, but one moves first, and one is on while the other is still off.
				between = max(a.high, -a.low, c.high, -c.low, min(between, math.Abs(x.Level-y.Level)+b.longestMove()+x.ripple+y.ripple))
			}
			if furthest := max(a.high, -a.low) >= max(c.high, -c.low); between > volts && furthest {
				volts, culprit, other = between, x, y.terminal
			}
		}
	}
	return volts, culprit, other
}

// longestMove is the most that the swept terminal changes at once: a step, or the way back for the next curve.
func (b bias) longestMove() float64 {
	d := b.as(swept)
	if b.as(outer) != nil && !d.double {
		return math.Abs(d.last() - d.Level)
	}
	return math.Abs(d.step)
}

// within is the guard of the device: it refuses a bias that could pass the limits.
func (b bias) within(limits configs.Limits, device string) error {
	const rounding = 1 + 1e-9
	fix := fmt.Sprintf("lower it, or raise the limits of device %q and of the station if both can take more", device)
	// NaN is below every limit.
	if d := b.find(func(d drive) bool { return math.IsNaN(d.Level + d.last() + d.Compliance) }); d != nil {
		return d.position.Errorf("the %s's level is not a number", d.terminal).WithFix("check the values that it is worked out from")
	}
	if volts, culprit, other := b.worstPair(); volts > limits.Voltage*rounding {
		if culprit.terminal == supply {
			culprit.terminal = "gate, at the op-amp's supply,"
		}
		return culprit.position.Errorf("the %s could be %s from the %s, above the limit of %s",
			culprit.terminal, quantity.Format(volts, "V"), other, quantity.Format(limits.Voltage, "V")).WithFix("%s", fix)
	}
	for _, d := range b {
		if d.current() > limits.Current*rounding {
			return d.position.Errorf("the %s could carry %s, above the limit of %s",
				d.terminal, quantity.Format(d.current(), "A"), quantity.Format(limits.Current, "A")).WithFix("%s", fix)
		}
	}
	return nil
}
