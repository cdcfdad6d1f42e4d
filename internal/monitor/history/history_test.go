package history

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/dev/testenv"
	"github.com/vtstation/vtstation/internal/monitor/chart"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
)

var (
	usual      = chart.Rules{Baseline: 10, Sigmas: 3, Trend: chart.EWMA, Lambda: 0.2}
	firstNight = time.Date(2026, 3, 1, 2, 0, 0, 0, time.UTC)
)

// lab writes a logbook, a night at a time.
type lab struct {
	t   *testing.T
	dir string
	day int
}

func newLab(t *testing.T) *lab {
	return &lab{t: t, dir: filepath.Join(t.TempDir(), "odd #name?")}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (l *lab) now() time.Time { return firstNight.AddDate(0, 0, l.day) }

func (l *lab) append(entry logbook.Entry) {
	l.t.Helper()
	w := must(logbook.Open(l.t.Context(), l.dir, time.Second))
	defer w.Close()
	entry.Time = l.now()
	if err := w.Append(entry); err != nil {
		l.t.Fatal(err)
	}
}

// visit is a threshold of 500 mV plus a shift, with a scatter of 1 mV.
func (l *lab) visit(device string, millivolts float64) logbook.Visit {
	vt := logbook.Quantity{Method: "gm-id", Parameter: "vt", Unit: "V", Conditions: extract.Conditions{VDS: new(0.013), Temperature: 300}}
	value := 0.5 + (millivolts+float64(2*(l.day%2)-1))/1000
	return logbook.Visit{
		Device: device, Time: l.now(), Reference: device == "reference", Procedure: "quick-vt",
		Readings: []logbook.Reading{{Quantity: vt, Value: value, U: 0.001, Max: new(0.6)}},
	}
}

func (l *lab) night(visits ...logbook.Visit) {
	l.append(logbook.Entry{Night: &logbook.Night{
		Plan: "p", Station: "s", Simulated: visits[0].Simulated, Every: 86400, Rules: usual, Visits: visits,
	}})
	l.day++
}

func (l *lab) steady(nights int, devices ...string) {
	for range nights {
		var visits []logbook.Visit
		for _, device := range devices {
			visits = append(visits, l.visit(device, 0))
		}
		l.night(visits...)
	}
}

func (l *lab) status() Status {
	h := must(Open(l.t.Context(), l.dir))
	defer h.Close()
	return h.Status(l.now())
}

func (l *lab) dump() []string {
	h := must(Open(l.t.Context(), l.dir))
	defer h.Close()
	return dump(l.t, h.db)
}

// dump is every row that people may query.
func dump(t *testing.T, db *sql.DB) (lines []string) {
	t.Helper()
	for _, table := range []string{"nights", "visits", "series", "readings", "baselines"} {
		rows, err := db.QueryContext(t.Context(), "SELECT * FROM "+table)
		lines = append(lines, must(collect(rows, err, func(line *string) error {
			cells := make([]any, len(must(rows.Columns())))
			into := make([]any, len(cells))
			for i := range cells {
				into[i] = &cells[i]
			}
			err := rows.Scan(into...)
			*line = fmt.Sprintln(table, must(rows.Columns()), cells)
			return err
		}))...)
	}
	return lines
}

func TestFailureLimitsAndDriftStayDistinct(t *testing.T) {
	l := newLab(t)
	tight := l.visit("a", 0)
	tight.Readings[0].Max = new(0.4)
	l.night(tight)
	l.steady(10, "a")
	l.night(logbook.Visit{Device: "a", Error: "the gate is open"})
	loose := l.visit("a", 50)
	loose.Readings[0].U = 0.02
	l.night(loose)
	l.day += 2
	l.night(l.visit("a", 0))
	l.night(l.visit("a", 20))
	s := l.status()
	if got, want := s.Devices[0].Recent, "Lbbbbbbbbb.FF--.D"; got != want {
		t.Errorf("the nights were %s, want %s", got, want)
	}
	if s.State != Drift || s.Series[0].Count != 13 || s.Plans[0].Missed != 2 || s.Plans[0].DriftNights != 1 {
		t.Errorf("got %+v", s)
	}
}

func TestAPlanThatStopsIsMissedUntilItIsRetired(t *testing.T) {
	l := newLab(t)
	l.steady(2, "a")
	if s := l.status(); s.State != Learning {
		t.Errorf("while the next night is only just due the state is %s", s.State)
	}
	l.day += 3
	if s := l.status(); s.State != Missed || s.Plans[0].Overdue != 3 {
		t.Errorf("got %+v", s.Plans)
	}
	l.append(logbook.Entry{Retire: &logbook.Retire{Plan: "p"}})
	if s := l.status(); s.State != OK || len(s.Idle()) != 1 {
		t.Errorf("got %+v", s)
	}
}

func TestWhatMakesASeries(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*logbook.Visit)
		series int
		note   string
	}{
		"read-back": {func(v *logbook.Visit) { v.Readings[0].Conditions.VDS = new(0.0131) }, 1, ""},
		"procedure": {func(v *logbook.Visit) { v.Procedure = "gm-id" }, 1, "procedure changed"},
		"bias":      {func(v *logbook.Visit) { v.Readings[0].Conditions.VDS = new(0.05) }, 2, "a new series"},
		"heat":      {func(v *logbook.Visit) { v.Readings[0].Conditions.Temperature = 350 }, 2, "a new series"},
		"method":    {func(v *logbook.Visit) { v.Readings[0].Method = "tcr" }, 2, "a new series"},
		"simulated": {func(v *logbook.Visit) { v.Simulated = true }, 2, ""},
	} {
		l := newLab(t)
		l.steady(1, "a")
		v := l.visit("a", 0)
		c.change(&v)
		l.night(v)
		s := l.status()
		notes := strings.Join(s.Series[len(s.Series)-1].Notes, "")
		if len(s.Series) != c.series || !strings.Contains(notes, c.note) || (notes == "") != (c.note == "") || s.Simulated {
			t.Errorf("%s: got %d series and the note %q", name, len(s.Series), notes)
		}
	}
}

func TestAReferenceNamesTheCause(t *testing.T) {
	for _, c := range []struct {
		device, reference float64
		want              Cause
	}{{20, 0, TheDevice}, {20, 19, TheStation}, {60, 15, Both}, {20, -20, TheDevice}} {
		l := newLab(t)
		l.steady(10, "a", "reference")
		l.night(l.visit("a", c.device), l.visit("reference", c.reference))
		if got := l.status().Series[0].Alarm.Cause; got != c.want {
			t.Errorf("shifts of %g and %g mV gave %s, want %s", c.device, c.reference, got, c.want)
		}
		l.night(l.visit("a", c.device), logbook.Visit{Device: "reference", Reference: true, Error: "open"})
		if got := l.status().Series[0].Alarm; got.Cause != Unknown || got.Nights != 2 {
			t.Errorf("with no reference reading the alarm is %+v", got)
		}
	}
}

func TestOnlyAnActMovesTheBaseline(t *testing.T) {
	l := newLab(t)
	l.steady(10, "a")
	moved := l.now()
	for range 12 {
		l.night(l.visit("a", 30))
	}
	old := l.visit("a", 30)
	old.Time = firstNight.AddDate(-1, 0, 0)
	l.append(logbook.Entry{Import: &logbook.Import{Rules: usual, Visits: []logbook.Visit{old}}})
	if s := l.status(); s.State != Drift || s.Series[0].Alarm.Nights != 12 || s.Series[0].Count != 23 {
		t.Fatalf("got %+v", s.Series[0])
	}
	l.append(logbook.Entry{Baseline: &logbook.Baseline{Devices: []string{"a"}, From: moved, Reason: "new probes"}})
	if s := l.status(); s.State != OK || s.Series[0].Baseline.Centre < 0.529 || s.Plans[0].DriftNights != 12 {
		t.Errorf("after a baseline from past nights: %+v", s)
	}
	l.append(logbook.Entry{Baseline: &logbook.Baseline{Devices: []string{"a"}, Reason: "again"}})
	if s := l.status(); s.State != Learning || s.Series[0].Gathered != 0 {
		t.Errorf("after a fresh baseline: %+v", s)
	}
}

func TestImportsAreChartedByTheirDates(t *testing.T) {
	l := newLab(t)
	var visits []logbook.Visit
	for ; l.day < 10; l.day++ {
		visits = append(visits, l.visit("a", 0))
	}
	l.append(logbook.Entry{Import: &logbook.Import{Rules: usual, Visits: []logbook.Visit{l.visit("a", 30)}}})
	l.append(logbook.Entry{Import: &logbook.Import{Rules: usual, Visits: visits}})
	if s := l.status().Series[0]; s.State != Drift || s.Count != 11 {
		t.Errorf("got %+v", s)
	}
}

func TestTheIndexIsOnlyAnIndex(t *testing.T) {
	l := newLab(t)
	for i := range 14 {
		l.night(l.visit("a", float64(i/12*30)), logbook.Visit{Device: "b'); DROP TABLE visits; --", Error: "open"})
		l.status()
	}
	l.append(logbook.Entry{Baseline: &logbook.Baseline{Devices: []string{"a"}, From: firstNight, Reason: "why not"}})
	wantRows, wantStatus := l.dump(), l.status()
	path := filepath.Join(l.dir, File)
	for name, harm := range map[string]func() error{
		"deleted":   func() error { return os.Remove(path) },
		"garbage":   func() error { return os.WriteFile(path, []byte(strings.Repeat("x", 5000)), 0o600) },
		"truncated": func() error { return os.Truncate(path, 5000) },
	} {
		if err := harm(); err != nil {
			t.Fatal(err)
		}
		var readers sync.WaitGroup
		for range 3 {
			readers.Go(func() {
				if diff := cmp.Diff(wantStatus, l.status()); diff != "" {
					t.Errorf("%s: %s", name, diff)
				}
			})
		}
		readers.Wait()
		if diff := cmp.Diff(wantRows, l.dump()); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
		if err := must(openCurrent(t.Context(), l.dir)).Close(); err != nil {
			t.Error(err)
		}
	}
}

func TestADamagedEntryIsNamedAndLeftOut(t *testing.T) {
	l := newLab(t)
	l.steady(3, "a")
	l.status()
	files := must(logbook.List(l.dir))
	for i, text := range []string{`{"format": 1, "ni`, `{"format": 2, "night": 7}`} {
		if err := os.WriteFile(filepath.Join(l.dir, logbook.Folder, files[i].Name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	s := l.status()
	if s.Plans[0].Nights != 1 || len(s.Warnings) != 2 || !strings.Contains(s.Warnings[0], "damaged") || !strings.Contains(s.Warnings[1], "upgrade") {
		t.Errorf("got %+v", s)
	}
}

func TestAKilledNightIsKept(t *testing.T) {
	l := newLab(t)
	w := must(logbook.Open(t.Context(), l.dir, 0))
	night := &logbook.Night{Plan: "p", Every: 86400, Rules: usual, Visits: []logbook.Visit{l.visit("a", 0), {Device: "b", Error: "not reached"}}}
	if err := w.Draft(logbook.Entry{Time: l.now(), Night: night}); err != nil {
		t.Fatal(err)
	}
	if s := l.status(); len(s.Plans) != 0 {
		t.Errorf("a night in progress was judged: %+v", s)
	}
	if _, err := logbook.Open(t.Context(), l.dir, time.Millisecond); err == nil || !strings.Contains(err.Error(), "another monitor command") {
		t.Errorf("a second writer got %v", err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	if s := l.status(); s.State != Failed || len(s.Series) != 1 {
		t.Errorf("got %+v", s)
	}
}

func TestRunFoldersGiveLostEntriesBack(t *testing.T) {
	l := newLab(t)
	for _, run := range []string{"first", "", "third"} { // the second night found the bench busy
		visit := l.visit("a", 0)
		visit.Run = run
		if err := os.MkdirAll(filepath.Join(l.dir, run), 0o700); err != nil {
			t.Fatal(err)
		}
		l.night(visit)
	}
	want, files := l.status(), must(logbook.List(l.dir))
	if copies := must(os.ReadDir(filepath.Join(l.dir, "third"))); len(copies) != 2 {
		t.Errorf("the last run has the copies %v, want those since the first", copies)
	}
	if err := os.Remove(filepath.Join(l.dir, logbook.Folder, files[1].Name)); err != nil {
		t.Fatal(err)
	}
	if restored := must(logbook.Restore(l.dir)); restored != 1 || !cmp.Equal(want, l.status()) {
		t.Errorf("restored %d, and got %+v", restored, l.status())
	}
	if err := os.RemoveAll(filepath.Join(l.dir, logbook.Folder)); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, l.status()); diff != "" {
		t.Error(diff)
	}
}

func TestReadOnlyChangesNothing(t *testing.T) {
	for name, prepare := range map[string]func(*lab){
		"no database": func(l *lab) { l.steady(2, "a") },
		"current":     func(l *lab) { l.steady(2, "a"); l.status() },
		"behind":      func(l *lab) { l.steady(1, "a"); l.status(); l.steady(1, "a") },
		"write-ahead log": func(l *lab) {
			l.steady(2, "a")
			l.status()
			db := must(sql.Open("sqlite", address(l.dir, "mode=rw")))
			defer db.Close()
			must(db.Exec("PRAGMA journal_mode = WAL"))
		},
	} {
		l := newLab(t)
		prepare(l)
		files := func() (stamps []string) {
			for _, entry := range must(os.ReadDir(l.dir)) {
				stamps = append(stamps, fmt.Sprint(entry.Name(), must(entry.Info()).ModTime()))
			}
			return stamps
		}
		before := files()
		h := must(OpenReadOnly(t.Context(), l.dir))
		if points := must(h.Points(t.Context(), 1, 10)); len(points) != 2 || !cmp.Equal(before, files()) {
			t.Errorf("%s: %d points; the files %v became %v", name, len(points), before, files())
		}
		h.Close()
	}
}

func TestReadOnlyFollowsNoLink(t *testing.T) {
	outside, served := newLab(t), newLab(t)
	outside.steady(1, "a")
	outside.status()
	served.steady(1, "b")
	entry := filepath.Join(outside.dir, logbook.Folder, must(logbook.List(outside.dir))[0].Name)
	bare := t.TempDir()
	for link, target := range map[string]string{
		filepath.Join(served.dir, logbook.Folder, "000002-night.json"): entry,
		filepath.Join(served.dir, File):                                filepath.Join(outside.dir, File),
		filepath.Join(bare, logbook.Folder):                            filepath.Dir(entry),
	} {
		if err := os.Symlink(target, link); err != nil {
			testenv.Missing(t, "symbolic links")
		}
	}
	h := must(OpenReadOnly(t.Context(), served.dir))
	defer h.Close()
	if s := h.Status(served.now()); len(s.Series) != 1 || s.Series[0].Device != "b" || len(s.Warnings) != 1 {
		t.Errorf("got %+v", s)
	}
	if _, err := OpenReadOnly(t.Context(), bare); err == nil {
		t.Error("a linked logbook was read")
	}
}

// The sample was written by the first release, and must open in every later one.
func TestTheFirstFormatStillOpens(t *testing.T) {
	dir := filepath.Join("testdata", "format-1")
	h := must(OpenReadOnly(t.Context(), dir))
	defer h.Close()
	stored := must(sql.Open("sqlite", address(dir, "mode=ro")))
	defer stored.Close()
	rebuilt := must(load(t.Context(), dir, ":memory:", true))
	defer rebuilt.Close()
	// A later format may add a column after the others, which no query by name or by position notices.
	must(rebuilt.db.ExecContext(t.Context(), "ALTER TABLE readings DROP COLUMN measured_temperature"))
	if diff := cmp.Diff(dump(t, stored), dump(t, rebuilt.db)); diff != "" {
		t.Errorf("people's queries would see other tables:\n%s", diff)
	}
	s := h.Status(time.Now())
	acts := must(h.Acts(t.Context(), 1))
	if len(s.Warnings) != 0 || len(s.Plans) != 0 || len(s.Series) != 2 || len(acts) != 1 || acts[0].Reason != "new probes" {
		t.Fatalf("got %+v and the acts %+v", s, acts)
	}
	if vt := s.Series[0]; vt.Count != 2 || vt.Value != 0.5223 || *vt.Max != 0.6 || vt.SmallestShift != 0.002 || *vt.Conditions.VDS != 0.0129 {
		t.Errorf("got %+v", vt)
	}
}
