package numeric

import "math"

// shared lists the parts that like curves of like devices have in common: the same method leaves the same error on
// each. The others change with the noise, or with where the points happen to fall on the curve.
var shared = [partCount]bool{Floor: true, Window: true, Model: true, Criterion: true, Instrument: true}

// AsMember makes a value that was found on one curve into member number index of a set of like curves. Its scatter
// and its error of interpolation are its own. The parts that the members share cancel in a difference as far as they
// are equal, and do not shrink in a mean.
func (v Value) AsMember(index int) Value {
	member := v.AsReading(index)
	if member.parts != nil {
		for p := range member.parts {
			if shared[p] {
				member.parts[p].From = 0
			}
		}
	}
	return member
}

// OwnU is the uncertainty from the parts that like curves do not share.
func (v Value) OwnU() float64 {
	variance := v.scatterVariance()
	for p := range partCount {
		if !shared[p] {
			variance += v.PartU(p) * v.PartU(p)
		}
	}
	return math.Sqrt(variance)
}
