// Package clean says what kind of measurement a curve is, and where its readings are at fault.
// It changes nothing: the caller leaves points out, and words the warnings.
//
// Its limits are judgements, checked on generated faults and on some measured files.
package clean

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/noise"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// Kind is what was swept.
type Kind int

// The kinds of curve.
const (
	Transfer    Kind = iota // the gate, at a fixed VDS
	Diode                   // the gate and the drain together
	SourceSweep             // the source and the drain together, at a fixed gate voltage
	Output                  // the drain, at a fixed gate voltage
)

// Columns are a curve as it was measured, with real signs. Each is nil or has a value for every point.
type Columns struct {
	VG, VD, VS, VB []float64
	ID             []float64
	Readings       []float64 // ID, or failing that the conductance
	IsSweep        bool      // false for readings at or around one current
}

// Bias is how a curve was measured, with real signs.
type Bias struct {
	Kind       Kind
	VDS, VBS   float64
	VG, VS, VB float64 // means
	HasVDS     bool

	// The swept voltage is Sense·(Swept − Origin), which rises as an n-channel device turns on.
	Swept         []float64
	Origin, Sense float64
	Width         float64 // of the sweep
}

// Jitter is the difference below which two points of the sweep are at the same voltage.
func (b *Bias) Jitter() float64 {
	const share = 1e-5
	return share * b.Width
}

// spread is the mean and range of a column.
type spread struct{ mean, width float64 }

// spreadOf summarises a − b over one or more points. A nil column counts as zero.
func spreadOf(a, b []float64, points []int) spread {
	if a == nil && b == nil {
		return spread{}
	}
	first := numeric.At(a, points[0]) - numeric.At(b, points[0])
	lo, hi := first, first
	sum := 0.0
	for _, i := range points {
		x := numeric.At(a, i) - numeric.At(b, i)
		sum += x - first // so that a constant comes back exactly
		if x < lo {
			lo = x
		} else if x > hi {
			hi = x
		}
	}
	return spread{mean: first + sum/float64(len(points)), width: hi - lo}
}

// FindBias works out what was swept and what was held over one or more points, allowing for the jitter of voltages
// that were read back. Beside an error, the Bias still has the means and their signs.
func FindBias(c *Columns, points []int) (Bias, error) {
	const (
		readBack     = 2e-3 // volts by which a held voltage may wander,
		shareOfMean  = 0.05 // or this share of itself,
		shareOfSweep = 0.02 // but never more than this share of the widest sweep
	)
	gate := spreadOf(c.VG, nil, points)
	source := spreadOf(c.VS, nil, points)
	bulk := spreadOf(c.VB, nil, points)
	vds := spreadOf(c.VD, c.VS, points)
	b := Bias{
		VDS: vds.mean, VBS: bulk.mean - source.mean, VG: gate.mean, VS: source.mean, VB: bulk.mean,
		HasVDS: c.VD != nil, Swept: c.VG, Origin: source.mean, Sense: 1, Width: gate.width,
	}
	if !c.IsSweep {
		if c.VG == nil {
			return b, codes.CurveLacksColumn.Errorf("the curve has no gate voltage; check which columns were read")
		}
		if tied := spreadOf(c.VD, c.VG, points); b.HasVDS && math.Abs(tied.mean)+tied.width < readBack {
			b.Kind = Diode
			b.HasVDS = false
		}
		return b, nil
	}
	widest := max(gate.width, source.width, vds.width)
	held := func(s spread) bool {
		return s.width <= min(shareOfSweep*widest, max(readBack, shareOfMean*math.Abs(s.mean)))
	}
	switch {
	case widest == 0 || !numeric.Finite(widest):
		return b, codes.NothingSwept.Errorf("no voltage is swept; sweep the gate, and check which columns were read")
	case !held(bulk):
		return b, codes.SeveralSwept.Errorf(
			"the bulk voltage changes along the curve; hold it, and give each VBS as a curve of its own")
	case held(gate) && held(source):
		b.Kind = Output
		b.Swept, b.Width = c.VD, vds.width
		b.HasVDS = false
	case held(gate) && (!b.HasVDS || held(vds)):
		b.Kind = SourceSweep
		b.Swept, b.Width = c.VS, source.width
		b.Origin, b.Sense = bulk.mean, -1
	case held(source) && held(vds):
		b.Kind = Transfer
	case held(source) && held(spreadOf(c.VD, c.VG, points)):
		b.Kind = Diode
		b.HasVDS = false
	default:
		return b, codes.SeveralSwept.Errorf("several voltages change along the curve; " +
			"sweep the gate at a fixed VDS, and give each bias as a curve of its own")
	}
	return b, nil
}

// Polarity is +1 if the current grows with the gate voltage, and −1 if it falls. Failing that it is the sign of VDS
// or of a forced current, and 0 if nothing tells.
func Polarity(c *Columns, b *Bias, points []int) float64 {
	const (
		leastTrend    = 1.02
		leastOutvotes = 1.5  // a weaker trend may be noise, and a known VDS decides instead,
		sigmas        = 20   // unless the halves differ by this much
		balanced      = 0.02 // the mean of a sweep over its width
	)
	if c.IsSweep && b.Kind != Output && b.Swept != nil {
		upper, lower := halves(b.Swept, c.Readings, points)
		ratio := max(upper/lower, lower/upper)
		if ratio > leastOutvotes || ratio > leastTrend && b.VDS == 0 ||
			ratio > leastControl && math.Abs(upper-lower) > max(sigmas*noise.Scatter(c.Readings), LeastChannel) {
			return math.Copysign(1, upper-lower) * b.Sense
		}
	}
	if b.Kind == Output && math.Abs(b.VDS) < balanced*b.Width { // a sweep through 0 V, so only the gate tells
		return math.Copysign(1, b.VG-b.VS)
	}
	if b.VDS != 0 {
		return math.Copysign(1, b.VDS)
	}
	if current := spreadOf(c.ID, nil, points).mean; current != 0 && !c.IsSweep {
		return math.Copysign(1, current)
	}
	return 0
}

// halves gives the mean size of the readings above the mean voltage, and that of the rest.
func halves(voltages, readings []float64, points []int) (upper, lower float64) {
	middle := spreadOf(voltages, nil, points).mean
	var above, below, countAbove, countBelow float64
	for _, i := range points {
		if voltages[i] > middle {
			above += math.Abs(readings[i])
			countAbove++
		} else {
			below += math.Abs(readings[i])
			countBelow++
		}
	}
	return above / countAbove, below / countBelow
}

// Legs cuts the points where the sweep changes direction, and gives each leg's range among them.
// It gives nil for a single sweep, and for points in no order.
func Legs(b *Bias, points []int) [][2]int {
	const (
		shortestLeg  = 4  // anything shorter is the jump back to the start
		leastPercent = 90 // of the points, which must lie in legs
	)
	var legs [][2]int
	var start, inLegs int
	cut := func(end int) {
		if end-start >= shortestLeg {
			legs = append(legs, [2]int{start, end})
			inLegs += end - start
		}
	}
	jitter := b.Jitter()
	direction := 0.0
	for k := 1; k < len(points); k++ {
		step := b.Swept[points[k]] - b.Swept[points[k-1]]
		if math.Abs(step) <= jitter {
			continue
		}
		if step*direction < 0 {
			// A turning point that was measured once belongs to both legs; one measured twice gives one to each.
			if k >= 2 && math.Abs(b.Swept[points[k-1]]-b.Swept[points[k-2]]) <= jitter {
				cut(k - 1)
			} else {
				cut(k)
			}
			start = k - 1
		}
		direction = step
	}
	if start == 0 {
		return nil
	}
	cut(len(points))
	if 100*inLegs < leastPercent*len(points) {
		return nil
	}
	return legs
}
