// Package runs writes and reads run folders. docs/runs.md describes the format.
package runs

import (
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
)

// Format is the version of the run folder.
const Format = 1

// The files of a run folder, beside a CSV for each step.
const (
	RecordFile     = "run.json"
	JournalFile    = "journal.jsonl"
	ResultsFile    = "results.json"
	ReportFile     = "report.html"
	TranscriptFile = "transcript.log"
)

// Outcome is how a run ended.
type Outcome string

// The outcomes. A record that says Running while no program holds the folder is a crash.
const (
	Running     Outcome = "running"
	Completed   Outcome = "completed"
	Failed      Outcome = "failed"
	Interrupted Outcome = "interrupted"
)

// Outputs is what is known of the instruments' outputs at the end of a run.
type Outputs string

// The states of the outputs.
const (
	OutputsZero    Outputs = "zero"
	OutputsUnknown Outputs = "unknown"
)

// Record is run.json.
type Record struct {
	Format       int             `json:"format"`
	Program      string          `json:"program_version"`
	Outcome      Outcome         `json:"outcome"`
	Error        string          `json:"error,omitempty"`
	ErrorCode    diagnostic.Code `json:"error_code,omitempty"`
	Final        bool            `json:"final,omitempty"` // the error follows from stored steps, so resuming would meet it again
	Outputs      Outputs         `json:"outputs"`
	Started      time.Time       `json:"started"`
	Ended        time.Time       `json:"ended,omitzero"`
	BenchSeconds float64         `json:"bench_seconds"`
	Simulated    bool            `json:"simulated"`
	Seed         uint64          `json:"seed"`
	Port         string          `json:"port,omitempty"` // empty for the built-in simulator
	// JournalLines is how long the journal was when the record was saved, so that one that is cut short is noticed.
	JournalLines *int `json:"journal_lines,omitempty"`

	Sequence    Input            `json:"sequence"`
	Settings    []Setting        `json:"parameters"`
	Station     Input            `json:"station"`
	Device      Input            `json:"device"`
	Devices     []configs.Device `json:"devices"`
	Temperature float64          `json:"temperature,omitempty"` // asked of the chuck from the start
	Instruments []Instrument     `json:"instruments"`
}

// Input is a sequence, station or device file as it was when the run began.
type Input struct {
	Name string `json:"name"`
	configs.Source
}

// Setting is a parameter of the sequence.
type Setting struct {
	Name  string `json:"name"`
	Text  string `json:"text"`            // as written
	Value string `json:"value"`           // as resolved for the first device, with its unit
	Given bool   `json:"given,omitempty"` // by the user, in place of the default
}

// Instrument is one box on the bus, as it identified itself.
type Instrument struct {
	Role     string `json:"role"` // adapter, analyzer, lcr, matrix or chuck
	Identity string `json:"identity"`
}

// Step is one whole measurement, stored in one CSV file.
type Step struct {
	Number       int            `json:"number"`
	Name         string         `json:"name"`
	File         string         `json:"file,omitempty"` // none for a correction, or a stress that was not read
	Request      string         `json:"request"`        // what was asked of the instruments, in words
	Device       configs.Device `json:"device"`         // with the temperature of this step
	Sampling     Sampling       `json:"sampling,omitempty"`
	Series       int            `json:"series,omitempty"` // of spots in a loop or search: the step at which that began
	Points       int            `json:"points"`
	Checksum     string         `json:"sha256,omitempty"`
	CurvePoints  int            `json:"curve_points,omitempty"` // length of each curve of a stepped sweep
	VoltageError float64        `json:"voltage_error,omitempty"`
	Stress       *Stress        `json:"stress,omitempty"`
	Started      time.Time      `json:"started"`
	Ended        time.Time      `json:"ended"`
	CutShort     bool           `json:"cut_short,omitempty"` // a stress that was interrupted at Ended
	Offset       Offset         `json:"current_offset,omitzero"`

	// NominalTemperature is the one that was asked for or assumed. It is there only if Device has a measured one.
	NominalTemperature float64 `json:"nominal_temperature,omitempty"`

	// Swept is the column that the readings are drawn against: a terminal's voltage or current, or Time.
	// It is empty for a spot reading, and in a run of the first release. Stepped is the column of an outer terminal.
	Swept       Column `json:"swept,omitempty"`
	Stepped     Column `json:"stepped,omitempty"`
	Logarithmic bool   `json:"logarithmic,omitempty"` // the values of Swept are evenly spaced on a logarithmic axis
	// Stopped marks a sweep that ended at its first point in compliance, so that its last curve may be short.
	Stopped bool `json:"stopped_at_compliance,omitempty"`
	// Report is set on a spot reading that is one of the run's results.
	Report *Report `json:"report,omitempty"`
}

// Report is which columns of a spot reading make its result, and the limits that judge it.
type Report struct {
	Columns []Column `json:"columns"`
	Limits  []Limit  `json:"limits,omitempty"`
	// Offsets bound what the analyzer may read in each column of current when none flows.
	Offsets map[Column]float64 `json:"offsets,omitempty"`
}

// Offset is what an adaptive step found the analyzer to read on the drain with no current, in amperes.
// The step's file has the raw readings, and its curve has Value taken off.
type Offset struct {
	Value   float64 `json:"value"`
	Scatter float64 `json:"scatter"` // the standard uncertainty of Value from the noise of its readings
	Unread  float64 `json:"unread"`  // the standard uncertainty of the part that could not be read
}

// Sampling is how a step's points were chosen.
type Sampling string

// The ways to sample. Spots of one name and series make one curve.
const (
	Swept    Sampling = "swept"
	Adaptive Sampling = "adaptive" // in the order that an adaptive measurement chose
	Forced   Sampling = "forced"
	Searched Sampling = "searched"
	Spots    Sampling = "spots"
	Sampled  Sampling = "sampled"  // at a fixed interval, under one bias
	Stressed Sampling = "stressed" // the currents during a stress, which make no curve
)

// Stress is what the device had been through by a step, in seconds. It has the fields of [extract.StressHistory].
type Stress struct {
	Stressed  float64 `json:"stressed"`
	Recovered float64 `json:"recovered"`
	Delay     float64 `json:"delay"`
	Resumed   bool    `json:"resumed,omitempty"`

	InCompliance bool `json:"in_compliance,omitempty"`
	Disturbed    bool `json:"disturbed,omitempty"`
}

// Analysis is one extraction that the sequence asked for. Repeating them all on the steps gives results.json.
type Analysis struct {
	Method   string          `json:"method"`
	Steps    []int           `json:"steps"`
	Options  extract.Options `json:"options"`
	Limits   []Limit         `json:"limits,omitempty"`
	Main     bool            `json:"main,omitempty"`     // its results come first
	Optional bool            `json:"optional,omitempty"` // a refusal does not fail the run
}

// Limit is the allowed range of one parameter.
type Limit struct {
	Parameter string   `json:"parameter"`
	Min       *float64 `json:"min,omitempty"`
	Max       *float64 `json:"max,omitempty"`
}

// EventKind sorts what happened during a run beside measuring.
type EventKind string

// The kinds of event. Warnings, notes and gaps are repeated in the results.
const (
	WarningEvent EventKind = "warning"
	NoteEvent    EventKind = "note"
	RetryEvent   EventKind = "retry"
	PromptEvent  EventKind = "prompt"
	GapEvent     EventKind = "gap" // the run was resumed here
)

// Event is something that happened during a run.
type Event struct {
	Time time.Time       `json:"time"`
	Kind EventKind       `json:"kind"`
	Text string          `json:"text"`
	Code diagnostic.Code `json:"code,omitempty"` // of a warning, a note or a gap
}
