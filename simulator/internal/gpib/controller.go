package gpib

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/clock"
)

// The ways in which a transfer fails.
var (
	ErrTimeout  = errors.New("the transfer timed out")
	ErrTransfer = errors.New("nothing listens, or the transfer was damaged")
)

// Wait lets time pass until the condition holds or the limit is over, and reports whether it holds.
type Wait func(condition func() bool, limit time.Duration) bool

// Controller works the bus in whole transfers, as a LAN gateway does. Each transfer waits for its own end,
// and its limit covers all of it.
type Controller struct {
	clock *clock.Clock
	bus   bus
	hooks Hooks
}

// NewController returns a controller that takes an adapter's place on the bus.
func NewController(c *clock.Clock, sockets []*Socket, hooks Hooks) *Controller {
	return &Controller{clock: c, bus: sockets, hooks: hooks}
}

// Exchange counts a request from the host, and reports whether it survives the faults that are due.
func (c *Controller) Exchange() bool { return c.hooks.Exchange(false) }

// Operate answers a message that is for the simulator's operator, and reports whether it is one.
func (c *Controller) Operate(message []byte) (answer []byte, is bool) {
	request, is := bytes.CutPrefix(bytes.TrimSpace(message), []byte("++operator "))
	if !is {
		return nil, false
	}
	c.hooks.Exchange(true)
	return []byte(c.hooks.operatorAnswer(string(request)) + "\n"), true
}

func (c *Controller) transfer(wait Wait, size int) {
	wait(func() bool { return false }, c.clock.Scale(addressing+time.Duration(size)*busByte))
}

// Write sends data, and says how much of it was taken.
func (c *Controller) Write(wait Wait, address int, data []byte, eoi bool, limit time.Duration) (int, error) {
	deadline := c.clock.After(limit)
	c.transfer(wait, len(data))
	listeners := c.bus.at(address)
	if len(listeners) == 0 {
		return 0, ErrTransfer
	}
	listeners.setRemote(true)
	taken := make([]int, len(listeners))
	for slices.Min(taken) < len(data) {
		if !wait(listeners.ready, deadline-c.clock.Now()) {
			return slices.Min(taken), ErrTimeout
		}
		for i, s := range listeners {
			if s.Off {
				return slices.Min(taken), ErrTransfer
			}
			if taken[i] < len(data) {
				taken[i] += s.Listen(data[taken[i]:], eoi)
			}
		}
	}
	// An instrument that acts on a command at once holds off the end of the write meanwhile.
	if !wait(listeners.ready, deadline-c.clock.Now()) {
		return len(data), ErrTimeout
	}
	return len(data), nil
}

// Talking reports whether the instrument at an address has something to say.
func (c *Controller) Talking(address int) bool {
	data, _ := c.bus.at(address).talk(false)
	return len(data) > 0
}

// Read receives until EOI, the terminator if there is one, or the size. After a time-out it has what came.
func (c *Controller) Read(
	wait Wait, address, size int, terminator []byte, limit time.Duration,
) (reply Reply, eoi bool, err error) {
	deadline := c.clock.After(limit)
	c.transfer(wait, 0)
	c.bus.at(address).talk(true)
	for ended := size == 0; !ended; {
		if !wait(func() bool { return c.Talking(address) }, deadline-c.clock.Now()) {
			err = ErrTimeout
			break
		}
		talkers := c.bus.at(address)
		data, last := talkers.talk(false)
		length := min(len(data), size-len(reply.Data))
		if at := bytes.Index(data[:length], terminator); len(terminator) > 0 && at >= 0 {
			length, ended = at+len(terminator), true
		}
		reply.From = talkers[0]
		reply.Data = append(reply.Data, data[:length]...)
		talkers.sent(length)
		c.transfer(wait, length)
		eoi = last && length == len(data)
		ended = ended || eoi || len(reply.Data) == size
	}
	if len(reply.Data) > 0 {
		reply = c.hooks.Corrupt(reply)
	}
	return reply, eoi, err
}

// Poll returns a status byte, and how long a fault holds the answer back.
// A fault that would damage an adapter's text makes the transfer fail.
func (c *Controller) Poll(wait Wait, address int, limit time.Duration) (status byte, pause time.Duration, err error) {
	c.transfer(wait, 0)
	if !wait(func() bool { return len(c.bus.at(address)) > 0 }, limit) {
		return 0, 0, ErrTimeout
	}
	devices := c.bus.at(address)
	for _, s := range devices {
		status |= s.Poll()
	}
	text := strconv.Itoa(int(status)) + "\n"
	switch reply := c.hooks.Corrupt(Reply{Data: []byte(text), Poll: true, From: devices[0]}); string(reply.Data) {
	case text:
		return status, reply.Pause, nil
	case "":
		wait(func() bool { return false }, limit)
		return 0, 0, ErrTimeout
	}
	return 0, 0, ErrTransfer
}

// Clear sends a selected device clear.
func (c *Controller) Clear(wait Wait, address int) {
	c.transfer(wait, 0)
	c.bus.at(address).clear()
}

// Trigger sends Group Execute Trigger.
func (c *Controller) Trigger(wait Wait, address int) {
	c.transfer(wait, 0)
	for _, s := range c.bus.at(address) {
		s.Trigger()
	}
}

// SetRemote locks or frees a front panel.
func (c *Controller) SetRemote(wait Wait, address int, remote bool) {
	c.transfer(wait, 0)
	c.bus.at(address).setRemote(remote)
}
