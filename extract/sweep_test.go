package extract_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
)

var none extract.Options

func TestDoubleSweepGivesEachLegAndTheHysteresis(t *testing.T) {
	up, down := typical.transfer(0.05), reversed(transfer(typical.with(func(m *ekv) { m.vt += 0.02 }), 300, 0.05,
		steps(0, 1.2, 0.01)))
	for name, loop := range map[string]extract.Curve{"turn repeated": joined(up, down),
		"turn shared": joined(part(up, 0, 120), down), "on first": joined(down, up)} {
		for sign, c := range map[float64]extract.Curve{1: loop, -1: mirrored(loop)} {
			for _, method := range []string{"tcr", "figures"} {
				legs := extract.Run(method, one(c), none)
				if len(legs) != 2 || legs[1].Conditions.Leg != 2 ||
					legs[0].Conditions.Direction == legs[1].Conditions.Direction {
					t.Fatalf("%s: %+v", name, legs)
				}
				want(t, legs[1], "hysteresis", sign*0.02, 1e-4)
			}
			for _, leg := range extract.Run("tcr", one(c), none) {
				want(t, leg, "vt", sign*map[string]float64{"forward": 0.45, "reverse": 0.47}[leg.Conditions.Direction],
					1e-4)
			}
		}
	}
}

func TestRepeatedSweepsAndPointsInNoOrder(t *testing.T) {
	c := typical.transfer(0.05)
	if legs := extract.Run("tcr", one(joined(c, joined(c, c))), none); len(legs) != 3 || len(legs[2].Parameters) != 3 {
		t.Errorf("three sweeps the same way give %+v", legs)
	}
	shuffled := joined(c, c)
	seeded(1).Shuffle(len(shuffled.VG), func(i, j int) {
		shuffled.VG[i], shuffled.VG[j], shuffled.ID[i], shuffled.ID[j] = shuffled.VG[j], shuffled.VG[i], shuffled.ID[j],
			shuffled.ID[i]
	})
	if diff := cmp.Diff(extract.Run("tcr", one(c), none), extract.Run("tcr", one(shuffled), none)); diff != "" {
		t.Error(diff)
	}
}

func TestVoltagesAreTakenAgainstTheSource(t *testing.T) {
	c := mirrored(typical.transfer(0.05))
	raise := func(v float64) float64 { return v + 1.8 }
	c.VG, c.VD, c.VS, c.VB = mapped(c.VG, raise), mapped(c.VD, raise), constant(1.8, len(c.VG)),
		constant(1.8, len(c.VG))
	r := last("tcr", one(c), none)
	want(t, r, "vt", -0.45, 1e-4)
	if *r.Conditions.VDS != -0.05 || math.Signbit(*r.Conditions.VBS) {
		t.Errorf("VDS %g, VBS %g", *r.Conditions.VDS, *r.Conditions.VBS)
	}
}

func TestFindPolarity(t *testing.T) {
	depletion := typical.with(func(m *ekv) { m.vt = -2 }).transfer(0.05)
	magnitudes := mirrored(typical.transfer(0.05))
	magnitudes.ID, magnitudes.VD = mapped(magnitudes.ID, math.Abs), nil
	for _, test := range []struct {
		curve extract.Curve
		want  extract.Polarity
	}{
		{depletion, "n"}, {mirrored(depletion), "p"}, {magnitudes, "p"}, {extract.Curve{}, ""},
		{sourceSweeps(typical, 300, 0.45)[0], "n"}, {mirrored(sourceSweeps(typical, 300, 0.45)[0]), "p"},
		{outputCurve(typical, 0), "n"}, {mirrored(outputCurve(typical, 0)), "p"},
		{mirrored(kongProcess.curve(1e-6, 0, 0, steps(0, 3, 0.1))), "p"},
	} {
		if got := extract.FindPolarity(test.curve); got != test.want {
			t.Errorf("got %q, want %q, for %+v", got, test.want, test.curve)
		}
	}
}

func TestUnknownConditionsAreSaid(t *testing.T) {
	c := degraded.transfer(0.05)
	known := get(t, last("linear-extrapolation", one(c), none), "vt")
	c.Temperature = 0
	if text := complaint(last("linear-extrapolation", one(c), none)); text != "" {
		t.Errorf("the temperature does not matter here: %s", text)
	}
	if r := last("tcr", one(c), none); !has(r, codes.TemperatureAssumed) || r.Conditions.Temperature != 0 {
		t.Errorf("%+v", r)
	}
	c.VD = nil
	r := last("linear-extrapolation", one(c), none)
	want(t, r, "vt", known.Value+0.025, 1e-9)
	if !has(r, codes.VDSUnknown) || r.Conditions.VDS != nil || !refusedAs(last("tcr", one(c), none), codes.VDSUnknown) {
		t.Errorf("%+v", r)
	}
}

func TestNoiseFloorAndWindowAreFoundOrGiven(t *testing.T) {
	c := noisy(transfer(typical, 300, 0.05, steps(-0.2, 1.2, 0.005)), 0.004, 2e-12, seeded(1))
	found := last("tcr", one(c), none)
	if fit := found.Fit; math.Abs(fit.Noise/0.004-1) > 0.25 || math.Abs(fit.Floor/2e-12-1) > 0.4 ||
		fit.Window.From > 0.25 || fit.Window.To < 0.5 {
		t.Errorf("found %+v", fit)
	}
	given := last("tcr", one(c), extract.Options{Noise: 0.012, Floor: 6e-12})
	if ratio := get(t, given, "vt").U / get(t, found, "vt").U; given.Fit.Noise != 0.012 || given.Fit.Floor != 6e-12 ||
		ratio < 2 || ratio > 4 {
		t.Errorf("three times the noise gives %.1f times the uncertainty, and %+v", ratio, given.Fit)
	}
	window := extract.Window{From: -1, To: -0.7}
	if fit := last("y-function", one(mirrored(c)),
		extract.Options{Window: &window}).Fit; math.Abs(fit.Window.From+1)+math.Abs(fit.Window.To+0.7) > 1e-9 ||
		fit.Points != 61 {
		t.Errorf("given %+v, it used %+v", window, fit)
	}
}

func TestSystematicErrorBoundsAnOffsetInVDS(t *testing.T) {
	c := typical.transfer(0.023)
	c.VD, c.VoltageError = constant(0.013, len(c.VG)), 0.01
	r := last("gm-id", one(c), none)
	vt, is := get(t, r, "vt"), get(t, r, "is")
	if shift := math.Abs(vt.Value - typical.acmThreshold()); math.Abs(vt.Systematic-0.01-shift) > 0.2*shift ||
		vt.U > 2e-5 {
		t.Errorf("the offset moves VT by %g, but %+v", shift, vt)
	}
	if math.Abs(is.Value-typical.ispec/4) > is.Systematic ||
		!strings.Contains(complaint(r), "offset may be 10 mV against a VDS of 13 mV") {
		t.Errorf("%+v", r)
	}
	c.MeasuredVDS = true
	if r := last("gm-id", one(c), none); get(t, r, "vt").Systematic != 0.01 || complaint(r) != "" {
		t.Errorf("%+v", r)
	}
}

func TestAdaptiveSamplingGivesTheDenseAnswer(t *testing.T) {
	for _, m := range []transistor{brews{}, typical} {
		dense := get(t, last("gm-id", one(transfer(m, 300, 0.013, steps(0, 1.2, 0.005))), none), "vt").Value
		sparse := transfer(m, 300, 0.013, adaptiveGates(dense))
		for seed := range uint64(20) {
			r := last("gm-id", one(noisy(sparse, 0.0003, 3e-14, seeded(seed))), none)
			if want(t, r, "vt", dense, 0.5e-3); complaint(r) != "" {
				t.Error(complaint(r))
			}
		}
	}
}

func TestConstantCurrentCriteria(t *testing.T) {
	for _, c := range []extract.Curve{typical.transfer(phit(300) / 2), typical.transfer(1),
		diode(typical, 300, steps(0, 1, 0.02))} {
		r := last("constant-current", one(c), knownIS)
		if want(t, r, "vt", typical.acmThreshold(), 1e-5); r.Definition != "acm" {
			t.Error(r.Definition)
		}
	}
	c := typical.transfer(0.05)
	c.Width, c.Length = 4e-6, 2e-6
	expected := bisect(func(vg float64) float64 { return typical.current(vg, 0, 0.05) - 2e-7 }, 0, 1)
	for _, o := range []extract.Options{{Current: 2e-7}, {CurrentPerSquare: 1e-7}, {}} {
		r := last("constant-current", one(c), o)
		if want(t, r, "vt", expected, 1e-5); r.Definition != "current" ||
			(o == none) != has(r, codes.CriterionUnknown) {
			t.Errorf("%+v", r)
		}
	}
	want(t, last("gcc", one(typical.transfer(1)), knownIS), "vt", typical.vt, 1e-5)
}

func TestErrorsOfTheSpecificCurrentReachTheThreshold(t *testing.T) {
	c, o := diode(typical, 300, steps(0, 1, 0.02)), knownIS
	o.SpecificCurrent *= 1.01
	shift := get(t, last("constant-current", one(c), o), "vt").Value - typical.acmThreshold()
	o.SpecificCurrentU, o.SpecificCurrentSystematic = 0.01*o.SpecificCurrent, 0.01*o.SpecificCurrent
	forced := extract.Curve{
		VG: constant(0.46, 3), VD: constant(0.46, 3), ID: constant(3*o.SpecificCurrent, 3), Sampling: extract.Forced,
	}
	for _, r := range extract.Run("constant-current", []extract.Curve{c, forced}, o) {
		if vt := get(t, r, "vt"); math.Abs(vt.U/shift-1) > 0.02 || math.Abs(vt.Systematic/shift-1) > 0.02 {
			t.Errorf("1 %% of IS moves VT by %g, but %+v", shift, vt)
		}
	}
}

func TestForcedCurrent(t *testing.T) {
	gates := []float64{-0.4600, -0.4602, -0.4604, -0.4602}
	c := extract.Curve{VG: gates, VD: gates, ID: constant(-4.5e-7, 4), Sampling: extract.Forced}
	r := last("constant-current", one(c), knownIS)
	if want(t, r, "vt", -0.4602, 1e-9); math.Abs(get(t, r, "vt").U-8.165e-5) > 1e-8 || complaint(r) != "" {
		t.Errorf("%+v", r)
	}
	for factor, refused := range map[float64]bool{1.05: false, 3: true} {
		r := last("constant-current", one(c), extract.Options{SpecificCurrent: factor * knownIS.SpecificCurrent})
		if !has(r, codes.ForcedCurrentDiffers) || refused != (r.Error != "") {
			t.Errorf("%+v", r)
		}
	}
}

func searched(gates ...float64) extract.Curve {
	c := transfer(typical, 300, phit(300)/2, gates)
	c.Sampling = extract.Searched
	return c
}

func TestSearchedCurrent(t *testing.T) {
	for _, c := range []extract.Curve{searched(0, 1.2, 0.6, 0.4, 0.47, 0.46, 0.4603, 0.4603), searched(0.455, 0.463),
		searched(0.4602, 0.4602), searched(0.44, 0.459)} {
		r := last("constant-current", one(mirrored(c)), knownIS)
		want(t, r, "vt", -typical.acmThreshold(), min(0.3e-3, 2*get(t, r, "vt").U))
	}
	if r := last("constant-current", one(searched(0, 0.1, 0.2)), knownIS); !refusedAs(r, codes.CriterionNotMet) {
		t.Errorf("%+v", r)
	}
}

func TestFigures(t *testing.T) {
	r := last("figures", one(withCurrent(transfer(typical, 300, 0.05, steps(-0.3, 1.2, 0.01)),
		func(_, id float64) float64 { return id + 1e-14 })), none)
	want(t, r, "swing", math.Ln10*typical.n*phit(300), 1e-4)
	want(t, r, "gm_max", (typical.current(1.2, 0, 0.05)-typical.current(1.199, 0, 0.05))/0.001, 2e-8)
	want(t, r, "i_on", typical.current(1.2, 0, 0.05), 1e-13)
	want(t, r, "i_off", 1e-14, 2e-16)

	r = last("figures", one(mirrored(outputCurve(typical, 0.05))), none)
	resistance := 1e-6 / typical.current(1, 0, 1e-6)
	want(t, r, "r_on", resistance, 0.002*resistance)
	want(t, r, "g_out", 0.05*typical.current(1, 0, 1.5), 1e-10)
}

func TestWeakInversionLaw(t *testing.T) {
	ideal := last("weak-inversion", one(typical.transfer(0.013)), none)
	if want(t, ideal, "deviation", 0, 0.01); get(t, ideal, "decades").Value < 4 {
		t.Errorf("%+v", ideal)
	}
	if r := last("weak-inversion", one(transfer(softplus{vt: 0.45}, 300, 0.013, steps(0, 1, 0.01))), none); !has(r,
		codes.LawMisfit) {
		t.Errorf("a softer knee should break the law: %+v", r)
	}
}

func TestAutoChoosesByBiasAndShape(t *testing.T) {
	for expected, curves := range map[string][]extract.Curve{
		"gm-id tcr linear-extrapolation y-function figures": one(degraded.transfer(0.05)),
		"tcr sqrt-extrapolation figures":                    one(degraded.transfer(1)),
		"tcr sqrt-extrapolation figures vt-vds":             {degraded.transfer(1), degraded.transfer(0.8)},
		"h-function power-law sqrt-extrapolation figures":   one(diode(paperTFT, 0, steps(0, 20, 0.5))),
		"conductance length-series chern":                   kongProcess.series(),
		"conductance drain-offset":                          kongProcess.offsets(1e-6, 0),
		"gch-id":                                            sourceSweeps(typical, 300, 0.44, 0.48),
		"figures":                                           one(outputCurve(typical, 0.05)),
	} {
		var methods []string
		for _, r := range extract.Auto(curves, none) {
			if r.Error != "" {
				t.Errorf("%s: %s", r.Method, r.Error)
			}
			if !slices.Contains(methods, r.Method) {
				methods = append(methods, r.Method)
			}
		}
		if got := strings.Join(methods, " "); got != expected {
			t.Errorf("got %s, want %s", got, expected)
		}
	}
	open := noisy(withCurrent(typical.transfer(0.05), func(_, _ float64) float64 { return 0 }), 0, 1e-12, seeded(1))
	if results := extract.Auto(one(open), none); len(results) != 1 || results[0].Error == "" {
		t.Errorf("an open device gives %+v", results)
	}
}

func BenchmarkTCR(b *testing.B) {
	for name, noise := range map[string]float64{"noisy": 0.002, "clean": 0} {
		curves := one(noisy(typical.transfer(0.05), noise, noise*5e-10, seeded(1)))
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				extract.Run("tcr", curves, none)
			}
		})
	}
}

func BenchmarkAuto(b *testing.B) {
	curves := one(noisy(degraded.transfer(0.05), 0.002, 1e-12, seeded(1)))
	b.ReportAllocs()
	for b.Loop() {
		extract.Auto(curves, none)
	}
}
