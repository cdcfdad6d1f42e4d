package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// A law describes the curve above threshold. Its window is chosen from the curve's shape and not from its noise,
// since no law is exact and the answer would otherwise change with the integration time.

// lawFit is a law fitted to the points lo..hi-1.
type lawFit struct {
	lo, hi     int
	parameters []numeric.Value // VT first
	misfit     float64         // relative RMS residual beyond the noise
}

// lawFitter fits a law to the points lo..hi-1.
type lawFitter func(lo, hi int) (lawFit, bool)

// lawWindow says where a law holds.
type lawWindow struct {
	overdrive float64 // least overdrive, in volts
	share     float64 // least overdrive, as a share of the greatest
	most      float64 // greatest overdrive, if there is one
	tolerance float64 // misfit beyond which the top of the window is given up
}

var errNoLaw = codes.LawMisfit.Errorf("the curve does not follow this method's law above threshold, or has too few points there; sweep further on, in smaller steps")

// fitLaw moves the window's start until it lies the right distance above the VT that it gives,
// and lowers its end until the law fits.
func (s *sweep) fitLaw(w lawWindow, fitter lawFitter) (lawFit, error) {
	first, end := s.allowed()
	if s.options.Window != nil {
		if fit, ok := fitter(first, end); ok {
			return fit, nil
		}
		return lawFit{}, errNoLaw
	}
	if w.most > 0 {
		if limit := s.index(s.x[min(s.reaches(s.steepest, 1.6*s.efold[s.steepest]), end-1)] + w.most); limit-first >= 4*fewestPoints {
			end = min(end, limit)
		}
	}
	var best lawFit
	lo := max(min(s.reaches(s.steepest, 3*s.efold[s.steepest]), (first+end)/2), first)
	for hi, cuts := end, 0; cuts < 5; cuts++ {
		fit, ok := s.settleStart(w, fitter, lo, hi)
		if !ok {
			break
		}
		if best.parameters == nil || fit.misfit < 0.8*best.misfit {
			best = fit
		}
		vt := fit.parameters[0].X
		lo, hi = fit.lo, s.index(vt+0.8*(s.x[hi-1]-vt))
		if fit.misfit <= w.tolerance || hi-lo < 8 || s.x[hi-1]-vt < 2*w.overdrive {
			break
		}
	}
	if best.parameters == nil {
		return best, errNoLaw
	}
	return best, nil
}

func (s *sweep) settleStart(w lawWindow, fitter lawFitter, lo, hi int) (fit lawFit, ok bool) {
	first, _ := s.allowed()
	for range 6 {
		lo = max(min(lo, hi-fewestPoints), first)
		if fit, ok = fitter(lo, hi); !ok {
			return fit, false
		}
		vt := fit.parameters[0].X
		reach := s.x[hi-1] - vt
		next := max(min(s.index(vt+min(max(w.overdrive, w.share*reach), reach/2)), hi-fewestPoints), first)
		if next == lo {
			break
		}
		lo = next
	}
	return fit, true
}

// fewPoints reports whether the window is too short to show that the law holds.
func (fit *lawFit) fewPoints() bool { return fit.hi-fit.lo < 8 }

func (fit *lawFit) noteFewPoints(r *report) {
	if fit.fewPoints() {
		r.warn(codes.TooFewPoints, "three parameters rest on only %s, which cannot show that the law holds; use smaller steps", countPoints(fit.hi-fit.lo))
	}
}

// noteLateStart warns if the device is still off well above its threshold, where the law has it on.
func (s *sweep) noteLateStart(r *report, fit lawFit, law func(x float64) float64) {
	for i := fit.lo - 1; i >= 0 && s.x[i] > fit.parameters[0].X+4*s.thermalVoltage(); i-- {
		if expected := law(s.x[i]); s.id[i] < 0.1*expected && expected > aboveFloor*s.floor {
			r.warn(codes.ContactLate, "the device is still off at %s, above its threshold, so a contact was open until then; check the probes, and measure again", volts(s.real(s.x[i])))
			return
		}
	}
}

// allowForWindow widens each parameter by how far it moves when the window loses its lower or its upper third.
// Where the law is in doubt, that and not the noise limits the answer.
func (fit *lawFit) allowForWindow(fitter lawFitter) {
	third, moves := (fit.hi-fit.lo)/3, make([]float64, len(fit.parameters))
	for _, window := range [...][2]int{{fit.lo + third, fit.hi}, {fit.lo, fit.hi - third}} {
		if other, ok := fitter(window[0], window[1]); ok && numeric.Finite(other.misfit) {
			for k, p := range other.parameters {
				moves[k] = max(moves[k], math.Abs(p.X-fit.parameters[k].X))
			}
		}
	}
	for k, move := range moves {
		fit.parameters[k] = fit.parameters[k].Widen(move)
	}
}

// logReadings are ln ID at the points lo..hi-1.
func (s *sweep) logReadings(lo, hi int) []numeric.Value {
	y := make([]numeric.Value, hi-lo)
	for i := lo; i < hi; i++ {
		y[i-lo] = numeric.Reading(s.y[i], s.deviation(i)/s.id[i], i)
	}
	return y
}

// fitLogModel fits a law for ln ID.
func (s *sweep) fitLogModel(model numeric.Model, start []float64, lo, hi int) (lawFit, bool) {
	parameters, _, ok := numeric.FitModel(model, s.x[lo:hi], s.logReadings(lo, hi), start)
	if !ok {
		return lawFit{}, false
	}
	found, slopes := numeric.Centres(parameters), make([]float64, len(start))
	return lawFit{lo, hi, parameters, s.misfit(lo, hi, func(x float64) float64 { return model(x, found, slopes) })}, true
}

// misfit is the RMS by which a law for ln ID misses the points lo..hi-1. Averaging in bins keeps the noise out of it.
func (s *sweep) misfit(lo, hi int, law func(x float64) float64) float64 {
	bins, excess := min(8, hi-lo), 0.0
	for bin := range bins {
		from, to := lo+bin*(hi-lo)/bins, lo+(bin+1)*(hi-lo)/bins
		var sum, variance float64
		for i := from; i < to; i++ {
			sum, variance = sum+s.y[i]-law(s.x[i]), variance+s.sigma(i)*s.sigma(i)
		}
		excess += (sum*sum - 1.5*variance) / float64((to-from)*(to-from))
	}
	return math.Sqrt(max(excess, 0) / float64(bins))
}
