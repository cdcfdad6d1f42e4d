package monitor

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
	"github.com/vtstation/vtstation/internal/results"
)

// past is what earlier nights know of a device.
type past struct {
	threshold *float64
	series    []history.Series
}

func pastOf(before history.Status, plan string, visit *logbook.Visit) past {
	for _, d := range before.Devices {
		if d.Plan == plan && d.Name == visit.Device && d.Simulated == visit.Simulated {
			return past{d.Threshold, before.SeriesOf(d)}
		}
	}
	return past{}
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
