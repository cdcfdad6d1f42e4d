package acceptance

import (
	"cmp"
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences"
	"github.com/vtstation/vtstation/simulator"
)

// rack is a run on sim-rack, whose file has each pair of edits made to it.
type rack struct {
	vtstation.Request
	edits []string
}

func saved(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func (r rack) request(t *testing.T) vtstation.Request {
	t.Helper()
	station, _ := configs.LoadStation("sim-rack")
	request := r.Request
	request.Out, request.NoReport = t.TempDir(), true
	request.Station = saved(t, request.Out, "rack.yaml", strings.NewReplacer(r.edits...).Replace(station.Source.Text))
	if strings.Contains(request.Sequence, "\n") {
		request.Sequence = saved(t, request.Out, "sequence.yaml", request.Sequence)
	}
	if strings.Contains(request.Device, "\n") {
		request.Device = saved(t, request.Out, "device.yaml", request.Device)
	}
	return request
}

// simulated is the request on a simulator that the test can look into.
func (r rack) simulated(t *testing.T) vtstation.Request {
	t.Helper()
	request := r.request(t)
	plan, err := vtstation.Check(request)
	if err != nil {
		t.Fatal(err)
	}
	station, _ := configs.LoadStation(request.Station)
	devices, _ := configs.LoadDevices(cmp.Or(request.Device, plan.Device))
	if request.Simulator, err = simulator.New(station, devices, 1); err != nil {
		t.Fatal(err)
	}
	return request
}

// run returns the truth about the bench afterwards, having checked what must hold however a run ends.
func (r rack) run(ctx context.Context, t *testing.T) (vtstation.Outcome, simulator.State, error) {
	t.Helper()
	request := r.simulated(t)
	outcome, err := vtstation.Run(ctx, request)
	state := request.Simulator.State()
	if state.HotSwitches+state.Collisions > 0 || state.OutputsLive {
		t.Errorf("got %+v", state)
	}
	return outcome, state, err
}

func parameter(outcome vtstation.Outcome, name string) float64 {
	for _, result := range outcome.Results {
		if p, found := result.Parameters.Get(name); found {
			return p.Value
		}
	}
	return math.NaN()
}

func simulating(settings string) []string { return []string{"adapter: prologix", settings} }

func TestTheRackAnswersEveryPrompt(t *testing.T) {
	for _, c := range []struct {
		rack
		parameter       string
		want, tolerance float64
	}{
		{rack{Request: vtstation.Request{Sequence: "matching", Set: []string{"vg_step=20mV"}}}, "mean", 0.629, 1e-3},
		{rack{Request: vtstation.Request{Sequence: "length-series"}}, "rt", 60, 0.5}, // the matrix's 2 Ω are corrected
		{rack{Request: vtstation.Request{Sequence: "temperature"}}, "dvt_dt", -0.9e-3, 1e-5},
		{rack{vtstation.Request{Sequence: "cv"}, []string{"B2200A", "B2201A", "LS336", "LS335"}}, "cet", 4.7e-9, 0.2e-9},
		{rack{vtstation.Request{Sequence: "small-signal"}, []string{
			"model: B2200A", "model: E5250A", "lcr_shield: 12, lcr_high: 13, lcr_low: 14", "lcr_high: 9, lcr_low: 10",
			"adapter: prologix", "quirks: [matrix-left-in-bias, matrix-bare-lists, chuck-left-in-celsius]",
		}}, "vt", 0.65, 3e-3},
	} {
		t.Run(c.Sequence, func(t *testing.T) {
			plan, _ := vtstation.Check(c.request(t))
			outcome, state, err := c.run(t.Context(), t)
			got := parameter(outcome, c.parameter)
			if err != nil || plan.Prompts > 0 || !(math.Abs(got-c.want) <= c.tolerance) || len(outcome.Warnings) > 0 {
				t.Errorf("%s is %g after %d prompts: %v, %q", c.parameter, got, plan.Prompts, err, outcome.Warnings)
			}
			if state.HeaterOn || state.ClosedRelays > 0 || c.Sequence != "temperature" && state.PeakTemperature > 302 {
				t.Errorf("the rack was left as %+v", state)
			}
		})
	}
}

func TestWhatTheRackCannotDoIsAskedFor(t *testing.T) {
	for name, c := range map[string]struct {
		rack
		prompts int
	}{
		"no standards": {rack{vtstation.Request{Sequence: "cv"}, []string{"  open:", "  #", "  short:", "  #"}}, 3},
		"no probes":    {rack{vtstation.Request{Sequence: "gm-id"}, []string{"  probes:", "  #"}}, 2},
		"an op-amp":    {rack{Request: vtstation.Request{Sequence: "extractor-circuit"}}, 2},
	} {
		plan, _ := vtstation.Check(c.request(t))
		if _, _, err := c.run(t.Context(), t); err != nil || plan.Prompts != c.prompts {
			t.Errorf("%s: %d prompts, %v", name, plan.Prompts, err)
		}
	}
}

const hotSweep = `compliance: {gate: 1uA, source: 1mA, bulk: 1mA}
steps:
  - chuck: 85C
  - sweep: {name: a, gate: {from: 0V, to: 1.2V, step: 20mV}, drain: {voltage: 15mV, compliance: 1mA}}
  - for: {each: v, in: [0.5V, 0.6V, 0.7V], steps: [{spot: {name: b, gate: v, drain: {voltage: 15mV, compliance: 1mA}}}]}
  - extract: {method: gm-id, from: a}
`

func TestTheMeasuredTemperatureIsStoredAndContactChecked(t *testing.T) {
	const asked = 358.15
	// A wide band and no soak have the sweep start while the chuck is still on its way.
	r := rack{vtstation.Request{Sequence: hotSweep, Device: "card-350nm"}, []string{"0.2K", "10K", "soak: 10s", "soak: 0s"}}
	outcome, _, err := r.run(t.Context(), t)
	run, openErr := runs.Open(outcome.Folder)
	if err = errors.Join(err, openErr); err != nil {
		t.Fatal(err)
	}
	sweep := run.Steps[1]
	if used := outcome.Results[0].Conditions.Temperature; run.Steps[0].Name != "contact" ||
		sweep.NominalTemperature != asked || used != sweep.Device.Temperature || used > asked-1 || used < asked-10 {
		t.Errorf("%g K was used for the steps %+v", used, run.Steps[:2])
	}
	if spots, _ := run.CurvesOf(run.Steps[2:]); len(spots) != 1 {
		t.Errorf("the spot readings make %d curves", len(spots))
	}
}

func TestTheChuckIsLeftSafeOnEveryWayOut(t *testing.T) {
	resting := []string{"# rest:", "rest:"}
	for name, c := range map[string]struct {
		edits   []string
		want    diagnostic.Code
		heating bool
	}{
		"near a limit":   {edits: []string{"175C", "85.3C"}},
		"at rest":        {edits: resting, heating: true},
		"never reached":  {append(resting, "range: high", "range: low"), codes.ChuckTimeout.Code, false},
		"open sensor":    {append(resting, simulating("faults: [{kind: open-sensor, time: 20s}]")...), codes.ChuckFault.Code, false},
		"open heater":    {simulating("faults: [{kind: open-heater, time: 20s}]"), codes.ChuckFault.Code, false},
		"restarted":      {simulating("faults: [{kind: power-off, instrument: chuck, time: 20s, duration: 0.2s}]"), codes.ChuckFault.Code, false},
		"a relay drops":  {simulating("faults: [{kind: dropped-relay}]"), codes.MatrixFault.Code, false},
		"a probe slides": {simulating("faults: [{kind: lifted-probe, time: 20s}]"), codes.RunFailed.Code, false},
	} {
		outcome, state, err := rack{vtstation.Request{Sequence: hotSweep, Device: "card-350nm"}, c.edits}.run(t.Context(), t)
		if (err != nil) != (c.want != "") || err != nil && !outcome.Diagnostics.Has(c.want) || state.HeaterOn != c.heating ||
			name == "near a limit" && state.PeakTemperature > 358.45 {
			t.Errorf("%s: got %v and %+v", name, err, state)
		}
	}
	ctx, interrupt := context.WithCancel(t.Context())
	r := rack{Request: vtstation.Request{Sequence: hotSweep, Progress: func(p sequences.Progress) {
		if strings.HasPrefix(p.Text, "sweep") {
			interrupt()
		}
	}}}
	if _, state, err := r.run(ctx, t); err == nil || state.HeaterOn || state.PeakTemperature < 358 {
		t.Errorf("interrupted: got %v and %+v", err, state)
	}
}

func TestNoRelayMovesWhileASourceIsUnconfirmed(t *testing.T) {
	// The meter hangs with its bias on the first device's drain, and the second device is next.
	const biased = `compliance: {gate: 1uA, bulk: 1mA}
steps:
  - wire: lcr
  - for_each_device: [{spot: {name: a, gate: 0V, drain: 0.1V, delay: 20s}}]
`
	r := rack{vtstation.Request{Sequence: biased, Device: "card-350nm"},
		simulating("faults: [{kind: calibration, instrument: lcr, time: 62s, duration: 1h}]")}
	request := r.simulated(t)
	_, err := vtstation.Run(t.Context(), request)

	// Nor may a halt move them.
	station, _ := configs.LoadStation(request.Station)
	link, _ := bench.Connect(t.Context(), bench.Options{Station: station, Dial: request.Simulator.Dial, Clock: request.Simulator})
	_ = link.ZeroStation(t.Context(), station, func(bench.Outcome) {})
	state := request.Simulator.State()
	if !errors.Is(err, vtstation.ErrOutputsUnknown) || !state.OutputsLive || state.HotSwitches > 0 ||
		state.ClosedRelays == 0 || state.HeaterOn {
		t.Errorf("got %v and %+v", err, state)
	}
}

func TestAMeterThatRestartsAfterItsCorrectionIsTold(t *testing.T) {
	restart := simulating("faults: [{kind: power-off, instrument: lcr, time: 75s, duration: 0.3s}]")
	request := rack{vtstation.Request{Sequence: "cv"}, restart}.simulated(t)
	stopped, _ := vtstation.Run(t.Context(), request)
	outcome, err := vtstation.Resume(t.Context(), stopped.Folder, request)
	if !outcome.Diagnostics.Has(codes.CorrectionInDoubt.Code) {
		t.Errorf("got %v, %v", outcome.Diagnostics, err)
	}
}

func TestWhatTheMatrixAddsIsTold(t *testing.T) {
	const lowResistance = `compliance: {gate: 1uA, drain: 10mA, source: 10mA, bulk: 1mA}
steps: [{spot: {name: on, gate: 3.9V, drain: 50mV}}]
`
	wide, _ := configs.LoadDevices("ldd-series")
	for code, request := range map[diagnostic.Code]vtstation.Request{
		codes.MatrixResistance.Code: {
			Sequence: lowResistance, Device: strings.Replace(wide.Source.Text, "60ohm", "10ohm", 1)},
		codes.SharedGate.Code: {Sequence: "cv", Device: "ldd-series", Set: []string{"vg_step=100mV"}},
	} {
		if outcome, _, err := (rack{Request: request}).run(t.Context(), t); !outcome.Diagnostics.Has(code) {
			t.Errorf("no %s in %v, %v", code, outcome.Diagnostics, err)
		}
	}
}

func TestARackIsCheckedBeforeAnythingIsSent(t *testing.T) {
	const card = "name: c\npolarity: n\nlimits: {voltage: 4V}\npins: {source: 1, gate: 3}\ndevices:\n  - {id: a, pins: {drain: 4}}\n"
	for want, r := range map[string]rack{
		"past the max_temperature": {Request: vtstation.Request{
			Sequence: hotSweep, DeviceID: "a", Device: card + "  - {id: b, pins: {drain: 5}, limits: {max_temperature: 80C}}"}},
		"band of 0.2 K, could pass": {vtstation.Request{Sequence: hotSweep}, []string{"175C", "85C"}},
		"limit": {Request: vtstation.Request{ // the gate's voltage reaches the neighbour too
			Sequence: "gm-id", DeviceID: "a", Device: card + "  - {id: b, pins: {drain: 5}, limits: {voltage: 1V}}"}},
		"measured as one":        {Request: vtstation.Request{Sequence: "gm-id", Device: card + "  - {id: b, pins: {drain: 4}}"}},
		"two SMUs would meet":    {Request: vtstation.Request{Sequence: "gm-id", Device: card + "  - {id: b, pins: {drain: 3}}"}},
		"for its probes":         {Request: vtstation.Request{Sequence: "gm-id", Device: card + "  - {id: b, pins: {drain: 45}}"}},
		"both on input 1":        {vtstation.Request{Sequence: "gm-id"}, []string{"SMU2: 2", "SMU2: 1"}},
		"on no input":            {vtstation.Request{Sequence: "gm-id"}, []string{"SMU2: 2,", ""}},
		"has no output 41":       {vtstation.Request{Sequence: "gm-id"}, []string{"cards: 4", "cards: 3"}},
		"states no limit":        {vtstation.Request{Sequence: "gm-id"}, []string{"max_temperature", "#"}},
		"the rest of 160.0 °C":   {vtstation.Request{Sequence: "gm-id", Device: "card-350nm"}, []string{"# rest: 25C", "rest: 160C"}},
		"controller and a comma": {vtstation.Request{Sequence: "gm-id"}, []string{"\nwiring:", "\ncommands: {chuck: x}\nwiring:"}},
	} {
		_, err := vtstation.Check(r.request(t))
		if _, bad := errors.AsType[*vtstation.InputError](err); !bad || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCommandsStandInForPrompts(t *testing.T) {
	variable := func(name string) string { return "$VTSTATION_" + name }
	if runtime.GOOS == "windows" {
		variable = func(name string) string { return "%VTSTATION_" + name + "%" }
	}
	dir := t.TempDir()
	sim, _ := configs.LoadStation("sim")
	station := strings.Replace(sim.Source.Text, "limits:\n", "limits:\n  max_temperature: 100C\n", 1) + "commands:\n" +
		"  mount: echo " + variable("DEVICE") + " >> log\n" +
		"  wire: echo " + variable("WIRING") + " >> log\n" +
		"  chuck: echo " + variable("CELSIUS") + " >> log && cd ready && echo 84.6C\n" +
		"  chuck_rest: echo rest >> log\n"
	request := vtstation.Request{
		Sequence: saved(t, dir, "s.yaml", hotSweep), Station: saved(t, dir, "bench.yaml", station), Out: dir, NoReport: true,
	}
	failed, err := vtstation.Run(t.Context(), request)
	if !failed.Diagnostics.Has(codes.CommandFailed.Code) {
		t.Fatalf("got %v", err)
	}

	saved(t, dir, "bench.yaml", strings.Replace(station, "echo rest", "echo other", 1))
	if _, err := vtstation.Resume(t.Context(), failed.Folder, request); err == nil {
		t.Error("commands were taken from the run folder alone")
	}
	saved(t, dir, "bench.yaml", station)
	_ = os.Mkdir(filepath.Join(dir, "ready"), 0o700)
	outcome, err := vtstation.Resume(t.Context(), failed.Folder, request)
	log, _ := os.ReadFile(filepath.Join(dir, "log"))
	want := slices.Repeat([]string{"bulk-180nm", "standard", "85", "rest"}, 2)
	if err != nil || !slices.Equal(strings.Fields(string(log)), want) || outcome.Results[0].Conditions.Temperature != 357.75 {
		t.Errorf("got %v after %q", err, log)
	}
}
