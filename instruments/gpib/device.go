package gpib

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

const (
	// maxLine keeps a message whole: AR488 sends one that reaches 128 bytes in pieces, each with a terminator.
	maxLine = 126
	// readCommand is the only form of ++read that means the same to every adapter.
	readCommand = "++read eoi"
)

// Device is the instrument at one address of a bus.
type Device struct {
	bus     *Bus
	address int
}

var _ instruments.Conn = (*Device)(nil)

// Device returns the link to the instrument at an address from 1 to 30. It sends nothing.
func (b *Bus) Device(address int) *Device { return &Device{b, address} }

// Write sends one message of printable ASCII.
func (d *Device) Write(ctx context.Context, message string) error {
	line, err := escape(message)
	if err != nil {
		return err
	}
	return d.exchange(ctx, func() error { return d.bus.queue(line) })
}

// Query sends one message and returns its one-line reply, which must start within 3 s.
func (d *Device) Query(ctx context.Context, message string) (string, error) {
	if err := d.Write(ctx, message); err != nil {
		return "", err
	}
	// A reply left unread would be taken for the answer to the next query.
	return d.Read(context.WithoutCancel(ctx))
}

// Read returns the one-line reply to a message sent earlier.
func (d *Device) Read(ctx context.Context) (reply string, err error) {
	err = d.exchange(ctx, func() error {
		reply, err = d.bus.request(readCommand)
		return err
	})
	if err != nil {
		return "", err
	}
	return reply, nil
}

// Poll returns the serial-poll status byte.
func (d *Device) Poll(ctx context.Context) (status byte, err error) {
	err = d.exchange(ctx, func() error {
		reply, err := d.bus.request(d.bus.adapter.pollCommand(d.address))
		if err == nil {
			status, err = parseStatus(reply)
		}
		return err
	})
	return status, err
}

// Clear sends a selected device clear.
func (d *Device) Clear(ctx context.Context) error {
	return d.exchange(ctx, func() error { return d.bus.queue("++clr") })
}

// Local gives the instrument's front panel back, until the next message to it.
func (d *Device) Local(ctx context.Context) error {
	return d.exchange(ctx, func() error { return d.bus.queue("++loc") })
}

// Present reports whether anything at the address answers a serial poll. An empty address costs about 0.1 s.
func (d *Device) Present(ctx context.Context) (bool, error) {
	const pollLimit = 40 * time.Millisecond
	reply, err := d.briefly(ctx, pollLimit, '\n', d.bus.adapter.pollCommand(d.address))
	return err == nil && len(bytes.TrimSpace(reply)) > 0, err
}

// Inspect is Query for diagnosis. It returns the reply with its line ends, empty if none starts within
// the limit, and whether the instrument asserted EOI.
func (d *Device) Inspect(ctx context.Context, message string, limit time.Duration) (reply string, eoi bool, err error) {
	const endMark = "\x04"
	if err := d.Write(ctx, message); err != nil {
		return "", false, err
	}
	ctx = context.WithoutCancel(ctx)
	data, err := d.briefly(ctx, min(limit, readLimit), endMark[0], "++eot_char 4", "++eot_enable 1", readCommand)
	if err == nil {
		err = d.exchange(ctx, func() error { return d.bus.queue("++eot_enable 0") })
	}
	reply, eoi = strings.CutSuffix(string(data), endMark)
	return reply, eoi, err
}

// briefly sends lines under a short read time-out, and returns what comes back up to the end byte. Silence is no error.
func (d *Device) briefly(ctx context.Context, limit time.Duration, end byte, lines ...string) (data []byte, err error) {
	b := d.bus
	err = d.exchange(ctx, func() error {
		// No fence is possible under the short time-out, so it starts from an idle adapter.
		if b.queued > 0 || len(lines) > 1 {
			if err := b.fence(); err != nil {
				return err
			}
		}
		brief := milliseconds(max(limit, time.Millisecond))
		if err := b.wire.Send(fenceQuery + " " + brief + "\n" + strings.Join(lines, "\n")); err != nil {
			return err
		}
		if data, _, err = b.wire.ReadUntil(end, limit+50*time.Millisecond); err != nil &&
			!errors.Is(err, instruments.ErrTimeout) {
			return err
		}
		// Had the adapter restarted, setting the time-out back would hide it from the fence.
		if err := b.wire.Send(fenceQuery + "\n" + b.timeoutSetting()); err != nil {
			return err
		}
		line, err := b.answer()
		if err == nil && line != brief {
			err = unexpected(line)
		}
		b.busy = true
		return err
	})
	return data, err
}

func (d *Device) exchange(ctx context.Context, talk func() error) error {
	if d.address < 1 || d.address > 30 {
		return fmt.Errorf("GPIB address %d is not from 1 to 30", d.address)
	}
	return d.bus.exchange(ctx, d.address, talk)
}

func parseStatus(reply string) (byte, error) {
	status, err := strconv.ParseUint(reply, 10, 8)
	if err != nil {
		return 0, fmt.Errorf("%w: %.40q is not a status byte", instruments.ErrMalformed, reply)
	}
	return byte(status), nil
}

// escape protects each "+", which a Prologix discards and which would make the line the adapter's own.
// The other bytes that need escaping (CR, LF and ESC) belong in no message, and are refused.
func escape(message string) (string, error) {
	if err := checkText(message); err != nil {
		return "", err
	}
	line := strings.ReplaceAll(message, "+", "\x1b+")
	if len(line) > maxLine {
		return "", fmt.Errorf("the message %.40q is longer than the %d bytes that an adapter keeps whole", message, maxLine)
	}
	return line, nil
}

func checkText(text string) error {
	if text == "" || len(text) > maxLine || strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
		return fmt.Errorf("the message %.40q is not 1 to %d bytes of printable ASCII", text, maxLine)
	}
	return nil
}
