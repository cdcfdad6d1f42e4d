package physics

import (
	"cmp"
	"math"
)

// These stand for the LCR meter's grounds, where a lead is wanted.
const (
	// meterLow is a virtual ground, whose current the meter measures.
	meterLow = LeadCount + iota
	// meterGuard is the cables' shield, whose current it does not.
	meterGuard
)

// A wire joins a lead to terminals of the device.
type wire struct {
	lead      Lead
	terminals []Lead
}

// A fixture is one way to connect the instruments to the device.
type fixture struct {
	name  string
	wires []wire
	// floating marks the terminals that a switch matrix has left with no wire.
	floating [TerminalCount]bool
}

// fixtures is the one place that knows the fixtures. The first is the one that a prober starts with.
// An op-amp must be the first wire: it can latch, and a search is only sure to converge if what is nested inside it
// has one solution.
var fixtures = []fixture{
	{name: "standard", wires: []wire{join(Gate, Gate), join(Bulk, Bulk), join(Source, Source), join(Drain, Drain)}},
	{name: "diode", wires: []wire{join(Bulk, Bulk), join(Source, Source), join(Drain, Drain, Gate)}},
	{name: "lcr", wires: []wire{join(Gate, Gate), join(Bulk, Bulk), join(meterLow, Source), join(Meter, Drain)}},
	{name: "cv", wires: []wire{join(meterLow, Source, Drain, Bulk), join(Meter, Gate)}},
	{name: "split-cv", wires: []wire{join(meterGuard, Bulk), join(meterLow, Source, Drain), join(Meter, Gate)}},
	{name: "extractor", wires: []wire{join(Output, Gate), join(Bulk, Bulk), join(Source, Source), join(Drain, Drain)}},
}

func join(lead Lead, terminals ...Lead) wire { return wire{lead, terminals} }

// terminalsOn returns the terminals that a lead is wired to.
func (f fixture) terminalsOn(lead Lead) []Lead {
	for _, w := range f.wires {
		if w.lead == lead {
			return w.terminals
		}
	}
	return nil
}

// connect builds the circuit. Node k belongs to wire k, and the terminals of lifted probes follow.
func (c *circuit) connect(wires []wire, drives *Drives, lifted [TerminalCount]bool) {
	for _, w := range wires {
		n := c.addNode()
		switch w.lead {
		case meterLow, meterGuard:
			n.drive = Drive{Mode: Voltage}
		case Meter:
			n.feed, n.drive = byMeter, Drive{Mode: Voltage, Value: unloaded(drives[Meter]).Voltage}
		case Output:
			n.feed = byOpAmp
			c.powerOpAmp(drives)
		default:
			n.drive = drives[w.lead]
		}
		if w.lead == Drain {
			c.opAmp.plus = c.count - 1
		}
		for _, terminal := range w.terminals {
			n.terminals[terminal] = !lifted[terminal]
		}
		c.allowFor(n.drive)
	}
	for terminal, isLifted := range lifted {
		if isLifted {
			c.addNode().terminals[terminal] = true
		}
	}
}

func (c *circuit) addNode() *node {
	c.count++
	return &c.nodes[c.count-1]
}

// allowFor widens the circuit's bounds to what a drive can reach.
func (c *circuit) allowFor(d Drive) {
	switch d.Mode {
	case Voltage:
		c.low, c.high = min(c.low, d.Value), max(c.high, d.Value)
	case Current:
		c.low, c.high = min(c.low, -voltageLimit(d)), max(c.high, voltageLimit(d))
	case Open:
	}
}

func (c *circuit) powerOpAmp(drives *Drives) {
	amp := &c.opAmp
	amp.OpAmp = c.device.model.OpAmp
	amp.Gain = cmp.Or(amp.Gain, defaultOpAmpGain)
	amp.reference = unloaded(drives[Gate]).Voltage
	amp.lowRail = unloaded(drives[NegativeSupply]).Voltage + amp.Headroom
	amp.highRail = unloaded(drives[PositiveSupply]).Voltage - amp.Headroom
	if amp.lowRail > amp.highRail { // The supply is too small for the amplifier to work.
		amp.lowRail = (amp.lowRail + amp.highRail) / 2
		amp.highRail = amp.lowRail
	}
	c.low, c.high = min(c.low, amp.lowRail), max(c.high, amp.highRail)
}

// unloaded is the state of a lead that feeds nothing but its own insulation.
func unloaded(d Drive) Reading {
	var r Reading
	switch d.Mode {
	case Voltage:
		r.Voltage = d.Value
	case Current:
		limit := voltageLimit(d)
		r.Voltage = clamp(d.Value/insulation, -limit, limit)
		r.InCompliance = math.Abs(r.Voltage) == limit
	case Open:
	}
	r.Current = insulation * r.Voltage
	return r
}
