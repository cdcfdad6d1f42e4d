package gpib

import (
	"strings"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
)

const (
	escape = 27

	ar488Line = 128
	// prologixLine is unconfirmed; it only bounds memory.
	prologixLine = 64 << 10

	prologixRestart = 5 * time.Second
	ar488Restart    = time.Second
)

// Hooks connect the adapter to the rest of the simulator.
type Hooks struct {
	// Exchange runs for each line from the host. If it returns false the line is lost.
	Exchange func(operator bool) bool
	// Corrupt applies the faults to a reply.
	Corrupt func(Reply) Reply
	// Operate carries out the words after "++operator".
	Operate func(request string) error
}

func (h Hooks) operatorAnswer(request string) string {
	if err := h.Operate(request); err != nil {
		return "error: " + strings.Join(strings.Fields(err.Error()), " ")
	}
	return "ok"
}

// Adapter is the controller of the bus, between it and the host's serial port.
type Adapter struct {
	// EEPROMWrites counts the times that settings were saved.
	EEPROMWrites int
	// Dropped counts bytes lost to a full buffer or to an instrument that held off the bus too long.
	Dropped int
	// RemoteDrops counts the times that ++mode has dropped the REN line.
	RemoteDrops int
	// Latency is how long the USB chip holds back a packet that is not full. Zero is no longer than a frame.
	Latency time.Duration

	ar488     bool
	quirks    quirk.Set
	cutsReads bool
	clock     *clock.Clock
	timer     *clock.Timer
	hooks     Hooks
	bus       bus

	settings, saved settings
	saving          bool
	deafUntil       time.Duration

	inbound  []timedByte
	outbound []packet
	unread   int
	usb      usbBuffer
	line     line

	busy, reading bool
	transferTime  time.Duration // transfer time not yet waited out
	awaited       func() bool
	then          func()
}

// line is the host's line so far.
type line struct {
	data    []byte
	length  int // of what the host sent
	pluses  int // unescaped, at its start
	escaped bool
	unheard bool // it began while the adapter was deaf
}

func (l *line) isCommand() bool { return l.pluses == 2 }

// New returns an adapter that has been plugged in for some time.
func New(c *clock.Clock, ar488 bool, quirks quirk.Set, sockets []*Socket, hooks Hooks) *Adapter {
	a := &Adapter{
		ar488:  ar488,
		quirks: quirks,
		clock:  c,
		timer:  c.NewTimer(),
		hooks:  hooks,
		bus:    sockets,
		saving: !ar488,
	}
	a.cutsReads = !ar488 && quirks.Has(quirk.InputCutsRead)
	a.saved = factorySettings(ar488)
	a.settings = a.saved
	c.AfterEach = a.wake
	return a
}

// Open is the host opening the port. An AR488 with a bootloader restarts.
func (a *Adapter) Open() {
	a.Discard()
	if a.ar488 && !a.quirks.Has(quirk.NativeUSB) {
		a.inbound = nil
		a.Restart()
	}
}

// Discard forgets what no host has read.
func (a *Adapter) Discard() {
	a.outbound = nil
	a.unread = 0
	a.usb = usbBuffer{}
}

// Restart loses the unsaved settings and the work in hand, and leaves the adapter deaf for a while.
func (a *Adapter) Restart() {
	deaf := prologixRestart
	if a.ar488 {
		deaf = ar488Restart
		if a.quirks.Has(quirk.SlowStart) {
			deaf *= 2
		}
	}
	a.reset()
	a.deafUntil = a.clock.After(deaf)
	a.listenToHost()
}

// Unplug takes the adapter's power away, and with it everything on the serial line.
func (a *Adapter) Unplug() {
	a.inbound = nil
	a.Discard()
	a.reset()
}

func (a *Adapter) reset() {
	a.timer.Stop()
	a.settings, a.saving = a.saved, !a.ar488
	a.line = line{}
	a.busy, a.reading = false, false
	a.awaited = nil
	a.transferTime = 0
}

// listenToHost waits for the next byte that the adapter would act on.
func (a *Adapter) listenToHost() {
	if len(a.inbound) == 0 {
		a.inbound = nil // This frees the memory of a burst.
		return
	}
	last := 0
	for last < len(a.inbound)-1 && !isLineEnd(a.inbound[last].value) && a.line.length+last+1 < ar488Line {
		last++
	}
	a.timer.Wait(a.inbound[last].at-a.clock.Now(), a.takeInput)
}

func isLineEnd(b byte) bool { return b == '\r' || b == '\n' }

func (a *Adapter) takeInput() {
	for !a.busy && len(a.inbound) > 0 && a.inbound[0].at <= a.clock.Now() {
		next := a.inbound[0]
		a.inbound = a.inbound[1:]
		a.take(next)
	}
	if !a.busy {
		a.listenToHost()
	}
}

func (a *Adapter) take(b timedByte) {
	l := &a.line
	if l.length == 0 {
		l.unheard = b.at < a.deafUntil
	}
	switch {
	case l.escaped:
		l.escaped = false
	case b.value == escape:
		l.escaped = true
		l.length++
		return
	case isLineEnd(b.value):
		a.endLine()
		return
	case b.value == '+':
		if l.pluses == l.length && l.pluses < 2 {
			l.pluses++
		}
		if !a.ar488 && !l.isCommand() {
			l.length++
			return // A Prologix discards an unescaped plus.
		}
	}
	l.length++
	a.store(b.value)
}

func (a *Adapter) store(value byte) {
	l := &a.line
	if len(l.data) >= prologixLine {
		a.Dropped++
		return
	}
	l.data = append(l.data, value)
	if a.ar488 && len(l.data) == ar488Line && !l.isCommand() && !l.unheard {
		piece := l.data
		l.data = nil
		a.busy = true
		a.write(piece)
	}
}

func (a *Adapter) endLine() {
	l := a.line
	a.line = line{}
	if l.length == 0 {
		return
	}
	var word, rest string
	if l.isCommand() {
		word, rest, _ = strings.Cut(strings.TrimLeft(string(l.data), "+"), " ")
		word, rest = strings.ToLower(word), strings.TrimSpace(rest)
	}
	operator := word == "operator"
	if !a.hooks.Exchange(operator) || l.unheard && !operator {
		return
	}
	a.busy = true
	if a.settings.verbose == 1 && !operator {
		a.transmit(append(l.data, "\r\n"...), 0)
	}
	switch {
	case operator:
		a.operate(rest)
	case l.isCommand():
		a.command(word, rest)
	default:
		a.write(l.data)
	}
}

// operate answers the simulator's own channel, which no fault touches.
func (a *Adapter) operate(request string) {
	a.transmit([]byte(a.hooks.operatorAnswer(request)+"\r\n"), 0)
	a.afterTransfers(a.resumeInput)
}

// finish ends the work on a line.
func (a *Adapter) finish() {
	a.reading, a.awaited = false, nil
	if a.settings.verbose == 1 {
		a.transmit([]byte("> "), 0)
	}
	a.afterTransfers(a.resumeInput)
}

func (a *Adapter) resumeInput() {
	a.busy = false
	a.dropOverrun()
	a.listenToHost()
}

// afterTransfers waits out the transfers made so far.
func (a *Adapter) afterTransfers(then func()) {
	transferTime := a.transferTime
	a.transferTime = 0
	a.timer.Work(transferTime, then)
}

// await calls then once the condition holds, or expired after the read time-out.
func (a *Adapter) await(condition func() bool, then, expired func()) {
	if condition() {
		then()
		return
	}
	a.awaited, a.then = condition, then
	a.timer.Wait(time.Duration(a.settings.timeout)*time.Millisecond, func() {
		a.awaited = nil
		expired()
	})
}

// wake looks again at whatever the adapter is waiting for.
func (a *Adapter) wake() {
	switch {
	case a.awaited != nil && a.awaited():
		a.awaited = nil
		a.timer.Stop()
		a.then()
	case a.ar488 && a.Idle() && a.clock.Now() >= a.deafUntil:
		a.actUnasked()
	}
}

// actUnasked does what an AR488 can be set to do unasked.
func (a *Adapter) actUnasked() {
	if a.settings.srqAuto == 1 {
		for _, s := range a.bus {
			if !s.Off && s.Requesting() {
				a.busy = true
				a.poll(s.Address)
				return
			}
		}
	}
	if a.settings.auto == autoContinuous {
		if data, _ := a.addressed().talk(false); len(data) > 0 {
			a.busy = true
			a.read(readEnd{eoi: true})
		}
	}
}
