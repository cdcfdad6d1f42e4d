package hp4145

import (
	"context"
	"fmt"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// force sets a level and its compliance in one command, so that neither can arrive without the other.
func force(s instruments.Source) string {
	n := driver.UnitNumber(s.Unit)
	if driver.IsVSU(s.Unit) {
		return fmt.Sprintf("DS%d,%s;", n, driver.Number(s.Level))
	}
	return fmt.Sprintf("D%s%d,0,%s,%s;", driver.Symbol(s.Force), n, driver.Number(s.Level), driver.Number(s.Compliance))
}

func forceAll(sources []instruments.Source) []string {
	commands := make([]string, len(sources))
	for i, s := range sources {
		commands[i] = force(s)
	}
	return driver.Pack("", commands)
}

func (d *Dev) set(ctx context.Context, changes []instruments.Source) error {
	if !d.userMode { // only after a halt that failed: every other call ends in user mode
		if err := d.zero(ctx, zeroAll); err != nil {
			return err
		}
	}
	return d.steadily(&d.biasTime, func() error { return d.command(ctx, forceAll(changes)...) })
}

func integrationCommand(integration instruments.Integration) string {
	code, _ := driver.IntegrationCode(integration)
	return fmt.Sprintf("IT%d", code)
}

func (d *Dev) setIntegration(ctx context.Context, integration instruments.Integration) error {
	if integration == d.integration {
		return nil
	}
	d.integration = ""
	if err := d.command(ctx, integrationCommand(integration)); err != nil {
		return err
	}
	d.integration = integration
	return nil
}

func (d *Dev) measure(ctx context.Context, probe instruments.Probe, integration instruments.Integration) (instruments.Reading, error) {
	if err := d.setIntegration(ctx, integration); err != nil {
		return instruments.Reading{}, err
	}
	// BC drops any reading that was left unread, which would look just like the new one.
	query := fmt.Sprintf("BC T%s%d;", driver.Symbol(probe.Quantity), channel(probe.Unit))
	return driver.Ask(ctx, d.session, query, func(reply string) (instruments.Reading, error) { return parseSpot(reply, probe) })
}

// Zeroing uses well-attested commands only: "off" may not be an open relay. A sweep in system mode leaves the VS units alone.
const (
	zeroSMUs = "DV4,0,0,0.0001;DV3,0,0,0.0001;DV2,0,0,0.0001;DV1,0,0,0.0001;"
	zeroAll  = zeroSMUs + "DS2,0;DS1,0;"
)

// zero enters user mode and sends one of the lines above.
func (d *Dev) zero(ctx context.Context, line string) error {
	zeros := []string{line}
	if !d.userMode {
		zeros = append([]string{"US"}, zeros...)
	}
	d.setUp = nil
	if err := d.command(ctx, zeros...); err != nil {
		return err
	}
	d.userMode = true
	return nil
}

// Halt zeroes every output from any state and confirms it.
func (d *Dev) Halt(ctx context.Context) error {
	const what = "zeroing the outputs"
	s := d.session
	ordered := forceAll(driver.Transition(d.bias.Held, nil))
	d.bias.Held, d.running = nil, false
	if d.userMode {
		err := s.Send(ctx, ordered...)
		if err == nil {
			err = d.zero(ctx, zeroAll)
		}
		if err == nil && !s.Doubtful {
			return nil
		}
		if driver.Transient(err) {
			s.Failed(what, err)
		}
	}
	tries := 0
	err := s.Insist(what, func() error {
		tries++
		return d.haltFromAnyState(ctx, tries)
	})
	return s.Halted(err)
}

// haltFromAnyState does more with each try. The second adds a device clear, which takes a second or two.
// The third first waits out a calibration, during which the instrument takes no command.
func (d *Dev) haltFromAnyState(ctx context.Context, try int) error {
	s := d.session
	d.userMode, d.integration = false, ""
	if try > 2 {
		if err := d.awaitQuiet(ctx); driver.Transient(err) {
			return err
		}
	}
	if try > 1 {
		if err := s.Conn.Clear(ctx); err != nil {
			return err
		}
	}
	// The poll drops old errors, and those of stopping a sweep when there is none.
	if err := driver.IgnoreRefusal(d.command(ctx, "BC", "MD ME4")); err != nil {
		return err
	}
	err := d.awaitQuiet(ctx)
	if err == nil || !driver.Transient(err) {
		err = d.zero(ctx, zeroAll) // even if it is stuck: it may still obey
	}
	if err == nil {
		// Any instrument answers a poll, but only a 4145 in user mode gives this reading.
		_, err = d.measure(ctx, instruments.Probe{Unit: instruments.VMU1, Quantity: instruments.Voltage}, instruments.Short)
	}
	if err != nil {
		d.userMode = false
	}
	if driver.IsRefusal(err) {
		return fmt.Errorf("%w: %w", instruments.ErrMalformed, err) // worth another try after a device clear
	}
	return err
}
