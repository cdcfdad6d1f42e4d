package lakeshore

import (
	"math"
	"time"
)

// The stage and its loop are invented, since no source gives their constants. It is a chuck on a chiller, whose
// temperature follows the set point as a slightly underdamped second-order system, and overshoots by 3 % of a step.
const (
	baseKelvin  = 263.15 // where it ends with no heating
	coolingTime = 120    // seconds, with no heating
	frequency   = 0.15   // of the loop, in radians a second
	damping     = 0.75
	timeStep    = 0.2 // seconds

	// settled is the kelvin, and the kelvin a second, below which nothing more happens.
	settled = 1e-5
)

// fullPower is how far above its base each heater range can hold the stage, in kelvin.
var fullPower = [...]float64{0, 10, 100, 1000}

// stage is the chuck. It is worked out only when it is looked at, so that an idle day costs nothing.
type stage struct {
	kelvin, rate float64
	updated      time.Duration
}

// temperature brings the stage up to now.
func (h *Hardware) temperature() float64 {
	s, loop := &h.stage, h.loop()
	// A simulator that is served faster than real time heats faster too.
	left := (h.Clock.Now() - s.updated).Seconds() * h.Clock.Speed
	s.updated = h.Clock.Now()
	for left > 0 && h.heating() && !h.steady() {
		dt := min(left, timeStep)
		left -= dt
		loop.ramp(dt)
		s.rate += dt * (frequency*frequency*(loop.setPoint-s.kelvin) - 2*damping*frequency*s.rate)
		// The heater can give no less than nothing, and no more than its range.
		cooling := (baseKelvin - s.kelvin) / coolingTime
		s.rate = min(max(s.rate, cooling), cooling+fullPower[loop.level]/coolingTime)
		s.kelvin += dt * s.rate
		h.Rig.NoteTemperature(s.kelvin)
		h.protect()
	}
	if !h.heating() {
		loop.ramp(left)
		s.kelvin = baseKelvin + (s.kelvin-baseKelvin)*math.Exp(-left/coolingTime)
		s.rate = (baseKelvin - s.kelvin) / coolingTime
	}
	h.Rig.NoteTemperature(s.kelvin)
	return s.kelvin
}

func (h *Hardware) heating() bool { return h.loop().level > 0 && h.heaterFaults == 0 }

// steady reports whether the stage is at its set point, or as near to it as the heater can bring it.
func (h *Hardware) steady() bool {
	loop := h.loop()
	reachable := min(max(loop.setPoint, baseKelvin), baseKelvin+fullPower[loop.level])
	return loop.setPoint == loop.target && math.Abs(h.stage.rate)+math.Abs(h.stage.kelvin-reachable) < settled
}

// protect switches the heaters off above the temperature limit, and when the loop has no sensor to go by.
func (h *Hardware) protect() {
	limit := h.limits[0]
	if limit > 0 && h.stage.kelvin > limit || h.sensorFaults > 0 {
		h.switchOff()
	}
	h.Rig.HeaterOn = h.loop().level > 0
}

func (h *Hardware) switchOff() {
	for i := range h.outputs {
		h.outputs[i].level = 0
	}
	h.Rig.HeaterOn = false
}

// output is one control loop.
type output struct {
	level            int
	setPoint, target float64 // kelvin; they differ during a ramp
	ramps            bool
	rate             float64 // kelvin a minute
	mode             [3]float64
	gains            [3]float64
}

func (o *output) ramp(seconds float64) {
	most := o.rate / 60 * seconds
	if distance := o.target - o.setPoint; !o.ramps || o.rate == 0 || math.Abs(distance) <= most {
		o.setPoint = o.target
	} else {
		o.setPoint += math.Copysign(most, distance)
	}
}
