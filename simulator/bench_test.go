package simulator_test

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/simulator"
)

const (
	denseSweep       = gateSweep + ":PAGE:MEAS:VAR1:STOP 1.2;STEP 0.005;:PAGE:SCON:SING\nwait 1m\n"
	denseSystemSweep = systemSweep + "SS VR1,0,1.2,0.005,1E-6\n" + systemMeasure
)

func TestVirtualClock(t *testing.T) {
	h := connect(t, "sim")
	night := time.Date(2030, 1, 1, 2, 0, 0, 0, time.UTC)
	h.bench.SetTime(night)
	n, err := h.port.Read(make([]byte, 1))
	if n != 0 || err != nil || !h.bench.Now().Equal(night.Add(100*time.Millisecond)) {
		t.Errorf("an empty read gave %d, %v at %v", n, err, h.bench.Now())
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	err = h.bench.Sleep(ctx, time.Hour)
	if !errors.Is(err, context.Canceled) || h.bench.Now().Sub(night) > time.Second {
		t.Errorf("a cancelled sleep gave %v at %v", err, h.bench.Now())
	}
}

func TestCloseDeliversWhatWasWritten(t *testing.T) {
	h := connect(t, "sim")
	h.play(flexBias)
	h.write("DZ\n")
	h.play("live")
	if err := h.port.Close(); err != nil {
		t.Fatal(err)
	}
	h.play("dead")
}

func TestSeedFixesTheNoise(t *testing.T) {
	station, devices := load(t, "sim", "bulk-350nm")
	data := func(seed uint64) string {
		bench, err := simulator.New(station, devices, seed)
		if err != nil {
			t.Fatal(err)
		}
		h := &host{TB: t, bench: bench}
		h.dial()
		h.greet().play(denseSweep)
		return h.ask(":DATA? 'ID'")
	}
	if first := data(7); first != data(7) || first == data(8) {
		t.Error("the data do not follow the seed")
	}
}

func TestServeShortensMeasurementsOnly(t *testing.T) {
	h := connect(t, "sim")
	h.play(gateSweep + ":PAGE:MEAS:HTIM 600")
	client, server := net.Pipe()
	served := make(chan error)
	go func() { served <- h.bench.Serve(t.Context(), server, 1e5) }()

	// Ten minutes of measuring end within the adapter's 3 s, which are not shortened.
	_, _ = io.WriteString(client, ":PAGE:SCON:SING;*OPC?\n++read eoi\n")
	_ = client.SetDeadline(time.Now().Add(10 * time.Second))
	answer, _ := bufio.NewReader(client).ReadString('\n')
	h.equal(answer, "1\n")
	_ = client.Close()
	if err := <-served; err != nil {
		t.Errorf("when the client left: %v", err)
	}
	h.near("the time spent measuring", h.bench.State().InstrumentTime.Seconds(), 600.4, 0.2)
}

// BenchmarkSweep builds a bench, sweeps 241 points and reads them.
func BenchmarkSweep(b *testing.B) {
	for name, script := range map[string]string{
		"sim":      denseSweep + ":DATA? ID\n++read eoi",
		"sim-4145": denseSystemSweep + "DO 'ID'\n++read eoi",
	} {
		station, devices := load(b, name, "bulk-180nm")
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				bench, err := simulator.New(station, devices, 1)
				if err != nil {
					b.Fatal(err)
				}
				h := &host{TB: b, bench: bench}
				h.dial()
				h.greet().play(script)
				if values := strings.Count(h.receive(time.Second), ",") + 1; values != 241 {
					b.Fatalf("%d values", values)
				}
				b.ReportMetric(bench.State().InstrumentTime.Seconds(), "instrument-s")
			}
		})
	}
}
