package k2600

import (
	"math"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/physics"
	"github.com/vtstation/vtstation/simulator/internal/rig"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

// The values of source.offmode. The last is also a value of source.output.
const (
	offNormal = iota
	offZero
	offOpen
)

// channel is smua or smub.
type channel struct {
	node *node
	unit rig.Unit
	settings
	buffers [2]buffer
}

// settings are a channel's attributes, which are all numbers. Each pair is indexed by the quantity.
type settings struct {
	function, output, offMode, offFunction, powerLimit, sense float64
	level, limit, offLimit                                    [2]float64
	sourceRange, sourceAuto, sourceLowest                     [2]float64
	measureRange, measureAuto, measureLowest                  [2]float64
	lineCycles, delay, sourceDelay, autozero, count, interval float64

	relayOpen bool // the output was set to OUTPUT_HIGH_Z
}

// reset gives each attribute the default of its page in the command reference.
func (c *channel) reset() {
	m := c.node.model
	lowest := func(ranges [2][]float64) [2]float64 { return [2]float64{ranges[amps][0], ranges[volts][0]} }
	c.settings = settings{
		function: volts, offFunction: volts, limit: m.defaultLimit, offLimit: [2]float64{1e-3, 40},
		sourceRange: lowest(m.sourceRanges), sourceLowest: lowest(m.sourceRanges), sourceAuto: [2]float64{1, 1},
		measureRange: [2]float64{0.1, m.measureRanges[volts][0]}, measureLowest: lowest(m.measureRanges),
		measureAuto: [2]float64{1, 1}, lineCycles: 1, delay: m.defaultDelay, autozero: 2, count: 1,
	}
	c.apply()
}

// forced is the quantity that the channel forces while it is on.
func (c *channel) forced() int { return int(c.function) }

// change makes a new setting take effect. One that the output cannot follow is refused, and undone.
func (c *channel) change(set func()) {
	before := c.settings
	set()
	for q := range c.level {
		if c.sourceAuto[q] != 0 {
			c.sourceRange[q] = covering(c.node.model.sourceRanges[q], max(math.Abs(c.level[q]), c.sourceLowest[q]))
		}
	}
	if refusal, refused := c.refusal(); refused {
		c.settings = before
		c.node.Report(refusal)
		return
	}
	c.apply()
}

// refusal follows "Range considerations" and "Ranging limitations". Which code each case gives is assumed.
func (c *channel) refusal() (scpi.Error, bool) {
	q := c.forced()
	reach := c.limit
	reach[q] = c.sourceRange[q]
	voltage, _ := c.node.model.VoltageRange(reach[volts])
	switch {
	case c.output == 0:
	case math.Abs(c.level[q]) > c.sourceRange[q]*sourceHeadroom*analog.Slack:
		return errForRange, true
	case reach[amps] > voltage.MaxCurrent*sourceHeadroom:
		return errSafeArea, true
	}
	return scpi.Error{}, false
}

// apply puts the settings on the terminals.
func (c *channel) apply() {
	hardware, q := c.node.hardware, c.forced()
	if c.output != 0 {
		source := analog.Source{
			Unit: c.unit, Current: q == amps, Compliance: c.limit[1-q], Range: c.sourceRange[q], Power: c.powerLimit,
		}
		reach := source.Range
		if q == amps {
			reach = source.Compliance
		}
		if !hardware.Rig.InterlockOpen || reach <= hardware.InterlockVolts {
			hardware.Rig.Set(hardware.Force(source, c.level[q]))
			return
		}
		c.output = 0
		c.node.Report(errInterlock)
	}
	hardware.Rig.Set(c.whileOff())
}

// whileOff follows "smuX.source.offmode": a channel that is off is still a source, unless its relay is open.
func (c *channel) whileOff() rig.Setting {
	q := int(c.offFunction)
	source := analog.Source{Unit: c.unit, Current: q == amps, Compliance: c.offLimit[1-q]}
	switch {
	case c.relayOpen || c.offMode == offOpen:
		return rig.Setting{Unit: c.unit, Drive: physics.Drive{}}
	case c.offMode == offZero && c.forced() == volts:
		source = analog.Source{Unit: c.unit, Compliance: c.limit[amps]}
	case c.offMode == offZero:
		source = analog.Source{Unit: c.unit, Compliance: max(math.Abs(c.level[amps]), c.sourceRange[amps]/10)}
	}
	return c.node.hardware.Force(source, 0)
}

func (c *channel) limited() bool {
	bench := c.node.hardware.Rig
	solution := bench.Solve(nil)
	return bench.Sense(&solution, c.unit).InCompliance
}

// probe reads the forced quantity on the source's range, and the other on its own.
func (c *channel) probe(q int) analog.Probe {
	p := analog.Probe{Unit: c.unit, Current: q == amps, Range: c.measureLowest[q]}
	switch {
	case q == c.forced():
		p.Range, p.Fixed = c.sourceRange[q], true
	case c.measureAuto[q] == 0:
		p.Range, p.Fixed = c.measureRange[q], true
	}
	return p
}
