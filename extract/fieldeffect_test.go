package extract_test

import (
	"math"
	"slices"
	"testing"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// film is Shockley's transistor with a soft turn-on: 1 cm²/Vs on 10 nF/cm², and W/L = 20.
// Above the overdrive kink, if that is set, its charge counts for only the given share.
type film struct{ vt, theta, kink, share float64 }

const (
	filmMobility = 1e-4
	filmGain     = 20 * filmMobility * 1e-4
)

func (m film) current(vg, _, vd float64) float64 {
	const softness = 0.4 // volts
	soft := func(v float64) float64 { return softness * math.Log1p(math.Exp(v/softness)) }
	if m.kink > 0 {
		overdrive := soft(vg-m.vt) - (1-m.share)*soft(vg-m.vt-m.kink)
		return filmGain * overdrive * min(vd, overdrive/2)
	}
	const cells = 200
	sum := 0.0
	for k := range cells {
		sum += soft(vg-m.vt-vd*(float64(k)+0.5)/cells) * vd / cells
	}
	return filmGain * sum / (1 + m.theta*soft(vg-m.vt))
}

func (m film) sweep(vds float64) extract.Curve {
	c := noisy(transfer(m, 300, vds, steps(-10, 60, 0.5)), 1e-3, 1e-13, seeded(6))
	c.Width = 1e-3
	c.Length = 50e-6
	c.Cox = 1e-4
	return c
}

func TestFieldEffectInEachRegion(t *testing.T) {
	m := film{vt: 12}
	for _, c := range []struct {
		vds, reliability float64
		trend            string
	}{{0.5, 47.75 / 60, "mu_lin"}, {10, 43.0 / 60, "mu_lin"}, {60, 0.64, "mu_sat"}} {
		for _, curve := range []extract.Curve{m.sweep(c.vds), mirrored(m.sweep(c.vds)), reversed(m.sweep(c.vds))} {
			r := last("field-effect", one(curve), extract.Options{Plots: true})
			quiet(t, r)
			want(t, r, "mobility", filmMobility, 0.02*filmMobility)
			want(t, r, "reliability", c.reliability, 0.02)
			end := r.Trend.Value[len(r.Trend.Value)-10]
			if r.Trend.Name != c.trend || math.Abs(end/filmMobility-1) > 0.1 {
				t.Errorf("at %g V the trend is %s, and ends at %g", c.vds, r.Trend.Name, end)
			}
		}
	}
}

func TestFieldEffectTakesAnyFormOfTheCapacitance(t *testing.T) {
	c := film{vt: 12}.sweep(0.5)
	c.Cox = 0
	hasCode(t, last("field-effect", one(c), extract.Options{}), codes.GeometryUnknown)
	isFieldEffect := func(r extract.Result) bool { return r.Method == "field-effect" }
	if slices.ContainsFunc(extract.Auto(one(c), extract.Options{}), isFieldEffect) {
		t.Error("Auto ran field-effect with no capacitance")
	}
	c.Tox = oxide / 1e-4
	want(t, last("field-effect", one(c), extract.Options{}), "mobility", filmMobility, 0.02*filmMobility)
	c.Permittivity = 7.8
	want(t, last("field-effect", one(c), extract.Options{}), "mobility", filmMobility/2, 0.01*filmMobility)
	if !slices.ContainsFunc(extract.Auto(one(c), extract.Options{}), isFieldEffect) {
		t.Error("Auto did not run field-effect")
	}
}

func TestFieldEffectWarnsOfAKinkAndNotOfDegradation(t *testing.T) {
	for _, vds := range []float64{0.5, 60} {
		kinked := film{vt: 2, kink: 15, share: 0.5}.sweep(vds)
		r := last("field-effect", one(kinked), extract.Options{})
		hasCode(t, r, codes.MobilityKink)
		if reliability := get(t, r, "reliability").Value; reliability > 0.65 {
			t.Errorf("the reliability at %g V is %g", vds, reliability)
		}
		beyond := extract.Options{Window: &extract.Window{From: 30, To: 60}}
		r = last("field-effect", one(kinked), beyond)
		if vds < 1 {
			want(t, r, "mobility", filmMobility/2, 0.02*filmMobility)
		} else {
			want(t, r, "mobility", filmMobility/4, 0.02*filmMobility)
		}
		quiet(t, last("field-effect", one(film{vt: 2, theta: 0.008}.sweep(vds)), extract.Options{}))
	}
}

func TestFieldEffectWithoutVDSOrZero(t *testing.T) {
	linear := film{vt: 2, theta: 0.008}.sweep(0.5)
	linear.VD = nil
	if r := last("field-effect", one(linear), extract.Options{}); r.Error == "" {
		t.Errorf("a linear curve with no VDS gave %v", r.Parameters)
	}
	depletion := film{vt: 12}.sweep(0.5)
	depletion.VG = mapped(depletion.VG, func(v float64) float64 { return v - 60 })
	r := last("field-effect", one(depletion), extract.Options{})
	want(t, r, "mobility", filmMobility, 0.02*filmMobility)
	hasCode(t, r, codes.NoReliability)
}
