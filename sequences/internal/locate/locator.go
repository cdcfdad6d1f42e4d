// Package locate measures a transfer curve only where the gm-id criterion needs it.
//
// It works in stages: a survey, then patterns at one integration, then perhaps at a longer one.
// Only the last stage is the curve, so that all of its points have the same noise.
package locate

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/diagnostic"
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
	patternReach = 1.0
	maxPoints    = 2000
	// A pattern of short readings on a 4156C scatters by about half of this, in volts.
	shortUncertainty = 1e-3
)

// ErrNoTransition says that the survey, which is the last stage read, did not go from strong to weak inversion.
var ErrNoTransition = errors.New("no transition from weak to strong inversion")

// Task is one threshold to find. Voltages are against ground, with their real signs.
type Task struct {
	Off, On     float64  // the ends of the gate's range
	Start       *float64 // an earlier threshold, which saves the survey
	Uncertainty float64  // zero asks for one pattern
	Timeout     time.Duration
	Polarity    extract.Polarity
	Temperature float64

	Analyzer instruments.AnalyzerSpec
	Probes   []instruments.Probe // what each point reads, for the time that it takes
}

// Probe reads the device.
type Probe interface {
	Read(ctx context.Context, at Place) (Point, error)
	Now() time.Time
}

// Place is where and how to take one reading.
type Place struct {
	Stage       int // counted from 1, or ZeroStage
	Gate        float64
	Integration instruments.Integration
}

// ZeroStage is the stage of a reading that has the drain at the source's voltage, to find the analyzer's offset.
const ZeroStage = 0

// Outcome is what a task found beside its points.
type Outcome struct {
	Offset  runs.Offset
	Remarks diagnostic.List
}

// Point is one reading.
type Point struct {
	VG, VD, VS, ID float64
	Marked         bool // the instrument doubts it
}

// UsualPoints is how many readings the task takes on an ordinary device.
func (t Task) UsualPoints() int {
	return t.usualSurveyPoints() + t.patternReadings(t.firstIntegration())
}

func (t Task) usualSurveyPoints() int {
	if t.Start != nil {
		return 0
	}
	return usualSurveyPoints
}

// UsualTime allows for a second pattern on an analyzer whose sources are coarser than the uncertainty asked for.
func (t Task) UsualTime() time.Duration {
	survey := time.Duration(t.usualSurveyPoints()) * t.Analyzer.ReadTime(t.Probes, instruments.Short)
	pattern := t.patternTime(t.firstIntegration())
	if t.Uncertainty > 0 && t.Uncertainty < t.Analyzer.VoltageError(0) {
		pattern *= 2
	}
	return survey + pattern
}

// firstIntegration is short if one pattern of short readings usually meets the uncertainty.
// An analyzer whose sources are coarser than that is too noisy for it.
func (t Task) firstIntegration() instruments.Integration {
	if t.Uncertainty >= shortUncertainty && t.Analyzer.VoltageError(0) < shortUncertainty {
		return instruments.Short
	}
	return instruments.Medium
}

// Run takes the readings. Its remarks say so if the uncertainty was not met.
func (t Task) Run(ctx context.Context, probe Probe) (Outcome, error) {
	l := locator{Task: t, probe: probe, integration: t.firstIntegration(), began: probe.Now()}
	err := l.run(ctx)
	offset, outOfSpec := l.offset()
	if outOfSpec {
		l.remarks = append(l.remarks, codes.OffsetOutOfSpec.Warnf(
			"the drain reads %s with no voltage across the channel, more than the analyzer's offset should be; "+
				"that was taken off each reading, but if it is leakage, VT may be wrong",
			quantity.Format(stat.Mean(l.zeros, nil), "A")))
	}
	return Outcome{Offset: offset, Remarks: l.remarks}, err
}

// direction is +1 if the gate's voltage rises from off to on.
func (t Task) direction() float64 { return math.Copysign(1, t.On-t.Off) }

// locator is a task under way.
type locator struct {
	Task
	probe       Probe
	integration instruments.Integration // of the patterns
	remarks     diagnostic.List

	stage  int
	points []Point   // of this stage
	zeros  []float64 // the drain's readings with no voltage on it, in this stage
	efold  float64   // n·φt, as the last pattern was laid out
	taken  int       // readings in all stages

	began, patternBegan time.Time
}

// guess is where the pattern goes: a threshold, and n·φt.
type guess struct{ vt, efold float64 }

func (l *locator) run(ctx context.Context) (err error) {
	at := guess{efold: usualSlopeFactor * quantity.ThermalVoltage(l.Temperature)}
	if l.Start != nil {
		at.vt = *l.Start
	} else if at, err = l.survey(ctx); err != nil {
		return err
	}
	surveyed, moved := l.Start == nil, false
	for {
		l.nextStage()
		if err := l.readPattern(ctx, at, 0); err != nil {
			return err
		}
		switch found := l.estimate(); {
		case l.integration == instruments.Short && (found.ok || surveyed) && found.isPoor(l.Uncertainty):
			l.integration = instruments.Medium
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

func (l *locator) nextStage() {
	l.stage++
	l.points, l.zeros = nil, nil
}

// read takes one point, never outside the gate's range.
func (l *locator) read(ctx context.Context, integration instruments.Integration, volts float64) (Point, error) {
	volts = min(max(volts, min(l.Off, l.On)), max(l.Off, l.On))
	point, err := l.probe.Read(ctx, Place{Stage: l.stage, Gate: volts, Integration: integration})
	if err != nil {
		return point, err
	}
	l.points = append(l.points, point)
	l.taken++
	return point, nil
}

// refine repeats the pattern until the uncertainty is met, or says why it was not.
func (l *locator) refine(ctx context.Context, at guess, found estimate) error {
	for repeat := 1; l.Uncertainty > 0 && !found.meets(l.Uncertainty); repeat++ {
		now := l.probe.Now()
		spent := now.Sub(l.began)
		if found.hidden {
			l.giveUp(found.whole, spent, "more would not help, since the plateau of gm/ID is hidden")
			return nil
		}
		if pattern := now.Sub(l.patternBegan); spent+pattern > l.Timeout || l.taken >= maxPoints {
			l.giveUp(found.u, spent, "allow more time, or ask for less")
			return nil
		}
		if more := float64(repeat) * (math.Pow(found.u/l.Uncertainty, 2) - 1); repeat > 1 && l.lengthen(more, spent) {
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

func (l *locator) giveUp(u float64, spent time.Duration, advice string) {
	l.remarks = append(l.remarks, codes.UncertaintyNotMet.Warnf(
		"the uncertainty is still %s, not the %s asked for, after %d points in %s; %s",
		quantity.Format(u, "V"), quantity.Format(l.Uncertainty, "V"), l.taken,
		quantity.Format(spent.Seconds(), "s"), advice))
}

// lengthen moves to the next longer integration, if starting again there is quicker than more patterns here
// and fits in the time left.
func (l *locator) lengthen(more float64, spent time.Duration) bool {
	next := instruments.Long
	if l.integration == instruments.Short {
		next = instruments.Medium
	}
	here, there := l.patternTime(l.integration), l.patternTime(next)
	// Long readings are so quiet that the pattern's own shape passes for noise, and it takes a few patterns to tell.
	const patternsThere = 2.5
	if next == l.integration || more*here.Seconds() < patternsThere*there.Seconds() || spent+there > l.Timeout {
		return false
	}
	l.integration = next
	return true
}

// reducible leaves out the parts of a budget that would be the same after any number of patterns.
// A floor part of about the scatter's size is what the noise leaves open about the plateau, and falls with it.
func reducible(b extract.Budget) float64 {
	const ofScatter = 3
	u := math.Hypot(b.Scatter, b.Interpolation)
	if b.Floor > ofScatter*b.Scatter {
		return u
	}
	return math.Hypot(u, b.Floor)
}

// meets reports whether there is no more to do for this uncertainty. A hidden plateau counts in full,
// so that the user is told why the target was missed.
func (e estimate) meets(uncertainty float64) bool {
	if e.hidden {
		return e.whole <= uncertainty
	}
	return e.u <= uncertainty
}

// isPoor reports whether a pattern is far from the uncertainty asked for, in any part of its budget.
// After short readings the cause may be their noise or the unread offset, both of which medium readings remove.
func (e estimate) isPoor(uncertainty float64) bool {
	const far = 1.5
	return !e.ok || e.hidden || e.whole > far*uncertainty
}

// estimate is what gm-id makes of a stage's points.
type estimate struct {
	guess
	u      float64 // the part of the uncertainty that more readings can reduce
	ok     bool
	hidden bool    // leakage or the gate's range hides the plateau
	whole  float64 // the whole uncertainty
}

func (l *locator) estimate() estimate {
	curve := extract.Curve{Polarity: l.Polarity, Temperature: l.Temperature}
	slices.SortStableFunc(l.points, func(a, b Point) int { return cmp.Compare(a.VG, b.VG) })
	offset, _ := l.offset()
	for _, p := range l.points {
		if !p.Marked {
			curve.VG = append(curve.VG, p.VG)
			curve.VD = append(curve.VD, p.VD)
			curve.VS = append(curve.VS, p.VS)
			curve.ID = append(curve.ID, p.ID-offset.Value)
		}
	}
	for _, result := range extract.Run("gm-id", []extract.Curve{curve}, extract.Options{}) {
		analysis.AddOffsetError(&result, curve, extract.Options{}, offset)
		vt, hasVT := result.Parameters.Get("vt")
		if n, hasN := result.Parameters.Get("n"); hasVT && hasN {
			// The result is against the source, and the pattern against ground.
			at := guess{vt.Value + curve.VS[0], n.Value * quantity.ThermalVoltage(l.Temperature)}
			hidden := result.Diagnostics.Has(codes.FloorHidesPlateau.Code) ||
				result.Diagnostics.Has(codes.StartHidesPlateau.Code)
			return estimate{guess: at, u: reducible(vt.Budget), whole: vt.U, ok: true, hidden: hidden}
		}
	}
	return estimate{}
}
