package agilent4156

import (
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// model is the high-resolution SMU. Its ranges, steps and errors are from SHEET,
// and the limits of a sweep from REFERENCE, pages 301 to 322.
var model = driver.Model{
	Name: "4156C",
	VoltageRanges: []driver.VoltageRange{
		{Top: 2, StepsPerVolt: 10000, Gain: 0.0002, Offset: 400e-6},
		{Top: 20, StepsPerVolt: 1000, Gain: 0.0002, Offset: 3e-3},
		{Top: 40, StepsPerVolt: 500, Gain: 0.00025, Offset: 6e-3},
		{Top: 100, StepsPerVolt: 200, Gain: 0.0003, Offset: 15e-3},
	},
	CurrentSteps: 1e4, LeastCurrentRange: 100e-12,
	MaxHold: 655350 * time.Millisecond, MaxDelay: 65535 * time.Millisecond,
	MaxProbes: 8,
	// The stated limit is 10001 values, but one of the DRIVERS saw "data buffer full" at 8500 and not at 8000.
	MaxPoints: 1001, MaxSteps: 128, MaxValues: 8000,
	HostSteps: func(s instruments.Sweep) bool { return s.Points == 1 }, // VAR1 takes two points at least
}

// readingTimes is what one reading takes. The least is the integration alone on 60 Hz mains (GUIDE).
// The others are at 50 Hz, and add an assumed time for changing range, which GUIDE does not specify.
var readingTimes = map[instruments.Integration]driver.ReadingTime{
	instruments.Short:  {Least: 640 * time.Microsecond, High: 5 * time.Millisecond, Transfer: 25 * time.Millisecond, Most: 500 * time.Millisecond},
	instruments.Medium: {Least: 33 * time.Millisecond, High: 46 * time.Millisecond, Transfer: 78 * time.Millisecond, Most: 700 * time.Millisecond},
	instruments.Long:   {Least: 533 * time.Millisecond, High: 650 * time.Millisecond, Transfer: 900 * time.Millisecond, Most: 3 * time.Second},
}

// Spec returns what a 4156C can do.
func Spec() instruments.AnalyzerSpec { return spec{&model} }

type spec struct{ *driver.Model }

func (spec) SweepTime(s instruments.Sweep) time.Duration {
	const (
		setUp    = 200 * time.Millisecond
		transfer = 1600 * time.Microsecond // 18 bytes of value and status at 115200 baud
	)
	return setUp + driver.Staircase{Sweep: s}.Duration(readingTimes[s.Integration].Usual(s)+transfer)
}

func (spec) ReadTime(probes []instruments.Probe, integration instruments.Integration) time.Duration {
	const exchange, ranging = 7 * time.Millisecond, 15 * time.Millisecond
	return exchange + time.Duration(len(probes))*(exchange+readingTimes[integration].High+ranging)
}

func (spec) TimesStress(d time.Duration) bool { return timesStress(d) }

func timesStress(d time.Duration) bool {
	return d >= 500*time.Microsecond && d <= 31_536_000*time.Second
}

var _ instruments.LowCurrentSpec = spec{}

// The offsets of a reading on the two lowest ranges that the driver uses (SHEET).
const (
	offsetOn1nA  = 0.4e-12
	offsetOn10nA = 2e-12
)

func (spec) CurrentOffset(integration instruments.Integration) float64 {
	if integration == instruments.Long {
		return offsetOn1nA
	}
	return offsetOn10nA
}

// LeastCurrent is five times the offset of the 10 nA range.
func (spec) LeastCurrent() float64 { return 10e-12 }
