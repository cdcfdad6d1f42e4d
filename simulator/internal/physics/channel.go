package physics

import (
	"math"

	"github.com/vtstation/vtstation/configs"
)

// channel is a sheet with the second-order effects of a real one, as an n-channel device at one temperature.
type channel struct {
	model *configs.Model
	sheet sheet
	gain  float64 // current for a unit of flow
	// shift is what temperature, mismatch and ageing add to the threshold.
	shift float64
	// pocketShare is the part of the length that one halo pocket takes.
	pocketShare float64
	// velocityLimit is the current that a volt of charge carries at the saturation velocity.
	velocityLimit float64
}

func newChannel(d configs.Device, m *configs.Model, kelvin float64) channel {
	c := channel{model: m, sheet: newSheet(m, d.Tox, kelvin)}
	switch {
	case m.Kind == "tft":
		c.gain = m.Gain
	case m.SpecificCurrent > 0:
		c.gain = 2 * m.SpecificCurrent / (m.SlopeFactor * referencePhit * referencePhit)
	default:
		c.gain = m.Mobility * oxide / d.Tox * d.Width / d.Length
	}
	c.gain *= math.Pow(kelvin/referenceKelvin, m.MobilityExponent)
	if d.Length > 0 {
		effective := d.Length - m.LengthReduction
		c.gain *= d.Length / effective
		c.pocketShare = m.Halo.Length / effective
	}
	if m.SaturationVelocity > 0 {
		c.velocityLimit = m.SaturationVelocity * d.Width * oxide / d.Tox
	}
	return c
}

// current flows from drain to source, through the series resistance.
func (c *channel) current(vg, vs, vd float64) float64 {
	if vd < vs {
		return -c.current(vg, vd, vs)
	}
	if vd == vs {
		return 0
	}
	resistance := c.model.SeriesResistance
	withoutResistance := c.intrinsic(vg, vs, vd)
	if withoutResistance*resistance <= epsilon*(vd-vs) {
		return withoutResistance
	}
	ohmic := withoutResistance / (1 + withoutResistance*resistance/(vd-vs))
	s := search{
		high:       (vd - vs) / resistance,
		guess:      ohmic,
		step:       ohmic / 20,
		tolerance:  1e-13 * ohmic,
		resolution: 1e-14 * ohmic,
	}
	return s.root(func(i float64) float64 {
		drop := i * resistance / 2
		return i - c.intrinsic(vg, vs+drop, vd-drop)
	})
}

// intrinsic is the current of the channel alone, for vd ≥ vs.
func (c *channel) intrinsic(vg, vs, vd float64) float64 {
	hump := c.model.Hump
	if hump.Share == 0 {
		return c.uniform(vg, vs, vd)
	}
	return (1-hump.Share)*c.uniform(vg, vs, vd) + hump.Share*c.uniform(vg+hump.ThresholdDrop, vs, vd)
}

// uniform is the current of a channel that is the same across its whole width.
func (c *channel) uniform(vg, vs, vd float64) float64 {
	m := c.model
	vg += m.DIBL*(vd-vs) - c.shift - c.extraBodyEffect(vs)
	g := c.sheet.under(vg)
	flow, charge := c.sheet.at(g, vs)
	if c.pocketShare > 0 {
		flow = c.flowThroughPockets(g, c.sheet.under(vg-m.Halo.ThresholdRise), vs, vd)
	} else {
		back, _ := c.sheet.at(g, vd)
		flow -= back
	}
	if flow <= 0 {
		return 0
	}
	current := c.gain * flow / (1 + m.MobilityReduction*charge)
	if ceiling := c.velocityLimit * charge; ceiling > 0 {
		current /= math.Hypot(1, current/ceiling)
	}
	if m.EarlyVoltage > 0 {
		current *= 1 + (vd-vs)/m.EarlyVoltage
	}
	return current
}

// extraBodyEffect turns the straight line that a constant slope factor gives into the usual square root.
func (c *channel) extraBodyEffect(vs float64) float64 {
	const width = 0.02 // This rounding, in volts, keeps the root real.
	m := c.model
	if m.BodyEffect == 0 || m.Doping > 0 {
		return 0
	}
	surface := softFloor(typicalSurface+vs, width, width)
	return m.BodyEffect*(math.Sqrt(surface)-math.Sqrt(typicalSurface)) - (m.SlopeFactor-1)*vs
}

// flowThroughPockets solves three transistors in series: a pocket, the middle of the channel, and a pocket.
func (c *channel) flowThroughPockets(middle, pocket gateState, vs, vd float64) float64 {
	flowAt := func(g gateState, v float64) float64 {
		flow, _ := c.sheet.at(g, v)
		return flow
	}
	middleShare := 1 - 2*c.pocketShare
	atSource, atDrain := flowAt(pocket, vs), flowAt(pocket, vd)
	if atSource <= atDrain {
		return 0
	}
	// Each pocket takes the same part of the whole fall in a pocket's flow; the middle must carry what they do.
	near := search{low: vs, high: vd, guess: vs, step: 0.01, tolerance: 1e-14, resolution: 1e-16}
	far := near
	endOfPocket := func(s *search, flow float64) float64 {
		v := s.root(func(v float64) float64 { return math.Log(flow / (flowAt(pocket, v) + 1e-300)) })
		s.guess, s.step = v, math.Abs(v-s.guess)/4+1e-9
		return v
	}
	whole := atSource - atDrain
	s := search{low: 1e-9, high: 0.5, guess: 0.25, step: 0.2, tolerance: 1e-12, resolution: 1e-15}
	part := s.root(func(part float64) float64 {
		fall := part * whole
		across := flowAt(middle, endOfPocket(&near, atSource-fall)) - flowAt(middle, endOfPocket(&far, atDrain+fall))
		carried := max(across, 0) * c.pocketShare / middleShare
		return (fall - carried) / whole
	})
	return part * whole / c.pocketShare
}
