package agilent4156

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

func (d *Dev) stress(ctx context.Context, sources []instruments.Source, duration time.Duration) (instruments.Exposure, error) {
	s := d.session
	if err := model.CheckBias(sources, nil); err != nil {
		return instruments.Exposure{}, err
	}
	if len(sources) == 0 || slices.ContainsFunc(sources, func(s instruments.Source) bool { return !driver.IsSMU(s.Unit) }) {
		return instruments.Exposure{}, errors.New("a stress needs sources, and all on SMUs")
	}
	if err := d.bias.Apply(ctx, nil); err != nil {
		return instruments.Exposure{}, err
	}
	step := 100 * time.Microsecond
	if duration > 10*time.Second {
		step = 10 * time.Millisecond
	}
	duration = duration.Round(step)
	commands := append(stressCommands(model.Settle(sources...)), ":PAGE:STR:SET:DUR "+driver.Seconds(duration, step))
	if err := s.Retry(ctx, "setting up the stress", func() error { return d.setUpStress(ctx, commands) }); err != nil {
		return instruments.Exposure{}, err
	}

	// A stress ages the device, so it is never started twice.
	start, err := d.trigger(ctx, ":PAGE:SCON:STR")
	if err != nil {
		return instruments.Exposure{}, fmt.Errorf("starting the stress, which is not safe to repeat: %w", err)
	}
	end := start.Add(duration)
	err = s.Watch(ctx, end, func() error { return d.checkStressing(ctx, end) })
	if err == nil {
		wait := driver.Wait{Start: start, Least: duration, Most: duration + duration/100 + driver.CalibrationTime}
		end, err = d.awaitIdle(ctx, "waiting for the stress", wait)
	}
	if err != nil {
		return instruments.Exposure{Start: start, End: s.Clock.Now()}, err
	}
	d.scpi.lastRun = s.Clock.Now()
	// The instrument keeps the duration, so a late end means a late start.
	return instruments.Exposure{Start: end.Add(-duration), End: end}, nil
}

// stressCommands fills the whole stress table, which is apart from the sweep's. No command to take a unit
// out of it is attested, so an unused SMU is at 0 V with a compliance that makes it as good as open.
func stressCommands(sources []instruments.Source) []string {
	var commands []string
	for _, unit := range []instruments.Unit{instruments.SMU1, instruments.SMU2, instruments.SMU3, instruments.SMU4} {
		s, used := driver.Find(sources, unit)
		if !used {
			s = instruments.Source{Unit: unit, Force: instruments.Voltage, Compliance: 1e-9}
		}
		commands = append(commands, fmt.Sprintf(":PAGE:STR:%s:NAME 'S%d';MODE %s;FUNC SYNC", unit, driver.UnitNumber(unit), driver.Symbol(s.Force)),
			constant(":PAGE:STR:SET:CONS:", s))
	}
	return commands
}

func (d *Dev) setUpStress(ctx context.Context, commands []string) error {
	if err := d.enterSCPI(ctx); err != nil {
		return err
	}
	changed := commands
	if last := len(commands) - 1; len(d.scpi.stress) == len(commands) && slices.Equal(d.scpi.stress[:last], commands[:last]) {
		changed = commands[last:] // the duration
	}
	d.scpi.stress = nil
	if err := d.command(ctx, driver.Pack(";", append([]string{"*CLS"}, changed...))...); err != nil {
		return err
	}
	d.scpi.stress = commands
	return nil
}

// checkStressing notices a stress that ended before its time, as when the interlock opens.
func (d *Dev) checkStressing(ctx context.Context, end time.Time) error {
	const what = "watching the stress"
	idle, err := driver.Fetch(ctx, d.session, what, stateQuery, parseIdle)
	if early := end.Sub(d.session.Clock.Now()); err == nil && idle && early > 0 {
		return errors.Join(fmt.Errorf("the stress ended at least %v early", early.Round(time.Millisecond)), d.checkErrors(ctx, what))
	}
	return err
}
