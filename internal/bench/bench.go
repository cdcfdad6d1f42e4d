// Package bench connects the instruments of a station: lock, adapter, then clear, zero and identify.
// What it knows of each model and each link comes from the tables in [drivers].
package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/gpib"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/bench/drivers"
)

const (
	// haltLimit is a backstop for each instrument: a driver gives up sooner, after waiting out a calibration.
	haltLimit = 4 * time.Minute
	// tries is how often this package repeats a request of its own that is safe to repeat.
	tries = 3
)

// ErrBusy means that another program holds the bus.
var ErrBusy = gpib.ErrBusy

// ErrNotZero is in every error that leaves it unknown whether the outputs are at zero.
var ErrNotZero = instruments.ErrNotZero

// Options says which bench to open, and how.
type Options struct {
	Station configs.Station
	Port    string                             // in place of the station's; with Dial, only the kind of link
	Dial    func() (io.ReadWriteCloser, error) // a simulated bus in place of every port, with no lock
	Clock   instruments.Clock                  // nil is the wall clock

	Transcript io.Writer
	Log        zerolog.Logger
	LockWait   time.Duration
	NeedMeter  bool
	// ChuckHeld says that the run before may have left the chuck settled, as [Bench.HaltButChuck] does.
	ChuckHeld bool
	OnRetry   func(text string)
	// Accept is called once the adapter is known, before any byte goes to an instrument. Its error ends Open.
	Accept func(simulated bool) error
}

// Identity is what one part of the bench says it is.
type Identity struct {
	Role string `json:"role"` // adapter, or the instrument's key in a station file
	Text string `json:"text"`
}

// Bench is a station, connected and at zero.
type Bench struct {
	*Link
	Analyzer   instruments.Analyzer
	Meter      instruments.Meter  // nil unless it was asked for
	Matrix     instruments.Matrix // nil if the station has none
	Chuck      instruments.Chuck  // likewise
	Identities []Identity

	opened []connected // in the order in which they are zeroed
}

// connected is an instrument whose driver is open.
type connected struct {
	drivers.Instrument
	place drivers.Placement
}

// role is what a bench does with the instrument in one role.
type role struct {
	// needed reports whether to connect it. One that is not needed is only zeroed, and may be switched off.
	needed func(Options) bool
	keep   func(*Bench, drivers.Instrument, Options)
}

var roles = map[drivers.Role]role{
	drivers.Analyzer: {
		needed: always,
		keep:   func(b *Bench, i drivers.Instrument, _ Options) { b.Analyzer = i.(instruments.Analyzer) },
	},
	drivers.Meter: {
		// No relay may move unless the meter can confirm that its bias is off.
		needed: func(o Options) bool { return o.NeedMeter || o.Station.Matrix != nil },
		keep:   func(b *Bench, i drivers.Instrument, _ Options) { b.Meter = i.(instruments.Meter) },
	},
	drivers.Matrix: {
		needed: always,
		keep: func(b *Bench, i drivers.Instrument, o Options) {
			b.Matrix = guardedMatrix{b, i.(instruments.Matrix), o.Station.Matrix.Settle}
		},
	},
	drivers.Chuck: {
		needed: always,
		keep: func(b *Bench, i drivers.Instrument, o Options) {
			b.Chuck = &chuck{Chuck: *o.Station.Chuck, controller: i.(drivers.Controller), clock: b.Clock, held: o.ChuckHeld}
		},
	},
}

func always(Options) bool { return true }

// Specs returns what the station's instruments can do. Each is nil if the station lacks it.
// If a model is unknown, the first refuses everything for that reason.
func Specs(station configs.Station) (analyzer instruments.AnalyzerSpec, meter instruments.MeterSpec) {
	placements, err := drivers.OfStation(station)
	if err != nil {
		return refusingSpec{err}, nil
	}
	for _, p := range placements {
		switch p.Role {
		case drivers.Analyzer:
			analyzer = p.AnalyzerSpec(drivers.WiringOf(station))
		case drivers.Meter:
			meter = p.MeterSpec(*station.Meter)
		}
	}
	return analyzer, meter
}

// Open connects the station's instruments. It takes their outputs to be live, and tries to zero
// all of them whichever fails. A meter that is not needed and does not answer is passed over.
func Open(ctx context.Context, options Options) (*Bench, error) {
	if _, err := drivers.OfStation(options.Station); err != nil {
		return nil, err
	}
	if options.NeedMeter && options.Station.Meter == nil {
		return nil, badinput.Errorf("the station %q has no LCR meter", options.Station.Name)
	}
	link, err := Connect(ctx, options)
	if err != nil {
		return nil, err
	}
	b := &Bench{Link: link}
	var wrongModel error
	for _, p := range inZeroingOrder(link.Placements) {
		// Zeroing, once begun, is not for a signal to cut short.
		failure := detached(ctx, func(ctx context.Context) error { return notReady(p, b.open(ctx, p, options)) })
		if _, sister := errors.AsType[*instruments.ModelError](failure); sister {
			wrongModel = failure
		} else {
			err = errors.Join(err, failure)
		}
	}
	if wrongModel != nil && err != nil {
		// Alone, a wrong model means that everything was zeroed.
		err = errors.Join(err, ErrNotZero)
	}
	if err = errors.Join(wrongModel, err); err != nil {
		return nil, errors.Join(err, b.restChuck(ctx), b.Close())
	}
	b.Identities = slices.Insert(b.Identities, 0, link.identities()...)
	return b, nil
}

// zeroingOrder has the meter first, since its bias is on the drain, which goes off before the gate.
// The matrix is last, since its relays may move only once the sources are at zero.
var zeroingOrder = []drivers.Role{drivers.Meter, drivers.Analyzer, drivers.Chuck, drivers.Matrix}

func inZeroingOrder(placements []drivers.Placement) []drivers.Placement {
	return slices.SortedStableFunc(slices.Values(placements), func(a, b drivers.Placement) int {
		return slices.Index(zeroingOrder, a.Role) - slices.Index(zeroingOrder, b.Role)
	})
}

// open connects one instrument, or only zeroes it if it is not needed.
func (b *Bench) open(ctx context.Context, p drivers.Placement, options Options) error {
	role := roles[p.Role]
	if !role.needed(options) {
		if b.absent(ctx, p) {
			options.Log.Debug().Msgf("the %s %s does not answer, and is not needed", p.Role.Noun(), p.Where())
			return nil
		}
		return b.Zero(ctx, p).Err
	}
	instrument, err := p.Open(ctx, b.Device(p), b.Driver)
	if err != nil {
		return err
	}
	role.keep(b, instrument, options)
	b.opened = append(b.opened, connected{instrument, p})
	at := len(b.Identities)
	if p.Role == drivers.Analyzer {
		at = 0
	}
	b.Identities = slices.Insert(b.Identities, at, Identity{string(p.Role), instrument.Identity()})
	return nil
}

func notReady(p drivers.Placement, err error) error {
	if err == nil {
		return nil
	}
	if wrong, ok := errors.AsType[*instruments.ModelError](err); ok {
		return codes.WrongModel.Wrap(fmt.Errorf("the %s %s: %w; write model: %s in the station file",
			p.Role.Noun(), p.Where(), wrong, wrong.Found))
	}
	return codes.InstrumentNotReady.Wrap(fmt.Errorf(
		"the %s %s is not ready: %w ('vtstation doctor' checks power, cables and addresses)",
		p.Role.Noun(), strings.Replace(p.Where(), "at address", "at GPIB address", 1), err))
}

// Halt zeroes every source and puts the chuck at rest, whichever fails, even once ctx has ended. It reconnects if it
// must, and returns nil only if that is confirmed. It then opens the matrix, and gives the front panels back.
func (b *Bench) Halt(ctx context.Context) error { return b.halt(ctx, false) }

// HaltButChuck is Halt for a run that another follows at the same temperature. If all goes well, the heater stays on.
func (b *Bench) HaltButChuck(ctx context.Context) error { return b.halt(ctx, true) }

// restChuck goes by the station, so that it also reaches a controller whose driver could not be opened.
func (b *Bench) restChuck(ctx context.Context) error {
	if at := slices.IndexFunc(b.opened, func(c connected) bool { return c.place.Role == drivers.Chuck }); at >= 0 {
		return heaterUnknown(detached(ctx, b.opened[at].Halt))
	}
	if at := slices.IndexFunc(b.Placements, func(p drivers.Placement) bool { return p.Role == drivers.Chuck }); at >= 0 {
		return b.Zero(ctx, b.Placements[at]).Err
	}
	return nil
}

func (b *Bench) halt(ctx context.Context, holdChuck bool) error {
	ctx = context.WithoutCancel(ctx)
	if err := b.ZeroSources(ctx); err != nil {
		return errors.Join(err, b.restChuck(ctx))
	}
	var err error
	if !holdChuck {
		err = b.restChuck(ctx)
	}
	for _, c := range b.opened {
		if c.place.Role == drivers.Matrix {
			// Closed relays with no bias on them harm nothing, and the next run opens them.
			if stuck := detached(ctx, c.Halt); stuck != nil {
				b.Driver.OnRetry(fmt.Sprintf("the relays may be left closed: %v", stuck))
			}
		}
		if instrument, ok := c.Instrument.(drivers.HandBacker); ok {
			instrument.HandBack(ctx)
		}
		b.local(ctx, c.place)
	}
	return err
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
