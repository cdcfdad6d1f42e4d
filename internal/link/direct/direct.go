// Package direct talks to one instrument on a serial port or a TCP socket of its own, in lines of text.
//
// Such a link has no serial poll and no device clear. After a failed exchange it asks the instrument who it is,
// and discards everything up to that answer, so that a late reply cannot pass for a new one.
package direct

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/link"
)

// quiet is how long a stream must be silent to count as drained.
const quiet = 100 * time.Millisecond

// identityForm is the four fields that IEEE 488.2 gives an identity. A row of readings starts with no letter.
var identityForm = regexp.MustCompile(`^[A-Za-z][^,]*(,[^,]*){3}$`)

// Line is how a model is spoken to.
type Line struct {
	link.Framing
	// CRLF ends each message with CR LF, and not with LF alone. A reply may end with either.
	CRLF bool
	// Gap is how long the instrument must be left alone after an exchange.
	Gap time.Duration
	// Identify is "*IDN?" if the model has it. Without it a tainted link can only wait for silence.
	Identify string
}

// Conn is the link to one instrument. It is not safe for concurrent use.
type Conn struct {
	wire  *link.Wire
	clock instruments.Clock
	line  Line

	identity string
	owed     int       // identities that have been asked for and have not come
	trusted  bool      // no old reply is on its way
	lastUse  time.Time // for the gap
}

var _ instruments.Conn = (*Conn)(nil)

// Open connects. An instrument that does not answer is no error yet, since a busy one must still be told to stop.
func Open(
	ctx context.Context, dial func() (io.ReadWriteCloser, error), line Line, options link.Options,
) (*Conn, error) {
	wire := link.NewWire(dial, options)
	c := &Conn{wire: wire, clock: wire.Clock(), line: line}
	if err := wire.Connect(); err != nil {
		return nil, err
	}
	if err := c.synchronise(ctx); err != nil && !errors.Is(err, instruments.ErrTimeout) {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

// Identity is the instrument's answer to Line.Identify, or empty if it has given none.
func (c *Conn) Identity() string { return c.identity }

// Close closes the port. It also reports a transcript that could not be written in full.
func (c *Conn) Close() error {
	c.trusted = false
	return c.wire.Close()
}

// synchronise brings a tainted link to a trusted state.
func (c *Conn) synchronise(ctx context.Context) error {
	if err := ctx.Err(); err != nil || c.trusted {
		return err
	}
	if !c.wire.Connected() {
		if err := c.wire.Reconnect(ctx); err != nil {
			return err
		}
	}
	if c.line.Identify != "" {
		if err := c.send(ctx, c.line.Identify); err != nil {
			return err
		}
		if err := c.skipToIdentity(); err != nil {
			return err
		}
	}
	for end := c.clock.Now().Add(link.ReadLimit); c.clock.Now().Before(end); {
		data, _, err := c.wire.ReadUntil('\n', quiet+c.line.Gap)
		if errors.Is(err, instruments.ErrDisconnected) {
			return err
		}
		if len(data) == 0 {
			c.trusted = true
			return nil
		}
	}
	return fmt.Errorf("%w: the instrument does not stop sending", instruments.ErrTimeout)
}

// skipToIdentity discards lines up to the last identity that is owed, since old replies lie between them.
// An instrument that has restarted owes fewer than were asked for, so silence after any one of them will do.
func (c *Conn) skipToIdentity() error {
	answered := false
	for end := c.clock.Now().Add(link.ReadLimit); c.owed > 0; {
		line, _, err := c.wire.ReadLine(end.Sub(c.clock.Now()))
		switch {
		case answered && errors.Is(err, instruments.ErrTimeout):
			c.owed = 0
		case err != nil:
			return err
		case c.noteIdentity(line):
			answered = true
			end = c.clock.Now().Add(link.ReadLimit)
		}
	}
	return nil
}

func (c *Conn) noteIdentity(line string) bool {
	if c.owed == 0 || !identityForm.MatchString(line) {
		return false
	}
	c.identity = line
	c.owed--
	return true
}

func (c *Conn) send(ctx context.Context, message string) error {
	if rest := c.line.Gap - c.clock.Now().Sub(c.lastUse); rest > 0 {
		if err := c.clock.Sleep(ctx, rest); err != nil {
			return err
		}
	}
	if message == c.line.Identify {
		c.owed++
	}
	if c.line.CRLF {
		message += "\r"
	}
	err := c.wire.Send(message)
	c.lastUse = c.clock.Now()
	c.trusted = c.trusted && err == nil
	return err
}

// Write sends one message, even to an instrument that does not answer. Its reply then cannot be read.
func (c *Conn) Write(ctx context.Context, message string) error {
	if err := link.CheckMessage(message); err != nil {
		return err
	}
	if err := c.synchronise(ctx); err != nil && !errors.Is(err, instruments.ErrTimeout) {
		return err
	}
	return c.send(ctx, message)
}

// Query sends one message and returns its one-line reply, which must start within 3 s.
func (c *Conn) Query(ctx context.Context, message string) (string, error) {
	return c.query(ctx, message, link.ReadLimit)
}

func (c *Conn) query(ctx context.Context, message string, limit time.Duration) (string, error) {
	if err := c.Write(ctx, message); err != nil {
		return "", err
	}
	reply, err := c.read(limit)
	if extra := c.wire.Unread(); err == nil && extra != "" {
		c.trusted = false
		return "", fmt.Errorf("%w: unexpected line %.40q (a stale reply, or a reply of several lines)",
			instruments.ErrMalformed, extra)
	}
	return reply, err
}

// Read returns the one-line reply to a message sent earlier.
func (c *Conn) Read(ctx context.Context) (string, error) {
	if err := ctx.Err(); err != nil {
		return "", err
	}
	return c.read(link.ReadLimit)
}

func (c *Conn) read(limit time.Duration) (string, error) {
	if !c.trusted {
		return "", fmt.Errorf("%w: the instrument has not answered since an exchange failed", instruments.ErrTimeout)
	}
	reply, _, err := c.wire.ReadLine(limit)
	c.lastUse = c.clock.Now()
	c.trusted = err == nil
	c.noteIdentity(reply)
	return reply, err
}

// Poll fails with [errors.ErrUnsupported].
func (*Conn) Poll(context.Context) (byte, error) {
	return 0, fmt.Errorf("%w: a direct link has no serial poll", errors.ErrUnsupported)
}

// Clear discards the replies that are on their way, before the next message. The instrument learns nothing of it.
func (c *Conn) Clear(ctx context.Context) error {
	c.trusted = false
	return ctx.Err()
}

// Local does nothing, since only GPIB locks a front panel in a way that the link could undo.
func (*Conn) Local(context.Context) error { return nil }

// Present reports whether the instrument answers. One that cannot be asked is taken to be there.
func (c *Conn) Present(ctx context.Context) (bool, error) {
	err := c.synchronise(ctx)
	if errors.Is(err, instruments.ErrTimeout) {
		return false, nil
	}
	return err == nil, err
}

// Inspect is Query for diagnosis: silence is an empty reply, and no error.
func (c *Conn) Inspect(ctx context.Context, message string, limit time.Duration) (reply string, ended bool, err error) {
	reply, err = c.query(ctx, message, limit)
	if errors.Is(err, instruments.ErrTimeout) {
		return "", false, nil
	}
	return reply, err == nil, err
}
