// Package index finds runs in a folder by what they were of and how they ended.
// It reads each run's record, tags and stored results, and none of its raw data.
package index

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

// Verdict is how a run stands, in one word.
type Verdict string

// The verdicts.
const (
	Pass        Verdict = "pass"
	OutOfLimits Verdict = "out-of-limits"
	Completed   Verdict = "completed" // with no limits to judge
	Failed      Verdict = "failed"
	Interrupted Verdict = "interrupted"
	Crashed     Verdict = "crashed"
	Running     Verdict = "running"
	Unreadable  Verdict = "unreadable"
)

// Verdicts lists every verdict.
func Verdicts() []Verdict {
	return []Verdict{Pass, OutOfLimits, Completed, Failed, Interrupted, Crashed, Running, Unreadable}
}

// Entry is one run.
type Entry struct {
	Run       string   `json:"run"` // its folder
	Sequence  string   `json:"sequence"`
	Station   string   `json:"station"`
	Devices   []string `json:"devices"`
	Simulated bool     `json:"simulated"`
	Verdict   Verdict  `json:"verdict"`
	results.Labels
	Error    string            `json:"error,omitempty"`
	Warnings []string          `json:"warnings,omitempty"`
	Results  []extract.Result  `json:"-"` // as the run stored them
	Verdicts []results.Verdict `json:"verdicts,omitempty"`

	Started time.Time `json:"-"`
}

// Read returns the entry of the run in dir. One that cannot be read says so in its verdict.
func Read(dir string) Entry {
	entry := Entry{Run: dir, Devices: []string{}}
	if err := entry.read(); err != nil {
		entry.Verdict, entry.Error = Unreadable, err.Error()
	}
	return entry
}

func (e *Entry) read() error {
	run, err := runs.OpenRecord(e.Run)
	if err != nil {
		return err
	}
	active := run.Record.Outcome == runs.Running && run.Active()
	if run.Record.Outcome == runs.Running && !active {
		// It may have ended since it was read, which is no crash.
		if run, err = runs.OpenRecord(e.Run); err != nil {
			return err
		}
	}
	record := &run.Record
	e.Sequence, e.Station = record.Sequence.Name, record.Station.Name
	e.Started, e.Simulated, e.Error = record.Started, record.Simulated, record.Error
	if e.Labels, err = run.Labels(); err != nil {
		return err
	}
	doc, err := run.Results()
	if err != nil && record.Outcome == runs.Completed {
		return err
	}
	e.Results = doc.Results
	e.Verdicts, e.Warnings = doc.Verdicts, doc.Warnings
	e.Devices = devicesOf(record, doc.Results)
	switch {
	case active:
		e.Verdict = Running
	case record.Outcome == runs.Running:
		e.Verdict = Crashed
	case record.Outcome == runs.Interrupted:
		e.Verdict = Interrupted
	case record.Outcome != runs.Completed || doc.Error != "":
		e.Verdict, e.Error = Failed, cmp.Or(record.Error, doc.Error)
	case !doc.Passed():
		e.Verdict = OutOfLimits
	case len(doc.Verdicts) > 0:
		e.Verdict = Pass
	default:
		e.Verdict = Completed
	}
	return nil
}

// devicesOf lists the devices that gave results, since a sequence may take only the first of a file.
// With no results, it lists all that the run was given.
func devicesOf(record *runs.Record, found []extract.Result) []string {
	measured := map[string]bool{}
	for i := range found {
		measured[found[i].Device] = true
	}
	ids := []string{}
	for _, device := range record.Devices {
		if measured[device.ID] || len(found) == 0 {
			ids = append(ids, device.ID)
		}
	}
	return ids
}

// Find returns the runs in root that pass the filter, oldest first. A folder that does not exist has none.
func Find(ctx context.Context, root string, filter Filter) ([]Entry, error) {
	items, err := os.ReadDir(root)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	found := make([]*Entry, len(items))
	var next atomic.Int64
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for i := next.Add(1) - 1; i < int64(len(items)) && ctx.Err() == nil; i = next.Add(1) - 1 {
				dir := filepath.Join(root, items[i].Name())
				if !items[i].IsDir() || !runs.IsRun(dir) {
					continue
				}
				if entry, ok := filter.Apply(Read(dir)); ok {
					found[i] = &entry
				}
			}
		})
	}
	workers.Wait()
	entries := []Entry{}
	for _, entry := range found {
		if entry != nil {
			entries = append(entries, *entry)
		}
	}
	slices.SortStableFunc(entries, func(a, b Entry) int { return a.Started.Compare(b.Started) })
	return entries, context.Cause(ctx)
}
