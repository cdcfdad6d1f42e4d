package sequences

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/quantity"
	"github.com/vtstation/vtstation/internal/runs"
)

// The pattern of points is laid out in units of n·φt, the gate voltage that multiplies a weak-inversion current by e.
const (
	patternTop = 2.5 // above the threshold, past the knee
	kneeEnd    = -2.5
	kneeStep   = 0.4
	// The plateau is smoother, and its small currents are slower to read.
	plateauStep = 0.7
	// From here down gm/ID is within a percent of its plateau. Its peak may lie deeper still, so the pattern
	// goes on while a quick reading is worth having.
	plateauStart   = -6.0
	plateauEnd     = -16.0
	plateauCurrent = 0.5e-9

	// A device that carries less than this at the top of the pattern has its plateau on the slow, low ranges.
	// There a medium integration adds little to the time of a point, and then fewer points will do.
	smallCurrent = 1e-6
	quietStretch = 1.3
)

const (
	usualSurveyPoints  = 7
	usualPatternPoints = 22
	usualSlopeFactor   = 1.3
	// A threshold further than this from the pattern's centre, in n·φt, is not well covered by it.
	patternReach    = 1.0
	maxLocatePoints = 2000
)

// locator measures a transfer curve only where the gm-id criterion needs it.
//
// It works in stages: a survey, then patterns at one integration time, then perhaps at a longer one.
// Only the last stage is the curve, so that all of its points have the same noise.
type locator struct {
	reading
	span        drive // the gate's whole range
	start       *float64
	uncertainty float64 // zero asks for one pattern
	timeout     time.Duration
	device      configs.Device
	spec        instruments.AnalyzerSpec

	bench   Bench
	out     *acquisition
	stage   int
	stretch float64  // of the pattern's steps
	samples []sample // of this stage
}

// guess is where the pattern goes: a threshold, and n·φt.
type guess struct{ vt, efold float64 }

func (l *locator) run(ctx context.Context, b Bench, out *acquisition) (err error) {
	l.bench, l.out, l.stretch = b, out, 1
	at := guess{efold: usualSlopeFactor * quantity.ThermalVoltage(l.device.Temperature)}
	if l.start != nil {
		at.vt = *l.start
	} else if at, err = l.survey(ctx); err != nil {
		return err
	}
	surveyed, moved := l.start == nil, false
	for {
		l.nextStage()
		if err := l.readPattern(ctx, at, 0); err != nil {
			return err
		}
		found, u, refusal := l.estimate()
		switch {
		case refusal != nil && surveyed:
			return nil // the extraction that follows gives the reason
		case refusal != nil:
			surveyed = true
			if at, err = l.survey(ctx); err != nil {
				return err
			}
		case math.Abs(found.vt-at.vt) > patternReach*found.efold && !moved:
			at, moved = found, true
		default:
			return l.refine(ctx, at, u)
		}
	}
}

func (l *locator) nextStage() { l.stage, l.samples = l.stage+1, nil }

// read takes one point, never outside the gate's range.
func (l *locator) read(ctx context.Context, volts float64) (sample, error) {
	point := l.reading
	point.bias = slices.Clone(l.bias)
	point.bias.on(gate).Level = min(max(volts, min(l.span.Level, l.span.last())), max(l.span.Level, l.span.last()))
	taken, err := point.take(ctx, l.bench, l.out.run.clock, 0, 0, 0)
	if err != nil {
		return taken, err
	}
	l.samples = append(l.samples, taken)
	return taken, l.out.store(taken)
}

// readPattern goes from on to off, so that each range is entered once. Each repeat falls between the earlier ones.
func (l *locator) readPattern(ctx context.Context, at guess, repeat int) error {
	dir := l.direction()
	shift := float64(bits.Reverse8(uint8(repeat))) / (1 << 8)
	top := min(patternTop, dir*(l.span.last()-at.vt)/at.efold)
	bottom := max(plateauEnd, dir*(l.span.Level-at.vt)/at.efold)
	kneeStep, plateauStep := kneeStep*l.stretch, plateauStep*l.stretch
	kneeSteps := math.Ceil((top - kneeEnd) / kneeStep)
	for i := shift; ; i++ {
		place := top - min(i, kneeSteps)*kneeStep - max(i-kneeSteps, 0)*plateauStep
		if place < bottom {
			return nil
		}
		taken, err := l.read(ctx, at.vt+dir*place*at.efold)
		if err != nil {
			return err
		}
		current := math.Abs(l.of(runs.ID)(taken))
		if i == 0 && current < smallCurrent && l.integration == instruments.Short {
			l.integration, l.stretch = instruments.Medium, quietStretch
			l.nextStage()
			return l.readPattern(ctx, at, 0)
		}
		if current < surveyFloor || place < plateauStart && current < plateauCurrent {
			return nil
		}
	}
}

// refine repeats the pattern until the uncertainty is met, or says why it was not.
func (l *locator) refine(ctx context.Context, at guess, u float64) error {
	for repeat := 1; l.uncertainty > 0 && u > l.uncertainty; repeat++ {
		spent := l.out.run.clock.Now().Sub(l.out.started)
		if spent >= l.timeout || len(l.out.samples) >= maxLocatePoints {
			return l.out.run.warn(fmt.Sprintf("the uncertainty is still %s, not the %s asked for, after %d points in %s; allow more time, or ask for less",
				quantity.Format(u, "V"), quantity.Format(l.uncertainty, "V"), len(l.out.samples), quantity.Format(spent.Seconds(), "s")))
		}
		if more := float64(repeat) * (math.Pow(u/l.uncertainty, 2) - 1); repeat > 1 && l.lengthen(more, spent) {
			l.nextStage()
			repeat = 0
		}
		if err := l.readPattern(ctx, at, repeat); err != nil {
			return err
		}
		var refusal error
		if _, u, refusal = l.estimate(); refusal != nil {
			return nil // the extraction that follows gives the reason
		}
	}
	return nil
}

// lengthen moves to the next integration time, if starting again there is quicker than more patterns here
// and fits in the time left.
func (l *locator) lengthen(more float64, spent time.Duration) bool {
	next := instruments.Medium
	if l.integration != instruments.Short {
		next = instruments.Long
	}
	here, there := l.spec.ReadTime(l.probes, l.integration), l.spec.ReadTime(l.probes, next)
	const patternsThere = 1.5
	if next == l.integration || more*here.Seconds() < patternsThere*there.Seconds() || spent+usualPatternPoints*there > l.timeout {
		return false
	}
	l.integration = next
	return true
}

// estimate applies gm-id to this stage's points.
func (l *locator) estimate() (found guess, u float64, refusal error) {
	curve := extract.Curve{Polarity: extract.Polarity(l.device.Polarity), Temperature: l.device.Temperature}
	gateVoltage := l.of(runs.VG)
	slices.SortStableFunc(l.samples, func(a, b sample) int { return cmp.Compare(gateVoltage(a), gateVoltage(b)) })
	for _, s := range l.samples {
		if s.status() == 0 {
			curve.VG, curve.ID = append(curve.VG, gateVoltage(s)), append(curve.ID, l.of(runs.ID)(s))
			curve.VD, curve.VS = append(curve.VD, l.of(runs.VD)(s)), append(curve.VS, l.of(runs.VS)(s))
		}
	}
	for _, result := range extract.Run("gm-id", []extract.Curve{curve}, extract.Options{}) {
		vt, hasVT := result.Parameters.Get("vt")
		if n, hasN := result.Parameters.Get("n"); hasVT && hasN {
			// The result is against the source, and the pattern against ground.
			return guess{vt.Value + curve.VS[0], n.Value * quantity.ThermalVoltage(l.device.Temperature)}, vt.U, nil
		}
	}
	return guess{}, 0, errors.New("no threshold")
}
