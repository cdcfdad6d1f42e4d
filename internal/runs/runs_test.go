package runs

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func create(t *testing.T, root, name string) *Writer {
	t.Helper()
	w, err := Create(root, Record{Outcome: Running, Started: time.Unix(0, 0), Sequence: Input{Name: name}}, 1000)
	must(t, err)
	t.Cleanup(w.Abandon)
	must(t, w.SaveRecord())
	return w
}

func store(t *testing.T, w *Writer, step Step, rows ...Row) Step {
	t.Helper()
	s, err := w.BeginStep(step.Name, []Column{VG, ID})
	must(t, err)
	must(t, s.Append(rows))
	step, err = s.Commit(step)
	must(t, err)
	return step
}

func noAnalysis(*Run) error { return nil }

func point(vg, id float64) Row { return Row{Values: []float64{vg, id}} }

func TestPointsComeBackExactly(t *testing.T) {
	w := create(t, t.TempDir(), "test")
	rows := []Row{
		point(math.Copysign(0, -1), 1.0/3e12),
		{Values: []float64{0.1, math.NaN()}, Status: instruments.Invalid | instruments.Compliance},
	}
	step := store(t, w, Step{Name: "transfer"}, rows...)
	run, err := Open(w.Dir)
	must(t, err)
	table, err := run.Table(run.Steps[0])
	must(t, err)
	if diff := cmp.Diff(rows, table.Rows, cmpopts.EquateNaNs()); diff != "" {
		t.Error(diff)
	}
	text, err := os.ReadFile(filepath.Join(w.Dir, step.File))
	must(t, err)
	if want := "VG,ID,status\n0,3.3333333333333334e-13,ok\n0.1,,compliance+invalid\n"; string(text) != want {
		t.Errorf("the file is %q", text)
	}
	curves, err := run.Curves(step)
	must(t, err)
	if got := curves[0].Flags[1]; got != extract.InCompliance|extract.Invalid {
		t.Errorf("flags %b", got)
	}
}

func TestSpotsJoinAndSteppedSweepsSplit(t *testing.T) {
	w := create(t, t.TempDir(), "test")
	store(t, w, Step{Name: "servo", Sampling: Searched}, point(0, 1))
	store(t, w, Step{Name: "servo", Sampling: Searched}, point(1, 2))
	store(t, w, Step{Name: "output", CurvePoints: 2}, point(0, 1), point(1, 2), point(0, 3), point(1, 4))
	quick, err := w.BeginStep("quick", []Column{VG, ID, Stage})
	must(t, err)
	must(t, quick.Append([]Row{{Values: []float64{2, 9, 1}}, {Values: []float64{1, 6, 2}}, {Values: []float64{0, 5, 2}}}))
	_, err = quick.Commit(Step{Name: "quick", Sampling: Adaptive})
	must(t, err)
	curves, err := w.CurvesOf(w.Steps)
	must(t, err)
	var got [][]float64
	for _, c := range curves {
		got = append(got, c.ID)
	}
	if diff := cmp.Diff([][]float64{{1, 2}, {1, 2}, {3, 4}, {5, 6}}, got); diff != "" {
		t.Error(diff)
	}
}

func TestACrashLosesNothingStored(t *testing.T) {
	w := create(t, t.TempDir(), "test")
	store(t, w, Step{Name: "first"}, point(0, 1))
	partial, err := w.BeginStep("second", []Column{VG, ID})
	must(t, err)
	must(t, partial.Append([]Row{point(7, 8)}))
	_, err = partial.file.WriteString("9,1")
	must(t, err)
	_, err = w.journal.WriteAt([]byte(`{"step":{"number":2,"name":"`+strings.Repeat("x", 900)), w.journalSize)
	must(t, err)
	if !w.Active() {
		t.Error("a run that is being written is not active")
	}
	if _, err := Reopen(w.Dir, 0); !badinput.Is(err) {
		t.Errorf("a second writer got %v", err)
	}
	partial.Close()
	w.Abandon()

	crashed, err := Open(w.Dir)
	must(t, err)
	arriving, err := crashed.Arriving()
	must(t, err)
	if crashed.Active() || len(crashed.Steps) != 1 || !cmp.Equal(arriving[0].ID, []float64{8}) {
		t.Fatalf("after the crash: %+v, %+v", crashed.Steps, arriving)
	}

	w, err = Reopen(w.Dir, 0)
	must(t, err)
	store(t, w, Step{Name: "second"}, point(1, 2))
	must(t, w.Finish(noAnalysis))
	resumed, err := Open(w.Dir)
	must(t, err)
	kept, err := os.ReadFile(filepath.Join(w.Dir, "002-second.csv.unfinished-1"))
	must(t, err)
	if len(resumed.Steps) != 2 || !strings.Contains(string(kept), "7,8,ok") {
		t.Errorf("after resuming: %+v, %q", resumed.Steps, kept)
	}
}

func TestDamageIsNamed(t *testing.T) {
	for _, c := range []struct{ file, old, replacement, want string }{
		{"001-a.csv", "0,1,", "0,2,", "has changed since it was measured"},
		{RecordFile, `"format": 1`, `"format": 2`, "upgrade vtstation"},
		{RecordFile, `{`, ``, "restore"},
		{JournalFile, `"number":1`, `"number":3`, "journal.jsonl:1: a step is missing"},
		{JournalFile, `"steps":[1]`, `"steps":[9]`, "journal.jsonl:2:"},
		{JournalFile, `001-a.csv`, `../outside.csv`, "escapes"},
	} {
		w := create(t, t.TempDir(), "test")
		store(t, w, Step{Name: "a"}, point(0, 1))
		must(t, w.AddAnalysis(Analysis{Method: "tcr", Steps: []int{1}}))
		text, err := os.ReadFile(w.path(c.file))
		must(t, err)
		must(t, os.WriteFile(w.path(c.file), []byte(strings.Replace(string(text), c.old, c.replacement, 1)), 0o600))
		run, err := Open(w.Dir)
		if err == nil {
			_, err = run.CurvesOf(run.Steps)
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %q: got %v, want %q", c.file, c.replacement, err, c.want)
		}
	}
}

func TestFoldersAreSafelyNamedAndListedNewestFirst(t *testing.T) {
	root := t.TempDir()
	first, second := create(t, root, "../<b>x"), create(t, root, "../<b>x")
	listed, err := List(root)
	must(t, err)
	if !cmp.Equal(listed, []string{second.Dir, first.Dir}) || filepath.Base(first.Dir) != "19700101-000000--b-x" {
		t.Errorf("listed %q", listed)
	}
}

func TestAJournalThatIsCutShortIsNoticed(t *testing.T) {
	w := create(t, t.TempDir(), "test")
	store(t, w, Step{Name: "a"}, point(0, 1))
	must(t, w.AddAnalysis(Analysis{Method: "tcr", Steps: []int{1}}))
	w.Record.Outcome = Completed
	must(t, w.Finish(noAnalysis))
	// The first release did not record the journal's length.
	released := t.TempDir()
	must(t, os.CopyFS(released, os.DirFS("testdata/format-1")))

	for _, dir := range []string{w.Dir, released} {
		path := filepath.Join(dir, JournalFile)
		whole, err := os.ReadFile(path)
		must(t, err)
		for size := 0; size < len(whole); size += 1 + len(whole)/40 {
			must(t, os.WriteFile(path, whole[:size], 0o600))
			if _, err := Open(dir); !badinput.Is(err) || !strings.Contains(err.Error(), "cut short") {
				t.Fatalf("%d of %d bytes: %v", size, len(whole), err)
			}
		}
	}
}

func TestAWarningOfTheFirstReleaseGetsItsCode(t *testing.T) {
	for text, want := range map[string]codes.Entry{
		`003-bulk.csv: -300 mV on the bulk of device "a" changes nothing, so the bulk may be floating`: codes.FloatingBulk,
		"something else": codes.Uncoded,
	} {
		if got := withCode(Event{Kind: WarningEvent, Text: text}).Code; got != want.Code {
			t.Errorf("%q got %s", text, got)
		}
	}
}

func TestReopeningRefusesAFinishedOrDamagedRun(t *testing.T) {
	finished := create(t, t.TempDir(), "test")
	finished.Record.Outcome = Completed
	must(t, finished.Finish(noAnalysis))
	if _, err := Reopen(finished.Dir, 0); !badinput.Is(err) || !strings.Contains(err.Error(), "just finished") {
		t.Errorf("a finished run: %v", err)
	}
	broken := create(t, t.TempDir(), "test")
	must(t, os.Remove(broken.path(store(t, broken, Step{Name: "a"}, point(0, 1)).File)))
	broken.Abandon()
	if _, err := Reopen(broken.Dir, 0); !badinput.Is(err) || !strings.Contains(err.Error(), "001-a.csv: the file is missing") {
		t.Errorf("a damaged run: %v", err)
	}
}
