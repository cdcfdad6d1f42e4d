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

// parts holds each part's uncertainty as a Value with no parts of its own. Values share it, so it is never changed
// once one of them holds it.
type parts [partCount]Value

// withParts returns the value after applying a change to a copy of each part.
func (v Value) withParts(change func(Value) Value) Value {
	if v.parts != nil {
		changed := *v.parts
		for p := range changed {
			changed[p] = change(changed[p])
		}
		v.parts = &changed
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
	widened[part].Scatter = math.Hypot(widened[part].Scatter, u)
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
	return v.parts[part].ScatterU()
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
	var combined *parts
	for k := range inputs {
		if inputs[k].parts != nil {
			combined = new(parts)
			break
		}
	}
	if combined == nil {
		return nil
	}
	column := make([]Value, len(inputs))
	for p := range combined {
		present := false
		for k := range inputs {
			if from := inputs[k].parts; from != nil {
				column[k] = from[p]
				present = present || from[p].Scatter != 0 || len(from[p].Terms) > 0
			}
		}
		if present {
			combined[p] = combineScatter(slopes, column)
		}
	}
	return combined
}
