// Package driver holds what the instrument drivers share: retrying, waiting, limits and the shape of a sweep.
package driver

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

// attempts is how often something that is safe to repeat is tried.
const attempts = 4

// CalibrationTime is room for an auto-calibration: about 45 s on a 4156C, and of unknown length on a 4145A.
const CalibrationTime = time.Minute

// Memory is how long an instrument that is left alone is trusted to keep its settings.
// In a longer pause someone could switch it off and on, or use its front panel.
const Memory = 5 * time.Second

// Session is a driver's conversation with its instrument.
type Session struct {
	Name   string
	Conn   instruments.Conn
	Clock  instruments.Clock
	Wiring instruments.Wiring
	// Doubtful is set by a failed exchange: the instrument may hold, or be about to give, a reply that nobody awaits.
	Doubtful bool

	drain   func(context.Context) error
	onRetry func(text string)
}

// NewSession returns a session that calls drain to rid the instrument of old replies.
func NewSession(
	name string, conn instruments.Conn, options instruments.Options, drain func(context.Context) error,
) *Session {
	s := &Session{
		Name:    name,
		Conn:    conn,
		Clock:   options.Clock,
		Wiring:  options.Wiring,
		drain:   drain,
		onRetry: options.OnRetry,
	}
	if s.Clock == nil {
		s.Clock = instruments.WallClock{}
	}
	return s
}

// gaveUp wraps an error that has had its retries, so that an outer Retry does not multiply them.
type gaveUp struct{ error }

func (e gaveUp) Unwrap() error { return e.error }

// Final marks an error that trying again would not mend.
func Final(err error) error {
	if !Transient(err) {
		return err
	}
	return gaveUp{err}
}

// Transient reports whether err is a failed exchange that is worth trying again.
func Transient(err error) bool {
	if _, final := errors.AsType[gaveUp](err); final {
		return false
	}
	return errors.Is(err, instruments.ErrTimeout) || errors.Is(err, instruments.ErrMalformed) ||
		errors.Is(err, instruments.ErrDisconnected)
}

// Retry runs step, which must be safe to repeat and end with a reply, until its exchanges succeed.
// The whole step is repeated, because a failure casts doubt on every write since the last good reply.
func (s *Session) Retry(ctx context.Context, what string, step func() error) error {
	return s.Insist(what, func() error {
		if s.Doubtful {
			if err := s.drain(ctx); err != nil {
				return err
			}
			s.Doubtful = false
		}
		return step()
	})
}

// Insist is Retry for a step that copes with old replies itself.
func (s *Session) Insist(what string, step func() error) error {
	for attempt := 1; ; attempt++ {
		err := step()
		switch {
		case err == nil:
			return nil
		case !Transient(err):
			return fmt.Errorf("%s: %w", what, err)
		case attempt == attempts:
			s.Doubtful = true
			return gaveUp{fmt.Errorf("%s, tried %d times: %w", what, attempts, err)}
		}
		s.Failed(what, err)
	}
}

// Failed records an exchange that went wrong and will be made good.
func (s *Session) Failed(what string, err error) {
	s.Doubtful = true
	s.Tell(fmt.Sprintf("%s: %v; trying again", what, err))
}

// Tell records something that did not go as planned.
func (s *Session) Tell(text string) {
	if s.onRetry != nil {
		s.onRetry(s.Name + ": " + text)
	}
}

// Send writes each message in turn.
func (s *Session) Send(ctx context.Context, messages ...string) error {
	for _, message := range messages {
		if err := s.Conn.Write(ctx, message); err != nil {
			return err
		}
	}
	return nil
}

// Ask sends a query and parses its reply.
func Ask[T any](ctx context.Context, s *Session, query string, parse func(string) (T, error)) (value T, err error) {
	reply, err := s.Conn.Query(ctx, query)
	if err == nil {
		value, err = parse(reply)
	}
	if err != nil {
		return value, fmt.Errorf("%s: %w", query, err)
	}
	return value, nil
}

// Fetch is Ask with retries, for a query that changes nothing.
func Fetch[T any](
	ctx context.Context, s *Session, what, query string, parse func(string) (T, error),
) (value T, err error) {
	err = s.Retry(ctx, what, func() error {
		value, err = Ask(ctx, s, query, parse)
		return err
	})
	return value, err
}

// Guard runs work, and calls halt if it fails or panics, even once ctx has ended.
func (s *Session) Guard(ctx context.Context, halt func(context.Context) error, work func() error) (err error) {
	succeeded := false
	defer func() {
		if !succeeded {
			// Whether zero was reached is for the caller's own Halt to say.
			_ = halt(context.WithoutCancel(ctx))
		}
	}()
	err = work()
	succeeded = err == nil
	return s.Named(err)
}

// Guarded is Guard for work that has a result.
func Guarded[T any](
	ctx context.Context, s *Session, halt func(context.Context) error, work func() (T, error),
) (result T, err error) {
	err = s.Guard(ctx, halt, func() error {
		result, err = work()
		return err
	})
	return result, err
}

// IsRefusal reports whether the instrument itself gave the error.
func IsRefusal(err error) bool {
	_, refused := errors.AsType[*instruments.Error](err)
	return refused
}

// IgnoreRefusal returns err unless the instrument itself gave it.
func IgnoreRefusal(err error) error {
	if IsRefusal(err) {
		return nil
	}
	return err
}

// Halted turns how a halt from any state ended into its result.
func (s *Session) Halted(err error) error {
	s.Doubtful = err != nil
	if err != nil {
		return fmt.Errorf("%s: %w: %w", s.Name, instruments.ErrNotZero, err)
	}
	return nil
}

// Named leads an error with the instrument's name.
func (s *Session) Named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", s.Name, err)
}

// PollGap is the shortest pause between two looks at a busy instrument.
const PollGap = 20 * time.Millisecond

// Wait says when to look for the end of something that the instrument does by itself.
type Wait struct {
	Start       time.Time
	Least, Most time.Duration // from Start
}

// Await polls for the end. Before the earliest possible one it looks only at doubling times, for a run that
// was stopped or a simulator that runs fast. After it the polls are close at first, and later 0.5 % of the time
// so far apart.
func (s *Session) Await(ctx context.Context, w Wait, finished func() (bool, error)) error {
	for first := true; ; first = false {
		elapsed := s.Clock.Now().Sub(w.Start)
		pause := min(w.Least-elapsed, max(elapsed, PollGap))
		switch {
		case !first && elapsed > w.Most:
			return gaveUp{fmt.Errorf("still busy after %v: %w", elapsed.Round(time.Second), instruments.ErrTimeout)}
		case !first && pause <= 0:
			pause = max(PollGap, min((elapsed-w.Least)/10, elapsed/200, 2*time.Second))
		}
		if pause > 0 {
			if err := s.Clock.Sleep(ctx, pause); err != nil {
				return err
			}
		}
		if done, err := finished(); done || err != nil {
			return err
		}
	}
}

// Watch sleeps until end, and calls check up to twenty times on the way, though not in the last second.
func (s *Session) Watch(ctx context.Context, end time.Time, check func() error) error {
	gap := max(end.Sub(s.Clock.Now())/20, time.Second)
	for end.Sub(s.Clock.Now()) > gap+time.Second {
		if err := s.Clock.Sleep(ctx, gap); err != nil {
			return err
		}
		if err := check(); err != nil {
			return err
		}
	}
	return s.Clock.Sleep(ctx, max(end.Sub(s.Clock.Now()), 0))
}
