package simulator

import (
	"errors"
	"io"
	"os"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/clock"
)

// ErrUnplugged is the error of a connection whose adapter has been unplugged.
var ErrUnplugged = errors.New("the simulated adapter is unplugged")

const (
	readTimeout = 100 * time.Millisecond
	// hostBuffer is how much the host may write ahead of the adapter before a write blocks.
	hostBuffer = 64 << 10
	// drainTime is how long closing a port waits for the adapter to act on what was written.
	drainTime = 10 * time.Second
)

// Dial opens the adapter's serial port on the virtual clock. It starts no goroutine.
//
// Read returns the bytes that are due, advancing the clock to the next of them, or (0, nil) after 100 ms.
// Write advances the clock while the port is stalled or full. The port has SetWriteDeadline, as a net.Conn does, which
// takes a time on the bench's clock.
// Only the port opened last works, and none does once the adapter has been unplugged.
func (b *Bench) Dial() (io.ReadWriteCloser, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.useVirtualClock()
	p, err := b.connect()
	if err != nil {
		return nil, err
	}
	b.adapter.Open()
	return p, nil
}

func (b *Bench) useVirtualClock() {
	b.catchUp()
	b.wallOrigin = time.Time{}
	b.clock.Speed = 1
}

func (b *Bench) connect() (*port, error) {
	if b.faults.unplugged > 0 {
		return nil, ErrUnplugged
	}
	b.connection++
	return &port{bench: b, connection: b.connection}, nil
}

type port struct {
	bench      *Bench
	connection int
	closed     bool
	deadline   time.Time // for writes; zero for none
	sending    bool      // Serve is writing to the host
}

func (p *port) usable() error {
	switch {
	case p.closed, p.connection != p.bench.connection && p.connection > p.bench.faults.lastUnplugged:
		return os.ErrClosed
	case p.connection != p.bench.connection:
		return ErrUnplugged
	}
	return nil
}

func (p *port) Read(data []byte) (int, error) {
	b := p.bench
	b.mu.Lock()
	defer b.mu.Unlock()
	for deadline := b.clock.After(readTimeout); ; {
		if err := p.usable(); err != nil {
			return 0, err
		}
		if n := b.adapter.ToHost(data); n > 0 || len(data) == 0 || b.clock.Now() >= deadline {
			return n, nil
		}
		until := deadline
		if next, coming := b.adapter.NextToHost(); coming {
			until = min(until, next)
		}
		if before := b.clock.Now(); !b.clock.Step(until) && b.clock.Now() == before {
			return 0, nil // The clock has reached the last time that it can hold.
		}
	}
}

func (p *port) Write(data []byte) (int, error) {
	b := p.bench
	b.mu.Lock()
	defer b.mu.Unlock()
	for written := 0; ; {
		if err := p.awaitRoom(); err != nil {
			return written, err
		}
		if err := p.usable(); err != nil || written == len(data) {
			return written, err
		}
		part := data[written:min(len(data), written+hostBuffer)]
		b.adapter.FromHost(part)
		written += len(part)
	}
}

// SetWriteDeadline makes a Write that is still blocked at a time fail with os.ErrDeadlineExceeded.
func (p *port) SetWriteDeadline(t time.Time) error {
	p.bench.mu.Lock()
	defer p.bench.mu.Unlock()
	p.deadline = t
	return nil
}

// blocked reports whether the port takes no more from the host for now.
func (b *Bench) blocked() bool { return b.faults.stalled > 0 || b.adapter.Backlog() > hostBuffer }

// awaitRoom lets time pass until the port takes input, or fails, or the deadline comes.
func (p *port) awaitRoom() error {
	b := p.bench
	deadline := clock.Never
	if !p.deadline.IsZero() {
		deadline = p.deadline.Sub(b.epoch)
	}
	for b.blocked() && p.usable() == nil {
		if !b.clock.Step(min(deadline, b.clock.Next())) {
			return os.ErrDeadlineExceeded
		}
	}
	return nil
}

// Close lets what was written reach the instruments, as it would after a real program had ended.
func (p *port) Close() error {
	b := p.bench
	b.mu.Lock()
	defer b.mu.Unlock()
	if p.closed {
		return os.ErrClosed
	}
	for until := b.clock.After(drainTime); p.usable() == nil && b.inputPending() && b.clock.Step(until); {
		continue
	}
	p.closed = true
	return nil
}

// inputPending reports whether some of the host's input has yet to be acted on.
func (b *Bench) inputPending() bool {
	for _, i := range b.instruments {
		if i.parser.Pending() && !i.parser.Held() {
			return true
		}
	}
	return !b.adapter.Idle()
}
