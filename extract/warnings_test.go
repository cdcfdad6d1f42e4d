package extract_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
)

func wantComplaint(t *testing.T, r extract.Result, cause string) {
	t.Helper()
	if !strings.Contains(complaint(r), cause) {
		t.Errorf("%s should say %q: %v %q", r.Method, cause, r.Parameters, complaint(r))
	}
}

func TestIllFittingLawCoversAnotherWindow(t *testing.T) {
	gates := steps(0, 20, 0.25)
	for method, c := range map[string]extract.Curve{
		"y-function": transfer(tft{vt: 3, m: 1.4, k: 1e-7, off: 1e-13}, 300, 0.1, gates),
		"power-law":  transfer(typical, 300, 0.3, steps(0, 3, 0.02)),
		"h-function": transfer(typical, 300, 0.3, steps(0, 3, 0.02)),
	} {
		r := last(method, one(c), none)
		vt, window := get(t, r, "vt"), r.Fit.Window
		window.From += (window.To - window.From) / 4
		moved := get(t, last(method, one(c), extract.Options{Window: &window}), "vt")
		if len(r.Warnings) == 0 || math.Abs(moved.Value-vt.Value) > 2*vt.U {
			t.Errorf("%s gives %+v, and %g from higher up: %q", method, vt, moved.Value, r.Warnings)
		}
	}
}

func TestSmallCausesAreNamed(t *testing.T) {
	linear := degraded.transfer(0.05)
	wantCode(t, last("linear-extrapolation",
		one(withCurrent(linear, func(_, id float64) float64 { return id + linear.ID[120]/150 })), none),
		codes.OffLeakage)
	wantCode(t, last("tcr", one(noisy(withCurrent(linear, func(vg, _ float64) float64 { return 1e-12 + 3e-12*vg*vg }),
		0, 1e-14, seeded(1))), none),
		codes.NoChannelCurrent)
	wantCode(t, last("figures", one(noisy(diode(paperTFT, 300, steps(0, 20, 0.1)), 0.001, 1e-7, seeded(1))), none),
		codes.FloorHidesPlateau)
	wantCode(t, last("ctcr", one(part(linear, 33, 121)), none), codes.StartHidesPlateau)
	wantCode(t, last("power-law", one(transfer(tft{vt: -10, m: 3, k: 1e-9}, 300, 2, steps(0, 20, 0.5))), none),
		codes.SweepStartsOn)
}

func TestTurnOnOfAThinFilmHasNoOutlier(t *testing.T) {
	c := diode(tft{vt: 4, m: 3.07, k: 3.2e-9}, 300, steps(0, 20, 0.5))
	copy(c.ID, []float64{3e-14, 1.5e-13, 2.7e-13, 1.5e-13, 5e-14, 7e-14, 3.8e-13, 2.25e-12, 5.005e-11, 5.7205e-10})
	for seed := range uint64(10) {
		if r := last("h-function", one(noisy(c, 0.002, 0, seeded(seed))), none); complaint(r) != "" {
			t.Errorf("seed %d: %s", seed, complaint(r))
		}
	}
}

func TestEachFileKeepsItsLengthSeries(t *testing.T) {
	named := func(process ldd, source string) []extract.Curve {
		return each(process.series(), func(c extract.Curve) extract.Curve {
			c.Source = source
			return c
		})
	}
	other := kongProcess
	other.rt, other.mu0 = 120, 0.03
	results := extract.Run("length-series", slices.Concat(named(kongProcess, "a.csv"), named(other, "b.csv")), none)
	want(t, results[len(results)-2], "rt", 60, 0.5)
	want(t, results[len(results)-1], "rt", 120, 0.5)
}

func TestAutoTreatsLikeCurvesAlike(t *testing.T) {
	count := func(method string, curves ...extract.Curve) (n int) {
		for _, r := range extract.Auto(curves, none) {
			if r.Method == method {
				n++
			}
		}
		return n
	}
	var borderline []extract.Curve
	for _, n := range []float64{2.9, 3.1} {
		c := transfer(typical.with(func(m *ekv) { m.n = n }), 300, 0.05, steps(-0.6, 2, 0.02))
		c.Source = "one.csv"
		borderline = append(borderline, c)
	}
	if alone, together := count("tcr", borderline[1]), count("tcr", borderline...); alone != 0 || together != 2 {
		t.Errorf("tcr ran %d times on the shallower curve alone, and %d times on the file", alone, together)
	}
	if count("h-function", diode(paperTFT, 300, steps(0, 20, 0.05))) != 1 {
		t.Error("a TFT with a steep turn-on did not get h-function")
	}
}

// The soft knee leaves gm/ID under its plateau four decades below threshold, where an offset could be taken for it.
func TestSlowPlateauIsFollowedDown(t *testing.T) {
	soft := transfer(softplus{vt: 0.6}, 300, 0.05, steps(0, 1.4, 0.01))
	want(t, last("tcr", one(soft), none), "n", 1.25, 0.002)
	want(t, last("tcr", one(noisy(soft, 0.0005, 5e-14, seeded(1))), none), "n", 1.25, 0.004)

	whole := transfer(typical, 300, 0.05, steps(0, 1.2, 0.01))
	for _, share := range []float64{0.01, 0.03, 0.1, 0.5} {
		offset := withCurrent(whole, func(_, id float64) float64 { return id - share*whole.ID[0] })
		r := last("tcr", one(offset), none)
		want(t, r, "vt", typical.vt, min(max(2*get(t, r, "vt").U, 0.2e-3), 2e-3))
	}
}

func TestProbeLiftedAcrossTheThreshold(t *testing.T) {
	film := diode(paperTFT, 300, steps(0, 20, 0.5))
	clear(film.ID[:10])
	wantCode(t, last("h-function", one(noisy(film, 0.001, 1e-13, seeded(1))), none), codes.ContactLate)

	// A lifted gate keeps its charge, and with it the reading.
	healthy := kongProcess.curve(1e-6, 0, 0, steps(0, 3, 0.05))
	for from := 4; from < 45; from++ {
		for _, length := range []int{6, 14} {
			c := healthy
			c.GDS = slices.Clone(c.GDS)
			copy(c.GDS[from:], constant(c.GDS[from], length))
			r := last("conductance", one(noisy(c, 0.0005, 1e-7, seeded(1))), none)
			if vt, _ := r.Parameters.Get("vt"); complaint(r) == "" && math.Abs(vt.Value-kongProcess.vt) > 4*vt.U {
				t.Errorf("lifted for %d points from point %d: %+v", length, from, vt)
			}
		}
	}
}
