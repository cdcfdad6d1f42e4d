package extract

import (
	"math"
	"slices"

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
	i1 // the current itself
	i2
	i3
	root // its square root
	termCount
)

// basis lists a fit's terms. The first few are used; the rest only test whether the window is too wide.
type basis struct {
	terms []term
	used  int
}

var (
	kneeBasis = basis{[]term{y0, y1, w1, w2, w3, w4, w5, y2}, 6}

	// The last used term of these two tilts the plateau of gm/ID.
	peakedBasis = basis{[]term{y0, y1, w1, w2, y2, w3, y3}, 5}
	softBasis   = basis{[]term{y0, y1, w1, w2, root, w3, y2}, 5}

	// These are enough in strong inversion, and less noisy than kneeBasis at the end of a sweep.
	linearBasis    = basis{[]term{y0, y1, i1, i2, w1, i3}, 4}
	saturatedBasis = basis{[]term{y0, y1, w1, w2, w3, w4}, 4}
)

// These were set for coverage on generated curves of several models; the study in the tests measures it.
const (
	misfitLimit = 10   // χ² of the two spare terms, which chance exceeds once in 150 times
	unseenBias  = 1.1  // widens the noise, for misfit too small for that test to see
	spareShare  = 0.25 // of the change that the first spare term would make, counted as uncertainty
	leanWindow  = 0.6  // a fit with fewer terms is preferred if it is adequate over this much of the window
)

// extent is the fit of the points lo..hi-1.
type extent struct {
	stream   numeric.Stream
	lo, hi   int
	adequate bool // false if there is structure that the terms miss
}

type localFit struct {
	s     *sweep
	basis basis
	extent
	yCentre        float64 // y and w are measured from the window's centre
	wCentre, wUnit float64
	perCurrent     float64 // 1/ID at the centre
	needsRoot      bool
	coefficients   numeric.Row
	scale          float64 // the noise seen here, against the noise expected
	lastShare      float64 // how much of the last used term's variance counts
}

// fitAround fits the widest adequate window that is centred on a point and lies within the points lo..hi-1.
func (s *sweep) fitAround(centre, lo, hi int, b basis) *localFit {
	allowedLo, allowedHi := s.allowed()
	centre = min(max(centre, allowedLo), allowedHi-1)
	lo, hi = max(min(lo, centre), allowedLo), min(max(hi, centre+1), allowedHi)
	for hi-lo <= b.used && hi-lo < allowedHi-allowedLo { // large steps leave too few points
		if lo > allowedLo && (hi == allowedHi || s.nearerBelow(centre, lo, hi)) {
			lo--
		} else {
			hi++
		}
	}
	f := &localFit{s: s, basis: b, yCentre: s.y[centre], perCurrent: 1 / s.id[centre], needsRoot: slices.Contains(b.terms, root), lastShare: 1}
	f.wCentre = s.warp(s.id[centre])
	f.wUnit = 1 / max(s.warp(s.id[hi-1])-f.wCentre, f.wCentre)
	f.grow(centre, lo, hi)
	f.stream.Z[0] += s.x[centre]
	f.basis.used = min(b.used, f.hi-f.lo)
	f.coefficients = f.stream.Coefficients(f.stream.Z, f.basis.used)
	f.scale = f.noiseScale()
	return f
}

// nearerBelow reports whether the point before lo is nearer the centre than the point hi is.
func (s *sweep) nearerBelow(centre, lo, hi int) bool {
	return s.x[centre]-s.x[lo-1] < (s.x[hi]-s.x[centre])*(1-1e-6)
}

// grow adds the points lo..hi-1 in order of distance, judges the fit at intervals, and keeps the window to use.
func (f *localFit) grow(centre, lo, hi int) {
	s, checkpoint := f.s, f.basis.used+1
	growing := extent{stream: numeric.Stream{Terms: len(f.basis.terms)}, lo: centre, hi: centre}
	var narrower extent
	for {
		i := growing.hi
		if growing.lo > lo && (growing.hi == hi || s.nearerBelow(centre, growing.lo, growing.hi)) {
			growing.lo--
			i = growing.lo
		} else {
			growing.hi++
		}
		var row numeric.Row
		f.row(&row, s.y[i], s.id[i])
		growing.stream.Add(&row, s.x[i]-s.x[centre], f.weight(i))

		full := growing.hi-growing.lo == hi-lo
		if !full && growing.stream.Points < checkpoint {
			continue
		}
		checkpoint += max(checkpoint/4, 2)
		var hopeless bool
		if growing.adequate, hopeless = f.judge(&growing.stream); growing.adequate || f.hi == 0 {
			if narrower = growing; f.adequate {
				narrower = f.extent
			}
			f.extent = growing
		}
		if full || hopeless {
			break
		}
	}
	// If a wider window failed, the widest that passed only just did so.
	if !growing.adequate {
		f.extent = narrower
	}
}

// fitNear fits around a point, out to a number of e-fold voltages on each side.
func (s *sweep) fitNear(centre int, efolds float64, b basis) *localFit {
	centre = min(max(centre, s.on), len(s.x)-1)
	// Quiet data get a narrower window, so that what smoothing distorts stays below the noise.
	const usualNoise = 0.005
	narrowing := max(min(math.Sqrt(math.Sqrt(math.Sqrt(s.sigma(centre)/usualNoise))), 1), 0.5)
	reach := efolds * narrowing * s.efold[centre]
	return s.fitAround(centre, s.index(s.x[centre]-reach), s.index(s.x[centre]+reach), b)
}

// warp is w − 1, in a form that keeps its digits at small currents.
func (s *sweep) warp(current float64) float64 {
	return current / (s.knee + math.Sqrt(s.knee*(s.knee+current)))
}

// weight is one over the variance of point i, as a voltage.
func (f *localFit) weight(i int) float64 {
	s := f.s
	id, relative := s.id[i], s.noise*s.id[i]
	return id * id / (s.efold[i] * s.efold[i] * (relative*relative + s.floor*s.floor))
}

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
	limit := misfitLimit * student * student * variance
	return stream.Points > f.basis.used && misfit < limit && variance < 25, misfit+stream.RSS > 1000*float64(stream.Points)
}

func (f *localFit) noiseScale() float64 {
	prior, spare := f.s.priorFreedom(), float64(f.hi-f.lo-f.basis.used)
	squares := f.stream.RSS + f.stream.Explained(f.basis.used, f.stream.Terms)
	return math.Sqrt((prior+squares)/(prior+spare)) * numeric.Student(prior+spare) * unseenBias
}

// row fills in the terms at a point, and returns the two variables that most of them are powers of.
func (f *localFit) row(row *numeric.Row, y, current float64) (warp, t float64) {
	warp = f.s.warp(current)
	t = (warp - f.wCentre) * f.wUnit
	d, t2, i := y-f.yCentre, t*t, current*f.perCurrent
	all := [termCount]float64{1, d, d * d, d * d * d, t, t2, t2 * t, t2 * t2, t2 * t2 * t, i, i * i, i * i * i}
	if f.needsRoot {
		all[root] = math.Sqrt(i)
	}
	for k, term := range f.basis.terms {
		row[k] = all[term]
	}
	return warp, t
}

// place holds the terms at some y, and their first two derivatives against y.
type place struct {
	current            float64
	value, slope, bend numeric.Row
}

func (f *localFit) at(y float64) (p place) {
	p.current = math.Exp(y)
	warp, t := f.row(&p.value, y, p.current)
	w, d := warp+1, y-f.yCentre
	dt := warp * (w + 1) / (2 * w) * f.wUnit
	ddt := dt * (1 + 1/(w*w)) / 2
	// Negative powers are always multiplied by zero.
	powers, logs := [...]float64{0, 1, t, t * t, t * t * t, t * t * t * t}, [...]float64{0, 0, 1, d, d * d}
	for k, term := range f.basis.terms {
		switch {
		case term < w1:
			n := float64(term)
			p.slope[k], p.bend[k] = n*logs[term+1], n*(n-1)*logs[term]
		case term < i1:
			power := term - w1 + 1
			n := float64(power)
			p.slope[k], p.bend[k] = n*powers[power]*dt, n*(powers[power]*ddt+(n-1)*powers[power-1]*dt*dt)
		default:
			n := [...]float64{1, 2, 3, 0.5}[term-i1]
			p.slope[k], p.bend[k] = n*p.value[k], n*n*p.value[k]
		}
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
		f.row(&row, f.s.y[i], f.s.id[i])
		v.Terms[i-f.lo] = f.scale * row.Dot(&response) * math.Sqrt(f.weight(i))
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
	v := f.propagate(function(f), gradient)
	// A spare term too small to narrow the window can still move a high derivative.
	if spare := f.basis.used + 1; f.adequate && f.hi-f.lo > spare {
		moved.coefficients = f.stream.Coefficients(f.stream.Z, spare)
		v = v.Widen(spareShare * (function(&moved) - v.X))
	}
	return v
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
			return s.fitNear(i, 2, kneeBasis), true
		}
	}
	return nil, false
}
