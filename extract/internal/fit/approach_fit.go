package fit

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/noise"
	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// The terms of a law of approach, whose sum is the voltage. The tilt is last, so that one fit serves with and without.
const (
	termOrigin    = iota
	termEfold                             // times ln ID
	termRise                              // the first of risePowers powers of the law's own variable
	termOffset    = termRise + risePowers // what a steady current under the readings does
	termTilt      = termOffset + 1        // times (ln ID)²/2: gm/ID sags below its peak as the depletion layer thins
	approachTerms = termTilt + 1
	risePowers    = 4
)

// approachFit is one law fitted to an approach, with or without its tilt.
type approachFit struct {
	*approach
	*approachLaw
	stream       *numeric.Stream
	used         int
	coefficients numeric.Row
	squares      float64 // of the residuals and of the departures from the priors
	evidence     float64 // the logarithm of the readings' probability under the law, but for a constant
	odds         float64 // the logarithm of the law's odds before the readings are seen
	peakAt       float64 // ln ID
	peak         float64 // the e-fold voltage there
}

// variable is the law's own, which is 0 far below threshold and about 1 at the top, and its slope against y.
func (l *approachFit) variable(y, current float64) (s, slope float64) {
	if l.power == 0 {
		s = numeric.Warp(current, l.knee)
		return s, s * (s + 2) / (2 * (s + 1))
	}
	s = math.Exp(l.power * (y - l.top))
	return s, l.power * s
}

// row is the terms at point i.
func (l *approachFit) row(i int) numeric.Row {
	d := l.data
	y := d.LogID[i] - l.top
	s, _ := l.variable(d.LogID[i], d.ID[i])
	return numeric.Row{1, y, s, s * s, s * s * s, s * s * s * s, -l.offset / d.ID[i], y * y / 2}
}

// weight is one over the variance of point i, as a voltage.
func (l *approachFit) weight(i int) float64 {
	p := &l.points[i-l.lo]
	efold := l.data.Efold[i]
	return 1 / (efold * efold * (p.variance + l.misfit*l.misfit*p.nearTop))
}

// slopes are the terms of the channel's e-fold voltage at y.
func (l *approachFit) slopes(y float64) numeric.Row {
	s, slope := l.variable(y, math.Exp(y))
	return numeric.Row{0, 1, slope, 2 * s * slope, 3 * s * s * slope, 4 * s * s * s * slope, 0, y - l.top}
}

func (l *approachFit) efoldAt(y float64) float64 {
	slopes := l.slopes(y)
	return slopes.Dot(&l.coefficients)
}

// steadyCurrent is what the fit finds under the readings.
func (l *approachFit) steadyCurrent() float64 { return l.coefficients[termOffset] / l.efold * l.offset }

// fit is weighted least squares in which each prior counts as one more reading.
func (a *approach) fit(law *approachLaw, stream *numeric.Stream) (flat, tilted approachFit) {
	d := a.data
	*stream = numeric.Stream{Terms: approachTerms}
	l := approachFit{approach: a, approachLaw: law, stream: stream}
	priors := [approachTerms]prior{termOffset: {0, 1}, termTilt: law.tilt}
	copy(priors[termRise:], law.rise[:])
	var priorWeight numeric.Row
	for k := termRise; k < approachTerms; k++ {
		priorWeight[k] = 1 / (priors[k].spread * a.efold * priors[k].spread * a.efold)
		stream.Weight[k] = priorWeight[k]
		stream.Z[k] = priors[k].mean * a.efold
	}
	// The volume is how far the readings narrow the coefficients, and how wide the law's own misfit is.
	// A law that can follow anything pays for it here.
	logVolume := 0.0
	for i := a.lo; i < a.hi; i++ {
		row := l.row(i)
		stream.Add(&row, d.X[i]-d.X[a.lo], l.weight(i))
		p := &a.points[i-a.lo]
		const slight = 0.01 // below this a logarithm is not worth its time
		widening := law.misfit * law.misfit * p.nearTop / p.variance
		if widening > slight {
			widening = math.Log1p(widening)
		}
		logVolume += widening
	}
	volume := stream.Weight[termOrigin] * stream.Weight[termEfold]
	for k := termRise; k < termTilt; k++ {
		volume *= stream.Weight[k] / priorWeight[k]
	}
	logVolume += math.Log(volume)

	flat, tilted = l, l
	flat.used, flat.odds = termTilt, law.flatOdds
	noTilt := law.tilt.mean / law.tilt.spread // its prior's part of the squares, which a flat law does not have
	flat.solve(stream.RSS+stream.Explained(termTilt, approachTerms)-noTilt*noTilt, logVolume)
	tilted.used, tilted.odds = approachTerms, law.tiltedOdds
	tilted.solve(stream.RSS, logVolume+math.Log(stream.Weight[termTilt]/priorWeight[termTilt]))
	return flat, tilted
}

// freedom is the weight of the whole curve's noise against the fit's own residuals, and that of the residuals.
func (a *approach) freedom() (known, residual float64) {
	return a.data.priorFreedom(), float64(a.hi - a.lo - termRise)
}

// solve finds the coefficients and the evidence. The size of the noise is not well known, so that is Student's.
func (l *approachFit) solve(squares, logVolume float64) {
	l.coefficients = l.stream.Coefficients(l.stream.Z, l.used)
	l.squares = max(squares, 0)
	known, residual := l.freedom()
	l.evidence = -((known+residual)*math.Log(known+l.squares) + logVolume) / 2
	if l.used > termTilt && !(l.coefficients[termTilt] < 0) || !numeric.Finite(l.evidence) {
		l.evidence = math.Inf(-1) // gm/ID would grow without end
	}
}

// logOdds is the logarithm of the law's odds once the readings are seen.
func (l *approachFit) logOdds() float64 { return l.odds + l.evidence }

// irregularity is the law's, except that a slow approach to a peak which then sags is always irregular.
func (l *approachFit) irregularity() float64 {
	if l.power > 0 && l.used > termTilt {
		return 1
	}
	return l.irregular
}

// findPeak sets peakAt and peak. A law with no tilt has its peak where the current is nil.
func (l *approachFit) findPeak() {
	const (
		deepest = 20 // in ln ID
		rounds  = 2
	)
	l.peakAt = l.top - 2*deepest
	if l.used > termTilt {
		l.peakAt = numeric.Maximise(func(y float64) float64 { return -l.efoldAt(y) }, l.top-deepest, l.top, rounds)
	}
	l.peak = l.efoldAt(l.peakAt)
}

// estimate is the e-fold voltage at the peak. What the readings leave to the priors is its floor part.
// The readings also move the law's odds, and pull is how far an answer moves with the logarithm of those.
func (l *approachFit) estimate(pull float64) numeric.Value {
	d := l.data
	gradient := l.slopes(l.peakAt)
	unexplained := l.stream.Variance(gradient, l.used)
	l.stream.Orthogonal(&gradient)
	for k := range l.used {
		gradient[k] /= l.stream.Weight[k]
	}
	response := l.stream.Coefficients(gradient, l.used)
	known, residual := l.freedom()
	variance := (known + l.squares) / (known + residual)
	scale := math.Sqrt(variance) * numeric.Student(known+residual)
	v := numeric.Value{X: l.peak, From: l.lo, Terms: make([]float64, l.hi-l.lo)}
	var gain noise.GainEffect
	for i := l.lo; i < l.hi; i++ {
		row := l.row(i)
		weight := l.weight(i) * d.Efold[i]
		perLog := row.Dot(&response) * weight
		miss := d.X[i] - d.X[l.lo] - row.Dot(&l.coefficients)
		withOdds := perLog - pull*miss*weight/variance
		scatter := l.points[i-l.lo].scatter
		v.Terms[i-l.lo] = scale * withOdds * math.Sqrt(scatter)
		gain.Add(&d.Readings, i, withOdds)
		unexplained -= perLog * perLog * scatter
	}
	v = v.Widen(numeric.Instrument, gain.U())
	return v.Widen(numeric.Floor, max(scale, 1)*math.Sqrt(max(unexplained, 0)))
}
