package agilent4156

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

const stateQuery = ":PAGE:SCON:STAT?"

// scpiState is the set-up that the instrument is known to hold, as the commands that made it.
type scpiState struct {
	channels, values []string
	stress           []string
	lastRun          time.Time
}

func (d *Dev) sweep(ctx context.Context, run driver.Staircase) ([]instruments.Point, error) {
	s := d.session
	var start time.Time
	err := s.Retry(ctx, "starting the sweep", func() (err error) {
		if err := d.setUp(ctx, run); err != nil {
			return err
		}
		start, err = d.trigger(ctx, ":PAGE:SCON:SING")
		return err
	})
	if err != nil {
		return nil, err
	}
	end, err := d.awaitIdle(ctx, "waiting for the sweep", run.Wait(start, readingTimes[run.Integration]))
	if err != nil {
		return nil, err
	}
	columns := make([][]instruments.Reading, len(run.Probes))
	for i, probe := range run.Probes {
		if columns[i], err = d.fetch(ctx, probe, run.Total()); err != nil {
			return nil, err
		}
	}
	d.scpi.lastRun = s.Clock.Now()
	return run.Assemble(columns, start, end), nil
}

// setUp sends what differs from the last sweep. A change of channels can reset their values, so then it sends all.
func (d *Dev) setUp(ctx context.Context, run driver.Staircase) error {
	if err := d.enterSCPI(ctx); err != nil {
		return err
	}
	channels, values := channelCommands(run), valueCommands(run)
	commands := slices.Concat(channels, values)
	if slices.Equal(channels, d.scpi.channels) {
		commands = driver.Changed(d.scpi.values, values)
	}
	d.scpi.channels, d.scpi.values = nil, nil
	if err := d.command(ctx, driver.Pack(";", append([]string{"*CLS"}, commands...))...); err != nil {
		return err
	}
	d.scpi.channels, d.scpi.values = channels, values
	return nil
}

// variable names what a unit forces or measures: V3, I3, VS1, VM1.
func variable(unit instruments.Unit, q instruments.Quantity) string {
	if driver.IsSMU(unit) {
		return driver.Symbol(q) + string(unit[3:])
	}
	return string(unit[:2] + unit[3:])
}

func channelCommands(run driver.Staircase) []string {
	// The list is emptied first, because the instrument objects to a name in it that no channel has.
	commands := []string{":PAGE:DISP:MODE LIST", ":PAGE:DISP:LIST:DEL:ALL", ":PAGE:CHAN:ALL:DIS", ":PAGE:CHAN:MODE SWE"}
	// A terminal at 0 V is a voltage source like any other: COMMON has no compliance.
	define := func(s instruments.Source, function string) {
		command := fmt.Sprintf(":PAGE:CHAN:%s:VNAM '%s'", s.Unit, variable(s.Unit, instruments.Voltage))
		if driver.IsSMU(s.Unit) {
			command += fmt.Sprintf(";INAM '%s';MODE %s", variable(s.Unit, instruments.Current), driver.Symbol(s.Force))
		}
		commands = append(commands, command+";FUNC "+function)
	}
	for _, s := range run.Constants {
		define(s, "CONS")
	}
	define(run.Swept, "VAR1")
	if run.Follower != nil {
		define(*run.Follower, "VARD")
	}
	if run.Stepped != nil {
		define(run.Stepped.Source, "VAR2")
	}
	var names []string
	for _, probe := range run.Probes {
		name := "'" + variable(probe.Unit, probe.Quantity) + "'"
		if driver.IsVMU(probe.Unit) {
			commands = append(commands, fmt.Sprintf(":PAGE:CHAN:%s:VNAM %s;MODE V", probe.Unit, name))
		}
		names = append(names, name)
	}
	// Only what is displayed is measured. Current ranging stays at its default, limited auto from 1 nA:
	// a full curve is also wanted for its off state.
	return append(commands, ":PAGE:DISP:LIST "+strings.Join(names, ","), ":PAGE:MEAS:SST OFF", ":FORM:DATA ASC")
}

func valueCommands(run driver.Staircase) []string {
	number := driver.Number
	mode := "SING"
	if run.Double {
		mode = "DOUB"
	}
	commands := []string{fmt.Sprintf(":PAGE:MEAS:VAR1:MODE %s;SPAC LIN;STAR %s;STOP %s;STEP %s;COMP %s",
		mode, number(run.Swept.Level), number(run.Stop()), number(run.Step), number(run.Swept.Compliance))}
	if f := run.Follower; f != nil {
		commands = append(commands, fmt.Sprintf(":PAGE:MEAS:VARD:RAT 1;OFFS %s;COMP %s", number(f.Level-run.Swept.Level), number(f.Compliance)))
	}
	if s := run.Stepped; s != nil {
		commands = append(commands, fmt.Sprintf(":PAGE:MEAS:VAR2:STAR %s;STEP %s;POIN %d;COMP %s", number(s.Level), number(s.Step), s.Count, number(s.Compliance)))
	}
	for _, s := range run.Constants {
		commands = append(commands, constant(":PAGE:MEAS:CONS:", s))
	}
	integration := map[instruments.Integration]string{instruments.Short: "SHOR", instruments.Medium: "MED", instruments.Long: "LONG"}
	return append(commands, ":PAGE:MEAS:MSET:ITIM "+integration[run.Integration],
		fmt.Sprintf(":PAGE:MEAS:HTIM %s;DEL %s", driver.Seconds(run.Hold, 10*time.Millisecond), driver.Seconds(run.Delay, 100*time.Microsecond)))
}

func constant(node string, s instruments.Source) string {
	command := fmt.Sprintf("%s%s %s", node, s.Unit, driver.Number(s.Level))
	if driver.IsSMU(s.Unit) {
		command += fmt.Sprintf(";%s%s:COMP %s", node, s.Unit, driver.Number(s.Compliance))
	}
	return command
}

// trigger starts a run. A set-up can be refused as late as this, and only the error queue tells:
// the state would read IDLE and the data be the last run's. If that answer is lost, a run
// in progress is as good a proof; with none the error is returned.
func (d *Dev) trigger(ctx context.Context, command string) (time.Time, error) {
	const what = "confirming the start"
	s := d.session
	start := s.Clock.Now()
	err := d.command(ctx, command)
	if !driver.Transient(err) {
		return start, err
	}
	s.Failed(what, err)
	idle, stateErr := driver.Fetch(ctx, s, what, stateQuery, parseIdle)
	if stateErr != nil || !idle {
		return start, stateErr
	}
	return start, err
}

// awaitIdle polls the state, because *OPC? would outlast the adapter's read and block STOP.
// It returns the time at which the run was last known to be going, or its earliest possible end.
func (d *Dev) awaitIdle(ctx context.Context, what string, wait driver.Wait) (time.Time, error) {
	s := d.session
	var lastRunning time.Time
	err := s.Await(ctx, wait, func() (bool, error) {
		idle, err := driver.Fetch(ctx, s, what, stateQuery, parseIdle)
		if err == nil && !idle {
			lastRunning = s.Clock.Now()
		}
		return idle, err
	})
	end := slices.MinFunc([]time.Time{wait.Start.Add(wait.Least), s.Clock.Now()}, time.Time.Compare)
	if lastRunning.After(end) {
		end = lastRunning
	}
	if err != nil {
		return end, err
	}
	// IDLE alone could mean that the run has not begun yet.
	entry, err := driver.Fetch(ctx, s, what, "*OPC?;:SYST:ERR?", parseEnd)
	switch {
	case err != nil || entry.Code == 0:
		return end, err
	case entry.Code/100 == -4: // left by a lost reply, and perhaps with more behind it
		return end, d.checkErrors(ctx, "checking the run")
	}
	return end, fmt.Errorf("checking the run: %w", &entry)
}

func parseEnd(reply string) (instruments.Error, error) {
	complete, entry, _ := strings.Cut(reply, ";")
	if _, err := driver.Complete(complete); err != nil {
		return instruments.Error{}, err
	}
	return driver.ParseError(entry)
}

func parseIdle(reply string) (bool, error) {
	switch reply {
	case "IDLE":
		return true, nil
	case "MEAS", "STR", "STAN":
		return false, nil
	}
	return false, driver.Malformed(reply, "a state")
}

func (d *Dev) fetch(ctx context.Context, probe instruments.Probe, count int) ([]instruments.Reading, error) {
	name := "'" + variable(probe.Unit, probe.Quantity) + "'"
	readings, err := driver.Fetch(ctx, d.session, "reading the data", ":DATA? "+name, func(reply string) ([]instruments.Reading, error) {
		return parseData(reply, count, probe.Quantity)
	})
	if err != nil {
		return nil, err
	}
	var single string
	statuses, err := driver.Fetch(ctx, d.session, "reading the data", ":DATA:STAT? "+name, func(reply string) ([]instruments.Status, error) {
		// One status for each point is an assumption. A single one that comes twice running was not cut short, and counts for all.
		if reply == single && !strings.Contains(reply, ",") {
			reply = strings.Repeat(reply+",", count-1) + reply
		} else {
			single = reply
		}
		return driver.List(reply, count, parseStatus)
	})
	for i, status := range statuses {
		readings[i].Status |= status
	}
	return readings, err
}

// parseData parses values such as +1.200000E-013. A point that was not reached is +9.91E+307.
func parseData(reply string, count int, q instruments.Quantity) ([]instruments.Reading, error) {
	return driver.List(reply, count, func(item string) (instruments.Reading, error) {
		value, ok := parseNumber(item, "±9.999999E±999")
		if !ok || value > noValue && value != 9.91e307 || value < -noValue {
			return instruments.Reading{}, driver.Malformed(item, "a value")
		}
		return reading(value, 0, q)
	})
}

func parseStatus(item string) (instruments.Status, error) {
	const unused = 8
	code, err := driver.Integer(item)
	if err != nil || code < 0 || code > 255 || code&unused != 0 || item[0] == '-' {
		return 0, driver.Malformed(item, "the status of a point")
	}
	return statusOf(code, statusBits{invalid: 1 | 2 | 4, overflow: 16, oscillation: 32, other: 64, own: 128}), nil
}
