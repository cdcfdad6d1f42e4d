package agilent4156

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// flexState is what the instrument is known to hold in FLEX.
type flexState struct {
	ready       bool
	closed      []instruments.Unit // output switches
	integration instruments.Integration
}

// channel is the number by which FLEX knows a unit (DRIVERS).
func channel(unit instruments.Unit) int {
	const beforeVSUs, beforeVMUs = 20, 22
	switch n := driver.UnitNumber(unit); {
	case driver.IsVSU(unit):
		return beforeVSUs + n
	case driver.IsVMU(unit):
		return beforeVMUs + n
	default:
		return n
	}
}

// force sets a level and its compliance in one command, so that neither can arrive without the other.
func force(s instruments.Source) string {
	if driver.IsVSU(s.Unit) {
		return fmt.Sprintf("DV %d,0,%s", channel(s.Unit), driver.Number(s.Level))
	}
	return fmt.Sprintf("D%s %d,0,%s,%s",
		driver.Symbol(s.Force), channel(s.Unit), driver.Number(s.Level), driver.Number(s.Compliance))
}

// prepare enters FLEX and closes the switches of the units, which then force 0 V.
func (d *Dev) prepare(ctx context.Context, units ...instruments.Unit) error {
	var commands, channels []string
	if !d.flex.ready {
		// US resets the settings, so it is sent even to an instrument that someone else left in FLEX.
		if err := d.switchTo(ctx, flex, "US"); err != nil {
			return err
		}
		if err := driver.IgnoreRefusal(d.session.CheckErrors(ctx)); err != nil {
			return err
		}
		commands = append(commands, "FMT 1")
	}
	closed := slices.Clone(d.flex.closed)
	for _, unit := range units {
		if !slices.Contains(closed, unit) {
			closed = append(closed, unit)
			channels = append(channels, strconv.Itoa(channel(unit)))
		}
	}
	if len(channels) == 0 {
		return nil
	}
	if err := d.command(ctx, append(commands, "CN "+strings.Join(channels, ","))...); err != nil {
		return err
	}
	d.flex.ready, d.flex.closed = true, closed
	return nil
}

// command sends one command to a message, and confirms them by the error queue.
func (d *Dev) command(ctx context.Context, commands ...string) error {
	if err := d.session.Send(ctx, commands...); err != nil {
		return err
	}
	return d.session.CheckErrors(ctx)
}

func forceAll(sources []instruments.Source) []string {
	commands := make([]string, len(sources))
	for i, s := range sources {
		commands[i] = force(s)
	}
	return commands
}

func (d *Dev) set(ctx context.Context, changes []instruments.Source) error {
	var units []instruments.Unit
	for _, s := range changes {
		units = append(units, s.Unit)
	}
	if err := d.prepare(ctx, units...); err != nil {
		return err
	}
	return d.command(ctx, forceAll(changes)...)
}

func (d *Dev) adjust(ctx context.Context, changes []instruments.Source) error {
	return d.session.Send(ctx, forceAll(changes)...)
}

func (d *Dev) measure(
	ctx context.Context, probe instruments.Probe, integration instruments.Integration,
) (instruments.Reading, error) {
	if err := d.prepare(ctx, probe.Unit); err != nil {
		return instruments.Reading{}, err
	}
	if integration != d.flex.integration {
		code, _ := driver.IntegrationCode(integration)
		d.flex.integration = ""
		if err := d.command(ctx, "SLI "+strconv.Itoa(code)); err != nil {
			return instruments.Reading{}, err
		}
		d.flex.integration = integration
	}
	query := fmt.Sprintf("TV? %d,0", channel(probe.Unit))
	if probe.Quantity == instruments.Current {
		source, _ := driver.Find(d.bias.Held, probe.Unit)
		code := lowestRange(source.Compliance, integration)
		if hasRange(probe) {
			code = flexRange(probe.Range)
		}
		query = fmt.Sprintf("TI? %d,%d", channel(probe.Unit), code)
	}
	return driver.Ask(
		ctx, d.session, query, func(reply string) (instruments.Reading, error) { return parseItem(reply, probe) },
	)
}

// lowestRange is where auto-ranging stops for a spot reading. At medium integration the 10 nA range has
// the 10 fA step of the 1 nA range and takes 40 ms, not 100; its offset is 2 pA, not 0.4 (SHEET, GUIDE).
// Long integration asks for the best, and a range above the compliance is refused.
func lowestRange(compliance float64, integration instruments.Integration) int {
	const oneNanoamp, tenNanoamps = 11, 12
	if integration == instruments.Long || compliance < 10e-9 {
		return oneNanoamp
	}
	return tenNanoamps
}

// parseItem parses the 18 bytes of a reading, such as 000BI+2.100000E-12: status, channel, type and value.
func parseItem(reply string, probe instruments.Probe) (instruments.Reading, error) {
	const header = 5
	wrong := driver.Malformed(reply, "a reading of "+string(probe.Unit))
	if len(reply) < header || !driver.HasShape(reply[:3], "999") || !namesProbe(reply[3], reply[4], probe) {
		return instruments.Reading{}, wrong
	}
	code, _ := strconv.Atoi(reply[:3])
	value, ok := parseNumber(reply[header:], "±9.999999E±99")
	if !ok || code > math.MaxUint8 {
		return instruments.Reading{}, wrong
	}
	return reading(value, statusOf(code, flexStatus), probe.Quantity)
}

func namesProbe(letter, kind byte, probe instruments.Probe) bool {
	if driver.IsVMU(probe.Unit) { // the letters of the monitors are not attested
		return kind == 'V' && letter > 'F' && letter <= 'Z'
	}
	return int(letter-'A')+1 == channel(probe.Unit) && kind == driver.Symbol(probe.Quantity)[0]
}

// statusBits is how a language numbers the doubts.
type statusBits struct{ overflow, oscillation, other, own, invalid int }

var (
	// flexStatus is from DRIVERS. The bit 128 marks the end of the data, and is no fault.
	flexStatus = statusBits{overflow: 1, oscillation: 2, other: 4, own: 8, invalid: 16 | 32 | 64}
	// scpiStatus is from REFERENCE, page 98.
	scpiStatus = statusBits{invalid: 1 | 2 | 4, overflow: 16, oscillation: 32, other: 64, own: 128}
)

func statusOf(code int, bits statusBits) (status instruments.Status) {
	for _, doubt := range []struct {
		mask   int
		status instruments.Status
	}{
		{bits.overflow, instruments.Overflow}, {bits.oscillation, instruments.Oscillation},
		{bits.other, instruments.OtherCompliance}, {bits.own, instruments.Compliance}, {bits.invalid, instruments.Invalid},
	} {
		if code&doubt.mask != 0 {
			status |= doubt.status
		}
	}
	return status
}

// noValue is below the marker for a missing value in both languages.
const noValue = 1e37

// parseNumber wants the exact shape, so that a lost byte shows. Only the marker for a missing value may have another.
func parseNumber(text, shape string) (float64, bool) {
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil && (driver.HasShape(text, shape) || math.Abs(value) > noValue && !math.IsInf(value, 0))
}

func reading(value float64, status instruments.Status, q instruments.Quantity) (instruments.Reading, error) {
	if math.Abs(value) > noValue {
		return instruments.Reading{Value: math.NaN(), Status: status | instruments.Invalid}, nil
	}
	return instruments.Reading{Value: value, Status: status}, model.Possible(value, q)
}
