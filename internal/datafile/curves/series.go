package curves

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/samples"
)

// series is points in the order measured: a slice for each role that is known.
type series struct {
	of     [role.Count][]float64
	swept  role.Role // noRole if no voltage is
	moving [role.Count]bool
	step   float64 // the typical one of the swept voltage
}

func (s *series) len() int { return len(s.readings()) }

// readings returns what was measured at each point.
func (s *series) readings() []float64 {
	for _, r := range [...]role.Role{role.DrainI, role.Conductance, role.Capacitance} {
		if s.of[r] != nil {
			return s.of[r]
		}
	}
	return nil
}

// slice returns the points from..to-1.
func (s *series) slice(from, to int) series {
	part := *s
	for r, values := range s.of {
		if values != nil {
			part.of[r] = values[from:to:to]
		}
	}
	return part
}

// pick returns a copy of the given points.
func (s *series) pick(rows []int) series {
	part := *s
	for r, values := range s.of {
		if values != nil {
			part.of[r] = make([]float64, len(rows))
			for i, row := range rows {
				part.of[r][i] = values[row]
			}
		}
	}
	return part
}

// The roles that are held along a curve, unless they are swept.
var heldRoles = [...]role.Role{
	role.GateV, role.DrainV, role.SourceV, role.BulkV, role.SecondGateV, role.Frequency,
	role.Length, role.Width, role.Temperature, role.Device, role.Repeat,
}

const leastStep = 1e-4 // volts; smaller changes are the jitter of a voltage that was read back

// tolerance is how far a held value may wander from value.
func tolerance(r role.Role, value float64) float64 {
	const (
		readBackVolts = 5e-4
		readBackShare = 1e-3
		chuckKelvin   = 1
		roundingShare = 1e-4
	)
	switch r.Dimension() {
	case notation.Volts:
		return readBackVolts + readBackShare*math.Abs(value)
	case notation.Kelvins:
		return chuckKelvin
	case notation.Metres, notation.Hertz:
		return roundingShare * value
	}
	return 0
}

// findSwept works out which voltages move from point to point: one, or several together.
func (s *series) findSwept() {
	var steps [role.Count]float64
	var moves [role.Count]int
	varying := make([]role.Role, 0, len(role.Voltages))
	for _, r := range role.Voltages {
		if !samples.IsConstant(s.of[r]) {
			varying = append(varying, r)
			steps[r] = samples.TypicalStep(s.of[r])
		}
	}
	deadband := max(0.25*slices.Max(steps[:]), leastStep)
	for _, r := range varying {
		moves[r] = samples.CountMoves(s.of[r], deadband)
	}
	most := slices.Max(moves[:])
	s.swept = role.None
	s.moving = [role.Count]bool{}
	s.step = 0
	for _, r := range role.Voltages {
		s.moving[r] = most >= reading.MinPoints-1 && 5*moves[r] >= 4*most
		if s.moving[r] && s.swept == role.None {
			s.swept = r
			s.step = steps[r]
		}
	}
}

// isForced reports whether the points repeat one reading of the gate voltage at a constant current.
func (s *series) isForced() bool {
	const scatter = 0.02 // volts
	if s.swept != role.None && s.swept != role.GateV {
		return false
	}
	gate := s.of[role.GateV]
	if slices.ContainsFunc(gate, func(v float64) bool { return math.Abs(v-gate[0]) > scatter }) {
		return false
	}
	const steady = 2e-3 // of the current
	lowest, highest := samples.Span(s.of[role.DrainI])
	return lowest <= highest && highest-lowest < steady*math.Abs(highest)
}

func (s *series) deadband() float64 { return max(0.1*s.step, leastStep) }
