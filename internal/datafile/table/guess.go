package table

import (
	"math"
	"path/filepath"
	"regexp"

	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/samples"
)

var (
	otherSweepInName = regexp.MustCompile(
		`(?i)diode|output[ _-]?c(?:urve|har)|i(?:ds?|sd)[ _-]?v(?:ds?|sd)(?:[^a-z\d=_ -]|$|[ _-][a-z])`)
	capacitanceInName = regexp.MustCompile(`(?i)(?:^|[^a-z])(?:c-?v|moscap)(?:[^a-z]|$)`)
	gateSweepInName   = regexp.MustCompile(`(?i)transfer|gate|i(?:ds?|sd)[ _-]?vg|vgs?[ _-]?id`)
)

// checkGuess refuses two columns that were taken for VG and ID, if they do not look like a gate sweep.
func (t *Table) checkGuess() error {
	const uneven, even = 0.5, 0.9
	gate, current := t.Groups[0][role.GateV], t.Groups[0][role.DrainI]
	if samples.Evenness(gate.Values) < uneven && samples.Evenness(current.Values) > even {
		return t.Refuse(codes.ColumnsUnknown, "the second of the two columns steps evenly, as a gate voltage would").
			WithFix("give %s if it is one, or else %s",
				reading.ColumnsOption.With("id,vg"), reading.ColumnsOption.With("vg,id"))
	}
	if current.Key == "" && !current.hasUnit && peaksAsResistance(gate.Values, current.Values) {
		return t.Refuse(codes.ColumnsUnknown, "the second of the two columns peaks at %.3g within the sweep, "+
			"as the resistance of a graphene channel does", current.highest).
			WithFix("divide VDS by it to get the drain current; if it is a current, give its unit, as in %s",
				reading.ColumnsOption.With("vg=1,id=2:nA"))
	}
	if gate.Key != "" {
		return nil // its name says that it is the gate
	}
	var evidence string
	switch name := filepath.Base(t.Place.File); {
	case current.Name == "" && capacitanceInName.MatchString(name) && !gateSweepInName.MatchString(name):
		return t.Refuse(codes.NotAGateSweep, "the two columns have no names, and the file's name says that it is C-V").
			WithFix("give %s if it is, or else %s",
				reading.ColumnsOption.With("vg,c"), reading.ColumnsOption.With("vg,id"))
	case risesFromOrigin(gate.Values, current.Values), changesSignAtOrigin(gate.Values, current.Values):
		evidence = "the current passes through zero at 0 V"
	case isForwardDiode(gate.Values, current.Values) && !gateSweepInName.MatchString(name):
		evidence = "the current follows a junction's law"
	case namesOtherSweep(name):
		evidence = "the file's name says so"
	default:
		return nil
	}
	return t.Refuse(codes.NotAGateSweep, "the two columns seem to be an output curve or a diode's, as %s", evidence).
		WithFix("a threshold needs a sweep of the gate; if this is one, give %s", reading.ColumnsOption.With("vg,id"))
}

// namesOtherSweep reports whether a file's name says that something other than the gate was swept.
func namesOtherSweep(path string) bool {
	name := filepath.Base(path)
	return otherSweepInName.MatchString(name) && !gateSweepInName.MatchString(name)
}

// peaksAsResistance reports whether the values are all too large for amperes, never come near zero as the current of
// a transistor does when it is off, and are clearly greatest away from both ends.
func peaksAsResistance(voltages, values []float64) bool {
	const (
		leastOhms = 10
		mostRatio = 100  // of the greatest value to the least
		endShare  = 0.95 // of the greatest value
	)
	lowest, highest := samples.Span(values)
	if !(lowest > leastOhms) || highest > mostRatio*lowest {
		return false
	}
	// A sweep there and back also peaks in the middle, so the ends are those of the voltage.
	first, last := samples.Span(voltages)
	for i, v := range voltages {
		if (v == first || v == last) && values[i] > endShare*highest {
			return false
		}
	}
	return true
}

// risesFromOrigin reports whether the current is nil at 0 V and grows at once, in proportion to the voltage.
// A channel's does so against the drain's voltage. Against the gate's, it bends up from a threshold or flows at 0 V.
func risesFromOrigin(voltages, currents []float64) bool {
	const (
		near   = 0.15 // of the sweep's far end
		spread = 1.5  // the most by which I/V varies that near to the origin
		nought = 0.25 // of the current at the first step, the most that flows at 0 V
	)
	far, peak := math.Abs(samples.Peak(voltages)), math.Abs(samples.Peak(currents))
	step := samples.TypicalStep(voltages)
	var slopes []float64
	atOrigin, nearest := 0.0, math.Inf(1)
	for i, v := range voltages {
		v, current := math.Abs(v), math.Abs(currents[i])
		if math.IsNaN(v + current) {
			continue
		}
		nearest = min(nearest, v)
		if v < step/2 {
			atOrigin = max(atOrigin, current)
		} else if v <= max(near*far, 2*step+step/2) {
			slopes = append(slopes, current/v)
		}
	}
	least, most := samples.Span(slopes)
	// Past the knee I/V falls, so a steep start may vary more.
	isLinear := most < spread*least && least*far > peak/spread || least*far > spread*peak && nearest < step/2
	return len(slopes) >= 2 && nearest < step+step/2 && isLinear && atOrigin < nought*most*step
}

// changesSignAtOrigin reports whether the current has the sign of the voltage on both sides of 0 V, as a diode's has.
// A channel's current keeps its sign along a gate sweep, and noise or an offset does not change its sign just there.
func changesSignAtOrigin(voltages, currents []float64) bool {
	const leastPoints = 5
	step := samples.TypicalStep(voltages)
	below, above := 0, 0
	for i, v := range voltages {
		switch {
		case math.Abs(v) < step/2 || math.IsNaN(v+currents[i]):
		case v*currents[i] <= 0:
			return false
		case v < 0:
			below++
		default:
			above++
		}
	}
	return below >= leastPoints && above >= leastPoints
}
