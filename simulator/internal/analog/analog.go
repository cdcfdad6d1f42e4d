// Package analog is the hardware behind an analyzer's command language: its sources, its converter,
// and the sequencer that steps them through a measurement. Every language of one analyzer uses the
// same hardware, so the same physical work takes the same time in each.
package analog

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/accuracy"
	"github.com/vtstation/vtstation/simulator/internal/chassis"
	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/physics"
	"github.com/vtstation/vtstation/simulator/internal/rig"
)

// LineCycle is one period of 50 Hz mains.
const LineCycle = 20 * time.Millisecond

// Speed is the integration setting.
type Speed int

// The integration settings.
const (
	Short Speed = iota
	Medium
	Long
)

// Integration is how readings are taken. The 4145A has only Speed.
type Integration struct {
	Speed       Speed
	Short, Long time.Duration
	Averages    int
	Zero        bool    // the converter measures its own zero too
	Wait        float64 // multiplies the settling wait
}

// DefaultIntegration is that of an analyzer just reset.
func DefaultIntegration() Integration {
	return Integration{Short: 640 * time.Microsecond, Long: 16 * LineCycle, Averages: 1, Zero: true, Wait: 1}
}

// Probe is one quantity to read.
type Probe struct {
	Unit    rig.Unit
	Current bool
	Range   float64 // the lowest range to use; zero for any
	Fixed   bool    // use Range and no other
}

// Flags say what was abnormal about a reading.
type Flags uint8

// The abnormal conditions.
const (
	Overflow Flags = 1 << iota
	Oscillation
	OtherCompliance
	Compliance
)

// Reading is the result of one conversion.
type Reading struct {
	Value, Range float64
	Flags        Flags
}

// Conversion is how one reading is taken.
type Conversion struct {
	Full, Limit float64 // the range, and the most that it reads
	Step, Noise float64
	ZeroError   float64 // its typical size, where the converter does not measure its zero
	Time        time.Duration
}

// Model is one kind of analyzer hardware.
type Model struct {
	// SourceTime is what it takes to set a source, or to step those that sweep together.
	SourceTime time.Duration
	// InterlockVolts is the most that can be forced with the interlock open.
	InterlockVolts float64

	// VoltageRanges are those of an SMU, lowest first. Its current ranges go up by decades.
	VoltageRanges      []VoltageRange
	LowestCurrentRange float64
	// VoltageAccuracy and CurrentAccuracy are the data sheet's, lowest range first.
	VoltageAccuracy, CurrentAccuracy []accuracy.Row
	// MinCompliance is the smallest limit of current.
	MinCompliance float64
	// CurrentStep gives the step in which a current is forced on a range.
	CurrentStep func(full float64) float64
	// SupplyCurrent is the most that a VSU gives.
	SupplyCurrent float64
	// Convert says how a quantity of some size is read, by a unit whose last current was read on lastRange.
	Convert func(p Probe, size, lastRange float64, in Integration) Conversion
	// SourceNoise, unless it is nil, gives the noise of a forced voltage as a fraction of its range.
	SourceNoise func(in Integration) float64
}

// Analyzer is the hardware of one instrument.
type Analyzer struct {
	*Model
	Integration Integration
	Rig         *rig.Rig

	clock     *clock.Clock
	timer     *clock.Timer
	random    *rand.Rand
	errors    accuracy.Errors
	lastRange [rig.Channels]float64
	zeroError [rig.Channels]float64
	run       *run
}

// New returns hardware with its outputs open.
func New(model *Model, parts chassis.Parts) *Analyzer {
	a := &Analyzer{
		Model: model, Integration: DefaultIntegration(),
		Rig: parts.Rig, clock: parts.Clock, timer: parts.Sequencer, random: parts.Random, errors: parts.Errors,
	}
	parts.Rig.OnDisturbance(a.watch)
	for u := range a.lastRange {
		a.lastRange[u] = IdleCompliance
		a.zeroError[u] = a.random.NormFloat64()
	}
	return a
}

// IdleCompliance is the current limit of an SMU that rests at 0 V.
const IdleCompliance = 100e-6

// idleRange is the voltage range of an SMU that rests at 0 V.
const idleRange = 20

// Idle is the output of a unit that rests at 0 V.
func (a *Analyzer) Idle(u rig.Unit) physics.Drive {
	return a.Force(Source{Unit: u, Compliance: IdleCompliance, Range: idleRange}, 0).Drive
}

// DefaultOrder returns the sources in the order in which they come on, unless an instrument is told otherwise.
func DefaultOrder() []rig.Unit {
	return []rig.Unit{rig.SMU1, rig.SMU2, rig.SMU3, rig.SMU4, rig.VSU1, rig.VSU2}
}

// The functions of a unit, each of which has its own errors on each range.
const (
	setVoltage = iota
	readVoltage
	setCurrent
	readCurrent
)

// errorOf returns what a function of a unit adds to a value, on the range with the given full scale.
func (a *Analyzer) errorOf(u rig.Unit, function int, full, value float64) float64 {
	table := a.VoltageAccuracy
	if function == setCurrent || function == readCurrent {
		table = a.CurrentAccuracy
	}
	row := accuracy.Find(table, full)
	spec := table[row].Set
	if function == readVoltage || function == readCurrent {
		spec = table[row].Read
	}
	return a.errors.At(accuracy.Path{Unit: int(u), Function: function, Range: row}, spec, value)
}

// SwitchOff takes the sources to rest one after another, the last first.
func (a *Analyzer) SwitchOff(rest func(rig.Unit) physics.Drive) {
	for u := rig.Sources - 1; u >= 0; u-- {
		a.Rig.Set(rig.Setting{Unit: u, Drive: rest(u)})
	}
}

// Open is the output of a unit whose switch is open.
func Open(rig.Unit) physics.Drive { return physics.Drive{} }

// Unsafe reports whether an output needs the interlock closed.
func (m *Model) Unsafe(d physics.Drive) bool {
	return d.Mode == physics.Voltage && math.Abs(d.Value) > m.InterlockVolts ||
		d.Mode == physics.Current && d.Compliance > m.InterlockVolts
}

// Tripped reports whether the interlock is open with a dangerous output on.
func (a *Analyzer) Tripped() bool {
	for u := range rig.Sources {
		if a.Rig.InterlockOpen && a.Unsafe(a.Rig.Output(u)) {
			return true
		}
	}
	return false
}

// read takes a reading now, and says how long it will be before it is ready.
func (a *Analyzer) read(p Probe) (Reading, time.Duration) {
	solution := a.Rig.Solve(a.noiseOfSources())
	sensed := a.Rig.Sense(&solution, p.Unit)
	value := a.indicated(p, sensed)
	flags := a.compliance(&solution, p.Unit)
	if a.Rig.Oscillates(p.Unit) {
		const scatter = 0.3
		value *= 1 + scatter*a.random.NormFloat64()
		flags |= Oscillation
	}
	c := a.Convert(p, math.Abs(value), a.lastRange[p.Unit], a.Integration)
	if p.Current {
		a.lastRange[p.Unit] = c.Full
	}
	if !(math.Abs(value) <= c.Limit) {
		return Reading{math.Copysign(c.Limit, value), c.Full, flags | Overflow}, c.Time
	}
	function := readVoltage
	if p.Current {
		function = readCurrent
	}
	value += a.errorOf(p.Unit, function, c.Full, value)
	value += c.Noise*a.random.NormFloat64() + c.ZeroError*a.zeroError[p.Unit]
	return Reading{Quantize(value, c.Step), c.Full, flags}, c.Time
}

// indicated adds the unit's calibration error, which a forced quantity already has in it.
func (a *Analyzer) indicated(p Probe, sensed physics.Reading) float64 {
	errors := a.Rig.Calibration(p.Unit)
	mode := a.Rig.Output(p.Unit).Mode
	switch {
	case p.Current && mode == physics.Current:
		return sensed.Current
	case p.Current:
		return sensed.Current*(1+errors.CurrentGain) + errors.CurrentOffset
	case mode == physics.Voltage:
		return sensed.Voltage
	}
	return sensed.Voltage*(1+errors.VoltageGain) + errors.VoltageOffset
}

func (a *Analyzer) compliance(solution *physics.Solution, reader rig.Unit) Flags {
	var flags Flags
	for u := rig.SMU1; u.IsSMU(); u++ {
		switch {
		case !a.Rig.Sense(solution, u).InCompliance:
		case u == reader:
			flags |= Compliance
		default:
			flags |= OtherCompliance
		}
	}
	return flags
}

func (a *Analyzer) noiseOfSources() *[rig.Sources]float64 {
	if a.SourceNoise == nil {
		return nil
	}
	var noise [rig.Sources]float64
	fraction := a.SourceNoise(a.Integration)
	for u := range rig.Sources {
		r, _ := a.VoltageRange(a.Rig.Output(u).Value)
		noise[u] = fraction * r.Full * a.random.NormFloat64()
	}
	return &noise
}
