package locate

import (
	"context"
	"math"
	"math/bits"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

// The pattern of points is laid out in units of n·φt, the gate voltage that multiplies a weak-inversion current by e.
// Every device gets the same number of points at the same integration, and the points move smoothly with its
// threshold and current, so that a device that drifts shows no step from a change of procedure.
const (
	patternTop = 3.0 // above the threshold, past the knee
	kneeEnd    = -2.5
	kneeSteps  = 8

	// The peak of gm/ID can lie decades below the knee, and a pattern that stops short of it puts the threshold
	// too far on. So a few long steps go down to this current, near the bottom of the 1 nA range.
	plateauSteps   = 5
	plateauCurrent = 0.15e-9
	// A device of small currents needs the same depth, whatever the lower ranges cost.
	usualPlateauStep    = 1.1
	shortestPlateauStep = 0.5
	longestPlateauStep  = 2.0

	// The pattern ends at once if a step takes the current this many times below the least that can be trusted.
	overshoot = 3

	patternPoints = 1 + kneeSteps + plateauSteps

	// An analyzer that does not state its least current is taken to be no better than a 4145A.
	unknownLeastCurrent = 120e-12
)

func (t Task) patternReadings(integration instruments.Integration) int {
	if t.readsZero(integration) {
		return patternPoints + zeroReadings
	}
	return patternPoints
}

func (t Task) patternTime(integration instruments.Integration) time.Duration {
	return time.Duration(t.patternReadings(integration)) * t.Analyzer.ReadTime(t.Probes, integration)
}

// readPattern goes from on to off, so that each range is entered once. Each repeat falls between the earlier ones.
func (l *locator) readPattern(ctx context.Context, at guess, repeat int) error {
	dir := l.direction()
	l.patternBegan, l.efold = l.probe.Now(), at.efold
	// Reversing the bits gives 0, 1/2, 1/4, 3/4 and so on. After 256 repeats the places come round again.
	shift := float64(bits.Reverse8(uint8(repeat))) / (1 << 8)
	top := min(patternTop, dir*(l.On-at.vt)/at.efold)
	bottom := dir * (l.Off - at.vt) / at.efold
	kneeStep := (top - kneeEnd) / kneeSteps
	place := top - shift*kneeStep
	for left := patternPoints - 1; left >= 0 && kneeStep > 0; left-- {
		taken, err := l.read(ctx, l.integration, at.vt+dir*place*at.efold)
		if err != nil {
			return err
		}
		current := math.Abs(taken.ID)
		if place <= bottom || current < l.leastCurrent()/overshoot {
			break
		}
		step := kneeStep
		if left <= plateauSteps && !taken.Marked {
			step = l.plateauStep(current/math.Exp2(shift), left)
		}
		place -= step
	}
	if len(l.points) == 0 {
		return nil
	}
	return l.readZero(ctx)
}

// plateauStep shares out the way down from this current among the steps that are left.
func (l *locator) plateauStep(current float64, left int) float64 {
	towards := func(end float64) float64 { return math.Log(current/end) / float64(left) }
	step := min(max(towards(plateauCurrent), usualPlateauStep), towards(l.leastCurrent()))
	return min(max(step, shortestPlateauStep), longestPlateauStep)
}

// leastCurrent keeps the pattern clear of the analyzer's offset, which it has no off state to measure.
func (l *locator) leastCurrent() float64 {
	if spec, ok := l.Analyzer.(instruments.LowCurrentSpec); ok {
		return spec.LeastCurrent()
	}
	return unknownLeastCurrent
}
