package extract

import (
	"iter"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// Budget splits a parameter's standard uncertainty by cause, in the parameter's unit. U is the root sum of squares.
// It is zero in a result that was stored without one. Later releases may add parts.
type Budget struct {
	// Scatter is what repeating the measurement would show.
	Scatter float64 `json:"scatter"`
	// Floor is from leakage, an offset or a late start, which hides the bottom of the curve.
	Floor float64 `json:"floor,omitempty"`
	// Interpolation is from steps too large to show the curve between them.
	Interpolation float64 `json:"interpolation,omitempty"`
	// Window is how far the answer moves with the range of points that is fitted.
	Window float64 `json:"window,omitempty"`
	// Model is from the fitted function's not being the curve's own.
	Model float64 `json:"model,omitempty"`
	// Criterion is from the current at which a threshold is read.
	Criterion float64 `json:"criterion,omitempty"`
	// Instrument is from errors that readings share, such as a step of gain between ranges.
	Instrument float64 `json:"instrument,omitempty"`
	// Sampling is from having measured only some devices of a population.
	Sampling float64 `json:"sampling,omitempty"`
}

// budgetPart ties a field of Budget, other than Scatter, to its name and to its part in an estimate.
type budgetPart struct {
	name string
	part numeric.Part
	u    *float64
}

func (b *Budget) otherParts() [7]budgetPart {
	return [...]budgetPart{
		{"floor", numeric.Floor, &b.Floor},
		{"interpolation", numeric.Interpolation, &b.Interpolation},
		{"window", numeric.Window, &b.Window},
		{"model", numeric.Model, &b.Model},
		{"criterion", numeric.Criterion, &b.Criterion},
		{"instrument", numeric.Instrument, &b.Instrument},
		{"sampling", numeric.Sampling, &b.Sampling},
	}
}

// Parts yields the parts that are not zero, in the order of the fields, each with its name in JSON.
func (b Budget) Parts() iter.Seq2[string, float64] {
	return func(yield func(string, float64) bool) {
		if b.Scatter != 0 && !yield("scatter", b.Scatter) {
			return
		}
		for _, p := range b.otherParts() {
			if *p.u != 0 && !yield(p.name, *p.u) {
				return
			}
		}
	}
}

func budgetOf(v numeric.Value) Budget {
	b := Budget{Scatter: v.ScatterU()}
	for _, p := range b.otherParts() {
		*p.u = v.PartU(p.part)
	}
	return b
}

// estimate turns a reported parameter back into an estimate, which is independent of every other.
func (p Parameter) estimate() numeric.Value {
	v := numeric.Value{X: p.Value, Scatter: p.Budget.Scatter}
	for _, other := range p.Budget.otherParts() {
		v = v.Widen(other.part, *other.u)
	}
	return v
}
