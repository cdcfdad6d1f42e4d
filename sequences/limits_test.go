package sequences_test

import (
	"strings"
	"testing"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/sequences"
)

func withLimit(limit string) []string { return []string{"limits:\n", "limits:\n  " + limit + "\n"} }

func TestThePowerLimitBoundsWhatTheDeviceTakes(t *testing.T) {
	const steps = "- sweep: {name: a, gate: 3V, drain: {from: 0V, to: 3V, points: 7}}" // 1 mA at 3 V
	_, err := lab{sequence: steps, device: "bulk-350nm", edits: withLimit("power: 2mW")}.check(t)
	if !badinput.Is(err) || !strings.Contains(err.Error(), "s.yaml:4: the device could take 3.003 mW") {
		t.Errorf("got %v", err)
	}
	allowed := lab{sequence: steps, device: "bulk-350nm", edits: withLimit("power: 3.1mW")}
	plan, err := allowed.check(t)
	must(t, err)
	request := allowed.request(t)
	_, err = vtstation.Run(t.Context(), request)
	must(t, err)
	if took := request.Simulator.State().PeakPower; took > plan.PeakPower || took < 0.05*plan.PeakPower {
		t.Errorf("the device took %g W, and the plan said %g W", took, plan.PeakPower)
	}
}

func TestTheSlewLimitRampsEveryKindOfStep(t *testing.T) {
	const steps = "- contact_check: 1.2V\n" +
		"- sweep: {name: a, gate: {from: 1V, to: 2V, points: 3}, drain: 1V}\n" +
		"- locate: {name: b, gate: {from: 0V, to: 1.2V}, drain: 13mV}\n" +
		"- stress: {gate: 3V, duration: 1s, readout: {name: c, gate: 1V, drain: 0.5V}}\n"
	for _, station := range []string{"sim", "sim-4145"} {
		ramped := lab{sequence: steps, station: station, device: "bulk-350nm", edits: withLimit("slew: 2V/s")}
		plan, err := ramped.check(t)
		must(t, err)
		request := ramped.request(t)
		outcome, err := vtstation.Run(t.Context(), request)
		must(t, err)
		if slew := request.Simulator.State().PeakSlew; slew > 2.05 {
			t.Errorf("%s: the device saw %g V/s", station, slew)
		}
		if ratio := outcome.BenchSeconds / plan.Seconds; ratio < 1/1.5 || ratio > 1.5 {
			t.Errorf("%s: it took %g s, and the plan said %g s", station, outcome.BenchSeconds, plan.Seconds)
		}
	}
}

func TestWhatCannotBeRampedIsRefusedUnderASlewLimit(t *testing.T) {
	for _, steps := range []string{
		"- spot: {name: a, gate: 1V, drain: {current: 1uA, compliance: 1V}}",
		"- wire: lcr\n- spot: {name: a, drain: 0.2V}",
	} {
		_, err := lab{sequence: steps, device: "bulk-350nm", edits: withLimit("slew: 2V/s")}.check(t)
		if !badinput.Is(err) || !strings.Contains(err.Error(), "cannot be ramped") {
			t.Errorf("%s: %v", steps, err)
		}
	}
}

func TestCheckWarnsOfAForwardBiasedJunction(t *testing.T) {
	for _, c := range []struct{ device, steps, want string }{
		{"bulk-350nm", "- spot: {name: a, bulk: 0.6V}", "source and the bulk of n-channel"},
		{"bulk-350nm", "- sweep: {name: a, drain: {from: 1V, to: -1V, points: 3}}", "drain and the bulk"},
		{"pmos-350nm", "- stress: {drain: 1V, duration: 1s}", "by 1 V"},
		{"bulk-350nm", "- spot: {name: a, source: -1V, bulk: -1V}", "while the sources are switched"},
		{"bulk-350nm", "- spot: {name: a, gate: -1V, drain: 1V, bulk: -1V}", ""},
		{"pmos-350nm", "- spot: {name: a, drain: -1V, bulk: 1V}", ""},
	} {
		plan, err := lab{sequence: c.steps, device: c.device}.check(t)
		must(t, err)
		got := said(plan.Diagnostics, codes.ForwardJunction.Code)
		if !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%s on %s: %q", c.steps, c.device, got)
		}
	}
}

func TestTheLibraryForwardBiasesNothing(t *testing.T) {
	for _, name := range sequences.Names() {
		plan, err := vtstation.Check(vtstation.Request{Sequence: name})
		must(t, err)
		if got := said(plan.Diagnostics, codes.ForwardJunction.Code); got != "" {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestCheckTellsOfAnAnalyzersOwnOrder(t *testing.T) {
	const heldOff = "- sweep: {name: a, gate: -4V, drain: {from: 5V, to: 10V, points: 3}}"
	for _, c := range []struct {
		station, steps string
		want           diagnostic.Level
	}{{"sim-4145", heldOff, diagnostic.Warning}, {"sim-4145", transfer, diagnostic.Note}, {"sim", heldOff, ""}} {
		l := lab{sequence: c.steps, station: c.station, device: "depletion-nmos"}
		plan, err := l.check(t)
		must(t, err)
		var level diagnostic.Level
		for _, d := range plan.Diagnostics {
			if d.Code == codes.OwnBiasOrder.Code {
				level = d.Level
			}
		}
		if level != c.want {
			t.Errorf("%s, %s: %v", c.station, c.steps, plan.Diagnostics)
		}
		request := l.request(t)
		_, err = vtstation.Run(t.Context(), request)
		must(t, err)
		if peak := request.Simulator.State().PeakCurrent; c.steps == heldOff && (peak > 1e-6) != (level != "") {
			t.Errorf("%s: the device that is held off carried %g A", c.station, peak)
		}
	}
}

func TestQuantitiesThatNoBenchCouldMean(t *testing.T) {
	parseDevice := func(lines string) error {
		_, err := configs.ParseDevices(configs.Source{Origin: "d.yaml", Text: "name: d\npolarity: n\n" + lines})
		return err
	}
	for lines, want := range map[string]string{
		"limits: {voltage: 1800MV}": "did you mean 1800mV?",
		"limits: {current: 10 MA}":  "did you mean 10mA?",
		"limits: {power: 5MW}":      "did you mean 5mW?",
		"limits: {slew: 100MV/s}":   "did you mean 100mV/s?",
		"limits: {voltage: 1.8e9V}": "check its prefix and its exponent",
		"width: 10m":                "did you mean 10um or 10nm?",
		"length: 180mm":             "did you mean 180um or 180nm?",
		"temperature: 300kK":        "no bench could mean",
	} {
		if err := parseDevice(lines); !badinput.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", lines, err)
		}
	}
	must(t, parseDevice("width: 1m\nlimits: {voltage: 10kV, current: 1500A, power: 2kW, slew: 1V/ns}"))
	for _, l := range []lab{
		{sequence: "- spot: {name: a, gate: {voltage: 1V, compliance: 1MA}}", device: "bulk-350nm"},
		{sequence: "gm-id", device: "bulk-350nm", set: []string{"vt_max=600MV"}},
	} {
		if _, err := l.check(t); !badinput.Is(err) || !strings.Contains(err.Error(), "no bench could mean; did you mean") {
			t.Errorf("%+v: %v", l, err)
		}
	}
	for _, l := range []lab{
		{sequence: "bti", device: "bulk-350nm", set: []string{"duration=10Ms"}},
		{sequence: "gm-id", device: "bulk-350nm", edits: []string{"16um", "0.5m"}},
	} {
		if plan, err := l.check(t); err != nil || !plan.Diagnostics.Has(codes.UnlikelyValue.Code) {
			t.Errorf("%+v: %v", l, err)
		}
	}
}
