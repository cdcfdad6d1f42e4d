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
	heldBias
	session  *driver.Session
	bias     driver.Holder
	identity string

	language   language
	wasReset   bool // a previous user's SCPI settings are gone
	slowSwitch bool // a change of language has outlasted the adapter's read, so its end is polled for
	scpi       scpiState
	flex       flexState
}

// heldBias gives Dev the Apply, Read and Release of [instruments.Analyzer].
type heldBias = driver.Analyzer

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
	d.heldBias = driver.NewAnalyzer(&d.bias, d.Halt)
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
	return d.session.Guard(ctx, d.Halt, func() error { return d.bias.Sweep(ctx, s, deliver, d.sweep) })
}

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
