package noise

import "math"

// decade numbers the current range that a reading was probably taken on.
func (r *Readings) decade(i int) float64 { return math.Floor(r.LogID[i] * math.Log10E) }

// FindGain is the relative error of gain that each current range has, or 0 if none shows. Ranges change at powers of
// ten or a little past them, so it shows as an excess in the fifth differences that are centred there.
// It needs the Model and the Outline.
func FindGain(r *Readings, fifth []Difference) float64 {
	return max(gainAt(r, fifth, headrooms[0]), gainAt(r, fifth, headrooms[len(headrooms)-2]))
}

func gainAt(r *Readings, fifth []Difference, headroom float64) float64 {
	const (
		perGain     = 2 * 36.0 / 252 // two ranges meet, and a step at its middle gives a fifth difference 6/√252
		largestRise = 0.6            // in ln ID; over larger steps the curve's own bend is in the differences
		sigmas      = 2.5
		skew        = 3 // χ² of few degrees has a long tail
		leastGain   = 2e-4
	)
	var count, excess, weighted, weights float64
	for _, i := range r.rangeStarts(r.ID, headroom) {
		first := i - stencilPoints/2
		if first < max(r.On, r.clearOfFoot()) || first >= len(fifth) || r.LogID[i]-r.LogID[i-1] > largestRise {
			continue
		}
		d := fifth[first]
		variance := r.Variance(i, r.White)
		ratio := d.value*d.value/variance - 1
		count++
		excess += ratio
		weighted += ratio / variance
		weights += 1 / (variance * variance)
	}
	if count == 0 || excess < sigmas*math.Sqrt(2*count)+skew {
		return 0
	}
	if gain := math.Sqrt(weighted / weights / perGain); gain > leastGain {
		return gain
	}
	return 0
}

// GainEffect adds up what the ranges' errors of gain do to one estimate. The readings of a range share its error.
type GainEffect struct{ decade, sum, squares float64 }

// Add takes in point i, whose logarithm moves the estimate by perLog. The points must come in order.
func (g *GainEffect) Add(r *Readings, i int, perLog float64) {
	if r.Gain == 0 {
		return
	}
	if decade := r.decade(i); decade != g.decade {
		g.squares += g.sum * g.sum
		g.sum = 0
		g.decade = decade
	}
	g.sum += perLog * r.Gain
}

// U is the standard uncertainty of the estimate from that cause.
func (g *GainEffect) U() float64 { return math.Sqrt(g.squares + g.sum*g.sum) }
