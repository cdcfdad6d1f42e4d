package sequences_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences"
	"github.com/vtstation/vtstation/simulator"
)

const meterAlone = `name: meter
lcr: {model: 4284A, address: 18, option_001: true}
limits: {voltage: 40V, current: 100mA}
simulation:
  adapter: prologix
`

// quickCV is the sequence cv in few points.
func quickCV(t *testing.T, station string, edits ...string) lab {
	t.Helper()
	if station == "meter" {
		station = writeFile(t, "meter.yaml", meterAlone)
	}
	return lab{sequence: "cv", station: station, device: "cv-180nm", edits: edits, set: []string{"vg_step=50mV"}}
}

// meterPeak follows the largest bias that the meter applies.
func meterPeak(sim *simulator.Bench) *float64 {
	peak := new(0.0)
	sim.Observe(func(c simulator.Change) {
		if c.Unit == "lcr" {
			*peak = max(*peak, math.Abs(c.To))
		}
	})
	return peak
}

func TestAMeterAloneRunsCVAndNothingElse(t *testing.T) {
	l := quickCV(t, "meter")
	outcome, err := l.run(t)
	must(t, err)
	if cet := parameter(t, outcome, "cet").Value; math.Abs(cet-4.6e-9) > 0.1e-9 || len(outcome.Warnings) > 0 {
		t.Errorf("cet = %g, with %q", cet, outcome.Warnings)
	}
	folder, err := runs.Open(outcome.Folder)
	must(t, err)
	table, err := folder.Table(folder.Steps[len(folder.Steps)-1])
	must(t, err)
	if stored := slices.Compact(table.Column(runs.Frequency)); !slices.Equal(stored, []float64{100e3}) {
		t.Errorf("the readings' frequencies are %v", stored)
	}
	l.set = nil
	for _, l.sequence = range slices.DeleteFunc(sequences.Names(), func(name string) bool { return name == "cv" }) {
		if _, err := l.check(t); err == nil || !strings.Contains(err.Error(), "has only an LCR meter") {
			t.Errorf("%s: %v", l.sequence, err)
		}
	}
}

func TestALeakingGateNeverGetsTheMetersBias(t *testing.T) {
	for _, c := range []struct {
		station, fault string
		mostBias       float64
	}{
		{"sim", "defect: gate-short", 0}, {"sim-4145", "gate_leakage: 3uA", 0},
		{"meter", "defect: gate-short", 0}, {"meter", "gate_leakage: 1mA", 0},
		{"meter", "gate_leakage: 3uA", 1.27}, // where it reaches 10 µA
	} {
		request := quickCV(t, c.station, "gate_leakage: 1pA", c.fault).request(t)
		peak := meterPeak(request.Simulator)
		_, err := vtstation.Run(t.Context(), request)
		state := request.Simulator.State()
		if err == nil || codes.Of(err, codes.Internal).Code != codes.GateLeaks.Code || *peak > c.mostBias ||
			state.OutputsLive {
			t.Errorf("%+v: the meter applied %g V, and the run gave %v", c, *peak, err)
		}
	}
}

func TestTheMetersBiasKeepsToTheSlewLimit(t *testing.T) {
	const limit = 2 // V/s
	for _, interrupted := range []bool{false, true} {
		request := quickCV(t, "meter", withLimit("slew: 2 V/s")...).request(t)
		ctx, stop := context.WithCancel(t.Context())
		request.Simulator.Observe(func(c simulator.Change) {
			if interrupted && c.To > 1.5 {
				stop()
			}
		})
		outcome, err := vtstation.Run(ctx, request)
		stop()
		state := request.Simulator.State()
		if errors.Is(err, context.Canceled) != interrupted || state.PeakSlew > 1.05*limit || state.OutputsLive {
			t.Fatalf("%v, with a slew of %g V/s", err, state.PeakSlew)
		}
		if interrupted {
			request.Simulator.Observe(nil)
			outcome, err = vtstation.Resume(t.Context(), outcome.Folder, request)
		}
		must(t, err)
		parameter(t, outcome, "cet")
	}
}

func TestSplitCVResumesAtEveryStep(t *testing.T) {
	l := lab{sequence: "split-cv", device: "cv-180nm", set: []string{"vg_step=50mV"}}
	for step := 1; step <= 6; step++ {
		dir, request := l.interrupt(t, step)
		outcome, err := vtstation.Resume(t.Context(), dir, request)
		must(t, err)
		if mobility := parameter(t, outcome, "mu_eff").Value; math.Abs(mobility-0.0203) > 0.0004 {
			t.Errorf("stopped at step %d: %g", step, mobility)
		}
	}
}

func TestCVIsHeldToTheLimitsAndWarnsOfLoss(t *testing.T) {
	l := quickCV(t, "sim")
	causes := map[string]string{"vg_stop=2.5V": "above the limit of 2.5 V", "leakage=5mA": "could carry"}
	for set, cause := range causes {
		l.set = []string{set}
		if _, err := l.check(t); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: %v", set, err)
		}
	}
	long := quickCV(t, "sim", "length: 10um", "length: 200um")
	long.set = append(long.set, "frequency=1MHz", "correct=false")
	outcome, _ := long.run(t)
	if !outcome.Diagnostics.Has(codes.CapacitanceLossy.Code) || !outcome.Diagnostics.Has(codes.StrayUncorrected.Code) {
		t.Errorf("a slow channel with no correction gave %v", outcome.Diagnostics)
	}
}

func TestADevicesPermittivityOrCoxReachesItsCurves(t *testing.T) {
	const steps = "- sweep: {name: a, gate: {from: 0V, to: 1.5V, step: 20mV}, drain: 50mV, " +
		"source: {voltage: 0V, compliance: 5mA}}\n- extract: {method: field-effect, from: a}\n"
	var found []float64
	for _, gate := range []string{"tox: 4.5nm", "tox: 9nm\npermittivity: 7.8", "cox: 767.36 nF/cm2"} {
		outcome, err := lab{sequence: steps, device: "cv-180nm", edits: []string{"tox: 4.5nm", gate}}.run(t)
		must(t, err)
		found = append(found, parameter(t, outcome, "mobility").Value)
	}
	if slices.Min(found) < 0.02 || slices.Max(found) > 1.001*slices.Min(found) {
		t.Errorf("one gate, stated in three ways, has mobilities of %v", found)
	}
	_, err := configs.ParseDevices(configs.Source{Text: "name: a\npolarity: n\npermittivity: 9\n"})
	if err == nil {
		t.Error("a permittivity with no thickness was accepted")
	}
}

// breakingGate is a meter on a gate that passes its test, and then breaks down at 1 V.
type breakingGate struct {
	instruments.Meter
	setup instruments.MeterSetup
	peak  float64 // of the bias since the test
}

func (g *breakingGate) Configure(_ context.Context, setup instruments.MeterSetup) error {
	g.setup = setup
	return nil
}

func (g *breakingGate) Halt(context.Context) error { return nil }

func (g *breakingGate) Measure(context.Context) (instruments.Admittance, error) {
	found := instruments.Admittance{Capacitance: 50e-12, Bias: g.setup.Bias, Frequency: g.setup.Frequency}
	if g.setup.Frequency > 1e3 { // the test is at 1 kHz
		g.peak = max(g.peak, found.Bias)
	}
	if g.peak >= 1 {
		found.Conductance = 1e-3
	}
	return found, nil
}

type stillClock struct{}

func (stillClock) Now() time.Time                             { return time.Unix(0, 0) }
func (stillClock) Sleep(context.Context, time.Duration) error { return nil }

func TestASweepStopsWhenTheGateBreaksDown(t *testing.T) {
	plan, err := compile(setupOf(t, writeFile(t, "meter.yaml", meterAlone), "cv-180nm"),
		header+"- wire: cv\n- sweep: {name: a, gate: {from: 0V, to: 2V, step: 0.1V}}\n")
	must(t, err)
	gate := &breakingGate{}
	_, err = plan.Run(t.Context(), t.TempDir(), sequences.Session{
		Clock: stillClock{},
		Connect: func(context.Context, sequences.Link) (sequences.Bench, error) {
			ask := func(context.Context, sequences.Prompt) error { return nil }
			return sequences.Bench{Meter: gate, Simulated: true, Ask: ask}, nil
		},
	})
	if err == nil || codes.Of(err, codes.Internal).Code != codes.GateLeaks.Code || gate.peak > 1.01 {
		t.Errorf("the sweep went on to %g V, and gave %v", gate.peak, err)
	}
}
