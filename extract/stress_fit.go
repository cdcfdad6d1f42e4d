package extract

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// stressLaw is VT = vt0 + size·shape(x), where x is the stress time over the longest one.
type stressLaw struct {
	// shape is called for x above zero, and writes its slope against each of the law's own parameters.
	shape func(x float64, own, slopes []float64) float64
	// starts are values of those parameters to begin the search from.
	starts [][]float64
	// unfixed says what it means when the search finds no answer.
	unfixed error
	// report gives the law's parameters, or refuses those that the data do not fix.
	report func(stressFit, *report) error
	// logTimeTo is ln x at a shift of the given size.
	logTimeTo func(fitted stressFit, shift float64) (numeric.Value, error)
}

// stressFit is a law fitted to the thresholds themselves. The unstressed read-out is one point among the rest and
// vt0 is free, because subtracting that read-out would put its error into every shift.
type stressFit struct {
	law       stressLaw
	vt0, size numeric.Value
	own       []numeric.Value
	longest   float64
	rms       float64
	misfit    bool
}

func (f stressFit) shiftAt(time float64) float64 {
	return f.size.X * f.law.shape(time/f.longest, numeric.Centres(f.own), make([]float64, len(f.own)))
}

func (t *stressTest) fit(law stressLaw) (stressFit, error) {
	const (
		confidence  = 0.999 // of the χ² test
		smallMisfit = 0.002 // RMS residuals, as shares of the shift
		worstMisfit = 0.15
	)
	f := stressFit{law: law, longest: t.last().Stressed}
	sigmas := t.sigmas()
	if err := t.checkMoved(sigmas); err != nil {
		return f, err
	}
	// Each point is divided by its σ, which makes the plain fit a weighted one.
	indexes := make([]float64, len(sigmas))
	scaled := make([]numeric.Value, len(sigmas))
	for i, r := range t.stressed {
		indexes[i] = float64(i)
		scaled[i] = numeric.Reading(r.vt.X/sigmas[i], 1, r.vt.From)
	}
	model := func(index float64, p, slopes []float64) float64 {
		i := int(index)
		clear(slopes)
		slopes[0] = 1 / sigmas[i]
		if x := t.stressed[i].Stressed / f.longest; x > 0 {
			slopes[1] = law.shape(x, p[2:], slopes[2:]) / sigmas[i]
		}
		for k := range slopes[2:] {
			slopes[2+k] *= p[1] / sigmas[i]
		}
		return p[0]*slopes[0] + p[1]*slopes[1]
	}
	p, rms, ok := numeric.FitModel(model, indexes, scaled, t.bestStart(law, sigmas))
	if !ok {
		return f, law.unfixed
	}

	points := float64(len(sigmas))
	freedom := points - float64(len(p))
	chi2 := rms * rms * points
	widen := max(1, math.Sqrt(chi2/freedom))
	f.rms = rms * numeric.Median(slices.Clone(sigmas))
	moved := math.Abs(t.last().vt.X - p[0].X)
	if chi2 > (distuv.ChiSquared{K: freedom}).Quantile(confidence) {
		widen *= numeric.Student(freedom)
		f.misfit = f.rms > smallMisfit*moved
	}
	if f.misfit && f.rms > worstMisfit*moved {
		return f, codes.LawMisfit.Errorf("the read-outs lie %s RMS from the law, against a shift of %s; "+
			"look at them for a turn-round or a failed contact",
			volts(f.rms), volts(moved))
	}
	for k := range p {
		p[k] = p[k].ScaleU(widen)
	}
	for i := range t.stressed {
		vt := &t.stressed[i].vt
		*vt = numeric.Reading(vt.X, sigmas[i], vt.From)
	}
	f.vt0 = p[0]
	f.size = p[1]
	f.own = p[2:]
	return f, nil
}

// sigmas pools the read-outs' uncertainties, since each is itself a rough estimate. One far from the rest keeps its
// own.
func (t *stressTest) sigmas() []float64 {
	const farOut = 2.5 // times the median
	const least = 1e-9 // volts; computed curves have no scatter
	sigmas := make([]float64, len(t.stressed))
	for i, r := range t.stressed {
		sigmas[i] = max(r.vt.U(), least)
	}
	usual := numeric.Median(slices.Clone(sigmas))
	alike := func(u float64) bool { return u < farOut*usual }
	var sum, count float64
	for _, u := range sigmas {
		if alike(u) {
			sum += u * u
			count++
		}
	}
	for i, u := range sigmas {
		if alike(u) {
			sigmas[i] = math.Sqrt(sum / count)
		}
	}
	return sigmas
}

func (t *stressTest) checkMoved(sigmas []float64) error {
	const significant = 5
	shift := t.last().vt.X - t.stressed[0].vt.X
	u := math.Hypot(sigmas[0], sigmas[len(sigmas)-1])
	if math.Abs(shift) < max(significant*u, 1e-6) {
		return codes.ShiftInNoise.Errorf("the threshold moved by %s, which is within the noise of %s; "+
			"stress harder or longer, or read out more finely", volts(shift), volts(u))
	}
	return nil
}

// bestStart tries each of the law's starts with the vt0 and size that suit it, which enter linearly.
func (t *stressTest) bestStart(law stressLaw, sigmas []float64) []float64 {
	n := len(sigmas)
	shapes := make([]float64, n)
	thresholds := make([]float64, n)
	weights := make([]float64, n)
	for i, r := range t.stressed {
		thresholds[i] = r.vt.X
		weights[i] = math.Pow(slices.Max(sigmas)/sigmas[i], 2)
	}
	best := append([]float64{0, 0}, law.starts[0]...)
	highest := math.Inf(-1)
	slopes := make([]float64, len(law.starts[0]))
	for _, own := range law.starts {
		for i, r := range t.stressed {
			if r.Stressed > 0 {
				shapes[i] = law.shape(r.Stressed/t.last().Stressed, own, slopes)
			}
		}
		vt0, size := stat.LinearRegression(shapes, thresholds, weights, false)
		if explained := stat.RSquared(shapes, thresholds, weights, vt0, size); explained > highest {
			best = append([]float64{vt0, size}, own...)
			highest = explained
		}
	}
	return best
}

// checkExponent refuses an exponent of time that the data leave open.
func checkExponent(exponent numeric.Value) error {
	const loosest = 0.25
	if !(exponent.U() < loosest*exponent.X) {
		return codes.ShiftInNoise.Errorf("the read-outs do not fix the exponent of time: " +
			"the shift is too small beside their noise, or does not grow; " +
			"stress harder or longer, or start at shorter times")
	}
	return nil
}
