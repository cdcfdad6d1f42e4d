package acceptance

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"github.com/vtstation/vtstation"
)

var benchTimes = flag.Bool("bench-times", false, "print the whole table of quick-vt against fixed sweeps")

// cost is what a procedure takes and how well it agrees, over several seeds.
type cost struct {
	seconds, rms, mean float64
	quickest           float64 // the seconds of a run that needed no second pattern, which chance decides
}

func trials(t *testing.T, request vtstation.Request, want float64, count int) cost {
	t.Helper()
	c := cost{quickest: math.Inf(1)}
	request.Out, request.NoReport = t.TempDir(), true
	for seed := range count {
		request.Seed = uint64(100 + seed)
		doc, err := vtstation.Run(t.Context(), request)
		if err != nil {
			return cost{seconds: math.Inf(1), rms: math.Inf(1)}
		}
		vt := values(doc.Document, "gm-id", "vt")[0].Value
		c.seconds, c.rms, c.mean = c.seconds+doc.BenchSeconds, c.rms+(vt-want)*(vt-want), c.mean+vt
		c.quickest = min(c.quickest, doc.BenchSeconds)
	}
	n := float64(count)
	return cost{c.seconds / n, math.Sqrt(c.rms / n), c.mean / n, c.quickest}
}

func warmStart(device, station string, vt float64) vtstation.Request {
	return vtstation.Request{Sequence: "quick-vt", Station: station, Device: device, Set: []string{fmt.Sprintf("previous_vt=%.3fV", math.Abs(vt))}}
}

// bareSweep is gm-id with no contact check, which quick-vt does not pay for either.
const bareSweep = `mirror: true
parameters: {points: 241, integration: {default: medium, choices: [short, medium]}}
compliance: {gate: 1uA, drain: 10mA, source: 10mA, bulk: 100uA}
steps:
  - sweep: {name: transfer, gate: {from: 0V, to: 1.2V, points: points}, drain: phit/2, integration: integration}
  - extract: {method: gm-id, from: transfer}
`

// cheapestSweep finds the quickest full-range sweep whose error is no more than rms.
func cheapestSweep(t *testing.T, request vtstation.Request, want, rms float64, count int) (best cost, name string) {
	t.Helper()
	request.Sequence, best.seconds, name = writeFile(t, "bare.yaml", bareSweep), math.Inf(1), "none"
	for _, integration := range []string{"short", "medium"} {
		for _, millivolts := range []int{100, 80, 75, 60, 50, 40, 30, 25, 20, 15, 10, 5} {
			request.Set = []string{fmt.Sprintf("points=%d", 1200/millivolts+1), "integration=" + integration}
			if c := trials(t, request, want, count); c.rms <= rms {
				if c.seconds < best.seconds {
					best, name = c, fmt.Sprintf("%d mV, %s", millivolts, integration)
				}
				break
			}
		}
	}
	return best, name
}

func TestBenchTimes(t *testing.T) {
	seeds, stations, devices := 2, []string{"sim"}, []string{"bulk-350nm"}
	if *benchTimes {
		seeds, stations = 50, []string{"sim", "sim-4145"}
		devices = []string{
			"bulk-180nm", "charge-180nm", "bulk-350nm", "pmos-350nm", "short-90nm", "halo-110nm", "ldd-series", "pmos-series",
		}
	}
	fmt.Println("| Station | Device | `gm-id` | `quick-vt` | Ratio | RMS error | Warm start | Cheapest fixed sweep of that error | Ratio to it |")
	fmt.Println("|---|---|---|---|---|---|---|---|---|")
	for _, station := range stations {
		for _, device := range devices {
			request := vtstation.Request{Sequence: "gm-id", Station: station, Device: device}
			dense := trials(t, request, 0, seeds)
			request.Sequence = "quick-vt"
			cold, warm := trials(t, request, dense.mean, seeds), trials(t, warmStart(device, station, dense.mean), dense.mean, seeds)
			fixed, name := cheapestSweep(t, request, dense.mean, cold.rms, seeds)
			fmt.Printf("| `%s` | `%s` | %.1f s | %.2f s | %.1f | %.2f mV | %.2f s, %.2f mV | %.2f s (%s) | %.1f |\n", station, device, dense.seconds,
				cold.seconds, dense.seconds/cold.seconds, 1e3*cold.rms, warm.seconds, 1e3*warm.rms, fixed.seconds, name, fixed.seconds/cold.seconds)
			if station == "sim" && (cold.rms > 1e-3 || dense.seconds < 5*cold.seconds) {
				t.Errorf("%s misses its target", device)
			}
		}
	}
}
