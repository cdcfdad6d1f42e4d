package datafile

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// group is the columns of one curve, or of one run of curves. A wide table has several side by side.
type group [roleCount]*column

// layOut gives the table's columns their roles and units. A header with no headings is a table with no names.
func (t *table) layOut(row []string) error {
	h := t.header
	t.readLabels(h.headings)
	units := h.alignedUnits()
	var byRole [roleCount][]*column
	if err := t.applyChoices(h.headings, units, &byRole); err != nil {
		return err
	}
	choices := t.options.Columns
	for i, heading := range h.headings {
		chosen := slices.ContainsFunc(choices, func(c choice) bool { return c.matches(i, heading.name) })
		if heading.role == noRole || heading.role > repeat || chosen || choices.gives(heading.role) {
			continue
		}
		if units != nil && heading.unitText == "" && units[i] != "-" {
			heading.unitText = units[i]
		}
		byRole[heading.role] = append(byRole[heading.role], &column{heading: heading, index: i})
	}
	if len(choices) == 0 && t.width == 2 && areNondescript(h.headings) {
		t.takeTwoColumns(h, units, &byRole)
	}
	dropIdentifier(h, row, &byRole)
	t.standInForDrain(&byRole)
	t.takeOnlyCurrent(h, units, &byRole)
	if err := t.checkRoles(&byRole); err != nil {
		return err
	}
	err := t.formGroups(&byRole)
	t.findUnitCells(row)
	return err
}

// dropIdentifier knows the first column "ID" that numbers or names the rows, beside another that can be the current.
func dropIdentifier(h header, row []string, byRole *[roleCount][]*column) {
	currents := byRole[drainI]
	if len(currents) == 0 || currents[0].index > 0 || currents[0].chosen || currents[0].unitText != "" || !strings.EqualFold(currents[0].name, "id") {
		return
	}
	isReading := isMarker(row[0]) || isNumber(row[0]) && strings.ContainsFunc(row[0], func(c rune) bool { return c < '0' || c > '9' })
	isOther := func(h heading) bool { return h.role == drainI && h.key != "id" || isPlainCurrent(h) }
	if !isReading && slices.ContainsFunc(h.headings, isOther) {
		byRole[drainI] = currents[1:]
	}
}

func isPlainCurrent(h heading) bool {
	name, _ := cutBrackets(h.name)
	return nameKey(name) == "current" || name == "I"
}

// applyChoices takes the columns that the user named.
func (t *table) applyChoices(headings []heading, units []string, byRole *[roleCount][]*column) error {
	for _, c := range t.options.Columns {
		found := c.name == "" && c.last <= max(t.width, len(headings))
		for i := range max(t.width, len(headings)) {
			var own heading
			if i < len(headings) {
				own = headings[i]
				_, inside := cutBrackets(own.name)
				if units != nil && isUnit(units[i]) {
					inside = units[i]
				}
				if own.unitText == "" && isUnit(inside) {
					own.unitText = inside
				}
			}
			if c.matches(i, own.name) {
				found = found || c.name != ""
				byRole[c.role] = append(byRole[c.role], t.chosenColumn(c, own, i))
			}
		}
		switch {
		case found:
		case c.name == "":
			return t.errorf("--columns asks for column %d, but the table has %d", c.last, t.width)
		default:
			return t.errorf("--columns asks for a column named %q", c.name).WithFix("%s", t.listColumns())
		}
	}
	return nil
}

var transformedPattern = regexp.MustCompile(`(?i)(?:^|[^a-z])(?:log|ln\b|sqrt)|√|.[*^]\s*[(\d]`)

func (t *table) chosenColumn(c choice, own heading, index int) *column {
	h := heading{meaning: c.meaning, name: own.name, unitText: c.unitText, negated: c.negated, conditions: own.conditions}
	col := &column{heading: h, index: index, chosen: true}
	if own.role.isElectrical() && own.role != c.role {
		t.doubts = append(t.doubts, fmt.Sprintf("--columns takes %s as %s, against its name", col.label(), c.role))
	}
	if c.unitText == "" && transformedPattern.MatchString(own.name) && own.unitText == "" {
		t.doubts = append(t.doubts, fmt.Sprintf("--columns takes %s as %s itself, but its name says that it is scaled or transformed", col.label(), c.role))
	}
	if own.role == c.role {
		col.magnitude, col.negated = own.magnitude, c.negated != own.negated
	}
	given, _ := parseUnit(c.unitText, c.role.dimension())
	stated, _ := parseUnit(own.unitText, c.role.dimension())
	switch {
	case c.unitText == "":
		col.unitText = own.unitText
	case own.unitText != "" && given != stated:
		t.doubts = append(t.doubts, fmt.Sprintf("--columns takes %s in %s, but the file says %s", col.label(), c.unitText, own.unitText))
	}
	return col
}

// areNondescript reports whether two columns have no names, or none that say more than voltage and current.
func areNondescript(headings []heading) bool {
	if len(headings) != 2 {
		return len(headings) == 0
	}
	first, _ := cutBrackets(headings[0].name)
	second, _ := cutBrackets(headings[1].name)
	isFirst := headings[0].role == gateV || slices.Contains([]string{"v", "mv", "u", "x", "volt", "volts", "voltage"}, nameKey(first))
	_, isCurrentUnit := parseUnit(bareUnit(second), amperes)
	isSecond := headings[1].role == drainI || isCurrentUnit || slices.Contains([]string{"i", "y", "current"}, nameKey(second))
	return isFirst && isSecond && !namesCurve(headings)
}

func (t *table) takeTwoColumns(h header, units []string, byRole *[roleCount][]*column) {
	for i, r := range []role{gateV, drainI} {
		if len(byRole[r]) == 0 {
			byRole[r] = []*column{guessedColumn(r, h, units, i)}
		}
	}
	t.guessed = true
	t.assumptions = append(t.assumptions, "the two columns are VG and ID; --columns says otherwise")
}

// standInForDrain uses the source's columns in a table that has none for the drain current.
func (t *table) standInForDrain(byRole *[roleCount][]*column) {
	if len(byRole[drainI]) == 0 && len(byRole[conductance]) == 0 && len(byRole[sourceI]) > 0 {
		byRole[drainI] = byRole[sourceI]
		for _, col := range byRole[drainI] {
			col.role, col.fromSource = drainI, true
		}
		t.assumptions = append(t.assumptions, fmt.Sprintf("there is no drain current, so %s stands for it", byRole[drainI][0].label()))
	}
	byRole[sourceI] = nil
}

// takeOnlyCurrent takes a column that is called just "Current" or "I", beside a named gate voltage, for the drain's.
func (t *table) takeOnlyCurrent(h header, units []string, byRole *[roleCount][]*column) {
	if len(byRole[gateV]) == 0 || len(byRole[drainI])+len(byRole[conductance]) > 0 {
		return
	}
	for i, heading := range h.headings {
		if isPlainCurrent(heading) {
			byRole[drainI] = append(byRole[drainI], guessedColumn(drainI, h, units, i))
			t.assumptions = append(t.assumptions, quote(heading.name)+" is the drain current; --columns says otherwise")
			byRole[drainI][len(byRole[drainI])-1].key = strconv.Itoa(i) // two of them are not a group, but a question
		}
	}
}

func guessedColumn(r role, h header, units []string, index int) *column {
	col := &column{heading: heading{meaning: meaning{role: r}}, index: index}
	if len(h.headings) > 0 {
		col.name = h.headings[index].name
		_, col.unitText = cutBrackets(col.name)
	}
	if units != nil && col.unitText == "" && !strings.EqualFold(units[index], "i") {
		col.unitText = units[index]
	}
	return col
}

// checkRoles keeps the best columns for each role, and makes sure that they are enough for a curve.
func (t *table) checkRoles(byRole *[roleCount][]*column) error {
	for r, columns := range byRole {
		columns = slices.DeleteFunc(columns, func(c *column) bool { return !c.readUnit() && !c.role.isElectrical() })
		all := columns
		if len(columns) > 1 {
			columns = slices.Clone(columns)
		}
		if byRole[r] = bestColumns(columns); role(r) == drainI && len(byRole[r]) < len(all) {
			t.notePassedOver(all, byRole[r])
		}
		for _, c := range byRole[r] {
			if c.strange != "" {
				return t.errorf("%q is not a unit of %s, in %s", c.strange, c.role, c.label()).
					WithFix("give the unit, as in --columns %s, or the file's --encoding if it looks garbled", c.example())
			}
		}
	}
	hasVoltage := len(byRole[gateV])+len(byRole[drainV])+len(byRole[sourceV])+len(byRole[bulkV]) > 0
	hasGate := len(byRole[gateV]) > 0 || hasVoltage && len(t.facts.known[gateV].values) > 0
	for _, c := range byRole[drainI] {
		hasGate = hasGate || hasVoltage && c.conditions != ""
	}
	switch {
	case len(t.names) == 0 && len(t.options.Columns) == 0 && !hasGate:
		return t.errorf("the table has %d columns and no names for them", t.width).
			WithFix("say which is which, as in --columns vg=1,id=2, or vg=1,id=2-%d for a current in each", max(t.width, 3))
	case !hasGate:
		return t.errorf("no column is named as the gate voltage").
			WithFix("%s; say which is which, as in --columns vg=1,id=2", t.listColumns())
	case len(byRole[drainI])+len(byRole[conductance]) == 0:
		return t.errorf("no column is named as the drain current").
			WithFix("%s; say which it is, as in --columns id=%d", t.listColumns(), t.firstUnknown())
	}
	return nil
}

// notePassedOver tells of a current that may be a curve of its own, unlike "-Id" and "abs(Id)".
func (t *table) notePassedOver(all, kept []*column) {
	others := slices.DeleteFunc(all, func(c *column) bool { return c.negated || c.magnitude || slices.Contains(kept, c) })
	if len(others) == 0 {
		return
	}
	names := others[0].label()
	if len(others) > 1 {
		names += " and " + strconv.Itoa(len(others)-1) + " more"
	}
	t.assumptions = append(t.assumptions, fmt.Sprintf("%s could also be ID, and is not used; --columns id=%d chooses it", names, others[0].index+1))
}

// bestColumns keeps those of the lowest rank. Among them, one with a unit beats a bare name, as "ID" may be an identifier.
func bestColumns(columns []*column) []*column {
	if len(columns) < 2 || columns[0].chosen {
		return columns
	}
	rank := func(c *column) int {
		if c.key == "id" && c.unitText == "" && c.conditions == "" {
			return 2*c.rank + 1
		}
		return 2 * c.rank
	}
	withoutUnit := func(c *column) string { return nameKey(strings.Replace(fold(c.name), c.unitText, "", 1)) }
	best := slices.MinFunc(columns, func(a, b *column) int { return rank(a) - rank(b) })
	return slices.DeleteFunc(columns, func(c *column) bool {
		inOtherUnit := c.key == best.key && withoutUnit(c) == withoutUnit(best) && c.conditions == best.conditions && c.unit.exponent != best.unit.exponent
		return rank(c) > rank(best) || inOtherUnit
	})
}

// formGroups makes a group for each column of drain current. Another role has a column in each group, or one for all.
func (t *table) formGroups(byRole *[roleCount][]*column) error {
	count := max(len(byRole[drainI]), len(byRole[conductance]))
	t.groups, t.columns = make([]group, count), make([]*column, 0, t.width)
	for r, columns := range byRole {
		if len(columns) == 0 {
			continue
		}
		first := columns[0]
		sameKey := !slices.ContainsFunc(columns, func(c *column) bool { return c.key != first.key })
		sameName := !slices.ContainsFunc(columns, func(c *column) bool { return c.name != first.name || c.chosen })
		switch {
		case sameKey && len(columns) == count, len(columns) == 1:
		case sameName && count == 1, !first.role.isElectrical():
			columns = columns[:1]
		case first.role == gateI:
			continue
		default:
			return t.errorf("%s and %s could both be %s", first.label(), columns[1].label(), first.role).
				WithFix("choose one, as in --columns %s=%d", strings.ToLower(first.role.String()), first.index+1)
		}
		if first.role == gateI && len(columns) < count {
			continue
		}
		t.columns = append(t.columns, columns...)
		for g := range t.groups {
			t.groups[g][r] = columns[min(g, len(columns)-1)]
		}
	}
	t.settleReversedNames()
	return nil
}

// settleReversedNames gives VSG, VSD and ISD their real signs. Beside a plain VG, though, people write VSD for VDS.
func (t *table) settleReversedNames() {
	gate := t.groups[0][gateV]
	for _, c := range t.columns {
		switch {
		case !c.reversed:
		case c.role == bulkV || gate != nil && gate.reversed:
			c.negated = !c.negated
		case c.role == drainV:
			t.assumptions = append(t.assumptions, c.label()+" is the drain's voltage against the source")
		}
	}
}

// firstUnknown is the position, from 1, of a column after the first that has no role: one fit for an example.
func (t *table) firstUnknown() int {
	for i, h := range t.header.headings {
		if i > 0 && h.role == noRole {
			return i + 1
		}
	}
	return 2
}

func (t *table) listColumns() string {
	const most = 12
	if len(t.names) == 0 {
		return fmt.Sprintf("the table has %d columns with no names", t.width)
	}
	quoted := make([]string, min(len(t.names), most))
	for i := range quoted {
		quoted[i] = quote(t.names[i])
	}
	if len(t.names) > most {
		quoted = append(quoted, "and "+strconv.Itoa(len(t.names)-most)+" more")
	}
	return "the columns are " + strings.Join(quoted, ", ")
}

// quote makes a file's own text fit to show in a message.
func quote(text string) string {
	const longest = 40
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return strconv.Quote(text)
}
