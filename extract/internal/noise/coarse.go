package noise

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// Outline is the rough shape of a curve, from chords between its points.
type Outline struct {
	On       int       // the first point from which all are well above the floor
	Efold    []float64 // dx/d(ln ID), which is ID/gm, from On up
	Steepest int       // where Efold is least
	Knee     float64   // about the specific current
}

// CoarseSample is the sample of a curve with large steps, whose knee is left by fifth differences and passes for
// noise. It has differences that remove the terms of a local fit instead. It reports false if the steps are small
// or the points too few. It needs a first Model, the Outline that follows from that, and the fifth differences.
func CoarseSample(r *Readings, fifth []Difference) (Sample, bool) {
	const clearance = 8 // a run of the off state ends below this many times the readings at the foot
	if !hasLargeStep(r, max(r.On, r.Steepest)) {
		return Sample{}, false
	}
	var s Sample
	start := r.clearOfFoot()
	quiet := clearance * rms(r.upToFoot(nearFoot))
	for first, d := range fifth {
		if first < start && first > start-mostOffPoints && r.ID[first+stencilPoints-1] < quiet {
			s.off = append(s.off, d)
		}
	}
	for first := start; first+kneePoints <= len(r.X); first++ {
		if d := kneeDifference(r, first); d.perNoise > 0 && numeric.Finite(d.value+d.perNoise+d.perFloor) {
			s.rising = append(s.rising, d)
		}
	}
	return s, len(s.rising) >= fewestRising
}

func hasLargeStep(r *Readings, from int) bool {
	const (
		largeStep = 0.6 // in ln ID
		sigmas    = 5
	)
	for i := from + 1; i < len(r.X); i++ {
		if r.LogID[i]-r.LogID[i-1] > largeStep+sigmas*r.Sigma(i-1) {
			return true
		}
	}
	return false
}

// kneePoints is one more than the six terms that kneeDifference removes.
const kneePoints = 7

// kneeDifference combines seven voltages so that a cubic in w = √(1 + ID/knee) and a parabola in y = ln ID both
// vanish. Three fourth differences in w each remove the cubic, and a cross product mixes them to remove y and y².
// The result is scaled to be in units of ln ID.
func kneeDifference(r *Readings, first int) Difference {
	const middle = kneePoints / 2
	var w [kneePoints]float64
	for j := range w {
		w[j] = numeric.Warp(r.ID[first+j], r.Knee)
	}
	var fourth [3][kneePoints]float64
	var linear, square [3]float64
	for k := range fourth {
		last := k + 4
		for j := k; j <= last; j++ {
			product := 1.0
			for other := k; other <= last; other++ {
				if other != j {
					product *= (w[j] - w[other]) / (w[last] - w[k])
				}
			}
			y := r.LogID[first+j] - r.LogID[first+middle]
			fourth[k][j] = 1 / product
			linear[k] += y / product
			square[k] += y * y / product
		}
	}
	var d Difference
	for j := range kneePoints {
		weight := 0.0
		for k := range fourth {
			a, b := (k+1)%3, (k+2)%3
			weight += fourth[k][j] * (linear[a]*square[b] - linear[b]*square[a])
		}
		perNoise := weight * r.Efold[max(first+j, r.On)]
		perFloor := perNoise / r.ID[first+j]
		d.value += weight * (r.X[first+j] - r.X[first+middle])
		d.perNoise += perNoise * perNoise
		d.perFloor += perFloor * perFloor
	}
	return Difference{
		value: d.value / math.Sqrt(d.perNoise), perNoise: 1, perFloor: d.perFloor / d.perNoise, middle: first + middle,
	}
}
