package fit

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// Limit is the peak that gm/ID reaches in weak inversion, which the floor may hide.
type Limit struct {
	Efold     numeric.Value // ID/gm at the peak, which is n·φt
	Lo, Hi    int           // the points that were fitted
	Unseen    float64       // the share of the peak by which gm/ID falls short of it at the lowest of them
	Leak      float64       // the size of the steady current that the fit finds under them
	Irregular float64       // how strongly the curve suggests a second transistor beside the first, from 0 to 1

	laws   []approachFit
	shares []float64 // the probability of each law
}

// FindLimit fits weak inversion by each law of approach, and averages their peaks by how probable each law is, given
// the readings. Where the readings show the peak, the laws that fit agree on it. Where they do not, the shape of the
// knee still tells a fast approach from a slow one, and what stays open is the floor part of the uncertainty.
// The data must come from Channel. It reports false if there is no peak to be found.
func FindLimit(d *Data) (Limit, bool) {
	const sharedPoints = 6 // the parts of a window between which an error that differences did not see is independent
	a := newApproach(d)
	if a.hi-a.lo < termRise {
		return Limit{}, false
	}
	fits, best := a.fitAll()
	// If even the best law leaves more than the noise, neighbouring readings share an error, and count for less.
	unexplained := best.unexplained()
	_, freedom := a.freedom()
	shared := unexplained * max(freedom/sharedPoints-1, 0)
	trust := 1 / (1 + shared)

	limit := Limit{Lo: a.lo, Hi: a.hi, Leak: math.Abs(best.steadyCurrent())}
	limit.weigh(fits, trust)
	if len(limit.laws) == 0 {
		return Limit{}, false
	}
	limit.average(trust)
	limit.Efold = limit.Efold.Widen(numeric.Instrument, limit.Efold.ScatterU()*math.Sqrt(shared))
	limit.Irregular = max(limit.Irregular, unexplained)
	return limit, true
}

// unexplained is the share of the fit's squared residuals that noise and chance do not account for.
func (l *approachFit) unexplained() float64 {
	_, freedom := l.freedom()
	freedom = max(freedom, 1)
	chance := math.Sqrt(2/freedom + 2/l.data.Freedom)
	return 1 - 1/max(l.squares/freedom-chance, 1)
}

// weigh keeps the fits that are probable enough to matter, with their probabilities. It overwrites fits.
func (l *Limit) weigh(fits []approachFit, trust float64) {
	const leastShare = 0.005 // against the likeliest
	best := math.Inf(-1)
	for k := range fits {
		best = max(best, fits[k].odds+trust*fits[k].evidence)
	}
	l.laws = fits[:0]
	l.shares = make([]float64, 0, len(fits))
	total := 0.0
	for k := range fits {
		f := &fits[k]
		share := math.Exp(f.odds + trust*f.evidence - best)
		if !(share > leastShare) {
			continue
		}
		f.findPeak()
		if f.peak > 0 {
			total += share
			l.laws = append(l.laws, *f)
			l.shares = append(l.shares, share)
		}
	}
	for k := range l.shares {
		l.shares[k] /= total
	}
}

// average sets Efold, Unseen and Irregular from the laws and their probabilities.
func (l *Limit) average(trust float64) {
	const unseenError = 0.7 // of the rise that no reading shows, since the device may follow none of the laws
	mean := 0.0
	for k := range l.laws {
		mean += l.shares[k] * l.laws[k].peak
	}
	values := make([]numeric.Value, len(l.laws))
	var spread, seen float64
	for k, share := range l.shares {
		f := &l.laws[k]
		values[k] = f.estimate(trust * (f.peak - mean))
		// The mean takes each law's floor part as independent, and so lacks the second term of this variance.
		own := values[k].PartU(numeric.Floor)
		spread += share * ((f.peak-mean)*(f.peak-mean) + (1-share)*own*own)
		seen += share * f.efoldAt(max(f.peakAt, f.data.LogID[f.lo]))
		l.Irregular += share * f.irregularity()
	}
	l.Unseen = 1 - mean/seen
	l.Efold = numeric.Linear(mean, l.shares, values...).
		Widen(numeric.Floor, math.Hypot(math.Sqrt(spread), unseenError*(seen-mean)))
}

// EfoldAt is the fitted ID/gm at y = ln ID.
func (l *Limit) EfoldAt(y float64) float64 {
	efold := 0.0
	for k := range l.laws {
		efold += l.shares[k] * l.laws[k].efoldAt(y)
	}
	return efold
}
