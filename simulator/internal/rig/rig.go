// Package rig is the cabling between the simulated instruments and the device. Every change of an output
// passes through it, so it knows the worst that the device has seen and what has aged it.
package rig

import (
	"math"
	"math/cmplx"
	"slices"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/physics"
)

// Unit is one of the analyzer's sources and monitors, or the LCR meter.
type Unit int

// The units, in the order in which an analyzer switches them on.
const (
	SMU1 Unit = iota
	SMU2
	SMU3
	SMU4
	VSU1
	VSU2
	VMU1
	VMU2
	Meter
	unitCount

	// Sources is the number of the analyzer's units that can force something.
	Sources = VSU2 + 1
	// Channels is the number of the analyzer's units.
	Channels = VMU2 + 1
)

var (
	unitNames     = [unitCount]string{"SMU1", "SMU2", "SMU3", "SMU4", "VSU1", "VSU2", "VMU1", "VMU2", "lcr"}
	terminalNames = [physics.TerminalCount]string{
		physics.Source: "source",
		physics.Drain:  "drain",
		physics.Gate:   "gate",
		physics.Bulk:   "bulk",
	}
)

func (u Unit) String() string { return unitNames[u] }

// IsSMU reports whether the unit can both force and measure.
func (u Unit) IsSMU() bool { return u <= SMU4 }

// UnitNamed finds a unit by the name that a station file gives it.
func UnitNamed(name string) (Unit, bool) {
	at := slices.Index(unitNames[:], name)
	return Unit(at), at >= 0
}

// TerminalNamed finds a terminal by the name that a station file gives it.
func TerminalNamed(name string) (physics.Lead, bool) {
	at := slices.Index(terminalNames[:], name)
	return physics.Lead(at), at >= 0
}

// Setting is a unit's new output.
type Setting struct {
	Unit Unit
	physics.Drive
}

// Signal is the LCR meter's AC test signal.
type Signal struct {
	Level, Frequency float64 // volts rms, hertz
	Error            float64 // what the true level has beyond the one that was set
	Regulated        bool    // the level holds at the device, not behind the source resistance
}

// SourceResistance is between the LCR meter's signal and the device.
const SourceResistance = 100

// solutionLifetime is how long a solution stands before the device may have aged enough to need another.
const solutionLifetime = 200 * time.Millisecond

// Rig is the device, its prober and whatever is applied to it.
type Rig struct {
	Peaks
	Rack
	// OnChange, if set, is told of each change of a source's level.
	OnChange func(Change)
	// InterlockOpen is the state of the fixture's lid.
	InterlockOpen bool

	clock       *clock.Clock
	prober      *physics.Prober
	terminal    map[Unit]physics.Lead
	grounded    []physics.Lead // those on the analyzer's common
	calibration [unitCount]configs.Calibration
	matrix      *matrix        // nil for none
	chuck       func() float64 // the temperature that a controller makes; nil for none

	oscillating [physics.TerminalCount]bool
	watchers    []func()
	movedAt     [unitCount]time.Duration
	outputs     [unitCount]physics.Drive
	signal      Signal
	solution    physics.Solution
	solvedAt    time.Duration
	agedTo      time.Duration
}

// New wires a prober up as the station says.
func New(c *clock.Clock, prober *physics.Prober, station configs.Station, calibration []configs.Calibration) *Rig {
	r := &Rig{clock: c, prober: prober, terminal: map[Unit]physics.Lead{}}
	for u := range r.movedAt {
		r.movedAt[u] = -longestSlewTime
	}
	for _, w := range []configs.Wiring{station.Wiring, station.Monitors} {
		names := [...]string{
			physics.Source: w.Source,
			physics.Drain:  w.Drain,
			physics.Gate:   w.Gate,
			physics.Bulk:   w.Bulk,
		}
		for terminal, name := range names {
			if unit, ok := UnitNamed(name); ok {
				r.terminal[unit] = physics.Lead(terminal)
			} else if name == configs.Common {
				r.grounded = append(r.grounded, physics.Lead(terminal))
			}
		}
	}
	for _, errors := range calibration {
		if unit, ok := UnitNamed(errors.Unit); ok {
			r.calibration[unit] = errors
		}
	}
	r.solve()
	return r
}

// Output returns what a unit was last told to force.
func (r *Rig) Output(u Unit) physics.Drive { return r.outputs[u] }

// Signal returns the LCR meter's test signal.
func (r *Rig) Signal() Signal { return r.signal }

// Calibration returns a unit's systematic errors.
func (r *Rig) Calibration(u Unit) configs.Calibration { return r.calibration[u] }

// Live reports whether any source is away from zero. The meter's signal, which cannot be switched off, does not count.
func (r *Rig) Live() bool {
	live := func(d physics.Drive) bool { return d.Mode != physics.Open && d.Value != 0 }
	return slices.ContainsFunc(r.outputs[:], live)
}

// Set changes some outputs at one instant.
func (r *Rig) Set(settings ...Setting) {
	changed := false
	for _, s := range settings {
		changed = changed || r.outputs[s.Unit] != s.Drive
		r.noteChange(s.Unit, s.Drive)
		r.outputs[s.Unit] = s.Drive
	}
	if changed {
		r.age()
		r.solve()
	}
}

// SetMeter changes the LCR meter's DC bias and signal.
func (r *Rig) SetMeter(bias physics.Drive, signal Signal) {
	if r.outputs[Meter] != bias || r.signal != signal {
		r.age()
		r.noteChange(Meter, bias)
		r.outputs[Meter] = bias
		r.signal = signal
		r.solve()
	}
}

// Handle makes a change at the prober, as an operator would.
func (r *Rig) Handle(change func(*physics.Prober) error) error {
	r.age()
	err := change(r.prober)
	r.FollowChuck()
	r.solve()
	r.notifyWatchers()
	return err
}

// Lift takes a terminal's probe off its pad, or puts it back.
func (r *Rig) Lift(terminal physics.Lead, lifted bool) {
	r.age()
	if lifted {
		r.prober.Lift(terminal)
	} else {
		r.prober.Lower(terminal)
	}
	r.solve()
	r.notifyWatchers()
}

// Oscillate makes the unit on a terminal oscillate, or lets it stop.
func (r *Rig) Oscillate(terminal physics.Lead, on bool) {
	r.oscillating[terminal] = on
	r.notifyWatchers()
}

// OnDisturbance adds a function to call when something other than an instrument has changed the circuit.
func (r *Rig) OnDisturbance(watch func()) { r.watchers = append(r.watchers, watch) }

func (r *Rig) notifyWatchers() {
	for _, watch := range r.watchers {
		watch()
	}
}

// LastSolution returns the state of the leads as it was when anything last changed.
func (r *Rig) LastSolution() physics.Solution { return r.solution }

// Mount puts a device or a standard under the probes, or with no id resets the prober.
func (r *Rig) Mount(id string) error {
	return r.Handle(func(p *physics.Prober) error {
		if id == "" {
			p.Reset()
		} else if err := p.Mount(id); err != nil {
			return err
		}
		return nil
	})
}

// Solve returns the true state of the leads. Noise, unless it is nil, is added to the forced voltages.
func (r *Rig) Solve(noise *[Sources]float64) physics.Solution {
	if noise != nil {
		r.age()
		return r.prober.Solve(r.drives(noise))
	}
	if r.clock.DeviceTime()-r.solvedAt > solutionLifetime || r.prober.Noisy() {
		r.age()
		r.solve()
	}
	return r.solution
}

// Sense returns what is really at a unit's connector.
func (r *Rig) Sense(s *physics.Solution, u Unit) physics.Reading {
	lead, wired := r.lead(u)
	drive := r.outputs[u]
	switch {
	case wired && lead < physics.TerminalCount && u >= VMU1:
		return physics.Reading{Voltage: s.Terminals[lead].Voltage}
	case wired:
		reading := s.Leads[lead]
		reading.Current += r.leakage(u, reading.Voltage)
		return reading
	case drive.Mode == physics.Current && drive.Value != 0:
		return physics.Reading{Voltage: math.Copysign(drive.Compliance, drive.Value), InCompliance: true}
	}
	if drive.Mode == physics.Voltage {
		return physics.Reading{Voltage: drive.Value + drive.Error}
	}
	return physics.Reading{}
}

// Oscillates reports whether a unit is on a terminal that oscillates.
func (r *Rig) Oscillates(u Unit) bool {
	terminal, wired := r.terminal[u]
	return wired && r.oscillating[terminal]
}

// Admittance returns what is between the LCR meter's probes, and the DC current that flows there.
func (r *Rig) Admittance(hertz float64) (admittance complex128, direct float64) {
	direct = r.Solve(nil).Leads[physics.Meter].Current
	return r.prober.Admittance(r.drives(nil), hertz), direct
}

func (r *Rig) lead(u Unit) (physics.Lead, bool) {
	if u == Meter {
		return physics.Meter, true
	}
	if !u.IsSMU() && r.prober.TerminalsOn(physics.Output) != nil {
		switch u {
		case VSU1:
			return physics.PositiveSupply, true
		case VSU2:
			return physics.NegativeSupply, true
		case VMU1:
			return physics.Output, true
		}
	}
	terminal, wired := r.terminal[u]
	return terminal, wired
}

func (r *Rig) drives(noise *[Sources]float64) physics.Drives {
	var drives physics.Drives
	for _, lead := range r.grounded {
		drives[lead] = physics.Drive{Mode: physics.Voltage}
	}
	for u, drive := range r.outputs {
		if drive.Mode == physics.Open {
			continue
		}
		lead, wired := r.lead(Unit(u))
		if !wired {
			continue
		}
		drive.Value += drive.Error
		if errors := r.calibration[u]; drive.Mode == physics.Current {
			drive.Value = drive.Value*(1+errors.CurrentGain) + errors.CurrentOffset
		} else {
			drive.Value = drive.Value*(1+errors.VoltageGain) + errors.VoltageOffset
			if noise != nil && Unit(u) < Sources {
				drive.Value += noise[u]
			}
		}
		drives[lead] = drive
	}
	return drives
}

// age lets the device live through the time since the last change, under the bias that it had.
func (r *Rig) age() {
	if lived := r.clock.DeviceTime(); lived > r.agedTo {
		r.prober.Elapse(r.solution, lived-r.agedTo)
		r.agedTo = lived
	}
	r.FollowChuck()
}

func (r *Rig) solve() {
	drives := r.drives(nil)
	r.solution, r.solvedAt = r.prober.Solve(drives), r.clock.DeviceTime()
	r.notePeaks(r.solution)
	high := r.prober.TerminalsOn(physics.Meter)
	if r.signal.Level == 0 || r.prober.HoldsStandard() || high == nil {
		return
	}
	admittance := r.prober.Admittance(drives, r.signal.Frequency)
	amplitude := math.Sqrt2 * (r.signal.Level + r.signal.Error)
	if !r.signal.Regulated {
		amplitude /= cmplx.Abs(1 + SourceResistance*admittance)
	}
	for _, swing := range []float64{-amplitude, amplitude} {
		crest := r.solution
		for _, terminal := range high {
			crest.Terminals[terminal].Voltage += swing
			crest.Terminals[terminal].Current += swing * cmplx.Abs(admittance)
		}
		r.notePeaks(crest)
	}
}
