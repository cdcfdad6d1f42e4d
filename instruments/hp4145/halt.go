package hp4145

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// zeroSMUs forces 0 V, last on first off, since "off" may not be an open relay.
// It is enough after a sweep in system mode, which leaves the VS units alone.
func (d *Dev) zeroSMUs() string {
	return strings.Join(forceAll(model.IdleZeros(d.session.Wiring)), "")
}

func (d *Dev) zeroAll() string { return d.zeroSMUs() + "DS2,0;DS1,0;" }

// zero enters user mode and sends one of the lines above.
func (d *Dev) zero(ctx context.Context, line string) error {
	zeros := []string{line}
	if !d.userMode {
		zeros = append([]string{"US"}, zeros...)
	}
	d.setUp = nil
	if err := d.command(ctx, zeros...); err != nil {
		return err
	}
	d.userMode = true
	return nil
}

// Halt zeroes every output from any state and confirms it.
func (d *Dev) Halt(ctx context.Context) error {
	const what = "zeroing the outputs"
	s := d.session
	d.bias.RampDown(ctx)
	ordered := forceAll(driver.Transition(d.bias.Held, nil))
	d.bias.Held, d.running = nil, false
	if d.userMode {
		err := s.Send(ctx, ordered...)
		if err == nil {
			err = d.zero(ctx, d.zeroAll())
		}
		if err == nil && !s.Doubtful {
			return nil
		}
		if driver.Transient(err) {
			s.Failed(what, err)
		}
	}
	tries := 0
	err := s.Insist(what, func() error {
		tries++
		return d.haltFromAnyState(ctx, tries)
	})
	return s.Halted(err)
}

// haltFromAnyState does more with each try. The second adds a device clear, which takes a second or two.
// The third first waits out a calibration, during which the instrument takes no command.
func (d *Dev) haltFromAnyState(ctx context.Context, try int) error {
	s := d.session
	d.userMode, d.integration = false, ""
	if try > 2 {
		if err := d.awaitQuiet(ctx); driver.Transient(err) {
			return err
		}
	}
	if len(s.Wiring.Order) > 0 {
		// Leaving user mode, or a device clear, would drop a held bias in the instrument's own order.
		// In system mode this line is a harmless syntax error. An instrument that has hung does not take it,
		// which a gateway reports, and must still get its device clear.
		if err := s.Send(ctx, d.zeroSMUs()); err != nil && try == 1 {
			return err
		}
	}
	if try > 1 {
		if err := s.Conn.Clear(ctx); err != nil {
			return err
		}
	}
	// The poll drops old errors, and those of stopping a sweep when there is none.
	if err := driver.IgnoreRefusal(d.command(ctx, "BC", "MD ME4")); err != nil {
		return err
	}
	err := d.awaitQuiet(ctx)
	if err == nil || !driver.Transient(err) {
		err = d.zero(ctx, d.zeroAll()) // even if it is stuck: it may still obey
	}
	if err == nil {
		err = d.confirmUserMode(ctx)
	}
	if err != nil {
		d.userMode = false
	}
	if driver.IsRefusal(err) {
		return fmt.Errorf("%w: %w", instruments.ErrMalformed, err) // worth another try after a device clear
	}
	return err
}

// anyReading is letters and then a number. No reply of a real 4145A in user mode has been seen,
// and zeroing must not depend on its exact shape.
var anyReading = regexp.MustCompile(`^\s*[A-Z]{1,3}[\s,]*[+-]?\s*\.?\d[\d.]*(E[ +-]?\d+)?[\s,]*$`)

// confirmUserMode takes a reading. Any instrument answers a poll, but only a 4145 in user mode answers this.
func (d *Dev) confirmUserMode(ctx context.Context) error {
	if err := d.setIntegration(ctx, instruments.Short); err != nil {
		return err
	}
	_, err := driver.Ask(ctx, d.session, "BC TV5;", func(reply string) (string, error) {
		if !anyReading.MatchString(reply) {
			return "", driver.Malformed(reply, "a reading")
		}
		return reply, nil
	})
	return err
}
