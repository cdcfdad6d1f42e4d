package extract

import (
	"cmp"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// kind is what was swept.
type kind int

const (
	transfer    kind = iota // the gate, at a fixed VDS
	diode                   // the gate and the drain together
	sourceSweep             // the source and the drain together, at a fixed gate voltage
	output                  // the drain, at a fixed gate voltage
)

// The directions of a leg.
const (
	forward = "forward"
	reverse = "reverse"
)

// at reads a column that may be nil, which means zero.
func at(column []float64, i int) float64 {
	if column == nil {
		return 0
	}
	return column[i]
}

// readings is the measured column: the current, or failing that the conductance.
func (c *Curve) readings() []float64 {
	if c.ID != nil {
		return c.ID
	}
	return c.GDS
}

func (c *Curve) check() error {
	n := len(c.readings())
	if n == 0 {
		return codes.CurveLacksColumn.Errorf("the curve has no readings of drain current or conductance; check which columns were read")
	}
	for _, column := range [...][]float64{c.VG, c.VD, c.VS, c.VB, c.IG, c.GDS} {
		if column != nil && len(column) != n {
			return codes.MalformedCurve.Errorf("the columns differ in length (%d and %d); each needs a value for every point", n, len(column))
		}
	}
	if c.Flags != nil && len(c.Flags) != n {
		return codes.MalformedCurve.Errorf("there are %d flags for %d points; give one for every point, or none", len(c.Flags), n)
	}
	for _, x := range [...]float64{c.Temperature, c.Width, c.Length, c.Tox, c.VoltageError, c.BiasResistance} {
		if x < 0 || !numeric.Finite(x) {
			return codes.MalformedCurve.Errorf("temperature, geometry, voltage error and bias resistance must be positive, or zero if unknown, not %g", x)
		}
	}
	if c.Sampling < Swept || c.Sampling > Searched {
		return codes.MalformedCurve.Errorf("the sampling is %d; use Swept, Forced or Searched", c.Sampling)
	}
	if c.Polarity != "" && c.Polarity != NChannel && c.Polarity != PChannel {
		return codes.MalformedCurve.Errorf("the polarity is %q; use n or p", c.Polarity)
	}
	return nil
}

// drainError is the instrument's specified error on VDS.
func (c *Curve) drainError() float64 {
	if c.MeasuredVDS {
		return 0
	}
	return c.VoltageError
}

// thresholdError bounds the error of a threshold that moves by perVDS for each volt of error in VDS.
func (c *Curve) thresholdError(perVDS float64) float64 {
	return c.VoltageError + c.drainError()*math.Abs(perVDS)
}

// placed reports whether every voltage of point i is a number.
func (c *Curve) placed(i int) bool {
	return numeric.Finite(at(c.VG, i) + at(c.VD, i) + at(c.VS, i) + at(c.VB, i))
}

const overflow = 1e30 // instruments write about 9.9e37 in place of a reading

// allBelow reports whether every magnitude is a number under the limit.
func allBelow(limit float64, columns ...[]float64) bool {
	for _, column := range columns {
		for _, x := range column {
			if !(math.Abs(x) < limit) {
				return false
			}
		}
	}
	return true
}

// doubt is the reason to leave point i out, or zero.
func (c *Curve) doubt(i int) Flag {
	var flag Flag
	if c.Flags != nil {
		flag = c.Flags[i]
	}
	if !(math.Abs(c.readings()[i]) < overflow) || !c.placed(i) {
		flag |= Invalid
	}
	return flag
}

// spread is the mean and range of a column.
type spread struct{ mean, width float64 }

// spreadOf summarises a − b over some points. Either column may be nil.
func spreadOf(a, b []float64, points []int) spread {
	if a == nil && b == nil {
		return spread{}
	}
	first := at(a, points[0]) - at(b, points[0])
	lo, hi, sum := first, first, 0.0
	for _, i := range points {
		x := at(a, i) - at(b, i)
		sum += x - first // so that a constant comes back exactly
		if x < lo {
			lo = x
		} else if x > hi {
			hi = x
		}
	}
	return spread{first + sum/float64(len(points)), hi - lo}
}

// bias is how a curve was measured, with real signs.
type bias struct {
	kind          kind
	vds, vbs      float64
	vg, vs, vb    float64 // means
	hasVDS        bool
	swept         []float64
	origin, sense float64 // the swept voltage is sense·(swept − origin): it rises as an n-channel device turns on
	width         float64 // of the sweep
}

// findBias works out what was swept and what was held, allowing for the jitter of voltages that were read back.
func findBias(c *Curve, points []int) (bias, error) {
	gate, source, bulk := spreadOf(c.VG, nil, points), spreadOf(c.VS, nil, points), spreadOf(c.VB, nil, points)
	vds := spreadOf(c.VD, c.VS, points)
	b := bias{
		vds: vds.mean, vbs: bulk.mean - source.mean, vg: gate.mean, vs: source.mean, vb: bulk.mean,
		hasVDS: c.VD != nil, swept: c.VG, origin: source.mean, sense: 1, width: gate.width,
	}
	if c.Sampling != Swept {
		if c.VG == nil {
			return b, codes.CurveLacksColumn.Errorf("the curve has no gate voltage; check which columns were read")
		}
		if tied := spreadOf(c.VD, c.VG, points); b.hasVDS && math.Abs(tied.mean)+tied.width < 2e-3 {
			b.kind, b.hasVDS = diode, false
		}
		return b, nil
	}
	widest := max(gate.width, source.width, vds.width)
	held := func(s spread) bool { return s.width <= min(0.02*widest, max(2e-3, 0.05*math.Abs(s.mean))) }
	switch {
	case widest == 0 || !numeric.Finite(widest):
		return b, codes.NothingSwept.Errorf("no voltage is swept; sweep the gate, and check which columns were read")
	case !held(bulk):
		return b, codes.SeveralSwept.Errorf("the bulk voltage changes along the curve; hold it, and give each VBS as a curve of its own")
	case held(gate) && held(source):
		b.kind, b.swept, b.width, b.hasVDS = output, c.VD, vds.width, false
	case held(gate) && (!b.hasVDS || held(vds)):
		b.kind, b.swept, b.origin, b.sense, b.width = sourceSweep, c.VS, bulk.mean, -1, source.width
	case held(source) && held(vds):
	case held(source) && held(spreadOf(c.VD, c.VG, points)):
		b.kind, b.hasVDS = diode, false
	default:
		return b, codes.SeveralSwept.Errorf("several voltages change along the curve; sweep the gate at a fixed VDS, and give each bias as a curve of its own")
	}
	return b, nil
}

// FindPolarity returns the curve's Polarity if that is set, and otherwise the one that its data show.
// It returns the zero value if they do not tell.
func FindPolarity(c Curve) Polarity {
	if c.Polarity != "" || c.check() != nil {
		return c.Polarity
	}
	points := c.appendTrusted(make([]int, 0, usualPoints))
	if len(points) == 0 {
		return ""
	}
	b, _ := findBias(&c, points) // the signs still tell, whatever was swept
	switch sign := b.polarity(&c, points); {
	case sign > 0:
		return NChannel
	case sign < 0:
		return PChannel
	}
	return ""
}

// polarity is +1 if the current grows with the gate voltage and −1 if it falls. Failing that, it is the sign of the bias.
func (b *bias) polarity(c *Curve, points []int) float64 {
	readings := c.readings()
	if c.Sampling == Swept && b.kind != output && b.swept != nil {
		middle := spreadOf(b.swept, nil, points).mean
		var above, below, nAbove, nBelow float64
		for _, i := range points {
			if b.swept[i] > middle {
				above, nAbove = above+math.Abs(readings[i]), nAbove+1
			} else {
				below, nBelow = below+math.Abs(readings[i]), nBelow+1
			}
		}
		// A weak trend may be noise, which a known VDS outvotes.
		margin := 1.02
		if b.vds != 0 {
			margin = 1.5
		}
		if ratio := above / nAbove / (below / nBelow); ratio > margin {
			return b.sense
		} else if ratio < 1/margin {
			return -b.sense
		}
	}
	if b.vds != 0 {
		return math.Copysign(1, b.vds)
	}
	if current := spreadOf(c.ID, nil, points).mean; current != 0 && c.Sampling != Swept {
		return math.Copysign(1, current)
	}
	return 0
}

// usualPoints is as long as most curves. Scratch space of this size stays on the stack, which matters over thousands of files.
const usualPoints = 256

// appendTrusted adds the indexes of the points that carry no doubt.
func (c *Curve) appendTrusted(points []int) []int {
	sound := c.Flags == nil && allBelow(overflow, c.readings(), c.VG, c.VD, c.VS, c.VB) // the usual case, which is quicker to test by column
	for i := range c.readings() {
		if sound || c.doubt(i) == 0 {
			points = append(points, i)
		}
	}
	return points
}

// splitLegs gives a sweep for each leg of the curve. One that cannot be used carries the reason.
func splitLegs(c *Curve, o Options) []*sweep {
	whole := &sweep{curve: c, options: o, sign: 1}
	if whole.err = c.check(); whole.err != nil {
		return []*sweep{whole}
	}
	whole.conditions = c.conditions()
	points := c.appendTrusted(make([]int, 0, usualPoints))
	if len(points) == 0 {
		whole.err = codes.PointsInCompliance.Errorf("every point is in compliance or invalid; check for a short, or raise the compliance")
		return []*sweep{whole}
	}
	if whole.bias, whole.err = findBias(c, points); whole.err != nil {
		return []*sweep{whole}
	}
	whole.orient(points)
	all := len(c.readings())
	legs := whole.turns(points)
	if len(legs) <= 1 {
		whole.load(points, 0, all)
		return []*sweep{whole}
	}
	sweeps := make([]*sweep, len(legs))
	for k, ends := range legs {
		s, leg := *whole, points[ends[0]:ends[1]]
		s.warnings = slices.Clone(whole.warnings)
		s.conditions.Leg, s.conditions.Direction = k+1, forward
		if s.position(leg[0]) > s.position(leg[len(leg)-1]) {
			s.conditions.Direction = reverse
		}
		// The doubtful points on either side belong to this leg too.
		from, to := leg[0], leg[len(leg)-1]+1
		for from > 0 && c.doubt(from-1) != 0 {
			from--
		}
		for to < all && c.doubt(to) != 0 {
			to++
		}
		s.load(slices.Clone(leg), from, to)
		if k > 0 {
			s.previous = sweeps[k-1]
			s.closesLoop = s.returns()
		}
		sweeps[k] = &s
	}
	return sweeps
}

// turns cuts the points where the sweep changes direction, and gives each leg's range among them.
// It gives nil for a single sweep, and for points in no order.
func (s *sweep) turns(points []int) [][2]int {
	const shortestLeg = 4
	if s.curve.Sampling != Swept {
		return nil
	}
	var legs [][2]int
	start, direction, inLegs := 0, 0.0, 0
	cut := func(end int) {
		if end-start >= shortestLeg { // anything shorter is the jump back to the start
			legs, inLegs = append(legs, [2]int{start, end}), inLegs+end-start
		}
	}
	jitter := s.jitter()
	for k := 1; k < len(points); k++ {
		step := s.swept[points[k]] - s.swept[points[k-1]]
		switch {
		case math.Abs(step) <= jitter:
		case step*direction < 0:
			repeated := k >= 2 && math.Abs(s.swept[points[k-1]]-s.swept[points[k-2]]) <= jitter
			if repeated {
				cut(k - 1)
			} else {
				cut(k)
			}
			start, direction = k-1, step
		default:
			direction = step
		}
	}
	if start == 0 {
		return nil
	}
	cut(len(points))
	if 10*inLegs < 9*len(points) {
		return nil
	}
	return legs
}

// sortPoints puts the points in order from off to on.
func (s *sweep) sortPoints(points []int) {
	if s.position(points[0]) > s.position(points[len(points)-1]) {
		slices.Reverse(points)
	}
	for k, swept, on := 1, s.swept, s.sign*s.sense; k < len(points); k++ {
		if on*swept[points[k]] < on*swept[points[k-1]] {
			slices.SortStableFunc(points, func(a, b int) int { return cmp.Compare(s.position(a), s.position(b)) })
			return
		}
	}
}

// conditions are those that do not depend on the columns.
func (c *Curve) conditions() Conditions {
	conditions := Conditions{Temperature: c.Temperature, Width: c.Width, Length: c.Length}
	if h := c.Stress; h != nil && numeric.Finite(h.Stressed+h.Recovered) {
		conditions.StressTime = new(signed(1, h.Stressed))
		if h.Recovered != 0 {
			conditions.RecoveryTime = new(h.Recovered)
		}
	}
	return conditions
}
