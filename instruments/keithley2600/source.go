package keithley2600

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

const channels = 2

// channel is what one SMU is known to hold.
type channel struct {
	// source is what it was last told to force, under a limit that has been read back. It is empty until then.
	source  instruments.Source
	on      bool // in the last reply
	reading readingSetUp
}

func index(unit instruments.Unit) int { return driver.UnitNumber(unit) - 1 }

// smuOf is the instrument's name for a unit, and sourceOf the greeting's name for its source.
func smuOf(unit instruments.Unit) string    { return [...]string{"smua", "smub"}[index(unit)] }
func sourceOf(unit instruments.Unit) string { return [...]string{"vta", "vtb"}[index(unit)] }

// suffix is the v or i that ends the name of an attribute.
func suffix(q instruments.Quantity) string { return strings.ToLower(driver.Symbol(q)) }

// decimal writes no exponent, so that a line cut short cannot turn 1E-06 into 1 A.
func decimal(value float64) string {
	rounded, _ := strconv.ParseFloat(driver.Number(value), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

func levelName(s instruments.Source) string { return sourceOf(s.Unit) + ".level" + suffix(s.Force) }

func setLevel(s instruments.Source) string { return levelName(s) + "=" + decimal(s.Level) }

func setFunction(s instruments.Source) string {
	if s.Force == instruments.Current {
		return sourceOf(s.Unit) + ".func=0"
	}
	return sourceOf(s.Unit) + ".func=1"
}

// set makes the changes in three rounds: the limits that the new levels need, each read back; the levels, in order;
// and the limits that had to wait for a level to fall.
func (d *Dev) set(ctx context.Context, changes []instruments.Source) error {
	clock := d.session.Clock
	d.timer.noteChange(clock.Now())
	if err := d.askWhetherArrived(ctx, changes[len(changes)-1]); err != nil {
		return err
	}
	var levels []string
	var later []instruments.Source
	for _, s := range changes {
		level, waits, err := d.limitFirst(ctx, s)
		if err != nil {
			return err
		}
		levels = append(levels, level)
		if waits {
			later = append(later, s)
		}
	}
	first := d.moments.send(clock.Now())
	if err := d.send(ctx, levels...); err != nil {
		return err
	}
	if err := d.confirm(ctx); err != nil {
		return err
	}
	for _, s := range later {
		if err := d.limit(ctx, s); err != nil {
			return err
		}
	}
	for _, s := range changes {
		if !d.channels[index(s.Unit)].on {
			return fmt.Errorf("%w: %s did not come on", instruments.ErrMalformed, s.Unit)
		}
	}
	d.record(changes)
	d.moments.confirm(clock.Now(), first)
	return nil
}

// limitFirst sets the limit of a change, unless that has to wait, and returns the statements that then make the change.
func (d *Dev) limitFirst(ctx context.Context, s instruments.Source) (statements string, waits bool, err error) {
	switch before := d.channels[index(s.Unit)].source; {
	case before.Unit == "":
		return setLevel(s) + " " + sourceOf(s.Unit) + ".output=1", false, d.prepare(ctx, s)
	case before.Force != s.Force:
		return setLevel(s) + " " + setFunction(s), false, d.limit(ctx, s)
	case s.Compliance == before.Compliance:
		return setLevel(s), false, nil
	case s.Compliance > before.Compliance && math.Abs(s.Level) < math.Abs(before.Level):
		// The higher limit at the higher level would be more power than either bias allows.
		return setLevel(s), true, nil
	}
	return setLevel(s), false, d.limit(ctx, s)
}

func (d *Dev) record(changes []instruments.Source) {
	for _, s := range changes {
		d.channels[index(s.Unit)].source = s
	}
}

// prepare readies a channel that is to come on. The reset removes a previous user's ranges, filter, relative offset
// and remote sensing. A channel that is on already was reset by a try whose confirmation was lost.
func (d *Dev) prepare(ctx context.Context, s instruments.Source) error {
	c, smu := &d.channels[index(s.Unit)], smuOf(s.Unit)
	if c.on {
		return d.limit(ctx, s)
	}
	c.reading = readingSetUp{}
	// Only a 263xB waits for its range to settle by default (REFERENCE, "smuX.measure.delay").
	return d.limit(ctx, s, smu+".reset()", smu+".measure.delay=-1", setFunction(s))
}

// limit sends a compliance, after any other statements, and reads it back.
func (d *Dev) limit(ctx context.Context, s instruments.Source, first ...string) error {
	const tolerance = 1e-3
	limited, wanted := driver.Other(s.Force), s.Compliance
	if limited == instruments.Current {
		// Only the zero that follows a very small forced current asks for less.
		wanted = max(wanted, d.bias.Model.LeastCurrentLimit)
	}
	name := sourceOf(s.Unit) + ".limit" + suffix(limited)
	if err := d.send(ctx, append(first, name+"="+decimal(wanted))...); err != nil {
		return err
	}
	got, err := d.show(ctx, name)
	if err == nil && !(math.Abs(got.value-wanted) <= tolerance*wanted) {
		return fmt.Errorf("%w: the limit of %s reads %g, not %g", instruments.ErrMalformed, s.Unit, got.value, wanted)
	}
	return err
}

// adjust sends new levels under the limits that are in force. The reading that follows shows any refusal.
func (d *Dev) adjust(ctx context.Context, changes []instruments.Source) error {
	levels := make([]string, len(changes))
	for i, s := range changes {
		if d.channels[index(s.Unit)].source.Unit == "" {
			return d.set(ctx, changes)
		}
		levels[i] = setLevel(s)
	}
	d.record(changes)
	return d.send(ctx, levels...)
}

var errSwitchedOff = errors.New("has switched itself off: the interlock opened, the instrument restarted, " +
	"or someone pressed its OUTPUT key")

// noteOutputs fails if a channel has gone off under a bias. One that was at zero is only prepared again.
func (d *Dev) noteOutputs(s state) (err error) {
	for i := range d.channels {
		c := &d.channels[i]
		c.on = s.on[i]
		switch {
		case c.on || c.source.Unit == "":
		case c.source.Level != 0:
			return fmt.Errorf("%s %w", c.source.Unit, errSwitchedOff)
		default:
			err = fmt.Errorf("%w: %s is found switched off", instruments.ErrMalformed, c.source.Unit)
			*c = channel{}
		}
	}
	return err
}
