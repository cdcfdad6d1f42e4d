package extract

import (
	"cmp"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// The directions of a leg.
const (
	forward = "forward"
	reverse = "reverse"
)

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
	b, _ := clean.FindBias(c.columns(), points) // the signs still tell, whatever was swept
	switch sign := clean.Polarity(c.columns(), &b, points); {
	case sign > 0:
		return NChannel
	case sign < 0:
		return PChannel
	}
	return ""
}

// splitLegs gives a sweep for each leg of the curve. One that cannot be used carries the reason.
func splitLegs(c *Curve, o Options) []*sweep {
	whole := &sweep{curve: c, options: o, sign: 1}
	whole.err = c.check()
	if whole.err != nil {
		return []*sweep{whole}
	}
	whole.conditions = c.conditions()
	points := c.appendTrusted(make([]int, 0, usualPoints))
	if len(points) == 0 {
		whole.err = errLimited(c, "every point is in compliance or invalid")
		return []*sweep{whole}
	}
	whole.Bias, whole.err = clean.FindBias(c.columns(), points)
	if whole.err != nil {
		return []*sweep{whole}
	}
	orient(whole, points)
	all := len(c.readings())
	var legs [][2]int
	if c.Sampling == Swept {
		legs = clean.Legs(&whole.Bias, points)
	}
	if len(legs) <= 1 {
		loadPoints(whole, points, 0, all)
		return []*sweep{whole}
	}
	sweeps := make([]*sweep, len(legs))
	for k, ends := range legs {
		s := new(*whole)
		leg := points[ends[0]:ends[1]]
		s.warnings = slices.Clone(whole.warnings)
		s.conditions.Leg = k + 1
		s.conditions.Direction = forward
		if s.position(leg[0]) > s.position(leg[len(leg)-1]) {
			s.conditions.Direction = reverse
		}
		// The flagged points on either side belong to this leg too.
		from, to := leg[0], leg[len(leg)-1]+1
		for from > 0 && c.flagAt(from-1) != 0 {
			from--
		}
		for to < all && c.flagAt(to) != 0 {
			to++
		}
		loadPoints(s, slices.Clone(leg), from, to)
		if k > 0 {
			s.previous = sweeps[k-1]
			s.closesLoop = closesLoop(s)
		}
		sweeps[k] = s
	}
	return sweeps
}

// sortPoints puts the points in order from off to on.
func sortPoints(s *sweep, points []int) {
	if s.position(points[0]) > s.position(points[len(points)-1]) {
		slices.Reverse(points)
	}
	swept := s.Swept
	on := s.sign * s.Sense
	for k := 1; k < len(points); k++ {
		if on*swept[points[k]] < on*swept[points[k-1]] {
			slices.SortStableFunc(points, func(a, b int) int { return cmp.Compare(s.position(a), s.position(b)) })
			return
		}
	}
}

// closesLoop reports whether this leg comes back over the one before, and that one did not itself close a loop.
func closesLoop(s *sweep) bool {
	p := s.previous
	if p == nil || p.conditions.Direction == s.conditions.Direction || len(p.X) == 0 || len(s.X) == 0 {
		return false
	}
	// A loop that starts part way down, towards off, has a short first leg that is no part of it.
	const leastShare = 0.75
	if p.conditions.Direction == reverse && p.Span() < leastShare*s.Span() {
		return false
	}
	return !p.closesLoop
}

// orient finds the polarity, records the real biases, and mirrors those and the user's window to n-channel.
func orient(s *sweep, points []int) {
	switch s.curve.Polarity {
	case PChannel:
		s.sign = -1
	case NChannel:
	default:
		if choosePolarity(s, points) < 0 {
			s.sign = -1
		}
	}
	// Rounding to a picovolt removes what subtraction leaves behind.
	condition := func(x float64) *float64 {
		if math.Abs(x) < 1e6 {
			x = math.Round(x*1e12) / 1e12
		}
		if !numeric.Finite(x) {
			return nil
		}
		return new(signed(1, x))
	}
	if s.HasVDS {
		s.conditions.VDS = condition(s.VDS)
	}
	if s.Kind != clean.SourceSweep {
		s.conditions.VBS = condition(s.VBS)
	}
	if (s.Kind == clean.SourceSweep || s.Kind == clean.Output) && s.curve.VG != nil {
		s.conditions.VG = condition(s.VG)
	}
	s.drain = s.VDS
	s.VDS = math.Abs(s.VDS)
	if s.curve.Sampling != Swept { // the screening does this for a sweep, once it knows its class
		warnOfVDSSign(s)
	}
	if w := s.options.Window; w != nil {
		a, b := s.realVoltage(w.From), s.realVoltage(w.To) // mirroring is its own inverse
		s.Window = fit.Window{Given: true, From: min(a, b) - s.Jitter(), To: max(a, b) + s.Jitter()}
	}
}

// choosePolarity is the sign that the data show. Of an ambipolar curve's two branches it takes the one that holds the
// user's window, or else the one that a large VDS is meant for, or else the stronger.
func choosePolarity(s *sweep, points []int) float64 {
	const largeVDS = 0.1 // of the sweep
	c := s.curve
	sign := clean.Polarity(c.columns(), &s.Bias, points)
	w := s.options.Window
	opposed := sign*s.VDS < -largeVDS*s.Width
	if s.Kind != clean.Transfer || c.Sampling != Swept || w == nil && !opposed {
		return sign
	}
	between, found := clean.Branches(s.Swept, c.readings(), points)
	switch {
	case found && w != nil:
		return (w.From+w.To)/2 - (between - s.Origin)
	case found:
		return -sign
	}
	return sign
}

func warnOfVDSSign(s *sweep) {
	if s.hasWrongVDS() {
		s.warn(codes.VDSWrongSign, "VDS is %s, the wrong sign for this channel type, and its magnitude was used; "+
			"if source and drain were really swapped, the threshold is off by VDS", volts(s.drain))
	}
}

// readBack is the error, in volts, that a voltage may have from being read back.
const readBack = 1e-3

func (s *sweep) hasWrongVDS() bool { return s.HasVDS && s.sign*s.drain < -readBack }

// loadPoints takes the trusted points of a leg that covers the curve's points from..to-1.
func loadPoints(s *sweep, points []int, from, to int) {
	c := s.curve
	readings := s.curve.readings()
	if c.Sampling == Swept {
		sortPoints(s, points)
	}
	// Files hold signed currents or magnitudes, so the larger readings say which way is on.
	flow := 0.0
	for _, i := range points {
		if s.Kind != clean.Output || s.position(i) >= 0 { // the current turns round with VDS
			flow += readings[i] * math.Abs(readings[i])
		}
	}
	flow = math.Copysign(1, flow)
	s.flow = flow

	n := len(points)
	buffer := make([]float64, 4*n)
	s.X = buffer[:0:n]
	s.ID = buffer[n : n : 2*n]
	s.LogID = buffer[2*n : 2*n : 3*n]
	s.Efold = buffer[3*n : 3*n]
	jitter := s.Jitter()
	for k := 0; k < n; {
		// Repeated readings at one voltage become their mean.
		first := k
		x := s.position(points[k])
		sum := readings[points[k]]
		for k++; k < n && c.Sampling == Swept && s.position(points[k])-x <= jitter; k++ {
			sum += readings[points[k]]
		}
		if k-first > 1 {
			sum /= float64(k - first)
		}
		s.X = append(s.X, x)
		s.ID = append(s.ID, flow*sum)
		if c.IG != nil && c.ID != nil {
			s.ig = append(s.ig, c.IG[points[first]])
		}
	}
	if n < to-from {
		excludeFlagged(s, from, to, flow)
	}
}

func excludeFlagged(s *sweep, from, to int, flow float64) {
	var limited, invalid int
	for i := from; i < to; i++ {
		flag := s.curve.flagAt(i)
		if flag == 0 {
			continue
		}
		reading := math.NaN()
		if flag&^OtherCompliance == InCompliance {
			limited++
			reading = flow * s.curve.readings()[i]
		} else {
			invalid++
		}
		s.excluded = append(s.excluded, point{s.position(i), reading})
	}
	if limited > 0 && s.curve.gateLimited() {
		s.warn(codes.GateInCompliance, "%s left out, at which %s", countPoints(limited), gateLimitedAdvice)
	} else if limited > 0 {
		s.warn(codes.PointsInCompliance, "%s in compliance left out; raise the compliance or end the sweep sooner",
			countPoints(limited))
	}
	if invalid > 0 {
		s.warn(codes.InvalidPoints, "%s left out as invalid (NaN, overflow or oscillation); "+
			"check the range and the contacts", countPoints(invalid))
	}
}

// gateLimitedAdvice never suggests a higher limit, which would let a leaking oxide break.
const gateLimitedAdvice = "the gate or the bulk reached its compliance, so it leaks or is shorted; " +
	"end the sweep sooner, and check the gate's insulation and wiring"

// errLimited refuses a curve that its flagged points leave useless.
func errLimited(c *Curve, what string) error {
	if c.gateLimited() {
		return codes.GateInCompliance.Errorf("%s: %s", what, gateLimitedAdvice)
	}
	return codes.PointsInCompliance.Errorf("%s; check for a short, or raise the compliance", what)
}

// gateLimited reports whether the points in compliance were limited at the gate or the bulk, and not at the drain.
func (c *Curve) gateLimited() bool {
	const flat = 0.01
	var limited []float64
	for i, flag := range c.Flags {
		if flag&OtherCompliance != 0 {
			return true
		}
		if flag&InCompliance != 0 && c.IG != nil {
			limited = append(limited, math.Abs(c.IG[i]))
		}
	}
	if len(limited) < 2 {
		return false
	}
	limit := max(slices.Max(c.IG), -slices.Min(c.IG))
	return limit > clean.LeastChannel && slices.Min(limited) > (1-flat)*limit
}
