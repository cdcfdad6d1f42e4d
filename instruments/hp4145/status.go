package hp4145

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// The serial-poll bits (DRIVERS, KXCI). The poll itself clears data ready and the errors,
// so every byte polled is acted on.
const (
	dataReady      = 1
	syntaxError    = 2
	illegalProgram = 8
	busy           = 16
	selfTestFailed = 32
	emergency      = 128
)

// statusError is the error that a status byte reports, or nil.
func statusError(status byte) error {
	for _, meaning := range []struct {
		bits byte
		text string
	}{
		{emergency | syntaxError, "emergency: the fixture lid is open"},
		{emergency | illegalProgram, "emergency: an SMU has shut down"},
		{emergency | selfTestFailed, "emergency: power failure"},
		{emergency, "emergency"},
		{syntaxError, "syntax error"},
		{illegalProgram, "illegal program: a value is not allowed, or is above 42 V with the fixture lid open"},
		{selfTestFailed, "self-test failed"},
	} {
		if status&meaning.bits == meaning.bits {
			return &instruments.Error{Code: int(status), Text: meaning.text}
		}
	}
	return nil
}

// poll returns the status byte, and any error that it reports.
func (d *Dev) poll(ctx context.Context) (byte, error) {
	status, err := d.session.Conn.Poll(ctx)
	if err != nil {
		return 0, fmt.Errorf("serial poll: %w", err)
	}
	return status, statusError(status)
}

// command sends the messages and confirms them by a poll.
func (d *Dev) command(ctx context.Context, messages ...string) error {
	if err := d.session.Send(ctx, messages...); err != nil {
		return err
	}
	_, err := d.poll(ctx)
	return err
}

// resendIfStalled calls send again if it took far longer than usual. A poll waits for an instrument that is
// restarting and then shows no error, though the writes were lost and ME1 would run the power-on sweep.
// The second time is taken as the usual one.
func (d *Dev) resendIfStalled(usual *time.Duration, send func() error) error {
	const stall = 250 * time.Millisecond
	clock := d.session.Clock
	start := clock.Now()
	if err := send(); err != nil || clock.Now().Sub(start) < *usual+stall {
		return err
	}
	d.setUp, d.integration = nil, ""
	start = clock.Now()
	err := send()
	if err == nil {
		*usual = clock.Now().Sub(start)
	}
	return err
}

// drain waits out a calibration, and forgets the errors of messages that were cut and are about to be repeated.
// It leaves the output buffer alone, which may hold a sweep: a reading clears it for itself.
func (d *Dev) drain(ctx context.Context) error {
	d.setUp, d.integration = nil, "" // it may have been switched off and on
	if d.running {
		return nil // the next poll is the sweep's own
	}
	return d.awaitQuiet(ctx)
}

func (d *Dev) awaitQuiet(ctx context.Context) error {
	wait := driver.Wait{Start: d.session.Clock.Now(), Most: driver.CalibrationTime}
	return d.session.Await(ctx, wait, func() (bool, error) {
		status, err := d.poll(ctx)
		if driver.IsRefusal(err) && status&emergency == 0 {
			err = nil
		}
		return status&busy == 0, err
	})
}

// number is the sign, a mantissa of five digits and a point, and a two-digit exponent; or the longer
// form of the emulations, whose exponent has three digits. Either way a lost byte shows.
var number = regexp.MustCompile(`^[ +-](?:(?:\d\.\d{4}|\d\d\.\d{3}|\d{3}\.\d\d)E[+-]\d\d|\d\.\d{6}E[+-]\d{3})$`)

var statusLetters = map[byte]instruments.Status{
	'N': 0,
	'L': instruments.Invalid, // a sampling interval too short, which nothing here asks for
	'V': instruments.Overflow,
	'X': instruments.Oscillation,
	'C': instruments.Compliance,
	'T': instruments.OtherCompliance,
}

func parseReading(letter byte, text string, q instruments.Quantity) (instruments.Reading, error) {
	status, known := statusLetters[letter]
	if !known || !number.MatchString(text) {
		return instruments.Reading{}, driver.Malformed(string(rune(letter))+text, "a reading")
	}
	value, _ := strconv.ParseFloat(strings.TrimPrefix(text, " "), 64)
	err := model.Possible(value, q)
	if err != nil && status&(instruments.Overflow|instruments.Invalid) != 0 {
		return instruments.Reading{Value: math.NaN(), Status: status | instruments.Invalid}, nil
	}
	return instruments.Reading{Value: value, Status: status}, err
}

// parseData parses the reply to DO, such as "N-1.2500E-12,C 80.044E-03".
func parseData(reply string, count int, q instruments.Quantity) ([]instruments.Reading, error) {
	return driver.List(reply, count, func(item string) (instruments.Reading, error) {
		if item == "" {
			return instruments.Reading{}, driver.Malformed(item, "a reading")
		}
		return parseReading(item[0], item[1:], q)
	})
}

// parseSpot parses the reply to TI or TV, such as "NBI 30.125E-06": status, channel, quantity and value.
func parseSpot(reply string, probe instruments.Probe) (instruments.Reading, error) {
	header := string(rune('A'+channel(probe.Unit)-1)) + driver.Symbol(probe.Quantity)
	if len(reply) < 3 || reply[1:3] != header {
		return instruments.Reading{}, driver.Malformed(reply, "a reading of "+string(probe.Unit))
	}
	return parseReading(reply[0], reply[3:], probe.Quantity)
}

// channel numbers the SMUs 1 to 4 and the monitors 5 and 6.
func channel(unit instruments.Unit) int {
	if driver.IsVMU(unit) {
		return 4 + driver.UnitNumber(unit)
	}
	return driver.UnitNumber(unit)
}
