// Package linktest has a port on a virtual clock, whose far end a test writes.
package linktest

import (
	"context"
	"io"
	"time"
)

// tick is how long a read waits with nothing to read, as on a real port.
const tick = 100 * time.Millisecond

// Port is both a port and its clock.
type Port struct {
	// Answer is called with each write, and replies by calling Send.
	Answer func(written []byte)
	// Broken, if set, is the error of every read and write until the port is dialled again.
	Broken error
	Dials  int

	now    time.Time
	coming []arrival
}

type arrival struct {
	at   time.Time
	data []byte
}

// Send has data arrive after a delay, and behind whatever was sent before.
func (p *Port) Send(delay time.Duration, data []byte) {
	p.coming = append(p.coming, arrival{p.now.Add(delay), data})
}

// Dial opens the port afresh.
func (p *Port) Dial() (io.ReadWriteCloser, error) {
	p.Dials++
	p.Broken, p.coming = nil, nil
	return p, nil
}

func (p *Port) Read(data []byte) (int, error) {
	if p.Broken != nil {
		return 0, p.Broken
	}
	if len(p.coming) == 0 || p.coming[0].at.After(p.now) {
		p.now = p.now.Add(tick)
		return 0, nil
	}
	p.now = p.now.Add(time.Millisecond)
	n := copy(data, p.coming[0].data)
	if p.coming[0].data = p.coming[0].data[n:]; len(p.coming[0].data) == 0 {
		p.coming = p.coming[1:]
	}
	return n, nil
}

func (p *Port) Write(data []byte) (int, error) {
	if p.Broken != nil {
		return 0, p.Broken
	}
	p.Answer(data)
	return len(data), nil
}

func (*Port) Close() error { return nil }

func (p *Port) Now() time.Time { return p.now }

func (p *Port) Sleep(ctx context.Context, d time.Duration) error {
	p.now = p.now.Add(d)
	return ctx.Err()
}
