package table

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
)

// This file finds the conditions that tell a wide table's columns apart.

// labelPattern divides "Id_Vd0p05", "Id (Vd 0.1V)", "Id@50mV" or "Id (85C)" into name, symbol, number and unit.
var labelPattern = regexp.MustCompile(
	`^(.*?[^_ (\[@,])[_ (\[@,]+((?i:v[dgb]s?))?[_ ]?([-+]?\d+(?:[.p]\d+)?) ?((?i:m ?v|v)|°?C|K)?[)\]]?$`)

// label is a condition at the end of a current's name, written with no equals sign.
type label struct {
	name, symbol, number, unit string
}

func parseLabel(h role.Heading) (label, bool) {
	if h.Conditions != "" || len(h.Name) > role.LongestName || !strings.ContainsAny(h.Name, "0123456789") {
		return label{}, false
	}
	match := labelPattern.FindStringSubmatch(notation.Normalize(h.Name))
	if match == nil || match[2] == "" && match[4] == "" {
		return label{}, false
	}
	name := match[1]
	if strings.Count(name, "(") > strings.Count(name, ")") {
		name += ")"
	}
	r := role.ParseHeading(name).Role
	l := label{name, match[2], strings.Replace(match[3], "p", ".", 1), strings.ReplaceAll(match[4], " ", "")}
	return l, r == role.DrainI || r == role.GateI
}

// readLabels gives the currents the conditions that their names end in.
func (t *Table) readLabels(headings []role.Heading) {
	// "Id_Vd1" and "Id_Vd2" may only be numbered.
	if !slices.ContainsFunc(headings, func(h role.Heading) bool {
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
		if _, isTemperature := notation.ParseTemperatureUnit(strings.ToLower(l.unit)); isTemperature {
			l.symbol = "T"
		} else if l.symbol == "" {
			l.symbol = t.missingBias(headings)
			if l.symbol == "" {
				continue
			}
			t.assumeIfUsed("the voltage in each current's name is %s; if it is VBS, list them in %s",
				l.symbol, reading.VBSOption)
		}
		headings[i] = role.ParseHeading(l.name)
		headings[i].Name = h.Name
		headings[i].Conditions = l.symbol + "=" + l.number + l.unit
	}
}

// missingBias names the one of VGS and VDS that nothing else gives, if there is just one.
func (t *Table) missingBias(headings []role.Heading) string {
	has := func(r role.Role) bool {
		return len(t.facts.Known[r].Values) > 0 || t.Options.Columns.Gives(r) ||
			slices.ContainsFunc(headings, func(h role.Heading) bool { return h.Role == r })
	}
	switch {
	case len(t.Options.VBS) > 1 || has(role.GateV) == has(role.DrainV):
		return ""
	case has(role.GateV):
		return "VDS"
	}
	return "VGS"
}

// readBiasRow finds a row such as "Vd, 0.05, 0.1, 1" next to the names, with a number for each current and no others.
func (h *header) readBiasRow(lines []Line) {
	for at := max(0, h.at-1); at < len(lines); at++ {
		cells := lines[at].Cells
		if at == h.at || lines[at].Setting || len(cells) < reading.MinPoints || len(cells) != len(h.headings) {
			continue
		}
		bias := role.ParseHeading(cells[0])
		fits := bias.Role.IsVoltage() && bias.Role != h.headings[0].Role
		for i := 1; i < len(cells) && fits; i++ {
			fits = h.headings[i].Role == role.DrainI && h.headings[i].Conditions == "" && notation.IsNumber(cells[i])
		}
		if !fits {
			continue
		}
		for i := 1; i < len(cells); i++ {
			h.headings[i].Conditions = bias.Key + "=" + withUnit(cells[i], bias.UnitText)
		}
		lines[at].Setting = true
	}
}

func withUnit(cell, unitText string) string {
	if n, _ := notation.ParseNumber(cell, 0); n.Unit == "" {
		return cell + unitText
	}
	return cell
}

// findMatrixHeader takes a line such as "Vg, 0.05, 0.1, 1", directly above the data,
// to mean that there is a current at each drain voltage.
func (s *Scanner) findMatrixHeader(lines []Line, row []string) (header, bool) {
	at := len(lines) - 1
	if at < 0 || lines[at].Setting || len(s.Options.Columns) > 0 {
		return header{}, false
	}
	if len(row) < reading.MinPoints || len(lines[at].Cells) != len(row) {
		return header{}, false
	}
	cells := lines[at].Cells
	corner, _, _ := strings.Cut(cells[0], `\`)
	gate := role.ParseHeading(corner)
	if gate.Role != role.GateV {
		return header{}, false
	}
	h := header{at: at, headings: []role.Heading{gate}}
	var sizes []float64
	for _, cell := range cells[1:] {
		value, ok := notation.ParseSI(cell, notation.Volts)
		if !ok {
			return header{}, false
		}
		current := role.ParseHeading("id")
		current.Name = cell
		current.Conditions = "vds=" + strconv.FormatFloat(value, 'g', -1, 64)
		h.headings = append(h.headings, current)
		sizes = append(sizes, max(value, -value))
	}
	// "Vg, 0, 1.2, 0.01" is rather the start, the stop and the step.
	start, _ := notation.ParseSI(row[0], notation.Volts)
	if !slices.IsSorted(sizes) || math.Abs(start) == sizes[0] {
		return header{}, false
	}
	s.Warn(codes.ColumnsGuessed,
		"the numbers beside %s are taken for the VDS of a current in each column; %s says otherwise",
		reading.Quote(cells[0]), reading.ColumnsOption)
	return h, true
}
