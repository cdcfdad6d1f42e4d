// Package fit holds the fits that the extraction methods are made of: local fits that give derivatives, and laws
// that describe the curve above threshold. It knows nothing of biases, results or messages.
//
// Throughout, x is the swept voltage of an n-channel curve and y is ln ID. The e-fold voltage is dx/dy = ID/gm: the
// voltage over which the current grows by a factor of e. Unless a comment gives a derivation, a constant was tuned
// for coverage on generated curves, and not on real ones.
package fit

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/noise"
)

// FewestPoints is the length of the shortest curve that can be fitted.
const FewestPoints = 5

// kneeGrowth is how far the e-fold voltage has grown from its least, about at the threshold.
const kneeGrowth = 1.6

// Data is what a fit reads: a curve, its noise, its rough shape, and the part of it that may be used.
type Data struct {
	noise.Readings
	Window Window

	Removed      float64 // the baseline that Channel took off, where the curve leaves the floor
	OffStateSeen bool    // Channel found the baseline, so Leak is all that may lie under the readings
}

// Window is the user's range of x.
type Window struct {
	Given    bool
	From, To float64
}

// Allowed is the range of points lo..hi-1 that are above the floor and inside the user's window.
func (d *Data) Allowed() (lo, hi int) {
	lo, hi = d.On, len(d.X)
	if d.Window.Given {
		lo = max(lo, d.Index(d.Window.From))
		hi = d.Index(d.Window.To)
	}
	return lo, max(lo, hi)
}

// Reaches is the first point from the one given at which Efold has grown to the target and stays there.
// It is the number of points if there is none.
func (d *Data) Reaches(from int, target float64) int {
	const (
		stayFor = 4    // points
		slack   = 0.95 // of the target, for noise
	)
	for i := from; i < len(d.X); i++ {
		if d.Efold[i] >= target && slices.Min(d.Efold[i:min(i+stayFor, len(d.X))]) >= slack*target {
			return i
		}
	}
	return len(d.X)
}

// PastSteepest is the first point above the steepest at which gm/ID has fallen by the factor, as Reaches finds it.
func (d *Data) PastSteepest(factor float64) int {
	return d.Reaches(d.Steepest, factor*d.Efold[d.Steepest])
}

// FindOn sets On. It needs Foot and Floor.
func (d *Data) FindOn() {
	d.On = len(d.X)
	for d.On > d.Foot+1 && d.ID[d.On-1] > noise.AboveFloor*d.Floor {
		d.On--
	}
}

// FindOutline sets Efold, Steepest and Knee, from chords of ln ID that are long enough to stand above the noise.
// The fits take their starting places and weights from these, never their answers.
// On must be a point of the curve, and Efold must have the capacity for every point.
func (d *Data) FindOutline() {
	const (
		chordSigmas   = 60   // a chord rises by this many times the noise,
		longestRise   = 1.5  // or by this much in ln ID if that is less
		leastRise     = 1e-9 // keeps Efold finite
		marginSigmas  = 7    // are taken off a rise, so that noise does not choose the steepest point
		currentAtKnee = 3    // times the specific current, as in saturation
	)
	n := len(d.X)
	d.Efold = d.Efold[:n]
	clear(d.Efold[:d.On])
	lo, hi := d.Allowed()
	d.Steepest = min(lo, n-1)
	lo = d.skipLowest(lo, hi)
	best := math.Inf(-1)
	reach := 1
	for i := d.On; i < n; i++ {
		wanted := min(chordSigmas*d.Sigma(i), longestRise)
		reach = max(reach-1-reach/8, 1) // a little less than the last point needed
		var a, b int
		for {
			a, b = max(i-reach, d.On), min(i+reach, n-1)
			if d.LogID[b]-d.LogID[a] >= wanted || b-a == n-1-d.On {
				break
			}
			reach += 1 + reach/8
		}
		rise := max(d.LogID[b]-d.LogID[a], leastRise)
		run := d.X[b] - d.X[a]
		d.Efold[i] = run / rise
		if i < lo || i >= hi || rise < best*run {
			continue
		}
		if assured := (rise - marginSigmas*d.Sigma(a)) / run; assured > best {
			best, d.Steepest = assured, i
		}
	}
	d.Knee = d.ID[min(d.PastSteepest(kneeGrowth), n-1)] / currentAtKnee
}

// skipLowest moves lo past the lowest readings of a tall curve. The floor is never well known, so those do not get
// to say where the curve is steepest.
func (d *Data) skipLowest(lo, hi int) int {
	const (
		tall    = 11 // in ln ID, which is nearly five decades
		skipped = 2  // in ln ID
	)
	bottom := d.LogID[d.On]
	if d.LogID[len(d.X)-1]-bottom > tall {
		for lo < hi-FewestPoints && d.LogID[max(lo-1, d.On)] < bottom+skipped {
			lo++
		}
	}
	return lo
}

// priorFreedom is the weight of the whole curve's noise against a window's own residuals.
func (d *Data) priorFreedom() float64 {
	const most = 12 // the noise may differ along the curve
	if d.Given {
		return d.Freedom
	}
	return min(d.Freedom, most)
}
