package monitor

import (
	"context"
	"errors"
	"flag"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/simulator"
)

var studySeeds = flag.Int("seeds", 1, "run the studies with this many seeds")

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func planFrom(t *testing.T, text string, overrides Overrides) *Plan {
	t.Helper()
	path := filepath.Join(t.TempDir(), "plan.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return must(Load(path, overrides))
}

func optionsIn(dir string, seed uint64) Options {
	return Options{Out: dir, Seed: seed, Progress: func(string) {}}
}

func TestAColdStartIsOnlyAScout(t *testing.T) {
	dir := t.TempDir()
	for night, wantRuns := range []int{2, 3} {
		outcome := must(must(Load("nightly", Overrides{Device: "pmos-350nm"})).Run(t.Context(), optionsIn(dir, uint64(night))))
		record := must(runs.Open(filepath.Join(dir, outcome.Devices[0].Run))).Record
		warm := slices.ContainsFunc(record.Settings, func(s runs.Setting) bool { return s.Name == startParameter && s.Given })
		if got := len(must(runs.List(dir))); got != wantRuns || !warm || outcome.Series[0].Count != night+1 || outcome.Series[0].Value > 0 {
			t.Errorf("night %d: %d runs, warm %t, series %+v", night+1, got, warm, outcome.Series[0])
		}
	}
}

func TestAJumpIsMeasuredTwiceButOnlyWhenItIsNew(t *testing.T) {
	const text = "name: p\nchart: {baseline: 10}\nsequence: gm-id\ndevices: {name: dut, device: bulk-350nm}"
	dir := t.TempDir()
	must(planFrom(t, text, Overrides{}).Rehearse(t.Context(), 11, optionsIn(dir, 1)))
	for night, wantRuns := range []int{13, 14} {
		outcome := must(planFrom(t, text, Overrides{Device: "bulk-180nm"}).Run(t.Context(), optionsIn(dir, 1)))
		if got := len(must(runs.List(dir))); got != wantRuns || outcome.State != history.Drift || outcome.Series[0].Count != 12+night {
			t.Errorf("night %d after the jump: %d runs, series %+v", night+1, got, outcome.Series[0])
		}
	}
}

func TestNightsAtOnceTakeTurns(t *testing.T) {
	dir := t.TempDir()
	var nights sync.WaitGroup
	for seed := range uint64(3) {
		nights.Go(func() {
			if _, err := must(Load("nightly", Overrides{})).Run(t.Context(), optionsIn(dir, seed)); err != nil {
				t.Error(err)
			}
		})
	}
	nights.Wait()
	if s := must(Status(t.Context(), dir, time.Now())); s.Plans[0].Nights != 3 || s.Series[0].Count != 3 || len(s.Warnings) > 0 {
		t.Errorf("got %+v", s)
	}
}

func TestAnInterruptedNightIsStored(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options := optionsIn(t.TempDir(), 1)
	options.Progress = func(line string) {
		if strings.HasSuffix(line, "pmos-350nm") {
			cancel()
		}
	}
	plan := planFrom(t, "name: p\ndevices: [bulk-350nm, pmos-350nm, bulk-180nm]", Overrides{})
	devices := must(plan.Run(ctx, options)).Devices
	if devices[0].State != history.Learning || devices[1].State != history.Failed || !strings.Contains(devices[2].Error, "cut short") {
		t.Errorf("got %+v", devices)
	}
}

func TestABusyBenchIsNeitherMeasuredNorMoved(t *testing.T) {
	station := must(configs.LoadStation("sim"))
	twin := must(simulator.New(station, must(configs.LoadDevices("bulk-350nm")), 1))
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	go func() {
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			_ = twin.Serve(t.Context(), conn, 100)
		}
	}()
	port := listener.Addr().String()
	held := must(bench.Open(t.Context(), bench.Options{Station: station, Port: port}))
	defer held.Close()

	plan := planFrom(t, `name: p
wait: 50ms
devices:
  - {name: a, device: bulk-350nm, connect: echo a > moved}
  - {name: b, device: bulk-350nm, connect: echo b > moved}
`, Overrides{Port: port})
	outcome := must(plan.Run(t.Context(), optionsIn(t.TempDir(), 1)))
	for _, d := range outcome.Devices {
		if d.State != history.Failed || !strings.Contains(d.Error, bench.ErrBusy.Error()) {
			t.Errorf("got %+v", d)
		}
	}
	if _, err := os.Stat(filepath.Join(plan.dir, "moved")); !errors.Is(err, os.ErrNotExist) {
		t.Error("the prober was moved under another program")
	}
}

func TestDigestSeesOnlyContent(t *testing.T) {
	plain := digest("description: old\nsteps: [{gate: 1V}]")
	if digest("# a note\ndescription: new\nsteps:\n  - gate: 1V\n") != plain || digest("description: old\nsteps: [{gate: 2V}]") == plain {
		t.Error("want the same digest for another layout, and another for another voltage")
	}
}

// TestRehearsals prints the figures of whole rehearsals in docs/monitoring.md.
func TestRehearsals(t *testing.T) {
	for device, want := range map[string]history.State{"ageing-350nm": history.Drift, "bulk-350nm": history.OK} {
		var firstAlarms []int
		for seed := range uint64(*studySeeds) {
			dir := t.TempDir()
			r := must(must(Load("nightly", Overrides{Device: device})).Rehearse(t.Context(), 60, optionsIn(dir, seed+1)))
			if r.Worst != want {
				t.Errorf("%s, seed %d: %s", device, seed+1, r.Worst)
			}
			if r.FirstAlarm > 0 {
				firstAlarms = append(firstAlarms, r.FirstAlarm)
			}
			_ = os.RemoveAll(dir) // or else at the end of the test
		}
		slices.Sort(firstAlarms)
		t.Logf("%s: %d of %d seeds alarm, first on the nights %v", device, len(firstAlarms), *studySeeds, firstAlarms)
	}
}

// TestFalseAlarmsOfWholeNights has the noise of quick-vt itself, and no smallest shift to hide it.
func TestFalseAlarmsOfWholeNights(t *testing.T) {
	const baseline, watched = 20, 100
	alarms := 0
	for seed := range uint64(*studySeeds) {
		dir := t.TempDir()
		plan := planFrom(t, "name: bare\ndevices: bulk-350nm\ntrack: [vt, n]", Overrides{})
		alarms += must(plan.Rehearse(t.Context(), baseline+watched, optionsIn(dir, seed+1))).Plans[0].DriftNights
		_ = os.RemoveAll(dir) // or else at the end of the test
	}
	t.Logf("%d false alarms in %d nights", alarms, watched**studySeeds)
	// One alarm is allowed for, so that a study of a single seed can be judged.
	if (alarms-1)*300 > watched**studySeeds {
		t.Error("want at most one in 300")
	}
}

func TestALiftedProbeNeverReadsAsAgeing(t *testing.T) {
	const text = "name: p\nchart: {baseline: 10}\ndevices: bulk-350nm"
	dir := t.TempDir()
	must(planFrom(t, text, Overrides{}).Rehearse(t.Context(), 10, optionsIn(dir, 1)))
	for _, terminal := range []string{"gate", "drain", "source", "bulk"} {
		station := filepath.Join(t.TempDir(), "lifted.yaml")
		if err := os.WriteFile(station, []byte(`name: sim
analyzer: {model: 4156C, address: 17}
wiring: {source: SMU1, drain: SMU2, gate: SMU3, bulk: SMU4}
simulation: {faults: {kind: lifted-probe, terminal: `+terminal+"}}"), 0o600); err != nil {
			t.Fatal(err)
		}
		night := must(planFrom(t, text, Overrides{Station: station}).Run(t.Context(), optionsIn(dir, 1)))
		if night.State != history.Failed || night.Series[0].Count != 10 {
			t.Errorf("%s: %s, with %d readings", terminal, night.State, night.Series[0].Count)
		}
		run := Import{Paths: []string{filepath.Join(dir, night.Devices[0].Run)}, Plan: "nightly"}
		if _, err := run.Run(t.Context(), t.TempDir()); err == nil {
			t.Errorf("%s: the run was imported", terminal)
		}
	}
}

func TestAChartIsGivenOnlyTheScatter(t *testing.T) {
	vt := tracked{method: "tcr", parameter: "vt"}
	for want, budget := range map[float64]extract.Budget{3e-3: {Scatter: 3e-3, Floor: 4e-3}, 5e-3: {}} {
		result := extract.Result{Method: "tcr", Parameters: extract.Parameters{{Name: "vt", U: 5e-3, Budget: budget}}}
		if reading, _ := vt.read(result); reading.U != want {
			t.Errorf("with the budget %+v, u is %g", budget, reading.U)
		}
	}
}
