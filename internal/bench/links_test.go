package bench_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/bench/simserver"
	"github.com/vtstation/vtstation/simulator"
)

func behind(t *testing.T, name, port string) configs.Station {
	station := loadStation(t, name)
	station.Simulation.Adapter = port
	return station
}

// An instrument that has hung holds off every write, which a gateway reports and an adapter does not.
func TestAHungAnalyzerIsClearedAndZeroedOnEveryLink(t *testing.T) {
	onEachBench(t, func(t *testing.T, station configs.Station) {
		clean := newRig(t, station)
		must(t, clean.open(t).Analyzer.Apply(t.Context(), bias(1)))
		r := newRig(t, station, configs.Fault{Kind: "busy", Exchange: clean.State().Exchanges + 1})
		b := r.open(t)
		must(t, b.Analyzer.Apply(t.Context(), bias(1)))
		if err := b.Halt(t.Context()); err != nil || r.State().OutputsLive || len(r.State().Struck) != 1 {
			t.Errorf("got %v, %+v", err, r.State())
		}
	})
}

func TestZeroIsConfirmedOnceAnInstrumentHasRestarted(t *testing.T) {
	onEachBench(t, func(t *testing.T, station configs.Station) {
		clean := newRig(t, station)
		clean.open(t)
		fault := configs.Fault{Kind: "power-off", Exchange: clean.State().Exchanges + 1, Duration: 5}
		r := newRig(t, station, fault)
		if err := r.open(t).Halt(t.Context()); err != nil || len(r.State().Struck) != 1 {
			t.Errorf("got %v, %+v", err, r.State())
		}
	})
}

func TestAGatewayIsSurveyedUnderEachNameOfItsBus(t *testing.T) {
	for port, want := range map[string][]string{
		gateway:            {"4156C at address 17", "4284A at address 18"},
		gateway + "/hpib":  {"4156C at address 17", "4284A at address 18"},
		gateway + "/inst0": {"4156C at the station's port"},
	} {
		r := newRig(t, behind(t, "sim", port))
		r.options.Station = configs.Station{}
		link, err := bench.Connect(t.Context(), r.options)
		must(t, err)
		// The second survey reads after the first one's polls have timed out.
		must(t, link.Survey(t.Context(), func(bench.Occupant) {}))
		var got []string
		must(t, link.ZeroAll(t.Context(), func(o bench.Outcome) {
			must(t, o.Err)
			got = append(got, o.Model+" "+o.Where)
		}))
		if !slices.Equal(got, want) || !link.Simulated || len(r.State().InRemote) > 0 {
			t.Errorf("%s: found %q; simulated is %v; %+v", port, got, link.Simulated, r.State())
		}
	}
}

func TestAWrongNameOfAGatewaysBusIsTold(t *testing.T) {
	_, err := bench.Open(t.Context(), newRig(t, behind(t, "sim", gateway+"/gpib7")).options)
	if err == nil || !strings.Contains(err.Error(), "no link to gpib7,17") {
		t.Errorf("got %v", err)
	}
}

// No lock of this computer's is taken on a simulator's own port, so the second program is as if on another computer.
func TestAGatewayKeepsASecondComputerOut(t *testing.T) {
	r := newRig(t, behind(t, "sim", gateway))
	first := r.open(t)
	must(t, first.Analyzer.Apply(t.Context(), bias(1)))
	before, start := r.State(), r.Now()
	r.options.LockWait = time.Minute
	_, err := bench.Open(t.Context(), r.options)
	if !errors.Is(err, bench.ErrBusy) || errors.Is(err, bench.ErrNotZero) || r.Now().Sub(start) < time.Minute {
		t.Errorf("got %v after %v", err, r.Now().Sub(start))
	}
	if after := r.State(); !after.OutputsLive || after.Exchanges != before.Exchanges {
		t.Errorf("the second program reached the bus: %+v", after)
	}
	must(t, first.Close())
	if r.open(t); r.State().OutputsLive {
		t.Error("the outputs are live")
	}
}

func TestAReplyWithNoEOIIsReadThroughAGateway(t *testing.T) {
	station := behind(t, "sim-4145", gateway)
	station.Simulation.NoEOI = true
	point, err := spot(t.Context(), newRig(t, station).open(t), bias(1), drainCurrent)
	if err != nil || !(point.Readings[0].Value > 1e-6) {
		t.Errorf("got %v, %v", point, err)
	}
}

// serve offers a rig on the loopback address, and returns where. Stopping it is as if its cable were pulled.
func serve(t *testing.T, sim *simulator.Bench, options simserver.Options) (where string, stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	ready, ended := make(chan string, 1), make(chan struct{})
	options.Speed, options.Note = 1000, func(string) {}
	options.Ready = func(where string) { ready <- where }
	go func() {
		defer close(ended)
		if err := simserver.Run(ctx, sim, options); err != nil {
			t.Error(err)
			close(ready)
		}
	}()
	stop = func() {
		cancel()
		<-ended
	}
	t.Cleanup(stop)
	return <-ready, stop
}

const anyPort = "127.0.0.1:0"

func stationOf(t *testing.T, format string, args ...any) (configs.Station, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "station.yaml")
	const rest = "\nname: links\nwiring: {source: SMU1, drain: SMU2, gate: SMU3, bulk: SMU4}" +
		"\nlimits: {voltage: 5V, current: 1mA, max_temperature: 400K}"
	must(t, os.WriteFile(path, fmt.Appendf(nil, format+rest, args...), 0o666))
	return configs.LoadStation(path)
}

func TestInstrumentsOnLinksOfTheirOwn(t *testing.T) {
	analyzers, meters := newRig(t, loadStation(t, "sim")), newRig(t, loadStation(t, "sim"))
	gatewayAt, _ := serve(t, analyzers.Bench, simserver.Options{VXI11: anyPort})
	adapterAt, unplugMeter := serve(t, meters.Bench, simserver.Options{Address: anyPort})
	host, port, _ := net.SplitHostPort(gatewayAt)
	station, err := stationOf(t,
		"analyzer: {model: 4156C, port: 'TCPIP::%s,%s::gpib0,17::INSTR'}\nlcr: {model: 4284A, port: '%s', address: 18}",
		host, port, adapterAt)
	must(t, err)
	var transcript bytes.Buffer
	options := bench.Options{Station: station, NeedMeter: true, Transcript: &transcript}
	b, err := bench.Open(t.Context(), options)
	must(t, err)
	must(t, b.Analyzer.Apply(t.Context(), bias(1)))
	if !b.Simulated || !analyzers.State().OutputsLive || meters.State().MeterSignal > 0.01 {
		t.Errorf("simulated is %v; the analyzer's bench is %+v, and the meter's %+v",
			b.Simulated, analyzers.State(), meters.State())
	}
	if _, err := bench.Connect(t.Context(), bench.Options{Port: adapterAt}); !errors.Is(err, bench.ErrBusy) {
		t.Errorf("the meter's link is not locked: %v", err)
	}
	must(t, b.Close())
	for _, want := range []string{`Z 17 > "`, `Z lcr > "++ver\n"`} {
		if !strings.Contains(transcript.String(), want) {
			t.Errorf("the transcript has no %s", want)
		}
	}

	unplugMeter()
	link, err := bench.Connect(t.Context(), options)
	must(t, err)
	defer link.Close()
	var failed []string
	must(t, link.ZeroStation(t.Context(), station, func(o bench.Outcome) {
		if o.Err != nil {
			failed = append(failed, o.Model)
		}
	}))
	if !slices.Equal(failed, []string{"4284A"}) || analyzers.State().OutputsLive {
		t.Errorf("with the meter's link down, %q failed: %+v", failed, analyzers.State())
	}
}

func TestPortsThatCannotWorkAreRefused(t *testing.T) {
	const meter = "\nlcr: {model: 4284A, address: 18}"
	for text, want := range map[string]string{
		"analyzer: {model: 4156C, port: 'GPIB0::17::INSTR', address: 5}":                 "its port names address 17",
		"analyzer: {model: 4156C, port: 'visa://GPIB0'}":                                 "has no address",
		"port: visa://GPIB0\nanalyzer: {model: 4156C, port: 'GPIB0::18::INSTR'}" + meter: "both at address 18",
		"port: 'TCPIP::localhost::INSTR'\nanalyzer: {model: 4156C, address: 17}" + meter: "cannot share",
		"port: 'GPIB0::5::INSTR'\nanalyzer: {model: 4156C, address: 17}":                 "names address 5",
		"port: 'localhost:5025'\nanalyzer: {model: 4156C, address: 17}":                  "needs GPIB",
	} {
		station, err := stationOf(t, "%s", text)
		if err == nil {
			_, err = bench.Connect(t.Context(), bench.Options{Station: station})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngives %v, want %q", text, err, want)
		}
	}
}

// A real instrument is one whose identity lacks the simulator's mark, as a stranger's does.
func TestABenchThatIsRealInPartIsZeroedButNotRun(t *testing.T) {
	r := newRig(t, loadStation(t, "sim"))
	gatewayAt, _ := serve(t, r.Bench, simserver.Options{VXI11: anyPort})
	chuck, err := net.Listen("tcp", anyPort)
	must(t, err)
	defer chuck.Close()
	go func() {
		for conn, err := chuck.Accept(); err == nil; conn, err = chuck.Accept() {
			_, _ = io.WriteString(conn, "LSCI,MODEL336,1,2.9\r\n")
			_, _ = io.Copy(io.Discard, conn)
			_ = conn.Close()
		}
	}()
	station, err := stationOf(t,
		"port: vxi11://%s\nanalyzer: {model: 4156C, address: 17}\nchuck: {model: LS336, port: '%s', %s}",
		gatewayAt, chuck.Addr(), "heater_range: low")
	must(t, err)
	_, err = bench.Open(t.Context(), bench.Options{Station: station, Accept: func(bool) error { return nil }})
	if err == nil || !strings.Contains(err.Error(), "one is simulated and the other is real") {
		t.Errorf("a run gives %v", err)
	}
	link, err := bench.Connect(t.Context(), bench.Options{Station: station})
	must(t, err)
	defer link.Close()
	if link.Simulated {
		t.Error("the bench counts as simulated")
	}
}

// The other tests of faults need four SMUs, and so cannot reach the one analyzer that has a socket.
func TestEachFaultOnARawSocket(t *testing.T) {
	station := behind(t, "sim-2636", "socket://smu:5025")
	const gate, drain = instruments.SMU1, instruments.SMU2
	measure := func(r *rig) (currents []float64, err error) {
		b, err := bench.Open(t.Context(), r.options)
		if err != nil {
			return nil, err
		}
		for _, vg := range []float64{0.6, 0.9, 0.7} {
			var point instruments.Point
			sources := []instruments.Source{volts(gate, vg), volts(drain, 0.05)}
			if point, err = spot(t.Context(), b, sources, drainCurrent); err != nil {
				break
			}
			currents = append(currents, point.Readings[0].Value)
		}
		return currents, errors.Join(err, b.Halt(t.Context()), b.Close())
	}
	clean := newRig(t, station)
	want, err := measure(clean)
	must(t, err)
	passing := []string{"late", "split", "truncated", "garbled", "stale", "nul", "calibration"}
	for _, kind := range append(passing, "restart", "unplug", "stalled-port", "power-off") {
		// The first exchange is the link's own, before anything is switched on.
		for exchange := 2; exchange <= clean.State().Exchanges; exchange += min(*every, 3) {
			r := newRig(t, station, configs.Fault{Kind: kind, Exchange: exchange})
			got, err := measure(r)
			wrong := !slices.EqualFunc(got, want[:len(got)], agree)
			if live := r.State().OutputsLive; wrong || live && !errors.Is(err, bench.ErrNotZero) ||
				err != nil && slices.Contains(passing, kind) {
				t.Errorf("%s at exchange %d: got %v, %v; live is %v", kind, exchange, got, err, live)
			}
		}
	}
}
