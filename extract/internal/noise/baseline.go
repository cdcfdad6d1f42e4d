package noise

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// Baseline is the current that flows beside the channel's: an offset or a junction's leakage, which is steady, and
// gate-induced drain leakage, which dies away as the gate rises.
type Baseline struct {
	steady, dying float64 // the second as at the voltage from
	from, decay   float64 // volts
	U             float64 // the uncertainty of the sum, where the curve leaves the floor
}

// At is the baseline at a voltage.
func (b *Baseline) At(x float64) float64 {
	if b.dying == 0 {
		return b.steady
	}
	return b.steady + b.dying*math.Exp((b.from-x)/b.decay)
}

// Tail is the channel's current at one voltage, and the e-fold voltage with which it falls from there.
type Tail struct{ X, Current, Efold float64 }

func (t Tail) at(x float64) float64 { return t.Current * math.Exp((x-t.X)/t.Efold) }

// FindBaseline fits the end of the off state, less the channel's own tail. It needs the Outline, and reports false
// if the sweep has no off state, or one that rises with the gate and so may be the channel's.
func FindBaseline(r *Readings, t Tail) (Baseline, bool) {
	const (
		tailShare = 0.5  // of the floor; the off state ends where the channel's tail reaches it
		tailError = 0.3  // relative
		length    = 10   // e-fold voltages of the off state that count
		unsteady  = 0.02 // a change of the baseline by this share is no slope
		fewest    = 3
		sloping   = 9    // χ² of a slope that is no chance
		leastU    = 0.03 // of the baseline, which is never quite steady
		dyingU    = 0.1  // of what dies away beyond the off state
	)
	hi := r.On
	for hi > 0 && t.at(r.X[hi-1]) > tailShare*r.Floor {
		hi--
	}
	if hi < fewest {
		return Baseline{}, false
	}
	last := r.X[hi-1]
	lo := min(r.Index(last-length*t.Efold), hi-fewest)
	line := numeric.Stream{Terms: 2}
	for i := lo; i < hi; i++ {
		channel := t.at(r.X[i])
		relative := math.Hypot(r.Noise, unsteady) * r.ID[i]
		variance := r.White*r.White + relative*relative + tailError*channel*tailError*channel
		line.Add(&numeric.Row{1, last - r.X[i]}, r.ID[i]-channel, 1/variance)
	}
	variance := max(line.RSS/float64(hi-lo-2), 1)
	b := Baseline{steady: line.Z[0], U: math.Sqrt(variance / line.Weight[0])}
	if line.Explained(1, 2) > sloping*variance {
		if line.Z[1] < 0 {
			return Baseline{}, false
		}
		b = fitDying(r, t, lo)
		b.U = math.Hypot(b.U, dyingU*(b.At(last)-b.At(r.X[r.On])))
	}
	b.U = math.Hypot(b.U, leastU*b.At(r.X[r.On]))
	return b, numeric.Finite(b.U)
}

// fitDying fits a constant and an exponential to the points from lo to the first usable one. Leakage that dies away
// is told from the channel's tail only where the two meet, so the tail's size and slope are fitted too. The rate is the
// best of a few, and U holds how far the others that fit would move the baseline where the curve leaves the floor.
func fitDying(r *Readings, t Tail, lo int) Baseline {
	const (
		termSteady, termDying, termSize, termSlope = 0, 1, 2, 3

		tailSpread = 0.1  // of the tail's size and slope
		misfit     = 0.01 // of each reading
	)
	rates := [...]float64{1.2, 1.6, 2.1, 2.7, 3.5, 4.6, 7, 12, 30} // in e-fold voltages
	var fits [len(rates)]Baseline
	var squares [len(rates)]float64
	best, on := 0, r.X[r.On]
	freedom := float64(r.On - lo - termSize)
	for k, efolds := range rates {
		decay := efolds * t.Efold
		stream := numeric.Stream{Terms: termSlope + 1}
		stream.Weight[termSize] = 1 / (tailSpread * tailSpread)
		stream.Weight[termSlope] = stream.Weight[termSize]
		for i := lo; i < r.On; i++ {
			tail := t.at(r.X[i])
			row := numeric.Row{1, math.Exp((on - r.X[i]) / decay), tail, tail * (r.X[i] - t.X) / t.Efold}
			relative := math.Hypot(r.Noise, misfit) * r.ID[i]
			stream.Add(&row, r.ID[i]-tail, 1/(r.White*r.White+relative*relative))
		}
		c := stream.Coefficients(stream.Z, stream.Terms)
		variance := stream.Variance(numeric.Row{1, 1}, stream.Terms) * max(stream.RSS/freedom, 1)
		fits[k] = Baseline{steady: c[termSteady], dying: c[termDying], from: on, decay: decay, U: math.Sqrt(variance)}
		squares[k] = stream.RSS
		if squares[k] < squares[best] {
			best = k
		}
	}
	b := fits[best]
	var spread, total float64
	for k := range fits {
		odds := math.Exp((squares[best] - squares[k]) / (2 * max(squares[best]/freedom, 1)))
		apart := fits[k].At(on) - b.At(on)
		spread += odds * apart * apart
		total += odds
	}
	b.U = math.Sqrt(b.U*b.U + spread/total)
	return b
}
