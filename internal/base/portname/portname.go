// Package portname reads the ways in which a port is written, VISA resource strings among them.
package portname

import (
	"cmp"
	"net"
	"regexp"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/textfile"
)

// Kind is the link that a port is for.
type Kind int

const (
	Adapter   Kind = iota // a Prologix or AR488, on a serial port or a TCP socket
	Direct                // one instrument on a serial port or a TCP socket
	VXI11                 // a LAN/GPIB gateway, or a LAN instrument
	VISA                  // a board or one resource of the installed VISA library
	LinuxGPIB             // a board of linux-gpib
)

const (
	// HighestAddress is the last GPIB address of an instrument. The first is 1.
	HighestAddress = 30

	scpiSocket     = "5025"
	portMapper     = "111"
	usualInterface = "gpib0"
	lanInstrument  = "inst0"

	forms = "give a serial port such as /dev/ttyUSB0 or COM3, host:1234 for a Prologix Ethernet adapter, " +
		"vxi11://HOST for a LAN/GPIB gateway, visa://GPIB0 for a VISA board, or a VISA resource"
)

// Port is a port that has been read. Less its address, it is equal for all the instruments on one link.
type Port struct {
	Kind Kind
	// Where is a serial port, a host:port, a VISA board or resource, or the number of a linux-gpib board.
	Where string
	// Interface is a VXI-11 gateway's name for its bus, or a LAN instrument's for itself. It is empty if not given.
	Interface string
	// Address is the GPIB address that a resource string names, or 0.
	Address int
}

var (
	serialName = regexp.MustCompile(`^(tty(USB|ACM|S)\d+|cu\..+)$`)
	hostName   = regexp.MustCompile(`^([\w.-]+|\[[\w:.%]+\])$`)
	board      = regexp.MustCompile(`^(?i)GPIB(\d{0,3})$`)
	deviceName = regexp.MustCompile(`^([A-Za-z]\w{0,31})(?:,(\d+))?$`)
)

// Parse reads a port. Its error is a [badinput.Error] with no position.
func Parse(text string) (Port, error) { return ParseAt(text, badinput.Position{}) }

// ParseAt reads a port from a file.
func ParseAt(text string, at badinput.Position) (Port, error) {
	var port Port
	var ok bool
	scheme, rest, hasScheme := strings.Cut(text, "://")
	switch _, notNumber := strconv.Atoi(text); {
	case text == "", textfile.Printable(text) != text, notNumber == nil:
	case hasScheme:
		port, ok = parseURL(strings.ToLower(scheme), rest)
	case net.ParseIP(text) != nil:
		return Port{}, at.Errorf("%q has no TCP port", text).
			WithFix("write %s, or vxi11://HOST for a LAN/GPIB gateway", net.JoinHostPort(text, "1234"))
	case secondaryAddress.MatchString(text):
		return Port{}, at.Errorf("%q has a secondary address, which none of the instruments uses", text).
			WithFix("leave it out")
	case strings.Contains(text, "::") && !strings.HasPrefix(text, "["):
		port, ok = parseResource(text)
	case serialName.MatchString(text):
		return Port{}, at.Errorf("%q is not a full path", text).WithFix("write /dev/%s", text)
	case strings.ContainsAny(text, `/\`), !strings.Contains(text, ":"):
		port, ok = Port{Where: text}, true
	default:
		port, ok = parseSocket(text)
	}
	if !ok {
		return Port{}, at.Errorf("%q is not a port", text).WithFix(forms)
	}
	return port, nil
}

func parseURL(scheme, rest string) (Port, bool) {
	switch scheme {
	case "vxi11":
		host, name, _ := strings.Cut(rest, "/")
		if hostName.MatchString(host) {
			host += ":" + portMapper
		}
		return parseVXI11(host, name)
	case "socket":
		port, ok := parseSocket(rest)
		port.Kind = Direct
		return port, ok
	case "visa":
		if match := board.FindStringSubmatch(rest); match != nil {
			return Port{Kind: VISA, Where: "GPIB" + cmp.Or(match[1], "0")}, true
		}
		// A serial port or a socket has no end of message and no device clear, which the library's link needs.
		if gpibResource.MatchString(rest) || serialResource.MatchString(rest) || socketResource.MatchString(rest) {
			return parseResource(rest)
		}
		return Port{Kind: VISA, Where: rest}, rest != "" && !strings.HasPrefix(strings.ToUpper(rest), "GPIB")
	case "linux-gpib":
		number, err := strconv.ParseUint(rest, 10, 4)
		return Port{Kind: LinuxGPIB, Where: strconv.FormatUint(number, 10)}, err == nil
	}
	return Port{}, false
}

func parseSocket(text string) (Port, bool) {
	host, service, err := net.SplitHostPort(text)
	number, notNumber := strconv.ParseUint(service, 10, 16)
	port := Port{Where: text}
	if service == scpiSocket {
		port.Kind = Direct
	}
	return port, err == nil && host != "" && notNumber == nil && number != 0
}

// parseVXI11 reads the host:port of a port mapper, and a name such as gpib0, gpib0,17 or inst0, which may be empty.
func parseVXI11(mapper, name string) (Port, bool) {
	port := Port{Kind: VXI11, Where: mapper}
	if _, ok := parseSocket(mapper); !ok || name == "" {
		return port, ok
	}
	match := deviceName.FindStringSubmatch(name)
	if match == nil {
		return port, false
	}
	if !strings.EqualFold(match[1], usualInterface) {
		port.Interface = match[1]
	}
	if match[2] == "" {
		return port, true
	}
	return port.at(match[2])
}

func (p Port) at(address string) (Port, bool) {
	p.Address, _ = strconv.Atoi(address)
	return p, p.Address >= 1 && p.Address <= HighestAddress
}

// Alone reports whether the port leads to one instrument, and not to a bus with addresses.
func (p Port) Alone() bool {
	switch p.Kind {
	case Direct:
		return true
	case VXI11:
		return strings.HasPrefix(strings.ToLower(p.Interface), "inst")
	case VISA:
		return !board.MatchString(p.Where)
	}
	return false
}

// Link returns the link of the instrument at an address of this port. One with no address is alone on it, if it can be.
func (p Port) Link(address int) Port {
	switch {
	case address != 0:
	case p.Kind == Adapter:
		p.Kind = Direct
	case p.Kind == VXI11 && p.Interface == "":
		p.Interface = lanInstrument
	}
	p.Address = 0
	return p
}

// Name is what a VXI-11 server calls the bus or the instrument.
func (p Port) Name() string { return cmp.Or(p.Interface, usualInterface) }

// LockName is what must be locked to have the link to oneself.
func (p Port) LockName() string {
	if p.Kind == VISA || p.Kind == LinuxGPIB {
		return p.String()
	}
	return p.Where
}

// String writes the port, less its address, in a form that [Parse] reads.
func (p Port) String() string {
	switch p.Kind {
	case Direct:
		if socket, ok := parseSocket(p.Where); ok && socket.Kind != Direct && !strings.ContainsAny(p.Where, `/\`) {
			return "socket://" + p.Where
		}
	case VXI11:
		return strings.TrimSuffix("vxi11://"+strings.TrimSuffix(p.Where, ":"+portMapper)+"/"+p.Interface, "/")
	case VISA:
		return "visa://" + p.Where
	case LinuxGPIB:
		return "linux-gpib://" + p.Where
	}
	return p.Where
}
