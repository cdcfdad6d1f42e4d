package extract

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// stress-power-law fits VT = vt0 + amplitude·(t / 1 s)^exponent, the usual law of BTI and hot-carrier wear.
var stressPowerLawMethod = method{
	Method: Method{
		Name:      "stress-power-law",
		Summary:   "threshold shift as a power of stress time, and the time to a chosen shift",
		Reference: textbook,
		Region:    stressRegion,
		Family:    true,
		Parameters: slices.Concat([]ParameterInfo{
			{"exponent", "", "exponent of stress time", false},
			{"amplitude", "V", "shift after 1 s", true},
		}, stressStartInfo, stressLifeInfo),
	},
	family: func(curves []Curve, o Options) []Result { return runStress("stress-power-law", powerOfTime, curves, o) },
}

var powerOfTime = stressLaw{
	shape: func(x float64, own, slopes []float64) float64 {
		power := math.Pow(x, own[0])
		slopes[0] = power * math.Log(x)
		return power
	},
	starts: [][]float64{{0.05}, {0.1}, {0.2}, {0.3}, {0.45}, {0.7}, {1}, {1.5}},
	unfixed: codes.LawMisfit.Errorf(
		"no power of time fits the read-outs; look at them for a turn-round or a failed contact"),
	report: func(f stressFit, r *report) error {
		r.set("exponent", f.own[0])
		r.set("amplitude", numeric.Derive(func(p []float64) float64 {
			return p[0] * math.Pow(f.longest, -p[1])
		}, f.size, f.own[0]))
		return checkExponent(f.own[0])
	},
	logTimeTo: func(f stressFit, shift float64) (numeric.Value, error) {
		return numeric.Derive(func(p []float64) float64 {
			return math.Log(shift/math.Abs(p[0])) / p[1]
		}, f.size, f.own[0]), nil
	},
}
