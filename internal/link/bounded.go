package link

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"
)

const (
	// CallLimit is how long one call to the system may block. An adapter may hold off its input for ReadLimit.
	CallLimit = 5 * time.Second
	// shortCallLimit is for closing, and for a port that has stalled already, so that giving up does not take minutes.
	shortCallLimit = 300 * time.Millisecond
)

// ErrStalled is the error of a call that was left blocked.
var ErrStalled = errors.New("it is blocked")

// Within runs a call that has no deadline of its own, and abandons it at the limit.
// The call must touch nothing that its caller goes on to use.
func Within[T any](limit time.Duration, call func() (T, error)) (T, error) {
	type result struct {
		value T
		err   error
	}
	done := make(chan result, 1)
	go func() {
		value, err := call()
		done <- result{value, err}
	}()
	timer := time.NewTimer(limit)
	defer timer.Stop()
	select {
	case r := <-done:
		return r.value, r.err
	case <-timer.C:
		var none T
		return none, fmt.Errorf("%w, with no progress in %v", ErrStalled, limit)
	}
}

// watchdog bounds every call to a port, and to the ports that are opened in its place.
// Serial ports have no deadlines, and block for good under flow control or a stuck USB driver.
type watchdog struct {
	limit   time.Duration
	stalled bool // a call has been abandoned, and no write has succeeded since
}

func watch[T any](w *watchdog, what string, call func() (T, error)) (T, error) {
	limit := w.limit
	if w.stalled {
		limit = min(limit, shortCallLimit)
	}
	value, err := Within(limit, call)
	if errors.Is(err, ErrStalled) {
		w.stalled = true
		err = fmt.Errorf("%s the port: %w", what, err)
	}
	return value, err
}

// bound returns a dial that is bounded, and whose ports are.
func (w *watchdog) bound(dial func() (io.ReadWriteCloser, error)) func() (io.ReadWriteCloser, error) {
	return func() (io.ReadWriteCloser, error) {
		// The limit leaves a network dial the time to give its own reason.
		port, err := Within(w.limit+w.limit/4, dial)
		if errors.Is(err, ErrStalled) {
			return nil, fmt.Errorf("opening the port: %w", err)
		}
		if err != nil {
			return nil, err
		}
		return &boundedPort{port: port, watchdog: w}, nil
	}
}

type boundedPort struct {
	port     io.ReadWriteCloser
	watchdog *watchdog
}

func (p *boundedPort) Read(data []byte) (int, error) {
	own := make([]byte, len(data))
	n, err := watch(p.watchdog, "reading from", func() (int, error) { return p.port.Read(own) })
	return copy(data, own[:max(n, 0)]), err
}

// Write may be abandoned and yet get through later. It then reaches the adapter ahead of all that follows,
// so whatever it switches on, the zeroing still comes after it.
func (p *boundedPort) Write(data []byte) (int, error) {
	own := slices.Clone(data)
	n, err := watch(p.watchdog, "writing to", func() (int, error) { return p.port.Write(own) })
	if err == nil {
		p.watchdog.stalled = false
	}
	return n, err
}

// unsentDiscarder is a port whose Close would otherwise wait for unsent output, as the end of the program would too.
type unsentDiscarder interface{ discardUnsent() }

func (p *boundedPort) Close() error {
	discarder, canDiscard := p.port.(unsentDiscarder)
	discard := canDiscard && p.watchdog.stalled
	_, err := Within(shortCallLimit, func() (struct{}, error) {
		if discard {
			discarder.discardUnsent()
		}
		return struct{}{}, p.port.Close()
	})
	return err
}

// boundedWriter keeps a transcript on a stuck disk or a full pipe from holding up the bus.
type boundedWriter struct {
	writer io.Writer
	limit  time.Duration
}

func (w boundedWriter) Write(data []byte) (int, error) {
	own := slices.Clone(data)
	return Within(w.limit, func() (int, error) { return w.writer.Write(own) })
}
