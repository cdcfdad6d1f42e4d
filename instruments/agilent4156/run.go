package agilent4156

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// state is an answer to stateQuery (REFERENCE, page 326).
type state string

const (
	stateQuery = ":PAGE:SCON:STAT?"

	idle      state = "IDLE"
	standby   state = "STAN"
	measuring state = "MEAS"
	stressing state = "STR"
)

func parseState(reply string) (state, error) {
	if !slices.Contains([]state{idle, standby, measuring, stressing}, state(reply)) {
		return "", driver.Malformed(reply, "a state")
	}
	return state(reply), nil
}

func (d *Dev) isIdle(ctx context.Context, what string) (bool, error) {
	got, err := driver.Fetch(ctx, d.session, what, stateQuery, parseState)
	return got == idle, err
}

// trigger starts a run. A set-up can be refused as late as this, and only the error queue tells:
// the state would read IDLE and the data be the last run's. If that answer is lost, a run
// in progress is as good a proof; with none the error is returned.
func (d *Dev) trigger(ctx context.Context, command string) (time.Time, error) {
	const what = "confirming the start"
	s := d.session
	start := s.Clock.Now()
	err := d.command(ctx, command)
	if errors.Is(err, instruments.ErrTimeout) {
		err = d.awaitLateEntry(ctx, err)
	}
	if !driver.Transient(err) {
		return start, err
	}
	s.Failed(what, err)
	over, stateErr := d.isIdle(ctx, what)
	if stateErr != nil || !over {
		return start, stateErr
	}
	return start, err
}

// awaitLateEntry polls for an answer to :SYST:ERR? that has outlasted the adapter's read, as one does while the screen
// is drawn (DRIVERS). Any other message would discard it. If none shows, the time-out stands.
func (d *Dev) awaitLateEntry(ctx context.Context, timeout error) error {
	const polls, gap = 40, 250 * time.Millisecond
	s := d.session
	for range polls {
		status, err := s.Conn.Poll(ctx)
		if err != nil {
			return fmt.Errorf("serial poll: %w", err)
		}
		if status&replyWaiting != 0 {
			return d.readEntry(ctx)
		}
		if err := s.Clock.Sleep(ctx, gap); err != nil {
			return err
		}
	}
	return timeout
}

// readEntry reads the answer to a :SYST:ERR? that was sent earlier.
func (d *Dev) readEntry(ctx context.Context) error {
	reply, err := d.session.Conn.Read(ctx)
	if err != nil {
		return err
	}
	entry, err := driver.ParseError(reply)
	switch {
	case err != nil || entry.Code == 0:
		return err
	case driver.IsQueryError(entry):
		return d.session.CheckErrors(ctx)
	}
	return &entry
}

// awaitIdle polls the state, because *OPC? would outlast the adapter's read and block STOP.
// It returns the time at which the run was last known to be going, or its earliest possible end.
func (d *Dev) awaitIdle(ctx context.Context, what string, wait driver.Wait) (time.Time, error) {
	s := d.session
	var lastRunning time.Time
	err := s.Await(ctx, wait, func() (bool, error) {
		over, err := d.isIdle(ctx, what)
		if err == nil && !over {
			lastRunning = s.Clock.Now()
		}
		return over, err
	})
	end := slices.MinFunc([]time.Time{wait.Start.Add(wait.Least), s.Clock.Now()}, time.Time.Compare)
	if lastRunning.After(end) {
		end = lastRunning
	}
	if err != nil {
		return end, err
	}
	// IDLE alone could mean that the run has not begun yet.
	entry, err := driver.Fetch(ctx, s, what, "*OPC?;:SYST:ERR?", parseEnd)
	switch {
	case err != nil || entry.Code == 0:
		return end, err
	case driver.IsQueryError(entry): // left by a lost reply, and perhaps with more behind it
		return end, d.checkErrors(ctx, "checking the run")
	}
	return end, fmt.Errorf("checking the run: %w", &entry)
}

func parseEnd(reply string) (instruments.Error, error) {
	complete, entry, _ := strings.Cut(reply, ";")
	if _, err := driver.Complete(complete); err != nil {
		return instruments.Error{}, err
	}
	return driver.ParseError(entry)
}
