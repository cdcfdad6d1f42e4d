package extract_test

import (
	"math"
	"testing"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// slowDevice nears its peak of gm/ID as the root of the current, as real and BSIM devices do.
var slowDevice = softplus{vt: 0.45}

// criterionOf is tcr's criterion on the central differences of a fine, noise-free sweep.
func criterionOf(m transistor, vds float64) float64 {
	slope := func(vg float64) float64 { return math.Log(m.current(vg+1e-4, 0, vds) / m.current(vg-1e-4, 0, vds)) }
	charge := func(v float64) float64 {
		return bisect(func(q float64) float64 { return 2*q + math.Log(q) + v/phit(300) }, 0, 1)
	}
	target := slope(-0.5) / (1 + charge(0) + charge(vds))
	return bisect(func(vg float64) float64 { return target - slope(vg) }, 0, 1.2)
}

// tryTCR tallies tcr's error over some seeds, and fails on any warning.
func tryTCR(t *testing.T, truth float64, measure func(seed uint64) extract.Curve) (sum tally) {
	t.Helper()
	for seed := range uint64(40) {
		r := last("tcr", one(measure(seed)), none)
		if len(r.Warnings) > 0 {
			t.Errorf("seed %d: %q", seed, r.Warnings)
		}
		vt := get(t, r, "vt")
		sum.add(vt.Value-truth, vt.U)
	}
	return sum
}

func TestAFloorOverASlowApproachIsHeldByTheUncertainty(t *testing.T) {
	for _, step := range []float64{0.01, 0.05} {
		clean := transfer(slowDevice, 300, 1, steps(-0.2, 1.2, step))
		measure := func(seed uint64) extract.Curve { return noisy(clean, 0.002, 1e-9, seeded(seed)) }
		if sum := tryTCR(t, criterionOf(slowDevice, 1), measure); math.Abs(sum.bias()) > 0.015 || sum.coverage() < 0.9 {
			t.Errorf("steps of %g V: bias %.2g, coverage %.2f", step, sum.bias(), sum.coverage())
		}
		wantCode(t, last("tcr", one(measure(1)), none), codes.FloorHidesPlateau)
	}
}

func TestAPlateauFarOutOfSightIsWarnedOf(t *testing.T) {
	r := last("tcr", one(noisy(transfer(slowDevice, 300, 1, steps(-0.2, 1.2, 0.01)), 0.002, 2.5e-8, seeded(1))), none)
	if !has(r, codes.FloorHidesPlateau) || complaint(r) == "" {
		t.Errorf("%+v", r)
	}
}

// Drain leakage that dies away only twice as slowly as the channel rises leaves no flat off state to read it from.
func TestLeakageThatMeetsTheChannelIsTakenOff(t *testing.T) {
	leaky := withCurrent(transfer(slowDevice, 300, 1, steps(-0.2, 1.2, 0.01)), func(vg, id float64) float64 {
		return id + 1e-10*(1+math.Exp((0.1-vg)/0.07))
	})
	measure := func(seed uint64) extract.Curve { return noisy(leaky, 0.0005, 1e-12, seeded(seed)) }
	if sum := tryTCR(t, criterionOf(slowDevice, 1), measure); sum.rms() > 2e-3 || sum.coverage() < 0.9 {
		t.Errorf("RMS %.2g, coverage %.2f", sum.rms(), sum.coverage())
	}
	wantCode(t, last("tcr", one(measure(1)), none), codes.BaselineRemoved)
}

func TestStepsBetweenRangesAreTakenOut(t *testing.T) {
	clean := transfer(typical, 300, 0.05, steps(0, 1.2, 0.005))
	for _, headroom := range []float64{1, 1.14} {
		measure := func(seed uint64) extract.Curve {
			random := seeded(seed)
			gains := mapped(make([]float64, 16), func(float64) float64 { return 1 + 0.003*random.NormFloat64() })
			ranged := withCurrent(clean, func(_, id float64) float64 { return id * gains[int(-math.Log10(id/headroom))] })
			return noisy(ranged, 0.0002, 3e-14, random)
		}
		if sum := tryTCR(t, typical.vt, measure); sum.rms() > 0.3e-3 || sum.coverage() < 0.85 {
			t.Errorf("headroom %g: RMS %.2g, coverage %.2f", headroom, sum.rms(), sum.coverage())
		}
	}
}

// parallel is two transistors side by side.
type parallel [2]transistor

func (p parallel) current(vg, vs, vd float64) float64 {
	return p[0].current(vg, vs, vd) + p[1].current(vg, vs, vd)
}

func TestAHumpIsWarnedOfOrCovered(t *testing.T) {
	for _, edge := range []struct {
		lower, share float64
		warns        bool
	}{{0.25, 0.03, true}, {0.16, 0.02, true}, {0.1, 0.02, false}} {
		humped := parallel{typical, typical.with(func(m *ekv) { m.vt, m.ispec = m.vt-edge.lower, m.ispec*edge.share })}
		r := last("tcr", one(noisy(transfer(humped, 300, 1, steps(-0.2, 1.2, 0.01)), 0.0005, 1e-13, seeded(1))), none)
		if edge.warns {
			wantCode(t, r, codes.RatioMisfit)
		} else {
			want(t, r, "vt", typical.vt, 3*get(t, r, "vt").U)
		}
	}
}

// Two slow devices some way apart make a softer knee than BSIM's usual one, but a regular one.
func TestASoftKneeIsNoHump(t *testing.T) {
	soft := parallel{slowDevice, softplus{vt: 0.52}}
	clean := transfer(soft, 300, 0.013, steps(-0.2, 1.2, 0.01))
	measure := func(seed uint64) extract.Curve { return noisy(clean, 0.0005, 1e-13, seeded(seed)) }
	if sum := tryTCR(t, criterionOf(soft, 0.013), measure); sum.coverage() < 0.85 {
		t.Errorf("bias %.2g, coverage %.2f", sum.bias(), sum.coverage())
	}
}

func TestGateCurrentFarBelowThresholdIsNoFault(t *testing.T) {
	c := noisy(typical.transfer(0.05), 0.001, 1e-14, seeded(1))
	c.IG = constant(1e-12, len(c.VG))
	if r := last("tcr", one(c), none); complaint(r) != "" {
		t.Error(complaint(r))
	}
}

func TestSettlingPointsAreNoFloor(t *testing.T) {
	c := noisy(typical.transfer(0.05), 0.001, 1e-13, seeded(1))
	copy(c.ID, []float64{3e-8, 4e-9, 5e-10})
	r := last("tcr", one(c), none)
	wantCode(t, r, codes.StillSettling)
	want(t, r, "vt", typical.vt, 0.5e-3)

	// This transient is too slow to be told from leakage, and a window keeps it out.
	copy(c.ID, []float64{3e-8, 2.5e-8, 2e-8, 1.6e-8, 1.2e-8, 1e-8, 8e-9, 6e-9})
	r = last("tcr", one(c), extract.Options{Window: &extract.Window{From: 0.08, To: 1.2}})
	if want(t, r, "vt", typical.vt, 0.5e-3); r.Fit.Floor > 1e-11 {
		t.Errorf("the floor is %g", r.Fit.Floor)
	}
}

// The surface-potential model is that of a known process, so what follows from IS and n can be checked against it.
func TestTechnologyParameters(t *testing.T) {
	const mobility, cox, fermi, flatBand = 0.0264, 3.9 * 8.8541878e-12 / 4.5e-9, 0.43415, -0.9
	c := transfer(brews{}, brewsKelvin, 0.013, steps(0, 1.2, 0.005))
	c.Width, c.Length, c.Tox = 2e-6, 2e-6, 4.5e-9
	gamma := math.Sqrt(2*1.602176634e-19*11.7*8.8541878e-12*2.3e23) / cox
	r := last("gm-id", one(c), none)
	want(t, r, "vt_classical", flatBand+2*fermi+gamma*math.Sqrt(2*fermi), 5e-3)
	for _, method := range []string{"gm-id", "tcr"} {
		r = last(method, one(c), none)
		want(t, r, "mu0", mobility, 0.06*mobility)
		i0 := 2 * get(t, r, "n").Value * get(t, r, "mu0").Value * cox * phit(brewsKelvin) * phit(brewsKelvin)
		want(t, r, "i0", i0, 1e-6*i0)
	}
}

func TestAQuietIdealDeviceHasNoAllowanceForAHump(t *testing.T) {
	clean := transfer(brews{}, brewsKelvin, 0.013, steps(0, 1.2, 0.005))
	for seed := range uint64(10) {
		if vt := get(t, last("gm-id", one(noisy(clean, 0.0002, 2e-14, seeded(seed))), none), "vt"); vt.U > 0.1e-3 {
			t.Errorf("seed %d: %+v", seed, vt)
		}
	}
}
