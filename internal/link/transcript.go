package link

import (
	"bytes"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/rs/zerolog"
)

// Transcript records the traffic, a line of it to a line: the time, ">" to the adapter or "<" from it,
// and the bytes as a Go string literal. After a failed write it stays silent, so that zeroing can go on.
type Transcript struct {
	writer io.Writer
	log    zerolog.Logger
	err    error

	partial   []byte // received, with no line end yet
	partialAt time.Time
}

// NewTranscript returns a transcript that cannot hold up a link on the wall clock.
func NewTranscript(options Options) *Transcript {
	t := &Transcript{writer: options.Transcript, log: options.Log}
	if t.writer != nil && options.onWallClock() {
		t.writer = boundedWriter{t.writer, CallLimit}
	}
	return t
}

// Err reports a transcript that could not be written in full.
func (t *Transcript) Err() error { return t.err }

func (t *Transcript) sent(at time.Time, data []byte) {
	t.flush()
	for line := range bytes.Lines(data) {
		t.Record(at, ">", line)
	}
}

func (t *Transcript) receive(at time.Time, data []byte) {
	for part := range bytes.Lines(data) {
		t.partial, t.partialAt = append(t.partial, part...), at
		if part[len(part)-1] == '\n' || len(t.partial) > MaxReply {
			t.flush()
		}
	}
}

func (t *Transcript) flush() {
	if len(t.partial) > 0 {
		t.Record(t.partialAt, "<", t.partial)
		t.partial = t.partial[:0]
	}
}

// Record writes one line of the transcript.
func (t *Transcript) Record(at time.Time, direction string, data []byte) {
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
