package simulator

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/simulator/internal/chassis"
	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/gpib"
	"github.com/vtstation/vtstation/simulator/internal/physics"
	"github.com/vtstation/vtstation/simulator/internal/rig"
)

// Strike is a fault that has taken effect.
type Strike struct {
	Kind     string
	Exchange int // the last line from the host by then
}

// faultKind either corrupts one reply or starts a condition.
type faultKind struct {
	name string
	// corrupt reports whether the reply was one that it could corrupt.
	corrupt func(f *faults, reply *gpib.Reply, duration time.Duration) bool
	// start returns what ends the condition, if anything has to.
	start        func(b *Bench, fault configs.Fault) (end func())
	duration     time.Duration // if the station gives none; zero is for good
	instant      bool
	onInstrument bool
	onTerminal   bool
	needs        string // the role of the instrument that has this fault, if only one can
}

func faultKinds() []faultKind {
	return []faultKind{
		{name: "late", corrupt: (*faults).delay, duration: 5 * time.Second},
		{name: "split", corrupt: (*faults).split, duration: 300 * time.Millisecond},
		{name: "truncated", corrupt: (*faults).truncate},
		{name: "garbled", corrupt: (*faults).garble},
		{name: "digit", corrupt: (*faults).changeDigit},
		{name: "stale", corrupt: (*faults).repeatLast},
		{name: "nul", corrupt: (*faults).insertNULs},
		{name: "lost-poll", corrupt: (*faults).losePoll},
		{name: "restart", start: (*Bench).restartAdapter, instant: true},
		{name: "unplug", start: (*Bench).unplug},
		{name: "power-off", start: (*Bench).cutPower, onInstrument: true},
		{name: "busy", start: (*Bench).hang, onInstrument: true},
		{name: "calibration", start: (*Bench).calibrate, duration: 45 * time.Second, onInstrument: true},
		{name: "interlock", start: (*Bench).openInterlock},
		{name: "lifted-probe", start: (*Bench).liftProbe, onTerminal: true},
		{name: "oscillation", start: (*Bench).oscillate, onTerminal: true},
		{name: "stalled-port", start: (*Bench).stallPort, duration: time.Minute},
	}
}

// FaultKinds returns the kinds of fault that any station can ask for.
func FaultKinds() []string { return namesOf(faultKinds()) }

func namesOf(kinds []faultKind) []string {
	var names []string
	for _, kind := range kinds {
		names = append(names, kind.name)
	}
	return names
}

func allFaultKinds() []faultKind { return append(faultKinds(), rackFaultKinds()...) }

func kindNamed(name string) faultKind {
	kinds := allFaultKinds()
	return kinds[slices.Index(namesOf(kinds), name)]
}

// event is something that a fault will do at a set time.
type event struct {
	at time.Duration
	do func()
}

// faults is the state of a bench's faults.
type faults struct {
	random     *rand.Rand
	byExchange []configs.Fault // yet to strike, in order
	events     []event         // in order
	timer      *clock.Timer
	waiting    []configs.Fault // waiting for a reply
	lastReply  []byte
	struck     []Strike

	lineLost      bool
	stalled       int // the faults that keep the port from taking input
	unplugged     int // the faults that keep it so
	lastUnplugged int // the connection that was open then
}

func (b *Bench) scheduleFaults(list []configs.Fault, random *rand.Rand) {
	b.faults = faults{random: random, timer: b.clock.NewTimer()}
	for _, fault := range list {
		switch {
		case fault.Exchange > 0:
			b.faults.byExchange = append(b.faults.byExchange, fault)
		case fault.Time > 0:
			b.schedule(clock.Seconds(fault.Time), func() { b.strike(fault) })
		default:
			b.strike(fault)
		}
	}
	slices.SortStableFunc(b.faults.byExchange, func(x, y configs.Fault) int {
		return cmp.Compare(x.Exchange, y.Exchange)
	})
}

func (b *Bench) schedule(after time.Duration, do func()) {
	f := &b.faults
	at := b.clock.After(after)
	// Events that are due at one time keep the order in which they were scheduled.
	place, _ := slices.BinarySearchFunc(f.events, at+1, func(e event, t time.Duration) int {
		return cmp.Compare(e.at, t)
	})
	f.events = slices.Insert(f.events, place, event{at, do})
	b.awaitEvents()
}

func (b *Bench) awaitEvents() {
	if f := &b.faults; len(f.events) > 0 {
		f.timer.Wait(f.events[0].at-b.clock.Now(), func() {
			do := f.events[0].do
			f.events = f.events[1:]
			b.awaitEvents()
			do()
		})
	}
}

// strikeAtExchange strikes with the faults that are due at this line, and reports whether the line survives.
func (b *Bench) strikeAtExchange() bool {
	f := &b.faults
	f.lineLost = false
	for len(f.byExchange) > 0 && f.byExchange[0].Exchange <= b.exchanges {
		fault := f.byExchange[0]
		f.byExchange = f.byExchange[1:]
		b.strike(fault)
	}
	return !f.lineLost
}

func (b *Bench) strike(fault configs.Fault) {
	kind := kindNamed(fault.Kind)
	if kind.corrupt != nil {
		b.faults.waiting = append(b.faults.waiting, fault)
		return
	}
	b.faults.struck = append(b.faults.struck, Strike{fault.Kind, b.exchanges})
	end := kind.start(b, fault)
	if duration := cmp.Or(clock.Seconds(fault.Duration), kind.duration); end != nil && duration > 0 {
		b.schedule(duration, end)
	}
}

// corruptReply applies the waiting faults to a reply. One that cannot change this reply waits for the next.
func (b *Bench) corruptReply(reply gpib.Reply) gpib.Reply {
	f := &b.faults
	original := reply.Data
	f.waiting = slices.DeleteFunc(f.waiting, func(fault configs.Fault) bool {
		if len(reply.Data) == 0 || fault.Instrument != "" && reply.From != &b.target(fault).Socket {
			return false
		}
		kind := kindNamed(fault.Kind)
		reply.Data = slices.Clone(reply.Data)
		corrupted := kind.corrupt(f, &reply, cmp.Or(clock.Seconds(fault.Duration), kind.duration))
		if corrupted {
			f.struck = append(f.struck, Strike{fault.Kind, b.exchanges})
		}
		return corrupted
	})
	f.lastReply = original
	reply.PauseAt = min(reply.PauseAt, len(reply.Data))
	return reply
}

func (b *Bench) target(fault configs.Fault) *instrument { return b.inRole(fault.Instrument) }

// inRole returns the instrument that has a role, or else the first.
func (b *Bench) inRole(role string) *instrument {
	at := slices.IndexFunc(b.instruments, func(i *instrument) bool { return i.role == role })
	return b.instruments[max(at, 0)]
}

func (b *Bench) restartAdapter(configs.Fault) func() {
	b.faults.lineLost = true
	b.adapter.Restart()
	b.network.dropAll()
	b.network.downUntil = b.clock.After(gatewayRestart)
	return nil
}

func (b *Bench) unplug(configs.Fault) func() {
	f := &b.faults
	f.lineLost = true
	f.lastUnplugged = b.connection
	f.unplugged++
	b.connection++
	b.adapter.Unplug()
	b.network.dropAll()
	return func() { f.unplugged-- }
}

func (b *Bench) stallPort(configs.Fault) func() {
	b.faults.stalled++
	return func() { b.faults.stalled-- }
}

func (b *Bench) cutPower(fault configs.Fault) func() { return b.target(fault).switchOff() }

func (b *Bench) calibrate(fault configs.Fault) func() { return b.target(fault).stall() }

// hang leaves an instrument busy. With no duration, a device clear frees it.
func (b *Bench) hang(fault configs.Fault) func() {
	i := b.target(fault)
	resume := i.stall()
	if fault.Duration > 0 {
		return resume
	}
	earlier := i.OnClear
	i.OnClear = func() {
		i.OnClear = nil
		resume()
		if earlier != nil {
			earlier()
		}
	}
	return nil
}

func (b *Bench) openInterlock(configs.Fault) func() {
	b.rig.InterlockOpen = true
	for _, i := range b.instruments {
		if box, watches := i.box.(chassis.Interlocked); watches {
			box.InterlockOpened()
		}
	}
	return func() { b.rig.InterlockOpen = false }
}

func terminalOf(fault configs.Fault) physics.Lead {
	terminal, _ := rig.TerminalNamed(cmp.Or(fault.Terminal, "drain"))
	return terminal
}

func (b *Bench) liftProbe(fault configs.Fault) func() {
	b.rig.Lift(terminalOf(fault), true)
	return func() { b.rig.Lift(terminalOf(fault), false) }
}

func (b *Bench) oscillate(fault configs.Fault) func() {
	b.rig.Oscillate(terminalOf(fault), true)
	return func() { b.rig.Oscillate(terminalOf(fault), false) }
}
