package simulator

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/vtstation/vtstation/configs"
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

// faultKind either spoils one reply or starts a condition.
type faultKind struct {
	name string
	// spoil reports whether the reply was one that it could spoil.
	spoil func(f *faults, reply *gpib.Reply, duration time.Duration) bool
	// start returns what ends the condition, if anything has to.
	start        func(b *Bench, fault configs.Fault) (end func())
	duration     time.Duration // if the station gives none; zero is for good
	instant      bool
	onInstrument bool
	onTerminal   bool
}

func faultKinds() []faultKind {
	return []faultKind{
		{name: "late", spoil: (*faults).delay, duration: 5 * time.Second},
		{name: "split", spoil: (*faults).split, duration: 300 * time.Millisecond},
		{name: "truncated", spoil: (*faults).truncate},
		{name: "garbled", spoil: (*faults).garble},
		{name: "digit", spoil: (*faults).changeDigit},
		{name: "stale", spoil: (*faults).repeatLast},
		{name: "nul", spoil: (*faults).insertNULs},
		{name: "lost-poll", spoil: (*faults).losePoll},
		{name: "restart", start: (*Bench).restartAdapter, instant: true},
		{name: "unplug", start: (*Bench).unplug},
		{name: "power-off", start: func(b *Bench, f configs.Fault) func() { return b.target(f).switchOff() }, onInstrument: true},
		{name: "busy", start: (*Bench).stick, onInstrument: true},
		{name: "calibration", start: func(b *Bench, f configs.Fault) func() { return b.target(f).stall() }, duration: 45 * time.Second, onInstrument: true},
		{name: "interlock", start: (*Bench).openInterlock},
		{name: "lifted-probe", start: (*Bench).liftProbe, onTerminal: true},
		{name: "oscillation", start: (*Bench).oscillate, onTerminal: true},
	}
}

// FaultKinds returns the kinds of fault that a station can ask for.
func FaultKinds() []string {
	var names []string
	for _, kind := range faultKinds() {
		names = append(names, kind.name)
	}
	return names
}

func kindNamed(name string) faultKind { return faultKinds()[slices.Index(FaultKinds(), name)] }

type appointment struct {
	at time.Duration
	do func()
}

// faults is the state of a bench's faults.
type faults struct {
	random     *rand.Rand
	byExchange []configs.Fault // yet to strike, in order
	agenda     []appointment   // in order
	timer      *clock.Timer
	armed      []configs.Fault // waiting for a reply
	lastReply  []byte
	struck     []Strike

	lineLost      bool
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
	slices.SortStableFunc(b.faults.byExchange, func(x, y configs.Fault) int { return cmp.Compare(x.Exchange, y.Exchange) })
}

func (b *Bench) schedule(after time.Duration, do func()) {
	f, at := &b.faults, b.clock.After(after)
	place, _ := slices.BinarySearchFunc(f.agenda, at+1, func(a appointment, t time.Duration) int { return cmp.Compare(a.at, t) })
	f.agenda = slices.Insert(f.agenda, place, appointment{at, do})
	b.awaitAgenda()
}

func (b *Bench) awaitAgenda() {
	if f := &b.faults; len(f.agenda) > 0 {
		f.timer.Wait(f.agenda[0].at-b.clock.Now(), func() {
			do := f.agenda[0].do
			f.agenda = f.agenda[1:]
			b.awaitAgenda()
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
	if kind.spoil != nil {
		b.faults.armed = append(b.faults.armed, fault)
		return
	}
	b.faults.struck = append(b.faults.struck, Strike{fault.Kind, b.exchanges})
	end := kind.start(b, fault)
	if duration := cmp.Or(clock.Seconds(fault.Duration), kind.duration); end != nil && duration > 0 {
		b.schedule(duration, end)
	}
}

// tamper lets each armed fault have a go at a reply.
func (b *Bench) tamper(reply gpib.Reply) gpib.Reply {
	f, original := &b.faults, reply.Data
	f.armed = slices.DeleteFunc(f.armed, func(fault configs.Fault) bool {
		if len(reply.Data) == 0 || fault.Instrument != "" && reply.From != &b.target(fault).Socket {
			return false
		}
		kind := kindNamed(fault.Kind)
		reply.Data = slices.Clone(reply.Data)
		spoiled := kind.spoil(f, &reply, cmp.Or(clock.Seconds(fault.Duration), kind.duration))
		if spoiled {
			f.struck = append(f.struck, Strike{fault.Kind, b.exchanges})
		}
		return spoiled
	})
	f.lastReply = original
	reply.PauseAt = min(reply.PauseAt, len(reply.Data))
	return reply
}

func (b *Bench) target(fault configs.Fault) *instrument {
	at := slices.IndexFunc(b.instruments, func(i *instrument) bool { return i.role == fault.Instrument })
	return b.instruments[max(at, 0)]
}

func (b *Bench) restartAdapter(configs.Fault) func() {
	b.faults.lineLost = true
	b.adapter.Restart()
	return nil
}

func (b *Bench) unplug(configs.Fault) func() {
	f := &b.faults
	f.lineLost, f.lastUnplugged = true, b.connection
	f.unplugged++
	b.connection++
	b.adapter.Unplug()
	return func() { f.unplugged-- }
}

// stick leaves an instrument busy. With no duration, a device clear frees it.
func (b *Bench) stick(fault configs.Fault) func() {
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
	b.instruments[0].interlock()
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
	b.rig.Oscillating[terminalOf(fault)] = true
	return func() { b.rig.Oscillating[terminalOf(fault)] = false }
}
