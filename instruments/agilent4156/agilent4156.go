package agilent4156

import (
	"context"
	"fmt"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// Dev is a connected 4156C, or a sister. It is not safe for concurrent use.
type Dev struct {
	heldBias
	session  *driver.Session
	bias     driver.Holder
	member   Model
	identity string

	language      language
	wasReset      bool // a previous user's SCPI settings are gone
	slowSwitch    bool // a change of language has outlasted the adapter's read, so its end is polled for
	rangesMoved   bool // a run has changed the ranges, so each sweep sets them
	apertureMoved bool // likewise a pulsed sweep, and the length of a short reading
	scpi          scpiState
	flex          flexState
}

// heldBias gives Dev its Apply, Read, Release, Spot, Stress and LimitSlew.
type heldBias = driver.Analyzer

var _ interface {
	instruments.Analyzer
	instruments.Sampler
	instruments.SlewLimiter
	instruments.Spotter
	instruments.StressMonitor
} = (*Dev)(nil)

// New takes the outputs to be live: it clears the instrument, zeroes it, and then checks that it is a 4156C.
func New(ctx context.Context, conn instruments.Conn, options instruments.Options) (*Dev, error) {
	return model4156C.New(ctx, conn, options)
}

// Halt zeroes a 4156C in any state and any language, confirms it, and leaves it as [Dev.HandBack] does.
func Halt(ctx context.Context, conn instruments.Conn, options instruments.Options) error {
	return model4156C.Halt(ctx, conn, options)
}

func (m Model) newDev(conn instruments.Conn, options instruments.Options) *Dev {
	d := &Dev{member: m, language: unknown}
	d.session = driver.NewSession(m.Name(), conn, options, d.drain)
	d.bias = driver.Holder{Session: d.session, Model: m.figures, Set: d.set, Adjust: d.adjust, Measure: d.measure}
	d.heldBias = driver.NewAnalyzer(&d.bias, d.Halt, d)
	return d
}

// spec is what the instrument can do under the present limit on slew.
func (d *Dev) spec() spec {
	return spec{Model: d.bias.Model, member: d.member, wiring: &d.session.Wiring, slew: d.bias.Slew}
}

func (d *Dev) identify(ctx context.Context) (err error) {
	if d.language == like4145 {
		// Only *RST leaves this language (REFERENCE, page 407).
		err := d.session.Retry(ctx, "leaving the 4145 language", func() error { return d.switchTo(ctx, scpi, "*RST") })
		if err != nil {
			return fmt.Errorf("its outputs are at zero, but: %w; "+
				"change COMMAND SET under System, MISCELLANEOUS on its front panel", err)
		}
		d.wasReset = true
	}
	// The maker field reads HEWLETT-PACKARD, not Agilent.
	d.identity, err = d.session.Identify(ctx, familyNames())
	return err
}

// Identity is the answer to *IDN?.
func (d *Dev) Identity() string { return d.identity }

// Sweep runs s, split into several runs if it is more than the instrument holds.
func (d *Dev) Sweep(ctx context.Context, s instruments.Sweep, deliver func([]instruments.Point) error) error {
	return d.session.Guard(ctx, d.Halt, func() error {
		if err := d.spec().CheckSweep(s); err != nil {
			return err
		}
		return d.bias.Sweep(ctx, s, deliver, d.sweep)
	})
}

// MonitorStress holds a stress, timed by the instrument wherever [Spec] says so, and reads meanwhile.
// The instrument's stress mode takes no readings, so for those it runs a sampling measurement.
func (d *Dev) MonitorStress(
	ctx context.Context, s instruments.Stress,
) (exposure instruments.Exposure, points []instruments.Point, err error) {
	err = d.session.Guard(ctx, d.Halt, func() (err error) {
		if s, err = d.bias.Model.CheckStress(s); err != nil {
			return err
		}
		if s.Then != nil || d.bias.Slew > 0 || !timesStress(s.Duration) {
			check := func() error { return d.checkErrors(ctx, "watching the stress") }
			exposure, points, err = d.bias.Stress(ctx, s, check)
		} else {
			exposure, points, err = d.timeStress(ctx, s)
		}
		return err
	})
	return exposure, points, err
}

func (d *Dev) checkErrors(ctx context.Context, what string) error {
	return d.session.Retry(ctx, what, func() error { return d.session.CheckErrors(ctx) })
}
