package extract

import (
	"math"
	"slices"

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
	if err := s.needGateSweep(r); err != nil {
		return err
	}
	h := newIntegral(s)
	// What the integral misses below its start is about ID·(ID/gm) there.
	missed := 0.0
	if s.foot < 0 {
		missed = (s.id[0] - s.leak) * s.efold[s.on]
	}
	if missed > 0.01*h.total[len(s.x)-1] {
		return errNeverOff
	}
	fit, err := s.fitPower(r, h.fitLine)
	if err != nil {
		return err
	}
	switch share := (missed + math.Abs(s.leak)*(s.x[fit.lo]-s.x[h.start])) / h.total[fit.lo]; {
	case share > 0.2:
		return errNeverOff
	case share > 0.02:
		r.warn(codes.SweepStartsOn, "the device is not fully off where the sweep starts, or it leaks, which changes the integral by %.0f %%; start further into the off state, or use power-law", 100*share)
	}
	if slices.ContainsFunc(s.excluded, func(e point) bool { return e.x > s.x[s.on] && e.x < s.x[fit.lo] }) {
		r.warn(codes.IntegralBridgesGap, "the integral bridges readings that were left out below the window; compare power-law")
	}
	if s.options.Plots {
		r.Plots = h.plots(r, fit)
	}
	return nil
}

var errNeverOff = codes.SweepStartsOn.Errorf("the device never turns off, and the integral must start from the off state; start further off, below 0 V if need be, or use power-law")

// integral is ∫ ID dVG from the foot of the curve.
type integral struct {
	*sweep
	start   int
	total   []float64    // up to each point
	weights [][4]float64 // of the four readings that give the step up to each point
}

func newIntegral(s *sweep) *integral {
	h := &integral{sweep: s, start: max(s.foot, 0), total: make([]float64, len(s.x)), weights: make([][4]float64, len(s.x))}
	for i := h.start + 1; i < len(s.x); i++ {
		first, half := h.firstReading(i), (s.x[i]-s.x[i-1])/2
		nodes := s.x[first : first+4]
		h.total[i] = h.total[i-1]
		for j := range nodes {
			for _, side := range [...]float64{-1, 1} { // two-point Gauss quadrature is exact for a cubic
				x, lagrange := s.x[i]-half+side*half/math.Sqrt(3), half
				for k := range nodes {
					if k != j {
						lagrange *= (x - nodes[k]) / (nodes[j] - nodes[k])
					}
				}
				h.weights[i][j] += lagrange
			}
			h.total[i] += h.weights[i][j] * s.id[first+j]
		}
	}
	return h
}

func (h *integral) firstReading(step int) int { return min(max(step-2, 0), len(h.x)-4) }

// fitLine fits H over the points lo..hi-1, and gives VT, m and ln K.
func (h *integral) fitLine(lo, hi int) (lawFit, bool) {
	values, weights := make([]numeric.Value, hi-lo), make([]float64, hi-lo)
	for i := lo; i < hi; i++ {
		value := h.total[i] / h.id[i]
		values[i-lo], weights[i-lo] = numeric.Value{X: value}, 1/(value*value)
	}
	line, ok := numeric.FitPolynomial(h.x[lo:hi], values, weights, 1)
	if !ok || !(line.Coefficients[1].X > 0) {
		return lawFit{}, false
	}
	intercept, slope := h.weightedSum(line.Influence(0), lo), h.weightedSum(line.Influence(1), lo)
	vt := numeric.Ratio(intercept, slope).Times(-1)
	m := numeric.Ratio(numeric.Value{X: 1}, slope).Plus(-1)
	if vt.X >= h.x[lo] { // the caller moves the window up
		return lawFit{lo, hi, []numeric.Value{vt, m, {}}, math.Inf(1)}, true
	}
	logK := numeric.Derive(func(v []float64) float64 {
		sum := 0.0
		for _, x := range h.x[lo:hi] {
			sum += math.Log(x - v[1])
		}
		return v[0] - v[2]*sum/float64(hi-lo)
	}, numeric.Mean(h.logReadings(lo, hi)), vt, m)
	misfit := h.misfit(lo, hi, func(x float64) float64 { return logK.X + m.X*math.Log(x-vt.X) })
	return lawFit{lo, hi, []numeric.Value{vt, m, logK}, misfit}, true
}

// weightedSum is Σ factor·H from point lo on. Each reading moves its own H and, through the integral, every later one.
func (h *integral) weightedSum(factors []float64, lo int) numeric.Value {
	sum, later := numeric.Value{Terms: make([]float64, len(h.x))}, 0.0
	for i := lo + len(factors) - 1; i > h.start; i-- {
		if i >= lo {
			perTotal := factors[i-lo] / h.id[i]
			sum.X += perTotal * h.total[i]
			sum.Terms[i] -= perTotal * h.total[i] / h.id[i]
			later += perTotal
		}
		for j, weight := range h.weights[i] {
			sum.Terms[h.firstReading(i)+j] += later * weight
		}
	}
	for i := range sum.Terms {
		sum.Terms[i] *= h.deviation(i)
	}
	return sum
}

func (h *integral) plots(r *report, fit lawFit) []Plot {
	vt, m, end := fit.parameters[0].X, fit.parameters[1].X, h.x[fit.hi-1]
	relative := func(i int, x float64) numeric.Value { return numeric.Value{X: x, Extra: x * h.sigma(i)} }
	line := h.newPlot(r, "H function", Axis{Label: "H", Unit: "V"})
	line.Series = []Series{
		h.points(h.on, len(h.x), func(i int) numeric.Value { return relative(i, h.total[i]/h.id[i]) }),
		h.line("fit", Fitted, vt, end, func(x float64) float64 { return (x - vt) / (m + 1) }),
	}
	factor := h.newPlot(r, "Flatness of K", Axis{Label: "ID/(K·(VG − VT)^m)"})
	k := math.Exp(fit.parameters[2].X)
	factor.Series = []Series{
		h.points(max(h.index((vt+h.x[fit.lo])/2), h.on), len(h.x), func(i int) numeric.Value {
			return relative(i, h.id[i]/(k*math.Pow(h.x[i]-vt, m)))
		}),
		h.line("fit", Fitted, h.x[fit.lo], end, func(float64) float64 { return 1 }),
		h.guide("+2 %", 1+flatK), h.guide("−2 %", 1-flatK),
	}
	return []Plot{line, factor}
}
