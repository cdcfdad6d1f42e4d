// Package instruments says what a parameter analyzer and an LCR meter can do.
// The drivers in its subfolders implement it over a [Conn].
//
// All values are in SI base units. Positive current flows out of a unit, into the device.
package instruments

import (
	"context"
	"time"
)

// Conn is the link to one instrument. A driver never learns what is behind it.
type Conn interface {
	// Write sends one message. GPIB acknowledges nothing: a message is known to have left
	// the adapter only once a later Query, Read or Poll has succeeded with no error in between.
	Write(ctx context.Context, message string) error
	// Query sends one message and returns the reply without its line end.
	// The reply must start within the adapter's read limit: poll first for anything slower.
	Query(ctx context.Context, message string) (string, error)
	// Read returns the reply to a message sent earlier.
	Read(ctx context.Context) (string, error)
	// Poll returns the serial-poll status byte.
	Poll(ctx context.Context) (byte, error)
	// Clear sends a selected device clear.
	Clear(ctx context.Context) error
}

// Clock is the bench's time: the wall clock, or a simulator's virtual one.
type Clock interface {
	Now() time.Time
	Sleep(ctx context.Context, d time.Duration) error
}

// WallClock is the real time.
type WallClock struct{}

// Now returns the current time.
func (WallClock) Now() time.Time { return time.Now() }

// Sleep waits for d, or until ctx ends.
func (WallClock) Sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return ctx.Err()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Options is what every driver takes besides its connection. The zero value is ready to use.
type Options struct {
	Clock   Clock             // nil is the wall clock
	OnRetry func(text string) // is told of each exchange that failed and is tried again
	Wiring  Wiring            // of an analyzer
	Cards   int               // of a switch matrix; zero is one
	Heater  Heater            // of a temperature controller
}

// Wiring is what a driver may know of how an analyzer's units reach the device. The zero value knows nothing.
type Wiring struct {
	// Order is the order in which the units come on. They go off in reverse, even from an unknown state.
	Order []Unit
	// Insulated are the units that normally pass only leakage, which is slow to read.
	Insulated []Unit
}

// Integration is how long each reading averages.
type Integration string

// The integration times that all three instruments offer.
const (
	Short  Integration = "short"
	Medium Integration = "medium"
	Long   Integration = "long"
)

// Status is the set of doubts that an instrument attached to a reading. Zero is a normal reading.
type Status uint8

// The doubts.
const (
	Compliance      Status = 1 << iota // this unit is in compliance
	OtherCompliance                    // another unit is in compliance
	Oscillation
	Overflow // the converter or the bridge is saturated
	Invalid  // there is no usable value
)

// Reading is one measured value. Value is NaN where the instrument gave none.
type Reading struct {
	Value  float64
	Status Status
}
