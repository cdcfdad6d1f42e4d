package driver

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

// Staircase is a sweep whose levels are all whole steps of the ranges it will run on.
type Staircase struct {
	instruments.Sweep
	grid, outerGrid float64
}

// CheckSweep says why the model cannot run s, or returns nil.
func (m *Model) CheckSweep(s instruments.Sweep) error {
	_, err := m.Staircase(s)
	return err
}

// Staircase checks a sweep and quantises it.
func (m *Model) Staircase(s instruments.Sweep) (Staircase, error) {
	if err := m.checkShape(s); err != nil {
		return Staircase{}, err
	}
	asked := Staircase{Sweep: s}
	for _, corner := range [][2]int{{0, 0}, {s.Points - 1, asked.Levels() - 1}} {
		if err := m.CheckBias(asked.sources(corner[0], corner[1]), s.Probes); err != nil {
			return Staircase{}, err
		}
	}
	if err := m.checkOptions(asked); err != nil {
		return Staircase{}, err
	}

	c := Staircase{Sweep: s}
	c.Constants = m.Quantize(s.Constants...)
	// A follower shares the grid and the step, or its offset would wander from point to point.
	c.grid = m.gridWithBase(m.sweepGrid(s.Swept, s.Step, s.Points), s.Swept, s.Pulse)
	if s.Follower != nil {
		c.grid = m.gridWithBase(min(c.grid, m.sweepGrid(*s.Follower, s.Step, s.Points)), *s.Follower, s.Pulse)
		c.Follower = new(m.start(*s.Follower, c.grid))
	}
	c.Swept = m.start(s.Swept, c.grid)
	c.Step = towardsZero(s.Step, c.grid)
	if c.Step == 0 && s.Points > 1 {
		return Staircase{}, m.stepTooFine(s.Swept, s.Step, c.grid)
	}
	if outer := s.Stepped; outer != nil {
		c.outerGrid = m.gridWithBase(m.sweepGrid(outer.Source, outer.Step, outer.Count), outer.Source, s.Pulse)
		c.Stepped = &instruments.Stepped{
			Source: m.start(outer.Source, c.outerGrid), Step: towardsZero(outer.Step, c.outerGrid), Count: outer.Count,
		}
		if c.Stepped.Step == 0 && outer.Count > 1 {
			return Staircase{}, m.stepTooFine(outer.Source, outer.Step, c.outerGrid)
		}
	}
	return c, nil
}

func (m *Model) checkShape(s instruments.Sweep) error {
	c := Staircase{Sweep: s}
	switch {
	case s.Points < 1 || c.Levels() < 1:
		return errors.New("a sweep needs at least one point")
	case float64(s.Points)*float64(c.Levels())*float64(c.legs()) > maxSweepPoints:
		return fmt.Errorf("a sweep may have %d points at most; take larger steps", maxSweepPoints)
	case len(s.Probes) == 0 || len(s.Probes) > m.MaxProbes:
		return fmt.Errorf("a sweep of the %s reads 1 to %d quantities, not %d", m.Name, m.MaxProbes, len(s.Probes))
	case s.Hold < 0 || s.Hold > m.MaxHold:
		return fmt.Errorf("the hold time of the %s is 0 to %g s, not %s; shorten it",
			m.Name, m.MaxHold.Seconds(), quantity.Format(s.Hold.Seconds(), "s"))
	case s.Delay < 0 || s.Delay > m.MaxDelay:
		return fmt.Errorf("the delay of the %s is 0 to %g s, not %s; for longer, take spot readings",
			m.Name, m.MaxDelay.Seconds(), quantity.Format(s.Delay.Seconds(), "s"))
	case !IsSMU(s.Swept.Unit), s.Follower != nil && !IsSMU(s.Follower.Unit),
		s.Stepped != nil && !IsSMU(s.Stepped.Unit):
		return errors.New("only an SMU can be swept or stepped")
	case s.Follower != nil && s.Follower.Force != s.Swept.Force:
		return fmt.Errorf("the %s cannot sweep a voltage and a current together; hold or step one of them", m.Name)
	case s.Follower != nil && m.SharedCompliance && !m.HostSteps(s) && s.Follower.Compliance != s.Swept.Compliance:
		limited := Other(s.Swept.Force)
		return fmt.Errorf("the %s has one compliance for two terminals that move together, "+
			"but %s has %s and %s has %s; give them the same",
			m.Name, s.Swept.Unit, format(s.Swept.Compliance, limited), s.Follower.Unit, format(s.Follower.Compliance, limited))
	}
	_, err := IntegrationCode(s.Integration)
	return err
}

// sweepGrid is the grid of the lowest range that covers both ends, and is on the grid of each range below,
// so that the levels stay the same when a sweep is split.
func (m *Model) sweepGrid(s instruments.Source, step float64, count int) float64 {
	reach := max(math.Abs(s.Level), math.Abs(s.Level+step*float64(count-1)))
	grid := m.grid(s.Force, reach)
	// Rounding the start can carry the end into the next range.
	grid = m.grid(s.Force, max(reach, math.Abs(nearest(s.Level, grid)+towardsZero(step, grid)*float64(count-1))))
	if coarser := m.voltageRange(reach).SweepStepsPerVolt; s.Force == instruments.Voltage && coarser != 0 {
		return coarser
	}
	return grid
}

func (m *Model) start(s instruments.Source, grid float64) instruments.Source {
	first := m.Quantize(s)[0]
	first.Level = nearest(s.Level, grid)
	return first
}

func (m *Model) stepTooFine(s instruments.Source, step, grid float64) error {
	return fmt.Errorf("a step of %s on %s is finer than the %s that the %s can set over this span; "+
		"take steps of %[3]s or more",
		format(math.Abs(step), s.Force), s.Unit, format(1/grid, s.Force), m.Name)
}

// Levels is how many levels the outer source takes.
func (c Staircase) Levels() int {
	if c.Stepped == nil {
		return 1
	}
	return c.Stepped.Count
}

func (c Staircase) legs() int {
	if c.Double {
		return 2
	}
	return 1
}

// Total is the number of points in all.
func (c Staircase) Total() int { return c.Points * c.legs() * c.Levels() }

// Stop is the swept source's level at the far end.
func (c Staircase) Stop() float64 { return stair(c.Swept, c.Step, c.Points-1, c.grid).Level }

// Sources returns every source at the nth point of the run: constants, stepped, follower, swept.
func (c Staircase) Sources(n int) []instruments.Source {
	perLevel := c.Points * c.legs()
	i := n % perLevel
	return c.sources(min(i, 2*c.Points-1-i), n/perLevel)
}

func (c Staircase) sources(i, level int) []instruments.Source {
	sources := append(make([]instruments.Source, 0, len(c.Constants)+3), c.Constants...)
	if c.Stepped != nil {
		sources = append(sources, stair(c.Stepped.Source, c.Stepped.Step, level, c.outerGrid))
	}
	if c.Follower != nil {
		sources = append(sources, stair(*c.Follower, c.Step, i, c.grid))
	}
	return append(sources, stair(c.Swept, c.Step, i, c.grid))
}

func stair(s instruments.Source, step float64, i int, grid float64) instruments.Source {
	s.Level += float64(i) * step
	if grid != 0 {
		s.Level = nearest(s.Level, grid)
	}
	return s
}

// Split cuts a sweep of two or more points into runs that the instrument can hold, in order.
func (m *Model) Split(c Staircase) []Staircase {
	capacity := m.MaxValues / len(c.Probes)
	if c.Points <= m.MaxPoints && c.Levels() <= m.MaxSteps && c.Total() <= capacity {
		return []Staircase{c}
	}
	var runs []Staircase
	switch {
	case c.Stepped != nil:
		for level := range c.Stepped.Count {
			run := c
			run.Stepped = nil
			run.Constants = append(slices.Clone(c.Constants), stair(c.Stepped.Source, c.Stepped.Step, level, c.outerGrid))
			runs = append(runs, m.Split(run)...)
		}
	case c.Double:
		back := c.part(c.Points-1, c.Points)
		back.Step = -c.Step
		runs = append(m.Split(c.part(0, c.Points)), m.Split(back)...)
	default:
		// Even parts, so that none is left with a single point.
		longest := min(m.MaxPoints, capacity)
		parts := (c.Points + longest - 1) / longest
		for i := range parts {
			first, next := i*c.Points/parts, (i+1)*c.Points/parts
			runs = append(runs, c.part(first, next-first))
		}
	}
	return runs
}

// part is a single leg that starts at point first.
func (c Staircase) part(first, points int) Staircase {
	c.Swept = stair(c.Swept, c.Step, first, c.grid)
	if c.Follower != nil {
		c.Follower = new(stair(*c.Follower, c.Step, first, c.grid))
	}
	c.Points, c.Double = points, false
	return c
}

// Assemble makes the points of a run from a column of readings for each probe.
// The columns are short if the run stopped at compliance.
func (c Staircase) Assemble(columns [][]instruments.Reading, start, end time.Time) []instruments.Point {
	points := make([]instruments.Point, len(columns[0]))
	start = start.Add(c.Hold)
	each := max(end.Sub(start), 0) / time.Duration(len(points))
	for n := range points {
		points[n] = instruments.Point{Time: start.Add(each/2 + time.Duration(n)*each), Sources: c.Sources(n)}
		for _, column := range columns {
			points[n].Readings = append(points[n].Readings, column[n])
		}
	}
	return points
}

// Seconds writes a duration, rounded up to the instrument's step.
func Seconds(d, step time.Duration) string {
	return strconv.FormatFloat(float64((d+step-1).Truncate(step))/1e9, 'f', -1, 64)
}
