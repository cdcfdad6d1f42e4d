package noise

import "math"

// stencilPoints is the length of a fifth difference, which removes any quartic and leaves the scatter about it.
const stencilPoints = 6

// stencil holds the weights of a divided difference, scaled so that their squares sum to one.
type stencil [stencilPoints]float64

var evenStencil = newStencil([]float64{0, 1, 2, 3, 4, 5})

// newStencil gives the weights for the first six of x, which must be distinct.
func newStencil(x []float64) stencil {
	var weights stencil
	scale := 1 / (x[stencilPoints-1] - x[0])
	sum := 0.0
	for j := range weights {
		product := 1.0
		for k := range weights {
			if k != j {
				product *= (x[j] - x[k]) * scale
			}
		}
		weights[j] = 1 / product
		sum += weights[j] * weights[j]
	}
	for j := range weights {
		weights[j] /= math.Sqrt(sum)
	}
	return weights
}

// Difference is one stencil's output. Its mean is zero, and its variance is
// Noise²·perNoise + Floor²·perFloor + Wander²·perWander.
type Difference struct {
	value, perNoise, perFloor float64
	perWander                 float64 // FindWander sets it
	middle                    int     // the point at the stencil's middle
}

func (m *Model) variance(d *Difference) float64 {
	return m.Noise*m.Noise*d.perNoise + m.Floor*m.Floor*d.perFloor + m.Wander*m.Wander*d.perWander
}

// Sample is the differences that a Model is fitted to: those of the off state, and those of the rising curve.
type Sample struct{ off, rising []Difference }

// FineSample divides the differences that AppendDifferences gave.
func FineSample(r *Readings, fifth []Difference) Sample {
	split := min(r.clearOfFoot(), len(fifth))
	return Sample{off: fifth[max(0, split-mostOffPoints):split], rising: fifth[split:]}
}

// AppendDifferences appends a fifth difference for each run of six points, so that entry i starts at point i.
// It is of ln ID where the run is clear of the foot, and of ID itself elsewhere. It needs Foot.
func AppendDifferences(all []Difference, r *Readings) []Difference {
	const equalSteps = 1e-9 // relative; it allows for rounding only
	start := r.clearOfFoot()
	evenFor := 0 // how many steps in a row have equalled the one before
	var uneven stencil
	for i := 2; i < len(r.X); i++ {
		step := r.X[i] - r.X[i-1]
		evenFor++
		if math.Abs(step-(r.X[i-1]-r.X[i-2])) > equalSteps*step {
			evenFor = 0
		}
		first := i - stencilPoints + 1
		if first < 0 {
			continue
		}
		weights := &evenStencil
		if evenFor < stencilPoints-2 {
			uneven = newStencil(r.X[first:])
			weights = &uneven
		}
		all = append(all, Difference{middle: first + stencilPoints/2})
		d := &all[len(all)-1]
		var value, squares float64
		id := (*stencil)(r.ID[first:])
		if first >= start {
			logID := (*stencil)(r.LogID[first:])
			for j, w := range weights {
				relative := w / id[j]
				value += w * logID[j]
				squares += relative * relative
			}
			d.value, d.perNoise, d.perFloor = value, 1, squares
		} else {
			for j, w := range weights {
				value += w * id[j]
				squares += w * id[j] * w * id[j]
			}
			d.value, d.perNoise, d.perFloor = value, squares, 1
		}
	}
	return all
}
