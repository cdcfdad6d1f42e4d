package chart

import (
	"cmp"
	"math"
	"slices"
)

// fewestForLimits is the fewest values from which a limit is drawn for others, while they are screened.
const fewestForLimits = 3

// screen takes the wild values out of a baseline that is being gathered. The first few nights have no limits,
// so anything can enter then, and would leave limits too wide to see a later jump.
//
// It sets aside the values farthest from the median, fewer than half of them, as long as every one is outside the
// limits of the rest. It reports a jump if those were the first two or more: the series then has moved for good.
func screen(samples []Sample, rules Rules) (kept []Sample, jumped bool) {
	values := valuesOf(samples)
	median := slices.Sorted(slices.Values(values))[len(values)/2]
	nearestFirst := slices.Clone(samples)
	slices.SortStableFunc(nearestFirst, func(a, b Sample) int {
		return cmp.Compare(math.Abs(a.Value-median), math.Abs(b.Value-median))
	})
	for count := max(len(samples)/2+1, fewestForLimits); count < len(samples); count++ {
		rest := summarise(nearestFirst[:count])
		limit := rest.noise().singleLimit(rest, rules.tail()/learningStrictness, rules.Worth)
		wild := func(s Sample) bool { return math.Abs(s.Value-rest.Centre) > limit }
		sound := func(s Sample) bool { return !wild(s) }
		if slices.ContainsFunc(nearestFirst[count:], sound) {
			continue
		}
		return slices.DeleteFunc(slices.Clone(samples), wild), wild(samples[0]) && wild(samples[1])
	}
	return samples, false
}
