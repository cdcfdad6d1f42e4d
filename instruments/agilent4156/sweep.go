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

const (
	startMeasurement = ":PAGE:SCON:SING" // REFERENCE, page 325
	// The steps of a sweep's hold time and delay (GUIDE).
	holdStep  = 10 * time.Millisecond
	delayStep = 100 * time.Microsecond
	// defaultLowestRange is where auto-ranging stops after a reset (GUIDE). A full curve needs it for its off state.
	defaultLowestRange = 1e-9
)

// scpiState is the set-up that the instrument is known to hold, as the commands that made it.
type scpiState struct {
	channels, values []string
	stress           []string
	screenOff        bool
	lastRun          time.Time
}

func (d *Dev) sweep(ctx context.Context, run driver.Staircase) ([]instruments.Point, error) {
	start, err := d.begin(ctx, "starting the sweep", d.sweepChannels(run), d.sweepValues(run))
	if err != nil {
		return nil, err
	}
	wait := run.Wait(start, d.member.runTimes(run.Probes, run.Integration))
	end, err := d.awaitIdle(ctx, "waiting for the sweep", wait)
	if err != nil {
		return nil, err
	}
	columns, err := d.fetchAll(ctx, run.Probes, run.Total())
	if err != nil {
		return nil, err
	}
	if run.StopAtCompliance {
		dropUnreached(columns)
	}
	return run.Assemble(columns, start, end), nil
}

// dropUnreached shortens the columns of a run that stopped early. It leaves one point at least.
func dropUnreached(columns [][]instruments.Reading) {
	count := len(columns[0])
	for count > 1 && !wasReached(columns[0][count-1]) {
		count--
	}
	for i := range columns {
		columns[i] = columns[i][:count]
	}
}

// begin sets up and starts a measurement that is safe to repeat.
func (d *Dev) begin(ctx context.Context, what string, channels, values []string) (start time.Time, err error) {
	err = d.session.Retry(ctx, what, func() (err error) {
		if err := d.setUp(ctx, channels, values); err != nil {
			return err
		}
		start, err = d.trigger(ctx, startMeasurement)
		return err
	})
	return start, err
}

// setUp sends what differs from the last run. A change of channels can reset their values, so then it sends all.
func (d *Dev) setUp(ctx context.Context, channels, values []string) error {
	if err := d.enterSCPI(ctx); err != nil {
		return err
	}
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

// defineChannel gives a source its function (REFERENCE, pages 165 to 181).
// A terminal at 0 V is a voltage source like any other: COMMON has no compliance.
func defineChannel(s instruments.Source, function string, pulse *instruments.Pulse) string {
	command := fmt.Sprintf(":PAGE:CHAN:%s:VNAM '%s'", s.Unit, variable(s.Unit, instruments.Voltage))
	if driver.IsSMU(s.Unit) {
		command += fmt.Sprintf(";INAM '%s';MODE %s", variable(s.Unit, instruments.Current), driver.Symbol(s.Force))
	}
	if pulse != nil && pulse.Unit == s.Unit {
		command += "PUL" // the modes VPUL and IPUL (REFERENCE, page 173)
	}
	return command + ";FUNC " + function
}

// channelCommands sets up a run in the mode SWE or SAMP, with the given definitions of its sources.
func (d *Dev) channelCommands(mode string, definitions []string, probes []instruments.Probe) []string {
	// The list is emptied first, because the instrument objects to a name in it that no channel has.
	commands := []string{
		":PAGE:DISP:MODE LIST", ":PAGE:DISP:LIST:DEL:ALL", ":PAGE:CHAN:ALL:DIS", ":PAGE:CHAN:MODE " + mode,
	}
	commands = append(commands, definitions...)
	var names []string
	for _, probe := range probes {
		name := "'" + variable(probe.Unit, probe.Quantity) + "'"
		if driver.IsVMU(probe.Unit) {
			commands = append(commands, fmt.Sprintf(":PAGE:CHAN:%s:VNAM %s;MODE V", probe.Unit, name))
		}
		names = append(names, name)
	}
	// Only what is displayed is measured (GUIDE).
	commands = append(commands, ":PAGE:DISP:LIST "+strings.Join(names, ","), ":FORM:DATA ASC")
	return append(commands, d.outputSequence()...)
}

// outputSequence has the sources come on in the order of the wiring (REFERENCE, page 256), and go off in reverse.
func (d *Dev) outputSequence() []string {
	if len(d.session.Wiring.Order) == 0 {
		return nil
	}
	var names []string
	for _, unit := range model.InOrder(d.session.Wiring) {
		names = append(names, string(unit))
	}
	return []string{":PAGE:MEAS:OSEQ:OSEQ " + strings.Join(names, ",")}
}

func (d *Dev) sweepChannels(run driver.Staircase) []string {
	var definitions []string
	for _, s := range run.Constants {
		definitions = append(definitions, defineChannel(s, "CONS", run.Pulse))
	}
	definitions = append(definitions, defineChannel(run.Swept, "VAR1", run.Pulse))
	if run.Follower != nil {
		definitions = append(definitions, defineChannel(*run.Follower, "VARD", run.Pulse))
	}
	if run.Stepped != nil {
		definitions = append(definitions, defineChannel(run.Stepped.Source, "VAR2", run.Pulse))
	}
	stop := "OFF"
	if run.StopAtCompliance {
		stop = "COMP" // REFERENCE, page 307
	}
	commands := append(d.channelCommands("SWE", definitions, run.Probes), ":PAGE:MEAS:SST "+stop)
	d.rangesMoved = d.rangesMoved || run.Pulse != nil || slices.ContainsFunc(run.Probes, hasRange)
	if run.Pulse != nil {
		return append(commands, pulsedRanging(run)...)
	}
	if d.rangesMoved {
		for _, probe := range run.Probes {
			commands = append(commands, ranging(probe, defaultLowestRange)...)
		}
	}
	return commands
}

var integrationNames = map[instruments.Integration]string{
	instruments.Short: "SHOR", instruments.Medium: "MED", instruments.Long: "LONG",
}

// sweepValues sets the levels and times of a sweep (REFERENCE, pages 249 and 301 to 322).
func (d *Dev) sweepValues(run driver.Staircase) []string {
	number := driver.Number
	mode := "SING"
	if run.Double {
		mode = "DOUB"
	}
	commands := []string{fmt.Sprintf(":PAGE:MEAS:VAR1:MODE %s;SPAC LIN;STAR %s;STOP %s;STEP %s;COMP %s",
		mode, number(run.Swept.Level), number(run.Stop()), number(run.Step), number(run.Swept.Compliance))}
	if f := run.Follower; f != nil {
		commands = append(commands, fmt.Sprintf(":PAGE:MEAS:VARD:RAT 1;OFFS %s;COMP %s",
			number(f.Level-run.Swept.Level), number(f.Compliance)))
	}
	if s := run.Stepped; s != nil {
		commands = append(commands, fmt.Sprintf(":PAGE:MEAS:VAR2:STAR %s;STEP %s;POIN %d;COMP %s",
			number(s.Level), number(s.Step), s.Count, number(s.Compliance)))
	}
	for _, s := range run.Constants {
		commands = append(commands, constant(":PAGE:MEAS:CONS:", s))
	}
	if run.Pulse != nil {
		commands = append(commands, pulseValues(*run.Pulse))
	}
	commands = append(commands, d.integrationValues(run.Integration, run.Pulse)...)
	hold, delay := driver.Seconds(run.Hold, holdStep), driver.Seconds(run.Delay, delayStep)
	return append(commands, ":PAGE:MEAS:HTIM "+hold+";DEL "+delay)
}

func constant(node string, s instruments.Source) string {
	command := fmt.Sprintf("%s%s %s", node, s.Unit, driver.Number(s.Level))
	if driver.IsSMU(s.Unit) {
		command += fmt.Sprintf(";%s%s:COMP %s", node, s.Unit, driver.Number(s.Compliance))
	}
	return command
}
