package extract

import (
	"math"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/fit"
	"github.com/vtstation/vtstation/internal/base/codes"
)

const (
	boltzmann          = 8.617333262e-5 // V/K
	defaultTemperature = 300.0
)

// sweep is one leg of a curve as the methods see it: n-channel, in order from off to on, with only trusted points.
// splitLegs makes it, and screen fills in its class, its noise and its outline.
type sweep struct {
	clean.Bias // with real signs, except that VDS is a magnitude
	// In Data, X is VGS; or −VSB when the source is swept, or VDS when the drain is. ID is positive when on.
	fit.Data
	ig       []float64 // nil if unknown
	excluded []point
	class    clean.Class
	off      float64 // a steady current that was taken off ID

	curve      *Curve
	options    Options
	conditions Conditions
	sign       float64 // +1 for n-channel, −1 for p-channel
	drain      float64 // VDS with its real sign
	flow       float64 // the sign of the readings when the device is on
	previous   *sweep  // the leg before this one
	closesLoop bool

	screened bool
	err      error           // why no method can use it
	warnings diagnostic.List // which every method passes on
}

type point struct{ x, y float64 }

// position is the swept voltage of the curve's point i.
func (s *sweep) position(i int) float64 { return s.sign * s.Sense * (s.Swept[i] - s.Origin) }

// realVoltage turns an x back into a voltage with its real sign.
func (s *sweep) realVoltage(x float64) float64 { return signed(s.sign*s.Sense, x) }

func (s *sweep) isConductance() bool { return s.curve.ID == nil }

// formatReading writes a reading with its unit.
func (s *sweep) formatReading(x float64) string {
	if s.isConductance() {
		return engineering(x, "S")
	}
	return amperes(x)
}

// thermalVoltage is kT/q.
func (s *sweep) thermalVoltage() float64 {
	if s.curve.Temperature == 0 {
		return boltzmann * defaultTemperature
	}
	return boltzmann * s.curve.Temperature
}

// vdsAtThreshold is VDS for a criterion. It is infinite if the gate is tied to the drain, or if VDS is unknown.
func (s *sweep) vdsAtThreshold() float64 {
	if !s.HasVDS || s.Kind == clean.Diode {
		return math.Inf(1)
	}
	return s.VDS
}

func (s *sweep) warn(code codes.Entry, format string, args ...any) {
	s.warnings = append(s.warnings, code.Warnf(format, args...))
}

func (s *sweep) note(code codes.Entry, format string, args ...any) {
	s.warnings = append(s.warnings, code.Notef(format, args...))
}

// exclude moves the points lo..hi-1 to the excluded ones.
func (s *sweep) exclude(lo, hi int) {
	for i := lo; i < hi; i++ {
		s.excluded = append(s.excluded, point{s.X[i], s.ID[i]})
	}
	s.X = append(s.X[:lo], s.X[hi:]...)
	s.ID = append(s.ID[:lo], s.ID[hi:]...)
	if s.ig != nil {
		s.ig = append(s.ig[:lo], s.ig[hi:]...)
	}
}

// window is the real range of the points lo..hi-1.
func (s *sweep) window(lo, hi int) Window {
	a, b := s.realVoltage(s.X[lo]), s.realVoltage(s.X[hi-1])
	return Window{From: min(a, b), To: max(a, b)}
}

// leaks reports whether the off state carries enough current to shift every threshold.
func (s *sweep) leaks() bool {
	const share = 0.01 // of the on current
	return s.off > 0 || s.Leak > share*s.ID[len(s.ID)-1]
}

// saturatedVDS is the VDS, in thermal voltages, from which a device at threshold is in saturation.
const saturatedVDS = 4
