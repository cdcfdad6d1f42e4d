package monitor

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
)

// alarmPlan returns a plan whose alarm command keeps what it is told, and a function that reads that.
func alarmPlan(t *testing.T, more string, overrides Overrides) (*Plan, func() Outcome) {
	command := "cat > alarm.json"
	if runtime.GOOS == "windows" {
		command = "more > alarm.json"
	}
	plan := planFrom(t, fmt.Sprintf("name: p\ndevices: bulk-350nm\non_alarm: %q\n%s", command, more), overrides)
	return plan, func() (told Outcome) {
		data, err := os.ReadFile(filepath.Join(plan.dir, "alarm.json"))
		if err != nil || json.Unmarshal(data, &told) != nil {
			t.Fatalf("the command was not told: %v %s", err, data)
		}
		return told
	}
}

func TestAPlainAlarmCommandHearsOfLiveOutputs(t *testing.T) {
	station := filepath.Join(t.TempDir(), "unplugged.yaml")
	text := must(configs.LoadStation("sim")).Source.Text
	text, _, _ = strings.Cut(text, "simulation:")
	text += "simulation: {faults: {kind: unplug, exchange: 100}}"
	if err := os.WriteFile(station, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	plan, told := alarmPlan(t, "", Overrides{Station: station})
	must(plan.Run(t.Context(), optionsIn(t.TempDir(), 1)))
	if night := told(); !night.OutputsUnknown || !night.Devices[0].OutputsUnknown {
		t.Errorf("told %+v", night)
	}
}

func TestAPlainAlarmCommandHearsOfANightThatLeavesNoRecord(t *testing.T) {
	plan, told := alarmPlan(t, "", Overrides{})
	notAFolder := plan.Source.Origin
	if _, err := plan.Run(t.Context(), optionsIn(notAFolder, 1)); err == nil {
		t.Fatal("the night was stored")
	}
	if night := told(); night.State != history.Failed || night.Error == "" {
		t.Errorf("told %+v", night)
	}

	plan, told = alarmPlan(t, "", Overrides{})
	if err := plan.Halt(t.Context(), optionsIn("", 1)); err != nil || told().State != history.Failed {
		t.Errorf("after a kill: %v, %+v", err, told())
	}
}

func TestARehearsalSaysWhatARealNightWouldNotDo(t *testing.T) {
	for want, text := range map[string]string{
		"needs an operator": "sequence: constant-current\ndevices: bulk-350nm",
		"the other 19":      "devices: matching-350nm",
	} {
		var said []string
		options := optionsIn(t.TempDir(), 1)
		options.Progress = func(line string) { said = append(said, line) }
		must(planFrom(t, "name: p\n"+text, Overrides{}).Rehearse(t.Context(), 1, options))
		if !slices.ContainsFunc(said, func(line string) bool { return strings.Contains(line, want) }) {
			t.Errorf("said %q, want %q", said, want)
		}
	}
}

func TestAValueIsCorrectedForTheMeasuredTemperature(t *testing.T) {
	plan := planFrom(t, "name: p\ndevices: bulk-350nm\ntrack: {parameter: vt, tempco: -0.9mV/K, max: 0.519V}", Overrides{})
	readings := []logbook.Reading{{
		Quantity: logbook.Quantity{Method: "gm-id", Parameter: "vt", Conditions: extract.Conditions{Temperature: 304.15}},
		Value:    0.5184, Max: new(0.519),
	}}
	err := (&night{Plan: plan}).correct(plan.targets[0], past{}, readings)
	if r := readings[0]; err != nil || math.Abs(r.Value-0.522) > 1e-9 || r.Conditions.Temperature != 300.15 || r.OutOfLimits() {
		t.Errorf("4 K too warm gave %+v, %v", r, err)
	}
}

// Both devices age alike here, as if the station were drifting.
func TestWhatMovesTheReferenceTooIsTakenOut(t *testing.T) {
	plan := planFrom(t, `name: p
chart: {baseline: 10}
track: {parameter: vt, less_reference: true, smallest_shift: 1mV}
devices: [{device: ageing-350nm, name: dut}, {device: ageing-350nm, name: golden, reference: true}]`, Overrides{})
	r := must(plan.Rehearse(t.Context(), 20, optionsIn(t.TempDir(), 1)))
	dut, golden := r.SeriesOf(r.Devices[0])[0], r.SeriesOf(r.Devices[1])[0]
	if dut.State != history.OK || *dut.Measured-dut.Value < 2e-3 || golden.State != history.Drift {
		t.Errorf("the device is %+v, and the reference %+v", dut, golden)
	}
}

// BenchmarkNight shows that a night's cost for each device does not grow with their number.
func BenchmarkNight(b *testing.B) {
	for _, count := range []int{100, 1000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			dir := b.TempDir()
			devices, plan := must(configs.LoadDevices("bulk-350nm")).Source.Text+"devices:\n", "name: p\ndevices:\n"
			for i := range count {
				devices += fmt.Sprintf("  - id: d%d\n", i)
				plan += fmt.Sprintf("  - {device: wafer.yaml, id: d%d}\n", i)
			}
			for name, text := range map[string]string{"wafer.yaml": devices, "plan.yaml": plan} {
				if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
					b.Fatal(err)
				}
			}
			for b.Loop() {
				must(must(Load(filepath.Join(dir, "plan.yaml"), Overrides{})).Run(b.Context(), optionsIn(b.TempDir(), 1)))
			}
			b.ReportMetric(b.Elapsed().Seconds()*1e3/float64(b.N*count), "ms/device")
		})
	}
}
