package acceptance

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/configs"
)

var benchTimes = flag.Bool("bench-times", false, "print the whole table of quick-vt against fixed sweeps")

// cost is what a procedure takes and how well it agrees, over several seeds.
type cost struct{ seconds, quickest, rms, mean float64 }

func (c cost) String() string { return fmt.Sprintf("%.2f s, %.2f mV", c.seconds, 1e3*c.rms) }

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
		c.seconds += doc.BenchSeconds
		c.quickest = min(c.quickest, doc.BenchSeconds)
		c.rms += (vt - want) * (vt - want)
		c.mean += vt
	}
	n := float64(count)
	return cost{c.seconds / n, c.quickest, math.Sqrt(c.rms / n), c.mean / n}
}

func warmStart(device, station string, vt float64) vtstation.Request {
	previous := fmt.Sprintf("previous_vt=%.3fV", math.Abs(vt))
	return vtstation.Request{Sequence: "quick-vt", Station: station, Device: device, Set: []string{previous}}
}

// fixedSweep is the sweep of gm-id on the current ranges that quick-vt uses. It has neither a contact check
// nor a bulk check, so the comparison errs in its favour.
const fixedSweep = `mirror: true
parameters: {points: 241, integration: {default: medium, choices: [short, medium]}}
compliance: {gate: 1uA, drain: 10mA, source: 10mA, bulk: 100uA}
steps:
  - sweep:
      name: transfer
      gate: {from: 0V, to: 1.2V, points: points}
      drain: {voltage: phit/2, range: {min: 10nA}}
      integration: integration
  - extract: {method: gm-id, from: transfer}
`

// cheapestSweep finds the quickest fixed sweep whose error is no more than rms.
func cheapestSweep(t *testing.T, request vtstation.Request, want, rms float64, count int) (best cost, name string) {
	t.Helper()
	best.seconds, name = math.Inf(1), "none"
	for _, integration := range []string{"short", "medium"} {
		for _, millivolts := range []int{100, 80, 60, 50, 40, 30, 20, 10, 5} {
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

// TestBenchTimes compares procedures on a realistic bench. Errors are against gm-id on an ideal one.
func TestBenchTimes(t *testing.T) {
	const aim = 1e-3
	seeds, devices := 3, []string{"bulk-350nm"}
	if *benchTimes {
		seeds = 50
		devices = []string{"bulk-180nm", "bulk-350nm", "pmos-350nm", "short-90nm", "halo-110nm", "ldd-series", "pmos-series"}
		fmt.Println("| Device | Conventional sweep | `quick-vt` | To 1 mV | Ratios | Warm, to 1 mV | Best fixed sweep |")
		fmt.Println("|---|---|---|---|---|---|---|")
	}
	ideal, err := configs.LoadStation("sim")
	must(t, err)
	station := writeFile(t, "realistic.yaml", ideal.Source.Text+"  realistic: true\n")
	for _, device := range devices {
		truth := trials(t, vtstation.Request{Sequence: "gm-id", Device: device}, 0, 1).mean
		fixed := vtstation.Request{Sequence: writeFile(t, "fixed.yaml", fixedSweep), Station: station, Device: device}
		dense := trials(t, fixed, truth, seeds)
		quick := vtstation.Request{Sequence: "quick-vt", Station: station, Device: device}
		usual := trials(t, quick, truth, seeds)
		quick.Set = []string{"uncertainty=1mV"}
		rough := trials(t, quick, truth, seeds)
		if !*benchTimes {
			if max(usual.rms, rough.rms) > aim || dense.seconds < 10*rough.seconds {
				t.Errorf("%s: %v and %v, against %v", device, usual, rough, dense)
			}
			continue
		}
		quick.Set = append(quick.Set, warmStart(device, station, truth).Set...)
		warm := trials(t, quick, truth, seeds)
		best, name := cheapestSweep(t, fixed, truth, aim, seeds)
		fmt.Printf("| `%s` | %v | %v | %v | %.1f; %.1f | %v | %.2f s (%s) |\n", device, dense, usual, rough,
			dense.seconds/usual.seconds, dense.seconds/rough.seconds, warm, best.seconds, name)
	}
}
