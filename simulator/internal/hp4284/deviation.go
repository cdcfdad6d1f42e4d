package hp4284

import (
	"fmt"

	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

// deviation turns one of the two displayed values into its distance from a reference. That the bus then gets the
// distance too, with a normal status, is inferred from the 4287A.
type deviation struct {
	mode      string
	reference float64
}

// leftDeviations are a previous user's: small enough that a capacitance and a conductance still look right.
var leftDeviations = [2]deviation{{"ABS", 1e-12}, {"ABS", 10e-6}}

func (d deviation) apply(value float64) float64 {
	switch d.mode {
	case "ABS":
		return value - d.reference
	case "PERC":
		return 100 * (value - d.reference) / d.reference
	}
	return value
}

func addDeviation(t *table) {
	for i := range leftDeviations {
		header := fmt.Sprint(":FUNCtion:DEV", i+1)
		mode := func(m *Meter) *string { return &m.deviations[i].mode }
		reference := func(m *Meter) *float64 { return &m.deviations[i].reference }
		t.Add(header+":MODE", scpi.Keyword(mode, "ABSolute", "PERCent", "OFF"))
		t.Add(header+":REFerence", scpi.Number(reference, scpi.Span{Min: -noValue, Max: noValue}))
	}
}
