package drivers

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

const smu1, smu2, smu3, smu4 = instruments.SMU1, instruments.SMU2, instruments.SMU3, instruments.SMU4

// These assumptions are tried through [instruments.Analyzer] alone, so any analyzer with the units can list them.
var (
	wholeSteps = Assumption{
		"a sweep of whole steps gives the expected number of points, rising or falling", risingAndFalling}
	compoundSweeps = Assumption{
		"a double sweep, a follower and an outer step give the expected number of points", compoundSweep}
	flaggedCompliance = Assumption{
		"a forced current stops at its compliance and is flagged, in a sweep and in a spot reading", complianceIsFlagged}
	limitedFollower = Assumption{
		"a follower obeys the compliance that it is given", followerCompliance}
	answeringAuxiliaries = Assumption{
		"the voltage sources and monitors answer, in a sweep and in a spot reading", auxiliaryUnits}
	punctualStress = Assumption{
		"a stress is accepted and ends on time", stressEnds}
	readableStress = Assumption{
		"a stress with readings ends on time, and a sweep can follow it", stressIsRead}
)

func smallSweep() instruments.Sweep {
	return instruments.Sweep{Swept: volts(smu1, 0), Step: 0.007, Points: 4, Probes: []instruments.Probe{current(smu1)}}
}

func risingAndFalling(ctx context.Context, t Trial) error {
	s := smallSweep()
	if _, err := t.sweep(ctx, s); err != nil {
		return err
	}
	s.Step = -s.Step
	_, err := t.sweep(ctx, s)
	return err
}

func compoundSweep(ctx context.Context, t Trial) error {
	s := smallSweep()
	s.Follower = new(volts(smu2, 0.013))
	s.Stepped = &instruments.Stepped{Source: volts(smu3, 0), Step: 0.1, Count: 2}
	if _, err := t.sweep(ctx, s); err != nil {
		return err
	}
	s.Double = true
	_, err := t.sweep(ctx, s)
	return err
}

// intoOpen forces a current into nothing, and waits for the cable to charge.
func intoOpen() instruments.Sweep {
	return instruments.Sweep{
		Swept: amps(smu1, 0.5e-6), Step: 0.1e-6, Points: 2,
		Hold: 100 * time.Millisecond, Probes: []instruments.Probe{voltage(smu1)},
	}
}

func atCompliance(readings ...instruments.Reading) error {
	for _, r := range readings {
		if r.Status&instruments.Compliance == 0 || !(math.Abs(r.Value-1) < 0.1) {
			return fmt.Errorf("with a compliance of 1 V it reads %g V, with status %d", r.Value, r.Status)
		}
	}
	return nil
}

func complianceIsFlagged(ctx context.Context, t Trial) error {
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

func followerCompliance(ctx context.Context, t Trial) error {
	s := intoOpen()
	s.Follower = new(amps(smu2, 0.6e-6))
	s.Probes = []instruments.Probe{voltage(smu2)}
	readings, err := t.sweep(ctx, s)
	if err != nil {
		return err
	}
	return atCompliance(readings...)
}

func auxiliaryUnits(ctx context.Context, t Trial) error {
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

func stressEnds(ctx context.Context, t Trial) error {
	const duration = 2500 * time.Millisecond
	start := t.Clock.Now()
	exposure, err := t.analyzer().Stress(ctx, []instruments.Source{volts(smu1, 0), volts(smu2, 0.1)}, duration)
	if err == nil && (exposure.End.Sub(start)-duration).Abs() > 3*time.Second {
		err = fmt.Errorf("a stress of %v ended after %v", duration, exposure.End.Sub(start))
	}
	return err
}

func stressIsRead(ctx context.Context, t Trial) error {
	const duration, allowed = time.Second, 300 * time.Millisecond
	s := instruments.Stress{
		Sources: []instruments.Source{volts(smu1, 0), volts(smu2, 0.1)}, Duration: duration,
		Probes: []instruments.Probe{current(smu1), current(smu2)},
	}
	// The first stress pays for the set-up, so the second is timed.
	var start time.Time
	var exposure instruments.Exposure
	for range 2 {
		var err error
		start = t.Clock.Now()
		if exposure, _, err = t.Instrument.(instruments.StressMonitor).MonitorStress(ctx, s); err != nil {
			return err
		}
	}
	if took := exposure.End.Sub(start); took > duration+allowed {
		return fmt.Errorf("a stress of %v ended after %v", duration, took)
	}
	_, err := t.sweep(ctx, smallSweep())
	return err
}
