package main

import (
	"context"
	"errors"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/internal/base/badinput"
)

const (
	exitDone        = 0
	exitFailed      = 1
	exitBadInput    = 2
	exitOutOfLimits = 3
	exitDrift       = 4
)

// statusError ends the program with a status of its own.
type statusError struct {
	status int
	error
}

func (e statusError) Unwrap() error { return e.error }

func exitStatus(ctx context.Context, err error) int {
	if err == nil {
		return exitDone
	}
	if chosen, ok := errors.AsType[statusError](err); ok {
		return chosen.status
	}
	if errors.Is(err, vtstation.ErrOutputsUnknown) {
		return exitFailed // a signal's status promises that the outputs are off
	}
	if errors.Is(err, vtstation.ErrOutOfLimits) {
		return exitOutOfLimits
	}
	if signalled, ok := errors.AsType[signalError](context.Cause(ctx)); ok {
		return signalled.status()
	}
	if badinput.Is(err) {
		return exitBadInput
	}
	return exitFailed
}
