// Package monitor runs the nights of a monitor plan, and records the acts that change its history.
//
// Under it, logbook stores what happened, chart judges values, history indexes the logbook in SQLite,
// and view shows it.
package monitor

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/monitor/chart"
	"github.com/vtstation/vtstation/sequences"
)

// startParameter is the sequence parameter that takes an earlier threshold.
const startParameter = "previous_vt"

// Plan is a monitor plan with every file that it names loaded.
type Plan struct {
	configs.Monitor
	targets []*target
	dir     string // where its files are looked for and its commands run

	deviceFiles map[string]configs.DeviceFile // each is read once, however many of its devices the plan names
	warnings    []string                      // about the plan itself
}

// Overrides replace what a plan says. An empty one leaves it alone.
type Overrides struct {
	Station, Port string
	Device        string // in place of every device but the references
}

// target is one device of a plan.
type target struct {
	badinput.Position
	name      string
	suffix    string // the end of the name that gives its temperature, if any
	reference bool
	example   bool // the device is a built-in plan's, and so its limits are not the user's
	connect   string
	request   vtstation.Request
	station   configs.Station
	device    configs.DeviceFile // with this device alone
	sequence  *sequences.Sequence
	track     []tracked
	round     int // which of the plan's temperatures it is measured at, from 0
}

// Load reads a plan and the files that it names.
func Load(nameOrPath string, overrides Overrides) (*Plan, error) {
	file, err := configs.LoadMonitor(nameOrPath)
	if err != nil {
		return nil, err
	}
	p := &Plan{Monitor: file, dir: filepath.Dir(file.Source.Origin), deviceFiles: map[string]configs.DeviceFile{}}
	lines := map[string]int{}
	entries, err := p.expand(overrides)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		t, err := p.loadTarget(entry, overrides)
		if err != nil {
			return nil, err
		}
		p.targets = append(p.targets, t.atTemperatures(entry.Temperatures)...)
	}
	for _, t := range p.targets {
		if line, taken := lines[t.name]; taken {
			return nil, t.Errorf("this device is called %q, as is the one on line %d", t.name, line).
				WithFix("give each a name: of its own, and list no temperature twice")
		}
		lines[t.name] = t.Line
	}
	byTemperature(p.targets)
	return p, nil
}

func (p *Plan) positionOf(entry configs.MonitorDevice) badinput.Position {
	return badinput.Position{File: p.Source.Origin, Line: entry.Line}
}

func (p *Plan) loadTarget(entry configs.MonitorDevice, overrides Overrides) (*target, error) {
	t := &target{
		Position:  p.positionOf(entry),
		reference: entry.Reference,
		connect:   entry.Connect,
		request: vtstation.Request{
			Sequence: p.locate(entry.Sequence, sequences.Names()),
			Station:  cmp.Or(overrides.Station, p.locate(entry.Station, configs.StationNames())),
			Port:     overrides.Port,
			Set:      entry.Set,
		},
	}
	var err error
	if t.station, err = configs.LoadStation(t.request.Station); err != nil {
		return nil, t.place(err, overrides.Station == "")
	}
	if t.sequence, err = sequences.Load(t.request.Sequence); err != nil {
		return nil, t.place(err, true)
	}
	if t.track, err = parseTrack(t.File, entry.Track); err != nil {
		return nil, err
	}

	// In a plan of one device, that of --device brings its own name. In a larger one the names must stay apart.
	replaced := overrides.Device != "" && !entry.Reference
	if !replaced || len(p.Devices) > 1 && !entry.All {
		if err := p.useDevice(t, p.locate(entry.Device, configs.DeviceNames()), entry.ID); err != nil {
			return nil, t.place(err, true)
		}
		t.name = t.device.Devices[0].ID
	}
	if replaced {
		id := ""
		if entry.All {
			id = entry.ID
		}
		if err := p.useDevice(t, overrides.Device, id); err != nil {
			return nil, err
		}
	}
	t.name = cmp.Or(entry.Name, t.name, t.device.Devices[0].ID)
	t.example = !replaced && slices.Contains(configs.MonitorNames(), p.Source.Origin)
	return t, nil
}

func (p *Plan) deviceFile(nameOrPath string) (file configs.DeviceFile, err error) {
	file, loaded := p.deviceFiles[nameOrPath]
	if !loaded {
		if file, err = configs.LoadDevices(nameOrPath); err == nil {
			p.deviceFiles[nameOrPath] = file
		}
	}
	return file, err
}

func (p *Plan) useDevice(t *target, nameOrPath, id string) error {
	file, err := p.deviceFile(nameOrPath)
	if err != nil {
		return err
	}
	if count := len(file.Devices); count > 1 && id == "" {
		p.warnings = appendNew(p.warnings, []string{fmt.Sprintf(
			"%s has %d devices, and the plan measures only %s; add all: true for the other %d, or give this one's id",
			nameOrPath, count, file.Devices[0].ID, count-1)})
		id = file.Devices[0].ID
	}
	t.request.Devices, t.request.DeviceID = &file, id
	t.device, err = file.Select(cmp.Or(id, file.Devices[0].ID))
	return err
}

// locate finds a file beside the plan, so that a scheduler may start the program in any folder.
func (p *Plan) locate(nameOrPath string, builtIn []string) string {
	if slices.Contains(builtIn, nameOrPath) || filepath.IsAbs(nameOrPath) || p.dir == "." {
		return nameOrPath
	}
	return filepath.Join(p.dir, nameOrPath)
}

// place gives the device's line to an error that has no file of its own, if the plan is at fault.
func (t *target) place(err error, inPlan bool) error {
	if bad, ok := errors.AsType[*badinput.Error](err); ok && inPlan && bad.File == "" {
		bad.Position = t.Position
	}
	return err
}

// inProcess reports whether the device is on a simulator of its own, with no port to share.
func (t *target) inProcess() bool {
	return t.station.Simulation != nil && t.request.Port == ""
}

func (t *target) port() string {
	return cmp.Or(t.request.Port, t.station.Port)
}

// startsWarm reports whether the sequence takes an earlier threshold that the plan has not fixed.
func (t *target) startsWarm() bool {
	isStart := func(p sequences.Parameter) bool { return p.Name == startParameter }
	return slices.ContainsFunc(t.sequence.Parameters, isStart) &&
		!slices.ContainsFunc(t.request.Set, func(setting string) bool {
			name, _, _ := strings.Cut(setting, "=")
			return strings.TrimSpace(name) == startParameter
		})
}

func (p *Plan) rules() chart.Rules {
	c := p.Chart
	return chart.Rules{Baseline: c.Baseline, Sigmas: c.Sigmas, Trend: c.Trend, Lambda: c.Lambda, Robust: true}
}
