package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
)

// Group is the columns of one curve, or of one run of curves. A wide table has several side by side.
type Group [role.Count]*Column

// layOut gives the table's columns their roles and units. A header with no headings is a table with no names.
func (t *Table) layOut(row []string) error {
	h := t.header
	t.readLabels(h.headings)
	units := h.alignedUnits()
	var byRole [role.Count][]*Column
	if err := t.applyChoices(h.headings, units, &byRole); err != nil {
		return err
	}
	choices := t.Options.Columns
	for i, heading := range h.headings {
		chosen := slices.ContainsFunc(choices, func(c role.Choice) bool { return c.Matches(i, heading.Name) })
		if heading.Role == role.None || heading.Role > role.Repeat || chosen || choices.Gives(heading.Role) {
			continue
		}
		if units != nil && heading.UnitText == "" && units[i] != "-" {
			heading.UnitText = units[i]
		}
		byRole[heading.Role] = append(byRole[heading.Role], &Column{Heading: heading, index: i})
	}
	if len(choices) == 0 && t.width == 2 && areGeneric(h.headings) {
		t.takeTwoColumns(h, units, &byRole)
	}
	dropIdentifier(h, row, &byRole)
	t.takeCapacitance(h, units, &byRole)
	t.standInForDrain(&byRole)
	t.takeOnlyCurrent(h, units, &byRole)
	splitGates(&byRole)
	if err := t.checkRoles(&byRole); err != nil {
		return err
	}
	err := t.formGroups(&byRole)
	t.findUnitCells(row)
	return err
}

// dropIdentifier knows the first column "ID" that numbers or names the rows, beside another that can be the current.
func dropIdentifier(h header, row []string, byRole *[role.Count][]*Column) {
	currents := byRole[role.DrainI]
	if len(currents) == 0 {
		return
	}
	if c := currents[0]; c.index > 0 || c.chosen || c.UnitText != "" || !strings.EqualFold(c.Name, "id") {
		return
	}
	isWhole := !strings.ContainsFunc(row[0], func(c rune) bool { return c < '0' || c > '9' })
	isReading := notation.IsMarker(row[0]) || notation.IsNumber(row[0]) && !isWhole
	isOther := func(h role.Heading) bool { return h.Role == role.DrainI && h.Key != "id" || h.IsPlainCurrent() }
	if !isReading && slices.ContainsFunc(h.headings, isOther) {
		byRole[role.DrainI] = currents[1:]
	}
}

// areGeneric reports whether two columns have no names, or none that say more than voltage and current.
func areGeneric(headings []role.Heading) bool {
	if len(headings) != 2 {
		return len(headings) == 0
	}
	first, _ := role.CutBrackets(role.Translate(headings[0].Name))
	second, _ := role.CutBrackets(role.Translate(headings[1].Name))
	isFirst := headings[0].Role == role.GateV ||
		slices.Contains([]string{"v", "mv", "u", "x", "volt", "volts", "voltage"}, role.Key(first))
	_, isCurrentUnit := notation.ParseUnit(notation.BareUnit(second), notation.Amperes)
	isSecond := headings[1].Role == role.DrainI || isCurrentUnit ||
		slices.Contains([]string{"i", "y", "current"}, role.Key(second))
	return isFirst && isSecond && !namesCurve(headings)
}

func (t *Table) takeTwoColumns(h header, units []string, byRole *[role.Count][]*Column) {
	for i, r := range []role.Role{role.GateV, role.DrainI} {
		if len(byRole[r]) == 0 {
			byRole[r] = []*Column{guessedColumn(r, h, units, i)}
		}
	}
	t.guessed = true
	t.assumeIfUsed("the two columns are VG and ID; %s says otherwise", reading.ColumnsOption)
}

// standInForDrain uses the source's columns in a table that has none for the drain current.
func (t *Table) standInForDrain(byRole *[role.Count][]*Column) {
	if countReadings(byRole) == 0 && len(byRole[role.SourceI]) > 0 {
		byRole[role.DrainI] = byRole[role.SourceI]
		for _, col := range byRole[role.DrainI] {
			col.Role = role.DrainI
			col.FromSource = true
		}
		t.assumeIfUsed("there is no drain current, so %s stands for it", byRole[role.DrainI][0].Label())
	}
	byRole[role.SourceI] = nil
}

// takeOnlyCurrent takes a column that is called just "Current" or "I", beside a named gate voltage, for the drain's.
func (t *Table) takeOnlyCurrent(h header, units []string, byRole *[role.Count][]*Column) {
	if len(byRole[role.GateV]) == 0 || countReadings(byRole) > 0 {
		return
	}
	for i, heading := range h.headings {
		if heading.IsPlainCurrent() {
			current := guessedColumn(role.DrainI, h, units, i)
			current.Key = strconv.Itoa(i) // two of them are not a group, but a question
			byRole[role.DrainI] = append(byRole[role.DrainI], current)
			t.assumeIfUsed("%s is the drain current; %s says otherwise",
				reading.Quote(heading.Name), reading.ColumnsOption)
		}
	}
}

// takeCapacitance reads a table as C-V if it has a capacitance and nothing measured at the drain.
// A meter's conductance is then not the drain's, and its bias is the gate's voltage.
func (t *Table) takeCapacitance(h header, units []string, byRole *[role.Count][]*Column) {
	capacitances := byRole[role.Capacitance]
	isDrains := func(c *Column) bool { return c.chosen || c.Key != "conductance" }
	hasDrain := len(byRole[role.DrainI]) > 0 || slices.ContainsFunc(byRole[role.Conductance], isDrains)
	if len(capacitances) == 0 || hasDrain && !capacitances[0].chosen {
		if len(capacitances) > 0 && capacitances[0].Key != "c" {
			t.assumeIfUsed("%s is not used; %s reads it in place of the current",
				capacitances[0].Label(), choose(role.Capacitance, capacitances[0].index+1))
		}
		byRole[role.Capacitance] = nil
		byRole[role.Frequency] = nil
		return
	}
	byRole[role.DrainI] = nil
	byRole[role.Conductance] = nil
	if len(byRole[role.GateV]) > 0 {
		return
	}
	for i, heading := range h.headings {
		if heading.IsPlainVoltage() && len(byRole[role.GateV]) < len(capacitances) {
			byRole[role.GateV] = append(byRole[role.GateV], guessedColumn(role.GateV, h, units, i))
		}
	}
	if gates := byRole[role.GateV]; len(gates) > 0 {
		t.assumeIfUsed("%s is the gate's voltage; if the bulk was biased, give %s", gates[0].Label(),
			reading.ColumnsOption.With("-vg="+strconv.Itoa(gates[0].index+1)))
	} else if first := capacitances[0]; first.Key == "c" && !first.chosen {
		byRole[role.Capacitance] = nil // with no voltage beside it, a column called C may be anything
	}
}

func guessedColumn(r role.Role, h header, units []string, index int) *Column {
	col := &Column{Heading: role.Heading{Meaning: role.Meaning{Role: r}}, index: index}
	if len(h.headings) > 0 {
		col.Name = h.headings[index].Name
		_, col.UnitText = role.CutBrackets(col.Name)
	}
	if units != nil && col.UnitText == "" && !strings.EqualFold(units[index], "i") {
		col.UnitText = units[index]
	}
	return col
}

// checkRoles keeps the best columns for each role, and makes sure that they are enough for a curve.
func (t *Table) checkRoles(byRole *[role.Count][]*Column) error {
	for r, columns := range byRole {
		columns = slices.DeleteFunc(columns, func(c *Column) bool { return !c.readUnit() && !c.Role.IsElectrical() })
		all := columns
		if len(columns) > 1 {
			columns = slices.Clone(columns)
		}
		byRole[r] = bestColumns(columns)
		if role.Role(r) == role.DrainI && len(byRole[r]) < len(all) {
			t.notePassedOver(all, byRole[r])
		}
		for _, c := range byRole[r] {
			if c.UnknownUnit != "" {
				return t.Refuse(codes.UnitUnknown, "%q is not a unit of %s, in %s", c.UnknownUnit, c.Role, c.Label()).
					WithFix("give the unit, as in %s, or the file's %s if it looks garbled",
						c.example(), reading.EncodingOption)
			}
		}
	}
	hasVoltage := len(byRole[role.DrainV])+len(byRole[role.SourceV])+len(byRole[role.BulkV]) > 0
	hasGate := len(byRole[role.GateV]) > 0 || hasVoltage && len(t.facts.Known[role.GateV].Values) > 0
	for _, c := range byRole[role.DrainI] {
		hasGate = hasGate || hasVoltage && c.Conditions != ""
	}
	hasReadings := countReadings(byRole) > 0
	if hasGate && hasReadings {
		return nil
	}
	t.sample = &sample{
		headings: t.header.headings, advice: t.ListColumns() + "; say which is which",
		sweepsDrain: namesOtherSweep(t.Place.File),
	}
	switch {
	case len(t.names) == 0 && len(t.Options.Columns) == 0:
		t.sample.refusal = t.Refuse(codes.ColumnsUnknown, "the table has %d columns and no names for them", t.width)
		t.sample.advice = "say which is which"
	case hasGate:
		t.sample.refusal = t.Refuse(codes.ColumnsUnknown, "no column is named as the drain current")
	default:
		t.sample.refusal = t.Refuse(codes.ColumnsUnknown, "no column is named as the gate voltage")
		if hasVoltage && hasReadings {
			t.sample.advice = t.ListColumns() + `; add a line such as "Vg = 2 V", or say which is which`
			return nil // a footer may yet give it
		}
	}
	return t.sample.refusal
}

// countReadings counts the columns of what was measured. Each is a curve, or a run of curves.
func countReadings(byRole *[role.Count][]*Column) int {
	return max(len(byRole[role.DrainI]), len(byRole[role.Conductance]), len(byRole[role.Capacitance]))
}

// choose words the option that gives a role to the column at a position, counted from 1.
func choose(r role.Role, position int) string {
	return reading.ColumnsOption.With(strings.ToLower(r.String()) + "=" + strconv.Itoa(position))
}

// notePassedOver tells of a current that may be a curve of its own, unlike "-Id" and "abs(Id)".
func (t *Table) notePassedOver(all, kept []*Column) {
	others := slices.DeleteFunc(all, func(c *Column) bool {
		return c.Negated || c.Magnitude || slices.Contains(kept, c)
	})
	if len(others) == 0 {
		return
	}
	names := others[0].Label()
	if len(others) > 1 {
		names += " and " + strconv.Itoa(len(others)-1) + " more"
	}
	t.assumeIfUsed("%s could also be ID, and is not used; %s chooses it", names, choose(role.DrainI, others[0].index+1))
}

// bestColumns keeps those of the lowest rank.
// Among them, one with a unit beats a bare name, as "ID" may be an identifier.
func bestColumns(columns []*Column) []*Column {
	if len(columns) < 2 || columns[0].chosen {
		return columns
	}
	rank := func(c *Column) int {
		if c.Key == "id" && c.UnitText == "" && c.Conditions == "" {
			return 2*c.Rank + 1
		}
		return 2 * c.Rank
	}
	withoutUnit := func(c *Column) string {
		return role.Key(strings.Replace(notation.Normalize(c.Name), c.UnitText, "", 1))
	}
	best := slices.MinFunc(columns, func(a, b *Column) int { return rank(a) - rank(b) })
	return slices.DeleteFunc(columns, func(c *Column) bool {
		inOtherUnit := c.Key == best.Key && withoutUnit(c) == withoutUnit(best) &&
			c.Conditions == best.Conditions && c.unit.Exponent != best.unit.Exponent
		return rank(c) > rank(best) || inOtherUnit
	})
}

// formGroups makes a group for each column of drain current. Another role has a column in each group, or one for all.
func (t *Table) formGroups(byRole *[role.Count][]*Column) error {
	count := countReadings(byRole)
	t.Groups = make([]Group, count)
	t.columns = make([]*Column, 0, t.width)
	for r, columns := range byRole {
		if len(columns) == 0 {
			continue
		}
		first := columns[0]
		sameKey := !slices.ContainsFunc(columns, func(c *Column) bool { return c.Key != first.Key })
		sameName := !slices.ContainsFunc(columns, func(c *Column) bool { return c.Name != first.Name || c.chosen })
		switch {
		case sameKey && len(columns) == count, len(columns) == 1:
		case sameName && count == 1, !first.Role.IsElectrical():
			columns = columns[:1]
		case first.Role == role.GateI:
			continue
		default:
			return t.Refuse(codes.ColumnsUnknown, "%s and %s could both be %s",
				first.Label(), columns[1].Label(), first.Role).
				WithFix("choose one, as in %s", choose(first.Role, first.index+1))
		}
		if first.Role == role.GateI && len(columns) < count {
			continue
		}
		t.columns = append(t.columns, columns...)
		for g := range t.Groups {
			t.Groups[g][r] = columns[min(g, len(columns)-1)]
		}
	}
	t.signReversedNames()
	return nil
}

// signReversedNames gives VSG, VSD and ISD their real signs. Beside a plain VG, though, people write VSD for VDS.
func (t *Table) signReversedNames() {
	gate := t.Groups[0][role.GateV]
	for _, c := range t.columns {
		switch {
		case !c.Reversed:
		case c.Role == role.BulkV || gate != nil && gate.Reversed:
			c.Negated = !c.Negated
		case c.Role == role.DrainV:
			t.assumeIfUsed("%s is the drain's voltage against the source", c.Label())
		}
	}
}

// ListColumns words the table's names, for a message that asks the user to choose among them.
func (t *Table) ListColumns() string {
	const most = 12
	if len(t.names) == 0 {
		return fmt.Sprintf("the table has %d columns with no names", t.width)
	}
	quoted := make([]string, min(len(t.names), most))
	for i := range quoted {
		quoted[i] = reading.Quote(t.names[i])
	}
	if len(t.names) > most {
		quoted = append(quoted, "and "+strconv.Itoa(len(t.names)-most)+" more")
	}
	return "the columns are " + strings.Join(quoted, ", ")
}
