package fit

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/noise"
	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// Limit is the peak that gm/ID reaches in weak inversion, which the floor may hide.
type Limit struct {
	Efold     numeric.Value // ID/gm at the peak, which is n·φt
	Lo, Hi    int           // the points that were fitted
	Unseen    float64       // the share of the peak by which gm/ID falls short of it at the lowest of them
	Leak      float64       // the size of the steady current that the fit finds under them
	Irregular float64       // how strongly the curve suggests a second transistor beside the first, from 0 to 1

	laws []lawCurve
}

// FindLimit fits weak inversion by each law of approach, and averages their peaks by how probable each law is, given
// the readings. Where the readings show the peak, the laws that fit agree on it. Where they do not, the shape of the
// knee still tells a fast approach from a slow one, and what stays open is the floor part of the uncertainty.
// The data must come from Channel. It reports false if there is no peak to be found.
func FindLimit(d *Data, vdsOverPhit float64) (Limit, bool) {
	const sharedPoints = 30 // the parts of a window between which an error that differences did not see is independent
	a := newApproach(d, 1-math.Tanh(vdsOverPhit/2))
	defer approaches.Put(a)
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
	fits = keepProbable(fits, trust)
	if len(fits) == 0 {
		return Limit{}, false
	}
	limit.average(a, fits, trust)
	limit.Efold = limit.Efold.Widen(numeric.Instrument, limit.Efold.ScatterU()*math.Sqrt(shared))
	limit.Irregular = max(limit.Irregular, unexplained)
	return limit, true
}

// unexplained is the share of the fit's squared residuals that noise and chance do not account for.
func (l *approachFit) unexplained() float64 {
	_, freedom := l.approach.freedom()
	freedom = max(freedom, 1)
	chance := math.Sqrt(2/freedom + 2/l.approach.data.Freedom)
	return 1 - 1/max(l.squares/freedom-chance, 1)
}

// keepProbable keeps the fits that are probable enough to matter, with their peaks and their probabilities.
// It overwrites fits.
func keepProbable(fits []approachFit, trust float64) []approachFit {
	const leastOdds = -4.5 // in the logarithm, against the likeliest
	best := math.Inf(-1)
	for k := range fits {
		best = max(best, fits[k].odds+trust*fits[k].evidence)
	}
	kept := fits[:0]
	total := 0.0
	for k := range fits {
		f := &fits[k]
		odds := f.odds + trust*f.evidence - best
		if !(odds > leastOdds) {
			continue
		}
		f.findPeak()
		if f.peak > 0 {
			f.share = math.Exp(odds)
			total += f.share
			kept = append(kept, *f)
		}
	}
	for k := range kept {
		kept[k].share /= total
	}
	return kept
}

// average sets Efold, Unseen and Irregular from the laws and their probabilities.
func (l *Limit) average(a *approach, fits []approachFit, trust float64) {
	const unseenError = 0.8 // of the rise that no reading shows, since the device may follow none of the laws
	d := a.data
	mean := 0.0
	for k := range fits {
		mean += fits[k].share * fits[k].peak
	}
	perLog := make([]float64, len(a.points))
	l.laws = make([]lawCurve, len(fits))
	var open, seen float64
	for k := range fits {
		f := &fits[k]
		apart := f.peak - mean
		open += f.share * (apart*apart + f.addResponse(perLog, trust*apart))
		seen += f.share * f.efoldAt(max(f.peakAt, d.LogID[a.lo]))
		l.Irregular += f.share * f.irregularity()
		l.laws[k] = f.lawCurve
	}
	var gain noise.GainEffect
	for i := range perLog {
		gain.Add(&d.Readings, a.lo+i, perLog[i])
		perLog[i] *= a.points[i].scatter
	}
	l.Unseen = 1 - mean/seen
	unseen := unseenError * (seen - mean)
	l.Efold = numeric.Value{X: mean, From: a.lo, Terms: perLog}.
		Widen(numeric.Instrument, gain.U()).
		Widen(numeric.Floor, math.Sqrt(open+unseen*unseen))
}

// EfoldAt is the fitted ID/gm at y = ln ID.
func (l *Limit) EfoldAt(y float64) float64 {
	efold := 0.0
	for k := range l.laws {
		efold += l.laws[k].share * l.laws[k].efoldAt(y)
	}
	return efold
}
