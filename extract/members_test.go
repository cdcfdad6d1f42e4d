package extract_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
)

var byYFunction = extract.Options{Base: "y-function"}

func TestSharedErrorsCancelInDifferencesAndStayInMeans(t *testing.T) {
	there := degraded.transfer(0.05)
	back := reversed(degraded.with(func(m *ekv) { m.vt += 0.002 }).transfer(0.05))
	r := last("y-function", one(noisy(joined(there, back), 1e-4, 1e-14, seeded(1))), none)
	window := get(t, r, "vt").Budget.Window
	if want(t, r, "hysteresis", 0.002, 0.001); get(t, r, "hysteresis").U > window/4 {
		t.Errorf("%+v", r.Parameters)
	}

	results := extract.Run("matching", matchingFamily(), byYFunction)
	window = get(t, results[0], "vt").Budget.Window
	r = results[len(results)-1]
	if mean := get(t, r, "mean"); math.Abs(mean.Budget.Window/window-1) > 0.1 || len(r.Warnings) > 0 {
		t.Errorf("the mean of thresholds that are each %g off: %+v %q", window, mean, r.Warnings)
	}
	if rollOff := get(t, last("vt-length", lengthFamily(), byYFunction), "roll_off"); rollOff.U > window/4 {
		t.Errorf("%+v", rollOff)
	}
}

func TestScatterBetweenMembersIsAddedAsAVariance(t *testing.T) {
	var curves []extract.Curve
	for i, offset := range []float64{0.002, -0.002, 0.001, 0, -0.001, 0.002} {
		kelvin := 250 + 30*float64(i)
		m := typical.with(func(m *ekv) { m.kelvin, m.vt = kelvin, m.vt-0.9e-3*(kelvin-300)+offset })
		noise := 1e-4
		if i == 0 {
			noise = 0.03
		}
		curves = append(curves, noisy(m.transfer(0.05), noise, 1e-15, seeded(1)))
	}
	r := last("vt-temperature", curves, none)
	want(t, r, "dvt_dt", -0.9e-3, 3e-5)
	if slope := get(t, r, "dvt_dt"); slope.U < 1e-5 || slope.U > 4e-5 || slope.Budget.Model < slope.Budget.Scatter {
		t.Errorf("%+v", slope)
	}
}

func TestFamilyCountsOnlyItsOwnMissingCurves(t *testing.T) {
	open := noisy(withCurrent(typical.transfer(0.05), func(_, _ float64) float64 { return 0 }), 0, 1e-13, seeded(1))
	open.Length = 0.5e-6
	wider := open
	wider.Width = 1e-5
	for own, c := range map[bool]extract.Curve{true: open, false: wider} {
		if r := last("vt-length", append(lengthFamily(), c), none); has(r, codes.MembersLeftOut) != own {
			t.Errorf("own %t: %q", own, r.Warnings)
		}
	}
}

func TestFamilyQuotesItsWorstWarning(t *testing.T) {
	curves := lengthFamily()
	for i := range curves {
		curves[i].ID[len(curves[i].ID)-1] = math.NaN()
	}
	curves[0] = withCurrent(curves[0], func(vg, id float64) float64 { return id * (1 + math.Copysign(0.1, vg-0.905)) })
	r := last("vt-length", curves, none)
	if !has(r, codes.MembersWarned) || !strings.Contains(complaint(r), "the current steps") {
		t.Errorf("%q", r.Warnings)
	}
}

func TestSecondGatesAndFrequenciesKeepFamiliesApart(t *testing.T) {
	under := func(dibl, volts float64) []extract.Curve {
		return each(drainFamily(dibl, 0), func(c extract.Curve) extract.Curve {
			c.VG2 = &volts
			return c
		})
	}
	curves := slices.Concat(under(0.01, 0), under(0.03, 5))
	results := extract.Run("vt-vds", curves, none)
	if len(results) != len(curves)+2 {
		t.Fatalf("%d results", len(results))
	}
	want(t, results[len(curves)], "dibl", 0.01, 1e-4)
	want(t, results[len(curves)+1], "dibl", 0.03, 1e-4)

	at := func(hertz float64) []extract.Curve {
		return each(kongProcess.series(), func(c extract.Curve) extract.Curve {
			c.Frequency = hertz
			return c
		})
	}
	curves = slices.Concat(at(1e5), at(1e6))
	families := extract.Run("length-series", curves, none)[len(curves):]
	if len(families) != 2 {
		t.Errorf("%d families", len(families))
	}
}

func TestFamilyPlotsSeveralMethods(t *testing.T) {
	for method, curves := range map[string][]extract.Curve{
		"vt-vds": drainFamily(0.03, 0), "vt-length": lengthFamily(), "matching": matchingFamily(),
	} {
		plots := last(method, each(curves, mirrored), extract.Options{Plots: true}).Plots
		if len(plots) != 2 || len(plots[1].Series) < 3 {
			t.Fatalf("%s: %+v", method, plots)
		}
		tcr := plots[1].Series[slices.IndexFunc(plots[1].Series, func(s extract.Series) bool { return s.Label == "tcr" })]
		if own := plots[0].Series[0]; !slices.Equal(tcr.X, own.X) || !slices.Equal(tcr.Y, own.Y) {
			t.Errorf("%s: %+v against %+v", method, tcr, own)
		}
	}
}
