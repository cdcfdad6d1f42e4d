package monitor

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
)

// past is what earlier nights know of a device.
type past struct {
	threshold *float64
	series    []history.Series
}

// pasts is what earlier nights know of each device of a plan, by its name.
type pasts struct {
	status  history.Status
	devices map[string][]history.Device // a real one and a simulated one may share a name
}

func pastsOf(before history.Status, plan string) pasts {
	p := pasts{status: before, devices: map[string][]history.Device{}}
	for _, d := range before.Devices {
		if d.Plan == plan {
			p.devices[d.Name] = append(p.devices[d.Name], d)
		}
	}
	return p
}

// of prefers the nights of the expected kind, but a real station's port may lead to a simulator.
func (p pasts) of(device string, simulated bool) past {
	var found past
	for _, d := range p.devices[device] {
		if d.Simulated == simulated {
			return past{d.Threshold, p.status.SeriesOf(d)}
		}
		if !simulated {
			found = past{d.Threshold, p.status.SeriesOf(d)}
		}
	}
	return found
}

// expectSimulated is what a visit counts as if the adapter never says.
// A simulated station can be pointed at a real port.
func (t *target) expectSimulated(before history.Status, plan string) bool {
	wasReal := slices.ContainsFunc(before.Plans, func(p history.Plan) bool { return p.Name == plan && !p.Simulated })
	return t.inProcess() || t.station.Simulation != nil && !wasReal
}

// surprisedBy reports whether a run would raise a new alarm on a single value.
// Measurements have wild values more often than a Gaussian does, and a real jump survives a second one.
func (p past) surprisedBy(readings []logbook.Reading) bool {
	return slices.ContainsFunc(readings, func(r logbook.Reading) bool {
		return slices.ContainsFunc(p.series, func(s history.Series) bool {
			return s.Same(r.Quantity) && s.Alarm == nil && s.Baseline != nil && math.Abs(r.Value-s.Baseline.Centre) > s.Limit
		})
	})
}
