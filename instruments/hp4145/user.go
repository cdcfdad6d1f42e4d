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
		if err := d.zero(ctx, d.zeroAll()); err != nil {
			return err
		}
	}
	return d.resendIfStalled(&d.biasTime, func() error { return d.command(ctx, forceAll(changes)...) })
}

func (d *Dev) adjust(ctx context.Context, changes []instruments.Source) error {
	return d.session.Send(ctx, forceAll(changes)...)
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

func (d *Dev) measure(
	ctx context.Context, probe instruments.Probe, integration instruments.Integration,
) (instruments.Reading, error) {
	if err := d.setIntegration(ctx, integration); err != nil {
		return instruments.Reading{}, err
	}
	// BC drops any reading that was left unread, which would look just like the new one.
	query := fmt.Sprintf("BC T%s%d;", driver.Symbol(probe.Quantity), channel(probe.Unit))
	return driver.Ask(
		ctx, d.session, query, func(reply string) (instruments.Reading, error) { return parseSpot(reply, probe) },
	)
}
