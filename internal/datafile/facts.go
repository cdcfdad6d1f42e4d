package datafile

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

// facts are what a file states outside its columns. Tables keep copies, so the slices and the maps are never changed.
type facts struct {
	known    [roleCount]fact
	polarity extract.Polarity
	device   string
	aliases  map[string]role // what the file says that its column names stand for
	units    map[role]unitRemark
}

// fact is one value, or one for each group of columns, or if stepped one for each sweep.
// Stepped with no values, it is a voltage that the file should have given.
type fact struct {
	values   []float64
	stepped  bool
	relative bool
}

func (f *facts) set(r role, value float64) { f.known[r] = fact{values: []float64{value}} }

func (f *facts) setSteps(r role, start, step, count float64) {
	if !(count >= 1 && count <= maxSteps) {
		return
	}
	values := make([]float64, int(count+1e-6))
	for i := range values {
		values[i] = math.Round((start+float64(i)*step)*1e9)/1e9 + 0 // adding zero turns -0 into 0
	}
	f.known[r] = fact{values: values, stepped: true}
}

func (f *facts) setRange(r role, start, stop, step float64) {
	if start == stop {
		f.set(r, start)
	} else if step != 0 {
		if (stop > start) != (step > 0) {
			step = -step
		}
		f.setSteps(r, start, step, (stop-start)/step+1)
	}
}

// setting is a name and its value, as text.
type setting struct{ name, value string }

var (
	assignmentPattern = regexp.MustCompile(`([^:=,;\t]+)\t*[:=][\s,;"]*([^\s:=;,"]+(?:,\d[^\s:=;,"]*)*(?: ?[^\s:=;,"]+)?)`)
	apartPattern      = regexp.MustCompile(`^[\s,;"]*[(\[]?([^\s:=;,"()\[\]]+)[)\]]?\s*([:=])?`)
	listPattern       = regexp.MustCompile(`^[\s,;]*(?:[-+.]?\d|to\b|\.\.|~)`)
)

// settingsIn finds "name: value", "name=value" and pairs of cells in a line.
func settingsIn(line textLine) []setting {
	text := fold(line.text)
	if !strings.ContainsAny(text, ":=") {
		cells := slices.DeleteFunc(slices.Clone(line.cells), func(cell string) bool { return nameKey(cell) == "" })
		if len(cells) == 1 {
			cells = splitBlanks(strings.TrimLeft(cells[0], "#%!*"), nil)
			if len(cells) < 2 || !isNumber(cells[1]) || !parseHeading(cells[0]).role.isVoltage() {
				return nil
			}
		}
		switch {
		case len(cells) == 2:
			return []setting{{cells[0], cells[1]}}
		case len(cells) == 3 && isUnit(bareUnit(cells[2])):
			return []setting{{cells[0], cells[1] + bareUnit(cells[2])}}
		case len(cells) == 3 && isUnit(bareUnit(cells[1])):
			return []setting{{cells[0] + "(" + bareUnit(cells[1]) + ")", cells[2]}}
		}
		return nil
	}
	var found []setting
	for {
		at := assignmentPattern.FindStringSubmatchIndex(text)
		if at == nil {
			return found
		}
		name, value, end := text[at[2]:at[3]], text[at[4]:at[5]], at[5]
		if first, second, ok := strings.Cut(value, " "); ok && (!isUnit(strings.TrimRight(second, ").")) || strings.HasPrefix(strings.TrimSpace(text[end:]), "=")) {
			value, end = first, at[4]+len(first)
		}
		text = text[end:]
		if unitText, length := unitApart(value, text); length > 0 {
			value, text = value+unitText, text[length:]
		}
		if !listPattern.MatchString(text) {
			found = append(found, setting{name, strings.TrimRight(value, ").")})
		}
	}
}

// unitApart finds the unit of a bare number in brackets after it, or in the next cell.
func unitApart(value, after string) (unitText string, length int) {
	match := apartPattern.FindStringSubmatch(after)
	if n, ok := parseNumber(value, 0); !ok || n.unit != "" || match == nil || match[2] != "" || !isUnit(match[1]) {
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
func headingOfSetting(name string) heading {
	name = strings.Trim(name, "#%!*/\" \t")
	h := parseHeading(name)
	if words := strings.FieldsFunc(name, func(c rune) bool { return strings.ContainsRune(" (@", c) }); h.role == noRole && len(words) > 1 {
		symbol := words[len(words)-1]
		isOther := slices.ContainsFunc(words, func(word string) bool { return slices.Contains(otherQuantities, nameKey(word)) })
		if len(nameKey(symbol)) <= len("vds") && !isOther {
			h = parseHeading(symbol)
		}
	}
	if h.strange != "" || h.negated || h.magnitude {
		return heading{}
	}
	return h
}

// readSettings takes biases, temperature and geometry from the text above a table.
func readSettings(s *scanner, lines []textLine) error {
	var found [roleCount]fact
	for _, line := range lines {
		if sweep, ok := parse4155Sweep(line.cells); ok {
			sweep.step(&s.facts)
			continue
		}
		if line.setting {
			continue // read with the names
		}
		s.facts.readUnitRemarks(line)
		for _, setting := range settingsIn(line) {
			s.readSetting(setting, &found)
		}
	}
	for r, f := range found {
		if len(f.values) == 0 {
			continue
		}
		if slices.Min(f.values) == slices.Max(f.values) {
			f.values = f.values[:1]
		}
		s.facts.known[r] = f
	}
	return nil
}

func (s *scanner) readSetting(setting setting, found *[roleCount]fact) {
	switch nameKey(setting.name) {
	case "polarity", "type", "channeltype", "devicetype":
		if polarity, ok := polarities[nameKey(setting.value)]; ok {
			s.facts.polarity = polarity
		}
		return
	}
	h := headingOfSetting(setting.name)
	switch {
	case h.role == device:
		s.facts.device = setting.value
	case h.role.isVoltage(), h.role.dimension() == metres, h.role == temperature, h.role == compliance:
		if value, ok := s.valueOfSetting(h, setting.value); ok {
			found[h.role].values = append(found[h.role].values, value)
			found[h.role].relative = h.relative
		}
	}
}

var polarities = map[string]extract.Polarity{
	"n": extract.NChannel, "nmos": extract.NChannel, "nfet": extract.NChannel, "ntype": extract.NChannel, "nchannel": extract.NChannel,
	"p": extract.PChannel, "pmos": extract.PChannel, "pfet": extract.PChannel, "ptype": extract.PChannel, "pchannel": extract.PChannel,
}

// valueOfSetting takes a temperature or a length with no unit only where its size leaves no doubt.
func (r *reading) valueOfSetting(h heading, text string) (float64, bool) {
	fallback, _ := parseUnit(h.unitText, h.role.dimension())
	value, hasUnit, ok := parseQuantity(text, h.role.dimension(), fallback)
	switch {
	case !ok || hasUnit && (value > 0 || h.role.isVoltage()):
		return h.signed(value), ok
	case hasUnit || len(h.key) == 1 && h.role == temperature && h.name != "T": // t is a time
		return 0, false
	case h.role == temperature:
		offset, ok := r.guessTemperatureUnit(value, value)
		return value + offset, ok
	case h.role.dimension() == metres:
		return value, r.guessLengthUnit(h.role, value)
	}
	return h.signed(value), true
}

// signed turns a value of VSB into one of VBS.
func (h heading) signed(value float64) float64 {
	if h.reversed && h.role == bulkV {
		return 0 - value
	}
	return value
}

func (r *reading) guessTemperatureUnit(lowest, highest float64) (offset float64, ok bool) {
	offset, ok = bareTemperatureOffset(lowest, highest)
	switch {
	case r.options.Temperature != 0:
	case !ok:
		r.doubt(codes.UnitUnknown, fmt.Sprintf("the file's temperature, %g, could be in °C or kelvin and is not used; give --temperature", lowest))
	case offset == 0:
		r.assume("the temperature has no unit, and is in kelvin")
	default:
		r.assume("the temperature has no unit, and is in °C")
	}
	return offset, ok
}

func (r *reading) guessLengthUnit(of role, value float64) bool {
	if isBareMetres(value) {
		r.assume(of.String() + " has no unit, and is in metres")
		return true
	}
	flag := map[role]string{length: "--length", width: "--width", oxide: "--tox"}[of]
	r.assume(fmt.Sprintf("%s = %g has no unit and is not used; give %s, or a unit in --columns", of, value, flag))
	return false
}

// readConditions reads those in a column's name, such as "Id (Vd=0.1V)".
func (r *reading) readConditions(text string, into *facts) {
	for condition := range strings.SplitSeq(text, ";") {
		name, value, _ := strings.Cut(condition, "=")
		if h := parseHeading(strings.TrimSpace(name)); h.role != noRole {
			if v, ok := r.valueOfSetting(h, value); ok {
				into.known[h.role] = fact{values: []float64{v}, relative: h.relative}
			}
		}
	}
}

var (
	sizeInName        = regexp.MustCompile(`(?i)(?:^|[^a-z0-9])w=?(\d+(?:[p.]\d+)?[un]\d*)m?[_ -]?l=?(\d+(?:[p.]\d+)?[un]\d*)m?(?:[^a-z0-9]|$)`)
	temperatureInName = regexp.MustCompile(`(?:^|[_~ =T])(77K|[1-4]\d\dK|-?\d\d\d?C)(?:[_~ .]|$)`)
)

// consultFileName takes the geometry and the temperature from the file's name, where nothing else gives them.
func (r *reading) consultFileName() {
	name, first := filepath.Base(r.place.File), &r.Curves[0]
	lacksSize := first.Width == 0 && first.Length == 0 && (r.options.Width == 0 || r.options.Length == 0)
	if lacksSize && strings.ContainsAny(name, "wW") {
		if match := sizeInName.FindStringSubmatch(name); match != nil {
			w, l := sizeFromName(match[1]), sizeFromName(match[2])
			r.assume("W " + quantity.Format(w, "m") + " and L " + quantity.Format(l, "m") + ", from the file's name")
			for i := range r.Curves {
				r.Curves[i].Width, r.Curves[i].Length = w, l
			}
		}
	}
	if first.Temperature == 0 && r.options.Temperature == 0 && strings.ContainsAny(name, "KC") {
		if match := temperatureInName.FindStringSubmatch(name); match != nil {
			if kelvin, _, _ := parseQuantity(match[1], kelvins, unit{}); kelvin > 0 && kelvin < 500 {
				r.assume("temperature " + quantity.Format(kelvin, "K") + ", from the file's name")
				for i := range r.Curves {
					r.Curves[i].Temperature = kelvin
				}
			}
		}
	}
}

// sizeFromName reads "0p15u", or "0u15" in which the prefix stands for the point.
func sizeFromName(text string) float64 {
	text = strings.ReplaceAll(strings.ToLower(text), "p", ".")
	if at := strings.IndexAny(text, "un"); at < len(text)-1 {
		text = text[:at] + "." + text[at+1:] + text[at:at+1]
	}
	value, _, _ := parseQuantity(text, metres, unit{})
	return value
}

// isRowOfSettings reports whether a table is only names over one row of values, which make no curve.
func (t *table) isRowOfSettings() bool {
	return t.rows == 1 && len(t.names) > 0 && len(t.firstRow) == len(t.names) && t.header.units == nil &&
		!slices.ContainsFunc(t.header.headings, func(h heading) bool { return h.role == drainI })
}

// takeRowOfSettings gives up the open table, and returns each of its columns as a line of "name, value".
func (s *scanner) takeRowOfSettings() (lines []textLine) {
	for i, name := range s.open.names {
		lines = append(lines, textLine{number: s.open.place.Line, cells: []string{name, s.open.firstRow[i]}})
	}
	s.open, s.tables = nil, s.tables[:len(s.tables)-1]
	return lines
}
