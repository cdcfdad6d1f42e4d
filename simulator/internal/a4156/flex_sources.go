package a4156

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/physics"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/rig"
)

// change sets the output of each source that a list names, in the order of the list. With no list, sources
// come on first to last and go off last to first. The parser waits while they are set.
func (f *flex) change(n numbers, off bool, output func(rig.Unit) physics.Drive) error {
	units, err := n.units()
	if err != nil {
		return err
	}
	if off && len(n) == 0 {
		slices.Reverse(units)
	}
	var settings []rig.Setting
	for _, u := range units {
		if drive := output(u); u < rig.Sources && drive != f.hardware.Rig.Output(u) {
			settings = append(settings, rig.Setting{Unit: u, Drive: drive})
		}
	}
	return f.apply(settings...)
}

func (f *flex) apply(settings ...rig.Setting) error {
	f.hardware.Apply(settings, f.Wake)
	return f.AwaitIdle(func() error { return nil })
}

func (f *flex) output(u rig.Unit) physics.Drive { return f.hardware.Rig.Output(u) }

func (f *flex) connect(n numbers) error {
	return f.change(n, false, func(u rig.Unit) physics.Drive {
		if f.closed[u] {
			return f.output(u)
		}
		f.closed[u] = true
		return f.hardware.Idle(u)
	})
}

func (f *flex) disconnect(n numbers) error {
	units, _ := n.units()
	if len(n) > 0 && slices.ContainsFunc(units, func(u rig.Unit) bool { return f.hardware.Unsafe(f.output(u)) }) {
		return errRelay
	}
	return f.change(n, true, func(u rig.Unit) physics.Drive {
		f.closed[u] = false
		return analog.Open(u)
	})
}

func (f *flex) zero(n numbers) error {
	return f.change(n, true, func(u rig.Unit) physics.Drive {
		if !f.closed[u] || u >= rig.Sources {
			return analog.Open(u)
		}
		f.remembered[u] = f.output(u)
		return f.hardware.Idle(u)
	})
}

func (f *flex) restore(n numbers) error {
	return f.change(n, false, func(u rig.Unit) physics.Drive {
		if u >= rig.Sources || !f.closed[u] || f.remembered[u].Mode == physics.Open ||
			f.hardware.Rig.InterlockOpen && f.hardware.Unsafe(f.remembered[u]) {
			return f.output(u)
		}
		return f.remembered[u]
	})
}

// sourceRequest is what DV, WV and their kin have in common.
type sourceRequest struct {
	channel, rangeCode float64
	isCurrent          bool
	// compliance has the compliance and then the power compliance, as far as they were given.
	compliance numbers
	// swept marks a sweep's source, which may be set up before its output switch is closed.
	swept bool
}

// source checks that a source can force some levels.
func (f *flex) source(asked sourceRequest, levels ...float64) (analog.Source, error) {
	isCurrent, compliance := asked.isCurrent, asked.compliance
	needsSwitch := !asked.swept || f.quirks.Has(quirk.SweepNeedsSwitch)
	u, err := unitOn(asked.channel)
	if err != nil {
		return analog.Source{}, err
	}
	full, known := fullScale(asked.rangeCode, isCurrent)
	s := analog.Source{
		Unit:       u,
		Current:    isCurrent,
		Range:      full,
		Compliance: compliance.or(0, f.output(u).Compliance),
		Power:      compliance.or(1, 0),
	}
	switch {
	case u >= rig.Sources, isCurrent && !u.IsSMU():
		return s, errChannel
	case !f.closed[u] && needsSwitch:
		return s, errSwitchOff
	case !known:
		return s, errOutput
	case len(compliance) > 1 && (s.Power < powerSpan.Min || s.Power > powerSpan.Max):
		return s, errCompliance
	case len(compliance) == 0 && isCurrent != (f.output(u).Mode == physics.Current):
		return s, errNoCompliance
	}
	return s, f.check(s, levels...)
}

func (f *flex) check(s analog.Source, levels ...float64) error {
	switch err := f.hardware.Check(s, levels...); {
	case errors.Is(err, analog.ErrOutput):
		return errOutput
	case errors.Is(err, analog.ErrCompliance):
		return errCompliance
	case err != nil:
		return errInterlock
	}
	return nil
}

// force is DV and DI: channel, range, level, compliance.
func (f *flex) force(n numbers, isCurrent bool) error {
	s, err := f.source(sourceRequest{n[0], n[1], isCurrent, n[3:], false}, n[2])
	if err != nil {
		return err
	}
	return f.apply(f.hardware.Force(s, n[2]))
}

// probeFor reads a channel and a range code: positive for limited auto ranging, negative for a fixed range.
func (f *flex) probeFor(n numbers, isCurrent bool) (analog.Probe, error) {
	u, err := unitOn(n[0])
	code := n.or(1, 0)
	full, known := fullScale(math.Abs(code), isCurrent)
	switch {
	case err != nil:
	case !u.IsSMU() && (isCurrent || u < rig.Sources):
		err = errChannel
	case !known, isCurrent && f.lacksRange(full), !u.IsSMU() && full > analog.MaxSupplyVolts:
		err = errMeasureRange
	}
	return analog.Probe{Unit: u, Current: isCurrent, Range: full, Fixed: code < 0}, err
}

func (f *flex) setRange(n numbers, isCurrent bool) error {
	p, err := f.probeFor(n, isCurrent)
	switch {
	case err != nil:
	case isCurrent:
		f.ranges[p.Unit].current = p
	default:
		f.ranges[p.Unit].voltage = p
	}
	return err
}

func (f *flex) setSide(n numbers) error {
	u, err := unitOn(n[0])
	if err == nil {
		err = n.within(1, 0, 3)
	}
	if err == nil {
		f.side[u] = int(n[1])
	}
	return err
}

// checkProbe refuses a reading that the unit cannot take while it has the given output.
func (f *flex) checkProbe(p analog.Probe, output physics.Drive) error {
	limited := p.Unit.IsSMU() && p.Current == (output.Mode == physics.Voltage)
	switch {
	case p.Unit.IsSMU() && !f.closed[p.Unit]:
		return errSwitchOff
	case limited && p.Fixed && p.Range > f.hardware.OutputRange(analog.Source{Current: p.Current}, output.Compliance):
		return errAboveCompliance
	}
	return nil
}

// spot is TI and TV, which answer directly if they are queries and otherwise fill the data buffer.
func (f *flex) spot(n numbers, isCurrent, direct bool) error {
	p, err := f.probeFor(n, isCurrent)
	if err == nil {
		err = f.checkProbe(p, f.output(p.Unit))
	}
	if err != nil {
		return err
	}
	result := item{unit: p.Unit, current: isCurrent, status: statusInvalid} // This stands if the reading is cut short.
	f.hardware.Start(analog.Program{Probes: []analog.Probe{p}, Points: 1, Done: f.Wake,
		Record: func(_ int, _ time.Duration, readings []analog.Reading) bool {
			result = readingItem(p, readings[0])
			return true
		}})
	return f.AwaitIdle(func() error {
		if !direct {
			result.endsBlock = true
			return f.buffer(result)
		}
		result.status |= statusEndOfData
		f.sendItems([]item{result})
		return nil
	})
}
