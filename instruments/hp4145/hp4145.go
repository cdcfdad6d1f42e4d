// Package hp4145 drives an HP 4145A parameter analyzer, set to the COMMA delimiter with EOI.
//
// Sweeps run in system mode. A held bias, spot readings and stress use user mode, in which a bias
// outlives the host. The instrument has no error queue and cannot be asked for its settings, so every
// group of writes ends with a serial poll, and is repeated if that poll is lost. The manual's programming
// chapter was not available: the syntax is that of public drivers, and docs/bench.md lists the assumptions.
package hp4145

import (
	"context"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// Dev is a connected 4145A. It is not safe for concurrent use.
type Dev struct {
	session *driver.Session
	bias    driver.Holder

	// What the instrument is known to hold.
	userMode    bool
	integration instruments.Integration
	setUp       []string
	running     bool // a sweep has been started and not seen to end
	// How long a set-up and a change of bias take on this bench, once one has seemed slow.
	setUpTime, biasTime time.Duration
	// unsignedStep is set once it has refused the negative step of a falling sweep.
	unsignedStep bool
}

var _ instruments.Analyzer = (*Dev)(nil)

// New takes the outputs to be live: it clears the instrument, zeroes it, and knows it by a reading.
// It never sends ID, which only the 4145B is known to answer.
func New(ctx context.Context, conn instruments.Conn, options instruments.Options) (*Dev, error) {
	d := &Dev{}
	d.session = driver.NewSession(model.Name, conn, options, d.drain)
	d.bias = driver.Holder{Session: d.session, Model: &model, Set: d.set, Measure: d.measure}
	if err := d.Halt(ctx); err != nil {
		return nil, err
	}
	return d, nil
}

// Identity says what is known of the instrument, which cannot name itself.
func (d *Dev) Identity() string { return "HP 4145 (known by the form of its readings)" }

// Sweep runs s, split into several runs if it is more than the instrument holds.
func (d *Dev) Sweep(ctx context.Context, s instruments.Sweep, deliver func([]instruments.Point) error) error {
	return d.session.Guard(ctx, d.Halt, func() error {
		staircase, err := model.Staircase(s)
		if err != nil {
			return err
		}
		if err := d.bias.Apply(ctx, nil); err != nil {
			return err
		}
		if needsHost(s) {
			return d.bias.Step(ctx, staircase, deliver)
		}
		for _, run := range model.Split(shareCompliance(staircase)) {
			points, err := d.sweep(ctx, run)
			if err != nil {
				return err
			}
			if err := deliver(points); err != nil {
				return err
			}
		}
		// That the sources return to zero after a run is only recalled, so it is not relied on.
		return d.session.Retry(ctx, "zeroing after the sweep", func() error { return d.zeroAll(ctx) })
	})
}

// needsHost reports whether a sweep is stepped in user mode. System mode has no double sweep, and two
// single ones would drop the bias at the turn and spoil the hysteresis. How it numbers the VS units is in dispute.
func needsHost(s instruments.Sweep) bool {
	return s.Double || s.Points == 1 || slices.ContainsFunc(s.Constants, func(s instruments.Source) bool { return driver.IsVSU(s.Unit) })
}

// Apply switches the sources on in the order given and holds them.
func (d *Dev) Apply(ctx context.Context, sources []instruments.Source) error {
	return d.session.Guard(ctx, d.Halt, func() error { return d.bias.Apply(ctx, sources) })
}

// Read takes one reading of each probe under the held bias.
func (d *Dev) Read(ctx context.Context, probes []instruments.Probe, integration instruments.Integration) (instruments.Point, error) {
	return driver.Guarded(ctx, d.session, d.Halt, func() (instruments.Point, error) { return d.bias.Read(ctx, probes, integration) })
}

// Release zeroes the held sources, last on first off.
func (d *Dev) Release(ctx context.Context) error { return d.Apply(ctx, nil) }

// Stress holds the sources for the duration by the host's clock. Should the host die, they stay on.
// With an error it still returns as much of the exposure as is known.
func (d *Dev) Stress(ctx context.Context, sources []instruments.Source, duration time.Duration) (instruments.Exposure, error) {
	check := func() error {
		return d.session.Retry(ctx, "watching the stress", func() error { return d.command(ctx) })
	}
	return driver.Guarded(ctx, d.session, d.Halt, func() (instruments.Exposure, error) { return d.bias.Stress(ctx, sources, duration, check) })
}
