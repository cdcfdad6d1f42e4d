package extract_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
)

func shifted(by float64) ekv { return typical.with(func(m *ekv) { m.vt += by }) }

func drainFamily(dibl, halo float64) (curves []extract.Curve) {
	for _, vds := range []float64{0.01, 0.05, 0.3, 0.6, 1, 1.5} {
		curves = append(curves, shifted(halo*math.Exp(-vds/phit(300))-dibl*vds).transfer(vds))
	}
	return curves
}

func lengthFamily() (curves []extract.Curve) {
	for _, length := range []float64{1e-6, 0.1e-6, 10e-6} {
		c := shifted(-0.05 * 0.1e-6 / length).transfer(0.05)
		c.Length, c.Source = length, fmt.Sprint(length)
		curves = append(curves, c)
	}
	return curves
}

func bodyFamily() (curves []extract.Curve) {
	for _, vbs := range []float64{0, -0.5, -1} {
		c := shifted(0.4 * (math.Sqrt(0.8-vbs) - math.Sqrt(0.8))).transfer(0.05)
		c.VB = constant(vbs, len(c.VG))
		curves = append(curves, c)
	}
	return curves
}

// temperatureFamily has VDS = φt/2 to the nearest millivolt.
func temperatureFamily() (curves []extract.Curve) {
	for _, kelvin := range []float64{250, 300, 350, 400} {
		m := typical.with(func(m *ekv) { m.kelvin, m.vt = kelvin, m.vt-0.9e-3*(kelvin-300) })
		curves = append(curves, m.transfer(math.Round(500*phit(kelvin))/1000))
	}
	return curves
}

func matchingFamily() (curves []extract.Curve) {
	for i, offset := range []float64{-0.004, -0.002, 0, 0.002, 0.004} {
		c := shifted(offset).transfer(0.05)
		c.Device, c.Width, c.Length = fmt.Sprint("M", i), 2e-6, 1e-6
		curves = append(curves, c)
	}
	return curves
}

func TestTrends(t *testing.T) {
	type expected struct {
		name             string
		value, tolerance float64
		signed           bool
	}
	for method, test := range map[string]struct {
		curves []extract.Curve
		want   []expected
	}{
		"vt-vds": {drainFamily(0.03, 0.02), []expected{{"dibl", 0.03, 1e-4, false}, {"halo_rise",
			0.0136, 1e-4, false}, {"vt_high", 0.405, 1e-4, true}}},
		"vt-length": {lengthFamily(), []expected{{"roll_off", 0.0495, 1e-4, false}, {"vt_short",
			0.4, 1e-4, true}}},
		"vt-body": {bodyFamily(), []expected{{"gamma", 0.4, 1e-4, false}, {"vt0", 0.45, 1e-4, true}, {"dvt_dvbs",
			-0.1789, 1e-4, false}}},
		"vt-temperature": {temperatureFamily(), []expected{{"dvt_dt", -0.9e-3, 1e-6, true}, {"vt_300k",
			0.45, 1e-4, true}}},
		"matching": {append(matchingFamily(), matchingFamily()[0]), // one device is measured twice
			[]expected{{"mean", 0.45, 1e-4, true}, {"sigma", 3.162e-3, 1e-5, false}, {"a_vt", 6.325e-9, 2e-11, false},
				{"count", 5, 0, false}}},
		"gch-id": {sourceSweeps(typical, 300, 0.42, 0.45, 0.5),
			[]expected{{"vt", typical.acmThreshold(), 1e-5, true}, {"n", typical.n, 1e-3, false},
				{"is", typical.ispec / 4, 1e-10, false}}},
	} {
		for sign, curves := range map[float64][]extract.Curve{1: test.curves, -1: each(test.curves, mirrored)} {
			results := extract.Run(method, curves, extract.Options{Plots: true})
			r := results[len(results)-1]
			if len(results) != len(curves)+1 || r.Method != method || len(r.Plots) == 0 ||
				r.Definition != results[0].Definition {
				t.Fatalf("%s gives %d results, ending with %+v", method, len(results), r)
			}
			for _, e := range test.want {
				if e.signed {
					e.value *= sign
				}
				want(t, r, e.name, e.value, e.tolerance)
			}
		}
	}
}

func TestOnlyAHaloIsCalledOne(t *testing.T) {
	for halo, expected := range map[float64]bool{0: false, 0.02: true} {
		r := last("vt-vds", drainFamily(0.03, halo), none)
		if has(r, codes.HaloRise) != expected || r.Conditions.VDS != nil || r.Conditions.Temperature != 300 {
			t.Errorf("%+v", r)
		}
	}
}

func TestFamiliesKeepApart(t *testing.T) {
	named := func(curves []extract.Curve, source string) []extract.Curve {
		return each(curves, func(c extract.Curve) extract.Curve {
			c.Source = source
			return c
		})
	}
	curves := slices.Concat(named(drainFamily(0.01, 0), "a"), named(drainFamily(0.02, 0), "b"),
		named(each(drainFamily(0.03, 0), mirrored), "b"))
	families := extract.Run("vt-vds", curves, none)[len(curves):]
	if len(families) != 3 {
		t.Fatalf("%+v", families)
	}
	for i, r := range families {
		want(t, r, "dibl", 0.01*float64(i+1), 1e-4)
	}
}

func TestOneSourceSweepGivesVTOnlyWithTheSlopeFactor(t *testing.T) {
	curves := sourceSweeps(typical, 300, 0.5)
	r := last("gch-id", curves, none)
	if want(t, r, "vp", (0.5-typical.acmThreshold())/typical.n, 1e-5); r.Parameters[0].Name != "vp" ||
		!has(r, codes.NoFamily) {
		t.Errorf("%+v", r)
	}
	want(t, last("gch-id", curves, extract.Options{SlopeFactor: typical.n}), "vt", typical.acmThreshold(), 1e-5)
}

func TestThetaIsSplitOnlyWhenOnePartIsGiven(t *testing.T) {
	curves := kongProcess.series()[:1]
	if r := last("conductance", curves, none); len(r.Parameters) != 3 {
		t.Errorf("%+v", r.Parameters)
	}
	want(t, last("conductance", curves, extract.Options{SeriesResistance: 60}), "theta", 0.08, 1e-4)
	want(t, last("conductance", curves, extract.Options{Theta: 0.08}), "rt", 60, 0.01)
}

func TestLengthSeriesFromDCData(t *testing.T) {
	process := ldd{vt: 0.4, mu0: 0.02, theta: 0.2, rt: 150, deltaL: -0.05e-6}
	curves := each(process.series(), func(c extract.Curve) extract.Curve {
		c.GDS, c.VD = nil, constant(0.02, len(c.VG))
		c.ID = mapped(c.VG, func(vg float64) float64 { return process.current(c.Length, 0, vg, 0.02) })
		return mirrored(c)
	})
	results := extract.Run("length-series", curves, none)
	want(t, results[0], "vt", -0.4, 1e-3)
	series, chern := results[len(curves)], last("chern", curves, none)
	want(t, series, "mu0", 0.02, 2e-4)
	want(t, series, "theta", 0.2, 4e-3)
	for _, r := range []extract.Result{series, chern} {
		want(t, r, "delta_l", -0.05e-6, 3e-9)
		want(t, r, "rt", 150, 3)
	}
}

func TestHaloBendsTheLengthSeries(t *testing.T) {
	curves := each(kongProcess.series(), func(c extract.Curve) extract.Curve {
		process := kongProcess
		process.mu0 *= 1 - 0.4*math.Exp(-c.Length/1e-6)
		return process.curve(c.Length, 0, 0, c.VG)
	})
	for _, method := range []string{"length-series", "chern"} {
		if r := last(method, curves, none); !has(r, codes.MobilityVariesWithLength) {
			t.Errorf("%+v", r)
		}
	}
}

func TestMobility(t *testing.T) {
	curves := kongProcess.series()
	for i, r := range extract.Run("mobility", curves, none)[len(curves):] {
		want(t, r, "l_eff", curves[i].Length-0.1e-6, 1e-10)
		want(t, r, "mu0", 0.048, 1e-5)
		want(t, r, "mu_eff", 0.048/(1+0.08*3.35), 1e-5)
		if expected := 0.048 / (1 + 0.08*(r.Trend.X[0]-0.65)); math.Abs(r.Trend.Value[0]-expected) > 1e-5 ||
			complaint(r) != "" {
			t.Errorf("%+v", r)
		}
	}
	if r := last("mobility", curves[:1], none); !has(r, codes.ParasiticsUnknown) {
		t.Errorf("%+v", r)
	}
}

func TestDrainOffset(t *testing.T) {
	given := extract.Options{SeriesResistance: kongProcess.rt}
	want(t, last("drain-offset", kongProcess.offsets(0.4e-6, 0), given), "ratio", 1, 0.001)
	withSeries := slices.Concat(kongProcess.offsets(0.4e-6, 0), kongProcess.series()[1:])
	want(t, last("drain-offset", each(withSeries, mirrored), none), "ratio", 1, 0.001)
	// Behind 100 Ω, the drain sees only about half of what is set.
	loaded := each(kongProcess.offsets(0.4e-6, 0), func(c extract.Curve) extract.Curve {
		c.BiasResistance = 100
		c.GDS = mapped(c.VG, func(vg float64) float64 {
			vd := bisect(func(vd float64) float64 {
				return vd + 100*kongProcess.current(c.Length, 0, vg, vd) - c.VD[0]
			}, 0, 0.2)
			return kongProcess.curve(c.Length, 0, vd, []float64{vg}).GDS[0]
		})
		return c
	})
	want(t, last("drain-offset", loaded, given), "ratio", 1, 0.002)
	if short := get(t, last("drain-offset", kongProcess.offsets(0.4e-6, 1.5), given), "ratio"); short.Value > 0.9 {
		t.Errorf("velocity saturation should fall below the law: %+v", short)
	}
}
