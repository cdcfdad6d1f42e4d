package datafile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/internal/base/codes"
)

// This file finds the conditions that tell a wide table's columns apart.

var (
	conditionPattern = regexp.MustCompile(`(?i)(?:\|?v_?\{?(?:drain|gate|sub|bulk|body|[dgbs][sdb]?)\}?\|?|temp|[lwt])` +
		`\s*=\s*[-+]?[\d.]+(?:,\d+)?(?:e[-+]?\d+)?\s*[a-zμ°]{0,2}`)
	// "Id_Vd0p05", "Id (Vd 0.1V)", "Id@50mV" or "Id (85C)": the name, the symbol, the number and its unit.
	labelPattern = regexp.MustCompile(`^(.*?[^_ (\[@,])[_ (\[@,]+((?i:v[dgb]s?))?[_ ]?([-+]?\d+(?:[.p]\d+)?) ?((?i:m ?v|v)|°?C|K)?[)\]]?$`)
)

// conditionsIn returns those such as "Vd=0.1V" in a name.
func conditionsIn(name string) string {
	return strings.Join(conditionPattern.FindAllString(name, -1), "; ")
}

// label is a condition at the end of a current's name, written with no equals sign.
type label struct {
	name, symbol, number, unit string
}

func parseLabel(h heading) (label, bool) {
	if h.conditions != "" || len(h.name) > longestName || !strings.ContainsAny(h.name, "0123456789") {
		return label{}, false
	}
	match := labelPattern.FindStringSubmatch(fold(h.name))
	if match == nil || match[2] == "" && match[4] == "" {
		return label{}, false
	}
	name := match[1]
	if strings.Count(name, "(") > strings.Count(name, ")") {
		name += ")"
	}
	r := parseHeading(name).role
	return label{name, match[2], strings.Replace(match[3], "p", ".", 1), strings.ReplaceAll(match[4], " ", "")}, r == drainI || r == gateI
}

// readLabels gives the currents the conditions that their names end in.
func (t *table) readLabels(headings []heading) {
	// "Id_Vd1" and "Id_Vd2" may only be numbered.
	if !slices.ContainsFunc(headings, func(h heading) bool {
		l, ok := parseLabel(h)
		return ok && (l.unit != "" || strings.ContainsAny(l.number, ".-"))
	}) {
		return
	}
	for i, h := range headings {
		l, ok := parseLabel(h)
		if !ok {
			continue
		}
		if _, isTemperature := parseTemperatureUnit(strings.ToLower(l.unit)); isTemperature {
			l.symbol = "T"
		} else if l.symbol == "" {
			if l.symbol = t.missingBias(headings); l.symbol == "" {
				continue
			}
			t.assumptions = append(t.assumptions, "the voltage in each current's name is "+l.symbol+"; if it is VBS, list them in --vbs")
		}
		headings[i] = parseHeading(l.name)
		headings[i].name, headings[i].conditions = h.name, l.symbol+"="+l.number+l.unit
	}
}

// missingBias names the one of VGS and VDS that nothing else gives, if there is just one.
func (t *table) missingBias(headings []heading) string {
	has := func(r role) bool {
		return len(t.facts.known[r].values) > 0 || t.options.Columns.gives(r) || slices.ContainsFunc(headings, func(h heading) bool { return h.role == r })
	}
	switch {
	case len(t.options.VBS) > 1 || has(gateV) == has(drainV):
		return ""
	case has(gateV):
		return "VDS"
	}
	return "VGS"
}

// readBiasRow finds a row such as "Vd, 0.05, 0.1, 1" next to the names, with a number for each current and no others.
func (h *header) readBiasRow(lines []textLine) {
	for at := max(0, h.at-1); at < len(lines); at++ {
		cells := lines[at].cells
		if at == h.at || lines[at].setting || len(cells) < minPoints || len(cells) != len(h.headings) {
			continue
		}
		bias := parseHeading(cells[0])
		fits := bias.role.isVoltage() && bias.role != h.headings[0].role
		for i := 1; i < len(cells) && fits; i++ {
			fits = h.headings[i].role == drainI && h.headings[i].conditions == "" && isNumber(cells[i])
		}
		if !fits {
			continue
		}
		for i := 1; i < len(cells); i++ {
			h.headings[i].conditions = bias.key + "=" + withUnit(cells[i], bias.unitText)
		}
		lines[at].setting = true
	}
}

func withUnit(cell, unitText string) string {
	if n, _ := parseNumber(cell, 0); n.unit == "" {
		return cell + unitText
	}
	return cell
}

// findMatrixHeader takes a line such as "Vg, 0.05, 0.1, 1", directly above the data, for a current at each drain voltage.
func (s *scanner) findMatrixHeader(lines []textLine, row []string) (header, bool) {
	at := len(lines) - 1
	if at < 0 || lines[at].setting || len(s.options.Columns) > 0 || len(row) < minPoints || len(lines[at].cells) != len(row) {
		return header{}, false
	}
	cells := lines[at].cells
	corner, _, _ := strings.Cut(cells[0], `\`)
	gate := parseHeading(corner)
	if gate.role != gateV {
		return header{}, false
	}
	h := header{at: at, headings: []heading{gate}}
	var sizes []float64
	for _, cell := range cells[1:] {
		value, _, ok := parseQuantity(cell, volts, unit{})
		if !ok {
			return header{}, false
		}
		current := parseHeading("id")
		current.name, current.conditions = cell, "vds="+strconv.FormatFloat(value, 'g', -1, 64)
		h.headings, sizes = append(h.headings, current), append(sizes, max(value, -value))
	}
	// "Vg, 0, 1.2, 0.01" is rather the start, the stop and the step.
	if start, _, _ := parseQuantity(row[0], volts, unit{}); !slices.IsSorted(sizes) || max(start, -start) == sizes[0] {
		return header{}, false
	}
	s.doubt(codes.ColumnsGuessed, "the numbers beside "+quote(cells[0])+" are taken for the VDS of a current in each column; --columns says otherwise")
	return h, true
}
