package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// plateau is the weak-inversion peak of gm/ID.
type plateau struct {
	fit   *localFit
	efold numeric.Value // ID/gm at the peak, which is n·φt
	y     float64
}

// These were set for coverage on generated curves, with those of the local fit.
const (
	plateauEnd  = 1.4 // the fit of the plateau ends where gm/ID has fallen by this factor
	peakedDoubt = 1.0 // χ² that a tilt towards a real peak must exceed
	softDoubt   = 2.5 // and one the other way, which would raise the peak
	tiltShare   = 0.8 // of the tilt's uncertainty, which counts even if the tilt does not
	caution     = 0.7 // standard deviations taken off gm/ID in the search for its peak
)

// findPlateau fits weak inversion as a whole and takes the fit's peak. The greatest of the raw slopes would be too high.
func (s *sweep) findPlateau() plateau {
	end := s.reaches(s.steepest, plateauEnd*s.efold[s.steepest])
	from := func(current float64) int {
		start, _ := s.allowed()
		for s.options.Window == nil && start < end-peakedBasis.used-1 && s.id[start] < current {
			start++
		}
		return start
	}
	// Four decades below threshold most devices have reached the plateau, and lower readings add only their floors and offsets.
	start := from(3e-4 * s.knee)
	p := s.fitPlateau(start, end)
	lower := from(3e-6 * s.knee)
	if s.id[start] < 5*s.id[lower] {
		return p
	}
	return s.deepen(p, lower, end)
}

// deepen follows gm/ID further down, from the point start, if it may still be rising where a plateau's window ends.
// Some devices, as BSIM4 describes them, near the plateau that slowly, and have not quite arrived even then.
func (s *sweep) deepen(p plateau, start, end int) plateau {
	const flat, mostGain = 1e-3, 0.04
	edge := p.riseAtEdge()
	if edge.X+2*edge.U() < flat {
		return p
	}
	deep := s.fitPlateau(start, end)
	gain, rise := 1-deep.efold.X/p.efold.X, deep.riseAtEdge()
	switch {
	case !(gain > 1.5*deep.efold.U()/p.efold.X):
	case gain < mostGain && rise.X-2*rise.U() < gain/2:
		deep.efold = deep.efold.Widen(gain / 3 * deep.efold.X)
		return deep
	default: // it rises ever faster, which is an offset in the current, and some of that is in the first window too
		p.efold = p.efold.Widen(max(edge.X, 0) / 2 * p.efold.X)
	}
	return p
}

// fitPlateau finds the peak of gm/ID among the points start..end-1.
func (s *sweep) fitPlateau(start, end int) plateau {
	centre := max(s.steepest, start)
	f := s.fitAround(centre, start, end, peakedBasis)
	// In a real device gm/ID sags below its peak, as the depletion layer thins; in others it nears its plateau slowly.
	// Noise alone always gives one tilt or the other, so a tilt counts only as far as it stands out.
	if tilt := peakedBasis.used - 1; f.basis.used > tilt {
		doubt := peakedDoubt
		if f.stream.Z[tilt] > 0 {
			if doubt = softDoubt; f.stream.Explained(tilt, tilt+1) > f.scale*f.scale {
				f = s.fitAround(centre, start, end, softBasis)
			}
		}
		if s.id[start] > 0.03*s.knee { // so short a plateau cannot tell a tilt from the start of the knee
			doubt *= 10
		}
		keep := max(0, 1-doubt*f.scale*f.scale/f.stream.Explained(tilt, tilt+1))
		f.stream.Z[tilt] *= keep
		f.lastShare = max(math.Sqrt(keep), tiltShare)
		f.coefficients = f.stream.Coefficients(f.stream.Z, f.basis.used)
	}
	// The peak is where gm/ID is most surely high, which keeps it away from the window's uncertain ends.
	lo, hi := f.limits()
	y := numeric.Maximise(func(y float64) float64 {
		p := f.at(y)
		efold := p.slope.Dot(&f.coefficients)
		f.stream.Orthogonal(&p.slope)
		p.slope[f.basis.used-1] *= f.lastShare
		variance := 0.0
		for k := range f.basis.used {
			variance += p.slope[k] * p.slope[k] / f.stream.Weight[k]
		}
		return -efold - caution*f.scale*math.Sqrt(variance)
	}, lo, hi, 2)
	p := f.at(y)
	return plateau{f, f.estimate(p.slope.Dot(&f.coefficients), p.slope), y}
}

// riseAtEdge is how much higher gm/ID may go below the fit's window, as a share of the peak.
// At its slowest it nears the plateau as √ID does zero, which leaves twice its slope against ln ID.
func (p *plateau) riseAtEdge() numeric.Value {
	f := p.fit
	edge := f.at(f.s.y[f.lo])
	return f.estimate(edge.bend.Dot(&f.coefficients), edge.bend).Times(2 / p.efold.X)
}

// riseToCome is that rise, if gm/ID is clearly still rising at the first usable point.
func (p *plateau) riseToCome(first int) float64 {
	if p.fit.lo > first {
		return 0
	}
	rise := p.riseAtEdge()
	return max(rise.X-3*rise.U(), 0)
}
