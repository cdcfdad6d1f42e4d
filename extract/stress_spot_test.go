package extract

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/vtstation/vtstation/internal/base/codes"
)

// spotTest is an unstressed sweep, 20 unstressed readings and one reading after a shift, of an EKV-like device.
func spotTest(seed uint64, shift, spotVD float64) []Curve {
	noise := rand.New(rand.NewPCG(seed, 3))
	read := func(c *Curve, vg, vd, vt, scatter float64) {
		level := func(vs float64) float64 { return math.Pow(math.Log1p(math.Exp(((vg-vt)/1.3-vs)/0.0517)), 2) }
		c.VG, c.VD = append(c.VG, vg), append(c.VD, vd)
		c.ID = append(c.ID, 1e-6*(level(0)-level(vd))*(1+scatter*noise.NormFloat64()))
	}
	curves := make([]Curve, 3)
	for i := range curves {
		curves[i] = Curve{Source: "step", Polarity: NChannel, Temperature: 300, Stress: &StressHistory{}}
	}
	for i := range 121 {
		read(&curves[0], 0.01*float64(i), 0.013, 0.5, 2e-4)
	}
	for range 20 {
		read(&curves[1], 0.6, spotVD, 0.5, 1e-3)
	}
	curves[2].Stress.Stressed = 10
	read(&curves[2], 0.6, spotVD, 0.5+shift, 1e-3)
	return curves
}

func TestSpotShiftCoversTheTruth(t *testing.T) {
	const seeds = 100
	for _, shift := range []float64{-0.03, 0.002, 0.15} {
		covered := 0
		for seed := range uint64(seeds) {
			results := Run("spot-shift", spotTest(seed, shift, 0.013), Options{})
			got, ok := results[len(results)-1].Parameters.Get("shift")
			if !ok || got.U > 0.3e-3 {
				t.Fatalf("a shift of %g V: %+v", shift, results[len(results)-1])
			}
			if math.Abs(got.Value-shift) <= 1.96*got.U {
				covered++
			}
		}
		if covered < 0.9*seeds {
			t.Errorf("a shift of %g V is covered %d times in %d", shift, covered, seeds)
		}
	}
}

func TestSpotShiftRefusesAReadingThatIsNotOnTheCurve(t *testing.T) {
	for want, curves := range map[codes.Entry][]Curve{
		codes.NoUnstressedReadout: spotTest(1, 0.01, 0.05),
		codes.CriterionNotMet:     spotTest(1, -0.8, 0.013),
		codes.WrongKindOfCurve:    spotTest(1, 0.01, 0.013)[:1],
	} {
		results := Run("spot-shift", curves, Options{})
		if last := results[len(results)-1]; !last.Diagnostics.Has(want.Code) {
			t.Errorf("want %s, got %+v", want.Code, last)
		}
	}
}
