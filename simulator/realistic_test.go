package simulator_test

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/simulator"
)

func realistic(s *configs.Simulation) { s.Realistic = true }

// TestRealisticErrorsFillTheDataSheet takes one quantity from many benches. It must stay within the bound, and be
// spread evenly inside it. The noise is a few percent of each bound.
func TestRealisticErrorsFillTheDataSheet(t *testing.T) {
	const benches = 60
	const open = "++operator mount (open) -> ok\n"
	read := func(query string) func(*host) float64 {
		return func(h *host) float64 { return h.numbers(query)[0] }
	}
	peak := func(h *host) float64 { return h.bench.State().PeakVoltage }
	for name, c := range map[string]struct {
		station, script string
		get             func(*host) float64
		want, bound     float64
	}{
		"4156C offset on 10 nA": {"sim", open + "US\nSLI 3\nCN 2", read("TI? 2,-12"), 0, 2e-12},
		"4156C offset on 1 nA":  {"sim", open + "US\nSLI 3\nCN 2", read("TI? 2,-11"), 0, 0.4e-12},
		"4156C monitor":         {"sim", "US\nSLI 3\nCN 23", read("TV? 23,-11"), 0, 200e-6},
		"4145A source":          {"sim-4145", open + "US DV2,0,1,1E-3", peak, 1, 11e-3},
		"4145A offset on 1 nA":  {"sim-4145", open + "US IT3 DV2,0,0,1E-3", read("TI2"), 0, 6e-12},
		"4284A conductance": {
			"sim", meterSetup + open + "VOLT 1;:APER LONG;:FUNC:IMP GB", read("*TRG"), 47e-9, 15e-9,
		},
	} {
		station, devices := load(t, c.station, "bulk-350nm")
		realistic(station.Simulation)
		var shares []float64
		for seed := range uint64(benches) {
			bench, err := simulator.New(station, devices, seed)
			if err != nil {
				t.Fatal(err)
			}
			h := &host{TB: t, bench: bench}
			h.dial()
			h.greet().play(c.script)
			shares = append(shares, (c.get(h)-c.want)/c.bound)
		}
		worst := max(slices.Max(shares), -slices.Min(shares))
		if mean, spread := stat.MeanStdDev(shares, nil); worst > 1.1 || math.Abs(mean) > 0.25 || spread < 0.35 {
			t.Errorf("%s: the errors are %.2f ± %.2f of the bound, and at worst %.2f", name, mean, spread, worst)
		}
	}
}

func TestRealisticErrorsBelongToAUnitAndARange(t *testing.T) {
	h := connect(t, "sim", realistic)
	h.play("++operator mount (open) -> ok\nUS\nSLI 3\nCN\nDV 1,0,0,0.1\nDV 2,0,0,0.1")
	share := func(channel, code int) float64 {
		return h.numbers(fmt.Sprintf("TI? %d,-%d", channel, code))[0] / (2e-4 * math.Pow10(code-20))
	}
	first := share(1, 14)
	if math.Abs(share(2, 14)-first) < 0.1 || math.Abs(share(1, 15)-first) < 0.1 {
		t.Error("two units or two ranges have one offset")
	}
	h.near("the offset, read again", share(1, 14), first, 0.15)
}

func TestLatency(t *testing.T) {
	wait := func(h *host, lines string, length int) float64 {
		start := h.bench.Now()
		h.write(lines)
		if _, err := io.ReadFull(h.port, make([]byte, length)); err != nil {
			t.Fatal(err)
		}
		return h.bench.Now().Sub(start).Seconds()
	}
	const question, answer = "++addr\n", len("17\r\n")
	h := connect(t, "sim")
	h.near("a round trip with no latency", wait(h, question, answer), 0.002, 2e-4)
	h = connect(t, "sim", realistic)
	h.near("a round trip", wait(h, question, answer), 0.017, 2e-4)
	h.near("two replies in one packet", wait(h, question+question, 2*answer), 0.017, 2e-4)
	h.near("a full packet", wait(h, strings.Repeat(question, 16), 62), 0.0026, 3e-4)
	h.near("the rest of those replies", wait(h, "", 2), 0.015, 3e-4)
	h = connect(t, "sim", realistic, func(s *configs.Simulation) { s.Latency = 0.004 })
	h.near("a latency that is set", wait(h, question, answer), 0.005, 2e-4)
}

func TestStalledPort(t *testing.T) {
	h := connect(t, "sim", faults(configs.Fault{Kind: "stalled-port", Time: 5, Duration: 30}))
	h.play(flexBias + "wait 5s")
	port := h.port.(interface{ SetWriteDeadline(time.Time) error })
	deadline := h.bench.Now().Add(2 * time.Second)
	_ = port.SetWriteDeadline(deadline)
	n, err := io.WriteString(h.port, "DZ\n")
	if n != 0 || !errors.Is(err, os.ErrDeadlineExceeded) || !h.bench.Now().Equal(deadline) {
		t.Errorf("the write gave %d, %v, %v after its deadline", n, err, h.bench.Now().Sub(deadline))
	}
	_ = port.SetWriteDeadline(time.Time{})
	h.play("wait 1s\nlive\nDZ\ndead")
	h.near("the wait of a write with no deadline", h.bench.Now().Sub(deadline).Seconds(), 26.5, 0.5)
}

func TestPeakPowerAndSlew(t *testing.T) {
	h := connect(t, "sim")
	h.play("US\nCN\nDV 1,0,0,0.01\nDV 3,0,2")
	h.near("the slew of a jump from rest", h.bench.State().PeakSlew, 2, 1e-9)
	h.play("DV 2,0,0.5,0.01\nDV 2,0,1")
	amps := h.numbers("TI? 2")[0]
	s := h.bench.State()
	h.near("the slew of 0.5 V in 50 ms", s.PeakSlew, 10, 0.1)
	h.near("the largest step", s.PeakStep, 2, 1e-9)
	h.near("the power at 1 V", s.PeakPower, amps, 0.01*amps)
}
