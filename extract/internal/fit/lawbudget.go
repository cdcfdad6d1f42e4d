package fit

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/vtstation/vtstation/extract/internal/noise"
	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// gainEffect is how far the ranges' errors of gain move a fitted value, whether they show or lie under the noise.
func (s *lawSearch) gainEffect(v numeric.Value) float64 {
	readings := s.Readings
	readings.Gain = min(max(s.Gain, min(usualGain, s.Noise)/2), usualGain) // a sharp knee can pass for more
	var effect noise.GainEffect
	for k, term := range v.Terms {
		if i := v.From + k; i >= s.On {
			effect.Add(&readings, i, term*s.ID[i]/s.weights.deviations[i])
		}
	}
	return effect.U()
}

// slackFor is how far a slow approach to the law p could move VT by passing for the correction. Such an approach is
// plainer below the window, so a curve that still follows the law there has little of it.
func (s *lawSearch) slackFor(window span, p *numeric.Row) float64 {
	const perMiss = 5 // times the volts by which the law misses the curve halfway from VT to the window
	x := (p[Threshold] + window.from) / 2
	i := s.Index(x)
	if s.Slack == 0 || i <= s.On || i == len(s.X) || s.X[i-1] <= p[Threshold] {
		return s.Slack
	}
	miss := func(i int) float64 {
		var slopes numeric.Row
		return s.form.residual(i, p, &slopes) * (s.X[i] - p[Threshold])
	}
	share := (x - s.X[i-1]) / (s.X[i] - s.X[i-1])
	if slack := perMiss * math.Abs((1-share)*miss(i-1)+share*miss(i)); slack < s.Slack {
		return slack
	}
	return s.Slack
}

// Distrust widens the uncertainties of a law that is known not to hold, whose window could as well lie elsewhere.
func (law *Law) Distrust() {
	const startShare, endShare = 0.6, 0.3
	law.allowForWindow(startShare, endShare)
}

// allowForWindow widens each parameter by how far it moves, beyond its noise, when either edge of the window moves
// inwards by a share of its overdrive. Where the law does not quite hold, that and not the noise limits the answer.
func (law *Law) allowForWindow(startShare, endShare float64) {
	s := law.search
	p := law.centres()
	later, shorter := law.window, law.window
	later.from += startShare * (later.from - p[Threshold])
	later.taper *= 1 + startShare
	shorter.to -= endShare * (shorter.to - p[Threshold])
	for _, window := range [...]span{later, shorter} {
		w := s.weigh(window)
		other, ok := s.fitPlain(w, p)
		if !ok {
			continue
		}
		if law.Corrected > 0 {
			corrected, ok := s.form.fit(w, p, true)
			if !ok {
				continue
			}
			other = blend(other, corrected, law.Corrected)
		}
		for k, found := range law.Parameters {
			law.Parameters[k] = found.Widen(numeric.Window, Beyond(numeric.Difference(other[k], found), 1))
		}
	}
}

// hiddenCorrection is the RMS size that a correction may have, given its fitted value. Before the readings are seen it
// is present one time in three, and is then the magnitude of a normal variable of the usual size.
func hiddenCorrection(found numeric.Value, usual float64) float64 {
	const plain = 5 // standard deviations; beyond these the noise hides nothing
	noise := found.ScatterU()
	shrink := usual / math.Hypot(usual, noise)
	z := shrink * found.X / noise
	if !(math.Abs(z) < plain) {
		return 0
	}
	above, density := distuv.UnitNormal.CDF(z), distuv.UnitNormal.Prob(z)
	odds := shrink * noise / usual * above * math.Exp(z*z/2)
	return shrink * noise * math.Sqrt(odds/(1+odds)*(1+z*z+z*density/above))
}
