// Package vxi11 is a client of VXI-11, the protocol of LAN/GPIB gateways and of many LAN instruments.
//
// A call that the server does not answer in time leaves the connection open. Calls on one connection run in order,
// so a write that gets through late still comes before the zeroing that follows it. Where the connection has to be
// made again, the lock on each instrument keeps that order: the server grants it only once the old connection is gone.
//
// # Sources
//
// Facts are from the VXI-11 specification, revision 1.0, and from VXI-11.2, draft 0.3. No real gateway has been tried.
package vxi11

import (
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/link"
	"github.com/vtstation/vtstation/internal/link/controller"
)

var (
	portMapper = program{100000, 2}
	core       = program{0x0607AF, 1}
)

// The procedures: one of the port mapper, and then those of the core channel.
const (
	getPort       = 3
	createLink    = 10
	deviceWrite   = 11
	deviceRead    = 12
	deviceReadSTB = 13
	deviceClear   = 15
	deviceLocal   = 17
	deviceLock    = 18
	deviceCommand = 22
	destroyLink   = 23
)

const (
	noFlags     = 0
	flagWait    = 1 // for a lock
	flagEnd     = 8
	reasonEnd   = 4
	noWait      = 0
	protocolTCP = 6
)

const (
	// lockWait lets the server notice that an earlier connection of ours has closed.
	lockWait = time.Second
	// margin is how much longer than a call's own limit the network and the server may take.
	margin = 2 * time.Second
	// maxSilences is how many calls in a row may go unanswered before the connection is made again.
	maxSilences = 2
)

// The simulator shows itself in its answer to create_link, so that a real server need be asked nothing unusual:
// "vt" in ASCII is both the upper half of a link's number and the size of the largest write.
const simulatorSignature = 0x7674

// Client is a connection to a server. It is a [controller.Controller].
type Client struct {
	dial   func(address string) (io.ReadWriteCloser, error)
	clock  instruments.Clock
	mapper string // host:port
	name   string // of the bus, or of the one instrument

	channel  *channel       // nil while the connection is down
	links    map[int]uint32 // by address; each is locked
	silences int
}

// New returns a client of the server that has its port mapper at host:port. It connects when it is first used.
// The name is that of a gateway's bus, such as gpib0, or of a LAN instrument, such as inst0.
func New(dial func(address string) (io.ReadWriteCloser, error), clock instruments.Clock, mapper, name string) *Client {
	return &Client{dial: dial, clock: clock, mapper: mapper, name: name}
}

// Close closes the connection, which frees its links and locks.
func (c *Client) Close() error {
	if c.channel == nil {
		return nil
	}
	port := c.channel.port
	c.channel, c.links, c.silences = nil, nil, 0
	return port.Close()
}

// Do carries out one request.
func (c *Client) Do(request controller.Request) (controller.Response, error) {
	if c.channel == nil {
		if err := c.connect(); err != nil {
			return controller.Response{}, err
		}
	}
	switch request.Operation {
	case controller.Identify:
		return c.identify(request.Address)
	case controller.Release:
		return controller.Response{}, c.release(request.Address)
	}
	id, err := c.claim(request.Address)
	if err != nil {
		return controller.Response{}, err
	}
	switch request.Operation {
	case controller.Write:
		err = c.write(id, request)
	case controller.Read:
		return c.read(id, request.Limit)
	case controller.Poll:
		return c.poll(id, request.Limit)
	case controller.Clear:
		_, err = c.generic(deviceClear, id, request.Limit)
	case controller.Local:
		_, err = c.generic(deviceLocal, id, request.Limit)
	}
	return controller.Response{}, err
}

// connect asks the port mapper for the core channel's port each time, since a restart can change it.
func (c *Client) connect() error {
	number, err := c.corePort()
	var port io.ReadWriteCloser
	if err == nil {
		host, _, _ := net.SplitHostPort(c.mapper)
		port, err = c.dial(net.JoinHostPort(host, strconv.Itoa(number)))
	}
	if err != nil {
		// What stopped the connection is only told, since it says nothing of any instrument.
		reason := strings.TrimPrefix(err.Error(), instruments.ErrDisconnected.Error()+": ")
		return disconnected(fmt.Errorf("no VXI-11 server at %s: %s", c.mapper, reason))
	}
	c.channel = &channel{port: port, clock: c.clock, program: core}
	c.links = map[int]uint32{}
	return nil
}

func (c *Client) corePort() (int, error) {
	port, err := c.dial(c.mapper)
	if err != nil {
		return 0, err
	}
	defer port.Close()
	mapper := channel{port: port, clock: c.clock, program: portMapper}
	results, err := mapper.call(getPort, words(core.number, core.version, protocolTCP, 0), link.CallLimit)
	if errors.Is(err, link.ErrStalled) {
		return 0, errors.New("its port mapper does not answer")
	}
	if err != nil {
		return 0, err
	}
	number := results.word()
	if number == 0 || number > math.MaxUint16 {
		return 0, errors.New("its port mapper knows of none")
	}
	return int(number), nil
}

// call runs a procedure of the core channel. If the server reports an error, the results after it come too.
func (c *Client) call(procedure uint32, arguments []byte, limit time.Duration) (*decoder, error) {
	if c.channel == nil {
		return &decoder{}, disconnected(io.ErrClosedPipe)
	}
	results, err := c.channel.call(procedure, arguments, limit+margin)
	if err == nil {
		c.silences = 0
		err = errorOf(results.word())
	} else {
		results = &decoder{}
	}
	if errors.Is(err, link.ErrStalled) {
		c.silences++
	}
	if results.short {
		err = errShort
	}
	if c.silences >= maxSilences || errors.Is(err, instruments.ErrDisconnected) {
		_ = c.Close() // the error that led here says more
	}
	return results, err
}

// deviceName is what the server calls the instrument at an address.
func (c *Client) deviceName(address int) string {
	if address == 0 {
		return c.name
	}
	return c.name + "," + strconv.Itoa(address)
}

// create makes a link, which does not touch the bus.
func (c *Client) create(address int) (id uint32, simulated bool, err error) {
	const clientID, noLock = 0, 0
	name := c.deviceName(address)
	results, err := c.call(createLink, withBlock(words(clientID, noLock, noWait), []byte(name)), link.ReadLimit)
	id = results.word()
	results.word() // the port of the abort channel
	largestWrite := results.word()
	if err == nil && results.short {
		err = errShort
	}
	if isRefusal(err) {
		err = fmt.Errorf("%s has no link to %s: %w; check the address, and the server's name for its bus",
			c.mapper, name, err)
	}
	return id, id>>16 == simulatorSignature && largestWrite == simulatorSignature, err
}

func (c *Client) identify(address int) (controller.Response, error) {
	id, simulated, err := c.create(address)
	if err == nil {
		_, err = c.call(destroyLink, words(id), link.ReadLimit)
	} else if errors.Is(err, controller.ErrAbsent) {
		err = nil // some gateways make no link to an instrument that is switched off
	}
	identity := "VXI-11 server at " + c.mapper + ", " + c.name
	if simulated {
		identity += " " + link.SimulatorMark
	}
	return controller.Response{Data: []byte(identity)}, err
}

// claim returns the link to an address, and makes and locks it first if need be.
func (c *Client) claim(address int) (uint32, error) {
	if id, made := c.links[address]; made {
		return id, nil
	}
	id, _, err := c.create(address)
	if err != nil {
		return 0, err
	}
	_, err = c.call(deviceLock, words(id, flagWait, milliseconds(lockWait)), lockWait)
	switch {
	case err == nil, errors.Is(err, errors.ErrUnsupported):
		c.links[address] = id
		return id, nil
	case errors.Is(err, link.ErrBusy):
		// The lock may be that of our own lost connection, so the drivers are to try again.
		err = busyError{fmt.Errorf("%w: another connection to %s has locked %s; end its program, or if that is gone, "+
			"switch the gateway off and on", link.ErrBusy, c.mapper, c.deviceName(address))}
	}
	_, _ = c.call(destroyLink, words(id), 0) // a lock that came late must not be left to shut out the next link
	return 0, err
}

func (c *Client) release(address int) error {
	id, made := c.links[address]
	if !made {
		return nil
	}
	delete(c.links, address)
	_, err := c.call(destroyLink, words(id), link.ReadLimit)
	return err
}

// write needs only one call, since every server takes 1024 bytes and no message is longer.
// A server may still accept part of it, and is then given the rest.
func (c *Client) write(id uint32, request controller.Request) error {
	deadline := c.clock.Now().Add(request.Limit)
	for rest := request.Data; ; {
		arguments := withBlock(words(id, milliseconds(request.Limit), noWait, flagEnd), rest)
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

func (c *Client) read(id uint32, limit time.Duration) (controller.Response, error) {
	const noEndCharacter = 0
	arguments := words(id, controller.ReadSize, milliseconds(limit), noWait, noFlags, noEndCharacter)
	results, err := c.call(deviceRead, arguments, limit)
	reason := results.word()
	data := results.block(controller.ReadSize)
	if err == nil && results.short {
		err = errShort
	}
	return controller.Response{Data: data, Ended: err == nil && reason&reasonEnd != 0}, err
}

func (c *Client) poll(id uint32, limit time.Duration) (controller.Response, error) {
	results, err := c.generic(deviceReadSTB, id, limit)
	status := results.word()
	if err == nil && results.short {
		err = errShort
	}
	if isRefusal(err) && strings.EqualFold(c.name, "hpib") {
		c.leavePollMode()
	}
	if err != nil {
		return controller.Response{}, err
	}
	return controller.Response{Data: []byte{byte(status)}}, nil
}

// leavePollMode ends a serial poll that timed out, as the EPICS driver does for an E2050A, whose bus is named hpib.
// If it fails, the next read fails too and says so.
func (c *Client) leavePollMode() {
	const (
		sendCommands, networkOrder, itemSize = 0x020000, 1, 1
		serialPollDisable, untalk            = 0x19, 0x5F
	)
	bus, _, err := c.create(0)
	if err != nil {
		return
	}
	arguments := words(bus, noFlags, milliseconds(link.ReadLimit), noWait, sendCommands, networkOrder, itemSize)
	_, _ = c.call(deviceCommand, withBlock(arguments, []byte{serialPollDisable, untalk}), link.ReadLimit)
	_, _ = c.call(destroyLink, words(bus), link.ReadLimit)
}

// generic runs one of the procedures that have the same arguments. Their two time-outs are in the reverse of the
// order that a read and a write have.
func (c *Client) generic(procedure, id uint32, limit time.Duration) (*decoder, error) {
	return c.call(procedure, words(id, noFlags, noWait, milliseconds(limit)), limit)
}

func milliseconds(d time.Duration) uint32 { return uint32(d.Milliseconds()) }
