package keithley2600

import (
	"context"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// Dev is a connected 2600B. It is not safe for concurrent use.
type Dev struct {
	heldBias
	session  *driver.Session
	bias     driver.Holder
	lowest   lowRanges
	identity string

	known    bool // a halt has been confirmed, so no one else's script is running
	channels [channels]channel
	timer    stressTimer
	moments  moments
}

// heldBias gives Dev its Apply, Read, Release, Spot, Stress and LimitSlew.
type heldBias = driver.Analyzer

var _ interface {
	instruments.Analyzer
	instruments.SlewLimiter
	instruments.Spotter
	instruments.StressMonitor
} = (*Dev)(nil)

// New takes the outputs to be live: it stops any script, zeroes them, and then checks what the instrument is.
// If a sister answers, the error is an [instruments.ModelError].
func (m Model) New(ctx context.Context, conn instruments.Conn, options instruments.Options) (*Dev, error) {
	d := m.newDev(conn, options)
	err := d.Halt(ctx)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, sister := range Models() {
		names = append(names, sister.Name())
	}
	if d.identity, err = d.session.Identify(ctx, names); err != nil {
		return nil, d.session.Named(err)
	}
	return d, nil
}

// Halt zeroes any of the models from any state, and confirms it.
func (m Model) Halt(ctx context.Context, conn instruments.Conn, options instruments.Options) error {
	return m.newDev(conn, options).Halt(ctx)
}

func (m Model) newDev(conn instruments.Conn, options instruments.Options) *Dev {
	d := &Dev{lowest: *m.lowest}
	d.session = driver.NewSession(m.Name(), conn, options, d.drain)
	d.bias = driver.Holder{Session: d.session, Model: m.figures, Set: d.set, Adjust: d.adjust, Measure: d.measure}
	d.heldBias = driver.NewAnalyzer(&d.bias, d.Halt, d)
	return d
}

// Identity is the answer to *IDN?.
func (d *Dev) Identity() string { return d.identity }

// Sweep steps s from the host.
func (d *Dev) Sweep(ctx context.Context, s instruments.Sweep, deliver func([]instruments.Point) error) error {
	return d.session.Guard(ctx, d.Halt, func() error { return d.bias.Sweep(ctx, s, deliver, nil) })
}

// MonitorStress holds a stress by the host's clock, and reads meanwhile. Should the host die, the instrument ends
// a stress of 0.1 s or more by itself, 10 s late.
func (d *Dev) MonitorStress(
	ctx context.Context, s instruments.Stress,
) (exposure instruments.Exposure, points []instruments.Point, err error) {
	check := func() error {
		return d.session.Retry(ctx, "watching the stress", func() error { return d.confirm(ctx) })
	}
	err = d.session.Guard(ctx, d.Halt, func() (err error) {
		if s, err = d.bias.Model.CheckStress(s); err != nil {
			return err
		}
		d.timer.begin(s, d.bias.Slew)
		d.moments = moments{}
		defer d.timer.finish()
		exposure, points, err = d.bias.Stress(ctx, s, check)
		exposure.Start, exposure.End = d.moments.real(exposure.Start), d.moments.real(exposure.End)
		return err
	})
	return exposure, points, err
}
