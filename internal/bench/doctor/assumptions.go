package doctor

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/bench"
)

const (
	smu1, smu2, smu3 = instruments.SMU1, instruments.SMU2, instruments.SMU3
	replyWaiting     = 16
)

var (
	both      = []string{bench.Model4156C, bench.Model4145A}
	only4156C = []string{bench.Model4156C}
	only4145A = []string{bench.Model4145A}
	only4284A = []string{bench.Model4284A}
)

// assumptions are listed in docs/bench.md in these words, which a test checks.
var assumptions = []assumption{
	{both, "a sweep of whole steps gives the expected number of points, rising or falling", risingAndFalling},
	{both, "a double sweep, a follower and an outer step give the expected number of points", compoundSweep},
	{both, "a forced current stops at its compliance and is flagged, in a sweep and in a spot reading", complianceIsFlagged},
	{both, "a follower obeys the compliance that it is given", followerCompliance},
	{both, "the voltage sources and monitors answer, in a sweep and in a spot reading", auxiliaryUnits},
	{both, "a stress is accepted and ends on time", stressEnds},

	{only4156C, "`:PAGE` returns from FLEX to SCPI", returnsToSCPI},
	{only4156C, "`:DATA:STAT?` gives one status for each point", statusForEachPoint},
	{only4156C, "`CMD?` is answered during a sweep, and `STOP` ends the sweep", stopsASweep},
	{only4156C, "in FLEX a refused command reaches `:SYST:ERR?`, and bit 16 of the poll shows a waiting reply", flexErrors},

	{only4145A, "a refused command shows in the serial poll", refusalShows},
	{only4145A, "one run holds 512 values, over two names", fullBuffer},
	{only4145A, "commands are taken again within 3 s of a device clear", survivesClear},

	{only4284A, "every setting is accepted without `*RST`, and a reading has the expected form", meterReads},
	{only4284A, "bit 16 of the poll shows a waiting reply", meterPolls},
	{only4284A, "a device clear changes no setting", meterKeepsSettings},
	{only4284A, "a bias of 50 mV is set and read back (option 001)", meterBias},
	{only4284A, "an open correction at one frequency ends, and says so", meterCorrects},
}

func smallSweep() instruments.Sweep {
	return instruments.Sweep{Swept: volts(smu1, 0), Step: 0.007, Points: 4, Probes: []instruments.Probe{current(smu1)}}
}

func risingAndFalling(ctx context.Context, t trial) error {
	s := smallSweep()
	if _, err := t.sweep(ctx, s); err != nil {
		return err
	}
	s.Step = -s.Step
	_, err := t.sweep(ctx, s)
	return err
}

func compoundSweep(ctx context.Context, t trial) error {
	s := smallSweep()
	s.Follower, s.Stepped = new(volts(smu2, 0.013)), &instruments.Stepped{Source: volts(smu3, 0), Step: 0.1, Count: 2}
	if _, err := t.sweep(ctx, s); err != nil {
		return err
	}
	s.Double = true
	_, err := t.sweep(ctx, s)
	return err
}

// intoOpen forces a current into nothing, and waits for the cable to charge.
func intoOpen() instruments.Sweep {
	return instruments.Sweep{Swept: amps(smu1, 0.5e-6), Step: 0.1e-6, Points: 2, Hold: 100 * time.Millisecond, Probes: []instruments.Probe{voltage(smu1)}}
}

func atCompliance(readings ...instruments.Reading) error {
	for _, r := range readings {
		if r.Status&instruments.Compliance == 0 || !(math.Abs(r.Value-1) < 0.1) {
			return fmt.Errorf("with a compliance of 1 V it reads %g V, with status %d", r.Value, r.Status)
		}
	}
	return nil
}

func complianceIsFlagged(ctx context.Context, t trial) error {
	readings, err := t.sweep(ctx, intoOpen())
	if err != nil {
		return err
	}
	reading, err := t.spot(ctx, voltage(smu1), amps(smu1, 1e-6))
	if err != nil {
		return err
	}
	return atCompliance(append(readings, reading)...)
}

func followerCompliance(ctx context.Context, t trial) error {
	s := intoOpen()
	s.Follower, s.Probes = new(amps(smu2, 0.6e-6)), []instruments.Probe{voltage(smu2)}
	readings, err := t.sweep(ctx, s)
	if err != nil {
		return err
	}
	return atCompliance(readings...)
}

func auxiliaryUnits(ctx context.Context, t trial) error {
	s := smallSweep()
	s.Probes = []instruments.Probe{voltage(instruments.VMU1), voltage(instruments.VMU2)}
	if _, err := t.sweep(ctx, s); err != nil {
		return err
	}
	s.Constants = []instruments.Source{volts(instruments.VSU1, 0.1), volts(instruments.VSU2, -0.1)}
	if _, err := t.sweep(ctx, s); err != nil {
		return err
	}
	_, err := t.spot(ctx, voltage(instruments.VMU2), s.Constants...)
	return err
}

func stressEnds(ctx context.Context, t trial) error {
	const duration = 2500 * time.Millisecond
	start := t.Link.Clock.Now()
	exposure, err := t.analyzer.Stress(ctx, []instruments.Source{volts(smu1, 0), volts(smu3, 0.1)}, duration)
	if err == nil && (exposure.End.Sub(start)-duration).Abs() > 3*time.Second {
		err = fmt.Errorf("a stress of %v ended after %v", duration, exposure.End.Sub(start))
	}
	return err
}

func returnsToSCPI(ctx context.Context, t trial) error {
	if _, err := t.spot(ctx, current(smu1), volts(smu1, 0)); err != nil {
		return err
	}
	if _, err := t.sweep(ctx, smallSweep()); err != nil {
		return err
	}
	return t.expectReply(ctx, "CMD?", isNumber(0))
}

func statusForEachPoint(ctx context.Context, t trial) error {
	readings, err := t.sweep(ctx, smallSweep())
	if err != nil {
		return err
	}
	return t.expectReply(ctx, ":DATA:STAT? 'I1'", func(reply string) bool { return strings.Count(reply, ",")+1 == len(readings) })
}

func stopsASweep(ctx context.Context, t trial) error {
	if _, err := t.sweep(ctx, smallSweep()); err != nil {
		return err
	}
	if err := send(ctx, t.device, ":PAGE:MEAS:HTIM 20", ":PAGE:SCON:SING"); err != nil {
		return err
	}
	start := t.Link.Clock.Now()
	err := errors.Join(t.expectReply(ctx, "CMD?", isNumber(0)), t.analyzer.Halt(ctx))
	if took := t.Link.Clock.Now().Sub(start); err == nil && took > 10*time.Second {
		err = fmt.Errorf("stopping took %v", took)
	}
	return err
}

func isNumber(want float64) func(string) bool {
	return func(reply string) bool {
		got, err := strconv.ParseFloat(reply, 64)
		return err == nil && got == want
	}
}

func flexErrors(ctx context.Context, t trial) error {
	if err := t.analyzer.Apply(ctx, []instruments.Source{volts(smu1, 0)}); err != nil {
		return err
	}
	if err := send(ctx, t.device, "DV 99,0,0", ":SYST:ERR?"); err != nil { // there is no such channel
		return err
	}
	if err := t.awaitStatus(ctx, t.device, replyWaiting); err != nil {
		return err
	}
	reply, err := t.device.Read(ctx)
	if code, _, _ := strings.Cut(reply, ","); err == nil && isNumber(0)(code) {
		err = errors.New("the error queue is empty")
	}
	return err
}

func refusalShows(ctx context.Context, t trial) error {
	const syntaxError, illegalProgram = 2, 8
	if err := send(ctx, t.device, "DV9,0,0,0.0001;"); err != nil { // there is no such SMU
		return err
	}
	return t.awaitStatus(ctx, t.device, syntaxError|illegalProgram)
}

func fullBuffer(ctx context.Context, t trial) error {
	s := smallSweep()
	s.Step, s.Points = 0.001, 256
	s.Constants, s.Probes = []instruments.Source{volts(smu2, 0)}, append(s.Probes, current(smu2))
	_, err := t.sweep(ctx, s)
	return err
}

func survivesClear(ctx context.Context, t trial) error {
	if err := t.device.Clear(ctx); err != nil {
		return err
	}
	if err := send(ctx, t.device, "US"); err != nil {
		return err
	}
	return t.expectReply(ctx, "BC TV5;", func(reply string) bool { return strings.Contains(reply, "EV") })
}

func smallSignal() instruments.MeterSetup {
	return instruments.MeterSetup{Frequency: 1e6, Level: 0.01, Integration: instruments.Short, Averages: 1}
}

func meterReads(ctx context.Context, t trial) error {
	if err := t.meter.Configure(ctx, smallSignal()); err != nil {
		return err
	}
	result, err := t.meter.Measure(ctx)
	if err == nil && result.Status != 0 {
		err = fmt.Errorf("the reading has status %d; are the test leads joined in pairs?", result.Status)
	}
	return err
}

func meterPolls(ctx context.Context, t trial) error {
	if err := send(ctx, t.device, "*OPC?"); err != nil {
		return err
	}
	return t.awaitStatus(ctx, t.device, replyWaiting)
}

func meterKeepsSettings(ctx context.Context, t trial) error {
	if err := t.meter.Configure(ctx, smallSignal()); err != nil {
		return err
	}
	if err := t.device.Clear(ctx); err != nil {
		return err
	}
	return errors.Join(t.expectReply(ctx, "VOLT?", isNumber(smallSignal().Level)), t.expectReply(ctx, "FUNC:IMP?", func(reply string) bool { return reply == "CPG" }))
}

func meterBias(ctx context.Context, t trial) error {
	if !t.meter.HasBiasOption() {
		return errNotFitted
	}
	setup := smallSignal()
	setup.Bias = 0.05
	if err := t.meter.Configure(ctx, setup); err != nil {
		return err
	}
	return t.expectReply(ctx, "BIAS:STAT?", isNumber(1))
}

func meterCorrects(ctx context.Context, t trial) error {
	if err := t.meter.Configure(ctx, smallSignal()); err != nil {
		return err
	}
	return t.meter.Correct(ctx, instruments.OpenStandard)
}
