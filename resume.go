package vtstation

import (
	"cmp"
	"context"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences"
)

// Resume finishes the run in dir from its last whole step, with the files, settings and port that it recorded.
// It returns what [Run] does. The request cannot change what is measured: Sequence, Station, Device, DeviceID, Set,
// Out, Seed, Temperature, Tags and Note are not used.
func Resume(ctx context.Context, dir string, request Request) (Outcome, error) {
	run, err := runs.Open(dir)
	if err != nil {
		return Outcome{}, err
	}
	if run.Record.Outcome == runs.Completed {
		// Every step is there; a crash may still have come before the results were.
		if stored, err := run.Results(); err != nil || stored.Error != "" {
			if err := analysis.Store(run); err != nil {
				return Outcome{}, err
			}
		}
		return conclude(dir, request, nil)
	}
	j, err := recorded(run.Record, request)
	if err != nil {
		return Outcome{}, err
	}
	lastSeen := run.Record.Started
	if n := len(run.Steps); n > 0 {
		lastSeen = run.Steps[n-1].Ended
	}
	session, err := j.session(lastSeen)
	if err != nil {
		return Outcome{}, err
	}
	resumed, err := j.plan.Resume(ctx, dir, session)
	if !resumed {
		return Outcome{}, err
	}
	return conclude(dir, request, err)
}

func recorded(record runs.Record, request Request) (j *job, err error) {
	request.Port = cmp.Or(request.Port, record.Port)
	request.Seed, request.Temperature = record.Seed, record.Temperature
	request.Set, request.DeviceID = nil, ""
	for _, setting := range record.Settings {
		if setting.Given {
			request.Set = append(request.Set, setting.Name+"="+setting.Text)
		}
	}
	j = &job{request: request, deviceNamed: true}
	if j.sequence, err = sequences.Parse(record.Sequence.Source); err != nil {
		return nil, err
	}
	if j.station, err = configs.ParseStation(record.Station.Source); err != nil {
		return nil, err
	}
	if err := vouchForCommands(j.station); err != nil {
		return nil, err
	}
	if j.station.Simulation != nil {
		j.station.Simulation.Faults = nil // they have struck, and would strike again at the same place
	}
	if j.devices, err = configs.ParseDevices(record.Device.Source); err != nil {
		return nil, err
	}
	if len(record.Devices) == 1 && len(j.devices.Devices) > 1 {
		j.request.DeviceID = record.Devices[0].ID
		if j.devices, err = j.devices.Select(j.request.DeviceID); err != nil {
			return nil, err
		}
	}
	return j, j.compile()
}
