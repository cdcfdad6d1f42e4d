package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/samples"
)

// sample is the first rows of a table whose names do not say which column is which.
// It lets the refusal suggest the columns that the numbers point to.
type sample struct {
	refusal  *reading.Refusal
	advice   string // the refusal's fix, up to the example
	headings []role.Heading
	columns  [][]float64
	rows     int

	sweepsDrain bool // as the file's name says
}

func (s *sample) add(cells []string, mark notation.Mark) {
	const mostRows, mostCells = 2000, 200_000
	if s.columns == nil {
		s.columns = make([][]float64, max(len(cells), len(s.headings)))
	}
	if s.rows >= mostRows || s.rows*len(s.columns) >= mostCells {
		return
	}
	s.rows++
	for i := range min(len(cells), len(s.columns)) {
		if value := numberIn(cells[i], mark); !math.IsNaN(value) {
			s.columns[i] = append(s.columns[i], value)
		}
	}
}

// numberIn returns a cell's number without its unit, or NaN.
func numberIn(cell string, mark notation.Mark) float64 {
	const absurd = 1e30 // an instrument's mark for no reading
	if n, ok := notation.ParseNumber(cell, mark); ok && math.Abs(n.Float(0)) < absurd {
		return n.Float(0)
	}
	return math.NaN()
}

// refuseWithSuggestion finishes the refusal, now that the numbers have been seen.
func (s *sample) refuseWithSuggestion() error {
	if choice := s.suggest(); choice != "" {
		return s.refusal.WithFix("%s; the numbers suggest %s", s.advice, reading.ColumnsOption.With(choice))
	}
	return s.refusal.WithFix("%s, with %s; no two columns look like a gate sweep and its current",
		s.advice, reading.ColumnsOption)
}

// shape is what a column's numbers look like.
type shape struct {
	index int
	named role.Role
	peak  float64 // the value of greatest magnitude

	isSweep, isCounter, isHeld, isCurrent bool
	isCapacitance                         bool // by the first word of its name
	flowsBothWays                         bool // as a gate's current does, and a channel's does not
}

// otherQuantity knows the names, as keys, of what is neither a gate's voltage nor a current.
var otherQuantity = regexp.MustCompile(`time|index|sqrt|mobility|sigma|error|^(?:gm|log|no$|point)`)

func stepsEvenly(values []float64) bool {
	const even = 0.75
	return len(values) >= reading.MinPoints && samples.TypicalStep(values) > 0 && samples.Evenness(values) > even
}

func (s *sample) shapeOf(index int) shape {
	const (
		steady    = 0.01 // a held voltage wanders by less than this share of itself
		smooth    = 0.2  // a current's typical step is less than this share of its range; that of noise is more
		regular   = 0.8  // a clock's typical steps add up to this share of its range
		bothWays  = 0.1  // the share of its peak that a current reaches with the other sign, if it flows both ways
		fewPoints = 10   // below this, even a smooth curve takes large steps
	)
	values := s.columns[index]
	c := shape{index: index}
	name := ""
	if index < len(s.headings) {
		c.named = s.headings[index].Role
		name = role.Key(s.headings[index].Name)
		firstWord, _, _ := strings.Cut(s.headings[index].Name, " ")
		c.isCapacitance = role.ParseHeading(firstWord).Role == role.Capacitance
	}
	if len(values) < reading.MinPoints || otherQuantity.MatchString(name) {
		return c
	}
	lowest, highest := samples.Span(values)
	c.peak = samples.Peak(values)
	step := samples.TypicalStep(values)
	c.isSweep = stepsEvenly(values)
	c.isCounter = c.isSweep && (lowest == 0 || lowest == 1) && step == 1 && slices.IsSorted(values)
	c.isHeld = highest-lowest <= steady*math.Abs(c.peak) || samples.CountMoves(values, 0)*fewPoints < len(values)
	c.isCurrent = !c.isSweep && !c.isHeld && (step < smooth*(highest-lowest) || len(values) < fewPoints)
	if strings.HasPrefix(name, "v") {
		c.isCurrent = false
	}
	c.flowsBothWays = min(-lowest, highest) > bothWays*math.Abs(c.peak)
	// A clock only ever goes up, and by about as much each time.
	isSteadyClimb := slices.IsSorted(values) && step*float64(len(values)) > regular*(highest-lowest)
	if lowest >= 0 && highest > 1 && isSteadyClimb {
		c.isCurrent = false
	}
	return c
}

// suggest words a choice of columns, or returns nothing if the numbers show no gate sweep.
// The gate is the column that steps evenly, and the drain current is the largest that changes smoothly
// and keeps its sign.
func (s *sample) suggest() string {
	const highestBias = 100         // volts; a larger constant is more likely a temperature
	const largestCapacitance = 1e-6 // farads
	var sweeps, counters, held, currents, capacitances []shape
	for index := range s.columns {
		c := s.shapeOf(index)
		switch {
		case c.named == role.GateV:
			sweeps = slices.Insert(sweeps, 0, c)
		case c.named == role.DrainI:
			currents = append(currents, c)
		case c.isCapacitance && c.isCurrent && math.Abs(c.peak) < largestCapacitance:
			capacitances = append(capacitances, c)
		case c.named != role.None:
		case c.isCounter:
			counters = append(counters, c)
		case c.isSweep:
			sweeps = append(sweeps, c)
		case c.isHeld && c.peak != 0 && math.Abs(c.peak) <= highestBias:
			held = append(held, c)
		case c.isCurrent:
			currents = append(currents, c)
		}
	}
	if len(sweeps) == 0 {
		sweeps = counters // a sweep in steps of 1 V
	}
	if len(sweeps) > 0 && len(capacitances) > 0 {
		return fmt.Sprintf("vg=%d,c=%d", sweeps[0].index+1, capacitances[0].index+1)
	}
	if len(sweeps) == 0 || len(currents) == 0 {
		return ""
	}
	currents = likeliest(currents, func(c shape) bool { return math.Abs(c.peak) < 1 }) // in amperes
	currents = likeliest(currents, func(c shape) bool { return !c.flowsBothWays })
	if period := s.period(sweeps); period > 0 {
		return repeatingRoles(period, sweeps[0], currents)
	}
	if s.sweepsDrain && sweeps[0].named == role.None {
		if len(held) != 1 {
			return ""
		}
		return fmt.Sprintf("vd=%d,vg=%d,id=%d", sweeps[0].index+1, held[0].index+1,
			drainBeside(sweeps[0], held[0], currents).index+1)
	}
	choice := fmt.Sprintf("vg=%d", sweeps[0].index+1)
	hasDrain := slices.ContainsFunc(s.headings, func(h role.Heading) bool { return h.Role == role.DrainV })
	if len(held) == 1 && !hasDrain {
		return choice + fmt.Sprintf(",vd=%d,id=%d", held[0].index+1, drainBeside(held[0], sweeps[0], currents).index+1)
	}
	if len(currents) == len(s.columns)-1 && sweeps[0].index == 0 && areAlike(currents) {
		return choice + fmt.Sprintf(",id=2-%d", len(s.columns))
	}
	return choice + fmt.Sprintf(",id=%d", drainAmong(currents).index+1)
}

// likeliest keeps the columns that are named as ID or pass a test, unless none does.
func likeliest(columns []shape, test func(shape) bool) []shape {
	kept := slices.DeleteFunc(slices.Clone(columns), func(c shape) bool { return c.named != role.DrainI && !test(c) })
	if len(kept) == 0 {
		return columns
	}
	return kept
}

// period is the width of the groups of a table that has a sweep in each, or else zero.
func (s *sample) period(sweeps []shape) int {
	period := len(s.columns) / len(sweeps)
	if len(sweeps) < 2 || period < 2 || len(s.columns)%period != 0 {
		return 0
	}
	for _, c := range sweeps {
		if c.index%period != sweeps[0].index%period {
			return 0
		}
	}
	return period
}

func repeatingRoles(period int, sweep shape, currents []shape) string {
	roles := slices.Repeat([]string{"_"}, period)
	roles[drainAmong(currents).index%period] = "id"
	roles[sweep.index%period] = "vg"
	return strings.Join(roles, ",") + ",etc"
}

// areAlike reports whether there are several currents of one sign and of like size, as at several drain voltages.
func areAlike(currents []shape) bool {
	const widest = 300 // a gate's current is smaller than the drain's by more than this
	largest := drainAmong(currents).peak
	return len(currents) > 1 && !slices.ContainsFunc(currents, func(c shape) bool {
		return c.named != role.None || c.peak/largest < 1.0/widest || c.peak/largest > 1
	})
}

// drainBeside is drainAmong for a table in which each unit's voltage may be followed by its current. A weak channel
// carries no more than the gate leaks, so between currents of like size the order of the columns decides.
func drainBeside(drain, gate shape, currents []shape) shape {
	const alike = 10
	largest := drainAmong(currents)
	own := slices.IndexFunc(currents, func(c shape) bool { return c.index == drain.index+1 })
	if own >= 0 && largest.index == gate.index+1 && largest.named == role.None &&
		math.Abs(largest.peak) < alike*math.Abs(currents[own].peak) {
		return currents[own]
	}
	return largest
}

// drainAmong picks the largest current, but not the square root of another, nor the source's mirror of one.
func drainAmong(currents []shape) shape {
	const same = 0.02
	best := currents[0]
	for _, c := range currents[1:] {
		size, bestSize := math.Abs(c.peak), math.Abs(best.peak)
		isRoot := math.Abs(size*size-bestSize) < same*bestSize
		bestIsRoot := math.Abs(bestSize*bestSize-size) < same*size
		isLarger := size > (1+same)*bestSize || size > bestSize && c.peak*best.peak > 0
		if best.named != role.DrainI && (c.named == role.DrainI || bestIsRoot || isLarger && !isRoot) {
			best = c
		}
	}
	return best
}
