package drivers_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/bench/drivers"
	"github.com/vtstation/vtstation/simulator"
)

// newKeithley connects a 2602B, whose default limit is 1 A, to a device that conducts with its gate at 0 V.
func newKeithley(t *testing.T, simulation string) *rig {
	model, err := drivers.Find(drivers.Analyzer, "2602B")
	must(t, err)
	devices, err := configs.ParseDevices(configs.Source{Text: depletionDevice})
	must(t, err)
	return newRig(t, model, simulation, devices)
}

func limited(unit instruments.Unit, level, compliance float64) instruments.Source {
	return instruments.Source{Unit: unit, Force: instruments.Voltage, Level: level, Compliance: compliance}
}

// rewriting changes messages on their way to the instrument.
type rewriting struct {
	instruments.Conn
	old, replacement string
}

func (c rewriting) Write(ctx context.Context, message string) error {
	return c.Conn.Write(ctx, strings.Replace(message, c.old, c.replacement, 1))
}

func TestA2600BGetsNoLevelUnderALimitThatDidNotTake(t *testing.T) {
	for name, replacement := range map[string]string{"refused": "vtb.limiti=0", "lost": "", "changed": "vtb.limiti=0.1"} {
		r := newKeithley(t, "{}")
		conn := rewriting{r.opened.Bus.Device(17), "vtb.limiti=0.00001", replacement}
		dev, err := r.model.Open(t.Context(), conn, r.opened.Driver)
		must(t, err)
		err = dev.(instruments.Analyzer).Apply(t.Context(), []instruments.Source{volts(r.gate, 1), limited(r.drain, 5, 1e-5)})
		if state := r.State(); err == nil || state.PeakVoltage > 0 {
			t.Errorf("a limit that was %s: %v, with %g V on the device", name, err, state.PeakVoltage)
		}
	}
}

func TestA2600BPassesNoMorePowerBetweenTwoBiasesThanAtEither(t *testing.T) {
	r := newKeithley(t, "{}")
	high, low := limited(r.drain, 10, 10e-6), limited(r.drain, 0.1, 1e-3)
	for _, drain := range []instruments.Source{high, low, high} {
		must(t, r.Apply(t.Context(), []instruments.Source{volts(r.gate, 1), drain}))
	}
	if power := r.State().PeakPower; power > 101e-6 || power == 0 {
		t.Errorf("the device took %g W", power)
	}
}

func TestA2600BIsTakenOverFromAnyUser(t *testing.T) {
	const live = "smub.source.limiti=1e-3 smub.source.levelv=1 smub.source.output=1"
	for name, left := range map[string][]string{
		"prompts":        {"localnode.prompts=1 localnode.showerrors=1", "nonsense"},
		"a loop":         {"while true do delay(1) end"},
		"half a script":  {"loadandrunscript", "smub.source.levelv=20"},
		"unread replies": {"format.asciiprecision=3 print(1) print(2)"},
		"other settings": {"smub.source.offmode=2 smub.source.rangev=1 smub.measure.rangei=1e-7 smub.source.limitp=1e-6"},
		"a forced current": {
			"smub.source.offfunc=0 smub.source.limitv=1 smub.source.leveli=1e-6 smub.source.func=0",
		},
	} {
		r := newKeithley(t, "{}")
		want := r.spot(r.bias(0, 2), currents(r.drain)).Readings[0]
		for _, message := range append([]string{live}, left...) {
			must(t, r.opened.Bus.Device(17).Write(t.Context(), message))
		}
		must(t, r.Sleep(t.Context(), time.Second))
		r.connect()
		r.requireZero("after " + name)
		got := r.spot(r.bias(0, 2), currents(r.drain)).Readings[0]
		if got.Status != want.Status || !agree(got.Value, want.Value) || r.State().PeakVoltage > 2 {
			t.Errorf("after %s it reads %v, not %v", name, got, want)
		}
	}
}

// Each fault strikes each exchange of a reading and a stress in turn. Whatever is returned must be true.
func TestA2600BUnderAFaultAtEveryExchange(t *testing.T) {
	const length, compliance = 2 * time.Second, 10e-6
	work := func(r *rig) (point instruments.Point, exposure instruments.Exposure, err error) {
		open := []instruments.Source{volts(r.gate, 0), limited(r.drain, 1, compliance)}
		spot := instruments.Spot{Sources: open, Probes: currents(r.drain), Integration: instruments.Medium}
		if point, err = need[instruments.Spotter](t, r.Analyzer).Spot(t.Context(), spot); err != nil {
			return point, exposure, err
		}
		if err = r.Release(t.Context()); err != nil {
			return point, exposure, err
		}
		exposure, err = r.Stress(t.Context(), []instruments.Source{volts(r.gate, offGate), volts(r.drain, highDrain)}, length)
		return point, exposure, err
	}
	clean := newKeithley(t, "{}")
	first := clean.State().Exchanges + 1
	_, _, err := work(clean)
	must(t, err)
	for _, kind := range []string{"late", "garbled", "stale", "restart", "power-off, duration: 0.3s", "busy"} {
		for exchange := first; exchange <= clean.State().Exchanges; exchange++ {
			fault := fmt.Sprintf("{kind: %s, exchange: %d}", kind, exchange)
			r := newKeithley(t, "{faults: ["+fault+"]}")
			moves := r.gateMoves()
			point, exposure, err := work(r)
			halted := r.opened.Halt(t.Context())
			lostPower := strings.HasPrefix(kind, "power-off")
			if state := r.State(); halted != nil || state.OutputsLive || state.PeakCurrent > 1.01*compliance && !lostPower {
				t.Errorf("%s: %v, with %+v", fault, halted, state)
			}
			if err != nil {
				if !lostPower || errors.Is(err, bench.ErrNotZero) {
					t.Errorf("%s: %v", fault, err)
				}
				continue
			}
			checkTruth(t, fault, *moves, exposure)
			if got := point.Readings[0]; got.Status != instruments.Compliance || !agree(got.Value, compliance) {
				t.Errorf("%s: it reads %v", fault, got)
			}
		}
	}
}

func checkTruth(t *testing.T, fault string, gate []simulator.Change, exposure instruments.Exposure) {
	t.Helper()
	// A loss of power as the bias comes on has the stress begin again.
	gate = gate[len(gate)-2:]
	really, said := gate[1].Time.Sub(gate[0].Time), exposure.End.Sub(exposure.Start)
	if (really - said).Abs() > 50*time.Millisecond {
		t.Errorf("%s: the stress lasted %v, and is said to have lasted %v", fault, really, said)
	}
}

func TestA2600BThatIsCutOffEndsItsStressWithinTheLimitOfSlew(t *testing.T) {
	const slew = 10
	// The instrument's own ramp is from about 32 s to 34 s.
	for fault, fails := range map[string]bool{
		"kind: unplug, time: 8s":                         true,
		"kind: stalled-port, time: 20s, duration: 12.5s": true,
		"kind: calibration, time: 8s":                    false,
	} {
		r := newKeithley(t, "{faults: [{"+fault+"}]}")
		need[instruments.SlewLimiter](t, r.Analyzer).LimitSlew(slew)
		_, err := r.Stress(t.Context(), r.bias(offGate, highDrain), 20*time.Second)
		must(t, r.Sleep(t.Context(), time.Minute))
		state := r.State()
		gentle := state.PeakStep < 0.021*slew && state.PeakCurrent < 1e-6
		if (err != nil) != fails || state.OutputsLive || !gentle || state.PeakVoltage < highDrain {
			t.Errorf("%s: got %v, with %+v", fault, err, state)
		}
	}
}
