package sequences

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/runs"
)

// seamTolerance is how far a repeated point may be from the stored one, for the two parts to make one curve.
// Around the threshold it is a shift of about a millivolt.
const seamTolerance = 0.02

// carriedOver returns the points that an interrupted attempt at a long sweep had stored, if the sweep can go on
// from them. That needs the device to read as it did, since probes that have landed anew would put a step in the curve.
func (l *liveRun) carriedOver(ctx context.Context, m *measurement) ([]runs.Row, error) {
	continuable := m.course.total() > 0 && m.estimate > longSweep && m.reading != nil && m.reading.meter == nil
	if !continuable || m.stress != nil {
		return nil, nil
	}
	// A file that cannot be read is set aside like any other, and the sweep is measured again.
	file, table, _ := l.folder.ArrivingTable()
	if m.course.legs > 1 {
		table.Rows = table.Rows[:len(table.Rows)-len(table.Rows)%m.course.length()]
	}
	marked := slices.ContainsFunc(table.Rows, func(row runs.Row) bool { return row.Status != 0 })
	sameStep := file == l.folder.NextFile(m.name) && slices.Equal(table.Columns, m.columnNames())
	if !sameStep || marked || len(table.Rows) == 0 || len(table.Rows) > m.points {
		return nil, nil
	}
	same, err := l.readsAsStored(ctx, m, table)
	switch {
	case err != nil:
		return nil, err
	case !same:
		return nil, l.warn(codes.SweepContinued.Notef(
			"%s is measured again from its start, since the device no longer reads as it did", file))
	}
	return table.Rows, l.warn(codes.SweepContinued.Notef(
		"%s goes on after the %d of its %d points that were stored", file, len(table.Rows), m.points))
}

// readsAsStored repeats the last stored point, the one with the largest reading, and the one in the middle by size.
func (l *liveRun) readsAsStored(ctx context.Context, m *measurement, table runs.Table) (same bool, err error) {
	c := comparison{storedStep: storedStep{reading: *m.reading, recorded: recorded{table: table}, fixture: m.fixture}}
	values := c.values()
	if values == nil {
		return false, nil // the sweep does not read what the device responds with
	}
	c.read = func(g reading) (sample, error) {
		l.held = g.bias
		return g.take(ctx, l.bench, l.clock, 0, 0, g.hold+g.delay)
	}
	rows := []int{len(values) - 1}
	if usable := c.usableRows(); usable != nil {
		rows = append(rows, usable[len(usable)/2], usable[len(usable)-1])
	}
	for _, row := range rows {
		var now float64
		now, err = c.valueAt(row, c.levelAt(c.control(), row))
		same = err == nil && math.Abs(now/values[row]-1) <= seamTolerance
		if !same {
			break
		}
	}
	return same, errors.Join(err, l.release(ctx))
}
