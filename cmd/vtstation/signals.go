package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// signalError is why the context was cancelled.
type signalError struct{ signal syscall.Signal }

func (e signalError) Error() string { return "stopped by signal: " + e.signal.String() }

// status follows the shell's convention: 130 for SIGINT, 143 for SIGTERM.
func (e signalError) status() int { return 128 + int(e.signal) }

// watchSignals cancels the context on the first signal and swallows the rest,
// so that no signal can cut short the zeroing of the outputs.
func watchSignals() (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM, syscall.SIGQUIT)
	for _, other := range otherFatalSignals {
		signal.Notify(signals, other)
	}
	if !signal.Ignored(syscall.SIGHUP) { // under nohup, a long stress must outlive the login
		signal.Notify(signals, syscall.SIGHUP)
	}
	// A write to a closed pipe then returns an error, where it would kill the process with the bias on.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	go func() {
		select {
		case received := <-signals:
			number, _ := received.(syscall.Signal)
			cancel(signalError{number})
		case <-ctx.Done():
		}
	}()
	return ctx, func() { cancel(nil) }
}
