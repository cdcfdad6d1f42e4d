package drivers_test

// This file is the conformance suite's part on what is optional: an analyzer obeys each setting, or refuses it.

import (
	"math"
	"testing"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

func (r *rig) capabilities() instruments.Capabilities {
	if spec, ok := r.spec.(instruments.CapabilitySpec); ok {
		return spec.Capabilities()
	}
	return instruments.Capabilities{}
}

// runsOrRefuses returns the points of a sweep, or none if the analyzer lacks what it needs and rightly refuses it.
func (r *rig) runsOrRefuses(able bool, s instruments.Sweep) []instruments.Point {
	r.t.Helper()
	checked := r.spec.CheckSweep(s)
	points, err := r.collect(r.t.Context(), s)
	if (checked == nil) != able || (err == nil) != able {
		r.t.Fatalf("able: %v; the spec says %v, and the driver %v", able, checked, err)
	}
	r.requireZero("after the sweep")
	return points
}

func TestASweepStopsAtComplianceOrIsRefused(t *testing.T) {
	onEachAnalyzer(t, func(t *testing.T, r *rig) {
		for _, slew := range []float64{0, 100} {
			need[instruments.SlewLimiter](t, r.Analyzer).LimitSlew(slew)
			s := r.gateSweep()
			s.Step, s.Points, s.StopAtCompliance = 0.001, 1100, true // more than one run holds
			s.Constants[len(s.Constants)-1].Compliance = 1e-6
			points := r.runsOrRefuses(r.capabilities().StopAtCompliance, s)
			for i, point := range points {
				if limited := point.Readings[0].Status == instruments.Compliance; limited != (i == len(points)-1) {
					t.Errorf("point %d of %d reads %v", i+1, len(points), point.Readings)
				}
			}
			if peak := r.State().PeakVoltage; peak > 0.6 {
				t.Errorf("the gate went on to %g V", peak)
			}
		}
	})
}

func TestARangeIsObeyedOrRefused(t *testing.T) {
	onEachAnalyzer(t, func(t *testing.T, r *rig) {
		const full = 1e-6
		s := r.gateSweep()
		s.Probes[0].Range = instruments.Range{Lowest: full, Fixed: true}
		points := r.runsOrRefuses(r.capabilities().Ranges, s)
		for _, point := range points {
			free := r.spot(point.Sources, currents(r.drain)).Readings[0]
			for _, fixed := range []instruments.Reading{point.Readings[0], r.spot(point.Sources, s.Probes).Readings[0]} {
				overflows := fixed.Status&instruments.Overflow != 0
				if overflows != (free.Value > full) || !overflows && !agree(fixed.Value, free.Value) {
					t.Errorf("%g A reads as %v on the fixed range", free.Value, fixed)
				}
			}
		}
		after, err := r.collect(t.Context(), r.gateSweep())
		must(t, err)
		if last := after[len(after)-1].Readings[0]; last.Status != 0 || last.Value < full {
			t.Errorf("the next sweep ends with %v", last)
		}
	})
}

func TestAPulsedSweepKeepsItsTimesOrIsRefused(t *testing.T) {
	onEachAnalyzer(t, func(t *testing.T, r *rig) {
		const period = 200 * time.Millisecond
		s := r.gateSweep()
		s.Swept.Level, s.Integration = 1, instruments.Short
		s.Pulse = &instruments.Pulse{Unit: r.gate, Base: -0.5, Width: 500 * time.Microsecond, Period: period}
		start := r.Now()
		points := r.runsOrRefuses(r.capabilities().Pulses, s)
		if points == nil {
			return
		}
		if took := r.Now().Sub(start); took < 4*period || took > 3*r.spec.SweepTime(s)/2 {
			t.Errorf("five pulses took %v", took)
		}
		if step := r.State().PeakStep; math.Abs(step-1.7) > 0.01 {
			t.Errorf("the gate's largest jump is %g V, and not that from its base to its last level", step)
		}
		for _, point := range points {
			if held := r.spot(point.Sources, s.Probes).Readings[0]; !agree(point.Readings[0].Value, held.Value) {
				t.Errorf("a pulse reads %v, and the same bias held %v", point.Readings[0], held)
			}
		}
		// A ramp would turn the pulses into a staircase.
		need[instruments.SlewLimiter](t, r.Analyzer).LimitSlew(100)
		if _, err := r.collect(t.Context(), s); err == nil {
			t.Error("it pulses under a limit on slew")
		}
	})
}

func TestASamplerKeepsItsIntervalAndTellsWhenItCannot(t *testing.T) {
	onEachAnalyzer(t, func(t *testing.T, r *rig) {
		spec, samples := r.spec.(instruments.SamplingSpec)
		if !samples {
			return
		}
		// The first sample has to find its ranges, which takes longer than one interval.
		s := instruments.Sampling{
			Sources: r.bias(1, 0.05), Probes: currents(r.drain, r.gate), Integration: instruments.Short,
			Interval: 10 * time.Millisecond, Count: 50,
		}
		_, err := spec.SamplingTime(s)
		must(t, err)
		points, err := need[instruments.Sampler](t, r.Analyzer).Sample(t.Context(), s)
		must(t, err)
		r.requireZero("after the samples")
		first, last := points[1].Time.Sub(points[0].Time), points[49].Time.Sub(points[48].Time)
		if first < s.Interval*101/100 || (last-s.Interval).Abs() > s.Interval/100 {
			t.Errorf("the first two samples are %v apart, and the last two %v", first, last)
		}
		if held := r.spot(s.Sources, s.Probes).Readings[0]; !agree(points[49].Readings[0].Value, held.Value) {
			t.Errorf("a sample reads %v, and a spot %v", points[49].Readings[0], held)
		}
	})
}
