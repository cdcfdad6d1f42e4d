package fit

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// plateauEnd is the factor by which gm/ID has fallen where the fits of weak inversion end.
const plateauEnd = 1.4

// Plateau is the highest gm/ID that a curve's readings show. FindLimit gives the one that they lead to.
type Plateau struct {
	Fit   *Local
	Efold numeric.Value // ID/gm there
}

// FindPlateau fits weak inversion as a whole and takes the fit's peak, since the greatest of the raw slopes would
// be too high. The data must have their outline. An Efold that is not positive means that there is no plateau.
func FindPlateau(d *Data) Plateau {
	// Four decades below the knee's current most devices have reached the plateau, and lower readings add only their
	// floors and offsets.
	const depth = 3e-4
	end := d.PastSteepest(plateauEnd)
	start, _ := d.Allowed()
	for !d.Window.Given && start < end-peakedBasis.used-1 && d.ID[start] < depth*d.Knee {
		start++
	}
	return fitPlateau(d, start, end)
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
	return Plateau{Fit: f, Efold: f.estimate(p.slope.Dot(&f.coefficients), p.slope)}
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
