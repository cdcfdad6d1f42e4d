package acceptance

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
	"github.com/vtstation/vtstation/sequences"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func run(t testing.TB, request vtstation.Request) results.Document {
	t.Helper()
	request.Out, request.NoReport = t.TempDir(), true
	outcome, err := vtstation.Run(t.Context(), request)
	must(t, err)
	return outcome.Document
}

// values returns a parameter from every result of the method that has it.
func values(doc results.Document, method, parameter string) []extract.Parameter {
	var found []extract.Parameter
	for _, result := range doc.Results {
		if p, ok := result.Parameters.Get(parameter); ok && result.Method == method {
			found = append(found, p)
		}
	}
	return found
}

type target struct {
	method, parameter string
	want, tolerance   float64
	count             int
}

// The n-channel targets are the papers' figures or the model's settings; the p-channel ones are the model's.
var libraryTargets = []struct {
	sequence, device string
	targets          []target
}{
	{"gm-id", "", []target{{"gm-id", "vt", 0.3875, 0.002, 1}}},
	{"gm-id", "pmos-350nm", []target{{"gm-id", "vt", -0.68, 0.002, 1}}},
	{"quick-vt", "", []target{{"gm-id", "vt", 0.3875, 0.002, 1}}},
	{"quick-vt", "pmos-350nm", []target{{"gm-id", "vt", -0.68, 0.002, 1}}},
	{"gch-id", "", []target{{"gch-id", "vt", 0.3848, 0.002, 1}}},
	{"gch-id", "pmos-350nm", []target{{"gch-id", "vt", -0.68, 0.002, 1}}},
	{"constant-current", "", []target{{"constant-current", "vt", 0.522, 0.005, 1}}},
	{"constant-current", "pmos-350nm", []target{{"constant-current", "vt", -0.68, 0.005, 1}}},
	{"vt-servo", "", []target{{"constant-current", "vt", 0.522, 0.002, 1}}},
	{"vt-servo", "pmos-350nm", []target{{"constant-current", "vt", -0.68, 0.002, 1}}},
	{"extractor-circuit", "", []target{{"constant-current", "vt", 0.522, 0.005, 1}}},
	{"extractor-circuit", "pmos-350nm", []target{{"constant-current", "vt", -0.68, 0.005, 1}}},
	{"tcr", "", []target{{"tcr", "vt", 0.5113, 0.003, 8}}},
	{"tcr", "pmos-350nm", []target{{"tcr", "vt", -0.6697, 0.003, 8}}},
	{"transfer", "", []target{{"gm-id", "vt", 0.3875, 0.003, 1}, {"figures", "swing", 0.075, 0.005, 2}}},
	{"transfer", "pmos-350nm", []target{{"tcr", "vt", -0.6697, 0.003, 2}}},
	// On-resistances are held against the model by TestOnResistancesAreTheModels.
	{"tft-diode", "", []target{{"h-function", "vt", 3.25, 0.05, 1}, {"h-function", "m", 3.07, 0.03, 1}}},
	{"tft-diode", "organic-tft", []target{{"h-function", "vt", -2.5, 0.05, 1}}},
	{"small-signal", "", []target{{"conductance", "vt", 0.65, 0.005, 1}}},
	{"small-signal", "pmos-series", []target{{"conductance", "vt", -0.75, 0.005, 1}}},
	{"length-series", "", []target{
		{"length-series", "delta_l", 1e-7, 5e-9, 1}, {"length-series", "mu0", 0.048, 0.0024, 1},
		{"length-series", "theta", 0.08, 0.004, 1}, {"length-series", "rt", 60, 3, 1},
	}},
	{"length-series", "pmos-series", []target{{"conductance", "vt", -0.75, 0.005, 7}}},
	// A long device gives (Vov − n·VDS)/(Vov − VDS), which is 0.984 and 0.983 here, and a short one a little less.
	{"drain-offset", "", []target{{"drain-offset", "ratio", 0.976, 0.01, 7}}},
	{"drain-offset", "pmos-series", []target{{"drain-offset", "ratio", 0.982, 0.003, 7}}},
	// The charge layer adds 2 to 3 % to the oxide, and the overlap 11 % to the doping. The mobility is
	// 264 cm²/Vs / (1 + 0.2/V·Q/Cox), with Q/Cox = 1.5 V at the top. The p-channel one is 2·IS·L/(n·φt²·W·Cox).
	{"cv", "", []target{
		{"cv", "cet", 4.6e-9, 0.1e-9, 1}, {"cv", "vfb", -0.9, 0.02, 1}, {"cv", "doping", 2.3e23, 0.3e23, 1},
	}},
	{"cv", "pmos-350nm", []target{{"cv", "cet", 7.8e-9, 0.2e-9, 1}, {"cv", "vt", -0.68, 0.02, 1}}}, // 1 % noise
	{"split-cv", "", []target{{"split-cv", "mu_eff", 0.0203, 0.0004, 1}}},
	{"split-cv", "pmos-350nm", []target{{"split-cv", "mu_eff", 0.01518, 0.0003, 1}}},
	{"matching", "", []target{{"matching", "mean", 0.629, 0.002, 1}, {"matching", "count", 20, 0, 1}}},
	{"temperature", "", []target{{"vt-temperature", "dvt_dt", -0.9e-3, 0.02e-3, 1}}},
	{"temperature", "pmos-350nm", []target{{"vt-temperature", "vt_300k", -0.68, 0.002, 1}}},
	{"bti", "", []target{{"stress-power-law", "exponent", 0.2, 0.02, 1}}},
	{"hci", "", []target{{"stress-power-law", "exponent", 0.45, 0.045, 1}}},
	{"tft-stress", "", []target{{"stress-stretched", "beta", 0.5, 0.05, 1}}},
}

func TestLibraryMeetsItsTargets(t *testing.T) {
	untested := map[string]bool{}
	for _, name := range sequences.Names() {
		untested[name] = true
	}
	delete(untested, "output")
	for _, c := range libraryTargets {
		delete(untested, c.sequence)
		for station, allowance := range map[string]float64{"sim": 1, "sim-4145": 5} {
			if c.sequence == "drain-offset" {
				allowance = 1 // the meter gives the ratio, whichever the analyzer
			}
			t.Run(c.sequence+"/"+station+"/"+c.device, func(t *testing.T) {
				t.Parallel()
				doc := run(t, vtstation.Request{Sequence: c.sequence, Station: station, Device: c.device, Seed: 1})
				for _, want := range c.targets {
					found := values(doc, want.method, want.parameter)
					if len(found) != want.count {
						t.Errorf("%d values of %s, want %d", len(found), want.parameter, want.count)
					}
					for _, p := range found {
						t.Logf("%s = %.5g ± %.2g", p.Name, p.Value, p.U)
						if math.Abs(p.Value-want.want) > allowance*want.tolerance {
							t.Errorf("%s = %g, want %g ± %g", p.Name, p.Value, want.want, allowance*want.tolerance)
						}
					}
				}
				checkReproduced(t, doc)
				checkRestatingChangesNothing(t, doc)
			})
		}
	}
	if len(untested) > 0 {
		t.Errorf("no target for %v", untested)
	}
}

// The charge-based model gives Ron = φt/(2·IS·q), where q − 1 + ln q = (VG − VT)/(n·φt).
func TestOnResistancesAreTheModels(t *testing.T) {
	const thermalVoltage = 0.025865
	for device, model := range map[string]struct{ vt, n, specificCurrent float64 }{
		"bulk-350nm": {0.522, 1.35, 0.70e-6}, "pmos-350nm": {0.68, 1.3, 0.24e-6},
	} {
		for station, tolerance := range map[string]float64{"sim": 0.005, "sim-4145": 0.02} {
			doc := run(t, vtstation.Request{Sequence: "output", Station: station, Device: device, Seed: 1})
			if len(doc.Results) != 4 {
				t.Fatalf("%s on %s: %+v", device, station, doc.Results)
			}
			for _, result := range doc.Results {
				pinchOff := (math.Abs(*result.Conditions.VG) - model.vt) / (model.n * thermalVoltage)
				q := 1.0
				for range 50 {
					q -= (q - 1 + math.Log(q) - pinchOff) / (1 + 1/q)
				}
				want := thermalVoltage / (2 * model.specificCurrent * q)
				if got, _ := result.Parameters.Get("r_on"); math.Abs(got.Value/want-1) > tolerance {
					t.Errorf("%s on %s at %g V: %g Ω, want %g Ω", device, station, *result.Conditions.VG, got.Value, want)
				}
			}
			checkReproduced(t, doc)
			checkRestatingChangesNothing(t, doc)
		}
	}
}

func checkReproduced(t *testing.T, stored results.Document) {
	t.Helper()
	folder, err := runs.Open(stored.Run)
	must(t, err)
	again, err := analysis.Run(folder, analysis.Options{})
	must(t, err)
	if diff := cmp.Diff(stored, again); diff != "" {
		t.Errorf("the raw files do not give results.json:\n%s", diff)
	}
	if !stored.Simulated || stored.BenchSeconds <= 0 || folder.Record.Outputs != runs.OutputsZero {
		t.Errorf("recorded as %+v", folder.Record)
	}
}

func TestTheLibrarysLimitsAreJudged(t *testing.T) {
	for _, name := range []string{"gch-id", "tcr", "vt-servo"} {
		request := vtstation.Request{Sequence: name, Set: []string{"vt_max=0.3V"}, Out: t.TempDir(), NoReport: true}
		if outcome, err := vtstation.Run(t.Context(), request); !errors.Is(err, vtstation.ErrOutOfLimits) || outcome.Passed() {
			t.Errorf("%s: %v, %+v", name, err, outcome.Verdicts)
		}
	}
}

func TestMainJobForAnySeed(t *testing.T) {
	for seed := range uint64(20) {
		doc := run(t, vtstation.Request{Sequence: "gm-id", Seed: seed})
		if vt := values(doc, "gm-id", "vt")[0].Value; math.Abs(vt-0.3875) > 0.002 || len(doc.Results[0].Warnings) > 0 {
			t.Errorf("seed %d: %+v", seed, doc.Results[0])
		}
	}
}

func TestQuickVTIsQuickAndAgrees(t *testing.T) {
	for _, device := range []string{"bulk-180nm", "bulk-350nm", "pmos-350nm", "short-90nm", "halo-110nm"} {
		dense := run(t, vtstation.Request{Sequence: "gm-id", Device: device})
		want := values(dense, "gm-id", "vt")[0].Value
		cold, warm := trials(t, vtstation.Request{Sequence: "quick-vt", Device: device}, want, 4), trials(t, warmStart(device, "", want), want, 4)
		if cold.rms > 1e-3 || warm.rms > 1e-3 || cold.seconds > dense.BenchSeconds/5 || warm.quickest >= cold.quickest {
			t.Errorf("%s: cold %+v, warm %+v, against %g s", device, cold, warm, dense.BenchSeconds)
		}
	}
}

func TestQuickVTsUncertaintyCoversTheDenseSweep(t *testing.T) {
	covered, all := 0, 0
	for _, device := range []string{"bulk-180nm", "pmos-350nm", "halo-110nm"} {
		want := values(run(t, vtstation.Request{Sequence: "gm-id", Device: device}), "gm-id", "vt")[0].Value
		for seed := range uint64(10) {
			vt := values(run(t, vtstation.Request{Sequence: "quick-vt", Device: device, Seed: seed}), "gm-id", "vt")[0]
			if all++; math.Abs(vt.Value-want) < 2*vt.U {
				covered++
			}
		}
	}
	if covered < all*9/10 {
		t.Errorf("%d of %d are within two uncertainties", covered, all)
	}
}

func TestQuickVTRecoversFromAWrongStart(t *testing.T) {
	for _, start := range []string{"0.05V", "0.44V", "0.6V", "1.1V", "5V"} {
		doc := run(t, vtstation.Request{Sequence: "quick-vt", Device: "bulk-350nm", Set: []string{"previous_vt=" + start}})
		if vt := values(doc, "gm-id", "vt")[0].Value; math.Abs(vt-0.522) > 0.0015 {
			t.Errorf("from %s: %g", start, vt)
		}
	}
}

func TestQuickVTMeetsItsUncertaintyOrSaysWhyNot(t *testing.T) {
	tight := run(t, vtstation.Request{Sequence: "quick-vt", Set: []string{"uncertainty=50uV", "timeout=5min"}})
	if u := values(tight, "gm-id", "vt")[0].U; u > 50e-6 || len(tight.Warnings) > 0 {
		t.Errorf("u = %g, warnings %q", u, tight.Warnings)
	}
	hopeless := run(t, vtstation.Request{Sequence: "quick-vt", Set: []string{"uncertainty=1uV", "timeout=3s"}})
	if !hopeless.Diagnostics.Has(codes.UncertaintyNotMet.Code) || hopeless.BenchSeconds > 4 {
		t.Errorf("after %g s: %q", hopeless.BenchSeconds, hopeless.Warnings)
	}
}

// likeBulk350 writes bulk-350nm with one setting changed.
func likeBulk350(t *testing.T, old, replacement string) string {
	t.Helper()
	devices, err := configs.LoadDevices("bulk-350nm")
	must(t, err)
	if !strings.Contains(devices.Source.Text, old) {
		t.Fatalf("the device has no %q", old)
	}
	return writeFile(t, "device.yaml", strings.Replace(devices.Source.Text, old, replacement, 1))
}

func TestQuickVTKeepsOneProcedureAsTheCurrentChanges(t *testing.T) {
	for _, current := range []string{"0.1uA", "0.2uA", "0.4uA", "2uA", "20uA"} {
		doc := run(t, warmStart(likeBulk350(t, "0.70uA", current), "", 0.522))
		folder, err := runs.Open(doc.Run)
		must(t, err)
		// The pattern has 14 points, and two more read the offset. Their noise counts most where the current is least.
		vt := values(doc, "gm-id", "vt")[0]
		if folder.Steps[0].Points != 16 || math.Abs(vt.Value-0.522) > min(max(0.5e-3, 2.5*vt.U), 1e-3) {
			t.Errorf("IS = %s: %+v from %d points", current, vt, folder.Steps[0].Points)
		}
	}
}

func TestQuickVTSpendsNoTimeOnWhatLeakageHides(t *testing.T) {
	doc := run(t, vtstation.Request{Sequence: "quick-vt", Device: likeBulk350(t, "2fA", "3nA")})
	if !strings.Contains(strings.Join(doc.Warnings, " "), "more would not help") || doc.BenchSeconds > 5 {
		t.Errorf("after %g s: %q", doc.BenchSeconds, doc.Warnings)
	}
}

func writeFile(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestAMonitorsReadingReplacesTheSetting(t *testing.T) {
	station := writeFile(t, "offset.yaml", `name: offset
analyzer: {model: 4145A, address: 17}
wiring: {source: SMU1, drain: SMU2, gate: SMU3, bulk: SMU4}
monitors: {drain: VMU1, source: VMU2}
simulation:
  calibration: [{unit: SMU2, voltage_offset: 8mV}, {unit: SMU1, voltage_offset: -3mV}]
`)
	doc := run(t, vtstation.Request{Sequence: "gm-id", Station: station, Device: "bulk-350nm"})
	vt, vds := values(doc, "gm-id", "vt")[0], *doc.Results[0].Conditions.VDS
	if math.Abs(vds-0.024) > 5e-4 || math.Abs(vt.Value-0.522) > 0.002 || strings.Contains(strings.Join(doc.Results[0].Warnings, ""), "offset") {
		t.Errorf("VDS %g, %+v", vds, doc.Results[0])
	}
}

// A run is stopped before each of its steps in turn. Resumed, it must give what its raw files give, and the right answer.
func TestResumingAtEveryStep(t *testing.T) {
	for _, name := range []string{"vt-servo", "constant-current"} {
		whole := run(t, vtstation.Request{Sequence: name})
		for stopAt := 1; ; stopAt++ {
			ctx, interrupt := context.WithCancel(t.Context())
			steps := 0
			doc, err := vtstation.Run(ctx, vtstation.Request{Sequence: name, Out: t.TempDir(), NoReport: true, Progress: func(sequences.Progress) {
				if steps++; steps == stopAt {
					interrupt()
				}
			}})
			if interrupt(); err == nil {
				break
			}
			doc, err = vtstation.Resume(t.Context(), doc.Run, vtstation.Request{NoReport: true})
			must(t, err)
			checkReproduced(t, doc.Document)
			if vt := values(doc.Document, "constant-current", "vt"); len(doc.Results) != len(whole.Results) || math.Abs(vt[0].Value-0.522) > 0.002 {
				t.Errorf("%s, stopped at step %d: %+v", name, stopAt, doc.Results)
			}
		}
	}
}

func BenchmarkMainJob(b *testing.B) {
	request := vtstation.Request{Sequence: "gm-id", Out: b.TempDir()}
	for b.Loop() {
		_, err := vtstation.Run(b.Context(), request)
		must(b, err)
	}
}

// A 4145A's drain source is noisy, which shows only in the linear region.
func TestOnResistanceScattersAsItsUncertaintySays(t *testing.T) {
	var resistances, uncertainties []float64
	for seed := range uint64(25) {
		doc := run(t, vtstation.Request{Sequence: "output", Station: "sim-4145", Seed: seed + 1, NoReport: true})
		r := values(doc, "figures", "r_on")[1]
		resistances = append(resistances, r.Value)
		uncertainties = append(uncertainties, r.U)
	}
	if ratio := stat.StdDev(resistances, nil) / stat.Mean(uncertainties, nil); ratio > 1.5 || ratio < 0.4 {
		t.Errorf("r_on scatters by %.1f times its uncertainty", ratio)
	}
}
