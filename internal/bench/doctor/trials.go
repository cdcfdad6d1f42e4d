package doctor

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/bench/drivers"
)

// TryAssumptions tries each assumption on each usable instrument. It applies up to 1 V and 1 µA,
// so no device may be connected; it first looks for one.
func (e *Exam) TryAssumptions(ctx context.Context) (err error) {
	if e.Link.Simulated {
		if err := e.Link.Operate(ctx, "mount (open)"); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, e.Link.Operate(context.WithoutCancel(ctx), "reset")) }()
	}
	if f, ok := e.first(drivers.Analyzer); ok && f.usable {
		if err := e.attempt(ctx, f.Placement, drivers.NothingConnected); err != nil {
			e.say(Problem, "the assumptions were not tried: %v", err)
			return ctx.Err()
		}
	}
	for _, f := range e.found {
		if f.Role == drivers.Matrix && e.problems > 0 {
			e.say(Note, "no relay of the %s is moved while a problem leaves it open whether every source is at zero", f.Name)
			continue
		}
		if switchesRight := e.checkSwitches(ctx, f); !f.usable || !switchesRight {
			e.say(Note, "the assumptions about the %s wait until its problems are put right", f.Name)
			continue
		}
		if err := e.tryAll(ctx, f); err != nil {
			return err
		}
	}
	return nil
}

// checkSwitches reports whether the settings that show only under bias are right.
func (e *Exam) checkSwitches(ctx context.Context, f instrument) bool {
	if f.CheckSwitches == nil || e.sharesAddress(f) {
		return true
	}
	var problem string
	err := e.attempt(ctx, f.Placement, func(ctx context.Context, t drivers.Trial) (err error) {
		problem, err = f.CheckSwitches(ctx, t)
		return err
	})
	switch {
	case err != nil:
		e.say(Problem, "the switches of the %s could not be checked: %v", f.Name, err)
	case problem != "":
		e.say(Problem, "%s", problem)
	}
	return err == nil && problem == ""
}

func (e *Exam) sharesAddress(f instrument) bool {
	return slices.ContainsFunc(e.found, func(other instrument) bool {
		return other.As(nil) == f.As(nil) && other.Model != f.Model
	})
}

func (e *Exam) tryAll(ctx context.Context, f instrument) error {
	for _, a := range f.Assumptions {
		switch err := e.attempt(ctx, f.Placement, a.Try); {
		case errors.Is(err, bench.ErrNotZero):
			return err
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, drivers.ErrNotFitted):
			e.say(Note, "%s: not tried, since %v: %s", f.Name, err, a.Text)
		case err != nil:
			e.say(Problem, "%s: it does NOT hold that %s: %v", f.Name, a.Text, err)
		default:
			e.say(OK, "%s: %s", f.Name, a.Text)
		}
	}
	return e.timeAll(ctx, f)
}

func (e *Exam) timeAll(ctx context.Context, f instrument) error {
	for _, timing := range f.Timings {
		var took time.Duration
		err := e.attempt(ctx, f.Placement, func(ctx context.Context, t drivers.Trial) (err error) {
			took, err = timing.Measure(ctx, t)
			return err
		})
		switch {
		case errors.Is(err, bench.ErrNotZero) || ctx.Err() != nil:
			return err
		case err != nil:
			e.say(Note, "%s: %s could not be timed: %v", f.Name, timing.Text, err)
		default:
			e.say(Note, "%s: %s takes %s", f.Name, timing.Text, milliseconds(took))
		}
	}
	return nil
}

// attempt gives each trial a new driver, since a trial may go behind its back, and always zeroes afterwards.
func (e *Exam) attempt(
	ctx context.Context, p drivers.Placement, try func(context.Context, drivers.Trial) error,
) (err error) {
	defer func() { err = errors.Join(err, e.zero(ctx, p)) }()
	trial, err := e.connect(ctx, p)
	if err != nil {
		return err
	}
	return try(ctx, trial)
}

func (e *Exam) connect(ctx context.Context, p drivers.Placement) (drivers.Trial, error) {
	device := e.Link.Device(p)
	options := e.Link.Driver
	if len(options.Wiring.Order) == 0 {
		options.Wiring.Order = p.SMUs // so that the commands which keep the order are tried too
	}
	connected, err := p.Open(ctx, device, options)
	return drivers.Trial{Placement: p, Instrument: connected, Device: device, Clock: e.Link.Clock}, err
}
