package a4156

import (
	"math"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/accuracy"
	"github.com/vtstation/vtstation/simulator/internal/analog"
)

// The figures in this file are the timing and noise model. docs/simulator.md gives the source of each.

const (
	lowestCurrentRange = 10e-12

	// Auto-ranging keeps a reading on its range up to these multiples of full scale.
	currentHeadroom = 1.14
	voltageHeadroom = 1.1

	// A reading has a million counts to full scale, and a tenth of that if it integrates for less than a line cycle.
	readingCounts = 1e6
	// The two lowest current ranges read in steps of 1 fA, and the others in no less than 10 fA.
	finestCurrentStep = 1e-15
	fineCurrentStep   = 10e-15

	// These are the parts of the noise at medium integration, as rms values.
	currentNoiseOfReading = 2e-4
	currentNoiseOfRange   = 3e-5
	currentNoiseFloor     = 3e-15
	voltageNoiseOfRange   = 5e-6
	// zeroErrorOfRange is the error of the converter's zero, where that is not measured.
	zeroErrorOfRange = 1e-4

	longestIntegration = 100 * analog.LineCycle
)

// newHardware describes the 4156C with high-resolution SMUs.
func newHardware() *analog.Model {
	m := &analog.Model{
		SourceTime:     time.Millisecond,
		InterlockVolts: 40,
		VoltageRanges: []analog.VoltageRange{
			{Full: 2, Step: 100e-6, MaxCurrent: 0.1},
			{Full: 20, Step: 1e-3, MaxCurrent: 0.1},
			{Full: 40, Step: 2e-3, MaxCurrent: 0.05},
			{Full: 100, Step: 5e-3, MaxCurrent: 0.02},
		},
		LowestCurrentRange: lowestCurrentRange,
		MinCompliance:      100e-15,
		CurrentStep:        func(full float64) float64 { return max(full/1e4, fineCurrentStep) },
		SupplyCurrent:      0.1,
		VoltageAccuracy:    voltageAccuracy,
		CurrentAccuracy:    currentAccuracy,
	}
	m.Convert = func(p analog.Probe, size, lastRange float64, in analog.Integration) analog.Conversion {
		if p.Current {
			return convertCurrent(m, p, size, lastRange, in)
		}
		return convertVoltage(m, p, size, in)
	}
	return m
}

// The data sheet's accuracy of a high-resolution SMU, by range. That of currents from 100 µA up is recalled.
// A VSU or VMU is assumed to be as good as an SMU on the same range.
var (
	voltageAccuracy = []accuracy.Row{
		{Full: 2, Set: accuracy.Of(0.02, 400e-6), Read: accuracy.Of(0.01, 200e-6)},
		{Full: 20, Set: accuracy.Of(0.02, 3e-3), Read: accuracy.Of(0.01, 1e-3)},
		{Full: 40, Set: accuracy.Of(0.025, 6e-3), Read: accuracy.Of(0.015, 2e-3)},
		{Full: 100, Set: accuracy.Of(0.03, 15e-3), Read: accuracy.Of(0.02, 5e-3)},
	}
	currentAccuracy = []accuracy.Row{
		{Full: 10e-12, Set: accuracy.Of(4, 400e-15), Read: accuracy.Of(4, 20e-15)},
		{Full: 100e-12, Set: accuracy.Of(4, 400e-15), Read: accuracy.Of(4, 40e-15)},
		{Full: 1e-9, Set: accuracy.Of(0.5, 0.7e-12), Read: accuracy.Of(0.5, 0.4e-12)},
		{Full: 10e-9, Set: accuracy.Of(0.5, 4e-12), Read: accuracy.Of(0.5, 2e-12)},
		{Full: 100e-9, Set: accuracy.Of(0.12, 40e-12), Read: accuracy.Of(0.1, 20e-12)},
		{Full: 1e-6, Set: accuracy.Of(0.12, 400e-12), Read: accuracy.Of(0.1, 200e-12)},
		{Full: 10e-6, Set: accuracy.Of(0.07, 4e-9), Read: accuracy.Of(0.05, 2e-9)},
		{Full: 100e-6, Set: accuracy.Of(0.07, 40e-9), Read: accuracy.Of(0.05, 20e-9)},
		{Full: 1e-3, Set: accuracy.Of(0.06, 400e-9), Read: accuracy.Of(0.04, 200e-9)},
		{Full: 10e-3, Set: accuracy.Of(0.06, 4e-6), Read: accuracy.Of(0.04, 2e-6)},
		{Full: 100e-3, Set: accuracy.Of(0.12, 40e-6), Read: accuracy.Of(0.1, 20e-6)},
	}
)

// rangeTiming is what a current range costs in time.
type rangeTiming struct {
	settling time.Duration
	factor   int // on the integration time
}

func timingOf(full float64) rangeTiming {
	switch math.Round(math.Log10(full)) {
	case -11:
		return rangeTiming{300 * time.Millisecond, 50}
	case -10:
		return rangeTiming{200 * time.Millisecond, 10}
	case -9:
		return rangeTiming{100 * time.Millisecond, 5}
	case -8:
		return rangeTiming{30 * time.Millisecond, 1}
	case -7:
		return rangeTiming{10 * time.Millisecond, 1}
	}
	return rangeTiming{3 * time.Millisecond, 1}
}

// aperture is the integration time that was asked for.
func aperture(in analog.Integration) time.Duration {
	return [...]time.Duration{analog.Short: in.Short, analog.Medium: analog.LineCycle, analog.Long: in.Long}[in.Speed]
}

// integrate adds the time of a reading to a conversion, and scales its noise from that of medium integration.
func integrate(c analog.Conversion, r rangeTiming, in analog.Integration) analog.Conversion {
	integration := min(aperture(in)*time.Duration(r.factor), longestIntegration)
	if in.Speed != analog.Short && r.factor == 1 {
		if in.Zero {
			integration *= 2
		} else {
			c.ZeroError = zeroErrorOfRange * c.Full
		}
	}
	c.Time += time.Duration(in.Wait*float64(r.settling)) + integration*time.Duration(in.Averages)
	c.Noise *= math.Sqrt(float64(analog.LineCycle) / float64(aperture(in)) / float64(in.Averages))
	return c
}

func readingStep(full float64, in analog.Integration) float64 {
	if aperture(in) < analog.LineCycle {
		return full / readingCounts * 10
	}
	return full / readingCounts
}

func convertCurrent(m *analog.Model, p analog.Probe, size, lastRange float64, in analog.Integration) analog.Conversion {
	c := analog.Conversion{Full: p.Range, Limit: p.Range * analog.Slack}
	if !p.Fixed {
		c.Full = analog.CurrentRange(size, max(p.Range, m.LowestCurrentRange), currentHeadroom)
		// The range goes down only once the current is below a tenth of it.
		if c.Full < lastRange && size >= lastRange/10 {
			c.Full = lastRange
		}
		c.Limit = c.Full * currentHeadroom
	}
	c.Step = max(readingStep(c.Full, in), fineCurrentStep)
	if c.Full < 0.5e-9 {
		c.Step = finestCurrentStep
	}
	c.Noise = math.Hypot(math.Hypot(currentNoiseOfReading*size, currentNoiseOfRange*c.Full), currentNoiseFloor)
	timing := timingOf(c.Full)
	if m.LowestCurrentRange == mediumPowerLowestRange && timing.factor > 1 {
		timing.factor = mediumPowerFactors[in.Speed]
	}
	if c.Full != lastRange {
		c.Time = timing.settling
	}
	return integrate(c, timing, in)
}

func convertVoltage(m *analog.Model, p analog.Probe, size float64, in analog.Integration) analog.Conversion {
	c := analog.Conversion{Full: p.Range, Limit: p.Range * analog.Slack}
	if !p.Fixed {
		r, _ := m.VoltageRange(max(size/voltageHeadroom, p.Range))
		c.Full = r.Full
		if !p.Unit.IsSMU() {
			c.Full = min(c.Full, analog.MaxSupplyVolts)
		}
		c.Limit = c.Full * voltageHeadroom
	}
	c.Step = readingStep(c.Full, in)
	c.Noise = voltageNoiseOfRange * c.Full
	return integrate(c, timingOf(analog.MaxAmps), in)
}
