package hp4145

import (
	"context"
	"errors"
	"regexp"
	"strings"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// Model is the 4145A or the 4145B, as [Models] returns it.
type Model struct{ figures *driver.Model }

// Models returns the 4145A, and then the 4145B.
func Models() []Model {
	b := model
	b.Name = "4145B"
	// That it holds twice the points is assumed.
	b.MaxPoints, b.MaxValues = 1024, 1024
	return []Model{{&model}, {&b}}
}

// Name is what the model is called.
func (m Model) Name() string { return m.figures.Name }

// SpecFor returns what the model can do, with a driver that is given this wiring.
func (m Model) SpecFor(wiring instruments.Wiring) instruments.AnalyzerSpec {
	return spec{Model: m.figures, wiring: &wiring}
}

// New is the package's [New], followed by a check of the model.
// If its sister answers, the error is an [instruments.ModelError].
func (m Model) New(ctx context.Context, conn instruments.Conn, options instruments.Options) (*Dev, error) {
	d, err := m.connect(ctx, conn, options)
	if err != nil {
		return nil, err
	}
	if err := d.identify(ctx); err != nil {
		return nil, d.session.Named(err)
	}
	return d, nil
}

// Halt zeroes either model from any state, and confirms it.
func (m Model) Halt(ctx context.Context, conn instruments.Conn, options instruments.Options) error {
	_, err := m.connect(ctx, conn, options)
	return err
}

// identityForm is the answer to ID, such as "HP4145B 1.0,1.0" (DRIVERS).
var identityForm = regexp.MustCompile(`^[ -~]*(4145[AB])[ -~]*$`)

// identify sends ID. A 4145B answers, and a 4145A is taken to refuse it or to stay silent.
func (d *Dev) identify(ctx context.Context) error {
	found, silences := model.Name, 0
	err := d.session.Retry(ctx, "identifying", func() error {
		if err := d.command(ctx, "BC ID"); err != nil {
			return driver.IgnoreRefusal(err)
		}
		reply, err := d.session.Conn.Read(ctx)
		if errors.Is(err, instruments.ErrTimeout) {
			// The first silence may be a reply that was lost.
			if silences++; silences > 1 {
				return d.command(ctx, "BC")
			}
		}
		if err != nil {
			return err
		}
		match := identityForm.FindStringSubmatch(reply)
		if match == nil {
			return driver.Malformed(reply, "the identity of a 4145")
		}
		found, d.identity = match[1], strings.TrimSpace(strings.TrimPrefix(reply, "ID "))
		return nil
	})
	if err == nil && found != d.session.Name {
		return &instruments.ModelError{Expected: d.session.Name, Found: found}
	}
	return err
}
