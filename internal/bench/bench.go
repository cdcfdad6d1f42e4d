// Package bench connects the instruments of a station: lock, adapter, then clear, zero and identify.
package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/agilent4156"
	"github.com/vtstation/vtstation/instruments/gpib"
	"github.com/vtstation/vtstation/instruments/hp4145"
	"github.com/vtstation/vtstation/instruments/hp4284"
	"github.com/vtstation/vtstation/internal/base/badinput"
)

// The instruments, as a station file names them.
const (
	Model4156C = "4156C"
	Model4145A = "4145A"
	Model4284A = "4284A"
)

const (
	simulatorMark = "(vtstation simulator)"
	// haltLimit is a backstop for each instrument: a driver gives up sooner, after waiting out a calibration.
	haltLimit = 4 * time.Minute
)

// ErrBusy means that another program holds the bus.
var ErrBusy = gpib.ErrBusy

// ErrNotZero is in every error that leaves it unknown whether the outputs are at zero.
var ErrNotZero = instruments.ErrNotZero

// Options says which bench to open, and how.
type Options struct {
	Station configs.Station
	Port    string                             // in place of the station's
	Dial    func() (io.ReadWriteCloser, error) // in place of a port, with no lock
	Clock   instruments.Clock                  // nil is the wall clock

	Transcript io.Writer
	Log        zerolog.Logger
	LockWait   time.Duration
	NeedMeter  bool
	OnRetry    func(text string)
	// Accept is called once the adapter is known, before any byte goes to an instrument. Its error ends Open.
	Accept func(simulated bool) error
}

// Identity is what one part of the bench says it is.
type Identity struct {
	Role string `json:"role"` // adapter, analyzer or lcr
	Text string `json:"text"`
}

// Link is a locked bus with its adapter set up.
type Link struct {
	Bus       *gpib.Bus
	Clock     instruments.Clock
	Simulated bool
	// Driver is what to give a driver on this bus.
	Driver instruments.Options

	lock io.Closer
}

// Bench is a station, connected and at zero.
type Bench struct {
	*Link
	Analyzer   instruments.Analyzer
	Meter      instruments.Meter // nil unless it was asked for
	Identities []Identity
}

// Specs returns what the station's instruments can do. The second is nil with no meter.
func Specs(station configs.Station) (instruments.AnalyzerSpec, instruments.MeterSpec) {
	analyzer := agilent4156.Spec()
	if station.Analyzer.Model == Model4145A {
		analyzer = hp4145.Spec()
	}
	if station.Meter == nil {
		return analyzer, nil
	}
	return analyzer, hp4284.Spec(station.Meter.BiasOption)
}

// Connect locks the bus and sets up its adapter. It sends nothing to an instrument.
func Connect(ctx context.Context, options Options) (*Link, error) {
	link := &Link{Clock: options.Clock}
	if link.Clock == nil {
		link.Clock = instruments.WallClock{}
	}
	link.Driver = instruments.Options{Clock: link.Clock, OnRetry: func(text string) {
		options.Log.Info().Msg(text)
		if options.OnRetry != nil {
			options.OnRetry(text)
		}
	}}
	dial, err := link.claim(ctx, options)
	if err != nil {
		return nil, err
	}
	link.Bus, err = gpib.Open(ctx, gpib.Options{Dial: dial, Clock: link.Clock, Transcript: options.Transcript, Log: options.Log})
	if err == nil {
		link.Simulated = strings.HasSuffix(link.Bus.Version(), simulatorMark)
		if options.Accept != nil {
			err = options.Accept(link.Simulated)
		}
	}
	if err != nil {
		return nil, errors.Join(err, link.Close())
	}
	return link, nil
}

func (l *Link) claim(ctx context.Context, options Options) (dial func() (io.ReadWriteCloser, error), err error) {
	if options.Dial != nil {
		return options.Dial, nil
	}
	port := options.Port
	if port == "" {
		port = options.Station.Port
	}
	if port == "" {
		return nil, badinput.Errorf("the station %q has no port", options.Station.Name).WithFix("give one with --port, or find it with 'vtstation doctor'")
	}
	l.lock, err = gpib.Lock(ctx, port, options.LockWait)
	return func() (io.ReadWriteCloser, error) { return gpib.Dial(port, options.Station.Baud) }, err
}

// Close closes the port and lets go of the lock. It does not zero the outputs.
func (l *Link) Close() error {
	var err error
	if l.Bus != nil {
		err = l.Bus.Close()
	}
	if l.lock != nil {
		err, l.lock = errors.Join(err, l.lock.Close()), nil
	}
	return err
}

// Open connects the station's instruments. It takes their outputs to be live, and tries to zero
// all of them whichever fails. A meter that is not needed and does not answer is passed over.
func Open(ctx context.Context, options Options) (*Bench, error) {
	if options.NeedMeter && options.Station.Meter == nil {
		return nil, badinput.Errorf("the station %q has no LCR meter", options.Station.Name)
	}
	link, err := Connect(ctx, options)
	if err != nil {
		return nil, err
	}
	b := &Bench{Link: link, Identities: []Identity{{"adapter", link.Bus.Version()}}}
	// Zeroing, once begun, is not for a signal to cut short.
	err = errors.Join(
		detached(ctx, func(ctx context.Context) error { return b.openAnalyzer(ctx, options.Station.Analyzer) }),
		detached(ctx, func(ctx context.Context) error { return b.openMeter(ctx, options) }),
	)
	if err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

// identifiedAnalyzer can say what it is.
type identifiedAnalyzer interface {
	instruments.Analyzer
	Identity() string
}

func (b *Bench) openAnalyzer(ctx context.Context, analyzer configs.Analyzer) (err error) {
	var dev identifiedAnalyzer
	if conn := b.Bus.Device(analyzer.Address); analyzer.Model == Model4145A {
		dev, err = hp4145.New(ctx, conn, b.Driver)
	} else {
		dev, err = agilent4156.New(ctx, conn, b.Driver)
	}
	if err != nil {
		return unreachable("analyzer", analyzer.Address, err)
	}
	b.Analyzer, b.Identities = dev, append(b.Identities, Identity{"analyzer", dev.Identity()})
	return nil
}

func (b *Bench) openMeter(ctx context.Context, options Options) error {
	meter := options.Station.Meter
	if meter == nil {
		return nil
	}
	conn := b.Bus.Device(meter.Address)
	if !options.NeedMeter {
		if present, err := b.Present(ctx, meter.Address); err == nil && !present {
			options.Log.Debug().Int("address", meter.Address).Msg("the LCR meter does not answer, and is not needed")
			return nil
		}
		return unreachable("LCR meter", meter.Address, hp4284.Halt(ctx, conn, b.Driver))
	}
	dev, err := hp4284.New(ctx, conn, b.Driver)
	if err != nil {
		return unreachable("LCR meter", meter.Address, err)
	}
	b.Meter, b.Identities = dev, append(b.Identities, Identity{"lcr", dev.Identity()})
	return nil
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

func unreachable(role string, address int, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("the %s at GPIB address %d is not ready: %w ('vtstation doctor' checks power, cables and addresses)", role, address, err)
}

// Halt zeroes every instrument, whichever fails, even once ctx has ended. It reconnects if it must,
// and returns nil only if zero is confirmed.
func (b *Bench) Halt(ctx context.Context) error {
	var err error
	if b.Meter != nil {
		// The meter's bias has no compliance, so it goes first.
		err = detached(ctx, b.Meter.Halt)
	}
	return errors.Join(err, detached(ctx, b.Analyzer.Halt))
}

// detached runs a step of zeroing beyond the reach of cancellation, with a deadline of its own.
// A panic in it becomes an error, so that the other instruments still get their turn.
func detached(ctx context.Context, step func(context.Context) error) (err error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), haltLimit)
	defer cancel()
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: internal error: %v", ErrNotZero, cause)
		}
	}()
	return step(ctx)
}

// Operate has the simulator do what an operator would, such as "mount X". A real bench refuses it.
func (l *Link) Operate(ctx context.Context, action string) error {
	if !l.Simulated {
		return fmt.Errorf("only a simulated bench can %s by itself", action)
	}
	var answer string
	var err error
	for range 3 { // each action sets a state, so it is safe to repeat
		if answer, err = l.Bus.Ask(ctx, "operator "+action); err == nil || ctx.Err() != nil {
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
