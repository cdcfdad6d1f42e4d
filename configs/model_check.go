package configs

import (
	"math"
	"strings"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

// Validate reports the first setting of the model that is missing, out of range or at odds with the device.
func (m *Model) Validate(device Device) error {
	return m.check(device, func(...string) badinput.Position { return badinput.Position{} })
}

// check is Validate for a file: at gives the place of a key path within the model.
func (m *Model) check(device Device, at func(keys ...string) badinput.Position) error {
	c := modelCheck{at: at}
	c.kind(m, device)
	c.effects(m)
	c.imperfections(m)
	c.geometry(m, device)
	c.ageing(m.Ageing)
	return c.first
}

// modelCheck keeps the first problem. Keys are paths such as "halo.length".
type modelCheck struct {
	at    func(keys ...string) badinput.Position
	first error
}

func (c *modelCheck) refuseIf(wrong bool, key, cause, fix string) {
	if wrong && c.first == nil {
		c.first = c.at(strings.Split(key, ".")...).Errorf("the model's %s %s", key, cause).WithFix("%s", fix)
	}
}

// within checks a setting that may also be left out.
func (c *modelCheck) within(key string, value, low, high float64, unit string) {
	if value != 0 && (value < low || value > high || math.IsNaN(value)) {
		c.refuseIf(true, key, "cannot be "+quantity.Format(value, unit), "give "+span(low, high, unit))
	}
}

func (c *modelCheck) needs(key string, value, low, high float64, unit string) {
	if value == 0 {
		c.refuseIf(true, key, "is missing", "give "+span(low, high, unit))
	}
	c.within(key, value, low, high, unit)
}

func span(low, high float64, unit string) string {
	return "a value from " + quantity.Format(low, unit) + " to " + quantity.Format(high, unit)
}

// unused refuses a setting that would be ignored.
func (c *modelCheck) unused(key string, given bool, reason string) {
	c.refuseIf(given, key, "has no meaning "+reason, "remove it")
}

func (c *modelCheck) kind(m *Model, device Device) {
	const kinds = "choose from surface-potential, charge-based, square-law, tft"
	switch m.Kind {
	case "tft":
		c.thinFilm(m)
	case "surface-potential", "charge-based", "square-law":
		c.bulk(m, device)
	case "":
		c.refuseIf(true, "kind", "is missing", kinds)
	default:
		c.refuseIf(true, "kind", "is not known", kinds)
	}
	c.within("threshold", m.Threshold, -100, 100, "V")
}

func (c *modelCheck) thinFilm(m *Model) {
	const reason = "for a tft"
	c.needs("exponent", m.Exponent, 1, 10, "")
	c.needs("gain", m.Gain, 1e-18, 1, "A")
	c.needs("swing", m.Swing, 0.01, 20, "V/dec")
	c.unused("slope_factor", m.SlopeFactor != 0, reason)
	c.unused("doping", m.Doping != 0, reason)
	c.unused("flat_band", m.FlatBand != 0, reason)
	c.unused("mobility", m.Mobility != 0, reason)
	c.unused("specific_current", m.SpecificCurrent != 0, reason)
	c.unused("body_effect", m.BodyEffect != 0, reason)
	c.unused("junction", m.Junction != Junction{}, reason)
}

func (c *modelCheck) bulk(m *Model, device Device) {
	c.unused("exponent", m.Exponent != 0, "except for a tft")
	c.unused("gain", m.Gain != 0, "except for a tft")
	c.unused("swing", m.Swing != 0, "except for a tft")
	if m.Kind == "surface-potential" || m.Doping != 0 {
		const reason = "where doping and flat_band describe the device"
		c.needs("doping", m.Doping, 1e19, 1e26, "m^-3")
		c.within("flat_band", m.FlatBand, -100, 100, "V")
		c.unused("threshold", m.Threshold != 0, reason)
		c.unused("slope_factor", m.SlopeFactor != 0, reason)
		c.unused("specific_current", m.SpecificCurrent != 0, reason)
	} else {
		c.needs("slope_factor", m.SlopeFactor, 1, 20, "")
		c.unused("flat_band", m.FlatBand != 0, "without doping")
	}
	if m.SpecificCurrent != 0 {
		c.within("specific_current", m.SpecificCurrent, 1e-15, 1, "A")
		c.unused("mobility", m.Mobility != 0, "beside specific_current")
		return
	}
	c.needs("mobility", m.Mobility, 1e-10, 10, "m2/Vs")
	c.refuseIf(device.Width <= 0 || device.Length <= 0 || device.Tox+device.Cox <= 0,
		"mobility", "needs the size of the device", "give its width, length and tox")
}

func (c *modelCheck) effects(m *Model) {
	c.within("series_resistance", m.SeriesResistance, 1e-3, 1e9, "ohm")
	c.within("mobility_reduction", m.MobilityReduction, 0, 10, "1/V")
	c.within("saturation_velocity", m.SaturationVelocity, 1, 1e9, "m/s")
	c.within("early_voltage", m.EarlyVoltage, 0.1, 1e6, "V")
	c.within("dibl", m.DIBL, 0, 0.5, "")
	c.within("body_effect", m.BodyEffect, 0.01, 10, "V^0.5")
	c.within("threshold_tempco", m.ThresholdTempco, -0.2, 0.2, "V/K")
	c.within("mobility_exponent", m.MobilityExponent, -5, 10, "")
	c.within("off_current", m.OffCurrent, 0, 1, "A")
	c.within("gate_leakage", m.GateLeakage, 0, 1, "A")
	c.within("capacitance", m.Capacitance, 0, 1e-6, "F")
	c.within("junction.saturation_current", m.Junction.SaturationCurrent, 0, 1e-6, "A")
	c.within("junction.leakage", m.Junction.Leakage, 0, 1e-3, "A")
	c.within("junction.resistance", m.Junction.Resistance, 0.01, 1e6, "ohm")
	c.within("mismatch.threshold", m.Mismatch.Threshold, 0, 10, "V")
	c.within("mismatch.gain", m.Mismatch.Gain, 0, 0.5, "")
	c.within("op_amp.gain", m.OpAmp.Gain, 1, 1e9, "")
	c.within("op_amp.offset", m.OpAmp.Offset, -1, 1, "V")
	c.within("op_amp.headroom", m.OpAmp.Headroom, 0, 10, "V")
	switch m.Defect {
	case "", "none", "open", "short", "gate-short":
	default:
		c.refuseIf(true, "defect", "is not known", "choose from none, open, short, gate-short")
	}
}

func (c *modelCheck) imperfections(m *Model) {
	c.within("flicker_noise", m.FlickerNoise, 0, 1, "V")
	if m.Hump != (Hump{}) {
		c.needs("hump.share", m.Hump.Share, 1e-6, 0.5, "")
		c.needs("hump.threshold_drop", m.Hump.ThresholdDrop, 1e-3, 20, "V")
	}
	if m.TailStates != (TailStates{}) {
		c.unused("tail_states", m.Kind != "charge-based", "except for a charge-based model")
		c.needs("tail_states.voltage", m.TailStates.Voltage, 1e-4, 1, "V")
		c.needs("tail_states.exponent", m.TailStates.Exponent, 0.1, 1, "")
	}
	if m.GIDL != (GIDL{}) {
		c.unused("gidl", m.Kind == "tft", "for a tft")
		c.needs("gidl.current", m.GIDL.Current, 1e-21, 1e-6, "A")
		c.needs("gidl.steepness", m.GIDL.Steepness, 0.01, 20, "V")
	}
}

func (c *modelCheck) geometry(m *Model, device Device) {
	c.within("overlap_capacitance", m.OverlapCapacitance, 0, 1e-6, "F/m")
	c.refuseIf(m.OverlapCapacitance != 0 && device.Width <= 0,
		"overlap_capacitance", "needs the size of the device", "give its width")
	c.refuseIf(m.SaturationVelocity != 0 && (device.Width <= 0 || device.Tox+device.Cox <= 0),
		"saturation_velocity", "needs the size of the device", "give its width and tox")
	c.within("length_reduction", m.LengthReduction, -1e-3, 1e-3, "m")
	effective := device.Length - m.LengthReduction
	c.refuseIf(m.LengthReduction != 0 && (device.Length <= 0 || effective <= 0),
		"length_reduction", "leaves no channel", "give the device a length that is greater")
	if m.Halo == (Halo{}) {
		return
	}
	c.needs("halo.length", m.Halo.Length, 1e-9, 1e-3, "m")
	c.needs("halo.threshold_rise", m.Halo.ThresholdRise, 1e-3, 2, "V")
	c.refuseIf(device.Length <= 0 || 2*m.Halo.Length >= effective,
		"halo.length", "leaves no channel between the pockets", "give the device a length of more than twice that")
}

func (c *modelCheck) ageing(a Ageing) {
	c.within("ageing.drift", a.Drift, -1, 1, "V/s")
	if a.BTI != (Wear{}) {
		c.wear("ageing.bti.", a.BTI)
	}
	if a.HCI != (HotWear{}) {
		c.wear("ageing.hci.", a.HCI.Wear)
		c.needs("ageing.hci.current", a.HCI.Current, 1e-12, 1, "A")
	}
	if a.Trapping != (TrapsWear{}) {
		c.wear("ageing.trapping.", a.Trapping.Wear)
		c.needs("ageing.trapping.time_constant", a.Trapping.TimeConstant, 1e-3, 1e12, "s")
	}
}

func (c *modelCheck) wear(prefix string, w Wear) {
	c.within(prefix+"shift", w.Shift, -100, 100, "V")
	c.needs(prefix+"exponent", w.Exponent, 0.05, 1, "")
	c.needs(prefix+"voltage", w.Voltage, 0.01, 200, "V")
	c.needs(prefix+"voltage_exponent", w.VoltageExponent, 0.1, 50, "")
	c.within(prefix+"activation_energy", w.Activation, -2, 2, "eV")
	c.within(prefix+"recoverable", w.Recoverable, 0, 1, "")
	if w.Recoverable != 0 {
		c.needs(prefix+"recovery_time", w.RecoveryTime, 1e-6, 1e9, "s")
	}
}
