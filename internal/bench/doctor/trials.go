package doctor

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/agilent4156"
	"github.com/vtstation/vtstation/instruments/gpib"
	"github.com/vtstation/vtstation/instruments/hp4145"
	"github.com/vtstation/vtstation/instruments/hp4284"
	"github.com/vtstation/vtstation/internal/bench"
)

// assumption is something that a driver relies on and that no manual at hand confirms.
type assumption struct {
	models []string
	text   string
	try    func(context.Context, trial) error
}

// trial is an instrument freshly zeroed, with its driver and the bare link to it.
type trial struct {
	*Exam
	device   *gpib.Device
	analyzer instruments.Analyzer
	meter    *hp4284.Dev
}

type analyzer interface {
	instruments.Analyzer
	Identity() string
}

var errNotFitted = errors.New("the option is not fitted")

// TryAssumptions tries each assumption on each usable instrument. It applies up to 1 V and 1 µA,
// so no device may be connected; it first looks for one.
func (e *Exam) TryAssumptions(ctx context.Context) (err error) {
	if e.Link.Simulated {
		if err := e.Link.Operate(ctx, "mount (open)"); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, e.Link.Operate(context.WithoutCancel(ctx), "reset")) }()
	}
	if f, ok := e.analyzer(); ok && f.usable {
		if err := e.attempt(ctx, f, nothingConnected); err != nil {
			e.say(Problem, "the assumptions were not tried: %v", err)
			return ctx.Err()
		}
	}
	for _, f := range e.found {
		if f.model == bench.Model4145A && !e.sharesAddress(f) {
			comma, err := e.checkDelimiter(ctx, f)
			if err != nil {
				e.say(Problem, "the delimiter of the 4145A could not be checked: %v", err)
			}
			f.usable = f.usable && comma
		}
		if !f.usable {
			e.say(Note, "the assumptions about the %s wait until its problems are put right", f.model)
			continue
		}
		if err := e.tryAll(ctx, f); err != nil {
			return err
		}
	}
	return nil
}

func (e *Exam) sharesAddress(f instrument) bool {
	return slices.ContainsFunc(e.found, func(other instrument) bool { return other.address == f.address && other.model != f.model })
}

func (e *Exam) tryAll(ctx context.Context, f instrument) error {
	for _, a := range assumptions {
		if !slices.Contains(a.models, f.model) {
			continue
		}
		switch err := e.attempt(ctx, f, a.try); {
		case errors.Is(err, bench.ErrNotZero):
			return err
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, errNotFitted):
			e.say(Note, "%s: not tried, since %v: %s", f.model, err, a.text)
		case err != nil:
			e.say(Problem, "%s: it does NOT hold that %s: %v", f.model, a.text, err)
		default:
			e.say(OK, "%s: %s", f.model, a.text)
		}
	}
	return nil
}

// attempt gives each trial a new driver, since a trial may go behind its back, and always zeroes afterwards.
func (e *Exam) attempt(ctx context.Context, f instrument, try func(context.Context, trial) error) (err error) {
	defer func() { err = errors.Join(err, e.Link.Zero(ctx, f.model, f.address).Err) }()
	t := trial{Exam: e, device: e.Link.Bus.Device(f.address)}
	if f.model == bench.Model4284A {
		t.meter, err = hp4284.New(ctx, t.device, e.Link.Driver)
	} else {
		t.analyzer, err = e.connect(ctx, f)
	}
	if err != nil {
		return err
	}
	return try(ctx, t)
}

func (e *Exam) connect(ctx context.Context, f instrument) (analyzer, error) {
	if f.model == bench.Model4145A {
		return hp4145.New(ctx, e.Link.Bus.Device(f.address), e.Link.Driver)
	}
	return agilent4156.New(ctx, e.Link.Bus.Device(f.address), e.Link.Driver)
}

// nothingConnected raises each SMU by 0.1 V in turn. It finds a short or a conducting device, but not one that is off.
func nothingConnected(ctx context.Context, t trial) error {
	const leak = 5e-9
	units := []instruments.Unit{instruments.SMU1, instruments.SMU2, instruments.SMU3, instruments.SMU4}
	for i, unit := range units {
		sources := []instruments.Source{volts(units[0], 0), volts(units[1], 0), volts(units[2], 0), volts(units[3], 0)}
		sources[i].Level = 0.1
		reading, err := t.spot(ctx, current(unit), sources...)
		if err != nil {
			return err
		}
		if !(math.Abs(reading.Value) < leak) {
			return fmt.Errorf("%s passes %.3g A at 0.1 V, so something is connected to it", unit, reading.Value)
		}
	}
	return nil
}

func volts(unit instruments.Unit, level float64) instruments.Source {
	return instruments.Source{Unit: unit, Force: instruments.Voltage, Level: level, Compliance: 1e-6}
}

func amps(unit instruments.Unit, level float64) instruments.Source {
	return instruments.Source{Unit: unit, Force: instruments.Current, Level: level, Compliance: 1}
}

func current(unit instruments.Unit) instruments.Probe {
	return instruments.Probe{Unit: unit, Quantity: instruments.Current}
}

func voltage(unit instruments.Unit) instruments.Probe {
	return instruments.Probe{Unit: unit, Quantity: instruments.Voltage}
}

func (t trial) spot(ctx context.Context, probe instruments.Probe, sources ...instruments.Source) (instruments.Reading, error) {
	if err := t.analyzer.Apply(ctx, sources); err != nil {
		return instruments.Reading{}, err
	}
	point, err := t.analyzer.Read(ctx, []instruments.Probe{probe}, instruments.Medium)
	if err != nil {
		return instruments.Reading{}, err
	}
	return point.Readings[0], nil
}

// sweep runs s and returns all its readings. The driver checks their count and form.
func (t trial) sweep(ctx context.Context, s instruments.Sweep) (readings []instruments.Reading, err error) {
	s.Integration = instruments.Short
	err = t.analyzer.Sweep(ctx, s, func(points []instruments.Point) error {
		for _, point := range points {
			readings = append(readings, point.Readings...)
		}
		return nil
	})
	if err == nil && slices.ContainsFunc(readings, func(r instruments.Reading) bool { return r.Status&instruments.Invalid != 0 }) {
		err = errors.New("some points have no value")
	}
	return readings, err
}

func send(ctx context.Context, device *gpib.Device, messages ...string) error {
	for _, message := range messages {
		if err := device.Write(ctx, message); err != nil {
			return err
		}
	}
	return nil
}

// awaitStatus polls for up to 10 s, until one of the bits is set.
func (e *Exam) awaitStatus(ctx context.Context, device *gpib.Device, bits byte) error {
	for range 100 {
		status, err := device.Poll(ctx)
		if err != nil || status&bits != 0 {
			return err
		}
		if err := e.Link.Clock.Sleep(ctx, 100*time.Millisecond); err != nil {
			return err
		}
	}
	return fmt.Errorf("the status byte never shows %d", bits)
}

// expectReply sends a query and checks its reply.
func (t trial) expectReply(ctx context.Context, query string, right func(string) bool) error {
	reply, err := t.device.Query(ctx, query)
	if err == nil && !right(reply) {
		err = fmt.Errorf("%s gives %.60q", query, reply)
	}
	return err
}
