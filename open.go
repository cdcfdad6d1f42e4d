package vtstation

import (
	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/datafile"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

// Open works out the results of a stored run afresh from its raw files.
// Its error is about reading the folder; the outcome's Err says whether the run passed.
func Open(folder string) (Outcome, error) {
	run, err := runs.Open(folder)
	if err != nil {
		return Outcome{}, err
	}
	doc, err := analysis.Run(run, analysis.Options{})
	return outcomeOf(run, doc), err
}

// Curves returns every curve that a stored run measured, in order. Each one's Source is the file of its step.
func Curves(folder string) ([]extract.Curve, error) {
	run, err := runs.Open(folder)
	if err != nil {
		return nil, err
	}
	return run.CurvesOf(run.Steps)
}

func outcomeOf(run *runs.Run, doc results.Document) Outcome {
	completed := run.Record.Outcome == runs.Completed
	return Outcome{
		Document: doc, Folder: run.Dir,
		Completed:   completed,
		Resumable:   !completed && !run.Record.Final,
		OutputsZero: run.Record.Outputs == runs.OutputsZero,
	}
}

// FileOptions settle what a data file leaves open. The zero value leaves everything to the file.
// What is known of the device, such as its temperature, can be set on the curves afterwards.
type FileOptions struct {
	Columns  string    // which column is which, such as "vg,id" or "vg=V1,id=3:mA"
	Sheet    string    // of a workbook, by name or by position from 1
	Encoding string    // such as "shift_jis"
	VDS      []float64 // gives the drain voltage, or chooses among the file's several
	VS       *float64  // the source's voltage, where the file's voltages are against ground
}

// DataFile is what a data file held.
type DataFile struct {
	Curves []extract.Curve
	// Input says what was understood, and what was assumed.
	Input results.Input
	// Diagnostics are the doubts about how the file was read. They hold for any result from its curves.
	Diagnostics diagnostic.List
}

// ReadFile reads the curves of a data file, in any format that the extract command takes.
func ReadFile(path string, options FileOptions) (DataFile, error) {
	columns, err := datafile.ParseColumns(options.Columns)
	if err != nil {
		return DataFile{}, err
	}
	read := datafile.Options{Columns: columns, Sheet: options.Sheet, Encoding: options.Encoding, VS: options.VS}
	for _, volts := range options.VDS {
		read.VDS = append(read.VDS, func(float64) float64 { return volts })
	}
	file, err := datafile.Read(path, read)
	return DataFile{Curves: file.Curves, Input: file.Input, Diagnostics: file.Diagnostics}, err
}
