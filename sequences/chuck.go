package sequences

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

const (
	// commandDrift is how far, in kelvin, the temperature that a command prints may be from the one asked of it.
	commandDrift = 2
	// freshReading is how long a measured temperature stands for the next step.
	freshReading = 2 * time.Second
)

// heat is what the walker knows of the chuck.
type heat struct {
	setPoint float64  // what it was last brought to; zero for nothing yet
	askedAt  position // the step that asked for the wanted temperature, if one did
	pending  bool     // that temperature comes from a result
	// inContact has the devices whose contact has been checked since a step last changed the temperature.
	inContact map[string]bool
}

func (w *walker) chuck(s scalar) error {
	const hottest = 1000
	r := w.reader()
	kelvin := r.positive(s, w.wanted.chuck, "K")
	if kelvin.Number > hottest {
		r.fail(r.origin(s).Errorf("%s is not a chuck's temperature", kelvin).WithFix("write it like 85C or 358K"))
	}
	if kelvin.Number != w.wanted.chuck {
		clear(w.heat.inContact)
	}
	w.wanted.chuck = kelvin.Number
	w.heat.askedAt, w.heat.pending = r.origin(s), kelvin.Pending
	return r.err
}

// setsTemperature reports whether the station needs no operator to change the temperature.
func (s Setup) setsTemperature() bool {
	return s.Station.Chuck != nil || s.Station.Commands.Chuck != ""
}

// setPoint is the temperature to bring the chuck to, or zero for none. A station that can do so makes a device's
// stated temperature true. An operator is taken to have done that already.
func (w *walker) setPoint() float64 {
	if w.setup.setsTemperature() {
		return cmp.Or(w.wanted.chuck, w.wanted.device.Temperature)
	}
	return w.wanted.chuck
}

// temperatureLimits hold for the whole run, since any of its devices may be on the chuck.
func (s Setup) temperatureLimits() configs.Limits {
	limits := tighter(s.Station.Limits, configs.Limits{})
	for _, device := range s.Devices.Devices {
		limits = tighter(limits, device.Limits)
	}
	return limits
}

// checkTemperature refuses a set point that is outside the limits, or that a controller's band would take past them.
func checkTemperature(at position, what string, kelvin, band float64, limits configs.Limits) error {
	key, limit := "max_temperature", limits.MaxTemperature
	if limits.MinTemperature > 0 && kelvin-band < limits.MinTemperature {
		key, limit = "min_temperature", limits.MinTemperature
	} else if kelvin+band <= limit {
		return nil
	}
	cause := fmt.Sprintf("%s of %s is past", what, quantity.Temperature(kelvin))
	if math.Abs(kelvin-limit) < band {
		cause = fmt.Sprintf("%s of %s, with the chuck's band of %g K, could pass",
			what, quantity.Temperature(kelvin), band)
	}
	return codes.TemperatureLimit.Wrap(
		at.Errorf("%s the %s of the station or a device, %s", cause, key, quantity.Temperature(limit)).
			WithFix("ask for a temperature within it"))
}

// checkRest refuses a station that would leave the devices at a temperature that they cannot take.
func (s Setup) checkRest() error {
	c := s.Station.Chuck
	if c == nil || c.Rest == 0 {
		return nil
	}
	return checkTemperature(position{File: s.Station.Source.Origin}, "the rest", c.Rest, 0, s.temperatureLimits())
}

// setTemperature has the controller, the station's command or the operator bring the chuck to the set point.
func (w *walker) setTemperature(ctx context.Context) error {
	kelvin := w.setPoint()
	if kelvin == 0 || kelvin == w.heat.setPoint {
		return nil
	}
	controller := cmp.Or(w.setup.Station.Chuck, &configs.Chuck{})
	limits := w.setup.temperatureLimits()
	at := cmp.Or(w.heat.askedAt, position{File: w.setup.Devices.Source.Origin})
	if err := checkTemperature(at, "a temperature", kelvin, controller.Band, limits); err != nil && !w.heat.pending {
		return err
	}
	w.heat.setPoint = kelvin
	if w.setup.Station.Chuck == nil {
		text := fmt.Sprintf("Set the chuck to %.1f °C, and let it settle.", quantity.Celsius(kelvin))
		return w.request(ctx, Prompt{Chuck: kelvin, Text: text})
	}
	return w.executor.adjust(ctx, adjustment{
		text: fmt.Sprintf("chuck: %s, within %g K for %v once it is there",
			quantity.Temperature(kelvin), controller.Band, controller.Soak),
		estimate: controller.Soak,
		make: func(ctx context.Context, l *liveRun) error {
			if l.bench.Chuck == nil {
				return errNotConnected("temperature controller")
			}
			l.thermometer = thermometer{setPoint: kelvin, drift: 2 * controller.Band}
			return l.bench.Chuck.Reach(ctx, kelvin, limits.MinTemperature, limits.MaxTemperature)
		},
	})
}

// checkContactAfterHeating comes before the first step on a device since the temperature was changed with nobody
// there. The chuck expands, and probes slide. The check is made between the ends of the step's own gate sweep.
func (w *walker) checkContactAfterHeating(ctx context.Context, m *measurement) error {
	id, fixture := w.wanted.device.ID, w.wanted.fixture
	if w.wanted.chuck == 0 || !w.setup.setsTemperature() || w.wanted.standard != "" || w.heat.inContact[id] {
		return nil
	}
	w.heat.inContact[id] = !m.check || m.name == contactName
	if m.check || m.sampling == runs.Adaptive { // an adaptive step names an open or a short itself
		return nil
	}
	if obstacle := m.obstacleToContactCheck(fixture); obstacle != "" {
		return w.executor.warn(codes.ContactUnchecked.Notef(
			"line %d %s, so contact was not checked after the change of temperature", m.position.Line, obstacle))
	}
	gate := m.bias.On(bias.Gate)
	if gate.Pending {
		return nil
	}
	off, on := gate.Ends()[0], gate.Ends()[1]
	if (on-off)*w.channelSign() < 0 {
		off, on = on, off
	}
	volts := func(level float64) scalar {
		return scalar{Text: fmt.Sprintf("%gV", level*w.sign()), Position: m.position}
	}
	return w.checkContact(ctx, &syntax.Contact{Position: m.position, GateOff: volts(off), GateOn: volts(on)}, m.bias)
}

// obstacleToContactCheck says why the ends of a step's gate sweep cannot serve for a contact check, if they cannot.
// The check holds each end steadily against a grounded source, which must be nothing that the step itself avoids.
func (m *measurement) obstacleToContactCheck(f *fixture) string {
	gate, source := m.bias.On(bias.Gate), m.bias.On(bias.Source)
	switch {
	case !f.hasSMU(bias.Gate) || gate == nil || gate.Role != bias.Swept || gate.Force != instruments.Voltage,
		!gate.Pending && gate.Ends()[0] == gate.Ends()[1]:
		return "sweeps no gate voltage with an SMU"
	case m.bias.Pulsed() != nil:
		return "is pulsed, and the device may not take its levels steadily"
	case m.stops:
		return "stops at compliance, and the device may not take the end of its range"
	case source != nil && source.Force == instruments.Voltage && source.Ends() != [2]float64{}:
		return "has the source away from 0 V"
	}
	return ""
}

// thermometer is what a live run knows of the chuck, in kelvin.
type thermometer struct {
	setPoint, drift float64 // what was asked for, and how far from it deserves a warning
	measured        float64 // zero if nothing measures it
	at              time.Time
}

// stampTemperature gives a step the measured temperature in place of the nominal one, where there is one.
// Nothing is read while a bias is held from the step before, since that would delay a stress's read-out.
func (l *liveRun) stampTemperature(ctx context.Context, m *measurement) error {
	t := &l.thermometer
	if t.measured == 0 || l.clock.Now().Sub(t.at) > freshReading && !l.afterStress {
		if err := l.readTemperature(ctx, m); err != nil {
			return err
		}
	}
	if t.measured != 0 {
		m.nominal, m.device.Temperature = m.device.Temperature, t.measured
	}
	return nil
}

// readTemperature measures, if there is a controller, and judges the temperature that was last measured.
func (l *liveRun) readTemperature(ctx context.Context, m *measurement) (err error) {
	t := &l.thermometer
	if l.bench.Chuck != nil {
		if t.measured, err = l.bench.Chuck.Temperature(ctx); err != nil {
			return err
		}
	}
	t.at = l.clock.Now()
	switch {
	case t.measured == 0:
	case t.measured < m.limits.MinTemperature || t.measured > m.limits.MaxTemperature:
		return codes.TemperatureLimit.Errorf("the chuck is at %s, past a limit of the station or of device %q",
			quantity.Temperature(t.measured), m.device.ID)
	case t.setPoint != 0 && math.Abs(t.measured-t.setPoint) > t.drift:
		err = l.warn(codes.TemperatureDrifted.Warnf("the chuck was at %s, and not at %s, while device %q was measured",
			quantity.Temperature(t.measured), quantity.Temperature(t.setPoint), m.device.ID))
		t.drift = math.Inf(1) // once for each set point is enough
	}
	return err
}
