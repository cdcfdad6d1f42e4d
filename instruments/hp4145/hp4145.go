package hp4145

import (
	"context"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// Dev is a connected 4145A or 4145B. It is not safe for concurrent use.
type Dev struct {
	heldBias
	session  *driver.Session
	bias     driver.Holder
	identity string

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

// heldBias gives Dev its Apply, Read, Release, Spot, Stress and LimitSlew.
type heldBias = driver.Analyzer

var _ interface {
	instruments.Analyzer
	instruments.SlewLimiter
	instruments.Spotter
	instruments.StressMonitor
} = (*Dev)(nil)

// New takes the outputs to be live: it clears the instrument, zeroes it, and knows it by a reading.
// It does not ask which model it is, and keeps within the limits of a 4145A.
func New(ctx context.Context, conn instruments.Conn, options instruments.Options) (*Dev, error) {
	return Model{&model}.connect(ctx, conn, options)
}

func (m Model) connect(ctx context.Context, conn instruments.Conn, options instruments.Options) (*Dev, error) {
	d := &Dev{identity: "HP 4145 (known by the form of its readings)"}
	d.session = driver.NewSession(m.Name(), conn, options, d.drain)
	d.bias = driver.Holder{Session: d.session, Model: m.figures, Set: d.set, Adjust: d.adjust, Measure: d.measure}
	d.heldBias = driver.NewAnalyzer(&d.bias, d.Halt, d)
	if err := d.Halt(ctx); err != nil {
		return nil, err
	}
	return d, nil
}

// Identity is the answer to ID, or what is known of an instrument that has not named itself.
func (d *Dev) Identity() string { return d.identity }

// Sweep runs s, split into several runs if it is more than the instrument holds.
func (d *Dev) Sweep(ctx context.Context, s instruments.Sweep, deliver func([]instruments.Point) error) error {
	return d.session.Guard(ctx, d.Halt, func() error {
		if err := d.bias.Sweep(ctx, s, deliver, d.sweep); err != nil || d.userMode {
			return err
		}
		// That the sources return to zero after a run is unconfirmed, so it is not relied on.
		return d.session.Retry(ctx, "zeroing after the sweep", func() error { return d.zero(ctx, d.zeroSMUs()) })
	})
}

// MonitorStress holds a stress by the host's clock, and reads meanwhile. Should the host die, the sources stay on.
func (d *Dev) MonitorStress(
	ctx context.Context, s instruments.Stress,
) (exposure instruments.Exposure, points []instruments.Point, err error) {
	check := func() error {
		return d.session.Retry(ctx, "watching the stress", func() error { return d.command(ctx) })
	}
	err = d.session.Guard(ctx, d.Halt, func() (err error) {
		if s, err = d.bias.Model.CheckStress(s); err == nil {
			exposure, points, err = d.bias.Stress(ctx, s, check)
		}
		return err
	})
	return exposure, points, err
}
