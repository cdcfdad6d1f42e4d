package monitor

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
	"github.com/vtstation/vtstation/results"
)

// past is what earlier nights know of a device.
type past struct {
	threshold *float64
	series    []history.Series
}

// pastOf prefers the nights of the expected kind, but a real station's port may lead to a simulator.
func pastOf(before history.Status, plan, device string, simulated bool) past {
	var found past
	for _, d := range before.Devices {
		if d.Plan == plan && d.Name == device && (d.Simulated == simulated || !simulated) {
			found = past{d.Threshold, before.SeriesOf(d)}
			if d.Simulated == simulated {
				break
			}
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
func (p past) surprisedBy(t *target, doc results.Document) bool {
	readings, _, _ := readingsOf(t.track, doc.Results) // a failed run has none
	return slices.ContainsFunc(readings, func(r logbook.Reading) bool {
		return slices.ContainsFunc(p.series, func(s history.Series) bool {
			return s.Same(r.Quantity) && s.Alarm == nil && s.Baseline != nil && math.Abs(r.Value-s.Baseline.Centre) > s.Limit
		})
	})
}
