package instruments

import (
	"context"
	"time"
)

// MeterSetup is how an LCR meter measures.
type MeterSetup struct {
	Frequency   float64 // hertz
	Level       float64 // volts rms
	Integration Integration
	Averages    int     // at least 1
	CableLength float64 // metres
	Corrected   bool    // apply the stored open and short correction
	Bias        float64 // DC volts on the high terminal; zero leaves the bias off
	Insulated   bool    // the bias drives no more than leakage, so the meter's input needs no guard against it
}

// Admittance is one reading of an LCR meter, as a conductance and a capacitance in parallel.
type Admittance struct {
	Time        time.Time
	Conductance float64
	Capacitance float64
	Bias        float64 // the DC bias really set
	Frequency   float64 // the frequency really set
	Status      Status
}

// Standard is what the fixture holds during a correction.
type Standard string

// The correction standards.
const (
	OpenStandard  Standard = "open"
	ShortStandard Standard = "short"
)

// Meter is a connected LCR meter.
type Meter interface {
	// Configure sets the meter up and applies the bias. Only what has changed is sent.
	Configure(ctx context.Context, setup MeterSetup) error
	// Correct measures the standard at the configured frequency and stores the correction.
	Correct(ctx context.Context, standard Standard) error
	// Trigger starts a reading and returns at once, so that the bus can serve another instrument meanwhile.
	Trigger(ctx context.Context) error
	// Measure returns the reading that Trigger started, or with none under way takes one.
	Measure(ctx context.Context) (Admittance, error)
	// Halt switches the bias off and turns the signal down to its least. It is safe to repeat.
	Halt(ctx context.Context) error
}

// MeterSpec is what one model of LCR meter, with its options, can do.
type MeterSpec interface {
	// Check says why the meter cannot take this set-up, or returns nil.
	Check(setup MeterSetup) error
	// MeasureTime estimates how long Measure takes.
	MeasureTime(setup MeterSetup) time.Duration
}
