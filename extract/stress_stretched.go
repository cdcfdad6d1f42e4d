package extract

import (
	"fmt"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// stress-stretched fits VT = vt0 + saturation_shift·(1 − exp(−(t/tau)^beta)), the usual law of charge trapping in a
// TFT.
var stressStretchedMethod = method{
	Method: Method{
		Name:      "stress-stretched",
		Summary:   "threshold shift as a stretched exponential of stress time, and the time to a chosen shift",
		Reference: textbook,
		Region:    stressRegion + ", until the shift begins to saturate",
		Family:    true,
		Parameters: slices.Concat([]ParameterInfo{
			{"beta", "", "stretching exponent", false},
			{"tau", "s", "time constant", false},
			{"saturation_shift", "V", "shift after an endless stress", true},
		}, stressStartInfo, stressLifeInfo),
	},
	family: func(curves []Curve, o Options) []Result {
		return runStress("stress-stretched", stretchedExponential, curves, o)
	},
}

var errNoSaturation = codes.StressTooShort.Errorf("the shift shows too little saturation to tell tau from the final " +
	"shift; stress for longer, or use stress-power-law")

// Its own parameters are beta and the logarithm of tau over the longest stress.
var stretchedExponential = stressLaw{
	shape: func(x float64, own, slopes []float64) float64 {
		age := math.Log(x) - own[1]
		power := math.Exp(own[0] * age)
		rate := math.Exp(own[0]*age - power)
		slopes[0] = rate * age
		slopes[1] = -rate * own[0]
		return -math.Expm1(-power)
	},
	starts:    stretchedStarts(),
	unfixed:   errNoSaturation,
	report:    reportStretched,
	logTimeTo: stretchedTimeTo,
}

func stretchedStarts() (starts [][]float64) {
	for beta := 0.15; beta < 1.3; beta += 0.1 {
		for logTau := -9.0; logTau <= 9; logTau += 0.5 {
			starts = append(starts, []float64{beta, logTau})
		}
	}
	return starts
}

func reportStretched(f stressFit, r *report) error {
	const loosestTau = 0.35 // beyond this its error is too lopsided for ±u to describe
	beta := f.own[0]
	logTau := f.own[1]
	if !(logTau.U() < loosestTau) {
		if logTau.X < -3 {
			return codes.StressSaturatedEarly.Errorf(
				"the shift had all but saturated by the first read-outs; start at shorter times, or stress more gently")
		}
		return errNoSaturation
	}
	tau := f.longest * math.Exp(logTau.X)
	r.set("beta", beta)
	r.set("tau", numeric.Linear(tau, []float64{tau}, logTau))
	r.set("saturation_shift", f.size)
	return checkExponent(beta)
}

func stretchedTimeTo(f stressFit, shift float64) (numeric.Value, error) {
	if final := math.Abs(f.size.X); shift > final-3*f.size.U() {
		return numeric.Value{}, fmt.Errorf("the fit saturates at %s ± %s, and may never reach it",
			volts(final), volts(f.size.U()))
	}
	return numeric.Derive(func(p []float64) float64 {
		return p[2] + math.Log(-math.Log1p(-shift/math.Abs(p[0])))/p[1]
	}, f.size, f.own[0], f.own[1]), nil
}
