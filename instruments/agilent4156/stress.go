package agilent4156

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// timeStress has the instrument time a checked stress.
func (d *Dev) timeStress(ctx context.Context, s instruments.Stress) (instruments.Exposure, []instruments.Point, error) {
	notSMU := func(source instruments.Source) bool { return !driver.IsSMU(source.Unit) }
	if len(s.Sources) == 0 || slices.ContainsFunc(s.Sources, notSMU) {
		return instruments.Exposure{}, nil, errors.New("a stress needs sources, and all on SMUs")
	}
	if err := d.bias.Apply(ctx, nil); err != nil {
		return instruments.Exposure{}, nil, err
	}
	s.Sources = d.bias.Model.Quantize(s.Sources...)
	s.Duration = s.Duration.Round(stressStep(s.Duration))
	if len(s.Probes) > 0 {
		return d.sampleStress(ctx, s)
	}
	// No source says in which order the stress mode ends. Where the order matters, one source is sampled instead.
	biased := slices.DeleteFunc(slices.Clone(s.Sources), func(source instruments.Source) bool { return source.Level == 0 })
	if len(biased) > 1 && s.Duration >= driver.LeastReadStress {
		last := biased[len(biased)-1]
		s.Probes = []instruments.Probe{{Unit: last.Unit, Quantity: driver.Other(last.Force)}}
		exposure, _, err := d.sampleStress(ctx, s)
		return exposure, nil, err
	}
	exposure, err := d.forceStress(ctx, s)
	return exposure, nil, err
}

// forceStress uses the instrument's stress mode, which times best and reads nothing.
func (d *Dev) forceStress(ctx context.Context, s instruments.Stress) (instruments.Exposure, error) {
	if err := d.session.Retry(ctx, "setting up the stress", func() error { return d.setUpStress(ctx, s) }); err != nil {
		return instruments.Exposure{}, err
	}
	start, err := d.trigger(ctx, ":PAGE:SCON:STR")
	if driver.Transient(err) && d.stressRanWhole(ctx) {
		err = nil
	}
	if err != nil {
		return instruments.Exposure{}, notStarted(err)
	}
	return d.awaitStress(ctx, start, s.Duration)
}

// notStarted gives up: a stress ages the device, so it is never started twice.
func notStarted(err error) error {
	return fmt.Errorf("starting the stress, which is not safe to repeat: %w", err)
}

// stressRanWhole asks whether a stress whose start was not confirmed has since run to its end (REFERENCE, page 346).
func (d *Dev) stressRanWhole(ctx context.Context) bool {
	const whole = 99.9 // per cent
	parse := func(reply string) (float64, error) {
		_, field, _ := strings.Cut(reply, ",")
		percent, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return 0, driver.Malformed(reply, "the time and the percentage of a stress")
		}
		return percent, nil
	}
	percent, err := driver.Fetch(ctx, d.session, "confirming the start", ":PAGE:STR:FORC:STAT?", parse)
	return err == nil && percent >= whole
}

// stressTable fills the stress table, which is apart from the sweep's (REFERENCE, pages 332 to 352).
// The instrument switches all SYNC sources at once, after the others. So only the last one that is not at zero is SYNC.
func (d *Dev) stressTable(sources []instruments.Source) []string {
	last := 0
	for i, s := range sources {
		if s.Level != 0 {
			last = i
		}
	}
	// The filter, which is off after a reset, keeps the outputs from overshooting.
	commands := []string{":PAGE:STR:ALL:DIS", ":PAGE:STR:SET:FILT ON"}
	for i, s := range sources {
		function := "NSYN"
		if i == last {
			function = "SYNC"
		}
		channel := fmt.Sprintf(":PAGE:STR:%s:NAME 'S%d';MODE %s;FUNC %s",
			s.Unit, driver.UnitNumber(s.Unit), driver.Symbol(s.Force), function)
		commands = append(commands, channel, constant(":PAGE:STR:SET:CONS:", s))
	}
	return append(commands, d.outputSequence()...)
}

func (d *Dev) setUpStress(ctx context.Context, s instruments.Stress) error {
	if err := d.enterSCPI(ctx); err != nil {
		return err
	}
	table := d.stressTable(s.Sources)
	commands := []string{"*CLS"}
	if !slices.Equal(table, d.scpi.stress) {
		commands = append(commands, table...)
	}
	duration := driver.Seconds(s.Duration, stressStep(s.Duration))
	commands = append(commands, ":PAGE:STR:SET:DUR "+duration, ":PAGE:STR:FORC:STAT RES")
	d.scpi.stress = nil
	if err := d.command(ctx, driver.Pack(";", commands)...); err != nil {
		return err
	}
	d.scpi.stress = table
	return nil
}

// awaitStress waits for the end of a stress that the instrument is timing.
func (d *Dev) awaitStress(ctx context.Context, start time.Time, duration time.Duration) (instruments.Exposure, error) {
	s := d.session
	end := start.Add(duration)
	err := s.Watch(ctx, end, func() error { return d.checkStressing(ctx, end) })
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

// checkStressing notices a stress that ended before its time, as when the interlock opens.
func (d *Dev) checkStressing(ctx context.Context, end time.Time) error {
	const what = "watching the stress"
	over, err := d.isIdle(ctx, what)
	early := end.Sub(d.session.Clock.Now())
	if err != nil || !over || early <= 0 {
		return err
	}
	cutShort := fmt.Errorf("the stress ended at least %v early", early.Round(time.Millisecond))
	return errors.Join(cutShort, d.checkErrors(ctx, what))
}
