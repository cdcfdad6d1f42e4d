// Package accuracy gives an instrument the fixed errors that its data sheet allows.
package accuracy

import (
	"math/rand/v2"
	"slices"
)

// Spec is a data sheet's bound on an error: a share of the value, plus an offset.
type Spec struct{ Gain, Offset float64 }

// Of returns the Spec that a data sheet writes as "percent % + offset".
func Of(percent, offset float64) Spec { return Spec{percent / 100, offset} }

// Row is the accuracy of one range, in forcing and in reading.
type Row struct {
	Full      float64
	Set, Read Spec
}

// Find returns the place of the lowest range in a table that covers full, or else of the highest.
func Find(table []Row, full float64) int {
	const rounding = 1e-9
	at := slices.IndexFunc(table, func(r Row) bool { return full <= r.Full*(1+rounding) })
	if at < 0 {
		return len(table) - 1
	}
	return at
}

// Errors are those of one particular instrument. The zero value is an instrument with none.
type Errors struct {
	seed, stream uint64
	present      bool
}

// Draw returns the errors that a seed gives to the instrument with the given stream of random numbers.
func Draw(seed, stream uint64) Errors { return Errors{seed, stream, true} }

// Path is one way through an instrument, which has a gain error and an offset of its own.
// Each field is a small number that the instrument chooses.
type Path struct{ Unit, Function, Range int }

// At returns what a path adds to a value. The gain error and the offset are each spread evenly within the Spec.
// They depend on nothing but the seed and the path, so the order in which ranges are used changes none of them.
func (e Errors) At(path Path, spec Spec, value float64) float64 {
	if !e.present {
		return 0
	}
	var source rand.PCG
	source.Seed(e.seed, e.stream<<32|uint64(path.Unit)<<16|uint64(path.Function)<<8|uint64(path.Range))
	// Neighbouring seeds start the generator in neighbouring states, so it is seeded again from its own output.
	source.Seed(source.Uint64(), source.Uint64())
	within := func(bound float64) float64 {
		const mantissaBits = 53
		share := float64(source.Uint64()>>(64-mantissaBits)) / (1 << mantissaBits)
		return bound * (2*share - 1)
	}
	return within(spec.Gain)*value + within(spec.Offset)
}
