// Package k2600 imitates the two-channel models of Keithley's 2600B series.
//
// It follows the Series 2600B Reference Manual of June 2021, whose pages are cited by their titles. Messages are run
// by a real Lua interpreter. The trigger model, the factory scripts, TSP-Link and Lua's string library are left out.
package k2600

import (
	"bytes"
	"fmt"
	"strings"
	"sync"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/chassis"
	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/rig"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

// queueDepth only bounds memory: the true depth of the error queue is unknown.
const queueDepth = 100

// These are from "Error summary list".
var (
	errSyntax    = scpi.Error{Code: -285, Text: "Program syntax"}
	errRuntime   = scpi.Error{Code: -286, Text: "TSP Runtime error"}
	errMemory    = scpi.Error{Code: -225, Text: "Out of memory"}
	errIllegal   = scpi.Error{Code: -224, Text: "Illegal parameter value"}
	errOverflow  = scpi.Error{Code: -350, Text: "Queue overflow"}
	errInterlock = scpi.Error{Code: 802, Text: "OUTPUT blocked by interlock"}
	errTooBig    = scpi.Error{Code: 1101, Text: "Parameter too big"}
	errTooSmall  = scpi.Error{Code: 1102, Text: "Parameter too small"}
	errForRange  = scpi.Error{Code: 5005, Text: "Value too big for range"}
	errSafeArea  = scpi.Error{Code: 5007, Text: "Operation would exceed safe operating area of the instrument"}
)

// instrument is a whole 2600B. Its hardware outlasts a power cut, and its node does not.
type instrument struct {
	parts    chassis.Parts
	model    *model
	hardware *analog.Analyzer
	node     *node
}

// Build makes the model that the parts name.
func Build(parts chassis.Parts) (chassis.Instrument, error) {
	if s := parts.Settings; s.Language != "" || s.Delimiter != "" || s.NoEOI {
		at := badinput.Position(s.Position)
		return nil, at.Errorf("a %s has no language, delimiter or EOI switch", parts.Model).WithFix("remove them")
	}
	i := &instrument{parts: parts, model: modelNamed(parts.Model)}
	i.hardware = analog.New(&i.model.Model, parts)
	i.PowerOn()
	return i, nil
}

func (i *instrument) PowerOn() {
	i.hardware.Abort()
	n := &node{Port: scpi.NewPort(i.parts.Parser, queueDepth), model: i.model, hardware: i.hardware}
	n.sequencer = i.parts.Sequencer
	n.Busy = i.hardware.Running
	n.Dialect = scpi.Dialect{Execute: n.execute, Whole: true, Queued: true, Status: n.statusBits}
	n.AfterMessage = n.prompt
	n.channels = [2]channel{{node: n, unit: rig.SMU1}, {node: n, unit: rig.SMU2}}
	n.reset()
	n.startLua()
	i.node = n
	i.parts.Socket.Device = n
}

func (i *instrument) PowerOff() { i.hardware.SwitchOff(analog.Open) }

// InterlockOpened switches off each channel that needs the interlock.
func (i *instrument) InterlockOpened() {
	for c := range i.node.channels {
		i.node.channels[c].apply()
	}
}

// node is the instrument's processor. It is a gpib.Device.
type node struct {
	*scpi.Port
	model     *model
	hardware  *analog.Analyzer
	sequencer *clock.Timer
	channels  [2]channel
	interpreter

	errors []scpi.Error
	// These are attributes, and so numbers.
	prompts, showErrors, precision, dataFormat, byteOrder, screen float64

	start    []byte // of the message that is arriving
	answered bool   // a message has been carried out since the last prompt
}

// reset is the function reset(). It leaves the prompts and Lua's globals alone.
func (n *node) reset() {
	const defaultPrecision = 6
	n.precision, n.dataFormat, n.byteOrder = defaultPrecision, formatASCII, littleEndian
	for c := range n.channels {
		n.channels[c].reset()
	}
}

// Link returns the connection to the bus.
func (n *node) Link() *scpi.Port { return n.Port }

// Listen acts on the message abort as it arrives, since it must pass a script that is running.
func (n *node) Listen(data []byte, eoi bool) int {
	const enough = 16
	taken := n.Port.Listen(data, eoi)
	n.start = append(n.start, data[:min(taken, enough-len(n.start))]...)
	if taken > 0 && (data[taken-1] == '\n' || eoi && taken == len(data)) {
		if string(bytes.TrimSpace(n.start)) == "abort" {
			n.stopScript()
			n.Wake()
		}
		n.start = n.start[:0]
	}
	return taken
}

// Clear empties the queues and ends what holds them up. The settings and the outputs stay ("SDC").
func (n *node) Clear() {
	n.stopScript()
	n.start, n.answered = nil, false
	n.Port.Clear()
}

// Trigger does nothing, since there is no trigger model.
func (n *node) Trigger() {}

func (n *node) execute(message string) error {
	n.answered = true
	switch word, name, _ := strings.Cut(message, " "); {
	case message == "abort":
		n.loading = nil // That this ends the loading of a script is assumed.
	case n.loading != nil:
		return n.load(message)
	case word == "loadscript" || word == "loadandrunscript":
		n.loading = &script{name: strings.TrimSpace(name), run: word == "loadandrunscript"}
	case strings.HasPrefix(message, "*"):
		if strings.EqualFold(message, "*CLS") {
			n.errors = nil
		}
		return commonCommands().Execute(n, message)
	default:
		return n.run(message)
	}
	return nil
}

var commonCommands = sync.OnceValue(func() *scpi.Table[*node] {
	t := &scpi.Table[*node]{}
	t.AddCommon()
	t.Add("*IDN", scpi.Answer(func(n *node) string {
		return "Keithley Instruments Inc., Model " + n.model.name + ", 4000000, 3.2.2"
	}))
	t.Add("*RST", scpi.Action((*node).reset))
	t.Add("*TRG", scpi.Action((*node).Trigger))
	return t
})

// queue returns the error queue, with what the port has reported moved into it.
func (n *node) queue() []scpi.Error {
	for e := n.NextError(); e.Code != 0; e = n.NextError() {
		if len(n.errors) == queueDepth {
			n.errors[queueDepth-1] = errOverflow
		} else {
			n.errors = append(n.errors, e)
		}
	}
	return n.errors
}

func (n *node) statusBits() int {
	const errorAvailable = 4
	if len(n.queue()) > 0 {
		return errorAvailable
	}
	return 0
}

// prompt sends the errors and the prompt that follow a message, where a user has switched them on.
func (n *node) prompt() {
	if !n.answered {
		return
	}
	n.answered = false
	if n.showErrors != 0 {
		for _, e := range n.queue() {
			n.Queue(fmt.Appendf(nil, "%d, %s\n", e.Code, e.Text))
		}
		n.errors = nil
	}
	switch {
	case n.prompts == 0:
	case n.loading != nil:
		n.Queue([]byte(">>>>\n"))
	case len(n.queue()) > 0:
		n.Queue([]byte("TSP?\n"))
	default:
		n.Queue([]byte("TSP>\n"))
	}
}
