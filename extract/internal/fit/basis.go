package fit

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// term is one function of the current in a local fit: a power of y, of w = √(1 + ID/knee), or of the current.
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

// basis lists a fit's terms. The first few are used. The rest are spare, and only test whether the window is too wide.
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

// row fills in the terms at a point. It returns w − 1, and t, which is w as measured from the window's centre.
func (f *Local) row(row *numeric.Row, y, current float64) (warp, t float64) {
	warp = numeric.Warp(current, f.data.Knee)
	t = (warp - f.wCentre) * f.wUnit
	t2 := t * t
	d := y - f.yCentre
	i := current * f.perCurrent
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

func (f *Local) at(y float64) (p place) {
	p.current = math.Exp(y)
	warp, t := f.row(&p.value, y, p.current)
	w := warp + 1
	d := y - f.yCentre
	dt := warp * (w + 1) / (2 * w) * f.wUnit
	ddt := dt * (1 + 1/(w*w)) / 2
	// The zeros stand for negative powers, which are always multiplied by zero.
	powers := [...]float64{0, 1, t, t * t, t * t * t, t * t * t * t}
	logs := [...]float64{0, 0, 1, d, d * d}
	for k, term := range f.basis.terms {
		switch {
		case term < w1:
			n := float64(term)
			p.slope[k] = n * logs[term+1]
			p.bend[k] = n * (n - 1) * logs[term]
		case term < i1:
			power := term - w1 + 1
			n := float64(power)
			p.slope[k] = n * powers[power] * dt
			p.bend[k] = n * (powers[power]*ddt + (n-1)*powers[power-1]*dt*dt)
		default:
			n := [...]float64{1, 2, 3, 0.5}[term-i1]
			p.slope[k] = n * p.value[k]
			p.bend[k] = n * n * p.value[k]
		}
	}
	return p
}
