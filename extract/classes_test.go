package extract_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile"
)

// shaped is a transfer curve with any law of the gate voltage.
func shaped(vds float64, gates []float64, current func(vg float64) float64) extract.Curve {
	return extract.Curve{VG: gates, VD: constant(vds, len(gates)), ID: mapped(gates, current), Temperature: 300}
}

// ramp is the overdrive, with a tail of the given width below the threshold.
func ramp(overdrive, tail float64) float64 { return tail * math.Log1p(math.Exp(overdrive/tail)) }

// eachVariant tries a curve in both polarities, each way and there and back, at two steps, and with several seeds.
func eachVariant(t *testing.T, build func(step float64) extract.Curve, noise, floor float64,
	check func(t *testing.T, c extract.Curve, sign float64),
) {
	t.Helper()
	for seed := range uint64(24) {
		c := build(1 + float64(seed/12))
		switch seed % 3 {
		case 1:
			c = reversed(c)
		case 2:
			c = joined(c, reversed(c))
		}
		c = noisy(c, noise, floor, seeded(seed))
		sign := 1.0
		if seed%2 == 1 {
			c = mirrored(c)
			sign = -1
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) { check(t, c, sign) })
	}
}

// by keeps the results of one method, of which there must be some.
func by(t *testing.T, method string, results []extract.Result) []extract.Result {
	t.Helper()
	kept := slices.DeleteFunc(slices.Clone(results), func(r extract.Result) bool { return r.Method != method })
	if len(kept) == 0 {
		t.Fatalf("%s was not run: %+v", method, results)
	}
	return kept
}

func wantNoThreshold(t *testing.T, results []extract.Result) {
	t.Helper()
	for _, r := range results {
		if vt, ok := r.Parameters.Get("vt"); ok {
			t.Errorf("%s gives a threshold of %g", r.Method, vt.Value)
		}
	}
}

func polarityOf(sign float64) extract.Polarity {
	if sign < 0 {
		return extract.PChannel
	}
	return extract.NChannel
}

func TestFilesOfEachClass(t *testing.T) {
	for _, test := range []struct {
		file, method, parameter string
		value, tolerance        float64
		polarity                extract.Polarity
		window                  *extract.Window
	}{
		{"ambipolar-ioff.csv", "figures", "i_off", 5e-11, 1.5e-11, "", nil},
		{"ambipolar-n-branch.csv", "sqrt-extrapolation", "vt", 50, 3, extract.NChannel, nil},
		{"ambipolar-n-branch.csv", "sqrt-extrapolation", "vt", 50, 3, "", nil},
		{"graphene-dirac.csv", "figures", "v_min", 9, 0.5, "", nil},
		{"jfet-forward-gate.csv", "sqrt-extrapolation", "vt", -0.8, 0.05, "", nil},
		{"vds-unknown-linear.tsv", "linear-extrapolation", "vt", 26, 1.5, "", nil},
		{"vds-unknown-linear.tsv", "sqrt-extrapolation", "vt", -5.6, 1.5, "", nil},
		{"oect-first-point.txt", "sqrt-extrapolation", "vt", -0.56, 0.03, "", nil},
		{"ofet-soft-turn-on.csv", "sqrt-extrapolation", "vt", -37, 2, "", nil},
		{"window-refused.csv", "sqrt-extrapolation", "vt", -25, 0.3, "", &extract.Window{From: -70, To: -50}},
		{"low-on-off.csv", "linear-extrapolation", "vt", 4.15, 1.25, "", nil},
		{"auto-picks-sqrt.csv", "linear-extrapolation", "vt", 0.549, 0.01, "", nil},
		{"linear-not-offered.csv", "linear-extrapolation", "vt", 0.3, 0.005, "", nil},
		{"resistor-through-zero.csv", "figures", "r_on", 1000, 10, extract.NChannel, nil},
	} {
		t.Run(test.file, func(t *testing.T) {
			file, err := datafile.Read(filepath.Join("testdata", "classes", test.file), datafile.Options{})
			if err != nil {
				t.Fatal(err)
			}
			file.Curves[0].Polarity = test.polarity
			for _, r := range by(t, test.method, extract.Auto(file.Curves, extract.Options{Window: test.window})) {
				want(t, r, test.parameter, test.value, test.tolerance)
			}
		})
	}
}

// graphene has its minimum at 9 V, and contacts that bend both branches.
func graphene(vg float64) float64 { return 0.1 / (400 + 9000/math.Hypot(vg-9, 5)) }

func TestGrapheneHasAMinimumAndNoThreshold(t *testing.T) {
	for _, end := range []float64{60, 16} {
		build := func(step float64) extract.Curve { return shaped(0.1, steps(-40, end, step/2), graphene) }
		eachVariant(t, build, 0.002, 0, func(t *testing.T, c extract.Curve, sign float64) {
			for _, c.Polarity = range []extract.Polarity{"", extract.NChannel, extract.PChannel} {
				results := extract.Auto(one(c), none)
				wantNoThreshold(t, slices.Concat(results, extract.Run("linear-extrapolation", one(c), none)))
				for _, r := range by(t, "figures", results) {
					want(t, r, "v_min", sign*9, min(0.5, 3*get(t, r, "v_min").U))
					want(t, r, "i_off", graphene(9), 0.01*graphene(9))
				}
			}
		})
	}
}

func TestOneBranchOfGrapheneHasNoThreshold(t *testing.T) {
	for _, end := range []float64{-15, 0, 9} {
		build := func(step float64) extract.Curve { return shaped(0.1, steps(-40, end, step/2), graphene) }
		eachVariant(t, build, 0.001, 0, func(t *testing.T, c extract.Curve, _ float64) {
			results := extract.Auto(one(c), none)
			wantNoThreshold(t, results)
			for _, r := range by(t, "figures", results) {
				want(t, r, "i_on", graphene(-40), 0.01*graphene(-40))
			}
		})
	}
}

func TestAmbipolarBranches(t *testing.T) {
	build := func(step float64) extract.Curve {
		return shaped(0.1, steps(-30, 30, step/4), func(vg float64) float64 {
			return 5e-11 + 1e-6*ramp(vg-5, 0.6) + 1e-7*ramp(-12-vg, 0.6)
		})
	}
	eachVariant(t, build, 0.002, 2e-12, func(t *testing.T, c extract.Curve, sign float64) {
		for _, r := range extract.Run("figures", one(c), none) {
			want(t, r, "i_off", 5e-11, 1e-11)
			want(t, r, "v_min", sign*-4.2, 2)
			wantCode(t, r, codes.Ambipolar)
		}
		want(t, last("linear-extrapolation", one(c), none), "vt", sign*4.95, 0.6)
		window := extract.Options{Window: &extract.Window{From: sign * -30, To: sign * -14}}
		want(t, last("linear-extrapolation", one(c), window), "vt", sign*-11.95, 0.6)
		c.Polarity = polarityOf(-sign)
		want(t, last("linear-extrapolation", one(c), none), "vt", sign*-11.95, 0.6)
	})
}

func TestLeakageAtTheOffEndIsNoBranch(t *testing.T) {
	c := withCurrent(transfer(degraded, 300, 0.05, steps(-1, 1.2, 0.02)), func(vg, id float64) float64 {
		return id + 1e-13*math.Exp(-6*vg)
	})
	if r := last("figures", one(c), none); has(r, codes.Ambipolar) || get(t, r, "i_off").Value != c.ID[0] {
		t.Errorf("%+v", r)
	}
	c.Polarity = extract.PChannel
	wantCode(t, last("linear-extrapolation", one(c), none), codes.WrongPolarity)
}

// hemt has a Schottky gate that leaks a fifth of the on current when off, and conducts above 0.6 V.
func hemt(gates []float64) extract.Curve {
	gate := func(vg float64) float64 { return -2.4e-5*math.Pow(min(vg, 0), 2) + 2e-3*ramp(vg-0.8, 0.1) }
	c := shaped(0.1, gates, func(vg float64) float64 {
		overdrive := ramp(vg+7, 0.08)
		return 7e-3*math.Tanh(overdrive/2) - gate(vg)/2
	})
	c.IG = mapped(gates, gate)
	return c
}

func TestLeakingAndConductingGate(t *testing.T) {
	for _, measured := range []bool{true, false} {
		build := func(step float64) extract.Curve {
			c := hemt(steps(-10, 3, 0.05*step))
			if !measured {
				c.IG = nil
			}
			return c
		}
		eachVariant(t, build, 0.001, 0, func(t *testing.T, c extract.Curve, sign float64) {
			for _, r := range by(t, "linear-extrapolation", extract.Auto(one(c), none)) {
				want(t, r, "vt", sign*-7.05, 0.12)
				wantCode(t, r, codes.GateConducts)
				wantCode(t, r, codes.OffLeakage)
			}
		})
	}
}

func TestForwardBiasedJunctionIsLeftOut(t *testing.T) {
	channel := func(vg float64) float64 { return 8e-4 * math.Pow(ramp(vg+0.8, 0.02), 2) }
	for _, junction := range []float64{0, 1, -1} {
		build := func(step float64) extract.Curve {
			return shaped(9, steps(-1.3, 0.65, 0.015*step), func(vg float64) float64 {
				return channel(vg) + junction*7e-4*math.Exp((vg-0.65)/0.045)
			})
		}
		eachVariant(t, build, 0.001, 1e-9, func(t *testing.T, c extract.Curve, sign float64) {
			for _, r := range by(t, "sqrt-extrapolation", extract.Auto(one(c), none)) {
				want(t, r, "vt", sign*-0.8, 0.03)
				if has(r, codes.GateConducts) != (junction != 0) {
					t.Errorf("a junction of %g gives %v", junction, r.Diagnostics)
				}
			}
		})
	}
}

func TestSteadyOffCurrentIsTakenOff(t *testing.T) {
	for _, onOff := range []float64{13, 40, 90} {
		channel := func(vg float64) float64 { return 4e-7 * ramp(vg-5, 1.5) }
		off := channel(30) / (onOff - 1)
		build := func(step float64) extract.Curve {
			return shaped(0.1, steps(-20, 30, step/2), func(vg float64) float64 { return off + channel(vg) })
		}
		eachVariant(t, build, 0.002, 0, func(t *testing.T, c extract.Curve, sign float64) {
			results := extract.Auto(one(c), none)
			for _, r := range by(t, "linear-extrapolation", results) {
				want(t, r, "vt", sign*4.95, 1)
				wantCode(t, r, codes.OffLeakage)
			}
			for _, r := range by(t, "figures", results) {
				want(t, r, "on_off", onOff, 0.015*onOff)
			}
			if r := last("tcr", one(c), none); !refusedAs(r, codes.OffLeakage) {
				t.Errorf("%+v", r)
			}
		})
	}
}

func TestSoftTurnOnIsAnsweredWithAWarning(t *testing.T) {
	build := func(step float64) extract.Curve {
		return shaped(60, steps(0, 50, step/2), func(vg float64) float64 { return 1e-9 * math.Pow(ramp(vg-42, 12), 2) })
	}
	eachVariant(t, build, 0.001, 0, func(t *testing.T, c extract.Curve, sign float64) {
		for _, r := range by(t, "sqrt-extrapolation", extract.Auto(one(c), none)) {
			want(t, r, "vt", sign*30, 3)
			wantCode(t, r, codes.SoftTurnOn)
		}
	})
}

func TestRoundedVoltagesAreRestoredOnlyIfTheyWereEven(t *testing.T) {
	round := func(vg float64) float64 { return math.Round(vg*10) / 10 }
	even := hemt(steps(-10, 2, 0.12))
	exact := get(t, last("linear-extrapolation", one(even), none), "vt")
	even.VG = mapped(even.VG, round)
	r := last("linear-extrapolation", one(even), none)
	want(t, r, "vt", exact.Value, 1e-4)
	wantCode(t, r, codes.VoltagesRounded)
	if r := last("linear-extrapolation", one(hemt(even.VG)), none); has(r, codes.VoltagesRounded) {
		t.Errorf("steps that were really uneven give %v", r.Diagnostics)
	}
}

func TestSourceAtTheSupplyIsAskedFor(t *testing.T) {
	raise := func(v float64) float64 { return v + 1.2 }
	for _, vds := range []float64{0.05, 0.7, 1.2} {
		c := mirrored(degraded.transfer(vds))
		c.VG, c.VD = mapped(c.VG, raise), mapped(c.VD, raise)
		magnitudes, noDrain := c, c
		magnitudes.ID = mapped(c.ID, math.Abs)
		noDrain.VD = nil
		for _, r := range extract.Auto([]extract.Curve{c, magnitudes, noDrain}, none) {
			wantCode(t, r, codes.SourceUnknown)
		}
		wantNoThreshold(t, extract.Auto(one(c), none))
		c.VS, c.VB = constant(1.2, len(c.VG)), constant(1.2, len(c.VG))
		if r := last("tcr", one(c), none); complaint(r) != "" || get(t, r, "vt").Value > 0 {
			t.Errorf("%+v", r)
		}
	}
}

func TestColdDeviceGetsTheCriteriaThatHold(t *testing.T) {
	for _, kelvin := range []float64{4, 20, 50} {
		// The slope stays that of 60 K however cold the device is.
		c := transfer(degraded.with(func(m *ekv) { m.kelvin = 60 }), kelvin, 0.02, steps(0, 1.2, 0.01))
		c = noisy(c, 0.001, 1e-11, seeded(1))
		for _, method := range []string{"gm-id", "tcr", "ctcr"} {
			r := last(method, one(c), none)
			wantCode(t, r, codes.Cryogenic)
			wantComplaint(t, r, "use linear-extrapolation")
		}
		results := extract.Auto(one(c), none)
		want(t, results[0], "vt", 0.45, 0.03)
		if results[0].Method != "linear-extrapolation" || slices.ContainsFunc(results, func(r extract.Result) bool {
			return r.Error != ""
		}) {
			t.Errorf("%g K: %+v", kelvin, results)
		}
	}
}

func TestDepletionDeviceIsSaidNeverToTurnOff(t *testing.T) {
	for _, vt := range []float64{-1.5, -0.4, -0.15} {
		c := transfer(degraded.with(func(m *ekv) { m.vt = vt }), 300, 0.013, steps(0, 1.2, 0.01))
		c = noisy(c, 0.0005, 1e-12, seeded(1))
		for _, method := range []string{"gm-id", "tcr", "ctcr"} {
			if r := last(method, one(c), none); !refusedAs(r, codes.SweepStartsOn) {
				t.Errorf("VT %g: %+v", vt, r)
			}
		}
	}
}

func TestGateInComplianceIsNeverToldToRaiseIt(t *testing.T) {
	for _, limited := range []int{20, 118, 121} {
		other := degraded.transfer(0.05)
		other.Flags = slices.Concat(make([]extract.Flag, 121-limited),
			slices.Repeat([]extract.Flag{extract.InCompliance | extract.OtherCompliance}, limited))
		measured := other
		measured.Flags = slices.Concat(make([]extract.Flag, 121-limited),
			slices.Repeat([]extract.Flag{extract.InCompliance}, limited))
		measured.IG = slices.Concat(constant(0, 121-limited), constant(1e-8, limited))
		for _, r := range extract.Run("linear-extrapolation", []extract.Curve{other, measured}, none) {
			if !has(r, codes.GateInCompliance) || strings.Contains(complaint(r), "raise") {
				t.Errorf("%d points: %v", limited, r.Diagnostics)
			}
		}
	}
}

func TestFoldedGateShortIsRefused(t *testing.T) {
	c := shaped(0.1, steps(-1, 2, 0.03), func(vg float64) float64 { return math.Abs(0.1-vg) / 1e4 })
	if r := last("figures", one(noisy(c, 0.001, 1e-9, seeded(1))), none); !refusedAs(r, codes.NotChannelCurrent) {
		t.Errorf("%+v", r)
	}
}

func TestDrainSweepThroughZeroHasAnOnResistance(t *testing.T) {
	drains := steps(-0.1, 0.1, 0.005)
	c := extract.Curve{VG: constant(1, len(drains)), VD: drains}
	c.ID = mapped(drains, func(vd float64) float64 { return typical.current(1, 0, vd) })
	resistance := 1e-6 / typical.current(1, 0, 1e-6)
	magnitudes := c
	magnitudes.ID = mapped(c.ID, math.Abs)
	for _, c := range []extract.Curve{c, mirrored(c), reversed(c), magnitudes, joined(c, reversed(c))} {
		for _, r := range extract.Auto(one(noisy(c, 0.0002, 1e-12, seeded(1))), none) {
			want(t, r, "r_on", resistance, 0.005*resistance)
			if complaint(r) != "" {
				t.Error(complaint(r))
			}
		}
	}
}

func TestTrapDensityFollowsFromTheSwing(t *testing.T) {
	c := typical.transfer(0.05)
	c.Cox = 1e-2
	expected := (typical.n - 1) * c.Cox / 1.602176634e-19
	want(t, last("figures", one(c), none), "trap_density", expected, 0.005*expected)
}

func TestSecondGateIsACondition(t *testing.T) {
	c := typical.transfer(0.05)
	c.VG2 = new(-3.0)
	if r := last("tcr", one(c), none); r.Conditions.VG2 == nil || *r.Conditions.VG2 != -3 {
		t.Errorf("%+v", r.Conditions)
	}
}

func TestErraticContactIsNotCalledOpen(t *testing.T) {
	random := seeded(1)
	c := withCurrent(hemt(steps(-10, 0, 0.1)), func(vg, id float64) float64 {
		if vg < -7 {
			return id
		}
		return 2e-3 * (1 + random.Float64() - 0.5)
	})
	c.IG = nil
	if r := last("figures", one(c), none); !refusedAs(r, codes.CurrentStep) {
		t.Errorf("%+v", r)
	}
}

func TestStepsBelowTheThresholdOfAColdDeviceAreNoFault(t *testing.T) {
	c := withCurrent(degraded.transfer(0.05), func(vg, id float64) float64 {
		return id * (1 + math.Copysign(0.2, vg-0.255))
	})
	wantCode(t, last("linear-extrapolation", one(c), none), codes.CurrentStep)
	c.Temperature = 4
	if r := last("linear-extrapolation", one(c), none); complaint(r) != "" {
		t.Error(complaint(r))
	}
}

func TestLegThatEndsBeforeTheDeviceIsOnIsNotCalledOpen(t *testing.T) {
	law := func(vg float64) float64 { return 1e-7 * ramp(vg-30, 1) }
	loop := joined(shaped(0.1, steps(0, -60, -2), law), shaped(0.1, steps(-58, 60, 2), law))
	results := extract.Auto([]extract.Curve{noisy(loop, 0.003, 1e-11, seeded(1))}, extract.Options{})
	if first := by(t, "tcr", results)[0]; !strings.Contains(first.Error, "ends before the device is on") {
		t.Errorf("the first leg gives %q", first.Error)
	}
	if vt, _ := by(t, "linear-extrapolation", results)[0].Parameters.Get("vt"); math.Abs(vt.Value-30) > 1 {
		t.Errorf("the second leg gives %g V", vt.Value)
	}
}

func TestSagBehindAnInsulatedGateIsNoJunction(t *testing.T) {
	c := shaped(0.1, steps(-60, 60, 1), func(vg float64) float64 {
		return 1e-7*ramp(vg+30, 2) - 3e-7*ramp(vg-50, 2)
	})
	for _, r := range extract.Auto([]extract.Curve{noisy(c, 0.001, 1e-12, seeded(1))}, extract.Options{}) {
		if r.Diagnostics.Has(codes.GateConducts.Code) {
			t.Errorf("%s blames a junction at 60 V", r.Method)
		}
	}
}

func TestTurnOnWithinAStepIsBlamedOnTheSteps(t *testing.T) {
	c := shaped(0.1, steps(-75, 75, 5), func(vg float64) float64 { return 1e-8 / (1 + math.Exp((35-vg)/2)) })
	result := extract.Auto([]extract.Curve{noisy(c, 0.003, 2e-10, seeded(1))}, extract.Options{})[0]
	if result.Diagnostics.Has(codes.SweepEndsEarly.Code) {
		t.Errorf("a current that has levelled out gives %q", result.Error)
	}
}

func TestOtherBranchIsNoFloorAtLargeSteps(t *testing.T) {
	for _, other := range []float64{1, 10} {
		eachVariant(t, func(step float64) extract.Curve {
			return shaped(0.1, steps(-60, 60, 2+step), func(vg float64) float64 {
				return 2e-8 * (ramp(vg-10, 1.5) + other*ramp(-vg-10, 1.5))
			})
		}, 0.003, 1e-13, func(t *testing.T, c extract.Curve, sign float64) {
			c.Polarity = polarityOf(sign)
			r := by(t, "linear-extrapolation", extract.Auto([]extract.Curve{c}, extract.Options{}))[0]
			if vt, _ := r.Parameters.Get("vt"); math.Abs(sign*vt.Value-10) > 3 {
				t.Errorf("VT is %g V: %s", vt.Value, r.Error)
			}
		})
	}
}

func TestSmallVDSServesBothBranches(t *testing.T) {
	for vds, warns := range map[float64]bool{0.1: false, 5: true} {
		c := shaped(vds, steps(-60, 60, 1), func(vg float64) float64 { return 2e-8 * (ramp(vg-10, 1.5) + ramp(-vg-10, 1.5)) })
		c.Polarity = extract.PChannel
		r := by(t, "figures", extract.Auto([]extract.Curve{noisy(c, 0.003, 1e-13, seeded(1))}, extract.Options{}))[0]
		if r.Diagnostics.Has(codes.VDSWrongSign.Code) != warns {
			t.Errorf("VDS %g V: %v", vds, r.Diagnostics)
		}
	}
}
