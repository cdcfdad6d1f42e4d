// Package b2200 imitates the Agilent B2200A, B2201A and E5250A switch matrices.
package b2200

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/chassis"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/rig"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

const (
	outputsOfACard = 12
	slots          = 4

	// These are assumed.
	errorQueue = 30
	relayTime  = 30 * time.Millisecond
	resistance = 1
)

// model is what differs between the three. The leakage of all but the B2200A is recalled.
type model struct {
	identity string
	inputs   int
	// auto says that a reset makes all the cards act as one. The same models have a ground mode.
	auto       bool
	insulation float64
	offset     func(input int) float64
}

var models = map[string]model{
	"B2200A": {"AGILENT,B2200A,0,A.01.00", 14, true, 1e-14, func(int) float64 { return 3e-15 }},
	"B2201A": {"AGILENT,B2201A,0,A.01.00", 14, true, 2e-14, func(int) float64 { return 50e-15 }},
	"E5250A": {"HEWLETT-PACKARD,E5250A,0,A.01.00", 10, false, 1e-13, func(input int) float64 {
		if input <= 2 {
			return 0.1e-12
		}
		return 100e-12
	}},
}

// Hardware is a matrix's frame and relays, which outlive a power cut.
type Hardware struct {
	chassis.Parts
	model
	quirks quirk.Set
	cards  int

	matrix  *Matrix
	closed  []rig.Crosspoint // in order
	dropped int              // the faults that keep the first closed relay open
}

// Build makes the station's matrix.
func Build(parts chassis.Parts) (chassis.Instrument, error) {
	settings := parts.Station.Matrix
	h := &Hardware{
		Parts: parts, model: models[settings.Model], quirks: parts.Settings.Quirks,
		cards: min(max(settings.Cards, 1), slots),
	}
	h.Rig.UseMatrix(*settings, rig.Paths{Resistance: resistance, Insulation: h.insulation, Offset: h.offset})
	h.PowerOn()
	if h.quirks.Has(quirk.LeftInBiasMode) {
		for card := range h.matrix.rules {
			h.matrix.rules[card].bias.on = true
		}
		h.move(true)
	}
	return h, nil
}

// PowerOn puts a matrix that has just started on the bus.
func (h *Hardware) PowerOn() {
	m := &Matrix{Port: scpi.NewPort(h.Parser, errorQueue), hardware: h}
	m.Dialect = scpi.Dialect{Execute: func(command string) error { return commands().Execute(m, command) }}
	m.Busy = h.Sequencer.Pending
	m.reset()
	h.matrix, h.Socket.Device = m, m
}

// PowerOff lets every relay fall open.
func (h *Hardware) PowerOff() {
	h.matrix.reset()
	h.move(false)
}

// DropRelay keeps one of the closed relays open, until mend is called. It then stays open until the next command.
func (h *Hardware) DropRelay() (mend func()) {
	h.dropped++
	h.move(false)
	return func() { h.dropped-- }
}

// move brings the relays to what the matrix's state calls for.
func (h *Hardware) move(commanded bool) {
	closed := h.matrix.wanted()
	if h.dropped > 0 && len(closed) > 0 {
		closed = closed[1:]
	}
	if slices.Equal(closed, h.closed) {
		return
	}
	h.closed = closed
	h.Rig.Switch(closed, commanded)
	if commanded {
		h.Sequencer.Work(relayTime, h.matrix.Wake)
	}
}

// tie is the bias mode or the ground mode, which puts every enabled output that is not in use on one input.
type tie struct {
	on      bool
	input   int
	outputs map[int]bool
}

// rules are the settings of one card, or of all of them in the auto mode.
type rules struct {
	single       bool
	sequence     string
	bias, ground tie
	unused       []int // the inputs that the ground mode grounds too
	coupled      []int // the odd inputs that switch with the next one
	coupling     bool
}

// Matrix is one mainframe's firmware. It is a gpib.Device.
type Matrix struct {
	*scpi.Port
	hardware *Hardware

	auto   bool
	rules  [slots + 1]rules // by card, where card 0 is all of them as one
	routes map[rig.Crosspoint]bool
}

// Link returns the matrix's connection to the bus.
func (m *Matrix) Link() *scpi.Port { return m.Port }

// FormatNumber writes a setting.
func (m *Matrix) FormatNumber(value float64) string { return strconv.Itoa(int(value)) }

// Trigger is ignored.
func (m *Matrix) Trigger() {}

func (m *Matrix) reset() { m.configure(m.hardware.auto) }

// configure changes how the channels are numbered, which opens every relay and forgets the rules.
func (m *Matrix) configure(auto bool) {
	const biasInput, groundInput = 10, 12
	m.auto, m.routes = auto, map[rig.Crosspoint]bool{}
	for card := range m.rules {
		m.rules[card] = rules{
			sequence: "BBM",
			bias:     tie{input: biasInput, outputs: map[int]bool{}},
			ground:   tie{input: groundInput, outputs: map[int]bool{}},
		}
		for output := 1; output <= slots*outputsOfACard; output++ {
			m.rules[card].bias.outputs[output] = true
		}
	}
}

// cardOf returns the card that has an output.
func (m *Matrix) cardOf(output int) int {
	if m.auto {
		return 0
	}
	return (output-1)/outputsOfACard + 1
}

// wanted lists the relays that should be closed: those that were asked for, and those of the two modes.
func (m *Matrix) wanted() []rig.Crosspoint {
	closed := slices.Collect(maps.Keys(m.routes))
	for output := 1; output <= m.hardware.cards*outputsOfACard; output++ {
		r := &m.rules[m.cardOf(output)]
		for _, t := range []tie{r.bias, r.ground} {
			inUse := func(c rig.Crosspoint) bool { return c.Output == output }
			if t.on && t.input > 0 && t.outputs[output] && !slices.ContainsFunc(closed, inUse) {
				closed = append(closed, rig.Crosspoint{Input: t.input, Output: output})
			}
		}
	}
	slices.SortFunc(closed, func(a, b rig.Crosspoint) int { return cmp.Or(a.Input-b.Input, a.Output-b.Output) })
	return closed
}

// withPartner adds the other half of a coupled pair of inputs.
func (m *Matrix) withPartner(c rig.Crosspoint) []rig.Crosspoint {
	r := &m.rules[m.cardOf(c.Output)]
	odd := rig.Crosspoint{Input: c.Input - (c.Input+1)%2, Output: c.Output - (c.Output+1)%2}
	if !r.coupling || !slices.Contains(r.coupled, odd.Input) {
		return []rig.Crosspoint{c}
	}
	return []rig.Crosspoint{odd, {Input: odd.Input + 1, Output: odd.Output + 1}}
}

// connect closes a relay. Under the single rule that displaces the others of its input and output on that card.
func (m *Matrix) connect(c rig.Crosspoint) {
	card := m.cardOf(c.Output)
	for _, relay := range m.withPartner(c) {
		maps.DeleteFunc(m.routes, func(old rig.Crosspoint, _ bool) bool {
			return m.rules[card].single && m.cardOf(old.Output) == card &&
				(old.Input == relay.Input || old.Output == relay.Output)
		})
		m.routes[relay] = true
	}
}

func (m *Matrix) disconnect(c rig.Crosspoint) {
	for _, relay := range m.withPartner(c) {
		delete(m.routes, relay)
	}
}
