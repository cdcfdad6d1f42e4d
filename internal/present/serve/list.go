package serve

import (
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/internal/present/report"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

const rowsPerPage = 50

// row is a run in the list.
type row struct {
	Name, URL                 string
	Started, Sequence, Device string
	State, Tone               string
	Simulated                 bool
	Result                    string

	stamp    string
	settled  bool   // false while the state can change with no change to the files
	searched string // what a search looks in
}

type listView struct {
	Dir, Query, Older string
	Rows              []row
	Paged             bool
}

// showList reads only the runs of one page, unless a search must look further.
func (s *server) showList(w http.ResponseWriter, r *http.Request) {
	before := r.URL.Query().Get("before")
	view := listView{Dir: s.Dir, Query: r.URL.Query().Get("q"), Paged: before != ""}
	words := strings.Fields(strings.ToLower(view.Query))
	entries, err := os.ReadDir(s.Dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		s.send(w, report.Frame{}, err)
		return
	}
	for _, entry := range slices.Backward(entries) {
		if r.Context().Err() != nil {
			return
		}
		if !entry.IsDir() || view.Paged && entry.Name() >= before {
			continue
		}
		row, ok := s.rowOf(entry.Name())
		if !ok || slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(row.searched, word) }) {
			continue
		}
		if len(view.Rows) == rowsPerPage {
			view.Older = "/?" + url.Values{"q": {view.Query}, "before": {view.Rows[rowsPerPage-1].Name}}.Encode()
			break
		}
		view.Rows = append(view.Rows, row)
	}
	body, err := report.Render(templates().Lookup("list"), view)
	s.send(w, report.Frame{Title: "Runs", Body: body, Live: !view.Paged && len(words) == 0}, err)
}

func (s *server) rowOf(name string) (row, bool) {
	dir := filepath.Join(s.Dir, name)
	record, err := os.Lstat(filepath.Join(dir, runs.RecordFile))
	if err != nil || !record.Mode().IsRegular() {
		return row{}, false
	}
	stamp := stampOf(record)
	if stored, err := os.Lstat(filepath.Join(dir, runs.ResultsFile)); err == nil {
		stamp += stampOf(stored)
	}
	if known, ok := s.rows.get(name); ok && known.stamp == stamp && known.settled {
		return known, true
	}
	fresh := readRow(dir)
	fresh.Name, fresh.URL, fresh.stamp = name, "/runs/"+url.PathEscape(name)+"/", stamp
	fresh.searched = strings.ToLower(strings.Join([]string{name, fresh.Started, fresh.Sequence, fresh.Device, fresh.State},
		" "))
	if fresh.Simulated {
		fresh.searched += " simulated"
	}
	s.rows.put(name, fresh)
	return fresh, true
}

func stampOf(file fs.FileInfo) string {
	return fmt.Sprintf("%s/%d/%d/", file.Name(), file.Size(), file.ModTime().UnixNano())
}

func readRow(dir string) row {
	run, active, err := report.OpenRun(dir)
	if err != nil {
		return row{Started: filepath.Base(dir), State: "unreadable", Tone: "fail", Result: err.Error()}
	}
	record := &run.Record
	r := row{
		Started: report.Timestamp(record.Started), Sequence: record.Sequence.Name, Device: report.DeviceOf(record, run.Steps),
		Simulated: record.Simulated, settled: record.Outcome != runs.Running,
	}
	switch {
	case active:
		r.State, r.Tone, r.Result = "running", "running", layout.Count(len(run.Steps), "step")+" so far"
	case record.Outcome == runs.Running:
		r.State, r.Tone, r.Result = "crashed", "fail", "after "+layout.Count(len(run.Steps), "step")
	case record.Outcome == runs.Interrupted:
		r.State, r.Tone, r.Result = "interrupted", "warn", "after "+layout.Count(len(run.Steps), "step")
	case record.Outcome != runs.Completed:
		r.State, r.Tone, r.Result = string(record.Outcome), "fail", record.Error
	default:
		doc, err := analysis.Stored(run)
		r.judge(doc, err)
	}
	return r
}

func (r *row) judge(doc results.Document, err error) {
	r.State, r.Result = "completed", report.Gist(doc)
	switch {
	case err != nil:
		r.Result = runs.ResultsFile + " cannot be read"
	case doc.Error != "":
		r.State, r.Tone, r.Result = "failed", "fail", doc.Error
	case !doc.Passed():
		r.State, r.Tone = "out of limits", "fail"
	case len(doc.Verdicts) > 0:
		r.State, r.Tone = "pass", "pass"
	}
}
