package vxi11

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/link"
	"github.com/vtstation/vtstation/internal/link/controller"
)

// These are from RFC 5531, which defines ONC RPC.
const (
	wordSize     = 4
	lastFragment = 1 << 31
	rpcVersion   = 2
	callMessage  = 0
	replyMessage = 1
	// maxVerifier is the most that a verifier, the server's proof of who it is, may hold.
	maxVerifier = 400
)

// maxRecord bounds a reply with its fragments' headers: the data of one read, and as much again.
const maxRecord = 2 * controller.ReadSize

// errNotRPC is a stream that cannot be followed any further.
var errNotRPC = errors.New("what answers does not speak VXI-11")

// program names a service, and its version.
type program struct{ number, version uint32 }

// words encodes numbers, each of which is four bytes with the highest first.
func words(values ...uint32) []byte {
	var data []byte
	for _, value := range values {
		data = binary.BigEndian.AppendUint32(data, value)
	}
	return data
}

// withBlock appends a length, the bytes, and zeros up to a whole word.
func withBlock(data, block []byte) []byte {
	data = binary.BigEndian.AppendUint32(data, uint32(len(block)))
	data = append(data, block...)
	return append(data, make([]byte, padding(len(block)))...)
}

func padding(length int) int { return -length & (wordSize - 1) }

// decoder reads the values of a reply. Past its end it gives zeros, and is marked as short.
// It does not look at padding or at trailing bytes, which some gateways get wrong.
type decoder struct {
	rest  []byte
	short bool
}

func (d *decoder) word() uint32 {
	if len(d.rest) < wordSize {
		d.rest, d.short = nil, true
		return 0
	}
	value := binary.BigEndian.Uint32(d.rest)
	d.rest = d.rest[wordSize:]
	return value
}

func (d *decoder) block(most int) []byte {
	length := d.word()
	if uint64(length) > uint64(min(most, len(d.rest))) {
		d.rest, d.short = nil, true
		return nil
	}
	block := d.rest[:length]
	d.rest = d.rest[min(len(block)+padding(len(block)), len(d.rest)):]
	return block
}

// whole returns the error of a call, or if it has none, that of results which ran out.
func (d *decoder) whole(err error) error {
	if err == nil && d.short {
		return fmt.Errorf("%w: the VXI-11 server's answer is too short", instruments.ErrMalformed)
	}
	return err
}

// cutRecord joins the fragments of the first record in the stream. It uses no bytes until the record is whole.
func cutRecord(stream []byte) (record []byte, used int, err error) {
	var fragments [][]byte
	for last := false; !last; {
		if len(stream)-used < wordSize {
			return nil, 0, nil
		}
		header := binary.BigEndian.Uint32(stream[used:])
		last = header&lastFragment != 0
		length := int(header &^ lastFragment)
		used += wordSize
		if length > maxRecord-used {
			return nil, 0, fmt.Errorf("%w: it announces a reply of over %d bytes", errNotRPC, maxRecord)
		}
		if length > len(stream)-used {
			return nil, 0, nil
		}
		fragments = append(fragments, stream[used:used+length])
		used += length
	}
	for _, fragment := range fragments {
		record = append(record, fragment...)
	}
	return record, used, nil
}

// parseReply returns the number of the call that a record answers, and its results.
func parseReply(record []byte) (call uint32, results *decoder, err error) {
	const noSuchProcedure = 3
	d := &decoder{rest: record}
	call = d.word()
	kind := d.word()
	denied := d.word()
	d.word() // the verifier's kind
	d.block(maxVerifier)
	status := d.word()
	switch {
	case kind != replyMessage, d.short && denied == 0:
		return call, nil, errNotRPC
	case denied != 0:
		return call, nil, errors.New("the server denies the call")
	case status == noSuchProcedure:
		return call, nil, fmt.Errorf("the server lacks the call: %w", errors.ErrUnsupported)
	case status != 0:
		return call, nil, fmt.Errorf("the server refuses the call, with RPC status %d", status)
	}
	return call, d, nil
}

// channel is a connection to one program. Its port reads as that of [link.Dial] does.
type channel struct {
	port    io.ReadWriteCloser
	clock   instruments.Clock
	program program

	lastCall uint32
	received []byte // read from the port and not yet used
	chunk    [32 << 10]byte
}

// exchange runs a procedure. If it fails with [link.ErrStalled], the channel can still be used:
// the late reply bears this call's number, and the next call passes over it.
func (c *channel) exchange(procedure uint32, arguments []byte, limit time.Duration) (*decoder, error) {
	const noCredentials, noVerifier, empty = 0, 0, 0
	c.lastCall++
	message := words(c.lastCall, callMessage, rpcVersion, c.program.number, c.program.version, procedure,
		noCredentials, empty, noVerifier, empty)
	message = append(message, arguments...)
	deadline := c.clock.Now().Add(limit)
	if _, err := c.port.Write(append(words(lastFragment|uint32(len(message))), message...)); err != nil {
		return nil, disconnected(err)
	}
	for {
		record, err := c.receive(deadline)
		if err != nil {
			return nil, err
		}
		call, results, err := parseReply(record)
		if errors.Is(err, errNotRPC) {
			return nil, disconnected(err)
		}
		if call == c.lastCall {
			return results, err
		}
	}
}

// receive returns the next record. It reads no more after the deadline, however fast bytes come.
func (c *channel) receive(deadline time.Time) ([]byte, error) {
	for {
		record, used, err := cutRecord(c.received)
		switch {
		case err != nil:
			return nil, disconnected(err)
		case used > 0:
			c.received = c.received[used:]
			return record, nil
		case c.clock.Now().After(deadline):
			return nil, errSilent
		}
		n, err := c.port.Read(c.chunk[:])
		c.received = append(c.received, c.chunk[:n]...)
		if err != nil && n == 0 {
			return nil, disconnected(err)
		}
	}
}

var errSilent = fmt.Errorf("%w from the VXI-11 server: %w", instruments.ErrTimeout, link.ErrStalled)

func disconnected(cause error) error { return fmt.Errorf("%w: %w", instruments.ErrDisconnected, cause) }
