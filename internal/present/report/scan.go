package report

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/runs"
)

// scan is one curve as it was measured: a sweep, one leg or level of it, or readings that belong together.
type scan struct {
	runs.Table
	step  runs.Step // its first
	swept runs.Column
	leg   string
	// mainOnly leaves out all readings but the first.
	mainOnly bool
}

// terminals pairs each voltage with its current. Of two voltages that move together, the earlier is called swept.
var terminals = []struct{ voltage, current runs.Column }{
	{runs.VG, runs.IG}, {runs.VS, runs.IS}, {runs.VD, runs.ID}, {runs.VB, runs.IB},
}

// scansOf divides a step's points into curves.
func scansOf(step runs.Step, table runs.Table) []scan {
	if stage := slices.Index(table.Columns, runs.Stage); stage >= 0 {
		readsOffset := func(row runs.Row) bool { return row.Values[stage] == 0 }
		table.Rows = slices.DeleteFunc(table.Rows, readsOffset)
		step.Sampling = runs.Adaptive
	}
	length := len(table.Rows)
	if step.CurvePoints > 0 {
		length = step.CurvePoints
	}
	var scans []scan
	for rows := range slices.Chunk(table.Rows, max(length, 1)) {
		s := scan{Table: runs.Table{Columns: table.Columns, Rows: rows}, step: step, swept: step.Swept}
		switch {
		case len(scans) > 0:
			s.swept = scans[0].swept
		case s.swept == "":
			s.swept = s.findSwept()
		}
		scans = append(scans, s.legs()...)
	}
	return scans
}

// scanOfCurve is for a curve that may have come from anybody's file.
func scanOfCurve(c extract.Curve) scan {
	var s scan
	var columns [][]float64
	add := func(name runs.Column, values []float64) {
		if len(values) > 0 && (columns == nil || len(values) == len(columns[0])) {
			s.Columns, columns = append(s.Columns, name), append(columns, values)
		}
	}
	add(runs.ID, c.ID)
	add(runs.GDS, c.GDS)
	add(anyCapacitance, c.Capacitance)
	add(runs.VG, c.VG)
	add(runs.VD, c.VD)
	add(runs.VS, c.VS)
	add(runs.VB, c.VB)
	for _, values := range columns {
		s.Rows = append(s.Rows, make([]runs.Row, len(values)-len(s.Rows))...)
		for i, value := range values {
			s.Rows[i].Values = append(s.Rows[i].Values, value)
		}
	}
	for i, flag := range c.Flags[:min(len(c.Flags), len(s.Rows))] {
		if flag != 0 {
			s.Rows[i].Status = 1 // a plot asks only whether there is any doubt
		}
	}
	if c.Sampling == extract.Forced {
		s.step.Sampling = runs.Forced
	}
	s.swept = s.findSwept()
	return s
}

// setting is a column as it was set, where a monitor has also read it.
func (s scan) setting(name runs.Column) []float64 {
	if values := s.Column(name + runs.SetSuffix); values != nil {
		return values
	}
	return s.Column(name)
}

// findSwept works out what was swept where the step does not say: in a run of the first release, in a step that is
// not yet whole, and in spot readings. Where nothing was, it is the time.
func (s scan) findSwept() runs.Column {
	var voltages, currents []runs.Column
	for _, t := range terminals {
		voltages, currents = append(voltages, t.voltage), append(currents, t.current)
	}
	candidates := slices.Concat(voltages, []runs.Column{runs.Frequency, runs.Temperature})
	switch s.step.Sampling {
	case runs.Sampled, runs.Stressed:
		return runs.Time
	case runs.Forced: // the voltages are readings
		candidates = []runs.Column{runs.ID, runs.Temperature}
	case runs.Swept, "":
		// Under a swept current the voltage changes too, but not in even steps.
		for _, name := range slices.Concat(voltages, currents) {
			if isStaircase(s.setting(name)) && changes(name, s.setting(name)) > 0 {
				return name
			}
		}
	case runs.Adaptive, runs.Searched, runs.Spots:
	}
	// What is swept changes from one point to the next, where what is stepped changes now and then.
	swept, most := runs.Time, 0
	for _, name := range candidates {
		if count := changes(name, s.setting(name)); count > most {
			swept, most = name, count
		}
	}
	return swept
}

// isStaircase reports whether nine in ten steps have one size. The others may be where a sweep turns or starts again.
func isStaircase(values []float64) bool {
	const tolerance, share, fewest = 1e-3, 0.9, 3
	if len(values) < fewest {
		return false
	}
	size, even := math.Abs(values[1]-values[0]), 0
	for i := 1; i < len(values); i++ {
		if math.Abs(math.Abs(values[i]-values[i-1])-size) < tolerance*size {
			even++
		}
	}
	// Readings at the limit of resolution also move in steps of one size, but get nowhere.
	travels := slices.Max(values)-slices.Min(values) > size*math.Sqrt(float64(len(values)))
	return travels && even >= int(share*float64(len(values)-1)) && even > 1
}

// changes counts the steps of a column. Those of a voltage must be more than a monitor's noise.
func changes(name runs.Column, values []float64) int {
	const voltageNoise = 90e-6
	least := 0.0
	if axisOf(name).Unit == "V" {
		least = voltageNoise
	}
	count := 0
	for i := 1; i < len(values); i++ {
		if math.Abs(values[i]-values[i-1]) > least {
			count++
		}
	}
	return count
}

// legs splits a sweep that goes there and back. The first release marked no legs, so they are known by their symmetry.
func (s scan) legs() []scan {
	turn := slices.Index(s.Column(runs.Leg), 2)
	if there := s.setting(s.swept); turn < 0 && len(there) > 2 && len(there)%2 == 0 {
		back := slices.Clone(there)
		slices.Reverse(back)
		if slices.Equal(there, back) {
			turn = len(there) / 2
		}
	}
	if turn <= 0 {
		return []scan{s}
	}
	there, back := s, s
	there.Rows, there.leg = s.Rows[:turn], "there"
	back.Rows, back.leg = s.Rows[turn:], "back"
	return []scan{there, back}
}

// forces reports whether a terminal's current was set and its voltage read.
func (s scan) forces(voltage, current runs.Column) bool {
	currents := s.Column(current)
	switch {
	case currents == nil || slices.Contains(s.Columns, voltage+runs.SetSuffix) || voltage == s.swept:
		return false
	case current == s.swept, current == s.step.Stepped, current == runs.ID && s.step.Sampling == runs.Forced:
		return true
	}
	return changes(current, currents) == 0 && changes(voltage, s.Column(voltage)) > 0
}

// readings lists the columns that were read, with the one that the step was made for first.
func (s scan) readings() []runs.Column {
	names := []runs.Column{runs.GDS, runs.CGG, runs.CGC, anyCapacitance}
	currents := []runs.Column{runs.ID, runs.IS, runs.IB, runs.IG}
	// Under a forced drain current the gate is tied to the drain or driven by an amplifier, unless it is held.
	if gate := s.setting(runs.VG); s.step.Sampling == runs.Forced && len(gate) > 0 &&
		slices.Min(gate) != slices.Max(gate) && !slices.Equal(gate, s.Column(runs.VD)) {
		names = append(names, runs.VG)
	}
	for _, t := range terminals {
		if s.forces(t.voltage, t.current) {
			names = append(names, t.voltage)
			currents = slices.DeleteFunc(currents, func(name runs.Column) bool { return name == t.current })
		}
	}
	names = slices.Concat(names, []runs.Column{runs.CDS, runs.GGG, runs.GGC}, currents)
	names = slices.DeleteFunc(names, func(name runs.Column) bool {
		return name == s.swept || !slices.Contains(s.Columns, name)
	})
	if s.mainOnly {
		return names[:min(len(names), 1)]
	}
	return names
}

// scansOfCurves leaves out the curves in which nothing was swept, since a file's curves have no times.
func scansOfCurves(curves []extract.Curve) (scans []scan) {
	for _, c := range curves {
		if s := scanOfCurve(c); s.swept != runs.Time && len(s.readings()) > 0 {
			scans = append(scans, s)
		}
	}
	return scans
}
