package noise

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// headrooms are how far past a power of ten an analyzer may read before it changes to the next range.
var headrooms = [...]float64{1, 1.05, 1.1, 1.14}

// The last two terms of the fit at a change of range. Those before them follow the curve itself.
const (
	termRangeGain = numeric.MaxTerms - 2 + iota
	termRangeOffset
)

const usualRanges = 16

// rangeChange is what the readings of one current range lack, to continue those of the range below.
type rangeChange struct {
	gain, offset float64 // in ln ID; the second is as at the range's first reading, and falls as 1/ID
	variance     float64 // of the two together, as they are left across the range
	squares      float64 // that they explain
}

// JoinRanges takes the steps between current ranges out of a curve whose Gain shows them. It replaces ID and LogID,
// and lowers Gain to what may be left. The range that holds the knee keeps its gain. The ranges are told from asRead,
// the currents before any correction. It needs the Model and the Outline.
func (r *Readings) JoinRanges(asRead []float64) {
	const leastExplained = 10.0 // χ² beyond chance; a join that only follows the noise would add to it
	if r.Gain == 0 {
		return
	}
	var tried []int
	best, most := *r, leastExplained
	for _, headroom := range headrooms {
		starts := r.rangeStarts(asRead, headroom)
		if slices.Equal(starts, tried) {
			continue
		}
		tried = starts
		joined := *r
		if explained := joined.joinAt(starts); explained > most {
			best, most = joined, explained
		}
	}
	*r = best
}

// rangeStarts is the first usable point of each range, and then the number of points.
func (r *Readings) rangeStarts(asRead []float64, headroom float64) []int {
	starts := append(make([]int, 0, usualRanges), r.On)
	full := headroom * math.Pow10(int(math.Ceil(math.Log10(asRead[r.On]/headroom))))
	for i := r.On + 1; i < len(asRead); i++ {
		if asRead[i] > full {
			starts = append(starts, i)
			full *= 10
		}
	}
	return append(starts, len(asRead))
}

// joinAt corrects each range to the one below it, on copies of ID and LogID.
// It returns the squares that this explains, less what chance would.
func (r *Readings) joinAt(starts []int) (explained float64) {
	const byChance = 4 // χ² at each change of range
	r.ID = slices.Clone(r.ID)
	r.LogID = slices.Clone(r.LogID)
	var variance, changes, gainAtKnee float64
	for k := 1; k < len(starts)-1; k++ {
		first, end := starts[k], starts[k+1]
		change, found := r.fitRangeChange(starts[k-1], first, end)
		if !found {
			continue
		}
		for i := first; i < len(r.ID); i++ {
			r.LogID[i] += change.gain
			if i < end {
				r.LogID[i] += change.offset * r.ID[first] / r.ID[i]
			}
		}
		if r.ID[first] < r.Knee {
			gainAtKnee += change.gain
		}
		explained += change.squares - byChance
		variance += min(change.variance, r.Gain*r.Gain)
		changes++
	}
	for i := r.On; i < len(r.ID); i++ {
		r.LogID[i] -= gainAtKnee
		r.ID[i] = math.Exp(r.LogID[i])
	}
	r.Gain = math.Sqrt(variance / changes)
	return explained
}

// fitRangeChange fits the voltage across two ranges, lo..first-1 and first..hi-1, by the terms of a transistor's knee
// and by the upper range's gain and offset. It reports false if either range has too few points.
func (r *Readings) fitRangeChange(lo, first, hi int) (rangeChange, bool) {
	const (
		fewest       = 4
		most         = 24   // points on each side
		gainSpread   = 3    // times Gain, since the lowest ranges are far worse than the others
		offsetSpread = 2e-3 // data sheets allow 0.02 % of the range
		offsetLeft   = 0.6  // of an offset's error, which acts across the range as an error of gain would
	)
	lo, hi = max(lo, first-most), min(hi, first+most)
	if first-lo < fewest || hi-first < fewest {
		return rangeChange{}, false
	}
	stream := numeric.Stream{Terms: numeric.MaxTerms}
	stream.Weight[termRangeGain] = 1 / (gainSpread * r.Gain * gainSpread * r.Gain)
	stream.Weight[termRangeOffset] = 1 / (offsetSpread * offsetSpread)
	centre := numeric.Warp(r.ID[first], r.Knee)
	for i := lo; i < hi; i++ {
		y := r.LogID[i] - r.LogID[first]
		w := numeric.Warp(r.ID[i], r.Knee)/centre - 1
		row := numeric.Row{1, y, w, w * w, y * y, w * w * w}
		if i >= first {
			row[termRangeGain] = r.Efold[i]
			row[termRangeOffset] = r.Efold[i] * r.ID[first] / r.ID[i]
		}
		stream.Add(&row, r.X[i]-r.X[first], 1/(r.Efold[i]*r.Efold[i]*r.Variance(i, r.Floor)))
	}
	c := stream.Coefficients(stream.Z, stream.Terms)
	scale := max(stream.RSS/float64(hi-lo-termRangeGain), 1)
	step := stream.Variance(numeric.Row{termRangeGain: 1, termRangeOffset: 1}, stream.Terms)
	offset := stream.Variance(numeric.Row{termRangeOffset: offsetLeft}, stream.Terms)
	change := rangeChange{
		gain: c[termRangeGain], offset: c[termRangeOffset],
		variance: scale * (step + offset), squares: stream.Explained(termRangeGain, stream.Terms),
	}
	return change, numeric.Finite(change.gain + change.offset + change.variance)
}
