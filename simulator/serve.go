package simulator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/clock"
)

// MaxSpeed is the greatest speed that Serve takes.
const MaxSpeed = 1e6

const streamBuffer = 4096

// Serve connects the adapter to a stream on the real clock, until the stream ends, the context is done, or
// the adapter is unplugged (ErrUnplugged). It closes the stream, which must interrupt a Read or Write in progress.
// The bench carries on afterwards, as real instruments do, and can be served again.
//
// Measurements and transfers take 1/speed of their true time. Time-outs, stresses and whatever time the host
// lets pass keep their true length, so that a host's wall clock stays right about them.
func (b *Bench) Serve(ctx context.Context, stream io.ReadWriteCloser, speed float64) error {
	ctx, stop := context.WithCancelCause(ctx)
	var tasks sync.WaitGroup
	defer tasks.Wait()
	defer stop(nil)
	tasks.Go(func() {
		<-ctx.Done()
		_ = stream.Close() // The session is over, so an error here changes nothing.
	})
	p, err := b.useWallClock(speed)
	if err != nil {
		return err
	}
	input := make(chan struct{}, 1)
	tasks.Go(func() { stop(p.receive(ctx, stream, input)) })
	stop(p.transmit(ctx, stream, input))
	if err := context.Cause(ctx); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

func (b *Bench) useWallClock(speed float64) (*port, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if err := b.keepWallTime(speed); err != nil {
		return nil, err
	}
	b.adapter.Discard()
	return b.connect()
}

func (b *Bench) keepWallTime(speed float64) error {
	if !(speed > 0 && speed <= MaxSpeed) {
		return fmt.Errorf("the speed must be above 0 and at most %d", int(MaxSpeed))
	}
	b.catchUp()
	b.wallOrigin = time.Now().Add(-b.clock.Now())
	b.clock.Speed = speed
	return nil
}

// catchUp brings a bench that has been served up to the wall clock. If the computer cannot
// keep up, the bench falls behind for good rather than shut everyone out.
func (b *Bench) catchUp() {
	const maxSteps = 20000
	if b.wallOrigin.IsZero() {
		return
	}
	now := time.Since(b.wallOrigin)
	for range maxSteps {
		if !b.clock.Step(now) {
			return
		}
	}
	b.wallOrigin = time.Now().Add(-b.clock.Now())
}

// receive passes the host's bytes to the adapter, and signals each arrival.
func (p *port) receive(ctx context.Context, stream io.Reader, input chan<- struct{}) error {
	const pause = 10 * time.Millisecond
	buffer := make([]byte, streamBuffer)
	for first := true; ; {
		n, err := stream.Read(buffer)
		for n > 0 && !p.offer(buffer[:n], first) {
			select {
			case <-ctx.Done():
				return nil
			case <-time.After(pause):
			}
		}
		first = first && n == 0
		select {
		case input <- struct{}{}:
		default:
		}
		if errors.Is(err, io.EOF) {
			p.awaitAnswers(ctx)
		}
		if err != nil {
			return err
		}
	}
}

// offer gives bytes to the adapter, unless it has too many in hand.
func (p *port) offer(data []byte, first bool) bool {
	b := p.bench
	b.mu.Lock()
	defer b.mu.Unlock()
	b.catchUp()
	if p.usable() != nil || b.blocked() {
		return false
	}
	if first {
		b.adapter.Open() // A stream shows no other sign of being opened.
	}
	b.adapter.FromHost(data)
	return true
}

// awaitAnswers waits until what the host last sent has been answered, for a client that closes only its own half.
func (p *port) awaitAnswers(ctx context.Context) {
	b := p.bench
	for deadline := time.Now().Add(drainTime); ctx.Err() == nil && time.Now().Before(deadline); {
		b.mu.Lock()
		b.catchUp()
		_, coming := b.adapter.NextToHost()
		busy := coming || b.inputPending() || p.sending
		b.mu.Unlock()
		if !busy {
			return
		}
		time.Sleep(time.Millisecond)
	}
}

// transmit passes the adapter's bytes to the host as they fall due.
func (p *port) transmit(ctx context.Context, stream io.Writer, input <-chan struct{}) error {
	buffer := make([]byte, streamBuffer)
	for ctx.Err() == nil {
		n, wait, err := p.due(buffer)
		if err == nil && n > 0 {
			_, err = stream.Write(buffer[:n])
			wait = 0
		}
		if err != nil {
			return err
		}
		if wait > 0 {
			select {
			case <-ctx.Done():
			case <-input:
			case <-time.After(wait):
			}
		}
	}
	return nil
}

// due fills the buffer with what has reached the host, and says how long it is until anything else happens.
func (p *port) due(buffer []byte) (n int, wait time.Duration, err error) {
	b := p.bench
	b.mu.Lock()
	defer b.mu.Unlock()
	b.catchUp()
	if err := p.usable(); err != nil {
		return 0, 0, err
	}
	n = b.adapter.ToHost(buffer)
	p.sending = n > 0
	next := min(b.clock.Next(), clock.Never/2)
	if at, coming := b.adapter.NextToHost(); coming {
		next = min(next, at)
	}
	return n, next - time.Since(b.wallOrigin), nil
}
