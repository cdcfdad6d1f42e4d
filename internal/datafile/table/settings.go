package table

import (
	"regexp"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
)

// Setting is a name and its value, as text.
type Setting struct{ Name, Value string }

var (
	assignmentPattern = regexp.MustCompile(
		`([^:=,;\t]+)\t*[:=][\s,;"]*([^\s:=;,"]+(?:,\d[^\s:=;,"]*)*(?: ?[^\s:=;,"]+)?)`)
	apartPattern = regexp.MustCompile(`^[\s,;"]*[(\[]?([^\s:=;,"()\[\]]+)[)\]]?\s*([:=])?`)
	listPattern  = regexp.MustCompile(`^[\s,;]*(?:[-+.]?\d|to\b|\.\.|~)`)
)

// settingsIn finds "name: value", "name=value" and pairs of cells in a line.
func settingsIn(line Line) []Setting {
	text := notation.Normalize(line.text)
	if !strings.ContainsAny(text, ":=") {
		cells := slices.DeleteFunc(slices.Clone(line.Cells), func(cell string) bool { return role.Key(cell) == "" })
		if len(cells) == 1 {
			cells = SplitBlanks(strings.TrimLeft(cells[0], "#%!*"), nil)
			if len(cells) < 2 || !notation.IsNumber(cells[1]) || !role.ParseHeading(cells[0]).Role.IsVoltage() {
				return nil
			}
		}
		switch {
		case len(cells) == 2:
			return []Setting{{cells[0], cells[1]}}
		case len(cells) == 3 && notation.IsUnit(notation.BareUnit(cells[2])):
			return []Setting{{cells[0], cells[1] + notation.BareUnit(cells[2])}}
		case len(cells) == 3 && notation.IsUnit(notation.BareUnit(cells[1])):
			return []Setting{{cells[0] + "(" + notation.BareUnit(cells[1]) + ")", cells[2]}}
		}
		return nil
	}
	var found []Setting
	for {
		at := assignmentPattern.FindStringSubmatchIndex(text)
		if at == nil {
			return found
		}
		name := text[at[2]:at[3]]
		value := text[at[4]:at[5]]
		end := at[5]
		first, second, hasTwoWords := strings.Cut(value, " ")
		secondIsName := strings.HasPrefix(strings.TrimSpace(text[end:]), "=")
		if hasTwoWords && (secondIsName || !notation.IsUnit(strings.TrimRight(second, ")."))) {
			value = first
			end = at[4] + len(first)
		}
		text = text[end:]
		if unitText, length := unitApart(value, text); length > 0 {
			value += unitText
			text = text[length:]
		}
		if !listPattern.MatchString(text) {
			found = append(found, Setting{name, strings.TrimRight(value, ").")})
		}
	}
}

// unitApart finds the unit of a bare number in brackets after it, or in the next cell.
func unitApart(value, after string) (unitText string, length int) {
	match := apartPattern.FindStringSubmatch(after)
	n, ok := notation.ParseNumber(value, 0)
	if !ok || n.Unit != "" || match == nil || match[2] != "" || !notation.IsUnit(match[1]) {
		return "", 0
	}
	return match[1], len(match[0])
}

// Words before a symbol that make it something other than the measurement's own value.
var otherQuantities = []string{
	"max", "min", "maximum", "minimum", "start", "stop", "end", "step", "limit", "range", "delta", "compliance",
	"stress", "anneal", "annealing", "annealed", "growth", "initial", "final", "from", "to", "nominal", "not",
}

// headingOfSetting reads a setting's name. A symbol may follow other words, as in "Transfer curve at Vds".
func headingOfSetting(name string) role.Heading {
	name = strings.Trim(name, "#%!*/\" \t")
	h := role.ParseHeading(name)
	words := strings.FieldsFunc(name, func(c rune) bool { return strings.ContainsRune(" (@", c) })
	if h.Role == role.None && len(words) > 1 {
		symbol := words[len(words)-1]
		isOther := slices.ContainsFunc(words, func(word string) bool {
			return slices.Contains(otherQuantities, role.Key(word))
		})
		if len(role.Key(symbol)) <= len("vds") && !isOther {
			h = role.ParseHeading(symbol)
		}
	}
	if h.UnknownUnit != "" || h.Negated || h.Magnitude {
		return role.Heading{}
	}
	return h
}

// ReadSettings takes biases, temperature and geometry from the text above a table.
func (s *Scanner) ReadSettings(lines []Line) {
	var found [role.Count]Fact
	for _, line := range lines {
		if line.Setting {
			continue // read with the names
		}
		s.Facts.readUnitRemarks(line)
		for _, setting := range settingsIn(line) {
			s.readSetting(setting, &found)
		}
	}
	for r, f := range found {
		if len(f.Values) == 0 {
			continue
		}
		if slices.Min(f.Values) == slices.Max(f.Values) {
			f.Values = f.Values[:1]
		}
		s.Facts.Known[r] = f
	}
}

func (s *Scanner) readSetting(setting Setting, found *[role.Count]Fact) {
	switch role.Key(setting.Name) {
	case "polarity", "type", "channeltype", "devicetype":
		if polarity, ok := polarities[role.Key(setting.Value)]; ok {
			s.Facts.Polarity = polarity
		}
		return
	}
	h := headingOfSetting(setting.Name)
	switch {
	case h.Role == role.Device:
		s.Facts.Device = setting.Value
	case h.Role.IsVoltage(), h.Role.Dimension() == notation.Metres,
		h.Role == role.Temperature, h.Role == role.Compliance, h.Role == role.Frequency, h.Role == role.Area:
		if value, ok := s.valueOfSetting(h, setting.Value); ok {
			found[h.Role].Values = append(found[h.Role].Values, value)
			found[h.Role].Relative = h.Relative
			if h.Side != role.NoSide {
				s.Facts.gates[h.Side] = []float64{value}
			}
		}
	}
}

var polarities = map[string]extract.Polarity{
	"n": extract.NChannel, "nmos": extract.NChannel, "nfet": extract.NChannel,
	"ntype": extract.NChannel, "nchannel": extract.NChannel,
	"p": extract.PChannel, "pmos": extract.PChannel, "pfet": extract.PChannel,
	"ptype": extract.PChannel, "pchannel": extract.PChannel,
}

// valueOfSetting takes a temperature or a length with no unit only where its size leaves no doubt.
func (s *Set) valueOfSetting(h role.Heading, text string) (float64, bool) {
	fallback, _ := notation.ParseUnit(h.UnitText, h.Role.Dimension())
	value, hasUnit, ok := notation.ParseQuantity(text, h.Role.Dimension(), fallback)
	switch {
	case !ok || hasUnit && (value > 0 || h.Role.IsVoltage()):
		return h.Signed(value), ok
	case hasUnit || h.Role == role.Area,
		len(h.Key) == 1 && h.Role == role.Temperature && h.Name != "T": // t is a time
		return 0, false
	case h.Role == role.Temperature:
		offset, ok := s.guessTemperatureUnit(value, value)
		return value + offset, ok
	case h.Role.Dimension() == notation.Metres:
		return value, s.guessLengthUnit(h.Role, value)
	}
	return h.Signed(value), true
}

// guessTemperatureUnit returns what turns temperatures with no unit into kelvin, and says what it assumed.
func (s *Set) guessTemperatureUnit(lowest, highest float64) (offset float64, ok bool) {
	offset, ok = notation.BareTemperatureOffset(lowest, highest)
	switch {
	case s.Options.Temperature != 0:
	case !ok:
		s.Warn(codes.UnitUnknown, "the file's temperature, %g, could be in °C or kelvin and is not used; give %s",
			lowest, reading.TemperatureOption)
	case offset == 0:
		s.Assume("the temperature has no unit, and is in kelvin")
	default:
		s.Assume("the temperature has no unit, and is in °C")
	}
	return offset, ok
}

// guessLengthUnit reports whether a length with no unit can be taken as metres, and says what it assumed.
func (s *Set) guessLengthUnit(of role.Role, value float64) bool {
	if notation.IsBareMetres(value) {
		s.Assume("%s has no unit, and is in metres", of)
		return true
	}
	name := map[role.Role]option.Name{
		role.Length: reading.LengthOption, role.Width: reading.WidthOption, role.Oxide: reading.ToxOption,
	}[of]
	s.Assume("%s = %g has no unit and is not used; give %s, or a unit in %s", of, value, name, reading.ColumnsOption)
	return false
}

// ReadConditions reads those in a column's name, such as "Id (Vd=0.1V)".
func (s *Set) ReadConditions(text string, into *Facts) {
	for condition := range strings.SplitSeq(text, ";") {
		name, value, _ := strings.Cut(condition, "=")
		if h := role.ParseHeading(strings.TrimSpace(name)); h.Role != role.None {
			if v, ok := s.valueOfSetting(h, value); ok {
				into.Known[h.Role] = Fact{Values: []float64{v}, Relative: h.Relative}
				into.KeepSide(h)
			}
		}
	}
}

// isRowOfSettings reports whether a table is only names over one row of values, which make no curve.
func (t *Table) isRowOfSettings() bool {
	return t.rows == 1 && len(t.names) > 0 && len(t.firstRow) == len(t.names) && t.header.units == nil &&
		!slices.ContainsFunc(t.header.headings, func(h role.Heading) bool { return h.Role == role.DrainI })
}

// takeRowOfSettings gives up the open table, and returns each of its columns as a line of "name, value".
func (s *Scanner) takeRowOfSettings() (lines []Line) {
	for i, name := range s.open.names {
		lines = append(lines, Line{Number: s.open.place.Line, Cells: []string{name, s.open.firstRow[i]}})
	}
	s.open = nil
	s.Tables = s.Tables[:len(s.Tables)-1]
	return lines
}
