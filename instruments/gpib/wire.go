package gpib

import (
	"bytes"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/rs/zerolog"

	"github.com/vtstation/vtstation/instruments"
)

const (
	// maxReply is over four times the longest reply that a driver asks for, 8000 values of 15 bytes.
	maxReply = 512 << 10
	// slowestByte bounds the time that a reply may take, so that a trickle of noise cannot hold the host. It is 4800 baud.
	slowestByte = 2 * time.Millisecond
)

// wire is the byte stream to the adapter, as lines.
type wire struct {
	dial       func() (io.ReadWriteCloser, error)
	clock      instruments.Clock
	log        zerolog.Logger
	transcript transcript

	port     io.ReadWriteCloser // nil while the link is down
	closed   bool
	received []byte // read from the port and not yet used
	chunk    [4096]byte
}

func (w *wire) connect() error {
	port, err := w.dial()
	if err != nil {
		return err
	}
	w.port, w.received = port, nil
	return nil
}

func (w *wire) disconnect() {
	w.transcript.flush()
	if w.port != nil {
		_ = w.port.Close() // nothing is left to lose: every write that matters has been fenced
		w.port = nil
	}
}

func (w *wire) lost(cause error) error {
	w.disconnect()
	return fmt.Errorf("%w: %w", instruments.ErrDisconnected, cause)
}

// writeDeadliner is a port that can bound its own writes, which is the only way on a virtual clock.
type writeDeadliner interface{ SetWriteDeadline(time.Time) error }

// send writes whole lines in one call, so that a killed program is unlikely to leave half of one.
func (w *wire) send(lines string) error {
	data := []byte(lines + "\n")
	if port, ok := w.port.(writeDeadliner); ok {
		if err := port.SetWriteDeadline(w.clock.Now().Add(callLimit)); err != nil {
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

// readLine returns the next line that is not empty, and how long its first byte took.
func (w *wire) readLine(limit time.Duration) (string, time.Duration, error) {
	for start := w.clock.Now(); ; {
		before := w.clock.Now().Sub(start)
		if before > limit {
			return "", before, instruments.ErrTimeout
		}
		data, waited, err := w.readUntil('\n', limit-before)
		if err != nil {
			return "", before + waited, err
		}
		if line := bytes.Trim(data, "\r\n"); len(line) > 0 {
			return string(line), before + waited, nil
		}
	}
}

// readUntil returns the bytes up to and including end, or with an error those that came.
// Like the adapter's, its limit is on the gap before each byte. NULs, from a left-over eot setting, are dropped.
func (w *wire) readUntil(end byte, limit time.Duration) (data []byte, waited time.Duration, err error) {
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
		case searched > maxReply:
			err = fmt.Errorf("%w: longer than %d bytes", instruments.ErrMalformed, maxReply)
		case now.Sub(lastByte) < limit && now.Sub(start) < 2*limit+time.Duration(searched)*slowestByte:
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

func (w *wire) fill() error {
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

// transcript records the traffic, a line of it to a line: the time, ">" to the adapter or "<" from it,
// and the bytes as a Go string literal. After a failed write it stays silent, so that zeroing can go on.
type transcript struct {
	writer io.Writer
	log    zerolog.Logger
	err    error

	partial   []byte // received, with no line end yet
	partialAt time.Time
}

func (t *transcript) sent(at time.Time, data []byte) {
	t.flush()
	for line := range bytes.Lines(data) {
		t.record(at, ">", line)
	}
}

func (t *transcript) receive(at time.Time, data []byte) {
	for part := range bytes.Lines(data) {
		t.partial, t.partialAt = append(t.partial, part...), at
		if part[len(part)-1] == '\n' || len(t.partial) > maxReply {
			t.flush()
		}
	}
}

func (t *transcript) flush() {
	if len(t.partial) > 0 {
		t.record(t.partialAt, "<", t.partial)
		t.partial = t.partial[:0]
	}
}

func (t *transcript) record(at time.Time, direction string, data []byte) {
	if event := t.log.Trace(); event.Enabled() {
		event.Msg(direction + " " + strconv.QuoteToASCII(string(data)))
	}
	if t.writer == nil || t.err != nil {
		return
	}
	line := at.UTC().AppendFormat(nil, "2006-01-02T15:04:05.000000Z")
	line = strconv.AppendQuoteToASCII(append(line, " "+direction+" "...), string(data))
	if _, err := t.writer.Write(append(line, '\n')); err != nil {
		t.err = fmt.Errorf("the bus transcript is incomplete: %w", err)
		t.log.Warn().Err(err).Msg("cannot write the bus transcript; going on without it")
	}
}
