package physics

import (
	"math"
	"math/cmplx"
	"slices"
)

// nudge is the step of voltage by which a slope is found.
const nudge = 2e-5

// Admittance is what the LCR meter sees: the small-signal current into its low side for a volt on its high side.
// It is zero unless the fixture has the meter.
func (p *Prober) Admittance(drives Drives, hertz float64) complex128 {
	high, low := p.touching(Meter), p.touching(meterLow)
	if len(high) == 0 || len(low) == 0 {
		return 0
	}
	bias := unloaded(drives[Meter]).Voltage
	drives[Meter] = Drive{Mode: Voltage, Value: bias + nudge}
	above := p.Solve(drives).Terminals
	drives[Meter].Value = bias - nudge
	below := p.Solve(drives).Terminals
	conductance := 0.0
	for _, terminal := range low {
		conductance += below[terminal].Current - above[terminal].Current
	}
	conductance /= above[high[0]].Voltage - below[high[0]].Voltage

	if high[0] != Gate {
		return complex(conductance, 2*math.Pi*hertz*p.mounted.model.Capacitance)
	}
	var voltages perTerminal
	for terminal := range voltages {
		voltages[terminal] = (above[terminal].Voltage + below[terminal].Voltage) / 2
	}
	ends := 0
	for _, terminal := range []Lead{Source, Drain} {
		if slices.Contains(low, terminal) {
			ends++
		}
	}
	toChannel, toBulk := p.mounted.gateAdmittance(&voltages, 2*math.Pi*hertz, ends)
	if !slices.Contains(low, Bulk) {
		toBulk = 0
	}
	return complex(conductance, 0) + toChannel + toBulk
}

// touching returns the terminals that are wired to a lead and whose probes are down.
func (p *Prober) touching(lead Lead) []Lead {
	return slices.DeleteFunc(slices.Clone(p.TerminalsOn(lead)), func(terminal Lead) bool { return p.lifted[terminal] })
}

// gateAdmittance returns the gate's admittance, without its leakage, to the source and drain together and to the bulk.
// The source and the drain must be at one voltage. ends says how many of the two can supply charge.
//
// The oxide is in series with the inversion layer and the depletion layer side by side. The inversion charge is the
// one that carries the model's current, so the two agree as split C-V assumes.
func (t *transistor) gateAdmittance(v *perTerminal, omega float64, ends int) (toChannel, toBulk complex128) {
	d, m := t.device, t.model
	if m.Defect == "open" {
		return 0, 0
	}
	overlap := complex(0, omega*m.OverlapCapacitance*d.Width*float64(ends))
	if d.Width <= 0 || d.Length <= 0 || d.Tox <= 0 {
		return overlap, 0
	}
	wholeOxide := omega * oxide / d.Tox * d.Width * (d.Length - m.LengthReduction)

	// These capacitances are shares of the oxide's.
	vg, vs, _ := t.asNChannel(v)
	c := &t.channel
	inversion := clamp((c.charge(vg+nudge, vs)-c.charge(vg-nudge, vs))/(2*nudge), 0, 1)
	depletion := 0.0
	if m.Kind != "tft" {
		substrate := equivalentSubstrate(m, d.Tox, boltzmann*t.kelvin)
		depletion = substrate.capacitance(vg - c.shift - c.charge(vg, vs))
	}

	// The channel is a line of resistance and capacitance that is fed from its ends, so only part of it keeps up.
	var following complex128
	if conductance := c.intrinsic(vg, vs, vs+nudge) / nudge; ends > 0 && conductance > 0 {
		lag := wholeOxide * inversion * (1 + depletion) / conductance / float64(ends*ends)
		following = complex(inversion, 0) * lineResponse(lag)
		contacts := m.SeriesResistance / 2 / float64(ends)
		following /= 1 + following*complex(0, wholeOxide*contacts)
	}
	// What the channel does not screen reaches the bulk.
	reaching := (1 - following) * complex(depletion/(1+depletion), 0)
	return overlap + following*complex(0, wholeOxide), reaching * complex(0, wholeOxide)
}

// lineResponse is the share of an open RC line's capacitance that its input sees: tanh(λ)/λ, with λ² = j·ωRC.
func lineResponse(omegaRC float64) complex128 {
	const short, long = 1e-8, 1e3
	lambda := cmplx.Sqrt(complex(0, omegaRC))
	switch {
	case omegaRC < short:
		return 1
	case omegaRC > long:
		return 1 / lambda
	}
	return cmplx.Tanh(lambda) / lambda
}

// charge is the inversion charge over Cox, with the whole channel at voltage v.
func (c *channel) charge(vg, v float64) float64 {
	g := c.sheet.under(vg - c.shift - c.extraBodyEffect(v))
	if _, isBrews := c.sheet.(surfacePotential); !isBrews {
		_, charge := c.sheet.at(g, v)
		return charge
	}
	// Brews's charge is up to 2 % more than the one that carries his current, which is the slope of the flow.
	const step = 5e-4
	before, _ := c.sheet.at(g, v-step)
	after, _ := c.sheet.at(g, v+step)
	return (before - after) / (2 * step)
}
