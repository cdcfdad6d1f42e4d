// Package samples is arithmetic on a column of readings, in which NaN is no value.
package samples

import (
	"math"
	"slices"
)

// Span returns the range of the values that are not NaN. With none, lowest is above highest.
func Span(values []float64) (lowest, highest float64) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if v < lowest {
			lowest = v
		}
		if v > highest {
			highest = v
		}
	}
	return lowest, highest
}

// Evenness is the share of the steps that have the typical size.
func Evenness(values []float64) float64 {
	const within = 0.05 // of a step
	step, even := TypicalStep(values), 0
	for i := 1; i < len(values); i++ {
		if math.Abs(math.Abs(values[i]-values[i-1])-step) < within*step {
			even++
		}
	}
	return float64(even) / float64(max(1, len(values)-1))
}

// TypicalStep is the median size of a change from one value to the next, judged from a sample.
func TypicalStep(values []float64) float64 {
	var buffer [31]float64
	steps := buffer[:0]
	// A stride that is in step with the sweeps could land on every jump between them; the offset avoids that.
	stride := len(values)/len(buffer) + 1
	for k := range len(buffer) {
		if i := 1 + k*stride + k%stride; i < len(values) {
			if step := math.Abs(values[i] - values[i-1]); !math.IsNaN(step) {
				steps = append(steps, step)
			}
		}
	}
	if len(steps) == 0 {
		return 0
	}
	slices.Sort(steps)
	return steps[(len(steps)-1)/2]
}

// CountMoves counts the times that values get further than deadband from where they last settled.
func CountMoves(values []float64, deadband float64) (moves int) {
	settled := math.NaN()
	for _, v := range values {
		if math.Abs(v-settled) > deadband {
			moves++
			settled = v
		} else if math.IsNaN(settled) {
			settled = v
		}
	}
	return moves
}

// IsConstant reports whether all the values are exactly the same.
func IsConstant(values []float64) bool {
	for _, v := range values {
		if v != values[0] {
			return false
		}
	}
	return true
}

// Median needs at least one value.
func Median(values []float64) float64 {
	if IsConstant(values) {
		return values[0]
	}
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	return sorted[len(sorted)/2]
}

// Repeated returns a column that holds one value.
func Repeated(value float64, count int) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = value
	}
	return values
}

// FillGaps gives a held value to the cells that leave it out: those below it, and any above the first.
func FillGaps(values []float64) {
	last := math.NaN()
	if at := slices.IndexFunc(values, func(v float64) bool { return !math.IsNaN(v) }); at >= 0 {
		last = values[at]
	}
	for i, v := range values {
		if math.IsNaN(v) {
			values[i] = last
		}
		last = values[i]
	}
}

// Peak returns the value of greatest magnitude, with its sign. It is zero if there is no value.
func Peak(values []float64) (peak float64) {
	for _, v := range values {
		if math.Abs(v) > math.Abs(peak) {
			peak = v
		}
	}
	return peak
}
