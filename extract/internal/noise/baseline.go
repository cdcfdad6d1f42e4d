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
		dyingU    = 0.3  // of what dies away beyond the off state
	)
	efold := t.Efold
	tail := func(i int) float64 { return t.Current * math.Exp((r.X[i]-t.X)/efold) }
	hi := r.On
	for hi > 0 && tail(hi-1) > tailShare*r.Floor {
		hi--
	}
	if hi < fewest {
		return Baseline{}, false
	}
	last := r.X[hi-1]
	lo := min(r.Index(last-length*efold), hi-fewest)
	var store [64]offReading
	off := store[:0]
	for i := lo; i < hi; i++ {
		channel := tail(i)
		relative := math.Hypot(r.Noise, unsteady) * r.ID[i]
		variance := r.White*r.White + relative*relative + tailError*channel*tailError*channel
		off = append(off, offReading{below: last - r.X[i], current: r.ID[i] - channel, weight: 1 / variance})
	}
	line := fitOffState(off, func(below float64) float64 { return below })
	variance := max(line.RSS/float64(len(off)-2), 1)
	b := Baseline{steady: line.Z[0], U: math.Sqrt(variance / line.Weight[0])}
	if line.Explained(1, 2) > sloping*variance {
		if line.Z[1] < 0 {
			return Baseline{}, false
		}
		b = fitDying(off, last, efold, r.X[r.On])
		b.U = math.Hypot(b.U, dyingU*(b.At(last)-b.At(r.X[r.On])))
	}
	b.U = math.Hypot(b.U, leastU*b.At(r.X[r.On]))
	return b, numeric.Finite(b.U)
}

// offReading is a reading of the off state, some volts below its end.
type offReading struct{ below, current, weight float64 }

// fitOffState fits a constant and one further term.
func fitOffState(off []offReading, term func(below float64) float64) numeric.Stream {
	stream := numeric.Stream{Terms: 2}
	for _, o := range off {
		stream.Add(&numeric.Row{1, term(o.below)}, o.current, o.weight)
	}
	return stream
}

// fitDying fits a constant and an exponential, whose rate is the best of a few. Its U is that at the voltage x.
func fitDying(off []offReading, last, efold, x float64) Baseline {
	var best Baseline
	least := math.Inf(1)
	for _, efolds := range [...]float64{1.5, 2.2, 3.2, 4.6, 7, 12, 30} {
		decay := efolds * efold
		stream := fitOffState(off, func(below float64) float64 { return math.Exp(below / decay) })
		if !(stream.RSS < least) {
			continue
		}
		least = stream.RSS
		c := stream.Coefficients(stream.Z, 2)
		gradient := numeric.Row{1, math.Exp((last - x) / decay)}
		variance := stream.Variance(gradient, 2) * max(stream.RSS/float64(len(off)-2), 1)
		best = Baseline{steady: c[0], dying: c[1], from: last, decay: decay, U: math.Sqrt(variance)}
	}
	return best
}
