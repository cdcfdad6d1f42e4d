package datafile

import (
	"slices"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// mdm reads the settings of an IC-CAP file. Terminals go by their names, since the node letters are often wrong.
type mdm struct {
	inBlock bool
	varied  []role // each block must give these, in a column or as a variable
}

// isSetting must be given each line in turn.
func (m *mdm) isSetting(cells []string) bool {
	if first := cells[0]; first == "" || first[0] <= '9' {
		return !m.inBlock
	}
	switch strings.ToUpper(cells[0]) {
	case "BEGIN_DB":
		m.inBlock = true
	case "END_DB":
		m.inBlock = false
	case "ICCAP_VAR", "USER_VAR":
	default:
		return !m.inBlock
	}
	return true
}

func (m *mdm) readSettings(s *scanner, lines []textLine) error {
	section := ""
	for _, line := range lines {
		cells := line.cells
		switch keyword := strings.ToUpper(cells[0]); {
		case isComment(keyword):
		case keyword == "BEGIN_DB":
			section, s.open = keyword, nil
			for _, r := range m.varied {
				s.facts.known[r] = fact{stepped: true}
			}
		case len(cells) == 1: // a section's name, or a value that was left blank
			if strings.HasPrefix(keyword, "ICCAP_") || strings.HasPrefix(keyword, "END_") || strings.HasSuffix(keyword, "_INPUTS") {
				section = keyword
			}
		case (keyword == "ICCAP_VAR" || keyword == "USER_VAR") && len(cells) == 3:
			if !s.readMDMValue(cells[1], cells[2]) {
				return s.at(line.number).Errorf("%s is not a value of %s", quote(cells[2]), quote(cells[1]))
			}
		case section == "ICCAP_INPUTS":
			m.readInput(s, cells)
		case section == "ICCAP_VALUES":
			s.readMDMValue(cells[0], cells[1])
		}
	}
	return nil
}

// readInput reads "name V node node unit compliance CON value", and the like for the swept ones.
func (m *mdm) readInput(s *scanner, cells []string) {
	const limit, mode, value = 5, 6, 7
	h := parseHeading(cells[0])
	if len(cells) <= value || !h.role.isVoltage() || !strings.EqualFold(cells[1], "V") {
		return
	}
	if amps, _, ok := parseQuantity(cells[limit], amperes, unit{}); ok && h.role == drainV {
		s.facts.set(compliance, amps)
	}
	if strings.EqualFold(cells[mode], "CON") {
		s.readMDMValue(cells[0], cells[value])
	} else if !slices.Contains(m.varied, h.role) {
		m.varied = append(m.varied, h.role)
	}
}

// readMDMValue reports false for a voltage that cannot be read. Other values are often left blank.
func (s *scanner) readMDMValue(name, text string) bool {
	if strings.EqualFold(name, "TYPE") {
		s.facts.polarity = map[string]extract.Polarity{"1": extract.NChannel, "+1": extract.NChannel, "-1": extract.PChannel}[text]
		return true
	}
	h := parseHeading(name)
	if !h.role.isVoltage() && h.role != temperature && h.role.dimension() != metres {
		return true
	}
	value, _, ok := parseQuantity(text, h.role.dimension(), unit{celsius: h.role == temperature})
	if ok && (value > 0 || h.role.isVoltage()) {
		s.facts.known[h.role] = fact{values: []float64{h.signed(value)}, relative: h.relative}
	}
	return ok || !h.role.isVoltage()
}

func (r *reading) checkMDMEnd(text string) {
	const closing = 256
	if !strings.Contains(strings.ToUpper(text[max(0, len(text)-closing):]), "END_DB") {
		r.doubt(codes.FileDamaged, "the file ends before END_DB, so its last curve is cut short")
		r.dropLastRow()
	}
}
