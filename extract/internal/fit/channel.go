package fit

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/noise"
)

// Channel is the data less the baseline that the off state shows, and less the steps between current ranges.
// Its Leak is how much of the baseline may be left. The points keep their numbers, and those under On are not corrected.
func (d *Data) Channel() *Data {
	const large = 5 // times the noise; such a baseline flattens the curve from which the channel's tail was judged
	leak := max(d.Leak, 0)
	channel := d.lessBaseline(noise.Tail{X: d.X[d.On], Current: d.ID[d.On] - leak, Efold: d.Efold[d.Steepest]})
	if c := channel; math.Abs(c.Removed) > large*d.White {
		channel = d.lessBaseline(noise.Tail{X: c.X[c.On], Current: c.ID[c.On], Efold: c.Efold[c.Steepest]})
	}
	channel.JoinRanges(d.ID)
	return channel
}

func (d *Data) lessBaseline(tail noise.Tail) *Data {
	const (
		clearSigmas = 2.5  // by which a baseline must stand out to be taken off
		leastShare  = 3e-7 // of the knee's current; a smaller one is below every fit
	)
	channel := *d
	channel.Leak = max(d.Leak, 0)
	b, found := noise.FindBaseline(&d.Readings, tail)
	if !found {
		return &channel
	}
	level := b.At(d.X[d.On])
	channel.OffStateSeen = true
	channel.Leak = math.Hypot(level, b.U)
	if math.Abs(level) < max(clearSigmas*b.U, leastShare*d.Knee) {
		return &channel
	}
	less := channel
	less.Removed = level
	less.Leak = b.U
	less.Floor = math.Hypot(d.White, b.U)
	less.ID = slices.Clone(d.ID)
	less.LogID = make([]float64, len(d.ID))
	less.Efold = slices.Clone(d.Efold)
	less.On = len(d.X)
	for i := len(d.X) - 1; i > d.Foot; i-- {
		current := d.ID[i] - b.At(d.X[i])
		if current < noise.AboveFloor*less.Floor || current < d.ID[i]/2 {
			break
		}
		less.ID[i] = current
		less.LogID[i] = math.Log(current)
		less.On = i
	}
	if lo, hi := less.Allowed(); hi-lo < FewestPoints-1 {
		return &channel
	}
	less.FindOutline()
	return &less
}
