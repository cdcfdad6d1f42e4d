package driver

import (
	"context"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

// Analyzer is the methods that are the same in every analyzer's driver, which embeds it.
type Analyzer struct {
	bias   *Holder
	halt   func(context.Context) error
	stress instruments.StressMonitor
}

// NewAnalyzer returns the methods over bias, which call halt whenever they fail.
// The driver's own MonitorStress also serves for a stress with no readings.
func NewAnalyzer(bias *Holder, halt func(context.Context) error, stress instruments.StressMonitor) Analyzer {
	return Analyzer{bias, halt, stress}
}

// Apply switches the sources on in the order given and holds them.
func (a Analyzer) Apply(ctx context.Context, sources []instruments.Source) error {
	return a.bias.Guard(ctx, a.halt, func() error { return a.bias.Apply(ctx, sources) })
}

// Read takes one reading of each probe under the held bias.
func (a Analyzer) Read(
	ctx context.Context, probes []instruments.Probe, integration instruments.Integration,
) (instruments.Point, error) {
	return Guarded(
		ctx, a.bias.Session, a.halt, func() (instruments.Point, error) { return a.bias.Read(ctx, probes, integration) },
	)
}

// Release zeroes the held sources, last on first off.
func (a Analyzer) Release(ctx context.Context) error { return a.Apply(ctx, nil) }

// Spot sets a bias, which it leaves held, and takes one reading of each probe under it.
func (a Analyzer) Spot(ctx context.Context, s instruments.Spot) (instruments.Point, error) {
	return Guarded(ctx, a.bias.Session, a.halt, func() (instruments.Point, error) { return a.bias.Spot(ctx, s) })
}

// Stress holds the sources for the duration, as MonitorStress does, and reads nothing meanwhile.
// With an error it still returns as much of the exposure as is known.
func (a Analyzer) Stress(
	ctx context.Context, sources []instruments.Source, duration time.Duration,
) (instruments.Exposure, error) {
	exposure, _, err := a.stress.MonitorStress(ctx, instruments.Stress{Sources: sources, Duration: duration})
	return exposure, err
}

// LimitSlew has every later change of a forced voltage ramped at no more than this rate. Zero removes the limit.
func (a Analyzer) LimitSlew(voltsPerSecond float64) {
	a.bias.Slew = 0
	if voltsPerSecond > 0 {
		a.bias.Slew = voltsPerSecond
	}
}
