package extract

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// weak-inversion: checks the VT, IS and n of gm-id against the current below threshold,
// ID = 2·IS·exp((VG − VT)/(n·φt) + 1)·(1 − exp(−VDS/φt)). The paper holds 5 % over three decades.
var weakInversionMethod = method{
	Method: Method{
		Name: "weak-inversion", Summary: "how well the VT, IS and n of gm-id predict the current below threshold",
		Definition: definitionACM, Reference: siebel,
		Region: "the sweep of gm-id, starting three decades or more below threshold",
		Parameters: []ParameterInfo{
			{"deviation", "", "mean of measured/predicted − 1, from 0.1 to 1 % of the threshold current", false},
			{"decades", "", "range of current over which the prediction holds within 5 %", false},
			vtInfo, isInfo, slopeInfo, hysteresisInfo,
		},
	},
	leg: weakInversion,
}

const weakTolerance = 0.05

func weakInversion(s *sweep, r *report) error {
	t, err := findACMThreshold(s, r)
	if err != nil {
		return err
	}
	phit := s.thermalVoltage()
	logLaw := func(x, vt, is, n float64) float64 {
		return math.Log(-2*is*math.Expm1(-s.VDS/phit)) + (x-vt)/(n*phit) + 1
	}
	predicted := func(x float64) float64 { return logLaw(x, t.Voltage.X, t.specific.X, t.n.X) }
	first, _ := s.Allowed()
	efold := t.limit.Efold.X
	top := t.X + efold*(math.Log(t.Current/100)-predicted(t.X))
	lo, hi := max(s.Index(top-math.Ln10*efold), first), s.Index(top)
	if hi-lo < 2 {
		return codes.TooFewPoints.Errorf(
			"too few points lie in weak inversion above the floor; start further into the off state, in smaller steps")
	}
	r.set("deviation", numeric.Derive(func(v []float64) float64 {
		return math.Expm1(v[0] - logLaw(stat.Mean(s.X[lo:hi], nil), v[1], v[2], v[3]))
	}, numeric.Mean(s.LogReadings(lo, hi)), t.Voltage, t.specific, t.n))

	holds := func(i int) bool {
		return math.Abs(math.Expm1(s.LogID[i]-predicted(s.X[i]))) < weakTolerance+2*s.Sigma(i)
	}
	from, to := longestRun(first, s.Index(t.X), holds)
	var decades numeric.Value
	if to-from > 1 {
		decades.X = (s.LogID[to-1] - s.LogID[from]) / math.Ln10
		decades = decades.Widen(numeric.Interpolation, decades.X/float64(to-from-1)) // it is counted in whole steps
	}
	r.set("decades", decades)
	if from > first && decades.X < 3 || to-from < 2 {
		r.warn(codes.LawMisfit, "the weak-inversion law holds within 5 %% over only %.1f decades; "+
			"check for leakage, a parasitic edge device, or a wrong temperature", decades.X)
	}
	r.setThreshold(s, t.Voltage, t.perVDS)
	r.setBounded("is", t.specific, t.specificErr)
	r.set("n", t.n)
	if s.options.Plots {
		law := logPlot(s, r)
		ratio := newPlot(s, r, "Measured over predicted current", Axis{Label: "ratio"})
		law.Series = append(law.Series, lineSeries(s, "weak-inversion law", Fitted, s.X[first], t.X,
			func(x float64) float64 { return math.Exp(predicted(x)) }))
		limit := func(label string, y float64) Series {
			return lineSeries(s, label, Guide, s.X[first], t.X, func(float64) float64 { return y })
		}
		ratio.Series = []Series{pointSeries(s, first, s.Index(t.X), func(i int) numeric.Value {
			value := math.Exp(s.LogID[i] - predicted(s.X[i]))
			return numeric.Value{X: value, Scatter: value * s.Sigma(i)}
		}), limit("+5 %", 1+weakTolerance), limit("−5 %", 1-weakTolerance)}
		ratio.Window = new(s.window(lo, hi))
		r.Plots = []Plot{law, ratio}
	}
	return nil
}

// longestRun is the longest range from..to-1 within lo..hi-1 over which something holds.
func longestRun(lo, hi int, holds func(int) bool) (from, to int) {
	from, to = lo, lo
	for start, i := lo, lo; i < hi; i++ {
		if !holds(i) {
			start = i + 1
		} else if i+1-start > to-from {
			from, to = start, i+1
		}
	}
	return from, to
}
