package monitor

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

// expand turns each entry that names a whole file into an entry for each of its devices.
// A device that has an entry of its own, as a reference does, is left to that.
func (p *Plan) expand(overrides Overrides) ([]configs.MonitorDevice, error) {
	listed := map[[2]string]bool{}
	for _, entry := range p.Devices {
		listed[[2]string{entry.Device, entry.ID}] = true
	}
	var entries []configs.MonitorDevice
	for _, entry := range p.Devices {
		if !entry.All {
			entries = append(entries, entry)
			continue
		}
		t, path := &target{Position: p.positionOf(entry)}, p.locate(entry.Device, configs.DeviceNames())
		if entry.ID != "" || entry.Name != "" {
			return nil, t.Errorf("all takes every device under its own id").WithFix("remove either all, or id and name")
		}
		if !entry.Reference {
			path = cmp.Or(overrides.Device, path)
		}
		file, err := p.deviceFile(path)
		if err != nil {
			return nil, t.place(err, overrides.Device == "")
		}
		for _, device := range file.Devices {
			if entry.ID = device.ID; !listed[[2]string{entry.Device, device.ID}] {
				entries = append(entries, entry)
			}
		}
	}
	return entries, nil
}

// atTemperatures returns a target for each temperature of its entry. Each has a history of its own, under a name
// such as M1@85C. At the temperature that the device's file states it keeps its plain name, and so its old history.
func (t *target) atTemperatures(temperatures []float64) []*target {
	const sameKelvin = 0.005
	if len(temperatures) == 0 {
		return []*target{t}
	}
	var targets []*target
	for _, kelvin := range temperatures {
		warmed := *t
		warmed.request.Temperature = kelvin
		if math.Abs(kelvin-t.temperature()) > sameKelvin {
			warmed.suffix = "@" + strconv.FormatFloat(quantity.Celsius(kelvin), 'f', -1, 64) + "C"
			warmed.name += warmed.suffix
		}
		targets = append(targets, &warmed)
	}
	return targets
}

// byTemperature puts the targets of one temperature together, so that the chuck goes to each once.
// The temperatures keep the order in which the plan first names them.
func byTemperature(targets []*target) {
	rank := map[float64]int{}
	for _, t := range targets {
		if _, seen := rank[t.request.Temperature]; !seen {
			rank[t.request.Temperature] = len(rank)
		}
		t.round = rank[t.request.Temperature]
	}
	slices.SortStableFunc(targets, func(a, b *target) int { return a.round - b.round })
}

// setsTemperature reports whether the station has a controller, or a command, for its chuck.
func (t *target) setsTemperature() bool {
	return t.station.Chuck != nil || t.station.Commands.Chuck != ""
}

// holdsTemperature reports whether the chuck outlives a run, and so stays warm for the next device.
func (t *target) holdsTemperature() bool { return t.setsTemperature() && !t.inProcess() }

func (t *target) onSameStation(other *target) bool {
	return t.station.Source.Origin == other.station.Source.Origin
}

// checkSharedChucks refuses a temperature that another device on the same chuck cannot take.
func (p *Plan) checkSharedChucks() error {
	hottest, coldest := map[string]*target{}, map[string]*target{}
	for _, t := range p.targets {
		if chuck := t.station.Source.Origin; t.temperature() != 0 && (t.setsTemperature() || t.request.Temperature != 0) {
			if t.temperature() >= cmp.Or(hottest[chuck], t).temperature() {
				hottest[chuck] = t
			}
			if t.temperature() <= cmp.Or(coldest[chuck], t).temperature() {
				coldest[chuck] = t
			}
		}
	}
	for _, t := range p.targets {
		limits, chuck := t.device.Devices[0].Limits, t.station.Source.Origin
		culprit := hottest[chuck]
		if culprit != nil && (limits.MaxTemperature == 0 || culprit.temperature() <= limits.MaxTemperature) {
			if culprit = coldest[chuck]; culprit.temperature() >= limits.MinTemperature {
				culprit = nil
			}
		}
		if culprit != nil {
			return culprit.Errorf("%s takes the chuck to %s, which is past a limit of %s on the same station",
				culprit.name, quantity.Temperature(culprit.temperature()), t.name).WithFix("ask for a temperature within it")
		}
	}
	return nil
}

// restChucks puts every chuck that the night has held at rest. One that cannot be counts as an output left live.
func (n *night) restChucks(ctx context.Context) {
	for _, t := range n.holding {
		err := bench.RestChuck(ctx, bench.Options{Station: t.station, Port: t.port(), LockWait: n.waitLeft, Log: n.Log})
		if err != nil {
			n.outputsUnknown = true
			n.warnings = append(n.warnings, fmt.Sprintf("station %s: %v", t.station.Name, err))
		}
	}
	n.holding = nil
}

// useNominalTemperatures files each reading under the temperature that was asked for, so that a chuck's wandering
// starts no new series. The reading keeps the one that was measured.
func (t *target) useNominalTemperatures(doc results.Document, readings []logbook.Reading) error {
	if !t.setsTemperature() {
		return nil
	}
	run, err := runs.Open(doc.Run)
	if err != nil || len(run.Steps) == 0 {
		return err
	}
	for i := range readings {
		r := &readings[i]
		distance := func(s runs.Step) float64 { return math.Abs(s.Device.Temperature - r.Conditions.Temperature) }
		step := slices.MinFunc(run.Steps, func(a, b runs.Step) int { return cmp.Compare(distance(a), distance(b)) })
		if step.NominalTemperature != 0 && r.Conditions.Temperature != 0 {
			r.MeasuredTemperature, r.Conditions.Temperature = r.Conditions.Temperature, step.NominalTemperature
		}
	}
	return nil
}
