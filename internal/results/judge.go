package results

import (
	"math"

	"github.com/vtstation/vtstation/extract"
)

// Judge holds one parameter of a result against its limits, either of which may be nil.
// It reports false if the result has no such parameter.
func Judge(result extract.Result, parameter string, lowest, highest *float64) (Verdict, bool) {
	p, ok := result.Parameters.Get(parameter)
	if !ok {
		return Verdict{}, false
	}
	margin := math.Inf(1)
	if lowest != nil {
		margin = p.Value - *lowest
	}
	if highest != nil {
		margin = min(margin, *highest-p.Value)
	}
	return Verdict{
		Source: result.Source, Device: result.Device, Method: result.Method, Conditions: result.Conditions,
		Parameter: parameter, Value: p.Value, U: p.U, Unit: p.Unit, Min: lowest, Max: highest,
		Passed: margin >= 0, Marginal: math.Abs(margin) < 2*p.U,
	}, true
}
