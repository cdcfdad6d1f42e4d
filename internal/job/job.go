// Package job wires a sequence, a station and a device to a bench, real or simulated, and runs them.
package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rs/zerolog"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/present/report"
	"github.com/vtstation/vtstation/internal/results"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences"
	"github.com/vtstation/vtstation/simulator"
)

// What is used where a Request names nothing.
const (
	DefaultStation = "sim"
	DefaultOut     = "runs"
	defaultDevice  = "bulk-180nm"
)

// Request is one run. Sequence, Station and Device are built-in names or paths.
type Request struct {
	Sequence, Station, Device string
	DeviceID                  string   // picks one device of the file
	Port                      string   // in place of the station's
	Set                       []string // name=value
	Out                       string   // the folder that holds run folders
	Seed                      uint64
	LockWait                  time.Duration
	NoReport                  bool

	// Simulator keeps one simulated bench, and its clock, across runs.
	Simulator *simulator.Bench
	// Ask puts a prompt to the operator of a real bench. With none, or with Unattended,
	// a sequence that would prompt there is refused.
	Ask        func(ctx context.Context, text string) error
	Unattended bool
	Progress   func(sequences.Progress)
	Log        zerolog.Logger
}

// Job is a request whose files have been read and checked.
type Job struct {
	Sequence *sequences.Sequence
	Station  configs.Station
	Devices  configs.DeviceFile
	Plan     *sequences.Plan

	request     Request
	deviceNamed bool // by the user, rather than by the sequence's default
}

// Check compiles the request, and sends nothing.
func Check(request Request) (*sequences.Plan, error) {
	j, err := Prepare(request)
	if err != nil {
		return nil, err
	}
	return j.Plan, nil
}

// Prepare reads the request's files and compiles them.
func Prepare(request Request) (j *Job, err error) {
	j = &Job{request: request, deviceNamed: request.Device != ""}
	if j.Sequence, err = sequences.Load(request.Sequence); err != nil {
		return nil, err
	}
	if j.Station, err = configs.LoadStation(cmp.Or(request.Station, DefaultStation)); err != nil {
		return nil, err
	}
	if j.Station.Simulation == nil && !j.deviceNamed {
		return nil, errNoDevice()
	}
	if j.Devices, err = configs.LoadDevices(cmp.Or(request.Device, j.Sequence.SimulatedDevice, defaultDevice)); err != nil {
		return nil, err
	}
	if request.DeviceID != "" {
		if j.Devices, err = j.Devices.Select(request.DeviceID); err != nil {
			return nil, err
		}
	}
	return j, j.compile()
}

func errNoDevice() error {
	return badinput.Errorf("a run on real hardware needs the device's safe limits").WithFix(
		"give --device FILE, a file with at least these lines and values that suit:\n\n" +
			"  name: my-device\n  polarity: n\n  limits:\n    voltage: 1.8V  # between any two terminals\n    current: 10mA  # at any terminal\n")
}

func (j *Job) compile() (err error) {
	analyzer, meter := bench.Specs(j.Station)
	j.Plan, err = j.Sequence.Compile(sequences.Setup{
		Station: j.Station, Devices: j.Devices, Analyzer: analyzer, Meter: meter, Set: j.request.Set,
	})
	return err
}

// Run measures, extracts and reports. The document has a Run whenever a folder was kept, even beside an error.
func Run(ctx context.Context, request Request) (results.Document, error) {
	j, err := Prepare(request)
	if err != nil {
		return results.Document{}, err
	}
	return j.run(ctx)
}

func (j *Job) run(ctx context.Context) (results.Document, error) {
	session, err := j.session(time.Time{})
	if err != nil {
		return results.Document{}, err
	}
	dir, err := j.Plan.Run(ctx, cmp.Or(j.request.Out, DefaultOut), session)
	if dir == "" {
		return results.Document{}, err
	}
	return conclude(dir, j.request, err)
}

// conclude reads back what the run stored, and writes its report.
func conclude(dir string, request Request, runErr error) (results.Document, error) {
	run, err := runs.Open(dir)
	if err != nil {
		return results.Document{}, errors.Join(runErr, err)
	}
	doc, err := run.Results()
	if err != nil || runErr != nil {
		// A full disk may have kept results.json from being replaced, but not the steps from being read.
		doc, err = run.Extract(false)
	}
	if runErr != nil {
		doc.Error = runErr.Error()
	} else if doc.Error != "" {
		runErr = errors.New(doc.Error)
	}
	if err == nil && !request.NoReport {
		if err = report.WriteRun(dir); err != nil {
			err = fmt.Errorf("the data is stored, but its report is not: %w", err)
		}
	}
	return doc, errors.Join(runErr, err)
}
