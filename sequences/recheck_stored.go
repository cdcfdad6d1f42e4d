package sequences

import (
	"cmp"
	"math"
	"slices"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
	"github.com/vtstation/vtstation/sequences/internal/locate"
)

// storedStep is a step that was taken from the folder, with the reading that would repeat a point of it.
type storedStep struct {
	reading
	recorded
	fixture  *fixture
	stressed float64 // seconds, by then
}

// column is what the step read of the device.
func (s storedStep) column() runs.Column { return s.responding(s.fixture) }

func (s storedStep) floor() float64 {
	if s.meter != nil {
		return leastRecheckConductance
	}
	return leastRecheckCurrent
}

// values are the sizes of the step's readings.
func (s storedStep) values() []float64 {
	values := s.table.Column(s.column())
	for i := range values {
		values[i] = max(math.Abs(values[i]), s.floor())
	}
	return values
}

// usableRows lists the sound points with the smallest reading first. Of a drain's own sweep it takes the gentler
// half. It is empty if the device conducts at none of them.
func (s storedStep) usableRows() []int {
	values, drains, stages := s.values(), s.table.Column(runs.VD), s.table.Column(runs.Stage)
	gentle := math.Inf(1)
	if d := s.bias.On(bias.Drain); d != nil && d.Role != bias.Held && d.Role != bias.Following && drains != nil {
		sizes := make([]float64, len(drains))
		for i, volts := range drains {
			sizes[i] = math.Abs(volts)
		}
		slices.Sort(sizes)
		gentle = sizes[len(sizes)/2]
	}
	var rows []int
	for i, value := range values {
		isZero := stages != nil && stages[i] == locate.ZeroStage
		harsh := drains != nil && math.Abs(drains[i]) > gentle
		if s.table.Rows[i].Status == 0 && !math.IsNaN(value) && !isZero && !harsh {
			rows = append(rows, i)
		}
	}
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
	if len(rows) == 0 || values[rows[len(rows)-1]] <= s.floor() {
		return nil
	}
	return rows
}

// control is the terminal whose voltage turns the device on: the gate, or what the gate is tied to.
func (s storedStep) control() bias.Terminal {
	if lead := s.fixture.leads[bias.Gate]; lead.kind == tied {
		return lead.to
	}
	return bias.Gate
}

// controlSpan is the voltages that the step put on that terminal, with 0 V, which it had before and after.
func (s storedStep) controlSpan() bias.Span {
	if d := s.bias.On(s.control()); d != nil && d.Force == instruments.Voltage {
		return bias.Span{Low: min(d.Extent()[0], 0), High: max(d.Extent()[1], 0)}
	}
	return bias.Span{}
}

// detail is 1 for a step that swept the gate through the threshold, and 0 for any other.
func (s storedStep) detail() int {
	if d := s.bias.On(s.control()); d != nil && d.Role == bias.Swept && len(s.table.Rows) > 2 {
		return 1
	}
	return 0
}

func (s storedStep) drainVoltage() float64 {
	if d := s.bias.On(bias.Drain); d != nil {
		return bias.Set{*d}.LargestVoltage()
	}
	return 0
}

// levelAt is what a terminal's source was set to in one row.
func (s storedStep) levelAt(t bias.Terminal, row int) float64 {
	d := s.bias.On(t)
	if d == nil {
		return 0
	}
	for _, names := range terminalColumns {
		candidates := []runs.Column{names.voltage + runs.SetSuffix, names.voltage}
		if d.Force == instruments.Current {
			candidates = []runs.Column{names.current}
		}
		for _, name := range candidates {
			if levels := s.table.Column(name); names.terminal == t && levels != nil {
				return levels[row]
			}
		}
	}
	return d.Level
}
