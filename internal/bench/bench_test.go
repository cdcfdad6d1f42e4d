package bench_test

import (
	"bytes"
	"context"
	"errors"
	"iter"
	"math"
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

func TestHaltZeroesTheAnalyzerThatIsReallyThere(t *testing.T) {
	for actual, named := range map[string]string{"sim": "sim-4145", "sim-4145": "sim"} {
		r := newRig(t, loadStation(t, actual))
		b := r.open(t)
		must(t, b.Analyzer.Apply(t.Context(), bias(1)))
		b.ZeroStation(t.Context(), loadStation(t, named), func(o bench.Outcome) { must(t, o.Err) })
		if r.State().OutputsLive {
			t.Errorf("%s is left live", actual)
		}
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
