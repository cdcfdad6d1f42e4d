package drivers

import (
	"context"
	"fmt"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

// These assumptions are for an analyzer that has the [instruments.Capabilities], and is an [instruments.Sampler].
var (
	stoppingSweep = Assumption{
		"a sweep that stops at compliance keeps the point at which it stopped", keepsLastPoint}
	timedReadings = Assumption{
		"a pulsed sweep, a fixed range and timed samples are accepted, and the samples keep their interval", timesReadings}
)

func keepsLastPoint(ctx context.Context, t Trial) error {
	s := intoOpen()
	s.StopAtCompliance = true
	readings, err := t.sweep(ctx, s)
	if err != nil {
		return err
	}
	if len(readings) != 1 {
		return fmt.Errorf("it gave %d points, though the first was in compliance", len(readings))
	}
	return atCompliance(readings...)
}

func timesReadings(ctx context.Context, t Trial) error {
	const interval, count = 50 * time.Millisecond, 5
	s := smallSweep()
	s.Pulse = &instruments.Pulse{Unit: smu1, Width: time.Millisecond, Period: interval}
	if _, err := t.sweep(ctx, s); err != nil {
		return err
	}
	fixed := current(smu1)
	fixed.Range = instruments.Range{Lowest: s.Swept.Compliance, Fixed: true}
	if _, err := t.spot(ctx, fixed, s.Swept); err != nil {
		return err
	}
	points, err := t.Instrument.(instruments.Sampler).Sample(ctx, instruments.Sampling{
		Sources: []instruments.Source{s.Swept}, Probes: []instruments.Probe{fixed}, Integration: instruments.Short,
		Interval: interval, Count: count,
	})
	if err != nil {
		return err
	}
	if gap := points[count-1].Time.Sub(points[count-2].Time); (gap - interval).Abs() > interval/10 {
		return fmt.Errorf("samples that should be %v apart are %v apart", interval, gap)
	}
	return nil
}
