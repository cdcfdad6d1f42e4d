package physics

import (
	"math"
	"math/rand/v2"
)

// Traps whose time constants are spread evenly in the logarithm add up to 1/f noise (McWhorter's model).
// One group of traps stands for each decade from fastestTrap seconds.
const (
	trapDecades = 8
	fastestTrap = 0.01
)

// flicker is the wander of a threshold. Each group of traps is an Ornstein-Uhlenbeck process of unit variance.
type flicker struct {
	random *rand.Rand
	traps  [trapDecades]float64
	time   float64 // seconds
}

func newFlicker(random *rand.Rand) *flicker {
	f := &flicker{random: random}
	for i := range f.traps {
		f.traps[i] = random.NormFloat64()
	}
	return f
}

// at moves on to a time and returns the sum of the groups. The update is exact for a step of any length.
func (f *flicker) at(seconds float64) float64 {
	sum := 0.0
	timeConstant := fastestTrap
	for i := range f.traps {
		if seconds > f.time {
			kept := math.Exp((f.time - seconds) / timeConstant)
			f.traps[i] = kept*f.traps[i] + math.Sqrt(1-kept*kept)*f.random.NormFloat64()
		}
		sum += f.traps[i]
		timeConstant *= 10
	}
	f.time = seconds
	return sum
}
