package fit

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// Integral is ∫ ID dx from the foot of the curve, over piecewise cubics.
type Integral struct {
	Start  int
	Total  []float64 // up to each point
	Missed float64   // about how much lies below the start of a sweep that begins above the floor

	data    *Data
	weights [][4]float64 // of the four readings that give the step up to each point
}

// NewIntegral integrates the curve.
func NewIntegral(d *Data) *Integral {
	h := &Integral{
		data: d, Start: max(d.Foot, 0), Total: make([]float64, len(d.X)), weights: make([][4]float64, len(d.X)),
	}
	if d.Foot < 0 {
		h.Missed = (d.ID[0] - d.Leak) * d.Efold[d.On]
	}
	for i := h.Start + 1; i < len(d.X); i++ {
		first := h.firstReading(i)
		half := (d.X[i] - d.X[i-1]) / 2
		nodes := d.X[first : first+4]
		h.Total[i] = h.Total[i-1]
		for j := range nodes {
			for _, side := range [...]float64{-1, 1} { // two-point Gauss quadrature is exact for a cubic
				x := d.X[i] - half + side*half/math.Sqrt(3)
				lagrange := half
				for k := range nodes {
					if k != j {
						lagrange *= (x - nodes[k]) / (nodes[j] - nodes[k])
					}
				}
				h.weights[i][j] += lagrange
			}
			h.Total[i] += h.weights[i][j] * d.ID[first+j]
		}
	}
	return h
}

func (h *Integral) firstReading(step int) int { return min(max(step-2, 0), len(h.data.X)-4) }

// Form is the power law, fitted through its integral:
//
//	∫ ID dx = C + ID·(x − VT)/(m + 1) + R·ID²·(m − 1)/(2·(m + 1))
//
// With C = R = 0, the integral over ID is the straight line H. C is what a tail below threshold adds. The integral
// loses sight of R as m nears 1, so R comes from the direct fit.
func (h *Integral) Form() LawForm {
	form := PowerLaw(h.data)
	direct := form.fit
	form.fit = func(w *weights, guess numeric.Row, corrected bool) ([]numeric.Value, bool) {
		if !corrected {
			return h.fit(w, guess, numeric.Value{})
		}
		found, ok := direct(w, guess, true)
		if !ok {
			return nil, false
		}
		return h.fit(w, centresOf(found), found[Correction])
	}
	return form
}

// residual compares a reading with the current that the integral up to it implies.
func (h *Integral) residual(i int, p, slopes *numeric.Row) float64 {
	order := p[Curvature] + 1
	line := (h.data.X[i] - p[Threshold]) / order
	contact := 0.5 - 1/order
	area := h.Total[i] - p[Constant]
	root := math.Sqrt(line*line + 4*contact*p[Correction]*area)
	if line <= 0 {
		return math.NaN()
	}
	current := 2 * area / (line + root)
	slopes[Threshold] = 1 / (order * root)
	slopes[Curvature] = (line - p[Correction]*current/order) / (order * root)
	slopes[Correction] = -contact * current / root
	slopes[Constant] = -1 / (current * root)
	return h.data.LogID[i] - math.Log(current)
}

// fit frees C as far as the tail could move VT by more than freeing it adds in noise.
func (h *Integral) fit(w *weights, guess numeric.Row, resistance numeric.Value) ([]numeric.Value, bool) {
	// C is about K·(tailReach·width)^(m+1) for the exponential tails of compact models, and less for steeper ones.
	const tailReach = 2.3
	free := []int{Threshold, Curvature}
	guess[Constant] = 0
	plain, ok := h.solve(w, guess, resistance, free)
	if !ok || w.hi-w.lo <= len(free)+1 {
		return plain, ok
	}
	tailed, ok := h.solve(w, centresOf(plain), resistance, append(free, Constant))
	if !ok {
		return plain, true
	}
	p := centresOf(tailed)
	likely := h.Missed + math.Exp(p[LogScale])*math.Pow(tailReach*tailWidth(h.data, &p), p[Curvature]+1)
	// The likely C, in standard deviations of the fitted one, is also the bias of VT in those of its change.
	z := likely / tailed[Constant].ScatterU()
	if math.IsNaN(z) {
		return plain, true
	}
	left := 1 / (1 + z*z)
	parameters := blend(plain, tailed, 1-left)
	for k := range parameters {
		noise := numeric.Difference(tailed[k], plain[k]).ScatterU()
		parameters[k] = parameters[k].Widen(numeric.Model, noise/(z+1/z))
	}
	return parameters, true
}

// solve fits the free parameters, and then finds the K that goes with them.
func (h *Integral) solve(w *weights, guess numeric.Row, resistance numeric.Value, free []int) ([]numeric.Value, bool) {
	guess[Correction] = resistance.X
	parameters, ok := solve(w, h.residual, guess, free)
	if !ok {
		return nil, false
	}
	parameters[Correction] = resistance
	p := centresOf(parameters)
	perTotal := make([]float64, w.hi-w.lo)
	var perOhm numeric.Row
	for i := range perTotal {
		var slopes numeric.Row
		h.residual(w.lo+i, &p, &slopes)
		perTotal[i] = slopes[Constant]
		for _, k := range free {
			perOhm[k] -= parameters[k].Terms[i] * slopes[Correction]
		}
	}
	for _, k := range free {
		parameters[k] = h.propagate(w, parameters[k], perTotal)
		if resistance.X != 0 {
			parameters[k] = numeric.Linear(p[k], []float64{1, perOhm[k]}, parameters[k], resistance)
		}
	}
	d := h.data
	mean := numeric.Value{From: w.lo, Terms: make([]float64, w.hi-w.lo)}
	var sum, perThreshold, perExponent, perResistance float64
	for i := w.lo; i < w.hi; i++ {
		weight := w.of[i-w.lo]
		overdrive := d.X[i] - p[Threshold] - p[Correction]*d.ID[i]
		sum += weight
		mean.X += weight * d.LogID[i]
		mean.Terms[i-w.lo] = weight * w.deviations[i] / d.ID[i]
		perThreshold += weight * p[Curvature] / overdrive
		perExponent -= weight * math.Log(overdrive)
		perResistance += weight * p[Curvature] * d.ID[i] / overdrive
	}
	parameters[LogScale] = numeric.Linear(mean.X+p[Curvature]*perExponent,
		[]float64{1, perThreshold, perExponent, perResistance},
		mean, parameters[Threshold], parameters[Curvature], parameters[Correction]).Times(1 / sum)
	return parameters, numeric.Finite(parameters[LogScale].X)
}

// propagate turns slopes against the residuals into the effect of each reading's noise. A reading moves its own
// residual and, through the integral, every later one; perTotal is the slope of each against its integral.
func (h *Integral) propagate(w *weights, v numeric.Value, perTotal []float64) numeric.Value {
	d := h.data
	terms := make([]float64, len(d.X))
	later := 0.0
	for i := v.From + len(v.Terms) - 1; i > h.Start; i-- {
		if i >= v.From {
			terms[i] += v.Terms[i-v.From] / d.ID[i]
			later += v.Terms[i-v.From] * perTotal[i-v.From]
		}
		for j, weight := range h.weights[i] {
			terms[h.firstReading(i)+j] += later * weight
		}
	}
	for i := range terms {
		terms[i] *= w.deviations[i]
	}
	return numeric.Value{X: v.X, Terms: terms}
}
