package job

import (
	"cmp"
	"context"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/results"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences"
)

// Resume finishes the run in dir with the files, settings and port that it recorded.
// Of the request, only Port and what concerns the operator, the log and the simulator count.
func Resume(ctx context.Context, dir string, request Request) (results.Document, error) {
	run, err := runs.Open(dir)
	if err != nil {
		return results.Document{}, err
	}
	if run.Record.Outcome == runs.Completed {
		// Every step is there; a crash may still have come before the results were.
		if stored, err := run.Results(); err != nil || stored.Error != "" {
			if err := run.SaveResults(); err != nil {
				return results.Document{}, err
			}
		}
		return conclude(dir, request, nil)
	}
	j, err := recorded(run.Record, request)
	if err != nil {
		return results.Document{}, err
	}
	lastSeen := run.Record.Started
	if n := len(run.Steps); n > 0 {
		lastSeen = run.Steps[n-1].Ended
	}
	session, err := j.session(lastSeen)
	if err != nil {
		return results.Document{}, err
	}
	resumed, err := j.Plan.Resume(ctx, dir, session)
	if !resumed {
		return results.Document{}, err
	}
	return conclude(dir, request, err)
}

func recorded(record runs.Record, request Request) (j *Job, err error) {
	request.Port, request.Seed, request.Set = cmp.Or(request.Port, record.Port), record.Seed, nil
	for _, setting := range record.Settings {
		if setting.Given {
			request.Set = append(request.Set, setting.Name+"="+setting.Text)
		}
	}
	j = &Job{request: request, deviceNamed: true}
	if j.Sequence, err = sequences.Parse(record.Sequence.Source); err != nil {
		return nil, err
	}
	if j.Station, err = configs.ParseStation(record.Station.Source); err != nil {
		return nil, err
	}
	if j.Station.Simulation != nil {
		j.Station.Simulation.Faults = nil // they have struck, and would strike again at the same place
	}
	if j.Devices, err = configs.ParseDevices(record.Device.Source); err != nil {
		return nil, err
	}
	if len(record.Devices) == 1 && len(j.Devices.Devices) > 1 {
		j.request.DeviceID = record.Devices[0].ID
		if j.Devices, err = j.Devices.Select(j.request.DeviceID); err != nil {
			return nil, err
		}
	}
	return j, j.compile()
}
