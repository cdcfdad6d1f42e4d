package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// refineNoise looks again at a curve with large steps, whose knee survives plain differences and passes for noise.
// It takes differences that remove the terms of a local fit instead.
func (s *sweep) refineNoise() {
	const (
		largeStep = 0.6 // in ln ID
		clearly   = 0.7 // a smaller gain may be chance
	)
	coarse := false
	for i := max(s.on, s.steepest) + 1; i < len(s.x) && !coarse; i++ {
		coarse = s.y[i]-s.y[i-1] > largeStep+5*s.sigma(i-1)
	}
	if !coarse {
		return
	}
	var off, rising []difference
	start := s.clearOfFoot()
	quiet := 8 * rms(s.id[max(0, s.foot-4):s.foot+1])
	for first, d := range s.differences(nil) {
		if first < start && first > start-30 && s.id[first+stencilPoints-1] < quiet {
			off = append(off, d)
		}
	}
	for first := start; first+kneePoints <= len(s.x); first++ {
		if d := s.kneeDifference(first); d.perNoise > 0 && numeric.Finite(d.value+d.perNoise+d.perFloor) {
			rising = append(rising, d)
		}
	}
	if len(rising) < 4 {
		return
	}
	noise, floor := s.noise, s.floor
	s.fitNoise(off, rising)
	s.settleNoise()
	if s.noise > clearly*noise {
		s.noise = noise
	}
	s.floor = min(s.floor, floor)
	s.findOn()
	s.findShape()
}

const kneePoints = 7

// kneeDifference combines seven voltages so that a cubic in w and a parabola in y both vanish.
func (s *sweep) kneeDifference(first int) (d difference) {
	var w [kneePoints]float64
	for j := range w {
		w[j] = s.warp(s.id[first+j])
	}
	// Three fourth differences in w each remove the cubic; the cross product mixes them so as to remove y and y².
	var fourth [3][kneePoints]float64
	var linear, square [3]float64
	for k := range fourth {
		for j := k; j < k+5; j++ {
			product := 1.0
			for other := k; other < k+5; other++ {
				if other != j {
					product *= (w[j] - w[other]) / (w[k+4] - w[k])
				}
			}
			y := s.y[first+j] - s.y[first+3]
			fourth[k][j], linear[k], square[k] = 1/product, linear[k]+y/product, square[k]+y*y/product
		}
	}
	for j := range kneePoints {
		weight := 0.0
		for k := range fourth {
			weight += fourth[k][j] * (linear[(k+1)%3]*square[(k+2)%3] - linear[(k+2)%3]*square[(k+1)%3])
		}
		perNoise := weight * s.efold[max(first+j, s.on)]
		perFloor := perNoise / s.id[first+j]
		d.value += weight * (s.x[first+j] - s.x[first+3])
		d.perNoise, d.perFloor = d.perNoise+perNoise*perNoise, d.perFloor+perFloor*perFloor
	}
	return difference{d.value / math.Sqrt(d.perNoise), 1, d.perFloor / d.perNoise}
}
