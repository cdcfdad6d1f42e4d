// Package reporttest writes run folders a piece at a time, for the tests of the pages that show them.
package reporttest

import (
	"math"
	"testing"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/runs"
)

// Markup is a name that would run a script and add an element if a page took it for HTML.
const Markup = `<img src=x id=injected onerror="document.title='injected'"></svg><script>alert(1)</script>`

// Points is the length of a whole sweep.
const Points = 121

// Run is a run in progress, of one gate sweep at a time.
type Run struct {
	*runs.Writer
	t    testing.TB
	step *runs.StepWriter
}

// Start begins a simulated run of one device in the folder of runs.
func Start(t testing.TB, root, device string) *Run {
	t.Helper()
	writer, err := runs.Create(root, runs.Record{
		Outcome: runs.Running, Outputs: runs.OutputsUnknown, Simulated: true, Seed: 42, Program: "v1.2.3",
		Started: time.Date(2026, 1, 5, 9, 30, 0, 0, time.UTC),
		Sequence: runs.Input{
			Name: "gm-id", Source: configs.Source{Origin: "gm-id", Text: "# for " + device + "\nname: gm-id\n"},
		},
		Devices:     []configs.Device{{ID: device, Polarity: "n", Temperature: 300.15}},
		Instruments: []runs.Instrument{{Role: "analyzer", Identity: "HEWLETT-PACKARD,4156C"}},
	}, 0)
	run := &Run{Writer: writer, t: t}
	run.check(err)
	t.Cleanup(run.Crash)
	run.check(run.SaveRecord())
	return run
}

func (r *Run) check(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

// Measure stores the sweep's next points, those of a transistor whose threshold is near 0.5 V.
func (r *Run) Measure(points int) {
	r.t.Helper()
	if r.step == nil {
		var err error
		r.step, err = r.BeginStep("transfer", []runs.Column{runs.VG, runs.VD, runs.ID})
		r.check(err)
	}
	const vds, thermal, slope = 0.013, 0.02586, 1.3
	forward := func(v float64) float64 { return math.Pow(math.Log1p(math.Exp(v/(2*thermal))), 2) }
	rows := make([]runs.Row, points)
	for i := range rows {
		vg := 0.01 * float64(len(r.step.Table.Rows)+i)
		pinchOff := (vg - 0.5) / slope
		rows[i].Values = []float64{vg, vds, 1e-6 * (forward(pinchOff) - forward(pinchOff-vds))}
	}
	r.check(r.step.Append(rows))
}

// Commit ends the sweep, and analyses it if methods are given.
func (r *Run) Commit(limits []runs.Limit, methods ...string) {
	r.t.Helper()
	step, err := r.step.Commit(runs.Step{Name: "transfer", Device: r.Record.Devices[0], Sampling: runs.Swept})
	r.check(err)
	r.step = nil
	for _, method := range methods {
		r.check(r.AddAnalysis(runs.Analysis{Method: method, Steps: []int{step.Number}, Limits: limits}))
	}
}

// End closes the run, with its outputs at zero.
func (r *Run) End(outcome runs.Outcome, cause string) {
	r.t.Helper()
	r.Record.Outcome, r.Record.Error, r.Record.Outputs = outcome, cause, runs.OutputsZero
	r.check(r.Finish(analysis.Store))
}

// Crash lets the folder go with no closing record, as a killed program does.
func (r *Run) Crash() {
	if r.step != nil {
		r.step.Close()
	}
	r.Abandon()
}

// Completed writes a whole run by the gm-id method, and returns its folder.
func Completed(t testing.TB, root, device string, limits ...runs.Limit) string {
	t.Helper()
	run := Start(t, root, device)
	run.Measure(Points)
	run.Commit(limits, "gm-id")
	run.End(runs.Completed, "")
	return run.Dir
}
