package instruments

import "context"

// Crosspoint is one relay of a switch matrix. Outputs are numbered from 1 through all the cards.
type Crosspoint struct{ Input, Output int }

// Matrix is a connected switch matrix.
type Matrix interface {
	// Connect opens every relay, closes these, and reads the state back. It refuses two inputs on one output.
	Connect(ctx context.Context, route []Crosspoint) error
	// Verify reads the state back again, and fails unless it is what Connect left. It moves no relay.
	Verify(ctx context.Context) error
}

// Chuck is a stage whose temperature is controlled and measured, in kelvin.
type Chuck interface {
	// Reach returns once the chuck has settled at a temperature. It fails if the chuck passes lowest or highest.
	Reach(ctx context.Context, kelvin, lowest, highest float64) error
	// Temperature measures. It fails if the sensor or the heater has.
	Temperature(ctx context.Context) (float64, error)
}

// Heater is what a temperature controller's driver is told of its station.
type Heater struct {
	Output int     // zero is not known: the first is read, and a halt switches all of them off
	Range  int     // 1 for low to 3 for high
	Rest   float64 // the kelvin that a halt leaves it holding; zero switches it off
}
