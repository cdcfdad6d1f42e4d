package scpi

import (
	"bytes"
	"errors"
	"strings"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/clock"
)

const (
	// CommandTime is what an instrument takes to parse and act on one command, in any language.
	CommandTime = time.Millisecond

	// The buffers' true sizes are unknown; these only bound memory.
	inputBuffer  = 64 << 10
	outputBuffer = 1 << 20
)

// Dialect is how an instrument's present language treats messages.
type Dialect struct {
	Execute func(command string) error
	// Whole makes each message one command, semicolons and all.
	Whole bool
	// Queued lets unread replies wait their turn, where IEEE 488.2 discards them.
	Queued bool
	// CRLF ends each reply with a carriage return before its line feed.
	CRLF bool
	// Status, if set, gives the language's own bits of the status byte.
	Status func() int
}

// Port is an instrument's side of the IEEE 488.2 message exchange. It is most of a gpib.Device.
type Port struct {
	Dialect Dialect
	// Busy reports whether an operation is in progress, for *OPC and *WAI.
	Busy func() bool
	// AfterMessage, if set, runs when the last command of a message is done.
	AfterMessage func()
	Status

	timer    *clock.Timer
	partial  []byte
	overlong bool
	messages []string
	buffered int

	working  bool
	commands []string
	path     string
	blocked  func() bool
	resume   func() error

	reply     []byte
	answered  bool
	bare      bool
	output    [][]byte
	unread    int
	addressed bool
}

// NewPort returns the port of an instrument that has just been switched on.
func NewPort(timer *clock.Timer, errorQueue int) *Port {
	timer.Stop()
	return &Port{timer: timer, Status: Status{depth: errorQueue, events: eventPowerOn}}
}

// Ready is false while the input buffer is full.
func (p *Port) Ready() bool { return p.buffered < inputBuffer }

// Listen takes bytes up to the end of a message: a line feed, or EOI.
func (p *Port) Listen(data []byte, eoi bool) int {
	taken := len(data)
	if at := bytes.IndexByte(data, '\n'); at >= 0 {
		taken, eoi = at+1, true
	}
	p.addressed = false
	p.overlong = p.overlong || len(p.partial)+taken > inputBuffer
	if !p.overlong {
		p.partial = append(p.partial, data[:taken]...)
	}
	if !eoi {
		return taken
	}
	if message := strings.TrimSpace(string(p.partial)); p.overlong {
		p.Report(ErrTooMuch)
	} else if message != "" {
		p.Submit(message)
	}
	p.partial = p.partial[:0]
	p.overlong = false
	return taken
}

// Submit puts a whole message in the input buffer.
func (p *Port) Submit(message string) {
	p.messages = append(p.messages, message)
	p.buffered += len(message)
	if !p.working {
		p.beginMessage()
	}
}

func (p *Port) beginMessage() {
	p.working = len(p.messages) > 0
	if !p.working {
		return
	}
	message := p.messages[0]
	p.messages = p.messages[1:]
	p.buffered -= len(message)
	if len(p.output) > 0 && !p.Dialect.Queued {
		p.output, p.unread = nil, 0
		p.Report(errInterrupted)
	}
	message = strings.TrimSuffix(message, ";")
	p.commands, p.path = []string{message}, ""
	if !p.Dialect.Whole {
		p.commands = Split(message, ';')
	}
	p.timer.Work(CommandTime, p.executeNext)
}

func (p *Port) executeNext() {
	command := strings.TrimSpace(p.commands[0])
	p.commands = p.commands[1:]
	p.endCommand(p.Dialect.Execute(command))
}

// endCommand moves on from a command, unless it is waiting for something.
func (p *Port) endCommand(err error) {
	if failure, ok := errors.AsType[Error](err); ok {
		p.Report(failure)
		if failure.event() == eventCommand {
			p.commands = nil // The parser has lost its place.
		}
	}
	p.noteService()
	switch {
	case p.blocked != nil:
	case len(p.commands) > 0:
		p.timer.Work(CommandTime, p.executeNext)
	default:
		p.endMessage()
	}
}

func (p *Port) endMessage() {
	if p.answered {
		if p.Dialect.CRLF {
			p.reply = append(p.reply, '\r')
		}
		if !p.bare {
			p.reply = append(p.reply, '\n')
		}
		p.Queue(p.reply)
	}
	p.reply = nil
	p.answered, p.bare = false, false
	if p.AfterMessage != nil {
		p.AfterMessage()
	}
	p.beginMessage()
}

// Queue puts a whole message in the output buffer.
func (p *Port) Queue(message []byte) {
	if p.unread+len(message) > outputBuffer {
		p.Report(errDeadlocked)
		return
	}
	p.output = append(p.output, message)
	p.unread += len(message)
	p.noteService()
}

// Reply adds a query's answer to the reply to the present message.
func (p *Port) Reply(text string) {
	if len(p.reply) > outputBuffer {
		return // Queue will report the overflow.
	}
	if p.answered {
		p.reply = append(p.reply, ';')
	}
	p.reply = append(p.reply, text...)
	p.answered = true
}

// ReplyBare is Reply for an answer that ends in EOI alone.
func (p *Port) ReplyBare(text string) {
	p.Reply(text)
	p.bare = true
}

// Await holds up this command and all behind it until the condition holds, and then calls then.
// The instrument calls Wake whenever the condition may have changed.
func (p *Port) Await(condition func() bool, then func() error) error {
	if condition() {
		return then()
	}
	p.blocked, p.resume = condition, then
	return nil
}

// Pause holds up this command and all behind it for a time, which keeps its length at any speed.
func (p *Port) Pause(d time.Duration) error {
	over := false
	p.timer.Wait(d, func() {
		over = true
		p.Wake()
	})
	return p.Await(func() bool { return over }, func() error { return nil })
}

// AwaitIdle is Await for the end of the operation in progress.
func (p *Port) AwaitIdle(then func() error) error {
	return p.Await(func() bool { return !p.Busy() }, then)
}

// Wake looks again at what the parser and *OPC are waiting for.
func (p *Port) Wake() {
	if p.completing && !p.Busy() {
		p.completing = false
		p.events |= eventComplete
	}
	p.noteService()
	if p.blocked != nil && p.blocked() {
		p.blocked = nil
		p.endCommand(p.resume())
	}
}

// Talk shows the oldest unread reply. Being told to talk with no query in hand is an error.
func (p *Port) Talk(addressed bool) (data []byte, eoi bool) {
	p.addressed = p.addressed || addressed
	if len(p.output) > 0 {
		return p.output[0], true
	}
	if p.addressed && !p.working && !p.Dialect.Queued {
		p.addressed = false
		p.Report(errUnterminated)
	}
	return nil, false
}

// Sent removes what the bus has taken.
func (p *Port) Sent(n int) {
	p.addressed = false
	p.unread -= n
	p.output[0] = p.output[0][n:]
	if len(p.output[0]) == 0 {
		p.output = p.output[1:]
	}
	p.noteService()
}

// Clear empties both buffers and frees the parser. Settings, errors and operations in progress stay.
func (p *Port) Clear() {
	p.timer.Stop()
	p.completing = false
	*p = Port{Dialect: p.Dialect, Busy: p.Busy, AfterMessage: p.AfterMessage, Status: p.Status, timer: p.timer}
	if p.AfterMessage != nil {
		p.AfterMessage()
	}
}
