package fit

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// prior is what is expected of a coefficient, in e-fold voltages, before the readings are seen.
type prior struct{ mean, spread float64 }

// approachLaw is one way in which gm/ID nears its peak as the current falls.
type approachLaw struct {
	// power is that of the current in the law's variable. With 0 the variable is √(1 + ID/IS) − 1, the charge.
	power  float64
	rise   [risePowers]prior
	tilt   prior
	misfit float64 // how far ln ID may be from the law at the top of the fit
	// These are the logarithms of the law's odds before the readings are seen.
	flatOdds, tiltedOdds float64
	// irregular is how strongly the law suggests a second transistor beside the first, from 0 to 1.
	irregular float64
}

// approachLaws hold what is known of transistors before a curve is seen. The charge-based law's rise is from theory:
// its first two terms are 1 and 0 in saturation, and 0.36 and 0.18 at a small VDS. The rest was tuned on BSIM3, BSIM4,
// HiSIM2 and half of a foundry's measured curves, and confirmed on other model cards and the other half.
var approachLaws = [...]approachLaw{
	{ // charge-based and surface-potential models, in which the shortfall of gm/ID goes as the current
		rise: [...]prior{{0.7, 0.6}, {0.05, 0.1}, {0, 0.03}, {0, 0.001}},
		tilt: prior{-0.006, 0.003}, misfit: 0.001, flatOdds: -1.5, tiltedOdds: 0,
	},
	{ // BSIM, in which it goes as the root of the current, and may have a shoulder
		power: 0.5, rise: [...]prior{{1.2, 0.3}, {-0.2, 1.2}, {0.2, 0.35}, {0, 0.05}},
		tilt: slowTilt, misfit: slowMisfit, flatOdds: 0, tiltedOdds: -5,
	},
	{ // the same, with a softer moderate inversion
		power: 0.42, rise: [...]prior{{1.5, 0.4}, {-0.2, 0.3}, {0.3, 0.2}, {0, 0.08}},
		tilt: slowTilt, misfit: slowMisfit, flatOdds: -2.5, tiltedOdds: -6, irregular: 0.3,
	},
	{ // a plain power of the current, as many measured devices show
		power: 0.55, rise: [...]prior{{1.2, 0.1}, {0, 0.1}, {0, 0.03}, {0, 0.01}},
		tilt: slowTilt, misfit: slowMisfit, flatOdds: -3, tiltedOdds: -5,
	},
	{ // slower still, as when the knees of two transistors overlap
		power: 0.35, rise: [...]prior{{1.2, 3}, {0, 1}, {0, 0.1}, {0, 0.02}},
		tilt: slowTilt, misfit: slowMisfit, flatOdds: -5, tiltedOdds: -8, irregular: 1,
	},
}

var slowTilt = prior{-0.0017, 0.001}

const slowMisfit = 0.003

// approach is weak inversion, from the floor to the knee, ready to be fitted by each law.
type approach struct {
	data   *Data
	lo, hi int
	efold  float64 // roughly the least
	top    float64 // ln ID where gm/ID has fallen by plateauEnd
	knee   float64 // the specific current that this implies
	offset float64 // how large a steady current under the readings may be
	points []approachPoint
}

// approachPoint holds what every law needs to know of a reading. The variances are of ln ID.
type approachPoint struct {
	scatter  float64 // the variance that a repeat would show
	variance float64 // that, and what the offset may change along the curve
	nearTop  float64 // the share of a law's squared misfit that applies here
}

func newApproach(d *Data) *approach {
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
	a := &approach{data: d, lo: lo, hi: end, efold: d.Efold[d.Steepest], top: d.LogID[end-1], offset: d.Leak}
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
		offsetChange  = 0.3  // of the offset, along the curve
		leastNoise    = 1e-4 // no law is truer than this
		misfitPower   = 1.7  // of the current, by which a law's squared misfit falls below the top
		typicalDegree = 3    // of the terms that decide the peak, for the flicker
	)
	d := a.data
	floor := math.Hypot(d.White, offsetChange*a.offset)
	a.points = make([]approachPoint, a.hi-a.lo)
	for i := a.lo; i < a.hi; i++ {
		flicker := d.Flicker(i, a.hi-a.lo, typicalDegree)
		a.points[i-a.lo] = approachPoint{
			scatter:  d.Variance(i, d.White) * flicker,
			variance: d.Variance(i, floor)*flicker + leastNoise*leastNoise,
			nearTop:  math.Exp(misfitPower * (d.LogID[i] - a.top)),
		}
	}
}

// fitAll fits the laws. If the best of them finds far more offset than was expected,
// as under leakage that leaves no flat off state, it expects that much and starts again.
func (a *approach) fitAll() (fits []approachFit, best *approachFit) {
	const (
		mostRounds = 3
		unexpected = 3 // times the expected offset
	)
	streams := make([]numeric.Stream, len(approachLaws))
	fits = make([]approachFit, 0, 2*len(approachLaws))
	for round := 1; ; round++ {
		a.describePoints()
		fits = a.fitLikely(fits[:0], streams)
		best = likeliest(fits)
		found := math.Abs(best.steadyCurrent())
		if round == mostRounds || !(found > unexpected*a.offset) {
			return fits, best
		}
		a.offset = min(found, a.data.ID[a.lo])
	}
}

// fitLikely appends the fits of each law, without its tilt and with it. The slow laws are much alike, so if the first
// of them loses by far to a charge-based law that explains the readings, it saves the time of the others.
func (a *approach) fitLikely(fits []approachFit, streams []numeric.Stream) []approachFit {
	const (
		firstSlow = 1
		byFar     = 4 // in the logarithm of the odds
	)
	for k := range approachLaws {
		flat, tilted := a.fit(&approachLaws[k], &streams[k])
		fits = append(fits, flat, tilted)
		if k != firstSlow {
			continue
		}
		charge, slow := likeliest(fits[:2]), likeliest(fits[2:])
		if charge.logOdds()-slow.logOdds() > byFar && charge.unexplained() == 0 {
			break
		}
	}
	return fits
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
