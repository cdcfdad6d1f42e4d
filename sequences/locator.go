package sequences

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
)

const (
	usualSurveyPoints = 7
	usualSlopeFactor  = 1.3
	// A threshold further than this from the pattern's centre, in n·φt, is not well covered by it.
	patternReach    = 1.0
	maxLocatePoints = 2000
)

// locator measures a transfer curve only where the gm-id criterion needs it.
//
// It works in stages: a survey, then patterns at medium integration, then perhaps at long.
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

	patternBegan time.Time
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
		switch found := l.estimate(); {
		case !found.ok && surveyed:
			return nil // the extraction that follows gives the reason
		case !found.ok:
			surveyed = true
			if at, err = l.survey(ctx); err != nil {
				return err
			}
		case math.Abs(found.vt-at.vt) > patternReach*found.efold && !moved:
			at, moved = found.guess, true
		default:
			return l.refine(ctx, at, found)
		}
	}
}

func (l *locator) nextStage() { l.stage, l.samples = l.stage+1, nil }

// read takes one point, never outside the gate's range.
func (l *locator) read(ctx context.Context, integration instruments.Integration, volts float64) (sample, error) {
	point := l.reading
	point.bias, point.integration = slices.Clone(l.bias), integration
	point.bias.on(gate).Level = min(max(volts, min(l.span.Level, l.span.last())), max(l.span.Level, l.span.last()))
	taken, err := point.take(ctx, l.bench, l.out.run.clock, 0, 0, 0)
	if err != nil {
		return taken, err
	}
	l.samples = append(l.samples, taken)
	return taken, l.out.store(taken)
}

// refine repeats the pattern until the uncertainty is met, or says why it was not.
func (l *locator) refine(ctx context.Context, at guess, found estimate) error {
	for repeat := 1; l.uncertainty > 0 && found.u > l.uncertainty; repeat++ {
		now := l.out.run.clock.Now()
		spent := now.Sub(l.out.started)
		if found.hidden {
			return l.giveUp(found.u, spent, "more would not help, since the plateau of gm/ID is hidden")
		}
		if pattern := now.Sub(l.patternBegan); spent+pattern > l.timeout || len(l.out.samples) >= maxLocatePoints {
			return l.giveUp(found.u, spent, "allow more time, or ask for less")
		}
		if more := float64(repeat) * (math.Pow(found.u/l.uncertainty, 2) - 1); repeat > 1 && l.lengthen(more, spent) {
			l.nextStage()
			repeat = 0
		}
		if err := l.readPattern(ctx, at, repeat); err != nil {
			return err
		}
		found = l.estimate() // a refusal ends the loop, and the extraction that follows gives its reason
	}
	return nil
}

func (l *locator) giveUp(u float64, spent time.Duration, advice string) error {
	return l.out.run.warn(codes.UncertaintyNotMet.Warnf("the uncertainty is still %s, not the %s asked for, after %d points in %s; %s",
		quantity.Format(u, "V"), quantity.Format(l.uncertainty, "V"), len(l.out.samples), quantity.Format(spent.Seconds(), "s"), advice))
}

// lengthen moves to long integration, if starting again there is quicker than more patterns here
// and fits in the time left.
func (l *locator) lengthen(more float64, spent time.Duration) bool {
	const next = instruments.Long
	here, there := l.spec.ReadTime(l.probes, l.integration), l.spec.ReadTime(l.probes, next)
	// Long readings are so quiet that the pattern's own shape passes for noise, and it takes a few patterns to tell.
	const patternsThere = 2.5
	if next == l.integration || more*here.Seconds() < patternsThere*there.Seconds() || spent+patternPoints*there > l.timeout {
		return false
	}
	l.integration = next
	return true
}

// estimate is what gm-id makes of a stage's points.
type estimate struct {
	guess
	u      float64
	ok     bool
	hidden bool // leakage or the gate's range hides the plateau, and that sets u
}

func (l *locator) estimate() estimate {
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
		analysis.WidenSparse(result.Parameters, len(l.samples))
		vt, hasVT := result.Parameters.Get("vt")
		if n, hasN := result.Parameters.Get("n"); hasVT && hasN {
			// The result is against the source, and the pattern against ground.
			at := guess{vt.Value + curve.VS[0], n.Value * quantity.ThermalVoltage(l.device.Temperature)}
			hidden := result.Diagnostics.Has(codes.FloorHidesPlateau.Code) || result.Diagnostics.Has(codes.StartHidesPlateau.Code)
			return estimate{guess: at, u: vt.U, ok: true, hidden: hidden}
		}
	}
	return estimate{}
}
