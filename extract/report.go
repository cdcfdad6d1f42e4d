package extract

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// report is a Result in the making. Methods give it n-channel values, and it restores the real signs.
type report struct {
	Result
	method *method
	sign   float64
}

func (m *method) newReport(source, device string, conditions Conditions, sign float64) *report {
	return &report{method: m, sign: sign, Result: Result{
		Source: source, Device: device, Method: m.Name, Definition: m.Definition, Conditions: conditions,
		Parameters: make(Parameters, 0, len(m.Parameters)),
	}}
}

// apply runs a function on one leg, and returns its result or its refusal.
func (m *method) apply(s *sweep, run func(*sweep, *report) error) Result {
	r := m.newReport(s.curve.Source, s.curve.Device, s.conditions, s.sign)
	if s.err != nil {
		return r.finish(s.err)
	}
	r.Diagnostics = append(r.Diagnostics, s.warnings...)
	err := blameCold(s, r, run(s, r))
	if err == nil || !s.screened || len(s.excluded) <= len(s.X)/4 {
		return r.finish(err)
	}
	if causes := s.warnings.At(diagnostic.Warning); len(causes) > 0 {
		// What took so many points away is the likelier cause, and a refusal has no warnings.
		causes = causes[:min(len(causes), 2)]
		message := strings.Join(causes.Messages(diagnostic.Warning), ". ") + ". In what remains, " + err.Error()
		err = diagnostic.Diagnostic{Code: causes[0].Code, Level: diagnostic.Error, Message: message}
	}
	return r.finish(err)
}

// set adds a parameter that the method declares.
func (r *report) set(name string, v numeric.Value) {
	r.setBounded(name, v, 0)
}

// setBounded adds a parameter with the bound on its systematic error.
func (r *report) setBounded(name string, v numeric.Value, systematic float64) {
	p := Parameter{Name: name, Value: v.X, U: v.U(), Systematic: math.Abs(systematic), Budget: budgetOf(v)}
	for _, info := range r.method.Parameters {
		if info.Name == name {
			p.Unit = info.Unit
			if info.Signed {
				p.Value = signed(r.sign, v.X)
			}
		}
	}
	r.Parameters = append(r.Parameters, p)
}

// setThreshold adds vt, which moves by perVDS for each volt of error in VDS.
func (r *report) setThreshold(s *sweep, vt numeric.Value, perVDS float64) {
	const largeShare = 20 // an uncertainty over one part in this many of the sweep is large
	r.setBounded("vt", vt, s.curve.thresholdError(perVDS))
	if s.curve.Sampling != Swept {
		return
	}
	if vt.X < s.X[0] && !s.isConductance() { // a meter cannot read the off state anyway
		r.warn(codes.SweepStartsOn, "the threshold lies before the start of the sweep, "+
			"in which the device never turns off; start further into the off state")
	}
	if u := vt.U(); u > s.Span()/largeShare {
		r.warn(codes.ThresholdUncertain, "the threshold is uncertain by %s, a large part of the sweep; "+
			"use a longer integration or smaller steps", volts(u))
	}
}

// warn says that a value may be wrong by more than its uncertainty.
func (r *report) warn(code codes.Entry, format string, args ...any) {
	r.Diagnostics = append(r.Diagnostics, code.Warnf(format, args...))
}

// note gives advice, or names an error that the uncertainty already holds.
func (r *report) note(code codes.Entry, format string, args ...any) {
	r.Diagnostics = append(r.Diagnostics, code.Notef(format, args...))
}

// recordWindow records the points lo..hi-1 as the window, and checks the gate current there.
func (r *report) recordWindow(s *sweep, lo, hi int) {
	r.recordFit(s, lo, hi)
	warnOfGateCurrent(s, r, lo, hi)
}

func (r *report) recordFit(s *sweep, lo, hi int) {
	r.Fit = Fit{Window: s.window(lo, hi), Points: hi - lo, Excluded: len(s.excluded), Noise: s.Noise, Floor: s.Floor}
}

var errNotFinite = codes.NoFiniteAnswer.Errorf(
	"the fit has no finite answer on these data; check the columns and their units, and look at the curve")

// finish gives the Result, or a refusal if err is set or a number is not finite.
func (r *report) finish(err error) Result {
	if err == nil && !r.finite() {
		err = errNotFinite
	}
	if err != nil {
		return Result{Source: r.Source, Device: r.Device, Method: r.Method, Conditions: r.Conditions}.refused(err)
	}
	r.Polarity = NChannel
	if r.sign < 0 {
		r.Polarity = PChannel
	}
	for i := range r.Plots {
		r.Plots[i].dropNonFinite()
	}
	r.diagnose()
	return r.Result
}

func (r *report) finite() bool {
	sum := r.Fit.Noise + r.Fit.Floor + r.Fit.Window.From + r.Fit.Window.To
	for _, p := range r.Parameters {
		sum += p.Value + p.U + p.Systematic
	}
	if r.Trend != nil {
		for i := range r.Trend.X {
			sum += r.Trend.X[i] + r.Trend.Value[i] + r.Trend.U[i]
		}
	}
	return numeric.Finite(sum)
}

// refusal is the Result of a method that can do nothing with these curves taken together.
func refusal(method string, curves []Curve, err error) Result {
	sources := make([]string, len(curves))
	for i := range curves {
		sources[i] = curves[i].Source
	}
	return Result{Source: joinSources(sources), Method: method}.refused(err)
}

// joinSources names a family's origin briefly.
func joinSources(sources []string) string {
	if len(sources) == 0 {
		return ""
	}
	distinct := len(slices.Compact(slices.Sorted(slices.Values(sources))))
	if distinct == 1 {
		return sources[0]
	}
	return fmt.Sprintf("%s and %d more", sources[0], distinct-1)
}

func (o Options) check() error {
	for _, x := range [...]float64{o.Current, o.CurrentPerSquare, o.SpecificCurrent, o.SlopeFactor, o.SeriesResistance,
		o.Noise, o.Floor,
		o.SpecificCurrentU, o.SpecificCurrentSystematic} {
		if x < 0 || !numeric.Finite(x) {
			return codes.BadExtractionOption.Errorf(
				"an option is %g; currents, the slope factor, resistance, noise and floor are finite magnitudes", x)
		}
	}
	if w := o.Window; w != nil && (w.From == w.To || !numeric.Finite(w.From-w.To)) {
		return codes.BadExtractionOption.Errorf("the window is empty; give two different voltages")
	}
	return nil
}

// signed mirrors x, and never gives −0.
func signed(sign, x float64) float64 {
	if x == 0 {
		return 0
	}
	return sign * x
}
