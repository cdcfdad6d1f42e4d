package fit

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// Plateau is the weak-inversion peak of gm/ID.
type Plateau struct {
	Fit   *Local
	Efold numeric.Value // ID/gm at the peak, which is n·φt
	LogID float64       // where the peak is
}

// FindPlateau fits weak inversion as a whole and takes the fit's peak, since the greatest of the raw slopes would
// be too high. The data must have their outline. An Efold that is not positive means that there is no plateau.
func FindPlateau(d *Data) Plateau {
	const (
		plateauEnd = 1.4 // the fit ends where gm/ID has fallen by this factor
		// Four decades below threshold most devices have reached the plateau, and lower readings add only their
		// floors and offsets. Both depths are shares of the knee's current.
		usualDepth = 3e-4
		fullDepth  = 3e-6
		leastGain  = 5 // the factor of current that a deeper window must add to be worth a fit
	)
	end := d.PastSteepest(plateauEnd)
	from := func(current float64) int {
		start, _ := d.Allowed()
		for !d.Window.Given && start < end-peakedBasis.used-1 && d.ID[start] < current {
			start++
		}
		return start
	}
	start := from(usualDepth * d.Knee)
	p := fitPlateau(d, start, end)
	lower := from(fullDepth * d.Knee)
	if d.ID[start] < leastGain*d.ID[lower] {
		return p
	}
	return deepen(d, p, lower, end)
}

// deepen follows gm/ID down to the point start, if it may still be rising at the lower end of a plateau's window.
// Some devices, as BSIM4 describes them, near the plateau that slowly, and have not quite arrived even then.
func deepen(d *Data, p Plateau, start, end int) Plateau {
	const (
		flat       = 1e-3 // a rise still to come that is too small to follow
		gainSigmas = 1.5  // by which the deeper peak must be higher
		mostGain   = 0.04 // a slow approach gains no more than this
	)
	edge := p.riseAtEdge()
	if edge.X+2*edge.U() < flat {
		return p
	}
	deep := fitPlateau(d, start, end)
	gain := 1 - deep.Efold.X/p.Efold.X
	if !(gain > gainSigmas*deep.Efold.U()/p.Efold.X) {
		return p
	}
	if rise := deep.riseAtEdge(); gain < mostGain && rise.X-2*rise.U() < gain/2 {
		// The rise is dying away, and a third as much again may lie below the data.
		deep.Efold = deep.Efold.Widen(numeric.Model, gain/3*deep.Efold.X)
		return deep
	}
	// A rise that grows ever faster is an offset in the current, and some of that is in the first window too.
	p.Efold = p.Efold.Widen(numeric.Floor, max(edge.X, 0)/2*p.Efold.X)
	return p
}

// fitPlateau finds the peak of gm/ID among the points start..end-1, on a local fit with a shrunken tilt.
// The peak is where gm/ID less a part of its uncertainty is highest, which keeps it from the window's uncertain ends.
func fitPlateau(d *Data, start, end int) Plateau {
	const (
		caution = 0.7 // standard deviations
		rounds  = 2
	)
	f := fitTilted(d, start, end)
	assured := func(y float64) float64 {
		p := f.at(y)
		efold := p.slope.Dot(&f.coefficients)
		f.stream.Orthogonal(&p.slope)
		p.slope[f.basis.used-1] *= f.lastShare
		variance := 0.0
		for k := range f.basis.used {
			variance += p.slope[k] * p.slope[k] / f.stream.Weight[k]
		}
		return -efold - caution*f.scale*math.Sqrt(variance)
	}
	lo, hi := f.Limits()
	y := numeric.Maximise(assured, lo, hi, rounds)
	p := f.at(y)
	return Plateau{Fit: f, Efold: f.estimate(p.slope.Dot(&f.coefficients), p.slope), LogID: y}
}

// fitTilted is the local fit of weak inversion. Its last term tilts the plateau: in a real device gm/ID sags below
// its peak as the depletion layer thins, which y² follows, and in others it nears the plateau slowly, which √ID
// follows. Noise alone always gives one tilt or the other, so the term is multiplied by max(0, 1 − limit/χ²),
// where χ² is what it explains.
func fitTilted(d *Data, start, end int) *Local {
	const (
		peakedLimit  = 1.0  // for a tilt towards a real peak
		softLimit    = 2.5  // for the opposite tilt, which is held to more because it raises the peak
		shortPlateau = 0.03 // of the knee's current; a window that starts above it cannot tell a tilt from the knee
		shortPenalty = 10   // multiplies the limit for such a window
		tiltShare    = 0.8  // of the tilt's uncertainty, which counts even if the tilt does not
	)
	centre := max(d.Steepest, start)
	f := around(d, centre, start, end, peakedBasis)
	tilt := peakedBasis.used - 1
	if f.basis.used <= tilt {
		return f
	}
	limit := peakedLimit
	if f.stream.Z[tilt] > 0 {
		limit = softLimit
		if f.stream.Explained(tilt, tilt+1) > f.scale*f.scale {
			f = around(d, centre, start, end, softBasis)
		}
	}
	if d.ID[start] > shortPlateau*d.Knee {
		limit *= shortPenalty
	}
	keep := max(0, 1-limit*f.scale*f.scale/f.stream.Explained(tilt, tilt+1))
	f.stream.Z[tilt] *= keep
	f.lastShare = max(math.Sqrt(keep), tiltShare)
	f.coefficients = f.stream.Coefficients(f.stream.Z, f.basis.used)
	return f
}

// riseAtEdge is how much higher gm/ID may go below the fit's window, as a share of the peak.
// It assumes that gm/ID nears the plateau no more slowly than √ID nears zero, which leaves twice its slope against y.
func (p *Plateau) riseAtEdge() numeric.Value {
	f := p.Fit
	edge := f.at(f.data.LogID[f.Lo])
	return f.estimate(edge.bend.Dot(&f.coefficients), edge.bend).Times(2 / p.Efold.X)
}

// RiseToCome is the part of that rise that stands clear of the noise, if the window reaches the first usable point.
func (p *Plateau) RiseToCome(first int) float64 {
	const sigmas = 3
	if p.Fit.Lo > first {
		return 0
	}
	rise := p.riseAtEdge()
	return max(rise.X-sigmas*rise.U(), 0)
}

// LeakBelow is the leakage that would explain a steep sag of gm/ID just below its peak, or 0. A leakage L lowers
// gm/ID by the share L/ID. This finds leakage that changes with the gate voltage, and so leaves no flat off state.
func LeakBelow(d *Data, p *Plateau) float64 {
	const (
		chordStart = 2.5 // below the peak, in ln ID
		chordEnd   = 0.7
		usualSag   = 0.03 // what a device with no leakage may show
		sigmas     = 3
	)
	below := func(y float64) int {
		i := p.Fit.Hi - 1
		for i > d.On && d.LogID[i] > y {
			i--
		}
		return i
	}
	a, b := below(p.LogID-chordStart), below(p.LogID-chordEnd)
	if a == b {
		return 0
	}
	u := math.Hypot(d.Sigma(a), d.Sigma(b)) / (d.LogID[b] - d.LogID[a])
	if sag := 1 - p.Efold.X*d.LogSlope(a, b); sag > usualSag+sigmas*u {
		return sag * math.Sqrt(d.ID[a]*d.ID[b])
	}
	return 0
}
