package simulator

import (
	"errors"
	"io"
	"os"
	"time"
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
// Only the port opened last works, and none does once the adapter has been unplugged.
func (b *Bench) Dial() (io.ReadWriteCloser, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.catchUp()
	b.wallOrigin = time.Time{}
	b.clock.Speed = 1
	p, err := b.connect()
	if err != nil {
		return nil, err
	}
	b.adapter.Open()
	return p, nil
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
	sending    bool // Serve is writing to the host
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
		for b.adapter.Backlog() > hostBuffer && b.clock.Step(b.clock.Next()) {
			continue
		}
		if err := p.usable(); err != nil || written == len(data) {
			return written, err
		}
		part := data[written:min(len(data), written+hostBuffer)]
		b.adapter.FromHost(part)
		written += len(part)
	}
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
