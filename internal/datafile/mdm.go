package datafile

import (
	"strings"

	"github.com/vtstation/vtstation/extract"
)

// isMDMSetting returns a test, to be given each line in turn, for those outside the blocks of an IC-CAP file.
func isMDMSetting() func(cells []string) bool {
	inBlock := false
	return func(cells []string) bool {
		if first := cells[0]; first != "" && first[0] > '9' {
			inBlock = strings.EqualFold(first, "BEGIN_DB") || inBlock && !strings.EqualFold(first, "END_DB")
			return !inBlock || !isMarker(first)
		}
		return !inBlock
	}
}

// readMDMSettings reads an IC-CAP file's header, and the biases of each block.
// Terminals go by their names, since the node letters are often wrong.
func readMDMSettings(s *scanner, lines []textLine) error {
	section := ""
	for _, line := range lines {
		cells := line.cells
		switch keyword := strings.ToUpper(cells[0]); {
		case isComment(keyword):
		case len(cells) == 1:
			section = keyword
		case (keyword == "ICCAP_VAR" || keyword == "USER_VAR") && len(cells) == 3:
			if !s.readMDMValue(cells[1], cells[2]) {
				return s.at(line.number).Errorf("%s is not a value of %s", quote(cells[2]), quote(cells[1]))
			}
		case section == "ICCAP_INPUTS":
			s.readMDMInput(cells)
		case section == "ICCAP_VALUES":
			s.readMDMValue(cells[0], cells[1])
		}
	}
	return nil
}

// readMDMInput reads "name V node node unit compliance CON value", and the like for the swept ones.
func (s *scanner) readMDMInput(cells []string) {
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
	if ok {
		s.facts.known[h.role] = fact{values: []float64{value}, relative: h.relative}
	}
	return ok || !h.role.isVoltage()
}

func (r *reading) checkMDMEnd(text string) {
	const closing = 256
	if !strings.Contains(strings.ToUpper(text[max(0, len(text)-closing):]), "END_DB") {
		r.doubt("the file ends before END_DB, so its last curve is cut short")
		r.dropLastRow()
	}
}

// dropLastRow leaves out a row that may have lost the end of a number.
func (r *reading) dropLastRow() {
	if len(r.tables) == 0 {
		return
	}
	if t := r.tables[len(r.tables)-1]; t.rows > 0 && t.err == nil {
		t.rows--
		for _, c := range t.columns {
			c.values = c.values[:t.rows]
			if n := len(c.doubtful); n > 0 && c.doubtful[n-1].row == t.rows {
				c.doubtful = c.doubtful[:n-1]
			}
		}
	}
}
