package instruments

import (
	"context"
	"time"
)

// Unit names a source or monitor of an analyzer.
type Unit string

// The units that both analyzers have.
const (
	SMU1 Unit = "SMU1"
	SMU2 Unit = "SMU2"
	SMU3 Unit = "SMU3"
	SMU4 Unit = "SMU4"
	VSU1 Unit = "VSU1" // forces voltage only, with no settable compliance
	VSU2 Unit = "VSU2"
	VMU1 Unit = "VMU1" // measures voltage only
	VMU2 Unit = "VMU2"
)

// Quantity is what a unit forces or measures. Its value is the unit's symbol.
type Quantity string

// The two quantities.
const (
	Voltage Quantity = "V"
	Current Quantity = "A"
)

// Source is one unit forcing one level.
type Source struct {
	Unit       Unit
	Force      Quantity
	Level      float64
	Compliance float64 // positive limit on the quantity that is not forced
}

// Probe is one quantity to read at each point.
type Probe struct {
	Unit     Unit
	Quantity Quantity
	Range    Range // of a current; see [Capabilities]
}

// Sweep is a linear staircase. Point i is at Swept.Level + i·Step.
// Units that it does not name are left unused. A step between two that the instrument
// can set is rounded towards zero, so that a sweep never passes the end that was asked for.
type Sweep struct {
	Swept     Source
	Step      float64
	Points    int
	Double    bool     // there and back, with the turning point twice
	Follower  *Source  // starts at its own Level and moves by the same Step (VAR1')
	Stepped   *Stepped // repeats the whole sweep at several levels (VAR2)
	Constants []Source

	Probes      []Probe
	Integration Integration
	Hold, Delay time.Duration // before the first point; before each point

	// These need the analyzer's [Capabilities].
	Pulse            *Pulse
	StopAtCompliance bool // the first point at which any source is in compliance is the last
}

// Stepped is the outer source of a sweep. Its level i is Level + i·Step.
type Stepped struct {
	Source
	Step  float64
	Count int
}

// Point is what was set and read at one moment.
type Point struct {
	Time     time.Time // spread evenly over the sweep where the instrument times it
	Sources  []Source  // every source, at the level really set after quantisation
	Readings []Reading // one for each probe, in order
}

// Exposure is when a stress really began and ended, as well as the host can know.
type Exposure struct {
	Start, End time.Time
}

// Analyzer is a connected parameter analyzer.
// A method that fails has tried to leave every output at zero; Halt confirms it.
type Analyzer interface {
	// Sweep runs s and hands over its points in order as they arrive, in one batch or several.
	// Outputs are zero when it returns.
	Sweep(ctx context.Context, s Sweep, deliver func([]Point) error) error
	// Apply switches the sources on in the order given and holds them. Units that were held
	// and are not named go to zero first. Only what differs from the held state is sent.
	Apply(ctx context.Context, sources []Source) error
	// Read takes one reading of each probe under the held bias.
	Read(ctx context.Context, probes []Probe, integration Integration) (Point, error)
	// Release zeroes the held sources, last on first off. With nothing held it sends nothing.
	Release(ctx context.Context) error
	// Stress holds the sources for d and then zeroes them.
	Stress(ctx context.Context, sources []Source, d time.Duration) (Exposure, error)
	// Halt zeroes every output from any state and confirms it. It is safe to repeat.
	Halt(ctx context.Context) error
}

// AnalyzerSpec is what one model of analyzer can do. It needs no connection, so a plan is checked against it.
type AnalyzerSpec interface {
	// CheckSweep says why the model cannot run s, or returns nil.
	CheckSweep(s Sweep) error
	// CheckBias says why the model cannot hold the sources and read the probes, or returns nil.
	CheckBias(sources []Source, probes []Probe) error
	// Settable returns the level nearest to s.Level that the unit can force.
	Settable(s Source) float64
	// SweepTime estimates how long Sweep takes, set-up and transfer included.
	SweepTime(s Sweep) time.Duration
	// ReadTime estimates how long changing one held level and calling Read takes.
	ReadTime(probes []Probe, integration Integration) time.Duration
	// VoltageError is the specified error of a forced voltage of this size.
	VoltageError(volts float64) float64
	// TimesStress reports whether the instrument ends a stress of this length itself, should the host die.
	TimesStress(d time.Duration) bool
}
