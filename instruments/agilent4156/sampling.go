package agilent4156

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// The limits of a sampling measurement are from REFERENCE, pages 293 and 294.
const (
	leastSamplingHold = 30 * time.Millisecond
	samplingHoldStep  = 100 * time.Microsecond
	longestInterval   = 65 * time.Second
	// intervalStep is assumed to be a whole number of the instrument's steps at any interval.
	intervalStep = 2 * time.Millisecond
	// sampleTime is one reading at short integration: 0.64 ms (GUIDE), and an assumed overhead.
	sampleTime = time.Millisecond
)

// samplingFor spreads samples over a stress, so that the run lasts as long as the stress should.
// The sources are on for the hold, the gaps, and the last sample.
func samplingFor(s instruments.Stress) instruments.Sampling {
	untilLast := s.Duration - time.Duration(len(s.Probes))*sampleTime
	spread := untilLast - leastSamplingHold
	gaps := max(driver.StressGaps(spread), int(spread/longestInterval)+1)
	interval := (spread / time.Duration(gaps)).Truncate(intervalStep)
	return instruments.Sampling{
		Sources: s.Sources, Probes: s.Probes, Integration: instruments.Short,
		Hold: untilLast - time.Duration(gaps)*interval, Interval: interval, Count: gaps + 1,
	}
}

// sampleStress applies a stress as a sampling measurement. One of several days has more samples than the
// instrument holds, and is applied in equal parts, with the bias at zero between them.
func (d *Dev) sampleStress(
	ctx context.Context, s instruments.Stress,
) (whole instruments.Exposure, points []instruments.Point, err error) {
	longest := time.Duration(model.MaxValues/len(s.Probes)-2) * longestInterval
	parts := s.Duration/longest + 1
	s.Duration /= parts
	for range parts {
		exposure, more, err := d.sample(ctx, s)
		if whole.Start.IsZero() {
			whole.Start = exposure.Start
		}
		if !exposure.End.IsZero() {
			whole.End = exposure.End
		}
		points = append(points, more...)
		if err != nil {
			return whole, points, err
		}
	}
	return whole, points, nil
}

func (d *Dev) sample(ctx context.Context, s instruments.Stress) (instruments.Exposure, []instruments.Point, error) {
	run := samplingFor(s)
	setUp := func() error { return d.setUp(ctx, d.samplingChannels(run, lowestSamplingRange), d.samplingValues(run)) }
	if err := d.session.Retry(ctx, "setting up the stress", setUp); err != nil {
		return instruments.Exposure{}, nil, err
	}
	start, err := d.trigger(ctx, startMeasurement)
	if err != nil {
		return instruments.Exposure{}, nil, notStarted(err)
	}
	exposure, err := d.awaitStress(ctx, start, s.Duration)
	if err != nil {
		return exposure, nil, err
	}
	columns, err := d.fetchAll(ctx, s.Probes, run.Count)
	if err != nil {
		return exposure, nil, err
	}
	timeOf := func(i int) time.Time { return exposure.Start.Add(run.Hold + time.Duration(i)*run.Interval) }
	points := assembleSamples(s.Sources, columns, timeOf)
	if !wasReached(columns[0][run.Count-1]) {
		return exposure, points, errors.New("the stress was stopped before its last reading")
	}
	return exposure, points, nil
}

// samplingChannels defines the sources. lowest gives the lowest range for a unit with that compliance.
func (d *Dev) samplingChannels(s instruments.Sampling, lowest func(compliance float64) float64) []string {
	d.rangesMoved = true
	var definitions []string
	for _, source := range s.Sources {
		definitions = append(definitions, defineChannel(source, "CONS", nil))
	}
	// By default a sampling measurement switches all its sources at once (REFERENCE, page 256).
	commands := append(d.channelCommands("SAMP", definitions, s.Probes), ":PAGE:MEAS:OSEQ:MODE SEQ")
	for _, probe := range s.Probes {
		source, _ := driver.Find(s.Sources, probe.Unit)
		commands = append(commands, ranging(probe, lowest(source.Compliance))...)
	}
	return commands
}

// lowestSamplingRange is two decades under the compliance. Lower ranges are slow, and would prolong the stress.
func lowestSamplingRange(compliance float64) float64 {
	const decadesUnder, slack = 2, 1e-9
	return max(math.Pow(10, math.Floor(math.Log10(compliance)+slack)-decadesUnder), defaultLowestRange)
}

// samplingValues sets the levels and times of a sampling measurement (REFERENCE, pages 290 to 296).
func (d *Dev) samplingValues(s instruments.Sampling) []string {
	commands := []string{
		fmt.Sprintf(":PAGE:MEAS:SAMP:MODE LIN;FILT ON;IINT %s;POIN %d;HTIM %s;PER:AUTO ON",
			driver.Seconds(s.Interval, time.Microsecond), s.Count, driver.Seconds(s.Hold, samplingHoldStep)),
	}
	commands = append(commands, d.integrationValues(s.Integration, nil)...)
	for _, source := range s.Sources {
		commands = append(commands, constant(":PAGE:MEAS:SAMP:CONS:", source))
	}
	return commands
}
