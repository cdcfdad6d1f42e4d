package serve

import (
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/analysis/index"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/internal/present/report"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

// row is a run in the list.
type row struct {
	index.Entry    // without its results, which would fill the cache
	Name, URL      string
	When, Device   string
	State, Tone    string
	Result, Remark string

	stamp    string
	searched string // what a search looks in
}

// tones are the stylesheet's classes for the verdicts.
var tones = map[index.Verdict]string{
	index.Pass: "pass", index.Running: "running", index.Interrupted: "warn",
	index.OutOfLimits: "fail", index.Failed: "fail", index.Crashed: "fail", index.Unreadable: "fail",
}

func (r row) matches(filter index.Filter, words []string) bool {
	_, passes := filter.Apply(r.Entry)
	return passes && !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(r.searched, word) })
}

// settled is false while the state can change with no change to the files that make the stamp.
func (r row) settled() bool {
	return r.Verdict != index.Running && r.Verdict != index.Crashed && r.Verdict != index.Unreadable
}

func (s *server) rowOf(name string) (row, bool) {
	dir := filepath.Join(s.Dir, name)
	record, err := os.Lstat(filepath.Join(dir, runs.RecordFile))
	if err != nil || !record.Mode().IsRegular() {
		return row{}, false
	}
	stamp := stampOf(record)
	for _, file := range []string{runs.ResultsFile, runs.LabelsFile} {
		if stored, err := os.Lstat(filepath.Join(dir, file)); err == nil {
			stamp += stampOf(stored)
		}
	}
	if known, ok := s.rows.get(name); ok && known.stamp == stamp && known.settled() {
		return known, true
	}
	fresh := readRow(dir)
	fresh.stamp = stamp
	s.rows.put(name, fresh)
	return fresh, true
}

func stampOf(file fs.FileInfo) string {
	return fmt.Sprintf("%s/%d/%d/", file.Name(), file.Size(), file.ModTime().UnixNano())
}

func readRow(dir string) row {
	r := row{Entry: index.Read(dir), Name: filepath.Base(dir)}
	r.URL = "/runs/" + url.PathEscape(r.Name) + "/"
	r.State, r.Tone = strings.ReplaceAll(string(r.Verdict), "-", " "), tones[r.Verdict]
	r.Result, r.Remark = resultOf(r.Entry), strings.Trim(layout.Tags(r.Tags)+" · "+r.Note, " ·")
	r.Results, r.Verdicts, r.Warnings = nil, nil, nil
	if !r.Started.IsZero() {
		r.When = report.Timestamp(r.Started)
	}
	const mostNamed = 2
	if r.Device = strings.Join(r.Devices, ", "); len(r.Devices) > mostNamed {
		r.Device = fmt.Sprintf("%s and %d more", r.Devices[0], len(r.Devices)-1)
	}
	words := append([]string{r.Name, r.When, r.Sequence, r.State, r.Remark}, r.Devices...)
	for _, tags := range r.DeviceTags {
		words = append(words, layout.Tags(tags))
	}
	if r.Simulated {
		words = append(words, "simulated")
	}
	r.searched = strings.ToLower(strings.Join(words, " "))
	return r
}

// resultOf is a run's main result, or else why it has none.
func resultOf(e index.Entry) string {
	switch e.Verdict {
	case index.Failed, index.Unreadable:
		return e.Error
	case index.Pass, index.OutOfLimits, index.Completed:
		return report.Gist(results.Document{Results: e.Results})
	case index.Running, index.Crashed, index.Interrupted:
	}
	run, err := runs.Open(e.Run)
	if err != nil {
		return err.Error()
	}
	if progress, ok := run.Progress(); ok && e.Verdict == index.Running {
		return fmt.Sprintf("step %d, %s left", progress.Step, report.TimeLeft(progress))
	}
	return "after " + layout.Count(len(run.Steps), "step")
}
