package configs

import (
	"strings"
	"testing"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

func TestModelMistakesAreRefusedOnTheirLine(t *testing.T) {
	const (
		head  = "name: d\npolarity: n\nlength: 1um\nmodel:\n"
		ideal = "  kind: charge-based\n  slope_factor: 1.3\n  specific_current: 1uA\n"
		tft   = "  kind: tft\n  exponent: 3\n  gain: 1nA\n"
	)
	for _, c := range []struct{ model, want string }{
		{ideal + "  dibl: 50", "d.yaml:8: the model's dibl cannot be 50"},
		{ideal + "  series_resistance: -5ohm", "d.yaml:8: the model's series_resistance cannot be"},
		{ideal + "  length_reduction: 1um", "d.yaml:8: the model's length_reduction leaves no channel"},
		{ideal + "  halo:\n    length: 0.5um\n    threshold_rise: 0.1V", "d.yaml:9: the model's halo.length leaves no channel"},
		{ideal + "  mobility: 300 cm2/Vs", "d.yaml:8: the model's mobility has no meaning beside specific_current"},
		{ideal + "  saturation_velocity: 1e5 m/s", "d.yaml:8: the model's saturation_velocity needs the size"},
		{ideal + "  ageing:\n    bti: {shift: 1mV}", "d.yaml:9: the model's ageing.bti.exponent is missing"},
		{"  kind: charge-based\n  slope_factor: 1.3\n  mobility: 300 cm2/Vs", "d.yaml:7: the model's mobility needs the size"},
		{"  kind: surface-potential\n  threshold: 0.4V", "doping is missing"},
		{"  kind: surface-potential\n  doping: 1e17 cm^-3\n  threshold: 0.4V", "d.yaml:7: the model's threshold has no meaning"},
		{"  threshold: 0.4V", "kind is missing"},
		{tft, "swing is missing"},
		{ideal + "  hump: {share: 1%}", "d.yaml:8: the model's hump.threshold_drop is missing"},
		{ideal + "  overlap_capacitance: 0.3 fF/um", "d.yaml:8: the model's overlap_capacitance needs the size"},
		{tft + "  swing: 1 V/dec\n  gidl: {current: 1pA}", "d.yaml:9: the model's gidl has no meaning for a tft"},
		{tft + "  swing: 1 V/dec\n  tail_states: {exponent: 0.4}", "d.yaml:9: the model's tail_states has no meaning"},
		{tft + "  swing: 0.3 V/dec\n  junction: {leakage: 1fA}", "d.yaml:9: the model's junction has no meaning for a tft"},
		{ideal + "devices:\n  - id: a\n  - id: b\n    model: {slope_factor: 0.9}", "d.yaml:11: the model's slope_factor cannot be"},
	} {
		_, err := ParseDevices(Source{Origin: "d.yaml", Text: head + c.model + "\n"})
		if !badinput.Is(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s\ngives %v, want %q", c.model, err, c.want)
		}
	}
}
