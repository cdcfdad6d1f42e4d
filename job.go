package vtstation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/present/report"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences"
)

// defaultDevice is simulated where neither the request nor the sequence names a device.
const defaultDevice = "bulk-180nm"

// hottestChuck is in kelvin.
const hottestChuck = 1000

// job is a request whose files have been read and checked.
type job struct {
	request  Request
	sequence *sequences.Sequence
	station  configs.Station
	devices  configs.DeviceFile
	plan     *sequences.Plan

	deviceNamed bool            // by the user, rather than by the sequence's default
	cautions    diagnostic.List // about the bench, for the run to record
}

// prepare reads the request's files and compiles them.
func prepare(request Request) (j *job, err error) {
	j = &job{request: request, deviceNamed: request.Device != "" || request.Devices != nil}
	for key, value := range request.Tags {
		if err := configs.CheckTag(key, value); err != nil {
			return nil, err
		}
	}
	if kelvin := request.Temperature; !(kelvin >= 0 && kelvin <= hottestChuck) {
		return nil, badinput.Errorf("%g K is not a chuck's temperature", kelvin).WithFix("give up to %d K", hottestChuck)
	}
	if j.sequence, err = sequences.Load(request.Sequence); err != nil {
		return nil, err
	}
	if j.station, err = configs.LoadStation(cmp.Or(request.Station, DefaultStation)); err != nil {
		return nil, err
	}
	if err := anchorCommands(&j.station); err != nil {
		return nil, err
	}
	if j.station.Simulation == nil && !j.deviceNamed {
		return nil, errNoDevice()
	}
	if request.Devices != nil {
		j.devices = *request.Devices
	} else {
		j.devices, err = configs.LoadDevices(cmp.Or(request.Device, j.sequence.SimulatedDevice, defaultDevice))
		if err != nil {
			return nil, err
		}
	}
	if request.DeviceID != "" {
		if j.devices, err = j.devices.Select(request.DeviceID); err != nil {
			return nil, err
		}
	}
	return j, j.compile()
}

func errNoDevice() error {
	return badinput.Errorf("a run on real hardware needs the device's safe limits").WithFix(
		"give %s, a file with at least these lines and values that suit:\n\n"+
			"  name: my-device\n  polarity: n\n  limits:\n"+
			"    voltage: 1.8V  # between any two terminals\n    current: 10mA  # at any terminal\n",
		option.Name("device").With("FILE"))
}

func (j *job) compile() (err error) {
	analyzer, meter := bench.Specs(j.station)
	j.plan, err = j.sequence.Compile(sequences.Setup{
		Station: j.station, Devices: j.devices, Analyzer: analyzer, Meter: meter, Set: j.request.Set,
		Temperature: j.request.Temperature,
	})
	return err
}

func (j *job) run(ctx context.Context) (Outcome, error) {
	session, err := j.session(time.Time{})
	if err != nil {
		return Outcome{}, err
	}
	dir, err := j.plan.Run(ctx, cmp.Or(j.request.Out, DefaultOut), session)
	if dir == "" {
		return Outcome{}, err
	}
	return conclude(dir, j.request, err)
}

// conclude reads back what the run stored, and writes its report.
// The bench has been touched by then, so no error that it returns is an [InputError].
func conclude(dir string, request Request, runErr error) (Outcome, error) {
	run, err := runs.Open(dir)
	if err != nil {
		return Outcome{}, badinput.Hide(errors.Join(runErr, err))
	}
	doc, err := analysis.Stored(run)
	if err != nil || runErr != nil {
		// A full disk may have kept results.json from being replaced, but not the steps from being read.
		doc, err = analysis.Run(run, analysis.Options{})
	}
	if err == nil && !request.NoReport {
		if err = report.WriteRun(dir); err != nil {
			err = fmt.Errorf("the data is stored, but its report is not: %w", err)
		}
	}
	switch {
	case runErr != nil && doc.Error != runErr.Error():
		// The failure came too late to be recorded.
		doc.Error = ""
		doc.Add(codes.Of(runErr, codes.RunFailed))
	case runErr == nil && (err == nil || doc.Error != ""):
		runErr = doc.Err()
	}
	return outcomeOf(run, doc), badinput.Hide(errors.Join(runErr, err))
}
