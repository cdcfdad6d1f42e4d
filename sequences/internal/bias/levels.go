package bias

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/quantity"
)

// Ends are two levels between which all of a drive's points lie. A follower's are in the same order as its leader's.
func (d Drive) Ends() [2]float64 {
	if d.Levels != nil {
		return [2]float64{slices.Min(d.Levels), slices.Max(d.Levels)}
	}
	return [2]float64{d.Level, d.Last()}
}

// Extent is the lowest and the highest level of a drive, the base of its pulses included.
func (d Drive) Extent() [2]float64 {
	ends := d.Ends()
	low, high := min(ends[0], ends[1]), max(ends[0], ends[1])
	if d.Pulse != nil {
		return [2]float64{min(low, d.Pulse.Base), max(high, d.Pulse.Base)}
	}
	return [2]float64{low, high}
}

// longestStep is the largest change from one point to the next.
func (d Drive) longestStep() float64 {
	longest := math.Abs(d.Step)
	for i := 1; i < len(d.Levels); i++ {
		longest = max(longest, math.Abs(d.Levels[i]-d.Levels[i-1]))
	}
	return longest
}

// Pulsed is the source that is pulsed, or nil.
func (b Set) Pulsed() *Drive { return b.Find(func(d Drive) bool { return d.Pulse != nil }) }

// Uneven is a source whose levels are not evenly spaced, or nil.
func (b Set) Uneven() *Drive { return b.Find(func(d Drive) bool { return d.Levels != nil }) }

// betweenPulses is the bias while the pulsed source rests at its base.
func (b Set) betweenPulses() Set {
	resting := slices.Clone(b)
	d := resting.Pulsed()
	d.HoldAt(d.Pulse.Base)
	return resting
}

// spacing words how the levels of a swept or outer source are placed, where they are not even.
func (d Drive) spacing() string {
	const mostListed = 8
	switch {
	case d.Logarithmic:
		return ", logarithmic"
	case d.Levels == nil:
		return ""
	case d.Pending || len(d.Levels) > mostListed:
		return ", as listed"
	}
	var words []string
	for _, level := range d.Levels {
		words = append(words, quantity.Format(level, string(d.Force)))
	}
	return " (" + strings.Join(words, ", ") + ")"
}

// pulses words a pulsed source's base and times.
func (d Drive) pulses() string {
	return fmt.Sprintf("%s pulsed from %s for %s in each %s",
		d.Terminal, quantity.Format(d.Pulse.Base, string(d.Force)),
		quantity.Format(d.Pulse.Width.Seconds(), "s"), quantity.Format(d.Pulse.Period.Seconds(), "s"))
}
