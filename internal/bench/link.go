package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/bench/drivers"
)

// simulatorMark ends the identity of the simulator's adapter.
const simulatorMark = "(vtstation simulator)"

// Link is a locked bus with its adapter set up.
type Link struct {
	Bus       drivers.Bus
	Clock     instruments.Clock
	Simulated bool
	// Driver is what to give a driver on this bus.
	Driver instruments.Options

	lock io.Closer
}

// Connect locks the bus and sets up its adapter. It sends nothing to an instrument.
func Connect(ctx context.Context, options Options) (*Link, error) {
	link := &Link{Clock: options.Clock}
	if link.Clock == nil {
		link.Clock = instruments.WallClock{}
	}
	link.Driver = instruments.Options{Clock: link.Clock, Wiring: drivers.WiringOf(options.Station)}
	link.Driver.OnRetry = func(text string) {
		options.Log.Info().Msg(text)
		if options.OnRetry != nil {
			options.OnRetry(text)
		}
	}
	err := link.open(ctx, options)
	if err == nil && options.Accept != nil {
		err = options.Accept(link.Simulated)
	}
	if err != nil {
		return nil, errors.Join(err, link.Close())
	}
	return link, nil
}

func (l *Link) open(ctx context.Context, options Options) error {
	port := cmp.Or(options.Port, options.Station.Port)
	if port == "" && options.Dial == nil {
		return codes.NoPort.Wrap(badinput.Errorf("the station %q has no port", options.Station.Name).
			WithFix("give one with %s, or find it with 'vtstation doctor'", option.Name("port")))
	}
	kind, err := drivers.LinkFor(port)
	if err != nil {
		return err
	}
	if options.Dial == nil {
		if l.lock, err = kind.Lock(ctx, port, options.LockWait); err != nil {
			return err
		}
	}
	l.Bus, err = kind.Open(ctx, drivers.LinkOptions{
		Port: port, Baud: options.Station.Baud, Dial: options.Dial,
		Clock: l.Clock, Transcript: options.Transcript, Log: options.Log,
	})
	if err != nil {
		return err
	}
	l.Simulated = strings.HasSuffix(l.Bus.Identity(), simulatorMark)
	return nil
}

// Close closes the port and lets go of the lock. It does not zero the outputs.
func (l *Link) Close() error {
	var err error
	if l.Bus != nil {
		err = l.Bus.Close()
	}
	if l.lock != nil {
		err = errors.Join(err, l.lock.Close())
		l.lock = nil
	}
	return err
}

// Present reports whether an instrument answers at the address. It asks twice, since a poll can be lost.
func (l *Link) Present(ctx context.Context, address int) (present bool, err error) {
	for range 2 {
		if present, err = l.Bus.Device(address).Present(ctx); present {
			break
		}
	}
	return present, err
}

// absent reports whether the address is known to be empty. A link that fails leaves that unknown.
func (l *Link) absent(ctx context.Context, address int) bool {
	present, err := l.Present(ctx, address)
	return err == nil && !present
}

// Operate has the simulator do what an operator would, such as "mount X". A real bench refuses it.
func (l *Link) Operate(ctx context.Context, action string) error {
	operator, can := l.Bus.(drivers.Operator)
	if !l.Simulated || !can {
		return fmt.Errorf("only a simulated bench can %s by itself", action)
	}
	var answer string
	var err error
	for range tries { // each action sets a state, so it is safe to repeat
		if answer, err = operator.Operate(ctx, action); err == nil || ctx.Err() != nil {
			break
		}
	}
	if err == nil && answer != "ok" {
		err = errors.New(strings.TrimPrefix(answer, "error: "))
	}
	if err != nil {
		return fmt.Errorf("the simulator cannot %s: %w", action, err)
	}
	return nil
}
