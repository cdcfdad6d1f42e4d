package physics

import (
	"math"
	"testing"
	"time"

	"github.com/vtstation/vtstation/configs"
)

const day = 24 * time.Hour

func hold(p *Prober, drives Drives, d time.Duration) { p.Elapse(p.Solve(drives), d) }

func shiftOf(p *Prober) float64 { return p.mounted.channel.shift }

func noDrift(m *configs.Model) { m.Ageing.Drift = 0 }

var stresses = []struct {
	name, device    string
	drives          Drives
	afterOneSecond  float64
	afterAThousand  float64
	shareRecovering float64
}{
	{"bti", "ageing-350nm", bias(3.3, 0, 0), 8e-3, 8e-3 * math.Pow(1000, 0.2), 0.3},
	{"hci", "ageing-350nm", bias(1.8, 0, 3.3), 2.5e-3, 2.5e-3 * math.Pow(1000, 0.45), 0},
	{
		"trapping",
		"asi-tft",
		bias(30, 0, 0),
		8 * (1 - math.Exp(-math.Sqrt(1.0/2000))),
		8 * (1 - math.Exp(-math.Sqrt(0.5))),
		0.3,
	},
	{
		"p-channel",
		"organic-tft",
		bias(-30, 0, 0),
		6 * (1 - math.Exp(-math.Pow(1.0/3000, 0.4))),
		6 * (1 - math.Exp(-math.Pow(1.0/3, 0.4))),
		0.5,
	},
}

func TestStressFollowsItsLawAndPartlyRecovers(t *testing.T) {
	for _, c := range stresses {
		p := probe(t, c.device, noDrift)
		hold(p, c.drives, time.Second)
		nearRatio(t, c.name+" after 1 s", shiftOf(p), c.afterOneSecond, 0.02)
		hold(p, c.drives, 999*time.Second)
		stressed := shiftOf(p)
		nearRatio(t, c.name+" after 1000 s", stressed, c.afterAThousand, 0.02)
		hold(p, Drives{}, 3650*day)
		nearRatio(t, c.name+" after a long rest", shiftOf(p), stressed*(1-c.shareRecovering), 1e-6)
	}
}

func TestSlicingTimeChangesNothing(t *testing.T) {
	for _, c := range stresses {
		whole, sliced := probe(t, c.device), probe(t, c.device)
		stressed := whole.Solve(c.drives)
		milder := c.drives
		milder[Gate].Value *= 0.9
		for _, s := range []Solution{stressed, {}, whole.Solve(milder), stressed, {}} {
			whole.Elapse(s, 50*time.Second)
			for range 500 {
				sliced.Elapse(s, 100*time.Millisecond)
			}
			nearRatio(t, c.name, shiftOf(sliced), shiftOf(whole), 1e-9)
		}
	}
}

func TestExponentSurvivesReadOuts(t *testing.T) {
	for i, want := range []float64{0.2, 0.45} {
		p := probe(t, "ageing-350nm")
		var shifts []float64
		for _, d := range []time.Duration{time.Second, 9 * time.Second, 90 * time.Second, 900 * time.Second} {
			hold(p, stresses[i].drives, d)
			hold(p, bias(0.5, 0, 0.013), time.Second)
			shifts = append(shifts, gateFor(p, 3*0.7e-6, 1)-0.522)
		}
		nearRatio(t, stresses[i].name+" exponent", math.Log(shifts[3]/shifts[0])/math.Log(1000), want, 0.03)
	}
}

func TestStressDependsOnBiasAndTemperature(t *testing.T) {
	after := func(vg, kelvin float64) float64 {
		p := probe(t, "ageing-350nm", noDrift)
		p.SetTemperature(kelvin)
		hold(p, bias(vg, 0, 0), 100*time.Second)
		p.Reset()
		return shiftOf(p)
	}
	usual := after(3.3, referenceKelvin)
	nearRatio(t, "at 3 V", after(3, referenceKelvin)/usual, math.Pow(3/3.3, 6), 1e-6)
	nearRatio(t, "at 125 °C", after(3.3, 398.15)/usual, 2.590, 1e-3)
	near(t, "with the gate off", after(-3.3, referenceKelvin), 0, 0)
}

func TestReadOutsDoNoHarm(t *testing.T) {
	p := probe(t, "ageing-350nm")
	hold(p, bias(1.2, 0, 1.5), 10*time.Second)
	near(t, "shift", shiftOf(p), 0, 2e-5)
	p = probe(t, "asi-tft")
	hold(p, bias(20, 0, 20), 10*time.Second)
	near(t, "shift of a TFT", shiftOf(p), 0, 1e-3)
}

func TestOnlyTheMountedDeviceIsStressedButAllDrift(t *testing.T) {
	file := load(t, "ageing-350nm")
	file.Devices, file.Models = append(file.Devices, file.Devices[0]), append(file.Models, file.Models[0])
	file.Devices[1].ID = "spare"
	p := mount(t, file)
	hold(p, bias(3.3, 0, 0), 60*day)
	stressed := shiftOf(p)
	must(t, p.Mount("spare"))
	nearRatio(t, "the spare", shiftOf(p), 60*0.15e-3, 1e-9)
	p.Reset()
	near(t, "the stressed one, mounted again", shiftOf(p), stressed, 0)

	p = probe(t, "bulk-350nm")
	hold(p, bias(3.3, 0, 0), 3650*day)
	near(t, "bulk-350nm", shiftOf(p), 0, 0)
}
