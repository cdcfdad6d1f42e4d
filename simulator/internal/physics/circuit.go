package physics

import (
	"cmp"
	"math"

	"github.com/vtstation/vtstation/configs"
)

const (
	insulation       = 1e-15 // siemens from every node to ground, which gives a floating one a voltage
	highestVoltage   = 200   // what a current source with no compliance reaches
	meterResistance  = 100   // ohms behind the LCR meter's bias
	opAmpResistance  = 100   // ohms behind the op-amp's output
	defaultOpAmpGain = 1e6
)

// A feed is what holds a node.
type feed int

const (
	byDrive feed = iota
	byMeter
	byOpAmp
)

// node is a set of points that are wired together: one source, and any number of the device's terminals.
type node struct {
	feed      feed
	drive     Drive
	terminals [TerminalCount]bool
	Reading
	// lastMove is how far the voltage is likely to move when the node is next solved.
	lastMove float64
}

// circuit is a device in a fixture. It is solved by nested searches: each trial voltage of a node solves all the nodes
// after it. Since the device is passive, every search has a bracket and must converge; and a voltage source within its
// compliance takes one trial, so the usual case costs one evaluation of the model.
type circuit struct {
	device *transistor
	nodes  [2 * TerminalCount]node // a fixture has at most four, and each lifted probe adds one
	count  int
	// low and high bound every voltage: a passive device cannot pass what its sources reach.
	low, high float64

	opAmp struct {
		configs.OpAmp
		plus              int     // the node at its + input
		reference         float64 // the voltage at its − input
		lowRail, highRail float64
	}

	voltages, currents perTerminal
}

// solve finds the voltage of node k and of those after it.
func (c *circuit) solve(k int) {
	if k == c.count {
		c.currents = c.device.currents(&c.voltages)
		return
	}
	n := &c.nodes[k]
	switch {
	case n.feed == byOpAmp:
		c.solveOpAmp(k)
	case n.feed == byMeter:
		excess := func() float64 { return n.Voltage + meterResistance*n.Current - n.drive.Value }
		c.findVoltage(k, c.low, c.high, 1e-15, excess)
	case n.drive.Mode == Voltage:
		c.holdVoltage(k)
	case n.drive.Mode == Current:
		limit := voltageLimit(n.drive)
		c.holdCurrent(k, n.drive.Value, -limit, limit)
		n.InCompliance = math.Abs(n.Voltage) == limit
	default:
		c.holdCurrent(k, 0, c.low, c.high)
	}
}

func voltageLimit(currentSource Drive) float64 {
	return cmp.Or(math.Abs(currentSource.Compliance), highestVoltage)
}

// try puts node k at a voltage and finds the current that takes.
func (c *circuit) try(k int, voltage float64) {
	n := &c.nodes[k]
	for terminal, joined := range n.terminals {
		if joined {
			c.voltages[terminal] = voltage
		}
	}
	n.Voltage = voltage
	c.solve(k + 1)
	n.Current = insulation * voltage
	for terminal, joined := range n.terminals {
		if joined {
			n.Current += c.currents[terminal]
		}
	}
}

// findVoltage moves node k, from where it last was, until excess is zero or it meets a bound.
func (c *circuit) findVoltage(k int, low, high, tolerance float64, excess func() float64) {
	n := &c.nodes[k]
	s := search{
		low:        low,
		high:       high,
		guess:      n.Voltage,
		step:       cmp.Or(n.lastMove, 0.2),
		tolerance:  tolerance,
		resolution: 1e-16,
	}
	s.root(func(voltage float64) float64 {
		c.try(k, voltage)
		return excess()
	})
	n.lastMove = math.Abs(n.Voltage-s.guess) + 1e-9
}

func (c *circuit) holdVoltage(k int) {
	n := &c.nodes[k]
	previous := n.Voltage
	set := n.drive.Value
	limit := math.Abs(n.drive.Compliance)
	c.try(k, set)
	n.InCompliance = limit > 0 && math.Abs(n.Current) > limit
	if !n.InCompliance {
		return
	}
	n.Voltage = previous
	if n.Current > 0 {
		c.holdCurrent(k, limit, c.low, set)
	} else {
		c.holdCurrent(k, -limit, set, c.high)
	}
}

func (c *circuit) holdCurrent(k int, current, low, high float64) {
	n := &c.nodes[k]
	// Currents span twenty decades; on this scale an exponential is nearly a straight line.
	scale := max(math.Abs(current)/4, 1e-12)
	target := math.Asinh(current / scale)
	c.findVoltage(k, low, high, 1e-10, func() float64 { return math.Asinh(n.Current/scale) - target })
}

func (c *circuit) solveOpAmp(k int) {
	n, amp := &c.nodes[k], &c.opAmp
	c.findVoltage(k, c.low, c.high, 1e-11, func() float64 {
		inside := n.Voltage + opAmpResistance*n.Current
		unbalance := inside/amp.Gain - (c.nodes[amp.plus].Voltage + amp.Offset - amp.reference)
		// This is zero where the inputs balance, and on a rail that the unbalance pushes against.
		return clamp(unbalance, inside-amp.highRail, inside-amp.lowRail)
	})
}
