package hp4145

import (
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// model has the limits of a sweep, and the offset of 10 mV on the lowest range, from MANUAL.
// The ranges are from DRIVERS. The steps, the gain error and the other offsets are assumed.
var model = driver.Model{
	Name: "4145A",
	VoltageRanges: []driver.VoltageRange{
		{Top: 20, StepsPerVolt: 1000, Gain: 0.001, Offset: 10e-3},
		{Top: 40, StepsPerVolt: 500, Gain: 0.001, Offset: 20e-3},
		{Top: 100, StepsPerVolt: 200, Gain: 0.001, Offset: 50e-3},
	},
	CurrentSteps: 1e3, LeastCurrentRange: 1e-9,
	MaxHold: 650 * time.Second, MaxDelay: 6500 * time.Millisecond,
	MaxProbes: 6,
	// Whether the listed names share the buffer is unknown; 512 values in all is safe either way.
	MaxPoints: 512, MaxSteps: 32, MaxValues: 512,
	// VAR1' has no compliance command, and is assumed to take that of VAR1.
	SharedCompliance: true,
	HostSteps:        needsHost,
}

// needsHost reports whether a sweep is stepped in user mode. System mode has no double sweep, and two
// single ones would drop the bias at the turn and spoil the hysteresis. How it numbers the VS units is in dispute.
func needsHost(s instruments.Sweep) bool {
	return s.Double || s.Points == 1 || slices.ContainsFunc(s.Constants, func(s instruments.Source) bool { return driver.IsVSU(s.Unit) })
}

// readingTimes is what one reading takes. The least is the integration alone: 3.6 ms at short (MANUAL), and an assumed
// 1 and 16 cycles of 60 Hz mains. The others add ranging (4 to 74 ms, MANUAL) and an assumed wait on the lowest ranges.
var readingTimes = map[instruments.Integration]driver.ReadingTime{
	instruments.Short:  {Least: 3600 * time.Microsecond, High: 12 * time.Millisecond, Transfer: 25 * time.Millisecond, Most: 300 * time.Millisecond},
	instruments.Medium: {Least: 16 * time.Millisecond, High: 28 * time.Millisecond, Transfer: 42 * time.Millisecond, Most: 400 * time.Millisecond},
	instruments.Long:   {Least: 266 * time.Millisecond, High: 330 * time.Millisecond, Transfer: 345 * time.Millisecond, Most: time.Second},
}

// Spec returns what a 4145A can do.
func Spec() instruments.AnalyzerSpec { return spec{&model} }

type spec struct{ *driver.Model }

const exchangeTime = 10 * time.Millisecond

func (spec) SweepTime(s instruments.Sweep) time.Duration {
	const (
		setUp    = 150 * time.Millisecond
		transfer = 1200 * time.Microsecond // 13 bytes at 115200 baud
	)
	c := driver.Staircase{Sweep: s}
	if needsHost(s) {
		return c.Duration(readingTimes[s.Integration].Usual(s) + 2*exchangeTime)
	}
	runs := 1 + c.Total()*len(s.Probes)/model.MaxValues
	return time.Duration(runs)*setUp + c.Duration(readingTimes[s.Integration].Usual(s)+transfer)
}

func (spec) ReadTime(probes []instruments.Probe, integration instruments.Integration) time.Duration {
	return exchangeTime + time.Duration(len(probes))*(exchangeTime+readingTimes[integration].Transfer)
}

func (spec) TimesStress(time.Duration) bool { return false }

var _ instruments.LowCurrentSpec = spec{}

// CurrentOffset is that of the 1 nA range, which is assumed to be 5 pA and 0.1 % of the range.
func (spec) CurrentOffset(instruments.Integration) float64 { return 6e-12 }

// LeastCurrent is some ten times the noise of the 1 nA range, 13 pA peak to peak (MANUAL).
func (spec) LeastCurrent() float64 { return 120e-12 }
