package clean

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/noise"
)

// FindClamp finds a flat top that begins with a corner, which is compliance that the file did not flag.
// It gives the first clamped point and the limit. The curve runs from off to on, and has two points or more.
func FindClamp(x, id []float64) (first int, limit float64, found bool) {
	const (
		tailPoints = 12
		flatShare  = 5e-4 // of the limit: readings this near it are on the top,
		flatSigmas = 3.5  // or this near in the scatter of the tail
		noisiest   = 0.02 // a top that needs this tolerance is no regulated current
		approach   = 6    // tolerances of rise, over which the slope into the corner is taken
		leastGain  = 8    // tolerances that the curve would have risen at that slope,
		leastRatio = 15   // and how many times its real rise that must be
	)
	n := len(id)
	limit = noise.Level(id[n-2:])
	tolerance := max(flatShare*limit, flatSigmas*noise.Scatter(id[max(0, n-tailPoints):]))
	if tolerance > noisiest*limit {
		return 0, 0, false
	}
	first = n
	for first > 0 && math.Abs(id[first-1]-limit) <= tolerance {
		first--
	}
	if n-first < 2 || first < 2 {
		return 0, 0, false
	}
	from := first - 1
	for from > 0 && id[first]-id[from] < approach*tolerance {
		from--
	}
	slope := (id[first] - id[from]) / (x[first] - x[from])
	expected := slope * (x[n-1] - x[first])
	rise := max(id[n-1], noise.Level(id[(first+n)/2:])) - id[first] // a channel's own top may sag at its end
	rise = max(rise, 0)
	return first, limit, expected > leastGain*tolerance && expected > leastRatio*rise
}

// FindOutputClamp finds a run of identical readings that ends an output curve while it is still rising.
// Saturation is nearly flat, but never exactly.
func FindOutputClamp(id []float64) (first int, found bool) {
	const (
		shortestRun = 3
		leastRise   = 0.02 // over the two steps before the run
	)
	n := len(id)
	first = n - 1
	for first > 0 && id[first-1] == id[n-1] {
		first--
	}
	return first, n-first >= shortestRun && first > 1 && id[first]-id[first-2] > leastRise*id[first]
}

// FindDropout finds, from a point on, the first run of readings lo..hi-1 that fall to nothing after good ones,
// as they do when a probe lifts.
func FindDropout(id []float64, from int) (lo, hi int, found bool) {
	const (
		goodPoints = 4
		dropped    = 0.05 // of the last good reading
		recovered  = 0.5  // likewise
		offPoints  = 12   // at the start, which show the noise
		leastSigma = 30   // the last good reading must be this far above that noise,
		leastShare = 1e-5 // and this share of the largest
	)
	for i := max(from, goodPoints); i < len(id); i++ {
		before := id[i-1]
		if id[i] >= dropped*before || !risesSteadily(id[i-goodPoints:i]) {
			continue
		}
		if before < max(leastSigma*noise.Scatter(id[:min(i, offPoints)]), leastShare*slices.Max(id)) {
			continue
		}
		end := i + 1
		for end < len(id) && id[end] < recovered*before {
			end++
		}
		return i, end, true
	}
	return 0, 0, false
}

func risesSteadily(id []float64) bool {
	const slack = 0.9
	for i := 1; i < len(id); i++ {
		if id[i-1] <= 0 || id[i] < slack*id[i-1] {
			return false
		}
	}
	return true
}

// FindFall finds the first point after from at which the current suddenly falls, which no transistor shows as it
// turns on.
func FindFall(r *noise.Readings, from int) (at int, found bool) {
	const (
		leastShare  = 0.1
		leastSigmas = 8
	)
	for i := from + 1; i < len(r.ID); i++ {
		if fall := r.ID[i-1] - r.ID[i]; fall > leastShare*r.ID[i-1] && fall > leastSigmas*r.Deviation(i-1) {
			return i, true
		}
	}
	return 0, false
}

// FindStep finds the first step of ln ID that is out of line with the two on each side, as when a contact or a range
// changes. It gives the point after the step, and the excess in ln ID. Four or more points must lie from on up.
func FindStep(r *noise.Readings, on int) (at int, excess float64, found bool) {
	const (
		leastStep   = 0.03 // smaller ones are telegraph noise
		bendMargin  = 1.5  // over what the curve's own bend could give
		leastSigmas = 13
		wellOn      = 5 * noise.AboveFloor
	)
	x := r.X
	here, after := r.LogSlope(on+1, on+2), r.LogSlope(on+2, on+3)
	for i := on + 3; i < len(x)-2; i++ {
		before := here
		here = after
		after = r.LogSlope(i, i+1)
		run := x[i] - x[i-1]
		excess = run * (here - (before+after)/2)
		if math.Abs(excess) < leastStep {
			continue
		}
		earlier, later := r.LogSlope(i-3, i-2), r.LogSlope(i+1, i+2)
		bend := run * (max(earlier, before, after, later) - min(earlier, before, after, later))
		// Short steps magnify their noise across a long one.
		lever := max(1, run/min(x[i-1]-x[i-2], x[i+1]-x[i]))
		if r.ID[i-3] > wellOn*r.Floor && math.Abs(excess) > max(bendMargin*bend, leastSigmas*lever*r.Sigma(i-2)) {
			return i, excess, true
		}
	}
	return 0, 0, false
}

// FindJump finds the first point from on up that the current reaches by a step steeper than any transistor's, as
// when a probe lands during the sweep. No channel's current grows by more than e for each thermal voltage.
func FindJump(r *noise.Readings, on int, thermalVoltage float64) (at int, found bool) {
	const (
		leastJump = 3
		margin    = 1.5 // over the thermal limit
	)
	for i := max(on, 1); i < len(r.X); i++ {
		before := max(r.ID[i-1], noise.AboveFloor*r.Floor)
		if r.ID[i] <= leastJump*before || before <= 0 {
			continue
		}
		if math.Log(r.ID[i]/before) > margin*(r.X[i]-r.X[i-1])/thermalVoltage {
			return i, true
		}
	}
	return 0, false
}
