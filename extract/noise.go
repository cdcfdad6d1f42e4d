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

// differences has an entry for each run of points: of ln ID above the foot, and of ID where it touches the foot.
func (s *sweep) differences() []difference {
	all := make([]difference, max(len(s.x)-stencilPoints+1, 0))
	weights, evenFor := evenStencil, 0
	for i := 2; i < len(s.x); i++ {
		step := s.x[i] - s.x[i-1]
		if evenFor++; math.Abs(step-(s.x[i-1]-s.x[i-2])) > 1e-9*step {
			evenFor = 0
		}
		first := i - stencilPoints + 1
		if first < 0 {
			continue
		}
		if weights = evenStencil; evenFor < stencilPoints-2 {
			weights = newStencil(s.x[first:])
		}
		var d difference
		if id := (*stencil)(s.id[first:]); first > s.foot {
			y := (*stencil)(s.y[first:])
			for j, w := range &weights {
				relative := w / id[j]
				d.value, d.perFloor = d.value+w*y[j], d.perFloor+relative*relative
			}
			d.perNoise = 1
		} else {
			for j, w := range &weights {
				d.value, d.perNoise = d.value+w*id[j], d.perNoise+w*id[j]*w*id[j]
			}
			d.perFloor = 1
		}
		all[first] = d
	}
	return all
}

// findNoise sets foot, y, noise, floor and leak, and drops outliers.
func (s *sweep) findNoise() {
	s.y = make([]float64, len(s.x))
	for offsetRemoved := false; ; {
		s.findFoot()
		differences := s.differences()
		s.fitNoise(differences)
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

// fitNoise starts from medians, of the upper half for the noise and of the foot for the floor, and then refines both.
func (s *sweep) fitNoise(all []difference) {
	const (
		assumedNoise = 0.003 // on a curve too short to show its own
		correlation  = 2.8   // neighbouring differences share readings, so this many are worth one
		outlier      = 14    // in variances
	)
	rising := all[min(s.foot+1, len(all)):]
	upper := rising[max(0, min(len(rising)/2, len(rising)-12)):]
	var store [64]float64
	squares := store[:0]
	for i := 0; i < len(upper); i += len(upper)/len(store) + 1 {
		squares = append(squares, upper[i].value*upper[i].value)
	}
	s.noise = max(math.Sqrt(numeric.Median(squares)/chiSquareMedian), leastNoise)
	if len(rising) < 4 {
		if len(rising) == 0 || s.noise > assumedNoise {
			s.noise = assumedNoise
		}
		s.floor, s.freedom = s.footLevel(), 3
		return
	}
	from := max(0, s.foot-stencilPoints-2)
	squares = squares[:0]
	for _, d := range all[from:min(from+5, len(all))] {
		squares = append(squares, (d.value*d.value/chiSquareMedian-s.noise*s.noise*d.perNoise)/d.perFloor)
	}
	s.floor = math.Sqrt(max(numeric.Median(squares), 0))
	for range 3 {
		var noiseSum, noiseCount, floorSum, floorCount float64
		relative := s.noise * s.noise
		for _, d := range all[max(0, s.foot-30):] {
			inverse := 1 / s.variance(d)
			share, ratio := relative*d.perNoise*inverse, d.value*d.value*inverse
			if ratio < outlier {
				noiseSum, noiseCount = noiseSum+share*share*ratio, noiseCount+share*share
				floorSum, floorCount = floorSum+(1-share)*(1-share)*ratio, floorCount+(1-share)*(1-share)
			}
		}
		if noiseCount > 0 {
			s.noise = max(s.noise*math.Sqrt(noiseSum/noiseCount), leastNoise)
		}
		if floorCount > 0 {
			s.floor *= math.Sqrt(floorSum / floorCount)
		}
		s.freedom = 1 + (noiseCount+floorCount/2)/correlation
	}
	if s.foot >= 3 { // large steps can make the turn-on itself look like noise
		s.floor = min(s.floor, 1.5*s.footLevel())
	}
}

// footLevel is the RMS of the last readings of the off state.
func (s *sweep) footLevel() float64 {
	off, sum := s.id[max(0, s.foot-11):s.foot+1], 0.0
	for _, id := range off {
		sum += id * id
	}
	return math.Sqrt(sum / float64(max(len(off), 1)))
}

// findLeak is the steady current of the off state, if it stands out of the noise.
func (s *sweep) findLeak() float64 {
	if s.foot >= 4 {
		if leak := level(s.id[s.foot-4 : s.foot+1]); math.Abs(leak) > 2.5*s.floor {
			return leak
		}
		return 0
	}
	// A curve that never dips may still start on a shelf: its first doubling is slow.
	first := s.foot + 1
	if first >= len(s.id) || s.id[first] < 3*s.floor {
		return 0
	}
	past := func(factor float64) int {
		return first + slices.IndexFunc(s.id[first:], func(id float64) bool { return id > factor*s.id[first] })
	}
	slope := func(a, b int) float64 { return (s.y[b] - s.y[a]) / (s.x[b] - s.x[a]) }
	if doubled, b := past(2), past(12); b > doubled && doubled > first && slope(first, doubled) < 0.55*slope(doubled, b) {
		return s.id[first]
	}
	return 0
}

// findSpike returns a point that alone explains a run of large differences, or −1.
func (s *sweep) findSpike(all []difference) int {
	const (
		suspicious = 25   // in variances
		leastSpike = 2e-3 // of the reading; smaller ones are range changes and rounding
	)
	spike, largest := -1, 0.0
	for centre := s.foot + 1; centre < len(all); centre++ {
		if d := all[centre]; d.value*d.value < max(suspicious*s.variance(d), leastSpike*leastSpike/4) {
			continue
		}
		for i := centre + 2; i <= centre+3; i++ {
			if size := s.spikeAt(all, i); size > max(largest, leastSpike, 7*s.sigma(i)) {
				spike, largest = i, size
			}
		}
	}
	return spike
}

// spikeAt is the size of the error in point i that would explain the differences around it, or 0 if none does.
func (s *sweep) spikeAt(all []difference, i int) float64 {
	from, to := max(i-stencilPoints+1, s.foot+1), min(i+1, len(all))
	if to-from < 4 {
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
	return math.Abs(along / norm)
}
