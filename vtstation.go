// Package vtstation measures a transistor and gives its threshold voltage and related parameters.
//
// Most programs need only [Run], which measures a sequence and returns its results. With no station named it uses
// the built-in simulator. [Check] is its dry run, and [Resume] finishes a run that was cut short.
// [Open] gives the results of a stored run, and [ReadFile] gives the curves of a data file, for package extract.
//
// The vtstation command is built on this package.
package vtstation

import (
	"context"
	"time"

	"github.com/rs/zerolog"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/results"
	"github.com/vtstation/vtstation/sequences"
	"github.com/vtstation/vtstation/simulator"
)

// What is used where a [Request] names nothing.
const (
	DefaultStation = "sim"
	DefaultOut     = "runs"
)

// Request is one run. Only Sequence is needed.
type Request struct {
	// Sequence, Station and Device are each a built-in name or the path of a YAML file.
	// A real bench needs a Device, because its file has the safe limits.
	Sequence, Station, Device string

	// Devices is a device file that has been read already, in place of Device.
	Devices *configs.DeviceFile

	DeviceID string        // picks one device of a file that has several
	Port     string        // in place of the station's
	Set      []string      // the sequence's parameters, each as name=value
	Out      string        // the folder in which the run's own folder is made
	Seed     uint64        // fixes the simulator's noise
	LockWait time.Duration // how long to wait for a bench that another program is using
	NoReport bool          // leaves report.html unwritten

	// Temperature, in kelvin, is asked of the chuck in place of the one that the device's file states.
	Temperature float64
	// HoldTemperature is for one of several runs at one temperature. The chuck is not soaked again if it is there
	// already, and is NOT put at rest afterwards, unless it has a fault. A last run without it does that.
	HoldTemperature bool

	// Tags and Note are kept with the run, to find it by. The device file can give tags too.
	Tags map[string]string
	Note string

	// Simulator is a simulated bench to use in place of a new one, so that its state and its clock outlive the run.
	// None of the station's commands is then run.
	Simulator *simulator.Bench
	// Ask returns once the operator of a real bench has done what the text says.
	// If it is nil, a sequence that needs an operator is refused there.
	Ask func(ctx context.Context, text string) error
	// Confirm puts a question of safety to the operator of a real bench, and reports whether the answer is yes.
	// If it is nil, the run goes on and records a warning.
	Confirm func(ctx context.Context, question string) (bool, error)
	// Progress is told of each step as it starts. It must return at once, since a bias may be on. It may be nil.
	Progress func(sequences.Progress)
	// Log takes retries, and at its trace level every message on the bus. Its writer must not block either.
	Log zerolog.Logger
}

// Outcome is what a run gave: its results, verdicts, warnings and diagnostics, and how it stands.
type Outcome struct {
	results.Document

	// Folder holds the run. It is empty only if nothing was measured, or if the folder cannot be read.
	Folder string `json:"-"`
	// Completed says that every step was measured.
	Completed bool `json:"-"`
	// Resumable says that the run stopped early, and that [Resume] could take it further.
	Resumable bool `json:"-"`
	// OutputsZero says that the instruments confirmed zero at the end of the run.
	OutputsZero bool `json:"-"`
}

// Run checks the request, measures, stores the data, and extracts and judges the results.
//
// The error is nil only if the run completed and every limit was met. Whatever was measured is in the outcome even
// beside an error. On every way out, the end of ctx included, the outputs are at zero or the error is
// [ErrOutputsUnknown].
func Run(ctx context.Context, request Request) (Outcome, error) {
	j, err := prepare(request)
	if err != nil {
		return Outcome{}, err
	}
	return j.run(ctx)
}

// Plan is what a run would do: its steps, wirings, extreme biases and time.
type Plan struct {
	Sequence  string `json:"-"` // the names that the three files give themselves
	Station   string `json:"-"`
	Device    string `json:"-"`
	Simulated bool   `json:"simulated"` // what is behind a port shows only once it is open
	*sequences.Plan
}

// Check goes through the request as [Run] would, and opens no port.
func Check(request Request) (Plan, error) {
	j, err := prepare(request)
	if err != nil {
		return Plan{}, err
	}
	return Plan{
		Sequence: j.sequence.Name, Station: j.station.Name, Device: j.devices.Name,
		Simulated: j.simulated(), Plan: j.plan,
	}, nil
}
