package agilent4156

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// language is a command set, numbered as CMD? answers (REFERENCE, page 85).
type language int

const (
	unknown language = iota - 1
	scpi
	flex
	like4145
)

func (l language) String() string {
	return [...]string{"an unknown language", "SCPI", "FLEX", "the 4145 language"}[l+1]
}

// replyWaiting is the one bit of the status byte that means the same in SCPI and FLEX.
const replyWaiting = 16

func parseLanguage(reply string) (language, error) {
	number, err := driver.Integer(reply)
	if err != nil || number < int(scpi) || number > int(like4145) {
		return unknown, driver.Malformed(reply, "the number of a language")
	}
	return language(number), nil
}

// forget drops all that the instrument was known to hold.
func (d *Dev) forget() {
	d.language = unknown
	d.scpi, d.flex = scpiState{}, flexState{}
}

// switchTo sends the commands that select a language, and confirms it. Every output must be zero.
func (d *Dev) switchTo(ctx context.Context, wanted language, commands ...string) error {
	d.forget()
	if err := d.session.Send(ctx, commands...); err != nil {
		return err
	}
	ask := d.askLanguage
	if d.slowSwitch {
		ask = d.awaitLanguage
	}
	got, err := ask(ctx)
	d.slowSwitch = d.slowSwitch || errors.Is(err, instruments.ErrTimeout)
	switch {
	case err != nil:
		return err
	case got == flex && wanted == scpi:
		d.language = flex
		return errStaysInFLEX
	case got != wanted:
		return driver.Malformed(got.String(), wanted.String())
	}
	d.language = got
	return nil
}

func (d *Dev) askLanguage(ctx context.Context) (language, error) {
	got, err := driver.Ask(ctx, d.session, "CMD?", parseLanguage)
	if err != nil {
		return unknown, err
	}
	return got, nil
}

var errStaysInFLEX = fmt.Errorf("%w, since it does not return from FLEX to SCPI until it is switched off and on",
	driver.ErrNeedsHost)

func (d *Dev) enterSCPI(ctx context.Context) error {
	// The power-on set-up forces current, with 100 mA of compliance elsewhere. It must never run in place of ours.
	if d.session.Clock.Now().Sub(d.scpi.lastRun) > driver.Memory {
		d.scpi = scpiState{}
	}
	if d.language == unknown {
		var err error
		if d.language, err = d.askLanguage(ctx); err != nil {
			return err
		}
	}
	if d.language != scpi {
		// That :PAGE leaves FLEX is from DRIVERS, and CMD? checks it each time.
		if err := d.switchTo(ctx, scpi, "CL", ":PAGE"); err != nil {
			return err
		}
	}
	if !d.wasReset {
		// A set-up names what it needs, but not all that a previous user may have changed.
		// The reset also switches auto-calibration off (REFERENCE, page 88).
		if err := d.switchTo(ctx, scpi, "*RST"); err != nil {
			return err
		}
		d.wasReset = true
	}
	if d.scpi.screenOff {
		return nil
	}
	// Replies can wait seconds for the screen to be drawn (DRIVERS). On some pages the command is refused
	// (REFERENCE, page 111), which only costs time: every set-up begins by clearing the errors.
	d.scpi.screenOff = true
	return d.session.Send(ctx, ":DISP OFF")
}

// drain rids the instrument of old replies. It sends no device clear, whose effect on a held bias is unknown.
func (d *Dev) drain(ctx context.Context) error {
	d.scpi = scpiState{}
	got, err := d.awaitLanguage(ctx)
	switch {
	case err != nil:
		return err
	case d.language != unknown && got != d.language:
		return fmt.Errorf("%w: it speaks %v, not %v; was it switched off?", instruments.ErrMalformed, got, d.language)
	case got == flex:
		return driver.IgnoreRefusal(d.session.CheckErrors(ctx)) // of a message that was cut, and is about to be repeated
	}
	return nil
}

// awaitLanguage asks CMD? and reads until its answer is the last thing the instrument has to say:
// FLEX queues unread replies, and a calibration holds them all up. A dead instrument fails the first poll.
func (d *Dev) awaitLanguage(ctx context.Context) (language, error) {
	const (
		nextReply   = 3 * time.Second
		mostReplies = 64
	)
	s := d.session
	if err := s.Send(ctx, "CMD?"); err != nil {
		return unknown, err
	}
	got, end := unknown, s.Clock.Now().Add(driver.CalibrationTime)
	failure := driver.Final(
		fmt.Errorf("it answers a serial poll but no query, so it is stuck or is no %s: %w", s.Name, instruments.ErrTimeout),
	)
	for replies := 0; replies < mostReplies && s.Clock.Now().Before(end); {
		status, err := s.Conn.Poll(ctx)
		switch {
		case err != nil:
			return unknown, fmt.Errorf("serial poll: %w", err)
		case status&replyWaiting != 0:
			reply, err := s.Conn.Read(ctx)
			if err != nil {
				return unknown, err
			}
			got, failure = parseLanguage(reply)
			replies++
			end = s.Clock.Now().Add(nextReply)
		case got != unknown:
			return got, nil
		default:
			if err := s.Clock.Sleep(ctx, 5*driver.PollGap); err != nil {
				return unknown, err
			}
		}
	}
	if failure == nil {
		failure = fmt.Errorf("%w: it does not stop talking", instruments.ErrMalformed)
	}
	return unknown, failure
}
