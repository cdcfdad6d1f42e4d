package agilent4156

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

const (
	// timeVariable is when each sample's first reading began, counted from the start of the hold (GUIDE).
	timeVariable = "'@TIME'"
)

// SamplingTime estimates how long Sample takes, or says why the instrument cannot take the series.
func (s spec) SamplingTime(series instruments.Sampling) (time.Duration, error) {
	if s.slew > 0 {
		return 0, errors.New("the analyzer cannot ramp a series that it times itself")
	}
	if err := s.member.checkSeries(series); err != nil {
		return 0, err
	}
	transfer := time.Duration(len(series.Probes)+1) * transferTime
	return setUpTime + series.Hold + time.Duration(series.Count)*(series.Interval+transfer), nil
}

func (m Model) checkSeries(s instruments.Sampling) error {
	figures := m.figures
	if _, err := driver.IntegrationCode(s.Integration); err != nil {
		return err
	}
	if err := figures.CheckBias(s.Sources, s.Probes); err != nil {
		return err
	}
	least := time.Duration(0)
	for _, probe := range s.Probes {
		least += m.timesOn(probe.Range, s.Integration).High
	}
	show := func(d time.Duration) string { return quantity.Format(d.Seconds(), "s") }
	switch {
	case len(s.Probes) == 0 || len(s.Probes) >= figures.MaxProbes: // the times take one place in the list
		return fmt.Errorf("a series of the %s reads 1 to %d quantities, not %d",
			figures.Name, figures.MaxProbes-1, len(s.Probes))
	case s.Interval < least || s.Interval > longestInterval:
		return fmt.Errorf("the %s times these readings %s to %s apart, not %s",
			figures.Name, show(least), show(longestInterval), show(s.Interval))
	case s.Count < 1 || s.Count > figures.MaxValues/len(s.Probes):
		return fmt.Errorf("the %s holds 1 to %d such samples, not %d",
			figures.Name, figures.MaxValues/len(s.Probes), s.Count)
	case s.Hold < 0 || s.Hold > figures.MaxHold:
		return fmt.Errorf("the hold time of the %s is 0 to %s, not %s",
			figures.Name, show(figures.MaxHold), show(s.Hold))
	}
	return nil
}

// rangeWithin is the lowest range on which every reading of a series still fits into its interval.
func (m Model) rangeWithin(s instruments.Sampling) float64 {
	const lowestQuickRange = 1e-6
	for _, full := range []float64{10e-9, 100e-9} {
		each := m.timesOn(instruments.Range{Lowest: full}, s.Integration).Low
		if time.Duration(len(s.Probes))*each <= s.Interval {
			return full
		}
	}
	return lowestQuickRange
}

// Sample has the instrument time a series of readings.
func (d *Dev) Sample(ctx context.Context, s instruments.Sampling) ([]instruments.Point, error) {
	return driver.Guarded(ctx, d.session, d.Halt, func() ([]instruments.Point, error) { return d.takeSeries(ctx, s) })
}

func (d *Dev) takeSeries(ctx context.Context, s instruments.Sampling) ([]instruments.Point, error) {
	if _, err := d.spec().SamplingTime(s); err != nil {
		return nil, err
	}
	if err := d.bias.Apply(ctx, nil); err != nil {
		return nil, err
	}
	s.Sources = d.bias.Model.Quantize(s.Sources...)
	s.Hold = max(s.Hold, leastSamplingHold)
	lowest := func(compliance float64) float64 { return min(d.member.rangeWithin(s), driver.RangeFor(compliance)) }
	channels := append(d.samplingChannels(s, lowest), ":PAGE:DISP:LIST "+timeVariable)
	start, err := d.begin(ctx, "starting the samples", channels, d.samplingValues(s))
	if err != nil {
		return nil, err
	}
	least := s.Hold + time.Duration(s.Count-1)*s.Interval
	slowest := time.Duration(s.Count*len(s.Probes)) * d.member.runTimes(s.Probes, s.Integration).Most
	wait := driver.Wait{Start: start, Least: least, Most: least + slowest + driver.CalibrationTime}
	if _, err := d.awaitIdle(ctx, "waiting for the samples", wait); err != nil {
		return nil, err
	}
	parse := func(reply string) ([]time.Duration, error) { return parseTimes(reply, s.Count, wait.Most) }
	times, err := driver.Fetch(ctx, d.session, "reading the times", ":DATA? "+timeVariable, parse)
	if err != nil {
		return nil, err
	}
	columns, err := d.fetchAll(ctx, s.Probes, s.Count)
	if err != nil {
		return nil, err
	}
	return assembleSamples(s.Sources, columns, func(i int) time.Time { return start.Add(times[i]) }), nil
}

// parseTimes parses the times of a whole series, which rise and are within its longest possible length.
func parseTimes(reply string, count int, most time.Duration) ([]time.Duration, error) {
	times, err := driver.List(reply, count, func(item string) (time.Duration, error) {
		seconds, ok := parseNumber(item, valueShape)
		switch {
		case seconds == notReached:
			return 0, errors.New("the series was stopped before its last reading")
		case !ok || seconds < 0 || seconds > most.Seconds():
			return 0, driver.Malformed(item, "the time of a sample")
		}
		return time.Duration(seconds * float64(time.Second)), nil
	})
	if err == nil && !slices.IsSorted(times) {
		return nil, driver.Malformed(reply, "a rising list of times")
	}
	return times, err
}

// assembleSamples makes the points of a sampling measurement from a column of readings for each probe.
func assembleSamples(
	sources []instruments.Source, columns [][]instruments.Reading, timeOf func(i int) time.Time,
) []instruments.Point {
	points := make([]instruments.Point, len(columns[0]))
	for i := range points {
		points[i] = instruments.Point{Time: timeOf(i), Sources: slices.Clone(sources)}
		for _, column := range columns {
			points[i].Readings = append(points[i].Readings, column[i])
		}
	}
	return points
}
