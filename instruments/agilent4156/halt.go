package agilent4156

import (
	"context"
	"slices"

	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// zeroCommands are each a message of their own, since a refused command can take the rest of its line with it.
var zeroCommands = map[language][]string{
	// An idle SMU forces 0 V. Standby outlasts STOP.
	scpi: {":PAGE:SCON:STOP", ":PAGE:SCON:STAN 0"},
	// AB leaves the outputs on, and CL is refused above 40 V.
	flex:     {"AB", "DZ", "CL"},
	like4145: {"MD ME4", "US", "DV4,0,0,0.0001;DV3,0,0,0.0001;", "DV2,0,0,0.0001;DV1,0,0,0.0001;", "DS2,0;DS1,0;"},
}

// Halt zeroes every output from any state and confirms it.
func (d *Dev) Halt(ctx context.Context) error {
	s := d.session
	var ordered []string
	for _, zero := range driver.Transition(d.bias.Held, nil) {
		ordered = append(ordered, force(zero))
	}
	d.bias.Held, d.flex.closed = nil, nil

	// The zeros go out at once where the language is known. They count only if no old reply can pose as their confirmation.
	if d.language != unknown {
		err := s.Send(ctx, slices.Concat(ordered, zeroCommands[d.language])...)
		if err == nil && !s.Doubtful {
			if err = d.confirmZero(ctx); err == nil {
				return nil
			}
		}
		if driver.Transient(err) {
			s.Failed("zeroing the outputs", err)
		}
	}
	err := s.Insist("zeroing the outputs", func() error { return d.haltFromAnyState(ctx) })
	return s.Halted(err)
}

func (d *Dev) haltFromAnyState(ctx context.Context) error {
	s := d.session
	d.language, d.scpi, d.flex = unknown, scpiState{}, flexState{}
	// The clear discards half a message and unread replies, and frees a pending *OPC?.
	if err := s.Conn.Clear(ctx); err != nil {
		return err
	}
	got, err := d.askLanguage(ctx)
	if driver.Transient(err) {
		s.Failed("asking its language", err)
		// It may obey though it does not answer, and each language refuses the other's commands harmlessly.
		if err = s.Send(ctx, slices.Concat(zeroCommands[flex], zeroCommands[scpi])...); err == nil {
			got, err = d.awaitLanguage(ctx)
		}
	}
	if err != nil {
		return err
	}
	if err := s.Send(ctx, zeroCommands[got]...); err != nil {
		return err
	}
	d.language = got
	if err := d.confirmZero(ctx); err != nil {
		d.language = unknown
		return err
	}
	return nil
}

// confirmZero ends in a reply that only the expected language gives.
func (d *Dev) confirmZero(ctx context.Context) error {
	s := d.session
	switch d.language {
	case scpi:
		wait := driver.Wait{Start: s.Clock.Now(), Most: driver.CalibrationTime}
		return s.Await(ctx, wait, func() (bool, error) { return driver.Ask(ctx, s, stateQuery, parseIdle) })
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
