package physics

import (
	"fmt"
	"math"
	"testing"

	"github.com/vtstation/vtstation/configs"
)

// The textbook values below are worked out from cv-180nm's doping, oxide and size, apart from the model's code.
const (
	cvArea, cvTox, cvDoping = 1000e-6 * 10e-6, 4.5e-9, 2.3e23
	cvOxide                 = 3.9 * 8.854e-12 * cvArea / cvTox
	cvOverlap               = 2 * 0.35e-15 * 1000
	siliconPermittivity     = 11.7 * 8.854e-12
	slowly                  = 100 // hertz
)

func wired(t *testing.T, name, fixture string, edits ...edit) *Prober {
	t.Helper()
	p := probe(t, name, edits...)
	must(t, p.Wire(fixture))
	return p
}

func capacitanceAt(p *Prober, vg, hertz float64) float64 {
	return imag(p.Admittance(Drives{Meter: volts(vg)}, hertz)) / (2 * math.Pi * hertz)
}

// behindOxide is the oxide in series with a depth of silicon.
func behindOxide(depth float64) float64 { return 1 / (1/cvOxide + depth/(siliconPermittivity*cvArea)) }

func TestGateCapacitanceHasItsTextbookValues(t *testing.T) {
	const q, kT = 1.602e-19, 0.025865
	p := wired(t, "cv-180nm", "cv", func(m *configs.Model) { m.GateLeakage = 0 })
	check := func(what string, got, want, share float64) {
		t.Helper()
		t.Logf("%s: %.3f pF; the textbook has %.3f pF", what, got*1e12, want*1e12)
		nearRatio(t, what, got, want, share)
	}
	intrinsic := func(vg float64) float64 { return capacitanceAt(p, vg, slowly) - cvOverlap }
	check("flat band", intrinsic(-0.9), behindOxide(math.Sqrt(siliconPermittivity*kT/(q*cvDoping))), 1e-3)
	// In accumulation the holes' capacitance is their charge over 2·kT/q, and the surface takes about 0.15 V.
	check("accumulation", intrinsic(-2.5), cvOxide/(1+2*kT/1.45), 2e-3)
	check("inversion", intrinsic(2.5), cvOxide/(1+2*kT/2.3), 5e-3)

	slope := (math.Pow(intrinsic(0), -2) - math.Pow(intrinsic(-0.3), -2)) / 0.3
	doping := 2 / (q * siliconPermittivity * cvArea * cvArea * slope)
	t.Logf("the doping from the slope of 1/C² is %.4g cm⁻³", doping/1e6)
	nearRatio(t, "the doping from the slope of 1/C²", doping, cvDoping, 0.01)

	// With no source and drain the inversion charge cannot follow, and the surface is pinned near 2φF + 6·kT/q.
	p.Lift(Source)
	p.Lift(Drain)
	deepest := math.Sqrt(2 * siliconPermittivity * kT * (2*math.Log(cvDoping/1.18e16) + 6) / (q * cvDoping))
	check("the high-frequency minimum", capacitanceAt(p, 2, 1e6), behindOxide(deepest), 0.02)
}

func TestSplitCVGivesTheModelsMobility(t *testing.T) {
	const step, vd = 0.01, 1e-4
	split, direct := wired(t, "cv-180nm", "split-cv"), probe(t, "cv-180nm")
	nearRatio(t, "the floor", capacitanceAt(split, -1, 1e5), cvOverlap, 1e-6)
	charge := 0.0
	for i := range 200 {
		vg := -0.5 + step*float64(i+1)
		charge += (capacitanceAt(split, vg-step/2, slowly) - cvOverlap) * step / cvArea
		if vg > 0.5 {
			mobility := drainCurrent(direct, vg, 0, vd) / vd / charge / 100
			nearRatio(t, fmt.Sprint("mobility at ", vg), mobility, 264e-4/(1+0.2*charge*cvArea/cvOxide), 3e-3)
		}
	}
}

func TestLongChannelLagsAsALine(t *testing.T) {
	const vg, hertz = 1.5, 1e5
	direct := probe(t, "cv-180nm")
	resistance := 1e-4 / drainCurrent(direct, vg, 0, 1e-4)
	bare := func(m *configs.Model) { m.OverlapCapacitance = 0 }
	p := wired(t, "cv-180nm", "split-cv", bare)
	series := func() float64 { return real(1 / p.Admittance(Drives{Meter: volts(vg)}, hertz)) }
	// The channel also charges the depletion layer, which makes the line longer by the slope factor, 1.18 here.
	nearRatio(t, "the resistance of a line fed from both ends", series(), 1.18*resistance/12, 0.01)
	p.Lift(Drain)
	nearRatio(t, "and from one", series(), 1.18*resistance/3, 0.01)
}

func TestOneDielectricGivenInThreeWays(t *testing.T) {
	plain := wired(t, "cv-180nm", "cv")
	for name, change := range map[string]func(*configs.Device){
		"permittivity": func(d *configs.Device) { d.Tox, d.Permittivity = 5*cvTox, 5*3.9 },
		"cox":          func(d *configs.Device) { d.Tox, d.Cox = 0, cvOxide/cvArea },
	} {
		file := load(t, "cv-180nm")
		change(&file.Devices[0])
		p := mount(t, file)
		nearRatio(t, "ID by "+name, drainCurrent(p, 1, 0, 0.05), drainCurrent(probe(t, "cv-180nm"), 1, 0, 0.05), 1e-4)
		must(t, p.Wire("cv"))
		nearRatio(t, "C by "+name, capacitanceAt(p, -2, slowly), capacitanceAt(plain, -2, slowly), 1e-4)
	}
}

func TestLeakingGateConducts(t *testing.T) {
	p := wired(t, "cv-180nm", "cv", func(m *configs.Model) { m.GateLeakage = 1e-6 })
	// The current is 1 µA·(V + V³)/2.
	nearRatio(t, "the conductance at -2 V", real(p.Admittance(Drives{Meter: volts(-2)}, slowly)), 6.5e-6, 2e-3)
}

func TestEveryDeviceHasASoundCVCurve(t *testing.T) {
	for _, name := range configs.DeviceNames() {
		whole, split := wired(t, name, "cv"), wired(t, name, "split-cv")
		d, m := whole.mounted.device, whole.mounted.model
		most := oxide/d.Tox*d.Width*(d.Length-m.LengthReduction) + 2*m.OverlapCapacitance*d.Width
		on := whole.mounted.sign * d.Limits.Voltage
		for i := -20.0; i <= 20; i++ {
			total, channel := capacitanceAt(whole, on*i/20, slowly), capacitanceAt(split, on*i/20, slowly)
			if !(channel >= 0 && total >= channel && total <= most*(1+1e-9)) {
				t.Fatalf("%s at %g V: %g F in all and %g F to the channel, of %g F", name, on*i/20, total, channel,
					most)
			}
		}
		nearRatio(t, name+" in inversion", capacitanceAt(split, on, slowly), most, 0.08)
	}
}

func TestEquivalentSubstrateMatchesTheModel(t *testing.T) {
	m := load(t, "bulk-350nm").Models[0]
	s := equivalentSubstrate(m, 7.6e-9, referencePhit)
	near(t, "the threshold", s.threshold(), 0.522, 1e-9)
	near(t, "the slope factor there", s.under(0.522).slope, 1.35, 1e-4)
	t.Logf("bulk-350nm has a flat band of %.3f V and a γ of %.3f", s.flatBand, s.gamma)
}
