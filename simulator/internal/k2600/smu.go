package k2600

import (
	"math"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/clock"
)

const (
	overflowValue  = 9.91e37
	bufferCapacity = 60_000
)

var suffixes = [2]string{amps: "i", volts: "v"}

// addCommands fills in the channel's object, and its register of measurement events.
func (c *channel) addCommands(smu, register object) {
	smu.constants(map[string]float64{
		"OUTPUT_DCAMPS": amps, "OUTPUT_DCVOLTS": volts, "OUTPUT_OFF": 0, "OUTPUT_ON": 1,
		"OUTPUT_NORMAL": offNormal, "OUTPUT_ZERO": offZero, "OUTPUT_HIGH_Z": offOpen,
		"AUTORANGE_OFF": 0, "AUTORANGE_ON": 1, "AUTOZERO_OFF": 0, "AUTOZERO_ONCE": 1, "AUTOZERO_AUTO": 2,
		"DELAY_OFF": 0, "DELAY_AUTO": automaticDelay, "SENSE_LOCAL": 0, "SENSE_REMOTE": 1,
	})
	smu.action("reset", c.reset)
	smu.action("abort", func() {}) // There is no trigger model for it to stop.
	smu.number("sense", &c.sense, upTo(1), nil)
	c.addSource(smu.child("source"))
	c.addMeasure(smu.child("measure"))
	c.buffers[0].addCommands(smu.child("nvbuffer1"))
	c.buffers[1].addCommands(smu.child("nvbuffer2"))
	register.readOnly("condition", func() lua.LValue {
		const voltageLimit, currentLimit = 1, 2
		switch {
		case !c.limited():
			return lua.LNumber(0)
		case c.forced() == amps:
			return lua.LNumber(voltageLimit)
		}
		return lua.LNumber(currentLimit)
	})
}

func (c *channel) addSource(source object) {
	m := c.node.model
	live := func(name string, field *float64, s span) {
		source.number(name, field, s, func(value float64) { c.change(func() { *field = value }) })
	}
	live("func", &c.function, upTo(1))
	live("offmode", &c.offMode, upTo(offOpen))
	live("offfunc", &c.offFunction, upTo(1))
	live("limitp", &c.powerLimit, span{most: math.MaxFloat32})
	source.number("delay", &c.sourceDelay, span{least: automaticDelay, most: longestDelay}, nil)
	source.number("output", &c.output, upTo(offOpen), func(value float64) {
		c.change(func() { c.output, c.relayOpen = math.Mod(value, offOpen), value == offOpen })
	})
	source.readOnly("compliance", func() lua.LValue { return lua.LBool(c.limited()) })
	for q, y := range suffixes {
		most := highest(m.sourceRanges[q]) * sourceHeadroom
		live("level"+y, &c.level[q], span{least: -most, most: most})
		live("limit"+y, &c.limit[q], span{least: m.leastLimit[q], most: most})
		live("offlimit"+y, &c.offLimit[q], span{least: m.leastLimit[q], most: most})
		c.addRanging(source, y, m.sourceRanges[q], &c.sourceRange[q], &c.sourceAuto[q], &c.sourceLowest[q])
	}
}

// addRanging adds the three attributes that choose a range. Setting the range itself ends auto-ranging.
func (c *channel) addRanging(o object, y string, ranges []float64, full, auto, lowest *float64) {
	values := span{least: -highest(ranges) * sourceHeadroom, most: highest(ranges) * sourceHeadroom}
	o.number("range"+y, full, values, func(value float64) {
		c.change(func() { *full, *auto = covering(ranges, value), 0 })
	})
	o.number("lowrange"+y, lowest, values, func(value float64) { c.change(func() { *lowest = covering(ranges, value) }) })
	o.number("autorange"+y, auto, upTo(1), func(value float64) { c.change(func() { *auto = value }) })
}

func (c *channel) addMeasure(measure object) {
	measure.number("nplc", &c.lineCycles, span{least: 0.001, most: 25}, nil)
	measure.number("delay", &c.delay, span{least: automaticDelay, most: longestDelay}, nil)
	measure.number("autozero", &c.autozero, upTo(2), nil)
	measure.number("count", &c.count, span{1, bufferCapacity, true}, nil)
	measure.number("interval", &c.interval, span{most: 1}, nil)
	for q, y := range suffixes {
		c.addRanging(measure, y, c.node.model.measureRanges[q], &c.measureRange[q], &c.measureAuto[q], &c.measureLowest[q])
		measure.function(y, c.measure(unchanged, q))
	}
	measure.function("iv", c.measure(unchanged, amps, volts))
	measure.function("r", c.measure(func(iv []float64) []float64 { return []float64{iv[volts] / iv[amps]} }, amps, volts))
	measure.function("p", c.measure(func(iv []float64) []float64 { return []float64{iv[volts] * iv[amps]} }, amps, volts))
}

func unchanged(values []float64) []float64 { return values }

// measure makes a function that reads the quantities, and returns what derive makes of them.
// Given a buffer for each result, it takes count readings, and returns the last ("smuX.measure.Y()").
func (c *channel) measure(derive func([]float64) []float64, quantities ...int) lua.LGFunction {
	return func(l *lua.LState) int {
		program := analog.Program{Points: 1, Hold: clock.Seconds(max(c.delay, 0))}
		buffers := c.node.buffersIn(l)
		if len(buffers) > 0 {
			program.Points = int(c.count)
			program.Due = func(point int) time.Duration { return program.Hold + clock.Seconds(c.interval*float64(point)) }
		}
		for _, q := range quantities {
			program.Probes = append(program.Probes, c.probe(q))
		}
		var results []lua.LValue
		program.Record = func(_ int, _ time.Duration, readings []analog.Reading) bool {
			results = resultsOf(readings, derive)
			for i := range min(len(buffers), len(results)) {
				buffers[i].store(results[i])
			}
			return true
		}
		c.node.model.reader = c
		return c.node.await(program, func() []lua.LValue { return results })
	}
}

func resultsOf(readings []analog.Reading, derive func([]float64) []float64) (results []lua.LValue) {
	values := make([]float64, len(readings))
	for i, r := range readings {
		values[i] = r.Value
		if r.Flags&analog.Overflow != 0 {
			values[i] = math.NaN()
		}
	}
	for _, value := range derive(values) {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			value = overflowValue
		}
		results = append(results, lua.LNumber(value))
	}
	return results
}

// buffer is nvbuffer1 or nvbuffer2, without its time stamps and source values.
type buffer struct {
	table, readings *lua.LTable
	appends         float64
}

func (b *buffer) addCommands(o object) {
	empty := func() { b.readings = o.node.lua.CreateTable(0, 0) }
	b.table = o.table
	empty()
	o.action("clear", empty)
	o.number("appendmode", &b.appends, upTo(1), nil)
	o.readOnly("n", func() lua.LValue { return lua.LNumber(b.readings.Len()) })
	o.readOnly("readings", func() lua.LValue { return b.readings })
}

func (b *buffer) store(value lua.LValue) {
	if b.readings.Len() < bufferCapacity {
		b.readings.Append(value)
	}
}

// buffersIn returns the buffers that a function was given, emptied unless they append.
func (n *node) buffersIn(l *lua.LState) (found []*buffer) {
	for arg := range l.GetTop() {
		for _, b := range []*buffer{
			&n.channels[0].buffers[0], &n.channels[0].buffers[1], &n.channels[1].buffers[0], &n.channels[1].buffers[1],
		} {
			if l.Get(arg+1) != b.table {
				continue
			}
			if b.appends == 0 {
				b.readings = l.CreateTable(0, 0)
			}
			found = append(found, b)
		}
	}
	if len(found) < l.GetTop() {
		l.RaiseError("a reading buffer is expected")
	}
	return found
}
