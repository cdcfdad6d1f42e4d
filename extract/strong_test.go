package extract_test

import (
	"math"
	"testing"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
)

func TestFloorDoesNotPassForAPoorerSwing(t *testing.T) {
	soft := softplus{vt: 0.6}
	truth := 0.01 / math.Log10(soft.current(0.01, 0, 0.05)/soft.current(0, 0, 0.05))
	clean := transfer(soft, 300, 0.05, steps(0, 1.5, 0.05))
	floor := soft.current(soft.vt, 0, 0.05) / 300
	var sum tally
	for seed := range uint64(40) {
		r := last("figures", one(noisy(clean, 0.002, floor, seeded(seed))), none)
		swing := get(t, r, "swing")
		if sum.add(swing.Value-truth, swing.U); len(r.Warnings) > 0 {
			t.Errorf("seed %d: %q", seed, r.Warnings)
		}
	}
	if math.Abs(sum.bias()) > 0.08*truth || sum.coverage() < 0.85 {
		t.Errorf("bias %.2g of %.2g V, coverage %.2f", sum.bias(), truth, sum.coverage())
	}
}

// With large steps, no difference of the readings can show that the gain changes between two current ranges.
func TestUnseenStepOfGainIsInATangentsBudget(t *testing.T) {
	clean := transfer(degraded, 300, 0.05, steps(0, 1.5, 0.1))
	truth := get(t, last("linear-extrapolation", one(clean), none), "vt").Value
	for _, edge := range []float64{0.55, 0.65, 0.75} {
		scale := 1e-5 / degraded.current(edge, 0, 0.05)
		c := withCurrent(clean, func(vg, id float64) float64 { return scale * id * (1 + math.Copysign(1e-3, vg-edge)) })
		vt := get(t, last("linear-extrapolation", one(c), none), "vt")
		if miss := math.Abs(vt.Value - truth); vt.Budget.Instrument < miss/2 || vt.U > 4e-3 {
			t.Errorf("a step at %g V moves VT by %.2g: %+v", edge, miss, vt)
		}
	}
}

func TestContactUnderTheNoiseIsInTheBudget(t *testing.T) {
	device := softTFT{vt: 1, m: 2.2, tail: 0.3, resistance: 7e5}
	clean := diode(device, 300, steps(-4, 15, 0.25))
	for _, method := range []string{"h-function", "power-law"} {
		wrong := 0
		for seed := range uint64(60) {
			r := last(method, one(noisy(clean, 0.005, 1e-12, seeded(seed))), none)
			vt := get(t, r, "vt")
			if !has(r, codes.ContactDrop) && vt.Budget.Model == 0 {
				t.Errorf("%s, seed %d: no allowance in %+v", method, seed, vt)
			}
			if math.Abs(vt.Value-device.vt) > 3*vt.U {
				wrong++
			}
		}
		if wrong > 8 {
			t.Errorf("%s is over 3u off in %d runs of 60", method, wrong)
		}
	}
}

func TestCurveThatBendsOverGetsAPartialPowerLaw(t *testing.T) {
	bent := typical.with(func(m *ekv) { m.theta = 2.5 })
	c := transfer(bent, 300, 0.05, steps(0, 1.8, 0.05))
	tangent := get(t, last("linear-extrapolation", one(c), none), "vt").Value
	for _, method := range []string{"h-function", "power-law"} {
		r := last(method, one(c), none)
		want(t, r, "vt", tangent, 0.05)
		wantCode(t, r, codes.LawMisfit)
	}
}

// The window ends at VT + VDS, and a lower window gives a lower VT.
func TestSaturatedWindowDoesNotSlideIntoTheKnee(t *testing.T) {
	c := transfer(degraded, 300, 0.6, steps(-0.3, 1.3, 0.05))
	for _, method := range []string{"h-function", "power-law"} {
		r := last(method, one(c), none)
		want(t, r, "vt", degraded.vt, 0.12)
		want(t, r, "m", 2, 0.7)
	}
}

func TestSmallThetaTwoIsInTheBudget(t *testing.T) {
	for _, theta2 := range []float64{0.012, -0.012} {
		device := roughChannel{vt: 0.5, theta: 0.2, theta2: theta2}
		c := noisy(transfer(device, 300, 0.05, steps(0, 2.5, 0.02)), 3e-4, 1e-13, seeded(1))
		vt := get(t, last("y-function", one(c), none), "vt")
		if miss := math.Abs(vt.Value - device.vt); miss > 2*vt.U || vt.U > 0.015 {
			t.Errorf("θ2 of %g moves VT by %.2g: %+v", theta2, miss, vt)
		}
	}
}

func TestStepOfGainIsInAPowerLawsBudget(t *testing.T) {
	c := withCurrent(diode(paperTFT, 300, steps(0, 20, 0.1)), func(_, id float64) float64 {
		return id * (1 + 1.5e-3*math.Cos(math.Pi*math.Floor(math.Log10(id))))
	})
	for _, method := range []string{"h-function", "power-law"} {
		vt := get(t, last(method, one(noisy(c, 3e-4, 1e-13, seeded(1))), none), "vt")
		if miss := math.Abs(vt.Value - paperTFT.vt); miss > 2*vt.U || vt.Budget.Instrument < vt.Budget.Scatter {
			t.Errorf("%s is %.2g off: %+v", method, miss, vt)
		}
	}
}

func TestFamilyOfThinFilmsPlotsTheirOwnMethods(t *testing.T) {
	var curves []extract.Curve
	for _, vt := range []float64{1, 1.2, 1.5} {
		curves = append(curves, diode(softTFT{vt: vt, m: 2.4, tail: 0.4}, 300, steps(-4, 20, 0.25)))
	}
	plots := last("matching", curves, extract.Options{Plots: true, Base: "h-function"}).Plots
	if len(plots) != 2 || plots[1].Series[0].Label != "h-function" || plots[1].Series[1].Label != "power-law" {
		t.Errorf("%+v", plots)
	}
}

func TestRisingSlopeAtTheEndIsNoGlitch(t *testing.T) {
	for name, clean := range map[string]extract.Curve{
		"square law": transfer(typical, 300, 1.2, steps(0, 1.2, 0.01)),
		"thin film":  diode(paperTFT, 300, steps(0, 20, 0.25)),
	} {
		truth := get(t, last("figures", one(clean), none), "gm_max").Value
		if n := len(clean.ID); truth < (clean.ID[n-1]-clean.ID[n-3])/(clean.VG[n-1]-clean.VG[n-3]) {
			t.Errorf("%s: gm_max is only %g", name, truth)
		}
		for seed := range uint64(20) {
			want(t, last("figures", one(noisy(clean, 1e-3, 1e-12, seeded(seed))), none), "gm_max", truth, 0.05*truth)
		}
	}
}
