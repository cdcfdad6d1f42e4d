package physics

import (
	"cmp"
	"fmt"
	"math"
	"testing"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/extract"
)

// These tests give the models' noise-free curves to package extract, which shares no equation with them, and expect
// what the papers found. With -v they print the figures of docs/devices.md.

// sweep solves evenly spaced points from first to last.
func sweep(p *Prober, first, last, step float64, at func(x float64) Drives) extract.Curve {
	d := p.mounted.device
	c := extract.Curve{Device: d.ID, Temperature: p.kelvin, Width: d.Width, Length: d.Length, Tox: d.Tox}
	for i := range int(math.Round((last-first)/step)) + 1 {
		drives := at(first + float64(i)*step)
		s := p.Solve(drives).Terminals
		c.VG = append(c.VG, s[Gate].Voltage)
		c.VS = append(c.VS, s[Source].Voltage)
		c.VD = append(c.VD, s[Drain].Voltage)
		if p.TerminalsOn(Meter) != nil {
			c.GDS = append(c.GDS, real(p.Admittance(drives, 1e6)))
		} else {
			c.ID = append(c.ID, s[Drain].Current)
		}
	}
	return c
}

func transfer(p *Prober, vd float64) extract.Curve {
	return sweep(p, 0, 1.2, 0.005, func(vg float64) Drives { return bias(vg, 0, vd) })
}

func diode(p *Prober, last, step float64) extract.Curve {
	return sweep(p, 0, last, step, func(v float64) Drives { return bias(v, 0, v) })
}

// extracted runs a method and returns a reader of its last result's parameters.
func extracted(t *testing.T, method string, options extract.Options, curves ...extract.Curve) func(string) float64 {
	t.Helper()
	results := extract.Run(method, curves, options)
	result := results[len(results)-1]
	return func(name string) float64 {
		t.Helper()
		parameter, ok := result.Parameters.Get(name)
		if !ok {
			t.Fatalf("%s gives no %s: %s", method, name, result.Error)
		}
		return parameter.Value
	}
}

var siebelsMethods = [3]string{"gch-id", "gm-id", "constant-current"}

// siebelsThresholds gives VT by each of siebelsMethods. A specific current of zero is taken from gch-id.
func siebelsThresholds(t *testing.T, p *Prober, specificCurrent float64) [3]float64 {
	t.Helper()
	const vds = referencePhit / 2
	gmID := extracted(t, "gm-id", extract.Options{}, transfer(p, vds))
	var sourceSweeps []extract.Curve
	for _, offset := range []float64{-0.02, 0, 0.02} {
		vg := gmID("vt") + offset
		sourceSweeps = append(sourceSweeps,
			sweep(p, -0.15, 0.25, 0.002, func(vs float64) Drives { return bias(vg, vs, vs+vds) }))
	}
	gchID := extracted(t, "gch-id", extract.Options{}, sourceSweeps...)
	constant := extracted(t, "constant-current",
		extract.Options{SpecificCurrent: cmp.Or(specificCurrent, gchID("is"))}, diode(p, 1, 0.005))
	return [3]float64{gchID("vt"), gmID("vt"), constant("vt")}
}

func TestSiebelsTable4(t *testing.T) {
	for name, row := range map[string][3]float64{
		"charge-180nm": {0.3865, 0.3890, 0.3878},
		"bulk-180nm":   {0.3848, 0.3875, 0.3868},
	} {
		for i, got := range siebelsThresholds(t, probe(t, name), 80.5e-9) {
			t.Logf("%s by %s: %.1f mV; the paper has %.1f mV", name, siebelsMethods[i], got*1e3, row[i]*1e3)
			near(t, name+" by "+siebelsMethods[i], got, row[i], [3]float64{0.3e-3, 0.3e-3, 1.5e-3}[i])
		}
	}
}

func TestShortChannelEffectsMoveOnlyConstantCurrent(t *testing.T) {
	complete := siebelsThresholds(t, probe(t, "short-90nm"), 0)
	ideal := siebelsThresholds(t, probe(t, "short-90nm", func(m *configs.Model) {
		m.DIBL, m.EarlyVoltage, m.SaturationVelocity, m.SeriesResistance = 0, 0, 0, 0
	}), 0)
	for i, method := range siebelsMethods {
		moved := math.Abs(complete[i] - ideal[i])
		t.Logf("%s moves by %.1f mV", method, moved*1e3)
		if method == "constant-current" {
			near(t, method+"'s move", moved, 30e-3, 10e-3)
		} else {
			near(t, method+"'s move", moved, 0, 1.5e-3)
		}
	}
}

func tcrThreshold(t *testing.T, p *Prober, vd float64) float64 {
	t.Helper()
	return extracted(t, "tcr", extract.Options{}, transfer(p, vd))("vt")
}

func TestIdealThresholdDoesNotDependOnDrainVoltage(t *testing.T) {
	p := probe(t, "bulk-350nm")
	for _, vd := range []float64{0.01, 0.05, 0.1, 0.5, 1.5} {
		vt := tcrThreshold(t, p, vd)
		t.Logf("VT at %g V: %.2f mV", vd, vt*1e3)
		near(t, fmt.Sprint("VT at ", vd), vt, 0.5113, 0.4e-3)
	}
}

func TestHaloRaisesThresholdBelowFourPhit(t *testing.T) {
	rise := func(p *Prober, from, to float64) float64 { return tcrThreshold(t, p, to) - tcrThreshold(t, p, from) }
	const knee = 4 * referencePhit
	halo := probe(t, "halo-110nm")
	below, above := rise(halo, knee, 0.01), rise(halo, 2*knee, knee)
	without := rise(probe(t, "halo-110nm", func(m *configs.Model) { m.Halo = configs.Halo{} }), knee, 0.01)
	t.Logf("VT rises by %.1f mV from 8 to 4 phit and by %.1f mV from there to 10 mV; with no pockets, by %.1f mV",
		above*1e3, below*1e3, without*1e3)
	if below < 3e-3 || below < 2*above || math.Abs(without) > 0.4e-3 {
		t.Error("that is not the signature of a halo")
	}
}

func TestLengthSeriesRecoversTheModel(t *testing.T) {
	for _, name := range []string{"ldd-series", "pmos-series"} {
		file := load(t, name)
		p := mount(t, file)
		must(t, p.Wire("lcr"))
		var curves []extract.Curve
		for _, device := range file.Devices {
			must(t, p.Mount(device.ID))
			curves = append(curves, sweep(p, 0, 3, 0.05, func(vg float64) Drives {
				return Drives{Gate: volts(p.mounted.sign * vg), Bulk: volts(0)}
			}))
		}
		got, m := extracted(t, "length-series", extract.Options{}, curves...), file.Models[0]
		for parameter, want := range map[string]float64{
			"delta_l": m.LengthReduction, "mu0": m.Mobility, "theta": m.MobilityReduction, "rt": m.SeriesResistance,
		} {
			t.Logf("%s: %s is off by %+.2f %%", name, parameter, 100*(got(parameter)/want-1))
			nearRatio(t, name+" "+parameter, got(parameter), want, 0.02)
		}
	}
}

func TestHFunctionRecoversTheThinFilm(t *testing.T) {
	got := extracted(t, "h-function", extract.Options{}, diode(probe(t, "asi-tft"), 20, 0.5))
	t.Logf("VT %.4f V, m %.4f", got("vt"), got("m"))
	near(t, "VT", got("vt"), 3.25, 0.02)
	near(t, "m", got("m"), 3.07, 0.01)
}

func TestShortDeviceFallsBelowKongsExpression(t *testing.T) {
	p := probe(t, "ldd-series")
	ratio := func(id string) float64 {
		must(t, p.Mount(id))
		var curves []extract.Curve
		for _, vd := range []float64{0, 0.05, 0.1, 0.15, 0.2} {
			c := sweep(p, 0, 3, 0.05, func(vg float64) Drives { return bias(vg, 0, vd) })
			c.ID = nil
			for _, vg := range c.VG {
				c.GDS = append(c.GDS, (drainCurrent(p, vg, 0, vd+1e-4)-drainCurrent(p, vg, 0, vd-1e-4))/2e-4)
			}
			curves = append(curves, c)
		}
		return extracted(t, "drain-offset", extract.Options{SeriesResistance: 60}, curves...)("ratio")
	}
	short, long := ratio("L0.4"), ratio("L20")
	t.Logf("conductance over the long-channel expression: %.3f at 0.4 µm, %.3f at 20 µm", short, long)
	near(t, "the long device", long, 1, 0.02)
	if short > long-0.05 {
		t.Error("the short device does not fall below the long one")
	}
}
