// Package agilent4156 drives an Agilent 4156C parameter analyzer.
//
// Sweeps and stress use its SCPI language, in which the instrument ends them itself. A held bias and
// spot readings use FLEX, because SCPI drops the bias between runs. The language changes only while
// every output is zero. Facts are from the SCPI Command Reference and the User's Guide, and for FLEX
// from public drivers; docs/bench.md lists the assumptions.
package agilent4156

import (
	"context"
	"errors"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// Dev is a connected 4156C. It is not safe for concurrent use.
type Dev struct {
	session  *driver.Session
	bias     driver.Holder
	identity string

	language   language
	wasReset   bool // a previous user's SCPI settings are gone
	slowSwitch bool // a change of language has outlasted the adapter's read, so its end is polled for
	scpi       scpiState
	flex       flexState
}

var _ instruments.Analyzer = (*Dev)(nil)

// New takes the outputs to be live: it clears the instrument, zeroes it, and then checks what it is.
func New(ctx context.Context, conn instruments.Conn, options instruments.Options) (*Dev, error) {
	d := newDev(conn, options)
	if err := d.Halt(ctx); err != nil {
		return nil, err
	}
	if err := d.identify(ctx); err != nil {
		return nil, d.session.Named(err)
	}
	return d, nil
}

// Halt zeroes a 4156C in any state and any language, and confirms it.
func Halt(ctx context.Context, conn instruments.Conn, options instruments.Options) error {
	return newDev(conn, options).Halt(ctx)
}

func newDev(conn instruments.Conn, options instruments.Options) *Dev {
	d := &Dev{language: unknown}
	d.session = driver.NewSession(model.Name, conn, options, d.drain)
	d.bias = driver.Holder{Session: d.session, Model: &model, Set: d.set, Measure: d.measure}
	return d
}

func (d *Dev) identify(ctx context.Context) (err error) {
	if d.language == like4145 {
		// No command that leaves this language is attested.
		return errors.New("its outputs are at zero, but it speaks the 4145 language; change COMMAND SET under System, MISCELLANEOUS on its front panel")
	}
	// The maker field reads HEWLETT-PACKARD, not Agilent.
	d.identity, err = driver.Fetch(ctx, d.session, "identifying", "*IDN?", driver.Identity("4156C"))
	return err
}

// Identity is the answer to *IDN?.
func (d *Dev) Identity() string { return d.identity }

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
		if staircase.Points == 1 { // VAR1 takes two points at least
			return d.bias.Step(ctx, staircase, deliver)
		}
		for _, run := range model.Split(staircase) {
			points, err := d.sweep(ctx, run)
			if errors.Is(err, errStaysInFLEX) {
				d.session.Tell("it stays in FLEX, so the host steps the sweep")
				return d.bias.Step(ctx, staircase, deliver)
			}
			if err == nil {
				err = deliver(points)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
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

// Stress holds the sources for the duration, timed by the instrument wherever [Spec] says so.
// With an error it still returns as much of the exposure as is known.
func (d *Dev) Stress(ctx context.Context, sources []instruments.Source, duration time.Duration) (instruments.Exposure, error) {
	return driver.Guarded(ctx, d.session, d.Halt, func() (instruments.Exposure, error) {
		if timesStress(duration) {
			return d.stress(ctx, sources, duration)
		}
		return d.bias.Stress(ctx, sources, duration, func() error { return d.checkErrors(ctx, "watching the stress") })
	})
}

func (d *Dev) checkErrors(ctx context.Context, what string) error {
	return d.session.Retry(ctx, what, func() error { return d.session.CheckErrors(ctx) })
}
