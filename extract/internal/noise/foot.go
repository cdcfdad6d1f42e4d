package noise

import (
	"math"
	"slices"
)

// The numbers of points, up to and including the foot, that stand for the off state.
const (
	nearFoot = 5
	offState = 12
)

// FindFoot sets Foot to the last point that is the lowest so far or not positive, and takes logarithms above it.
// A shallow dip among the first few points is noise on a curve that is already rising, and gives −1.
// LogID must have the capacity for every point.
func (r *Readings) FindFoot() {
	const (
		shallowDip = 1.1 // the first reading over the lowest
		earlyDip   = 4   // points
	)
	foot := 0
	for i, id := range r.ID {
		if id <= 0 || id <= r.ID[foot] {
			foot = i
		}
	}
	if lowest := r.ID[foot]; lowest > 0 && (foot == 0 || r.ID[0] < shallowDip*lowest && foot < earlyDip) {
		foot = -1
	}
	r.Foot = foot
	r.LogID = r.LogID[:len(r.ID)]
	for i := foot + 1; i < len(r.ID); i++ {
		r.LogID[i] = math.Log(r.ID[i])
	}
}

// upToFoot is the last count readings up to and including the foot, or as many as there are.
// It leaves out the descent of an ambipolar curve's other branch, which at large steps would pass for the off state.
func (r *Readings) upToFoot(count int) []float64 {
	const kept = 2 // at the end of the descent, since the lowest reading alone may be low by chance
	readings := r.ID[max(0, r.Foot+1-count) : r.Foot+1]
	if !r.Ambipolar {
		return readings
	}
	descent := 1
	for descent < len(readings) && readings[descent] < readings[descent-1] {
		descent++
	}
	return readings[max(0, descent-kept):]
}

// clearOfFoot is the first point far enough above the readings at the foot for its logarithm to mean something.
func (r *Readings) clearOfFoot() int {
	const clearance = 3
	i := r.Foot + 1
	if r.Foot < 0 {
		return i
	}
	quiet := clearance * rms(r.upToFoot(nearFoot))
	for i < len(r.ID) && r.ID[i] < quiet {
		i++
	}
	return i
}

// FindLeak is the steady current of the off state: the median of the readings at the foot, if that stands out of
// the floor. Otherwise it is 0. It needs Foot, and a Floor that does not yet count the leakage.
func FindLeak(r *Readings) float64 {
	const clearance = 2.5 // times the floor
	if r.Foot+1 < nearFoot {
		return findShelf(r)
	}
	if leak := Level(r.upToFoot(nearFoot)); math.Abs(leak) > clearance*r.Floor {
		return leak
	}
	return 0
}

// findShelf is the leakage under a curve that never dips. That shows as a first rise of ln ID which is much slower
// than the rise after it, and the leakage is then the first reading.
func findShelf(r *Readings) float64 {
	const (
		clearance = 3    // times the floor
		mostRise  = 2    // the first rise is by this factor,
		riseShare = 0.2  // or by this share of the curve's decades if that is less
		slowSlope = 0.55 // of the slope over the next three such rises
	)
	first := r.Foot + 1
	if first >= len(r.ID) || r.ID[first] < clearance*r.Floor {
		return 0
	}
	past := func(factor float64) int {
		return first + slices.IndexFunc(r.ID[first:], func(id float64) bool { return id > factor*r.ID[first] })
	}
	rise := min(mostRise, math.Pow(r.ID[len(r.ID)-1]/r.ID[first], riseShare))
	a, b := past(rise), past(rise*rise*rise*rise)
	if b > a && a > first && r.LogSlope(first, a) < slowSlope*r.LogSlope(a, b) {
		return r.ID[first]
	}
	return 0
}

// leastFloor is the floor that it takes for the curve to dip as it does just above its foot.
func leastFloor(r *Readings, noise float64) float64 {
	const (
		reach       = 8 // points
		noiseSigmas = 5 // of a dip, which the relative noise may explain
		floorSigmas = 3 // that the rest of the dip is taken to be
	)
	least := 0.0
	for i := max(r.Foot, 1); i < min(r.Foot+reach, len(r.ID)); i++ {
		if i > r.Foot || r.ID[i] < 0 {
			least = max(least, (r.ID[i-1]*(1-noiseSigmas*noise)-r.ID[i])/floorSigmas)
		}
	}
	return least
}

// mostFloor bounds the floor by the lowest readings, since at large steps the turn-on itself looks like noise.
func mostFloor(r *Readings) float64 {
	const (
		longOffState = 8 // points
		longMargin   = 1.5
		fewPoints    = 4
		fewMargin    = 3
	)
	if r.Foot+1 >= longOffState {
		return longMargin * rms(r.upToFoot(offState))
	}
	from := max(0, r.Foot+1-fewPoints)
	return min(fewMargin*rms(r.ID[from:from+fewPoints]), floorUnderSteadyRise(r))
}

// floorUnderSteadyRise is the most floor that the lowest clean reading allows. That is the first from which the
// current grows by a steady factor, as noise does not. The result is infinite if there is none.
func floorUnderSteadyRise(r *Readings) float64 {
	const (
		fewestSteps = 3
		leastRise   = 3    // over them all, in ln ID
		steady      = 1.25 // the steepest step over the shallowest
		clearance   = 3    // times the floor, that a clean reading is at the least
	)
	for first := r.Foot + 1; first+fewestSteps < len(r.X); first++ {
		least, most := math.Inf(1), 0.0
		for i := first + 1; i < len(r.X); i++ {
			slope := r.LogSlope(i-1, i)
			least = min(least, slope)
			most = max(most, slope)
			if most >= steady*least {
				break
			}
			if i-first >= fewestSteps && r.LogID[i]-r.LogID[first] >= leastRise {
				return r.ID[first] / clearance
			}
		}
	}
	return math.Inf(1)
}

// CountSettling is the number of readings at the start that are the tail of a transient. Each is larger than the next
// by more than a transistor's current can change in such a step, and the first stands far above what follows them.
func CountSettling(x, id []float64, thermalVoltage float64) int {
	const (
		mostPoints = 8
		following  = 4  // points that show the level after the transient
		leastDrop  = 2  // from one reading to the next,
		enoughDrop = 10 // and a drop that is abrupt at any step
		standsOut  = 15
	)
	count := 0
	for count < mostPoints && count+2*following < len(id) {
		drop := min(max(math.Exp((x[count+1]-x[count])/thermalVoltage), leastDrop), enoughDrop)
		if math.Abs(id[count]) <= drop*math.Abs(id[count+1]) {
			break
		}
		count++
	}
	if count == 0 {
		return 0
	}
	after := id[count : count+following]
	if math.Abs(id[0]) < standsOut*max(slices.Max(after), -slices.Min(after)) {
		return 0
	}
	return count
}
