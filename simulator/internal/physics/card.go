package physics

import (
	"slices"

	"github.com/vtstation/vtstation/configs"
)

// Routes says which lead a switch matrix has put on each of its outputs.
type Routes map[int]Lead

// The LCR meter's grounds, as leads that a matrix can route.
const (
	MeterLow   = meterLow
	MeterGuard = meterGuard
)

// card is the far side of a switch matrix: the devices that have pins, the probes, and the correction standards.
type card struct {
	matrix configs.Matrix
	routes Routes
	// bypassed says that the operator has cabled a fixture by hand, round the matrix.
	bypassed bool
}

// UseMatrix puts a switch matrix, with every relay open, between the instruments and the devices.
// Each of its paths has the given resistance, which matters only where the channel's current flows.
func (p *Prober) UseMatrix(matrix configs.Matrix, ohms float64) {
	for _, t := range p.wafer {
		t.model.SeriesResistance += 2 * ohms
		t.paths = 2 * ohms
	}
	p.card = &card{matrix: matrix}
	p.Route(nil)
}

// Route takes the new state of the matrix's relays.
func (p *Prober) Route(routes Routes) {
	p.card.routes = routes
	p.card.bypassed = p.card.bypassed && len(routes) == 0
	p.followRoutes()
}

// followRoutes puts in circuit whatever the closed relays reach. Only one device is, even if others share its outputs.
func (p *Prober) followRoutes() {
	c := p.card
	if c == nil || c.bypassed {
		return
	}
	reached, pins := p.open, configs.Pins{}
	best := 0
	consider := func(t *transistor, at configs.Pins) {
		if score := c.routes.score(at); score > best {
			reached, pins, best = t, at, score
		}
	}
	for _, t := range p.wafer {
		consider(t, t.device.Pins)
	}
	consider(p.placed, c.matrix.Probes)
	consider(p.short, configs.Pins{Drain: c.matrix.Short.High, Source: c.matrix.Short.Low})
	consider(p.open, configs.Pins{Drain: c.matrix.Open.High, Source: c.matrix.Open.Low})
	// An operator who lifts the probes, or puts them on one pad, does so wherever they lead.
	if ownPins := reached != p.open && reached != p.short; ownPins && (p.placed == p.open || p.placed == p.short) {
		reached = p.placed
	}
	p.use(c.routes.fixture(pins))
	p.mounted = reached
	p.SetTemperature(p.kelvin)
}

func outputsOf(pins configs.Pins) [TerminalCount]int {
	return [...]int{Source: pins.Source, Drain: pins.Drain, Gate: pins.Gate, Bulk: pins.Bulk}
}

// score counts the pins that are connected.
func (r Routes) score(pins configs.Pins) (count int) {
	for _, output := range outputsOf(pins) {
		if _, connected := r[output]; connected {
			count++
		}
	}
	return count
}

// fixture is what the routes make of a device on these pins. A bulk that has no pin is tied to the source, and so is
// a source to the bulk.
func (r Routes) fixture(pins configs.Pins) fixture {
	outputs := outputsOf(pins)
	for terminal, other := range map[Lead]Lead{Bulk: Source, Source: Bulk} {
		if outputs[terminal] == 0 {
			outputs[terminal] = outputs[other]
		}
	}
	f := fixture{name: "matrix"}
	for _, terminal := range []Lead{Gate, Bulk, Source, Drain} {
		lead, connected := r[outputs[terminal]]
		at := slices.IndexFunc(f.wires, func(w wire) bool { return w.lead == lead })
		switch {
		case !connected:
			f.floating[terminal] = true
		case at < 0:
			f.wires = append(f.wires, join(lead, terminal))
		default:
			f.wires[at].terminals = append(f.wires[at].terminals, terminal)
		}
	}
	return f
}
