package extract

import (
	"cmp"
	"slices"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// threshold is the VT of one sweep by a base method, for n-channel.
type threshold struct {
	*sweep
	result Result
	vt     numeric.Value
}

// baseThresholds runs Options.Base, or the fallback, on every curve. It gives all the results, and the thresholds
// among them.
func baseThresholds(curves []Curve, o Options, fallback string) (results []Result, found []threshold, err error) {
	results, found, _, err = runBase(curves, o, fallback)
	return results, found, err
}

// runBase is baseThresholds that also gives the sweeps that have no threshold.
func runBase(curves []Curve, o Options, fallback string) (
	results []Result, found []threshold, missing []*sweep, err error,
) {
	name := o.Base
	if name == "" {
		name = fallback
	}
	base := find(name)
	if base == nil || base.leg == nil || !slices.Contains(base.Parameters, vtInfo) {
		return nil, nil, nil, codes.UnsuitableBase.Errorf("the base method %q does not give a threshold from one curve; "+
			"use one such as tcr, gm-id, constant-current or linear-extrapolation", name)
	}
	for i := range curves {
		legs := splitLegs(&curves[i], o)
		results = base.appendResults(results, legs)
		for k, result := range results[len(results)-len(legs):] {
			if vt, ok := result.Parameters.Get("vt"); ok {
				found = append(found, threshold{legs[k], result, vt.estimate().Times(legs[k].sign)})
			} else {
				missing = append(missing, legs[k])
			}
		}
	}
	return results, found, missing, nil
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
	results, found, missing, err := runBase(curves, o, suitedBase(curves, o))
	if err != nil {
		return []Result{refusal(m.Name, curves, err)}
	}
	if t.varies == lengthVaries || t.varies == temperatureVaries {
		unknown := func(member threshold) bool { return t.varies.of(member.sweep) == 0 }
		for _, member := range found {
			if unknown(member) {
				missing = append(missing, member.sweep)
			}
		}
		found = slices.DeleteFunc(found, unknown)
	}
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
		for i := range family {
			family[i].vt = family[i].vt.AsMember(i)
		}
		r.warnOfMembers(family, t.varies.countMissing(sweepsOf(family), missing))
		results = append(results, r.finish(t.analyse(family, r)))
	}
	if len(results) == perCurve {
		results = append(results, refusal(m.Name, curves,
			codes.NoFamily.Errorf("no family among the %d usable thresholds; this analysis needs %s, "+
				"with all else equal", len(found), t.needs)))
	}
	return results
}

// countMissing counts the sweeps with no result that would have belonged to this family.
func (v varying) countMissing(family, missing []*sweep) (count int) {
	if len(missing) == 0 {
		return 0
	}
	first := family[0]
	oneDevice := !slices.ContainsFunc(family, func(s *sweep) bool { return s.curve.Device != first.curve.Device })
	oneSource := !slices.ContainsFunc(family, func(s *sweep) bool { return s.curve.Source != first.curve.Source })
	for _, s := range missing {
		if oneDevice && s.curve.Device != first.curve.Device || oneSource && s.curve.Source != first.curve.Source {
			continue
		}
		if v.couldJoin(first, s) {
			count++
		}
	}
	return count
}

// couldJoin is alike for a faulty sweep, which may show no polarity, or not even its biases.
func (v varying) couldJoin(member, faulty *sweep) bool {
	if len(faulty.X) == 0 {
		return v.sameSetting(member.curve, faulty.curve)
	}
	ours, theirs := member.conditions.VDS, faulty.conditions.VDS
	if ours != nil && theirs != nil && *ours**theirs < 0 {
		return false
	}
	supposed := *faulty
	if faulty.curve.Polarity == "" {
		supposed.sign = member.sign
	}
	return v.alike(member, &supposed)
}

// warnOfMembers passes on the worst warning about a family's curves, and says how many of them are missing.
func (r *report) warnOfMembers(family []threshold, missing int) {
	warned := 0
	var worst diagnostic.Diagnostic
	worstU := 0.0
	for _, member := range family {
		warnings := member.result.Diagnostics.At(diagnostic.Warning)
		if len(warnings) == 0 {
			continue
		}
		warned++
		warning := slices.MaxFunc(warnings, compareGravity)
		if u := member.vt.U(); warned == 1 || cmp.Or(compareGravity(warning, worst), cmp.Compare(u, worstU)) > 0 {
			worst, worstU = warning, u
		}
	}
	if warned > 0 {
		r.warn(codes.MembersWarned, "%d of its %d thresholds carry warnings, of which the worst is: %s",
			warned, len(family), worst.Message)
	}
	if missing > 0 {
		r.warn(codes.MembersLeftOut, "%d of its curves have no threshold, or lack the condition that varies, "+
			"and were left out; see those results", missing)
	}
}

// compareGravity orders warnings. An assumption comes lowest, then points that were left out, and then every fault
// that is still in the answer.
func compareGravity(a, b diagnostic.Diagnostic) int {
	gravity := func(d diagnostic.Diagnostic) int {
		switch d.Code {
		case codes.TemperatureAssumed.Code, codes.VDSUnknown.Code, codes.CriterionUnknown.Code:
			return 0
		case codes.PointsInCompliance.Code, codes.InvalidPoints.Code, codes.OutlierLeftOut.Code:
			return 1
		}
		return 2
	}
	return cmp.Compare(gravity(a), gravity(b))
}

// appendComparison adds a plot of the family's thresholds by every method that suits its curves, if there are two
// such methods. x places member i.
func appendComparison(plots []Plot, family []threshold, axis Axis, x func(i int) float64) []Plot {
	p := Plot{Title: "Threshold by several methods against " + axis.Label, X: axis, Y: Axis{Label: "VT", Unit: "V"}}
	methods := []*method{&hFunctionMethod, &powerLawMethod}
	if slices.ContainsFunc(sweepsOf(family), isBulk) {
		methods = []*method{&gmIDMethod, &tcrMethod, &ctcrMethod}
	}
	for _, m := range append(methods, &linearExtrapolationMethod, &sqrtExtrapolationMethod, &yFunctionMethod) {
		series := Series{Label: m.Name}
		for i, member := range family {
			s := *member.sweep
			s.options.Plots = false
			if !s.screened { // screening would change the points that the copy shares
				continue
			}
			if vt, ok := m.apply(&s, m.leg).Parameters.Get("vt"); ok {
				series.add(x(i), vt.estimate())
			}
		}
		if len(series.X) > 1 {
			p.Series = append(p.Series, series)
		}
	}
	if len(p.Series) < 2 {
		return plots
	}
	return append(plots, p)
}
