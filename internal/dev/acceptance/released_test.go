package acceptance

import (
	"archive/tar"
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/dev/testenv"
	"github.com/vtstation/vtstation/internal/monitor"
	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/internal/present/catalog"
	"github.com/vtstation/vtstation/internal/present/report"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences"
	"github.com/vtstation/vtstation/simulator"
)

// Each archive holds what one release wrote. All of it must open, whole, in every later one.
func TestWhatEachReleaseStoredStillOpens(t *testing.T) {
	archives := matching(t, testenv.Shared(t, "released"), "*.tar.gz")
	for _, archive := range archives {
		dir := unpack(t, archive)
		t.Run("runs", func(t *testing.T) { checkReleasedRuns(t, dir) })
		t.Run("interrupted", func(t *testing.T) { checkReleasedRunResumes(t, dir) })
		t.Run("monitor", func(t *testing.T) { checkReleasedHistoryGoesOn(t, dir) })
		t.Run("yaml", func(t *testing.T) { checkReleasedFilesLoad(t, dir) })
		t.Run("names", func(t *testing.T) { checkReleasedNamesRemain(t, dir) })
	}
}

// matching is a glob that must find something.
func matching(t *testing.T, dir, pattern string) []string {
	t.Helper()
	found, err := filepath.Glob(filepath.Join(dir, pattern))
	if err != nil || len(found) == 0 {
		t.Fatalf("nothing in %s matches %s", dir, pattern)
	}
	return found
}

func unpack(t *testing.T, archive string) string {
	t.Helper()
	file, err := os.Open(archive)
	must(t, err)
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	must(t, err)
	root, err := os.OpenRoot(t.TempDir())
	must(t, err)
	defer root.Close()
	for entries := tar.NewReader(unzipped); ; {
		header, err := entries.Next()
		if errors.Is(err, io.EOF) {
			return root.Name()
		}
		must(t, err)
		if header.Typeflag != tar.TypeReg {
			continue
		}
		data, err := io.ReadAll(entries)
		must(t, err)
		must(t, root.MkdirAll(filepath.Dir(header.Name), 0o700))
		must(t, root.WriteFile(header.Name, data, 0o600))
	}
}

func checkReleasedRuns(t *testing.T, dir string) {
	for _, folder := range slices.Concat(matching(t, dir, "runs/*"), matching(t, dir, "monitor/2*")) {
		run, err := runs.Open(folder)
		must(t, err)
		stored, err := analysis.Stored(run)
		must(t, err)
		fresh, err := vtstation.Open(folder)
		must(t, err)
		if len(fresh.Results) != len(stored.Results) || fresh.Error != stored.Error || fresh.Passed() != stored.Passed() {
			t.Fatalf("%s was %+v, and is %+v", folder, stored, fresh)
		}
		for i, result := range stored.Results {
			checkSameParameters(t, result, fresh.Results[i])
		}
	}
	must(t, report.WriteRun(matching(t, dir, "runs/*")[0]))
}

// checkSameParameters lets a better method move a value, but by no more than its uncertainty allows.
func checkSameParameters(t *testing.T, stored, fresh extract.Result) {
	t.Helper()
	for _, was := range stored.Parameters {
		is, ok := fresh.Parameters.Get(was.Name)
		allowed := 3*math.Hypot(was.U, is.U) + 1e-3*math.Abs(was.Value)
		if !ok || was.U > 0 && math.Abs(is.Value-was.Value) > allowed {
			t.Errorf("%s of %s by %s was %+v, and is %+v", was.Name, stored.Source, stored.Method, was, is)
		}
	}
}

func checkReleasedRunResumes(t *testing.T, dir string) {
	for _, folder := range matching(t, dir, "interrupted/*") {
		before, err := runs.Open(folder)
		must(t, err)
		sim := simulatorFor(t, before.Record)
		outcome, err := vtstation.Resume(t.Context(), folder, vtstation.Request{Simulator: sim, NoReport: true})
		must(t, err)
		after, err := runs.Open(folder)
		must(t, err)
		if !outcome.Completed || len(outcome.Results) == 0 || !cmp.Equal(before.Steps, after.Steps[:len(before.Steps)]) {
			t.Errorf("%s resumed to %+v", folder, outcome)
		}
	}
}

func checkReleasedHistoryGoesOn(t *testing.T, dir string) {
	data, err := os.ReadFile(filepath.Join(dir, "monitor-status.json"))
	must(t, err)
	var want history.Status
	must(t, json.Unmarshal(data, &want))
	folder := filepath.Join(dir, "monitor")
	got, err := monitor.Status(t.Context(), folder, want.Plans[0].LastNight)
	must(t, err)
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("(-released +now):\n%s", diff)
	}

	device := want.Devices[0].Name
	plan, err := monitor.Load(want.Plans[0].Name, monitor.Overrides{Device: device})
	must(t, err)
	night, err := plan.Run(t.Context(), monitor.Options{Out: folder, Seed: 1, Progress: func(string) {}})
	must(t, err)
	if len(night.Series) != len(want.Series) {
		t.Fatalf("the next night gave %+v", night.Status)
	}
	for i, series := range night.Series {
		was := want.Series[i]
		if series.ID != was.ID || series.Count != was.Count+1 || !slices.Equal(series.Notes, was.Notes) {
			t.Errorf("the series was %+v, and is %+v", was, series)
		}
	}
}

// checkReleasedFilesLoad takes each file as whichever kind it is.
func checkReleasedFilesLoad(t *testing.T, dir string) {
	for _, path := range matching(t, dir, "yaml/*.yaml") {
		_, asStation := configs.LoadStation(path)
		_, asDevices := configs.LoadDevices(path)
		_, asPlan := configs.LoadMonitor(path)
		_, asSequence := sequences.Load(path)
		if asSequence == nil {
			run(t, vtstation.Request{Sequence: path, Seed: 1})
		} else if asStation != nil && asDevices != nil && asPlan != nil {
			t.Error(errors.Join(asStation, asDevices, asPlan, asSequence))
		}
	}
}

func checkReleasedNamesRemain(t *testing.T, dir string) {
	names, err := os.ReadFile(filepath.Join(dir, "names.txt"))
	must(t, err)
	for name := range strings.FieldsSeq(string(names)) {
		if _, err := catalog.Having(catalog.Kinds(), name); err != nil {
			t.Error(err)
		}
	}
}

// simulatorFor stands in for the bench that a run was begun on.
func simulatorFor(t *testing.T, record runs.Record) *simulator.Bench {
	t.Helper()
	station, err := configs.ParseStation(record.Station.Source)
	must(t, err)
	devices, err := configs.ParseDevices(record.Device.Source)
	must(t, err)
	sim, err := simulator.New(station, devices, record.Seed)
	must(t, err)
	return sim
}
