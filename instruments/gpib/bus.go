package gpib

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/rs/zerolog"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/link"
)

const (
	// readLimit is how long the adapter waits for a reply to start. It is the most that a Prologix allows.
	readLimit = 3 * time.Second
	// patience is how long the host waits, so that the adapter is idle again when the host gives up.
	patience = readLimit + 500*time.Millisecond

	// slowRoundTrip is half of the 16 ms for which an FTDI chip holds a short reply back by default.
	slowRoundTrip = 8 * time.Millisecond

	fenceQuery = "++read_tmo_ms"
	// maxQueued keeps what waits behind the line in progress, with a fence, within AR488's 64-byte serial buffer.
	maxQueued = 63 - len(fenceQuery+"\n")
)

// Options says how to reach an adapter. Only Dial is required.
type Options struct {
	// Dial opens the port, and opens it again after it was lost. The port's Read must return (0, nil)
	// after about 100 ms of Clock with nothing to read, as that of [Dial] does.
	Dial       func() (io.ReadWriteCloser, error)
	Clock      instruments.Clock // nil is the wall clock
	Transcript io.Writer         // gets every byte in both directions
	Log        zerolog.Logger
}

// Bus is a connected adapter. It is not safe for concurrent use.
type Bus struct {
	wire    *link.Wire
	clock   instruments.Clock
	log     zerolog.Logger
	adapter adapter

	everReady  bool // the adapter has been identified and set up at least once
	trusted    bool // the last exchange ended well
	setUps     int  // how often the adapter has been set up
	address    int  // the adapter's current address, or noAddress
	busy       bool // lines have been sent since the adapter last answered
	queued     int  // bytes sent behind the first line since the adapter was last known to be idle
	unanswered int  // lines sent since the adapter last answered

	silent  bool // the adapter did not answer when it was last woken
	slow    bool // a round trip to the adapter takes slowRoundTrip or more
	lingers bool // the adapter has been seen to stay busy, as it does after a reply with no EOI
}

const noAddress = -1

// Open connects to the adapter and sets it up. It sends no message to any instrument.
func Open(ctx context.Context, options Options) (*Bus, error) {
	wire := link.NewWire(options.Dial, link.Options{Clock: options.Clock, Transcript: options.Transcript, Log: options.Log})
	b := &Bus{wire: wire, clock: wire.Clock(), log: options.Log}
	if err := b.wire.Connect(); err != nil {
		return nil, err
	}
	err := b.synchronise(ctx)
	if err != nil && b.adapter.version != "" {
		err = b.synchronise(ctx) // an adapter is there, so the fault may pass
	}
	if err != nil {
		return nil, errors.Join(err, b.Close())
	}
	b.log.Debug().Str("version", b.adapter.version).Msg("adapter ready")
	return b, nil
}

// Version is the adapter's answer to ++ver.
func (b *Bus) Version() string { return b.adapter.version }

// Close closes the port. It also reports a transcript that could not be written in full.
func (b *Bus) Close() error {
	b.trusted = false
	return b.wire.Close()
}

// Ask sends a command of the adapter's own, given without its "++", and returns its one-line answer.
func (b *Bus) Ask(ctx context.Context, command string) (answer string, err error) {
	if err := checkText(command); err != nil {
		return "", err
	}
	err = b.exchange(ctx, noAddress, func() error {
		answer, err = b.request("++" + command)
		return err
	})
	return answer, err
}

// exchange runs talk on a trusted link with the adapter at the address, and taints the link if it fails.
// Once begun it runs to its end, which is seconds away at most: nothing can be sent during a read anyway.
func (b *Bus) exchange(ctx context.Context, address int, talk func() error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if !b.trusted {
		if err := b.synchronise(ctx); err != nil {
			return err
		}
	}
	b.trusted = false
	if address != noAddress && address != b.address {
		if err := b.queue("++addr " + strconv.Itoa(address)); err != nil {
			return err
		}
		b.address = address
	}
	if err := talk(); err != nil {
		b.log.Debug().Err(err).Int("address", address).Msg("link tainted")
		return err
	}
	b.trusted = true
	return nil
}

// queue sends lines that have no answer. AR488 reads no input while it works on the bus and loses what
// overflows its buffer, so the host first waits for the adapter whenever too much would be waiting.
func (b *Bus) queue(lines ...string) error {
	for _, line := range lines {
		size := len(line) + 1
		if b.busy && b.queued+size > maxQueued {
			if err := b.fence(); err != nil {
				return err
			}
		}
		if b.busy {
			b.queued += size
		}
		b.busy = true
		b.unanswered++
		if err := b.wire.Send(line); err != nil {
			return err
		}
	}
	return nil
}

// request sends a line that is answered by one line, and fences the answer in as few round trips as is safe.
func (b *Bus) request(line string) (string, error) {
	if b.slow && !b.lingers && !b.adapter.ar488 {
		return b.requestBehindFence(line)
	}
	if err := b.queue(line); err != nil {
		return "", err
	}
	// AR488 leaves its input alone until a read is over. On a Prologix, input may cut the read short.
	if b.adapter.ar488 {
		if err := b.wire.Send(fenceQuery); err != nil {
			return "", err
		}
	}
	reply, err := b.reply()
	if err != nil {
		return "", err
	}
	if b.adapter.ar488 {
		return reply, b.readMark()
	}
	return reply, b.fence()
}

// requestBehindFence saves a slow Prologix's second round trip by sending the fence ahead of the request.
// The fence then proves that no stale line came before the reply. A slow link delivers in packets,
// so a line that came after it is in the same packet; failing that, the next fence finds it.
func (b *Bus) requestBehindFence(line string) (string, error) {
	if err := b.wire.Send(fenceQuery + "\n" + line); err != nil {
		return "", err
	}
	if err := b.readMark(); err != nil {
		return "", err
	}
	reply, err := b.reply()
	if err != nil {
		return "", err
	}
	if extra := b.wire.Unread(); extra != "" {
		return "", unexpected(extra)
	}
	return reply, nil
}

// reply reads the answer to a request.
func (b *Bus) reply() (string, error) {
	reply, err := b.answer()
	if reply == "Unrecognized command" || reply == "Invalid parameter" {
		return "", fmt.Errorf("%w: the adapter says %q", instruments.ErrMalformed, reply)
	}
	return reply, err
}

// answer reads the line that shows the adapter to be idle again.
func (b *Bus) answer() (string, error) {
	wasBusy := b.busy
	b.busy, b.queued = false, 0
	line, waited, err := b.wire.ReadLine(patience)
	if err == nil {
		b.unanswered = 0
	}
	if err == nil && wasBusy && waited >= b.timeout() {
		// AR488 silently drops the rest of a line that the instrument holds off for this long.
		return "", fmt.Errorf("%w: the bus was held for %v, so a message may have been cut",
			instruments.ErrTimeout, waited.Round(time.Millisecond))
	}
	return line, err
}

// fence waits until the adapter has handled every line so far, and proves that it has not restarted.
func (b *Bus) fence() error {
	if err := b.wire.Send(fenceQuery); err != nil {
		return err
	}
	return b.readMark()
}

// readMark reads the answer to a fence.
func (b *Bus) readMark() error {
	start := b.clock.Now()
	line, err := b.answer()
	b.lingers = b.lingers || b.clock.Now().Sub(start) > readLimit/2
	if err == nil && line != b.mark() {
		return unexpected(line)
	}
	return err
}

func unexpected(line string) error {
	return fmt.Errorf("%w: unexpected line %.40q (a stale reply, a reply of several lines, or the adapter restarted)",
		instruments.ErrMalformed, line)
}

// timeout is the adapter's read time-out. It changes with each set-up, so that an old fence cannot pass for a new one.
func (b *Bus) timeout() time.Duration {
	return readLimit - time.Duration(1+b.setUps%40)*time.Millisecond
}

func (b *Bus) mark() string { return milliseconds(b.timeout()) }

func milliseconds(d time.Duration) string { return strconv.FormatInt(d.Milliseconds(), 10) }
