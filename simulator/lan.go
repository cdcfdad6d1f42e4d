package simulator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/gpib"
	"github.com/vtstation/vtstation/simulator/internal/lan"
)

// Protocol is a way to reach the bench over a network, with no serial adapter.
type Protocol int

const (
	// VXI11 is a LAN/GPIB gateway. Its port mapper and its core channel answer on every connection.
	VXI11 Protocol = iota
	// Socket is the raw socket of the station's first instrument.
	Socket
)

const (
	// networkDelay is a guess at a round trip on a local network.
	networkDelay = 500 * time.Microsecond
	// gatewayRestart is how long a gateway that has restarted takes no connection.
	gatewayRestart = 2 * time.Second
	// lastCallTime is how long the calls of a client that has gone may still wait for the bus.
	lastCallTime = 200 * time.Millisecond
	// maxInput bounds what a client may send ahead.
	maxInput = 2 << 20
)

// network is the state of a bench's LAN side.
type network struct {
	bus       *gpib.Controller
	gateway   *lan.Gateway
	ports     []*lanPort
	downUntil time.Duration
	// changed is closed and replaced whenever a connection that waits on the wall clock should look again.
	changed chan struct{}
}

func newNetwork(bus *gpib.Controller, firstAddress int) network {
	return network{bus: bus, gateway: lan.NewGateway(bus, firstAddress), changed: make(chan struct{})}
}

func (n *network) wake() {
	close(n.changed)
	n.changed = make(chan struct{})
}

// dropAll ends every connection, as a loss of power or of the cable does.
func (n *network) dropAll() {
	for _, p := range slices.Clone(n.ports) {
		p.end(lan.ErrHangUp)
	}
}

// peer is the protocol at the bench's end of a connection.
type peer interface {
	// Pending reports whether Serve has something to do.
	Pending(input []byte) bool
	// Serve does one piece of work, and says how much input that used.
	Serve(input []byte) (used int, reply gpib.Reply, err error)
	Close()
}

// lanPort is one connection. Its reader does the bench's work, so it needs no goroutine.
type lanPort struct {
	bench  *Bench
	peer   peer
	input  []byte
	output []delivery
	ended  error // why the connection is over
}

// delivery is bytes that reach the host at a time.
type delivery struct {
	at   time.Duration
	data []byte
}

// DialLAN opens a connection on the virtual clock, which reads as that of [Bench.Dial] does. Several may be open.
func (b *Bench) DialLAN(protocol Protocol) (io.ReadWriteCloser, error) {
	const anyPort = 111
	b.mu.Lock()
	defer b.mu.Unlock()
	b.useVirtualClock()
	p, err := b.accept(protocol, anyPort)
	if err != nil {
		return nil, err
	}
	return p, nil
}

// ServeLAN is [Bench.Serve] for a connection that a TCP listener has accepted. Several may be served at once.
func (b *Bench) ServeLAN(ctx context.Context, protocol Protocol, conn net.Conn, speed float64) error {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	defer conn.Close()
	p, err := b.acceptOnWallClock(protocol, conn.LocalAddr(), speed)
	if err != nil {
		return err
	}
	defer p.Close()
	defer context.AfterFunc(ctx, func() { _, _ = conn.Close(), p.Close() })()
	tasks.Go(func() {
		_, _ = io.Copy(p, conn) // however the input ends, what came is still answered
		p.finish()
	})
	if _, err = io.Copy(conn, p); errors.Is(err, os.ErrClosed) {
		return nil
	}
	return err
}

func (b *Bench) acceptOnWallClock(protocol Protocol, local net.Addr, speed float64) (*lanPort, error) {
	address, isTCP := local.(*net.TCPAddr)
	if !isTCP {
		return nil, fmt.Errorf("%v is not a TCP address", local)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if err := b.keepWallTime(speed); err != nil {
		return nil, err
	}
	return b.accept(protocol, address.Port)
}

func (b *Bench) accept(protocol Protocol, tcpPort int) (*lanPort, error) {
	first := b.instruments[0]
	if b.faults.unplugged > 0 || b.clock.Now() < b.network.downUntil || protocol == Socket && first.Off {
		return nil, ErrUnplugged
	}
	p := &lanPort{bench: b}
	if protocol == Socket {
		p.peer = &lan.Socket{Bus: b.network.bus, Wait: p.wait, Address: first.Address, Parsing: first.parser.Pending}
	} else {
		p.peer = b.network.gateway.Connect(p.wait, tcpPort)
	}
	b.network.ports = append(b.network.ports, p)
	return p, nil
}

// wait is a [gpib.Wait]. On the wall clock it lets go of the bench meanwhile.
func (p *lanPort) wait(condition func() bool, limit time.Duration) bool {
	b := p.bench
	for until := b.clock.After(limit); p.ended == nil; {
		switch {
		case condition():
			return true
		case b.clock.Now() >= until:
			return false
		case b.wallOrigin.IsZero():
			if !b.clock.Step(until) {
				return condition()
			}
		default:
			changed, pause := b.network.changed, min(b.clock.Next(), until)-time.Since(b.wallOrigin)
			b.mu.Unlock()
			select {
			case <-changed:
			case <-time.After(pause):
			}
			b.mu.Lock()
			b.catchUp()
		}
	}
	return false
}

func (p *lanPort) hasWork() bool { return p.bench.faults.stalled == 0 && p.peer.Pending(p.input) }

func (p *lanPort) Read(data []byte) (int, error) {
	b := p.bench
	b.mu.Lock()
	defer b.mu.Unlock()
	b.catchUp()
	for deadline := b.clock.After(readTimeout); p.ended == nil; {
		until := deadline
		if len(p.output) > 0 {
			until = min(until, p.output[0].at)
		}
		switch {
		case len(p.output) > 0 && p.output[0].at <= b.clock.Now():
			return p.deliver(data), nil
		case p.wait(p.hasWork, until-b.clock.Now()):
			p.work()
		case until == deadline && p.ended == nil:
			return 0, nil
		}
	}
	return 0, p.ended
}

func (p *lanPort) work() {
	b := p.bench
	defer b.network.wake()
	used, reply, err := p.peer.Serve(p.input)
	if err != nil {
		p.end(err)
	}
	p.input = p.input[used:]
	at := b.clock.After(b.clock.Scale(networkDelay))
	for _, d := range []delivery{{at, reply.Data[:reply.PauseAt]}, {at + reply.Pause, reply.Data[reply.PauseAt:]}} {
		if len(d.data) > 0 {
			p.output = append(p.output, d)
		}
	}
}

func (p *lanPort) deliver(data []byte) int {
	first := &p.output[0]
	n := copy(data, first.data)
	if first.data = first.data[n:]; len(first.data) == 0 {
		p.output = p.output[1:]
	}
	return n
}

// Write never blocks, as a system's buffers take what a stalled peer does not.
func (p *lanPort) Write(data []byte) (int, error) {
	b := p.bench
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(p.input) > maxInput {
		p.end(lan.ErrHangUp)
	}
	if p.ended != nil {
		return 0, p.ended
	}
	p.input = append(p.input, data...)
	b.network.wake()
	return len(data), nil
}

// finish closes the port once what the client sent before it left has had its turn.
func (p *lanPort) finish() {
	b := p.bench
	b.mu.Lock()
	defer b.mu.Unlock()
	b.catchUp()
	p.wait(func() bool { return b.faults.stalled == 0 }, drainTime)
	p.wait(func() bool { return len(p.input) == 0 && len(p.output) == 0 && !b.inputPending() }, lastCallTime)
	p.end(os.ErrClosed)
}

func (p *lanPort) Close() error {
	p.bench.mu.Lock()
	defer p.bench.mu.Unlock()
	p.end(os.ErrClosed)
	return nil
}

func (p *lanPort) end(cause error) {
	n := &p.bench.network
	if p.ended == nil {
		p.ended = cause
		p.peer.Close()
		n.ports = slices.DeleteFunc(n.ports, func(other *lanPort) bool { return other == p })
		n.wake()
	}
}
