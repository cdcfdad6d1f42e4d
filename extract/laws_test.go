package extract_test

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile"
)

// softTFT is a power law with an exponential tail of the given width, behind a resistance at its source.
type softTFT struct{ vt, m, tail, resistance float64 }

const softFactor = 3e-9

func (m softTFT) current(vg, _, _ float64) float64 {
	channel := func(inner float64) float64 {
		return softFactor * math.Pow(m.tail*math.Log1p(math.Exp((inner-m.vt)/m.tail)), m.m)
	}
	return channel(bisect(func(inner float64) float64 { return inner + m.resistance*channel(inner) - vg }, vg-20, vg))
}

// roughChannel is the linear region of a device whose mobility falls with the square of the overdrive too.
type roughChannel struct{ vt, theta, theta2 float64 }

func (m roughChannel) current(vg, _, vd float64) float64 {
	const knee = 0.04
	overdrive := knee * math.Log1p(math.Exp((vg-m.vt-vd/2)/knee))
	return 1e-4 * vd * overdrive / (1 + (m.theta+m.theta2*overdrive)*overdrive)
}

func TestTailsAndContactsDoNotMoveAPowerLaw(t *testing.T) {
	const runs = 20
	for name, test := range map[string]struct {
		device softTFT
		bias   float64
	}{
		"narrow tail": {softTFT{vt: 1, m: 2.2, tail: 0.15}, 0.005},
		"wide tail":   {softTFT{vt: 1, m: 2.8, tail: 0.7}, 0.02},
		"contact":     {softTFT{vt: 1, m: 2.5, tail: 0.2, resistance: 3e5}, 0.02},
	} {
		clean := diode(test.device, 300, steps(-6, 22, 0.2))
		for _, method := range []string{"h-function", "power-law"} {
			var sum tally
			for seed := range uint64(runs) {
				r := last(method, one(noisy(clean, 0.002, 1e-12, seeded(seed))), none)
				vt := get(t, r, "vt")
				sum.add(vt.Value-test.device.vt, vt.U)
				if len(r.Warnings) > 0 || vt.U > 0.05 {
					t.Errorf("%s, %s: %+v %q", name, method, vt, r.Warnings)
				}
				if test.device.resistance > 0 {
					want(t, r, "r_contact", test.device.resistance, 0.2*test.device.resistance)
					wantCode(t, r, codes.ContactDrop)
				}
			}
			if math.Abs(sum.bias()) > test.bias || sum.coverage() < 0.85 {
				t.Errorf("%s, %s: bias %.3g V, coverage %.2f", name, method, sum.bias(), sum.coverage())
			}
		}
	}
}

func TestTailThatFillsTheSweepIsWarnedOf(t *testing.T) {
	c := diode(softTFT{vt: 1, m: 2.4, tail: 1.5}, 300, steps(-8, 12, 0.2))
	wantCode(t, last("power-law", one(c), none), codes.SweepEndsEarly)
}

// A stretch of extra current below the window adds to the integral, and the direct fit never sees it.
func TestHFunctionIsCheckedAgainstPowerLaw(t *testing.T) {
	clean := diode(paperTFT, 300, steps(0, 20, 0.1))
	if r := last("h-function", one(noisy(clean, 0.001, 1e-13, seeded(1))), none); has(r, codes.MethodsPart) {
		t.Errorf("%+v", r)
	}
	bulging := withCurrent(clean, func(vg, id float64) float64 { return id * (1 + 0.3*math.Exp(-4*(vg-4.6)*(vg-4.6))) })
	r := last("h-function", one(noisy(bulging, 0.001, 1e-13, seeded(1))), none)
	if vt := get(t, r, "vt"); math.Abs(vt.Value-paperTFT.vt) > 2*vt.U && !has(r, codes.MethodsPart) || vt.Budget.Model == 0 {
		t.Errorf("%+v", r)
	}
}

func TestFittedLawIsDrawnOverTheCurve(t *testing.T) {
	device := softTFT{vt: 1, m: 2.5, tail: 0.2, resistance: 3e5}
	for _, method := range []string{"h-function", "power-law"} {
		plots := last(method, one(diode(device, 300, steps(-4, 20, 0.2))), extract.Options{Plots: true}).Plots
		series := plots[len(plots)-1].Series
		law := series[len(series)-1]
		end := len(law.X) - 1
		if ratio := law.Y[end] / device.current(law.X[end], 0, 0); law.Style != extract.Fitted || math.Abs(ratio-1) > 1e-3 {
			t.Errorf("%s draws %q at %g of the current", method, law.Label, ratio)
		}
	}
}

func TestYFunctionDoesNotDependOnWhereTheSweepEnds(t *testing.T) {
	device := roughChannel{vt: 0.8, theta: 0.05, theta2: 0.06}
	for _, end := range []float64{3, 3.3, 3.6} {
		r := last("y-function", one(noisy(transfer(device, 300, 0.1, steps(0, end, 0.05)), 2e-4, 1e-13, seeded(1))), none)
		want(t, r, "vt", device.vt, 0.005)
		want(t, r, "theta2", device.theta2, 0.006)
	}
}

// The law is not the charge-based model's own, so the answer depends on the window, but not on where the points fall.
func TestLawsWindowIsSmoothAndInTheBudget(t *testing.T) {
	var thresholds []float64
	for _, offset := range steps(0, 0.045, 0.005) {
		gates := append(steps(offset, offset+1.4, 0.05), 1.5)
		vt := get(t, last("y-function", one(transfer(degraded, 300, 0.05, gates)), none), "vt")
		thresholds = append(thresholds, vt.Value)
		if vt.Budget.Window < 1e-3 || vt.Budget.Scatter > 1e-4 {
			t.Errorf("%+v", vt)
		}
	}
	if spread := slices.Max(thresholds) - slices.Min(thresholds); spread > 1e-3 {
		t.Errorf("the threshold moves by %g with the grid", spread)
	}
}

func TestGlitchesDoNotTakeTheTangent(t *testing.T) {
	film := transfer(softTFT{vt: 3, m: 1, tail: 1}, 300, 0.1, steps(-6, 24, 0.1))
	for name, gain := range map[string]func(vg float64) float64{
		"step up":   func(vg float64) float64 { return 1.01 + math.Copysign(0.01, vg-15.05) },
		"step down": func(vg float64) float64 { return 0.99 - math.Copysign(0.01, vg-20.05) },
		"dip and recovery": func(vg float64) float64 {
			return 1 - 0.08*math.Exp(-(vg-22.5)/0.3)*max(math.Copysign(1, vg-22.45), 0)
		},
		"smooth dip": func(vg float64) float64 { return 1 - 0.08*math.Exp(-(vg-22.8)*(vg-22.8)/0.2) },
	} {
		for seed := range uint64(20) {
			c := withCurrent(film, func(vg, id float64) float64 { return id * gain(vg) })
			r := last("linear-extrapolation", one(noisy(c, 5e-4, 1e-13, seeded(seed))), none)
			if vt := get(t, r, "vt"); math.Abs(vt.Value-2.95) > 0.4 {
				t.Errorf("%s, seed %d: %+v", name, seed, vt)
			}
		}
	}
}

func TestNoiseDoesNotTakeTheTangent(t *testing.T) {
	clean := transfer(degraded, 300, 0.05, steps(0, 1.8, 0.025))
	truth := get(t, last("linear-extrapolation", one(clean), none), "vt").Value
	for seed := range uint64(60) {
		want(t, last("linear-extrapolation", one(noisy(clean, 0.015, 1e-12, seeded(seed))), none), "vt", truth, 0.04)
	}
}

func TestLopsidedPeakIsCovered(t *testing.T) {
	soft := softplus{vt: 0.6}
	ratio := func(vg float64) float64 {
		return math.Log(soft.current(vg+1e-4, 0, 0.05) / soft.current(vg-1e-4, 0, 0.05))
	}
	bend := func(vg float64) float64 { return ratio(vg+1e-3) - 2*ratio(vg) + ratio(vg-1e-3) }
	truth := bisect(bend, 0.5, 0.7)
	var sum tally
	clean := transfer(soft, 300, 0.05, steps(0, 1.4, 0.01))
	for seed := range uint64(40) {
		vt := get(t, last("ctcr", one(noisy(clean, 0.002, 1e-12, seeded(seed))), none), "vt")
		sum.add(vt.Value-truth, vt.U)
	}
	if sum.rms() > 4e-3 || sum.coverage() < 0.9 {
		t.Errorf("RMS %.2g V, coverage %.2f", sum.rms(), sum.coverage())
	}
}

// Each of these made-up files once gave a wrong threshold with no warning, or a warning with no cause.
func TestMadeUpFaultsOfStrongInversion(t *testing.T) {
	dir := filepath.Join("testdata", "laws")
	_, rows := readTable(t, filepath.Join(dir, "expected.tsv"), '\t')
	for _, row := range rows {
		name, rule, method, parameter := row[0], row[2], row[3], row[4]
		value, tolerance := number(t, row[5]), number(t, row[6])
		file, err := datafile.Read(filepath.Join(dir, name), datafile.Options{})
		if err != nil {
			t.Fatal(err)
		}
		r := last(method, file.Curves, none)
		want(t, r, parameter, value, tolerance)
		p := get(t, r, parameter)
		if rule == "honest" && math.Abs(p.Value-value) > 2*p.U || rule != "near" && p.U > tolerance ||
			rule != "sharp" && len(r.Warnings) > 0 {
			t.Errorf("%s should be %s: %+v %q", name, rule, p, r.Warnings)
		}
	}
}
