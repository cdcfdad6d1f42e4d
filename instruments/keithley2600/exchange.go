package keithley2600

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// greeting puts the replies into one form, and defines the names that every later line uses.
//
// A restart forgets those names. A level that is set through vta or vtb then fails, where it would otherwise come on
// under the default limit. vtshow adds to a value all that could make it wrong.
var greeting = []string{
	"localnode.prompts=0 localnode.showerrors=0 format.asciiprecision=7 vta=smua.source vtb=smub.source",
	"function vtshow(x) print(x,vta.compliance,vtb.compliance,vta.output,vtb.output,errorqueue.count) end",
	defineOff, defineEnd,
	"errorqueue.clear()",
}

// state is a reply of vtshow.
type state struct {
	value       float64
	limited, on [channels]bool
	errors      int
}

// number has seven digits exactly, so that a lost byte shows.
var number = regexp.MustCompile(`^-?\d\.\d{6}e[+-]\d\d$`)

func parseState(reply string) (s state, err error) {
	const fields = 2 + 2*channels
	wrong := driver.Malformed(reply, "a value and the state of both channels")
	words := strings.Split(reply, "\t")
	if len(words) != fields || !number.MatchString(words[0]) || !number.MatchString(words[fields-1]) {
		return s, wrong
	}
	s.value, _ = strconv.ParseFloat(words[0], 64)
	count, _ := strconv.ParseFloat(words[fields-1], 64)
	s.errors = int(count)
	sound := float64(s.errors) == count && count >= 0
	for i := range channels {
		limited, output := words[1+i], words[1+channels+i]
		s.limited[i], s.on[i] = limited == "true", output == "1.000000e+00"
		sound = sound && (s.limited[i] || limited == "false") && (s.on[i] || output == "0.000000e+00")
	}
	if !sound {
		return state{}, wrong
	}
	return s, nil
}

// send writes the statements in as few lines as it can.
func (d *Dev) send(ctx context.Context, statements ...string) error {
	if err := d.stopTimer(ctx); err != nil {
		return err
	}
	return d.session.Send(ctx, driver.Pack(" ", statements)...)
}

func (d *Dev) stopTimer(ctx context.Context) error {
	if !d.timer.running {
		return nil
	}
	d.timer.running = false
	return d.session.Send(ctx, "abort")
}

// ask returns the value of a Lua expression, with the state of the channels.
func (d *Dev) ask(ctx context.Context, expression string) (state, error) {
	if err := d.stopTimer(ctx); err != nil {
		return state{}, err
	}
	script, due := d.timer.script(d.session.Clock.Now(), d.offOrder())
	d.timer.running = script != ""
	s, err := driver.Ask(ctx, d.session, "vtshow("+expression+")"+script, parseState)
	if err == nil {
		d.timer.due = due
	}
	return s, err
}

// show is ask, and fails if anything was refused or an output has gone off.
func (d *Dev) show(ctx context.Context, expression string) (state, error) {
	if d.timer.mayHaveRamped(d.session.Clock.Now()) {
		if err := d.checkNotRamped(ctx); err != nil {
			return state{}, err
		}
	}
	s, err := d.ask(ctx, expression)
	if err == nil && s.errors > 0 {
		err = d.readErrors(ctx, s.errors)
	}
	if err == nil {
		err = d.noteOutputs(s)
	}
	return s, err
}

// confirm shows that all that was sent has been carried out.
func (d *Dev) confirm(ctx context.Context) error {
	_, err := d.show(ctx, "0")
	return err
}

// errorEntry is code, text, severity and node.
var errorEntry = regexp.MustCompile(`^(-?\d\.\d+e[+-]\d\d)\t([ -~]*)\t[ -~]+\t[ -~]+$`)

func parseError(reply string) (instruments.Error, error) {
	match := errorEntry.FindStringSubmatch(reply)
	if match == nil {
		return instruments.Error{}, driver.Malformed(reply, "an entry of the error queue")
	}
	code, _ := strconv.ParseFloat(match[1], 64)
	return instruments.Error{Code: int(math.Round(code)), Text: match[2]}, nil
}

// These errors say that a line did not arrive whole, or found its names forgotten (REFERENCE, "Error summary list").
const (
	syntaxError  = -285
	runtimeError = -286
	inputOverrun = -363
)

// readErrors returns the first entry of the error queue that is no query error.
func (d *Dev) readErrors(ctx context.Context, count int) error {
	if err := d.stopTimer(ctx); err != nil {
		return err
	}
	for range count {
		entry, err := driver.Ask(ctx, d.session, "print(errorqueue.next())", parseError)
		switch {
		case err != nil:
			return err
		case entry.Code == 0:
			return fmt.Errorf("%w: the error queue is shorter than its count", instruments.ErrMalformed)
		case entry.Code == syntaxError, entry.Code == runtimeError, entry.Code == inputOverrun:
			return fmt.Errorf("%w: %w", instruments.ErrMalformed, &entry)
		case !driver.IsQueryError(entry):
			return &entry
		}
	}
	return nil
}

// drain rids the instrument of old replies and errors, and finds out whether it has restarted.
func (d *Dev) drain(ctx context.Context) error {
	return d.whileAlive(ctx, func() error {
		if err := d.interrupt(ctx); err != nil {
			return err
		}
		for i := range d.channels {
			d.channels[i].reading = readingSetUp{}
		}
		if err := d.send(ctx, greeting...); err != nil {
			return err
		}
		return d.confirm(ctx)
	})
}

// interrupt empties the queues and ends a script. Neither changes a setting (REFERENCE, "SDC").
func (d *Dev) interrupt(ctx context.Context) error {
	d.timer.running = false
	if err := d.session.Conn.Clear(ctx); err != nil {
		return err
	}
	return d.session.Send(ctx, "abort")
}

// whileAlive repeats a step that gets no reply, for as long as a busy instrument still answers a serial poll.
func (d *Dev) whileAlive(ctx context.Context, step func() error) error {
	s := d.session
	for end := s.Clock.Now().Add(driver.CalibrationTime); ; {
		err := step()
		if !errors.Is(err, instruments.ErrTimeout) {
			return err
		}
		if _, dead := s.Conn.Poll(ctx); dead != nil {
			return err
		}
		if s.Clock.Now().After(end) {
			return driver.Final(fmt.Errorf("it answers a serial poll but no query, so it is stuck or is no %s: %w", s.Name, err))
		}
	}
}
