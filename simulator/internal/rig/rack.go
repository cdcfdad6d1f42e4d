package rig

import (
	"math"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/simulator/internal/physics"
)

// Rack is the truth about the switch matrix and the chuck.
type Rack struct {
	// HotSwitches counts the commands that moved a relay while a source was away from zero.
	HotSwitches int
	// Collisions counts those that left two inputs on one output.
	Collisions   int
	ClosedRelays int

	HeaterOn           bool
	Kelvin, PeakKelvin float64
}

// Crosspoint is one relay of the matrix.
type Crosspoint struct{ Input, Output int }

// Paths is what a matrix adds to what passes through it.
type Paths struct {
	Resistance float64 // of one closed path
	Insulation float64 // siemens from a closed path to ground
	// Offset is the current that an input's path leaks at 0 V.
	Offset func(input int) float64
}

// matrix is the cabling of a switch matrix.
type matrix struct {
	Paths
	leads  map[int]physics.Lead // by input
	inputs [unitCount]int
	inUse  map[int]bool // the inputs that have a closed relay
}

// UseMatrix cables the instruments to a switch matrix.
func (r *Rig) UseMatrix(settings configs.Matrix, paths Paths) {
	in := settings.Inputs
	r.matrix = &matrix{
		Paths:  paths,
		inputs: [unitCount]int{SMU1: in.SMU1, SMU2: in.SMU2, SMU3: in.SMU3, SMU4: in.SMU4},
		leads: map[int]physics.Lead{
			in.MeterHigh: physics.Meter, in.MeterLow: physics.MeterLow, in.MeterShield: physics.MeterGuard,
		},
	}
	for unit, lead := range r.terminal {
		r.matrix.leads[r.matrix.inputs[unit]] = lead
	}
	if len(r.grounded) > 0 {
		r.matrix.leads[in.Common] = r.grounded[0]
	}
	r.prober.UseMatrix(settings, paths.Resistance)
	r.solve()
}

// Switch takes the matrix's closed relays after some have moved. commanded is false if a fault moved them.
func (r *Rig) Switch(closed []Crosspoint, commanded bool) {
	if commanded && r.Live() {
		r.HotSwitches++
	}
	r.ClosedRelays = len(closed)
	r.matrix.inUse = map[int]bool{}
	routes, taken := physics.Routes{}, map[int]bool{}
	for _, c := range closed {
		r.matrix.inUse[c.Input] = true
		taken[c.Output] = true
		if lead, cabled := r.matrix.leads[c.Input]; cabled {
			routes[c.Output] = lead
		}
	}
	if commanded && len(taken) < len(closed) {
		r.Collisions++
	}
	_ = r.Handle(func(p *physics.Prober) error { // It cannot fail.
		p.Route(routes)
		return nil
	})
}

// leakage is the current that the matrix takes from a unit at this voltage.
func (r *Rig) leakage(u Unit, volts float64) float64 {
	if m := r.matrix; m != nil && m.inUse[m.inputs[u]] {
		return m.Offset(m.inputs[u]) + m.Insulation*volts
	}
	return 0
}

// UseChuck hands the device's temperature over to a controller. kelvin gives it as of now.
func (r *Rig) UseChuck(kelvin func() float64) {
	r.chuck = kelvin
	r.FollowChuck()
	r.solve()
}

// NoteTemperature records a temperature that the chuck has passed through.
func (r *Rig) NoteTemperature(kelvin float64) {
	r.Kelvin = kelvin
	r.PeakKelvin = max(r.PeakKelvin, kelvin)
}

// FollowChuck brings the device to the chuck's temperature, if a controller has it.
func (r *Rig) FollowChuck() {
	const unnoticed = 1e-3
	if r.chuck == nil {
		return
	}
	if kelvin := r.chuck(); math.Abs(kelvin-r.prober.Temperature()) > unnoticed {
		r.prober.SetTemperature(kelvin)
	}
}
