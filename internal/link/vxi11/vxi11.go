// Package vxi11 is a client of VXI-11, the protocol of LAN/GPIB gateways and of many LAN instruments.
//
// Each instrument has a connection of its own, since some servers take only one link on each.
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

// Client reaches the instruments of one server. It is a [controller.Controller].
type Client struct {
	dial   func(address string) (io.ReadWriteCloser, error)
	clock  instruments.Clock
	mapper string // host:port
	name   string // of the bus, or of the one instrument

	claimed map[int]*connection // by address
}

// New returns a client of the server that has its port mapper at host:port. It connects when it is first used.
// The name is that of a gateway's bus, such as gpib0, or of a LAN instrument, such as inst0.
func New(dial func(address string) (io.ReadWriteCloser, error), clock instruments.Clock, mapper, name string) *Client {
	return &Client{dial: dial, clock: clock, mapper: mapper, name: name, claimed: map[int]*connection{}}
}

// Close lets go of every instrument.
func (c *Client) Close() error {
	for address := range c.claimed {
		c.release(address)
	}
	return nil
}

// Do carries out one request.
func (c *Client) Do(request controller.Request) (response controller.Response, err error) {
	switch request.Operation {
	case controller.Identify:
		return c.identify(request.Address)
	case controller.Release:
		c.release(request.Address)
		return response, nil
	}
	conn, err := c.claim(request.Address)
	if err != nil {
		return response, err
	}
	switch request.Operation {
	case controller.Write:
		err = conn.write(request)
	case controller.Read:
		response, err = conn.read(request.Limit)
	case controller.Poll:
		response, err = conn.poll(request.Limit)
		if isRefusal(err) && strings.EqualFold(c.name, "hpib") {
			c.leavePollMode()
		}
	case controller.Clear:
		_, err = conn.generic(deviceClear, request.Limit)
	case controller.Local:
		_, err = conn.generic(deviceLocal, request.Limit)
	}
	if conn.broken || conn.silences >= maxSilences {
		c.release(request.Address)
	}
	return response, err
}

// deviceName is what the server calls the instrument at an address.
func (c *Client) deviceName(address int) string {
	if address == 0 {
		return c.name
	}
	return c.name + "," + strconv.Itoa(address)
}

// connect makes a connection and its link, which does not touch the bus.
// It asks the port mapper each time, since a restart can change the core channel's port.
func (c *Client) connect(address int) (*connection, error) {
	number, err := c.corePort()
	var port io.ReadWriteCloser
	if err == nil {
		host, _, _ := net.SplitHostPort(c.mapper)
		port, err = c.dial(net.JoinHostPort(host, strconv.Itoa(number)))
	}
	if err != nil {
		return nil, unreachableError{c.mapper, err}
	}
	conn := &connection{channel: channel{port: port, clock: c.clock, program: core}}
	if err = conn.createLink(c.deviceName(address)); err == nil {
		return conn, nil
	}
	_ = port.Close() // nothing has been sent to an instrument
	if isRefusal(err) {
		err = fmt.Errorf("%s gives no link to %s: %w; check the address, and the server's name for its bus",
			c.mapper, c.deviceName(address), err)
	}
	return nil, err
}

func (c *Client) corePort() (int, error) {
	port, err := c.dial(c.mapper)
	if err != nil {
		return 0, err
	}
	defer port.Close()
	mapper := channel{port: port, clock: c.clock, program: portMapper}
	results, err := mapper.exchange(getPort, words(core.number, core.version, protocolTCP, 0), link.ReadLimit)
	if err != nil {
		return 0, errors.New("what is there does not answer as a port mapper")
	}
	number := results.word()
	if number == 0 || number > math.MaxUint16 {
		return 0, errors.New("its port mapper knows of none")
	}
	return int(number), nil
}

func (c *Client) identify(address int) (controller.Response, error) {
	identity := "VXI-11 server at " + c.mapper + ", " + c.name
	conn, err := c.connect(address)
	switch {
	case errors.Is(err, controller.ErrAbsent): // some gateways make no link to an instrument that is switched off
	case err != nil:
		return controller.Response{}, err
	default:
		conn.close()
		if conn.simulated {
			identity += " " + link.SimulatorMark
		}
	}
	return controller.Response{Data: []byte(identity)}, nil
}

// claim returns the connection to an address, and makes and locks it first if need be.
func (c *Client) claim(address int) (*connection, error) {
	if conn, made := c.claimed[address]; made {
		return conn, nil
	}
	conn, err := c.connect(address)
	if err != nil {
		return nil, err
	}
	_, err = conn.call(deviceLock, words(conn.link, flagWait, milliseconds(lockWait)), lockWait)
	if err == nil || errors.Is(err, errors.ErrUnsupported) {
		c.claimed[address] = conn
		return conn, nil
	}
	conn.close()
	if errors.Is(err, link.ErrBusy) {
		return nil, busyError{c.mapper, c.deviceName(address)}
	}
	return nil, err
}

func (c *Client) release(address int) {
	if conn, made := c.claimed[address]; made {
		conn.close()
		delete(c.claimed, address)
	}
}

// leavePollMode ends a serial poll that timed out, as the EPICS driver does for an E2050A, whose bus is named hpib.
// If it fails, the next read fails too and says so.
func (c *Client) leavePollMode() {
	const (
		sendCommands, networkOrder, itemSize = 0x020000, 1, 1
		serialPollDisable, untalk            = 0x19, 0x5F
	)
	bus, err := c.connect(0)
	if err != nil {
		return
	}
	defer bus.close()
	arguments := words(bus.link, noFlags, milliseconds(link.ReadLimit), noWait, sendCommands, networkOrder, itemSize)
	_, _ = bus.call(deviceCommand, withBlock(arguments, []byte{serialPollDisable, untalk}), link.ReadLimit)
}
