package extract

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/extract/internal/noise"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// fewestOn is the number of points above the floor that it takes to outline a curve.
const fewestOn = fit.FewestPoints - 1

// findFloor finds the foot, the noise, the floor and the first point above it, and leaves out spikes and settling
// points on the way. If enough points lie above the floor it also outlines the curve.
func findFloor(s *sweep) {
	dropSettling(s)
	modelNoise(s)
	if count := countSpoilingWindow(s); count > 0 {
		s.exclude(0, count)
		modelNoise(s)
	}
}

// dropSettling leaves out the first readings of a sweep if they are the tail of a transient.
func dropSettling(s *sweep) {
	if count := noise.CountSettling(s.X, s.ID, s.thermalVoltage()); count > 0 {
		s.warnings = append(s.warnings, codes.StillSettling.Notef(
			"the current was still settling at the off end of the sweep, and %s left out; add a hold time",
			countPoints(count)))
		s.exclude(0, count)
	}
}

// countSpoilingWindow is the number of points before the user's window, if the floor reaches into the window and
// they hold larger readings than its start does. Otherwise it is 0, and they help to find the floor.
func countSpoilingWindow(s *sweep) int {
	const larger = 2
	if !s.Window.Given {
		return 0
	}
	first := s.Index(s.Window.From)
	if s.On <= first || len(s.X)-first < fit.FewestPoints {
		return 0
	}
	isLarger := func(id float64) bool { return math.Abs(id) > larger*math.Abs(s.ID[first]) }
	if !slices.ContainsFunc(s.ID[:first], isLarger) {
		return 0
	}
	return first
}

func modelNoise(s *sweep) {
	scratch := make([]noise.Difference, 0, usualPoints/2)
	s.Model = noise.Model{}
	differences := estimateWithoutSpikes(s, scratch)
	s.Leak = noise.FindLeak(&s.Readings)
	if s.Leak < 0 {
		// A channel cannot carry a negative current, and an offset left in would pass for a steeper slope.
		for i := range s.ID {
			s.ID[i] -= s.Leak
		}
		differences = estimateWithoutSpikes(s, scratch)
	}
	bare := s.Model
	if !adoptModel(s, bare) {
		return
	}
	sample, coarse := noise.CoarseSample(&s.Readings, differences)
	if coarse {
		bare = lowerForCoarseSteps(bare, noise.Estimate(&s.Readings, sample))
		adoptModel(s, bare)
	} else {
		sample = noise.FineSample(&s.Readings, differences)
	}
	if wandering, found := noise.FindWander(&s.Readings, bare, sample); found {
		adoptModel(s, wandering)
	}
	if !s.Given {
		s.Gain = noise.FindGain(&s.Readings, differences)
	}
}

// adoptModel completes a model of the noise, and outlines the curve by it. It reports false if too few points are on.
func adoptModel(s *sweep, bare noise.Model) bool {
	s.Model = bare.Complete(s.options.Noise, s.options.Floor)
	s.FindOn()
	if len(s.X)-s.On < fewestOn {
		return false
	}
	s.FindOutline()
	return true
}

// estimateWithoutSpikes estimates the noise, and does so again after each spike that it leaves out.
// It returns the differences of the points that remain.
func estimateWithoutSpikes(s *sweep, scratch []noise.Difference) []noise.Difference {
	besideGap := func(i int) bool {
		return slices.ContainsFunc(s.excluded, func(e point) bool { return e.x > s.X[i-1] && e.x < s.X[i+1] })
	}
	for {
		s.FindFoot()
		differences := noise.AppendDifferences(scratch, &s.Readings)
		s.Model = noise.Estimate(&s.Readings, noise.FineSample(&s.Readings, differences))
		spike := noise.FindSpike(&s.Readings, differences, besideGap)
		if spike < 0 || len(s.excluded) >= mostOutliers {
			return differences
		}
		dropOutlier(s, spike)
	}
}

// lowerForCoarseSteps lowers the noise and the floor of a curve whose large steps made its knee pass for noise.
func lowerForCoarseSteps(first, refined noise.Model) noise.Model {
	const clearlyLess = 0.7 // a smaller gain may be chance
	if refined.Noise > clearlyLess*first.Noise {
		refined.Noise = first.Noise
	}
	refined.Floor = min(refined.Floor, first.Floor)
	return refined
}
