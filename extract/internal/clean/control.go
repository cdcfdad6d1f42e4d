package clean

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/noise"
)

// LeastChannel is the current, in amperes, below which a curve may be only the cables' leakage.
const LeastChannel = 1e-10

// leastControl is the ratio of on to off current under which the gate has no control.
const leastControl = 1.1

// Behaviour is what the current does as the gate is driven on.
type Behaviour int

// The behaviours. Only the first is a working transistor's.
const (
	TurnsOn      Behaviour = iota
	GateConducts           // the gate carries over half as much as the drain
	Resistor               // a straight line through zero
	Reverses               // a sizeable current flows each way
	Falls
	RisesAndFalls
	Open    // it never leaves the noise
	Stuck   // it is steady, and clear of the noise
	Erratic // it is steady when off, and jumps about when on
)

// Control is how the gate controls the current.
type Control struct {
	Behaviour Behaviour
	On, Gate  float64 // the reading, and the size of the gate current, at the on end
}

// FindControl compares the two ends of a curve of five or more points, in order from off to on. ig may be nil.
// A conductance, unlike a current, may change its sign without fault.
func FindControl(x, id, ig []float64, isConductance bool) Control {
	const (
		mostAtEnd   = 5   // points whose median stands for an end
		shortCurve  = 12  // on fewer points the differences are mostly signal
		gateShare   = 0.5 // of the drain current
		clearRatio  = 2   // by which one level clearly exceeds another
		significant = 6   // the rest are in standard deviations of a reading
		distinct    = 10
		sizeable    = 20
		precise     = 100
	)
	n := len(id)
	end := min(1+n/20*2, mostAtEnd) // an odd number, about a tenth of the curve
	low, high := noise.Level(id[:end]), noise.Level(id[n-end:])
	c := Control{On: high}
	if ig != nil {
		c.Gate = math.Abs(noise.Level(ig[n-end:]))
	}
	scatter := noise.Scatter(id)
	if n < shortCurve {
		scatter = min(scatter, noise.Scatter(id[:n/2+1]))
	}
	switch {
	case c.Gate > gateShare*math.Abs(high) && c.Gate > distinct*noise.Scatter(ig):
		c.Behaviour = GateConducts
	case math.Abs(high-low) > precise*scatter && isOhmic(x, id):
		c.Behaviour = Resistor
	case !isConductance && reverses(id, max(sizeable*scatter, LeastChannel)):
		c.Behaviour = Reverses
	case high-low > significant*scatter && high > significant*scatter && high > leastControl*low:
		c.Behaviour = TurnsOn
	case low-high > significant*scatter && low > clearRatio*math.Abs(high):
		c.Behaviour = Falls
	case noise.Level(id[n/2-2:n/2+3]) > max(sizeable*scatter, LeastChannel, clearRatio*low, clearRatio*high):
		c.Behaviour = RisesAndFalls
	case high < distinct*scatter || high < LeastChannel:
		c.Behaviour = Open
	default:
		c.Behaviour = Stuck
	}
	return c
}

// reverses reports whether a fair part of the sweep carries more than the least current in each direction.
func reverses(id []float64, least float64) bool {
	const leastShare = 0.1 // of the larger direction
	var samples [16]float64
	for k := range samples {
		samples[k] = id[k*(len(id)-1)/(len(samples)-1)]
	}
	if slices.Min(samples[:]) > -least {
		return false
	}
	slices.Sort(samples[:])
	backward, onward := -samples[2], samples[len(samples)-2]
	return min(backward, onward) > max(least, leastShare*max(backward, onward))
}

// isOhmic reports whether the readings lie on one line that reaches zero within the sweep.
func isOhmic(x, id []float64) bool {
	const (
		straight = 0.04 // of the whole rise
		nearZero = 40   // an end within this fraction of that tolerance counts as zero
	)
	n := len(id)
	first, last := id[0], id[n-1]
	tolerance := straight * math.Abs(last-first)
	for _, i := range [...]int{n / 8, n / 4, n / 2, n - 1 - n/4} {
		if math.Abs(id[i]-first-(last-first)*(x[i]-x[0])/(x[n-1]-x[0])) > tolerance {
			return false
		}
	}
	return min(first, last) < tolerance/nearZero && max(first, last) > -tolerance/nearZero
}

// GateLeakage counts the points lo..hi-1 at which the gate carries over 5 % of the drain current, clear of the noise
// of both. It also gives the largest such gate current. off is a steady current that was taken off the readings.
func GateLeakage(r *noise.Readings, ig []float64, off float64, lo, hi int) (count int, worst float64) {
	const (
		share       = 0.05
		gateSigmas  = 5
		floorSigmas = 3
	)
	scatter := noise.Scatter(ig)
	for i := lo; i < hi; i++ {
		gate := math.Abs(ig[i])
		if gate > share*(r.ID[i]+off) && gate > gateSigmas*scatter && gate > floorSigmas*r.Floor {
			count++
			worst = max(worst, gate)
		}
	}
	return count, worst
}
