package extract

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// stressCase is a device whose threshold, for n-channel, moves from 0.5 V by a known law.
type stressCase struct {
	shift    func(time float64) float64
	longest  float64
	scatter  float64 // of each threshold, in volts
	recovery bool
	sign     float64
}

func powerShift(time float64) float64 { return 0.008 * math.Pow(time, 0.2) }

func stretchedShift(time float64) float64 { return 0.1 * -math.Expm1(-math.Sqrt(time/2000)) }

// curves reads each threshold out as the gate voltage at a forced current, 16 times over.
func (c stressCase) curves(seed uint64) (curves []Curve) {
	const repeats = 16
	noise := rand.New(rand.NewPCG(seed, 7))
	sign := math.Copysign(1, c.sign)
	read := func(history StressHistory, shift float64) {
		curve := Curve{Source: "read-out", Sampling: Forced, Temperature: 300, Stress: &history, Polarity: NChannel}
		if sign < 0 {
			curve.Polarity = PChannel
		}
		for range repeats {
			vg := sign * (0.5 + shift + c.scatter*math.Sqrt(repeats)*noise.NormFloat64())
			curve.VG, curve.VD, curve.ID = append(curve.VG, vg), append(curve.VD, sign*0.5), append(curve.ID, sign*1e-6)
		}
		curves = append(curves, curve)
	}
	read(StressHistory{}, 0)
	for k := 0.0; k <= 3*math.Log10(c.longest)+0.01; k++ {
		time := math.Pow(10, k/3)
		read(StressHistory{Stressed: time, Delay: 0.2}, c.shift(time))
	}
	if c.recovery {
		read(StressHistory{Stressed: c.longest, Recovered: 10}, 0.9*c.shift(c.longest))
		read(StressHistory{Stressed: c.longest, Recovered: 100}, 0.75*c.shift(c.longest))
	}
	return curves
}

func fitStress(method string, curves []Curve, shift float64) Result {
	results := Run(method, curves, Options{Base: "constant-current", Shift: shift, Plots: true})
	return results[len(results)-1]
}

func TestStressFitsCoverTheTruth(t *testing.T) {
	const seeds = 300
	powerLife, stretchedLife := math.Pow(0.05/0.008, 5), 2000*math.Ln2*math.Ln2
	for _, c := range []struct {
		method string
		stressCase
		truth map[string]float64
	}{
		{"stress-power-law", stressCase{powerShift, 1000, 0.0003, true, -1}, map[string]float64{
			"exponent": 0.2, "amplitude": -0.008, "vt0": -0.5, "shift": -powerShift(1000),
			"time_to_shift": powerLife, "extrapolation": powerLife / 1000, "recovered_fraction": 0.25,
		}},
		{"stress-stretched", stressCase{stretchedShift, 10000, 0.0005, true, 1}, map[string]float64{
			"beta": 0.5, "tau": 2000, "saturation_shift": 0.1, "vt0": 0.5, "shift": stretchedShift(10000),
			"time_to_shift": stretchedLife, "recovered_fraction": 0.25,
		}},
	} {
		covered := map[string]int{}
		for seed := range uint64(seeds) {
			r := fitStress(c.method, c.curves(seed), 0.05)
			if r.Error != "" {
				t.Fatalf("%s, seed %d: %s", c.method, seed, r.Error)
			}
			for name, truth := range c.truth {
				if p, _ := r.Parameters.Get(name); math.Abs(p.Value-truth) <= 1.96*p.U {
					covered[name]++
				}
			}
			low, _ := r.Parameters.Get("time_to_shift_low")
			high, _ := r.Parameters.Get("time_to_shift_high")
			if life := c.truth["time_to_shift"]; low.Value <= life && life <= high.Value {
				covered["interval"]++
			}
		}
		c.truth["interval"] = 0
		for name := range c.truth {
			share := float64(covered[name]) / seeds
			t.Logf("%s: %s is covered %.1f %% of the time", c.method, name, 100*share)
			if share < 0.90 || share > 0.99 {
				t.Fail()
			}
		}
	}
}

func TestStressGivesReadOutsFirstAndTheFitLast(t *testing.T) {
	curves := stressCase{powerShift, 1000, 0.0001, true, 1}.curves(1)
	results := Run("stress-power-law", curves, Options{Base: "constant-current", Plots: true})
	fit := results[len(results)-1]
	if len(results) != len(curves)+1 || results[0].Method != "constant-current" || fit.Method != "stress-power-law" {
		t.Fatalf("got %d results, ending in %+v", len(results), fit)
	}
	if _, has := fit.Parameters.Get("time_to_shift"); has || len(fit.Plots) != 2 || len(fit.Warnings) != 0 ||
		fit.Conditions.StressTime != nil {
		t.Errorf("got %+v", fit)
	}
}

func TestStressFaultsAreNamed(t *testing.T) {
	usual := stressCase{powerShift, 1000, 0.0002, false, 1}
	with := func(shift func(float64) float64) []Curve { return stressCase{shift, 1000, 0.0002, false, 1}.curves(1) }
	changed := func(change func(*StressHistory)) []Curve {
		curves := usual.curves(1)
		change(curves[5].Stress)
		return curves
	}
	for _, c := range []struct {
		method string
		curves []Curve
		shift  float64
		level  diagnostic.Level
		cause  codes.Entry
	}{
		{"power-law", []Curve{{}}, 0, diagnostic.Error, codes.WrongKindOfCurve},
		{"power-law", usual.curves(1)[1:], 0, diagnostic.Error, codes.NoUnstressedReadout},
		{"power-law", usual.curves(1)[:4], 0, diagnostic.Error, codes.StressTooShort},
		{"power-law", with(func(float64) float64 { return 0 }), 0, diagnostic.Error, codes.ShiftInNoise},
		{"power-law", with(func(float64) float64 { return 0.02 }), 0, diagnostic.Error, codes.ShiftInNoise},
		{"power-law", with(func(t float64) float64 { return 0.03*math.Sin(1.2*math.Log(t)) - 0.005 }), 0,
			diagnostic.Error, codes.LawMisfit},
		{"stretched", usual.curves(1), 0, diagnostic.Error, codes.StressTooShort},
		{"power-law", stressCase{stretchedShift, 10000, 0.0002, false, 1}.curves(1), 0, diagnostic.Warning,
			codes.LawMisfit},
		{"stretched", stressCase{stretchedShift, 10000, 0.0002, false, 1}.curves(1), 0.2, diagnostic.Warning,
			codes.NoLifetime},
		{"power-law", usual.curves(1), 0.2, diagnostic.Warning, codes.LifetimeExtrapolated},
		{"power-law", usual.curves(1), 1e300, diagnostic.Warning, codes.NoLifetime},
		{"power-law", changed(func(h *StressHistory) { h.Resumed = true }), 0, diagnostic.Warning,
			codes.StressInterrupted},
		{"power-law", changed(func(h *StressHistory) { h.Delay = 3 }), 0, diagnostic.Warning, codes.ReadoutDelayVaries},
		{"power-law", changed(func(h *StressHistory) { h.Stressed = math.NaN() }), 0, diagnostic.Warning,
			codes.MembersLeftOut},
	} {
		r := fitStress("stress-"+c.method, c.curves, c.shift)
		if !r.Diagnostics.At(c.level).Has(c.cause.Code) {
			t.Errorf("%s: want the %s %s, got %#v", c.method, c.level, c.cause.Code, r.Diagnostics)
		}
	}
}
