package agilent4156

import (
	"context"
	"slices"

	"github.com/vtstation/vtstation/instruments/internal/driver"
)

const leaveStandby = ":PAGE:SCON:STAN 0"

// zeroCommands are each a message of their own, since a refused command can take the rest of its line with it.
var zeroCommands = map[language][]string{
	// An idle SMU forces 0 V (GUIDE). It is assumed that standby outlasts STOP.
	scpi: {":PAGE:SCON:STOP", leaveStandby},
	// It is assumed that AB leaves the outputs on. CL is refused above 40 V (DRIVERS).
	flex:     {"AB", "DZ", "CL"},
	like4145: {"MD ME4", "US", "DV4,0,0,0.0001;DV3,0,0,0.0001;", "DV2,0,0,0.0001;DV1,0,0,0.0001;", "DS2,0;DS1,0;"},
}

// Halt zeroes every output from any state and confirms it.
func (d *Dev) Halt(ctx context.Context) error {
	const what = "zeroing the outputs"
	s := d.session
	d.bias.RampDown(ctx)
	ordered := forceAll(driver.Transition(d.bias.Held, nil))
	d.bias.Held, d.flex.closed = nil, nil

	// The zeros go out at once where the language is known.
	// They count only if no old reply can pose as their confirmation.
	if d.language != unknown {
		err := s.Send(ctx, slices.Concat(ordered, zeroCommands[d.language])...)
		if err == nil && !s.Doubtful {
			if err = d.confirmZero(ctx); err == nil {
				return nil
			}
		}
		if driver.Transient(err) {
			s.Failed(what, err)
		}
	}
	askFirst := len(s.Wiring.Order) > 0
	err := s.Insist(what, func() (err error) {
		got := unknown
		if askFirst {
			if got, err = d.zeroBeforeClear(ctx); err != nil {
				return err
			}
			askFirst = false
		}
		return d.haltFromAnyState(ctx, got == scpi)
	})
	return s.Halted(err)
}

// zeroBeforeClear takes a bias that may be held off in the order of the wiring, since a device clear might drop it
// all at once. SCPI holds none, and stops a run in the order that the run was given. It returns what CMD? said.
func (d *Dev) zeroBeforeClear(ctx context.Context) (language, error) {
	got, err := d.askLanguage(ctx)
	if got == scpi || err != nil && !driver.Transient(err) {
		return got, err
	}
	return got, d.session.Send(ctx, d.orderedZeros()...)
}

// orderedZeros mean the same in FLEX and in the 4145 language. An SMU that is switched off refuses them harmlessly.
func (d *Dev) orderedZeros() []string {
	if len(d.session.Wiring.Order) == 0 {
		return nil
	}
	return forceAll(model.IdleZeros(d.session.Wiring))
}

// haltFromAnyState asks the language, unless it has just been seen to be SCPI, which the confirmation checks.
func (d *Dev) haltFromAnyState(ctx context.Context, seenSCPI bool) (err error) {
	s := d.session
	d.forget()
	// The clear discards half a message and unread replies, and frees a pending *OPC?.
	if err := s.Conn.Clear(ctx); err != nil {
		return err
	}
	got := scpi
	if !seenSCPI {
		if got, err = d.findLanguage(ctx); err != nil {
			return err
		}
	}
	commands := zeroCommands[got]
	if got != scpi {
		commands = slices.Concat(d.orderedZeros(), commands)
	}
	if err := s.Send(ctx, commands...); err != nil {
		return err
	}
	d.language = got
	if err := d.confirmZero(ctx); err != nil {
		d.language = unknown
		return err
	}
	return nil
}

// findLanguage asks the language of an instrument that may be live, and zeroes it unasked if it does not answer.
func (d *Dev) findLanguage(ctx context.Context) (language, error) {
	s := d.session
	got, err := d.askLanguage(ctx)
	if !driver.Transient(err) {
		return got, err
	}
	s.Failed("asking its language", err)
	// It may obey though it does not answer, and each language refuses the other's commands harmlessly.
	if err := s.Send(ctx, slices.Concat(d.orderedZeros(), zeroCommands[flex], zeroCommands[scpi])...); err != nil {
		return unknown, err
	}
	return d.awaitLanguage(ctx)
}

// confirmZero ends in a reply that only the expected language gives.
func (d *Dev) confirmZero(ctx context.Context) error {
	s := d.session
	switch d.language {
	case scpi:
		wait := driver.Wait{Start: s.Clock.Now(), Most: driver.CalibrationTime}
		return s.Await(ctx, wait, func() (bool, error) {
			state, err := driver.Ask(ctx, s, stateQuery, parseState)
			if state == standby {
				// The command is refused while a run is still stopping (REFERENCE, page 326).
				err = s.Send(ctx, leaveStandby)
			}
			return state == idle, err
		})
	case flex:
		err := s.CheckErrors(ctx)
		if driver.IsRefusal(err) {
			// The entry may be an old one, or say only that AB stopped something. Open switches are what counts.
			if err = s.Send(ctx, "CL"); err == nil {
				err = s.CheckErrors(ctx)
			}
		}
		if err != nil {
			return err
		}
	}
	got, err := d.askLanguage(ctx)
	if err == nil && got != d.language {
		return driver.Malformed(got.String(), d.language.String())
	}
	return err
}

// HandBack leaves a halted instrument as its front panel needs it: in SCPI, with the screen updated.
// Nothing depends on that, so it is not confirmed. The driver can still be used afterwards.
func (d *Dev) HandBack(ctx context.Context) {
	switch d.language {
	case flex:
		_ = d.session.Send(ctx, ":PAGE", ":DISP ON")
	case scpi:
		_ = d.session.Send(ctx, ":DISP ON")
	}
	d.forget()
}
