package agilent4156

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// ranging has an SMU read on the probe's ranges, or else choose one no lower than the one given.
func ranging(probe instruments.Probe, lowest float64) []string {
	switch {
	case !driver.IsSMU(probe.Unit):
		return nil
	case probe.Quantity == instruments.Voltage:
		return rangeCommands(probe.Unit, "AUTO", 0)
	case probe.Range.Fixed:
		return rangeCommands(probe.Unit, "FIX", probe.Range.Lowest)
	}
	return rangeCommands(probe.Unit, "LIM", cmp.Or(probe.Range.Lowest, lowest))
}

// rangeCommands sets a unit's mode of ranging, and its range if it is given one (REFERENCE, pages 252 and 253).
func rangeCommands(unit instruments.Unit, mode string, full float64) []string {
	node := fmt.Sprintf(":PAGE:MEAS:MSET:%s:RANG", unit)
	if full == 0 {
		return []string{node + ":MODE " + mode}
	}
	return []string{node + ":MODE " + mode, node + " " + driver.Number(full)}
}

func hasRange(p instruments.Probe) bool { return p.Range.Lowest > 0 }

// flexRange is the code of a probe's ranges in FLEX: 11 is 1 nA, each decade adds one, and a fixed range is negative
// (DRIVERS).
func flexRange(r instruments.Range) int {
	const oneAmpere = 20
	code := oneAmpere + int(math.Round(math.Log10(r.Lowest)))
	if r.Fixed {
		return -code
	}
	return code
}

// lowRanges has what the low ranges cost: an assumed wait beyond that of a high range, and the factor by which
// a high-resolution SMU lengthens its integration (GUIDE).
var lowRanges = map[float64]struct {
	wait   time.Duration
	factor int
}{
	100e-9: {7 * ms, 1}, 10e-9: {27 * ms, 1}, 1e-9: {97 * ms, 5}, 100e-12: {197 * ms, 10}, 10e-12: {297 * ms, 50},
}

// timesOn is what a reading takes on these ranges.
func (m Model) timesOn(r instruments.Range, integration instruments.Integration) driver.ReadingTime {
	const (
		longestIntegration = 2 * time.Second
		// A transfer curve is assumed to have one point in so many on its lowest range.
		pointsPerLow = 4
	)
	times := m.times[integration]
	if r.Lowest == 0 {
		return times
	}
	cost := lowRanges[driver.RangeFor(r.Lowest)]
	times.Low = times.High + cost.wait
	if highResolution := m.figures.LeastReadRange < defaultLowestRange; highResolution && cost.factor > 1 {
		times.Low = cost.wait + min(time.Duration(cost.factor)*apertures[integration], longestIntegration)
	}
	times.Most += times.Low
	times.Transfer = times.High + (times.Low-times.High)/pointsPerLow
	if r.Fixed {
		times.High, times.Transfer = times.Low, times.Low
	}
	return times
}

// apertures are the integration times on 50 Hz mains (GUIDE).
var apertures = map[instruments.Integration]time.Duration{
	instruments.Short: usualAperture, instruments.Medium: 20 * ms, instruments.Long: 320 * ms,
}

// runTimes bounds what each reading of a run takes, whichever of the probes it is of.
func (m Model) runTimes(probes []instruments.Probe, integration instruments.Integration) driver.ReadingTime {
	times := readingTimes[integration]
	for _, probe := range probes {
		times.Most = max(times.Most, m.timesOn(probe.Range, integration).Most)
	}
	return times
}

// pointTime guesses how long the readings at one point of a sweep take.
func (m Model) pointTime(sweep instruments.Sweep, wiring instruments.Wiring) (total time.Duration) {
	for _, probe := range sweep.Probes {
		total += m.timesOn(probe.Range, sweep.Integration).Of(probe, sweep, wiring)
	}
	return total
}
