package lan

import (
	"maps"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/gpib"
)

const (
	mapperProgram, mapperVersion = 100000, 2
	coreProgram, coreVersion     = 0x0607AF, 1

	// signature is "vt" in ASCII. It is the upper half of each link's number, and the size of the largest write,
	// so that a host can tell that the bench is not real.
	signature = 0x7674
	// maxLinks is a guess at a gateway's limit. It is too few for a link to every address.
	maxLinks = 16
	// theBus is the address of a link to the bus itself.
	theBus = -1
)

// The errors of the core channel.
const (
	noError        = 0
	invalidLink    = 4
	parameterError = 5
	notSupported   = 8
	outOfResources = 9
	lockedByOther  = 11
	noLockHeld     = 12
	ioTimeout      = 15
	ioError        = 17
	invalidAddress = 21
)

// Gateway is a LAN/GPIB gateway, with its port mapper. Several clients may be connected at once.
type Gateway struct {
	bus *gpib.Controller
	// first is the address of the instrument that also answers as inst0.
	first int

	links    map[uint32]*link
	lastLink uint16
	busy     bool // the bus does one thing at a time
	// inPollMode is set when a poll through the name hpib has timed out. An E2050A's bus then reads nothing.
	inPollMode bool
}

// link is one client's way to one address.
type link struct {
	owner   *Client
	address int
	e2050   bool
	locked  bool
	answer  []byte // the operator's, not yet read
}

// NewGateway returns a gateway that has been switched on for some time.
func NewGateway(bus *gpib.Controller, first int) *Gateway {
	return &Gateway{bus: bus, first: first, links: map[uint32]*link{}}
}

// Client is one connection. The port mapper and the core channel share a TCP port.
type Client struct {
	*Gateway
	wait gpib.Wait
	port uint32
	// pause is how long a fault holds back the reply that is being made.
	pause time.Duration
}

// Connect accepts a connection at a TCP port.
func (g *Gateway) Connect(wait gpib.Wait, port int) *Client {
	return &Client{Gateway: g, wait: wait, port: uint32(port)}
}

// Close frees the client's links and locks. It switches no output off.
func (c *Client) Close() {
	maps.DeleteFunc(c.links, func(_ uint32, l *link) bool { return l.owner == c })
}

// Pending reports whether Serve has something to do.
func (*Client) Pending(input []byte) bool {
	_, used, err := nextCall(input)
	return used > 0 || err != nil
}

// Serve answers the first call of the input.
func (c *Client) Serve(input []byte) (used int, reply gpib.Reply, err error) {
	const call, rpcVersion = 0, 2
	record, used, err := nextCall(input)
	if err != nil {
		return 0, reply, err
	}
	a := &arguments{data: record}
	id, kind, rpc := a.number(), a.number(), a.number()
	program, version, procedure := a.number(), a.number(), a.number()
	for range 2 { // the credentials and the verifier
		a.number()
		a.opaque()
	}
	if kind != call || rpc != rpcVersion || a.exhausted {
		return 0, reply, ErrHangUp
	}
	c.pause = 0
	status, r, err := c.dispatch(program, version, procedure, a)
	return used, gpib.Reply{Data: frame(id, status, r), Pause: c.pause}, err
}

func (c *Client) dispatch(program, version, procedure uint32, a *arguments) (status uint32, r results, err error) {
	const ping, getPort, tcp = 0, 3, 6
	served, known := map[uint32]uint32{mapperProgram: mapperVersion, coreProgram: coreVersion}[program]
	switch {
	case !known:
		return noSuchProgram, nil, nil
	case version != served:
		return wrongVersion, numbers(served, served), nil
	case procedure == ping:
		return success, nil, nil
	case program == coreProgram:
		return c.core(procedure, a)
	case procedure != getPort:
		return noSuchProcedure, nil, nil
	}
	if wanted := [...]uint32{a.number(), a.number(), a.number()}; wanted == [...]uint32{coreProgram, coreVersion, tcp} {
		return success, numbers(c.port), nil
	}
	return success, numbers(0), nil
}

var deviceName = regexp.MustCompile(`^(gpib0|hpib)(?:,([12]?\d|30))?$`)

// createLink does not touch the bus, and so succeeds for an address at which there is nothing.
func (c *Client) createLink(r request) results {
	l := &link{owner: c, address: c.first}
	name := strings.ToLower(string(r.data))
	switch match := deviceName.FindStringSubmatch(name); {
	case len(c.links) >= maxLinks:
		return numbers(outOfResources, 0, 0, 0)
	case name == "inst0":
	case match == nil:
		return numbers(invalidAddress, 0, 0, 0)
	case match[2] == "":
		l.address = theBus
	default:
		l.address, _ = strconv.Atoi(match[2])
		l.e2050 = match[1] == "hpib"
	}
	if l.locked = r.flags != 0; l.locked && !c.awaitLock(l, r.lockLimit) {
		return numbers(lockedByOther, 0, 0, 0)
	}
	for c.lastLink++; c.links[signature<<16|uint32(c.lastLink)] != nil; {
		c.lastLink++
	}
	id := signature<<16 | uint32(c.lastLink)
	c.links[id] = l
	return numbers(noError, id, c.port, signature)
}

// awaitLock waits until no other link has the address locked.
func (c *Client) awaitLock(l *link, limit time.Duration) bool {
	return c.wait(func() bool {
		for _, other := range c.links {
			if other != l && other.locked && other.address == l.address {
				return false
			}
		}
		return true
	}, limit)
}
