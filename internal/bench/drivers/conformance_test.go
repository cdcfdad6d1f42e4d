package drivers_test

// This file is the conformance suite: what [instruments.Analyzer] and [instruments.AnalyzerSpec] promise,
// tried on every analyzer of the table against the simulator.

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/bench/drivers"
)

// trippingClock calls trip at the first sleep during which an output is live.
type trippingClock struct {
	*rig
	trip func()
}

func (c *trippingClock) Sleep(ctx context.Context, d time.Duration) error {
	if trip := c.trip; trip != nil && c.State().OutputsLive {
		c.trip = nil
		trip()
	}
	return c.Bench.Sleep(ctx, d)
}

// activities are the things that an analyzer may be doing when it is interrupted. Each lasts a minute.
func (r *rig) activities(gate, drain float64) map[string]func(context.Context) error {
	slow := r.gateSweep()
	slow.Swept.Level, slow.Constants[len(slow.Constants)-1].Level = gate, drain
	slow.Hold = time.Minute
	stepped := slow
	stepped.Double = true
	return map[string]func(context.Context) error{
		"double sweep": func(ctx context.Context) error {
			_, err := r.collect(ctx, stepped)
			return err
		},
		"stress with readings": func(ctx context.Context) error {
			stress := instruments.Stress{Sources: r.bias(gate, drain), Duration: time.Minute, Probes: currents(r.drain)}
			_, _, err := need[instruments.StressMonitor](r.t, r.Analyzer).MonitorStress(ctx, stress)
			return err
		},
		"sweep": func(ctx context.Context) error {
			_, err := r.collect(ctx, slow)
			return err
		},
		"stress": func(ctx context.Context) error {
			_, err := r.Stress(ctx, r.bias(gate, drain), time.Minute)
			return err
		},
		"held bias": func(ctx context.Context) error {
			must(r.t, r.Apply(ctx, r.bias(gate, drain)))
			_ = r.options.Clock.Sleep(ctx, time.Minute) // a cancellation is for Read to notice
			_, err := r.Read(ctx, currents(r.drain), instruments.Short)
			return err
		},
	}
}

// interrupt kills the program during an activity, has a second one do next, and connects again.
func (r *rig) interrupt(activity func(context.Context) error, next func()) {
	clock := &trippingClock{rig: r}
	r.options.Clock = clock
	r.connect()
	// Opening the port again cuts the first program off.
	clock.trip = func() {
		next()
		r.requireZero("after the second program")
		panic(errKilled)
	}
	r.untilKilled(func() { _ = activity(r.t.Context()) })
	r.connect()
}

func TestConnectsAndHaltsFromAnyState(t *testing.T) {
	onEachDriver(t, func(t *testing.T, r *rig) {
		want := r.spot(r.bias(1, 0.05), currents(r.drain)).Readings[0].Value
		for name, activity := range r.activities(1, 0.05) {
			for _, next := range []func(){r.connect, r.haltAfresh} {
				r.interrupt(activity, next)
				if got := r.spot(r.bias(1, 0.05), currents(r.drain)).Readings[0].Value; !agree(got, want) {
					t.Errorf("after a %s it reads %g A, not %g A", name, got, want)
				}
			}
		}
	})
}

var errKilled = errors.New("killed")

// untilKilled runs work that must end by panicking with errKilled. The dead driver's last tries do not count.
func (r *rig) untilKilled(work func()) {
	defer func() {
		if cause := recover(); cause != any(errKilled) {
			r.t.Fatalf("it ended with %v before an output was live", cause)
		}
		r.retries = nil
	}()
	work()
}

// haltAfresh does what 'vtstation halt' does.
func (r *rig) haltAfresh() {
	link, err := bench.Connect(r.t.Context(), r.options)
	must(r.t, err)
	must(r.t, link.ZeroStation(r.t.Context(), r.options.Station, func(o bench.Outcome) { must(r.t, o.Err) }))
}

func TestCancellationEndsAtZeroAndSoon(t *testing.T) {
	onEachDriver(t, func(t *testing.T, r *rig) {
		clock := &trippingClock{rig: r}
		r.options.Clock = clock
		r.connect()
		for name, activity := range r.activities(1, 0.05) {
			ctx, cancel := context.WithCancel(t.Context())
			clock.trip = cancel
			start := r.Now()
			err := activity(ctx)
			if took := r.Now().Sub(start); !errors.Is(err, context.Canceled) || took > 5*time.Second {
				t.Errorf("a %s ends after %v with %v", name, took, err)
			}
			r.requireZero("after a cancelled " + name)
		}
	})
}

func TestIsRecognisedAsItselfAlone(t *testing.T) {
	onEachAnalyzer(t, func(t *testing.T, r *rig) {
		found, err := drivers.Recognise(t.Context(), r.opened.Bus.Device(r.options.Station.Analyzer.Address))
		if err != nil || !slices.Equal(found.Models, []*drivers.Model{r.model}) {
			t.Errorf("found %v, %v", drivers.Names(found.Models), err)
		}
	})
}

// sweeps are every kind of sweep that the wiring allows.
func (r *rig) sweeps() map[string]instruments.Sweep {
	kinds := map[string]func(*instruments.Sweep){
		"rising":    func(*instruments.Sweep) {},
		"falling":   func(s *instruments.Sweep) { s.Swept.Level, s.Step = 1, -0.05017 },
		"double":    func(s *instruments.Sweep) { s.Double = true },
		"one point": func(s *instruments.Sweep) { s.Points = 1 },
		"split":     func(s *instruments.Sweep) { s.Step, s.Points = 0.001, 1100 },
		"stepped": func(s *instruments.Sweep) {
			s.Constants = grounded(r.source, r.bulk)
			s.Stepped = &instruments.Stepped{Source: volts(r.drain, 0.02), Step: 0.03, Count: 3}
		},
		"follower": func(s *instruments.Sweep) {
			s.Constants = grounded(r.source, r.bulk)
			s.Follower = new(volts(r.drain, 0.0129))
		},
		"current": func(s *instruments.Sweep) {
			s.Swept = instruments.Source{Unit: r.drain, Force: instruments.Current, Level: 80e-6, Compliance: 2}
			s.Step = 8e-6
			s.Constants = append(grounded(r.source, r.bulk), volts(r.gate, 1))
			s.Probes = []instruments.Probe{{Unit: r.drain, Quantity: instruments.Voltage}}
		},
	}
	sweeps := map[string]instruments.Sweep{}
	for name, change := range kinds {
		s := r.gateSweep()
		change(&s)
		sweeps[name] = s
	}
	return sweeps
}

func pointsIn(s instruments.Sweep) int {
	count := s.Points
	if s.Double {
		count *= 2
	}
	if s.Stepped != nil {
		count *= s.Stepped.Count
	}
	return count
}

// A spot reading under the sources that a point reports must repeat it: so they are the levels really set.
func TestEveryKindOfSweepAgreesWithSpotReadings(t *testing.T) {
	onEachDriver(t, func(t *testing.T, r *rig) {
		for name, s := range r.sweeps() {
			must(t, r.spec.CheckSweep(s))
			points, err := r.collect(t.Context(), s)
			if err != nil || len(points) != pointsIn(s) {
				t.Fatalf("%s: %d points, %v", name, len(points), err)
			}
			r.requireZero("after the sweep " + name)
			if !slices.IsSortedFunc(points, func(a, b instruments.Point) int { return a.Time.Compare(b.Time) }) {
				t.Errorf("%s: the points are out of order", name)
			}
			for i := len(points) - 1; i >= 0; i -= 1 + len(points)/6 {
				got, want := points[i].Readings[0], r.spot(points[i].Sources, s.Probes).Readings[0]
				if !agree(got.Value, want.Value) || got.Status != 0 {
					t.Errorf("%s: point %d is %v, but a spot reading is %v", name, i, got, want)
				}
			}
		}
	})
}

func TestLevelsAreThoseThatTheSpecCallsSettable(t *testing.T) {
	onEachAnalyzer(t, func(t *testing.T, r *rig) {
		asked := r.bias(0.6543219, 0.0129876)
		for i, set := range r.spot(asked, currents(r.drain)).Sources {
			if set.Level != r.spec.Settable(asked[i]) || set.Compliance > asked[i].Compliance {
				t.Errorf("%+v was set for %+v", set, asked[i])
			}
		}
		s := r.gateSweep()
		s.Step = 0.0509876
		points, err := r.collect(t.Context(), s)
		must(t, err)
		for i, point := range points {
			level, wanted := levelOf(point, r.gate), s.Swept.Level+float64(i)*s.Step
			if level != r.spec.Settable(volts(r.gate, level)) || level > wanted+1e-12 || level < wanted-0.005 {
				t.Errorf("point %d is at %g V, for %g V", i, level, wanted)
			}
		}
	})
}

func TestComplianceHoldsAndIsFlagged(t *testing.T) {
	const compliance = 1e-6
	onEachAnalyzer(t, func(t *testing.T, r *rig) {
		s := r.gateSweep()
		s.Swept.Level = 1
		s.Constants[len(s.Constants)-1].Compliance = compliance
		s.Probes = currents(r.drain, r.gate)
		points, err := r.collect(t.Context(), s)
		must(t, err)
		for _, point := range append(points, r.spot(points[0].Sources, s.Probes)) {
			drain, gate := point.Readings[0], point.Readings[1]
			flagged := drain.Status&instruments.Compliance != 0 && gate.Status&instruments.Compliance == 0
			if !flagged || !agree(drain.Value, compliance) {
				t.Errorf("got %v", point.Readings)
			}
		}
	})
}

func TestStressLastsItsTimeAndEndsAtZero(t *testing.T) {
	onEachAnalyzer(t, func(t *testing.T, r *rig) {
		for _, length := range []time.Duration{50 * time.Millisecond, 3 * time.Second, time.Hour} {
			before := r.Now()
			exposure, err := r.Stress(t.Context(), r.bias(1.5, 0), length)
			must(t, err)
			r.requireZero("after a stress")
			excess := exposure.End.Sub(exposure.Start) - length
			if excess.Abs() > 20*time.Millisecond || exposure.Start.Before(before) || exposure.End.After(r.Now()) {
				t.Errorf("a stress of %v from %v gives %+v", length, before, exposure)
			}
		}
		if peak := r.State().PeakVoltage; math.Abs(peak-1.5) > r.spec.VoltageError(1.5)*2 {
			t.Errorf("the device had %g V", peak)
		}
	})
}

func TestReleaseAndHaltAreSafeToRepeat(t *testing.T) {
	onEachAnalyzer(t, func(t *testing.T, r *rig) {
		for name, zero := range map[string]func(context.Context) error{"Release": r.Release, "Halt": r.Halt} {
			must(t, r.Apply(t.Context(), r.bias(1, 0.05)))
			if !r.State().OutputsLive {
				t.Fatal("the bias is not held")
			}
			must(t, zero(t.Context()))
			r.requireZero("after " + name)
			before := r.State().Exchanges
			must(t, zero(t.Context()))
			r.requireZero("after a second " + name)
			if name == "Release" && r.State().Exchanges != before {
				t.Error("Release sends something with nothing held")
			}
		}
	})
}

func TestAFailedDeliveryStillZeroes(t *testing.T) {
	onEachAnalyzer(t, func(t *testing.T, r *rig) {
		s := r.gateSweep()
		s.Double, s.Delay = true, time.Second // so that a host that steps it delivers under bias
		failure := errors.New("the disk is full")
		if err := r.Sweep(t.Context(), s, func([]instruments.Point) error { return failure }); !errors.Is(err, failure) {
			t.Errorf("got %v", err)
		}
		r.requireZero("after a failed delivery")
		r.untilKilled(func() { _ = r.Sweep(t.Context(), s, func([]instruments.Point) error { panic(errKilled) }) })
		r.requireZero("after a panic in the delivery")
	})
}

func TestWhatTheSpecRefusesNeverReachesTheDevice(t *testing.T) {
	onEachAnalyzer(t, func(t *testing.T, r *rig) {
		for name, change := range map[string]func(*instruments.Sweep){
			"a kilovolt":    func(s *instruments.Sweep) { s.Swept.Level = 1000 },
			"not a number":  func(s *instruments.Sweep) { s.Swept.Level = math.NaN() },
			"no compliance": func(s *instruments.Sweep) { s.Swept.Compliance = 0 },
			"no such unit":  func(s *instruments.Sweep) { s.Swept.Unit = "SMU9" },
			"a unit twice":  func(s *instruments.Sweep) { s.Swept.Unit = r.drain },
		} {
			s := r.gateSweep()
			change(&s)
			sources := append(slices.Clone(s.Constants), s.Swept)
			_, sweepErr := r.collect(t.Context(), s)
			_, stressErr := r.Stress(t.Context(), sources, time.Second)
			errs := []error{
				r.spec.CheckSweep(s), r.spec.CheckBias(sources, nil), sweepErr, stressErr, r.Apply(t.Context(), sources),
			}
			if slices.Contains(errs, nil) || r.State().PeakVoltage > 0.02 {
				t.Errorf("%s: got %v, with %g V on the device", name, errs, r.State().PeakVoltage)
			}
		}
	})
}

func TestTheSpecEstimatesTheTimeOfASweep(t *testing.T) {
	onEachAnalyzer(t, func(t *testing.T, r *rig) {
		for _, integration := range []instruments.Integration{instruments.Short, instruments.Medium, instruments.Long} {
			for _, probes := range [][]instruments.Probe{currents(r.drain), currents(r.drain, r.gate)} {
				s := r.gateSweep()
				s.Swept.Level, s.Step, s.Points = 0, 0.02, 61
				s.Integration, s.Probes = integration, probes
				start := r.Now()
				_, err := r.collect(t.Context(), s)
				must(t, err)
				took, said := r.Now().Sub(start), r.spec.SweepTime(s)
				if ratio := took.Seconds() / said.Seconds(); ratio > 1.5 || ratio < 1/1.5 {
					t.Errorf("%s, reading %v, took %v for an estimate of %v", integration, probes, took, said)
				}
			}
		}
	})
}
