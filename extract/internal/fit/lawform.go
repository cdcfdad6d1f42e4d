package fit

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// The places of a law's parameters.
const (
	Threshold  = iota // where the law meets zero
	Curvature         // the exponent m, or θ*
	LogScale          // ln K, or ln β
	Correction        // a term that the plain law lacks: a contact's resistance, or θ2
	Constant          // of the integral in the H function
	lawTerms
)

// LawForm is a law of strong inversion, and the way to fit it to one curve.
type LawForm struct {
	data *Data
	// start guesses the plain law's parameters from the points lo..hi-1.
	start func(lo, hi int) numeric.Row
	// residual is ln ID at point i less the law's. It writes the law's slope against each parameter.
	residual residualFunc
	// fit finds the parameters, with or without the correction, from a guess of them.
	fit func(w *weights, guess numeric.Row, corrected bool) ([]numeric.Value, bool)
	// plausible is how far, from 0 to 1, a device could have the correction in p over a window that ends at point i.
	plausible func(i int, p *numeric.Row) float64
	// usual is the size of a correction that devices often have, and that cannot be negative. It may be nil.
	usual func(i int, p *numeric.Row) float64
}

type residualFunc func(i int, p, slopes *numeric.Row) float64

// directForm is the form of a law whose residuals each depend on one reading.
func directForm(d *Data, residual residualFunc) LawForm {
	fit := func(w *weights, guess numeric.Row, corrected bool) ([]numeric.Value, bool) {
		free := []int{Threshold, Curvature, LogScale, Correction}
		if !corrected {
			free = free[:Correction]
			guess[Correction] = 0
		}
		parameters, ok := solve(w, residual, guess, free)
		if !ok {
			return nil, false
		}
		for i := w.lo; i < w.hi; i++ {
			sigma := w.deviations[i] / d.ID[i]
			for _, k := range free {
				parameters[k].Terms[i-w.lo] *= sigma
			}
		}
		return parameters, true
	}
	return LawForm{data: d, residual: residual, fit: fit}
}

// solve minimises the weighted squared residuals over the free parameters, by damped Gauss-Newton steps. The others
// stay as they are in p, and are not returned. The Terms of each result are its slopes against the residuals,
// which the caller scales by their noise.
func solve(w *weights, residual residualFunc, p numeric.Row, free []int) ([]numeric.Value, bool) {
	const (
		mostSteps    = 25
		shortestStep = 1e-3  // of a full step
		converged    = 1e-3  // the share of the cost that a further step would gain
		exact        = 1e-20 // a cost at which only rounding is left
	)
	stream, cost := linearise(w, residual, &p, free)
	for range mostSteps {
		if !numeric.Finite(cost) || stream.Points < len(free) {
			break
		}
		step := stream.Coefficients(stream.Z, len(free))
		moved := func(length float64) numeric.Row {
			trial := p
			for j, k := range free {
				trial[k] += length * step[j]
			}
			return trial
		}
		if cost-stream.RSS <= converged*cost+exact {
			return influences(w, &stream, moved(1), free)
		}
		for length := 1.0; ; length /= 2 {
			if length < shortestStep {
				return nil, false
			}
			trial := moved(length)
			if next, nextCost := linearise(w, residual, &trial, free); nextCost < cost {
				p, stream, cost = trial, next, nextCost
				break
			}
		}
	}
	return nil, false
}

// linearise regresses the residuals at p on the slopes of the free parameters, which it leaves in w.slopes.
func linearise(w *weights, residual residualFunc, p *numeric.Row, free []int) (stream numeric.Stream, cost float64) {
	stream.Terms = len(free)
	for i := w.lo; i < w.hi; i++ {
		var slopes, row numeric.Row
		miss := residual(i, p, &slopes)
		for j, k := range free {
			row[j] = slopes[k]
		}
		w.slopes[i-w.lo] = row
		weight := w.of[i-w.lo]
		stream.Add(&row, miss, weight)
		cost += weight * miss * miss
	}
	return stream, cost
}

// influences gives the parameters p with their slopes against each residual. It reports false if they are not fixed.
func influences(w *weights, stream *numeric.Stream, p numeric.Row, free []int) ([]numeric.Value, bool) {
	parameters := make([]numeric.Value, lawTerms)
	for j, k := range free {
		var gradient numeric.Row
		gradient[j] = 1
		stream.Orthogonal(&gradient)
		for term := range free {
			gradient[term] /= stream.Weight[term]
		}
		response := stream.Coefficients(gradient, len(free))
		terms := make([]float64, w.hi-w.lo)
		for i := range terms {
			terms[i] = w.of[i] * w.slopes[i].Dot(&response)
		}
		parameters[k] = numeric.Value{X: p[k], From: w.lo, Terms: terms}
		if !numeric.Finite(p[k] + terms[0]) {
			return nil, false
		}
	}
	return parameters, true
}

// PowerLaw is ID = K·(x − VT)^m. Its correction is a resistance R at the source, which takes R·ID from x.
func PowerLaw(d *Data) LawForm {
	form := directForm(d, func(i int, p, slopes *numeric.Row) float64 {
		m := p[Curvature]
		drop := p[Correction] * d.ID[i]
		overdrive := d.X[i] - p[Threshold] - drop
		logOverdrive := math.Log(overdrive)
		feedback := 1 / (1 + m*drop/overdrive)
		miss := feedback * (d.LogID[i] - p[LogScale] - m*logOverdrive)
		slopes[Threshold] = -feedback * m / overdrive
		slopes[Curvature] = feedback * logOverdrive
		slopes[LogScale] = feedback
		// This takes the law's current and not the reading, whose noise would bias R.
		slopes[Correction] = slopes[Threshold] * d.ID[i] * (1 - miss)
		return miss
	})
	form.start = func(lo, hi int) numeric.Row {
		// ID/gm = (x − VT)/m, so a chord across each half of the window gives the start.
		x, y := d.X, d.LogID
		last, middle := hi-1, (lo+hi)/2
		lower := (x[middle] - x[lo]) / (y[middle] - y[lo])
		upper := (x[last] - x[middle]) / (y[last] - y[middle])
		m := (x[last] - x[lo]) / 2 / (upper - lower)
		vt := min((x[middle]+x[lo])/2-m*lower, x[lo]-lower/10) // it must lie below the window
		return numeric.Row{Threshold: vt, Curvature: m, LogScale: y[middle] - m*math.Log(x[middle]-vt)}
	}
	form.plausible = func(i int, p *numeric.Row) float64 {
		const usualDrop, mostDrop = 0.25, 0.5 // of the overdrive; a larger one is some other bend of the curve
		share := p[Correction] * d.ID[i] / (d.X[i] - p[Threshold])
		if share < 0 {
			return 0
		}
		return 1 - smoothStep((share-usualDrop)/(mostDrop-usualDrop))
	}
	form.usual = func(i int, p *numeric.Row) float64 {
		const drop = 0.1 // of the overdrive
		return drop * (d.X[i] - p[Threshold]) / d.ID[i]
	}
	return form
}

// ConductanceLaw is g = β·Vov/(1 + θ*·Vov), with Vov = x − VT. Its correction adds θ2·Vov² to the divisor, for the
// surface roughness that lowers the mobility at high fields.
func ConductanceLaw(d *Data) LawForm {
	form := directForm(d, func(i int, p, slopes *numeric.Row) float64 {
		overdrive := d.X[i] - p[Threshold]
		reduction := 1 + (p[Curvature]+p[Correction]*overdrive)*overdrive
		if overdrive <= 0 {
			return math.NaN()
		}
		slopes[Threshold] = (p[Curvature]+2*p[Correction]*overdrive)/reduction - 1/overdrive
		slopes[Curvature] = -overdrive / reduction
		slopes[LogScale] = 1
		slopes[Correction] = overdrive * slopes[Curvature]
		return d.LogID[i] - p[LogScale] - math.Log(overdrive/reduction)
	})
	form.start = func(lo, hi int) numeric.Row {
		// Multiplied out, the law is linear in its unknowns: g = a + b·x − c·g·x.
		stream := numeric.Stream{Terms: 3}
		origin := d.X[lo]
		for i := lo; i < hi; i++ {
			x, g := d.X[i]-origin, d.ID[i]
			stream.Add(&numeric.Row{1, x, -g * x}, g, 1/(g*g))
		}
		k := stream.Coefficients(stream.Z, 3)
		overdrive := k[0] / k[1]
		scale := 1 - k[2]*overdrive
		return numeric.Row{Threshold: origin - overdrive, Curvature: k[2] / scale, LogScale: math.Log(k[1] / scale)}
	}
	form.plausible = func(int, *numeric.Row) float64 { return 1 }
	return form
}

// smoothStep rises from 0 at t = 0 to 1 at t = 1, with no corner.
func smoothStep(t float64) float64 {
	t = min(max(t, 0), 1)
	return t * t * (3 - 2*t)
}
