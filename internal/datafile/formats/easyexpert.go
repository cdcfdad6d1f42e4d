package formats

import (
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/table"
	"github.com/vtstation/vtstation/internal/datafile/workbook"
)

func isEasyExpertRecord(src *source) bool { return opensRecord(src.opening) }
func isEasyExpertTable(src *source) bool  { return opensSetup(src.opening) }

func easyExpertWorkbookName(src *source) string { return "EasyEXPERT data in " + workbookName(src) }

func isEasyExpertWorkbook(src *source) bool {
	return slices.ContainsFunc(src.sheets, func(s workbook.Sheet) bool {
		opening := openingOf(s.Text)
		return opensRecord(opening) || opensSetup(opening)
	})
}

// opensRecord knows the layout in which each row starts with a tag.
func opensRecord(opening string) bool {
	return strings.Contains(opening, "setuptitle") || strings.Contains(opening, "datavalue") ||
		strings.Contains(opening, "testparameter")
}

// opensSetup knows the layout in which a plain table follows the settings.
func opensSetup(opening string) bool {
	return strings.Contains(opening, "setup title") || strings.Contains(opening, "channel.vname")
}

func readEasyExpert(src *source) error {
	s := src.newScanner()
	detectEasyExpert(s, src.opening)
	return src.scanText(s)
}

// detectEasyExpert sets the scanner up for either of EasyEXPERT's layouts, if the opening shows one.
func detectEasyExpert(s *table.Scanner, opening string) {
	if opensRecord(opening) {
		s.CutTag = cutTag
	} else if !opensSetup(opening) {
		return
	}
	s.Settings = readEasyExpertSettings
	s.IsSetting = func(cells []string) bool {
		first := cells[0]
		return first != "" && first[0] > '9' && (strings.Contains(first, ".") || strings.EqualFold(first, "Value"))
	}
}

// cutTag removes the tag from a record's names or values, and reports whether they are values.
func cutTag(line *table.Line) (isData bool) {
	tag := line.Cells[0]
	isData = tag == "DataValue" || role.Key(notation.Normalize(tag)) == "datavalue"
	switch {
	case isData && len(line.Cells) == 1:
		line.Cells = []string{"", ""}
	case isData, len(line.Cells) > 1 && role.Key(notation.Normalize(tag)) == "dataname":
		line.Cells = line.Cells[1:]
	default:
		line.Setting = true
	}
	return isData
}

// easyExpertSetup is a record's settings, by their names in lower case.
type easyExpertSetup map[string][]string

func (e easyExpertSetup) text(name string, i int) string {
	if i < len(e[name]) {
		return e[name][i]
	}
	return ""
}

func (e easyExpertSetup) number(name string, i int, of notation.Dimension) (float64, bool) {
	value, ok := notation.ParseSI(e.text(name, i), of)
	return value, ok
}

func readEasyExpertSettings(s *table.Scanner, lines []table.Line) error {
	setup := easyExpertSetup{}
	var names []string
	var parameters []table.Setting // of an application test
	for _, line := range lines {
		cells := line.Cells
		tag := role.Key(cells[0])
		if len(cells) > 1 && (tag == "testparameter" || tag == "dutparameter" || tag == "metadata") {
			cells = cells[1:]
		}
		switch key := strings.ToLower(cells[0]); key {
		case "setuptitle", "setup title":
			if len(s.Tables) > 0 && s.CutTag != nil {
				s.Understand("several records, in the order of the file, which is newest first")
			}
			s.Facts = table.Facts{}
			s.EndTable()
			setup = easyExpertSetup{}
			parameters = nil
		case "name":
			names = cells[1:]
		case "value":
			for i, value := range cells[1:min(len(cells), len(names)+1)] {
				parameters = append(parameters, table.Setting{Name: names[i], Value: value})
				setup[strings.ToLower(names[i])] = []string{value}
			}
		default:
			setup[key] = cells[1:]
		}
	}
	if name := setup.text("device id", 0) + setup.text("testrecord.testtarget", 0); name != "" {
		s.Facts.Device = name
	}
	readTestParameters(s, setup, parameters)
	readChannels(s, setup)
	return nil
}

// readTestParameters reads those of an application test. The device's are typed in, and often left at their defaults.
func readTestParameters(s *table.Scanner, setup easyExpertSetup, parameters []table.Setting) {
	for _, p := range parameters {
		name, isStart := strings.CutSuffix(strings.ToLower(p.Name), "start")
		r := role.ParseHeading(name).Role
		value, _, ok := notation.ParseQuantity(p.Value, r.Dimension(), notation.Unit{Celsius: r == role.Temperature})
		switch {
		case !ok:
		case isStart && r.IsVoltage():
			stop, hasStop := setup.number(name+"stop", 0, notation.Volts)
			if step, hasStep := setup.number(name+"step", 0, notation.Volts); hasStop && hasStep {
				s.Facts.SetRange(r, value, stop, step)
			}
		case r.IsVoltage() || r == role.Compliance:
			s.Facts.Set(r, value)
		case r == role.Temperature:
			s.Facts.Set(r, value)
			s.Assume("the temperature is the %s °C that was typed into the test", p.Value)
		case r == role.Length || r == role.Width:
			s.Assume("the W and L typed into the test may be its defaults, and are not used; give %s and %s",
				reading.WidthOption, reading.LengthOption)
		}
	}
}

// channel is one SMU of a classic test.
type channel struct {
	voltage, current string // the user's names
	function, mode   string
	terminal         role.Role // by its voltage
	bias, limit      float64
	hasBias          bool
}

var currentOf = map[role.Role]role.Role{role.GateV: role.GateI, role.DrainV: role.DrainI, role.SourceV: role.SourceI}

func (e easyExpertSetup) channels() []channel {
	channels := make([]channel, len(e["channel.vname"]))
	var constant, biased []int
	for i := range channels {
		c := channel{
			voltage: e.text("channel.vname", i), current: e.text("channel.iname", i),
			function: strings.ToUpper(e.text("channel.func", i)), mode: strings.ToUpper(e.text("channel.mode", i)),
		}
		if r := role.ParseHeading(c.voltage).Role; r.IsVoltage() {
			c.terminal = r
		}
		for voltage, current := range currentOf {
			if c.terminal == role.None && role.ParseHeading(c.current).Role == current {
				c.terminal = voltage
			}
		}
		if c.function == "CONST" {
			constant = append(constant, i)
			c.hasBias = c.mode == "COMMON"
			if !c.hasBias {
				biased = append(biased, i)
			}
		}
		channels[i] = c
	}
	// The biases are listed for every channel, or for only the constant ones, or for only those that are not common.
	for _, i := range biased {
		at := i
		switch len(e["measurement.bias.source"]) {
		case len(channels):
		case len(constant):
			at = slices.Index(constant, i)
		case len(biased):
			at = slices.Index(biased, i)
		}
		channels[i].bias, channels[i].hasBias = e.number("measurement.bias.source", at, notation.Volts)
		channels[i].limit, _ = e.number("measurement.bias.compliance", at, notation.Amperes)
	}
	return channels
}

// readChannels reads the biases and the column names of a classic test.
func readChannels(s *table.Scanner, setup easyExpertSetup) {
	channels := setup.channels()
	if len(channels) == 0 {
		return
	}
	guessTerminals(s, channels)
	s.Facts.Aliases = map[string]role.Role{}
	for _, c := range channels {
		if c.terminal == role.None || c.mode == "I" {
			s.Facts.Aliases[c.voltage] = c.terminal
			continue
		}
		s.Facts.Aliases[c.voltage] = c.terminal
		s.Facts.Aliases[c.current] = currentOf[c.terminal]
		switch {
		case c.function == "VAR2":
			start, hasStart := setup.number("measurement.secondary.start", 0, notation.Volts)
			step, hasStep := setup.number("measurement.secondary.step", 0, notation.Volts)
			if count, _ := setup.number("measurement.secondary.count", 0, notation.NoDimension); hasStart && hasStep {
				s.Facts.SetSteps(c.terminal, start, step, count)
			}
			c.limit, _ = setup.number("measurement.secondary.compliance", 0, notation.Amperes)
		case c.hasBias:
			s.Facts.Set(c.terminal, c.bias)
		}
		if c.terminal == role.DrainV && c.limit != 0 {
			s.Facts.Set(role.Compliance, c.limit)
		}
	}
}

// guessTerminals goes by what the channels do, where their names say nothing or there are two gates.
func guessTerminals(s *table.Scanner, channels []channel) {
	if len(s.Options.Columns) > 0 {
		takeChosenTerminals(s.Options.Columns, channels)
	}
	has := func(terminal role.Role) bool {
		return slices.ContainsFunc(channels, func(c channel) bool { return c.terminal == terminal })
	}
	swept := slices.IndexFunc(channels, func(c channel) bool { return c.function == "VAR1" })
	if swept >= 0 && channels[swept].terminal == role.None && !has(role.GateV) {
		channels[swept].terminal = role.GateV
		s.Warn(codes.ColumnsGuessed, "%s is taken for the gate voltage, as it is the swept one; %s says otherwise",
			reading.Quote(channels[swept].voltage), reading.ColumnsOption)
	}
	findSecondGate(channels)
	var driven []int
	for i, c := range channels {
		if c.terminal == role.None && (c.function == "VAR2" || c.bias != 0) {
			driven = append(driven, i)
		}
	}
	if len(driven) == 1 && !has(role.DrainV) {
		channels[driven[0]].terminal = role.DrainV
		s.Assume("%s is the drain voltage, as no other channel is biased", reading.Quote(channels[driven[0]].voltage))
	}
}

// findSecondGate leaves the gate's role to the gate that is swept, or else stepped, and makes the next the second.
func findSecondGate(channels []channel) {
	roles := []role.Role{role.GateV, role.SecondGateV}
	for _, function := range []string{"VAR1", "VAR1'", "VAR2", "CONST"} {
		for i, c := range channels {
			if c.terminal != role.GateV || c.function != function {
				continue
			}
			channels[i].terminal = role.None
			if len(roles) > 0 {
				channels[i].terminal = roles[0]
				roles = roles[1:]
			}
		}
	}
}

// takeChosenTerminals gives a terminal to each channel that the user named.
func takeChosenTerminals(choices role.Columns, channels []channel) {
	for _, choice := range choices {
		for i, c := range channels {
			switch {
			case choice.Name == "":
			case choice.Role.IsVoltage() && choice.Matches(0, c.voltage):
				channels[i].terminal = choice.Role
			case choice.Role == role.DrainI && choice.Matches(0, c.current):
				channels[i].terminal = role.DrainV
			}
		}
	}
}
