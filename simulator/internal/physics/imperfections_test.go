package physics

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/configs"
)

func noLeakage(m *configs.Model) {
	m.Junction = configs.Junction{}
	m.GIDL = configs.GIDL{}
	m.OffCurrent = 0
}

func gmOverID(p *Prober, vg, vd float64) float64 {
	return math.Log(drainCurrent(p, vg+nudge, 0, vd)/drainCurrent(p, vg-nudge, 0, vd)) / (2 * nudge)
}

// gateAtShare finds the gate voltage at which gm/ID has fallen to a share of 1/(n·φt), between low and high.
func gateAtShare(p *Prober, share, vd, low, high float64) float64 {
	s := search{low: low, high: high, guess: high, step: 0.01, tolerance: 1e-9}
	return s.root(func(vg float64) float64 {
		return share - gmOverID(p, vg, vd)*p.mounted.model.SlopeFactor*referencePhit
	})
}

func TestTailStatesSlowThePlateau(t *testing.T) {
	p := probe(t, "leaky-130nm", noLeakage)
	shortfall := func(vg float64) float64 { return 1 - gmOverID(p, vg, 1)*1.25*referencePhit }
	power := math.Log(shortfall(0)/shortfall(-0.1)) / math.Log(drainCurrent(p, 0, 0, 1)/drainCurrent(p, -0.1, 0, 1))
	near(t, "the power of ID in the shortfall of gm/ID", power, 0.4, 0.01)
	nearRatio(t, "the charge at threshold", p.mounted.channel.charge(0.4, 0), 1.25*referencePhit, 1e-9)
	// The flow must be the integral of the charge, or current and capacitance would disagree.
	conductance := drainCurrent(p, 0.45, 0, 1e-6) / 1e-6
	nearRatio(t, "the conductance", conductance, p.mounted.channel.gain*p.mounted.channel.charge(0.45, 0), 1e-4)
}

// TestThresholdsOfImperfectDevices holds the figures that docs/devices.md gives for gm-id and tcr.
func TestThresholdsOfImperfectDevices(t *testing.T) {
	for name, want := range map[string][2]float64{
		"bulk-350nm":  {0.522, 0.5113},
		"leaky-130nm": {0.3763, 0.3569},
	} {
		p := probe(t, name, noLeakage)
		near(t, name+" at 0.531 of the plateau", gateAtShare(p, 0.531, referencePhit/2, 0, 1), want[0], 1e-4)
		near(t, name+" at 0.701 of the plateau", gateAtShare(p, 0.7011, 1, 0, 1), want[1], 1e-4)
	}
}

func TestGIDL(t *testing.T) {
	p := probe(t, "leaky-130nm", func(m *configs.Model) {
		m.Junction = configs.Junction{}
		m.OffCurrent = 0
	})
	bulk := func(vg, vd float64) float64 { return -p.Solve(bias(vg, 0, vd)).Terminals[Bulk].Current }
	nearRatio(t, "with the drain 1 V above the gate", bulk(0, 1), 300e-12, 0.01)
	nearRatio(t, "with it 2 V above", bulk(-1, 1), 300e-12*2*math.Exp(1.5/2), 0.01)
	near(t, "with the gate above the drain", bulk(1.2, 1), 0, 0)
	near(t, "with no reverse bias", bulk(-1, 0), 0, 0)
}

func TestHumpHasTwoPlateaus(t *testing.T) {
	p, ideal := probe(t, "hump-350nm", noLeakage), probe(t, "bulk-350nm", noLeakage)
	edgeShare := 0.005 * math.Exp(0.3/(1.35*referencePhit))
	nearRatio(t, "weak inversion", drainCurrent(p, -0.1, 0, 1), (edgeShare+0.995)*drainCurrent(ideal, -0.1, 0, 1), 1e-3)
	nearRatio(t, "strong inversion", drainCurrent(p, 3, 0, 0.05), drainCurrent(ideal, 3, 0, 0.05), 1e-3)
	if dip, second := gmOverID(p, 0.31, 0.013), gmOverID(p, 0.44, 0.013); dip > 0.7*second {
		t.Errorf("gm/ID is %.1f in the dip and %.1f after it", dip, second)
	}
}

// TestFlickerNoiseIsOneOverF checks the mark of 1/f noise: the variance of a change grows by the same amount, twice
// that of a decade, with each decade of the time between.
func TestFlickerNoiseIsOneOverF(t *testing.T) {
	const perDecade = 0.1e-3
	p := probe(t, "flicker-350nm")
	p.StartNoise(rand.New(rand.NewPCG(1, 2)))
	variance := func(gap time.Duration) float64 {
		changes := make([]float64, 5000)
		for i := range changes {
			before := p.mounted.channel.shift
			p.Elapse(Solution{}, gap)
			changes[i] = (p.mounted.channel.shift - before) / perDecade
		}
		return stat.Variance(changes, nil)
	}
	short, middle, long := variance(time.Second/10), variance(10*time.Second), variance(1000*time.Second)
	near(t, "the growth over two decades", middle-short, 4, 0.5)
	near(t, "and over the next two", long-middle, 4, 0.7)
}

func TestContactsAndTailBendTheThinFilm(t *testing.T) {
	p := probe(t, "contact-tft")
	overLaw := func(v float64) float64 { return drainCurrent(p, v, 0, v) / (100e-9 * math.Pow(v-3, 2.3)) }
	if low, high := overLaw(4), overLaw(20); low < 1.3 || high > 0.96 {
		t.Errorf("the current is %.2f of its law at 4 V and %.2f at 20 V", low, high)
	}
}
