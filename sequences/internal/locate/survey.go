package locate

import (
	"context"
	"math"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

const (
	surveyStrides = 6 // a stride is at most this part of the gate's range
	// Below this a quick reading is mostly noise on either analyzer.
	surveyFloor = 50e-12
	// Where two strides have nearly the same slope of ln ID, both are in weak inversion.
	sameSlope = 1.15
	// ID/gm at the threshold, over its value in weak inversion.
	thresholdEfolds = 1.9
)

// StillOn is the share of its largest current above which a device has not been turned off.
const StillOn = 0.01

// chord is the slope of ln ID between two readings, as the voltage that multiplies the current by e.
type chord struct{ middle, efold float64 }

// survey walks down from the on end of the range, in strides that shorten as the curve steepens,
// until the current is exponential. It starts there because large currents are quick to read.
func (l *locator) survey(ctx context.Context) (guess, error) {
	l.nextStage()
	dir, phit := l.direction(), quantity.ThermalVoltage(l.Temperature)
	bottom, top := dir*l.Off, dir*l.On
	longest := (top - bottom) / surveyStrides
	var chords []chord
	var lastX, lastCurrent float64
	for x, stride := top, longest; len(l.points) < maxPoints; x -= stride {
		if x < bottom+phit && x < top {
			x = bottom // a last stride that is much shorter than the rest would measure only noise
		}
		taken, err := l.read(ctx, instruments.Short, dir*x)
		if err != nil {
			return guess{}, err
		}
		current := math.Abs(taken.ID)
		if !taken.Marked && current < surveyFloor {
			break
		}
		if !taken.Marked {
			if current < lastCurrent {
				c := chord{(x + lastX) / 2, (lastX - x) / math.Log(lastCurrent/current)}
				chords = append(chords, c)
				stride = min(max(c.efold, 2*phit), longest)
			}
			lastX, lastCurrent = x, current
		}
		if x <= bottom || exponential(chords) {
			break
		}
	}
	if at, found := threshold(chords); found && !l.neverOff(at) {
		at.vt *= dir
		return at, nil
	}
	return guess{}, ErrNoTransition
}

// neverOff recognises a device that is in strong inversion at the end of the survey. There ID/gm is the overdrive,
// whose fall along the survey can pass for the knee.
func (l *locator) neverOff(at guess) bool {
	const largestSlopeFactor = 4
	first, last := math.Abs(l.points[0].ID), math.Abs(l.points[len(l.points)-1].ID)
	return last > StillOn*first && at.efold > largestSlopeFactor*quantity.ThermalVoltage(l.Temperature)
}

func exponential(chords []chord) bool {
	n := len(chords)
	return n > 2 && chords[n-2].efold < sameSlope*chords[n-1].efold &&
		thresholdEfolds*chords[n-1].efold < chords[0].efold
}

// threshold finds where the chords, which run from on to off, cross the criterion.
func threshold(chords []chord) (guess, bool) {
	steepest := 0
	for i, c := range chords {
		if c.efold < chords[steepest].efold {
			steepest = i
		}
	}
	for i := steepest; i > 0; i-- {
		below, above, target := chords[i], chords[i-1], thresholdEfolds*chords[steepest].efold
		if above.efold >= target {
			part := math.Log(target/below.efold) / math.Log(above.efold/below.efold)
			return guess{below.middle + part*(above.middle-below.middle), chords[steepest].efold}, true
		}
	}
	return guess{}, false
}
