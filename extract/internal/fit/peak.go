package fit

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// lopsidedBasis follows a real transistor's knee, which comes on more slowly from weak inversion than kneeBasis
// allows. That basis puts the peak of a high derivative several millivolts too far on.
var lopsidedBasis = basis{[]term{y0, y1, w1, w2, w3, y2, w4, y3}, 6}

// Peak is the highest point of some function of the curve's shape, on a local fit.
type Peak struct {
	*Local
	rival          *Local // a fit with other terms, which shows what the choice of terms does; nil if none was made
	height         func(Shape) float64
	From, To       float64 // the range of y that was searched
	AtStart, AtEnd bool    // it lies where the data stop, so the real one may be beyond
}

// FindPeak finds the peak of height near a point, and moves the window until it is about centred there.
// The window reaches up to the given number of e-fold voltages on each side.
func FindPeak(d *Data, centre int, efolds float64, height func(Shape) float64) *Peak {
	p := findPeak(d, centre, efolds, height, lopsidedBasis, nil)
	rival := kneeBasis
	// With few points below the knee, the freer basis can carry the peak off to where they stop.
	if _, found := p.Located(); !found {
		p, rival = findPeak(d, centre, efolds, height, kneeBasis, nil), lopsidedBasis
	}
	p.rival = around(d, p.centre, p.Lo, p.Hi, rival)
	return p
}

// findPeak fits the full basis, or a lean one of fewer terms, which is less noisy where it is adequate.
func findPeak(d *Data, centre int, efolds float64, height func(Shape) float64, full basis, lean []basis) *Peak {
	const (
		mostMoves  = 10   // a quiet curve has narrow windows, and so takes short moves
		nearEdge   = 0.1  // of a step; a peak this near the end of the search lies beyond it
		leanReach  = 0.75 // of the full basis's reach
		leanWindow = 0.6  // a lean fit is preferred if it is adequate over this much of the window
	)
	lo, hi := d.Allowed()
	p := &Peak{height: height}
	for range mostMoves {
		centre = min(max(centre, lo), hi-1)
		p.Local = near(d, centre, efolds, full)
		for _, b := range lean {
			f := near(d, centre, leanReach*efolds, b)
			if f.Adequate && float64(f.Hi-f.Lo) >= leanWindow*float64(p.Hi-p.Lo) {
				p.Local = f
			}
		}
		// The ends of a window are its least certain part, so the search keeps to the middle half.
		a := centre - (centre-p.Lo+1)/2
		b := centre + (p.Hi-centre)/2
		p.From, p.To = d.LogID[a], d.LogID[b]
		x := p.top(p.Local).X
		next := min(max(d.Index(x), a), b)
		p.AtStart = next <= lo+1 && x < d.X[lo]+(d.X[lo+1]-d.X[lo])/2
		p.AtEnd = next >= hi-2 && x > d.X[hi-1]-(d.X[hi-1]-d.X[hi-2])/2
		rising := x > d.X[b]-nearEdge*d.stepAt(d.X[b])
		centred := next == centre || (next > a+(centre-a)/2 && next <= b-(b-centre)/2 && !rising)
		if centred || p.AtStart || p.AtEnd {
			break
		}
		centre = next
	}
	return p
}

// top is the shape at the peak, for the fit given. Where that fit has the current falling, there is no peak.
func (p *Peak) top(f *Local) Shape {
	const rounds = 4
	height := func(y float64) float64 {
		if here := f.ShapeAt(y); here.Efold > 0 {
			return p.height(here)
		}
		return math.Inf(-1)
	}
	return f.ShapeAt(numeric.Maximise(height, p.From, p.To, rounds))
}

// Located is the shape at the peak. It reports whether that is a true maximum, with two allowed points below it,
// and taken in fine enough steps.
func (p *Peak) Located() (Shape, bool) {
	const (
		edgeParts   = 200 // a peak within one of this many parts of the search's end is at that end
		largestStep = 3.2 // in e-fold voltages of weak inversion
	)
	d := p.data
	top := p.top(p.Local)
	first, _ := d.Allowed()
	i := d.Index(top.X)
	y := math.Log(top.Current)
	margin := (p.To - p.From) / edgeParts
	inside := !p.AtStart && !p.AtEnd && y > p.From+margin && y < p.To-margin && i-first >= 2 && i < len(d.X)
	return top, inside && p.height(top) > 0 && d.X[i]-d.X[i-1] < largestStep*d.Efold[d.Steepest]
}

// Read measures a function of the shape at the peak. Its uncertainty includes that of the peak's place.
func (p *Peak) Read(function func(Shape) float64) numeric.Value {
	const rivalShare = 0.6 // of the difference between the two fits, since the truth may lie on either side
	v := p.measure(func(f *Local) float64 { return function(p.top(f)) })
	if p.rival == nil {
		return v
	}
	part := numeric.Model
	if p.coarse() {
		part = numeric.Interpolation
	}
	return v.Widen(part, rivalShare*(function(p.top(p.rival))-v.X))
}

// Voltage is where the peak lies. Smoothing moves a lopsided peak towards its gentler side, by more than the
// readings can show, and about as the square of the window's width.
func (p *Peak) Voltage() numeric.Value {
	const perWidthSquared = 0.003 // in e-fold voltages; what was left on BSIM and HiSIM curves
	top := p.top(p.Local)
	reach := (p.data.X[p.Hi-1] - p.data.X[p.Lo]) / 2
	x := p.Read(func(here Shape) float64 { return here.X })
	return x.Widen(numeric.Window, perWidthSquared*reach*reach/top.Efold)
}

// coarse reports whether the window holds too few points to test the fit's terms.
func (p *Peak) coarse() bool {
	return p.Hi-p.Lo <= len(p.basis.terms)+1
}
