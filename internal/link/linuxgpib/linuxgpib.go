// Package linuxgpib reaches instruments through a board of linux-gpib.
//
// # Sources
//
// Functions and constants are from the library's headers, ib.h and gpib_user.h. The library itself has not been tried.
package linuxgpib

import (
	"fmt"
	"slices"
	"time"
	"unsafe"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/link/controller"
	"github.com/vtstation/vtstation/internal/link/library"
)

// The bits of the status that each function returns.
const (
	statusError   = 0x8000
	statusTimeout = 0x4000
	statusEnd     = 0x2000
)

// pollTimeout is the option IbcSPollTime: a serial poll has a time-out of its own.
const pollTimeout = 0x18

// timeouts are the only ones that the library offers in the range needed. The code of the first is firstTimeout.
var timeouts = []time.Duration{100 * time.Millisecond, 300 * time.Millisecond, time.Second, 3 * time.Second}

const firstTimeout = 9

// meanings has the values of iberr that a link can be expected to give.
var meanings = map[int32]controller.Meaning{
	0:  {Text: "system error; check the board's driver and its permissions", Kind: instruments.ErrDisconnected},
	1:  {Text: "the board is not the controller of its bus", Kind: instruments.ErrDisconnected},
	2:  {Text: "no instrument listens", Kind: controller.ErrAbsent},
	6:  {Text: "no reply in time", Kind: instruments.ErrTimeout},
	7:  {Text: "there is no such board; check gpib.conf, and run gpib_config", Kind: instruments.ErrDisconnected},
	14: {Text: "the bus does not take commands, as when every instrument is off", Kind: controller.ErrAbsent},
}

// functions are those of the library, less the "ib" or "ThreadIb" with which each name starts.
type functions struct {
	vers, dev, onl, tmo, config, wrt, rd, rsp, clr, loc, err, cnt library.Function
}

// client is a [library.Binding].
type client struct {
	ib          functions
	board       int
	descriptors map[int]uintptr // by address
	buffer      []byte
}

// New returns the controller of a board. Its first request loads the library.
func New(board int) controller.Controller {
	c := &client{board: board, descriptors: map[int]uintptr{}, buffer: make([]byte, controller.ReadSize)}
	return library.NewController(c)
}

func (c *client) Load() error {
	wanted := library.Wanted{
		Title: "the linux-gpib library", Files: []string{"libgpib.so.0"}, Variable: "VTSTATION_LINUX_GPIB",
		Remedy: "install linux-gpib",
	}
	ib := &c.ib
	return library.Load(wanted, map[string]*library.Function{
		"ibvers": &ib.vers, "ibdev": &ib.dev, "ibonl": &ib.onl, "ibtmo": &ib.tmo, "ibconfig": &ib.config,
		"ibwrt": &ib.wrt, "ibrd": &ib.rd, "ibrsp": &ib.rsp, "ibclr": &ib.clr, "ibloc": &ib.loc,
		"ThreadIberr": &ib.err, "ThreadIbcnt": &ib.cnt,
	})
}

func (c *client) Close() error {
	for address := range c.descriptors {
		c.Release(address)
	}
	return nil
}

func (c *client) Identify() controller.Response {
	var text *byte
	c.ib.vers.Call(uintptr(unsafe.Pointer(&text)))
	identity := fmt.Appendf(nil, "board %d of linux-gpib ", c.board)
	for ; text != nil && *text != 0; text = (*byte)(unsafe.Add(unsafe.Pointer(text), 1)) {
		identity = append(identity, *text)
	}
	return controller.Response{Data: identity}
}

// Claim returns the descriptor of an address, and opens it first if need be. The library has no locks.
func (c *client) Claim(address int) (uintptr, error) {
	const noSecondaryAddress, sendEOI, noEndCharacter = 0, 1, 0
	if descriptor, open := c.descriptors[address]; open {
		return descriptor, nil
	}
	descriptor := c.ib.dev.Call(
		uintptr(c.board), uintptr(address), noSecondaryAddress, firstTimeout, sendEOI, noEndCharacter)
	if descriptor < 0 {
		return 0, fmt.Errorf("linux-gpib cannot open board %d: %w", c.board, c.errorOf(statusError))
	}
	c.descriptors[address] = uintptr(descriptor)
	return uintptr(descriptor), nil
}

func (c *client) Release(address int) {
	if descriptor, open := c.descriptors[address]; open {
		c.ib.onl.Call(descriptor, 0)
		delete(c.descriptors, address)
	}
}

func (c *client) Transfer(descriptor uintptr, request controller.Request) (response controller.Response, err error) {
	longEnough, _ := slices.BinarySearch(timeouts, request.Limit)
	timeout := uintptr(firstTimeout + longEnough)
	status := c.ib.tmo.Call(descriptor, timeout)
	if err := c.errorOf(status); err != nil {
		return response, err
	}
	switch data := request.Data; request.Operation {
	case controller.Write:
		status = c.ib.wrt.Call(descriptor, uintptr(unsafe.Pointer(&data[0])), uintptr(len(data)))
	case controller.Read:
		status = c.ib.rd.Call(descriptor, uintptr(unsafe.Pointer(&c.buffer[0])), controller.ReadSize)
		// After a system error the count is an error number.
		if status&statusError == 0 || status&statusTimeout != 0 {
			response.Data = slices.Clone(c.buffer[:min(max(c.ib.cnt.Call(), 0), controller.ReadSize)])
			response.Ended = status&(statusEnd|statusError) == statusEnd
		}
	case controller.Poll:
		var statusByte byte
		c.ib.config.Call(descriptor, pollTimeout, timeout)
		if status = c.ib.rsp.Call(descriptor, uintptr(unsafe.Pointer(&statusByte))); status&statusError == 0 {
			response.Data = []byte{statusByte}
		}
	case controller.Clear:
		status = c.ib.clr.Call(descriptor)
	case controller.Local:
		status = c.ib.loc.Call(descriptor)
	}
	return response, c.errorOf(status)
}

func (c *client) errorOf(status int32) error {
	const aborted = 6
	if status&statusError == 0 {
		return nil
	}
	code := c.ib.err.Call()
	meaning := meanings[code]
	if status&statusTimeout != 0 {
		meaning = meanings[aborted]
	}
	return controller.Refusal{Meaning: meaning, Code: fmt.Sprintf("linux-gpib error %d", code)}
}
