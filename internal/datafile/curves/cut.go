package curves

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/samples"
)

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
			moves = append(moves, move{i, by})
			settled = i
		}
	}
	return moves
}

func isRamp(x []float64, deadband float64) bool {
	for i := 2; i < len(x); i++ {
		before, after := x[i-1]-x[i-2], x[i]-x[i-1]
		if !(before > deadband && after > deadband || before < -deadband && after < -deadband) {
			return false
		}
		if i == len(x)-1 {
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
	const fewestMoves, mostPercent = 8, 45
	return len(moves) >= fewestMoves && 100*turns > mostPercent*len(moves)
}

// totalLeap is how many steps past the end of a sweep a last row must be, to be taken for a row of totals.
const totalLeap = 20

// jumps returns the rows at which the sweep flies back, or far ahead, to start again. A sweep that turns round goes on.
func jumps(moves []move) (rows []int) {
	// A move is a jump if it is this many steps long and against both of its neighbours, or against one of them.
	const flyBack, leap = 1.5, 4
	for k, m := range moves {
		if len(moves) < reading.MinPoints {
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
		isFlyBack := against[0] && against[1] && size > flyBack*usual
		if isFlyBack || (against[0] || against[1]) && size > leap*usual || isTotal {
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
func stepsOf(r role.Role, values []float64) (rows []int) {
	for i := 1; i < len(values); i++ {
		if values[i] == values[i-1] {
			continue
		}
		within := tolerance(r, values[i])
		if math.Abs(values[i]-values[i-1]) <= within {
			continue
		}
		lowBefore, highBefore := samples.Span(values[max(0, i-reading.MinPoints):i])
		lowAfter, highAfter := samples.Span(values[i:min(len(values), i+reading.MinPoints)])
		wander := max(highBefore-lowBefore, highAfter-lowAfter)
		const clearStep = 20 // times the wander on either side
		isInside := i >= reading.MinPoints && i+reading.MinPoints <= len(values)
		if isInside && math.Abs(values[i]-values[i-1]) > clearStep*wander {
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
		if len(steps) > 0 && r.Dimension() != notation.NoDimension {
			const aboveNoise = 8
			least := aboveNoise * samples.TypicalStep(s.of[r])
			steps = slices.DeleteFunc(steps, func(i int) bool { return math.Abs(s.of[r][i]-s.of[r][i-1]) < least })
		}
		rows = append(rows, steps...)
	}
	slices.Sort(rows)
	parts, from := make([]series, 0, min(len(rows), reading.MaxCurves)+1), 0
	for _, to := range append(slices.Compact(rows), s.len()) {
		if len(parts) > reading.MaxCurves {
			break
		}
		parts = append(parts, s.slice(from, to))
		from = to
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
