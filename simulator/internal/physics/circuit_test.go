package physics

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
)

func amperes(current, compliance float64) Drive {
	return Drive{Mode: Current, Value: current, Compliance: compliance}
}

func TestForcedCurrentInADiode(t *testing.T) {
	for name, want := range map[string]struct{ current, voltage float64 }{
		"bulk-350nm": {3 * 0.7e-6, 0.522},
		"pmos-350nm": {-3 * 0.24e-6, -0.68},
	} {
		p := probe(t, name)
		must(t, p.Wire("diode"))
		drives := Drives{Drain: amperes(want.current, 2), Gate: volts(3), Source: volts(0), Bulk: volts(0)}
		s := p.Solve(drives)
		near(t, name+" VD", s.Leads[Drain].Voltage, want.voltage, 1e-8)
		near(t, name+" VG", s.Terminals[Gate].Voltage, want.voltage, 1e-8)
		near(t, name+" current of the gate's SMU", s.Leads[Gate].Current, 0, 1e-14)

		drives[Drain].Compliance = 0.4
		limit := math.Copysign(0.4, want.voltage)
		got := p.Solve(drives).Leads[Drain]
		nearRatio(t, name+" current in compliance", got.Current, drainCurrent(probe(t, name), limit, 0, limit), 1e-4)
		if !got.InCompliance || got.Voltage != limit || s.Leads[Drain].InCompliance {
			t.Errorf("%s: reads %+v within compliance and %+v past it", name, s.Leads[Drain], got)
		}
	}
}

func TestCurrentComplianceMovesTheVoltage(t *testing.T) {
	p := probe(t, "bulk-350nm")
	for _, limited := range []Lead{Drain, Source} {
		drives := bias(1.5, 0, 2)
		drives[limited].Compliance = 1e-4
		s := p.Solve(drives)
		nearRatio(t, "ID", drainCurrent(p, 1.5, s.Leads[Source].Voltage, s.Leads[Drain].Voltage), 1e-4, 1e-8)
		if other := Source + Drain - limited; !s.Leads[limited].InCompliance || s.Leads[other].InCompliance {
			t.Errorf("with lead %d limited, got %+v", limited, s.Leads)
		}
	}
}

func TestLiftedProbes(t *testing.T) {
	for _, terminal := range []Lead{Source, Drain, Gate} {
		p := probe(t, "bulk-350nm")
		p.Lift(terminal)
		s := p.Solve(bias(1.2, 0, 0.05))
		near(t, "current with a probe up", s.Leads[Drain].Current, 0, 2e-12)
		if terminal == Source {
			near(t, "the floating source", s.Terminals[Source].Voltage, 0.05, 1e-6)
		}
		p.Lower(terminal)
		near(t, "current with it down", drainCurrent(p, 1.2, 0, 0.05),
			drainCurrent(probe(t, "bulk-350nm"), 1.2, 0, 0.05), 0)
	}
}

func TestDefectsAndStandards(t *testing.T) {
	drives := bias(1, 0, 0.5)
	drives[Drain].Compliance, drives[Gate].Compliance = 1e-3, 1e-6
	broken := func(defect string) [LeadCount]Reading {
		return probe(t, "bulk-350nm", func(m *configs.Model) { m.Defect = defect }).Solve(drives).Leads
	}
	near(t, "open", broken("open")[Drain].Current, 0, 1e-15)
	nearRatio(t, "short", broken("short")[Drain].Voltage, 1e-3*shortResistance, 1e-4)
	nearRatio(t, "gate short", broken("gate-short")[Gate].Voltage, 1e-6*gateShortResistance, 1e-6)

	p := probe(t, "bulk-350nm")
	must(t, p.Wire("lcr"))
	must(t, p.Mount("(open)"))
	near(t, "the open standard", cmplx.Abs(p.Admittance(Drives{}, 1e6)), 0, 0)
	must(t, p.Mount("(short)"))
	nearRatio(t, "the short standard", real(p.Admittance(Drives{}, 1e6)), 1/shortResistance, 1e-6)
}

func TestMeterBiasSitsBehindItsResistance(t *testing.T) {
	p, direct := probe(t, "ldd-series"), probe(t, "ldd-series")
	must(t, p.Wire("lcr"))
	drives := Drives{Gate: volts(2), Bulk: volts(0), Meter: volts(0.2), Drain: volts(3)}
	drain := p.Solve(drives).Terminals[Drain]
	near(t, "VD", drain.Voltage, 0.2-100*drain.Current, 1e-12)
	slope := (drainCurrent(direct, 2, 0, drain.Voltage+1e-4) - drainCurrent(direct, 2, 0, drain.Voltage-1e-4)) / 2e-4
	nearRatio(t, "g", real(p.Admittance(drives, 1e6)), slope, 1e-5)
	near(t, "admittance in another fixture", cmplx.Abs(direct.Admittance(drives, 1e6)), 0, 0)
}

func extractorDrives(current, reference float64) Drives {
	return Drives{
		Drain: amperes(current, 1), Gate: volts(reference), Source: volts(0), Bulk: volts(0),
		PositiveSupply: volts(2), NegativeSupply: volts(-2),
	}
}

func TestExtractor(t *testing.T) {
	const current, reference = 0.8804 * 0.7e-6, referencePhit / 2
	output := func(name string, amp configs.OpAmp, drives Drives) float64 {
		p := probe(t, name, func(m *configs.Model) { m.OpAmp = amp })
		must(t, p.Wire("extractor"))
		return p.Solve(drives).Leads[Output].Voltage
	}
	drives, ideal := extractorDrives(current, reference), probe(t, "bulk-350nm")
	near(t, "n-channel", output("bulk-350nm", configs.OpAmp{}, drives), 0.522, 1e-5)
	near(t, "p-channel", output("pmos-350nm", configs.OpAmp{}, extractorDrives(-0.8804*0.24e-6, -reference)), -0.68,
		1e-5)
	near(t, "with an offset", output("bulk-350nm", configs.OpAmp{Offset: 1e-3}, drives),
		gateFor(ideal, current, reference-1e-3), 1e-5)
	weak := output("bulk-350nm", configs.OpAmp{Gain: 100}, drives)
	near(t, "with little gain", weak, gateFor(ideal, current, reference+weak/100), 1e-7)
	near(t, "too much current", output("bulk-350nm", configs.OpAmp{Headroom: 0.1}, extractorDrives(1e-3, reference)),
		1.9, 1e-9)
	drives[PositiveSupply], drives[NegativeSupply] = Drive{}, Drive{}
	near(t, "unpowered", output("bulk-350nm", configs.OpAmp{}, drives), 0, 1e-9)
}

func TestRefusals(t *testing.T) {
	p := probe(t, "ldd-series")
	if err := p.Mount("L0.5"); err == nil || !strings.Contains(err.Error(), "L0.4") {
		t.Errorf("an unknown device gives %v", err)
	}
	if err := p.Wire("diod"); err == nil || !strings.Contains(err.Error(), `"diode"`) || p.fixture.name != "standard" {
		t.Errorf("an unknown fixture gives %v", err)
	}
	for want, file := range map[string]configs.DeviceFile{
		"no device":    {},
		"has no model": {Devices: []configs.Device{{ID: "real"}}},
		"slope_factor": load(t, "bulk-350nm", func(m *configs.Model) { m.SlopeFactor = 0.5 }),
	} {
		if _, err := NewProber(file); !badinput.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want bad input that says %q", err, want)
		}
	}
}

func randomDrive(r *rand.Rand, span float64) Drive {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, r.Float64()) }
	sign := float64(2*r.IntN(2) - 1)
	switch r.IntN(8) {
	case 0:
		return Drive{}
	case 1:
		return amperes(sign*between(1e-13, 0.1), between(0.01, span))
	case 2, 3:
		return Drive{Mode: Voltage, Compliance: between(1e-9, 0.1)}
	}
	return Drive{Mode: Voltage, Value: sign * span * r.Float64(), Compliance: between(1e-9, 0.1)}
}

// obeys reports whether a reading lies on the characteristic of its source.
func obeys(d Drive, r Reading) bool {
	// The last term is one rounding step of 100 V across a short.
	equal := func(a, b float64) bool { return math.Abs(a-b) <= 1e-6*math.Abs(b)+2e-11 }
	switch {
	case d.Mode == Open:
		return equal(r.Current, 0)
	case d.Mode == Voltage && r.InCompliance:
		return equal(math.Abs(r.Current), d.Compliance) && (d.Value-r.Voltage)*r.Current >= 0
	case d.Mode == Voltage:
		return r.Voltage == d.Value && math.Abs(r.Current) <= d.Compliance
	case r.InCompliance:
		return math.Abs(r.Voltage) == d.Compliance && (equal(r.Current, d.Value) || (d.Value-r.Current)*r.Voltage >= 0)
	}
	return equal(r.Current, d.Value) && math.Abs(r.Voltage) <= d.Compliance
}

// checkRandomCircuit solves one random bench. Everything must be finite, and Kirchhoff's law must hold at every node.
func checkRandomCircuit(t *testing.T, files []configs.DeviceFile, seed uint64) {
	r := rand.New(rand.NewPCG(seed, 0))
	file := files[r.IntN(len(files))]
	file.Models[0].Defect = []string{"open", "short", "gate-short", "", "", "", "", "", "", ""}[r.IntN(10)]
	p := mount(t, file)
	must(t, p.Wire(fixtures[r.IntN(len(fixtures))].name))
	p.SetTemperature([]float64{300, 300, 233, 473, 77}[r.IntN(5)])
	if r.IntN(4) == 0 {
		p.Lift(Lead(r.IntN(int(TerminalCount))))
	}
	var drives Drives
	span := []float64{1, 4, 100}[r.IntN(3)]
	for lead := range drives {
		drives[lead] = randomDrive(r, span)
	}
	for range 2 { // fresh, then aged by that very bias
		s := p.Solve(drives)
		total := cmplx.Abs(p.Admittance(drives, 1e6))
		for _, reading := range append(s.Leads[:], s.Terminals[:]...) {
			total += reading.Voltage + reading.Current
		}
		good := !math.IsNaN(total) && !math.IsInf(total, 0)
		for terminal, lifted := range p.lifted {
			good = good && obeys(drives[terminal], s.Leads[terminal]) &&
				(!lifted || obeys(Drive{}, s.Terminals[terminal]))
		}
		if !good {
			t.Fatalf("seed %d: %s (%s) in %s at %g K, lifted %v\n%+v\n%+v", seed, file.Name, file.Models[0].Defect,
				p.fixture.name, p.kelvin, p.lifted, drives, s)
		}
		if len(p.mounted.wear) == 0 {
			break
		}
		p.Elapse(s, time.Hour)
	}
}

// everyDevice is the built-in devices, and one of each kind with many effects at once.
func everyDevice(t testing.TB) (files []configs.DeviceFile) {
	t.Helper()
	for _, name := range configs.DeviceNames() {
		files = append(files, load(t, name))
	}
	for _, name := range []string{"bulk-180nm", "ageing-350nm", "pmos-series", "asi-tft"} {
		files = append(files, load(t, name, func(m *configs.Model) {
			m.SeriesResistance = 1e3
			m.MobilityReduction = 0.3
			m.SaturationVelocity = 5e4
			m.EarlyVoltage = 2
			m.DIBL = 0.1
			m.GateLeakage, m.OffCurrent, m.OpAmp.Offset = 1e-9, 1e-10, 5e-3
			if m.Kind != "tft" {
				m.BodyEffect = 0.5
			}
		}))
	}
	return files
}

func TestRandomCircuitsConverge(t *testing.T) {
	files := everyDevice(t)
	for seed := range uint64(1000) {
		checkRandomCircuit(t, files, seed)
	}
}

func FuzzCircuit(f *testing.F) {
	files := everyDevice(f)
	f.Add(uint64(0))
	f.Fuzz(func(t *testing.T, seed uint64) { checkRandomCircuit(t, files, seed) })
}

func BenchmarkSolve(b *testing.B) {
	forced := Drives{Drain: amperes(1e-6, 2), Source: volts(0), Bulk: volts(0)}
	limited := bias(1.5, 0, 1)
	limited[Drain].Compliance = 1e-6
	for _, c := range []struct {
		name, device, fixture string
		drives                Drives
	}{
		{"charge-based", "bulk-350nm", "standard", bias(0.6, 0, 0.05)},
		{"surface-potential", "bulk-180nm", "standard", bias(0.6, 0, 0.05)},
		{"series-resistance", "short-90nm", "standard", bias(0.6, 0, 0.05)},
		{"halo", "halo-110nm", "standard", bias(0.6, 0, 0.05)},
		{"compliance", "bulk-180nm", "standard", limited},
		{"forced-current", "bulk-350nm", "diode", forced},
		{"floating-source", "bulk-350nm", "standard", Drives{Gate: volts(0.6), Drain: volts(1), Bulk: volts(0)}},
		{"extractor", "bulk-350nm", "extractor", extractorDrives(0.6e-6, 0.013)},
	} {
		b.Run(c.name, func(b *testing.B) {
			p := probe(b, c.device)
			must(b, p.Wire(c.fixture))
			for b.Loop() {
				p.Solve(c.drives)
			}
		})
	}
}
