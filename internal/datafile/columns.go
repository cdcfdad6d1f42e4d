package datafile

import (
	"encoding/csv"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

// Columns say which column is which, where a file's own names do not.
type Columns []choice

// choice gives a role to the columns of one name, or from first to last.
type choice struct {
	meaning
	name        string
	first, last int // counted from 1; with no name either, the role is given to no column
	unitText    string
	negated     bool
}

// ColumnRoles are the roles that [ParseColumns] knows.
var ColumnRoles = []string{"vg", "vd", "vs", "vb", "id", "ig", "gds", "l", "w", "t", "status", "device"}

// ParseColumns reads the text of --columns: either the roles in the order of the file, as in "vg,_,id:mA",
// or a column for each role, by name or position, as in "vg=V1,id=2-5:mA".
func ParseColumns(text string) (Columns, error) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.TrimLeadingSpace, reader.LazyQuotes = true, true
	items, err := reader.Read()
	if err != nil {
		return nil, badinput.Errorf("--columns: %v", err)
	}
	var columns Columns
	byRole := strings.Contains(text, "=")
	for i, item := range items {
		item = strings.TrimSpace(item)
		if item == "" || !byRole && (item == "_" || item == "-" || strings.EqualFold(item, "skip")) {
			continue
		}
		if byRole && !strings.Contains(item, "=") {
			return nil, badinput.Errorf("--columns: %q names no column", item).
				WithFix("write ROLE=COLUMN for each, as in vg=1,id=2, or only the roles in order, as in vg,id")
		}
		c, err := parseChoice(item, i+1)
		if err != nil {
			return nil, err
		}
		columns = append(columns, c)
	}
	return columns, nil
}

func parseChoice(item string, position int) (choice, error) {
	c := choice{first: position, last: position}
	unitText := ""
	if at := strings.LastIndexByte(item, ':'); at >= 0 && (isUnit(item[at+1:]) || !strings.Contains(item, "=")) {
		item, unitText = item[:at], item[at+1:]
	}
	roleName, target, hasTarget := strings.Cut(item, "=")
	h := parseHeading(strings.TrimSpace(roleName))
	if h.role == noRole || h.role > repeat || h.strange != "" {
		return c, badinput.Errorf("--columns: %q is not a role", roleName).
			WithFix("%s", badinput.Suggest(roleName, ColumnRoles))
	}
	c.meaning, c.negated, c.unitText = h.meaning, h.negated, h.unitText
	c.rank = 0
	if unitText != "" {
		c.unitText = unitText
	}
	if _, ok := parseUnit(c.unitText, c.role.dimension()); !ok {
		return c, badinput.Errorf("--columns: %q is not a unit of %s", c.unitText, c.role)
	}
	if hasTarget {
		return c, c.setTarget(strings.TrimSpace(target))
	}
	return c, nil
}

func (c *choice) setTarget(target string) error {
	c.first, c.last = 0, 0
	if strings.EqualFold(target, "none") {
		return nil
	}
	from, to, isRange := strings.Cut(target, "-")
	if !isRange {
		to = from
	}
	first, firstErr := strconv.Atoi(from)
	last, lastErr := strconv.Atoi(to)
	switch {
	case target != "" && (firstErr != nil || lastErr != nil):
		c.name = target
	case first < 1 || last < first || last > maxColumns:
		return badinput.Errorf("--columns: %q is not a column", target).
			WithFix("give a name, a position counted from 1, or a range such as 2-5")
	default:
		c.first, c.last = first, last
	}
	return nil
}

// matches reports whether the choice means the column at this position, counted from 0, with this name.
func (c choice) matches(position int, name string) bool {
	if c.name == "" {
		return position+1 >= c.first && position+1 <= c.last
	}
	name = strings.TrimLeft(name, "#%! ")
	bare, _ := cutBrackets(name)
	return strings.EqualFold(name, c.name) || strings.EqualFold(bare, c.name)
}

// cutBrackets divides "Current (mA)" into the name and what is in the brackets.
func cutBrackets(name string) (bare, inside string) {
	name = fold(name)
	if at := strings.LastIndexAny(name, "(["); at > 0 {
		return strings.TrimSpace(name[:at]), bareUnit(name[at:])
	}
	return name, ""
}

func (cs Columns) gives(r role) bool {
	for _, c := range cs {
		if c.role == r {
			return true
		}
	}
	return false
}

// namedIn reports whether a row holds a name that one of the choices asks for.
func (cs Columns) namedIn(cells []string) bool {
	for _, c := range cs {
		for i, cell := range cells {
			if c.name != "" && c.matches(i, cell) {
				return true
			}
		}
	}
	return false
}
