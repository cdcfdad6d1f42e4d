package vtstation

import (
	"bytes"
	"context"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/rs/zerolog"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/simulator"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeFile(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// disguised hides the simulator's name in its adapter's version, so that a run takes it for real hardware.
type disguised struct {
	net.Conn
	line []byte
}

func (d *disguised) Write(p []byte) (int, error) {
	if d.line = append(d.line, p...); !bytes.HasSuffix(d.line, []byte("\n")) {
		return len(p), nil
	}
	_, err := d.Conn.Write(bytes.ReplaceAll(d.line, []byte(" (vtstation simulator)"), nil))
	d.line = nil
	return len(p), err
}

func serveAsReal(t *testing.T) (*simulator.Bench, string) {
	station, err := configs.LoadStation("sim")
	must(t, err)
	devices, err := configs.LoadDevices("bulk-350nm")
	must(t, err)
	sim, err := simulator.New(station, devices, 1)
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	var serving sync.WaitGroup
	serving.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			_ = sim.Serve(t.Context(), &disguised{Conn: conn}, 1000)
		}
	})
	t.Cleanup(func() {
		listener.Close()
		serving.Wait()
	})
	return sim, listener.Addr().String()
}

func TestASimulatedStationsDefaultsNeverReachRealHardware(t *testing.T) {
	sim, port := serveAsReal(t)
	for want, request := range map[string]Request{
		"needs the device's safe limits": {Sequence: "gm-id"},
		"states no safe limits":          {Sequence: "gm-id", Device: writeFile(t, "bare.yaml", "name: bare\npolarity: n\n")},
		"needs an operator":              {Sequence: "constant-current", Device: "bulk-350nm"},
	} {
		request.Port, request.Out = port, t.TempDir()
		_, err := Run(t.Context(), request)
		left, _ := os.ReadDir(request.Out)
		if !badinput.Is(err) || !strings.Contains(err.Error(), want) || len(left) > 0 {
			t.Errorf("got %v and %d folders, want %q", err, len(left), want)
		}
	}
	if state := sim.State(); state.InstrumentTime > 0 || state.PeakVoltage > 0.01 {
		t.Errorf("the bench was used: %+v", state)
	}
}

func TestOnRealHardwareTheOperatorIsAsked(t *testing.T) {
	_, port := serveAsReal(t)
	var asked []string
	doc, err := Run(t.Context(), Request{
		Out: t.TempDir(), NoReport: true,
		Sequence: "temperature", Device: "bulk-350nm", Port: port, Set: []string{"temperatures=26C,27C,28C", "vg_step=40mV"},
		Ask: func(_ context.Context, text string) error {
			asked = append(asked, text)
			return nil
		},
	})
	must(t, err)
	if doc.Simulated || len(asked) != 3 || asked[2] != "Set the chuck to 28.0 °C, and let it settle." {
		t.Errorf("simulated %v; asked %q", doc.Simulated, asked)
	}
}

func TestTheFilesInARunOfFormat1StillCompile(t *testing.T) {
	sample, err := runs.Open("internal/runs/testdata/format-1")
	must(t, err)
	_, err = recorded(sample.Record, Request{})
	must(t, err)
}

func TestSimulatedLimitsOnRealHardwareAreQuestioned(t *testing.T) {
	sim, port := serveAsReal(t)
	var log bytes.Buffer
	request := Request{Sequence: "quick-vt", Device: "bulk-350nm", Port: port, Out: t.TempDir(), NoReport: true}
	request.Confirm = func(context.Context, string) (bool, error) { return false, nil }
	if _, err := Run(t.Context(), request); !badinput.Is(err) || sim.State().InstrumentTime > 0 {
		t.Errorf("after a no: %v, %+v", err, sim.State())
	}

	request.Confirm, request.Log = nil, zerolog.New(&log).Level(zerolog.WarnLevel)
	_, err := Run(t.Context(), request)
	must(t, err)
	if !strings.Contains(log.String(), "simulated device bulk-350nm and station sim") {
		t.Errorf("with no one to ask, the log is %q", log.String())
	}
}
