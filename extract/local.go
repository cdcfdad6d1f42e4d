package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// A local fit smooths the curve around one place, and gives its derivatives with their uncertainties.
//
// It writes the voltage as a function of the current: x = P(y) + Q(w), with y = ln ID, w = √(1 + ID/knee) and
// polynomials P and Q. A transistor's voltage goes as ln ID in weak inversion and as √ID or ID in strong, so these
// terms follow the knee between them where a polynomial in the voltage cannot, even across large steps.
// All coefficients are free, and the window is only as wide as the data show the fit to be adequate.

// term is a power of y or of w.
type term uint8

const (
	y0 term = iota
	y1
	y2
	y3
	w1
	w2
	w3
	w4
	w5
	w6
	termCount
)

// basis lists a fit's terms. The first few are used; the rest only test whether the window is too wide.
type basis struct {
	terms []term
	used  int
}

var (
	kneeBasis    = basis{[]term{y0, y1, w1, w2, w3, w4, w5, y2}, 6}
	plateauBasis = basis{[]term{y0, y1, w1, w2, y2, w3, y3}, 5}
)

type localFit struct {
	s              *sweep
	basis          basis
	stream         numeric.Stream
	lo, hi         int     // the points lo..hi-1
	yCentre        float64 // y and w are measured from the window's centre
	wCentre, wUnit float64
	coefficients   numeric.Row
	scale          float64 // the noise seen here, against the noise expected
	adequate       bool    // false if even the narrowest window has structure that the terms miss
	lastShare      float64 // how much of the last used term's variance counts
}

// fitAround fits the widest adequate window that is centred on a point and lies within the points lo..hi-1.
func (s *sweep) fitAround(centre, lo, hi int, b basis) *localFit {
	allowedLo, allowedHi := s.allowed()
	centre = min(max(centre, allowedLo), allowedHi-1)
	lo, hi = max(min(lo, centre), allowedLo), min(max(hi, centre+1), allowedHi)
	f := &localFit{s: s, basis: b, yCentre: s.y[centre], lastShare: 1}
	f.wCentre = s.warp(s.id[centre])
	f.wUnit = 1 / max(s.warp(s.id[hi-1])-f.wCentre, f.wCentre)

	stream := numeric.Stream{Terms: len(b.terms)}
	checkpoint, fewest := b.used+1, b.used+1
	for from, to := centre, centre; ; {
		// Points join in order of distance. Those beyond the limits join only to make up the fewest.
		left, right := from > lo, to < hi
		if !left && !right && to-from < fewest {
			left, right = from > allowedLo, to < allowedHi
		}
		if (!left && !right) || to-from >= checkpoint {
			adequate, hopeless := f.judge(&stream)
			if adequate || f.hi == 0 {
				f.stream, f.lo, f.hi, f.adequate = stream, from, to, adequate
			}
			if hopeless || (!left && !right) {
				break
			}
			checkpoint += max(checkpoint/4, 2)
		}
		i := to
		if left && (!right || s.x[centre]-s.x[from-1] < (s.x[to]-s.x[centre])*(1-1e-6)) {
			from--
			i = from
		} else {
			to++
		}
		var row numeric.Row
		f.row(&row, s.y[i], s.warp(s.id[i]))
		spread := f.spread(i)
		stream.Add(&row, s.x[i]-s.x[centre], 1/(spread*spread))
	}
	f.stream.Z[0] += s.x[centre]
	f.basis.used = min(b.used, f.hi-f.lo)
	f.coefficients = f.stream.Coefficients(f.stream.Z, f.basis.used)
	f.scale = f.noiseScale()
	return f
}

// fitNear fits around a point, out to a number of e-fold voltages on each side.
func (s *sweep) fitNear(centre int, efolds float64) *localFit {
	centre = min(max(centre, s.on), len(s.x)-1)
	reach := efolds * s.efold[centre]
	return s.fitAround(centre, s.index(s.x[centre]-reach), s.index(s.x[centre]+reach), kneeBasis)
}

// warp is w − 1, in a form that keeps its digits at small currents.
func (s *sweep) warp(current float64) float64 {
	i := current / s.knee
	return i / (1 + math.Sqrt(1+i))
}

// spread is the noise of point i, as a voltage.
func (f *localFit) spread(i int) float64 { return f.s.efold[i] * f.s.sigma(i) }

// priorFreedom is the weight of the whole curve's noise against a window's own residuals.
func (s *sweep) priorFreedom() float64 {
	if s.options.Noise > 0 {
		return s.freedom
	}
	return min(s.freedom, 12)
}

// judge tests whether the spare terms explain more than noise would.
func (f *localFit) judge(stream *numeric.Stream) (adequate, hopeless bool) {
	prior, freedom := f.s.priorFreedom(), float64(max(stream.Points-stream.Terms, 0))
	variance := (prior + stream.RSS) / (prior + freedom)
	misfit := stream.Explained(f.basis.used, stream.Terms)
	student := numeric.Student(prior + freedom)
	limit := tuneLimit * student * student * variance
	return stream.Points > f.basis.used && misfit < limit && variance < 25, misfit+stream.RSS > 1000*float64(stream.Points)
}

var tuneLimit = 7.0

func (f *localFit) noiseScale() float64 {
	prior, spare := f.s.priorFreedom(), float64(f.hi-f.lo-f.basis.used)
	squares := f.stream.RSS + f.stream.Explained(f.basis.used, f.stream.Terms)
	return math.Sqrt((prior+squares)/(prior+spare)) * numeric.Student(prior+spare)
}

// row fills in the terms at a point.
func (f *localFit) row(row *numeric.Row, y, warp float64) {
	d, t := y-f.yCentre, (warp-f.wCentre)*f.wUnit
	t2 := t * t
	all := [termCount]float64{1, d, d * d, d * d * d, t, t2, t2 * t, t2 * t2, t2 * t2 * t, t2 * t2 * t2}
	for k, term := range f.basis.terms {
		row[k] = all[term]
	}
}

// place holds the terms at some y, and their first two derivatives against y.
type place struct {
	y, current         float64
	value, slope, bend numeric.Row
}

func (f *localFit) at(y float64) (p place) {
	p.y, p.current = y, math.Exp(y)
	warp := f.s.warp(p.current)
	f.row(&p.value, y, warp)
	w, d, t := warp+1, y-f.yCentre, (warp-f.wCentre)*f.wUnit
	dt := warp * (w + 1) / (2 * w) * f.wUnit
	ddt := dt * (1 + 1/(w*w)) / 2
	powers := [...]float64{0, 1, t, t * t, t * t * t, t * t * t * t, t * t * t * t * t} // from t⁻¹, which is never needed
	logs := [...]float64{0, 0, 1, d, d * d}
	for k, term := range f.basis.terms {
		if term < w1 {
			n := float64(term)
			p.slope[k], p.bend[k] = n*logs[term+1], n*(n-1)*logs[term]
			continue
		}
		power := term - w1 + 1
		n := float64(power)
		p.slope[k] = n * powers[power] * dt
		p.bend[k] = n * (powers[power]*ddt + (n-1)*powers[power-1]*dt*dt)
	}
	return p
}

// shape is the fitted curve at some current.
type shape struct {
	current float64
	x       float64
	efold   float64 // dx/dy, which is ID/gm
	bend    float64 // d²x/dy²
}

func (f *localFit) shapeAt(y float64) shape {
	p := f.at(y)
	return shape{p.current, p.value.Dot(&f.coefficients), p.slope.Dot(&f.coefficients), p.bend.Dot(&f.coefficients)}
}

// limits is the range of y in the window.
func (f *localFit) limits() (lo, hi float64) { return f.s.y[f.lo], f.s.y[f.hi-1] }

// estimate attaches its uncertainty to a value that has the given gradient against the coefficients.
func (f *localFit) estimate(value float64, gradient numeric.Row) numeric.Value {
	f.stream.Orthogonal(&gradient)
	return f.propagate(value, gradient)
}

// propagate is estimate for a gradient against the orthogonal coefficients.
func (f *localFit) propagate(value float64, gradient numeric.Row) numeric.Value {
	used := f.basis.used
	v := numeric.Value{X: value, From: f.lo, Terms: make([]float64, f.hi-f.lo)}
	if !f.adequate { // the steps are too large for the noise to be what limits the answer
		v.Extra = math.Abs(gradient[used-1]*f.stream.Z[used-1]) / 2
	}
	for k := range used {
		gradient[k] /= f.stream.Weight[k]
	}
	gradient[used-1] *= f.lastShare
	response := f.stream.Coefficients(gradient, used)
	for i := f.lo; i < f.hi; i++ {
		var row numeric.Row
		f.row(&row, f.s.y[i], f.s.warp(f.s.id[i]))
		v.Terms[i-f.lo] = f.scale * row.Dot(&response) / f.spread(i)
	}
	return v
}

// measure evaluates any function of the fit, and finds its uncertainty by moving each coefficient by its own.
func (f *localFit) measure(function func(*localFit) float64) numeric.Value {
	var gradient numeric.Row
	moved := *f
	for k := range f.basis.used {
		step := f.scale / math.Sqrt(f.stream.Weight[k])
		for _, direction := range [...]float64{1, -1} {
			z := f.stream.Z
			z[k] += direction * step
			moved.coefficients = f.stream.Coefficients(z, f.basis.used)
			gradient[k] += direction * function(&moved) / (2 * step)
		}
	}
	return f.propagate(function(f), gradient)
}

// voltageAt is the swept voltage at which the current has the given value.
func (f *localFit) voltageAt(current float64) numeric.Value {
	p := f.at(math.Log(current))
	return f.estimate(p.value.Dot(&f.coefficients), p.value)
}

// fitAtCurrent fits around a current, if the curve passes through it above the floor.
func (s *sweep) fitAtCurrent(current float64) (*localFit, bool) {
	lo, hi := s.allowed()
	for i := lo + 1; i < hi; i++ {
		if s.id[i-1] <= current && s.id[i] >= current {
			return s.fitNear(i, 2), true
		}
	}
	return nil, false
}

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

// read measures a function of the shape at the summit.
func (m *summit) read(function func(shape) float64) numeric.Value {
	return m.measure(func(f *localFit) float64 { return function(m.top(f)) })
}

// climb finds the summit near a point, moving the window until it is centred there.
func (s *sweep) climb(centre int, efolds float64, height func(shape) float64) *summit {
	lo, hi := s.allowed()
	m := &summit{height: height}
	for range 6 {
		centre = min(max(centre, lo), hi-1)
		m.localFit = s.fitNear(centre, efolds)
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
