package extract

import (
	"slices"

	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/extract/internal/noise"
)

// fewestOn is the number of points above the floor that it takes to outline a curve.
const fewestOn = fit.FewestPoints - 1

// findFloor finds the foot, the noise, the floor and the first point above it, and leaves out spikes on the way.
// If enough points lie above the floor it also outlines the curve.
func findFloor(s *sweep) {
	findNoise(s)
	s.FindOn()
	if len(s.X)-s.On >= fewestOn {
		s.FindOutline()
		refineNoise(s)
	}
}

func findNoise(s *sweep) {
	estimateWithoutSpikes(s)
	s.Leak = noise.FindLeak(&s.Readings)
	if s.Leak < 0 {
		// A channel cannot carry a negative current, and an offset left in would pass for a steeper slope.
		for i := range s.ID {
			s.ID[i] -= s.Leak
		}
		estimateWithoutSpikes(s)
	}
	s.Model = s.Complete(s.options.Noise, s.options.Floor)
}

// estimateWithoutSpikes estimates the noise, and does so again after each spike that it leaves out.
func estimateWithoutSpikes(s *sweep) {
	scratch := make([]noise.Difference, 0, usualPoints/2)
	besideGap := func(i int) bool {
		return slices.ContainsFunc(s.excluded, func(e point) bool { return e.x > s.X[i-1] && e.x < s.X[i+1] })
	}
	for {
		s.FindFoot()
		differences := noise.AppendDifferences(scratch, &s.Readings)
		s.Model = noise.Estimate(&s.Readings, differences)
		spike := noise.FindSpike(&s.Readings, differences, besideGap)
		if spike < 0 || len(s.excluded) >= mostOutliers {
			return
		}
		dropOutlier(s, spike)
	}
}

// refineNoise lowers the noise and the floor of a curve whose large steps made its knee pass for noise.
func refineNoise(s *sweep) {
	const clearlyLess = 0.7 // a smaller gain may be chance
	refined, ok := noise.EstimateCoarse(&s.Readings, &s.Outline)
	if !ok {
		return
	}
	refined = refined.Complete(s.options.Noise, s.options.Floor)
	if refined.Noise > clearlyLess*s.Noise {
		refined.Noise = s.Noise
	}
	refined.Floor = min(refined.Floor, s.Floor)
	s.Model = refined
	s.FindOn()
	s.FindOutline()
}
