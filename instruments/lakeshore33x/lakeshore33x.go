package lakeshore33x

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

const (
	// Pause is how long the controller must be left alone after each exchange.
	Pause = 50 * time.Millisecond

	zeroCelsius = 273.15
	// resolution is the kelvin by which a set point may differ when it is read back.
	resolution = 0.011
)

// Dev is a connected controller. It is not safe for concurrent use.
type Dev struct {
	session  *driver.Session
	identity string
	heater   instruments.Heater
	lastUse  time.Time

	loop    loop
	steered bool // this driver has set the set point
	stopped bool // Off was called, so a halt must not heat again
}

// Reading is the state of the control loop, in kelvin.
type Reading struct {
	Temperature float64
	SetPoint    float64 // zero while the heater is off
	Ramping     bool    // the set point is still on its way
}

// New checks the model, and learns how the lab has set the loop up. It changes nothing.
func New(ctx context.Context, conn instruments.Conn, model string, options instruments.Options) (*Dev, error) {
	d := newDev(conn, model, options)
	err := d.session.Retry(ctx, "identifying", func() error {
		reply, err := d.query(ctx, "*IDN?")
		if err == nil {
			d.identity, err = driver.Identity("MODEL" + model)(reply)
		}
		return err
	})
	if err == nil {
		d.loop, err = d.readLoop(ctx)
	}
	if err != nil {
		return nil, d.session.Named(err)
	}
	return d, nil
}

// Halt puts a controller in any state at rest, and confirms it.
func Halt(ctx context.Context, conn instruments.Conn, model string, options instruments.Options) error {
	if options.Heater.Rest != 0 {
		if d, err := New(ctx, conn, model, options); err == nil {
			return d.Halt(ctx)
		}
	}
	return newDev(conn, model, options).Off(ctx)
}

func newDev(conn instruments.Conn, model string, options instruments.Options) *Dev {
	d := &Dev{heater: options.Heater}
	d.session = driver.NewSession("Lake Shore "+model, conn, options, conn.Clear)
	d.session.Doubtful = true // an earlier program may have left a reply
	return d
}

// Identity is the answer to *IDN?.
func (d *Dev) Identity() string { return d.identity }

// Limit is the kelvin above which the controller switches its heaters off by itself, or zero if it has none.
func (d *Dev) Limit() float64 { return d.loop.limit }

func (d *Dev) output() string { return strconv.Itoa(max(d.heater.Output, 1)) }

// Halt leaves the controller holding the temperature of rest. With none, or after a fault, it switches the heater off.
func (d *Dev) Halt(ctx context.Context) error {
	if d.heater.Rest == 0 || d.stopped {
		return d.Off(ctx)
	}
	err := d.Set(ctx, d.heater.Rest)
	if err == nil {
		return nil
	}
	d.session.Tell(fmt.Sprintf("the temperature of rest cannot be held, so the heater is switched off: %v", err))
	return d.Off(ctx)
}

// Off switches the heater off, and confirms it.
func (d *Dev) Off(ctx context.Context) error {
	d.stopped = true
	outputs := []string{d.output()}
	if d.heater.Output == 0 {
		outputs = append(outputs, "2")
	}
	var err error
	for _, output := range outputs {
		err = errors.Join(err, d.session.Retry(ctx, "switching the heater off", func() error {
			return d.setRange(ctx, output, 0)
		}))
	}
	return d.session.Named(err)
}

func (d *Dev) setRange(ctx context.Context, output string, level int) error {
	if err := d.command(ctx, fmt.Sprintf("RANGE %s,%d", output, level)); err != nil {
		return err
	}
	// The second answer gives the reply a form that no stale one has.
	got, err := d.numbers(ctx, "RANGE? "+output, "*OPC?")
	if err == nil && (got[0] != float64(level) || got[1] != 1) {
		err = driver.Malformed(fmt.Sprint(got[0]), "the heater range that was set")
	}
	return err
}

// Set has the controller go to a temperature. The heater comes on only once the set point has been read back.
func (d *Dev) Set(ctx context.Context, kelvin float64) error {
	now, err := d.Read(ctx)
	if err != nil {
		return err
	}
	err = d.session.Retry(ctx, "setting the temperature", func() error {
		if d.loop.ramp != "" && (!d.steered || now.SetPoint == 0) {
			if err := d.startRampAt(ctx, now.Temperature); err != nil {
				return err
			}
		}
		if err := d.setPoint(ctx, kelvin); err != nil {
			return err
		}
		return d.setRange(ctx, d.output(), d.heater.Range)
	})
	d.steered = err == nil
	return d.session.Named(err)
}

// startRampAt moves the set point in one step. A ramp starts from the last user's set point, which may be too hot.
func (d *Dev) startRampAt(ctx context.Context, kelvin float64) error {
	ramp := func(on string) string { return "RAMP " + d.output() + "," + on + "," + d.loop.ramp }
	return d.command(ctx, ramp("0"), d.setPointCommand(kelvin), ramp("1"))
}

func (d *Dev) setPointCommand(kelvin float64) string {
	return fmt.Sprintf("SETP %s,%.3f", d.output(), kelvin-d.loop.zero)
}

func (d *Dev) setPoint(ctx context.Context, kelvin float64) error {
	if err := d.command(ctx, d.setPointCommand(kelvin)); err != nil {
		return err
	}
	got, err := d.numbers(ctx, "RAMPST? "+d.output(), "SETP? "+d.output())
	if err == nil && got[0] == 0 && math.Abs(got[1]+d.loop.zero-kelvin) > resolution {
		err = driver.Malformed(fmt.Sprint(got[1]), "the set point that was sent")
	}
	return err
}

// Read returns the state of the loop. A fault of the sensor or the heater is an [instruments.Error].
func (d *Dev) Read(ctx context.Context) (r Reading, err error) {
	// The two scales check each other against a damaged digit. A new reading may come between them.
	const agreement = 0.05
	in, out := " "+d.loop.input, " "+d.output()
	err = d.session.Retry(ctx, "reading the temperature", func() error {
		got, err := d.numbers(ctx, "RDGST?"+in, "HTRST?"+out, "KRDG?"+in, "CRDG?"+in,
			"RANGE?"+out, "RAMPST?"+out, "SETP?"+out)
		if err != nil {
			return err
		}
		sensor, heater, kelvin, celsius := got[0], got[1], got[2], got[3]
		level, ramping, setPoint := got[4], got[5], got[6]
		switch {
		case sensor != 0:
			return &instruments.Error{Code: int(sensor), Text: "no valid reading from sensor" + in}
		case heater != 0:
			return &instruments.Error{Code: int(heater), Text: "an open or a short in heater" + out}
		case kelvin <= 0 || math.Abs(celsius+zeroCelsius-kelvin) > agreement:
			return driver.Malformed(fmt.Sprint(kelvin, " K, ", celsius, " C"), "one temperature")
		}
		r = Reading{Temperature: kelvin, Ramping: ramping != 0}
		if level != 0 {
			r.SetPoint = setPoint + d.loop.zero
		}
		return nil
	})
	return r, d.session.Named(err)
}

// command confirms by the event register, since the controller has no error queue.
func (d *Dev) command(ctx context.Context, commands ...string) error {
	reply, err := d.query(ctx, slices.Concat([]string{"*CLS"}, commands, []string{"*ESR?"})...)
	if err != nil {
		return err
	}
	if events, err := driver.Integer(reply); err != nil || events != 0 {
		return driver.Malformed(reply, "a clear event register after "+commands[0])
	}
	return nil
}

// numbers asks several queries in one message.
func (d *Dev) numbers(ctx context.Context, queries ...string) ([]float64, error) {
	reply, err := d.query(ctx, queries...)
	if err != nil {
		return nil, err
	}
	return driver.List(strings.ReplaceAll(reply, ";", ","), len(queries), parseNumber)
}

func parseNumber(text string) (float64, error) {
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, driver.Malformed(text, "a number")
	}
	return value, nil
}

func (d *Dev) query(ctx context.Context, parts ...string) (string, error) {
	clock := d.session.Clock
	if rest := Pause - clock.Now().Sub(d.lastUse); rest > 0 {
		if err := clock.Sleep(ctx, min(rest, Pause)); err != nil {
			return "", err
		}
	}
	defer func() { d.lastUse = clock.Now() }()
	return d.session.Conn.Query(ctx, strings.Join(parts, ";"))
}
