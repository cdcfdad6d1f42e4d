package clean

import (
	"math"
	"slices"
	"sort"

	"github.com/vtstation/vtstation/extract/internal/noise"
)

// When the end of a curve is cut off, so many points must remain, and the current must have grown by this factor.
const (
	fewestKept = 8
	leastOn    = 2
)

// FindMeasuredGate finds where a gate that was quiet while the channel turned on begins to conduct, and stays so to
// the end of the sweep. It gives the first point that is no longer channel current.
func FindMeasuredGate(id, ig []float64) (first int, found bool) {
	const (
		conducts = 0.05 // the gate's current over the drain's,
		quiet    = 0.02 // which must have been under this,
		wellOn   = 0.1  // at this share of the greatest current
		sigmas   = 10
	)
	n := len(id)
	last := math.Abs(noise.Level(ig[n-2:]))
	if !(last > conducts*id[n-1]) || last < sigmas*noise.Scatter(ig) {
		return 0, false
	}
	on := wellOn * slices.Max(id)
	first = n - 1
	for first >= 0 && (id[first] < on || math.Abs(ig[first]) > quiet*id[first]) {
		first--
	}
	if first < 0 || id[first] < leastOn*slices.Min(id[:first+1]) {
		return 0, false
	}
	for first < n && math.Abs(ig[first]) <= conducts*id[first] {
		first++
	}
	return first, first >= fewestKept && first < n
}

// FindForwardGate is FindMeasuredGate for a curve with no gate current. It looks only at a device that is on at
// VGS = 0 and is swept into forward bias, as a JFET or a HEMT can be. The junction's current then takes from the
// drain's reading, or adds to the source's.
func FindForwardGate(x, id []float64) (first int, found bool) {
	const (
		safeBias = 0.3  // volts, at which no junction conducts much
		mostBias = 10   // volts, which only an insulated gate withstands
		onAtZero = 0.25 // of the current at that bias
		sigmas   = 20
	)
	n := len(x)
	zero, safe := sort.SearchFloat64s(x, 0), sort.SearchFloat64s(x, safeBias)
	if zero < fewestKept || safe <= zero || safe >= n-2 || x[n-1] > mostBias || id[zero] < onAtZero*id[safe] {
		return 0, false
	}
	scatter := noise.Scatter(id[zero-fewestKept : safe])
	if id[zero] < max(leastOn*slices.Min(id[:zero]), sigmas*scatter, LeastChannel) {
		return 0, false
	}
	// An added exponential bends the slope long before it shows in the current, so only the safe part is kept.
	return safe + 1, sags(id[safe:], scatter) || runsAway(x, id, zero, safe)
}

// sags reports whether the current ends clearly under its top. A fall within one step is a contact's, and is no sag.
func sags(id []float64, scatter float64) bool {
	const (
		leastFall = 0.04 // of the top
		sigmas    = 8
		oneStep   = 0.8 // of the whole fall
	)
	top := slices.Max(id)
	fall := top - id[len(id)-1]
	for i := 1; i < len(id); i++ {
		if id[i-1]-id[i] > oneStep*fall {
			return false
		}
	}
	return fall > max(leastFall*top, sigmas*scatter)
}

// runsAway reports whether the current leaves the square law that it followed up to the safe bias, and ends with
// gm/ID rising again, which a channel's never does above threshold.
func runsAway(x, id []float64, zero, safe int) bool {
	const (
		mostBias  = 1.5  // volts; a junction that is driven further shows in other ways
		lastSpan  = 0.04 // volts, over which the final slope is taken
		steeper   = 1.4  // the final slope of √ID over that at the safe bias
		departure = 1.02 // of the last current from the square law
	)
	last := len(x) - 1
	from := min(sort.SearchFloat64s(x, x[last]-lastSpan), last-1)
	if x[last] > mostBias || from <= safe || slices.Min(id[zero:]) <= 0 {
		return false
	}
	slope := func(scale func(float64) float64, a, b int) float64 {
		return (scale(id[b]) - scale(id[a])) / (x[b] - x[a])
	}
	law := slope(math.Sqrt, zero, safe)
	root := math.Sqrt(id[safe]) + law*(x[last]-x[safe])
	return law > 0 && id[last] > departure*root*root && slope(math.Sqrt, safe, from) > law &&
		slope(math.Sqrt, from, last) > steeper*law && slope(math.Log, from, last) > slope(math.Log, safe, from)
}

// EndsWildly reports whether the last reading lies far above the trend of a channel that is already on, as the first
// reading of a sweep from on to off does when the device has not settled.
func EndsWildly(x, id []float64) bool {
	const (
		trend    = 5    // steps that must rise in order
		wellOn   = 0.1  // the last of them, as a share of the wild reading
		leastGap = 1.15 // the wild reading over that one
		steeper  = 3    // its step over the steepest of theirs
		regained = 1.2  // gm/ID over its step, against that over theirs
	)
	last := len(id) - 1
	if last < fewestKept || id[last] < leastGap*id[last-1] || id[last-1] < wellOn*id[last] {
		return false
	}
	slope := func(i int) float64 { return (id[i] - id[i-1]) / (x[i] - x[i-1]) }
	logSlope := func(a, b int) float64 { return math.Log(id[b]/id[a]) / (x[b] - x[a]) }
	for i := last - trend; i < last; i++ {
		if id[i-1] <= 0 || slope(i) <= 0 || steeper*slope(i) > slope(last) {
			return false
		}
	}
	return logSlope(last-1, last) > regained*logSlope(last-3, last-1)
}

// RestoreEvenSteps undoes the rounding of voltages that were written with too few digits, such as steps of 0.12 V
// with one decimal. It acts only if even steps round to the voltages given, and the current clearly followed them.
func RestoreEvenSteps(x, id []float64) (restored bool) {
	const (
		fewest   = 12
		visible  = 0.05 // the rounding, as a share of a step
		rounding = 0.55 // of the last digit
		absent   = 0.25 // the share of the expected bends that the current shows,
		clearly  = 0.02 // and the most that the variance of that share may be
	)
	n := len(x)
	if n < fewest {
		return false
	}
	step := (x[n-1] - x[0]) / float64(n-1)
	shortest, longest := step, step
	for i := 1; i < n; i++ {
		if d := x[i] - x[i-1]; d < shortest {
			shortest = d
		} else if d > longest {
			longest = d
		}
	}
	digit := longest - shortest
	if digit < visible*step || digit > step {
		return false
	}
	// If the steps were really uneven, each change of step would bend the current by the slope times that change.
	var product, expected, seen float64
	for i := 1; i < n-1; i++ {
		if math.Abs(x[i]-x[0]-step*float64(i)) > rounding*digit {
			return false
		}
		bend := (id[i+1] - id[i-1]) / (2 * step) * (x[i+1] - 2*x[i] + x[i-1])
		found := id[i+1] - 2*id[i] + id[i-1]
		product += bend * found
		expected += bend * bend
		seen += found * found
	}
	if !(math.Abs(product) < absent*expected && seen < clearly*float64(n)*expected) {
		return false
	}
	for i := 1; i < n-1; i++ {
		x[i] = x[0] + step*float64(i)
	}
	return true
}
