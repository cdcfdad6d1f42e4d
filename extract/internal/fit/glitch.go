package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// strongInversion is the factor by which gm/ID has fallen from its peak once a device is well on.
const strongInversion = 2.5

// Mended is the curve without the glitches of strong inversion: steps of the current, up or down, as when a contact
// or a range changes. A step is a change of gain, which moves no threshold, so the readings above it are scaled back.
// It also gives the largest relative change made to a reading. With no glitch it gives d itself, and zero.
func (d *Data) Mended() (mended *Data, change float64) {
	mended = d
	gain := 1.0
	lo, hi := d.Allowed()
	knee := d.kneeVoltage()
	for i := max(d.PastSteepest(strongInversion), lo) + 1; i < len(d.X); i++ {
		if i < hi {
			gain *= d.glitchAt(i, knee)
		}
		if gain == 1 {
			continue
		}
		if mended == d {
			mended = new(*d)
			mended.ID = slices.Clone(d.ID)
			mended.LogID = slices.Clone(d.LogID)
			mended.Efold = slices.Clone(d.Efold)
		}
		mended.ID[i] *= gain
		mended.LogID[i] += math.Log(gain)
		change = max(change, math.Abs(gain-1))
	}
	if mended != d {
		mended.FindOutline()
	}
	return mended, change
}

// kneeVoltage is a little below the threshold, so that x less this is a rough overdrive that no glitch can change.
func (d *Data) kneeVoltage() float64 {
	return d.X[min(d.PastSteepest(kneeGrowth), len(d.X)-1)] - 2*d.Efold[d.Steepest]
}

// glitchAt is the factor that brings the step up to point i into line with those around it. It is 1 unless the
// step's gm is far from their median against the noise, against their own spread and against gm (Hampel's filter).
func (d *Data) glitchAt(i int, knee float64) float64 {
	const (
		reachShare  = 0.25 // of the overdrive, on each side
		leastReach  = 3    // steps
		leastShare  = 0.1  // of gm
		leastSigmas = 4.5
	)
	slope := func(a, b int) float64 { return (d.ID[b] - d.ID[a]) / (d.X[b] - d.X[a]) }
	step := d.X[i] - d.X[i-1]
	reach := max(int(min(reachShare*(d.X[i]-knee)/step, float64(len(d.X)))), leastReach)
	last := min(i+reach, len(d.X)-1)
	first := max(last-2*reach, d.On+1)
	here := slope(i-1, i)
	across := slope(first-1, last)
	miss := math.Abs(here - across)
	if last-first < 2*leastReach || miss < leastShare*across {
		return 1
	}
	limit := max(leastShare*across, leastSigmas*math.Sqrt2*d.Deviation(i)/step)
	if miss < limit {
		return 1
	}
	var store [21]float64
	slopes := store[:0]
	for j := first; j <= last; j += (last-first)/len(store) + 1 {
		slopes = append(slopes, slope(j-1, j))
	}
	usual := numeric.Median(slopes)
	for j := range slopes {
		slopes[j] = math.Abs(slopes[j] - usual)
	}
	spread := numeric.Median(slopes) / numeric.NormalQuartile
	if usual <= 0 || math.Abs(here-usual) < max(limit, leastSigmas*spread) {
		return 1
	}
	return (d.ID[i-1] + usual*step) / d.ID[i]
}

// chord joins two points of the curve of ID^power.
type chord struct {
	a, b  int
	slope float64
}

func (d *Data) chord(a, b int, power float64) chord {
	return chord{a, b, (math.Pow(d.ID[b], power) - math.Pow(d.ID[a], power)) / (d.X[b] - d.X[a])}
}

// steadyChord is the chord of median slope among those around point i. A glitch spoils one or two of them at most.
func (d *Data) steadyChord(i int, knee, power float64) chord {
	chords := d.chordsAround(new(chordRow), i, knee, power)
	slices.SortFunc(chords, func(a, b chord) int { return cmp.Compare(a.slope, b.slope) })
	return chords[len(chords)/2]
}

type chordRow [5]chord

// chordsAround fills store with chords in a row around point i, which together span most of the overdrive.
// Where the points are too few for five, there are three, or one.
func (d *Data) chordsAround(store *chordRow, i int, knee, power float64) []chord {
	const lengthShare = 0.15 // of the overdrive, for each chord
	lo, hi := d.Allowed()
	steps := lengthShare * (d.X[i] - knee) / d.stepAt(d.X[i])
	count := len(store)
	for count > 1 && (count > hi-1-lo || float64(count) > float64(len(store))*steps+1) {
		count -= 2
	}
	length := max(int(min(steps, float64((hi-1-lo)/count))), 1)
	first := max(min(i-(count*length+1)/2, hi-1-count*length), lo)
	chords := store[:count]
	for k := range chords {
		chords[k] = d.chord(first+k*length, first+(k+1)*length, power)
	}
	return chords
}

// SteepestPoint is about where the slope of ID^power is greatest, judged so that neither a glitch nor noise can take
// the peak. The data must have their outline, and two allowed points.
func SteepestPoint(d *Data, power float64) int {
	const marginSigmas = 1.5 // are taken off each slope
	lo, hi := d.Allowed()
	knee := d.kneeVoltage()
	best, greatest := lo, math.Inf(-1)
	for i := max(min(d.Index(knee), hi-2), lo); i < hi; {
		c := d.steadyChord(i, knee, power)
		noise := power * math.Pow(d.ID[c.b], power) * math.Sqrt2 * d.Sigma(c.b) / (d.X[c.b] - d.X[c.a])
		if assured := c.slope - marginSigmas*noise; assured > greatest {
			best, greatest = i, assured
		}
		i += max((c.b-c.a)/2, 1)
	}
	// A median cannot follow a slope that rises to the end of the sweep, so such a rise is climbed chord by chord.
	chords := d.chordsAround(new(chordRow), best, knee, power)
	top := 0
	for top+1 < len(chords) && chords[top+1].slope > chords[top].slope {
		top++
	}
	if top > len(chords)/2 {
		best = max(best, (chords[top].a+chords[top].b)/2)
	}
	return best
}

// steepestStretch is the range of points lo..hi-1 around the peak of gm, with enough of them for a law.
func (d *Data) steepestStretch() (lo, hi int) {
	const reachShare = 0.5 // of the overdrive, on each side
	first, end := d.Allowed()
	x := d.X[SteepestPoint(d, 1)]
	reach := reachShare * (x - d.kneeVoltage())
	lo = max(d.Index(x-reach), first)
	hi = min(max(d.Index(x+reach), lo+FewestPoints), end)
	return max(min(lo, hi-FewestPoints), first), hi
}
