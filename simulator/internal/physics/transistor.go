package physics

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/vtstation/vtstation/configs"
)

const (
	shortResistance     = 0.01 // ohms
	gateShortResistance = 100
	offCurrentKnee      = 0.1 // volts
)

// transistor is one device on the wafer, with its history.
type transistor struct {
	device configs.Device
	model  *configs.Model
	sign   float64 // −1 mirrors the model into a p-channel device

	thresholdMismatch, gainMismatch float64
	wear                            []wear
	flicker                         *flicker // nil for none
	// shorted is the terminal that the defect "short" joins to the source.
	shorted Lead
	// paths is the resistance that a switch matrix adds to that short.
	paths float64

	kelvin   float64
	channel  channel
	junction junction
}

func newTransistor(d configs.Device, m *configs.Model) *transistor {
	// The models know the dielectric only by the silicon dioxide that has its capacitance.
	const oxidePermittivity = 3.9
	switch {
	case d.Cox > 0:
		d.Tox = oxide / d.Cox
	case d.Permittivity > 0:
		d.Tox *= oxidePermittivity / d.Permittivity
	}
	t := &transistor{device: d, model: m, sign: 1, shorted: Drain, wear: newWear(m.Ageing)}
	if d.Polarity == "p" {
		t.sign = -1
	}
	// A device is the same device in every run, so only its name and lot decide the draw.
	seed := sha256.Sum256(fmt.Appendf(nil, "%d %s", m.Mismatch.Lot, d.ID))
	draw := rand.New(rand.NewChaCha8(seed))
	t.thresholdMismatch = m.Mismatch.Threshold * draw.NormFloat64()
	t.gainMismatch = math.Exp(m.Mismatch.Gain * draw.NormFloat64())
	return t
}

func (t *transistor) setTemperature(kelvin float64) {
	t.kelvin = kelvin
	t.channel = newChannel(t.device, t.model, kelvin)
	t.channel.gain *= t.gainMismatch
	t.junction = newJunction(t.model.Junction, kelvin)
}

// updateThreshold adds up everything that has moved the threshold, inService seconds after the bench was made.
func (t *transistor) updateThreshold(inService float64) {
	shift := t.thresholdMismatch + t.model.ThresholdTempco*(t.kelvin-referenceKelvin) + t.model.Ageing.Drift*inService
	for i := range t.wear {
		shift += t.wear[i].shift()
	}
	if t.flicker != nil {
		shift += t.model.FlickerNoise * t.flicker.at(inService)
	}
	t.channel.shift = shift
}

// age ages the device by a time spent at an operating point.
func (t *transistor) age(at *[TerminalCount]Reading, d time.Duration) {
	load := stress{
		gate:    t.sign * (at[Gate].Voltage - (at[Source].Voltage+at[Drain].Voltage)/2),
		drain:   math.Abs(at[Drain].Voltage - at[Source].Voltage),
		current: min(math.Abs(at[Drain].Current), math.Abs(at[Source].Current)),
		kelvin:  t.kelvin,
	}
	for i := range t.wear {
		t.wear[i].age(load, d.Seconds())
	}
}

// asNChannel returns the voltages of gate, source and drain as the model takes them: from the bulk, or from the source
// of a TFT, and with the signs of an n-channel device.
func (t *transistor) asNChannel(v *perTerminal) (vg, vs, vd float64) {
	reference := v[Bulk]
	if t.model.Kind == "tft" {
		reference = v[Source]
	}
	return t.sign * (v[Gate] - reference), t.sign * (v[Source] - reference), t.sign * (v[Drain] - reference)
}

// currents gives the current into each terminal.
func (t *transistor) currents(v *perTerminal) (into perTerminal) {
	m := t.model
	if m.Defect == "open" {
		return into
	}
	pass := func(from, to Lead, current float64) {
		into[from] += current
		into[to] -= current
	}
	vg, vs, vd := t.asNChannel(v)
	offCurrent := saturating(m.OffCurrent, (v[Drain]-v[Source])/offCurrentKnee)
	pass(Drain, Source, t.sign*t.channel.current(vg, vs, vd)+offCurrent)
	pass(Gate, Source, tunnelling(m.GateLeakage, v[Gate]-v[Source]))
	pass(Gate, Drain, tunnelling(m.GateLeakage, v[Gate]-v[Drain]))
	if m.Junction != (configs.Junction{}) {
		pass(Bulk, Source, t.sign*t.junction.current(-vs))
		pass(Bulk, Drain, t.sign*t.junction.current(-vd))
	}
	if m.GIDL.Current > 0 {
		pass(Drain, Bulk, t.sign*gidl(m.GIDL, vd-vg, vd))
		pass(Source, Bulk, t.sign*gidl(m.GIDL, vs-vg, vs))
	}
	switch m.Defect {
	case "short":
		pass(t.shorted, Source, (v[t.shorted]-v[Source])/(shortResistance+t.paths))
	case "gate-short":
		pass(Gate, Source, (v[Gate]-v[Source])/gateShortResistance)
	}
	return into
}
