package sequences

import (
	"context"
	"math"
	"math/bits"

	"github.com/vtstation/vtstation/internal/runs"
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
	shortestPlateauStep = 1.1
	longestPlateauStep  = 2.0
	patternFloor        = 20e-12 // below this a 4145A's offset would bend the curve

	patternPoints = 1 + kneeSteps + plateauSteps
)

// readPattern goes from on to off, so that each range is entered once. Each repeat falls between the earlier ones.
func (l *locator) readPattern(ctx context.Context, at guess, repeat int) error {
	dir := l.direction()
	l.patternBegan = l.out.run.clock.Now()
	shift := float64(bits.Reverse8(uint8(repeat))) / (1 << 8) //nolint:gosec // after 256 repeats the places come round again
	top, bottom := min(patternTop, dir*(l.span.last()-at.vt)/at.efold), dir*(l.span.Level-at.vt)/at.efold
	kneeStep := (top - kneeEnd) / kneeSteps
	place := top - shift*kneeStep
	for left := patternPoints - 1; left >= 0 && kneeStep > 0; left-- {
		taken, err := l.read(ctx, l.integration, at.vt+dir*place*at.efold)
		if err != nil {
			return err
		}
		current := math.Abs(l.of(runs.ID)(taken))
		if place <= bottom || current < patternFloor {
			break
		}
		step := kneeStep
		if left <= plateauSteps && taken.status() == 0 {
			step = min(max((math.Log(current/plateauCurrent)-shift*math.Ln2)/float64(left), shortestPlateauStep), longestPlateauStep)
		}
		place -= step
	}
	return nil
}
