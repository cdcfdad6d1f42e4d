package formats

import (
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/table"
)

// sweepLine is a line such as "VDS= -20 to 0 in 5 step" above the data that a 4155 or 4156 saves.
// The first is of the swept variable. The second is of the stepped one, which often has no column.
type sweepLine struct {
	role.Heading
	start, stop, increment float64
	linear                 bool
}

func parse4155Sweep(cells []string) (sweepLine, bool) {
	const mostCells = 12
	if len(cells) > mostCells || !strings.HasSuffix(strings.ToLower(cells[len(cells)-1]), "step") {
		return sweepLine{}, false
	}
	name, rest, _ := strings.Cut(strings.Join(cells, " "), "=")
	words := table.SplitBlanks(rest, nil)
	if len(words) != 6 || !strings.EqualFold(words[1], "to") || !strings.EqualFold(words[3], "in") {
		return sweepLine{}, false
	}
	start, startOK := notation.ParseSI(words[0], notation.Volts)
	stop, stopOK := notation.ParseSI(words[2], notation.Volts)
	step, stepOK := notation.ParseSI(words[4], notation.Volts)
	return sweepLine{role.ParseHeading(strings.TrimSpace(name)), start, stop, step, startOK && stopOK && stepOK}, true
}

func (l sweepLine) step(f *table.Facts) {
	if l.linear && l.Role.IsVoltage() {
		f.SetRange(l.Role, l.start, l.stop, l.increment)
	}
}

func is4155(src *source) bool {
	if !strings.Contains(src.opening, " step") && !strings.Contains(src.opening, `"step"`) {
		return false
	}
	const within = 4 // lines
	lines := strings.SplitN(src.opening, "\n", within+1)
	return slices.ContainsFunc(lines[:min(within, len(lines))], func(line string) bool {
		cells := table.TrimCells(src.dialect.Split(line, nil))
		if len(cells) == 0 {
			return false
		}
		_, ok := parse4155Sweep(cells)
		return ok
	})
}
