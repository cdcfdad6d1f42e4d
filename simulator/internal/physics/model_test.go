package physics

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/dev/testenv"
)

// referenceRows reads one of the computed curves. A column that the file lacks reads as zero.
func referenceRows(t *testing.T, name string) []map[string]float64 {
	t.Helper()
	file, err := os.Open(filepath.Join(testenv.Root(t), "extract", "testdata", "reference", name))
	must(t, err)
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	must(t, err)
	rows := make([]map[string]float64, len(records)-1)
	for i := range rows {
		rows[i] = map[string]float64{}
		for column, heading := range records[0] {
			rows[i][heading], err = strconv.ParseFloat(records[i+1][column], 64)
			must(t, err)
		}
	}
	return rows
}

func noJunctions(m *configs.Model) { m.Junction = configs.Junction{} }

func TestSurfacePotentialMatchesTheReferenceCurves(t *testing.T) {
	p := probe(t, "bulk-180nm", noJunctions)
	for _, name := range []string{"brews-linear.csv", "brews-source.csv", "brews-diode.csv"} {
		worst := 0.0
		for _, row := range referenceRows(t, name) {
			worst = max(worst, math.Abs(drainCurrent(p, row["VG"], row["VS"], row["VD"])/row["ID"]-1))
		}
		t.Logf("%s: worst relative error %.2g", name, worst)
		near(t, name+": worst relative error", worst, 0, 1e-4)
	}
}

func TestProcessThresholdIsSiebels(t *testing.T) {
	file := load(t, "bulk-180nm")
	near(t, "VT0", newDopedSubstrate(file.Models[0], file.Devices[0].Tox, referencePhit).threshold(), 0.3864, 0.0002)
}

func TestIdealDeviceAtThreshold(t *testing.T) {
	p := probe(t, "bulk-350nm")
	nearRatio(t, "saturation current", drainCurrent(p, 0.522, 0, 1), 3*0.7e-6, 1e-7)
	nearRatio(t, "current at phit/2", drainCurrent(p, 0.522, 0, referencePhit/2), 0.8804*0.7e-6, 1e-4)
	nearRatio(t, "weak inversion", drainCurrent(p, 0.2, 0, 1), 2*0.7e-6*math.Exp((0.2-0.522)/(1.35*referencePhit)+1),
		1e-3)
}

func TestThinFilmFollowsItsPowerLaw(t *testing.T) {
	p := probe(t, "asi-tft")
	for _, row := range referenceRows(t, "tft-diode.csv") {
		if row["VG"] >= 6 {
			nearRatio(t, fmt.Sprint("ID at ", row["VG"]), drainCurrent(p, row["VG"], 0, row["VD"]), row["ID"], 2e-3)
		}
	}
	nearRatio(t, "a swing's worth of tail", drainCurrent(probe(t, "asi-tft", func(m *configs.Model) {
		m.OffCurrent, m.GateLeakage = 0, 0
	}), 0.3, 0, 5), 3.2e-9*math.Pow(3.07*0.3/math.Ln10, 3.07)*math.Pow(10, (0.3-3.25)/0.3), 0.01)
	nearRatio(t, "off current", drainCurrent(p, -5, 0, 5), 1e-13, 0.01)
}

func TestSeriesConductanceIsKongs(t *testing.T) {
	p := probe(t, "ldd-series")
	must(t, p.Wire("lcr"))
	for _, row := range referenceRows(t, "gds-lengths.csv") {
		must(t, p.Mount(fmt.Sprintf("L%.3g", row["L"]*1e6)))
		y := p.Admittance(Drives{Gate: volts(row["VG"]), Bulk: volts(0)}, 1e6)
		nearRatio(t, fmt.Sprint("g of ", row), real(y), row["GDS"], 3e-3)
		nearRatio(t, "susceptance", imag(y), 2*math.Pi*1e6*20e-15, 1e-9)
	}
}

func TestEveryDeviceIsSymmetricMonotonicAndMirrored(t *testing.T) {
	for _, name := range configs.DeviceNames() {
		file := load(t, name)
		file.Devices[0].Polarity = "n"
		n := mount(t, file)
		file.Devices[0].Polarity = "p"
		p := mount(t, file)
		step := file.Devices[0].Limits.Voltage / 20
		for _, vs := range []float64{-0.3, 0, 0.4} {
			for i := -20.0; i <= 20; i++ { // from accumulation to strong inversion
				for j := 1.0; j <= 16; j *= 2 {
					vg, vd := i*step, vs+j*step
					what := fmt.Sprintf("%s at VG %.3g, VS %.3g, VD %.3g", name, vg, vs, vd)
					id := n.mounted.channel.current(vg, vs, vd)
					current := n.mounted.channel.current
					higher := min(current(vg+step, vs, vd), current(vg, vs, vd+step))
					if id < 0 || higher < id*(1-1e-9) {
						t.Fatalf("%s: %g A falls to %g A at more bias", what, id, higher)
					}
					forward := drainCurrent(n, vg, vs, vd)
					nearRatio(t, what+", swapped", n.Solve(bias(vg, vd, vs)).Terminals[Source].Current, forward, 1e-9)
					nearRatio(t, what+", mirrored", drainCurrent(p, -vg, -vs, -vd), -forward, 1e-9)
				}
			}
		}
	}
}

func TestEachEffectHasItsSize(t *testing.T) {
	ideal := probe(t, "bulk-350nm")
	saturated, linear := drainCurrent(ideal, 1.5, 0, 2), drainCurrent(ideal, 1.5, 0, 1e-4)
	charge := 1.35 * referencePhit * (math.Sqrt(1+saturated/0.7e-6) - 1)
	ceiling := 1e4 * 16e-6 * oxide / 7.6e-9 * charge
	for _, c := range []struct {
		name     string
		change   edit
		vd, want float64
	}{
		{"series resistance", func(m *configs.Model) { m.SeriesResistance = 500 }, 1e-4, 1e-4 / (1e-4/linear + 500)},
		{"length reduction", func(m *configs.Model) { m.LengthReduction = 0.4e-6 }, 2, saturated / 0.8},
		{"mobility reduction", func(m *configs.Model) { m.MobilityReduction = 0.2 }, 2, saturated / (1 + 0.2*charge)},
		{"velocity saturation", func(m *configs.Model) { m.SaturationVelocity = 1e4 },
			2, 1 / math.Hypot(1/saturated, 1/ceiling)},
		{"CLM", func(m *configs.Model) { m.EarlyVoltage = 10 }, 2, saturated * 1.2},
		{"DIBL", func(m *configs.Model) { m.DIBL = 0.05 }, 2, drainCurrent(ideal, 1.6, 0, 2)},
		{"off current", func(m *configs.Model) { m.OffCurrent = 1e-4 }, 2, saturated + 1e-4},
	} {
		nearRatio(t, c.name, drainCurrent(probe(t, "bulk-350nm", c.change), 1.5, 0, c.vd), c.want, 1e-3)
	}
}

func TestBodyEffect(t *testing.T) {
	atThreshold := drainCurrent(probe(t, "bulk-350nm"), 0.522, 0, 1)
	nearRatio(t, "by the slope factor", drainCurrent(probe(t, "bulk-350nm"), 0.522+1.35, 1, 2), atThreshold, 1e-6)
	p := probe(t, "bulk-350nm", func(m *configs.Model) { m.BodyEffect = 0.6 })
	nearRatio(t, "by gamma", drainCurrent(p, 1.522+0.6*(math.Sqrt(1.8)-math.Sqrt(0.8)), 1, 2), atThreshold, 1e-6)
}

func TestHaloIsThreeResistorsInWeakInversion(t *testing.T) {
	noDIBL := func(m *configs.Model) { m.DIBL, m.Junction = 0, configs.Junction{} }
	plain := probe(t, "halo-110nm", noDIBL, func(m *configs.Model) { m.Halo = configs.Halo{} })
	halo := probe(t, "halo-110nm", noDIBL)
	for _, vd := range []float64{0.01, 1} {
		pocket := drainCurrent(plain, -halo.mounted.model.Halo.ThresholdRise, 0, vd)
		want := 1 / (0.99/drainCurrent(plain, 0, 0, vd) + 0.01/pocket)
		nearRatio(t, fmt.Sprint("ID at ", vd), drainCurrent(halo, 0, 0, vd), want, 1e-3)
	}
}

func TestLeakage(t *testing.T) {
	p := probe(t, "bulk-350nm", func(m *configs.Model) { m.GateLeakage = 1e-9 })
	nearRatio(t, "gate current", p.Solve(bias(1, 0, 0)).Terminals[Gate].Current, 1e-9, 1e-9)
	bulk := func(vs float64) float64 { return p.Solve(bias(0, vs, 0)).Terminals[Bulk].Current }
	nearRatio(t, "reverse current", bulk(3), -2e-15, 0.01)
	nearRatio(t, "forward current", bulk(-0.6), 1e-18*math.Exp(0.6/referencePhit), 1e-3)
	nearRatio(t, "resistance far into forward bias", 1/(bulk(-11)-bulk(-10)), 50, 0.01)
	p.SetTemperature(398.15)
	if hot := -bulk(3); hot < 100*2e-15 {
		t.Errorf("reverse current at 125 °C is only %g A", hot)
	}
}

func TestTemperature(t *testing.T) {
	const hot = referenceKelvin + 80
	p := probe(t, "bulk-350nm")
	p.SetTemperature(hot)
	near(t, "VT", gateFor(p, 3*0.7e-6*math.Sqrt(hot/referenceKelvin), 1), 0.522-80*0.9e-3, 1e-6)

	p = probe(t, "charge-180nm")
	cold := gateFor(p, 3*80.5e-9, 1)
	p.SetTemperature(hot)
	near(t, "dVT/dT of a process", (gateFor(p, 3*80.5e-9*math.Sqrt(hot/referenceKelvin), 1)-cold)/80, -0.9e-3, 2e-5)
}

func TestMismatchBelongsToTheID(t *testing.T) {
	file := load(t, "matching-350nm")
	p := mount(t, file)
	var sum, squares float64
	for _, device := range file.Devices {
		must(t, p.Mount(device.ID))
		vt := 0.629 + p.mounted.channel.shift
		sum, squares = sum+vt, squares+vt*vt
		alone, err := file.Select(device.ID)
		must(t, err)
		near(t, device.ID+" alone", drainCurrent(mount(t, alone), 0.6, 0, 1), drainCurrent(p, 0.6, 0, 1), 0)
	}
	mean := sum / 20
	near(t, "mean", mean, 0.629, 2e-4)
	near(t, "relative sigma", math.Sqrt((squares-20*mean*mean)/19)/mean, 0.0059, 1e-4)
}

func TestOmega(t *testing.T) {
	for x := -60.0; x < 1e7; x += 0.1 + math.Abs(x)/50 {
		w := omega(x)
		near(t, fmt.Sprint("w + ln w at ", x), w+math.Log(w), x, 2e-15*max(1, math.Abs(x)))
	}
}
