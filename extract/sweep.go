package extract

import (
	"fmt"
	"math"
	"sort"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

const (
	boltzmann          = 8.617333262e-5 // V/K
	defaultTemperature = 300.0
)

// sweep is one leg of a curve as the methods see it: n-channel, in order from off to on, with only trusted points.
type sweep struct {
	bias
	curve      *Curve
	options    Options
	conditions Conditions
	sign       float64 // +1 for n-channel, −1 for p-channel
	previous   *sweep  // the leg before this one
	closesLoop bool
	err        error // why no method can use it
	warnings   diagnostic.List

	x        []float64 // VGS; or −VSB when the source is swept, or VDS when the drain is
	id       []float64 // the current or the conductance, positive when on
	ig       []float64 // nil if unknown
	excluded []point

	// What screen finds.
	screened     bool
	y            []float64 // ln id, from foot+1 up
	foot, on     int       // the last point at the bottom of the curve, and the first well above the floor
	noise, floor float64   // of a reading: relative and absolute
	leak         float64   // the current left when the device is off; part of floor
	freedom      float64   // degrees of freedom behind noise
	efold        []float64 // rough dx/dy, from on up
	steepest     int       // where efold is least
	knee         float64   // about the specific current
}

type point struct{ x, y float64 }

// position is the swept voltage of the curve's point i.
func (s *sweep) position(i int) float64 { return s.sign * s.sense * (s.swept[i] - s.origin) }

// real turns an x back into a voltage with its real sign.
func (s *sweep) real(x float64) float64 { return signed(s.sign*s.sense, x) }

// jitter is the least difference between two steps of the sweep.
func (s *sweep) jitter() float64 { return 1e-5 * s.width }

func (s *sweep) span() float64 { return s.x[len(s.x)-1] - s.x[0] }

func (s *sweep) isConductance() bool { return s.curve.ID == nil }

// amount writes a reading with its unit.
func (s *sweep) amount(x float64) string {
	if s.isConductance() {
		return engineering(x, "S")
	}
	return amperes(x)
}

// returns reports whether this leg comes back over the one before, and that one did not itself close a loop.
func (s *sweep) returns() bool {
	p := s.previous
	if p == nil || p.conditions.Direction == s.conditions.Direction || len(p.x) == 0 || len(s.x) == 0 {
		return false
	}
	// A loop that starts part way down, towards off, has a short first leg that is no part of it.
	if p.conditions.Direction == reverse && p.span() < 0.75*s.span() {
		return false
	}
	return !p.closesLoop
}

// thermalVoltage is kT/q.
func (s *sweep) thermalVoltage() float64 {
	if s.curve.Temperature == 0 {
		return boltzmann * defaultTemperature
	}
	return boltzmann * s.curve.Temperature
}

func (s *sweep) warn(code codes.Entry, format string, args ...any) {
	s.warnings = append(s.warnings, code.Warnf(format, args...))
}

// orient settles the polarity, records the real biases and mirrors them.
func (s *sweep) orient(points []int) {
	switch s.curve.Polarity {
	case PChannel:
		s.sign = -1
	case NChannel:
	default:
		if s.polarity(s.curve, points) < 0 {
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
	if s.hasVDS {
		s.conditions.VDS = condition(s.vds)
	}
	if s.kind != sourceSweep {
		s.conditions.VBS = condition(s.vbs)
	}
	if (s.kind == sourceSweep || s.kind == output) && s.curve.VG != nil {
		s.conditions.VG = condition(s.vg)
	}
	if s.hasVDS && s.sign*s.vds < -1e-3 {
		s.warn(codes.VDSWrongSign, "VDS is %s, the wrong sign for this channel type, and its magnitude was used; "+
			"if source and drain were really swapped, the threshold is off by VDS", volts(s.vds))
	}
	s.vds = math.Abs(s.vds)
}

// load takes the trusted points of a leg that covers the curve's points from..to-1.
func (s *sweep) load(points []int, from, to int) {
	c, readings := s.curve, s.curve.readings()
	if c.Sampling == Swept {
		s.sortPoints(points)
	}
	// Files hold signed currents or magnitudes, so the larger readings say which way is on.
	flow := 0.0
	for _, i := range points {
		flow += readings[i] * math.Abs(readings[i])
	}
	flow = math.Copysign(1, flow)

	n := len(points)
	buffer := make([]float64, 4*n)
	s.x, s.id, s.y, s.efold = buffer[:0:n], buffer[n:n:2*n], buffer[2*n:2*n:3*n], buffer[3*n:3*n]
	jitter := s.jitter()
	for k := 0; k < n; {
		// Repeated readings at one voltage become their mean.
		first, x, sum := k, s.position(points[k]), readings[points[k]]
		for k++; k < n && c.Sampling == Swept && s.position(points[k])-x <= jitter; k++ {
			sum += readings[points[k]]
		}
		if k-first > 1 {
			sum /= float64(k - first)
		}
		s.x, s.id = append(s.x, x), append(s.id, flow*sum)
		if c.IG != nil && c.ID != nil {
			s.ig = append(s.ig, c.IG[points[first]])
		}
	}
	if n < to-from {
		s.noteDoubts(from, to, flow)
	}
}

func (s *sweep) noteDoubts(from, to int, flow float64) {
	var limited, invalid int
	for i := from; i < to; i++ {
		doubt := s.curve.doubt(i)
		if doubt == 0 {
			continue
		}
		reading := math.NaN()
		if doubt == InCompliance {
			limited, reading = limited+1, flow*s.curve.readings()[i]
		} else {
			invalid++
		}
		s.excluded = append(s.excluded, point{s.position(i), reading})
	}
	if limited > 0 {
		s.warn(codes.PointsInCompliance, "%s in compliance left out; raise the compliance or end the sweep sooner", countPoints(limited))
	}
	if invalid > 0 {
		s.warn(codes.InvalidPoints, "%s left out as invalid (NaN, overflow or oscillation); check the range and the contacts", countPoints(invalid))
	}
}

func countPoints(n int) string {
	if n == 1 {
		return "1 point"
	}
	return fmt.Sprintf("%d points", n)
}

// exclude moves the points lo..hi-1 to the excluded ones.
func (s *sweep) exclude(lo, hi int) {
	for i := lo; i < hi; i++ {
		s.excluded = append(s.excluded, point{s.x[i], s.id[i]})
	}
	s.x, s.id = append(s.x[:lo], s.x[hi:]...), append(s.id[:lo], s.id[hi:]...)
	if s.ig != nil {
		s.ig = append(s.ig[:lo], s.ig[hi:]...)
	}
}

// index is the first point at or above x.
func (s *sweep) index(x float64) int { return sort.SearchFloat64s(s.x, x) }

// window is the real range of the points lo..hi-1.
func (s *sweep) window(lo, hi int) Window {
	a, b := s.real(s.x[lo]), s.real(s.x[hi-1])
	return Window{From: min(a, b), To: max(a, b)}
}

// allowed is the range of points that are above the floor and inside the user's window.
func (s *sweep) allowed() (lo, hi int) {
	lo, hi = s.on, len(s.x)
	if w := s.options.Window; w != nil {
		a, b := s.real(w.From), s.real(w.To)
		lo = max(lo, s.index(min(a, b)-s.jitter()))
		hi = s.index(max(a, b) + s.jitter())
	}
	return lo, max(lo, hi)
}

// sigma is the relative noise of point i, which is the noise of y.
func (s *sweep) sigma(i int) float64 {
	relative := s.floor / s.id[i]
	return math.Sqrt(s.noise*s.noise + relative*relative)
}

// deviation is the absolute noise of point i, widened for how little may be known of it.
func (s *sweep) deviation(i int) float64 {
	return math.Hypot(s.noise*s.id[i], s.floor) * numeric.Student(s.freedom)
}

// needGateSweep screens a curve for a method that takes drain current against gate voltage.
func (s *sweep) needGateSweep(r *report) error {
	if s.isConductance() {
		return codes.WrongKindOfCurve.Errorf("the curve holds conductance, not drain current; use the conductance method, or measure ID against VG")
	}
	return s.needGateSweepOfEither(r)
}

// needGateSweepOfEither screens a curve of current or conductance against gate voltage.
func (s *sweep) needGateSweepOfEither(r *report) error {
	switch {
	case s.curve.Sampling != Swept:
		return codes.WrongKindOfCurve.Errorf("the points are readings at one current, not a sweep; use constant-current, or sweep the gate")
	case s.kind == output:
		return codes.WrongKindOfCurve.Errorf("this is an output curve (ID against VD), which holds no threshold; sweep the gate at a fixed VDS")
	case s.kind == sourceSweep:
		return codes.WrongKindOfCurve.Errorf("the source is swept at a fixed gate voltage; use gch-id, or sweep the gate at a fixed VDS")
	}
	return s.screen(r)
}

func errNoVDS() error {
	return codes.VDSUnknown.Errorf("VDS is unknown, and this method's criterion depends on it; give VDS (%s), or use a method that does without, such as linear-extrapolation", option.Name("vds"))
}

// noteTemperature says that the temperature was assumed, for a method that depends on it.
func (s *sweep) noteTemperature(r *report) {
	if s.curve.Temperature == 0 {
		r.warn(codes.TemperatureAssumed, "the temperature is unknown and 300 K was assumed; give it (%s) if it was different", option.Name("temperature"))
	}
}

// noteOffset warns if the instrument's error is a large part of VDS.
func (s *sweep) noteOffset(r *report, affected string) {
	if offset := s.curve.drainError(); s.hasVDS && offset > 0.2*s.vds {
		r.warn(codes.VDSOffset, "the instrument's offset may be %s against a VDS of %s, which matters to %s; wire voltage monitors to the drain and source, or use a larger VDS",
			volts(offset), volts(s.vds), affected)
	}
}
