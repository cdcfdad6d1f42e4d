package noise

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

const (
	leastNoise      = 1e-9  // keeps the weights of a computed curve finite
	mostOffPoints   = 30    // differences below the foot that count; further down the off state may be another
	fewestRising    = 4     // differences above the foot that it takes to fit the model
	chiSquareMedian = 0.455 // the median of χ² with one degree of freedom
	correlation     = 2.8   // neighbouring differences share readings, so this many are worth one
	outlier         = 14    // in variances; chance exceeds it once in 5,000 times
)

// Estimate fits Noise, Floor and Freedom to a sample, and keeps Leak. It starts Noise from the upper half of the
// curve and Floor from around its foot, and refines the two together. The curve must have five points or more.
func Estimate(r *Readings, s Sample) Model {
	const (
		assumedNoise   = 0.003 // the most that is believed of a curve too short to show its own
		assumedFreedom = 3
		rounds         = 3
	)
	off, rising := s.off, s.rising
	m := Model{Leak: r.Leak}
	m.Noise = startingNoise(rising)
	if len(rising) < fewestRising {
		if len(rising) == 0 || m.Noise > assumedNoise {
			m.Noise = assumedNoise
		}
		m.Floor = rms(r.upToFoot(offState))
		m.Freedom = assumedFreedom
		return m
	}
	ceiling := mostFloor(r)
	m.Floor = startingFloor(off, rising)
	var floorFreedom float64
	for range rounds {
		m.Floor = min(m.Floor, ceiling)
		floorFreedom = m.refine(s)
	}
	// Few points show the floor, and trusting the lowest readings too much is the worse mistake.
	widened := m.Floor * numeric.Student(floorFreedom+1)
	m.Floor = min(max(widened, leastFloor(r, m.Noise)), ceiling)
	return m
}

// startingNoise is a median estimate from the upper half of the curve, where the floor matters least.
func startingNoise(rising []Difference) float64 {
	const fewest = 12 // differences, even if they reach into the lower half
	upper := rising[max(0, min(len(rising)/2, len(rising)-fewest)):]
	var store [64]float64
	squares := store[:0]
	stride := len(upper)/len(store) + 1
	for i := 0; i < len(upper); i += stride {
		squares = append(squares, upper[i].value*upper[i].value/upper[i].perNoise)
	}
	return max(math.Sqrt(numeric.Median(squares)/chiSquareMedian), leastNoise)
}

// startingFloor is the largest floor that any difference near the foot suggests.
// It errs high, because the refinement comes down faster than it goes up.
func startingFloor(off, rising []Difference) float64 {
	const (
		below     = 6
		mostAbove = 8
	)
	above := min(mostAbove, 1+len(rising)/10)
	floor := 0.0
	for _, part := range [...][]Difference{off[max(0, len(off)-below):], rising[:above]} {
		for _, d := range part {
			floor = max(floor, math.Abs(d.value)/math.Sqrt(d.perFloor))
		}
	}
	return floor
}

// refine makes one step towards the model at which the squared differences equal their variances on average.
// Each difference counts for each source of noise by the square of that one's share in its variance.
// It returns the degrees of freedom behind the floor.
func (m *Model) refine(s Sample) (floorFreedom float64) {
	var relative, floor, wander excess
	noise2, floor2, wander2 := m.Noise*m.Noise, m.Floor*m.Floor, m.Wander*m.Wander
	for _, part := range [...][]Difference{s.off, s.rising} {
		for k := range part {
			d := &part[k]
			ofNoise, ofFloor, ofWander := noise2*d.perNoise, floor2*d.perFloor, wander2*d.perWander
			inverse := 1 / (ofNoise + ofFloor + ofWander)
			if ratio := d.value * d.value * inverse; ratio < outlier {
				relative = relative.with(ofNoise*inverse, ratio)
				floor = floor.with(ofFloor*inverse, ratio)
				wander = wander.with(ofWander*inverse, ratio)
			}
		}
	}
	m.Noise = max(m.Noise*relative.factor(), leastNoise)
	m.Floor *= floor.factor()
	m.Wander *= wander.factor()
	m.Freedom = 1 + (relative.count+floor.count/2)/correlation
	if m.Wander > 0 {
		m.Freedom = min(m.Freedom, 1+wander.count/correlation) + 2
	}
	return 1 + floor.count/correlation
}

// excess is the weighted mean of squared differences over their variances, for one source of noise.
type excess struct{ sum, count float64 }

func (e excess) with(share, ratio float64) excess {
	return excess{e.sum + share*share*ratio, e.count + share*share}
}

// factor is by how much the source is larger than was thought.
func (e excess) factor() float64 {
	if e.count == 0 {
		return 1
	}
	return math.Sqrt(e.sum / e.count)
}
