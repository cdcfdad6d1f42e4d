package main

import (
	"math"

	"github.com/vtstation/vtstation/extract"
)

// contest has the RMS error of the tcr criterion on the same sweeps, by our method and by each family of rivals.
type contest struct {
	name                             string
	ours, raw, savitzkyGolay, spline float64
}

// entry is one sweep of a contest.
type entry struct {
	curve        extract.Curve
	truth, share float64
}

// poorSweep is that of an analyzer at its shortest integration.
var poorSweep = measurement{step: 0.01, noise: 5e-3, floor: picoamp}

func idealFamily() []device {
	return []device{chargeBased(0.01, 0), chargeBased(0.05, 0), chargeBased(0.1, 0), chargeBased(1, 0)}
}

// contests compares on ideal curves and on SPICE's, and then changes one thing about the sweep at a time.
func (e effort) contests(spice []device) []contest {
	quiet, coarse, floored := poorSweep, poorSweep, poorSweep
	quiet.noise = 5e-4
	coarse.step = 0.05
	floored.floor = 100 * picoamp
	held := []contest{e.forIdeal().contest(condition{name: "ideal", devices: idealFamily(), measurement: poorSweep})}
	for _, c := range []condition{
		{name: "SPICE", measurement: poorSweep},
		{name: "SPICE, 0.05 % noise", measurement: quiet},
		{name: "SPICE, 50 mV steps", measurement: coarse},
		{name: "SPICE, 100 pA floor", measurement: floored},
	} {
		c.devices = spice
		held = append(held, e.contest(c))
	}
	return held
}

// contest makes our error NaN if tcr refuses a sweep, so that no refusal can flatter it.
func (e effort) contest(c condition) contest {
	random := e.random("contest, " + c.name)
	var entries []entry
	var errors []float64
	for _, d := range c.devices {
		for range e.copies {
			next := entry{c.of(d, random), d.truth["tcr"], tcrShare(d.vds, d.kelvin)}
			entries = append(entries, next)
			ours := ask("tcr", next.curve)
			if ours.refused {
				ours.vt = math.NaN()
			}
			errors = append(errors, ours.vt-next.truth)
		}
	}
	return contest{
		name:          c.name,
		ours:          rms(errors),
		raw:           c.leastError(rawDifferences(), entries),
		savitzkyGolay: c.leastError(savitzkyGolayFits(), entries),
		spline:        c.leastError(smoothingSplines(), entries),
	}
}

// leastError tunes a family of rivals with the truth in hand, which no user could do. It tries each member with each
// cut-off of low currents, and returns the least RMS error of those that answer every sweep.
func (m measurement) leastError(family []rival, entries []entry) float64 {
	least := math.Inf(1)
	for _, floors := range []float64{3, 10, 30, 100, 300, 1000, 3000} {
		errors := make([][]float64, len(family))
		for _, e := range entries {
			current := series{e.curve.VG, e.curve.ID}.above(floors * m.floor)
			logarithm := current.mapped(math.Log)
			deviations := mapped(current.y, func(id float64) float64 { return m.scatter(id) / id })
			for k, slopeOf := range family {
				errors[k] = append(errors[k], threshold(slopeOf, logarithm, deviations, e.share)-e.truth)
			}
		}
		for _, member := range errors {
			if found := rms(member); found < least {
				least = found
			}
		}
	}
	return least
}

// threshold is NaN if the rival finds none.
func threshold(slopeOf rival, logarithm series, deviations []float64, share float64) float64 {
	const leastPoints = 6
	if len(logarithm.x) < leastPoints {
		return math.NaN()
	}
	slope := slopeOf(logarithm, deviations)
	if len(slope.x) == 0 {
		return math.NaN()
	}
	return slope.fallsTo(share)
}
