package drivers_test

// This file is the part of the conformance suite about the order of a bias, its slew, and stresses.

import (
	"context"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/bench/drivers"
	"github.com/vtstation/vtstation/simulator"
)

// A depletion device passes no current only for as long as its gate comes on before its drain, and goes off after it.
const (
	depletionDevice = `
name: depletion
polarity: n
temperature: 27C
limits: {voltage: 20V, current: 50mA}
model: {kind: square-law, threshold: -2V, slope_factor: 1.3, specific_current: 20uA}`
	offGate, highDrain = -4, 10
)

func TestTheBiasOrderIsKeptOnEveryWayOnAndOff(t *testing.T) {
	devices, err := configs.ParseDevices(configs.Source{Text: depletionDevice})
	must(t, err)
	endings := map[string]func(*rig, func(context.Context) error){
		"its end": func(r *rig, activity func(context.Context) error) {
			must(r.t, activity(r.t.Context()))
			must(r.t, r.Release(r.t.Context()))
		},
		"a cancellation": func(r *rig, activity func(context.Context) error) {
			ctx, cancel := context.WithCancel(r.t.Context())
			r.options.Clock = &trippingClock{rig: r, trip: cancel}
			r.connect()
			_ = activity(ctx)
		},
		"a kill and a halt":       func(r *rig, activity func(context.Context) error) { r.interrupt(activity, r.haltAfresh) },
		"a kill and a connection": func(r *rig, activity func(context.Context) error) { r.interrupt(activity, r.connect) },
	}
	for _, model := range drivers.Families(drivers.Analyzer) {
		t.Run(model.Name, func(t *testing.T) {
			for name := range newRig(t, model, "{}", devices).activities(offGate, highDrain) {
				for ending, end := range endings {
					r := newRig(t, model, "{quirks: [4156-stress-ends-by-unit]}", devices)
					end(r, r.activities(offGate, highDrain)[name])
					// The one exception is a sweep whose own order the spec admits to.
					admitted := name == "sweep" && need[instruments.OrderSpec](t, r.spec).OwnOrder(r.gateSweep()) != nil
					if state := r.State(); (state.PeakCurrent > 1e-6) != admitted || state.PeakVoltage < highDrain {
						t.Errorf("a %s and %s: %g A, %g V", name, ending, state.PeakCurrent, state.PeakVoltage)
					}
				}
			}
		})
	}
}

func TestALimitOfSlewHoldsForEverything(t *testing.T) {
	const slew = 2.0
	onEachDriver(t, func(t *testing.T, r *rig) {
		need[instruments.SlewLimiter](t, r.Analyzer).LimitSlew(slew)
		for _, activity := range r.activities(1.5, 1) {
			must(t, activity(t.Context()))
			must(t, r.Halt(t.Context()))
			r.requireZero("after a halt")
		}
		// A source moves up to a millisecond earlier or later than the host thinks.
		if state := r.State(); state.PeakSlew > 1.05*slew || state.PeakStep > 0.05 || state.PeakVoltage < 1.5 {
			t.Errorf("got %g V/s and steps of %g V, up to %g V", state.PeakSlew, state.PeakStep, state.PeakVoltage)
		}

		spec := need[instruments.SlewSpec](t, r.spec).WithSlew(slew)
		s := r.gateSweep()
		s.Step = 0.5
		start := r.Now()
		_, err := r.collect(t.Context(), s)
		must(t, err)
		took, said := r.Now().Sub(start), spec.SweepTime(s)
		if ratio := took.Seconds() / said.Seconds(); ratio > 1.5 || ratio < 1/1.5 || spec.TimesStress(time.Second) {
			t.Errorf("a ramped sweep took %v, for an estimate of %v", took, said)
		}
	})
}

func TestNoLimitOfSlewHoldsUpAHalt(t *testing.T) {
	onEachDriver(t, func(t *testing.T, r *rig) {
		must(t, r.Apply(t.Context(), r.bias(1, 0.05)))
		need[instruments.SlewLimiter](t, r.Analyzer).LimitSlew(1e-3)
		start := r.Now()
		must(t, r.opened.Halt(t.Context()))
		r.requireZero("after a halt")
		if took := r.Now().Sub(start); took > time.Minute {
			t.Errorf("the halt took %v", took)
		}
	})
}

// gateMoves records when the gate is set.
func (r *rig) gateMoves() *[]simulator.Change {
	var moves []simulator.Change
	r.Observe(func(change simulator.Change) {
		if change.Terminal == "gate" && change.From != change.To {
			moves = append(moves, change)
		}
	})
	return &moves
}

func TestAStressIsReadFromStartToEndAndLastsItsTime(t *testing.T) {
	const compliance = 1e-5
	onEachDriver(t, func(t *testing.T, r *rig) {
		moves := r.gateMoves()
		for _, length := range []time.Duration{500 * time.Millisecond, 10 * time.Second, 3 * time.Hour} {
			*moves = nil
			s := instruments.Stress{Sources: r.bias(1.5, 1), Duration: length, Probes: currents(r.drain, r.gate)}
			s.Sources[len(s.Sources)-1].Compliance = compliance
			exposure, points, err := need[instruments.StressMonitor](t, r.Analyzer).MonitorStress(t.Context(), s)
			if err != nil || len(points) < 2 || len(*moves) != 2 {
				t.Fatalf("%v: %d points, %v, and the gate moved %v", length, len(points), err, *moves)
			}
			really, said := (*moves)[1].Time.Sub((*moves)[0].Time), exposure.End.Sub(exposure.Start)
			if (really-length).Abs() > 20*time.Millisecond || (really-said).Abs() > 20*time.Millisecond {
				t.Errorf("a stress of %v lasted %v, and is said to have lasted %v", length, really, said)
			}
			first, last := points[0].Time.Sub(exposure.Start), exposure.End.Sub(points[len(points)-1].Time)
			if min(first, last) < 0 || max(first, last) > 400*time.Millisecond {
				t.Errorf("%v: the readings begin %v after its start, and end %v before its end", length, first, last)
			}
			unflagged := func(p instruments.Point) bool {
				return p.Readings[0].Status&instruments.Compliance == 0 || !agree(p.Readings[0].Value, compliance)
			}
			if slices.ContainsFunc(points, unflagged) {
				t.Errorf("%v: a drain in compliance reads %v", length, points)
			}
		}
		// The ranges of the stress must not spoil the off state of the next curve.
		s := r.gateSweep()
		s.Swept.Level, s.Probes = 0.25, currents(r.drain, r.gate)
		points, err := r.collect(t.Context(), s)
		must(t, err)
		if leakage := points[0].Readings[1].Value; math.Abs(
			leakage,
		) > need[instruments.LowCurrentSpec](
			t, r.spec,
		).LeastCurrent() {
			t.Errorf("the gate then reads %g A", leakage)
		}
	})
}

func TestAReadOutFollowsAStressWithoutPassingZero(t *testing.T) {
	onEachAnalyzer(t, func(t *testing.T, r *rig) {
		want := r.spot(r.bias(0.8, 0.05), currents(r.drain)).Readings[0].Value
		must(t, r.Release(t.Context()))
		var order []string
		moves := r.gateMoves()
		s := instruments.Stress{
			Sources: r.bias(1.5, 1), Duration: time.Second, Probes: currents(r.drain), Then: r.bias(0.8, 0.05),
		}
		r.Observe(func(change simulator.Change) {
			if change.From != change.To {
				order = append(order, change.Terminal)
				*moves = append(*moves, change)
			}
		})
		exposure, _, err := need[instruments.StressMonitor](t, r.Analyzer).MonitorStress(t.Context(), s)
		must(t, err)
		point, err := r.Read(t.Context(), currents(r.drain), instruments.Short)
		must(t, err)
		if !slices.Equal(order, []string{"gate", "drain", "drain", "gate"}) || !agree(point.Readings[0].Value, want) {
			t.Fatalf("the terminals moved as %v, and it reads %v", order, point.Readings)
		}
		ended := (*moves)[len(*moves)-1].Time
		if delay := point.Time.Sub(exposure.End); delay > 40*time.Millisecond || exposure.End.After(ended) {
			t.Errorf("the reading is %v after a stress that ended at %v, not %v", delay, ended, exposure.End)
		}
	})
}

func TestASpotReadingPaysTheLatencyOnce(t *testing.T) {
	const latency, readings = 16 * time.Millisecond, 10
	devices, err := transistor()
	must(t, err)
	for _, model := range drivers.WithRole(drivers.Analyzer) {
		for _, adapter := range []string{"adapter: prologix, quirks: [prologix-input-cuts-read]", "adapter: ar488"} {
			var took []time.Duration
			for _, link := range []string{"{" + adapter + "}", "{latency: 16ms, " + adapter + "}"} {
				r := newRig(t, model, link, devices)
				r.spot(r.bias(1, 0.05), currents(r.drain))
				start := r.Now()
				for i := range readings {
					s := instruments.Spot{
						Sources: r.bias(1.01+0.01*float64(i), 0.05), Probes: currents(r.drain), Integration: instruments.Medium,
					}
					_, err := need[instruments.Spotter](t, r.Analyzer).Spot(t.Context(), s)
					must(t, err)
				}
				took = append(took, r.Now().Sub(start)/readings)
			}
			if added := took[1] - took[0]; added > latency+time.Millisecond || added <= 0 {
				t.Errorf("%s, %s: the latency adds %v to a reading", model.Name, adapter, added)
			}
		}
	}
}

// A stress too short to read must keep the order too.
func TestABriefStressKeepsTheBiasOrder(t *testing.T) {
	devices, err := configs.ParseDevices(configs.Source{Text: depletionDevice})
	must(t, err)
	for _, model := range drivers.WithRole(drivers.Analyzer) {
		r := newRig(t, model, "{}", devices)
		_, err := r.Stress(t.Context(), r.bias(offGate, highDrain), 20*time.Millisecond)
		if state := r.State(); err != nil || state.PeakCurrent > 1e-6 || state.PeakVoltage < highDrain {
			t.Errorf("%s: %v, with %g A and %g V", model.Name, err, state.PeakCurrent, state.PeakVoltage)
		}
	}
}

func TestAStressLastsWhatTheSpecCallsSettable(t *testing.T) {
	onEachAnalyzer(t, func(t *testing.T, r *rig) {
		moves := r.gateMoves()
		for _, asked := range []time.Duration{time.Microsecond, time.Millisecond, 12345678 * time.Microsecond} {
			*moves = nil
			spec := need[instruments.StressSpec](t, r.spec)
			length := spec.SettableStress(asked, false)
			_, err := r.Stress(t.Context(), r.bias(1, 0), length)
			must(t, err)
			allowed := 100 * time.Microsecond
			if length == spec.SettableStress(asked, true) {
				allowed = 20 * time.Millisecond // the exchanges that begin and end it
			}
			if really := (*moves)[1].Time.Sub((*moves)[0].Time); (really - length).Abs() > allowed {
				t.Errorf("for %v the spec gives %v, and the stress lasts %v", asked, length, really)
			}
		}
	})
}

// stillHost stands for a host that has died: its first long sleep under bias outlasts the stress.
type stillHost struct {
	*rig
	absence time.Duration
	woke    func()
}

func (c *stillHost) Sleep(ctx context.Context, d time.Duration) error {
	if woke := c.woke; woke != nil && d >= time.Second && c.State().OutputsLive {
		c.woke = nil
		must(c.t, c.Bench.Sleep(ctx, c.absence))
		woke()
	}
	return c.Bench.Sleep(ctx, d)
}

func TestAStressEndsWithoutTheHostWhereTheSpecSaysSo(t *testing.T) {
	const late = 11 * time.Second
	devices, err := configs.ParseDevices(configs.Source{Text: depletionDevice})
	must(t, err)
	for _, model := range drivers.Families(drivers.Analyzer) {
		for _, length := range []time.Duration{time.Minute, 60 * time.Hour} {
			for _, read := range []bool{false, true} {
				r := newRig(t, model, "{}", devices)
				moves := r.gateMoves()
				r.options.Clock = &stillHost{rig: r, absence: length + late, woke: func() { panic(errKilled) }}
				r.connect()
				s := instruments.Stress{Sources: r.bias(offGate, highDrain), Duration: length}
				if read {
					s.Probes = currents(r.drain)
				}
				start := r.Now()
				r.untilKilled(func() { _, _, _ = need[instruments.StressMonitor](t, r.Analyzer).MonitorStress(t.Context(), s) })
				lasted := (*moves)[1].Time.Sub(start)
				if lasted < length || (lasted < length+late) != r.spec.TimesStress(length) || r.State().PeakCurrent > 1e-6 {
					t.Errorf("%s: a stress of %v lasted %v, with %g A", model.Name, length, lasted, r.State().PeakCurrent)
				}
			}
		}
	}
}
