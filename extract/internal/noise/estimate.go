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
)

// Estimate fits Noise, Floor and Freedom to the differences that AppendDifferences gave, and keeps Leak.
// Differences see only white noise: a slow wander, or a step of gain, is not in the answer.
// The curve must have five points or more.
func Estimate(r *Readings, differences []Difference) Model {
	split := min(r.clearOfFoot(), len(differences))
	return fitModel(r, differences[max(0, split-mostOffPoints):split], differences[split:])
}

// fitModel starts Noise from the upper half of the curve and Floor from around its foot, and refines the two
// together. The differences are those of the off state, and those of the rising curve.
func fitModel(r *Readings, off, rising []Difference) Model {
	const (
		assumedNoise   = 0.003 // the most that is believed of a curve too short to show its own
		assumedFreedom = 3
		rounds         = 3
	)
	m := r.Model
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
		floorFreedom = m.refine(off, rising)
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

// refine makes one step towards the Noise and Floor at which the squared differences equal their variances on
// average. Each difference counts for each of the two by the square of that one's share in its variance.
// It returns the degrees of freedom behind the floor.
func (m *Model) refine(off, rising []Difference) (floorFreedom float64) {
	const (
		correlation = 2.8 // neighbouring differences share readings, so this many are worth one
		outlier     = 14  // in variances; chance exceeds it once in 5,000 times
	)
	var noiseSum, noiseCount, floorSum, floorCount float64
	relative := m.Noise * m.Noise
	for _, part := range [...][]Difference{off, rising} {
		for _, d := range part {
			inverse := 1 / m.variance(d)
			share := relative * d.perNoise * inverse
			if ratio := d.value * d.value * inverse; ratio < outlier {
				noiseSum += share * share * ratio
				noiseCount += share * share
				floorSum += (1 - share) * (1 - share) * ratio
				floorCount += (1 - share) * (1 - share)
			}
		}
	}
	if noiseCount > 0 {
		m.Noise = max(m.Noise*math.Sqrt(noiseSum/noiseCount), leastNoise)
	}
	if floorCount > 0 {
		m.Floor *= math.Sqrt(floorSum / floorCount)
	}
	m.Freedom = 1 + (noiseCount+floorCount/2)/correlation
	return 1 + floorCount/correlation
}
