package mos

import (
	"math"
	"slices"
)

// Kind is what a C-V curve is the capacitance of.
type Kind int

// The kinds.
const (
	// Channel is gate to source and drain: a floor of overlap and stray capacitance, and a rise in inversion.
	Channel Kind = iota
	// Total is the gate to everything else, or a capacitor at low frequency: a valley, and a rise in inversion.
	Total
	// Capacitor is one at high frequency: it falls from accumulation, and stays low.
	Capacitor
)

// Curve is a C-V curve that has been turned to n-channel and classified.
type Curve struct {
	*Trace
	Kind        Kind
	Sign        float64 // −1 if it was mirrored
	Valley, Top int     // the points of least and greatest capacitance
	Accumulates bool    // it rises far on the side of accumulation
	Doubtful    bool    // its shape suggests the other polarity than the one given
}

// Flat reports whether the capacitance changes too little, or too little against its noise, to be a MOS gate's.
func (t *Trace) Flat() bool {
	const (
		leastShare  = 0.01
		leastSigmas = 8
	)
	most := slices.Max(t.Smooth)
	change := most - slices.Min(t.Smooth)
	return change <= max(leastShare*math.Abs(most), leastSigmas*slices.Min(t.Sigma))
}

// Peaked reports whether both ends lie in the lower half of the range, as those of no MOS gate do.
func (t *Trace) Peaked() bool {
	middle := (slices.Max(t.Smooth) + slices.Min(t.Smooth)) / 2
	return max(t.Smooth[0], t.Smooth[len(t.V)-1]) < middle
}

// Classify orients a trace that is neither flat nor peaked. The sign is +1 for n-channel, −1 for p-channel, and 0 to
// go by the shape.
func Classify(t *Trace, sign float64) *Curve {
	found := t.polarity()
	c := &Curve{Trace: t, Sign: sign, Doubtful: sign == -found}
	if sign == 0 {
		c.Sign = found
	}
	if c.Sign < 0 {
		c.Trace = t.Mirrored()
	}
	c.Valley = c.Lowest()
	c.Top = c.Highest(0, len(c.V))
	c.Accumulates = c.tall(0)
	const (
		leastFall   = 0.02 // of the least capacitance; the floor of a gate-to-channel curve does not fall
		leastSigmas = 6
	)
	fall := c.Smooth[0] - c.Smooth[c.Valley]
	switch {
	case !c.tall(len(c.V) - 1):
		c.Kind = Capacitor
	case c.Accumulates || fall > max(leastFall*math.Abs(c.Smooth[c.Valley]), leastSigmas*c.Sigma[0]):
		c.Kind = Total
	}
	return c
}

// tall reports whether the trace reaches the upper half of its range between its lowest point and one end.
func (t *Trace) tall(end int) bool {
	valley := t.Lowest()
	side := t.Smooth[min(valley, end) : max(valley, end)+1]
	return slices.Max(side) >= (slices.Max(t.Smooth)+t.Smooth[valley])/2
}

// polarity tells the side of accumulation from that of inversion. Towards accumulation the capacitance rises slowly,
// as the depletion layer thins. Towards inversion it rises within a few kT/q.
func (t *Trace) polarity() float64 {
	const (
		leastBending = 0.35 // volts; silicon's bands bend by 0.6 V or more before it inverts
		mostBend     = 1.8
	)
	last := len(t.V) - 1
	left, right := t.flank(0), t.flank(last)
	depletes := func(f flank) bool { return f.bending > leastBending && f.bend < mostBend }
	var accumulatesLeft bool
	switch {
	case t.tall(0) && t.tall(last):
		accumulatesLeft = left.bending > right.bending
	case t.tall(0):
		accumulatesLeft = depletes(left)
	default:
		accumulatesLeft = !depletes(right)
	}
	if accumulatesLeft {
		return 1
	}
	return -1
}

// flank is one side of the valley, read as if it were depletion, in which 1/C² is a straight line.
type flank struct {
	slope   float64 // the size of that line's slope
	bending float64 // of the bands at the valley, which is (1/Cmin − 1/Cmax)²/slope whatever the area and the doping
	bend    float64 // the steeper half's slope over the whole line's
}

// flank measures the side between the lowest point and one end, over the middle three fifths of 1/C².
// It is zero if that side has no such line.
func (t *Trace) flank(end int) flank {
	valley := t.Lowest()
	least := t.Smooth[valley]
	most := slices.Max(t.Smooth[min(valley, end) : max(valley, end)+1])
	if least <= 0 {
		return flank{}
	}
	span := 1/(least*least) - 1/(most*most)
	shares := [...]float64{0.2, 0.5, 0.8}
	var v [len(shares)]float64
	for k, share := range shares {
		var ok bool
		if v[k], _, ok = t.reaches(1/math.Sqrt(1/(most*most)+share*span), valley, end); !ok {
			return flank{}
		}
	}
	width := math.Abs(v[2] - v[0])
	f := flank{slope: (shares[2] - shares[0]) * span / width}
	f.bending = math.Pow(1/least-1/most, 2) / f.slope
	f.bend = width / 2 / min(math.Abs(v[1]-v[0]), math.Abs(v[2]-v[1]))
	return f
}
