package extract

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// h-function: if ID = K·(VG − VT)^m, then H = (∫ ID dVG)/ID = (VG − VT)/(m + 1), a line. The integral runs from the
// off state over piecewise cubics: the trapezoid rule would put VT 40 mV low on the paper's device.
var hFunctionMethod = method{
	Method: Method{
		Name: "h-function", Summary: "a line through H = (∫ ID dVG)/ID, for any power law",
		Definition: definitionExtrapolated, Reference: ortizConde,
		Region:     "gate tied to drain, or saturation, from the off state to well above threshold",
		Parameters: powerLawParameters,
	},
	leg: hFunction,
}

func hFunction(s *sweep, r *report) error {
	const (
		mostMissed    = 0.01 // of the whole integral
		hopelessShare = 0.2  // of the integral up to the window
		smallShare    = 0.02
	)
	if err := requireGateSweep(s, r); err != nil {
		return err
	}
	h := newIntegral(s)
	// What the integral misses below its start is about ID·(ID/gm) there.
	missed := 0.0
	if s.Foot < 0 {
		missed = (s.ID[0] - s.Leak) * s.Efold[s.On]
	}
	if missed > mostMissed*h.total[len(s.X)-1] {
		return errNeverOff
	}
	fitted, err := fitPower(s, r, h.fitLine)
	if err != nil {
		return err
	}
	switch share := (missed + math.Abs(s.Leak)*(s.X[fitted.Lo]-s.X[h.start])) / h.total[fitted.Lo]; {
	case share > hopelessShare:
		return errNeverOff
	case share > smallShare:
		r.warn(codes.SweepStartsOn, "the device is not fully off where the sweep starts, or it leaks, "+
			"which changes the integral by %.0f %%; start further into the off state, or use power-law", 100*share)
	}
	if slices.ContainsFunc(s.excluded, func(e point) bool { return e.x > s.X[s.On] && e.x < s.X[fitted.Lo] }) {
		r.warn(codes.IntegralBridgesGap,
			"the integral bridges readings that were left out below the window; compare power-law")
	}
	if s.options.Plots {
		r.Plots = h.plots(r, fitted)
	}
	return nil
}

var errNeverOff = codes.SweepStartsOn.Errorf("the device never turns off, " +
	"and the integral must start from the off state; start further off, below 0 V if need be, or use power-law")

// integral is ∫ ID dVG from the foot of the curve.
type integral struct {
	*sweep
	start   int
	total   []float64    // up to each point
	weights [][4]float64 // of the four readings that give the step up to each point
}

func newIntegral(s *sweep) *integral {
	h := &integral{
		sweep: s, start: max(s.Foot, 0), total: make([]float64, len(s.X)), weights: make([][4]float64, len(s.X)),
	}
	for i := h.start + 1; i < len(s.X); i++ {
		first := h.firstReading(i)
		half := (s.X[i] - s.X[i-1]) / 2
		nodes := s.X[first : first+4]
		h.total[i] = h.total[i-1]
		for j := range nodes {
			for _, side := range [...]float64{-1, 1} { // two-point Gauss quadrature is exact for a cubic
				x := s.X[i] - half + side*half/math.Sqrt(3)
				lagrange := half
				for k := range nodes {
					if k != j {
						lagrange *= (x - nodes[k]) / (nodes[j] - nodes[k])
					}
				}
				h.weights[i][j] += lagrange
			}
			h.total[i] += h.weights[i][j] * s.ID[first+j]
		}
	}
	return h
}

func (h *integral) firstReading(step int) int { return min(max(step-2, 0), len(h.X)-4) }

// fitLine fits H over the points lo..hi-1, and gives VT, m and ln K.
func (h *integral) fitLine(lo, hi int) (fit.Law, bool) {
	values := make([]numeric.Value, hi-lo)
	weights := make([]float64, hi-lo)
	for i := lo; i < hi; i++ {
		value := h.total[i] / h.ID[i]
		values[i-lo] = numeric.Value{X: value}
		weights[i-lo] = 1 / (value * value)
	}
	line, ok := numeric.FitPolynomial(h.X[lo:hi], values, weights, 1)
	if !ok || !(line.Coefficients[1].X > 0) {
		return fit.Law{}, false
	}
	intercept := h.weightedSum(line.Influence(0), lo)
	slope := h.weightedSum(line.Influence(1), lo)
	vt := numeric.Ratio(intercept, slope).Times(-1)
	m := numeric.Ratio(numeric.Value{X: 1}, slope).Plus(-1)
	if vt.X >= h.X[lo] { // the caller moves the window up
		return fit.Law{Lo: lo, Hi: hi, Parameters: []numeric.Value{vt, m, {}}, Misfit: math.Inf(1)}, true
	}
	logK := numeric.Derive(func(v []float64) float64 {
		sum := 0.0
		for _, x := range h.X[lo:hi] {
			sum += math.Log(x - v[1])
		}
		return v[0] - v[2]*sum/float64(hi-lo)
	}, numeric.Mean(h.LogReadings(lo, hi)), vt, m)
	misfit := fit.Misfit(&h.Data, lo, hi, func(x float64) float64 { return logK.X + m.X*math.Log(x-vt.X) })
	return fit.Law{Lo: lo, Hi: hi, Parameters: []numeric.Value{vt, m, logK}, Misfit: misfit}, true
}

// weightedSum is Σ factor·H from point lo on. Each reading moves its own H and, through the integral, every later one.
func (h *integral) weightedSum(factors []float64, lo int) numeric.Value {
	sum := numeric.Value{Terms: make([]float64, len(h.X))}
	later := 0.0
	for i := lo + len(factors) - 1; i > h.start; i-- {
		if i >= lo {
			perTotal := factors[i-lo] / h.ID[i]
			sum.X += perTotal * h.total[i]
			sum.Terms[i] -= perTotal * h.total[i] / h.ID[i]
			later += perTotal
		}
		for j, weight := range h.weights[i] {
			sum.Terms[h.firstReading(i)+j] += later * weight
		}
	}
	for i := range sum.Terms {
		sum.Terms[i] *= h.Deviation(i)
	}
	return sum
}

func (h *integral) plots(r *report, fitted fit.Law) []Plot {
	vt := fitted.Parameters[0].X
	m := fitted.Parameters[1].X
	end := h.X[fitted.Hi-1]
	relative := func(i int, x float64) numeric.Value { return numeric.Value{X: x, Scatter: x * h.Sigma(i)} }
	line := newPlot(h.sweep, r, "H function", Axis{Label: "H", Unit: "V"})
	line.Series = []Series{
		pointSeries(h.sweep, h.On, len(h.X), func(i int) numeric.Value { return relative(i, h.total[i]/h.ID[i]) }),
		lineSeries(h.sweep, "fit", Fitted, vt, end, func(x float64) float64 { return (x - vt) / (m + 1) }),
	}
	factor := newPlot(h.sweep, r, "Flatness of K", Axis{Label: "ID/(K·(VG − VT)^m)"})
	k := math.Exp(fitted.Parameters[2].X)
	factor.Series = []Series{
		pointSeries(h.sweep, max(h.Index((vt+h.X[fitted.Lo])/2), h.On), len(h.X), func(i int) numeric.Value {
			return relative(i, h.ID[i]/(k*math.Pow(h.X[i]-vt, m)))
		}),
		lineSeries(h.sweep, "fit", Fitted, h.X[fitted.Lo], end, func(float64) float64 { return 1 }),
		guideSeries(h.sweep, "+2 %", 1+flatK), guideSeries(h.sweep, "−2 %", 1-flatK),
	}
	return []Plot{line, factor}
}
