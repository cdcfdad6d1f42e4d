package hp4145

import (
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// model has the limits of a sweep, and the offset of 10 mV on the lowest range, from MANUAL.
// The ranges are from DRIVERS. The steps, the currents, the gain error and the other offsets are assumed.
var model = driver.Model{
	Name: "4145A",
	SMUs: driver.FourSMUs, Auxiliaries: true,
	VoltageRanges: []driver.VoltageRange{
		{Top: 20, StepsPerVolt: 1000, MostCurrent: 0.1, Gain: 0.001, Offset: 10e-3},
		{Top: 40, StepsPerVolt: 500, MostCurrent: 0.05, Gain: 0.001, Offset: 20e-3},
		{Top: 100, StepsPerVolt: 200, SweepStepsPerVolt: 100, MostCurrent: 0.02, Gain: 0.001, Offset: 50e-3},
	},
	CurrentSteps: 1e3, LeastCurrentRange: 1e-9,
	MaxHold: 650 * time.Second, MaxDelay: 6500 * ms,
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
	isVSU := func(source instruments.Source) bool { return driver.IsVSU(source.Unit) }
	return s.Double || s.Points == 1 || slices.ContainsFunc(s.Constants, isVSU)
}

// readingTimes is what one reading takes. The least is the integration alone: 3.6 ms at short (MANUAL), and an assumed
// 1 and 16 cycles of 60 Hz mains. The others add ranging (4 to 74 ms, MANUAL) and an assumed wait on the lowest ranges.
var readingTimes = map[instruments.Integration]driver.ReadingTime{
	instruments.Short:  {Least: 3600 * time.Microsecond, High: 12 * ms, Transfer: 25 * ms, Low: 60 * ms, Most: 300 * ms},
	instruments.Medium: {Least: 16 * ms, High: 28 * ms, Transfer: 42 * ms, Low: 76 * ms, Most: 400 * ms},
	instruments.Long:   {Least: 266 * ms, High: 330 * ms, Transfer: 345 * ms, Low: 376 * ms, Most: 1000 * ms},
}

const ms = time.Millisecond

// The host's share of the time is assumed.
const (
	setUpTime    = 150 * ms
	exchangeTime = 10 * ms
	transferTime = 1200 * time.Microsecond // 13 bytes at 115200 baud
)

// Spec returns what a 4145A can do.
func Spec() instruments.AnalyzerSpec { return spec{Model: &model, wiring: &instruments.Wiring{}} }

type spec struct {
	*driver.Model
	wiring *instruments.Wiring
	slew   float64
}

var _ interface {
	instruments.LowCurrentSpec
	instruments.OrderSpec
	instruments.SlewSpec
	instruments.StressSpec
} = spec{}

func (s spec) WithSlew(voltsPerSecond float64) instruments.AnalyzerSpec {
	s.slew = voltsPerSecond
	return s
}

func (s spec) hostSteps(sweep instruments.Sweep) bool { return s.slew > 0 || needsHost(sweep) }

// OwnOrder is assumed to be by number in system mode. No command that changes it is known.
func (s spec) OwnOrder(sweep instruments.Sweep) []instruments.Unit {
	if s.hostSteps(sweep) {
		return nil
	}
	return model.InOrder(instruments.Wiring{})
}

func (s spec) SweepTime(sweep instruments.Sweep) time.Duration {
	c := driver.Staircase{Sweep: sweep}
	probes := len(sweep.Probes)
	readings := readingTimes[sweep.Integration].PerPoint(sweep, *s.wiring)
	if s.hostSteps(sweep) {
		return c.Duration(readings+time.Duration(1+probes)*exchangeTime) + c.RampTime(s.slew, exchangeTime)
	}
	runs := 1 + c.Total()*probes/s.MaxValues
	return time.Duration(runs)*setUpTime + c.Duration(readings+time.Duration(probes)*transferTime)
}

func (s spec) ReadTime(probes []instruments.Probe, integration instruments.Integration) time.Duration {
	total := exchangeTime
	for _, probe := range probes {
		reading := readingTimes[integration].Transfer
		if driver.ReadsLeakage(probe, *s.wiring) {
			reading = readingTimes[integration].Low
		}
		total += exchangeTime + reading
	}
	return total
}

func (spec) TimesStress(time.Duration) bool { return false }

func (spec) SettableStress(d time.Duration, _ bool) time.Duration { return driver.HostStress(d) }

// CurrentOffset is that of the 1 nA range, which is assumed to be 5 pA and 0.1 % of the range.
func (spec) CurrentOffset(instruments.Integration) float64 { return 6e-12 }

// LeastCurrent is some ten times the noise of the 1 nA range, 13 pA peak to peak (MANUAL).
func (spec) LeastCurrent() float64 { return 120e-12 }
