package fit

import (
	"math"
	"slices"
	"sync"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// prior is what is expected of a coefficient, in e-fold voltages, before the readings are seen.
type prior struct{ mean, spread float64 }

// approachLaw is one way in which gm/ID nears its peak as the current falls.
type approachLaw struct {
	// power is that of the current in the law's variable. With 0 the variable is √(1 + ID/IS) − 1, the charge.
	power     float64
	rise      [risePowers]prior
	linear    [2]float64 // what the first two means gain at a small VDS
	tilt      prior
	closeness closeness
	// These are the logarithms of the law's odds before the readings are seen.
	flatOdds, tiltedOdds float64
	// irregular is how strongly the law suggests a second transistor beside the first, from 0 to 1.
	irregular float64
}

// sharesSums reports whether two laws differ only in their priors.
func (l *approachLaw) sharesSums(other *approachLaw) bool {
	return l.power == other.power && l.closeness == other.closeness
}

// approachLaws hold what is known of transistors before a curve is seen. The charge-based law's rise is from theory:
// its first two terms are 1 and 0 in saturation, and 0.36 and 0.18 at a small VDS. The rest was tuned, for the least
// error and the likeliest uncertainty, on ideal curves, on nine cards each of BSIM3, BSIM4 and HiSIM2, and on half of
// a foundry's measured curves. It was confirmed on other cards and on the other half.
//
// The first law's odds are a compromise. Favouring the tilt adds error on noisy curves of a constant slope factor, and
// favouring the flat law adds it on the few points that an adaptive measurement takes of a bulk device.
var approachLaws = [...]approachLaw{
	{ // charge-based and surface-potential models, in which the shortfall of gm/ID goes as the current
		rise:   [...]prior{{1, 0.5}, {0, 0.035}, {0, 0.015}, {0, 0.001}},
		linear: [...]float64{-0.64, 0.18}, tilt: prior{-0.006, 0.003}, flatOdds: -0.8, tiltedOdds: -1,
		closeness: tight,
	},
	{ // the same, in a device whose knee is not quite theirs
		rise:   [...]prior{{1, 0.78}, {0, 0.047}, {0, 0.045}, {0, 0.001}},
		linear: [...]float64{-0.64, 0.18}, tilt: prior{-0.006, 0.0035}, flatOdds: -3, tiltedOdds: -2.5,
		closeness: loose,
	},
	{ // BSIM, in which it goes as the root of the current
		power: 0.5, rise: [...]prior{{1.2, 0.2}, {0.2, 0.8}, {0.067, 0.44}, {0, 0.081}},
		linear: [...]float64{-0.3, 0.72}, tilt: slowTilt, flatOdds: 1, tiltedOdds: -3.6,
	},
	{ // the same, with the shoulder that a long device has in saturation
		power: 0.5, rise: [...]prior{{1.8, 0.2}, {-2.7, 1}, {1.7, 1}, {-0.85, 0.6}},
		linear: [...]float64{-0.66, -1.5}, tilt: slowTilt, flatOdds: 0, tiltedOdds: -3,
	},
	{ // the same, with a softer moderate inversion
		power: 0.4, rise: [...]prior{{1.6, 0.31}, {-0.65, 0.67}, {0.33, 0.25}, {0, 0.15}},
		linear: [...]float64{-0.068, 0}, tilt: slowTilt, flatOdds: -2.9, tiltedOdds: -8, irregular: 0.2,
	},
	{ // and with the softest that BSIM4's cards commonly have
		power: 0.33, rise: [...]prior{{1.8, 0.2}, {-0.55, 0.15}, {0.18, 0.06}, {0, 0.02}},
		linear: [...]float64{-0.7, 0.45}, tilt: slowTilt, flatOdds: -5.5, tiltedOdds: -12, irregular: 0.2,
	},
	{ // a plain power of the current, as many measured devices show
		power: 0.56, rise: [...]prior{{0.89, 0.1}, {0.12, 0.087}, {0.012, 0.0083}, {0, 0.0045}},
		linear: [...]float64{0.18, 0.043}, tilt: slowTilt, flatOdds: -1, tiltedOdds: -4,
	},
	{ // slower still, as when the knees of two transistors overlap
		power: 0.35, rise: [...]prior{{2.7, 1.1}, {0, 0.79}, {-0.1, 0.33}, {0, 0.045}},
		linear: [...]float64{-1.5, -0.5}, tilt: slowTilt, flatOdds: -3.4, tiltedOdds: -8, irregular: 0.7,
	},
}

var slowTilt = prior{-0.0017, 0.001}

// closeness is how well a law is expected to follow a device.
type closeness int

const (
	fair closeness = iota
	tight
	loose
)

// misfits is how far ln ID may be from a law of each closeness, at the top of the fit.
var misfits = [...]float64{fair: 0.003, tight: 0.001, loose: 0.007}

// approach is weak inversion, from the floor to the knee, ready to be fitted by each law.
type approach struct {
	data      *Data
	lo, hi    int
	efold     float64 // roughly the least
	top       float64 // ln ID where gm/ID has fallen by plateauEnd
	knee      float64 // the specific current that this implies
	offset    float64 // how large a steady current under the readings may be
	linearity float64 // 1 at a small VDS, and 0 in saturation
	// widening is the logarithm of how far the misfit of each closeness widens the readings' variances, in all.
	widening [len(misfits)]float64

	points  []approachPoint
	streams [len(approachLaws)]numeric.Stream
	fits    [2 * len(approachLaws)]approachFit
}

// approaches saves a batch from allocating an approach, which is large, for every curve.
var approaches = sync.Pool{New: func() any { return new(approach) }}

// approachPoint holds what the laws need to know of a reading.
type approachPoint struct {
	y, x      float64                    // ln ID from the top, and the voltage less the rough slope's part of it
	offset    float64                    // the share of the current that the expected offset is
	scatter   float64                    // of ln ID, as a repeat would show it
	weights   [len(misfits)]float64      // one over the variance as a voltage, for each closeness
	variables [len(approachLaws)]float64 // each law's own
}

// newApproach takes an approach from the pool, to which the caller returns it.
func newApproach(d *Data, linearity float64) *approach {
	const (
		depth        = 1e-6 // of the knee's current; the fit goes no lower
		currentAtTop = 2.24 // times the specific current, in saturation
		fewPoints    = 12   // a window with fewer takes in the first point past its top
		// With no off state, the offset is thought to be the lesser of these shares of the lowest and the knee's current.
		unseenOfLowest = 0.05
		unseenOfKnee   = 6e-6
	)
	lo, limit := d.Allowed()
	end := max(min(d.PastSteepest(plateauEnd), limit), lo+1)
	for !d.Window.Given && lo < end-approachTerms && d.ID[lo] < depth*d.Knee {
		lo++
	}
	a, _ := approaches.Get().(*approach)
	a.data, a.lo, a.hi, a.linearity = d, lo, end, linearity
	a.efold, a.top, a.offset = d.Efold[d.Steepest], d.LogID[end-1], d.Leak
	if end < limit {
		share := (plateauEnd*a.efold - d.Efold[end-1]) / (d.Efold[end] - d.Efold[end-1])
		if share > 0 {
			a.top += min(share, 1) * (d.LogID[end] - d.LogID[end-1])
		}
		if end-lo < fewPoints {
			a.hi++
		}
	}
	a.knee = math.Exp(a.top) / currentAtTop
	if !d.OffStateSeen {
		a.offset = math.Hypot(a.offset, min(unseenOfLowest*d.ID[d.On], unseenOfKnee*d.Knee))
	}
	return a
}

// describePoints sets points, for the present offset.
func (a *approach) describePoints() {
	const (
		seenChange    = 0.1  // of the offset, along the curve, if the off state shows it
		unseenChange  = 0.3  // and if it does not
		misfitPower   = 1.3  // of the current, by which a law's squared misfit falls below the top
		leastNoise    = 1e-4 // no law is truer than this
		typicalDegree = 3    // of the terms that decide the peak, for the flicker
	)
	d := a.data
	change := unseenChange
	if d.OffStateSeen {
		change = seenChange
	}
	floor := math.Hypot(d.White, change*a.offset)
	origin := d.X[min(d.Steepest, a.hi-1)] - a.efold*(d.LogID[min(d.Steepest, a.hi-1)]-a.top)
	a.points = slices.Grow(a.points[:0], a.hi-a.lo)[:a.hi-a.lo]
	var widening [len(misfits)]numeric.LogSum
	for i := a.lo; i < a.hi; i++ {
		p := &a.points[i-a.lo]
		p.y = d.LogID[i] - a.top
		p.x = d.X[i] - origin - a.efold*p.y
		p.offset = a.offset / d.ID[i]
		flicker := d.Flicker(i, a.hi-a.lo, typicalDegree)
		p.scatter = math.Sqrt(d.Variance(i, d.White) * flicker)
		variance := d.Variance(i, floor)*flicker + leastNoise*leastNoise
		nearTop := math.Exp(misfitPower * p.y)
		for c, misfit := range misfits {
			widened := variance + misfit*misfit*nearTop
			p.weights[c] = 1 / (d.Efold[i] * d.Efold[i] * widened)
			widening[c].Add(widened / variance)
		}
	}
	for c := range widening {
		a.widening[c] = widening[c].Sum()
	}
}

// fitAll fits the laws. If the best of them finds far more offset than was expected,
// as under leakage that leaves no flat off state, it expects that much and starts again.
func (a *approach) fitAll() (fits []approachFit, best *approachFit) {
	const (
		mostRounds = 3
		unexpected = 3 // times the expected offset
	)
	for round := 1; ; round++ {
		a.describePoints()
		fits = a.fitLikely()
		best = likeliest(fits)
		found := math.Abs(best.steadyCurrent())
		if round == mostRounds || !(found > unexpected*a.offset) {
			return fits, best
		}
		a.offset = min(found, a.data.ID[a.lo])
	}
}

// fitLikely gives the fits of each law, without its tilt and with it. The slow laws are much alike, so if the first
// two lose by far to a charge-based law that explains the readings, it saves the time of the others.
func (a *approach) fitLikely() []approachFit {
	const (
		chargeLaws = 2
		firstLaws  = chargeLaws + 2
		byFar      = 4 // in the logarithm of the odds
	)
	var normal numeric.Normal
	for k := range approachLaws {
		if k > 0 && approachLaws[k].sharesSums(&approachLaws[k-1]) {
			for i := range a.points {
				a.points[i].variables[k] = a.points[i].variables[k-1]
			}
		} else {
			a.sum(k, &normal)
		}
		a.fit(k, &normal)
		if k+1 != firstLaws {
			continue
		}
		fits := a.fits[:2*firstLaws]
		charge, slow := likeliest(fits[:2*chargeLaws]), likeliest(fits[2*chargeLaws:])
		if charge.logOdds()-slow.logOdds() > byFar && charge.unexplained() == 0 {
			return fits
		}
	}
	return a.fits[:]
}

func likeliest(fits []approachFit) *approachFit {
	best := &fits[0]
	for k := range fits {
		if fits[k].logOdds() > best.logOdds() {
			best = &fits[k]
		}
	}
	return best
}
