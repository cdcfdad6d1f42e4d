package portname

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
)

// These are the forms of VISA resource string, as PyVISA reads them.
// A host may be followed by a comma and the port of its port mapper, as in PyVISA-py.
const (
	lanHost    = `^(?i)TCPIP\d*::([\w.-]+|\[[\w:.%]+\])`
	usbDevice  = `USB\d*::[^:]+::[^:]+::[^:]+(::\d+)?`
	instrument = `(?:::INSTR)?$`
)

var (
	gpibResource     = regexp.MustCompile(`^(?i)GPIB(\d{0,3})::(?:(\d+)(?:::INSTR)?|INTFC)$`)
	serialResource   = regexp.MustCompile(`^(?i)ASRL(.+)::INSTR$`)
	socketResource   = regexp.MustCompile(lanHost + `::(\d+)::SOCKET$`)
	vxi11Resource    = regexp.MustCompile(lanHost + `(?:,(\d+))?(?:::([^:]+))??` + instrument)
	libraryResource  = regexp.MustCompile(`^(?i)(` + usbDevice + `|TCPIP\d*::.+::hislip\d[^:]*)` + instrument)
	secondaryAddress = regexp.MustCompile(`^(?i)(GPIB\d*::\d+::\d+|TCPIP.*::\w+,\d+,\d+)` + instrument)
)

// parseResource gives a resource to the VISA library only where no link of vtstation's own can reach it.
func parseResource(text string) (Port, bool) {
	if match := gpibResource.FindStringSubmatch(text); match != nil {
		port := Port{Kind: VISA, Where: "GPIB" + cmp.Or(match[1], "0")}
		if match[2] == "" {
			return port, true
		}
		return port.at(match[2])
	}
	if match := serialResource.FindStringSubmatch(text); match != nil {
		name := match[1]
		if _, err := strconv.ParseUint(name, 10, 16); err == nil {
			name = "COM" + name
		}
		return Port{Where: name}, strings.ContainsAny(name, `/\`) || !strings.Contains(name, ":")
	}
	if match := socketResource.FindStringSubmatch(text); match != nil {
		return parseSocket(match[1] + ":" + match[2])
	}
	if libraryResource.MatchString(text) {
		return Port{Kind: VISA, Where: text}, true
	}
	if match := vxi11Resource.FindStringSubmatch(text); match != nil {
		return parseVXI11(match[1]+":"+cmp.Or(match[2], portMapper), cmp.Or(match[3], lanInstrument))
	}
	return Port{}, false
}
