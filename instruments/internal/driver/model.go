package driver

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

const (
	// A VSU is assumed to force up to maxVSU volts, in steps of 1 mV.
	maxVSU          = 20
	vsuStepsPerVolt = 1000
	// leastCompliance is the lowest current range that the drivers use.
	leastCompliance = 1e-9
	// maxSweepPoints bounds the memory and the time that one sweep can ask for.
	maxSweepPoints = 1_000_000
	// slack absorbs the error of floating point, in steps of a source.
	slack = 1e-6
)

// VoltageRange is one output range of an SMU.
type VoltageRange struct {
	Top          float64
	StepsPerVolt float64
	// SweepStepsPerVolt is a coarser grid for sweeps, if the step is no multiple of those of the lower ranges.
	SweepStepsPerVolt float64
	MostCurrent       float64
	Gain, Offset      float64 // the specified error of a forced voltage
}

// Model is the figures of one analyzer.
type Model struct {
	Name          string
	SMUs          []instruments.Unit
	Auxiliaries   bool           // it has two VSUs and two VMUs
	VoltageRanges []VoltageRange // rising
	// A forced current has CurrentSteps steps in each decade range, from LeastCurrentRange up.
	CurrentSteps, LeastCurrentRange float64
	// LeastCurrentLimit and LeastVoltageLimit are the lowest compliances, where they are above 1 nA and one step.
	LeastCurrentLimit, LeastVoltageLimit float64
	MaxHold, MaxDelay                    time.Duration
	MaxProbes                            int
	// One run of the instrument takes at most MaxPoints in a leg, MaxSteps outer levels and MaxValues readings in all.
	MaxPoints, MaxSteps, MaxValues int
	// SharedCompliance is set if a run has one compliance for the swept source and its follower.
	SharedCompliance bool
	// HostSteps reports whether the instrument cannot run a sweep itself.
	HostSteps func(instruments.Sweep) bool

	// LeastReadRange is the lowest range that a probe can ask for. It is zero if the driver cannot choose one.
	LeastReadRange float64
	// StopsAtCompliance is set if a run of the instrument can end itself at its first point in compliance.
	StopsAtCompliance bool
	// Pulses is nil if the driver has no pulsed sweeps.
	Pulses *PulseLimits
}

// FourSMUs are those of the HP and Agilent analyzers.
var FourSMUs = []instruments.Unit{instruments.SMU1, instruments.SMU2, instruments.SMU3, instruments.SMU4}

// UnitNumber returns n for SMUn, VSUn or VMUn.
func UnitNumber(u instruments.Unit) int { return int(u[3] - '0') }

// IsSMU reports whether u is a source and monitor unit.
func IsSMU(u instruments.Unit) bool { return slices.Contains(FourSMUs, u) }

// IsVSU reports whether u is a plain voltage source.
func IsVSU(u instruments.Unit) bool { return u == instruments.VSU1 || u == instruments.VSU2 }

// IsVMU reports whether u is a voltage monitor.
func IsVMU(u instruments.Unit) bool { return u == instruments.VMU1 || u == instruments.VMU2 }

// Other returns the quantity that a unit forcing q limits and measures.
func Other(q instruments.Quantity) instruments.Quantity {
	if q == instruments.Voltage {
		return instruments.Current
	}
	return instruments.Voltage
}

func (m *Model) maxVoltage() float64 { return m.VoltageRanges[len(m.VoltageRanges)-1].Top }

func (m *Model) maxCurrent() float64 { return m.VoltageRanges[0].MostCurrent }

// sourceNames lists the units that can force, for a message.
func (m *Model) sourceNames() string {
	names := fmt.Sprintf("%s to %s", m.SMUs[0], m.SMUs[len(m.SMUs)-1])
	if m.Auxiliaries {
		names += ", VSU1 or VSU2"
	}
	return names
}

func (m *Model) voltageRange(volts float64) VoltageRange {
	for _, r := range m.VoltageRanges {
		if math.Abs(volts) <= r.Top+1e-9 {
			return r
		}
	}
	return m.VoltageRanges[len(m.VoltageRanges)-1]
}

// grid is the steps per volt or ampere of the lowest range that covers the level.
// It is a whole number, so that dividing by it gives the nearest float to a decimal level.
func (m *Model) grid(q instruments.Quantity, level float64) float64 {
	if q == instruments.Voltage {
		return m.voltageRange(level).StepsPerVolt
	}
	top := m.LeastCurrentRange
	for math.Abs(level) > top*(1+1e-9) && top < m.maxCurrent()/2 {
		top *= 10
	}
	return math.Round(m.CurrentSteps / top)
}

func nearest(value, grid float64) float64 {
	if steps := math.Round(value * grid); steps != 0 {
		return steps / grid
	}
	return 0 // never -0
}

func towardsZero(value, grid float64) float64 {
	return math.Trunc(value*grid+math.Copysign(slack, value)) / grid
}

// Settable returns the level nearest to s.Level that the unit can force.
func (m *Model) Settable(s instruments.Source) float64 {
	if IsVSU(s.Unit) {
		return nearest(s.Level, vsuStepsPerVolt)
	}
	return nearest(s.Level, m.grid(s.Force, s.Level))
}

// VoltageError is the specified error of a forced voltage of this size.
func (m *Model) VoltageError(volts float64) float64 {
	r := m.voltageRange(volts)
	return r.Gain*math.Abs(volts) + r.Offset
}

// Quantize returns the sources as they will really be set. A compliance is never rounded up.
func (m *Model) Quantize(sources ...instruments.Source) []instruments.Source {
	settled := slices.Clone(sources)
	for i, s := range sources {
		settled[i].Level = m.Settable(s)
		settled[i].Compliance = towardsZero(s.Compliance, m.grid(Other(s.Force), s.Compliance))
	}
	return settled
}

// CheckBias says why the model cannot hold the sources and read the probes, or returns nil.
func (m *Model) CheckBias(sources []instruments.Source, probes []instruments.Probe) error {
	for i, s := range sources {
		if err := m.checkSource(s); err != nil {
			return err
		}
		if slices.ContainsFunc(sources[:i], func(other instruments.Source) bool { return other.Unit == s.Unit }) {
			return fmt.Errorf("%s is given two levels at once; give each terminal its own unit", s.Unit)
		}
	}
	for i, p := range probes {
		if err := m.checkProbe(p, sources); err != nil {
			return err
		}
		if slices.Contains(probes[:i], p) {
			return fmt.Errorf("%s is read twice at each point", p.Unit)
		}
	}
	return nil
}

func (m *Model) checkSource(s instruments.Source) error {
	switch {
	case s.Force != instruments.Voltage && s.Force != instruments.Current:
		return fmt.Errorf("%s must force a voltage or a current, not %q", s.Unit, s.Force)
	case slices.Contains(m.SMUs, s.Unit):
		return m.checkSMU(s)
	case !m.Auxiliaries || !IsVSU(s.Unit):
		return fmt.Errorf("the %s has no source %q; use %s", m.Name, s.Unit, m.sourceNames())
	case s.Force != instruments.Voltage:
		return fmt.Errorf("%s of the %s cannot force a current; use an SMU", s.Unit, m.Name)
	case !(math.Abs(s.Level) <= maxVSU):
		return fmt.Errorf("%s of the %s cannot force %s; keep it within ±%d V",
			s.Unit, m.Name, quantity.Format(s.Level, "V"), maxVSU)
	}
	return nil
}

func (m *Model) checkSMU(s instruments.Source) error {
	const margin = 1 + 1e-9 // for the error of floating point
	volts, amps := math.Abs(s.Level), s.Compliance
	least := max(leastCompliance, m.LeastCurrentLimit)
	if s.Force == instruments.Current {
		volts, amps = s.Compliance, math.Abs(s.Level)
		least = max(1/m.VoltageRanges[0].StepsPerVolt, m.LeastVoltageLimit)
	}
	mostCurrent := m.voltageRange(volts / margin).MostCurrent
	switch {
	case !(s.Compliance*margin >= least):
		return fmt.Errorf("%s needs a compliance of at least %s; raise it from %s",
			s.Unit, format(least, Other(s.Force)), format(s.Compliance, Other(s.Force)))
	case !(volts <= m.maxVoltage()*margin):
		return fmt.Errorf("%s of the %s cannot reach %s; keep it within ±%g V",
			s.Unit, m.Name, quantity.Format(volts, "V"), m.maxVoltage())
	case !(amps <= mostCurrent*margin):
		return fmt.Errorf("%s of the %s gives at most %s at %s, not %s; lower the current or its compliance",
			s.Unit, m.Name, quantity.Format(mostCurrent, "A"), quantity.Format(volts, "V"), quantity.Format(amps, "A"))
	}
	return nil
}

func format(value float64, q instruments.Quantity) string { return quantity.Format(value, string(q)) }

func noun(q instruments.Quantity) string {
	if q == instruments.Current {
		return "current"
	}
	return "voltage"
}

func (m *Model) checkProbe(p instruments.Probe, sources []instruments.Source) error {
	if m.Auxiliaries && IsVMU(p.Unit) && p.Quantity == instruments.Voltage {
		return nil
	}
	if !IsSMU(p.Unit) {
		return fmt.Errorf("the %s cannot read a %s on %s; use an SMU", m.Name, noun(p.Quantity), p.Unit)
	}
	source, found := Find(sources, p.Unit)
	if !found {
		return fmt.Errorf("%s cannot be read while it forces nothing; give it a level", p.Unit)
	}
	// A 4156C sweep would return the set value as if it were a reading, and a 4145A is not known to answer.
	if p.Quantity != Other(source.Force) {
		return fmt.Errorf("%s of the %s forces a %s, so it can read only a %s; "+
			"wire a voltage monitor to read a forced voltage",
			p.Unit, m.Name, noun(source.Force), noun(Other(source.Force)))
	}
	return m.checkRange(p, source)
}

func (m *Model) checkReading(
	sources []instruments.Source, probes []instruments.Probe, integration instruments.Integration,
) error {
	if _, err := IntegrationCode(integration); err != nil {
		return err
	}
	return m.CheckBias(sources, probes)
}

// Find returns the source on a unit.
func Find(sources []instruments.Source, unit instruments.Unit) (instruments.Source, bool) {
	for _, s := range sources {
		if s.Unit == unit {
			return s, true
		}
	}
	return instruments.Source{}, false
}

// IntegrationCode is 1, 2 or 3 for short, medium or long, as both analyzers number them.
func IntegrationCode(integration instruments.Integration) (int, error) {
	all := []instruments.Integration{instruments.Short, instruments.Medium, instruments.Long}
	code := 1 + slices.Index(all, integration)
	if code == 0 {
		return 0, errors.New("the integration must be short, medium or long")
	}
	return code, nil
}
