package numeric

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// projection solves weighted least squares: coefficient k is the scalar product of row k with the data.
func projection(design *mat.Dense, weights []float64) (*mat.Dense, bool) {
	points, terms := design.Dims()
	// Columns are scaled to unit length, since their units may differ by many orders of magnitude.
	lengths := make([]float64, terms)
	for i := range points {
		for k, x := range design.RawRowView(i) {
			lengths[k] += weights[i] * x * x
		}
	}
	scaled, weighted := mat.NewDense(points, terms, nil), mat.NewDense(terms, points, nil)
	for k, length := range lengths {
		if !(length > 0) || math.IsInf(length, 0) {
			return nil, false
		}
		lengths[k] = math.Sqrt(length)
		for i := range points {
			x := design.At(i, k) / lengths[k]
			scaled.Set(i, k, x)
			weighted.Set(k, i, weights[i]*x)
		}
	}
	var normal, solution mat.Dense
	normal.Mul(weighted, scaled)
	if points < terms || solution.Solve(&normal, weighted) != nil {
		return nil, false
	}
	for k, length := range lengths {
		floats.Scale(1/length, solution.RawRowView(k))
	}
	return &solution, true
}

// Polynomial is a fitted polynomial.
type Polynomial struct {
	Coefficients []Value // from the constant up
}

// FitPolynomial fits y against exact x by weighted least squares. Nil weights are equal.
// The uncertainties follow from those of y, whatever the weights.
func FitPolynomial(x []float64, y []Value, weights []float64, degree int) (Polynomial, bool) {
	if len(x) <= degree {
		return Polynomial{}, false
	}
	design := mat.NewDense(len(x), degree+1, nil)
	for i := range x {
		power := 1.0
		for k := range degree + 1 {
			design.Set(i, k, power)
			power *= x[i]
		}
	}
	if weights == nil {
		weights = make([]float64, len(x))
		floats.AddConst(1, weights)
	}
	solution, ok := projection(design, weights)
	if !ok {
		return Polynomial{}, false
	}
	fit, centres := Polynomial{}, Centres(y)
	for k := 0; k <= degree; k++ {
		row := solution.RawRowView(k)
		fit.Coefficients = append(fit.Coefficients, Linear(floats.Dot(row, centres), row, y...))
	}
	return fit, true
}

// At evaluates the polynomial.
func (p Polynomial) At(x float64) float64 {
	sum := 0.0
	for k := len(p.Coefficients) - 1; k >= 0; k-- {
		sum = sum*x + p.Coefficients[k].X
	}
	return sum
}

// ModelFunc gives a curve's value at x, and writes its slope against each parameter. It may return NaN.
type ModelFunc func(x float64, parameters, slopes []float64) float64

// FitModel minimises the unweighted squared residuals by damped Gauss-Newton steps.
// It returns the parameters, with the uncertainties that follow from those of y, and the RMS residual.
// It reports false if the parameters are not independent, or the steps do not converge.
func FitModel(model ModelFunc, x []float64, y []Value, start []float64) (parameters []Value, rms float64, ok bool) {
	const (
		mostSteps    = 60
		shortestStep = 1e-4  // of a full step
		converged    = 1e-10 // the relative gain of a step
	)
	design, residuals := mat.NewDense(len(x), len(start), nil), make([]float64, len(x))
	evaluate := func(p []float64) float64 {
		for i := range x {
			residuals[i] = y[i].X - model(x[i], p, design.RawRowView(i))
		}
		return floats.Dot(residuals, residuals)
	}
	weights := make([]float64, len(x))
	floats.AddConst(1, weights)
	p, trial, step := append([]float64(nil), start...), make([]float64, len(start)), make([]float64, len(start))
	cost := evaluate(p)
	for range mostSteps {
		solution, solved := projection(design, weights)
		if !solved || math.IsNaN(cost) {
			break
		}
		for k := range step {
			step[k] = floats.Dot(solution.RawRowView(k), residuals)
		}
		before := cost
		for length := 1.0; length > shortestStep; length /= 2 {
			if next := evaluate(floats.AddScaledTo(trial, p, length, step)); next < cost {
				cost = next
				copy(p, trial)
				break
			}
		}
		if before-cost <= converged*before {
			for k := range p {
				parameters = append(parameters, Linear(p[k], solution.RawRowView(k), y...))
			}
			return parameters, math.Sqrt(cost / float64(len(x))), true
		}
	}
	return nil, 0, false
}
