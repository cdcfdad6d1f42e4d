package keithley2600

import (
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

const ms = time.Millisecond

// The ranges and currents are from REFERENCE, "Available ranges" and "Ranging limitations", and the errors from
// "Voltage source accuracy". The steps are assumed.
var (
	to40Volts = []driver.VoltageRange{
		{Top: 0.1, StepsPerVolt: 200_000, MostCurrent: 3, Gain: 0.0002, Offset: 250e-6},
		{Top: 1, StepsPerVolt: 20_000, MostCurrent: 3, Gain: 0.0002, Offset: 400e-6},
		{Top: 6, StepsPerVolt: 20_000, MostCurrent: 3, Gain: 0.0002, Offset: 1.8e-3},
		{Top: 40, StepsPerVolt: 2000, MostCurrent: 1, Gain: 0.0002, Offset: 12e-3},
	}
	to200Volts = []driver.VoltageRange{
		{Top: 0.2, StepsPerVolt: 200_000, MostCurrent: 1.5, Gain: 0.0002, Offset: 375e-6},
		{Top: 2, StepsPerVolt: 20_000, MostCurrent: 1.5, Gain: 0.0002, Offset: 600e-6},
		{Top: 20, StepsPerVolt: 2000, MostCurrent: 1.5, Gain: 0.0002, Offset: 5e-3},
		{Top: 200, StepsPerVolt: 200, MostCurrent: 0.1, Gain: 0.0002, Offset: 50e-3},
	}
)

// lowRange is a current range at which auto-ranging may stop.
type lowRange struct {
	top float64
	// offset is a part of the limit in REFERENCE, "Current measurement accuracy". Which part is recalled.
	offset   float64
	settling time.Duration // REFERENCE, "Measurement settling time considerations"
}

// lowRanges are those of each integration. A quicker reading stops sooner, since the low ranges settle slowly.
type lowRanges map[instruments.Integration]lowRange

var (
	only100nA = lowRange{100e-9, 100e-12, 15 * ms}
	to100nA   = lowRanges{instruments.Short: only100nA, instruments.Medium: only100nA, instruments.Long: only100nA}
	to1nA     = lowRanges{
		instruments.Short:  {100e-9, 40e-12, 15 * ms},
		instruments.Medium: {10e-9, 3e-12, 90 * ms},
		instruments.Long:   {1e-9, 240e-15, 360 * ms},
	}
)

// lineCycles is how long each integration lasts. Three of the longest, which an autozero takes, and the settling of
// every range still fit into the 3 s within which a reply must start.
var lineCycles = map[instruments.Integration]float64{
	instruments.Short: 0.1, instruments.Medium: 1, instruments.Long: 10,
}

// Model is one member of the series, as [Models] returns it.
type Model struct {
	figures *driver.Model
	lowest  *lowRanges
}

// Models returns the 2636B, and then the other models that have two channels.
func Models() []Model {
	return []Model{
		newModel("2636B", to200Volts, &to1nA), newModel("2634B", to200Volts, &to1nA),
		newModel("2612B", to200Volts, &to100nA), newModel("2614B", to200Volts, &to100nA),
		newModel("2602B", to40Volts, &to100nA), newModel("2604B", to40Volts, &to100nA),
	}
}

func newModel(name string, voltages []driver.VoltageRange, lowest *lowRanges) Model {
	const (
		currentSteps = 5e4 // assumed
		longestWait  = 24 * time.Hour
	)
	leastRange := (*lowest)[instruments.Long].top
	leastReadRange := leastRange
	if name == "2636B" {
		leastReadRange = 100e-12
	}
	return Model{lowest: lowest, figures: &driver.Model{
		Name: name, SMUs: []instruments.Unit{instruments.SMU1, instruments.SMU2},
		VoltageRanges: voltages, CurrentSteps: currentSteps, LeastCurrentRange: leastRange,
		// The least limit is a tenth of the lowest range (REFERENCE, "smuX.source.limitY").
		LeastCurrentLimit: leastRange / 10, LeastVoltageLimit: voltages[0].Top / 10,
		MaxHold: longestWait, MaxDelay: longestWait, MaxProbes: channels,
		LeastReadRange: leastReadRange, StopsAtCompliance: true,
		HostSteps: func(instruments.Sweep) bool { return true },
	}}
}

// Name is what the model calls itself.
func (m Model) Name() string { return m.figures.Name }

// SpecFor returns what the model can do, with a driver that is given this wiring.
func (m Model) SpecFor(wiring instruments.Wiring) instruments.AnalyzerSpec {
	return spec{Model: m.figures, lowest: m.lowest, wiring: &wiring}
}

type spec struct {
	*driver.Model
	lowest *lowRanges
	wiring *instruments.Wiring
	slew   float64
}

var _ interface {
	instruments.LowCurrentSpec
	instruments.OrderSpec
	instruments.SlewSpec
	instruments.StressSpec
} = spec{}

// exchangeTime is for a level and a query, each of which takes 3 to 5 ms in the log of DRIVERS.
const exchangeTime = 9 * ms

// readingTime assumes 50 Hz mains, and that a third of a transfer curve is on the lowest range.
func (s spec) readingTime(integration instruments.Integration) driver.ReadingTime {
	const lineCycle = 20 * ms
	high := exchangeTime + time.Duration(lineCycles[integration]*float64(lineCycle))
	settling := (*s.lowest)[integration].settling
	return driver.ReadingTime{High: high, Transfer: high + settling/3, Low: high + settling}
}

func (s spec) WithSlew(voltsPerSecond float64) instruments.AnalyzerSpec {
	s.slew = voltsPerSecond
	return s
}

func (spec) OwnOrder(instruments.Sweep) []instruments.Unit { return nil }

func (s spec) SweepTime(sweep instruments.Sweep) time.Duration {
	c := driver.Staircase{Sweep: sweep}
	return c.Duration(s.readingTime(sweep.Integration).PerPoint(sweep, *s.wiring)) + c.RampTime(s.slew, exchangeTime)
}

func (s spec) ReadTime(probes []instruments.Probe, integration instruments.Integration) (total time.Duration) {
	each := s.readingTime(integration)
	for _, probe := range probes {
		if driver.ReadsLeakage(probe, *s.wiring) {
			total += each.Low
		} else {
			total += each.Transfer
		}
	}
	return max(total, exchangeTime)
}

// TimesStress goes by the [stressTimer].
// Under a limit of slew it is not promised, since the last ramp is not covered.
func (s spec) TimesStress(d time.Duration) bool { return s.slew == 0 && d >= driver.LeastReadStress }

func (spec) SettableStress(d time.Duration, _ bool) time.Duration { return driver.HostStress(d) }

func (s spec) CurrentOffset(integration instruments.Integration) float64 {
	return (*s.lowest)[integration].offset
}

// LeastCurrent is five times the offset at medium integration.
func (s spec) LeastCurrent() float64 { return 5 * s.CurrentOffset(instruments.Medium) }
