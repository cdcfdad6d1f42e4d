package sequences

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

const (
	contactName = "contact"

	contactDrainVoltage = 50e-3
	contactMinCurrent   = 1e-9
	// A gate that changes the current by less than this has no control of the channel.
	leastModulation = 1.2
	// A gate current above this part of the drain's spoils every method.
	mostLeakage = 0.1
)

// contactReading is the state of the device at one gate voltage.
type contactReading struct {
	gateVoltage             float64
	drain, gate             float64 // magnitudes of the currents
	gateLimited, anyLimited bool
}

// checkContact takes its compliances from the bias of another step, if one is given, and else from the sequence.
func (w *walker) checkContact(ctx context.Context, s *syntax.Contact, like bias.Set) error {
	fixture := w.wanted.fixture
	if !fixture.hasSMU(bias.Gate) {
		return s.Position.Errorf("a contact check needs the gate on its own SMU").
			WithFix("put it before the step 'wire: %s'", fixture.name)
	}
	r := w.reader()
	constant := func(text string) scalar { return scalar{Text: text, Position: s.Position} }
	terminals := syntax.Bias{
		Gate: &syntax.Terminal{Position: s.Position, From: s.GateOff, To: s.GateOn, Points: constant("2")},
	}
	if !r.has(s.GateOff) {
		terminals.Gate.From = constant("0V")
	}
	what := syntax.Reading{Name: constant(contactName), Integration: constant(string(instruments.Short))}
	if fixture.hasSMU(bias.Drain) {
		what.Measure = []scalar{constant("id"), constant("ig")}
		terminals.Drain = &syntax.Terminal{Position: s.Position, Voltage: s.Drain}
		if !r.has(s.Drain) {
			terminals.Drain.Voltage = constant(fmt.Sprintf("%gV", contactDrainVoltage*w.channelSign()*w.sign()))
		}
	}
	for terminal, written := range map[bias.Terminal]**syntax.Terminal{
		bias.Gate: &terminals.Gate, bias.Drain: &terminals.Drain,
		bias.Source: &terminals.Source, bias.Bulk: &terminals.Bulk,
	} {
		if d := like.On(terminal); d != nil && d.Unit != "" && d.Force == instruments.Voltage && !d.CompliancePending {
			*written = cmp.Or(*written, &syntax.Terminal{Position: s.Position, Voltage: constant("0V")})
			(*written).Compliance = constant(fmt.Sprintf("%gA", d.Compliance))
		}
	}
	g := w.resolveReading(r, s.Position, what, terminals)
	least := r.positive(s.MinCurrent, contactMinCurrent, "A").Number
	if r.err != nil {
		return r.err
	}
	m := &measurement{
		position: s.Position, name: what.Name.Text, bias: g.bias, columns: g.columns, sampling: runs.Swept, points: 2,
		request: "contact check: " + g.bias.String(), check: true,
	}
	w.stepFromHost(m, g, func(n int) (int, int) { return n, 0 })
	read := m.acquire
	m.acquire = func(ctx context.Context, b Bench, out *acquisition) error {
		if err := read(ctx, b, out); err != nil {
			return err
		}
		// A failed check stays unfinished, so that a resumed run checks again.
		if err := diagnose(g.contactAt(out.samples[0]), g.contactAt(out.samples[1]), least); err != nil {
			if like != nil {
				err = fmt.Errorf("%w; this check was added after the change of temperature, "+
					"so if line %d is not meant to switch the device on and off, put a contact_check before it",
					err, s.Position.Line)
			}
			return fmt.Errorf("device %q failed the contact check: %w", m.device.ID, err)
		}
		return nil
	}
	_, err := w.perform(ctx, m)
	return err
}

func (g reading) contactAt(s sample) contactReading {
	c := contactReading{
		gateVoltage: g.of(runs.VG)(s),
		anyLimited:  s.status()&anyCompliance != 0,
	}
	if g.meter != nil {
		// The meter's noise in a quick reading is about a microsiemens, so its scale is the small signal's own.
		c.drain = math.Abs(s.meter.Conductance) * g.meter.Level
	} else {
		c.drain = math.Abs(g.of(runs.ID)(s))
	}
	for i, probe := range g.probes {
		if probe == (instruments.Probe{Unit: g.bias.On(bias.Gate).Unit, Quantity: instruments.Current}) {
			c.gate, c.gateLimited = math.Abs(s.Readings[i].Value), s.Readings[i].Status&instruments.Compliance != 0
		}
	}
	return c
}

func diagnose(off, on contactReading, least float64) error {
	amps := func(a float64) string { return quantity.Format(a, "A") }
	volts := func(c contactReading) string { return quantity.Format(c.gateVoltage, "V") }
	leakiest := on
	if off.gateLimited || off.gate > on.gate {
		leakiest = off
	}
	switch {
	case math.IsNaN(off.drain + on.drain + off.gate + on.gate):
		return errors.New("the instrument gave no usable reading; check the cables")
	case leakiest.gateLimited || leakiest.gate > max(least, mostLeakage*max(on.drain, off.drain)):
		return fmt.Errorf("the gate leaks: it takes %s at %s; "+
			"the oxide may be broken, or the gate still tied to another terminal",
			amps(leakiest.gate), volts(leakiest))
	case off.drain > leastModulation*max(on.drain, least):
		return fmt.Errorf("the drain current falls from %s to %s as the gate goes from %s to %s; "+
			"check the polarity in the device's file",
			amps(off.drain), amps(on.drain), volts(off), volts(on))
	case on.drain < least && !on.anyLimited:
		return fmt.Errorf("an open: the drain carries only %s with the gate at %s; "+
			"check the probes, the cables and the device's polarity, "+
			"and that this turns it on",
			amps(on.drain), volts(on))
	case off.anyLimited:
		return fmt.Errorf("a short, or too low a compliance: the drain is held at %s even with the gate at %s; "+
			"check the probes and the compliance, "+
			"or, if it is a depletion device that is still on, start the gate further into the off state",
			amps(off.drain), volts(off))
	case on.drain < leastModulation*off.drain:
		return fmt.Errorf("a short, or a gate with no contact: "+
			"the drain carries %s with the gate at %s, and %s at %s; check the probes, "+
			"or, if it is a depletion device that is still on, start the gate further into the off state",
			amps(off.drain), volts(off), amps(on.drain), volts(on))
	}
	return nil
}
