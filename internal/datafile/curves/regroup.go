package curves

import (
	"slices"

	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
)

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
// A second reading at the same biases and gate voltage goes to a second curve.
// It gives nil if there are no such curves.
func (s *series) regroup() []series {
	type key struct {
		level [len(heldRoles)]int32
		pass  int
	}
	var level [len(heldRoles)][]int32
	for k, r := range heldRoles {
		if s.of[r] == nil || r == role.DrainV && slices.Equal(s.of[r], s.of[role.GateV]) {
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
		at.level[0] = 0
		at.pass = pass // the first held role is the gate
		if _, ok := places[at]; !ok {
			if len(groups) > reading.MaxCurves {
				return nil
			}
			places[at] = len(groups)
			groups = append(groups, nil)
		}
		groups[places[at]] = append(groups[places[at]], row)
	}
	var parts []series
	used := 0
	for _, rows := range groups {
		sortRows(rows, s.of[role.GateV])
		part := s.pick(rows)
		part.swept = role.GateV
		part.moving = [role.Count]bool{role.GateV: true}
		part.moving[role.DrainV] = slices.Equal(part.of[role.DrainV], part.of[role.GateV])
		parts = append(parts, part)
		if len(rows) >= reading.MinPoints {
			used += len(rows)
		}
	}
	if 2*used < s.len() {
		return nil
	}
	return parts
}
