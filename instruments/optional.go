package instruments

import (
	"context"
	"time"
)

// The interfaces in this file are optional. A caller asks for one with a type assertion, and has a fallback.

// LowCurrentSpec is an [AnalyzerSpec] that says how far small currents can be trusted.
type LowCurrentSpec interface {
	// CurrentOffset is the specified offset of a spot reading on the lowest range that this integration uses.
	CurrentOffset(integration Integration) float64
	// LeastCurrent is the smallest current worth a spot reading when the offset has not been measured:
	// below it, the offset and the noise are too large a part of the reading.
	LeastCurrent() float64
}

// CorrectionKeeper is a [Meter] that notices when it has been restarted, which may cost it its correction.
type CorrectionKeeper interface {
	// CorrectionInDoubt reports whether the meter was found restarted or reset, and has had no open correction since.
	CorrectionInDoubt() bool
}

// Spot is one reading of each probe under a bias.
type Spot struct {
	Sources     []Source
	Delay       time.Duration // between setting the sources and reading
	Probes      []Probe
	Integration Integration
}

// Spotter is an [Analyzer] that can set a bias and read under it more quickly than by Apply and Read.
type Spotter interface {
	// Spot leaves the sources held, as Apply does.
	Spot(ctx context.Context, s Spot) (Point, error)
}

// Stress is a bias that is held for a set time.
type Stress struct {
	Sources  []Source
	Duration time.Duration
	// Probes are read at short integration from the start of the stress to its end, as often as fits.
	// A stress of under 0.1 s is not read.
	Probes []Probe
	// Then, if there is one, follows the stress directly and is left held, as by Apply. The terminals that come
	// nearer to zero move first, last on first off. The host times such a stress: should it die, the bias stays on.
	Then []Source
}

// StressMonitor is an [Analyzer] that can read while it stresses.
type StressMonitor interface {
	// MonitorStress returns as much of the exposure and of the readings as is known, even with an error.
	MonitorStress(ctx context.Context, s Stress) (Exposure, []Point, error)
}

// StressSpec is an [AnalyzerSpec] that says how finely a stress can be timed.
type StressSpec interface {
	// SettableStress returns the length nearest to d that a stress can have.
	// The host times one that has [Stress.Then], whatever the instrument could do.
	SettableStress(d time.Duration, hostTimed bool) time.Duration
}

// SlewLimiter is an [Analyzer] that can ramp its forced voltages.
type SlewLimiter interface {
	// LimitSlew has every later change of a forced voltage made in small steps, at no more than this rate.
	// That includes the Halt of a held bias. The host then steps every sweep and times every stress.
	// A rate of zero removes the limit.
	LimitSlew(voltsPerSecond float64)
}

// SlewSpec is the [AnalyzerSpec] of a [SlewLimiter].
type SlewSpec interface {
	// WithSlew returns what the analyzer can do, and how quickly, under this limit.
	WithSlew(voltsPerSecond float64) AnalyzerSpec
}

// OrderSpec is an [AnalyzerSpec] that says where the instrument has an order of switching that cannot be changed.
type OrderSpec interface {
	// OwnOrder returns the order in which the units of this sweep come on, and in whose reverse they go off.
	// It is nil if the driver keeps the order of the wiring.
	OwnOrder(s Sweep) []Unit
}
