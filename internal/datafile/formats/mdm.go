package formats

import (
	"maps"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/table"
)

func isMDM(src *source) bool {
	return strings.Contains(src.opening, "begin_header") || strings.Contains(src.opening, "begin_db")
}

func readMDM(src *source) error {
	m := new(mdm)
	s := src.newScanner()
	s.Dialect = table.Dialect{Separator: ' '}
	s.Settings = m.readSettings
	s.IsSetting = m.isSetting
	if err := s.Scan(src.text); err != nil {
		return err
	}
	const closing = 256 // bytes
	if !strings.Contains(strings.ToUpper(src.text[max(0, len(src.text)-closing):]), "END_DB") {
		src.Warn(codes.FileDamaged, "the file ends before END_DB, so its last curve is cut short")
		src.DropLastRow()
	}
	return nil
}

// mdm reads the settings of an IC-CAP file. Terminals go by their names, since the node letters are often wrong.
type mdm struct {
	inBlock    bool
	varied     []role.Role // each block must give these, in a column or as a variable
	sweptInput []string    // the cells of the first voltage that is swept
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

func (m *mdm) readSettings(s *table.Scanner, lines []table.Line) error {
	section := ""
	for _, line := range lines {
		cells := line.Cells
		switch keyword := strings.ToUpper(cells[0]); {
		case table.IsComment(keyword):
		case keyword == "BEGIN_DB":
			section = keyword
			s.EndTable()
			for _, r := range m.varied {
				s.Facts.Known[r] = table.Fact{Stepped: true}
			}
		case len(cells) == 1: // a section's name, or a value that was left blank
			if strings.HasPrefix(keyword, "ICCAP_") || strings.HasPrefix(keyword, "END_") ||
				strings.HasSuffix(keyword, "_INPUTS") {
				section = keyword
			}
		case (keyword == "ICCAP_VAR" || keyword == "USER_VAR") && len(cells) == 3:
			if !readMDMValue(s, cells[1], cells[2]) {
				return reading.Refuse(codes.UnreadableCells, s.At(line.Number), "%s is not a value of %s",
					reading.Quote(cells[2]), reading.Quote(cells[1]))
			}
		case section == "ICCAP_INPUTS":
			m.readInput(s, cells)
		case section == "ICCAP_OUTPUTS":
			m.readOutput(s, cells)
		case section == "ICCAP_VALUES":
			readMDMValue(s, cells[0], cells[1])
		}
	}
	return nil
}

// readInput reads "name V node node unit compliance CON value", and the like for the swept ones.
func (m *mdm) readInput(s *table.Scanner, cells []string) {
	const limit, mode, value = 5, 6, 7
	h := role.ParseHeading(cells[0])
	if len(cells) > value && strings.EqualFold(cells[1], "V") && !strings.EqualFold(cells[mode], "CON") &&
		m.sweptInput == nil {
		m.sweptInput = cells
	}
	if len(cells) <= value || !h.Role.IsVoltage() || !strings.EqualFold(cells[1], "V") {
		return
	}
	if amps, ok := notation.ParseSI(cells[limit], notation.Amperes); ok && h.Role == role.DrainV {
		s.Facts.Set(role.Compliance, amps)
	}
	if strings.EqualFold(cells[mode], "CON") {
		readMDMValue(s, cells[0], cells[value])
	} else if !slices.Contains(m.varied, h.Role) {
		m.varied = append(m.varied, h.Role)
	}
}

// readOutput reads "name C high low ...", which is a capacitance whatever it is called.
// Here the nodes do count: they tell a gate's capacitance from a junction's, and which side was biased.
func (m *mdm) readOutput(s *table.Scanner, cells []string) {
	const high, low = 2, 3
	if len(cells) <= low || !strings.EqualFold(cells[1], "C") || m.sweptInput == nil {
		return
	}
	nodes := strings.ToUpper(cells[high] + " " + cells[low])
	// IC-CAP's set-up for any two-terminal capacitor has the nodes B and C.
	if !slices.Contains(strings.Fields(nodes), "G") && nodes != "B C" {
		return
	}
	aliases := map[string]role.Role{cells[0]: role.Capacitance}
	maps.Copy(aliases, s.Facts.Aliases)
	if input := m.sweptInput; !role.ParseHeading(input[0]).Role.IsVoltage() {
		aliases[input[0]] = role.GateV
	}
	s.Facts.Aliases = aliases
	s.Facts.GateIsLow = strings.EqualFold(m.sweptInput[low], "G")
}

var mdmPolarities = map[string]extract.Polarity{"1": extract.NChannel, "+1": extract.NChannel, "-1": extract.PChannel}

// readMDMValue reports false for a voltage that cannot be read. Other values are often left blank.
func readMDMValue(s *table.Scanner, name, text string) bool {
	if strings.EqualFold(name, "TYPE") {
		s.Facts.Polarity = mdmPolarities[text]
		return true
	}
	if strings.EqualFold(name, "MAIN.M") {
		s.Facts.Multiplier, _ = notation.ParseSI(text, notation.Metres) // a plain number, perhaps with a prefix
		return true
	}
	h := role.ParseHeading(name)
	if !h.Role.IsVoltage() && h.Role != role.Temperature && h.Role != role.Frequency &&
		h.Role.Dimension() != notation.Metres {
		return true
	}
	text = strings.TrimSpace(text)
	if n, _ := notation.ParseNumber(text, 0); n.Unit == "m" && h.Role.Dimension() == notation.Metres {
		text += "m" // as in SPICE, a lone m is a prefix
	}
	value, _, ok := notation.ParseQuantity(text, h.Role.Dimension(), notation.Unit{Celsius: h.Role == role.Temperature})
	if ok && (value > 0 || h.Role.IsVoltage()) {
		s.Facts.Known[h.Role] = table.Fact{Values: []float64{h.Signed(value)}, Relative: h.Relative}
		s.Facts.KeepSide(h)
	}
	return ok || !h.Role.IsVoltage()
}
