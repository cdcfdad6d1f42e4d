package bench_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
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

// gateway stands in a test's station as its adapter, for a bench behind VXI-11.
const gateway = "vxi11://gateway"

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
	port := ""
	if strings.Contains(simulation.Adapter, "://") {
		port, simulation.Adapter = simulation.Adapter, ""
	}
	file, err := devices()
	must(t, err)
	r := &rig{}
	r.Bench, err = simulator.New(station, file, 1)
	must(t, err)
	r.options = bench.Options{
		Station: station, Dial: r.Dial, Clock: r.Bench, Transcript: &r.transcript,
		OnRetry: func(text string) { r.retries = append(r.retries, text) },
	}
	if port != "" {
		r.reachBy(port)
	}
	return r
}

// reachBy puts a gateway or a raw socket in the adapter's place.
func (r *rig) reachBy(port string) {
	protocol := simulator.VXI11
	if strings.HasPrefix(port, "socket://") {
		protocol = simulator.Socket
	}
	r.options.Port = port
	r.options.Dial = func() (io.ReadWriteCloser, error) { return r.DialLAN(protocol) }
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

// benches are each analyzer behind each kind of adapter. A slow Prologix is fenced differently from a quick one.
func benches(t testing.TB) iter.Seq2[string, configs.Station] {
	return func(yield func(string, configs.Station) bool) {
		for _, name := range []string{"sim", "sim-4145"} {
			for _, link := range []configs.Simulation{
				{Adapter: "prologix"}, {Adapter: "ar488"}, {Adapter: "prologix", Latency: 0.016}, {Adapter: gateway},
			} {
				station := loadStation(t, name)
				station.Simulation.Adapter, station.Simulation.Latency = link.Adapter, link.Latency
				if !yield(fmt.Sprintf("%s/%s/%gms", name, strings.TrimSuffix(link.Adapter, "://gateway"), link.Latency*1000), station) {
					return
				}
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
		Swept: volts(
			gate, start,
		),
		Step:        step,
		Points:      points,
		Constants:   bias(0)[:3],
		Probes:      drainCurrent,
		Integration: instruments.Medium,
	}
}

func collect(ctx context.Context, b *bench.Bench, s instruments.Sweep) (points []instruments.Point, err error) {
	err = b.Analyzer.Sweep(ctx, s, func(batch []instruments.Point) error {
		points = append(points, batch...)
		return nil
	})
	return points, err
}

func spot(
	ctx context.Context, b *bench.Bench, sources []instruments.Source, probes []instruments.Probe,
) (instruments.Point, error) {
	s := instruments.Spot{Sources: sources, Probes: probes, Integration: instruments.Medium}
	return b.Analyzer.(instruments.Spotter).Spot(ctx, s)
}

func agree(a, b float64) bool { return math.Abs(a-b) <= 0.03*math.Abs(b) }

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
				Adapter:  adapter,
				Language: language,
				LeftOver: []string{"++auto 1", "++eot_enable 1", "++eos 3", "++eoi 0", "++addr 18", "++mode 0"},
			}
			if _, err := newRig(t, station).run(t.Context()); err != nil {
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
		must(t, b.ZeroStation(t.Context(), loadStation(t, named), func(o bench.Outcome) { must(t, o.Err) }))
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
	if _, err := bench.Open(
		t.Context(), r.options,
	); !errors.Is(err, refusal) ||
		strings.Contains(r.transcript.String(), "++addr") {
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

func TestAnUnknownModelIsRefusedEverywhere(t *testing.T) {
	r := newRig(t, loadStation(t, "sim"))
	r.options.Station.Analyzer.Model = "4157Z"
	spec, _ := bench.Specs(r.options.Station)
	_, openErr := bench.Open(t.Context(), r.options)
	link, err := bench.Connect(t.Context(), r.options)
	must(t, err)
	for where, err := range map[string]error{
		"check": spec.CheckBias(bias(1), nil),
		"run":   openErr,
		"halt":  link.ZeroStation(t.Context(), r.options.Station, func(o bench.Outcome) { t.Errorf("zeroed %+v", o) }),
	} {
		if codes.Of(cmp.Or(err, errors.New("no error")), codes.Internal).Code != codes.UnknownInstrument.Code {
			t.Errorf("%s gives %v", where, err)
		}
	}
	if strings.Contains(r.transcript.String(), "++addr") {
		t.Errorf("an instrument was addressed:\n%s", r.transcript.String())
	}
}

func TestADeadLinkEndsSoonAndSaysSo(t *testing.T) {
	onEachBench(t, func(t *testing.T, station configs.Station) {
		r := newRig(t, station, configs.Fault{Kind: "stalled-port", Time: 10, Duration: 1e4})
		b := r.open(t)
		must(t, b.Analyzer.Apply(t.Context(), bias(1)))
		must(t, r.Sleep(t.Context(), 10*time.Second))
		start := r.Now()
		if err := b.Halt(t.Context()); !errors.Is(err, bench.ErrNotZero) || r.Now().Sub(start) > time.Minute {
			t.Errorf("after %v: %v", r.Now().Sub(start), err)
		}
	})
}

// The meter's bias is the drain's, so it must go before the analyzer lets go of the gate.
func TestTheMeterIsZeroedFirstAndThePanelsAreGivenBack(t *testing.T) {
	r := newRig(t, loadStation(t, "sim"))
	r.options.NeedMeter = true
	b := r.open(t)
	inOrder := func(when string, parts ...string) {
		rest := r.transcript.String()
		for _, part := range parts {
			var found bool
			if _, rest, found = strings.Cut(rest, part); !found {
				t.Fatalf("%s, %q is missing or out of turn in\n%s", when, part, r.transcript.String())
			}
		}
		r.transcript.Reset()
	}
	inOrder("on connecting", "BIAS:STAT OFF", ":PAGE:SCON:STOP")
	must(t, b.Analyzer.Apply(t.Context(), bias(1)))
	must(t, b.Halt(t.Context()))
	inOrder("at the end", "BIAS:STAT OFF", "DZ", "++loc", `":PAGE\n"`, ":DISP ON", "++loc")
	must(t, b.ZeroStation(t.Context(), r.options.Station, func(o bench.Outcome) { must(t, o.Err) }))
	inOrder("in a halt", "BIAS:STAT OFF", "++loc", ":PAGE:SCON:STOP", ":DISP ON", "++loc")
}
