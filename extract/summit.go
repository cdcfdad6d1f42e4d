package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// summit is the highest point of some function of the curve's shape.
type summit struct {
	*localFit
	height         func(shape) float64
	from, to       float64 // the range of y that was searched
	atStart, atEnd bool    // it lies where the data stop, so the real one may be beyond
}

// top is the shape at the summit, for the fit given.
func (m *summit) top(f *localFit) shape {
	return f.shapeAt(numeric.Maximise(func(y float64) float64 {
		if here := f.shapeAt(y); here.efold > 0 {
			return m.height(here)
		}
		return math.Inf(-1)
	}, m.from, m.to, 4))
}

// located is the shape at the summit, if that is a true peak with enough points below it, taken in fine enough steps.
func (m *summit) located() (shape, bool) {
	s, top := m.s, m.top(m.localFit)
	first, _ := s.allowed()
	i, y, margin := s.index(top.x), math.Log(top.current), (m.to-m.from)/200
	inside := !m.atStart && !m.atEnd && y > m.from+margin && y < m.to-margin && i-first >= 2 && i < len(s.x)
	return top, inside && m.height(top) > 0 && s.x[i]-s.x[i-1] < 2.5*s.efold[s.steepest]
}

// read measures a function of the shape at the summit.
func (m *summit) read(function func(shape) float64) numeric.Value {
	return m.measure(func(f *localFit) float64 { return function(m.top(f)) })
}

// climb finds the summit near a point, moving the window until it is centred there.
func (s *sweep) climb(centre int, efolds float64, height func(shape) float64, lean ...basis) *summit {
	lo, hi := s.allowed()
	m := &summit{height: height}
	for range 6 {
		centre = min(max(centre, lo), hi-1)
		m.localFit = s.fitNear(centre, efolds, kneeBasis)
		for _, b := range lean {
			if f := s.fitNear(centre, 0.75*efolds, b); f.adequate && float64(f.hi-f.lo) >= leanWindow*float64(m.hi-m.lo) {
				m.localFit = f
			}
		}
		// The ends of a window are its least certain part, so the search keeps to the middle.
		a, b := centre-(centre-m.lo+1)/2, centre+(m.hi-centre)/2
		m.from, m.to = s.y[a], s.y[b]
		x := m.top(m.localFit).x
		next := min(max(s.index(x), a), b)
		m.atStart, m.atEnd = next <= lo+1 && x < s.x[lo]+(s.x[lo+1]-s.x[lo])/2, next >= hi-2 && x > s.x[hi-1]-(s.x[hi-1]-s.x[hi-2])/2
		if next == centre || m.atStart || m.atEnd || (next > a+(centre-a)/2 && next <= b-(b-centre)/2) {
			break
		}
		centre = next
	}
	return m
}

// highest is the allowed point at which a function of the rough shape is greatest.
func (s *sweep) highest(height func(shape) float64) int {
	lo, hi := s.allowed()
	best, greatest := lo, math.Inf(-1)
	for i := lo; i < hi; i++ {
		if h := height(shape{current: s.id[i], x: s.x[i], efold: s.efold[i]}); h > greatest {
			best, greatest = i, h
		}
	}
	return best
}
