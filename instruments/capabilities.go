package instruments

import (
	"context"
	"time"
)

// Capabilities are the optional settings that an analyzer obeys. It must be given no others.
type Capabilities struct {
	Ranges           bool // [Probe.Range]
	Pulses           bool // [Sweep.Pulse]
	StopAtCompliance bool // [Sweep.StopAtCompliance]
}

// CapabilitySpec is an [AnalyzerSpec] whose analyzer obeys some optional settings. Any other obeys none.
type CapabilitySpec interface {
	Capabilities() Capabilities
	// StepsFromHost reports whether the driver steps this sweep itself, and so hands over its points as it goes.
	StepsFromHost(s Sweep) bool
}

// Range says on which ranges a current is read. The zero value leaves that to the driver.
type Range struct {
	Lowest float64 // the full scale of the lowest range to use
	Fixed  bool    // no higher range is used either, so a larger current overflows
}

// Pulse has one source of a sweep rest at Base, and go to its level only while each point is read.
type Pulse struct {
	Unit          Unit
	Base          float64
	Width, Period time.Duration
}

// Sampling is readings at a fixed interval under one bias.
type Sampling struct {
	Sources        []Source // in the order in which they come on
	Probes         []Probe
	Integration    Integration
	Hold, Interval time.Duration // before the first reading; from the start of each to that of the next
	Count          int
}

// Sampler is an [Analyzer] that times a series of readings itself, more finely than a host can.
type Sampler interface {
	// Sample returns each point with the time at which it was really read. Outputs are zero when it returns.
	Sample(ctx context.Context, s Sampling) ([]Point, error)
}

// SamplingSpec is the [AnalyzerSpec] of a [Sampler].
type SamplingSpec interface {
	// SamplingTime estimates how long Sample takes, or says why the model cannot take s.
	SamplingTime(s Sampling) (time.Duration, error)
}
