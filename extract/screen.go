package extract

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

const (
	fewestPoints = 5
	aboveFloor   = 8 // a point is used from this many times the floor
)

// screen refuses a curve that is no working transistor's, drops bad points, and finds the noise and the rough shape.
func (s *sweep) screen(r *report) error {
	if !s.screened {
		s.screened = true
		known := len(s.warnings)
		s.err = s.examine()
		r.Diagnostics = append(r.Diagnostics, s.warnings[known:]...)
	}
	return s.err
}

func (s *sweep) examine() error {
	if s.hasVDS && !s.isConductance() && s.vds < 1e-4 {
		return codes.VDSZero.Errorf("VDS is 0, so any current is leakage or offset and not the channel's; apply a drain bias")
	}
	s.dropDropouts()
	if err := s.checkCount(); err != nil {
		return err
	}
	if err := s.checkControl(); err != nil {
		return err
	}
	s.dropClamped()
	if err := s.checkCount(); err != nil {
		return err
	}
	s.findNoise()
	n := len(s.x)
	if s.findOn(); n-s.on >= fewestPoints-1 {
		s.findShape()
		s.refineNoise()
	}
	if n-s.on < fewestPoints-1 && s.leak > s.floor/2 {
		return s.errLeaks()
	}
	if n-s.on < fewestPoints-1 {
		return codes.TooFewPoints.Errorf("only %s above the noise floor of %s, so the device never turns on or the steps are too large; sweep further, in smaller steps",
			countPoints(n-s.on), s.amount(s.floor))
	}
	if lo, hi := s.allowed(); hi-lo < fewestPoints-1 {
		return codes.WindowTooNarrow.Errorf("the window holds only %s above the noise floor; widen it", countPoints(hi-lo))
	}
	if !s.noteFall(s.on) {
		s.noteStep()
	}
	if s.leaks() {
		s.warn(codes.OffLeakage, "the device never turns fully off: it leaks %s, which shifts every threshold; check for a path between source and drain", s.amount(s.leak))
	}
	return nil
}

func (s *sweep) leaks() bool { return s.leak > 0.01*s.id[len(s.id)-1] }

// leastChannel is the current below which a curve may be only the cables' leakage.
const leastChannel = 1e-10

var errOpen = codes.NoChannelCurrent.Errorf("the current never leaves the noise floor: the device is open or never turns on; check the probes and the wiring, or sweep further")

func (s *sweep) errLeaks() error {
	if s.id[len(s.id)-1] < leastChannel {
		return errOpen
	}
	return codes.OffLeakage.Errorf("the device never turns off: it leaks %s against %s when on; check for a short between source and drain, or use another device",
		s.amount(s.leak), s.amount(s.id[len(s.id)-1]))
}

func (s *sweep) findOn() {
	for s.on = len(s.x); s.on > s.foot+1 && s.id[s.on-1] > aboveFloor*s.floor; {
		s.on--
	}
}

func (s *sweep) checkCount() error {
	switch n := len(s.x); {
	case n >= fewestPoints:
		return nil
	case len(s.excluded) > 0:
		return codes.PointsInCompliance.Errorf("too few points: %d remain once %d in compliance or invalid are left out; check for a short, or raise the compliance", n, len(s.excluded))
	default:
		return codes.TooFewPoints.Errorf("too few points: %d, and at least %d are needed; sweep from off to on in 20 steps or more", n, fewestPoints)
	}
}

// scatter is a quick, robust measure of the noise in some readings, from their second differences.
func scatter(readings []float64) float64 {
	var store [32]float64
	bends := store[:0]
	for i, stride := 2, len(readings)/len(store)+1; i < len(readings); i += stride {
		if bend := math.Abs(readings[i] - 2*readings[i-1] + readings[i-2]); numeric.Finite(bend) {
			bends = append(bends, bend)
		}
	}
	return numeric.Median(bends) / (0.6745 * math.Sqrt(6))
}

// level is the median of a few readings.
func level(readings []float64) float64 {
	var store [16]float64
	return numeric.Median(store[:copy(store[:], readings)])
}

// checkControl refuses a curve on which the gate does not turn the channel on.
func (s *sweep) checkControl() error {
	n := len(s.id)
	end := min(1+n/20*2, 5)
	low, high := level(s.id[:end]), level(s.id[n-end:])
	if s.ig != nil {
		if gate := math.Abs(level(s.ig[n-end:])); gate > 0.5*math.Abs(high) && gate > 10*scatter(s.ig) {
			return codes.GateCurrent.Errorf("the gate leaks: it carries %s against %s in the drain; the oxide may be broken, so check the gate's wiring or use another device",
				amperes(gate), amperes(math.Abs(high)))
		}
	}
	noise := scatter(s.id)
	if n < 12 { // on so short a curve the differences are mostly signal
		noise = min(noise, scatter(s.id[:n/2+1]))
	}
	const leastRatio = 1.1
	switch {
	case math.Abs(high-low) > 100*noise && s.isOhmic():
		return codes.NotChannelCurrent.Errorf("the current is a straight line through zero, as through a resistor: the gate leaks or is shorted to the drain; check the wiring, or use another device")
	case !s.isConductance() && s.reverses(max(20*noise, leastChannel)):
		return codes.NotChannelCurrent.Errorf("the drain current changes direction, which a channel's cannot: the gate leaks or the offset is large; measure the gate current, and check the wiring")
	case high-low > 6*noise && high > 6*noise && high > leastRatio*low:
		return nil
	case low-high > 6*noise && low > 2*math.Abs(high):
		return codes.WrongPolarity.Errorf("the current falls as the gate is driven on; check the polarity (%s) and the wiring", option.Name("polarity"))
	case level(s.id[n/2-2:n/2+3]) > max(20*noise, leastChannel, 2*low, 2*high):
		return codes.NotChannelCurrent.Errorf("the current rises and then falls away, which a channel's cannot: the gate leaks or a contact was lost; measure the gate current, and check the probes")
	case high < 10*noise || high < leastChannel:
		return errOpen
	}
	return codes.NoGateControl.Errorf("the current stays near %s whatever the gate does: the device is shorted, in compliance or never turns off, or the gate is open; "+
		"check the wiring, or start the sweep further into the off state", s.amount(high))
}

// reverses reports whether a fair part of the sweep carries a sizeable current in each direction.
func (s *sweep) reverses(least float64) bool {
	var samples [16]float64
	for k := range samples {
		samples[k] = s.id[k*(len(s.id)-1)/(len(samples)-1)]
	}
	if slices.Min(samples[:]) > -least {
		return false
	}
	slices.Sort(samples[:])
	backward, onward := -samples[2], samples[len(samples)-2]
	return min(backward, onward) > max(least, 0.1*max(backward, onward))
}

// isOhmic reports whether the readings lie on one line that reaches zero within the sweep.
func (s *sweep) isOhmic() bool {
	n := len(s.id)
	first, last := s.id[0], s.id[n-1]
	tolerance := 0.04 * math.Abs(last-first)
	for _, i := range [...]int{n / 8, n / 4, n / 2, n - 1 - n/4} {
		if math.Abs(s.id[i]-first-(last-first)*(s.x[i]-s.x[0])/s.span()) > tolerance {
			return false
		}
	}
	return min(first, last) < tolerance/40 && max(first, last) > -tolerance/40
}

// dropClamped leaves out a flat top that begins with a corner: compliance that the file did not flag.
func (s *sweep) dropClamped() {
	n := len(s.id)
	tail := s.id[max(0, n-12):]
	limit := level(s.id[n-2:])
	tolerance := max(5e-4*limit, 3.5*scatter(tail))
	first := n
	for first > 0 && math.Abs(s.id[first-1]-limit) <= tolerance {
		first--
	}
	if n-first < 2 || first < 2 {
		return
	}
	// Had the curve gone on as it came, it would have risen far more than the tolerance.
	from := first - 1
	for from > 0 && s.id[first]-s.id[from] < 6*tolerance {
		from--
	}
	slope := (s.id[first] - s.id[from]) / (s.x[first] - s.x[from])
	rise := max(s.id[n-1]-s.id[first], 0)
	if expected := slope * (s.x[n-1] - s.x[first]); expected > 8*tolerance && expected > 15*rise {
		s.warn(codes.PointsInCompliance, "%s clamped at %s left out, as compliance with no flag; raise the compliance or end the sweep sooner",
			countPoints(n-first), s.amount(limit))
		s.exclude(first, n)
	}
}

// dropDropouts leaves out readings that fall to nothing after good ones, as they do when a probe lifts.
func (s *sweep) dropDropouts() {
	for i := 4; i < len(s.id) && len(s.warnings) < mostOutliers; i++ {
		before := s.id[i-1]
		if s.id[i] >= 0.05*before || !s.risesSteadily(i-4, i) ||
			before < max(30*scatter(s.id[:min(i, 12)]), 1e-5*slices.Max(s.id)) {
			continue
		}
		end := i + 1
		for end < len(s.id) && s.id[end] < 0.5*before {
			end++
		}
		if end == i+1 {
			s.dropOutlier(i)
			continue
		}
		s.warn(codes.ContactLost, "the current drops to nothing at %s, and %s left out: a contact was lost or the device failed; check the probes, and measure again",
			volts(s.real(s.x[i])), countPoints(end-i))
		s.exclude(i, end)
	}
}

func (s *sweep) risesSteadily(lo, hi int) bool {
	for i := lo + 1; i < hi; i++ {
		if s.id[i-1] <= 0 || s.id[i] < 0.9*s.id[i-1] {
			return false
		}
	}
	return true
}

// noteFall warns of a sudden fall in the current from point lo on, which no transistor shows as it turns on.
func (s *sweep) noteFall(lo int) (found bool) {
	for i := lo + 1; i < len(s.id); i++ {
		if fall := s.id[i-1] - s.id[i]; fall > 0.1*s.id[i-1] && fall > 8*s.deviation(i-1) {
			s.warn(codes.CurrentStep, "the current suddenly falls by %.0f %% at %s; check the contacts, and measure again", 100*fall/s.id[i-1], volts(s.real(s.x[i])))
			return true
		}
	}
	return false
}

// noteStep warns of one step that is out of line with the two on each side, as when a contact or a range changes.
func (s *sweep) noteStep() {
	const leastStep = 0.03 // smaller ones are telegraph noise
	here, after := s.logSlope(s.on+1, s.on+2), s.logSlope(s.on+2, s.on+3)
	for i := s.on + 3; i < len(s.x)-2; i++ {
		before := here
		here, after = after, s.logSlope(i, i+1)
		run := s.x[i] - s.x[i-1]
		excess := run * (here - (before+after)/2)
		if math.Abs(excess) < leastStep {
			continue
		}
		earlier, later := s.logSlope(i-3, i-2), s.logSlope(i+1, i+2)
		bend := run * (max(earlier, before, after, later) - min(earlier, before, after, later))
		lever := max(1, run/min(s.x[i-1]-s.x[i-2], s.x[i+1]-s.x[i])) // short steps magnify their noise across a long one
		if s.id[i-3] > 5*aboveFloor*s.floor && math.Abs(excess) > max(1.5*bend, 13*lever*s.sigma(i-2)) {
			s.warn(codes.CurrentStep, "the current steps by %+.0f %% at %s, as when a contact or the range changes; check the contacts, and measure again",
				100*math.Expm1(excess), volts(s.real(s.x[i])))
			return
		}
	}
}

func (s *sweep) dropOutlier(i int) {
	s.warn(codes.OutlierLeftOut, "the reading at %s is far from its neighbours and was left out as an outlier; check the contacts, and measure again", volts(s.real(s.x[i])))
	s.exclude(i, i+1)
}

// findShape measures the slope of ln ID along chords long enough to stand above the noise.
// The fits take their starting places and weights from it, never their answers.
func (s *sweep) findShape() {
	n := len(s.x)
	s.efold = s.efold[:n]
	clear(s.efold)
	lo, hi := s.allowed()
	s.steepest = min(lo, n-1)
	// The floor is never well known, so on a tall curve the lowest readings do not get to say where it is steepest.
	for tall := s.y[n-1]-s.y[s.on] > 11; tall && lo < hi-fewestPoints && s.y[max(lo-1, s.on)] < s.y[s.on]+2; {
		lo++
	}
	best, reach := math.Inf(-1), 1
	for i := s.on; i < n; i++ {
		wanted := min(60*s.sigma(i), 1.5)
		var a, b int
		for reach = max(reach-1-reach/8, 1); ; reach += 1 + reach/8 {
			a, b = max(i-reach, s.on), min(i+reach, n-1)
			if s.y[b]-s.y[a] >= wanted || b-a == n-1-s.on {
				break
			}
		}
		rise, run := max(s.y[b]-s.y[a], 1e-9), s.x[b]-s.x[a]
		s.efold[i] = run / rise
		if i < lo || i >= hi || rise < best*run {
			continue
		}
		if assured := (rise - 7*s.sigma(a)) / run; assured > best {
			best, s.steepest = assured, i
		}
	}
	s.knee = s.id[min(s.reaches(s.steepest, 1.6*s.efold[s.steepest]), n-1)] / 3
}

// reaches is the first point after from at which efold has grown to the target and stays there, or the number of points.
func (s *sweep) reaches(from int, target float64) int {
	for i := from; i < len(s.x); i++ {
		if s.efold[i] >= target && slices.Min(s.efold[i:min(i+4, len(s.x))]) >= 0.95*target {
			return i
		}
	}
	return len(s.x)
}

// needStrongInversion refuses a curve that is still nearly exponential where it ends.
func (s *sweep) needStrongInversion() error {
	if last := len(s.x) - 1; s.efold[last] < 2*s.efold[s.steepest] {
		if s.leaks() {
			return s.errLeaks()
		}
		return codes.SweepEndsEarly.Errorf("the sweep ends at %s with gm/ID still over half its peak, so the device never turns fully on; sweep further into strong inversion",
			volts(s.real(s.x[last])))
	}
	return nil
}

// checkGateCurrent warns if the gate carries a fair part of the current in the points lo..hi-1.
func (s *sweep) checkGateCurrent(r *report, lo, hi int) {
	if s.ig == nil {
		return
	}
	noise, count, worst := scatter(s.ig), 0, 0.0
	for i := lo; i < hi; i++ {
		if gate := math.Abs(s.ig[i]); gate > 0.05*s.id[i] && gate > 5*noise && gate > 3*s.floor {
			count, worst = count+1, max(worst, gate)
		}
	}
	if count >= 2 {
		r.warn(codes.GateCurrent, "the gate leaks up to %s, over 5 %% of the drain current at %s of the window; check the gate's insulation, or use a larger VDS",
			amperes(worst), countPoints(count))
	}
}
