package extract_test

import (
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/vtstation/vtstation/extract"
)

// subject is a method and a noisy curve that suits it.
type subject struct {
	method  string
	curve   extract.Curve
	options extract.Options
}

func (s subject) run(c extract.Curve) extract.Result { return last(s.method, one(c), s.options) }

func devices(t *rapid.T) ekv {
	return ekv{
		vt: rapid.Float64Range(-1, 1.5).Draw(t, "vt"), n: rapid.Float64Range(1.05, 1.7).Draw(t, "n"),
		ispec: rapid.Float64Range(1e-7, 1e-5).Draw(t, "ispec"), theta: rapid.Float64Range(0.2, 0.6).Draw(t, "theta"),
		kelvin: rapid.Float64Range(230, 400).Draw(t, "kelvin"),
	}
}

func subjects(t *rapid.T) subject {
	m := devices(t)
	linear := []string{
		"gm-id", "tcr", "ctcr", "constant-current", "conductance", "linear-extrapolation", "y-function",
		"second-derivative", "weak-inversion",
	}
	saturated := []string{"gcc", "sqrt-extrapolation", "h-function", "power-law"}
	s := subject{method: rapid.SampledFrom(slices.Concat(linear, saturated)).Draw(t, "method"),
		options: extract.Options{SpecificCurrent: m.ispec / 4}}
	vds := 0.02
	if slices.Contains(saturated, s.method) {
		vds = 1.5
	}
	curve := transfer(m, m.kelvin, vds, steps(m.vt-0.5, m.vt+0.9, 0.02))
	s.curve = noisy(curve, 0.001, 1e-13, seeded(rapid.Uint64().Draw(t, "seed")))
	return s
}

func threshold(t *rapid.T, r extract.Result) extract.Parameter {
	vt, ok := r.Parameters.Get("vt")
	if !ok {
		t.Fatalf("%s: %s", r.Method, r.Error)
	}
	return vt
}

func sameThreshold(t *rapid.T, r extract.Result, expected float64) {
	if vt := threshold(t, r); math.Abs(vt.Value-expected) > 1e-6 {
		t.Fatalf("%s: VT is %.9f, want %.9f", r.Method, vt.Value, expected)
	}
}

func TestShiftingTheGateShiftsTheThreshold(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, shift := subjects(t), rapid.Float64Range(-5, 5).Draw(t, "shift")
		shifted := s.curve
		shifted.VG = mapped(s.curve.VG, func(vg float64) float64 { return vg + shift })
		sameThreshold(t, s.run(shifted), threshold(t, s.run(s.curve)).Value+shift)
	})
}

func TestScalingTheCurrentLeavesTheThreshold(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, factor := subjects(t), math.Pow(10, rapid.Float64Range(-6, 4).Draw(t, "decades"))
		expected := threshold(t, s.run(s.curve)).Value
		s.curve.ID = mapped(s.curve.ID, func(id float64) float64 { return id * factor })
		s.options.SpecificCurrent *= factor
		sameThreshold(t, s.run(s.curve), expected)
	})
}

func TestMirroringThePolarityMirrorsTheThreshold(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := subjects(t)
		n, p := s.run(s.curve), s.run(mirrored(s.curve))
		sameThreshold(t, p, -threshold(t, n).Value)
		if n.Polarity != extract.NChannel || p.Polarity != extract.PChannel ||
			*p.Conditions.VDS != -*n.Conditions.VDS || p.Fit.Window.From != -n.Fit.Window.To {
			t.Fatalf("not mirrored: %+v and %+v", n, p)
		}
	})
}

func TestReversingTheSweepChangesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := subjects(t)
		if diff := cmp.Diff(s.run(s.curve), s.run(reversed(s.curve))); diff != "" {
			t.Fatal(diff)
		}
	})
}

func TestChargeBasedThresholdOnAnyDeviceBiasAndSteps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := devices(t)
		m.theta = 0
		step, uneven := rapid.Float64Range(0.004, 0.05).Draw(t, "step"),
			rapid.Float64Range(0, 0.6).Draw(t, "unevenness")
		random := seeded(rapid.Uint64().Draw(t, "seed"))
		gates := mapped(steps(m.vt-0.55, m.vt+0.5, step), func(vg float64) float64 {
			return vg + step*uneven*random.Float64()
		})
		curve := one(transfer(m, m.kelvin, rapid.Float64Range(0.005, 1.5).Draw(t, "vds"), gates))
		for method, expected := range map[string]float64{"tcr": m.vt, "gm-id": m.acmThreshold()} {
			r := last(method, curve, extract.Options{})
			if vt := threshold(t, r); math.Abs(vt.Value-expected) > 0.4e-3 {
				t.Fatalf("%s: VT is %.5f, want %.5f: %+v", method, vt.Value, expected, r)
			}
			if n, _ := r.Parameters.Get("n"); math.Abs(n.Value-m.n) > 0.003 {
				t.Fatalf("%s: n is %.4f, want %.4f", method, n.Value, m.n)
			}
		}
	})
}

func TestPowerLawOnAnyTFT(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := tft{
			vt: rapid.Float64Range(-4, 6).Draw(t, "vt"), m: rapid.Float64Range(1.8, 4).Draw(t, "m"), k: 3e-9,
			off: 1e-13,
		}
		curve := transfer(m, 0, 30, steps(-6, 20, rapid.SampledFrom([]float64{0.1, 0.25, 0.5}).Draw(t, "step")))
		for _, method := range []string{"h-function", "power-law"} {
			r := last(method, one(curve), extract.Options{})
			exponent, _ := r.Parameters.Get("m")
			k, _ := r.Parameters.Get("k")
			if vt := threshold(t, r); math.Abs(vt.Value-m.vt) > 0.01 || math.Abs(exponent.Value-m.m) > 0.005 ||
				math.Abs(k.Value/m.k-1) > 0.02 || len(r.Warnings) > 0 {
				t.Fatalf("%+v gives %+v", m, r)
			}
		}
	})
}
