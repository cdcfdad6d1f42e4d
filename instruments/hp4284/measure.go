package hp4284

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// Trigger starts a reading, which the next Measure returns.
func (d *Dev) Trigger(ctx context.Context) error {
	return d.session.Guard(ctx, d.Halt, func() error {
		if d.settings == nil {
			return errNotConfigured
		}
		d.abandonReading()
		return d.session.Retry(ctx, "measuring", func() error { return d.trigger(ctx) })
	})
}

// Measure returns one reading, and triggers it unless Trigger has.
func (d *Dev) Measure(ctx context.Context) (instruments.Admittance, error) {
	s := d.session
	return driver.Guarded(ctx, s, d.Halt, func() (result instruments.Admittance, err error) {
		if d.settings == nil {
			return result, errNotConfigured
		}
		// A retry triggers again: without that, FETC? gives the old result.
		err = s.Retry(ctx, "measuring", func() error {
			if d.triggered.IsZero() {
				if err := d.trigger(ctx); err != nil {
					return err
				}
			}
			result, err = d.collect(ctx)
			return err
		})
		return result, err
	})
}

// abandonReading has the next exchange drop a reading that was triggered and not collected.
func (d *Dev) abandonReading() {
	if !d.triggered.IsZero() {
		d.triggered = time.Time{}
		d.session.Doubtful = true
	}
}

// trigger prefers *TRG, whose reply is the new result itself: there is none if the trigger was lost or refused.
func (d *Dev) trigger(ctx context.Context) error {
	// Unlike *TRG, TRIG:IMM works on a meter that has restarted.
	if d.stepwise || d.mayHaveForgotten() {
		if err := d.verify(ctx); err != nil {
			return err
		}
	}
	// A reading that a failure cut short may still be going, and the meter would ignore *TRG.
	if !d.stepwise && d.mayHaveForgotten() {
		if err := d.complete(ctx, measureTime(d.setup)); err != nil {
			return err
		}
	}
	messages := []string{"*TRG"}
	if d.stepwise {
		messages = []string{"TRIG:IMM", "*OPC?"}
	}
	d.triggered = d.session.Clock.Now()
	return d.session.Send(ctx, messages...)
}

func (d *Dev) collect(ctx context.Context) (result instruments.Admittance, err error) {
	s := d.session
	start, expected := d.triggered, measureTime(d.setup)
	d.triggered = time.Time{}
	reply, err := d.await(ctx, driver.Wait{Start: start, Least: expected * 9 / 10, Most: expected})
	end := s.Clock.Now()
	switch {
	case err != nil:
	case d.stepwise:
		if _, err = driver.Complete(reply); err == nil {
			result, err = driver.Ask(ctx, s, "FETC?", parseResult)
		}
	default:
		result, err = parseResult(reply)
		d.busTriggerWorks = d.busTriggerWorks || err == nil
	}
	if err != nil {
		d.stepwise = !d.busTriggerWorks
		return instruments.Admittance{}, err
	}
	d.seen = end
	result.Time = start.Add(min(end.Sub(start), expected) / 2)
	result.Bias, result.Frequency = d.bias, d.frequency
	return result, nil
}

var corrections = map[instruments.Standard]string{
	instruments.OpenStandard: "CORR:SPOT1:OPEN", instruments.ShortStandard: "CORR:SPOT1:SHOR",
}

// Correct measures the standard at the configured frequency alone,
// which takes seconds where all 48 take 90 (MANUAL).
func (d *Dev) Correct(ctx context.Context, standard instruments.Standard) error {
	const longest = time.Minute
	s := d.session
	return s.Guard(ctx, d.Halt, func() error {
		command, known := corrections[standard]
		switch {
		case !known:
			return fmt.Errorf("%q is no correction standard", standard)
		case d.settings == nil:
			return errNotConfigured
		}
		d.abandonReading()
		if standard == instruments.OpenStandard {
			d.restarted = false
		}
		return s.Retry(ctx, "measuring the "+string(standard)+" standard", func() error {
			// Another spot at the same frequency could take precedence.
			spots := []string{
				"CORR:SPOT1:FREQ " + driver.Number(d.frequency), "CORR:SPOT1:STAT ON",
				"CORR:SPOT2:STAT OFF", "CORR:SPOT3:STAT OFF",
			}
			if err := d.command(ctx, spots...); err != nil {
				return err
			}
			wait := driver.Wait{Start: s.Clock.Now(), Most: 3 * longest}
			if err := s.Send(ctx, command); err != nil {
				return err
			}
			if err := d.complete(ctx, longest); err != nil {
				return err
			}
			// *OPC? is attested for measurements only. Bit 0 of the condition is a correction in progress.
			err := s.Await(ctx, wait, func() (bool, error) {
				condition, err := driver.Ask(ctx, s, "STAT:OPER:COND?", driver.Integer)
				return condition&1 == 0, err
			})
			if err != nil {
				return err
			}
			return s.CheckErrors(ctx)
		})
	})
}

// complete waits for the end of whatever the meter is doing, which takes up to longest.
func (d *Dev) complete(ctx context.Context, longest time.Duration) error {
	start := d.session.Clock.Now()
	if err := d.session.Send(ctx, "*OPC?"); err != nil {
		return err
	}
	reply, err := d.await(ctx, driver.Wait{Start: start, Most: longest})
	if err == nil {
		_, err = driver.Complete(reply)
	}
	return err
}

// await reads the reply to a message sent at wait.Start. It polls first if that may outlast the adapter's read.
func (d *Dev) await(ctx context.Context, wait driver.Wait) (string, error) {
	const (
		replyWaiting = 16
		oneRead      = time.Second // leaves room for ranging within the adapter's 3 s
	)
	s := d.session
	if wait.Most > oneRead {
		// The bit is the standard's, unconfirmed for this meter. If it never shows, the reply is read all the same.
		giveUp := 3*wait.Most + 5*time.Second
		wait.Most = 2 * giveUp
		err := s.Await(ctx, wait, func() (bool, error) {
			status, err := s.Conn.Poll(ctx)
			return status&replyWaiting != 0 || s.Clock.Now().Sub(wait.Start) > giveUp, err
		})
		if err != nil {
			return "", err
		}
	}
	return s.Conn.Read(ctx)
}

// statuses are those of FETC?. The last two come with numbers that look plausible.
var statuses = map[string]instruments.Status{
	"+0": 0,
	"-1": instruments.Invalid,  // no data
	"+1": instruments.Overflow, // bridge unbalanced
	"+2": instruments.Invalid,  // converter not working
	"+3": instruments.Overflow, // source overloaded
	"+4": instruments.Invalid,  // ALC cannot regulate
}

// parseResult parses capacitance, conductance and status, such as +1.23456E-11,+4.56700E-07,+0.
// A fourth field is there if someone left the comparator on.
func parseResult(reply string) (instruments.Admittance, error) {
	const shape, noValue = "±9.99999E±99,±9.99999E±99,±9", 9e37
	if !driver.HasShape(reply, shape) && !driver.HasShape(reply, shape+",+9") && !driver.HasShape(reply, shape+",+99") {
		return instruments.Admittance{}, driver.Malformed(reply, "a result")
	}
	fields := strings.Split(reply, ",")
	status, known := statuses[fields[2]]
	if !known {
		return instruments.Admittance{}, driver.Malformed(reply, "a result")
	}
	result := instruments.Admittance{Status: status}
	result.Capacitance, _ = strconv.ParseFloat(fields[0], 64)
	result.Conductance, _ = strconv.ParseFloat(fields[1], 64)
	if math.Abs(result.Capacitance) > noValue || math.Abs(result.Conductance) > noValue {
		result = instruments.Admittance{
			Capacitance: math.NaN(),
			Conductance: math.NaN(),
			Status:      status | instruments.Invalid,
		}
	}
	return result, nil
}

// near returns a parser of a setting read back, which must be within tolerance of what was sent.
func near(sent, tolerance float64) func(string) (float64, error) {
	return func(reply string) (float64, error) {
		value, err := strconv.ParseFloat(reply, 64)
		if err != nil || !(math.Abs(value-sent) <= tolerance) {
			return 0, driver.Malformed(reply, "the "+driver.Number(sent)+" that was set")
		}
		return value, nil
	}
}

// parseOptions parses the five fields of *OPT?, each 0 or the number of an option.
func parseOptions(reply string) ([]string, error) {
	return driver.List(reply, 5, func(field string) (string, error) {
		if field == "" || strings.ContainsFunc(field, func(r rune) bool { return r < '0' || r > '9' }) {
			return "", driver.Malformed(reply, "a list of options")
		}
		if strings.Trim(field, "0") == "" {
			return "0", nil
		}
		return field, nil
	})
}
