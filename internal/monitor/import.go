package monitor

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

const largestImport = 256 << 20

// The options that give dates to results.
const (
	dateOption  option.Name = "date"
	datesOption option.Name = "dates"
)

// Import says what old results to add to a history, and how.
type Import struct {
	Paths  []string // the output of extract --json, or run folders; "-" is Stdin
	Stdin  io.Reader
	Plan   string // gives the tracked parameters and the charts
	Device string // whose results they are; if empty, each result must say
	Source string // keeps the results whose source has this text
	Dating Dating // if nil, only run folders can be imported
}

// Imported is the history after an import.
type Imported struct {
	history.Status
	Added   int `json:"imported"`
	Known   int `json:"already_known"`
	Refused int `json:"without_result"` // curves that the method had refused
}

// Run adds the results. It adds all or none, and those that are already there are passed over.
func (in Import) Run(ctx context.Context, dir string) (Imported, error) {
	file, err := configs.LoadMonitor(in.Plan)
	if err != nil {
		return Imported{}, err
	}
	batch := importBatch{Import: in, plan: &Plan{Monitor: file}}
	for _, path := range in.Paths {
		if err := batch.addPath(path); err != nil {
			return Imported{}, err
		}
	}
	if len(batch.visits) == 0 {
		first := file.Devices[0].Track[0]
		return Imported{}, badinput.Errorf("no result has a parameter that the plan %s tracks, such as %s by %s", file.Name,
			first.Parameter, first.Method).
			WithFix("extract with %s, or give %s one that tracks your method",
				option.Name("method").With(first.Method), option.Name("plan"))
	}
	if err := os.MkdirAll(filepath.Join(dir, logbook.Folder), 0o755); err != nil {
		return Imported{}, err
	}
	status, err := record(ctx, dir, func(h *history.History, status history.Status) (*logbook.Entry, error) {
		if err := batch.dropKnown(ctx, h, status); err != nil || len(batch.visits) == 0 {
			return nil, err
		}
		return &logbook.Entry{Import: &logbook.Import{Rules: batch.plan.rules(), Visits: batch.visits}}, nil
	})
	batch.Status = status
	return batch.Imported, err
}

type importBatch struct {
	Import
	Imported
	plan   *Plan
	visits []logbook.Visit
}

func (b *importBatch) addPath(path string) error {
	doc, dating, err := b.read(path)
	if err != nil {
		return err
	}
	for _, r := range doc.Results {
		if !strings.Contains(r.Source, b.Source) {
			continue
		}
		visit := logbook.Visit{
			Device: cmp.Or(b.Device, r.Device), Simulated: doc.Simulated, Run: r.Source, Procedure: "imported",
		}
		if doc.Run != "" {
			visit.Run = filepath.Base(doc.Run) + "/" + r.Source
		}
		if visit.Readings, err = b.readings(visit.Device, r); err != nil {
			return err
		}
		if len(visit.Readings) == 0 {
			continue
		}
		if visit.Device == "" {
			return badinput.Errorf("%s does not say which device it is", r.Source).WithFix("give %s", option.Name("device"))
		}
		if visit.Time, err = dating(sourceFile(doc, r)); err != nil {
			return err
		}
		if err := b.add(visit); err != nil {
			return err
		}
	}
	return nil
}

// sourceFile is the data file of a result, whose source may add which curve of it.
func sourceFile(doc results.Document, r extract.Result) string {
	file := ""
	for _, input := range doc.Inputs {
		if len(input.Source) > len(file) && strings.HasPrefix(r.Source, input.Source) {
			file = input.Source
		}
	}
	return cmp.Or(file, r.Source)
}

func (b *importBatch) read(path string) (doc results.Document, dating Dating, err error) {
	at := badinput.Position{File: path}
	if runs.IsRun(path) {
		return readRun(path)
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return doc, nil, at.Errorf("this folder is not a run").
			WithFix("name each run folder, or pipe in what extract prints with %s", option.Name("json"))
	}
	var data []byte
	if path == "-" {
		data, err = io.ReadAll(io.LimitReader(b.Stdin, largestImport))
	} else {
		data, err = textfile.ReadLimited(path, largestImport)
	}
	if err != nil {
		return doc, nil, err
	}
	text, _ := textfile.Decode(data)
	err = json.Unmarshal([]byte(text), &doc)
	switch {
	case doc.Format > results.Format:
		err = at.Errorf("format %d is newer than this program reads", doc.Format).WithFix("upgrade vtstation")
	case err != nil || doc.Format < 1:
		err = at.Errorf("this is not the JSON that extract prints (%v)", cmp.Or(err, errors.New("it has no format"))).
			WithFix("run extract with %s", option.Name("json"))
	case b.Dating == nil:
		err = at.Errorf("the results have no dates").
			WithFix("give %s, %s, %s or %s",
				dateOption.With("2024-03-31"), dateOption.With("name"), dateOption.With("modified"), datesOption.With("FILE"))
	}
	return doc, b.Dating, err
}

func readRun(dir string) (results.Document, Dating, error) {
	run, err := runs.Open(dir)
	if err != nil {
		return results.Document{}, nil, err
	}
	if run.Record.Outcome != runs.Completed {
		return results.Document{}, nil, badinput.Position{File: dir}.Errorf("the run did not finish").
			WithFix("resume it, or leave it out")
	}
	doc, err := analysis.Stored(run)
	if cause := unfitForCharts(doc); cause != nil {
		err = badinput.Position{File: dir}.Errorf("the run cannot be trusted: %v", cause).WithFix("leave it out")
	}
	return doc, func(string) (time.Time, error) { return run.Record.Started, nil }, err
}

// readings takes from a result what the plan tracks for the device of that name, or else for any.
func (b *importBatch) readings(device string, r extract.Result) (readings []logbook.Reading, err error) {
	entries := b.plan.Track
	for _, d := range b.plan.Devices {
		if cmp.Or(d.Name, d.ID, strings.TrimSuffix(filepath.Base(d.Device), filepath.Ext(d.Device))) == device {
			entries = d.Track
		}
	}
	track, err := parseTrack(b.plan.Source.Origin, entries)
	if r.Error != "" && slices.ContainsFunc(track, func(t tracked) bool { return t.method == r.Method }) {
		b.Refused++
	}
	for _, t := range track {
		t.source = "" // it names a step of the plan's sequence
		if reading, found := t.read(r); found {
			readings = append(readings, reading)
		}
	}
	return readings, err
}

// add refuses two values for one series at one time: they are likely two devices.
func (b *importBatch) add(visit logbook.Visit) error {
	visit.Time = visit.Time.Truncate(time.Second)
	if visit.Time.After(time.Now()) {
		return badinput.Errorf("%s is dated %s, in the future", visit.Run, visit.Time.Format(time.DateOnly)).
			WithFix("check its date")
	}
	for _, other := range b.visits {
		if other.Time.Equal(visit.Time) && other.Device == visit.Device &&
			other.Readings[0].Same(visit.Readings[0].Quantity) {
			if other.Readings[0].Value == visit.Readings[0].Value {
				return nil
			}
			return badinput.Errorf("%s and %s are both %s at one bias and time", other.Run, visit.Run, visit.Device).
				WithFix("give each its own date with %s or %s, or choose with %s",
					dateOption.With("name"), datesOption, option.Name("source"))
		}
	}
	b.visits = append(b.visits, visit)
	return nil
}

// dropKnown leaves out the readings that the history has, from an earlier import or from the night itself.
func (b *importBatch) dropKnown(ctx context.Context, h *history.History, status history.Status) error {
	for _, s := range status.Series {
		points, err := h.Points(ctx, s.ID, s.Count)
		if err != nil {
			return fmt.Errorf("reading the history: %w", err)
		}
		for i := range b.visits {
			v := &b.visits[i]
			if v.Device != s.Device || v.Simulated != s.Simulated {
				continue
			}
			before := len(v.Readings)
			v.Readings = slices.DeleteFunc(v.Readings, func(r logbook.Reading) bool {
				return s.Same(r.Quantity) && slices.ContainsFunc(points, func(p history.Point) bool {
					return p.Time.Equal(v.Time) || p.Value == r.Value && math.Abs(p.Time.Sub(v.Time).Hours()) < 1
				})
			})
			b.Known += before - len(v.Readings)
		}
	}
	b.visits = slices.DeleteFunc(b.visits, func(v logbook.Visit) bool { return len(v.Readings) == 0 })
	for _, v := range b.visits {
		b.Added += len(v.Readings)
	}
	return nil
}
