package extract

import (
	"cmp"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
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
		near(a.curve.Width, b.curve.Width, 0) &&
		(v == drainVaries && a.isConductance() || a.HasVDS == b.HasVDS) &&
		(v == drainVaries || sameVDS) &&
		(v == bulkVaries || a.Kind == clean.SourceSweep || near(a.VBS, b.VBS, millivolt)) &&
		(v == lengthVaries || near(a.curve.Length, b.curve.Length, 0)) &&
		(v == temperatureVaries || near(a.curve.Temperature, b.curve.Temperature, 0))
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
		for _, pair := range [...][2]**float64{{&shared.VDS, &c.VDS}, {&shared.VBS, &c.VBS}, {&shared.VG, &c.VG}} {
			if a, b := *pair[0], *pair[1]; a != nil && (b == nil || !near(*a, *b, 5e-4)) {
				*pair[0] = nil
			}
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

// threshold is the VT of one sweep by a base method, for n-channel.
type threshold struct {
	*sweep
	result Result
	vt     numeric.Value
}

// baseThresholds runs Options.Base, or the fallback, on every curve. It gives all the results, and the thresholds
// among them.
func baseThresholds(curves []Curve, o Options, fallback string) (results []Result, found []threshold, err error) {
	name := o.Base
	if name == "" {
		name = fallback
	}
	base := find(name)
	if base == nil || base.leg == nil || !slices.Contains(base.Parameters, vtInfo) {
		return nil, nil, codes.UnsuitableBase.Errorf("the base method %q does not give a threshold from one curve; "+
			"use one such as tcr, gm-id, constant-current or linear-extrapolation", name)
	}
	for i := range curves {
		legs := splitLegs(&curves[i], o)
		results = base.appendResults(results, legs)
		for k, result := range results[len(results)-len(legs):] {
			if vt, ok := result.Parameters.Get("vt"); ok {
				found = append(found, threshold{legs[k], result, vt.estimate().Times(legs[k].sign)})
			}
		}
	}
	return results, found, nil
}

// suitedBase is the base method for these curves when the options name none.
func suitedBase(curves []Curve, o Options) string {
	if o.SpecificCurrent > 0 || o.Current > 0 || o.CurrentPerSquare > 0 {
		return constantCurrentMethod.Name
	}
	for i := range curves {
		switch c := &curves[i]; {
		case c.Sampling != Swept:
			return constantCurrentMethod.Name
		case c.ID == nil && c.GDS != nil:
			return conductanceMethod.Name
		case c.VD == nil:
			return linearExtrapolationMethod.Name
		}
	}
	return tcrMethod.Name
}

// trend is an analysis of how the threshold changes with one condition.
type trend struct {
	varies  varying
	fewest  int    // different values of the condition
	needs   string // says what to measure
	analyse func(family []threshold, r *report) error
}

// run gives every curve's base result, and then each family's.
func (t trend) run(m *method, curves []Curve, o Options) []Result {
	results, found, err := baseThresholds(curves, o, suitedBase(curves, o))
	if err != nil {
		return []Result{refusal(m.Name, curves, err)}
	}
	if t.varies == lengthVaries || t.varies == temperatureVaries {
		found = slices.DeleteFunc(found, func(member threshold) bool { return t.varies.of(member.sweep) == 0 })
	}
	refused := len(results) - len(found)
	perCurve := len(results)
	for _, family := range groupSweeps(found, t.varies) {
		condition := func(member threshold) float64 { return t.varies.of(member.sweep) }
		if count := distinct(family, condition); count < t.fewest &&
			(t.varies != deviceVaries || len(family) < t.fewest) {
			continue
		}
		r := m.newFamilyReport(sweepsOf(family))
		r.Definition = family[0].result.Definition
		family = slices.Clone(family)
		slices.SortStableFunc(family, func(a, b threshold) int { return cmp.Compare(condition(a), condition(b)) })
		r.warnOfMembers(family, refused)
		results = append(results, r.finish(t.analyse(family, r)))
	}
	if len(results) == perCurve {
		results = append(results, refusal(m.Name, curves,
			codes.NoFamily.Errorf("no family among the %d usable thresholds; this analysis needs %s, "+
				"with all else equal", len(found), t.needs)))
	}
	return results
}

// warnOfMembers passes on the warnings about a family's curves.
func (r *report) warnOfMembers(family []threshold, refused int) {
	warned := 0
	example := ""
	for _, member := range family {
		if len(member.result.Warnings) > 0 {
			warned++
			example = member.result.Warnings[0]
		}
	}
	if warned > 0 {
		r.warn(codes.MembersWarned, "%d of its %d thresholds carry warnings, such as: %s", warned, len(family), example)
	}
	if refused > 0 {
		r.warn(codes.MembersLeftOut, "%d of the curves given have no threshold, or lack the condition that varies, "+
			"and were left out; see those results", refused)
	}
}
