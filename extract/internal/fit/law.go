package fit

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// Law is a description of the curve above threshold, fitted to the points Lo..Hi-1.
type Law struct {
	Lo, Hi     int
	Parameters []numeric.Value // VT first
	Misfit     float64         // relative RMS residual beyond the noise
}

// LawFitter fits a law to the points lo..hi-1, which must lie above the foot.
type LawFitter func(lo, hi int) (Law, bool)

// LawWindow says where a law holds.
type LawWindow struct {
	Overdrive float64 // least overdrive, in volts
	Share     float64 // least overdrive, as a share of the greatest
	Most      float64 // greatest overdrive, if there is one
	Tolerance float64 // misfit beyond which the top of the window is given up
}

// fewestForLaw is the number of points that it takes to show that a law of three parameters holds.
const fewestForLaw = 8

// FindLaw fits a law in the user's window, or else chooses one: it moves the start until that lies the right distance
// above the VT that it gives, and lowers the end until the law fits. The choice follows the curve's shape and not its
// noise, since no law is exact and the answer would otherwise change with the integration time.
func FindLaw(d *Data, w LawWindow, fitter LawFitter) (Law, bool) {
	const (
		firstStart  = 3 // the first window starts where gm/ID has fallen by this factor
		mostCuts    = 5
		cutTo       = 0.8 // of the overdrive at the window's end
		improvement = 0.8 // a shorter window must lower the misfit to this share
	)
	first, end := d.Allowed()
	if d.Window.Given {
		return fitter(first, end)
	}
	if w.Most > 0 {
		knee := d.X[min(d.PastSteepest(kneeGrowth), end-1)]
		if limit := d.Index(knee + w.Most); limit-first >= 4*FewestPoints {
			end = min(end, limit)
		}
	}
	var best Law
	lo := max(min(d.PastSteepest(firstStart), (first+end)/2), first)
	hi := end
	for range mostCuts {
		law, ok := iterateStart(d, w, fitter, lo, hi)
		if !ok {
			break
		}
		if best.Parameters == nil || law.Misfit < improvement*best.Misfit {
			best = law
		}
		vt := law.Parameters[0].X
		lo = law.Lo
		hi = d.Index(vt + cutTo*(d.X[hi-1]-vt))
		if law.Misfit <= w.Tolerance || hi-lo < fewestForLaw || d.X[hi-1]-vt < 2*w.Overdrive {
			break
		}
	}
	return best, best.Parameters != nil
}

// iterateStart refits until the window starts at the least overdrive above its own VT, or half way to its end.
func iterateStart(d *Data, w LawWindow, fitter LawFitter, lo, hi int) (law Law, ok bool) {
	const mostMoves = 6
	first, _ := d.Allowed()
	confine := func(i int) int { return max(min(i, hi-FewestPoints), first) }
	lo = confine(lo)
	for range mostMoves {
		law, ok = fitter(lo, hi)
		if !ok {
			return law, false
		}
		vt := law.Parameters[0].X
		reach := d.X[hi-1] - vt
		next := confine(d.Index(vt + min(max(w.Overdrive, w.Share*reach), reach/2)))
		if next == lo {
			break
		}
		lo = next
	}
	return law, true
}

// FewPoints reports whether the window is too short to show that the law holds.
func (law *Law) FewPoints() bool { return law.Hi-law.Lo < fewestForLaw }

// AllowForWindow widens each parameter by how far it moves when the window loses its lower or its upper third.
// Where the law does not quite hold, that and not the noise limits the answer.
func (law *Law) AllowForWindow(fitter LawFitter) {
	third := (law.Hi - law.Lo) / 3
	moves := make([]float64, len(law.Parameters))
	for _, window := range [...][2]int{{law.Lo + third, law.Hi}, {law.Lo, law.Hi - third}} {
		if other, ok := fitter(window[0], window[1]); ok && numeric.Finite(other.Misfit) {
			for k, p := range other.Parameters {
				moves[k] = max(moves[k], math.Abs(p.X-law.Parameters[k].X))
			}
		}
	}
	for k, move := range moves {
		law.Parameters[k] = law.Parameters[k].Widen(numeric.Window, move)
	}
}

// Misfit is the RMS by which a law for ln ID misses the points lo..hi-1. The residuals are averaged in bins, and
// what the noise would leave in each is taken off.
func Misfit(d *Data, lo, hi int, law func(x float64) float64) float64 {
	const (
		mostBins    = 8
		noiseMargin = 1.5 // on the variance, so that noise alone seldom leaves a misfit
	)
	bins := min(mostBins, hi-lo)
	excess := 0.0
	for bin := range bins {
		from := lo + bin*(hi-lo)/bins
		to := lo + (bin+1)*(hi-lo)/bins
		var sum, variance float64
		for i := from; i < to; i++ {
			sum = sum + d.LogID[i] - law(d.X[i])
			variance += d.Sigma(i) * d.Sigma(i)
		}
		excess += (sum*sum - noiseMargin*variance) / float64((to-from)*(to-from))
	}
	return math.Sqrt(max(excess, 0) / float64(bins))
}

// fitLogModel minimises the unweighted squared residuals of a model for ln ID, which are relative ones in ID.
func fitLogModel(d *Data, model numeric.ModelFunc, start []float64, lo, hi int) (Law, bool) {
	parameters, _, ok := numeric.FitModel(model, d.X[lo:hi], d.LogReadings(lo, hi), start)
	if !ok {
		return Law{}, false
	}
	found := numeric.Centres(parameters)
	slopes := make([]float64, len(start))
	misfit := Misfit(d, lo, hi, func(x float64) float64 { return model(x, found, slopes) })
	return Law{Lo: lo, Hi: hi, Parameters: parameters, Misfit: misfit}, true
}

// PowerLaw fits ID = K·(x − VT)^m by its relative residuals. The parameters are VT, m and ln K.
func PowerLaw(d *Data) LawFitter {
	model := func(x float64, p, slopes []float64) float64 {
		logOverdrive := math.Log(x - p[0])
		slopes[0] = -p[1] / (x - p[0])
		slopes[1] = logOverdrive
		slopes[2] = 1
		return p[2] + p[1]*logOverdrive
	}
	return func(lo, hi int) (Law, bool) {
		// ID/gm = (x − VT)/m, so a chord across each half of the window gives the start.
		x, y := d.X, d.LogID
		last, middle := hi-1, (lo+hi)/2
		lower := (x[middle] - x[lo]) / (y[middle] - y[lo])
		upper := (x[last] - x[middle]) / (y[last] - y[middle])
		m := (x[last] - x[lo]) / 2 / (upper - lower)
		vt := min((x[middle]+x[lo])/2-m*lower, x[lo]-lower/10) // it must lie below the window
		return fitLogModel(d, model, []float64{vt, m, y[middle] - m*math.Log(x[middle]-vt)}, lo, hi)
	}
}

// ConductanceLaw fits g = β·(x − VT)/(1 + θ*·(x − VT)) by its relative residuals. The parameters are VT, ln β and θ*.
func ConductanceLaw(d *Data) LawFitter {
	model := func(x float64, p, slopes []float64) float64 {
		overdrive := x - p[0]
		reduction := 1 + p[2]*overdrive
		slopes[0] = p[2]/reduction - 1/overdrive
		slopes[1] = 1
		slopes[2] = -overdrive / reduction
		return p[1] + math.Log(overdrive) - math.Log(reduction)
	}
	return func(lo, hi int) (Law, bool) {
		// Multiplied out, the law is linear in its unknowns: g = a + b·x − c·g·x. That gives the start.
		stream := numeric.Stream{Terms: 3}
		origin := d.X[lo]
		for i := lo; i < hi; i++ {
			x, g := d.X[i]-origin, d.ID[i]
			stream.Add(&numeric.Row{1, x, -g * x}, g, 1/(g*g))
		}
		k := stream.Coefficients(stream.Z, 3)
		overdrive := k[0] / k[1]
		scale := 1 - k[2]*overdrive
		return fitLogModel(d, model, []float64{origin - overdrive, math.Log(k[1] / scale), k[2] / scale}, lo, hi)
	}
}
