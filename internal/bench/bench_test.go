package bench_test

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/simulator"
)

const source, drain, gate, bulk = instruments.SMU1, instruments.SMU2, instruments.SMU3, instruments.SMU4

var drainCurrent = []instruments.Probe{{Unit: drain, Quantity: instruments.Current}}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rig is a simulated bench, and how to open it.
type rig struct {
	*simulator.Bench
	options    bench.Options
	transcript bytes.Buffer
	retries    []string
}

var devices = sync.OnceValues(func() (configs.DeviceFile, error) { return configs.LoadDevices("bulk-350nm") })

func newRig(t testing.TB, station configs.Station, faults ...configs.Fault) *rig {
	t.Helper()
	simulation := *station.Simulation
	simulation.Faults, station.Simulation = faults, &simulation
	file, err := devices()
	must(t, err)
	r := &rig{}
	r.Bench, err = simulator.New(station, file, 1)
	must(t, err)
	r.options = bench.Options{
		Station: station, Dial: r.Dial, Clock: r.Bench, Transcript: &r.transcript,
		OnRetry: func(text string) { r.retries = append(r.retries, text) },
	}
	return r
}

func (r *rig) open(t testing.TB) *bench.Bench {
	t.Helper()
	b, err := bench.Open(t.Context(), r.options)
	must(t, err)
	return b
}

func loadStation(t testing.TB, name string) configs.Station {
	t.Helper()
	station, err := configs.LoadStation(name)
	must(t, err)
	return station
}

// benches are each analyzer behind each adapter.
func benches(t testing.TB) iter.Seq2[string, configs.Station] {
	return func(yield func(string, configs.Station) bool) {
		for i := range 4 {
			station := loadStation(t, []string{"sim", "sim-4145"}[i/2])
			station.Simulation.Adapter = []string{"prologix", "ar488"}[i%2]
			if !yield(station.Name+"/"+station.Simulation.Adapter, station) {
				return
			}
		}
	}
}

func onEachBench(t *testing.T, test func(*testing.T, configs.Station)) {
	for name, station := range benches(t) {
		t.Run(name, func(t *testing.T) { test(t, station) })
	}
}

func volts(unit instruments.Unit, level float64) instruments.Source {
	return instruments.Source{Unit: unit, Force: instruments.Voltage, Level: level, Compliance: 1e-3}
}

func bias(vg float64) []instruments.Source {
	return []instruments.Source{volts(source, 0), volts(bulk, 0), volts(drain, 0.05), volts(gate, vg)}
}

func gateSweep(start, step float64, points int) instruments.Sweep {
	return instruments.Sweep{
		Swept: volts(gate, start), Step: step, Points: points, Constants: bias(0)[:3], Probes: drainCurrent, Integration: instruments.Medium,
	}
}

func collect(ctx context.Context, b *bench.Bench, s instruments.Sweep) (points []instruments.Point, err error) {
	err = b.Analyzer.Sweep(ctx, s, func(batch []instruments.Point) error {
		points = append(points, batch...)
		return nil
	})
	return points, err
}

func spot(ctx context.Context, b *bench.Bench, sources []instruments.Source, probes []instruments.Probe) (instruments.Point, error) {
	if err := b.Analyzer.Apply(ctx, sources); err != nil {
		return instruments.Point{}, err
	}
	return b.Analyzer.Read(ctx, probes, instruments.Medium)
}

func agree(a, b float64) bool { return math.Abs(a-b) <= 0.03*math.Abs(b) }

// A spot reading under the sources that a point reports must repeat it: so they are the levels really set.
func TestEveryKindOfSweepAgreesWithSpotReadings(t *testing.T) {
	sweeps := map[string]func(*instruments.Sweep){
		"falling":   func(s *instruments.Sweep) { s.Swept.Level, s.Step = 1, -0.05017 },
		"double":    func(s *instruments.Sweep) { s.Double = true },
		"one point": func(s *instruments.Sweep) { s.Points = 1 },
		"split":     func(s *instruments.Sweep) { s.Step, s.Points = 0.001, 1100 },
		"stepped": func(s *instruments.Sweep) {
			s.Constants, s.Stepped = s.Constants[:2], &instruments.Stepped{Source: volts(drain, 0.02), Step: 0.03, Count: 3}
		},
		"follower": func(s *instruments.Sweep) {
			s.Swept, s.Follower, s.Step = volts(source, 0), new(volts(drain, 0.0129)), 0.02
			s.Constants = []instruments.Source{volts(bulk, 0), volts(gate, 1)}
		},
		"current": func(s *instruments.Sweep) {
			s.Swept, s.Step = instruments.Source{Unit: drain, Force: instruments.Current, Level: 1e-6, Compliance: 2}, 0.5e-6
			s.Constants = []instruments.Source{volts(source, 0), volts(bulk, 0), volts(gate, 0.65)}
			s.Probes = []instruments.Probe{{Unit: source, Quantity: instruments.Current}, {Unit: drain, Quantity: instruments.Voltage}}
		},
	}
	onEachBench(t, func(t *testing.T, station configs.Station) {
		r := newRig(t, station)
		b := r.open(t)
		for name, change := range sweeps {
			s := gateSweep(0.5, 0.05, 5)
			change(&s)
			points, err := collect(t.Context(), b, s)
			if err != nil || len(points) == 0 || len(points)%s.Points != 0 || r.State().OutputsLive {
				t.Fatalf("%s: %d points, %v, %+v", name, len(points), err, r.State())
			}
			for i := len(points) - 1; i >= 0; i -= 1 + len(points)/6 {
				again, err := spot(t.Context(), b, points[i].Sources, s.Probes)
				must(t, err)
				if got, want := points[i].Readings[0], again.Readings[0]; !agree(got.Value, want.Value) || got.Status != 0 {
					t.Errorf("%s: point %d is %v, but a spot reading is %v", name, i, got, want)
				}
			}
		}
		must(t, b.Halt(t.Context()))
		if r.State().OutputsLive || len(r.retries) > 0 {
			t.Errorf("%+v after retries %q", r.State(), r.retries)
		}
	})
}

func TestComplianceHoldsAndIsFlagged(t *testing.T) {
	onEachBench(t, func(t *testing.T, station configs.Station) {
		r := newRig(t, station)
		b := r.open(t)
		must(t, b.Operate(t.Context(), "mount (short)"))
		s := gateSweep(0, 0.1, 3)
		s.Constants[2].Level, s.Constants[2].Compliance = 1, 1e-5
		points, err := collect(t.Context(), b, s)
		must(t, err)
		if points[0].Readings[0].Status&(instruments.Compliance|instruments.OtherCompliance) == 0 || r.State().PeakCurrent > 1.1e-3 {
			t.Errorf("got %v with %+v", points[0], r.State())
		}
	})
}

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
		step(func() ([]instruments.Point, error) { return collect(ctx, b, s) })
	}
	for _, vg := range []float64{0.6, 0.9} {
		step(func() ([]instruments.Point, error) {
			point, err := spot(ctx, b, bias(vg), drainCurrent)
			return []instruments.Point{point}, err
		})
	}
	step(func() ([]instruments.Point, error) { return collect(ctx, b, gateSweep(0.7, 0.3, 2)) })
	step(func() ([]instruments.Point, error) {
		_, err := b.Analyzer.Stress(ctx, bias(1), time.Second)
		return nil, err
	})
	step(func() ([]instruments.Point, error) {
		if err := b.Operate(ctx, "wire lcr"); err != nil {
			return nil, err
		}
		return nil, b.Meter.Configure(ctx, instruments.MeterSetup{Frequency: 1e6, Level: 0.01, Integration: instruments.Medium, Averages: 1, Bias: 0.02})
	})
	for _, vg := range []float64{0.9, 1.2} {
		step(func() ([]instruments.Point, error) {
			if err := b.Analyzer.Apply(ctx, []instruments.Source{volts(bulk, 0), volts(gate, vg)}); err != nil {
				return nil, err
			}
			result, err := b.Meter.Measure(ctx)
			return []instruments.Point{{Readings: []instruments.Reading{{Value: result.Conductance, Status: result.Status}}}}, err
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

var every = flag.Int("every", 47, "strike at every nth exchange; 1 tries them all")

func TestEachFaultAtEachExchange(t *testing.T) {
	// A passing fault must be survived, unless it hides whether a stress began.
	passing := []string{"late", "split", "truncated", "garbled", "stale", "nul", "lost-poll", "restart", "calibration"}
	faults := []configs.Fault{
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
			for fault.Exchange = 1 + 5*k%*every; fault.Exchange <= clean.State().Exchanges; fault.Exchange += *every {
				r := newRig(t, station, fault)
				got, err := r.run(t.Context())
				fail := func(format string, args ...any) {
					t.Errorf("%s %s%gs at exchange %d: %s (error: %v)", fault.Kind, fault.Instrument, fault.Duration, fault.Exchange, fmt.Sprintf(format, args...), err)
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

// The quirks turn the facts that are only recalled the other way.
func TestNoDriverRestsOnARecalledFact(t *testing.T) {
	quirks := strings.Fields(`prologix-input-cuts-read prologix-no-savecfg prologix-lf-replies ar488-old-firmware ar488-native-usb
		ar488-slow-start ar488-no-eeprom step-rounds-up 4156-clear-stops-run 4156-plain-states 4156-one-status 4156-stop-ends-standby
		flex-page-stays flex-reset-leaves flex-abort-zeroes flex-end-of-data 4145-answers-id 4145-clear-keeps-bias 4145-sweep-keeps-bias
		4145-off-is-zero 4145-no-source-data 4145-shared-buffer 4145-unsigned-step 4145-spurious-illegal 4145-long-numbers
		4284-rounds-bias 4284-fetches-no-data 4284-range-keeps-auto`)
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
			if err != nil || r.State().OutputsLive || !slices.EqualFunc(got, want[:len(got)], func(a, b instruments.Reading) bool { return agree(a.Value, b.Value) }) {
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
			r.options.Dial = func() (io.ReadWriteCloser, error) {
				if left == 0 {
					return nil, io.ErrClosedPipe
				}
				port, err := r.Dial()
				return dyingPort{port, &left}, err
			}
			r.options.Clock = stoppingClock{r.Bench, &left}
			_, err := r.run(t.Context())
			finished = err == nil
			if r.State().OutputsLive {
				live++
			}

			link, err := bench.Connect(t.Context(), bench.Options{Dial: r.Dial, Clock: r.Bench})
			must(t, err)
			zeroed := 0
			report := func(o bench.Outcome) { zeroed, err = zeroed+1, errors.Join(err, o.Err) }
			if budget%2 == 0 {
				link.ZeroStation(t.Context(), station, report)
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

func TestHaltReconnectsAndOutlivesCancellation(t *testing.T) {
	onEachBench(t, func(t *testing.T, station configs.Station) {
		r := newRig(t, station, configs.Fault{Kind: "unplug", Time: 100, Duration: 2})
		b := r.open(t)
		ctx, cancel := context.WithCancel(t.Context())
		must(t, b.Analyzer.Apply(ctx, bias(1)))
		for !r.State().Unplugged {
			must(t, r.Sleep(ctx, 500*time.Millisecond))
		}
		cancel()
		if err := b.Halt(ctx); err != nil || r.State().OutputsLive {
			t.Errorf("got %v, %+v", err, r.State())
		}
	})
}

func TestOpenCopesWithWhatWasLeftBehind(t *testing.T) {
	for _, adapter := range []string{"prologix", "ar488"} {
		for _, language := range []string{"scpi", "flex", "4145"} {
			station := loadStation(t, "sim")
			station.Simulation = &configs.Simulation{
				Adapter: adapter, Language: language, LeftOver: []string{"++auto 1", "++eot_enable 1", "++eos 3", "++eoi 0", "++addr 18", "++mode 0"},
			}
			_, err := newRig(t, station).run(t.Context())
			if language == "4145" && err != nil && strings.Contains(err.Error(), "COMMAND SET") && !errors.Is(err, bench.ErrNotZero) {
				continue
			}
			if err != nil || language == "4145" {
				t.Errorf("%s, %s: %v", adapter, language, err)
			}
		}
	}
}

func TestAnAbsentMeterMattersOnlyWhenNeeded(t *testing.T) {
	station := loadStation(t, "sim")
	station.Simulation.MeterAddress = 9
	r := newRig(t, station)
	start := r.Now()
	must(t, r.open(t).Close())
	if took := r.Now().Sub(start); took > 500*time.Millisecond {
		t.Errorf("opening took %v", took)
	}
	if _, err := r.run(t.Context()); err == nil || !strings.Contains(err.Error(), "LCR meter at GPIB address 18") {
		t.Errorf("got %v", err)
	}
}

func TestRefusedBenchIsNeverAddressed(t *testing.T) {
	r, refusal := newRig(t, loadStation(t, "sim")), errors.New("simulated")
	r.options.Accept = func(simulated bool) error {
		if simulated {
			return refusal
		}
		return nil
	}
	if _, err := bench.Open(t.Context(), r.options); !errors.Is(err, refusal) || strings.Contains(r.transcript.String(), "++addr") {
		t.Errorf("got %v after\n%s", err, r.transcript.String())
	}
}

// BenchmarkBenchTime reports simulated seconds, with connection and Halt, and the share that the host adds.
func BenchmarkBenchTime(b *testing.B) {
	jobs := map[string]func(context.Context, *bench.Bench) error{
		"connect": func(context.Context, *bench.Bench) error { return nil },
		"sweep241": func(ctx context.Context, bench *bench.Bench) error {
			_, err := collect(ctx, bench, gateSweep(0, 0.005, 241))
			return err
		},
		"spots25": func(ctx context.Context, bench *bench.Bench) (err error) {
			for i := 0; i < 25 && err == nil; i++ {
				_, err = spot(ctx, bench, bias(0.3+0.01*float64(i)), drainCurrent)
			}
			return err
		},
	}
	for name, station := range benches(b) {
		for job, do := range jobs {
			b.Run(name+"/"+job, func(b *testing.B) {
				for b.Loop() {
					r := newRig(b, station)
					start := r.Now()
					opened := r.open(b)
					must(b, errors.Join(do(b.Context(), opened), opened.Halt(b.Context())))
					b.ReportMetric(r.Now().Sub(start).Seconds(), "bench-s")
					b.ReportMetric(r.State().InstrumentTime.Seconds(), "instrument-s")
				}
			})
		}
	}
}
