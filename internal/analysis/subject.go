package analysis

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/datafile"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

// Subject is a run or a data file, analysed for a comparison.
type Subject struct {
	Name      string `json:"name"` // its path
	Simulated bool   `json:"simulated"`
	results.Labels
	Document results.Document `json:"-"`
	Curves   []extract.Curve  `json:"-"`
	Run      *runs.Run        `json:"-"` // nil for a file
}

// bench names the station of a run. It is empty for a file.
func (s Subject) bench() string {
	if s.Run == nil {
		return ""
	}
	return "station " + strconv.Quote(s.Run.Record.Station.Name)
}

// OpenSubject analyses the run or the data file at a path. Every subject gets the same options, and a run's results
// are worked out afresh, so that no difference comes from the release that stored them.
func OpenSubject(path string, o Options) (Subject, error) {
	if runs.IsRun(path) {
		return runSubject(path, o)
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return Subject{}, badinput.Position{File: path}.Errorf("this folder is not a run").
			WithFix("name the runs or the files in it")
	}
	file, err := datafile.Read(path, o.Read)
	if err != nil {
		return Subject{}, err
	}
	batch := NewBatch(results.Document{}, o)
	part := batch.File(file)
	batch.Add(&part)
	subject := Subject{Name: path, Curves: file.Curves, Document: results.Document{Results: part.Results}}
	for family := range batch.Families() {
		subject.Document.Results = slices.Concat(subject.Document.Results, family.Results)
	}
	if around, err := runs.OpenRecord(filepath.Dir(path)); err == nil {
		subject.Simulated = around.Record.Simulated
	}
	return subject, nil
}

func runSubject(dir string, o Options) (Subject, error) {
	run, err := runs.Open(dir)
	if err != nil {
		return Subject{}, err
	}
	doc, err := Run(run, o)
	if err != nil {
		return Subject{}, err
	}
	reader := runReader{run: run, options: o, asInput: true}
	if _, err := reader.describe(); err != nil {
		return Subject{}, err
	}
	set, err := reader.curves(measurements(run))
	return Subject{
		Name: dir, Simulated: doc.Simulated, Labels: doc.Labels, Document: doc, Curves: set.curves, Run: run,
	}, err
}
