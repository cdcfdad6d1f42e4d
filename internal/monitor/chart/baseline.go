package chart

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// Baseline is what a series does when nothing is wrong.
type Baseline struct {
	Count  int     `json:"count"`
	Centre float64 `json:"centre"`
	Sigma  float64 `json:"sigma"`
	U      float64 `json:"u"` // the usual uncertainty of a value
	// Sloped says that the values were already moving. Sigma is then their scatter about a line.
	Sloped bool `json:"sloped,omitempty"`
	// Outlier says that one value lies far from the rest, and has widened Sigma.
	Outlier bool `json:"outlier,omitempty"`
}

// flawTail is the chance that a sound baseline is called sloped, or said to hold an outlier.
const flawTail = 0.001

func summarise(samples []Sample) Baseline {
	b := Baseline{Count: len(samples)}
	b.Centre, b.Sigma = stat.MeanStdDev(valuesOf(samples), nil)
	for _, s := range samples {
		b.U += s.U * s.U
	}
	b.U = math.Sqrt(b.U / float64(b.Count))
	b.Sigma = max(b.Sigma, b.leastSigma())
	return b
}

// noise is what the baseline alone says of it, if its nights are taken to be independent.
func (b Baseline) noise() Noise {
	return Noise{Sigma: b.Sigma, freedom: b.Count - 1}
}

// leastSigma keeps values that repeat exactly, as coarse readings do, from giving limits of no width.
func (b Baseline) leastSigma() float64 {
	return max(b.U/2, 1e-9*math.Abs(b.Centre))
}

// complete summarises a whole baseline, and looks for the two flaws that would blunt its chart.
func complete(samples []Sample) *Baseline {
	b := summarise(samples)
	values, order := valuesOf(samples), make([]float64, len(samples))
	for i := range order {
		order[i] = float64(i)
	}
	n, variance := float64(b.Count), stat.Variance(values, nil)
	_, slope := stat.LinearRegression(order, values, nil, false)
	explained := slope * slope * stat.Variance(order, nil) * (n - 1)
	residual := math.Sqrt(max(0, variance*(n-1)-explained) / (n - 2))
	if math.Sqrt(explained) > studentLimit(b.Count-2, flawTail)*max(residual, b.leastSigma()) {
		b.Sloped, b.Sigma = true, max(residual, b.leastSigma())
		return &b
	}
	// Grubbs's test.
	t := studentLimit(b.Count-2, flawTail/n)
	farthest := b.Sigma * (n - 1) / math.Sqrt(n) * t / math.Sqrt(n-2+t*t)
	for _, v := range values {
		b.Outlier = b.Outlier || math.Abs(v-b.Centre) > farthest
	}
	return &b
}

func valuesOf(samples []Sample) []float64 {
	values := make([]float64, len(samples))
	for i, s := range samples {
		values[i] = s.Value
	}
	return values
}
