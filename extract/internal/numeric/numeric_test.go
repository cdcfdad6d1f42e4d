package numeric_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

func check(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.15g, want %.15g", name, got, want)
	}
}

func TestLambertW(t *testing.T) {
	check(t, "W(2)", numeric.LambertWExp(math.Ln2), 0.8526055020137255, 1e-15)
	for x := -60.0; x < 900; x += 0.7 {
		w := numeric.LambertWExp(x)
		check(t, "w + ln w", w+math.Log(w), x, 1e-12)
	}
}

func TestStudent(t *testing.T) {
	for _, freedom := range []float64{2, 3, 5, 10, 100} {
		exact := distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975) / 1.96
		check(t, "the factor", numeric.Student(freedom), exact, 0.01*exact)
	}
}

func TestMedian(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for n := 1; n < 60; n++ {
		x := make([]float64, n)
		for i := range x {
			x[i] = float64(random.IntN(20))
		}
		sorted := slices.Sorted(slices.Values(x))
		check(t, "the median", numeric.Median(x), sorted[n/2], 0)
	}
}

func TestStreamAgreesWithGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	stream := numeric.Stream{Terms: 5}
	var x, weights []float64
	var y []numeric.Value
	for i := range 30 {
		at, u := 2*random.Float64()-1, 0.01+random.Float64()
		x = append(x, at)
		y = append(y, numeric.Reading(math.Exp(at)+u*random.NormFloat64(), u, i))
		weights = append(weights, 1/(u*u))
		stream.Add(&numeric.Row{1, at, at * at, at * at * at, at * at * at * at}, y[i].X, weights[i])
	}
	for degree := range 5 {
		fit, _ := numeric.FitPolynomial(x, y, weights, degree)
		plain := stream.Coefficients(stream.Z, degree+1)
		for k, c := range fit.Coefficients {
			check(t, "a coefficient", plain[k], c.X, 1e-10)
		}
		check(t, "the last one's uncertainty", 1/math.Sqrt(stream.Weight[degree]), fit.Coefficients[degree].U(), 1e-10)
	}
}

func TestValuesKeepTheirCorrelation(t *testing.T) {
	a, b := numeric.Reading(2, 0.3, 0), numeric.Reading(5, 0.4, 7)
	check(t, "u(a − b)", numeric.Difference(a, b).U(), 0.5, 1e-15)
	check(t, "u(a − b − a)", numeric.Difference(numeric.Difference(a, b), a).U(), 0.4, 1e-15)
	check(t, "u(a·a)", numeric.Derive(func(x []float64) float64 { return x[0] * x[1] }, a, a).U(), 1.2, 1e-8)
}

func TestSearches(t *testing.T) {
	check(t, "the peak", numeric.Maximise(func(x float64) float64 { return x * math.Exp(-x) }, 0, 5, 4), 1, 1e-4)
	check(t, "a peak at the end", numeric.Maximise(math.Log, 1, 5, 4), 5, 0)
	cube := func(x float64) (float64, float64) { return x*x*x - 2, 3 * x * x }
	root, _ := numeric.Root(cube, 0, -1, 4)
	check(t, "the root", root, math.Cbrt(2), 1e-12)
	if _, found := numeric.Root(cube, 0.5, 0, 1); found {
		t.Error("found a root outside the interval")
	}
}
