package main

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A rival is a usual way to find the slope of ln ID. It is told each point's standard deviation, and returns an empty
// series if it has too few points.
type rival func(logarithm series, deviations []float64) series

func rawDifferences() []rival {
	return []rival{func(logarithm series, _ []float64) series { return logarithm.slope() }}
}

// savitzkyGolayFits has a filter for each order and width worth trying.
func savitzkyGolayFits() []rival {
	var fits []rival
	for _, order := range []int{1, 3, 5} { // an even order has the same slope as the odd one below it
		for _, reach := range []int{1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 26} {
			if 2*reach >= order {
				fits = append(fits, savitzkyGolay(order, reach))
			}
		}
	}
	return fits
}

// savitzkyGolay takes the slope of a polynomial fitted to each point and so many on each side of it.
func savitzkyGolay(order, reach int) rival {
	window := 2*reach + 1
	powers := mat.NewDense(window, order+1, nil)
	powers.Apply(func(i, j int, _ float64) float64 {
		return math.Pow(float64(i-reach)/float64(reach), float64(j))
	}, powers)
	// The least-norm weights that pick out the linear term are those of the least-squares fit.
	linearTerm := mat.NewVecDense(order+1, nil)
	linearTerm.SetVec(1, 1/float64(reach))
	var weights mat.VecDense
	err := weights.SolveVec(powers.T(), linearTerm)
	return func(s series, _ []float64) series {
		if err != nil || len(s.x) <= window {
			return series{}
		}
		slopes := make([]float64, len(s.x)-2*reach)
		for i := range slopes {
			slopes[i] = floats.Dot(weights.RawVector().Data, s.y[i:i+window]) / s.step()
		}
		return series{s.x[reach : len(s.x)-reach], slopes}
	}
}

// smoothingSplines has a spline for each half decade of stiffness.
func smoothingSplines() []rival {
	var splines []rival
	for _, exponent := range grid(0, 8, 0.5) {
		splines = append(splines, smoothingSpline(math.Pow(10, exponent)))
	}
	return splines
}

// smoothingSpline is the natural cubic spline that minimises χ² plus stiffness times the integral of its squared
// second derivative, with the step as the unit of length. It is found by Reinsch's banded equations.
func smoothingSpline(stiffness float64) rival {
	return func(s series, deviations []float64) series {
		const bands = 2
		inner := len(s.x) - 2
		give := mapped(deviations, func(deviation float64) float64 { return stiffness * deviation * deviation })
		system := mat.NewSymBandDense(inner, bands, nil)
		differences := mat.NewVecDense(inner, nil)
		for i := range inner {
			differences.SetVec(i, s.y[i]-2*s.y[i+1]+s.y[i+2])
			system.SetSymBand(i, i, 2.0/3+give[i]+4*give[i+1]+give[i+2])
			if i+1 < inner {
				system.SetSymBand(i, i+1, 1.0/6-2*give[i+1]-2*give[i+2])
			}
			if i+2 < inner {
				system.SetSymBand(i, i+2, give[i+2])
			}
		}
		// The bends are the second derivatives. They are zero at each end, and are padded with one more zero beyond.
		bends := make([]float64, len(s.x)+2)
		unknown := mat.NewVecDense(inner, bends[2:2+inner])
		var factors mat.BandCholesky
		if !factors.Factorize(system) || factors.SolveVecTo(unknown, differences) != nil {
			return series{}
		}
		value := func(i int) float64 { return s.y[i] - give[i]*(bends[i]-2*bends[i+1]+bends[i+2]) }
		slopes := make([]float64, len(s.x)-1)
		for i := range slopes {
			slopes[i] = (value(i+1) - value(i) - (2*bends[i+1]+bends[i+2])/6) / s.step()
		}
		return series{s.x[:len(slopes)], slopes}
	}
}
