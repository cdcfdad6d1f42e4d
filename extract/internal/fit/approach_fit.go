package fit

import (
	"math"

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

// lawCurve is a law of approach with its coefficients.
type lawCurve struct {
	*approachLaw
	top, knee    float64 // as in approach
	coefficients numeric.Row
	share        float64 // the law's probability, once the readings are seen
}

// slopes are the terms of the channel's e-fold voltage at y = ln ID.
func (l *lawCurve) slopes(y float64) numeric.Row {
	var s, slope float64
	if l.power == 0 {
		s = numeric.Warp(math.Exp(y), l.knee)
		slope = s * (s + 2) / (2 * (s + 1))
	} else {
		s = math.Exp(l.power * (y - l.top))
		slope = l.power * s
	}
	return numeric.Row{0, 1, slope, 2 * s * slope, 3 * s * s * slope, 4 * s * s * s * slope, 0, y - l.top}
}

func (l *lawCurve) efoldAt(y float64) float64 {
	slopes := l.slopes(y)
	return slopes.Dot(&l.coefficients)
}

// approachFit is one law fitted to an approach, with or without its tilt.
type approachFit struct {
	lawCurve
	approach *approach
	law      int // its place in approachLaws
	used     int
	squares  float64 // of the residuals and of the departures from the priors
	evidence float64 // the logarithm of the readings' probability under the law, but for a constant
	odds     float64 // the logarithm of the law's odds before the readings are seen
	peakAt   float64 // ln ID
	peak     float64 // the e-fold voltage there
}

// terms are those of a law at this point.
func (p *approachPoint) terms(row *numeric.Row, law int) {
	s := p.variables[law]
	row[termOrigin], row[termEfold] = 1, p.y
	row[termRise], row[termRise+1], row[termRise+2], row[termRise+3] = s, s*s, s*s*s, s*s*s*s
	row[termOffset], row[termTilt] = -p.offset, p.y*p.y/2
}

// steadyCurrent is what the fit finds under the readings.
func (l *approachFit) steadyCurrent() float64 {
	return l.coefficients[termOffset] / l.approach.efold * l.approach.offset
}

// sum finds a law's variable at each point, and its normal equations.
// The variable is 0 far below threshold, and about 1 at the top.
func (a *approach) sum(law int, normal *numeric.Normal) {
	power, closeness := approachLaws[law].power, approachLaws[law].closeness
	for i := range a.points {
		if p := &a.points[i]; power == 0 {
			p.variables[law] = numeric.Warp(a.data.ID[a.lo+i], a.knee)
		} else {
			p.variables[law] = math.Exp(power * p.y)
		}
	}
	*normal = numeric.Normal{}
	var row numeric.Row
	for i := range a.points {
		p := &a.points[i]
		p.terms(&row, law)
		normal.Add(&row, p.x, p.weights[closeness])
	}
}

// fit is weighted least squares in which each prior counts as one more reading. It sets the law's two fits.
func (a *approach) fit(k int, normal *numeric.Normal) {
	law, stream := &approachLaws[k], &a.streams[k]
	priors := [approachTerms]prior{termOffset: {0, 1}, termTilt: law.tilt}
	copy(priors[termRise:], law.rise[:])
	for j, gain := range law.linear {
		priors[termRise+j].mean += a.linearity * gain
	}
	var mean, weight numeric.Row
	for j := termRise; j < approachTerms; j++ {
		mean[j] = priors[j].mean * a.efold
		weight[j] = 1 / (priors[j].spread * a.efold * priors[j].spread * a.efold)
	}
	normal.Solve(stream, &mean, &weight)
	// The volume is how far the readings narrow the coefficients, and how wide the law's own misfit is.
	// A law that can follow anything pays for it here.
	volume := stream.Weight[termOrigin] * stream.Weight[termEfold]
	for j := termRise; j < termTilt; j++ {
		volume *= stream.Weight[j] / weight[j]
	}

	flat, tilted := &a.fits[2*k], &a.fits[2*k+1]
	*flat = approachFit{lawCurve: lawCurve{approachLaw: law, top: a.top, knee: a.knee}, approach: a, law: k}
	*tilted = *flat
	flat.used, flat.odds = termTilt, law.flatOdds
	noTilt := law.tilt.mean / law.tilt.spread // its prior's part of the squares, which a flat law does not have
	flat.solve(stream.RSS+stream.Explained(termTilt, approachTerms)-noTilt*noTilt, volume)
	tilted.used, tilted.odds = approachTerms, law.tiltedOdds
	tilted.solve(stream.RSS, volume*stream.Weight[termTilt]/weight[termTilt])
}

// freedom is the weight of the whole curve's noise against the fit's own residuals, and that of the residuals.
func (a *approach) freedom() (known, residual float64) {
	return a.data.priorFreedom(), float64(a.hi - a.lo - termRise)
}

// solve finds the coefficients and the evidence. The size of the noise is not well known, so that is Student's.
func (l *approachFit) solve(squares, volume float64) {
	a := l.approach
	stream := &a.streams[l.law]
	l.coefficients = stream.Coefficients(stream.Z, l.used)
	l.coefficients[termEfold] += a.efold
	l.squares = max(squares, 0)
	known, residual := a.freedom()
	l.evidence = -((known+residual)*math.Log(known+l.squares) + math.Log(volume) + a.widening[l.closeness]) / 2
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

// findPeak sets peakAt and peak. A law with no tilt has its peak where the current is nil,
// unless its first term has turned out to make one.
func (l *approachFit) findPeak() {
	const (
		deepest = 20 // in ln ID
		rounds  = 2
	)
	l.peakAt = l.top - 2*deepest
	if l.used > termTilt || l.coefficients[termRise] < 0 {
		l.peakAt = numeric.Maximise(func(y float64) float64 { return -l.efoldAt(y) }, l.top-deepest, l.top, rounds)
	}
	l.peak = l.efoldAt(l.peakAt)
}

// addResponse adds the law's share of how far the peak moves with the logarithm of each reading. The readings also
// move the law's odds, and pull is how far the answer moves with the logarithm of those.
// It returns the variance of the law's peak that the readings leave to the priors.
func (l *approachFit) addResponse(perLog []float64, pull float64) (open float64) {
	a := l.approach
	stream := &a.streams[l.law]
	gradient := l.slopes(l.peakAt)
	stream.Orthogonal(&gradient)
	for k := range l.used {
		open += gradient[k] * gradient[k] / stream.Weight[k]
		gradient[k] /= stream.Weight[k]
	}
	response := stream.Coefficients(gradient, l.used)
	known, residual := a.freedom()
	variance := (known + l.squares) / (known + residual)
	scale := math.Sqrt(variance) * numeric.Student(known+residual)
	pull /= variance
	fitted := l.coefficients
	fitted[termEfold] -= a.efold
	var row numeric.Row
	for i := range a.points {
		p := &a.points[i]
		p.terms(&row, l.law)
		weight := p.weights[l.closeness] * a.data.Efold[a.lo+i]
		own := row.Dot(&response) * weight
		miss := p.x - row.Dot(&fitted)
		perLog[i] += l.share * scale * (own - pull*miss*weight)
		open -= own * own * p.scatter * p.scatter
	}
	return max(scale*scale, 1) * max(open, 0)
}
