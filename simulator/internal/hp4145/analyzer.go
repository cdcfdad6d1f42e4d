// Package hp4145 imitates the HP 4145A and 4145B, and the 4156C's emulation of them.
package hp4145

import (
	"errors"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/chassis"
	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
)

const modelB = "4145B"

// The bits of the status byte.
const (
	statusReady     = 1
	statusSyntax    = 2
	statusEnd       = 4
	statusIllegal   = 8
	statusBusy      = 16
	statusService   = 64
	statusEmergency = 128
	statusLidOpen   = statusEmergency | 2
)

const (
	clearTime    = 1500 * time.Millisecond
	selfTestTime = 5 * time.Second
	// maxReplies only bounds memory.
	maxReplies = 64
)

// The instrument tells the host no more than which of these it was, or that the lid is open.
var (
	errSyntax  = errors.New("syntax error")
	errIllegal = errors.New("illegal program")
)

// switches are the settings that no command is known to change.
type switches struct {
	model         string
	lineDelimited bool // CR LF between values, in place of a comma
	noEOI         bool
	emulated      bool // this is a 4156C in its 4145 language
}

// Analyzer is one 4145A. It is a gpib.Device.
type Analyzer struct {
	hardware *analog.Analyzer
	timer    *clock.Timer
	switches switches
	quirks   quirk.Set
	leave    func()

	scanner   scanner
	executing bool
	// lineHasChannel is set once the present line has defined a channel.
	lineHasChannel bool
	page           string
	setup          setup
	data           map[string][]value
	sweeping       bool

	replies        [][]byte
	status         byte
	serviceOnReady bool
}

// New starts the language on some hardware. leave is nil for a 4145A. For a 4156C it is what *RST does.
func New(hardware *analog.Analyzer, parts chassis.Parts, leave func()) *Analyzer {
	s := parts.Settings
	a := &Analyzer{
		hardware: hardware,
		timer:    parts.Parser,
		switches: switches{
			model: parts.Model, lineDelimited: s.Delimiter == "crlf", noEOI: s.NoEOI, emulated: leave != nil,
		},
		quirks: s.Quirks,
		leave:  leave,
	}
	a.reset()
	hardware.SwitchOff(analog.Open)
	return a
}

func (a *Analyzer) reset() {
	a.timer.Stop()
	a.hardware.Abort()
	a.hardware.Integration = analog.DefaultIntegration()
	*a = Analyzer{
		hardware: a.hardware,
		timer:    a.timer,
		switches: a.switches,
		quirks:   a.quirks,
		leave:    a.leave,
		setup:    defaultSetup(),
	}
}

// Clear discards the set-up and switches the outputs off. The bus is held off meanwhile.
func (a *Analyzer) Clear() {
	keep := a.quirks.Has(quirk.ClearKeepsBias) && !a.sweeping
	a.reset()
	if !keep {
		a.hardware.SwitchOff(analog.Open)
	}
	a.executing = true
	a.timer.Work(clearTime, a.release)
}

// Trigger does nothing: the analyzer is not known to act on it.
func (a *Analyzer) Trigger() {}

// Ready is false while a command is carried out.
func (a *Analyzer) Ready() bool { return !a.executing && !a.timer.Held() }

func (a *Analyzer) release() { a.executing = false }

// Talk shows the oldest unread reply.
func (a *Analyzer) Talk(bool) (data []byte, eoi bool) {
	if len(a.replies) == 0 || a.timer.Held() {
		return nil, false
	}
	return a.replies[0], !a.switches.noEOI
}

// Sent removes what the bus has taken.
func (a *Analyzer) Sent(n int) {
	a.status &^= statusReady
	a.replies[0] = a.replies[0][n:]
	if len(a.replies[0]) == 0 {
		a.replies = a.replies[1:]
	}
}

func (a *Analyzer) reply(text []byte) error {
	if len(a.replies) == maxReplies {
		return errIllegal
	}
	a.replies = append(a.replies, append(text, '\r', '\n'))
	return nil
}

// Poll returns the status byte, and clears all of it but the busy bit.
func (a *Analyzer) Poll() byte {
	status := a.status
	if a.hardware.Running() || a.timer.Held() {
		status |= statusBusy
	}
	a.status = 0
	return status
}

// Requesting reports whether the analyzer asserts SRQ.
func (a *Analyzer) Requesting() bool { return a.status&statusService != 0 }

func (a *Analyzer) dataReady() {
	a.status |= statusReady
	if a.serviceOnReady {
		a.status |= statusService
	}
}

func (a *Analyzer) report(err error) {
	switch {
	case err == nil:
	case errors.Is(err, errSyntax):
		a.status |= statusService | statusSyntax
	case errors.Is(err, analog.ErrInterlock):
		a.status |= statusService | statusLidOpen
	default:
		a.status |= statusService | statusIllegal
	}
}

// InterlockOpened shuts the outputs down if the lid has opened on a dangerous voltage.
func (a *Analyzer) InterlockOpened() {
	if a.hardware.Tripped() {
		a.hardware.Abort()
		a.hardware.SwitchOff(analog.Open)
		a.sweeping = false
		a.executing = a.timer.Pending()
		a.report(analog.ErrInterlock)
	}
}
