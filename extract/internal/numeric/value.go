// Package numeric holds the fits, searches and error propagation that the extraction methods share.
package numeric

import "math"

// Value is an estimate that remembers how each reading's noise moves it,
// so that estimates drawn from the same readings combine with their correlation.
type Value struct {
	X     float64
	From  int       // the reading that Terms[0] belongs to
	Terms []float64 // the change in X for one standard deviation of each reading
	Extra float64   // uncertainty that is independent of everything else
}

// Reading is the value of reading number index, whose standard deviation is u.
func Reading(x, u float64, index int) Value {
	return Value{X: x, From: index, Terms: []float64{u}}
}

// U is the standard uncertainty.
func (v Value) U() float64 {
	variance := v.Extra * v.Extra
	for _, term := range v.Terms {
		variance += term * term
	}
	return math.Sqrt(variance)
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

// Widen adds an independent uncertainty.
func (v Value) Widen(u float64) Value {
	v.Extra = math.Hypot(v.Extra, u)
	return v
}

// Renumber moves the value's readings along, to keep the readings of several curves apart.
func (v Value) Renumber(offset int) Value {
	v.From += offset
	return v
}

// Linear is the value x of a function that has the given slopes against its inputs.
func Linear(x float64, slopes []float64, inputs ...Value) Value {
	from, to := math.MaxInt, 0
	for _, in := range inputs {
		if len(in.Terms) > 0 {
			from, to = min(from, in.From), max(to, in.From+len(in.Terms))
		}
	}
	out := Value{X: x}
	if from < to {
		out.From, out.Terms = from, make([]float64, to-from)
	}
	extra := 0.0
	for k, in := range inputs {
		for i, term := range in.Terms {
			out.Terms[in.From-from+i] += slopes[k] * term
		}
		extra += slopes[k] * in.Extra * slopes[k] * in.Extra
	}
	out.Extra = math.Sqrt(extra)
	return out
}

// Derive evaluates f at the inputs and propagates their uncertainties to first order.
func Derive(f func(x []float64) float64, inputs ...Value) Value {
	x, slopes := Centres(inputs), make([]float64, len(inputs))
	for k, in := range inputs {
		step := 1e-6 * (math.Abs(in.X) + in.U())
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
