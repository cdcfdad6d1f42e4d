package lan

import (
	"bytes"
	"errors"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/gpib"
)

const (
	flagWaitLock     = 1
	flagEnd          = 8
	flagEndCharacter = 0x80

	reasonSize         = 1
	reasonEndCharacter = 2
	reasonEnd          = 4

	// maxRead bounds one reply, whatever size a client asks for.
	maxRead = 1 << 20
)

// request is the arguments of any procedure of the core channel.
type request struct {
	link, flags, size, value uint32
	ioLimit, lockLimit       time.Duration
	data                     []byte
}

// field is one argument.
type field int

const (
	linkID field = iota
	flags
	ioLimit
	lockLimit
	size
	value // an end character, or a command
	data
	ignored
)

// procedure is one row of the specification.
type procedure struct {
	fields []field
	// results is how many words follow the error. They are all zero in a refusal.
	results int
	onBus   bool
	run     func(*Client, *link, request) results
}

const createLink, destroyLink, unlock, command = 10, 23, 19, 22

var generic = []field{linkID, flags, lockLimit, ioLimit}

var procedures = map[uint32]procedure{
	createLink:  {fields: []field{ignored, flags, lockLimit, data}},
	11:          {[]field{linkID, ioLimit, lockLimit, flags, data}, 1, true, (*Client).write},
	12:          {[]field{linkID, size, ioLimit, lockLimit, flags, value}, 2, true, (*Client).read},
	13:          {generic, 1, true, (*Client).readStatus},
	14:          {generic, 0, true, (*Client).trigger},
	15:          {generic, 0, true, (*Client).clear},
	16:          {generic, 0, true, (*Client).remote},
	17:          {generic, 0, true, (*Client).local},
	18:          {[]field{linkID, flags, lockLimit}, 0, false, (*Client).lock},
	unlock:      {[]field{linkID}, 0, false, (*Client).unlock},
	command:     {[]field{linkID, flags, ioLimit, lockLimit, value, ignored, ignored, data}, 1, false, (*Client).command},
	destroyLink: {[]field{linkID}, 0, false, (*Client).destroy},
}

func (p procedure) parse(a *arguments) (r request) {
	for _, f := range p.fields {
		switch f {
		case linkID:
			r.link = a.number()
		case flags:
			r.flags = a.number()
		case ioLimit:
			r.ioLimit = time.Duration(a.number()) * time.Millisecond
		case lockLimit:
			r.lockLimit = time.Duration(a.number()) * time.Millisecond
		case size:
			r.size = a.number()
		case value:
			r.value = a.number()
		case data:
			r.data = a.opaque()
		case ignored:
			a.number()
		}
	}
	return r
}

func (p procedure) refusal(code uint32) results {
	return append(numbers(code), make(results, word*p.results)...)
}

// core runs a procedure of the core channel.
func (c *Client) core(number uint32, a *arguments) (status uint32, _ results, _ error) {
	p, known := procedures[number]
	r := p.parse(a)
	switch {
	case !known:
		return noSuchProcedure, nil, nil
	case a.exhausted:
		return badArguments, nil, nil
	case number == createLink:
		return success, c.createLink(r), nil
	}
	if r.flags&flagWaitLock == 0 {
		r.lockLimit = 0
	}
	l := c.links[r.link]
	switch {
	case l == nil || l.owner != c:
		return success, p.refusal(invalidLink), nil
	case number != destroyLink && number != unlock && !c.awaitLock(l, r.lockLimit):
		return success, p.refusal(lockedByOther), nil
	case !p.onBus:
		return success, p.run(c, l, r), nil
	case l.address == theBus:
		return success, p.refusal(notSupported), nil
	}
	if answer := c.operate(l, number, r); answer != nil {
		return success, answer, nil
	}
	if !c.bus.Exchange() {
		return success, nil, ErrHangUp
	}
	if !c.wait(func() bool { return !c.busy }, r.ioLimit) {
		return success, p.refusal(ioTimeout), nil
	}
	c.busy = true
	defer func() { c.busy = false }()
	return success, p.run(c, l, r), nil
}

// operate answers a write to the simulator's operator and the read after it, which no fault touches.
func (c *Client) operate(l *link, number uint32, r request) results {
	const read = 12
	answer := l.answer
	l.answer = nil
	if number == read && answer != nil {
		return numbers(noError, reasonEnd).opaque(answer)
	}
	var is bool
	if l.answer, is = c.bus.Operate(r.data); is {
		return numbers(noError, uint32(len(r.data)))
	}
	return nil
}

func codeOf(err error) uint32 {
	switch {
	case err == nil:
		return noError
	case errors.Is(err, gpib.ErrTimeout):
		return ioTimeout
	}
	return ioError
}

func (c *Client) write(l *link, r request) results {
	if len(r.data) > signature {
		return numbers(parameterError, 0)
	}
	taken, err := c.bus.Write(c.wait, l.address, r.data, r.flags&flagEnd != 0, r.ioLimit)
	return numbers(codeOf(err), uint32(taken))
}

func (c *Client) read(l *link, r request) results {
	if c.inPollMode {
		return numbers(ioError, 0, 0)
	}
	var terminator []byte
	if r.flags&flagEndCharacter != 0 {
		terminator = []byte{byte(r.value)}
	}
	reply, eoi, err := c.bus.Read(c.wait, l.address, int(min(r.size, maxRead)), terminator, r.ioLimit)
	c.pause = reply.Pause
	reply.Data = reply.Data[:min(len(reply.Data), int(min(r.size, maxRead)))] // a fault may have added to it
	var reason uint32
	if len(reply.Data) == int(r.size) {
		reason |= reasonSize
	}
	if terminator != nil && bytes.HasSuffix(reply.Data, terminator) {
		reason |= reasonEndCharacter
	}
	if eoi {
		reason |= reasonEnd
	}
	return numbers(codeOf(err), reason).opaque(reply.Data)
}

func (c *Client) readStatus(l *link, r request) results {
	status, pause, err := c.bus.Poll(c.wait, l.address, r.ioLimit)
	c.pause = pause
	c.inPollMode = l.e2050 && errors.Is(err, gpib.ErrTimeout)
	return numbers(codeOf(err), uint32(status))
}

func (c *Client) trigger(l *link, _ request) results {
	c.bus.Trigger(c.wait, l.address)
	return numbers(noError)
}

func (c *Client) clear(l *link, _ request) results {
	c.bus.Clear(c.wait, l.address)
	return numbers(noError)
}

func (c *Client) remote(l *link, _ request) results {
	c.bus.SetRemote(c.wait, l.address, true)
	return numbers(noError)
}

func (c *Client) local(l *link, _ request) results {
	c.bus.SetRemote(c.wait, l.address, false)
	return numbers(noError)
}

func (*Client) lock(l *link, _ request) results {
	if l.locked {
		return numbers(lockedByOther)
	}
	l.locked = true
	return numbers(noError)
}

func (*Client) unlock(l *link, _ request) results {
	if !l.locked {
		return numbers(noLockHeld)
	}
	l.locked = false
	return numbers(noError)
}

// command takes bytes for the bus itself. Of those it acts only on the end of a serial poll.
func (c *Client) command(l *link, r request) results {
	const sendCommands, serialPollDisable = 0x020000, 0x19
	if l.address != theBus || r.value != sendCommands {
		return numbers(notSupported, 0)
	}
	c.inPollMode = c.inPollMode && bytes.IndexByte(r.data, serialPollDisable) < 0
	return numbers(noError).opaque(r.data)
}

func (c *Client) destroy(_ *link, r request) results {
	delete(c.links, r.link)
	return numbers(noError)
}
