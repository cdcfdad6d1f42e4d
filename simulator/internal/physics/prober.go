package physics

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
)

// The correction standards, which every prober has beside its devices.
const (
	openStandard  = "(open)"
	shortStandard = "(short)"
)

// The range of the chuck.
const (
	MinKelvin = 4
	MaxKelvin = 800
)

// Prober is a probe station: a wafer of devices, one of them under the probes, in a fixture, on a heated chuck.
// It is not safe for concurrent use.
type Prober struct {
	wafer   []*transistor
	mounted *transistor
	// placed is what the operator has put under the probes. A switch matrix may connect something else.
	placed      *transistor
	open, short *transistor // the standards
	card        *card       // nil without a switch matrix
	fixture     fixture
	lifted      [TerminalCount]bool
	kelvin      float64
	// inService is the time that has elapsed, in seconds: a Duration would end after 292 years.
	inService float64
}

// NewProber mounts the first device of the file in the standard fixture, at that device's temperature.
func NewProber(file configs.DeviceFile) (*Prober, error) {
	origin := badinput.Position{File: file.Source.Origin}
	if len(file.Devices) == 0 {
		return nil, origin.Errorf("there is no device to simulate")
	}
	p := &Prober{}
	for i, device := range file.Devices {
		if i >= len(file.Models) || file.Models[i] == nil {
			return nil, origin.Errorf("device %q has no model, so it cannot be simulated", device.ID).
				WithFix("add a model section, or measure it on a real station")
		}
		model := *file.Models[i]
		if err := model.Validate(device); err != nil {
			return nil, origin.Errorf("device %q: %v", device.ID, err)
		}
		p.wafer = append(p.wafer, newTransistor(device, &model))
	}
	p.short = newStandard(shortStandard, "short")
	p.open = newStandard(openStandard, "open")
	p.wafer = append(p.wafer, p.open, p.short)
	p.Reset()
	return p, nil
}

// newStandard is a pad pattern: a defect on a transistor that carries nothing.
func newStandard(id, defect string) *transistor {
	return newTransistor(configs.Device{ID: id}, &configs.Model{Kind: "tft", Exponent: 2, Swing: 1, Defect: defect})
}

// Reset returns to the first device, its temperature and the standard fixture. Ageing and lifted probes stay.
func (p *Prober) Reset() {
	p.mounted, p.placed = p.wafer[0], p.wafer[0]
	p.use(fixtures[0])
	p.SetTemperature(cmp.Or(p.mounted.device.Temperature, referenceKelvin))
	if p.card != nil {
		p.card.bypassed = false
		p.followRoutes()
	}
}

// Mount puts a device, or the standard "(open)" or "(short)", under the probes.
func (p *Prober) Mount(id string) error {
	var ids []string
	for _, t := range p.wafer {
		if t.device.ID == id {
			p.mounted, p.placed = t, t
			p.SetTemperature(p.kelvin)
			p.followRoutes()
			return nil
		}
		ids = append(ids, t.device.ID)
	}
	return fmt.Errorf("there is no device %q; %s", id, badinput.Suggest(id, ids))
}

// Wire changes the fixture.
func (p *Prober) Wire(name string) error {
	var names []string
	for _, f := range fixtures {
		if f.name == name {
			p.use(f)
			if p.card != nil {
				p.card.bypassed = true
				return p.Mount(p.placed.device.ID)
			}
			return nil
		}
		names = append(names, f.name)
	}
	slices.Sort(names)
	return fmt.Errorf("there is no fixture %q; %s", name, badinput.Suggest(name, names))
}

// use changes the fixture, and takes the short standard that fits it: one that joins the meter's two sides.
func (p *Prober) use(f fixture) {
	p.fixture = f
	p.short.shorted = Drain
	if high := f.terminalsOn(Meter); high != nil {
		p.short.shorted = high[0]
	}
}

// StartNoise gives their 1/f noise to the devices whose models have some.
func (p *Prober) StartNoise(random *rand.Rand) {
	for _, t := range p.wafer {
		if t.model.FlickerNoise > 0 {
			t.flicker = newFlicker(random)
		}
	}
	p.mounted.updateThreshold(p.inService)
}

// Noisy reports whether the mounted device changes from one moment to the next.
func (p *Prober) Noisy() bool { return p.mounted.flicker != nil }

// TerminalsOn returns the terminals that the fixture wires to a lead.
func (p *Prober) TerminalsOn(lead Lead) []Lead { return p.fixture.terminalsOn(lead) }

// HoldsStandard reports whether a correction standard is in the device's place.
func (p *Prober) HoldsStandard() bool {
	return p.mounted.device.ID == openStandard || p.mounted.device.ID == shortStandard
}

// Temperature is the chuck's, in kelvin.
func (p *Prober) Temperature() float64 { return p.kelvin }

// SetTemperature sets the chuck, which reaches 4 K to 800 K at once.
func (p *Prober) SetTemperature(kelvin float64) {
	if math.IsNaN(kelvin) {
		return
	}
	p.kelvin = clamp(kelvin, MinKelvin, MaxKelvin)
	p.mounted.setTemperature(p.kelvin)
	p.mounted.updateThreshold(p.inService)
}

// Lift takes the probe off a terminal, which then floats.
func (p *Prober) Lift(terminal Lead) { p.lifted[terminal] = true }

// Lower puts the probe back on a terminal.
func (p *Prober) Lower(terminal Lead) { p.lifted[terminal] = false }

// Solve finds the DC operating point. It changes nothing.
func (p *Prober) Solve(drives Drives) Solution {
	c := circuit{device: p.mounted}
	wires := p.fixture.wires
	loose := p.lifted
	for terminal, floating := range p.fixture.floating {
		loose[terminal] = loose[terminal] || floating
	}
	c.connect(wires, &drives, loose)
	c.solve(0)

	var s Solution
	for lead, drive := range drives {
		s.Leads[lead] = unloaded(drive)
	}
	s.Leads[Output] = Reading{}
	for k, w := range wires {
		if w.lead < LeadCount {
			s.Leads[w.lead] = c.nodes[k].Reading
		}
	}
	for terminal := range s.Terminals {
		s.Terminals[terminal] = Reading{Voltage: c.voltages[terminal], Current: c.currents[terminal]}
	}
	if p.mounted.model.Kind == "tft" {
		// Nothing is under the bulk probe, so its voltage is no stress.
		s.Terminals[Bulk].Voltage = c.voltages[Source]
	}
	return s
}

// Elapse ages the mounted device by a time spent at an operating point. The other devices rest.
func (p *Prober) Elapse(s Solution, d time.Duration) {
	if d <= 0 {
		return
	}
	p.inService += d.Seconds()
	var unbiased [TerminalCount]Reading
	for _, t := range p.wafer {
		if t == p.mounted {
			t.age(&s.Terminals, d)
		} else if len(t.wear) > 0 {
			t.age(&unbiased, d)
		}
	}
	p.mounted.updateThreshold(p.inService)
}
