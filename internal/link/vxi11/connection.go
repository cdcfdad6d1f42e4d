package vxi11

import (
	"errors"
	"fmt"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/link"
	"github.com/vtstation/vtstation/internal/link/controller"
)

// connection is a core channel, with its link to one instrument.
type connection struct {
	channel
	link      uint32
	simulated bool

	broken   bool
	silences int // calls in a row that were not answered
}

// call runs a procedure. If the server reports an error, the results after it come too.
func (c *connection) call(procedure uint32, arguments []byte, limit time.Duration) (*decoder, error) {
	results, err := c.exchange(procedure, arguments, limit+margin)
	if err == nil {
		c.silences = 0
		err = results.whole(errorOf(results.word()))
	} else {
		results = &decoder{}
	}
	if errors.Is(err, link.ErrStalled) {
		c.silences++
	}
	c.broken = errors.Is(err, instruments.ErrDisconnected)
	return results, err
}

func (c *connection) createLink(name string) error {
	const clientID, noLock = 0, 0
	results, err := c.call(createLink, withBlock(words(clientID, noLock, noWait), []byte(name)), link.ReadLimit)
	c.link = results.word()
	results.word() // the port of the abort channel
	largestWrite := results.word()
	c.simulated = c.link>>16 == simulatorSignature && largestWrite == simulatorSignature
	return results.whole(err)
}

// close destroys the link first, since some servers would otherwise keep its lock.
// Nothing is left to lose, so a failure is no error.
func (c *connection) close() {
	if !c.broken {
		_, _ = c.call(destroyLink, words(c.link), 0)
	}
	_ = c.port.Close()
}

// write needs only one call, since every server takes 1024 bytes and no message is longer.
// A server may still accept part of it, and is then given the rest.
func (c *connection) write(request controller.Request) error {
	deadline := c.clock.Now().Add(request.Limit)
	for rest := request.Data; ; {
		arguments := withBlock(words(c.link, milliseconds(request.Limit), noWait, flagEnd), rest)
		results, err := c.call(deviceWrite, arguments, request.Limit)
		accepted := results.word()
		switch {
		case err != nil, uint64(accepted) >= uint64(len(rest)):
			return err
		case accepted == 0, c.clock.Now().After(deadline):
			return fmt.Errorf("%w: the message was cut", controller.ErrBus)
		}
		rest = rest[accepted:]
	}
}

func (c *connection) read(limit time.Duration) (controller.Response, error) {
	const noEndCharacter = 0
	arguments := words(c.link, controller.ReadSize, milliseconds(limit), noWait, noFlags, noEndCharacter)
	results, err := c.call(deviceRead, arguments, limit)
	reason := results.word()
	data := results.block(controller.ReadSize)
	err = results.whole(err)
	return controller.Response{Data: data, Ended: err == nil && reason&reasonEnd != 0}, err
}

func (c *connection) poll(limit time.Duration) (controller.Response, error) {
	results, err := c.generic(deviceReadSTB, limit)
	status := results.word()
	err = results.whole(err)
	if err != nil {
		return controller.Response{}, err
	}
	return controller.Response{Data: []byte{byte(status)}}, nil
}

// generic runs one of the procedures that have the same arguments. Their two time-outs are in the reverse of the
// order that a read and a write have.
func (c *connection) generic(procedure uint32, limit time.Duration) (*decoder, error) {
	return c.call(procedure, words(c.link, noFlags, noWait, milliseconds(limit)), limit)
}

func milliseconds(d time.Duration) uint32 { return uint32(d.Milliseconds()) }
