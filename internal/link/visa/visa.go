// Package visa reaches instruments through the installed VISA library, and so through NI's and Keysight's adapters.
//
// # Sources
//
// Functions and constants are as PyVISA declares them. No vendor's library has been tried.
package visa

import (
	"bytes"
	"fmt"
	"runtime"
	"slices"
	"time"
	"unsafe"

	"github.com/vtstation/vtstation/internal/link/controller"
	"github.com/vtstation/vtstation/internal/link/library"
)

const (
	attributeManufacturer = 0xBFFF0174
	attributeTimeout      = 0x3FFF001A
	attributeSendEnd      = 0x3FFF0016
	attributeEndCharacter = 0x3FFF0038 // whether one ends a read

	exclusiveLock = 1
	addressLocal  = 6 // VI_GPIB_REN_ADDRESS_GTL

	// bufferFull is the success of a read that stopped short of the message's end.
	bufferFull = 0x3FFF0006
	// textSize is the most that VISA writes for an attribute.
	textSize = 256
	lockWait = time.Second
)

// functions are those of the library, less the "vi" with which each name starts.
type functions struct {
	openDefaultRM, open, close, getAttribute, setAttribute, write, read, readSTB, clear, gpibControlREN library.Function
}

// session is an open instrument, which is locked against other programs.
type session struct {
	handle uintptr
	limit  time.Duration // as it was last set
}

// client is a [library.Binding].
type client struct {
	vi       functions
	where    string
	manager  uintptr // the resource manager's session, or 0
	sessions map[int]*session
	buffer   []byte
}

// New returns the controller of a board, such as GPIB0, or of one resource. Its first request loads the library.
func New(where string) controller.Controller {
	c := &client{where: where, sessions: map[int]*session{}, buffer: make([]byte, controller.ReadSize)}
	return library.NewController(c)
}

func (c *client) Load() error {
	wanted := library.Wanted{
		Title: "the VISA library", Files: []string{"libvisa.so"}, Variable: "VTSTATION_VISA",
		Remedy: "install the VISA of your adapter's maker, such as NI-VISA or Keysight IO Libraries",
	}
	if runtime.GOOS == "windows" {
		wanted.Files = []string{"visa64.dll", "visa32.dll"}
	}
	vi := &c.vi
	err := library.Load(wanted, map[string]*library.Function{
		"viOpenDefaultRM": &vi.openDefaultRM, "viOpen": &vi.open, "viClose": &vi.close,
		"viGetAttribute": &vi.getAttribute, "viSetAttribute": &vi.setAttribute,
		"viWrite": &vi.write, "viRead": &vi.read, "viReadSTB": &vi.readSTB, "viClear": &vi.clear,
		"viGpibControlREN": &vi.gpibControlREN,
	})
	if err != nil {
		return err
	}
	var manager uint32
	if err := errorOf(vi.openDefaultRM.Call(uintptr(unsafe.Pointer(&manager)))); err != nil {
		return fmt.Errorf("the VISA library does not start: %w", err)
	}
	c.manager = uintptr(manager)
	return nil
}

// Close closes the resource manager, and with it every session.
func (c *client) Close() error {
	if c.manager == 0 {
		return nil
	}
	return errorOf(c.vi.close.Call(c.manager))
}

func (c *client) Identify() controller.Response {
	var text [textSize]byte
	// A library that does not name its maker is still of use.
	c.vi.getAttribute.Call(c.manager, attributeManufacturer, uintptr(unsafe.Pointer(&text[0])))
	maker, _, _ := bytes.Cut(text[:], []byte{0})
	return controller.Response{Data: fmt.Appendf(nil, "%s, through the VISA library of %s", c.where, maker)}
}

// Claim returns the session of an address, and opens it first if need be.
func (c *client) Claim(address int) (*session, error) {
	if s, open := c.sessions[address]; open {
		return s, nil
	}
	resource := c.where
	if address != 0 {
		resource = fmt.Sprintf("%s::%d::INSTR", c.where, address)
	}
	name := append([]byte(resource), 0)
	var handle uint32
	err := errorOf(c.vi.open.Call(c.manager, uintptr(unsafe.Pointer(&name[0])),
		exclusiveLock, uintptr(lockWait.Milliseconds()), uintptr(unsafe.Pointer(&handle))))
	if err != nil {
		return nil, fmt.Errorf("VISA cannot open %s: %w", resource, whileOpening(err))
	}
	s := &session{handle: uintptr(handle)}
	c.sessions[address] = s
	// These are the defaults, which a vendor's settings can change. A resource that lacks them has no need of them.
	c.vi.setAttribute.Call(s.handle, attributeSendEnd, 1)
	c.vi.setAttribute.Call(s.handle, attributeEndCharacter, 0)
	return s, nil
}

func (c *client) Release(address int) {
	if s, open := c.sessions[address]; open {
		c.vi.close.Call(s.handle)
		delete(c.sessions, address)
	}
}

func (c *client) Transfer(s *session, request controller.Request) (response controller.Response, err error) {
	if s.limit != request.Limit {
		status := c.vi.setAttribute.Call(s.handle, attributeTimeout, uintptr(request.Limit.Milliseconds()))
		if err := errorOf(status); err != nil {
			return response, err
		}
		s.limit = request.Limit
	}
	var count uint32
	var status int32
	switch data := request.Data; request.Operation {
	case controller.Write:
		status = c.vi.write.Call(
			s.handle, uintptr(unsafe.Pointer(&data[0])), uintptr(len(data)), uintptr(unsafe.Pointer(&count)))
		if status >= 0 && int(count) < len(data) {
			return response, fmt.Errorf("%w: the message was cut", controller.ErrBus)
		}
	case controller.Read:
		status = c.vi.read.Call(
			s.handle, uintptr(unsafe.Pointer(&c.buffer[0])), controller.ReadSize, uintptr(unsafe.Pointer(&count)))
		response.Data = slices.Clone(c.buffer[:min(count, controller.ReadSize)])
		response.Ended = status >= 0 && status != bufferFull
	case controller.Poll:
		var statusByte uint16
		if status = c.vi.readSTB.Call(s.handle, uintptr(unsafe.Pointer(&statusByte))); status >= 0 {
			response.Data = []byte{byte(statusByte)}
		}
	case controller.Clear:
		status = c.vi.clear.Call(s.handle)
	case controller.Local:
		status = c.vi.gpibControlREN.Call(s.handle, addressLocal)
	}
	return response, errorOf(status)
}
