package agilent4156

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

// pulseLimits are from REFERENCE, page 306. The least rest between two pulses is from GUIDE, page 259.
var pulseLimits = driver.PulseLimits{
	LeastWidth: 500 * time.Microsecond, MostWidth: 100 * ms,
	LeastPeriod: 5 * ms, MostPeriod: time.Second,
	LeastRest: 4 * ms, Step: 100 * time.Microsecond,
}

// The aperture is the time for which a reading at short integration averages (GUIDE).
const (
	usualAperture = 640 * time.Microsecond
	apertureStep  = 80 * time.Microsecond
)

// checkPulsedReading refuses a reading that would stretch the pulses. The instrument keeps their width only
// if it reads one quantity, on the fixed range of its compliance (GUIDE, page 259).
func checkPulsedReading(s instruments.Sweep) error {
	if s.Pulse == nil {
		return nil
	}
	const why = "or its pulses may last longer than asked"
	if len(s.Probes) > 1 {
		return errors.New("a pulsed sweep must read one quantity, " + why)
	}
	if s.Integration != instruments.Short {
		return errors.New("a pulsed sweep must have short integration, " + why)
	}
	probe := s.Probes[0]
	source, found := driver.Find(driver.Staircase{Sweep: s}.Sources(0), probe.Unit)
	if !found {
		return errors.New("a pulsed sweep must read an SMU, " + why)
	}
	full := driver.RangeFor(source.Compliance)
	if r := probe.Range; r != (instruments.Range{}) && (!r.Fixed || driver.RangeFor(r.Lowest) != full) {
		return fmt.Errorf("a pulsed sweep must read on the fixed range of its compliance, %s, %s; "+
			"lower the compliance for a finer range", quantity.Format(full, "A"), why)
	}
	return nil
}

// pulsedRanging fixes the range of a pulsed sweep's one reading at that of its compliance.
func pulsedRanging(run driver.Staircase) []string {
	probe := run.Probes[0]
	source, _ := driver.Find(run.Sources(0), probe.Unit)
	full := driver.RangeFor(source.Compliance)
	if probe.Quantity == instruments.Voltage {
		voltageRanges := []float64{2, 20, 40, 100} // REFERENCE, page 252
		at, _ := slices.BinarySearch(voltageRanges, source.Compliance)
		full = voltageRanges[min(at, len(voltageRanges)-1)]
	}
	return rangeCommands(probe.Unit, "FIX", full)
}

// pulseValues sets the base and the times of the pulses (REFERENCE, pages 305 and 306).
func pulseValues(p instruments.Pulse) string {
	return fmt.Sprintf(":PAGE:MEAS:PULS:PER %s;WIDT %s;BASE %s",
		driver.Seconds(p.Period, pulseLimits.Step), driver.Seconds(p.Width, pulseLimits.Step), driver.Number(p.Base))
}

// integrationValues sets the integration of a run (REFERENCE, pages 249 and 250).
// A pulsed one reads for half its width at most, which leaves the other half for the device to settle.
func (d *Dev) integrationValues(integration instruments.Integration, pulse *instruments.Pulse) []string {
	commands := []string{":PAGE:MEAS:MSET:ITIM " + integrationNames[integration]}
	aperture := usualAperture
	if pulse != nil {
		aperture = min(aperture, (pulse.Width / 2).Truncate(apertureStep))
		d.apertureMoved = true
	}
	if d.apertureMoved {
		commands = append(commands, ":PAGE:MEAS:MSET:ITIM:SHOR "+driver.Seconds(aperture, apertureStep))
	}
	return commands
}
