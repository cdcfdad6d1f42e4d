package keithley2600

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// readingSetUp is how a channel takes its readings.
type readingSetUp struct {
	lineCycles float64
	ranges     instruments.Range
}

func (r readingSetUp) statements(smu string) []string {
	set := func(attribute string, value float64) string {
		return smu + ".measure." + attribute + "=" + decimal(value)
	}
	statements := []string{set("nplc", r.lineCycles), set("lowrangei", r.ranges.Lowest)}
	if r.ranges.Fixed {
		return append(statements, set("rangei", r.ranges.Lowest))
	}
	return append(statements, set("autorangei", 1))
}

// overflow is below 9.91e37, which stands for a reading beyond the range (REFERENCE, "smuX.measure.rangeY").
const overflow = 1e37

func (d *Dev) measure(
	ctx context.Context, probe instruments.Probe, integration instruments.Integration,
) (instruments.Reading, error) {
	own, smu := index(probe.Unit), smuOf(probe.Unit)
	ranges := cmp.Or(probe.Range, instruments.Range{Lowest: d.lowest[integration].top})
	setUp := readingSetUp{lineCycles[integration], ranges}
	if c := &d.channels[own]; c.reading != setUp {
		if err := d.send(ctx, setUp.statements(smu)...); err != nil {
			return instruments.Reading{}, err
		}
		c.reading = setUp // drain forgets it if the reading fails
	}
	got, err := d.show(ctx, smu+".measure."+suffix(probe.Quantity)+"()")
	if err != nil {
		return instruments.Reading{}, err
	}
	reading := instruments.Reading{Value: got.value}
	for _, s := range d.bias.Held {
		switch i := index(s.Unit); {
		case !got.on[i]:
			return instruments.Reading{}, fmt.Errorf("%s %w", s.Unit, errSwitchedOff)
		case got.limited[i] && i == own:
			reading.Status |= instruments.Compliance
		case got.limited[i]:
			reading.Status |= instruments.OtherCompliance
		}
	}
	if math.Abs(got.value) > overflow {
		reading.Value = math.NaN()
		reading.Status |= instruments.Overflow | instruments.Invalid
		return reading, nil
	}
	return reading, d.possible(reading, probe)
}

// possible refuses a reading far beyond the unit's own limit, which nothing but a damaged exponent can give.
func (d *Dev) possible(r instruments.Reading, probe instruments.Probe) error {
	const room = 10
	source, _ := driver.Find(d.bias.Held, probe.Unit)
	if math.Abs(r.Value) > room*max(source.Compliance, d.bias.Model.LeastCurrentLimit) && r.Status == 0 {
		return fmt.Errorf("%w: a reading of %g is impossible under a limit of %g",
			instruments.ErrMalformed, r.Value, source.Compliance)
	}
	return d.bias.Model.Possible(r.Value, probe.Quantity)
}
