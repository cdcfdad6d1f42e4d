package controller

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/link"
)

// presenceLimit is how long the poll of an address that may be empty waits.
const presenceLimit = 100 * time.Millisecond

// Device is the instrument at one address.
type Device struct {
	bus     *Bus
	address int
}

var _ instruments.Conn = Device{}

// Device returns the connection to an address, which is 0 for an instrument that is alone. It sends nothing.
func (b *Bus) Device(address int) Device { return Device{b, address} }

func (d Device) do(ctx context.Context, operation Operation, limit time.Duration) (Response, error) {
	return d.bus.do(ctx, Request{Operation: operation, Address: d.address, Limit: limit})
}

// Write sends one message of printable ASCII.
func (d Device) Write(ctx context.Context, message string) error {
	if err := link.CheckMessage(message); err != nil {
		return err
	}
	request := Request{Operation: Write, Address: d.address, Data: []byte(message + "\n"), Limit: link.ReadLimit}
	_, err := d.bus.do(ctx, request)
	return err
}

// Query sends one message and returns its one-line reply, which must start within 3 s.
func (d Device) Query(ctx context.Context, message string) (string, error) {
	if err := d.Write(ctx, message); err != nil {
		return "", err
	}
	// A reply left unread would be taken for the answer to the next query.
	return d.Read(context.WithoutCancel(ctx))
}

// Read returns the one-line reply to a message sent earlier. A reply with no line end may have been cut, and fails.
func (d Device) Read(ctx context.Context) (string, error) {
	reply, err := d.receive(ctx, link.ReadLimit)
	if err != nil {
		return "", err
	}
	line := bytes.Trim(reply.Data, "\r\n")
	if len(line) == 0 || !endsLine(reply.Data) || bytes.ContainsAny(line, "\n\x00") {
		return "", fmt.Errorf("%w: %.40q is not one whole line", instruments.ErrMalformed, reply.Data)
	}
	return string(line), nil
}

func endsLine(data []byte) bool { return bytes.HasSuffix(data, []byte("\n")) }

// receive reads one message. A controller's limit covers a whole transfer, so a long one takes several reads.
// An instrument that asserts no EOI has ended if it falls silent after a line end.
func (d Device) receive(ctx context.Context, limit time.Duration) (reply Response, err error) {
	if err := ctx.Err(); err != nil {
		return reply, err
	}
	ctx = context.WithoutCancel(ctx)
	for start := d.bus.clock.Now(); ; {
		part, err := d.do(ctx, Read, limit)
		reply = Response{Data: append(reply.Data, part.Data...), Ended: part.Ended}
		silent := errors.Is(err, instruments.ErrTimeout)
		switch {
		case err != nil && !silent:
			return reply, err
		case len(reply.Data) > link.MaxReply:
			return reply, fmt.Errorf("%w: longer than %d bytes", instruments.ErrMalformed, link.MaxReply)
		case reply.Ended, silent && endsLine(part.Data):
			return reply, nil
		case silent && len(part.Data) == 0:
			return reply, err
		case d.bus.clock.Now().Sub(start) >= link.TransferLimit(limit, len(reply.Data)):
			return reply, fmt.Errorf("%w: it stopped after %d bytes", instruments.ErrTimeout, len(reply.Data))
		}
		if len(part.Data) == 0 {
			// The controller asks to be read again, and may do so at once and for ever.
			if err := d.bus.clock.Sleep(ctx, presenceLimit); err != nil {
				return reply, err
			}
		}
	}
}

// Poll returns the serial-poll status byte.
func (d Device) Poll(ctx context.Context) (byte, error) {
	response, err := d.do(ctx, Poll, link.ReadLimit)
	if err != nil {
		return 0, err
	}
	return response.Data[0], nil
}

// Clear sends a selected device clear.
func (d Device) Clear(ctx context.Context) error {
	_, err := d.do(ctx, Clear, link.ReadLimit)
	return err
}

// Local gives the instrument's front panel back, until the next message to it.
func (d Device) Local(ctx context.Context) error {
	_, err := d.do(ctx, Local, link.ReadLimit)
	return err
}

// Present reports whether anything at the address answers a serial poll. One that cannot be polled is taken to be
// there. An empty address is let go of, since a gateway has only so many links.
func (d Device) Present(ctx context.Context) (bool, error) {
	_, err := d.do(ctx, Poll, presenceLimit)
	switch {
	case err == nil, errors.Is(err, errors.ErrUnsupported):
		return true, nil
	case unanswered(err), errors.Is(err, ErrBus):
		_, err = d.do(ctx, Release, 0)
	}
	return false, err
}

// unanswered reports whether the instrument was silent, and the controller was not.
func unanswered(err error) bool {
	return errors.Is(err, instruments.ErrTimeout) && !errors.Is(err, link.ErrStalled)
}

// Inspect is Query for diagnosis. It returns the reply with its line ends, empty if none starts within
// the limit, and whether the instrument asserted EOI.
func (d Device) Inspect(ctx context.Context, message string, limit time.Duration) (string, bool, error) {
	var reply Response
	err := d.Write(ctx, message)
	if err == nil {
		reply, err = d.receive(context.WithoutCancel(ctx), min(limit, link.ReadLimit))
	}
	if unanswered(err) {
		err = nil
	}
	return string(reply.Data), reply.Ended, err
}
