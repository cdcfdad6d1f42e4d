package extract

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// The parameters that both stress fits give, beside those of their laws.
var (
	stressStartInfo = []ParameterInfo{
		{"vt0", "V", "threshold before the stress, from the fit", true},
		{"shift", "V", "shift of the threshold at the last stress read-out", true},
	}
	stressLifeInfo = []ParameterInfo{
		{"target_shift", "V", "size of the shift that ends the device's life", false},
		{"time_to_shift", "s", "stress time at which the fit reaches target_shift", false},
		{"time_to_shift_low", "s", "lower end of its 95 % interval", false},
		{"time_to_shift_high", "s", "upper end of its 95 % interval", false},
		{"extrapolation", "", "time_to_shift over the longest stress measured", false},
		{"recovered_fraction", "", "share of the shift that had healed by the last recovery read-out", false},
	}
)

const stressRegion = "read-outs of one device before a stress and at logarithmic times during it"

// readout is the threshold of one curve of a stress test, for n-channel.
type readout struct {
	StressHistory
	threshold
}

// stressTest is the read-outs of one device at one bias, in order of time.
type stressTest struct {
	members              []threshold
	stressed, recovering []readout // stressed starts with the unstressed ones
	refused              int
	spoiled              error // why the stress was not the one asked for
}

// runStress gives each read-out's result, and then a fit for each device and bias.
func runStress(name string, law stressLaw, all []Curve, o Options) []Result {
	curves := slices.DeleteFunc(slices.Clone(all), func(c Curve) bool { return c.Stress == nil })
	results, found, err := readoutThresholds(curves, o)
	switch {
	case err != nil:
	case !numeric.Finite(o.Shift):
		err = codes.BadExtractionOption.Errorf("the shift that ends life is not a number")
	case len(curves) == 0:
		err = codes.WrongKindOfCurve.Errorf(
			"the curves have no stress times; give the run folder of a stress sequence such as bti")
	case len(found) == 0:
		err = codes.NoFamily.Errorf("none of the read-outs gave a threshold; see their results")
	}
	if err != nil {
		return append(results, refusal(name, all, err))
	}
	refused := len(results) - len(found)
	for _, members := range partition(found, sameStressTest) {
		test := newStressTest(members, refused)
		test.spoiled = checkApplied(curves, members[0].curve.Device)
		results = append(results, test.analyse(find(name), law, o))
	}
	return results
}

// checkApplied refuses a test in which the currents under stress showed a fault. It looks at every read-out of the
// device, since those after a breakdown give no threshold.
func checkApplied(curves []Curve, device string) error {
	for i := range curves {
		switch c := &curves[i]; {
		case c.Device != device:
		case c.Stress.InCompliance:
			return codes.StressInCompliance.Errorf("a source was in compliance during the stress before %s, "+
				"so the device did not get its voltage and no law is fitted; "+
				"lower the stress, or raise the drain's compliance if that is the one", c.Source)
		case c.Stress.Disturbed:
			return codes.StressDisturbed.Errorf("a current jumped during the stress before %s, as when a probe lifts, "+
				"so the time under stress is not known and no law is fitted; check the probes", c.Source)
		}
	}
	return nil
}

func sameStressTest(a, b threshold) bool {
	const millivolt = 1e-3
	return a.curve.Device == b.curve.Device && a.sign == b.sign && a.conditions.Direction == b.conditions.Direction &&
		near(a.VDS, b.VDS, millivolt) && near(a.VBS, b.VBS, millivolt)
}

func newStressTest(members []threshold, refused int) *stressTest {
	t := &stressTest{members: members, refused: refused}
	for i, member := range members {
		r := readout{*member.curve.Stress, member}
		// The other parts of the budget are nearly the same in every read-out, and cancel in a shift.
		r.vt = numeric.Reading(r.vt.X, r.vt.ScatterU(), i)
		switch {
		case r.Stressed < 0 || r.Recovered < 0 || !numeric.Finite(r.Stressed+r.Recovered):
			t.refused++
		case r.Recovered > 0:
			t.recovering = append(t.recovering, r)
		default:
			t.stressed = append(t.stressed, r)
		}
	}
	slices.SortStableFunc(t.stressed, func(a, b readout) int { return cmp.Compare(a.Stressed, b.Stressed) })
	slices.SortStableFunc(t.recovering, func(a, b readout) int { return cmp.Compare(a.Recovered, b.Recovered) })
	return t
}

func (t *stressTest) analyse(m *method, law stressLaw, o Options) Result {
	r := m.newFamilyReport(sweepsOf(t.members))
	r.Definition = t.members[0].result.Definition
	r.Conditions.StressTime = nil
	r.Conditions.RecoveryTime = nil
	if err := cmp.Or(t.spoiled, t.check(law)); err != nil {
		return r.finish(err)
	}
	fitted, err := t.fit(law)
	if err != nil {
		return r.finish(err)
	}
	if err := law.report(fitted, r); err != nil {
		return r.finish(err)
	}
	shift := numeric.Difference(t.last().vt, fitted.vt0)
	// It has the fit's scatter, and the rest of the first threshold's budget.
	shared := t.members[0].vt
	shared.Scatter, shared.Terms = 0, nil
	r.set("vt0", numeric.Linear(fitted.vt0.X, []float64{1, 1}, fitted.vt0, shared))
	r.set("shift", shift)
	life := reportLife(r, fitted, math.Abs(o.Shift))
	t.reportRecovery(r, shift)
	t.warn(r, fitted)
	if o.Plots {
		r.Plots = t.plots(fitted, math.Abs(o.Shift), life)
	}
	return r.finish(nil)
}

func (t *stressTest) last() readout {
	return t.stressed[len(t.stressed)-1]
}

// check refuses a test that is too short for the law.
func (t *stressTest) check(law stressLaw) error {
	if len(t.stressed) == 0 || t.stressed[0].Stressed > 0 {
		return codes.NoUnstressedReadout.Errorf(
			"there is no threshold from before the stress, so no shift is known; begin with an unstressed read-out")
	}
	var times []float64
	for _, r := range t.stressed {
		times = append(times, r.Stressed)
	}
	times = slices.Compact(times)[1:]
	if needed := len(law.starts[0]) + 3; len(times) < needed {
		return codes.StressTooShort.Errorf("there are %d read-outs under stress, and the fit needs %d; "+
			"stress for longer, or more gently if it stopped early", len(times), needed)
	}
	if from, to := times[0], times[len(times)-1]; to < 9*from {
		return codes.StressTooShort.Errorf("the stress times span only %s to %s; they must cover a decade or more",
			seconds(from), seconds(to))
	}
	return nil
}

// reportLife gives the time to the chosen shift, and returns it. It is zero if there is none to give.
func reportLife(r *report, fitted stressFit, shift float64) float64 {
	const (
		z95            = 1.96
		widestInterval = 1000.0 // from its lower end to its upper
		farOut         = 100.0
	)
	if shift == 0 {
		return 0
	}
	logTime, err := fitted.law.logTimeTo(fitted, shift)
	if err == nil && !(2*z95*logTime.U() < math.Log(widestInterval) && math.Abs(logTime.X) < 100) {
		err = errors.New("its interval would span more than three decades; stress for longer or harder")
	}
	if err != nil {
		r.warn(codes.NoLifetime, "no time to a shift of %s is given: %v", volts(shift), err)
		return 0
	}
	// The interval is symmetric in the logarithm, as the fit's error is.
	factor := numeric.Linear(math.Exp(logTime.X), []float64{math.Exp(logTime.X)}, logTime)
	time := factor.Times(fitted.longest)
	spread := math.Exp(z95 * logTime.U())
	r.set("target_shift", numeric.Value{X: shift})
	r.set("time_to_shift", time)
	r.set("time_to_shift_low", numeric.Value{X: time.X / spread})
	r.set("time_to_shift_high", numeric.Value{X: time.X * spread})
	r.set("extrapolation", factor)
	if factor.X > farOut {
		r.warn(codes.LifetimeExtrapolated, "the time to a shift of %s is %.3g times the longest stress; "+
			"its interval assumes that the law holds that far", volts(shift), factor.X)
	}
	return time.X
}

func (t *stressTest) reportRecovery(r *report, shift numeric.Value) {
	if len(t.recovering) == 0 {
		return
	}
	end := t.recovering[len(t.recovering)-1]
	if end.Stressed > 1.01*t.last().Stressed {
		r.warn(codes.MembersLeftOut,
			"no recovered fraction is given: the read-out at the end of the stress gave no threshold")
		return
	}
	r.set("recovered_fraction", numeric.Ratio(numeric.Difference(t.last().vt, end.vt), shift))
}

func (t *stressTest) warn(r *report, fitted stressFit) {
	if fitted.misfit {
		r.warn(codes.LawMisfit, "the read-outs lie %s RMS from the law, more than their uncertainty explains; "+
			"do not trust it beyond the times measured", volts(fitted.rms))
	}
	r.warnOfMembers(t.members, t.refused)
	if slices.ContainsFunc(t.members, func(x threshold) bool { return x.curve.Stress.Resumed }) {
		r.warn(codes.StressInterrupted, "the run was interrupted and resumed: the device recovered in the gap, "+
			"and the stress time around it is uncertain")
	}
	shortest, longest := math.Inf(1), 0.0
	for _, x := range t.stressed {
		if x.Stressed > 0 {
			shortest, longest = min(shortest, x.Delay), max(longest, x.Delay)
		}
	}
	isSlow := func(x readout) bool { return x.Stressed > 0 && x.Delay > x.Stressed }
	if at := slices.IndexFunc(t.stressed, isSlow); at >= 0 {
		r.warn(codes.ReadoutSlow,
			"the read-out after %s of stress began %s later, so much of its shift may have healed; "+
				"start at longer times, or read out one spot",
			seconds(t.stressed[at].Stressed), seconds(t.stressed[at].Delay))
	}
	if longest > 2*shortest && longest-shortest > 0.01 {
		r.warn(codes.ReadoutDelayVaries, "the delay from stress to reading runs from %s to %s, "+
			"so some read-outs recovered more than others; keep the read-out the same throughout",
			seconds(shortest), seconds(longest))
	}
}
