package history

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
)

var fleetFolder = flag.String("fleet", "", "keep BenchmarkTenYears's history in this new folder")

// writeFleet writes ten years of nights for 100 devices with two series each, ending now.
func writeFleet(b *testing.B, dir string) {
	b.Helper()
	const devices, nights = 100, 3650
	if err := os.MkdirAll(filepath.Join(dir, logbook.Folder), 0o755); err != nil {
		b.Fatal(err)
	}
	noise := rand.New(rand.NewPCG(1, 1))
	reading := func(parameter, unit string, value, u float64) logbook.Reading {
		at := extract.Conditions{VDS: new(0.013), VBS: new(0.0), Temperature: 300.15}
		return logbook.Reading{
			Quantity: logbook.Quantity{Method: "gm-id", Definition: "acm", Parameter: parameter, Unit: unit, Conditions: at},
			Value:    value + u*noise.NormFloat64(), U: u,
		}
	}
	for n := range nights {
		when := time.Now().AddDate(0, 0, n+1-nights)
		night := &logbook.Night{Plan: "fleet", Station: "sim", Simulated: true, Every: 86400, Rules: usual}
		night.Rules.Baseline = 20
		for d := range devices {
			night.Visits = append(night.Visits, logbook.Visit{
				Device: fmt.Sprint("dut-", d), Time: when, Simulated: true, Run: when.Format("20060102-150405-quick-vt"),
				Procedure: "quick-vt 3fa2c1 on sim (4156C SMU1/SMU2/SMU3/SMU4)",
				Readings:  []logbook.Reading{reading("vt", "V", 0.522, 0.0004), reading("n", "", 1.35, 0.003)},
			})
		}
		data := must(json.Marshal(logbook.Entry{Format: logbook.Format, Time: when, Night: night}))
		if err := os.WriteFile(filepath.Join(dir, logbook.Folder, fmt.Sprintf("%06d-night.json", n+1)), data, 0o600); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkTenYears(b *testing.B) {
	dir := *fleetFolder
	if dir == "" {
		dir = b.TempDir()
	}
	writeFleet(b, dir)
	b.Run("rebuild", func(b *testing.B) {
		for b.Loop() {
			must(Rebuild(b.Context(), dir)).Close()
		}
	})
	b.Run("status", func(b *testing.B) {
		for b.Loop() {
			h := must(Open(b.Context(), dir))
			status := h.Status(time.Now())
			if err := json.NewEncoder(io.Discard).Encode(status); err != nil || len(status.Series) != 200 || status.Series[199].Count != 3650 {
				b.Fatalf("got %d series, error %v", len(status.Series), err)
			}
			h.Close()
		}
	})
}
