package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/base/portname"
	"github.com/vtstation/vtstation/internal/bench/drivers"
	"github.com/vtstation/vtstation/internal/link"
)

// Link is the way to a station's instruments: its bus, and the links that some have of their own. Each is locked.
type Link struct {
	Bus       drivers.Bus // at the station's port
	Clock     instruments.Clock
	Simulated bool
	// Driver is what to give a driver on this bus.
	Driver instruments.Options
	// Placements are the station's instruments. One that is on Bus has no port.
	Placements []drivers.Placement

	port      portname.Port          // of Bus
	inProcess bool                   // every instrument is on a simulator's one bus
	own       map[string]drivers.Bus // by the port of a placement
	measuring drivers.Bus            // that of the analyzer, or of a meter that is alone
	closers   []io.Closer            // locks and buses, in the order of their opening
}

// Connect locks and opens the station's links. It sends an instrument nothing that could change its state.
//
// A link that fails must not keep the instruments on the others from being zeroed. So where there are several,
// the failure is left for its devices to give, unless Accept has to be told whether the bench is real.
func Connect(ctx context.Context, options Options) (*Link, error) {
	l := &Link{Clock: options.Clock, inProcess: options.Dial != nil, own: map[string]drivers.Bus{}}
	if l.Clock == nil {
		l.Clock = instruments.WallClock{}
	}
	l.Driver = instruments.Options{Clock: l.Clock, Wiring: drivers.WiringOf(options.Station)}
	l.Driver.Heater = drivers.HeaterOf(options.Station)
	if matrix := options.Station.Matrix; matrix != nil {
		l.Driver.Cards = matrix.Cards
	}
	l.Driver.OnRetry = func(text string) {
		options.Log.Info().Msg(text)
		if options.OnRetry != nil {
			options.OnRetry(text)
		}
	}
	err := l.openAll(ctx, options)
	if err == nil && options.Accept != nil {
		err = options.Accept(l.Simulated)
	}
	if err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

func (l *Link) openAll(ctx context.Context, options Options) error {
	if err := l.choosePort(options); err != nil {
		return err
	}
	var err error
	l.Bus, err = l.open(ctx, l.port, "", options)
	several := slices.ContainsFunc(l.Placements, func(p drivers.Placement) bool { return p.Port != "" })
	if err != nil && (!several || options.Accept != nil || errors.Is(err, ErrBusy)) {
		return err
	}
	for _, p := range l.Placements {
		if _, opened := l.own[p.Port]; opened || p.Port == "" {
			continue
		}
		labelled := options
		labelled.Transcript = labelledTranscript(options.Transcript, string(p.Role))
		if l.own[p.Port], err = l.open(ctx, p.Link(), p.Port, labelled); err != nil && options.Accept != nil {
			return notReady(p, err)
		}
	}
	if err := l.learnWhetherSimulated(); options.Accept != nil {
		return err // only a run is refused, since whatever is real must still be zeroed
	}
	return nil
}

// choosePort settles the station's port, and which instruments are on it.
func (l *Link) choosePort(options Options) (err error) {
	if text := options.Port; !l.inProcess || text != "" {
		text = cmp.Or(text, options.Station.Port)
		if text == "" {
			return codes.NoPort.Wrap(badinput.Errorf("the station %q has no port", options.Station.Name).
				WithFix("give one with %s, or find it with 'vtstation doctor'", option.Name("port")))
		}
		if l.port, err = portname.Parse(text); err != nil {
			return codes.UnknownLink.Wrap(err)
		}
	}
	// An unknown model is reported by whatever uses the instruments.
	l.Placements, _ = l.Place(options.Station)
	if l.inProcess {
		return nil
	}
	l.port, err = drivers.SharePort(l.port, l.Placements)
	return err
}

// open locks and opens the link of the placements that have this port. With an error it returns a bus that gives it.
func (l *Link) open(ctx context.Context, port portname.Port, key string, options Options) (drivers.Bus, error) {
	how := drivers.LinkOptions{
		Options: link.Options{Clock: l.Clock, Transcript: options.Transcript, Log: options.Log},
		Port:    port, Baud: options.Station.Baud, LockWait: options.LockWait, Dial: options.Dial,
	}
	if i := slices.IndexFunc(l.Placements, func(p drivers.Placement) bool { return p.Port == key }); i >= 0 {
		how.Main = &l.Placements[i]
	}
	if !l.inProcess {
		lock, err := link.Lock(ctx, port.LockName(), options.LockWait)
		if err != nil {
			return failedBus{err}, err
		}
		l.closers = append(l.closers, lock)
	}
	bus, err := drivers.OpenLink(ctx, how)
	if err != nil {
		return failedBus{err}, err
	}
	l.closers = append(l.closers, bus)
	return bus, nil
}

// learnWhetherSimulated goes by the instruments that measure, whose readings are what a run stores.
// A bench that is real in part is an error, and counts as real.
func (l *Link) learnWhetherSimulated() error {
	l.measuring = l.Bus
	if len(l.Placements) > 0 {
		l.measuring = l.busOf(l.Placements[0])
	}
	l.Simulated = isSimulated(l.measuring)
	for _, p := range l.Placements {
		bus := l.busOf(p)
		if works(bus) && works(l.measuring) && isSimulated(bus) != l.Simulated {
			l.Simulated = false
			return badinput.Errorf("of the %s and the %s, one is simulated and the other is real",
				l.Placements[0].Role.Noun(), p.Role.Noun()).
				WithFix("give both of them real ports, or both a simulator's")
		}
	}
	return nil
}

func isSimulated(bus drivers.Bus) bool { return strings.HasSuffix(bus.Identity(), link.SimulatorMark) }

// identities lists what the adapters and gateways say they are.
func (l *Link) identities() []Identity {
	list := []Identity{{"adapter", l.Bus.Identity()}}
	for _, port := range slices.Sorted(maps.Keys(l.own)) {
		list = append(list, Identity{"adapter", l.own[port].Identity()})
	}
	return list
}

// Close closes the ports and lets go of the locks. It does not zero the outputs.
func (l *Link) Close() error {
	var err error
	for _, closer := range slices.Backward(l.closers) {
		err = errors.Join(err, closer.Close())
	}
	l.closers = nil
	return err
}

func (l *Link) busOf(p drivers.Placement) drivers.Bus {
	if p.Port == "" {
		return l.Bus
	}
	if bus, opened := l.own[p.Port]; opened {
		return bus
	}
	return failedBus{fmt.Errorf("%s is not a port of the station that was connected", p.Port)}
}

// Device returns the connection to an instrument, on whichever link it is. It sends nothing.
func (l *Link) Device(p drivers.Placement) drivers.Device { return l.busOf(p).Device(p.Address) }

// Present reports whether an instrument answers at the place. It asks twice, since a poll can be lost.
func (l *Link) Present(ctx context.Context, p drivers.Placement) (present bool, err error) {
	for range 2 {
		if present, err = l.Device(p).Present(ctx); present {
			break
		}
	}
	return present, err
}

// absent reports whether the place is known to be empty. A link that fails leaves that unknown.
func (l *Link) absent(ctx context.Context, p drivers.Placement) bool {
	present, err := l.Present(ctx, p)
	return err == nil && !present
}

// Operate has the simulator do what an operator would, such as "mount X". A real bench refuses it.
func (l *Link) Operate(ctx context.Context, action string) error {
	operator, can := l.measuring.(drivers.Operator)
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
