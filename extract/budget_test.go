package extract_test

import (
	"encoding/json"
	"maps"
	"slices"
	"testing"

	"github.com/vtstation/vtstation/extract"
)

func TestEachCauseGoesToItsPartOfTheBudget(t *testing.T) {
	leaky := func(vds float64) extract.Curve {
		return withCurrent(typical.transfer(vds), func(_, id float64) float64 { return id + 1e-9 })
	}
	roughIS := knownIS
	roughIS.SpecificCurrentU = 0.05 * roughIS.SpecificCurrent
	coarse := transfer(degraded, 300, 0.05, steps(0, 1.4, 0.2))
	unsaturated := transfer(typical, 300, 0.3, steps(0, 3, 0.02))
	for _, test := range []struct {
		largest, method, parameter string
		curves                     []extract.Curve
		options                    extract.Options
	}{
		{"scatter", "tcr", "vt", one(noisy(typical.transfer(0.05), 0.002, 1e-14, seeded(1))), none},
		{"floor", "tcr", "vt", one(leaky(0.05)), none},
		{"floor", "vt-vds", "dibl", []extract.Curve{leaky(0.5), typical.transfer(1)}, none},
		{"interpolation", "linear-extrapolation", "vt", one(coarse), none},
		{"window", "power-law", "vt", one(unsaturated), none},
		{"criterion", "constant-current", "vt", one(typical.transfer(0.05)), roughIS},
	} {
		p := get(t, last(test.method, test.curves, test.options), test.parameter)
		if parts := maps.Collect(p.Budget.Parts()); parts[test.largest] < 0.8*p.U || p.U == 0 {
			t.Errorf("%s: %s should make up most of u = %g, got %v", test.method, test.largest, p.U, parts)
		}
	}
}

func TestBudgetPartsAreInOrderAndNamedAsInJSON(t *testing.T) {
	b := extract.Budget{
		Scatter: 1, Floor: 2, Interpolation: 3, Window: 4, Model: 5, Criterion: 6, Instrument: 7, Sampling: 8,
	}
	text, err := json.Marshal(b)
	if err != nil {
		t.Fatal(err)
	}
	var stored map[string]float64
	if err := json.Unmarshal(text, &stored); err != nil || !maps.Equal(stored, maps.Collect(b.Parts())) {
		t.Errorf("%s differs from the parts: %v", text, err)
	}
	var sizes []float64
	for _, u := range b.Parts() {
		sizes = append(sizes, u)
	}
	if !slices.IsSorted(sizes) {
		t.Errorf("the parts come in the order %v", sizes)
	}
}

func TestParametersSurviveJSONWithOrWithoutABudget(t *testing.T) {
	for _, stored := range []string{
		`{"vt":{"value":0.5,"u":0.005,"unit":"V"}}`,
		`{"vt":{"value":0.5,"u":0.005,"unit":"V","budget":{"scatter":0.003,"floor":0.004}}}`,
		`{"count":{"value":3,"u":0,"unit":"","budget":{"scatter":0}}}`,
	} {
		var parameters extract.Parameters
		if err := json.Unmarshal([]byte(stored), &parameters); err != nil {
			t.Fatal(err)
		}
		if again, err := json.Marshal(parameters); err != nil || string(again) != stored {
			t.Errorf("%s came back as %s: %v", stored, again, err)
		}
	}
}
