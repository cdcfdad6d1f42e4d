package role

import (
	"encoding/csv"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/datafile/notation"
)

// MaxColumns is the most columns that a table may have.
const MaxColumns = 4096

// Columns say which column is which, where a file's own names do not.
type Columns []Choice

// Choice gives a role to the columns of one name, or from first to last.
type Choice struct {
	Meaning
	Name        string
	first, Last int // counted from 1; with no name either, the role is given to no column
	Every       int // if it is not zero, the role comes again after this many columns, to the end of the table
	UnitText    string
	Negated     bool
}

// ColumnRoles are the roles that [ParseColumns] knows.
var ColumnRoles = []string{
	"vg", "vd", "vs", "vb", "gate2", "id", "ig", "gds", "c", "f", "l", "w", "t", "status", "device",
}

// ParseColumns reads the text of the columns option: either the roles in the order of the file, as in "vg,_,id:mA",
// or a column for each role, by name or position, as in "vg=V1,id=2-5:mA". A last "etc" repeats the roles in order.
func ParseColumns(text string) (Columns, error) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.TrimLeadingSpace = true
	reader.LazyQuotes = true
	items, err := reader.Read()
	if err != nil {
		return nil, badinput.Errorf("%s: %v", columnsName, err)
	}
	var columns Columns
	byRole := strings.Contains(text, "=")
	for i, item := range items {
		item = strings.TrimSpace(item)
		if item == "" || !byRole && (item == "_" || item == "-" || strings.EqualFold(item, "skip")) {
			continue
		}
		if !byRole && i > 0 && i == len(items)-1 && strings.EqualFold(item, "etc") {
			for k := range columns {
				columns[k].Every = i
			}
			break
		}
		if byRole && !strings.Contains(item, "=") {
			return nil, badinput.Errorf("%s: %q names no column", columnsName, item).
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

const columnsName option.Name = "columns"

func parseChoice(item string, position int) (Choice, error) {
	c := Choice{first: position, Last: position}
	unitText := ""
	at := strings.LastIndexByte(item, ':')
	if at >= 0 && (notation.IsUnit(item[at+1:]) || !strings.Contains(item, "=")) {
		unitText = item[at+1:]
		item = item[:at]
	}
	roleName, target, hasTarget := strings.Cut(item, "=")
	h := ParseHeading(strings.TrimSpace(roleName))
	if strings.EqualFold(h.Name, "gate2") {
		h = Heading{Meaning: Meaning{Role: SecondGateV}}
	}
	if h.Role == None || h.Role > Repeat || h.UnknownUnit != "" {
		return c, badinput.Errorf("%s: %q is not a role", columnsName, roleName).
			WithFix("%s", badinput.Suggest(roleName, ColumnRoles))
	}
	c.Meaning = h.Meaning
	c.Negated = h.Negated
	c.UnitText = h.UnitText
	c.Rank = 0
	if unitText != "" {
		c.UnitText = unitText
	}
	if _, ok := notation.ParseUnit(c.UnitText, c.Role.Dimension()); !ok {
		return c, badinput.Errorf("%s: %q is not a unit of %s", columnsName, c.UnitText, c.Role)
	}
	if hasTarget {
		return c, c.setTarget(strings.TrimSpace(target))
	}
	return c, nil
}

func (c *Choice) setTarget(target string) error {
	c.first, c.Last = 0, 0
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
		c.Name = target
	case first < 1 || last < first || last > MaxColumns:
		return badinput.Errorf("%s: %q is not a column", columnsName, target).
			WithFix("give a name, a position counted from 1, or a range such as 2-5")
	default:
		c.first, c.Last = first, last
	}
	return nil
}

// Matches reports whether the choice means the column at this position, counted from 0, with this name.
func (c Choice) Matches(position int, name string) bool {
	if c.Every > 0 {
		return position%c.Every == c.first-1
	}
	if c.Name == "" {
		return position+1 >= c.first && position+1 <= c.Last
	}
	name = strings.TrimLeft(name, "#%! ")
	bare, _ := CutBrackets(name)
	return strings.EqualFold(name, c.Name) || strings.EqualFold(bare, c.Name)
}

// CutBrackets divides "Current (mA)" into the name and what is in the brackets.
func CutBrackets(name string) (bare, inside string) {
	name = notation.Normalize(name)
	if at := strings.LastIndexAny(name, "(["); at > 0 {
		return strings.TrimSpace(name[:at]), notation.BareUnit(name[at:])
	}
	return name, ""
}

// Gives reports whether any choice is for the role.
func (cs Columns) Gives(r Role) bool {
	for _, c := range cs {
		if c.Role == r {
			return true
		}
	}
	return false
}

// NamedIn reports whether a row holds a name that one of the choices asks for.
func (cs Columns) NamedIn(cells []string) bool {
	for _, c := range cs {
		for i, cell := range cells {
			if c.Name != "" && c.Matches(i, cell) {
				return true
			}
		}
	}
	return false
}
