package a4156

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/clock"
	"github.com/vtstation/vtstation/simulator/internal/physics"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/rig"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

var (
	errParameter       = scpi.Error{Code: 500, Text: "Improper parameter value. Check setup range."}
	errChannel         = scpi.Error{Code: 501, Text: "Improper channel number or slot number."}
	errNoUnit          = scpi.Error{Code: 502, Text: "A unit is not installed on specified channel."}
	errFull            = scpi.Error{Code: 512, Text: "Output data buffer full."}
	errOutput          = scpi.Error{Code: 513, Text: "Improper output range or output value."}
	errMeasureRange    = scpi.Error{Code: 514, Text: "Improper measurement range setup."}
	errNoCompliance    = scpi.Error{Code: 516, Text: "Cannot omit compliance setup."}
	errCompliance      = scpi.Error{Code: 517, Text: "Compliance is out of range."}
	errAboveCompliance = scpi.Error{Code: 520, Text: "Measurement range is above the compliance."}
	errRelay           = scpi.Error{Code: 523, Text: "Cannot open the relay above 40 V."}
	errInterlock       = scpi.Error{Code: 524, Text: "Cannot force over 40 V with the interlock open."}
	errSwitchOff       = scpi.Error{Code: 525, Text: "Unit output switch must be on."}
	errNoMode          = scpi.Error{Code: 534, Text: "Measurement mode must be set by MM."}
	errNoSweep         = scpi.Error{Code: 540, Text: "Sweep source must be set by WV or WI."}
	errFollowerFirst   = scpi.Error{Code: 547, Text: "Set WV or WI before WSV or WSI."}
	errPoints          = scpi.Error{Code: 553, Text: "Improper number of sweep points."}
	errSameChannel     = scpi.Error{Code: 556, Text: "The two sweep sources must be on different channels."}
	errInterlockOpened = scpi.Error{Code: 597, Text: "Interlock opened during the measurement."}
	errAborted         = scpi.Error{Code: 620, Text: "Aborted by AB."}
	errStopped         = scpi.Error{Code: 622, Text: "Stop condition was met."}
	errForceModes      = scpi.Error{Code: 673, Text: "The two sweep sources must be in the same force mode."}
	errSmallStep       = scpi.Error{Code: 677, Text: "Sweep step is too small."}
)

// flex is the state of the FLEX language, in which sources act at once and stay on.
type flex struct {
	*Analyzer
	closed     [rig.Channels]bool
	remembered [rig.Sources]physics.Drive // by DZ, for RZ
	ranges     [rig.Channels]struct{ voltage, current analog.Probe }
	side       [rig.Channels]int // by CMM

	mode     int // by MM
	measured []rig.Unit
	sweep    flexSweep
	timed    flexTimed

	format, sourceData int
	items              []item
	executing          bool // an XE is in progress
}

func newFlex(a *Analyzer) *flex {
	f := &flex{Analyzer: a, format: 1, sweep: flexSweep{endsAtStop: a.quirks.Has(quirk.EndsAtStop)}}
	for u := range rig.Channels {
		f.ranges[u].voltage = analog.Probe{Unit: u}
		f.ranges[u].current = analog.Probe{Unit: u, Current: true, Range: defaultCurrentRange}
	}
	return f
}

// flexCommand is a header's handler and how many numbers it takes.
type flexCommand struct {
	lowest, highest int
	do              func(*flex, numbers) error
	// immediate marks a command that is carried out during a measurement. The others wait for its end.
	immediate bool
}

var flexCommands map[string]flexCommand

func init() {
	const units = int(rig.Channels)
	ignore := func(_ *flex, n numbers) error { return n.within(0, 0, 1) }
	flexCommands = map[string]flexCommand{
		"CN": {0, units, (*flex).connect, false},
		"CL": {0, units, (*flex).disconnect, false},
		"DZ": {0, units, (*flex).zero, false},
		"IN": {0, units, (*flex).zero, false},
		"RZ": {0, units, (*flex).restore, false},
		"DV": {3, 4, func(f *flex, n numbers) error { return f.force(n, false) }, false},
		"DI": {3, 4, func(f *flex, n numbers) error { return f.force(n, true) }, false},

		"TV":  {1, 2, func(f *flex, n numbers) error { return f.spot(n, false, false) }, false},
		"TI":  {1, 2, func(f *flex, n numbers) error { return f.spot(n, true, false) }, false},
		"TV?": {1, 2, func(f *flex, n numbers) error { return f.spot(n, false, true) }, false},
		"TI?": {1, 2, func(f *flex, n numbers) error { return f.spot(n, true, true) }, false},
		"RV":  {2, 3, func(f *flex, n numbers) error { return f.setRange(n, false) }, false},
		"RI":  {2, 3, func(f *flex, n numbers) error { return f.setRange(n, true) }, false},
		"CMM": {2, 2, (*flex).setSide, false},
		"SLI": {1, 1, (*flex).selectIntegration, false},
		"SIT": {2, 2, (*flex).setIntegration, false},
		"AV":  {1, 2, (*flex).setAverages, false},
		"AZ":  {1, 1, (*flex).setZero, false},
		"FL":  {1, 1 + units, ignore, false},
		"CM":  {1, 1, ignore, false},

		"WV":  {6, 8, func(f *flex, n numbers) error { return f.setSweep(n, false) }, false},
		"WI":  {6, 8, func(f *flex, n numbers) error { return f.setSweep(n, true) }, false},
		"WSV": {4, 6, func(f *flex, n numbers) error { return f.setFollower(n, false) }, false},
		"WSI": {4, 6, func(f *flex, n numbers) error { return f.setFollower(n, true) }, false},
		"WT":  {2, 3, (*flex).setSweepTimes, false},
		"WM":  {1, 2, (*flex).setSweepEnd, false},
		"MT":  {3, 3, (*flex).setSampling, false},
		"MV":  {4, 5, func(f *flex, n numbers) error { return f.addTimed(&f.timed.sampled, n, false) }, false},
		"MI":  {4, 5, func(f *flex, n numbers) error { return f.addTimed(&f.timed.sampled, n, true) }, false},
		"STV": {5, 6, func(f *flex, n numbers) error { return f.addTimed(&f.timed.stressed, n[1:], false) }, false},
		"STI": {5, 6, func(f *flex, n numbers) error { return f.addTimed(&f.timed.stressed, n[1:], true) }, false},
		"STT": {3, 4, (*flex).setStressTime, false},
		"STM": {1, 1, func(_ *flex, n numbers) error { return n.within(0, 1, 2) }, false},
		"STC": {0, 4, (*flex).clearStress, false},
		"MM":  {1, 1 + units, (*flex).setMode, false},
		"XE":  {0, 0, (*flex).executeMode, false},

		"FMT":  {1, 2, (*flex).setFormat, false},
		"BC":   {0, 0, (*flex).clearData, false},
		"RMD?": {0, 1, (*flex).readData, true},
		"NUB?": {0, 0, func(f *flex, _ numbers) error { return f.answer(strconv.Itoa(len(f.items))) }, true},
		"CMD?": {0, 0, func(f *flex, _ numbers) error { return f.answer("+1") }, true},
		"ERR?": {0, 0, (*flex).readErrors, true},
		"AB":   {0, 0, (*flex).abortCommand, true},

		"US":    {0, 0, (*flex).restart, false},
		"*RST":  {0, 0, (*flex).reset, true},
		":PAGE": {0, 0, (*flex).leave, false},
	}
}

func (f *flex) execute(text string) error {
	header, rest, _ := strings.Cut(text, " ")
	header = strings.ToUpper(header)
	c, known := flexCommands[header]
	if !known {
		systemQuery := strings.HasPrefix(strings.TrimPrefix(header, ":"), "SYST") && strings.HasSuffix(header, "?")
		if strings.HasPrefix(header, "*") || systemQuery {
			return pageCommands().Execute(f.Analyzer, text)
		}
		return scpi.ErrHeader
	}
	n, ok := parseNumbers(rest)
	if !ok || len(n) < c.lowest || len(n) > c.highest {
		return errParameter
	}
	if c.immediate {
		return c.do(f, n)
	}
	return f.AwaitIdle(func() error { return c.do(f, n) })
}

// numbers are a command's parameters.
type numbers []float64

func parseNumbers(text string) (numbers, bool) {
	if strings.TrimSpace(text) == "" {
		return nil, true
	}
	var n numbers
	for field := range strings.SplitSeq(text, ",") {
		value, rest, ok := scpi.LeadingNumber(strings.TrimSpace(field))
		if !ok || rest != "" || math.IsInf(value, 0) {
			return nil, false
		}
		n = append(n, value)
	}
	return n, true
}

// within checks that a parameter, if it was given, is a whole number in a range.
func (n numbers) within(i, lowest, highest int) error {
	if i < len(n) && (n[i] != math.Trunc(n[i]) || n[i] < float64(lowest) || n[i] > float64(highest)) {
		return errParameter
	}
	return nil
}

// or returns a parameter, or fallback if it was left out.
func (n numbers) or(i int, fallback float64) float64 {
	if i < len(n) {
		return n[i]
	}
	return fallback
}

var channelNumbers = [rig.Channels]float64{1, 2, 3, 4, 21, 22, 23, 24}

func unitOn(channel float64) (rig.Unit, error) {
	switch at := slices.Index(channelNumbers[:], channel); {
	case at >= 0:
		return rig.Unit(at), nil
	case slices.Contains([]float64{5, 6, 26, 27, 28}, channel): // those of the expander
		return 0, errNoUnit
	}
	return 0, errChannel
}

// units returns the units that a list of channels names. An empty list names them all.
func (n numbers) units() ([]rig.Unit, error) {
	if len(n) == 0 {
		n = channelNumbers[:]
	}
	units := make([]rig.Unit, len(n))
	for i, channel := range n {
		var err error
		if units[i], err = unitOn(channel); err != nil {
			return nil, err
		}
	}
	return units, nil
}

// A current's range code is 20 plus the range's power of ten. A voltage's counts voltageScales from 11.
const (
	firstCurrentCode, lastCurrentCode, oneAmpCode = 9, 19, 20
	firstVoltageCode, lastVoltageCode             = 11, 14
)

// fullScale returns the range that a code stands for, or zero for auto.
func fullScale(code float64, isCurrent bool) (float64, bool) {
	switch {
	case code == 0:
		return 0, true
	case code != math.Trunc(code):
	case isCurrent && code >= firstCurrentCode && code <= lastCurrentCode:
		return math.Pow10(int(code) - oneAmpCode), true
	case !isCurrent && code >= firstVoltageCode && code <= lastVoltageCode:
		return voltageScales[int(code)-firstVoltageCode], true
	}
	return 0, false
}

var voltageScales = []float64{2, 20, 40, 100}

func (f *flex) answer(text string) error {
	f.Reply(text)
	return nil
}

func (f *flex) abortCommand(numbers) error {
	f.abort()
	return nil
}

func (f *flex) restart(numbers) error {
	f.ResetMasks()
	f.enterFlex()
	return nil
}

func (f *flex) reset(numbers) error { return f.leaveIf(f.quirks.Has(quirk.ResetLeavesFlex)) }

func (f *flex) leave(numbers) error { return f.leaveIf(!f.quirks.Has(quirk.PageStaysInFlex)) }

// statusByte has the bit that a client polls to wait for the end of a sweep.
func (f *flex) statusByte() int {
	const measuring = 2
	if f.executing && f.hardware.Running() {
		return measuring
	}
	return 0
}

// leaveIf resets the analyzer, and returns it to SCPI if leave is set.
func (f *flex) leaveIf(leave bool) error {
	if leave {
		f.enterSCPI()
		return f.changeLanguage()
	}
	f.enterFlex()
	return nil
}

func (f *flex) readErrors(numbers) error {
	const listed = 7
	codes := make([]string, listed)
	for i := range codes {
		codes[i] = strconv.Itoa(f.NextError().Code)
	}
	for f.NextError().Code != 0 {
		continue
	}
	return f.answer(strings.Join(codes, ","))
}

func (f *flex) selectIntegration(n numbers) error {
	err := n.within(0, 1, 3)
	if err == nil {
		f.hardware.Integration.Speed = analog.Speed(n[0] - 1)
	}
	return err
}

func (f *flex) setIntegration(n numbers) error {
	switch in := &f.hardware.Integration; {
	case n[0] == 1 && n[1] >= 80e-6 && n[1] <= 10.16e-3:
		in.Short = clock.Seconds(analog.Quantize(n[1], 80e-6))
	case n[0] == 3 && n[1] >= 16.7e-3 && n[1] <= 2:
		in.Long = clock.Seconds(n[1]).Round(analog.LineCycle)
	default:
		return errParameter
	}
	return nil
}

func (f *flex) setAverages(n numbers) error {
	err := n.within(0, 1, 1023)
	if err == nil {
		f.hardware.Integration.Averages = int(n[0])
	}
	return err
}

func (f *flex) setZero(n numbers) error {
	err := n.within(0, 0, 1)
	if err == nil {
		f.hardware.Integration.Zero = n[0] == 1
	}
	return err
}
