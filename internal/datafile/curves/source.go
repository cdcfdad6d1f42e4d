package curves

import (
	"cmp"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/samples"
)

// This file finds the source's voltage. A p-channel device is often measured as it is used, with its source at the
// supply and every voltage against ground, and the file seldom says so.

// applySource sets the source's voltage as the user gave it.
func (b *builder) applySource() {
	if b.Options.VS == nil {
		return
	}
	given := *b.Options.VS
	for i := range b.Curves {
		c := &b.Curves[i]
		level, isHeld := heldLevel(c.VS, nil)
		switch {
		case c.VS != nil && !isHeld:
			b.Warn(codes.OptionAgainstFile, "%s is not used, as that voltage changes along the file's curves",
				reading.VSOption)
			continue
		case isHeld && agrees(role.SourceV, level, given):
			continue
		case isHeld:
			b.contradict(reading.VSOption, quantity.Format(given, "V"), quantity.Format(level, "V"))
		}
		c.VS = samples.Repeated(given, len(c.VG))
		b.Understand("the source at " + quantity.Format(given, "V") + ", as given")
	}
}

// placeBulk ties a bulk that a file does not list to the source, where ground would forward-bias its junction.
func (b *builder) placeBulk(polarity extract.Polarity) {
	for i := range b.Curves {
		c := &b.Curves[i]
		source, isHeld := heldLevel(c.VS, nil)
		jitter := tolerance(role.SourceV, 0)
		isForward := polarity == extract.PChannel && source > jitter || polarity == extract.NChannel && source < -jitter
		if b.isFile && c.VB == nil && isHeld && isForward {
			c.VB = slices.Clone(c.VS)
			b.Assume("any bulk is at the source's voltage; %s says otherwise", reading.VBSOption)
		}
	}
}

// onState is a curve's drain voltage and its greatest current.
type onState struct{ drain, current float64 }

// inferSource looks for a source that is not at 0 V. It takes the drain voltage at which the current vanishes
// for the source's, and refuses the file if it has no such curve.
func (b *builder) inferSource() error {
	if b.Options.VS != nil {
		return nil
	}
	strongest := b.strongestCurve()
	if strongest == nil {
		return nil
	}
	const leastOn = 1e-9 // amperes; less may be only leakage
	supply, far := supplySide(strongest)
	if supply == 0 || math.Abs(samples.Peak(strongest.ID)) < leastOn {
		return nil
	}
	family := b.familyOf(strongest)
	if !drawsFromSupply(family, supply, far) || len(family) == 1 && len(b.Options.VDS) > 0 {
		if supply > 0 && (len(family) == 0 || len(b.Options.VDS) > 0) {
			b.Assume("the source is at 0 V; if it was at the supply, give %s", reading.VSOption)
		}
		return nil
	}
	source, found := vanishingPoint(family)
	if !found {
		return b.Refuse(codes.SourceUnknown,
			"the source does not seem to be at 0 V: a current of %s flows at VD = %s, and is off at VG = %s",
			quantity.Format(family[0].current, "A"), quantity.Format(family[0].drain, "V"), quantity.Format(far, "V")).
			WithFix("give the source's voltage with %s, even if it is 0 V", reading.VSOption)
	}
	for i := range b.Curves {
		b.Curves[i].VS = samples.Repeated(source, len(b.Curves[i].VG))
	}
	b.Note(codes.SourceInferred, "the source is at %s, since the current vanishes at that VD; %s says otherwise",
		quantity.Format(source, "V"), reading.VSOption)
	return nil
}

// strongestCurve returns the curve with the greatest current. It returns nil if the file gives the source's voltage.
func (b *builder) strongestCurve() (strongest *extract.Curve) {
	most := 0.0
	for i := range b.Curves {
		c := &b.Curves[i]
		if c.VS != nil {
			return nil
		}
		if len(b.Curves) == 1 && c.ID != nil {
			return c
		}
		if current := math.Abs(samples.Peak(c.ID)); current > most {
			strongest = c
			most = current
		}
	}
	return strongest
}

// supplySide returns the sign of the supply and the far end of the sweep, if the gate is swept to one side of 0 V
// and that turns the device off. Otherwise the sign is zero. A depletion device also looks like this.
func supplySide(c *extract.Curve) (sign, far float64) {
	const leastOnOff = 10
	lowest, highest := samples.Span(c.VG)
	sign, far = 1, highest
	near := lowest
	if -lowest > highest {
		sign, far = -1, lowest
		near = highest
	}
	if !(lowest < highest) || sign*near < -sign*far/2 {
		return 0, 0
	}
	on, off := currentNearest(c, near), currentNearest(c, far)
	if !(math.Abs(on) > leastOnOff*math.Abs(off)) {
		return 0, 0
	}
	return sign, far
}

// currentNearest returns the reading nearest to a gate voltage. Those in compliance may have no value.
func currentNearest(c *extract.Curve, gate float64) (current float64) {
	nearest := math.Inf(1)
	for i, reading := range c.ID {
		if gap := math.Abs(c.VG[i] - gate); gap < nearest && !math.IsNaN(reading) {
			nearest, current = gap, reading
		}
	}
	return current
}

// familyOf lists the curves that differ from c only in a held drain voltage, from the greatest current down.
func (b *builder) familyOf(c *extract.Curve) (family []onState) {
	bulk, _ := heldLevel(c.VB, nil)
	for i := range b.Curves {
		other := &b.Curves[i]
		drain, isHeld := heldLevel(other.VD, nil)
		otherBulk, _ := heldLevel(other.VB, nil)
		isLike := other.Width == c.Width && other.Length == c.Length && otherBulk == bulk
		if isHeld && isLike && other.ID != nil {
			family = append(family, onState{drain, samples.Peak(other.ID)})
		}
	}
	slices.SortStableFunc(family, func(a, b onState) int {
		return cmp.Compare(math.Abs(b.current), math.Abs(a.current))
	})
	return family
}

// drawsFromSupply reports whether the greatest current is one that a grounded source could not give: it flows with
// the drain at 0 V, or against the drain's voltage, or it halves as the drain moves away from 0 V.
func drawsFromSupply(family []onState, supply, far float64) bool {
	if len(family) == 0 {
		return false
	}
	strongest, weakest := family[0], family[len(family)-1]
	drain, jitter := supply*strongest.drain, tolerance(role.DrainV, 0)
	if drain < -jitter || drain >= supply*far {
		return false
	}
	falls := supply*weakest.drain > drain+jitter && math.Abs(weakest.current) < math.Abs(strongest.current)/2
	isAlone := !slices.ContainsFunc(family, func(s onState) bool { return math.Abs(s.drain-strongest.drain) > jitter })
	// A current that grows with the drain's voltage is a grounded device's, whatever sign it was written with.
	if !isAlone && supply*weakest.drain < drain {
		return false
	}
	return drain <= jitter || supply*strongest.current < 0 || falls
}

// vanishingPoint returns the drain voltage of the weakest curve, if a line through it and the next reaches
// zero current within a source's resolution of that voltage. If the current has turned round, the drain has already
// passed the source, which only an offset between the two units explains, and a larger one is believed.
func vanishingPoint(family []onState) (drain float64, found bool) {
	const mostOffset = 0.01 // volts
	weakest := family[len(family)-1]
	within := 2 * tolerance(role.DrainV, weakest.drain)
	for _, next := range slices.Backward(family) {
		if gap := math.Abs(next.drain - weakest.drain); gap > within {
			if weakest.current*next.current < 0 {
				return weakest.drain, math.Abs(weakest.current)*gap < max(within, mostOffset)*math.Abs(next.current)
			}
			rise := math.Abs(next.current) - math.Abs(weakest.current)
			return weakest.drain, math.Abs(weakest.current)*gap < within*rise
		}
	}
	return 0, false
}
