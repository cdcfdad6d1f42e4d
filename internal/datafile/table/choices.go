package table

import (
	"regexp"

	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
)

// applyChoices takes the columns that the user named.
func (t *Table) applyChoices(headings []role.Heading, units []string, byRole *[role.Count][]*Column) error {
	for _, c := range t.Options.Columns {
		found := c.Name == "" && c.Last <= max(t.width, len(headings))
		for i := range max(t.width, len(headings)) {
			var own role.Heading
			if i < len(headings) {
				own = headings[i]
				_, inside := role.CutBrackets(own.Name)
				if units != nil && notation.IsUnit(units[i]) {
					inside = units[i]
				}
				if own.UnitText == "" && notation.IsUnit(inside) {
					own.UnitText = inside
				}
			}
			if c.Matches(i, own.Name) {
				found = found || c.Name != ""
				byRole[c.Role] = append(byRole[c.Role], t.chosenColumn(c, own, i))
			}
		}
		switch {
		case found:
		case c.Name == "":
			return t.Refuse(codes.OptionAgainstFile, "%s asks for column %d, but the table has %d",
				reading.ColumnsOption, c.Last, t.width)
		default:
			return t.Refuse(codes.OptionAgainstFile, "%s asks for a column named %q", reading.ColumnsOption, c.Name).
				WithFix("%s", t.ListColumns())
		}
	}
	return nil
}

var transformedPattern = regexp.MustCompile(`(?i)(?:^|[^a-z])(?:log|ln\b|sqrt)|√|.[*^]\s*[(\d]`)

// chosenColumn makes a column as the user chose it, and warns where its own name says something else.
func (t *Table) chosenColumn(c role.Choice, own role.Heading, index int) *Column {
	col := &Column{index: index, chosen: true, Heading: role.Heading{
		Meaning: c.Meaning, Name: own.Name, UnitText: c.UnitText, Negated: c.Negated, Conditions: own.Conditions,
	}}
	if own.Role.IsElectrical() && own.Role != c.Role {
		t.warnIfUsed("%s takes %s as %s, against its name", reading.ColumnsOption, col.Label(), c.Role)
	}
	if c.UnitText == "" && transformedPattern.MatchString(own.Name) && own.UnitText == "" {
		t.warnIfUsed("%s takes %s as %s itself, but its name says that it is scaled or transformed",
			reading.ColumnsOption, col.Label(), c.Role)
	}
	if own.Role == c.Role {
		col.PerWidth = own.PerWidth
		col.PerArea = own.PerArea
		col.Side = own.Side
		col.Tied = own.Tied
		col.Magnitude = own.Magnitude
		col.Negated = c.Negated != own.Negated
	}
	given, _ := notation.ParseUnit(c.UnitText, c.Role.Dimension())
	stated, _ := notation.ParseUnit(own.UnitText, c.Role.Dimension())
	switch {
	case c.UnitText == "":
		col.UnitText = own.UnitText
	case own.UnitText != "" && given != stated:
		t.warnIfUsed("%s takes %s in %s, but the file says %s",
			reading.ColumnsOption, col.Label(), c.UnitText, own.UnitText)
	}
	return col
}
