package locate

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
)

// zeroReadings follow each pattern. Two are the fewest that show their own noise.
const zeroReadings = 2

// readsZero reports whether the offset is worth reading. The noise of a short reading is as large as the offset,
// which then stays in the uncertainty.
func (t Task) readsZero(integration instruments.Integration) bool {
	_, specified := t.Analyzer.(instruments.LowCurrentSpec)
	return specified && integration != instruments.Short
}

// readZero reads the drain with no voltage across the channel and the gate at its off end. It comes straight after
// a pattern, whose last point left the analyzer on the range in question.
func (l *locator) readZero(ctx context.Context) error {
	if !l.readsZero(l.integration) {
		return nil
	}
	for range zeroReadings {
		zero, err := l.probe.Read(ctx, Place{Stage: ZeroStage, Gate: l.Off, Integration: l.integration})
		if err != nil {
			return err
		}
		if !zero.Marked && !math.IsNaN(zero.ID) {
			l.zeros = append(l.zeros, zero.ID)
		}
	}
	return nil
}

// offset weighs the zero readings of this stage against the data sheet.
//
// Two things can be in a zero reading: the offset, within the specified bound, and the channel's current under
// the error of the two sources' voltages, within a bound that follows from the pattern's lowest point. Taking each
// as spread evenly within its bound, the offset's expected share is spec²/(spec² + channel²). So a device that is
// well off gets the whole correction, one that still conducts keeps the offset in its uncertainty, and there is no
// step between the two for a drifting device to cross.
func (l *locator) offset() (_ runs.Offset, outOfSpec bool) {
	// This allows for the noise of one reading before an offset is called too large.
	const margin = 2
	spec, specified := l.Analyzer.(instruments.LowCurrentSpec)
	if !specified {
		return runs.Offset{}, false
	}
	bound, channel := spec.CurrentOffset(l.integration), l.channelAtZero()
	even := math.Sqrt(3) // a bound over the standard deviation of an even spread within it
	if len(l.zeros) < zeroReadings || math.IsInf(channel, 0) {
		return runs.Offset{Unread: bound / even}, false
	}
	zero, deviation := stat.MeanStdDev(l.zeros, nil)
	both := math.Hypot(bound, channel)
	share := bound * bound / (both * both)
	return runs.Offset{
		Value:   share * zero,
		Scatter: share * stat.StdErr(deviation, float64(len(l.zeros))),
		Unread:  bound * channel / both / even,
	}, math.Abs(zero) > margin*(bound+channel)
}

// channelAtZero bounds the channel's current in a zero reading. It is infinite if no point shows it.
func (l *locator) channelAtZero() float64 {
	least := math.Inf(1)
	for _, p := range l.points {
		if !p.Marked {
			// In weak inversion the current is proportional to 1 − exp(−VDS/φt).
			phit := quantity.ThermalVoltage(l.Temperature)
			share := 2 * l.Analyzer.VoltageError(p.VS) / phit / -math.Expm1(-math.Abs(p.VD-p.VS)/phit)
			least = min(least, share*math.Abs(p.ID)*math.Exp(-math.Abs(p.VG-l.Off)/l.efold))
		}
	}
	return least
}
