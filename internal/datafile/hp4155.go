package datafile

import (
	"slices"
	"strings"
)

// sweepLine is a line such as "VDS= -20 to 0 in 5 step" above the data that a 4155 or 4156 saves.
// The first is of the swept variable. The second is of the stepped one, which often has no column.
type sweepLine struct {
	heading
	start, stop, increment float64
	linear                 bool
}

func parse4155Sweep(cells []string) (sweepLine, bool) {
	if len(cells) > 12 || !strings.HasSuffix(strings.ToLower(cells[len(cells)-1]), "step") {
		return sweepLine{}, false
	}
	name, rest, _ := strings.Cut(strings.Join(cells, " "), "=")
	words := splitBlanks(rest, nil)
	if len(words) != 6 || !strings.EqualFold(words[1], "to") || !strings.EqualFold(words[3], "in") {
		return sweepLine{}, false
	}
	start, _, startOK := parseQuantity(words[0], volts, unit{})
	stop, _, stopOK := parseQuantity(words[2], volts, unit{})
	step, _, stepOK := parseQuantity(words[4], volts, unit{})
	return sweepLine{parseHeading(strings.TrimSpace(name)), start, stop, step, startOK && stopOK && stepOK}, true
}

func (l sweepLine) step(f *facts) {
	if l.linear && l.role.isVoltage() {
		f.setRange(l.role, l.start, l.stop, l.increment)
	}
}

func has4155Sweep(d dialect, opening string) bool {
	const within = 4
	lines := strings.SplitN(opening, "\n", within+1)
	return slices.ContainsFunc(lines[:min(within, len(lines))], func(line string) bool {
		cells := trimCells(d.split(line, nil))
		if len(cells) == 0 {
			return false
		}
		_, ok := parse4155Sweep(cells)
		return ok
	})
}
