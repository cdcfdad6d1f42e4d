package k2600

import (
	"math"
	"slices"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/accuracy"
	"github.com/vtstation/vtstation/simulator/internal/analog"
)

// The quantities index a channel's settings as source.func numbers them.
const (
	amps = iota
	volts
)

// model is the figures of one member of the series.
type model struct {
	analog.Model
	name string
	// These are indexed by the quantity.
	sourceRanges, measureRanges [2][]float64
	leastLimit, defaultLimit    [2]float64
	defaultDelay                float64

	// reader is the channel whose reading is being taken.
	reader *channel
}

// row takes a gain in percent and an offset, for forcing and then for reading. Each pair adds up to the limit
// that the manual's "Verification" gives at 90 % of the range. How that limit divides is recalled.
func row(full, setGain, setOffset, readGain, readOffset float64) accuracy.Row {
	return accuracy.Row{Full: full, Set: accuracy.Of(setGain, setOffset), Read: accuracy.Of(readGain, readOffset)}
}

var (
	currentsFrom10uA = []accuracy.Row{
		row(10e-6, 0.03, 5e-9, 0.025, 1.5e-9), row(100e-6, 0.03, 60e-9, 0.02, 25e-9),
		row(1e-3, 0.03, 300e-9, 0.02, 200e-9), row(10e-3, 0.03, 6e-6, 0.02, 2.5e-6),
		row(0.1, 0.03, 30e-6, 0.02, 20e-6), row(1, 0.05, 1.8e-3, 0.03, 1.5e-3),
	}
	lowCurrents260x = []accuracy.Row{row(100e-9, 0.06, 100e-12, 0.05, 100e-12), row(1e-6, 0.03, 800e-12, 0.025, 500e-12)}
	lowCurrents261x = []accuracy.Row{row(100e-9, 0.06, 100e-12, 0.06, 100e-12), lowCurrents260x[1]}
	lowCurrents263x = []accuracy.Row{
		row(100e-12, 0, 0, 0.15, 80e-15), row(1e-9, 0.15, 2e-12, 0.15, 240e-15), row(10e-9, 0.15, 5e-12, 0.15, 3e-12),
		row(100e-9, 0.06, 50e-12, 0.06, 40e-12), row(1e-6, 0.03, 700e-12, 0.025, 400e-12),
	}
)

// modelNamed follows "Available ranges" and "smuX.source.limitY". The steps of the sources are recalled.
func modelNamed(name string) *model {
	const currentSteps = 5e4
	m := &model{name: name, leastLimit: [2]float64{10e-9, 0.02}, defaultLimit: [2]float64{0.1, 20}}
	m.InterlockVolts = 20 * sourceHeadroom
	m.VoltageRanges = []analog.VoltageRange{
		{Full: 0.2, Step: 5e-6, MaxCurrent: 1.5}, {Full: 2, Step: 50e-6, MaxCurrent: 1.5},
		{Full: 20, Step: 500e-6, MaxCurrent: 1.5}, {Full: 200, Step: 5e-3, MaxCurrent: 0.1},
	}
	m.VoltageAccuracy = []accuracy.Row{
		row(0.2, 0.02, 375e-6, 0.015, 225e-6), row(2, 0.02, 600e-6, 0.02, 350e-6),
		row(20, 0.02, 5e-3, 0.015, 5e-3), row(200, 0.02, 50e-3, 0.015, 50e-3),
	}
	low := lowCurrents261x
	m.LowestCurrentRange = 100e-9
	switch name {
	case "2602B", "2604B":
		low = lowCurrents260x
		m.lowerTheVoltage()
	case "2634B", "2636B":
		low = lowCurrents263x
		if name == "2634B" {
			low = low[1:]
		}
		m.LowestCurrentRange, m.leastLimit[amps], m.defaultDelay = 1e-9, 100e-12, automaticDelay
	}
	top := row(m.VoltageRanges[0].MaxCurrent, 0.06, 4e-3, 0.05, 3.5e-3)
	m.CurrentAccuracy = slices.Concat(low, currentsFrom10uA, []accuracy.Row{top})
	for q, table := range [2][]accuracy.Row{amps: m.CurrentAccuracy, volts: m.VoltageAccuracy} {
		for _, r := range table {
			m.measureRanges[q] = append(m.measureRanges[q], r.Full)
			if r.Full >= m.LowestCurrentRange {
				m.sourceRanges[q] = append(m.sourceRanges[q], r.Full)
			}
		}
	}
	m.CurrentStep = func(full float64) float64 { return full / currentSteps }
	m.Convert = m.convert
	return m
}

// lowerTheVoltage makes a 260xB, which gives more current and has no interlock.
func (m *model) lowerTheVoltage() {
	m.leastLimit[volts], m.defaultLimit = 0.01, [2]float64{1, 40}
	m.InterlockVolts = math.Inf(1)
	m.VoltageRanges = []analog.VoltageRange{
		{Full: 0.1, Step: 5e-6, MaxCurrent: 3}, {Full: 1, Step: 50e-6, MaxCurrent: 3},
		{Full: 6, Step: 50e-6, MaxCurrent: 3}, {Full: 40, Step: 500e-6, MaxCurrent: 1},
	}
	m.VoltageAccuracy = []accuracy.Row{
		row(0.1, 0.02, 250e-6, 0.015, 150e-6), row(1, 0.02, 400e-6, 0.015, 200e-6),
		row(6, 0.02, 1.8e-3, 0.015, 1e-3), row(40, 0.02, 12e-3, 0.015, 8e-3),
	}
}

// covering returns the lowest of the ranges that holds a value, or else the highest.
func covering(ranges []float64, value float64) float64 {
	for _, full := range ranges {
		if math.Abs(value) <= full*analog.Slack {
			return full
		}
	}
	return highest(ranges)
}

func highest(ranges []float64) float64 { return ranges[len(ranges)-1] }

const (
	// These are from "Maximum source values and readings".
	sourceHeadroom  = 1.01
	readingHeadroom = 1.02

	// No source gives the noise. These rms values at one line cycle are those of the simulated 4156C.
	noiseOfReading      = 2e-4
	currentNoiseOfRange = 3e-5
	voltageNoiseOfRange = 5e-6
	readingCounts       = 1e6

	automaticDelay = -1
)

// settling is the automatic delay of a current range ("Measurement settling time considerations").
func settling(full float64) time.Duration {
	byDecade := []int{360_000, 90_000, 15_000, 2500, 500, 150, 100} // microseconds, from 1 nA up
	decade := int(math.Round(math.Log10(full / 1e-9)))
	return time.Duration(byDecade[min(max(decade, 0), len(byDecade)-1)]) * time.Microsecond
}

// convert takes a reading on the probe's range. A change of range is assumed to cost one more conversion.
func (m *model) convert(p analog.Probe, size, _ float64, _ analog.Integration) analog.Conversion {
	q, ofRange := volts, voltageNoiseOfRange
	if p.Current {
		q, ofRange = amps, currentNoiseOfRange
	}
	c := m.reader
	full, before := p.Range, c.measureRange[q]
	if !p.Fixed {
		full = covering(m.measureRanges[q], max(size, p.Range))
		c.measureRange[q] = full
	}
	aperture := time.Duration(c.lineCycles * float64(analog.LineCycle))
	conversion := analog.Conversion{Full: full, Limit: full * readingHeadroom, Step: full / readingCounts, Time: aperture}
	conversion.Noise = ofRange * full / math.Sqrt(c.lineCycles)
	if p.Current {
		conversion.Noise = math.Hypot(conversion.Noise, noiseOfReading*size/math.Sqrt(c.lineCycles))
	}
	if !p.Fixed && full != before {
		conversion.Time += aperture
	}
	if p.Current && c.delay == automaticDelay {
		conversion.Time += settling(full)
	}
	return conversion
}
