package analog

import (
	"errors"
	"math"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/physics"
	"github.com/vtstation/vtstation/simulator/internal/rig"
)

// The largest outputs of any range.
const (
	MaxVolts       = 100
	MaxAmps        = 0.1
	MaxSupplyVolts = 20
)

// supplyStep is the step of a VSU, in volts.
const supplyStep = 1e-3

// Slack forgives the rounding of a value that is meant to be at a limit.
const Slack = 1 + 1e-9

// Why a source cannot be set. Each language has its own words for these.
var (
	ErrOutput     = errors.New("output value out of range")
	ErrCompliance = errors.New("compliance out of range for the output")
	ErrInterlock  = errors.New("the interlock must be closed for this voltage")
)

// VoltageRange is one voltage range of an SMU.
type VoltageRange struct {
	Full, Step, MaxCurrent float64
}

// VoltageRange returns the lowest range that covers a voltage.
func (m *Model) VoltageRange(volts float64) (VoltageRange, bool) {
	for _, r := range m.VoltageRanges {
		if math.Abs(volts) <= r.Full*Slack {
			return r, true
		}
	}
	return m.VoltageRanges[len(m.VoltageRanges)-1], false
}

// Quantize rounds to a multiple of step.
func Quantize(value, step float64) float64 {
	if rounded := math.Round(value/step) * step; rounded != 0 {
		return rounded
	}
	return 0 // An instrument never prints minus zero.
}

// CurrentRange returns the lowest current range, from lowest up to 100 mA, that covers amps with the given headroom.
func CurrentRange(amps, lowest, headroom float64) float64 {
	exponent := int(math.Round(math.Log10(lowest)))
	for exponent < -1 && amps > math.Pow10(exponent)*headroom {
		exponent++
	}
	return math.Pow10(exponent)
}

// Source is a unit set up to force a voltage or a current.
type Source struct {
	Unit       rig.Unit
	Current    bool
	Compliance float64
	// Range is a value that the output range must cover, besides the level itself.
	Range float64
	// Power, if set, lowers the compliance to keep the output below so many watts.
	Power float64
}

// Force returns the output nearest to a level.
func (a *Analyzer) Force(s Source, level float64) rig.Setting {
	drive := a.nominal(s, level)
	function := setVoltage
	if drive.Mode == physics.Current {
		function = setCurrent
	}
	drive.Error = a.errorOf(s.Unit, function, a.OutputRange(s, level), drive.Value)
	return rig.Setting{Unit: s.Unit, Drive: drive}
}

// nominal returns the output that a faultless source would give.
func (m *Model) nominal(s Source, level float64) physics.Drive {
	if !s.Unit.IsSMU() {
		return physics.Drive{Mode: physics.Voltage, Value: Quantize(level, supplyStep), Compliance: m.SupplyCurrent}
	}
	drive := physics.Drive{
		Mode:       physics.Voltage,
		Value:      Quantize(level, m.Resolution(s, level)),
		Compliance: math.Abs(s.Compliance),
	}
	if s.Power > 0 && drive.Value != 0 {
		drive.Compliance = min(drive.Compliance, s.Power/math.Abs(drive.Value))
	}
	if s.Current {
		drive.Mode = physics.Current
		// The prober takes a compliance of zero for none at all.
		drive.Compliance = max(drive.Compliance, m.VoltageRanges[0].Step)
	}
	return drive
}

// Resolution returns the step in which the source is set near a level.
func (m *Model) Resolution(s Source, level float64) float64 {
	full := m.OutputRange(s, level)
	if s.Current {
		return m.CurrentStep(full)
	}
	r, _ := m.VoltageRange(full)
	return r.Step
}

// OutputRange returns the full scale of the range on which a level is forced.
func (m *Model) OutputRange(s Source, level float64) float64 {
	size := max(math.Abs(level), math.Abs(s.Range))
	switch {
	case !s.Unit.IsSMU():
		return MaxSupplyVolts
	case s.Current:
		return CurrentRange(size, m.LowestCurrentRange, Slack)
	}
	r, _ := m.VoltageRange(size)
	return r.Full
}

// Check says why the source cannot force each of the levels, or returns nil.
func (a *Analyzer) Check(s Source, levels ...float64) error {
	size := 0.0
	for _, level := range levels {
		size = max(size, math.Abs(level))
	}
	if !s.Unit.IsSMU() {
		if s.Current || !(size <= MaxSupplyVolts*Slack) {
			return ErrOutput
		}
		return nil
	}
	volts, amps := size, math.Abs(s.Compliance)
	limit := float64(MaxVolts)
	if s.Current {
		volts, amps = amps, volts
		limit = MaxAmps
	}
	r, covered := a.VoltageRange(volts)
	switch {
	case !(size <= limit*Slack):
		return ErrOutput
	case !covered, amps > r.MaxCurrent*Slack, !s.Current && amps*Slack < a.MinCompliance:
		return ErrCompliance
	case a.Rig.InterlockOpen && volts > a.InterlockVolts:
		return ErrInterlock
	}
	return nil
}

// Steps returns how many steps fit a span. Rounding is downward, unless up is set.
func Steps(span, step float64, up bool) float64 {
	const rounding = 1e-6
	if up {
		return math.Ceil(span/step - rounding)
	}
	return math.Floor(span/step + rounding)
}

// Linear returns a staircase.
func Linear(start, step float64, points int) []float64 {
	levels := make([]float64, points)
	for i := range levels {
		levels[i] = start + float64(i)*step
	}
	return levels
}

// Geometric returns levels that are a fixed number of decades apart.
func Geometric(start, decades float64, points int) []float64 {
	levels := Linear(0, decades, points)
	for i, exponent := range levels {
		levels[i] = start * math.Pow(10, exponent)
	}
	return levels
}

// Logarithmic returns a sweep with so many points a decade, or nil if the ends are not of one sign.
func Logarithmic(start, stop, perDecade float64) []float64 {
	const maxDecades = 100
	decades := math.Log10(stop / start)
	if !(math.Abs(decades) < maxDecades) {
		return nil
	}
	step := math.Copysign(1/perDecade, decades)
	return Geometric(start, step, int(Steps(decades, step, false))+1)
}

// Doubled returns a sweep there and back, with the turning point twice.
func Doubled(levels []float64) []float64 {
	for i := len(levels) - 1; i >= 0; i-- {
		levels = append(levels, levels[i])
	}
	return levels
}

// Track is a source and its levels through a measurement. Each level lasts for Dwell points, and they repeat.
type Track struct {
	Source
	Levels []float64
	Dwell  int
	// Wait comes before the source is switched on.
	Wait time.Duration
	// Synchronous marks a source that the instrument times exactly: what follows does not wait for it to be set.
	Synchronous bool
}

// Constant returns the track of a source that does not move.
func Constant(s Source, level float64) Track {
	return Track{Source: s, Levels: []float64{level}, Dwell: 1}
}

// Staircase returns the track of a linear sweep, which stays on the one range that covers it.
func Staircase(s Source, levels []float64) Track {
	for _, level := range levels {
		s.Range = max(s.Range, math.Abs(level))
	}
	return Track{Source: s, Levels: levels, Dwell: 1}
}

// At returns the track's output at a point.
func (a *Analyzer) At(t Track, point int) rig.Setting {
	return a.Force(t.Source, t.Levels[point/t.Dwell%len(t.Levels)])
}
