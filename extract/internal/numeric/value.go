// Package numeric holds the fits, searches and error propagation that the extraction methods share.
package numeric

import "math"

// Value is an estimate that remembers how each reading's noise moves it,
// so that estimates drawn from the same readings combine with their correlation.
// Terms and Scatter make up its scatter. Widen adds the other parts of its budget.
type Value struct {
	X       float64
	From    int       // the reading that Terms[0] belongs to
	Terms   []float64 // the change in X for one standard deviation of each reading
	Scatter float64   // scatter that is independent of everything else
	parts   *parts    // the other causes of uncertainty; nil if there are none
}

// Reading is the value of reading number index, whose standard deviation is u.
func Reading(x, u float64, index int) Value {
	return Value{X: x, From: index, Terms: []float64{u}}
}

// U is the standard uncertainty: the root sum of squares of the scatter and the other parts.
func (v Value) U() float64 {
	variance := v.scatterVariance()
	if v.parts != nil {
		for p := range partCount {
			variance += v.parts.get(p).scatterVariance()
		}
	}
	return math.Sqrt(variance)
}

func (v Value) scatterVariance() float64 {
	variance := v.Scatter * v.Scatter
	for _, term := range v.Terms {
		variance += term * term
	}
	return variance
}

// Plus adds an exact number.
func (v Value) Plus(offset float64) Value {
	v.X += offset
	return v
}

// Times multiplies by an exact number.
func (v Value) Times(factor float64) Value {
	return Linear(v.X*factor, []float64{factor}, v)
}

// ScaleU multiplies every part of the uncertainty, and leaves the value.
func (v Value) ScaleU(factor float64) Value {
	return Linear(v.X, []float64{factor}, v)
}

// Renumber moves the value's readings along, to keep the readings of several curves apart.
func (v Value) Renumber(offset int) Value {
	v.From += offset
	return v.withParts(func(part Value) Value { return part.Renumber(offset) })
}

// Linear is the value x of a function that has the given slopes against its inputs.
// Each part of the budget is propagated on its own.
func Linear(x float64, slopes []float64, inputs ...Value) Value {
	out := combineScatter(slopes, inputs)
	out.X = x
	out.parts = combineParts(slopes, inputs)
	return out
}

// combineScatter adds the terms of each reading with their signs, and the independent scatter in quadrature.
func combineScatter(slopes []float64, inputs []Value) Value {
	from, to := math.MaxInt, 0
	for k := range inputs {
		if in := &inputs[k]; len(in.Terms) > 0 {
			from, to = min(from, in.From), max(to, in.From+len(in.Terms))
		}
	}
	var out Value
	if from < to {
		out.From = from
		out.Terms = make([]float64, to-from)
	}
	variance := 0.0
	for k := range inputs {
		in := &inputs[k]
		if len(in.Terms) > 0 {
			slope, sums := slopes[k], out.Terms[in.From-from:][:len(in.Terms)]
			for i, term := range in.Terms {
				sums[i] += slope * term
			}
		}
		variance += slopes[k] * in.Scatter * slopes[k] * in.Scatter
	}
	out.Scatter = math.Sqrt(variance)
	return out
}

// Derive evaluates f at the inputs and propagates their uncertainties to first order.
func Derive(f func(x []float64) float64, inputs ...Value) Value {
	x, slopes := Centres(inputs), make([]float64, len(inputs))
	for k, in := range inputs {
		const relativeStep = 1e-6 // of a central difference
		step := relativeStep * (math.Abs(in.X) + in.U())
		if step == 0 {
			continue
		}
		x[k] = in.X + step
		above := f(x)
		x[k] = in.X - step
		slopes[k] = (above - f(x)) / (2 * step)
		x[k] = in.X
	}
	return Linear(f(x), slopes, inputs...)
}

// Difference is a − b.
func Difference(a, b Value) Value {
	return Linear(a.X-b.X, []float64{1, -1}, a, b)
}

// Ratio is a/b.
func Ratio(a, b Value) Value {
	return Linear(a.X/b.X, []float64{1 / b.X, -a.X / (b.X * b.X)}, a, b)
}

// Mean is the plain average.
func Mean(values []Value) Value {
	sum, shares := 0.0, make([]float64, len(values))
	for i, v := range values {
		shares[i] = 1 / float64(len(values))
		sum += shares[i] * v.X
	}
	return Linear(sum, shares, values...)
}

// Centres drops the uncertainties.
func Centres(values []Value) []float64 {
	x := make([]float64, len(values))
	for i, v := range values {
		x[i] = v.X
	}
	return x
}
