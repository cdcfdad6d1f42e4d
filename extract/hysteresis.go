package extract

import "github.com/vtstation/vtstation/extract/internal/numeric"

// addHysteresis gives the second leg of a loop the shift of its threshold from the first.
func addHysteresis(first, second *Result) {
	a, okFirst := first.Parameters.Get("vt")
	b, okSecond := second.Parameters.Get("vt")
	if !okFirst || !okSecond {
		return
	}
	if second.Conditions.Direction == forward {
		a, b = b, a
	}
	shift := numeric.Difference(b.estimate().AsMember(1), a.estimate().AsMember(0))
	second.Parameters = append(second.Parameters, Parameter{
		Name: hysteresisInfo.Name, Value: shift.X, U: shift.U(), Unit: hysteresisInfo.Unit, Budget: budgetOf(shift),
	})
}
