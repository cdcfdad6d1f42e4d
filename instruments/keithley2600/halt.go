package keithley2600

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// offOrder lists both units, last on first off.
func (d *Dev) offOrder() []instruments.Unit {
	order := slices.Clone(d.session.Wiring.Order)
	for _, s := range d.bias.Held {
		order = append(order, s.Unit)
	}
	order = d.bias.Model.InOrder(instruments.Wiring{Order: order})
	slices.Reverse(order)
	return order
}

// zeroLines stop each channel's own sweep and zero it, and then switch it off in the mode in which off is 0 V
// with a limit of 100 µA (REFERENCE, "smuX.source.offmode"). They use no name that a restart would forget.
func zeroLines(order []instruments.Unit) []string {
	var zeros, offs []string
	for _, unit := range order {
		zeros = append(zeros, fmt.Sprintf("%[1]s.abort() %[1]s.source.levelv=0 %[1]s.source.leveli=0", smuOf(unit)))
		offs = append(offs, fmt.Sprintf(
			"%[1]s.source.offmode=0 %[1]s.source.offfunc=1 %[1]s.source.offlimiti=0.0001 %[1]s.source.output=0", smuOf(unit)))
	}
	return append(driver.Pack(" ", zeros), offs...)
}

// Halt zeroes both outputs from any state, switches them off, and confirms it.
func (d *Dev) Halt(ctx context.Context) error {
	const what = "zeroing the outputs"
	s := d.session
	d.timer.finish()
	if d.bias.Slew > 0 && s.Doubtful && len(d.bias.Held) > 0 {
		// A ramp down needs a sound link and a known start. If neither can be had, the zeros below go out all the same.
		_ = s.Retry(ctx, "preparing to ramp down", func() error { return d.set(ctx, d.bias.Held) })
	}
	d.bias.RampDown(ctx)
	lines := zeroLines(d.offOrder())
	d.bias.Held, d.channels = nil, [channels]channel{}
	d.moments.sent = time.Time{}
	if d.known {
		// The zeros go out at once. They count only if no old reply can pose as their confirmation.
		err := d.send(ctx, append(lines, "errorqueue.clear()")...)
		if err == nil && !s.Doubtful {
			if err = d.confirmOff(ctx); err == nil {
				return nil
			}
		}
		if driver.Transient(err) {
			s.Failed(what, err)
		}
	}
	err := s.Insist(what, func() error {
		return d.whileAlive(ctx, func() error {
			if err := d.interrupt(ctx); err != nil {
				return err
			}
			if err := s.Send(ctx, slices.Concat(lines, greeting)...); err != nil {
				return err
			}
			return d.confirmOff(ctx)
		})
	})
	d.known = err == nil
	return s.Halted(err)
}

func (d *Dev) confirmOff(ctx context.Context) error {
	got, err := d.ask(ctx, "0")
	if err == nil && got.on != [channels]bool{} {
		return fmt.Errorf("%w: an output is still on", instruments.ErrMalformed)
	}
	return err
}
