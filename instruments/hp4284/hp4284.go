package hp4284

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// Dev is a connected 4284A. It is not safe for concurrent use.
type Dev struct {
	session  *driver.Session
	identity string
	options  []string

	// What the meter is known to hold. With no settings it is not configured.
	setup           instruments.MeterSetup
	settings        []string
	frequency, bias float64   // as read back
	seen            time.Time // when it was last known to hold them
	biasMayBeOn     bool
	restarted       bool // since the last open correction

	triggered time.Time // when the reading under way began; zero with none
	// *TRG is in one public driver only. It is given up if it fails before it has ever worked.
	busTriggerWorks, stepwise bool
}

var _ instruments.Meter = (*Dev)(nil)

// New takes the outputs to be live: it clears the meter, zeroes it, and then checks what it is.
func New(ctx context.Context, conn instruments.Conn, options instruments.Options) (*Dev, error) {
	d := newDev(conn, options)
	err := d.Halt(ctx)
	if err != nil {
		return nil, err
	}
	if d.identity, err = driver.Fetch(ctx, d.session, "identifying", "*IDN?", driver.Identity("4284A")); err != nil {
		return nil, d.session.Named(err)
	}
	if d.options, err = driver.Fetch(ctx, d.session, "identifying", "*OPT?", parseOptions); err != nil {
		return nil, d.session.Named(err)
	}
	return d, nil
}

// Halt switches off the bias of a 4284A in any state, turns its signal down, and confirms it.
func Halt(ctx context.Context, conn instruments.Conn, options instruments.Options) error {
	return newDev(conn, options).Halt(ctx)
}

func newDev(conn instruments.Conn, options instruments.Options) *Dev {
	d := &Dev{}
	d.session = driver.NewSession("4284A", conn, options, d.drain)
	return d
}

// Identity is the answer to *IDN?.
func (d *Dev) Identity() string { return d.identity }

// HasBiasOption reports whether option 001 is fitted.
func (d *Dev) HasBiasOption() bool { return d.options[0] != "0" }

// Options lists the numbers of the fitted options.
func (d *Dev) Options() []string {
	return slices.DeleteFunc(slices.Clone(d.options), func(option string) bool { return option == "0" })
}

// drain drops unread replies and the errors that they leave. In IEEE 488.2 a device clear changes no setting.
func (d *Dev) drain(ctx context.Context) error {
	d.seen, d.triggered = time.Time{}, time.Time{}
	if err := d.session.Conn.Clear(ctx); err != nil {
		return err
	}
	return d.session.Send(ctx, "*CLS")
}

// Halt switches the bias off and turns the signal, which cannot be switched off, down to 5 mV.
func (d *Dev) Halt(ctx context.Context) error {
	s := d.session
	d.settings, d.bias = nil, 0
	err := s.Insist("zeroing the outputs", func() error {
		if err := d.drain(ctx); err != nil {
			return err
		}
		// One to a line, since a refused command can take the rest of its line with it. ALC does not go below 10 mV.
		if err := s.Send(ctx, "BIAS:STAT OFF", "BIAS:VOLT 0", "AMPL:ALC OFF", "VOLT "+driver.Number(leastLevel)); err != nil {
			return err
		}
		if _, err := driver.Ask(ctx, s, "BIAS:STAT?", near(0, 0)); err != nil {
			return err
		}
		_, err := driver.Ask(ctx, s, "VOLT?", near(leastLevel, 1e-6))
		return err
	})
	d.biasMayBeOn = err != nil
	return s.Halted(err)
}

// Configure sets the meter up and applies the bias. Only what has changed is sent.
func (d *Dev) Configure(ctx context.Context, setup instruments.MeterSetup) error {
	s := d.session
	return s.Guard(ctx, d.Halt, func() error {
		if err := Spec(d.HasBiasOption()).Check(setup); err != nil {
			return err
		}
		d.abandonReading()
		if d.settings != nil && setup == d.setup && !d.mayHaveForgotten() {
			return nil
		}
		return s.Retry(ctx, "setting up", func() error { return d.configure(ctx, setup) })
	})
}

// configure works out the changes afresh at each try: a meter that failed to answer may have restarted.
func (d *Dev) configure(ctx context.Context, setup instruments.MeterSetup) error {
	bias, settings := settableBias(setup.Bias), d.settingsFor(setup)
	newBias := bias != settableBias(d.setup.Bias)
	if d.settings == nil || d.mayHaveForgotten() {
		d.settings, d.bias = nil, 0
		newBias = bias != 0 || d.biasMayBeOn
		if err := d.noticeRestart(ctx); err != nil {
			return err
		}
	}
	if changed := driver.Changed(d.settings, settings); len(changed) > 0 {
		if err := d.send(ctx, changed, setup.Frequency); err != nil {
			return err
		}
	}
	if newBias {
		d.biasMayBeOn = true
		if err := d.setBias(ctx, bias); err != nil {
			return err
		}
	}
	d.setup, d.settings = setup, settings
	d.biasMayBeOn = bias != 0
	d.seen = d.session.Clock.Now()
	return nil
}

// noticeRestart looks at the function before the settings hide it.
// A halt leaves it at CPG, and a meter starts with another.
func (d *Dev) noticeRestart(ctx context.Context) error {
	for range 2 { // one reply may be damaged
		if function, err := d.session.Conn.Query(ctx, "FUNC:IMP?"); err != nil || function == "CPG" {
			return err
		}
	}
	d.restarted = true
	return nil
}

// CorrectionInDoubt reports whether the meter was found restarted or reset, and has had no open correction since.
func (d *Dev) CorrectionInDoubt() bool { return d.restarted }

func (d *Dev) mayHaveForgotten() bool { return d.session.Clock.Now().Sub(d.seen) > driver.Memory }

// verify notices a meter that was switched off and on, whose readings would look right and be something else.
func (d *Dev) verify(ctx context.Context) error {
	_, err := driver.Ask(ctx, d.session, "FUNC:IMP?", func(reply string) (string, error) {
		if reply != "CPG" {
			return "", driver.Malformed(reply, "the function that was set; was the meter switched off?")
		}
		return reply, nil
	})
	if err == nil && d.bias != 0 {
		_, err = driver.Ask(ctx, d.session, "BIAS:STAT?", near(1, 0))
	}
	return err
}

var apertures = map[instruments.Integration]string{
	instruments.Short: "SHOR", instruments.Medium: "MED", instruments.Long: "LONG",
}

func (d *Dev) settingsFor(setup instruments.MeterSetup) []string {
	settings := []string{
		"VOLT " + driver.Number(settableLevel(setup.Level)), "FREQ " + driver.Number(setup.Frequency),
		"FUNC:IMP CPG", "FUNC:IMP:RANG:AUTO ON", fmt.Sprintf("APER %s,%d", apertures[setup.Integration], setup.Averages),
		"FORM ASC", "DISP:PAGE MEAS",
		// With no reset, a previous user's deviation mode would turn readings into differences that look valid,
		// and their data buffer would take the results (DRIVERS).
		"FUNC:DEV1:MODE OFF", "FUNC:DEV2:MODE OFF", "MEM:CLE DBUF",
		// With the internal trigger a result could be older than the bias.
		"TRIG:SOUR BUS", "TRIG:DEL 0", "INIT:CONT ON",
		"CORR:LENG " + driver.Number(setup.CableLength), "CORR:LOAD:STAT OFF",
		"CORR:OPEN:STAT " + onOff(setup.Corrected), "CORR:SHOR:STAT " + onOff(setup.Corrected),
	}
	if d.HasBiasOption() {
		// Without isolation, the DC current of a conducting channel spoils the reading:
		// 10 µA is enough on the top range (MANUAL).
		settings = append(settings, "OUTP:HPOW ON", "OUTP:DC:ISOL "+onOff(setup.Bias != 0 && !setup.Insulated))
	}
	return settings
}

func onOff(on bool) string {
	if on {
		return "ON"
	}
	return "OFF"
}

func (d *Dev) send(ctx context.Context, settings []string, frequency float64) (err error) {
	if err := d.command(ctx, settings...); err != nil {
		return err
	}
	if slices.ContainsFunc(settings, func(s string) bool { return strings.HasPrefix(s, "FREQ ") }) {
		// The meter takes the nearest of its 8610 frequencies without a word. The widest gap is from 666.7 to 800 kHz.
		d.frequency, err = driver.Ask(ctx, d.session, "FREQ?", near(frequency, frequency/8))
	}
	return err
}

// command sends the commands and confirms them by the error queue.
func (d *Dev) command(ctx context.Context, commands ...string) error {
	if err := d.session.Send(ctx, driver.Pack(";:", append([]string{"*CLS"}, commands...))...); err != nil {
		return err
	}
	return d.session.CheckErrors(ctx)
}

// setBias reads the value back before it switches the bias on: whether a wrong one is refused or rounded is unknown.
func (d *Dev) setBias(ctx context.Context, bias float64) error {
	if bias == 0 {
		d.bias = 0
		return d.command(ctx, "BIAS:STAT OFF", "BIAS:VOLT 0")
	}
	if err := d.command(ctx, "BIAS:VOLT "+driver.Number(bias)); err != nil {
		return err
	}
	set, err := driver.Ask(ctx, d.session, "BIAS:VOLT?", near(bias, max(0.4e-3, math.Abs(bias)/1000)))
	if err == nil && d.bias == 0 {
		err = d.command(ctx, "BIAS:STAT ON")
	}
	if err == nil {
		d.bias = set
	}
	return err
}

var errNotConfigured = errors.New("the meter has not been configured")
