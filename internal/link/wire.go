package link

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/rs/zerolog"

	"github.com/vtstation/vtstation/instruments"
)

const (
	// MaxReply is over four times the longest reply that a driver asks for, 8000 values of 15 bytes.
	MaxReply = 512 << 10
	// slowestByte bounds the time that a reply may take, so that a trickle of noise cannot hold the host. It is 4800 baud.
	slowestByte = 2 * time.Millisecond
	// RedialPause gives a USB device a moment to come back.
	RedialPause = time.Second
)

// ErrClosed is the error of a link that is used after Close.
var ErrClosed = errors.New("the bus is closed")

// Options is what every link takes.
type Options struct {
	Clock      instruments.Clock // nil is the wall clock
	Transcript io.Writer         // gets every byte in both directions
	Log        zerolog.Logger
}

// ClockOrWall returns the clock that the link keeps.
func (o Options) ClockOrWall() instruments.Clock {
	if o.Clock == nil {
		return instruments.WallClock{}
	}
	return o.Clock
}

func (o Options) onWallClock() bool {
	_, is := o.ClockOrWall().(instruments.WallClock)
	return is
}

// TransferLimit is how long a reply may have taken once so many of its bytes have come.
func TransferLimit(startLimit time.Duration, received int) time.Duration {
	return 2*startLimit + time.Duration(received)*slowestByte
}

// Wire is a byte stream to an adapter or an instrument, as lines.
type Wire struct {
	dial       func() (io.ReadWriteCloser, error)
	clock      instruments.Clock
	transcript *Transcript

	port     io.ReadWriteCloser // nil while the link is down
	closed   bool
	received []byte // read from the port and not yet used
	chunk    [4096]byte
}

// NewWire returns a wire that is not yet connected. The ports that dial opens must read as that of [Dial] does.
func NewWire(dial func() (io.ReadWriteCloser, error), options Options) *Wire {
	if options.onWallClock() {
		// A watchdog cannot keep virtual time, and would slow a simulation.
		dial = (&watchdog{limit: CallLimit}).bound(dial)
	}
	return &Wire{dial: dial, clock: options.ClockOrWall(), transcript: NewTranscript(options)}
}

// Clock is the time that the wire keeps.
func (w *Wire) Clock() instruments.Clock { return w.clock }

// Connected is false once the port has been lost.
func (w *Wire) Connected() bool { return w.port != nil }

// Unread returns what has been received and not yet read, less any line ends around it.
func (w *Wire) Unread() string { return string(bytes.Trim(w.received, "\r\n")) }

// Close closes the port for good. It reports a transcript that could not be written in full.
func (w *Wire) Close() error {
	w.Disconnect()
	w.closed = true
	return w.transcript.Err()
}

// Reconnect opens a port that was lost.
func (w *Wire) Reconnect(ctx context.Context) error {
	if w.closed {
		return ErrClosed
	}
	if err := w.clock.Sleep(ctx, RedialPause); err != nil {
		return err
	}
	if err := w.Connect(); err != nil {
		return fmt.Errorf("%w: %w", instruments.ErrDisconnected, err)
	}
	w.transcript.log.Info().Msg("port reopened")
	return nil
}

// Connect opens the port.
func (w *Wire) Connect() error {
	port, err := w.dial()
	if err != nil {
		return err
	}
	w.port, w.received = port, nil
	return nil
}

// Disconnect closes the port until it is opened again.
func (w *Wire) Disconnect() {
	w.transcript.flush()
	if w.port != nil {
		_ = w.port.Close() // nothing is left to lose: every write that matters has been fenced
		w.port = nil
	}
}

func (w *Wire) lost(cause error) error {
	w.Disconnect()
	return fmt.Errorf("%w: %w", instruments.ErrDisconnected, cause)
}

// writeDeadliner is a port that can bound its own writes, which is the only way on a virtual clock.
type writeDeadliner interface{ SetWriteDeadline(time.Time) error }

// Send writes whole lines in one call, so that a killed program is unlikely to leave half of one.
func (w *Wire) Send(lines string) error {
	data := []byte(lines + "\n")
	if port, ok := w.port.(writeDeadliner); ok {
		if err := port.SetWriteDeadline(w.clock.Now().Add(CallLimit)); err != nil {
			return w.lost(err)
		}
	}
	n, err := w.port.Write(data)
	w.transcript.sent(w.clock.Now(), data[:max(n, 0)])
	if err == nil && n < len(data) {
		err = io.ErrShortWrite
	}
	if err != nil {
		return w.lost(err)
	}
	return nil
}

// ReadLine returns the next line that is not empty, and how long its first byte took.
func (w *Wire) ReadLine(limit time.Duration) (string, time.Duration, error) {
	for start := w.clock.Now(); ; {
		before := w.clock.Now().Sub(start)
		if before > limit {
			return "", before, instruments.ErrTimeout
		}
		data, waited, err := w.ReadUntil('\n', limit-before)
		if err != nil {
			return "", before + waited, err
		}
		if line := bytes.Trim(data, "\r\n"); len(line) > 0 {
			return string(line), before + waited, nil
		}
	}
}

// ReadUntil returns the bytes up to and including end, or with an error those that came.
// Like the adapter's, its limit is on the gap before each byte. NULs, from a left-over eot setting, are dropped.
func (w *Wire) ReadUntil(end byte, limit time.Duration) (data []byte, waited time.Duration, err error) {
	start := w.clock.Now()
	lastByte, searched := start, 0
	for {
		if i := bytes.IndexByte(w.received[searched:], end); i >= 0 {
			data, w.received = w.received[:searched+i+1], w.received[searched+i+1:]
			return data, waited, nil
		}
		searched = len(w.received)
		now := w.clock.Now()
		switch {
		case searched > MaxReply:
			err = fmt.Errorf("%w: longer than %d bytes", instruments.ErrMalformed, MaxReply)
		case now.Sub(lastByte) < limit && now.Sub(start) < TransferLimit(limit, searched):
			err = w.fill()
		case searched > 0:
			err = fmt.Errorf("%w: it stopped after %d bytes", instruments.ErrTimeout, searched)
		default:
			err = instruments.ErrTimeout
		}
		if err != nil {
			w.transcript.flush()
			data, w.received = w.received, nil
			return data, waited, err
		}
		if len(w.received) > searched {
			lastByte = w.clock.Now()
			if searched == 0 {
				waited = lastByte.Sub(start)
			}
		}
	}
}

func (w *Wire) fill() error {
	n, err := w.port.Read(w.chunk[:])
	w.transcript.receive(w.clock.Now(), w.chunk[:n])
	for _, c := range w.chunk[:n] {
		if c != 0 {
			w.received = append(w.received, c)
		}
	}
	if err != nil {
		return w.lost(err)
	}
	return nil
}
