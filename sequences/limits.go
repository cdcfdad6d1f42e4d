package sequences

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/sequences/internal/bias"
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
	return configs.Limits{
		Voltage: lower(a.Voltage, b.Voltage), Current: lower(a.Current, b.Current),
		Power: lower(a.Power, b.Power), Slew: lower(a.Slew, b.Slew),
		MinTemperature: max(a.MinTemperature, b.MinTemperature),
		MaxTemperature: lower(a.MaxTemperature, b.MaxTemperature),
	}
}

// analyzer is what the analyzer can do with the device in place. A limit on slew makes it slower.
func (w *walker) analyzer() instruments.AnalyzerSpec {
	if ramped, ok := w.setup.Analyzer.(instruments.SlewSpec); ok && limitsSlew(w.limits()) {
		return ramped.WithSlew(w.limits().Slew)
	}
	return w.setup.Analyzer
}

func limitsSlew(l configs.Limits) bool { return !math.IsInf(l.Slew, 1) }

// guard refuses a measurement that could pass the limits, and warns of one that is allowed but looks like a mistake.
func (w *walker) guard(m *measurement) error {
	if err := m.wholeBias().Within(m.limits, w.wanted.device.ID); err != nil {
		return err
	}
	if err := w.requireCapabilities(m.wholeBias()); err != nil {
		return err
	}
	if _, ramps := w.setup.Analyzer.(instruments.SlewSpec); limitsSlew(m.limits) && !ramps && w.hasAnalyzer() {
		return m.position.Errorf("there is a limit on slew, and this analyzer cannot ramp its sources").
			WithFix("remove the limit if the device can take a step")
	}
	return errors.Join(w.warnOfJunction(m), w.warnOfOrder(m))
}

// warnOfJunction tells of a source or a drain that would conduct to the bulk.
func (w *walker) warnOfJunction(m *measurement) error {
	// Below this a silicon junction passes no more than leakage, and gch-id goes this far on purpose.
	const conducts = 0.3 + 1e-9
	j := m.bias.InOrder(m.ownOrder).WorstJunction(w.channelSign())
	if j.Volts <= conducts {
		return nil
	}
	when := ""
	if j.Switching {
		when = " while the sources are switched"
	}
	text := fmt.Sprintf("line %d forward-biases the junction between the %s and the bulk of %s-channel device %q "+
		"by %s%s",
		m.position.Line, j.Terminal, w.wanted.device.Polarity, w.wanted.device.ID, quantity.Format(j.Volts, "V"), when)
	if m.bias.On(bias.Bulk) == nil && !w.onCommon(bias.Bulk) {
		return w.warnOnce(m.position,
			codes.ForwardJunction.Notef("%s, if it has a bulk that is tied to the source", text))
	}
	return w.warnOnce(m.position, codes.ForwardJunction.Warnf(
		"%s; only the compliance limits that current, so check the signs, unless the device has no bulk", text))
}

// warnOfOrder tells of a device that its gate holds off, where the analyzer has the drain on without the gate.
// The limit check has allowed for that already: it counts every terminal at its compliance.
func (w *walker) warnOfOrder(m *measurement) error {
	// At the small drain voltages of a threshold measurement, a channel that is on does no harm.
	const harmless = 0.1
	if !m.drainPrecedesGate() {
		return nil
	}
	drain, gate := *m.bias.On(bias.Drain), m.bias.On(bias.Gate)
	volts := bias.Set{drain}.LargestVoltage()
	holdsOff := min(gate.Extent()[0]*w.channelSign(), gate.Extent()[1]*w.channelSign()) < 0
	if !holdsOff || gate.Pending || volts <= harmless {
		return nil
	}
	return w.warnOnce(m.position, codes.OwnBiasOrder.Warnf(
		"line %d: this analyzer switches the drain (%s) on before the gate (%s) and off after it, so for a moment a "+
			"device that is on at 0 V can carry %s at %s; put the gate on a lower SMU than the drain to avoid that",
		m.position.Line, drain.Unit, gate.Unit, quantity.Format(drain.Current(), "A"), quantity.Format(volts, "V")))
}

// drainPrecedesGate reports whether the analyzer's own order has the drain on while the gate is off.
func (m *measurement) drainPrecedesGate() bool {
	drain, gate := m.bias.On(bias.Drain), m.bias.On(bias.Gate)
	return drain != nil && gate != nil && slices.Index(m.ownOrder, drain.Unit) < slices.Index(m.ownOrder, gate.Unit)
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

// exchangeShare is about what is added to a ramp by each of its steps waiting for an exchange on the bus.
const exchangeShare = 0.4

// rampTime is what a limit on slew adds to a bias that the host holds: each source goes out and comes back.
func (w *walker) rampTime(b bias.Set) time.Duration {
	travel := 0.0
	for _, d := range b {
		if span := d.Voltages(); d.Force == instruments.Voltage {
			travel += 2 * (span.High - span.Low)
		}
	}
	return seconds(min(travel/w.limits().Slew*(1+exchangeShare), 2*maxDuration.Seconds()))
}

// courseRampTime is what a limit on slew adds to a step whose points the host sets one by one.
func (w *walker) courseRampTime(m *measurement, place func(n int) (i, j int)) time.Duration {
	if m.course.total() == 0 || !limitsSlew(w.limits()) {
		return w.rampTime(m.bias)
	}
	total := 0.0
	for _, d := range m.bias {
		before := 0.0
		for n := 0; n <= m.points && d.Force == instruments.Voltage; n++ {
			level := 0.0
			if n < m.points {
				level = d.LevelAt(place(n))
			}
			// The first step to each point falls due during the reading before it.
			total += max(math.Abs(level-before)/w.limits().Slew-bias.RampInterval, 0)
			before = level
		}
	}
	return seconds(min(total*(1+exchangeShare), 2*maxDuration.Seconds()))
}

// missingUnit refuses a bias that needs a unit which the analyzer lacks. That is known even where the levels are not.
func (w *walker) missingUnit(b bias.Set) error {
	const usualCompliance = 1e-6
	sources := b.Sources(0, 0)
	if len(sources) == 0 {
		return nil
	}
	for i, s := range sources {
		sources[i] = instruments.Source{Unit: s.Unit, Force: instruments.Voltage, Compliance: usualCompliance}
	}
	return w.analyzer().CheckBias(sources, nil)
}
