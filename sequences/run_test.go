package sequences_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences"
	"github.com/vtstation/vtstation/simulator"
)

// rig is a simulated bench whose analyzer tells a test of every bias before it is applied.
type rig struct {
	instruments.Analyzer
	t        *testing.T
	setup    sequences.Setup
	sim      *simulator.Bench
	root     string
	onStress func() // is called a tenth of the way into a stress, which then stops
	onBias   func([]instruments.Source)
	haltErr  error
	prompted []string
}

func newRig(t *testing.T, device string) *rig {
	r := &rig{t: t, setup: setupOf(t, "sim", device), root: t.TempDir(), onBias: func([]instruments.Source) {}}
	var err error
	r.sim, err = simulator.New(r.setup.Station, r.setup.Devices, 1)
	must(t, err)
	return r
}

func (r *rig) Apply(ctx context.Context, sources []instruments.Source) error {
	r.onBias(sources)
	return r.Analyzer.Apply(ctx, sources)
}

func (r *rig) Stress(ctx context.Context, sources []instruments.Source, d time.Duration) (instruments.Exposure, error) {
	if r.onStress == nil {
		return r.Analyzer.Stress(ctx, sources, d)
	}
	exposure, err := r.Analyzer.Stress(ctx, sources, d/10)
	r.onStress()
	return exposure, errors.Join(err, ctx.Err())
}

func (r *rig) session() sequences.Session {
	return sequences.Session{Clock: r.sim, Connect: func(ctx context.Context, link sequences.Link) (sequences.Bench, error) {
		opened, err := bench.Open(ctx, bench.Options{Station: r.setup.Station, Dial: r.sim.Dial, Clock: r.sim, Transcript: link.Transcript, Accept: link.Accept})
		if err != nil {
			return sequences.Bench{}, err
		}
		r.Analyzer = opened.Analyzer
		return sequences.Bench{
			Analyzer: r, Simulated: true,
			Halt: func(ctx context.Context) error { return errors.Join(opened.Halt(ctx), r.haltErr) },
			Ask: func(_ context.Context, p sequences.Prompt) error {
				if r.sim.State().OutputsLive {
					r.t.Errorf("the outputs are live at %q", p.Text)
				}
				r.prompted = append(r.prompted, p.Text)
				return nil
			},
		}, nil
	}}
}

func (r *rig) plan(steps string) *sequences.Plan {
	plan, err := compile(r.setup, header+steps)
	must(r.t, err)
	return plan
}

func (r *rig) run(ctx context.Context, steps string) (*runs.Run, error) {
	dir, runErr := r.plan(steps).Run(ctx, r.root, r.session())
	run, err := runs.Open(dir)
	must(r.t, err)
	if r.sim.State().OutputsLive {
		r.t.Error("the outputs are live after the run")
	}
	return run, runErr
}

const threePoints = "- spot: {name: a, gate: 1V, drain: 0.1V, samples: 3}\n"

func TestAComputedBiasIsCheckedBeforeItIsSent(t *testing.T) {
	r := newRig(t, "bulk-180nm")
	run, err := r.run(t.Context(), transfer+"- extract: {name: r, method: gm-id, from: a}\n- spot: {name: b, gate: 10 * r.vt}")
	if err == nil || badinput.Is(err) || !strings.Contains(err.Error(), "s.yaml:6: the gate could be 3.8") {
		t.Errorf("got %v", err)
	}
	if peak := r.sim.State().PeakVoltage; peak > 1.001 || len(run.Steps) != 1 || run.Record.Outcome != runs.Failed || !run.Record.Final {
		t.Errorf("the device saw %g V; the run is %+v", peak, run)
	}
}

func TestTheRecordComesFirstAndTheDrainLast(t *testing.T) {
	r := newRig(t, "bulk-180nm")
	var order []instruments.Unit
	r.onBias = func(sources []instruments.Source) {
		dirs, err := runs.List(r.root)
		if err != nil || len(dirs) != 1 {
			t.Errorf("a bias with no run.json: %v", err)
		}
		order = nil
		for _, s := range sources {
			order = append(order, s.Unit)
		}
	}
	_, err := r.run(t.Context(), threePoints)
	must(t, err)
	if want := []instruments.Unit{"SMU1", "SMU4", "SMU3", "SMU2"}; !slices.Equal(order, want) {
		t.Errorf("switched on in the order %v", order)
	}
}

func TestAPanicLeavesTheOutputsOffAndThePointsStored(t *testing.T) {
	r := newRig(t, "bulk-180nm")
	calls := 0
	r.onBias = func([]instruments.Source) {
		if calls++; calls == 3 {
			if !r.sim.State().OutputsLive {
				t.Error("the panic does not come under bias")
			}
			panic("a bug")
		}
	}
	run, err := r.run(t.Context(), threePoints)
	arriving, readErr := run.Arriving()
	must(t, readErr)
	if err == nil || !strings.Contains(run.Record.Error, "a bug") || run.Record.Outputs != runs.OutputsZero || len(arriving[0].ID) != 2 {
		t.Errorf("%v; %+v; %+v", err, run.Record, arriving)
	}
}

func TestUnconfirmedZeroIsSaidAndRecorded(t *testing.T) {
	r := newRig(t, "bulk-180nm")
	r.haltErr = errors.New("no answer")
	run, err := r.run(t.Context(), threePoints)
	if !errors.Is(err, sequences.ErrOutputsUnknown) || run.Record.Outputs != runs.OutputsUnknown || len(run.Steps) != 1 {
		t.Errorf("%v; %+v", err, run.Record)
	}
}

func TestResumingRepeatsNothingAndConfirmsTheDevice(t *testing.T) {
	const steps = "- for_each_device:\n  - spot: {name: a, gate: 1V, drain: 0.1V, samples: 2}\n  - prompt: Look at it.\n"
	r := newRig(t, "ldd-series")
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	biases := 0
	r.onBias = func([]instruments.Source) {
		if biases++; biases == 6 { // the second point of the third device
			interrupt()
		}
	}
	run, err := r.run(ctx, steps)
	if !errors.Is(err, context.Canceled) || run.Record.Outcome != runs.Interrupted || len(run.Steps) != 2 {
		t.Fatalf("%v; %+v", err, run)
	}
	before, err := os.ReadFile(filepath.Join(run.Dir, run.Steps[1].File))
	must(t, err)

	r.prompted = nil
	_, err = r.plan(steps).Resume(t.Context(), run.Dir, r.session())
	must(t, err)
	run, err = runs.Open(run.Dir)
	must(t, err)
	after, err := os.ReadFile(filepath.Join(run.Dir, run.Steps[1].File))
	must(t, err)
	doc, err := run.Results()
	must(t, err)
	// The one point that the third device had stored is repeated, to tell that it is the same device.
	if biases != 6+1+10 || len(run.Steps) != 7 || string(before) != string(after) || run.Record.Outcome != runs.Completed {
		t.Errorf("%d biases; %+v", biases, run)
	}
	if diff := cmp.Diff([]string{`Connect device "L0.6".`, "Look at it.", `Connect device "L0.8".`}, r.prompted[:3]); diff != "" {
		t.Error(diff)
	}
	if len(doc.Warnings) != 1 || !strings.Contains(doc.Warnings[0], "resumed after 2 whole steps") {
		t.Errorf("the gap is marked as %q", doc.Warnings)
	}
}

func TestACurveOfSpotsIsWholeAcrossAGap(t *testing.T) {
	const steps = "- for: {each: x, from: 0V, to: 1V, step: 25mV, steps: [spot: {name: a, gate: x, drain: 50mV}]}\n- extract: {method: tcr, from: a}"
	r := newRig(t, "bulk-350nm")
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	r.onBias = func(sources []instruments.Source) {
		if sources[2].Level == 0.5 {
			interrupt()
		}
	}
	run, err := r.run(ctx, steps)
	if !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	_, err = r.plan(steps).Resume(t.Context(), run.Dir, r.session())
	must(t, err)
	if doc, err := run.Results(); err != nil || len(doc.Results) != 1 || doc.Error != "" {
		t.Errorf("%v: %+v", err, doc)
	}
}

func TestALastChangeIsAskedFor(t *testing.T) {
	r := newRig(t, "bulk-350nm")
	_, err := r.run(t.Context(), "- chuck: 85C\n"+threePoints+"- chuck: 25C")
	must(t, err)
	if len(r.prompted) != 2 || !strings.Contains(r.prompted[1], "25.0 °C") {
		t.Errorf("prompts %q", r.prompted)
	}
}

func TestLoopsScopeTheirMeasurementsAndStopEarly(t *testing.T) {
	r := newRig(t, "bulk-350nm")
	run, err := r.run(t.Context(), `- for:
    each: vd
    from: 10mV
    to: 10V
    per_decade: 1
    until: vd > 0.5V
    steps:
      - sweep: {name: a, gate: {from: 0V, to: 1V, step: 20mV}, drain: "min(vd, 2V)"}
      - extract: {method: tcr, from: a}
- extract: {method: vt-vds, from: a}
`)
	must(t, err)
	var got [][]int
	for _, a := range run.Analyses {
		got = append(got, a.Steps)
	}
	if diff := cmp.Diff([][]int{{1}, {2}, {3}, {1, 2, 3}}, got); diff != "" {
		t.Error(diff)
	}
	if want := "stopped early, at vd = 1 V"; len(run.Events) != 1 || !strings.Contains(run.Events[0].Text, want) {
		t.Errorf("events %+v", run.Events)
	}
}

func TestASearchFindsItsRootOrSaysWhyNot(t *testing.T) {
	const search = "- search: {vary: x, from: 0V, to: 1.2V, tolerance: 0.2mV, until: a.id, equals: %s, logarithmic: %v, steps: [spot: {name: a, gate: x, drain: 1V}]}\n"
	for _, logarithmic := range []bool{true, false} {
		run, err := newRig(t, "bulk-350nm").run(t.Context(), fmt.Sprintf(search, "2.1uA", logarithmic))
		must(t, err)
		last, err := run.Curves(run.Steps[len(run.Steps)-1])
		must(t, err)
		if vg := last[0].VG[0]; math.Abs(vg-0.522) > 1e-3 {
			t.Errorf("logarithmic %v: 3·IS at %g V", logarithmic, vg)
		}
	}
	_, err := newRig(t, "bulk-350nm").run(t.Context(), fmt.Sprintf(search, "0.9mA", true))
	if err == nil || !strings.Contains(err.Error(), "a.id does not reach its target") {
		t.Error(err)
	}
}

func TestStressTimesAreTheRealOnes(t *testing.T) {
	run, err := newRig(t, "ageing-350nm").run(t.Context(), threePoints+
		"- stress: {gate: 3V, until: 10s}\n- stress: {gate: 3V, until: 100s}\n- wait: 2s\n"+threePoints+"- recover: 50s\n"+threePoints)
	must(t, err)
	fresh, stressed, recovered := *run.Steps[0].Stress, *run.Steps[3].Stress, *run.Steps[4].Stress
	if fresh != (runs.Stress{}) || math.Abs(stressed.Stressed-100) > 0.1 || stressed.Delay < 2 || stressed.Recovered != 0 ||
		math.Abs(recovered.Recovered-50) > 0.2 || recovered.Stressed != stressed.Stressed {
		t.Errorf("%+v, %+v, %+v", fresh, stressed, recovered)
	}
	table, err := run.Table(run.Steps[3])
	must(t, err)
	if delays := table.Column(runs.Delay); delays[0] != stressed.Delay || delays[2] <= delays[0] {
		t.Errorf("each point's delay: %v", delays)
	}
}

func TestAStressOfNoLengthIsNotApplied(t *testing.T) {
	run, err := newRig(t, "ageing-350nm").run(t.Context(), "- for: {each: t, in: [0s, 10s, 5s], steps: [stress: {gate: 3V, until: t}, spot: {name: a}]}")
	must(t, err)
	if len(run.Steps) != 4 || run.Steps[0].Stress.Stressed != 0 {
		t.Errorf("%+v", run.Steps)
	}
}

func TestAnInterruptedStressCounts(t *testing.T) {
	const steps = "- stress: {gate: 3V, duration: 100s}\n" + threePoints
	r := newRig(t, "ageing-350nm")
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	r.onStress = interrupt
	run, err := r.run(ctx, steps)
	if !errors.Is(err, context.Canceled) || run.Record.Final {
		t.Fatal(err)
	}
	r.onStress = nil
	_, err = r.plan(steps).Resume(t.Context(), run.Dir, r.session())
	must(t, err)
	run, err = runs.Open(run.Dir)
	must(t, err)
	if len(run.Steps) != 3 || !strings.Contains(run.Steps[1].Request, "stress for 90 s") {
		t.Fatalf("%+v", run.Steps)
	}
	if history := run.Steps[2].Stress; math.Abs(history.Stressed-100) > 0.1 || !history.Resumed {
		t.Errorf("%+v", history)
	}
}

func TestEachSearchAndEachLoopOfSpotsIsACurveOfItsOwn(t *testing.T) {
	for _, inner := range []string{
		"search: {vary: x, from: 0V, to: 0.8V, tolerance: 1mV, until: a.id, equals: 1uA, logarithmic: true, steps: [spot: {name: a, gate: x, drain: vd}]}",
		"for: {each: x, from: 0V, to: 0.8V, points: 5, steps: [spot: {name: a, gate: x, drain: vd}]}",
	} {
		run, err := newRig(t, "short-90nm").run(t.Context(), "- for: {each: vd, in: [50mV, 1V], steps: ["+inner+"]}")
		must(t, err)
		curves, err := run.CurvesOf(run.Steps)
		must(t, err)
		if len(curves) != 2 || slices.Max(curves[0].VD) != 0.05 || slices.Min(curves[1].VD) != 1 {
			t.Errorf("%s: %+v", inner, curves)
		}
	}
}

func TestABulkCheckWatchesWhatCanMove(t *testing.T) {
	for _, bias := range []string{
		"gate: 0.8V, drain: 1V, source: {current: -1uA, compliance: 1V}",
		"gate: 0.8V, drain: {current: 1uA, compliance: 1V}",
	} {
		run, err := newRig(t, "bulk-180nm").run(t.Context(), "- spot: {name: a, "+bias+"}\n- bulk_check: 0.3V")
		must(t, err)
		if len(run.Steps) != 2 || len(run.Events) != 0 {
			t.Errorf("%s: %+v", bias, run.Events)
		}
	}
}
