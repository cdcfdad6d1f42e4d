package driver

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

// PulseLimits are the pulses that an analyzer can give. Both times are whole multiples of Step.
type PulseLimits struct {
	LeastWidth, MostWidth   time.Duration
	LeastPeriod, MostPeriod time.Duration
	LeastRest, Step         time.Duration
}

// Capabilities are the optional settings that the model obeys.
func (m *Model) Capabilities() instruments.Capabilities {
	return instruments.Capabilities{
		Ranges: m.LeastReadRange > 0, Pulses: m.Pulses != nil, StopAtCompliance: m.StopsAtCompliance,
	}
}

// StepsFromHost reports whether the instrument cannot run a sweep itself.
func (m *Model) StepsFromHost(s instruments.Sweep) bool { return m.HostSteps(s) }

// RangeFor is the full scale of the lowest decade range that covers a current.
func RangeFor(amps float64) float64 { return math.Pow10(int(math.Ceil(math.Log10(amps) - slack))) }

// checkRange says why a source's current cannot be read on the ranges that the probe asks for.
func (m *Model) checkRange(p instruments.Probe, source instruments.Source) error {
	lowest, highest := p.Range.Lowest, RangeFor(source.Compliance)
	amps := func(value float64) string { return quantity.Format(value, "A") }
	switch {
	case p.Range == instruments.Range{}:
		return nil
	case m.LeastReadRange == 0 || p.Quantity != instruments.Current:
		return fmt.Errorf("the %s chooses the range of %s itself; leave the range out", m.Name, p.Unit)
	case !(lowest >= m.LeastReadRange*(1-slack)) || math.Abs(RangeFor(lowest)/lowest-1) > slack:
		return fmt.Errorf("the %s has no range of %s; its ranges are the powers of ten from %s",
			m.Name, amps(lowest), amps(m.LeastReadRange))
	case RangeFor(lowest) > highest:
		return fmt.Errorf("the range of %s on %s is above that of its compliance; use %s or less",
			amps(lowest), p.Unit, amps(highest))
	}
	return nil
}

// checkOptions says why the model cannot obey the optional settings of a sweep.
func (m *Model) checkOptions(c Staircase) error {
	if c.StopAtCompliance && !m.StopsAtCompliance {
		return fmt.Errorf("the %s cannot stop a sweep at compliance itself", m.Name)
	}
	if c.Pulse == nil {
		return nil
	}
	if m.Pulses == nil {
		return fmt.Errorf("the %s has no pulsed sweeps", m.Name)
	}
	sources := c.sources(0, 0)
	at := slices.IndexFunc(sources, func(s instruments.Source) bool { return s.Unit == c.Pulse.Unit })
	switch {
	case at < 0 || !IsSMU(c.Pulse.Unit):
		return errors.New("only an SMU of the sweep can be pulsed")
	case m.HostSteps(c.Sweep):
		return fmt.Errorf("the %s cannot run this sweep itself, so it cannot pulse it", m.Name)
	case c.Delay > 0:
		return errors.New("a pulsed sweep has no delay; lengthen the period instead")
	}
	sources[at].Level = c.Pulse.Base
	if err := m.CheckBias(sources, nil); err != nil {
		return err
	}
	return m.checkPulseTimes(*c.Pulse)
}

func (m *Model) checkPulseTimes(p instruments.Pulse) error {
	show := func(d time.Duration) string { return quantity.Format(d.Seconds(), "s") }
	switch limits := m.Pulses; {
	case p.Width < limits.LeastWidth || p.Width > limits.MostWidth:
		return fmt.Errorf("a pulse of the %s is %s to %s wide, not %s",
			m.Name, show(limits.LeastWidth), show(limits.MostWidth), show(p.Width))
	case p.Period < max(limits.LeastPeriod, p.Width+limits.LeastRest) || p.Period > limits.MostPeriod:
		return fmt.Errorf("at this width the period of the %s's pulses is %s to %s, not %s",
			m.Name, show(max(limits.LeastPeriod, p.Width+limits.LeastRest)), show(limits.MostPeriod), show(p.Period))
	case p.Width%limits.Step != 0 || p.Period%limits.Step != 0:
		return fmt.Errorf("the %s times its pulses in steps of %s; round the width and the period",
			m.Name, show(limits.Step))
	}
	return nil
}

// gridWithBase is the grid of a unit's range, which must also cover the base if the unit is pulsed.
func (m *Model) gridWithBase(grid float64, s instruments.Source, pulse *instruments.Pulse) float64 {
	if pulse == nil || pulse.Unit != s.Unit {
		return grid
	}
	s.Level = pulse.Base
	return min(grid, m.sweepGrid(s, 0, 1))
}

// inCompliance reports whether any source was at its compliance at a point.
func inCompliance(point instruments.Point) bool {
	return slices.ContainsFunc(point.Readings, func(r instruments.Reading) bool {
		return r.Status&(instruments.Compliance|instruments.OtherCompliance) != 0
	})
}

// endsAt reports whether a sweep that is to stop at compliance goes no further than this point.
func (c Staircase) endsAt(point instruments.Point) bool {
	return c.StopAtCompliance && inCompliance(point)
}
