package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

const thresholdName = "vt"

// pair is two results that are to be compared.
type pair struct {
	first, later extract.Result
	// otherCurves says that the two are of families whose curves were not at the same biases.
	otherCurves bool
}

// pairAll pairs the results of single curves, and then those of families, whose conditions leave out what varies.
func pairAll(first, later []extract.Result) (pairs []pair, unpaired int) {
	isFamily := func(r extract.Result) bool {
		method, _ := extract.Lookup(r.Method)
		return method.Family
	}
	isSingle := func(r extract.Result) bool { return !isFamily(r) }
	without := func(found []extract.Result, drop func(extract.Result) bool) []extract.Result {
		return slices.DeleteFunc(slices.Clone(found), drop)
	}
	singles, unpairedSingles := pairResults(without(first, isFamily), without(later, isFamily))
	families, unpairedFamilies := pairResults(without(first, isSingle), without(later, isSingle))
	otherCurves := unpairedSingles > 0 || slices.ContainsFunc(singles, pair.biasesDiffer)
	for i := range families {
		families[i].otherCurves = otherCurves
	}
	return append(singles, families...), unpairedSingles + unpairedFamilies
}

func (p pair) biasesDiffer() bool { return len(p.differingBiases()) > 0 }

// differingBiases includes the currents that two spot readings forced.
func (p pair) differingBiases() []string {
	differing := biasesThatDiffer(p.first.Conditions, p.later.Conditions)
	if p.first.Method == SpotMethod && p.first.Definition != p.later.Definition {
		differing = append(differing, fmt.Sprintf("the forced current is %s against %s",
			cmp.Or(p.later.Definition, "none"), cmp.Or(p.first.Definition, "none")))
	}
	return differing
}

// pairResults finds each later result's fellow: the same method at the same bias and, among several devices,
// of the same device. Only if no result has one does it settle for another bias, and then for another method.
func pairResults(first, later []extract.Result) (pairs []pair, unpaired int) {
	byDevice := severalDevices(first) && severalDevices(later)
	sameDevice := func(p pair) bool { return !byDevice || p.first.Device == p.later.Device }
	sameLeg := func(p pair) bool { return p.first.Conditions.Direction == p.later.Conditions.Direction }
	sameMethod := func(p pair) bool { return p.first.Method == p.later.Method }
	sameBias := func(p pair) bool { return !p.biasesDiffer() }
	sameTemperature := func(p pair) bool { return !p.temperaturesDiffer() }
	thresholds := func(p pair) bool { return hasThreshold(p.first) && hasThreshold(p.later) }
	for _, demands := range [][]func(pair) bool{
		{sameDevice, sameMethod, sameBias, sameTemperature, sameLeg},
		{sameDevice, sameMethod, sameBias},
		{sameDevice, sameMethod},
		{sameDevice, thresholds, sameBias},
		{sameDevice, thresholds},
	} {
		free := slices.Clone(first)
		for _, result := range later {
			at := slices.IndexFunc(free, func(candidate extract.Result) bool {
				unmet := func(demand func(pair) bool) bool { return !demand(pair{first: candidate, later: result}) }
				return !slices.ContainsFunc(demands, unmet)
			})
			if at >= 0 {
				pairs = append(pairs, pair{first: free[at], later: result})
				free = slices.Delete(free, at, at+1)
			}
		}
		if len(pairs) > 0 {
			break
		}
	}
	return pairs, len(first) + len(later) - 2*len(pairs)
}

func severalDevices(found []extract.Result) bool {
	named := slices.DeleteFunc(slices.Clone(found), func(r extract.Result) bool { return r.Device == "" })
	return slices.ContainsFunc(named, func(r extract.Result) bool { return r.Device != named[0].Device })
}

func hasThreshold(r extract.Result) bool {
	_, ok := r.Parameters.Get(thresholdName)
	return ok
}

// biasesThatDiffer words each condition of the measurement in which b differs from a.
func biasesThatDiffer(a, b extract.Conditions) (differing []string) {
	// A value that was read back differs a little from one time to the next.
	const sameVolts, sameShare = 0.5e-3, 0.005
	for _, c := range []struct {
		name, unit string
		a, b       *float64
		within     float64
	}{
		{"VDS", "V", a.VDS, b.VDS, sameVolts}, {"VBS", "V", a.VBS, b.VBS, sameVolts},
		{"VG", "V", a.VG, b.VG, sameVolts}, {"VG2", "V", a.VG2, b.VG2, sameVolts},
		{"the frequency", "Hz", &a.Frequency, &b.Frequency, 0},
		{"the stress time", "s", a.StressTime, b.StressTime, sameSeconds},
		{"the recovery time", "s", a.RecoveryTime, b.RecoveryTime, sameSeconds},
	} {
		bothKnown := c.a != nil && c.b != nil
		if c.a == c.b || bothKnown && math.Abs(*c.a-*c.b) <= c.within+sameShare*math.Abs(*c.a) {
			continue
		}
		differing = append(differing, fmt.Sprintf("%s is %s against %s", c.name, known(c.b, c.unit), known(c.a, c.unit)))
	}
	return differing
}

// sameSeconds allows for a host that times a stress.
const sameSeconds = 0.05

func known(value *float64, unit string) string {
	if value == nil {
		return "unknown"
	}
	return quantity.Format(*value, unit)
}

// stated is for a value whose zero means that it is unknown.
func stated(value float64, unit string) string {
	if value == 0 {
		return known(nil, unit)
	}
	return known(&value, unit)
}
