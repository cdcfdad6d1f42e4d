// Package simulator is a measurement bench made of software: a GPIB adapter, a parameter analyzer and an
// LCR meter that take bytes and give bytes, all wired to one physical model of a transistor.
//
// Dial connects to it in the same process on a virtual clock, so that a measurement of any length is instant.
// Serve connects it to a terminal or socket on the real clock. docs/simulator.md describes what is imitated.
package simulator

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/gpib"
	"github.com/vtstation/vtstation/simulator/internal/physics"
	"github.com/vtstation/vtstation/simulator/internal/rig"
)

// prologixLatency is the default latency timer of the FTDI chip in a Prologix, on Linux and on Windows.
const prologixLatency = 16 * time.Millisecond

// Bench is one simulated station with a device under its probes. It is safe for concurrent use.
type Bench struct {
	mu      sync.Mutex
	clock   *clock.Clock
	epoch   time.Time
	rig     *rig.Rig
	adapter *gpib.Adapter
	network network
	// instruments has the analyzer first, if there is one.
	instruments []*instrument
	faults      faults

	exchanges int
	// connection counts the ports opened and the unpluggings. Only the latest port works.
	connection int
	// wallOrigin is when the timeline began by the wall clock. It is zero on the virtual clock.
	wallOrigin time.Time
}

// State is the truth about a bench, which no instrument would tell.
type State struct {
	// OutputsLive says whether any source is away from zero. The LCR meter's signal cannot be, and does not count.
	OutputsLive bool
	// PeakVoltage is the most that the device has had between two terminals, the meter's signal included.
	PeakVoltage float64
	// PeakCurrent is the most that has flowed at one terminal.
	PeakCurrent float64
	// PeakPower is the most that the device has dissipated.
	PeakPower float64
	// PeakStep is the largest jump of a forced voltage, the LCR meter's bias included.
	PeakStep float64
	// PeakSlew is the fastest change of a forced voltage, in volts a second: a step over the time since that source's
	// last step, which counts as 1 ms to 1 s.
	PeakSlew float64
	// MeterSignal is the LCR meter's level, in volts rms.
	MeterSignal float64
	// InstrumentTime is how long the instruments have spent measuring and timing stresses.
	InstrumentTime time.Duration
	// Exchanges counts the lines from the host.
	Exchanges int
	// EEPROMWrites counts the times that the adapter has saved its settings.
	EEPROMWrites int
	// DroppedBytes counts what the adapter has lost to a full buffer, or to an instrument that held off the bus.
	DroppedBytes int
	// Unplugged says whether the adapter is unplugged now.
	Unplugged bool
	// Stalled says whether the port is stalled now.
	Stalled bool
	// InRemote lists the instruments, as analyzer or lcr, whose front panels the bus has locked.
	InRemote []string
	// RemoteDrops counts the times that an AR488 has dropped the REN line because it was sent ++mode.
	RemoteDrops int
	// HotSwitches counts the commands that moved a relay of the switch matrix while a source was away from zero.
	HotSwitches int
	// Collisions counts the commands that left two of its inputs on one output.
	Collisions int
	// ClosedRelays is how many of its relays are closed now.
	ClosedRelays int
	// HeaterOn says whether the temperature controller's heater is switched on.
	HeaterOn bool
	// Temperature is the chuck's now, and PeakTemperature the highest so far. Both are zero without a controller.
	Temperature, PeakTemperature float64
	// Struck lists the faults that have taken effect, in order.
	Struck []Strike
}

// New builds the bench that a station describes. The seed fixes the noise, the details of faults and the errors
// of a realistic bench.
func New(station configs.Station, devices configs.DeviceFile, seed uint64) (*Bench, error) {
	settings := configs.Simulation{}
	if station.Simulation != nil {
		settings = *station.Simulation
	}
	if err := checkSettings(station, settings); err != nil {
		return nil, err
	}
	prober, err := physics.NewProber(devices)
	if err != nil {
		return nil, err
	}
	prober.StartNoise(randomStream(seed, deviceStream))
	b := &Bench{clock: clock.New(), epoch: time.Now().Round(0)}
	b.rig = rig.New(b.clock, prober, station, settings.Calibration)
	for _, place := range slots(station, settings) {
		if err := b.install(place, station, settings, seed); err != nil {
			return nil, err
		}
	}
	var sockets []*gpib.Socket
	for _, i := range b.instruments {
		sockets = append(sockets, &i.Socket)
	}
	hooks := gpib.Hooks{Exchange: b.exchange, Corrupt: b.corruptReply, Operate: b.operate}
	b.network = newNetwork(gpib.NewController(b.clock, sockets, hooks), sockets[0].Address)
	b.adapter = gpib.New(b.clock, settings.Adapter == "ar488", settings.Quirks, sockets, hooks)
	b.adapter.Latency = clock.Seconds(settings.Latency)
	if settings.Realistic && settings.Latency == 0 {
		b.adapter.Latency = prologixLatency
	}
	for _, line := range settings.LeftOver {
		if err := b.adapter.LeaveOver(line); err != nil {
			at := badinput.Position(settings.Position)
			return nil, at.Errorf("left_over: %v", err).WithFix("write a setting such as \"++auto 1\"")
		}
	}
	b.scheduleFaults(settings.Faults, randomStream(seed, faultStream))
	return b, nil
}

// Each user of random numbers has its own stream, so that a fault does not change the noise.
const (
	analyzerStream = 0x4156 + iota
	meterStream
	faultStream
	deviceStream
	matrixStream
	chuckStream
)

func randomStream(seed, stream uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, stream)) }

// State returns the truth about the bench now.
func (b *Bench) State() State {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.catchUp()
	b.rig.FollowChuck()
	var inRemote []string
	for _, i := range b.instruments {
		if i.Remote {
			inRemote = append(inRemote, i.role)
		}
	}
	return State{
		OutputsLive:     b.rig.Live(),
		PeakVoltage:     b.rig.PeakVoltage,
		PeakCurrent:     b.rig.PeakCurrent,
		PeakPower:       b.rig.PeakPower,
		PeakStep:        b.rig.PeakStep,
		PeakSlew:        b.rig.PeakSlew,
		MeterSignal:     b.rig.Signal().Level,
		InstrumentTime:  b.clock.Measured(),
		Exchanges:       b.exchanges,
		EEPROMWrites:    b.adapter.EEPROMWrites,
		DroppedBytes:    b.adapter.Dropped,
		Unplugged:       b.faults.unplugged > 0,
		Stalled:         b.faults.stalled > 0,
		InRemote:        inRemote,
		RemoteDrops:     b.adapter.RemoteDrops,
		HotSwitches:     b.rig.HotSwitches,
		Collisions:      b.rig.Collisions,
		ClosedRelays:    b.rig.ClosedRelays,
		HeaterOn:        b.rig.HeaterOn,
		Temperature:     b.rig.Kelvin,
		PeakTemperature: b.rig.PeakKelvin,
		Struck:          slices.Clone(b.faults.struck),
	}
}

// Change is a source that has moved to another level. A source that is off counts as at zero.
type Change struct {
	Time time.Time
	// Unit is a name such as SMU2, or lcr for the meter's bias.
	Unit string
	// Terminal is source, drain, gate or bulk if the station wires the unit to one, and otherwise empty.
	Terminal string
	// Current says that the levels are in amperes and not in volts.
	Current  bool
	From, To float64
}

// Observe has a function told of every change of a source from now on, in order. That is enough to judge the order of
// the biases and the shape of a ramp. The function must not call the bench, and nil stops the observing.
func (b *Bench) Observe(observer func(Change)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.rig.OnChange = nil
	if observer != nil {
		b.rig.OnChange = func(c rig.Change) {
			observer(Change{b.epoch.Add(b.clock.Now()), c.Unit.String(), c.Terminal, c.Current, c.From, c.To})
		}
	}
}

// Now returns the time on the bench's clock, which starts at the wall time.
func (b *Bench) Now() time.Time {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.catchUp()
	return b.epoch.Add(b.clock.Now())
}

// SetTime changes what the clock reads. No time passes for the instruments or the device.
func (b *Bench) SetTime(t time.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.epoch = t.Round(0).Add(-b.clock.Now())
}

// Sleep lets d pass on the virtual clock, at once. The instruments carry on meanwhile, and the device ages.
func (b *Bench) Sleep(ctx context.Context, d time.Duration) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	for until := b.clock.After(d); ctx.Err() == nil; {
		if !b.clock.Step(until) {
			return nil
		}
	}
	return context.Cause(ctx)
}

// exchange counts a line from the host, and reports whether it survives the faults that are due.
func (b *Bench) exchange(operator bool) bool {
	b.exchanges++
	return operator || b.strikeAtExchange()
}
