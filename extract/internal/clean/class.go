package clean

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/noise"
)

// Off is how far a sweep turns the channel off.
type Off int

// The states at the bottom of a curve.
const (
	FullyOff Off = iota // the current falls below a hundredth of its greatest
	Leaking             // it stops above that, on a flat stretch that ends in a knee
	Gapless             // it stops above that in a rounded minimum, or is nearing one, as graphene's does
	StillOn             // it is still falling where the sweep stops
)

// Class is what a gate sweep shows. The screening finds it once, and every method reads it.
type Class struct {
	Control
	Off Off
	// Least is the lowest current, and OnOff the greatest over it. Both are zero for a curve that is FullyOff.
	Least, OnOff float64
	// Valley says that the current rises again on the off side of its least. Rebounds says that it rises far, beyond
	// a MOSFET's usual trace of leakage, and Ambipolar that it does so as a channel of the other type.
	Valley, Rebounds, Ambipolar bool
}

// Classify reads a curve of five or more points, in order from off to on. ig may be nil.
func Classify(x, id, ig []float64) Class {
	const (
		offShare    = 0.01 // of the greatest current
		branchShare = 1e-3 // of one branch, below which the other is only leakage
		traceShare  = 2e-5 // and below which that leakage is a trace
		branchRise  = 3    // over the least current, for a branch beside an off state
		gateShare   = 0.5  // of the drain current, at which a branch is the gate's
		steady      = 30   // a steady current, over its scatter
		startParts  = 5    // of which the first stands for the start of the sweep
		fewest      = 5    // points in a branch
	)
	n := len(id)
	lowest, greatest := extremes(id)
	var c Class
	least := 0.0
	if id[lowest] > offShare*greatest || id[0] > 2*math.Abs(id[lowest]) {
		least = levelAt(id, lowest)
		c.Valley = isValley(id, lowest, least) && greatest*branchShare < slices.Max(id[lowest:])
	}
	from := 0
	if c.Valley {
		from = min(lowest, n-fewest)
	}
	if ig != nil {
		c.Control = FindControl(x[from:], id[from:], ig[from:], false)
	} else {
		c.Control = FindControl(x[from:], id[from:], nil, false)
	}
	if id[lowest] > offShare*greatest && least > LeastChannel {
		c.Least = least
		c.OnOff = greatest / least
		c.Off = findOff(x, id, lowest, &c)
	}
	if c.Behaviour == Open && c.Least > 0 && id[0] > steady*noise.Scatter(id[:max(n/startParts, fewest)]) &&
		c.OnOff > branchRise {
		c.Behaviour = Erratic
	}
	isGate := ig != nil && math.Abs(ig[0]) > gateShare*id[0]
	if isGate && c.Least > 0 && c.Off != Leaking && c.OnOff < branchRise { // the gate's current explains the change
		c.Control = Control{Behaviour: GateConducts, On: id[0], Gate: math.Abs(ig[0])}
	}
	if !c.Valley {
		return c
	}
	other := noise.Level(id[:min(lowest, fewest)])
	c.Rebounds = other > branchRise*least && other > traceShare*greatest
	isBranch := c.Rebounds && lowest >= fewest && other > branchShare*greatest
	c.Ambipolar = c.Off == Gapless || isBranch && !isGate
	switch {
	case c.Off == Gapless && c.Behaviour == Stuck && c.OnOff > leastControl:
		c.Behaviour = TurnsOn // the gate's control shows on the other branch
	case c.Behaviour == TurnsOn && isFoldedLine(x, id, lowest):
		c.Behaviour = Resistor
	}
	return c
}

// extremes gives the lowest point, and the greatest reading.
func extremes(id []float64) (lowest int, greatest float64) {
	least := id[0]
	for i, reading := range id {
		if reading < least {
			lowest, least = i, reading
		}
		if reading > greatest {
			greatest = reading
		}
	}
	return lowest, greatest
}

// around is the readings within reach of point i.
func around(id []float64, i, reach int) []float64 {
	return id[max(0, i-reach):min(len(id), i+reach+1)]
}

// scatterAt is the noise of the readings near the lowest point.
func scatterAt(id []float64, lowest int) float64 {
	const (
		reach       = 12
		smoothReach = 3    // points on each side that rise in order, which noise seldom does
		smoothShare = 0.02 // of the reading, the most that such a valley's noise can be
	)
	// Second differences take out the valley's parabola, and their own scatter is √(70/6) times the readings'.
	near := around(id, lowest, reach)
	var store [2 * reach]float64
	bends := store[:0]
	for i := 2; i < len(near); i++ {
		bends = append(bends, near[i]-2*near[i-1]+near[i-2])
	}
	scatter := noise.Scatter(bends) * math.Sqrt(6.0/70)
	if lowest < smoothReach || lowest+smoothReach >= len(id) || id[lowest] <= 0 {
		return scatter
	}
	for k := 1; k <= smoothReach; k++ {
		if id[lowest-k] <= id[lowest-k+1] || id[lowest+k] <= id[lowest+k-1] {
			return scatter
		}
	}
	return min(scatter, smoothShare*id[lowest]) // a sharp valley's corner is left in the differences
}

// band is the run of points lo..hi-1 around point i that lie at or under a level.
func band(id []float64, i int, level float64) (lo, hi int) {
	lo, hi = i, i+1
	for lo > 0 && id[lo-1] <= level {
		lo--
	}
	for hi < len(id) && id[hi] <= level {
		hi++
	}
	return lo, hi
}

// bottomSigmas is how far above the lowest reading the others of a flat, noisy bottom can lie.
const bottomSigmas = 5

// levelAt is the current at the bottom of the curve. The lowest reading alone is biased by the noise.
func levelAt(id []float64, lowest int) float64 {
	lo, hi := band(id, lowest, id[lowest]+bottomSigmas*scatterAt(id, lowest))
	const mostReach = 7
	reach := min((hi-lo)/4, mostReach) // the inner half, since a narrow valley rises towards the band's ends
	return noise.Level(id[max(lo, lowest-reach):min(hi, lowest+reach+1)])
}

// isValley reports whether the current clearly rises on both sides of its lowest point, without changing direction.
func isValley(id []float64, lowest int, least float64) bool {
	const (
		endPoints = 3
		sigmas    = 8
		leastRise = 1.02
	)
	n := len(id)
	if lowest < endPoints || lowest >= n-endPoints {
		return false
	}
	scatter := scatterAt(id, lowest)
	lower := min(noise.Level(id[:endPoints]), noise.Level(id[n-endPoints:]))
	return lower > max(leastRise*math.Abs(least), least+sigmas*scatter)
}

// findOff tells an off state from the minimum of a channel that has none, for a curve that stays above a hundredth of
// its greatest current.
//
// The measure is the width of the bottom, in units of the voltage that the steepest tangent takes to gain the least
// current. Up to a fifth above the least, it is 1.3 for graphene's hyperbola whatever the on/off ratio, and about 2
// on measured devices. A knee gives more: 4 to 7 on HEMTs whose gates leak a quarter of the on current. Up to 2 % above
// the least it is 0.4 for the hyperbola, and a path between source and drain is flatter than that.
func findOff(x, id []float64, lowest int, c *Class) Off {
	const (
		bottomRise   = 1.2 // over the least current
		bottomWidth  = 3
		flatRise     = 1.02
		flatWidth    = 1.2
		fewestFlat   = 4    // points
		gaplessOnOff = 10   // under this, a curve that levels out is nearing its minimum,
		levelShare   = 0.25 // and it does so if its slope has fallen to this share of the steepest
	)
	reach := max(1, len(id)/20)
	chord := func(i int) float64 { return (id[i+reach] - id[i]) / (x[i+reach] - x[i]) }
	steepest := 0.0
	for i := 0; i+reach < len(id); i++ {
		steepest = max(steepest, math.Abs(chord(i)))
	}
	width := func(rise float64) float64 {
		lo, hi := band(id, lowest, rise*c.Least)
		if hi-lo < fewestFlat {
			return 0
		}
		return (x[hi-1] - x[lo]) * steepest / c.Least
	}
	switch {
	case width(bottomRise) > bottomWidth || width(flatRise) > flatWidth:
		return Leaking
	case c.Valley || c.OnOff < gaplessOnOff && chord(0) < levelShare*steepest:
		return Gapless
	}
	return StillOn
}

// isFoldedLine reports whether the readings are the magnitudes of a line through zero near the lowest point.
func isFoldedLine(x, id []float64, lowest int) bool {
	const tolerance = 0.02 // of the larger end
	n := len(id)
	slope := (id[n-1] + id[0]) / (x[n-1] - x[0])
	for _, i := range [...]int{lowest / 2, lowest, (3*lowest + n) / 4, (lowest + n) / 2} {
		if math.Abs(math.Abs(slope*(x[i]-x[0])-id[0])-id[i]) > tolerance*max(id[0], id[n-1]) {
			return false
		}
	}
	return true
}

// Bottom is the foot of a valley.
type Bottom struct {
	Lowest         int // the point
	Least, Scatter float64
	Lo, Hi         int // the points Lo..Hi-1 show where the minimum lies
}

// FindBottom finds the foot of a curve whose Class has a Valley.
func FindBottom(id []float64) Bottom {
	const share = 0.02 // of the least current, by which the ends of the range rise at least
	lowest, _ := extremes(id)
	b := Bottom{Lowest: lowest, Least: levelAt(id, lowest), Scatter: scatterAt(id, lowest)}
	lo, hi := band(id, lowest, b.Least+max(share*b.Least, bottomSigmas*b.Scatter))
	b.Lo, b.Hi = max(lo-1, 0), min(hi+1, len(id))
	return b
}

// Branches finds the minimum of a curve that conducts at both ends of its sweep, from the mean size of the readings
// in each part of it. Unlike Classify it needs no polarity, and so can help to choose one.
func Branches(swept, readings []float64, points []int) (between float64, found bool) {
	const (
		parts     = 12
		leastRise = 5    // of each end over the lowest part
		weakShare = 0.01 // of the stronger end
	)
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, i := range points {
		lo, hi = min(lo, swept[i]), max(hi, swept[i])
	}
	var means, counts [parts]float64
	for _, i := range points {
		k := min(int(parts*(swept[i]-lo)/(hi-lo)), parts-1)
		counts[k]++
		means[k] += (math.Abs(readings[i]) - means[k]) / counts[k]
	}
	lowest := 0
	for k := range means {
		if counts[k] > 0 && means[k] < means[lowest] {
			lowest = k
		}
	}
	weak, strong := min(means[0], means[parts-1]), max(means[0], means[parts-1])
	return lo + (hi-lo)*(float64(lowest)+0.5)/parts, weak > max(leastRise*means[lowest], weakShare*strong)
}
