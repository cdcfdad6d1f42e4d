package numeric

import "math"

// NormalQuartile is the median size of a standard normal deviate. It turns a median deviation into a standard one.
const NormalQuartile = 0.6745

// LambertWExp is W(eᵗ): the w that solves w + ln w = t, by the iteration of Fritsch, Shafer and Crowley,
// which has four times the digits after each step.
func LambertWExp(t float64) float64 {
	const (
		tiny  = -9 // below this four terms of the series give W to rounding
		large = 30 // above this ln(1 + eᵗ), the first guess, is t
	)
	if t < tiny {
		z := math.Exp(t)
		return z * (1 - z*(1-z*(1.5-z*8/3)))
	}
	w := t
	if t < large {
		w = math.Log1p(math.Exp(t))
	}
	for range 20 {
		miss := t - w - math.Log(w)
		q := 2 * (1 + w) * (1 + w + 2*miss/3)
		step := w * miss / (1 + w) * (q - miss) / (q - 2*miss)
		w += step
		if math.Abs(step) < 1e-4*w { // the next step would be below rounding
			break
		}
	}
	return w
}

// Student is the factor that keeps ±1.96·u a 95 % interval when u itself rests on few degrees of freedom.
// It is the Cornish-Fisher series of Student's t, within 1 % from two degrees up.
func Student(freedom float64) float64 {
	v := 1 / max(freedom, 1)
	return 1 + v*(1.2104+v*(1.4401+v*(1.3040+v*(0.8111+v*0.7171))))
}

// Median reorders x and returns its middle value, in linear time.
func Median(x []float64) float64 {
	if len(x) == 0 {
		return 0
	}
	middle := len(x) / 2
	for lo, hi := 0, len(x)-1; lo < hi; {
		pivot, i, j := x[middle], lo, hi
		for i <= j {
			for x[i] < pivot {
				i++
			}
			for x[j] > pivot {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i, j = i+1, j-1
			}
		}
		if j < middle {
			lo = i
		}
		if i > middle {
			hi = j
		}
	}
	return x[middle]
}

// Maximise finds the highest point of a smooth f on [lo, hi], by a grid and then parabolas.
// Each round makes the position about sixteen times as exact.
func Maximise(f func(float64) float64, lo, hi float64, rounds int) float64 {
	const cells = 12
	step := (hi - lo) / cells
	best, highest := lo, math.Inf(-1)
	for i := 0; i <= cells; i++ {
		x := min(lo+float64(i)*step, hi)
		if y := f(x); y > highest {
			best, highest = x, y
		}
	}
	for range rounds {
		step /= 2
		centre := min(max(best, lo+step), hi-step)
		left, middle, right := f(centre-step), f(centre), f(centre+step)
		if bend := 2*middle - left - right; bend > 0 && Finite(bend) {
			best = centre + step*min(max((right-left)/(2*bend), -2), 2)
			best = min(max(best, lo), hi)
		}
		step /= 2
	}
	return best
}

// Root finds where a rising f crosses zero, starting from a guess inside [lo, hi].
// f gives its value and its slope. It takes Newton's steps, and bisects when one would leave the bracket.
func Root(f func(float64) (value, slope float64), guess, lo, hi float64) (float64, bool) {
	const (
		precision = 1e-9 // of the interval
		mostSteps = 60
	)
	x := guess
	tolerance := precision * (hi - lo)
	for range mostSteps {
		value, slope := f(x)
		step := -value / slope
		if slope > 0 && math.Abs(step) <= tolerance {
			return x + step, true
		}
		if value < 0 {
			lo = x
		} else {
			hi = x
		}
		x += step
		if !(x > lo && x < hi) {
			x = (lo + hi) / 2
		}
	}
	return 0, false
}

// Finite reports whether x is an ordinary number.
func Finite(x float64) bool {
	return x-x == 0 // NaN and the infinities give NaN
}

// At reads a column that may be nil, which means zero.
func At(column []float64, i int) float64 {
	if column == nil {
		return 0
	}
	return column[i]
}

// Warp is √(1 + current/knee) − 1, in a form that keeps its digits at small currents.
func Warp(current, knee float64) float64 {
	return current / (knee + math.Sqrt(knee*(knee+current)))
}

// LogSum adds up the logarithms of numbers from 1 up, and takes few logarithms to do so.
type LogSum struct{ sum, product float64 }

// Add takes in one number.
func (s *LogSum) Add(x float64) {
	const large = 1e150 // well short of overflow
	s.product = max(s.product, 1) * x
	if s.product > large {
		s.sum += math.Log(s.product)
		s.product = 1
	}
}

// Sum is the total so far.
func (s *LogSum) Sum() float64 { return s.sum + math.Log(max(s.product, 1)) }
