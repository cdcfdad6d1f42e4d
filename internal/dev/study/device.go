package main

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract"
)

const (
	boltzmann = 8.617333262e-5 // V/K
	room      = 300.0          // K
	tied      = 0              // as a drain voltage, says that the drain follows the gate
)

// device is a noise-free n-channel transfer curve, on a grid much finer than any sweep of it.
type device struct {
	name          string
	vds, kelvin   float64
	gate, current []float64
	// truth has the right threshold for each method that suits the device.
	truth map[string]float64
}

// grid returns evenly spaced voltages, both ends included.
func grid(from, to, step float64) []float64 {
	voltages := make([]float64, int(math.Round((to-from)/step))+1)
	for i := range voltages {
		voltages[i] = from + float64(i)*step
	}
	return voltages
}

func mapped(values []float64, f func(float64) float64) []float64 {
	images := make([]float64, len(values))
	for i, value := range values {
		images[i] = f(value)
	}
	return images
}

func (d device) step() float64 { return d.gate[1] - d.gate[0] }

// at interpolates the logarithm of the current, and extrapolates it beyond the grid.
func (d device) at(vg float64) float64 {
	position := (vg - d.gate[0]) / d.step()
	i := min(max(int(position), 0), len(d.gate)-2)
	return d.current[i] * math.Pow(d.current[i+1]/d.current[i], position-float64(i))
}

// curve puts readings of the device in the form that the methods take.
func (d device) curve(gate, current []float64) extract.Curve {
	drain := gate
	if d.vds != tied {
		drain = slices.Repeat([]float64{d.vds}, len(gate))
	}
	return extract.Curve{Source: d.name, VG: gate, VD: drain, ID: current, Temperature: d.kelvin}
}
