package extract

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/clean"
)

// varying is the condition that differs between the members of a family.
type varying int

const (
	gateVaries varying = iota
	drainVaries
	bulkVaries
	lengthVaries
	temperatureVaries
	deviceVaries
)

// sweeper is anything that comes from one sweep.
type sweeper interface{ from() *sweep }

func (s *sweep) from() *sweep { return s }

func sweepsOf[M sweeper](members []M) []*sweep {
	sweeps := make([]*sweep, len(members))
	for i, m := range members {
		sweeps[i] = m.from()
	}
	return sweeps
}

// near allows for the jitter of a value that was read back.
func near(a, b, absolute float64) bool {
	const relative = 0.005
	return math.Abs(a-b) <= absolute+relative*math.Abs(a)
}

// of is the value of the varying condition, for n-channel.
func (v varying) of(s *sweep) float64 {
	switch v {
	case gateVaries:
		return s.sign * (s.VG - s.VB)
	case drainVaries:
		return s.VDS
	case bulkVaries:
		return s.sign * s.VBS
	case lengthVaries:
		return s.curve.Length
	case temperatureVaries:
		return s.curve.Temperature
	case deviceVaries:
	}
	return 0
}

// alike reports whether two sweeps differ in nothing but the varying condition.
func (v varying) alike(a, b *sweep) bool {
	const millivolt = 1e-3
	sameVDS := !a.HasVDS || near(a.VDS, b.VDS, millivolt/2)
	if v == temperatureVaries && !sameVDS { // VDS may follow φt, in steps of a millivolt
		sameVDS = near(a.VDS, b.VDS*a.thermalVoltage()/b.thermalVoltage(), 1.5*millivolt)
	}
	return a.sign == b.sign && a.Kind == b.Kind && a.isConductance() == b.isConductance() &&
		a.conditions.Direction == b.conditions.Direction && stressOf(a) == stressOf(b) &&
		sameCondition(a.conditions.VG2, b.conditions.VG2, millivolt) &&
		v.sameSetting(a.curve, b.curve) &&
		(v == drainVaries && a.isConductance() || a.HasVDS == b.HasVDS) &&
		(v == drainVaries || sameVDS) &&
		(v == bulkVaries || a.Kind == clean.SourceSweep || near(a.VBS, b.VBS, millivolt))
}

// sameSetting reports whether two curves have the same size, frequency and temperature, apart from
// the varying condition.
func (v varying) sameSetting(a, b *Curve) bool {
	return near(a.Width, b.Width, 0) && near(a.Frequency, b.Frequency, 0) &&
		(v == lengthVaries || near(a.Length, b.Length, 0)) &&
		(v == temperatureVaries || near(a.Temperature, b.Temperature, 0))
}

// sameCondition reports whether two conditions are both unknown, or near each other.
func sameCondition(a, b *float64, absolute float64) bool {
	if a == nil || b == nil {
		return a == b
	}
	return near(*a, *b, absolute)
}

func stressOf(s *sweep) [2]float64 {
	if h := s.curve.Stress; h != nil {
		return [2]float64{h.Stressed, h.Recovered}
	}
	return [2]float64{}
}

// partition puts each member in the first group whose first member it matches.
func partition[M any](members []M, match func(a, b M) bool) [][]M {
	var groups [][]M
	for _, m := range members {
		// Like members mostly arrive together, so the search starts from the newest group.
		k := len(groups) - 1
		for k >= 0 && !match(groups[k][0], m) {
			k--
		}
		if k < 0 {
			groups = append(groups, []M{m})
		} else {
			groups[k] = append(groups[k], m)
		}
	}
	return groups
}

// groupBy puts members with equal keys together, in order of first appearance.
func groupBy[M any, K comparable](members []M, key func(M) K) [][]M {
	var groups [][]M
	places := map[K]int{}
	for _, m := range members {
		k, known := places[key(m)]
		if !known {
			k = len(groups)
			groups = append(groups, nil)
			places[key(m)] = k
		}
		groups[k] = append(groups[k], m)
	}
	return groups
}

// distinct counts the different values of something among the members.
func distinct[M any](members []M, of func(M) float64) int {
	values := make([]float64, len(members))
	for i, m := range members {
		values[i] = of(m)
	}
	slices.Sort(values)
	return len(slices.CompactFunc(values, func(a, b float64) bool { return math.Abs(a-b) <= 1e-4*math.Abs(a) }))
}

// groupSweeps sorts members into families. Where each device, or each file, holds a family of its own, they stay apart.
func groupSweeps[M sweeper](members []M, v varying) [][]M {
	families := partition(members, func(a, b M) bool { return v.alike(a.from(), b.from()) })
	if v == deviceVaries {
		return families
	}
	values := func(family []M) int { return distinct(family, func(m M) float64 { return v.of(m.from()) }) }
	split := func(name func(*Curve) string, onlyRepeats bool) {
		var finer [][]M
		for _, family := range families {
			parts := groupBy(family, func(m M) string { return name(m.from().curve) })
			whole := slices.ContainsFunc(parts, func(part []M) bool { return values(part) > 1 })
			if v == lengthVaries { // a file with a single device belongs to the others' series
				whole = !slices.ContainsFunc(parts, func(part []M) bool { return values(part) == 1 })
			}
			if !whole || (onlyRepeats && values(family) == len(family)) {
				parts = [][]M{family}
			}
			finer = append(finer, parts...)
		}
		families = finer
	}
	if v != lengthVaries {
		split(func(c *Curve) string { return c.Device }, false)
	}
	split(func(c *Curve) string { return c.Source }, true)
	return families
}

// newFamilyReport starts a family's result, with the conditions that all its members share.
func (m *method) newFamilyReport(family []*sweep) *report {
	first := family[0]
	shared := first.conditions
	device := first.curve.Device
	sources := make([]string, len(family))
	for i, s := range family {
		sources[i] = s.curve.Source
		c := s.conditions
		for _, pair := range [...][2]**float64{
			{&shared.VDS, &c.VDS}, {&shared.VBS, &c.VBS}, {&shared.VG, &c.VG}, {&shared.VG2, &c.VG2},
		} {
			if !sameCondition(*pair[0], *pair[1], 5e-4) {
				*pair[0] = nil
			}
		}
		if !near(shared.Frequency, c.Frequency, 0) {
			shared.Frequency = 0
		}
		if !near(shared.Temperature, c.Temperature, 0) {
			shared.Temperature = 0
		}
		if !near(shared.Length, c.Length, 0) {
			shared.Length = 0
		}
		if stressOf(s) != stressOf(first) {
			shared.StressTime = nil
			shared.RecoveryTime = nil
		}
		if shared.Leg != c.Leg {
			shared.Leg = 0
		}
		if device != s.curve.Device {
			device = ""
		}
	}
	return m.newReport(joinSources(sources), device, shared, first.sign)
}
