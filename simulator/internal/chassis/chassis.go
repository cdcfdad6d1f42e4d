// Package chassis is the contract between the bench and a simulated instrument. An instrument's package turns Parts
// into an Instrument, and the table in simulator/models.go gives that a name.
package chassis

import (
	"math/rand/v2"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/simulator/internal/accuracy"
	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/gpib"
	"github.com/vtstation/vtstation/simulator/internal/rig"
)

// Parts are what the bench gives an instrument to be built from.
type Parts struct {
	// Model is the name of the instrument to build, for a package that imitates a family.
	Model string
	// Socket is the instrument's place on the bus. The instrument puts there the device that speaks its language.
	Socket *gpib.Socket
	Rig    *rig.Rig
	Clock  *clock.Clock
	// Parser times the instrument's commands, and Sequencer its measurements. A fault may stop or hold either.
	Parser, Sequencer *clock.Timer
	Random            *rand.Rand
	// Errors are the instrument's share of what its data sheet allows.
	Errors   accuracy.Errors
	Station  configs.Station
	Settings configs.Simulation
}

// Instrument is a box with a power switch. It is built switched on, in the state that the settings describe.
type Instrument interface {
	// PowerOff drops the outputs.
	PowerOff()
	// PowerOn starts the instrument afresh.
	PowerOn()
}

// Interlocked is an instrument that watches the fixture's lid.
type Interlocked interface {
	// InterlockOpened shuts the outputs down if any of them is at a dangerous voltage.
	InterlockOpened()
}
