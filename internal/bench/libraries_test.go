//go:build linux && gpib

package bench_test

import (
	"errors"
	"net"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/bench/simserver"
	"github.com/vtstation/vtstation/internal/dev/testenv"
)

func TestVendorsLibraries(t *testing.T) {
	standIn := filepath.Join(t.TempDir(), "standin.so")
	source := filepath.Join("..", "link", "testdata", "standin.c")
	compile := exec.Command(testenv.Program(t, "gcc"), "-shared", "-fPIC", "-o", standIn, source)
	if output, err := compile.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	for _, c := range []struct{ variable, port, station string }{
		{"VTSTATION_VISA", "GPIB0::17::INSTR", "sim"},
		{"VTSTATION_LINUX_GPIB", "linux-gpib://0", "sim-4145"},
	} {
		t.Run(c.port, func(t *testing.T) {
			station := loadStation(t, c.station)
			want, err := spot(t.Context(), newRig(t, station).open(t), bias(1), drainCurrent)
			must(t, err)
			r := newRig(t, station)
			where, _ := serve(t, r.Bench, simserver.Options{Address: anyPort})
			_, port, _ := net.SplitHostPort(where)
			t.Setenv("STANDIN_PORT", port)
			options := bench.Options{Station: station, Port: c.port, NeedMeter: true}

			for file, want := range map[string]string{"missing.so": "cannot load", "libc.so.6": "has no function"} {
				t.Setenv(c.variable, file)
				if _, err := bench.Open(t.Context(), options); err == nil || !strings.Contains(err.Error(), want) {
					t.Errorf("with %s: %v", file, err)
				}
			}

			t.Setenv(c.variable, standIn)
			b, err := bench.Open(t.Context(), options)
			must(t, err)
			must(t, b.Operate(t.Context(), "reset"))
			got, err := spot(t.Context(), b, bias(1), drainCurrent)
			same := func(a, b instruments.Reading) bool { return agree(a.Value, b.Value) }
			if err != nil || !slices.EqualFunc(got.Readings, want.Readings, same) || !r.State().OutputsLive {
				t.Errorf("got %v, %v; want %v", got, err, want)
			}
			if present, err := b.Bus.Device(5).Present(t.Context()); present || err != nil {
				t.Errorf("an empty address is present: %v, %v", present, err)
			}
			must(t, errors.Join(b.Halt(t.Context()), b.Close()))
			if state := r.State(); !b.Simulated || state.OutputsLive || len(state.InRemote) > 0 {
				t.Errorf("simulated is %v; %+v", b.Simulated, state)
			}
		})
	}
}
