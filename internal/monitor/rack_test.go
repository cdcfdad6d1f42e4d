package monitor

import (
	"math"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/simulator"
)

// twoOfTheCard writes sim-rack with the edits, and the first two devices of its card, and returns the start of a plan.
func twoOfTheCard(t *testing.T, edits ...string) string {
	t.Helper()
	station := strings.NewReplacer(edits...).Replace(must(configs.LoadStation("sim-rack")).Source.Text)
	card, _, _ := strings.Cut(must(configs.LoadDevices("card-350nm")).Source.Text, "  - {id: M3")
	dir := t.TempDir()
	for name, text := range map[string]string{"rack.yaml": station, "card.yaml": card} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return "name: p\nstation: " + filepath.Join(dir, "rack.yaml") +
		"\ndevices:\n  - {all: true, device: '" + filepath.Join(dir, "card.yaml") + "'}\n"
}

func TestASeriesBelongsToTheTemperatureAskedFor(t *testing.T) {
	// This chuck is measured while it is still some kelvin away, which would start a new series and bend its values.
	text := twoOfTheCard(t, "0.2K", "4K", "soak: 10s", "soak: 3s") +
		"temperatures: [27C, 85C]\ntrack: [{parameter: vt, tempco: -0.9mV/K}]\n"
	plan := planFrom(t, text, Overrides{})
	last := must(plan.Rehearse(t.Context(), 2, optionsIn(t.TempDir(), 1)))
	var names []string
	farthest := 0.0
	for _, s := range last.Series {
		names = append(names, s.Device)
		asked := s.Conditions.Temperature
		farthest = max(farthest, math.Abs(s.MeasuredTemperature-asked))
		if s.Count != 2 || asked != 300.15 && asked != 358.15 || s.Measured == nil ||
			math.Abs(s.Value-*s.Measured-0.9e-3*(s.MeasuredTemperature-asked)) > 1e-9 {
			t.Errorf("got %+v", s)
		}
	}
	slices.Sort(names)
	if !slices.Equal(names, []string{"M1", "M1@85C", "M2", "M2@85C"}) || farthest < 0.5 || farthest > 8 ||
		len(plan.warnings) > 0 {
		t.Errorf("got %q, up to %g K away, and the warnings %q", names, farthest, plan.warnings)
	}
}

func TestAPlansTemperaturesAreChecked(t *testing.T) {
	byHand := planFrom(t, "name: p\ntemperatures: 85C\ndevices: bulk-350nm", Overrides{})
	if err := byHand.check(); err != nil || len(byHand.warnings) != 1 || !strings.Contains(byHand.warnings[0], "operator") {
		t.Errorf("with no controller: got %v, %q", err, byHand.warnings)
	}
	text := twoOfTheCard(t) + "  - {device: bulk-350nm, temperatures: 160C}\n"
	if err := planFrom(t, text, Overrides{}).check(); err == nil || !strings.Contains(err.Error(), "a limit of M1") {
		t.Errorf("too hot for a neighbour: got %v", err)
	}
}

func TestConnectIsToldTheDeviceAndNotItsTemperature(t *testing.T) {
	command := "echo $VTSTATION_DEVICE >> log"
	if runtime.GOOS == "windows" {
		command = "echo %VTSTATION_DEVICE% >> log"
	}
	plan := planFrom(t, "name: p\ntemperatures: 85C\ndevices: {device: bulk-350nm, connect: "+command+"}", Overrides{})
	night := must(plan.Run(t.Context(), optionsIn(t.TempDir(), 1)))
	log := must(os.ReadFile(filepath.Join(plan.dir, "log")))
	if strings.TrimSpace(string(log)) != "bulk-350nm" || night.Series[0].Conditions.Temperature != 358.15 {
		t.Errorf("got %q and %+v", log, night.Series)
	}
}

func TestANightHoldsTheChuckAndThenRestsIt(t *testing.T) {
	text := twoOfTheCard(t, "soak: 10s", "soak: 0s", "settle: 200ms", "settle: 0s") +
		"sequence: gm-id\nset: [vg_step=20mV, integration=short, bulk_check=0V]\n"
	first := planFrom(t, text, Overrides{}).targets[0]
	twin := must(simulator.New(first.station, *first.request.Devices, 1))
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			_ = twin.Serve(t.Context(), conn, 1e4)
		}
	}()
	var heating []bool
	options := optionsIn(t.TempDir(), 1)
	options.Progress = func(string) { heating = append(heating, twin.State().HeaterOn) }
	night := must(planFrom(t, text, Overrides{Port: listener.Addr().String()}).Run(t.Context(), options))
	if state := twin.State(); night.State != history.Learning || !slices.Equal(heating, []bool{false, true}) ||
		state.HeaterOn || state.HotSwitches+state.ClosedRelays > 0 {
		t.Errorf("got %+v with the heater %v, and then %+v", night.Devices, heating, state)
	}
}

func TestATempcoIsPerDegreeAndOfALikelySize(t *testing.T) {
	for text, sound := range map[string]bool{"-1mV/K": true, "-1 mV/°C": true, "-1mV/C": true, "-1V/K": false} {
		if tempco, err := parseTempco(text, "V"); (err == nil) != sound || sound && *tempco != -1e-3 {
			t.Errorf("%s: %v", text, err)
		}
	}
}
