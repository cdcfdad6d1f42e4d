// Package simserver offers a simulated bench to other programs, on a pseudo-terminal or a TCP port.
package simserver

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"sync"
	"time"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/simulator"
)

// refresh is how often the bench is looked at while the host says nothing.
const refresh = 20 * time.Millisecond

// Options say where and how to serve. One of the first four is set.
type Options struct {
	Link      string // the symlink to make to a pseudo-terminal
	Address   string // host:port, for an adapter
	VXI11     string // host:port, for a gateway's port mapper
	Socket    string // host:port, for the first instrument's raw socket
	Speed     float64
	StateFile string // empty for none
	// Ready is called with the link or the address, once clients can connect.
	Ready func(where string)
	// Note is told of things that a person watching would want to know.
	Note func(text string)
}

type server struct {
	Options
	bench *simulator.Bench
	state *stateFile
}

// Run serves the bench until the context is done.
func Run(parent context.Context, bench *simulator.Bench, options Options) error {
	if !(options.Speed > 0 && options.Speed <= simulator.MaxSpeed) {
		return badinput.Errorf("%s is out of range", option.Name("speed").With(fmt.Sprint(options.Speed))).
			WithFix("give 1 for real time, or up to %d", int(simulator.MaxSpeed))
	}
	state, err := newStateFile(options.StateFile, bench)
	if err != nil {
		return err
	}
	s := &server{Options: options, bench: bench, state: state}
	ctx, stop := context.WithCancelCause(parent)
	var watcher sync.WaitGroup
	watcher.Go(func() { stop(state.follow(ctx)) })
	switch {
	case options.Link != "":
		stop(s.serveTerminal(ctx))
	case options.VXI11 != "":
		stop(s.serveLAN(ctx, simulator.VXI11, "vxi11", options.VXI11))
	case options.Socket != "":
		stop(s.serveLAN(ctx, simulator.Socket, "socket", options.Socket))
	default:
		stop(s.serveNetwork(ctx))
	}
	watcher.Wait()
	if parent.Err() != nil {
		return state.update(true)
	}
	return context.Cause(ctx)
}

// serve connects one client. The state file is brought up to date before the client hears anything.
func (s *server) serve(ctx context.Context, stream io.ReadWriteCloser) error {
	err := s.bench.Serve(ctx, syncedStream{stream, s.state}, s.Speed)
	if errors.Is(err, simulator.ErrUnplugged) {
		s.Note("the adapter is unplugged")
	}
	return err
}

// syncedStream updates the state file before each write to the client.
type syncedStream struct {
	io.ReadWriteCloser
	state *stateFile
}

func (t syncedStream) Write(data []byte) (int, error) {
	if err := t.state.update(false); err != nil {
		return 0, err
	}
	return t.ReadWriteCloser.Write(data)
}

// listen opens the address that an option gave, until the context is done, and announces it.
func (s *server) listen(ctx context.Context, name option.Name, address string) (net.Listener, error) {
	_, port, err := net.SplitHostPort(address)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return nil, badinput.Errorf("%s is not an address", name.With(strconv.Quote(address))).
			WithFix("write host:port, such as 127.0.0.1:1234")
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with %s", err, name)
	}
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	if bound, ok := listener.Addr().(*net.TCPAddr); ok && !bound.IP.IsLoopback() {
		s.Note("warning: anyone who can reach this machine can drive the simulated bench")
	}
	s.Ready(listener.Addr().String())
	return listener, nil
}

func (s *server) serveNetwork(ctx context.Context) error {
	listener, err := s.listen(ctx, "listen", s.Address)
	if err != nil {
		return err
	}
	defer listener.Close()
	for {
		client, err := listener.Accept()
		if err != nil {
			return err
		}
		// However one client's connection ends, the next is served.
		_ = s.serve(ctx, client)
	}
}

// serveTerminal takes the terminal away while the adapter is unplugged, as the system does with a real one.
func (s *server) serveTerminal(ctx context.Context) error {
	for announce := s.Ready; ; announce = func(string) { s.Note("the adapter is plugged in again") } {
		terminal, err := openTerminal(s.Link)
		if err != nil {
			return err
		}
		announce(s.Link)
		session, end := context.WithCancel(ctx)
		var staller sync.WaitGroup
		staller.Go(func() { s.followStalls(session, terminal) })
		err = s.serve(ctx, terminal)
		end()
		staller.Wait()
		if !errors.Is(err, simulator.ErrUnplugged) {
			return err
		}
		for s.bench.State().Unplugged {
			select {
			case <-ctx.Done():
				return nil
			case <-time.After(refresh):
			}
		}
	}
}

// stallable is a terminal whose client can be kept from writing.
type stallable interface {
	io.ReadWriteCloser
	stall(on bool) error
}

// followStalls blocks the client's writes while the port is stalled. The system's buffer would otherwise take them.
func (s *server) followStalls(ctx context.Context, terminal stallable) {
	ticker := time.NewTicker(refresh)
	defer ticker.Stop()
	stalled := false
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if s.bench.State().Stalled == stalled {
			continue
		}
		stalled = !stalled
		if err := terminal.stall(stalled); err != nil {
			s.Note(fmt.Sprintf("the stall does not block the client's writes: %v", err))
			return
		}
	}
}
