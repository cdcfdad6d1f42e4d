package extract_test

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
)

var degraded = typical.with(func(m *ekv) { m.theta = 0.3 })

// sweepMethods gives each method for one gate sweep the VDS that suits it.
var sweepMethods = map[string]float64{
	"gm-id": 0.013, "tcr": 0.05, "ctcr": 0.05, "constant-current": 0.05, "conductance": 0.05,
	"linear-extrapolation": 0.05,
	"y-function":           0.05, "second-derivative": 0.05, "weak-inversion": 0.013, "figures": 0.05,
	"gcc": 1.2, "sqrt-extrapolation": 1.2, "h-function": 1.2, "power-law": 1.2,
}

var knownIS = extract.Options{SpecificCurrent: typical.ispec / 4}

// complaint is everything that a result says in words.
func complaint(r extract.Result) string { return r.Error + strings.Join(r.Warnings, "\n") }

// has reports whether the result carries any of the codes.
func has(r extract.Result, causes ...codes.Entry) bool {
	return slices.ContainsFunc(causes, func(e codes.Entry) bool { return r.Diagnostics.Has(e.Code) })
}

func refusedAs(r extract.Result, cause codes.Entry) bool { return r.Error != "" && has(r, cause) }

func wantCode(t *testing.T, r extract.Result, causes ...codes.Entry) {
	t.Helper()
	if !has(r, causes...) {
		t.Errorf("%s should give %s: %v %v", r.Method, causes[0].Code, r.Parameters, r.Diagnostics)
	}
}

func withCurrent(c extract.Curve, f func(vg, id float64) float64) extract.Curve {
	id := make([]float64, len(c.ID))
	for i := range id {
		id[i] = f(c.VG[i], c.ID[i])
	}
	c.ID = id
	return c
}

func part(c extract.Curve, from, to int) extract.Curve {
	for _, column := range columns(&c) {
		if *column != nil {
			*column = (*column)[from:to]
		}
	}
	return c
}

type fault struct {
	name    string
	damage  func(extract.Curve) extract.Curve
	causes  []codes.Entry // the refusal or a warning must have one of these
	figures string        // a pattern for the figures that its message must give
	refuse  bool          // a warning is not enough
}

func faults() []fault {
	by := func(causes ...codes.Entry) []codes.Entry { return causes }
	replace := func(f func(vg, id float64) float64) func(extract.Curve) extract.Curve {
		return func(c extract.Curve) extract.Curve { return withCurrent(c, f) }
	}
	clamp := func(c extract.Curve) extract.Curve {
		return withCurrent(c, func(_, id float64) float64 { return min(id, c.ID[95]) })
	}
	return []fault{
		{"open", replace(func(_, _ float64) float64 { return 0 }),
			by(codes.NoChannelCurrent), "", true},
		{"short", replace(func(_, _ float64) float64 { return 1e-3 }),
			by(codes.NoGateControl), "", true},
		{"never on", func(c extract.Curve) extract.Curve {
			return part(c, 0, 33)
		}, by(codes.SweepEndsEarly, codes.CriterionNotMet), "", false},
		{"never off", func(c extract.Curve) extract.Curve {
			return part(c, 60, 121)
		}, by(codes.SweepStartsOn, codes.StartHidesPlateau, codes.CriterionNotMet, codes.PeakNotFound,
			codes.SweepEndsEarly), "never turns (the device )?off|from off", false},
		{"parallel leakage", func(c extract.Curve) extract.Curve {
			return withCurrent(c, func(_, id float64) float64 { return id + c.ID[120]/3 })
		}, by(codes.OffLeakage), "", true},
		{"some parallel leakage", func(c extract.Curve) extract.Curve {
			return withCurrent(c, func(_, id float64) float64 { return id + c.ID[120]/50 })
		}, by(codes.OffLeakage, codes.FloorHidesPlateau, codes.SweepStartsOn, codes.CriterionNotMet,
			codes.PeakNotFound), "leak|turns off|edge|no peak", false},
		{"too few points", func(c extract.Curve) extract.Curve {
			return part(c, 44, 48)
		}, by(codes.TooFewPoints), "", true},
		{"VDS of zero", func(c extract.Curve) extract.Curve {
			c.VD = constant(0, len(c.VD))
			return c
		}, by(codes.VDSZero), "", true},
		{"broken oxide", func(c extract.Curve) extract.Curve {
			c.IG = mapped(c.VG, func(vg float64) float64 { return vg / 1e4 })
			return withCurrent(c, func(vg, id float64) float64 { return id - vg/2e4 })
		}, by(codes.GateCurrent), "", true},
		{"gate shorted to the drain", replace(func(vg, id float64) float64 { return id + (0.05-vg)/1e3 }),
			by(codes.NotChannelCurrent), "", true},
		{"gate leak, not measured", func(c extract.Curve) extract.Curve {
			return withCurrent(c, func(vg, id float64) float64 { return id - 0.6*vg*c.ID[120] })
		}, by(codes.NotChannelCurrent), "", true},
		{"contact improves", replace(func(vg, id float64) float64 { return id * (1.1 + math.Copysign(0.1, vg-0.905)) }),
			by(codes.CurrentStep), `\+2\d % at -?910 mV`, false},
		{"range change", replace(func(vg, id float64) float64 { return id * (1 - math.Copysign(0.04, vg-0.505)) }),
			by(codes.CurrentStep), "-[78] % at -?510 mV", false},
		{"clamped below threshold", func(c extract.Curve) extract.Curve {
			return withCurrent(c, func(_, id float64) float64 { return min(id, c.ID[42]) })
		}, by(codes.PointsInCompliance), "", false},
		{"clamped", clamp, by(codes.PointsInCompliance), "with no flag", false},
		{"in compliance", func(c extract.Curve) extract.Curve {
			c.Flags = slices.Concat(make([]extract.Flag, 95), slices.Repeat([]extract.Flag{extract.InCompliance}, 26))
			return clamp(c)
		}, by(codes.PointsInCompliance), "26 points", false},
		{"NaN", replace(func(vg, id float64) float64 { return id + 0*math.Log(math.Abs(vg-0.5)-0.001) }),
			by(codes.InvalidPoints), "1 point left", false},
		{"spike", replace(func(vg, id float64) float64 { return id * (1 + math.Exp(-1e6*(vg-0.42)*(vg-0.42))) }),
			by(codes.OutlierLeftOut), "420 mV", false},
		{"dropout", replace(func(vg, id float64) float64 { return id * (1 - math.Exp(-1e6*(vg-0.6)*(vg-0.6))) }),
			by(codes.OutlierLeftOut), "600 mV", false},
		{"lifted probe", replace(func(vg, id float64) float64 {
			return id * (1 - math.Exp(-math.Pow((vg-0.905)/0.03, 40)))
		}),
			by(codes.ContactLost), "", false},
		{"probe lost for good", replace(func(vg, id float64) float64 { return id * min(max(1e3*(1.105-vg), 0), 1) }),
			by(codes.ContactLost), "", false},
		{"wrong polarity", func(c extract.Curve) extract.Curve {
			c.Polarity = extract.PChannel
			return c
		}, by(codes.WrongPolarity), "", true},
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for method, vds := range sweepMethods {
		healthy := degraded.transfer(vds)
		for _, f := range faults() {
			for seed := range uint64(4) { // the first is free of noise
				c := f.damage(healthy)
				if seed > 0 {
					c = noisy(c, 0.002, 1e-12, seeded(seed))
				}
				if seed%2 == 1 && c.Polarity == "" {
					c = mirrored(c)
				}
				r := last(method, one(c), knownIS)
				advises := strings.Contains(complaint(r), "; ")
				named := has(r, f.causes...) && regexp.MustCompile(f.figures).MatchString(complaint(r)) && advises
				if (!named || f.refuse && r.Error == "") && method+f.name != "figuresnever on" {
					t.Errorf("%s, %s, seed %d: %v %#v", method, f.name, seed, r.Parameters, r.Diagnostics)
				}
			}
		}
	}
}

func TestBadPointsDoNotMoveTheThreshold(t *testing.T) {
	healthy := noisy(degraded.transfer(0.05), 0.001, 1e-13, seeded(1))
	for _, f := range faults() {
		if !slices.Contains([]string{"clamped", "in compliance", "NaN", "spike", "dropout"}, f.name) {
			continue
		}
		for _, method := range []string{"tcr", "linear-extrapolation"} {
			r := last(method, one(f.damage(healthy)), extract.Options{})
			want(t, r, "vt", get(t, last(method, one(healthy), extract.Options{}), "vt").Value, 0.5e-3)
			if r.Fit.Excluded == 0 {
				t.Errorf("%s, %s: no point is recorded as excluded", method, f.name)
			}
		}
	}
}

func TestHealthyCurvesGiveNoWarnings(t *testing.T) {
	for method, vds := range sweepMethods {
		healthy := transfer(degraded, 300, vds, steps(0, 1.3, 0.01))
		for seed := range uint64(15) {
			r := last(method, one(noisy(healthy, 0.002, 1e-14, seeded(seed))), knownIS)
			if text := complaint(r); text != "" {
				t.Errorf("%s, seed %d: %s", method, seed, text)
			}
		}
	}
}

func TestHiddenPlateau(t *testing.T) {
	healthy := typical.transfer(0.05)
	for name, c := range map[string]extract.Curve{
		"noise":              noisy(healthy, 0.001, 1e-9, seeded(1)),
		"much noise":         noisy(healthy, 0.001, 2e-8, seeded(1)),
		"late start":         part(healthy, 34, 121),
		"gate leak, outward": withCurrent(healthy, func(vg, id float64) float64 { return id - vg*1e-8 }),
		"slight gate leak":   withCurrent(healthy, func(vg, id float64) float64 { return id + vg*1e-9 }),
		"gate leak, inward":  withCurrent(healthy, func(vg, id float64) float64 { return id + vg*1e-8 }),
	} {
		r := last("tcr", one(c), extract.Options{})
		if !has(r, codes.FloorHidesPlateau, codes.StartHidesPlateau, codes.BaselineRemoved) {
			t.Errorf("%s: %v %q", name, r.Parameters, complaint(r))
		}
		if vt, ok := r.Parameters.Get("vt"); ok && math.Abs(vt.Value-typical.vt) > 2*vt.U {
			t.Errorf("%s: the widened uncertainty misses the truth: %+v", name, vt)
		}
	}
}

func TestSmallLeakageOrOffsetLeavesTheThreshold(t *testing.T) {
	for _, offset := range []float64{-3e-12, 3e-12} {
		for seed := range uint64(10) {
			c := withCurrent(transfer(typical, 300, 0.05, steps(-0.2, 1, 0.01)), func(_, id float64) float64 {
				return id + offset
			})
			want(t, last("tcr", one(noisy(c, 0.001, 1e-13, seeded(seed))), extract.Options{}), "vt", typical.vt, 1.2e-3)
		}
	}
}

func TestLiftedProbeOnAnOutputCurve(t *testing.T) {
	healthy := outputCurve(typical.with(func(m *ekv) { m.vt = -0.6 }), 0.05)
	for from := range healthy.ID {
		c := noisy(healthy, 0.0005, 0, seeded(1))
		clear(c.ID[from:min(from+6, len(c.ID))])
		if r := last("figures", one(noisy(c, 0, 1e-12, seeded(1))), none); !has(r, codes.ContactLost, codes.ContactLate,
			codes.CurrentStep, codes.OutlierLeftOut, codes.NoChannelCurrent, codes.NoOnResistance) {
			t.Errorf("lifted from point %d: %+v", from, r)
		}
	}
}

func TestSweepsThatMissWeakInversion(t *testing.T) {
	soft := softplus{vt: 0.45}
	whole := get(t, last("tcr", one(transfer(soft, 300, 0.05, steps(0, 1.2, 0.01))), none), "vt")
	late := last("tcr", one(transfer(soft, 300, 0.05, steps(0.28, 1.2, 0.01))), none)
	if want(t, late, "vt", whole.Value, 2*get(t, late, "vt").U); !has(late, codes.StartHidesPlateau) {
		t.Errorf("gm/ID is still rising at the start: %+v", late)
	}
	landing := typical.transfer(0.05)
	clear(landing.ID[:28])
	if r := last("tcr", one(noisy(landing, 0.001, 1e-13, seeded(1))), none); !has(r, codes.ContactLate) {
		t.Errorf("a probe lands late: %+v", r)
	}
	if r := last("power-law", one(diode(paperTFT, 300, steps(0, 20, 2.5))), none); !has(r, codes.TooFewPoints) {
		t.Errorf("%+v", r)
	}
}

func TestLeakingGateIsWarnedOf(t *testing.T) {
	c := typical.transfer(0.05)
	c.IG = mapped(c.VG, func(vg float64) float64 { return vg * 1e-9 })
	if r := last("tcr", one(c), extract.Options{}); r.Error != "" || !has(r, codes.GateCurrent) {
		t.Errorf("%+v", r)
	}
}

func TestWrongBiasRegion(t *testing.T) {
	linear, saturated, tied := degraded.transfer(0.02), degraded.transfer(1.2),
		diode(degraded, 300, steps(0, 1.2, 0.01))
	for _, test := range []struct {
		methods string
		curve   extract.Curve
		cause   codes.Entry
		advice  string // the method that the message must name
	}{
		{"gm-id linear-extrapolation y-function conductance second-derivative", saturated, codes.NotLinearRegion, ""},
		{"gm-id linear-extrapolation y-function conductance second-derivative", tied, codes.NotLinearRegion, ""},
		{"gcc sqrt-extrapolation", linear, codes.NotSaturated, ""},
		{"h-function power-law", typical.transfer(0.02), codes.NotSaturated, ""},
		{"tcr gm-id linear-extrapolation h-function conductance constant-current", outputCurve(typical, 0),
			codes.WrongKindOfCurve, ""},
		{"tcr gm-id linear-extrapolation", sourceSweeps(typical, 300, 0.45)[0], codes.WrongKindOfCurve, "use gch-id"},
		{"gch-id", linear, codes.WrongKindOfCurve, "use gm-id"},
		{"tcr y-function", kongProcess.curve(1e-6, 0, 0, steps(0, 3, 0.05)), codes.WrongKindOfCurve,
			"use the conductance method"},
	} {
		for method := range strings.FieldsSeq(test.methods) {
			r := last(method, one(test.curve), knownIS)
			wantCode(t, r, test.cause)
			wantComplaint(t, r, test.advice)
		}
	}
}

func TestMalformedInputIsRefused(t *testing.T) {
	good := typical.transfer(0.05)
	short, drifting := good, good
	short.VG, drifting.VD = good.VG[1:], mapped(good.VG, func(vg float64) float64 { return vg / 3 })
	for _, test := range []struct {
		cause  codes.Entry
		result extract.Result
	}{
		{codes.CurveLacksColumn, last("tcr", one(extract.Curve{}), extract.Options{})},
		{codes.MalformedCurve, last("tcr", one(short), extract.Options{})},
		{codes.SeveralSwept, last("tcr", one(drifting), extract.Options{})},
		{codes.UnknownMethod, last("TCR", one(good), extract.Options{})},
		{codes.BadExtractionOption, last("tcr", one(good), extract.Options{Noise: math.NaN()})},
		{codes.WindowTooNarrow, last("tcr", one(good), extract.Options{Window: &extract.Window{From: 5, To: 6}})},
		{codes.UnsuitableBase, last("vt-vds", one(good), extract.Options{Base: "figures"})},
		{codes.NoFamily, last("vt-vds", one(good), extract.Options{})},
		{codes.NoFamily, last("length-series", kongProcess.series()[:1], extract.Options{})},
	} {
		if r := test.result; !refusedAs(r, test.cause) {
			t.Errorf("want the refusal %s, got %+v", test.cause.Code, r)
		}
	}
}
