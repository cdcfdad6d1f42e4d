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

	kelvin   float64
	channel  channel
	junction junction
}

func newTransistor(d configs.Device, m *configs.Model) *transistor {
	t := &transistor{device: d, model: m, sign: 1, wear: newWear(m.Ageing)}
	if d.Polarity == "p" {
		t.sign = -1
	}
	// A device is the same device in every run, so only its name and lot decide the draw.
	draw := rand.New(
		rand.NewChaCha8(sha256.Sum256(fmt.Appendf(nil, "%d %s", m.Mismatch.Lot, d.ID))),
	) //nolint:gosec // not a secret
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
	reference := v[Bulk]
	if m.Kind == "tft" {
		reference = v[Source]
	}
	vg, vs, vd := t.sign*(v[Gate]-reference), t.sign*(v[Source]-reference), t.sign*(v[Drain]-reference)
	pass(
		Drain,
		Source,
		t.sign*t.channel.current(vg, vs, vd)+saturating(m.OffCurrent, (v[Drain]-v[Source])/offCurrentKnee),
	)
	pass(Gate, Source, tunnelling(m.GateLeakage, v[Gate]-v[Source]))
	pass(Gate, Drain, tunnelling(m.GateLeakage, v[Gate]-v[Drain]))
	if m.Junction != (configs.Junction{}) {
		pass(Bulk, Source, t.sign*t.junction.current(-vs))
		pass(Bulk, Drain, t.sign*t.junction.current(-vd))
	}
	switch m.Defect {
	case "short":
		pass(Drain, Source, (v[Drain]-v[Source])/shortResistance)
	case "gate-short":
		pass(Gate, Source, (v[Gate]-v[Source])/gateShortResistance)
	}
	return into
}
