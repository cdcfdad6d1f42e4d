package simulator

import (
	"cmp"
	"math"
	"slices"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/rig"
)

const (
	lastAddress = 30
	// maxLatency is the longest setting of an FTDI chip's timer, in seconds.
	maxLatency = 0.255

	// A calibration error beyond these is more likely a slip of the pen than a unit that is out of calibration.
	maxGainError     = 0.5
	maxVoltageOffset = 1
	maxCurrentOffset = 1e-3
)

// checkSettings refuses what would otherwise be ignored, or make no sense. A station need not have come from a file.
func checkSettings(station configs.Station, s configs.Simulation) error {
	at := badinput.Position(s.Position)
	err := cmp.Or(
		suggest(at, "adapter", cmp.Or(s.Adapter, "prologix"), []string{"prologix", "ar488"}),
		suggest(at, "language", cmp.Or(s.Language, "scpi"), []string{"scpi", "flex", "4145"}),
		suggest(at, "delimiter", cmp.Or(s.Delimiter, "comma"), []string{"comma", "crlf"}),
	)
	switch {
	case err != nil:
		return err
	case min(s.AnalyzerAddress, s.MeterAddress) < 0, max(s.AnalyzerAddress, s.MeterAddress) > lastAddress:
		return at.Errorf("a simulated instrument's address is out of range").WithFix("use 1 to %d", lastAddress)
	case !(s.Latency >= 0 && s.Latency <= maxLatency):
		return at.Errorf("the latency is out of range").WithFix("give up to 255ms, such as 16ms")
	case !hasAnalyzer(station) && (s.AnalyzerAddress != 0 || s.Language != "" || s.Delimiter != "" || s.NoEOI):
		return at.Errorf("a setting of the analyzer is given, but the station has no analyzer").
			WithFix("remove analyzer_address, language, delimiter and no_eoi")
	case s.MeterAddress != 0 && station.Meter == nil:
		return at.Errorf("lcr_address is set, but the station has no LCR meter").WithFix("remove it")
	}
	for _, name := range s.Quirks {
		err = cmp.Or(err, suggest(at, "quirk", name, quirk.Names()))
	}
	for i, c := range s.Calibration {
		err = cmp.Or(err, checkCalibration(c, s.Calibration[:i]))
	}
	for _, f := range s.Faults {
		err = cmp.Or(err, checkFault(f, station))
	}
	return err
}

func checkCalibration(c configs.Calibration, earlier []configs.Calibration) error {
	at := badinput.Position(c.Position)
	switch _, known := rig.UnitNamed(c.Unit); {
	case !known:
		return at.Errorf("unknown unit %q", c.Unit).WithFix("use a name such as SMU2, VSU1, VMU1 or lcr")
	case slices.ContainsFunc(earlier, func(other configs.Calibration) bool { return other.Unit == c.Unit }):
		return at.Errorf("%s has two calibration entries", c.Unit).WithFix("join them")
	case !(max(math.Abs(c.VoltageGain), math.Abs(c.CurrentGain)) <= maxGainError):
		return at.Errorf("a gain error of %s is beyond ±0.5", c.Unit).
			WithFix("give the error alone: 0.001 for 0.1 %% high")
	case !(math.Abs(c.VoltageOffset) <= maxVoltageOffset && math.Abs(c.CurrentOffset) <= maxCurrentOffset):
		return at.Errorf("an offset of %s is too large", c.Unit).WithFix("keep it within 1V or 1mA")
	}
	return nil
}

func checkFault(f configs.Fault, station configs.Station) error {
	at := badinput.Position(f.Position)
	if err := suggest(at, "kind of fault", f.Kind, namesOf(allFaultKinds())); err != nil {
		return err
	}
	_, isTerminal := rig.TerminalNamed(f.Terminal)
	switch kind := kindNamed(f.Kind); {
	case f.Exchange < 0 || !(f.Time >= 0) || !(f.Duration >= 0):
		return at.Errorf("a fault's exchange, time and duration cannot be negative").
			WithFix("count from the start of the simulation")
	case f.Exchange > 0 && f.Time > 0:
		return at.Errorf("the fault has both an exchange and a time").WithFix("keep one")
	case f.Terminal != "" && !isTerminal:
		return at.Errorf("unknown terminal %q", f.Terminal).WithFix("use source, drain, gate or bulk")
	case f.Terminal != "" && !kind.onTerminal:
		return at.Errorf("a fault of kind %s strikes no terminal", f.Kind).WithFix("remove the terminal")
	case f.Instrument != "" && kind.corrupt == nil && !kind.onInstrument:
		return at.Errorf("a fault of kind %s strikes no instrument", f.Kind).WithFix("remove the instrument")
	case f.Duration > 0 && kind.duration == 0 && (kind.corrupt != nil || kind.instant):
		return at.Errorf("a fault of kind %s has no duration", f.Kind).WithFix("remove the duration")
	case f.Instrument == analyzerRole && !hasAnalyzer(station):
		return at.Errorf("the fault strikes the analyzer, but the station has none").WithFix("remove the instrument")
	case f.Instrument == meterRole && station.Meter == nil:
		return at.Errorf("the fault strikes the LCR meter, but the station has none").WithFix("remove the instrument")
	case cmp.Or(kind.needs, f.Instrument) == matrixRole && station.Matrix == nil:
		return at.Errorf("the fault strikes the switch matrix, but the station has none").WithFix("remove the fault")
	case cmp.Or(kind.needs, f.Instrument) == chuckRole && station.Chuck == nil:
		return at.Errorf("the fault strikes the temperature controller, but the station has none").
			WithFix("remove the fault")
	}
	roles := []string{analyzerRole, meterRole, matrixRole, chuckRole}
	return suggest(at, "instrument", cmp.Or(f.Instrument, analyzerRole), roles)
}

func suggest(at badinput.Position, what, word string, choices []string) error {
	if slices.Contains(choices, word) {
		return nil
	}
	return at.Errorf("unknown %s %q", what, word).WithFix("%s", badinput.Suggest(word, choices))
}
