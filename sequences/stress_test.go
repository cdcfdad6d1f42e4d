package sequences_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/simulator"
)

var shortStress = []string{"duration=100s", "per_decade=2"}

func TestAStressThatWasNotTheOneAskedForGivesNoLaw(t *testing.T) {
	const lifted = "faults: [{kind: lifted-probe, time: 60s, duration: 20s}]"
	for _, c := range []struct {
		lab
		code diagnostic.Code
		want string
	}{
		{lab{set: []string{"max_current=0.5mA"}}, codes.StressInCompliance.Code, "the drain (500 µA) reached"},
		{lab{simulation: lifted}, codes.StressDisturbed.Code, "a probe has lifted"},
		{lab{}, "", ""},
	} {
		for _, station := range []string{"sim", "sim-4145"} {
			c.sequence, c.device, c.station = "hci", "ageing-350nm", station
			c.set = append(c.set, shortStress...)
			outcome, err := c.run(t)
			fit := outcome.Results[len(outcome.Results)-1]
			if c.code == "" {
				must(t, err)
			} else if err == nil || !fit.Diagnostics.Has(c.code) || !strings.Contains(said(outcome.Diagnostics, c.code), c.want) {
				t.Errorf("%s, %s: %v; %v", station, c.code, err, outcome.Diagnostics)
			}
		}
	}
}

func TestTheCurrentsUnderStressAreStored(t *testing.T) {
	outcome, err := lab{sequence: "- stress: {gate: 1V, drain: 1V, duration: 10s}", device: "bulk-350nm"}.run(t)
	must(t, err)
	run, err := runs.Open(outcome.Folder)
	must(t, err)
	table, err := run.Table(run.Steps[0])
	must(t, err)
	times, currents := table.Column(runs.Time), table.Column(runs.ID)
	if len(times) < 10 || times[len(times)-1]-times[0] < 9 || slices.Min(currents) < 10e-6 || table.Column(runs.IG) == nil {
		t.Errorf("%+v", table)
	}
}

func TestAShortStressIsAppliedAsAskedOrSaysWhyNot(t *testing.T) {
	for station, want := range map[string]float64{"sim": 1e-3, "sim-4145": 10e-3} {
		steps := "- stress: {gate: 1V, duration: 1ms}\n- spot: {name: a}"
		outcome, err := lab{sequence: steps, station: station, device: "bulk-350nm"}.run(t)
		must(t, err)
		run, err := runs.Open(outcome.Folder)
		must(t, err)
		warned := outcome.Diagnostics.Has(codes.StressLengthChanged.Code)
		if had := run.Steps[1].Stress.Stressed; had < want || had > 4*want || warned != (want > 1e-3) {
			t.Errorf("%s: a stress of %g s; %v", station, had, outcome.Diagnostics)
		}
	}
}

// The first release rounded each stress to 10 ms, and a resumed run compares the words of each step.
func TestAStressOfTheFirstReleaseStillResumes(t *testing.T) {
	l := lab{sequence: "- stress: {gate: 1V, duration: 154ms}\n- spot: {name: a}", device: "bulk-350nm"}
	dir, request := l.interrupt(t, 2)
	path := filepath.Join(dir, runs.JournalFile)
	journal, err := os.ReadFile(path)
	must(t, err)
	if !bytes.Contains(journal, []byte("for 154 ms")) {
		t.Fatalf("%s", journal)
	}
	must(t, os.WriteFile(path, bytes.Replace(journal, []byte("for 154 ms"), []byte("for 150 ms"), 1), 0o600))
	_, err = vtstation.Resume(t.Context(), dir, request)
	must(t, err)
}

func TestASpotReadoutIsQuickAndGivesTheShiftOfTheCurves(t *testing.T) {
	for _, l := range []lab{
		{sequence: "bti", device: "ageing-350nm", set: shortStress},
		{sequence: "hci", device: "ageing-350nm", set: shortStress, edits: []string{"polarity: n", "polarity: p"}},
		{sequence: "tft-stress", device: "asi-tft", set: []string{"per_decade=2"}},
	} {
		byCurve, err := l.run(t)
		must(t, err)
		l.set = append(slices.Clip(l.set), "readout=spot")
		bySpot, err := l.run(t)
		must(t, err)
		if a, b := parameter(t, byCurve, "shift"), parameter(t, bySpot, "shift"); math.Abs(b.Value/a.Value-1) > 0.04 {
			t.Errorf("%s: a shift of %g V by curves, and %g V by spots", l.sequence, a.Value, b.Value)
		}
		if !bySpot.Diagnostics.Has(codes.HostTimedStress.Code) || byCurve.Diagnostics.Has(codes.HostTimedStress.Code) {
			t.Errorf("%s: only a spot read-out should need the host's timing", l.sequence)
		}
		run, err := runs.Open(bySpot.Folder)
		must(t, err)
		readouts := 0
		for _, step := range run.Steps {
			if step.Name == "readout" {
				readouts++
				if step.Stress.Delay <= 0 || step.Stress.Delay > 30e-3 {
					t.Errorf("%s: %s came %g s after its stress", l.sequence, step.File, step.Stress.Delay)
				}
			}
		}
		if readouts < 5 {
			t.Errorf("%s: %d read-outs", l.sequence, readouts)
		}
	}
}

func TestAReadoutIsCheckedBeforeItsStressIsApplied(t *testing.T) {
	const steps = "- spot: {name: a, gate: 1V}\n- stress: {gate: 1V, duration: 1s, readout: {name: b, gate: 9 * a.vg}}"
	request := lab{sequence: steps, device: "bulk-350nm"}.request(t)
	_, err := vtstation.Run(t.Context(), request)
	if peak := request.Simulator.State().PeakVoltage; err == nil || peak > 1.01 {
		t.Errorf("%v; the device saw %g V", err, peak)
	}
}

func TestAReadoutThatIsSlowAgainstItsStressIsWarnedOf(t *testing.T) {
	outcome, err := lab{sequence: "bti", device: "ageing-350nm", set: []string{"first_time=10ms", "duration=10s"}}.run(t)
	must(t, err)
	if fit := outcome.Results[len(outcome.Results)-1]; !fit.Diagnostics.Has(codes.ReadoutSlow.Code) {
		t.Errorf("%v", fit.Diagnostics)
	}
}

// The computer times a 4145A's stress. Whichever reply comes late, the stored length is right or the run says so.
func TestAStressThatOutlastsItsTimeIsReported(t *testing.T) {
	const asked = 4.0
	l := lab{sequence: "- stress: {gate: 1V, duration: 4s}", station: "sim-4145", device: "bulk-350nm"}
	warned := 0
	for exchange, last := 0, 0; exchange <= last; exchange += 2 {
		if exchange > 0 {
			l.simulation = fmt.Sprintf("faults: [{kind: late, exchange: %d}]", exchange)
		}
		request := l.request(t)
		seconds := timeBiased(request.Simulator)
		outcome, err := vtstation.Run(t.Context(), request)
		must(t, err)
		overran := outcome.Diagnostics.Has(codes.StressOverran.Code)
		if exchange == 0 {
			last = request.Simulator.State().Exchanges
		}
		if overran {
			warned++
		}
		if !overran && math.Abs(*seconds-asked) > 0.3 || overran && exchange == 0 {
			t.Errorf("with %q the bias was on for %g s: %v", l.simulation, *seconds, outcome.Diagnostics)
		}
	}
	if warned == 0 {
		t.Error("no fault lengthened the stress")
	}
}

// timeBiased adds up how long the gate is away from 0 V.
func timeBiased(bench *simulator.Bench) *float64 {
	var seconds float64
	var since time.Time
	bench.Observe(func(c simulator.Change) {
		if c.Terminal != "gate" {
			return
		}
		if c.From != 0 {
			seconds += c.Time.Sub(since).Seconds()
		}
		since = c.Time
	})
	return &seconds
}

func TestAHighBiasThatAFaultLeavesOnIsReported(t *testing.T) {
	for device, want := range map[string]bool{"asi-tft": true, "bulk-350nm": false} {
		l := lab{sequence: "- spot: {name: a, gate: device.max_voltage / 2, drain: 1V, samples: 50}", device: device}
		l.simulation = "faults: [{kind: restart, time: 1s}]"
		outcome, err := l.run(t)
		must(t, err)
		if !outcome.Diagnostics.Has(codes.LinkRetries.Code) || outcome.Diagnostics.Has(codes.BiasHeldLong.Code) != want {
			t.Errorf("%s: %v", device, outcome.Diagnostics)
		}
	}
}
