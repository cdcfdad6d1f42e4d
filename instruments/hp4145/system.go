package hp4145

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

func (d *Dev) sweep(ctx context.Context, run driver.Staircase) ([]instruments.Point, error) {
	start, err := d.start(ctx, run)
	if driver.IsRefusal(err) && run.Step < 0 && !d.unsignedStep {
		// That a falling sweep takes a negative step is assumed. The count of points checks either form.
		d.unsignedStep = true
		start, err = d.start(ctx, run)
		d.unsignedStep = err == nil
	}
	if err != nil {
		return nil, err
	}
	if err := d.awaitData(ctx, run, start); err != nil {
		return nil, err
	}
	end := d.session.Clock.Now()
	columns := make([][]instruments.Reading, len(run.Probes))
	for i, probe := range run.Probes {
		if columns[i], err = d.fetch(ctx, probe, run.Total(), i == len(columns)-1); err != nil {
			return nil, err
		}
	}
	// Whether DO gives the swept values is unconfirmed, so they are computed.
	return run.Assemble(columns, start.time, end), nil
}

// fetch reads one name's values.
// A try that failed may have left its reply waiting, which would pass for the next name's.
func (d *Dev) fetch(
	ctx context.Context, probe instruments.Probe, count int, last bool,
) (column []instruments.Reading, err error) {
	query, tries := "DO '"+variable(probe.Unit, probe.Quantity)+"';", 0
	err = d.session.Retry(ctx, "reading the data", func() error {
		tries++
		column, err = driver.Ask(ctx, d.session, query, func(reply string) ([]instruments.Reading, error) {
			return parseData(reply, count, probe.Quantity)
		})
		return err
	})
	if err != nil || tries == 1 || last {
		return column, err
	}
	return column, d.discardReplies(ctx)
}

// discardReplies reads until the instrument is silent twice running, since one silence may be another fault.
// BC would be quicker, but may clear the sweep as well.
func (d *Dev) discardReplies(ctx context.Context) error {
	const mostReads = 12
	silences := 0
	for range mostReads {
		if err := d.session.Retry(ctx, "reading the data", func() error { return d.awaitQuiet(ctx) }); err != nil {
			return err
		}
		silences++
		if _, err := d.session.Conn.Read(ctx); !errors.Is(err, instruments.ErrTimeout) {
			silences = 0
		}
		if silences == 2 {
			return nil
		}
	}
	return fmt.Errorf("%w: it does not stop talking", instruments.ErrMalformed)
}

// beginning is when a sweep was started, and the status byte that confirmed it.
type beginning struct {
	time   time.Time
	status byte
}

// start sets the sweep up and triggers it. Were a refusal of ME1 lost with its poll,
// DO would give the last sweep's data; so then it stops the instrument and starts again.
func (d *Dev) start(ctx context.Context, run driver.Staircase) (start beginning, err error) {
	s := d.session
	err = s.Retry(ctx, "starting the sweep", func() error {
		if d.running {
			if err := d.stop(ctx); err != nil {
				return err
			}
		}
		if err := d.resendIfStalled(&d.setUpTime, func() error { return d.sendSetUp(ctx, run) }); err != nil {
			return err
		}
		start.time = s.Clock.Now()
		d.running = true
		if err := s.Send(ctx, "BC", "MD ME1"); err != nil {
			return err
		}
		start.status, err = d.poll(ctx)
		return err
	})
	return start, err
}

// stop ends a sweep that may have begun. It waits even if ME4 is not taken, as during a calibration.
func (d *Dev) stop(ctx context.Context) error {
	err := driver.IgnoreRefusal(d.command(ctx, "MD ME4"))
	if quiet := d.awaitQuiet(ctx); quiet != nil {
		return quiet
	}
	d.running = err != nil
	return err
}

// sendSetUp confirms all its lines by one poll: none of them moves an output.
func (d *Dev) sendSetUp(ctx context.Context, run driver.Staircase) error {
	channels := channelLines(run)
	lines := slices.Concat(channels, d.sourceLines(run), displayLines(run))
	changed := lines
	if len(d.setUp) > len(channels) && slices.Equal(d.setUp[:len(channels)], channels) {
		changed = driver.Changed(d.setUp, lines)
	}
	if run.Integration != d.integration {
		changed = append([]string{integrationCommand(run.Integration)}, changed...)
	}
	d.setUp, d.integration, d.userMode = nil, "", false
	if err := d.command(ctx, withoutRepeatedPages(changed)...); driver.IsRefusal(err) {
		return fmt.Errorf("%w, in %q", err, changed)
	} else if err != nil {
		return err
	}
	d.setUp, d.integration = lines, run.Integration
	return nil
}

// variable names what a unit forces or measures: V3, I3, VM1.
func variable(unit instruments.Unit, q instruments.Quantity) string {
	if driver.IsVMU(unit) {
		return "VM" + string(unit[3:])
	}
	return driver.Symbol(q) + string(unit[3:])
}

// onPage makes a line of each command, since a real 4145A is reported to refuse some that are joined (DRIVERS).
// Every line starts with its page, so that it can be sent without the others.
func onPage(page string, commands ...string) []string {
	lines := make([]string, len(commands))
	for i, command := range commands {
		lines[i] = page + " " + command + ";"
	}
	return lines
}

// withoutRepeatedPages selects each page once, since it stays selected from line to line (DRIVERS).
func withoutRepeatedPages(lines []string) []string {
	short := slices.Clone(lines)
	for i := 1; i < len(lines); i++ {
		page, _, _ := strings.Cut(lines[i-1], " ")
		short[i] = strings.TrimPrefix(lines[i], page+" ")
	}
	return short
}

// channelLines defines or disables all eight channels, since the power-on set-up uses some.
// A terminal at 0 V is a voltage source: COMMON has a fixed 105 mA (MANUAL).
func channelLines(run driver.Staircase) []string {
	const var1, var2, constant, var1Prime = 1, 2, 3, 4
	const voltageMode, currentMode = 1, 2
	// All are disabled first, so that two never have one function on the way.
	commands := []string{"CH1", "CH2", "CH3", "CH4", "VS1", "VS2", "VM1", "VM2"}
	define := func(s instruments.Source, function int) {
		mode := voltageMode
		if s.Force == instruments.Current {
			mode = currentMode
		}
		commands = append(commands, fmt.Sprintf("CH%d,'V%[1]d','I%[1]d',%d,%d", driver.UnitNumber(s.Unit), mode, function))
	}
	for _, s := range run.Constants {
		define(s, constant)
	}
	define(run.Swept, var1)
	if run.Follower != nil {
		define(*run.Follower, var1Prime)
	}
	if run.Stepped != nil {
		define(run.Stepped.Source, var2)
	}
	for _, probe := range run.Probes {
		if driver.IsVMU(probe.Unit) {
			commands = append(commands, fmt.Sprintf("VM%d,'VM%[1]d'", driver.UnitNumber(probe.Unit)))
		}
	}
	return onPage("DE", commands...)
}

func (d *Dev) sourceLines(run driver.Staircase) []string {
	const holdStep, delayStep = 10 * time.Millisecond, time.Millisecond // MANUAL
	number := driver.Number
	step := run.Step
	if d.unsignedStep {
		step = math.Abs(step)
	}
	// The 1 after VR is the linear kind of sweep, not a channel.
	commands := []string{fmt.Sprintf("%sR1,%s,%s,%s,%s", driver.Symbol(run.Swept.Force),
		number(run.Swept.Level), number(run.Stop()), number(step), number(run.Swept.Compliance))}
	if f := run.Follower; f != nil {
		commands = append(commands, "FS "+number(f.Level-run.Swept.Level)) // an offset or a ratio, never both
	}
	if s := run.Stepped; s != nil {
		commands = append(commands, fmt.Sprintf("%sP %s,%s,%d,%s",
			driver.Symbol(s.Force), number(s.Level), number(s.Step), s.Count, number(s.Compliance)))
	}
	for _, s := range run.Constants {
		commands = append(commands, fmt.Sprintf("%sC%d,%s,%s",
			driver.Symbol(s.Force), driver.UnitNumber(s.Unit), number(s.Level), number(s.Compliance)))
	}
	commands = append(commands, "HT "+driver.Seconds(run.Hold, holdStep), "DT "+driver.Seconds(run.Delay, delayStep))
	return onPage("SS", commands...)
}

// displayLines lists the names to measure. A list is also quicker than a graph, which costs 5.6 ms a point (MANUAL).
func displayLines(run driver.Staircase) []string {
	var names []string
	for _, probe := range run.Probes {
		names = append(names, "'"+variable(probe.Unit, probe.Quantity)+"'")
	}
	return onPage("SM", "DM2", "LI "+strings.Join(names, ","))
}

// awaitData polls until the sweep is over. The one notice of data ready can be lost with its poll, or be
// a "16" cut short. So the end is two polls in a row that are not busy, after any sign that the sweep ran.
func (d *Dev) awaitData(ctx context.Context, run driver.Staircase, start beginning) error {
	s := d.session
	wait := run.Wait(start.time, readingTimes[run.Integration])
	ran := start.status&(busy|dataReady) != 0
	err := s.Await(ctx, wait, func() (over bool, err error) {
		err = s.Retry(ctx, "waiting for the sweep", func() error {
			for range 2 {
				status, err := d.poll(ctx)
				ran = ran || err != nil || status&(busy|dataReady) != 0
				over = ran && status&busy == 0
				if !over || err != nil {
					return err
				}
			}
			return nil
		})
		return over, err
	})
	d.running = err != nil
	return err
}
