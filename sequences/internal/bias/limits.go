package bias

import (
	"fmt"
	"math"
	"slices"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

// Span is the voltages that a terminal can take. It always holds 0 V, since sources come on one after another.
type Span struct{ Low, High float64 }

func (s Span) with(volts float64) Span { return Span{min(s.Low, volts), max(s.High, volts)} }

// Voltages leaves out what is pending, which the run checks once it is known.
func (d Drive) Voltages() Span {
	var s Span
	for _, level := range d.Reach {
		switch {
		case d.Force == instruments.Current && !d.CompliancePending:
			// An open terminal goes all the way to its compliance; with no current forced, either way.
			s = s.with(math.Copysign(d.Compliance, level))
			if level == 0 {
				s = s.with(-math.Copysign(d.Compliance, level))
			}
		case d.Force == instruments.Voltage && !d.Pending:
			s = s.with(level - d.Ripple).with(level + d.Ripple)
		}
	}
	return s
}

// Current is the most that the source can drive.
func (d Drive) Current() float64 {
	switch {
	case d.Force == instruments.Current && !d.Pending:
		return max(math.Abs(d.Reach[0]), math.Abs(d.Reach[1]))
	case d.Force == instruments.Voltage && !d.CompliancePending:
		return d.Compliance
	}
	return 0
}

func (b Set) LargestVoltage() float64 {
	largest := 0.0
	for _, d := range b {
		largest = max(largest, -d.Voltages().Low, d.Voltages().High)
	}
	return largest
}

// WorstPair is the largest voltage that can appear between two terminals, and the source that goes furthest.
func (b Set) WorstPair() (volts float64, culprit Drive, other Terminal) {
	grounded := Drive{Terminal: Source, Source: instruments.Source{Force: instruments.Voltage}}
	for _, x := range b {
		for _, y := range append(slices.Clip(b), grounded) {
			if x.Terminal == y.Terminal {
				continue
			}
			a, c := x.Voltages(), y.Voltages()
			between := max(a.High-c.Low, c.High-a.Low)
			together := x.Role == Swept && y.Role == Following || x.Role == Following && y.Role == Swept
			if together && x.Pulse == nil && y.Pulse == nil {
				// These two keep their offset, but one moves first, and one is on while the other is still off.
				apart := math.Abs(x.Level-y.Level) + b.longestMove() + x.Ripple + y.Ripple
				between = max(a.High, -a.Low, c.High, -c.Low, min(between, apart))
			}
			if furthest := max(a.High, -a.Low) >= max(c.High, -c.Low); between > volts && furthest {
				volts, culprit, other = between, x, y.Terminal
			}
		}
	}
	return volts, culprit, other
}

// longestMove is the most that the swept terminal changes at once: a step, or the way back for the next curve.
func (b Set) longestMove() float64 {
	d := b.As(Swept)
	if b.As(Outer) != nil && !d.Double {
		return max(math.Abs(d.Last()-d.Level), d.longestStep())
	}
	return d.longestStep()
}

// Power is the most that the sources can put into the device together, and the source that gives most of it.
//
// The device takes the sum of V·I over its terminals. A source in compliance gives less than it would at its set
// voltage, so that sum is at most the sum of each terminal's largest voltage times its largest current.
func (b Set) Power() (watts float64, culprit Drive) {
	each := map[Terminal]float64{}
	for _, d := range b {
		own := Set{d}.LargestVoltage() * d.Current()
		if own > each[culprit.Terminal] {
			culprit = d
		}
		watts += max(own-each[d.Terminal], 0) // a set that spans a change of bias has a terminal twice
		each[d.Terminal] = max(each[d.Terminal], own)
	}
	return watts, culprit
}

// RampInterval is how long a driver stays on each step of a ramp.
const RampInterval = 20e-3

// checkSlew refuses a source whose voltage cannot be ramped, unless its whole swing is within one step of a ramp.
func (b Set) checkSlew(slew float64) error {
	if math.IsInf(slew, 1) {
		return nil
	}
	for _, d := range b {
		d.Ripple = 0 // the meter's signal is the measurement itself
		jump := Set{d}.LargestVoltage()
		cause := "the LCR meter's bias cannot be ramped"
		switch {
		case d.Pulse != nil:
			return d.Position.Errorf("a pulse cannot be ramped, and the slew limit is %s",
				quantity.Format(slew, "V/s")).
				WithFix("remove pulse, or remove the limit if the device can take the jump")
		case d.Force == instruments.Current:
			cause = "the voltage of a forced current cannot be ramped"
		case d.Unit != "" || d.Ramped:
			continue
		}
		if jump > slew*RampInterval {
			return d.Position.Errorf("%s, so the %s could jump by %s, against the slew limit of %s",
				cause, d.Terminal, quantity.Format(jump, "V"), quantity.Format(slew, "V/s")).
				WithFix("force a voltage with an SMU, or remove the limit if the device can take the jump")
		}
	}
	return nil
}

// Within is the guard of the device: it refuses a bias that could pass the limits.
func (b Set) Within(limits configs.Limits, device string) error {
	const rounding = 1 + 1e-9
	fix := fmt.Sprintf("lower it, or raise the limits of device %q and of the station if both can take more", device)
	// NaN is below every limit.
	if d := b.Find(func(d Drive) bool { return math.IsNaN(d.Extent()[0] + d.Compliance) }); d != nil {
		return d.Position.Errorf("the %s's level is not a number", d.Terminal).
			WithFix("check the values that it is worked out from")
	}
	if volts, culprit, other := b.WorstPair(); volts > limits.Voltage*rounding {
		if culprit.Terminal == Supply {
			culprit.Terminal = "gate, at the op-amp's supply,"
		}
		return culprit.Position.Errorf("the %s could be %s from the %s, above the limit of %s",
			culprit.Terminal, quantity.Format(volts, "V"), other, quantity.Format(limits.Voltage, "V")).
			WithFix("%s", fix)
	}
	for _, d := range b {
		if d.Current() > limits.Current*rounding {
			return d.Position.Errorf("the %s could carry %s, above the limit of %s",
				d.Terminal, quantity.Format(d.Current(), "A"), quantity.Format(limits.Current, "A")).WithFix("%s", fix)
		}
	}
	if watts, d := b.Power(); watts > limits.Power*rounding {
		return d.Position.Errorf("the device could take %s, with up to %s at %s on the %s, above the limit of %s",
			quantity.Format(watts, "W"), quantity.Format(d.Current(), "A"),
			quantity.Format(Set{d}.LargestVoltage(), "V"),
			d.Terminal, quantity.Format(limits.Power, "W")).
			WithFix("lower the %s's compliance or its level, or raise the power limit of device %q and of the station",
				d.Terminal, device)
	}
	return b.checkSlew(limits.Slew)
}
