// Package extract finds the threshold voltage and related parameters of a transistor from its curves.
// Numbers go in and estimates come out: it does no I/O.
//
// Values are in SI base units, with their real signs. Most programs need only [Auto] or [Run].
package extract

// Polarity is the channel type. The zero value asks for it to be found from the data.
type Polarity string

// The channel types.
const (
	NChannel Polarity = "n"
	PChannel Polarity = "p"
)

// Flag is the set of faults that the instrument attached to a point. A flagged point is left out.
type Flag uint8

// The faults.
const (
	InCompliance Flag = 1 << iota
	Invalid           // overflow, oscillation, or no value
	// OtherCompliance comes with InCompliance, and says that the terminal at its limit was not the drain.
	OtherCompliance
)

// Sampling says how the points of a curve were chosen.
type Sampling int

// The ways to sample.
const (
	// Swept points step a voltage across a range, evenly or not.
	Swept Sampling = iota
	// Forced points repeat one reading: ID was forced, and VG is the answer.
	Forced
	// Searched points are a few, in any order, that close in on one current.
	Searched
)

// Curve is one sweep, or one there and back, in the order measured.
// Each column is nil if it is unknown, and otherwise has a value for every point.
// Voltages are against ground; a nil VS or VB means 0 V. A scalar of zero is unknown.
type Curve struct {
	Source string // the file or step that it came from
	Device string // tells the devices of a family apart

	VG, VD, VS, VB []float64
	ID, IG         []float64
	GDS            []float64 // small-signal drain conductance
	Capacitance    []float64 // small-signal capacitance of the gate; a C-V curve has this and no ID
	Flags          []Flag
	Sampling       Sampling

	Polarity           Polarity
	Temperature        float64
	Width, Length, Tox float64
	// Permittivity is the gate dielectric's, relative to vacuum, and Tox is then its real thickness.
	// With none, Tox is the equivalent thickness of silicon dioxide.
	Permittivity float64
	// Cox is the gate's capacitance per area. It takes the place of Tox and Permittivity.
	Cox float64
	// Frequency is that of the small signal.
	Frequency float64
	// VG2 is the voltage at which a second gate was held, or nil.
	VG2 *float64

	// VoltageError is the instrument's specified error on a forced voltage.
	// It gives each threshold's Systematic error, and never enters U.
	VoltageError float64
	// MeasuredVDS says that voltage monitors read the drain and the source, so VoltageError applies to the gate only.
	MeasuredVDS bool
	// BiasResistance lies between the drain and the source of VD, as it does in an LCR meter.
	BiasResistance float64
	// Stress is set on a read-out of a stress test, the unstressed first one included.
	Stress *StressHistory
}

// StressHistory is what a device had been through when a curve was read, in seconds.
type StressHistory struct {
	Stressed  float64 // total time under stress
	Recovered float64 // total time in the recovery phase; zero during the stress phase
	Delay     float64 // from the end of the last stress to the first reading
	Resumed   bool    // the run was interrupted at some time before this read-out

	// These say that the currents read during some earlier stress show that it was not the one asked for.
	InCompliance bool // a source was in compliance, so its terminal did not get its voltage
	Disturbed    bool // a current jumped, as it does when a probe lifts or the oxide breaks
}

// Options are the settings that a method cannot find in the data, and overrides of those it can.
// The zero value leaves everything to the data. Currents are magnitudes.
type Options struct {
	Current          float64 `json:"current,omitempty"`            // constant-current: the criterion
	CurrentPerSquare float64 `json:"current_per_square,omitempty"` // constant-current: I0 of I0·W/L
	SpecificCurrent  float64 `json:"specific_current,omitempty"`   // IS, where it is known beforehand
	SlopeFactor      float64 `json:"slope_factor,omitempty"`       // n, where it is known beforehand
	Theta            float64 `json:"theta,omitempty"`              // splits θ* on one device
	SeriesResistance float64 `json:"series_resistance,omitempty"`  // RT; likewise
	Shift            float64 `json:"shift,omitempty"`              // stress fits: the shift of VT that ends life

	// The standard uncertainty and the systematic error of SpecificCurrent, which pass into the threshold's.
	SpecificCurrentU          float64 `json:"specific_current_u,omitempty"`
	SpecificCurrentSystematic float64 `json:"specific_current_systematic,omitempty"`

	Window *Window `json:"window,omitempty"` // the gate voltages that the fit may use
	Noise  float64 `json:"noise,omitempty"`  // relative noise of a reading
	Floor  float64 `json:"floor,omitempty"`  // absolute noise of a reading

	// Base is the method that gives each curve's threshold in an analysis of a family.
	Base string `json:"base,omitempty"`
	// Plots asks for each result's plots.
	Plots bool `json:"-"`
}

// Window is a range of the swept voltage.
type Window struct {
	From float64 `json:"from"`
	To   float64 `json:"to"`
}
