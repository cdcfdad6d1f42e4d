package bias

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/instruments"
)

// Junction is how far one of the bulk's two junctions is forward-biased.
type Junction struct {
	Terminal  Terminal // the source or the drain
	Volts     float64
	Switching bool // only while the sources come on or go off
}

// InOrder returns the sources in an instrument's own order of units. A nil order changes nothing.
func (b Set) InOrder(units []instruments.Unit) Set {
	return slices.SortedStableFunc(slices.Values(b), func(x, y Drive) int {
		return slices.Index(units, x.Unit) - slices.Index(units, y.Unit)
	})
}

// WorstJunction finds the greatest forward bias during the step, for a channel of this sign. It looks at the corners
// of the sweep, and at the states on the way to its first point and from its last, with the later sources at 0 V.
// A bulk with no source of its own is taken to be tied to the source.
func (b Set) WorstJunction(channelSign float64) Junction {
	var worst Junction
	consider := func(on Set, inner, outer float64) {
		for _, t := range []Terminal{Source, Drain} {
			body := Bulk
			if b.On(Bulk) == nil {
				body = Source
			}
			// A level that is not known is NaN, which passes no comparison.
			volts := channelSign * (on.voltageOn(body, inner, outer) - on.voltageOn(t, inner, outer))
			if volts > worst.Volts {
				worst = Junction{Terminal: t, Volts: volts, Switching: len(on) < len(b)}
			}
		}
	}
	if b.Pulsed() != nil {
		worst = b.betweenPulses().WorstJunction(channelSign)
	}
	for _, corner := range [][2]float64{{0, 0}, {0, 1}, {1, 0}, {1, 1}} {
		consider(b, corner[0], corner[1])
	}
	for count := range b {
		consider(b[:count], 0, 0)
		consider(b[:count], 1, 1)
	}
	return worst
}

// voltageOn is a terminal's voltage at these shares of the inner and the outer sweep. It is NaN if it is not known.
func (b Set) voltageOn(t Terminal, inner, outer float64) float64 {
	d := b.On(t)
	switch {
	case d == nil:
		return 0
	case d.Pending || d.Force != instruments.Voltage:
		return math.NaN()
	case d.Role == Outer:
		inner = outer
	}
	ends := d.Ends()
	return ends[0] + inner*(ends[1]-ends[0])
}
