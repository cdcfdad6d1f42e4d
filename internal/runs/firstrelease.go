package runs

import (
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/results"
)

// This file reads the runs of the first release, whose events have no codes and whose records
// do not say how long the journal is.

// firstWordings has a phrase from each warning of the first release. Nothing else in the program reads a message.
var firstWordings = []struct {
	phrase string
	entry  codes.Entry
}{
	{"changes nothing, so the bulk may be floating", codes.FloatingBulk},
	{"has no SMU on the bulk", codes.BulkUnchecked},
	{"a device that drifts under bias may have moved", codes.SlowStep},
	{": the instrument marked ", codes.MarkedPoints},
	{"the loop stopped early", codes.LoopStopped},
	{"the uncertainty is still ", codes.UncertaintyNotMet},
	{"states no temperature", codes.TemperatureUnstated},
	{"cannot time the stress itself", codes.HostTimedStress},
	{"the run was interrupted, and resumed", codes.Resumed},
}

// withCode gives a code to a warning or a gap that was stored without one.
func withCode(e Event) Event {
	if e.Code != "" || e.Kind != WarningEvent && e.Kind != GapEvent {
		return e
	}
	e.Code = codes.Uncoded.Code
	for _, wording := range firstWordings {
		if strings.Contains(e.Text, wording.phrase) {
			e.Code = wording.entry.Code
			break
		}
	}
	return e
}

// lacksWhatWasStored reports whether a completed run's folder has a step, a result or a verdict
// for which its journal does not account.
func (r *Run) lacksWhatWasStored() bool {
	if r.Record.Outcome != Completed {
		return false
	}
	nextStep, _ := fs.Glob(os.DirFS(r.Dir), fmt.Sprintf("%03d-*.csv", len(r.Steps)+1))
	if len(nextStep) > 0 {
		return true
	}
	stored, err := r.Results()
	if err != nil {
		return false // there is nothing to compare with
	}
	if len(stored.Results) > 0 && len(r.Analyses) == 0 {
		return true
	}
	return slices.ContainsFunc(stored.Verdicts, func(v results.Verdict) bool { return !r.hasLimitFor(v) })
}

func (r *Run) hasLimitFor(v results.Verdict) bool {
	onParameter := func(l Limit) bool { return l.Parameter == v.Parameter }
	onSource := func(number int) bool { return strings.HasPrefix(v.Source, r.Steps[number-1].File) }
	return slices.ContainsFunc(r.Analyses, func(a Analysis) bool {
		return slices.ContainsFunc(a.Limits, onParameter) && slices.ContainsFunc(a.Steps, onSource)
	})
}
