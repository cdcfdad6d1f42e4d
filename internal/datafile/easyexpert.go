package datafile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/codes"
)

// detectEasyExpert sets the scanner up for either of EasyEXPERT's layouts, given the file's opening in lower case.
func (s *scanner) detectEasyExpert(opening string) {
	isRecord := strings.Contains(opening, "setuptitle") || strings.Contains(opening, "datavalue") || strings.Contains(opening, "testparameter")
	switch {
	case isRecord:
		s.Input.Format, s.tagged = "EasyEXPERT record CSV", true
	case strings.Contains(opening, "setup title") || strings.Contains(opening, "channel.vname"):
		s.Input.Format = "EasyEXPERT table CSV"
	default:
		return
	}
	s.settings = readEasyExpertSettings
	s.isSetting = func(cells []string) bool {
		first := cells[0]
		return first != "" && first[0] > '9' && (strings.Contains(first, ".") || strings.EqualFold(first, "Value"))
	}
}

// cutTag removes the tag from a record's names or values, and reports whether they are values.
func cutTag(line *textLine) (isData bool) {
	tag := line.cells[0]
	isData = tag == "DataValue" || nameKey(fold(tag)) == "datavalue"
	switch {
	case isData && len(line.cells) == 1:
		line.cells = []string{"", ""}
	case isData, len(line.cells) > 1 && nameKey(fold(tag)) == "dataname":
		line.cells = line.cells[1:]
	default:
		line.setting = true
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

func (e easyExpertSetup) number(name string, i int, of dimension) (float64, bool) {
	value, _, ok := parseQuantity(e.text(name, i), of, unit{})
	return value, ok
}

func readEasyExpertSettings(s *scanner, lines []textLine) error {
	setup := easyExpertSetup{}
	var names []string
	var parameters []setting // of an application test
	for _, line := range lines {
		cells := line.cells
		if tag := nameKey(cells[0]); len(cells) > 1 && (tag == "testparameter" || tag == "dutparameter" || tag == "metadata") {
			cells = cells[1:]
		}
		switch key := strings.ToLower(cells[0]); key {
		case "setuptitle", "setup title":
			if len(s.tables) > 0 && s.tagged {
				s.understand("several records, in the order of the file, which is newest first")
			}
			s.facts, setup, parameters, s.open = facts{}, easyExpertSetup{}, nil, nil
		case "name":
			names = cells[1:]
		case "value":
			for i, value := range cells[1:min(len(cells), len(names)+1)] {
				parameters = append(parameters, setting{names[i], value})
				setup[strings.ToLower(names[i])] = []string{value}
			}
		default:
			setup[key] = cells[1:]
		}
	}
	if name := setup.text("device id", 0) + setup.text("testrecord.testtarget", 0); name != "" {
		s.facts.device = name
	}
	s.readTestParameters(setup, parameters)
	s.readChannels(setup)
	return nil
}

// readTestParameters reads those of an application test. The device's are typed in, and often left at their defaults.
func (s *scanner) readTestParameters(setup easyExpertSetup, parameters []setting) {
	for _, p := range parameters {
		name, isStart := strings.CutSuffix(strings.ToLower(p.name), "start")
		r := parseHeading(name).role
		value, _, ok := parseQuantity(p.value, r.dimension(), unit{celsius: r == temperature})
		switch {
		case !ok:
		case isStart && r.isVoltage():
			stop, hasStop := setup.number(name+"stop", 0, volts)
			if step, hasStep := setup.number(name+"step", 0, volts); hasStop && hasStep {
				s.facts.setRange(r, value, stop, step)
			}
		case r.isVoltage() || r == compliance:
			s.facts.set(r, value)
		case r == temperature:
			s.facts.set(r, value)
			s.assume(fmt.Sprintf("the temperature is the %s °C that was typed into the test", p.value))
		case r == length || r == width:
			s.assume("the W and L typed into the test may be its defaults, and are not used; give --width and --length")
		}
	}
}

// channel is one SMU of a classic test.
type channel struct {
	voltage, current string // the user's names
	function, mode   string
	terminal         role // by its voltage
	bias, limit      float64
	hasBias          bool
}

var currentOf = map[role]role{gateV: gateI, drainV: drainI, sourceV: sourceI}

func (e easyExpertSetup) channels() []channel {
	channels := make([]channel, len(e["channel.vname"]))
	var constant, biased []int
	for i := range channels {
		c := channel{
			voltage: e.text("channel.vname", i), current: e.text("channel.iname", i),
			function: strings.ToUpper(e.text("channel.func", i)), mode: strings.ToUpper(e.text("channel.mode", i)),
		}
		if r := parseHeading(c.voltage).role; r.isVoltage() {
			c.terminal = r
		}
		for voltage, current := range currentOf {
			if c.terminal == noRole && parseHeading(c.current).role == current {
				c.terminal = voltage
			}
		}
		if c.function == "CONST" {
			constant = append(constant, i)
			if c.hasBias = c.mode == "COMMON"; !c.hasBias {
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
		channels[i].bias, channels[i].hasBias = e.number("measurement.bias.source", at, volts)
		channels[i].limit, _ = e.number("measurement.bias.compliance", at, amperes)
	}
	return channels
}

func (s *scanner) readChannels(setup easyExpertSetup) {
	channels := setup.channels()
	if len(channels) == 0 {
		return
	}
	s.guessTerminals(channels)
	s.facts.aliases = map[string]role{}
	for _, c := range channels {
		if c.terminal == noRole || c.mode == "I" {
			s.facts.aliases[c.voltage] = c.terminal
			continue
		}
		s.facts.aliases[c.voltage], s.facts.aliases[c.current] = c.terminal, currentOf[c.terminal]
		switch {
		case c.function == "VAR2":
			start, hasStart := setup.number("measurement.secondary.start", 0, volts)
			step, hasStep := setup.number("measurement.secondary.step", 0, volts)
			if count, _ := setup.number("measurement.secondary.count", 0, noDimension); hasStart && hasStep {
				s.facts.setSteps(c.terminal, start, step, count)
			}
			c.limit, _ = setup.number("measurement.secondary.compliance", 0, amperes)
		case c.hasBias:
			s.facts.set(c.terminal, c.bias)
		}
		if c.terminal == drainV && c.limit != 0 {
			s.facts.set(compliance, c.limit)
		}
	}
}

// guessTerminals goes by what the channels do, where their names say nothing or there are two gates.
func (s *scanner) guessTerminals(channels []channel) {
	if len(s.options.Columns) > 0 {
		s.takeChosenTerminals(channels)
	}
	has := func(terminal role) bool {
		return slices.ContainsFunc(channels, func(c channel) bool { return c.terminal == terminal })
	}
	swept := slices.IndexFunc(channels, func(c channel) bool { return c.function == "VAR1" })
	if swept >= 0 && channels[swept].terminal == noRole && !has(gateV) {
		channels[swept].terminal = gateV
		s.doubt(codes.ColumnsGuessed, quote(channels[swept].voltage)+" is taken for the gate voltage, as it is the swept one; --columns says otherwise")
	}
	var driven []int
	for i, c := range channels {
		if swept >= 0 && i != swept && c.terminal == gateV && channels[swept].terminal == gateV {
			channels[i].terminal = noRole
			s.assume(quote(c.voltage) + " is a second gate, and is not used")
		} else if c.terminal == noRole && (c.function == "VAR2" || c.bias != 0) {
			driven = append(driven, i)
		}
	}
	if len(driven) == 1 && !has(drainV) {
		channels[driven[0]].terminal = drainV
		s.assume(quote(channels[driven[0]].voltage) + " is the drain voltage, as no other channel is biased")
	}
}

func (s *scanner) takeChosenTerminals(channels []channel) {
	for _, choice := range s.options.Columns {
		for i, c := range channels {
			switch {
			case choice.name == "":
			case choice.role.isVoltage() && choice.matches(0, c.voltage):
				channels[i].terminal = choice.role
			case choice.role == drainI && choice.matches(0, c.current):
				channels[i].terminal = drainV
			}
		}
	}
}
