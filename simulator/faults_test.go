package simulator_test

import (
	"errors"
	"io"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/simulator"
)

const identity = "HEWLETT-PACKARD,4156C,0,03.04:04.05:01.00\n"

func (h *host) struck(want ...simulator.Strike) {
	h.Helper()
	if got := h.bench.State().Struck; !slices.Equal(got, want) {
		h.Errorf("the faults that struck are %v, want %v", got, want)
	}
}

func differences(a, b string) (places []int) {
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] {
			places = append(places, i)
		}
	}
	return places
}

func TestCorruptedReplies(t *testing.T) {
	isDigit := func(b byte) bool { return b >= '0' && b <= '9' }
	for kind, fits := range map[string]func(got string, changed []int) bool{
		"truncated": func(got string, _ []int) bool {
			return got != "" && strings.HasPrefix(identity[:len(identity)-2], got)
		},
		"garbled": func(got string, at []int) bool {
			return len(got) == len(identity) && len(at) == 1 && !isDigit(got[at[0]])
		},
		"digit": func(got string, at []int) bool {
			return len(at) == 1 && isDigit(got[at[0]]) && isDigit(identity[at[0]])
		},
		"stale": func(got string, _ []int) bool { return got == "1\n"+identity },
		"nul": func(got string, _ []int) bool {
			return got != identity && strings.ReplaceAll(got, "\x00", "") == identity
		},
	} {
		h := connect(t, "sim", faults(configs.Fault{Kind: kind, Exchange: greeting + 3}))
		h.play("*OPC? -> 1")
		h.struck()
		if got := h.ask("*IDN?"); !fits(got, differences(got, identity)) {
			t.Errorf("%s gave %q", kind, got)
		}
		h.struck(simulator.Strike{Kind: kind, Exchange: greeting + 4})
		h.equal(h.ask("*IDN?"), identity)
	}
}

func TestDelayedReplies(t *testing.T) {
	h := connect(t, "sim", faults(configs.Fault{Kind: "late"}))
	h.equal(h.ask("*IDN?"), "")
	h.equal(h.ask("*OPC?"), identity+"1\n")

	h = connect(t, "sim", faults(configs.Fault{Kind: "split", Duration: 6}))
	first := h.ask("*IDN?")
	if first == "" || first == identity {
		t.Errorf("the first part is %q", first)
	}
	h.equal(first+h.receive(3*time.Second), identity)
}

func TestReplyFaultWaitsForItsInstrument(t *testing.T) {
	h := connect(t, "sim", faults(configs.Fault{Kind: "digit", Instrument: "lcr"}))
	h.play("++addr -> 17\n*OPC? -> 1\n++addr 18\n*OPC? -> [02-9]")
}

func TestLostPollLosesTheOnlyNotice(t *testing.T) {
	connect(t, "sim-4145", faults(configs.Fault{Kind: "lost-poll"})).play("++addr -> 17\nID\n++spoll ->\n++spoll -> 0")
}

func TestAdapterRestart(t *testing.T) {
	connect(t, "sim", faults(configs.Fault{Kind: "restart", Time: 10})).play(`
		++savecfg 0
		++addr 18
		wait 9s
		++operator reset -> ok
		++addr ->
		wait 1s
		++addr -> 17
	`)
}

func TestUnplugging(t *testing.T) {
	for _, duration := range []float64{0, 30} {
		h := connect(t, "sim", faults(configs.Fault{Kind: "unplug", Time: 5, Duration: duration}))
		h.play(flexBias + "wait 5s\nlive")
		old := h.port
		_, readErr := old.Read(make([]byte, 1))
		_, dialErr := h.bench.Dial()
		if !errors.Is(readErr, simulator.ErrUnplugged) || !errors.Is(dialErr, simulator.ErrUnplugged) {
			t.Fatalf("while unplugged: %v and %v", readErr, dialErr)
		}
		h.sleep(time.Minute)
		if unplugged := h.bench.State().Unplugged; unplugged != (duration == 0) {
			t.Fatalf("a minute after a fault of %g s, unplugged is %v", duration, unplugged)
		}
		if duration > 0 {
			h.dial()
			h.play("live\nDZ\ndead")
		}
		if _, err := io.WriteString(old, "++ver\n"); !errors.Is(err, simulator.ErrUnplugged) {
			t.Errorf("the old port gives %v", err)
		}
	}
}

func TestPowerOff(t *testing.T) {
	connect(t, "sim", faults(configs.Fault{Kind: "power-off", Time: 5, Duration: 10})).play(flexBias + `
		live
		wait 5s
		dead
		++spoll ->
		++spoll 18 -> 0
		wait 10s
		CMD?;*ESR? -> \+0;\+128
	`)
}

func TestStuckUntilCleared(t *testing.T) {
	connect(t, "sim", faults(configs.Fault{Kind: "busy", Time: 5})).play(flexBias + `
		wait 5s
		DZ
		wait 1h
		live
		++clr
		DZ
		dead
	`)
	connect(t, "sim-4145", faults(configs.Fault{Kind: "busy"})).play("++spoll -> 16\n++clr\n++spoll -> 0")
}

func TestCalibrationPausesASweep(t *testing.T) {
	h := connect(t, "sim", faults(configs.Fault{Kind: "calibration", Time: 5}))
	took := h.timeOf(gateSweep + `
		:PAGE:MEAS:HTIM 10;:PAGE:SCON:SING
		wait 5s
		:PAGE:SCON:STAT? ->
		wait 40s
		++read eoi -> MEAS
		wait 10s
		dead
	`)
	h.near("the time spent measuring", took, 10.4, 0.2)
}

func TestInterlockOpensOnAHighVoltage(t *testing.T) {
	opens := faults(configs.Fault{Kind: "interlock", Time: 5, Duration: 10})
	connect(t, "sim", opens).play(flexBias + "wait 5s\nlive\n" + noError)
	connect(t, "sim", opens).play(flexBias + "DV 3,0,50\nwait 5s\ndead\nERR? -> 597,.*\nwait 10s\nDV 3,0,50\nlive")
	connect(t, "sim-4145", opens).play("US DV3,0,50,1E-6\nlive\nwait 5s\ndead\n++spoll -> 194")
}

func TestLiftedProbeAndOscillation(t *testing.T) {
	connect(t, "sim", faults(
		configs.Fault{Kind: "lifted-probe", Time: 5, Duration: 5},
		configs.Fault{Kind: "oscillation", Time: 15, Duration: 5},
	)).play(flexBias + `
		wait 5s
		TI? 2 -> 128BI.{9}E(-1\d|\+00)
		wait 5s
		TI? 2 -> 128BI.{9}E-05
		wait 3s
		TI? 2 -> 130BI.*
		TI? 1 -> 128AI.*
		wait 5s
		TI? 2 -> 128BI.*
	`)
}

func TestStationFilesKnowEveryKindOfFault(t *testing.T) {
	field, _ := reflect.TypeFor[configs.Fault]().FieldByName("Kind")
	if got, want := field.Tag.Get("enum"), strings.Join(append(simulator.FaultKinds(), simulator.RackFaultKinds()...), ","); got != want {
		t.Errorf("station files take %s, and the simulator has %s", got, want)
	}
}

func TestBadSettings(t *testing.T) {
	for want, set := range map[string]setting{
		`did you mean "garbled"`:     faults(configs.Fault{Kind: "garble"}),
		`cannot be negative`:         faults(configs.Fault{Kind: "late", Duration: -1}),
		`strikes no terminal`:        faults(configs.Fault{Kind: "late", Terminal: "gate"}),
		`strikes no instrument`:      faults(configs.Fault{Kind: "unplug", Instrument: "lcr"}),
		`has no duration`:            faults(configs.Fault{Kind: "garbled", Duration: 1}),
		`address is out of range`:    func(s *configs.Simulation) { s.AnalyzerAddress = 31 },
		`switches of the 4145A`:      func(s *configs.Simulation) { s.NoEOI = true },
		`needs a number from 0 to 1`: func(s *configs.Simulation) { s.LeftOver = []string{"++auto 2"} },
		`give the error alone`: func(s *configs.Simulation) {
			s.Calibration = []configs.Calibration{{Unit: "SMU1", VoltageGain: 1.001}}
		},
		`latency is out of range`: func(s *configs.Simulation) { s.Latency = 16 },
	} {
		station, devices := load(t, "sim", "bulk-350nm")
		set(station.Simulation)
		_, err := simulator.New(station, devices, 1)
		if !badinput.Is(err) || !regexp.MustCompile(want).MatchString(err.Error()) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
