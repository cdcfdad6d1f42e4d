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

// The pattern of points is evenly spaced, in units of n·φt, the gate voltage that multiplies a weak-inversion
// current by e. It runs from past the knee down to where gm/ID is within half a percent of its plateau.
var (
	patternTop    = 3.0
	patternBottom = -6.5
	patternPoints = 20
)

const (
	usualSurveyPoints = 9
	usualSlopeFactor  = 1.3
	// A threshold further than this from the pattern's centre, in n·φt, is not well covered by it.
	patternReach = 1.0
	// Beyond this many patterns, a longer integration is the cheaper way to a smaller uncertainty.
	patternsPerStage = 4
	maxLocatePoints  = 2000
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
	samples []sample // of this stage
}

// guess is where the pattern goes: a threshold, and n·φt.
type guess struct{ vt, efold float64 }

func (l *locator) run(ctx context.Context, b Bench, out *acquisition) (err error) {
	l.bench, l.out = b, out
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
	top := min(dir*at.vt+patternTop*at.efold, dir*l.span.last())
	bottom := max(dir*at.vt+patternBottom*at.efold, dir*l.span.Level)
	if top <= bottom {
		return nil
	}
	step := (top - bottom) / float64(patternPoints-1)
	shift := float64(bits.Reverse8(uint8(repeat))) / (1 << 8)
	for i := 0; float64(i)+shift <= float64(patternPoints-1); i++ {
		if _, err := l.read(ctx, dir*(top-(float64(i)+shift)*step)); err != nil {
			return err
		}
	}
	return nil
}

// refine repeats the pattern until the uncertainty is met, or says why it was not.
func (l *locator) refine(ctx context.Context, at guess, u float64) error {
	for repeat := 1; l.uncertainty > 0 && u > l.uncertainty; repeat++ {
		spent := l.out.run.clock.Now().Sub(l.out.started)
		if spent >= l.timeout || len(l.out.samples) >= maxLocatePoints {
			return l.out.run.warn(fmt.Sprintf("the uncertainty is still %s, not the %s asked for, after %d points in %s; allow more time, or ask for less",
				quantity.Format(u, "V"), quantity.Format(l.uncertainty, "V"), len(l.out.samples), quantity.Format(spent.Seconds(), "s")))
		}
		if needed := float64(repeat) * math.Pow(u/l.uncertainty, 2); needed > patternsPerStage && l.lengthen(spent) {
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

// lengthen moves to the next integration time, if there is one and a pattern of it fits in the time left.
func (l *locator) lengthen(spent time.Duration) bool {
	next := instruments.Medium
	if l.integration != instruments.Short {
		next = instruments.Long
	}
	if next == l.integration || spent+time.Duration(patternPoints)*l.spec.ReadTime(l.probes, next) > l.timeout {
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
