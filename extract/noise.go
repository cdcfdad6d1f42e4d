package extract

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// The noise is read from fifth differences, which remove a smooth curve and leave its scatter.
// A reading's variance is taken to be (noise·ID)² + floor².
const (
	stencilPoints   = 6
	chiSquareMedian = 0.455 // of one degree of freedom
	leastNoise      = 1e-9
	mostOutliers    = 20
)

// stencil holds the weights of a divided difference, scaled so that their squares sum to one.
type stencil [stencilPoints]float64

var evenStencil = newStencil([]float64{0, 1, 2, 3, 4, 5})

func newStencil(x []float64) stencil {
	var weights stencil
	scale, sum := 1/(x[stencilPoints-1]-x[0]), 0.0
	for j := range weights {
		product := 1.0
		for k := range weights {
			if k != j {
				product *= (x[j] - x[k]) * scale
			}
		}
		weights[j] = 1 / product
		sum += weights[j] * weights[j]
	}
	for j := range weights {
		weights[j] /= math.Sqrt(sum)
	}
	return weights
}

// difference is one stencil's output, whose variance is noise²·perNoise + floor²·perFloor.
type difference struct{ value, perNoise, perFloor float64 }

func (s *sweep) variance(d difference) float64 {
	return s.noise*s.noise*d.perNoise + s.floor*s.floor*d.perFloor
}

// differences appends an entry for each run of points: of ln ID above the foot, and of ID where it touches the foot.
func (s *sweep) differences(all []difference) []difference {
	evenFor, start := 0, s.clearOfFoot()
	var uneven stencil
	for i := 2; i < len(s.x); i++ {
		step := s.x[i] - s.x[i-1]
		if evenFor++; math.Abs(step-(s.x[i-1]-s.x[i-2])) > 1e-9*step {
			evenFor = 0
		}
		first := i - stencilPoints + 1
		if first < 0 {
			continue
		}
		weights := &evenStencil
		if evenFor < stencilPoints-2 {
			uneven = newStencil(s.x[first:])
			weights = &uneven
		}
		var d difference
		if id := (*stencil)(s.id[first:]); first >= start {
			y := (*stencil)(s.y[first:])
			for j, w := range weights {
				relative := w / id[j]
				d.value, d.perFloor = d.value+w*y[j], d.perFloor+relative*relative
			}
			d.perNoise = 1
		} else {
			for j, w := range weights {
				d.value, d.perNoise = d.value+w*id[j], d.perNoise+w*id[j]*w*id[j]
			}
			d.perFloor = 1
		}
		all = append(all, d)
	}
	return all
}

// clearOfFoot is the first point whose logarithm means something.
func (s *sweep) clearOfFoot() int {
	i := s.foot + 1
	if s.foot >= 0 {
		for quiet := 3 * rms(s.id[max(0, s.foot-4):s.foot+1]); i < len(s.id) && s.id[i] < quiet; {
			i++
		}
	}
	return i
}

// findNoise sets foot, y, noise, floor and leak, and drops outliers.
func (s *sweep) findNoise() {
	scratch := make([]difference, 0, usualPoints/2)
	for offsetRemoved := false; ; {
		s.findFoot()
		differences := s.differences(scratch)
		split := min(s.clearOfFoot(), len(differences))
		s.fitNoise(differences[max(0, split-30):split], differences[split:])
		if i := s.findSpike(differences); i >= 0 && len(s.excluded) < mostOutliers {
			s.dropOutlier(i)
			continue
		}
		if offsetRemoved {
			break
		}
		if s.leak = s.findLeak(); s.leak >= 0 {
			break
		}
		// A channel cannot carry a negative current, and an offset left in would pass for a steeper slope.
		for i := range s.id {
			s.id[i] -= s.leak
		}
		offsetRemoved = true
	}
	s.settleNoise()
}

// settleNoise counts leakage in the floor, and applies the user's overrides.
func (s *sweep) settleNoise() {
	s.floor = math.Hypot(s.floor, s.leak)
	if s.options.Noise > 0 {
		s.noise, s.freedom = s.options.Noise, 1000
	}
	if s.options.Floor > 0 {
		s.floor = s.options.Floor
	}
}

// findFoot finds where the curve starts to rise for good, and takes logarithms from there.
// The foot is −1 if the curve rises from its first point.
func (s *sweep) findFoot() {
	n := len(s.id)
	s.foot = 0
	for i, id := range s.id {
		if id <= 0 || id <= s.id[s.foot] {
			s.foot = i
		}
	}
	if s.id[s.foot] > 0 && (s.foot == 0 || s.id[0] < 1.1*s.id[s.foot] && s.foot < 4) {
		s.foot = -1
	}
	s.y = s.y[:n]
	for i := s.foot + 1; i < n; i++ {
		s.y[i] = math.Log(s.id[i])
	}
}

// fitNoise takes the noise from the upper half of the curve and the floor from its foot, and then refines both together.
func (s *sweep) fitNoise(off, rising []difference) {
	const (
		assumedNoise = 0.003 // on a curve too short to show its own
		correlation  = 2.8   // neighbouring differences share readings, so this many are worth one
		outlier      = 14    // in variances
	)
	upper := rising[max(0, min(len(rising)/2, len(rising)-12)):]
	var store [64]float64
	squares := store[:0]
	for i := 0; i < len(upper); i += len(upper)/len(store) + 1 {
		squares = append(squares, upper[i].value*upper[i].value/upper[i].perNoise)
	}
	s.noise = max(math.Sqrt(numeric.Median(squares)/chiSquareMedian), leastNoise)
	if len(rising) < 4 {
		if len(rising) == 0 || s.noise > assumedNoise {
			s.noise = assumedNoise
		}
		s.floor, s.freedom = rms(s.id[max(0, s.foot-11):s.foot+1]), 3
		return
	}
	// The floor starts high, since the refinement comes down faster than it goes up.
	// It cannot be far above the lowest readings, though at large steps the turn-on itself looks like noise.
	from := max(0, s.foot-3)
	ceiling := 3 * rms(s.id[from:from+4])
	if s.foot >= 7 {
		ceiling = 1.5 * rms(s.id[max(0, s.foot-11):s.foot+1])
	}
	s.floor = 0
	for _, part := range [...][]difference{off[max(0, len(off)-6):], rising[:min(8, 1+len(rising)/10)]} {
		for _, d := range part {
			s.floor = max(s.floor, math.Abs(d.value)/math.Sqrt(d.perFloor))
		}
	}
	var floorFreedom float64
	for range 3 {
		s.floor = min(s.floor, ceiling)
		var noiseSum, noiseCount, floorSum, floorCount float64
		relative := s.noise * s.noise
		for _, part := range [...][]difference{off, rising} {
			for _, d := range part {
				inverse := 1 / s.variance(d)
				share, ratio := relative*d.perNoise*inverse, d.value*d.value*inverse
				if ratio < outlier {
					noiseSum, noiseCount = noiseSum+share*share*ratio, noiseCount+share*share
					floorSum, floorCount = floorSum+(1-share)*(1-share)*ratio, floorCount+(1-share)*(1-share)
				}
			}
		}
		if noiseCount > 0 {
			s.noise = max(s.noise*math.Sqrt(noiseSum/noiseCount), leastNoise)
		}
		if floorCount > 0 {
			s.floor *= math.Sqrt(floorSum / floorCount)
		}
		s.freedom, floorFreedom = 1+(noiseCount+floorCount/2)/correlation, 1+floorCount/correlation
	}
	// Few points show the floor, and trusting the lowest readings too much is the worse mistake.
	s.floor = min(max(s.floor*numeric.Student(floorFreedom+1), s.leastFloor()), ceiling)
}

// leastFloor is what the floor must be for the curve to dip as it does around its foot.
func (s *sweep) leastFloor() (least float64) {
	for i := max(s.foot, 1); i < min(s.foot+8, len(s.id)); i++ {
		if i > s.foot || s.id[i] < 0 {
			least = max(least, (s.id[i-1]*(1-5*s.noise)-s.id[i])/3)
		}
	}
	return least
}

func rms(readings []float64) float64 {
	sum := 0.0
	for _, x := range readings {
		sum += x * x
	}
	return math.Sqrt(sum / float64(max(len(readings), 1)))
}

// findLeak is the steady current of the off state, if it stands out of the noise.
func (s *sweep) findLeak() float64 {
	if s.foot >= 4 {
		if leak := level(s.id[s.foot-4 : s.foot+1]); math.Abs(leak) > 2.5*s.floor {
			return leak
		}
		return 0
	}
	// A curve that never dips may still start on a shelf: its first rise is slow.
	first := s.foot + 1
	if first >= len(s.id) || s.id[first] < 3*s.floor {
		return 0
	}
	past := func(factor float64) int {
		return first + slices.IndexFunc(s.id[first:], func(id float64) bool { return id > factor*s.id[first] })
	}
	rise := min(2, math.Pow(s.id[len(s.id)-1]/s.id[first], 0.2))
	if a, b := past(rise), past(rise*rise*rise*rise); b > a && a > first && s.logSlope(first, a) < 0.55*s.logSlope(a, b) {
		return s.id[first]
	}
	return 0
}

func (s *sweep) logSlope(a, b int) float64 { return (s.y[b] - s.y[a]) / (s.x[b] - s.x[a]) }

// findSpike returns a point that alone explains a run of large differences, or −1.
func (s *sweep) findSpike(all []difference) int {
	const (
		suspicious = 25    // in variances
		leastSpike = 0.015 // of the reading; smaller ones are range changes and telegraph noise
	)
	spike, largest := -1, 0.0
	for centre := s.clearOfFoot(); centre < len(all); centre++ {
		if d := all[centre]; math.Abs(d.value) < leastSpike/2 || d.value*d.value < suspicious*s.variance(d) {
			continue
		}
		for i := centre + 2; i <= centre+3; i++ {
			if size := s.spikeAt(all, i); size > max(largest, leastSpike, 9*s.sigma(i)) && !s.besideGap(i) {
				spike, largest = i, size
			}
		}
	}
	return spike
}

// besideGap reports whether a neighbour of point i has been left out. A run of bad readings is a feature, not a spike.
func (s *sweep) besideGap(i int) bool {
	return slices.ContainsFunc(s.excluded, func(e point) bool { return e.x > s.x[i-1] && e.x < s.x[i+1] })
}

// spikeAt is the size of the error in point i that would explain the differences around it, or 0 if none does.
func (s *sweep) spikeAt(all []difference, i int) float64 {
	// At the foot, half of the pattern would match the turn-on itself.
	from, to := i-stencilPoints+1, min(i+1, len(all))
	if from < s.clearOfFoot() || to-from < 4 || s.id[i-2] < aboveFloor*s.floor {
		return 0
	}
	var along, norm, total, expected float64
	for first := from; first < to; first++ {
		weight, d := newStencil(s.x[first:])[i-first], all[first]
		along, norm = along+weight*d.value, norm+weight*weight
		total, expected = total+d.value*d.value, expected+s.variance(d)
	}
	if left := total - along*along/norm; left > 2*expected+1e-3*total {
		return 0
	}
	// Where the curve bends sharply from step to step, its own shape can look like a small spike.
	across := s.logSlope(i-1, i+1)
	bend := max(math.Abs(s.logSlope(i-2, i-1)-across), math.Abs(s.logSlope(i+1, i+2)-across)) * (s.x[i+1] - s.x[i-1]) / 3
	if size := math.Abs(along / norm); size > bend {
		return size
	}
	return 0
}
