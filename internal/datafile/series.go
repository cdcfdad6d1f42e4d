package datafile

import (
	"math"
	"slices"
)

// series is points in the order measured: a slice for each role that is known.
type series struct {
	of     [roleCount][]float64
	swept  role // noRole if no voltage is
	moving [roleCount]bool
	step   float64 // the typical one of the swept voltage
}

func (s *series) len() int { return max(len(s.of[drainI]), len(s.of[conductance])) }

// slice returns the points from..to-1.
func (s *series) slice(from, to int) series {
	part := *s
	for r, values := range s.of {
		if values != nil {
			part.of[r] = values[from:to:to]
		}
	}
	return part
}

// pick returns a copy of the given points.
func (s *series) pick(rows []int) series {
	part := *s
	for r, values := range s.of {
		if values != nil {
			part.of[r] = make([]float64, len(rows))
			for i, row := range rows {
				part.of[r][i] = values[row]
			}
		}
	}
	return part
}

// The roles that are held along a curve, unless they are swept.
var heldRoles = [...]role{gateV, drainV, sourceV, bulkV, length, width, temperature, device, repeat}

const leastStep = 1e-4 // volts; smaller changes are the jitter of a voltage that was read back

// tolerance is how far a held value may wander from value.
func tolerance(r role, value float64) float64 {
	switch r.dimension() {
	case volts:
		return 5e-4 + 1e-3*math.Abs(value)
	case kelvins:
		return 1
	case metres:
		return 1e-4 * value
	}
	return 0
}

// typicalStep is the median size of a change from one value to the next, judged from a sample.
func typicalStep(values []float64) float64 {
	var buffer [31]float64
	steps := buffer[:0]
	// A stride that is in step with the sweeps could land on every jump between them; the offset avoids that.
	stride := len(values)/len(buffer) + 1
	for k := range len(buffer) {
		if i := 1 + k*stride + k%stride; i < len(values) {
			if step := math.Abs(values[i] - values[i-1]); !math.IsNaN(step) {
				steps = append(steps, step)
			}
		}
	}
	if len(steps) == 0 {
		return 0
	}
	slices.Sort(steps)
	return steps[(len(steps)-1)/2]
}

// countMoves counts the times that values get further than deadband from where they last settled.
func countMoves(values []float64, deadband float64) (moves int) {
	settled := math.NaN()
	for _, v := range values {
		if math.Abs(v-settled) > deadband {
			moves, settled = moves+1, v
		} else if math.IsNaN(settled) {
			settled = v
		}
	}
	return moves
}

// findSwept works out which voltages move from point to point: one, or several together.
func (s *series) findSwept() {
	var steps [roleCount]float64
	var moves [roleCount]int
	varying := make([]role, 0, len(voltages))
	for _, r := range voltages {
		if !isConstant(s.of[r]) {
			varying, steps[r] = append(varying, r), typicalStep(s.of[r])
		}
	}
	deadband := max(0.25*slices.Max(steps[:]), leastStep)
	for _, r := range varying {
		moves[r] = countMoves(s.of[r], deadband)
	}
	most := slices.Max(moves[:])
	s.swept, s.moving, s.step = noRole, [roleCount]bool{}, 0
	for _, r := range voltages {
		s.moving[r] = most >= minPoints-1 && 5*moves[r] >= 4*most
		if s.moving[r] && s.swept == noRole {
			s.swept, s.step = r, steps[r]
		}
	}
}

// isForced reports whether the points repeat one reading of the gate voltage at a constant current.
func (s *series) isForced() bool {
	const scatter = 0.02 // volts
	if s.swept != noRole && s.swept != gateV {
		return false
	}
	if gate := s.of[gateV]; slices.ContainsFunc(gate, func(v float64) bool { return math.Abs(v-gate[0]) > scatter }) {
		return false
	}
	lowest, highest := span(s.of[drainI])
	return lowest <= highest && highest-lowest < 2e-3*math.Abs(highest)
}

func (s *series) deadband() float64 { return max(0.1*s.step, leastStep) }

// move is a step of the swept voltage, and the row that it arrives at.
type move struct {
	row int
	by  float64
}

// moves lists the steps of a sweep that changes direction. It gives nil for one that never does.
func (s *series) moves() []move {
	x, deadband := s.of[s.swept], s.deadband()
	if isRamp(x, deadband) {
		return nil
	}
	moves := make([]move, 0, len(x))
	for i, settled := 1, 0; i < len(x); i++ {
		if by := x[i] - x[settled]; math.Abs(by) > deadband {
			moves, settled = append(moves, move{i, by}), i
		}
	}
	return moves
}

func isRamp(x []float64, deadband float64) bool {
	for i := 2; i < len(x); i++ {
		if before, after := x[i-1]-x[i-2], x[i]-x[i-1]; !(before > deadband && after > deadband || before < -deadband && after < -deadband) {
			return false
		} else if i == len(x)-1 {
			return after/before <= totalLeap
		}
	}
	return true
}

// isShuffled reports whether the sweep turns round too often to be one.
func isShuffled(moves []move) bool {
	turns := 0
	for k := 1; k < len(moves); k++ {
		if moves[k].by*moves[k-1].by < 0 {
			turns++
		}
	}
	return len(moves) >= 8 && turns*20 > len(moves)*9
}

// totalLeap is how many steps past the end of a sweep a last row must be, to be taken for a row of totals.
const totalLeap = 20

// jumps returns the rows at which the sweep flies back, or far ahead, to start again. A sweep that turns round goes on.
func jumps(moves []move) (rows []int) {
	const leap = 4
	for k, m := range moves {
		if len(moves) < minPoints {
			break
		}
		before, after := moves[max(k-1, 0)].by, moves[min(k+1, len(moves)-1)].by
		if k == 0 {
			before = after
		} else if k == len(moves)-1 {
			after = before
		}
		size, usual := math.Abs(m.by), max(math.Abs(before), math.Abs(after))
		against := [2]bool{m.by*before < 0, m.by*after < 0}
		isTotal := k == len(moves)-1 && size > totalLeap*usual
		if against[0] && against[1] && size > 1.5*usual || (against[0] || against[1]) && size > leap*usual || isTotal {
			rows = append(rows, m.row)
		}
	}
	return rows
}

// restartsAt reports whether the sweep stands still at a row, and then goes on in the same direction.
// Below a line of text, that is a new scan rather than the next page of one.
func restartsAt(moves []move, row int) bool {
	k, arrives := slices.BinarySearchFunc(moves, row, func(m move, row int) int { return m.row - row })
	return !arrives && k > 0 && k < len(moves) && moves[k-1].by*moves[k].by > 0
}

// stepsOf returns the rows at which a held value moves from one level to another. A drift or a spike is not a step.
func stepsOf(r role, values []float64) (rows []int) {
	for i := 1; i < len(values); i++ {
		if values[i] == values[i-1] {
			continue
		}
		within := tolerance(r, values[i])
		if math.Abs(values[i]-values[i-1]) <= within {
			continue
		}
		lowBefore, highBefore := span(values[max(0, i-minPoints):i])
		lowAfter, highAfter := span(values[i:min(len(values), i+minPoints)])
		wander := max(highBefore-lowBefore, highAfter-lowAfter)
		if math.Abs(values[i]-values[i-1]) > 20*wander && i >= minPoints && i+minPoints <= len(values) {
			rows = append(rows, i)
		}
	}
	return rows
}

// cut divides the series into curves. Text stood above the rows in breaks.
func (s *series) cut(moves []move, breaks []int) []series {
	rows := jumps(moves)
	for _, row := range breaks {
		if restartsAt(moves, row) {
			rows = append(rows, row)
		}
	}
	for _, r := range heldRoles {
		if s.moving[r] {
			continue
		}
		// Read-back noise can look like a step by chance, but not like one far larger than the noise.
		steps := stepsOf(r, s.of[r])
		if len(steps) > 0 && r.dimension() != noDimension {
			noise := typicalStep(s.of[r])
			steps = slices.DeleteFunc(steps, func(i int) bool { return math.Abs(s.of[r][i]-s.of[r][i-1]) < 8*noise })
		}
		rows = append(rows, steps...)
	}
	slices.Sort(rows)
	parts, from := make([]series, 0, min(len(rows), maxCurves)+1), 0
	for _, to := range append(slices.Compact(rows), s.len()) {
		if len(parts) > maxCurves {
			break
		}
		parts, from = append(parts, s.slice(from, to)), to
	}
	return parts
}

// starts returns the rows at which a stepped measurement begins its sweep again.
func (s *series) starts() []int {
	x, moves := s.of[s.swept], s.moves()
	rows := []int{0}
	for _, m := range moves[min(1, len(moves)):] {
		if m.by*moves[0].by > 0 && math.Abs(x[m.row-1]-x[0]) <= s.deadband() {
			rows = append(rows, m.row-1)
		}
	}
	return rows
}

// levels numbers the values so that those within jitter of one another have the same number.
func levels(values []float64, within func(value float64) float64) (numbers []int32, count int) {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	sortRows(order, values)
	numbers = make([]int32, len(values))
	for k, row := range order {
		if k == 0 || values[row]-values[order[k-1]] > within(values[row]) {
			count++
		}
		numbers[row] = int32(count) // at most maxValues
	}
	return numbers, count
}

func sortRows(rows []int, by []float64) {
	slices.SortFunc(rows, func(a, b int) int {
		switch {
		case by[a] < by[b]:
			return -1
		case by[a] > by[b]:
			return 1
		}
		return a - b
	})
}

// regroup gathers the points with the same biases into transfer curves, whatever order they were measured in.
// A second reading at the same biases and gate voltage goes to a second curve. It gives nil if there are no such curves.
func (s *series) regroup() []series {
	type key struct {
		level [len(heldRoles)]int32
		pass  int
	}
	var level [len(heldRoles)][]int32
	for k, r := range heldRoles {
		if s.of[r] == nil || r == drainV && slices.Equal(s.of[r], s.of[gateV]) {
			continue
		}
		level[k], _ = levels(s.of[r], func(value float64) float64 {
			if r == s.swept {
				return min(tolerance(r, value), 0.4*max(s.step, leastStep))
			}
			return tolerance(r, value)
		})
	}
	var groups [][]int
	passes, places := map[key]int{}, map[key]int{}
	for row := range s.len() {
		var at key
		for k := range level {
			if level[k] != nil {
				at.level[k] = level[k][row]
			}
		}
		pass := passes[at]
		passes[at]++
		at.level[0], at.pass = 0, pass // the first held role is the gate
		if _, ok := places[at]; !ok {
			if len(groups) > maxCurves {
				return nil
			}
			places[at], groups = len(groups), append(groups, nil)
		}
		groups[places[at]] = append(groups[places[at]], row)
	}
	var parts []series
	used := 0
	for _, rows := range groups {
		sortRows(rows, s.of[gateV])
		part := s.pick(rows)
		part.swept, part.moving = gateV, [roleCount]bool{gateV: true, drainV: slices.Equal(part.of[drainV], part.of[gateV])}
		if parts = append(parts, part); len(rows) >= minPoints {
			used += len(rows)
		}
	}
	if 2*used < s.len() {
		return nil
	}
	return parts
}

func isConstant(values []float64) bool {
	for _, v := range values {
		if v != values[0] {
			return false
		}
	}
	return true
}

// median needs at least one value.
func median(values []float64) float64 {
	if isConstant(values) {
		return values[0]
	}
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	return sorted[len(sorted)/2]
}

func repeated(value float64, count int) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = value
	}
	return values
}

// fillGaps gives a held value to the cells that leave it out: those below it, and any above the first.
func fillGaps(values []float64) {
	last := math.NaN()
	if at := slices.IndexFunc(values, func(v float64) bool { return !math.IsNaN(v) }); at >= 0 {
		last = values[at]
	}
	for i, v := range values {
		if math.IsNaN(v) {
			values[i] = last
		}
		last = values[i]
	}
}
