package agilent4156

import (
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// model is the 4156C, with high-resolution SMUs. Its ranges, steps and errors are from SHEET,
// and the limits of a sweep from REFERENCE, pages 301 to 322.
var model = driver.Model{
	Name: "4156C",
	SMUs: driver.FourSMUs, Auxiliaries: true,
	VoltageRanges: []driver.VoltageRange{
		{Top: 2, StepsPerVolt: 10000, MostCurrent: 0.1, Gain: 0.0002, Offset: 400e-6},
		{Top: 20, StepsPerVolt: 1000, MostCurrent: 0.1, Gain: 0.0002, Offset: 3e-3},
		{Top: 40, StepsPerVolt: 500, MostCurrent: 0.05, Gain: 0.00025, Offset: 6e-3},
		{Top: 100, StepsPerVolt: 200, SweepStepsPerVolt: 100, MostCurrent: 0.02, Gain: 0.0003, Offset: 15e-3},
	},
	CurrentSteps: 1e4, LeastCurrentRange: 100e-12,
	MaxHold: 655350 * ms, MaxDelay: 65535 * ms,
	MaxProbes: 8,
	// The stated limit is 10001 values, but one of the DRIVERS saw "data buffer full" at 8500 and not at 8000.
	MaxPoints: 1001, MaxSteps: 128, MaxValues: 8000,
	HostSteps: func(s instruments.Sweep) bool { return s.Points == 1 }, // VAR1 takes two points at least

	LeastReadRange: 10e-12, StopsAtCompliance: true, Pulses: &pulseLimits,
}

// readingTimes is what one reading takes. The least is the integration alone on 60 Hz mains (GUIDE).
// The others are at 50 Hz, and add an assumed time for changing range, which GUIDE does not specify.
// Low at medium integration is the least that one of the DRIVERS recorded on an open circuit.
var readingTimes = map[instruments.Integration]driver.ReadingTime{
	instruments.Short:  {Least: 640 * time.Microsecond, High: 5 * ms, Transfer: 25 * ms, Low: 100 * ms, Most: 500 * ms},
	instruments.Medium: {Least: 33 * ms, High: 46 * ms, Transfer: 78 * ms, Low: 200 * ms, Most: 700 * ms},
	instruments.Long:   {Least: 533 * ms, High: 650 * ms, Transfer: 900 * ms, Low: 1700 * ms, Most: 3000 * ms},
}

const ms = time.Millisecond

// The host's share of the time is assumed.
const (
	setUpTime    = 200 * ms
	exchangeTime = 7 * ms
	rangingTime  = 15 * ms
	transferTime = 1600 * time.Microsecond // 18 bytes of value and status at 115200 baud
)

// Spec returns what a 4156C can do.
func Spec() instruments.AnalyzerSpec { return model4156C.SpecFor(instruments.Wiring{}) }

type spec struct {
	*driver.Model
	member Model
	wiring *instruments.Wiring
	slew   float64
}

var _ interface {
	instruments.CapabilitySpec
	instruments.LowCurrentSpec
	instruments.OrderSpec
	instruments.SamplingSpec
	instruments.SlewSpec
	instruments.StressSpec
} = spec{}

func (s spec) WithSlew(voltsPerSecond float64) instruments.AnalyzerSpec {
	s.slew = voltsPerSecond
	return s
}

func (s spec) CheckSweep(sweep instruments.Sweep) error {
	if err := s.Model.CheckSweep(sweep); err != nil {
		return err
	}
	return checkPulsedReading(sweep)
}

func (s spec) hostSteps(sweep instruments.Sweep) bool { return s.slew > 0 || model.HostSteps(sweep) }

// OwnOrder is the instrument's default (REFERENCE, page 256) if there is no wiring to replace it with.
func (s spec) OwnOrder(sweep instruments.Sweep) []instruments.Unit {
	if len(s.wiring.Order) > 0 || s.hostSteps(sweep) {
		return nil
	}
	return model.InOrder(instruments.Wiring{})
}

func (s spec) SweepTime(sweep instruments.Sweep) time.Duration {
	c := driver.Staircase{Sweep: sweep}
	if s.slew > 0 {
		return c.Duration(s.ReadTime(sweep.Probes, sweep.Integration)) + c.RampTime(s.slew, exchangeTime)
	}
	transfer := time.Duration(len(sweep.Probes)) * transferTime
	if sweep.Pulse != nil {
		return setUpTime + c.Duration(sweep.Pulse.Period+transfer)
	}
	return setUpTime + c.Duration(s.member.pointTime(sweep, *s.wiring)+transfer)
}

func (s spec) ReadTime(probes []instruments.Probe, integration instruments.Integration) time.Duration {
	total := exchangeTime
	for _, probe := range probes {
		times := s.member.timesOn(probe.Range, integration)
		reading := times.High + rangingTime
		// Only a long spot reading goes down to the slow 1 nA range unasked.
		if (integration == instruments.Long || hasRange(probe)) && driver.ReadsLeakage(probe, *s.wiring) {
			reading = times.Low
		}
		total += exchangeTime + reading
	}
	return total
}

// The instrument times a stress of up to a year (REFERENCE, page 351).
// The least length and the steps are from the 4156B's guide.
const (
	shortestStress    = 500 * time.Microsecond
	longestStress     = 365 * 24 * time.Hour
	fineStressStep    = 100 * time.Microsecond
	coarseStressStep  = 10 * ms
	longestFineStress = 10 * time.Second
)

func (s spec) TimesStress(d time.Duration) bool { return s.slew == 0 && timesStress(d) }

func timesStress(d time.Duration) bool { return d >= shortestStress && d <= longestStress }

func (s spec) SettableStress(d time.Duration, hostTimed bool) time.Duration {
	if hostTimed || s.slew > 0 || d > longestStress {
		return driver.HostStress(d)
	}
	return max(d, shortestStress).Round(stressStep(d))
}

func stressStep(d time.Duration) time.Duration {
	if d > longestFineStress {
		return coarseStressStep
	}
	return fineStressStep
}

func (s spec) CurrentOffset(integration instruments.Integration) float64 {
	if integration == instruments.Long {
		return s.member.offsetOn1nA
	}
	return s.member.offsetOn10nA
}

// LeastCurrent is five times the offset of the 10 nA range.
func (s spec) LeastCurrent() float64 { return 5 * s.member.offsetOn10nA }
