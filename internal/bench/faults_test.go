package bench_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/bench"
)

// work uses everything that the drivers can do, and returns the readings.
func work(ctx context.Context, b *bench.Bench) (readings []instruments.Reading, err error) {
	step := func(do func() ([]instruments.Point, error)) {
		if err == nil {
			var points []instruments.Point
			points, err = do()
			for _, point := range points {
				readings = append(readings, point.Readings...)
			}
		}
	}
	for _, s := range []instruments.Sweep{gateSweep(0.5, 0.1, 2), gateSweep(0.9, -0.1, 2)} {
		s.Probes = append(slices.Clone(s.Probes), instruments.Probe{Unit: source, Quantity: instruments.Current})
		step(func() ([]instruments.Point, error) { return collect(ctx, b, s) })
	}
	for _, vg := range []float64{0.6, 0.9, 0.7} {
		step(func() ([]instruments.Point, error) {
			point, err := spot(ctx, b, bias(vg), drainCurrent)
			return []instruments.Point{point}, err
		})
	}
	step(func() ([]instruments.Point, error) { return collect(ctx, b, gateSweep(0.7, 0.3, 2)) })
	step(func() ([]instruments.Point, error) {
		_, err := b.Analyzer.Stress(ctx, []instruments.Source{volts(source, 0), volts(gate, 1)}, time.Second)
		return nil, err
	})
	step(func() ([]instruments.Point, error) {
		stress := instruments.Stress{Sources: bias(1), Duration: 150 * time.Millisecond, Probes: drainCurrent}
		_, points, err := b.Analyzer.(instruments.StressMonitor).MonitorStress(ctx, stress)
		return points[:min(len(points), 1)], err // a fault may leave time for fewer
	})
	step(func() ([]instruments.Point, error) {
		if err := b.Operate(ctx, "wire lcr"); err != nil {
			return nil, err
		}
		return nil, b.Meter.Configure(
			ctx,
			instruments.MeterSetup{Frequency: 1e6, Level: 0.01, Integration: instruments.Medium, Averages: 1, Bias: 0.02},
		)
	})
	for _, vg := range []float64{0.9, 1.2} {
		step(func() ([]instruments.Point, error) {
			if err := b.Analyzer.Apply(ctx, []instruments.Source{volts(bulk, 0), volts(gate, vg)}); err != nil {
				return nil, err
			}
			if vg < 1 { // the other reading is triggered by Measure itself
				if err := b.Meter.Trigger(ctx); err != nil {
					return nil, err
				}
				if _, err := b.Analyzer.Read(
					ctx, []instruments.Probe{{Unit: gate, Quantity: instruments.Current}}, instruments.Short,
				); err != nil {
					return nil, err
				}
			}
			result, err := b.Meter.Measure(ctx)
			return []instruments.Point{
				{Readings: []instruments.Reading{{Value: result.Conductance, Status: result.Status}}},
			}, err
		})
	}
	step(func() ([]instruments.Point, error) { return nil, b.Analyzer.Release(ctx) })
	return readings, err
}

// run opens the rig, works, and halts.
func (r *rig) run(ctx context.Context) (readings []instruments.Reading, err error) {
	r.options.NeedMeter = true
	b, err := bench.Open(ctx, r.options)
	if err != nil {
		return nil, err
	}
	readings, err = work(ctx, b)
	return readings, errors.Join(err, b.Halt(ctx), b.Close())
}

var (
	every = flag.Int("every", 149, "strike at every nth exchange; 1 tries them all")
	only  = flag.String("only", "", "strike with this kind of fault alone")
)

func TestEachFaultAtEachExchange(t *testing.T) {
	// A passing fault must be survived, unless it hides whether a stress began.
	passing := []string{"late", "split", "truncated", "garbled", "stale", "nul", "lost-poll", "restart", "calibration"}
	faults := []configs.Fault{
		{Kind: "stalled-port"}, {Kind: "stalled-port", Duration: 7},
		{Kind: "unplug"}, {Kind: "unplug", Duration: 2}, {Kind: "busy"}, {Kind: "interlock"}, {Kind: "power-off"},
		{Kind: "power-off", Duration: 4}, {Kind: "power-off", Duration: 4, Instrument: "lcr"},
	}
	for _, kind := range passing {
		faults = append(faults, configs.Fault{Kind: kind})
	}
	onEachBench(t, func(t *testing.T, station configs.Station) {
		clean := newRig(t, station)
		want, err := clean.run(t.Context())
		must(t, err)
		for k, fault := range faults {
			if *only != "" && fault.Kind != *only {
				continue
			}
			for fault.Exchange = 1 + 5*k%*every; fault.Exchange <= clean.State().Exchanges; fault.Exchange += *every {
				r := newRig(t, station, fault)
				got, err := r.run(t.Context())
				fail := func(format string, args ...any) {
					t.Errorf(
						"%s %s%gs at exchange %d: %s (error: %v)",
						fault.Kind,
						fault.Instrument,
						fault.Duration,
						fault.Exchange,
						fmt.Sprintf(format, args...),
						err,
					)
				}
				state := r.State()
				// A meter comes back on at 1 V rms, which no program can prevent.
				harmed := fault.Instrument != "lcr" && (state.PeakVoltage > 1.25 || state.PeakCurrent > 1.1e-3)
				if harmed || state.OutputsLive && !errors.Is(err, bench.ErrNotZero) {
					fail("left %+v", state)
				}
				if err != nil && slices.Contains(passing, fault.Kind) && !strings.Contains(err.Error(), "not safe to repeat") {
					fail("not survived")
				}
				for i := range got {
					if err == nil && got[i].Status == 0 && !agree(got[i].Value, want[i].Value) {
						fail("reading %d is %g, not %g", i, got[i].Value, want[i].Value)
					}
				}
			}
		}
	})
}

func TestPowerOnSweepNeverRuns(t *testing.T) {
	station := loadStation(t, "sim-4145")
	for exchange := 50; exchange < 80; exchange++ {
		r := newRig(t, station, configs.Fault{Kind: "power-off", Exchange: exchange, Duration: 0.3})
		if _, err := r.run(t.Context()); r.State().PeakVoltage > 1.25 {
			t.Errorf("switched off at exchange %d: %+v, %v", exchange, r.State(), err)
		}
	}
}

// The quirks turn the facts that are only recalled the other way.
func TestNoDriverRestsOnARecalledFact(t *testing.T) {
	quirks := strings.Fields(`prologix-input-cuts-read prologix-no-savecfg prologix-lf-replies
		ar488-old-firmware ar488-native-usb ar488-slow-start ar488-no-eeprom ar488-bare-poll-crashes step-rounds-up
		4156-clear-stops-run 4156-plain-states 4156-one-status 4156-stop-ends-standby
		4156-slow-display 4156-slow-language-change 4156-slow-stop
		flex-page-stays flex-reset-leaves flex-abort-zeroes flex-end-of-data flex-starts-connected
		4145-answers-id 4145-clear-keeps-bias 4145-sweep-keeps-bias 4145-off-is-zero 4145-no-source-data
		4145-shared-buffer 4145-unsigned-step 4145-spurious-illegal 4145-long-numbers 4145-one-channel-a-line
		4284-rounds-bias 4284-fetches-no-data 4284-range-keeps-auto 4284-left-in-deviation`)
	onEachBench(t, func(t *testing.T, station configs.Station) {
		want, err := newRig(t, station).run(t.Context())
		must(t, err)
		for _, quirk := range quirks {
			station.Simulation.Quirks = []string{quirk}
			r := newRig(t, station)
			got, err := r.run(t.Context())
			if quirk == "flex-page-stays" && err != nil && strings.Contains(err.Error(), "does not return from FLEX") {
				err = nil // only the instrument-timed stress has no way round
			}
			if err != nil || r.State().OutputsLive ||
				!slices.EqualFunc(got, want[:len(got)], func(a, b instruments.Reading) bool { return agree(a.Value, b.Value) }) {
				t.Errorf("%s: got %v, %v, %+v", quirk, got, err, r.State())
			}
		}
	})
}

// dyingPort passes on a number of bytes and no more, as when the program is killed.
type dyingPort struct {
	io.ReadWriteCloser
	left *int
}

func (p dyingPort) Write(data []byte) (int, error) {
	n := min(len(data), *p.left)
	*p.left -= n
	if _, err := p.ReadWriteCloser.Write(data[:n]); err != nil || n == len(data) {
		return n, err
	}
	return n, io.ErrClosedPipe
}

func TestHaltAfterAKillAtAnyByte(t *testing.T) {
	onEachBench(t, func(t *testing.T, station configs.Station) {
		live := 0
		for budget, finished := 200, false; !finished; budget += 2**every - 1 {
			r, left := newRig(t, station), budget
			next := bench.Options{Port: r.options.Port, Dial: r.options.Dial, Clock: r.Bench}
			r.options.Dial = func() (io.ReadWriteCloser, error) {
				if left == 0 {
					return nil, io.ErrClosedPipe
				}
				port, err := next.Dial()
				return dyingPort{port, &left}, err
			}
			r.options.Clock = stoppingClock{r.Bench, &left}
			_, err := r.run(t.Context())
			finished = err == nil
			if r.State().OutputsLive {
				live++
			}

			link, err := bench.Connect(t.Context(), next)
			must(t, err)
			zeroed := 0
			report := func(o bench.Outcome) { zeroed, err = zeroed+1, errors.Join(err, o.Err) }
			if budget%2 == 0 {
				must(t, link.ZeroStation(t.Context(), station, report))
			} else {
				failure := link.ZeroAll(t.Context(), report)
				err = errors.Join(err, failure)
			}
			if state := r.State(); err != nil || zeroed != 2 || state.OutputsLive || state.PeakVoltage > 1.25 {
				t.Errorf("killed after %d bytes: %d zeroed, %v, %+v", budget, zeroed, err, state)
			}
		}
		if live == 0 {
			t.Error("no kill left an output live")
		}
	})
}

// stoppingClock lets no time pass for a dead program, so that the next finds the bench as it was left.
type stoppingClock struct {
	instruments.Clock
	left *int
}

func (c stoppingClock) Sleep(ctx context.Context, d time.Duration) error {
	if *c.left == 0 {
		return context.Canceled
	}
	return c.Clock.Sleep(ctx, d)
}

// A reply to DO does not say which name it is for, so one that was left unread must not pass for the next.
func TestAColumnIsNeverTakenForAnother(t *testing.T) {
	station := loadStation(t, "sim-4145")
	sweep := gateSweep(0.9, 0.1, 2)
	sweep.Probes = append(slices.Clone(drainCurrent), instruments.Probe{Unit: source, Quantity: instruments.Current})
	clean := newRig(t, station)
	b := clean.open(t)
	first := clean.State().Exchanges
	_, err := collect(t.Context(), b, sweep)
	must(t, err)
	for exchange := first + 1; exchange <= clean.State().Exchanges; exchange++ {
		for _, kind := range []string{"restart", "calibration"} {
			r := newRig(t, station, configs.Fault{Kind: kind, Exchange: exchange})
			points, err := collect(t.Context(), r.open(t), sweep)
			if err != nil || !agree(-points[0].Readings[1].Value, points[0].Readings[0].Value) {
				t.Errorf("%s at exchange %d: got %v, %v", kind, exchange, points, err)
			}
		}
	}
}

// A meter that restarts reads capacitance and loss at 1 kHz, in replies of the same form.
func TestARestartedMeterGivesNoReading(t *testing.T) {
	station := loadStation(t, "sim")
	measure := func(r *rig) (conductances []float64) {
		r.options.NeedMeter = true
		b, err := bench.Open(t.Context(), r.options)
		if err != nil ||
			errors.Join(
				b.Operate(t.Context(), "wire lcr"),
				b.Analyzer.Apply(t.Context(), []instruments.Source{volts(bulk, 0), volts(gate, 1.2)}),
			) != nil {
			return nil
		}
		for averages := 1; averages <= 2; averages++ {
			err := b.Meter.Configure(
				t.Context(),
				instruments.MeterSetup{Frequency: 1e6, Level: 0.01, Integration: instruments.Medium, Averages: averages},
			)
			result, measureErr := b.Meter.Measure(t.Context())
			if err != nil || measureErr != nil {
				break
			}
			conductances = append(conductances, result.Conductance)
		}
		return conductances
	}
	clean := newRig(t, station)
	want := measure(clean)
	if len(want) != 2 {
		t.Fatalf("got %v with no fault", want)
	}
	for exchange := 1; exchange <= clean.State().Exchanges; exchange++ {
		for _, seconds := range []float64{0.3, 4} {
			fault := configs.Fault{Kind: "power-off", Instrument: "lcr", Exchange: exchange, Duration: seconds}
			for i, got := range measure(newRig(t, station, fault)) {
				if !agree(got, want[i]) {
					t.Errorf("off for %g s at exchange %d: got %g S, want %g S", seconds, exchange, got, want[i])
				}
			}
		}
	}
}
