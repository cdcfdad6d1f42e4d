package table

import (
	"math"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/datafile/role"
)

// Facts are what a file states outside its columns. Tables keep copies, so the slices and the maps are never changed.
type Facts struct {
	Known      [role.Count]Fact
	Polarity   extract.Polarity
	Multiplier float64                   // how many like devices are in parallel; zero is unknown
	GateIsLow  bool                      // a capacitance meter biased the other plate
	gates      [role.SideCount][]float64 // the voltages that were stated for a gate on each side
	Device     string
	Aliases    map[string]role.Role // what the file says that its column names stand for
	units      map[role.Role]unitRemark
}

// Fact is one value, or one for each group of columns, or if stepped one for each sweep.
// Stepped with no values, it is a voltage that the file should have given.
type Fact struct {
	Values   []float64
	Stepped  bool
	Relative bool
}

// Set states one value of a role.
func (f *Facts) Set(r role.Role, value float64) { f.Known[r] = Fact{Values: []float64{value}} }

// KeepSide remembers the gate voltage that was just stated, if its name says which of two gates it is of.
func (f *Facts) KeepSide(h role.Heading) {
	if h.Role == role.GateV && h.Side != role.NoSide {
		f.gates[h.Side] = f.Known[role.GateV].Values
	}
}

// findSecondGate takes a gate that the file states, but that is not the one in the column, for the second.
func (f *Facts) findSecondGate(gate *Column) {
	for side, values := range f.gates {
		if gate != nil && role.Side(side) != gate.Side && len(values) > 0 {
			f.Known[role.SecondGateV] = Fact{Values: values, Stepped: len(values) > 1}
			f.Known[role.GateV] = Fact{}
			f.gates[side] = nil
		}
	}
}

// SetSteps states that a voltage takes count values, one for each sweep.
func (f *Facts) SetSteps(r role.Role, start, step, count float64) {
	const maxSteps = 1024
	if !(count >= 1 && count <= maxSteps) {
		return
	}
	values := make([]float64, int(count+1e-6))
	for i := range values {
		values[i] = math.Round((start+float64(i)*step)*1e9)/1e9 + 0 // adding zero turns -0 into 0
	}
	f.Known[r] = Fact{Values: values, Stepped: true}
}

// SetRange is setSteps for a voltage whose last value is given. The sign of step does not matter.
func (f *Facts) SetRange(r role.Role, start, stop, step float64) {
	if start == stop {
		f.Set(r, start)
	} else if step != 0 {
		if (stop > start) != (step > 0) {
			step = -step
		}
		f.SetSteps(r, start, step, (stop-start)/step+1)
	}
}

// FactsOf returns what the file states for one group of a table's columns.
func (t *Table) FactsOf(index int) Facts {
	f := t.facts
	gate := t.Groups[index][role.GateV]
	f.findSecondGate(gate)
	for r, known := range f.Known {
		switch count := len(known.Values); {
		case count <= 1 || t.Groups[index][r] != nil:
		case count == len(t.Groups), known.Stepped && len(t.Groups) > 1 && count > len(t.Groups):
			f.Known[r] = Fact{Values: known.Values[index : index+1], Relative: known.Relative}
		case !known.Stepped || len(t.Groups) > 1:
			f.Known[r] = Fact{}
			t.Assume("the header gives %d values of %s and does not say where each applies, so none is used",
				count, role.Role(r))
		}
	}
	for _, c := range t.Groups[index] {
		if c != nil && c.Conditions != "" {
			t.ReadConditions(c.Conditions, &f)
		}
	}
	f.findSecondGate(gate)
	return f
}
