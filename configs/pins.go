package configs

import (
	"cmp"
	"slices"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

// Pins are the outputs of a switch matrix that a device's terminals are on. Zero is a terminal that has none.
type Pins struct {
	Source int `yaml:"source" json:"source,omitempty" min:"1" max:"48" doc:"The output on the source."`
	Drain  int `yaml:"drain" json:"drain,omitempty" min:"1" max:"48" doc:"The output on the drain."`
	Gate   int `yaml:"gate" json:"gate,omitempty" min:"1" max:"48" doc:"The output on the gate."`
	Bulk   int `yaml:"bulk" json:"bulk,omitempty" min:"1" max:"48" doc:"The output on the bulk. Leave it out if the bulk is tied to the source."`
	// SharedGate says that another device of the file is on the gate's output too.
	SharedGate bool `yaml:"-" json:"shared_gate,omitempty"`
}

// list returns the terminals that have an output.
func (p Pins) list() []numbered {
	all := []numbered{{"source", p.Source}, {"drain", p.Drain}, {"gate", p.Gate}, {"bulk", p.Bulk}}
	return slices.DeleteFunc(all, func(pin numbered) bool { return pin.number == 0 })
}

// outputPair is two outputs, the lower first.
type outputPair [2]int

func pairOf(a, b int) outputPair { return outputPair{min(a, b), max(a, b)} }

// pairs returns every two of the outputs.
func (p Pins) pairs() (pairs []outputPair) {
	pins := p.list()
	for i, pin := range pins {
		for _, other := range pins[:i] {
			pairs = append(pairs, pairOf(pin.number, other.number))
		}
	}
	return pairs
}

func (p Pins) check(at badinput.Position) error {
	pins := p.list()
	if len(pins) > 0 && (p.Gate == 0 || len(pins) == 1) {
		return at.Errorf("pins need a gate and at least one other terminal").
			WithFix("write, for example, {source: 1, bulk: 2, gate: 3, drain: 4}")
	}
	for i, pin := range pins {
		for _, other := range pins[:i] {
			if pin.number == other.number {
				return at.Errorf("the %s and the %s are both on output %d, where two SMUs would meet",
					other.key, pin.key, pin.number).
					WithFix("give each its own output; leave out a bulk that is tied to the source")
			}
		}
	}
	return nil
}

// checkCard refuses devices that the matrix could not tell apart. places has the line of each device.
func checkCard(devices []Device, places []badinput.Position) error {
	channels := map[outputPair]string{}
	for i, d := range devices {
		if err := cmp.Or(d.Pins.check(places[i]), d.Limits.checkTemperatures(places[i])); err != nil {
			return err
		}
		if d.Pins == (Pins{}) {
			continue
		}
		// A capacitor has no channel, and is told by its gate.
		ends := pairOf(cmp.Or(d.Pins.Source, d.Pins.Bulk), cmp.Or(d.Pins.Drain, d.Pins.Gate))
		if other, taken := channels[ends]; taken {
			return places[i].Errorf("devices %q and %q are both between outputs %d and %d, so they would be measured as one",
				other, d.ID, ends[0], ends[1]).WithFix("give each a drain of its own under pins")
		}
		channels[ends] = d.ID
	}
	return nil
}

// shareLimits lowers the limits of the devices on a card to what their neighbours can take. A voltage also reaches
// every device that is on the same two outputs, and the chuck heats them all.
func shareLimits(devices []Device) {
	voltages := map[outputPair]float64{}
	gates := map[int]int{}
	var coldest, hottest float64
	for _, d := range devices {
		if d.Pins == (Pins{}) {
			continue
		}
		for _, pair := range d.Pins.pairs() {
			voltages[pair] = lowerLimit(voltages[pair], d.Limits.Voltage)
		}
		gates[d.Pins.Gate]++
		coldest = max(coldest, d.Limits.MinTemperature)
		hottest = lowerLimit(hottest, d.Limits.MaxTemperature)
	}
	for i := range devices {
		d := &devices[i]
		if d.Pins == (Pins{}) {
			continue
		}
		for _, pair := range d.Pins.pairs() {
			d.Limits.Voltage = lowerLimit(d.Limits.Voltage, voltages[pair])
		}
		d.Pins.SharedGate = gates[d.Pins.Gate] > 1
		d.Limits.MinTemperature, d.Limits.MaxTemperature = coldest, hottest
	}
}

// lowerLimit takes the lower of two upper limits, of which zero is not stated.
func lowerLimit(a, b float64) float64 { return min(cmp.Or(a, b), cmp.Or(b, a)) }
