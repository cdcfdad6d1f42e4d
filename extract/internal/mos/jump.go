package mos

import (
	"math"
	"slices"
)

// Jump returns the point after which the trace steps to another level, as when a probe lifts or lands, or else −1.
//
// A step is one slope that departs from the mean of those on either side by far more than the noise, and by far more
// than the two slopes on each side differ among themselves. So the steep but smooth rise of a channel is none.
func (t *Trace) Jump() int {
	const (
		reach       = 2 // slopes on each side
		leastSigmas = 8
		leastRatio  = 6
		leastShare  = 0.002 // of the greatest reading; a change of range may step by less
	)
	slope := func(i int) float64 { return (t.Y[i+1] - t.Y[i]) / (t.V[i+1] - t.V[i]) }
	greatest := max(slices.Max(t.Y), -slices.Min(t.Y))
	last := len(t.Y) - 2
	for i := 0; i <= last; i++ {
		least, most := math.Inf(1), math.Inf(-1)
		first := min(max(i-reach, 0), last-2*reach)
		for k := first; k <= first+2*reach; k++ {
			if k != i {
				least, most = min(least, slope(k)), max(most, slope(k))
			}
		}
		width := t.V[i+1] - t.V[i]
		step := math.Abs(slope(i)-(least+most)/2) * width
		if step > max(leastSigmas*max(t.Sigma[i], t.Sigma[i+1]), leastRatio*(most-least)*width, leastShare*greatest) {
			return i
		}
	}
	return -1
}
