package numeric

import "math"

// Part is a cause of uncertainty other than the scatter that a repeat of the measurement would show.
// The public Budget of package extract describes each.
type Part int

// The parts.
const (
	Floor Part = iota
	Interpolation
	Window
	Model
	Criterion
	Instrument
	Sampling
	partCount
)

// parts holds each part's uncertainty. Values share it, so it is never changed once one of them holds it.
// Only a family's values have correlated parts, so those are kept apart, and the usual ones are quick to copy.
type parts struct {
	independent [partCount]float64
	correlated  *[partCount]Value // only their From and Terms count; nil if none has any
}

// get is one part, as a Value with no parts of its own.
func (ps *parts) get(p Part) Value {
	var v Value
	if ps.correlated != nil {
		v = ps.correlated[p]
	}
	v.Scatter = ps.independent[p]
	return v
}

// newParts makes parts from a function that gives each.
func newParts(part func(Part) Value) *parts {
	made := new(parts)
	for p := range partCount {
		v := part(p)
		made.independent[p] = v.Scatter
		if len(v.Terms) == 0 {
			continue
		}
		if made.correlated == nil {
			made.correlated = new([partCount]Value)
		}
		made.correlated[p] = v
	}
	return made
}

// withParts returns the value after applying a change to a copy of each part.
func (v Value) withParts(change func(Value) Value) Value {
	if v.parts != nil {
		v.parts = newParts(func(p Part) Value { return change(v.parts.get(p)) })
	}
	return v
}

// Widen adds an uncertainty to one part of the budget. It is independent of everything else, and its sign is ignored.
func (v Value) Widen(part Part, u float64) Value {
	if u == 0 {
		return v
	}
	var widened parts
	if v.parts != nil {
		widened = *v.parts
	}
	widened.independent[part] = math.Hypot(widened.independent[part], u)
	v.parts = &widened
	return v
}

// ScatterU is the uncertainty that a repeat of the measurement would show.
func (v Value) ScatterU() float64 { return math.Sqrt(v.scatterVariance()) }

// PartU is the uncertainty from one of the other causes.
func (v Value) PartU(part Part) float64 {
	if v.parts == nil {
		return 0
	}
	return v.parts.get(part).ScatterU()
}

// Detached has the same budget, but is independent of every other value.
func (v Value) Detached() Value {
	detach := func(v Value) Value { return Value{X: v.X, Scatter: v.ScatterU(), parts: v.parts} }
	return detach(v).withParts(detach)
}

// AsReading makes a value that was found elsewhere into reading number index of a further fit. It keeps the budget,
// and values derived from the result are correlated through each of its parts.
func (v Value) AsReading(index int) Value {
	number := func(v Value) Value {
		return Value{X: v.X, From: index, Terms: []float64{v.ScatterU()}, parts: v.parts}
	}
	return number(v).withParts(number)
}

// combineParts is Linear for the parts. It gives nil if no input has any.
func combineParts(slopes []float64, inputs []Value) *parts {
	var variance [partCount]float64
	var present, correlated bool
	for k := range inputs {
		from := inputs[k].parts
		if from == nil {
			continue
		}
		present = true
		correlated = correlated || from.correlated != nil
		for p, u := range from.independent {
			variance[p] += slopes[k] * u * slopes[k] * u
		}
	}
	if !present {
		return nil
	}
	if !correlated {
		combined := new(parts)
		for p := range variance {
			combined.independent[p] = math.Sqrt(variance[p])
		}
		return combined
	}
	column := make([]Value, len(inputs))
	return newParts(func(p Part) Value {
		for k := range inputs {
			if from := inputs[k].parts; from != nil {
				column[k] = from.get(p)
			}
		}
		return combineScatter(slopes, column)
	})
}
