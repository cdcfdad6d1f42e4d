package controller

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/link"
)

// Bus is an open controller. It is not safe for concurrent use.
type Bus struct {
	controller Controller
	clock      instruments.Clock
	transcript *link.Transcript

	identity string
	lost     bool // the last request found the connection down
	closed   bool
}

// Open asks the controller what it is, and sends nothing to any instrument.
// The address is one where an instrument is likely to be.
func Open(ctx context.Context, controller Controller, address int, options link.Options) (*Bus, error) {
	b := &Bus{controller: controller, clock: options.ClockOrWall(), transcript: link.NewTranscript(options)}
	response, err := b.do(ctx, Request{Operation: Identify, Address: address})
	if err != nil {
		return nil, errors.Join(err, b.Close())
	}
	b.identity = string(response.Data)
	return b, nil
}

// Identity is what the controller says it is.
func (b *Bus) Identity() string { return b.identity }

// Claim locks an instrument against other programs, waiting up to wait for one that has it.
// Any other failure is left for the instrument's first message to give, so that the rest can still be zeroed.
func (b *Bus) Claim(ctx context.Context, address int, wait time.Duration) error {
	const interval = time.Second
	for end := b.clock.Now().Add(wait); ; {
		_, err := b.do(ctx, Request{Operation: Claim, Address: address})
		if !errors.Is(err, link.ErrBusy) {
			return nil
		}
		if !b.clock.Now().Before(end) {
			return err
		}
		if err := b.clock.Sleep(ctx, interval); err != nil {
			return err
		}
	}
}

// Close lets go of every instrument. It reports a transcript that could not be written in full.
func (b *Bus) Close() error {
	if !b.closed {
		_ = b.controller.Close() // nothing is left to lose: every write has been acknowledged
	}
	b.closed = true
	return b.transcript.Err()
}

// do carries out one request, and records it. Once begun it runs to its end, which is seconds away at most.
func (b *Bus) do(ctx context.Context, request Request) (Response, error) {
	if b.closed {
		return Response{}, link.ErrClosed
	}
	if err := ctx.Err(); err != nil {
		return Response{}, err
	}
	if b.lost {
		if err := b.clock.Sleep(ctx, link.RedialPause); err != nil {
			return Response{}, err
		}
	}
	address := strconv.Itoa(request.Address) + " "
	if request.Operation == Write {
		b.transcript.Record(b.clock.Now(), address+string(Write), request.Data)
	}
	start := b.clock.Now()
	response, err := b.controller.Do(request)
	b.lost = errors.Is(err, instruments.ErrDisconnected)
	if request.Operation != Write {
		b.transcript.Record(b.clock.Now(), address+string(request.Operation), legible(request.Operation, response.Data))
	}
	if err != nil {
		b.transcript.Record(b.clock.Now(), address+"error", []byte(err.Error()))
	}
	if errors.Is(err, ErrAbsent) || errors.Is(err, ErrBus) {
		// These come at once. Waiting out the limit spreads a driver's few tries over an instrument's restart.
		_ = b.clock.Sleep(ctx, max(request.Limit-b.clock.Now().Sub(start), 0))
	}
	return response, err
}

// legible writes a status byte as a number.
func legible(operation Operation, data []byte) []byte {
	if operation == Poll && len(data) == 1 {
		return strconv.AppendInt(nil, int64(data[0]), 10)
	}
	return data
}
