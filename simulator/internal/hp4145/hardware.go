package hp4145

import (
	"math"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/accuracy"
	"github.com/vtstation/vtstation/simulator/internal/analog"
)

// The figures in this file are the timing and noise model. docs/simulator.md gives the source of each.

const (
	lowestCurrentRange = 1e-9
	// headroom is the multiple of full scale up to which a reading stays on its range.
	headroom      = 1.05
	readingCounts = 20000
	// monitorLowRange is the lower of a voltage monitor's two ranges.
	monitorLowRange = 2

	readingWait     = 200 * time.Microsecond
	minRangingTime  = 4 * time.Millisecond
	rangeChangeTime = 70 * time.Millisecond / 8
	// The ranges below slowRangesBelow wait slowRangeWait more.
	slowRangesBelow = 50e-9
	slowRangeWait   = 50 * time.Millisecond

	// The manual gives a current's noise from peak to peak, which is taken as six standard deviations.
	currentNoiseOfRange = 3e-3
	currentNoiseFloor   = 10e-12
	peakToPeak          = 6
	// A source's noise is taken to fill 100 kHz, of which a 3.6 ms sample passes 140 Hz.
	sourceNoiseOfRange = 1e-4
	sourceNoisePassed  = 140 / 100e3
)

// These are indexed by the integration setting, which averages 1, 16 or 256 samples.
var (
	integrationTime = [...]time.Duration{3600 * time.Microsecond, analog.LineCycle, 16 * analog.LineCycle}
	noiseLeft       = [...]float64{1, 1. / 4, 1. / 16}
)

// The accuracy is recalled, and taken to be the same for forcing and for reading.
var (
	voltageAccuracy = []accuracy.Row{
		both(2, 0.1, 1e-3), both(20, 0.1, 10e-3), both(40, 0.1, 20e-3), both(100, 0.1, 50e-3),
	}
	currentAccuracy = []accuracy.Row{
		both(1e-9, 1, 6e-12), both(10e-9, 0.5, 10e-12), both(100e-9, 0.5, 100e-12),
		both(1e-6, 0.3, 1e-9), both(10e-6, 0.3, 10e-9), both(100e-6, 0.3, 100e-9),
		both(1e-3, 0.3, 1e-6), both(10e-3, 0.3, 10e-6), both(100e-3, 0.3, 100e-6),
	}
)

func both(full, percent, offset float64) accuracy.Row {
	spec := accuracy.Of(percent, offset)
	return accuracy.Row{Full: full, Set: spec, Read: spec}
}

// newHardware describes the 4145A.
func newHardware() *analog.Model {
	m := &analog.Model{
		SourceTime:     2700 * time.Microsecond,
		InterlockVolts: 42,
		VoltageRanges: []analog.VoltageRange{
			{Full: 20, Step: 1e-3, MaxCurrent: 0.1},
			{Full: 40, Step: 2e-3, MaxCurrent: 0.05},
			{Full: 100, Step: 5e-3, MaxCurrent: 0.02},
		},
		LowestCurrentRange: lowestCurrentRange,
		MinCompliance:      1e-12,
		CurrentStep:        func(full float64) float64 { return full / 1000 },
		SupplyCurrent:      0.01,
		VoltageAccuracy:    voltageAccuracy,
		CurrentAccuracy:    currentAccuracy,
		SourceNoise: func(in analog.Integration) float64 {
			return sourceNoiseOfRange * math.Sqrt(sourceNoisePassed) * noiseLeft[in.Speed]
		},
	}
	m.Convert = func(p analog.Probe, size, lastRange float64, in analog.Integration) analog.Conversion {
		var c analog.Conversion
		if p.Current {
			c = convertCurrent(analog.CurrentRange(size, lowestCurrentRange, headroom), lastRange)
		} else {
			c = convertVoltage(m, p, size/headroom)
		}
		c.Limit = c.Full * headroom
		c.Step = c.Full / readingCounts
		c.Noise *= noiseLeft[in.Speed]
		c.Time += readingWait + minRangingTime + integrationTime[in.Speed]
		return c
	}
	return m
}

func convertCurrent(full, lastRange float64) analog.Conversion {
	crossed := math.Round(math.Abs(math.Log10(full / lastRange)))
	c := analog.Conversion{
		Full:  full,
		Noise: (currentNoiseOfRange*full + currentNoiseFloor) / peakToPeak,
		Time:  time.Duration(crossed) * rangeChangeTime,
	}
	if full < slowRangesBelow {
		c.Time += slowRangeWait
	}
	return c
}

func convertVoltage(m *analog.Model, p analog.Probe, size float64) analog.Conversion {
	r, _ := m.VoltageRange(size)
	switch {
	case p.Unit.IsSMU():
	case size <= monitorLowRange:
		r.Full = monitorLowRange
	default:
		r.Full = analog.MaxSupplyVolts
	}
	return analog.Conversion{Full: r.Full, Noise: r.Full / readingCounts}
}
