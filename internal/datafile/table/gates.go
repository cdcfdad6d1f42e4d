package table

import (
	"strings"
	"unicode"

	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/samples"
)

// splitGates makes the columns of a second gate a bias of their own. Two gates are known by their sides,
// as in "Vtg" and "Vbg", or by their numbers where there is only one current.
func splitGates(byRole *[role.Count][]*Column) {
	gates := byRole[role.GateV]
	if len(gates) < 2 || gates[0].chosen || len(byRole[role.SecondGateV]) > 0 {
		return
	}
	areNumbered := len(gates) == 2 && countReadings(byRole) == 1 && gates[0].Key == gates[1].Key &&
		gates[0].Rank == gates[1].Rank && numberOf(gates[0]) != numberOf(gates[1])
	var first, second []*Column
	for i, c := range gates {
		switch {
		case c.Side == gates[0].Side && (i == 0 || !areNumbered):
			first = append(first, c)
		case len(second) == 0 || c.Side == second[0].Side:
			second = append(second, c)
		default:
			return // there are three, and the ranks of their names must decide
		}
	}
	for _, c := range second {
		c.Role = role.SecondGateV
	}
	byRole[role.GateV] = first
	byRole[role.SecondGateV] = second
}

// numberOf returns the digits in a column's name.
func numberOf(c *Column) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsDigit(r) {
			return r
		}
		return -1
	}, c.Name)
}

// orderGates gives the gate's role to whichever of two gates moves more often.
func (t *Table) orderGates() {
	first, second := t.Groups[0][role.GateV], t.Groups[0][role.SecondGateV]
	if first == nil || second == nil || first.chosen || second.chosen {
		return
	}
	deadband := max(samples.TypicalStep(first.Values), samples.TypicalStep(second.Values)) / 4
	if samples.CountMoves(second.Values, deadband) <= samples.CountMoves(first.Values, deadband) {
		return
	}
	for i := range t.Groups {
		g := &t.Groups[i]
		g[role.GateV], g[role.SecondGateV] = g[role.SecondGateV], g[role.GateV]
		g[role.GateV].Role = role.GateV
		g[role.SecondGateV].Role = role.SecondGateV
	}
}
