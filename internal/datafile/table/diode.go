package table

import (
	"cmp"
	"math"
	"slices"

	"github.com/vtstation/vtstation/internal/datafile/samples"
)

// A junction's current grows by a factor of e over a voltage in this range, which is called its e-fold voltage.
const leastEfold, mostEfold = 0.02, 0.08

// forwardPoint is a reading with the signs that make the far end of its sweep positive.
type forwardPoint struct{ voltage, current float64 }

// isForwardDiode reports whether the readings are those of a junction behind a resistance. A channel in the linear
// region has a curve of the same shape, so it takes one of two further signs to tell them apart.
func isForwardDiode(voltages, currents []float64) bool {
	const fewest = 8
	voltageSign := math.Copysign(1, samples.Peak(voltages))
	currentSign := math.Copysign(1, samples.Peak(currents))
	step := samples.TypicalStep(voltages)
	var points []forwardPoint
	for i, v := range voltages {
		if p := (forwardPoint{voltageSign * v, currentSign * currents[i]}); p.voltage > -step/2 && !math.IsNaN(p.current) {
			points = append(points, p)
		}
	}
	slices.SortStableFunc(points, func(a, b forwardPoint) int { return cmp.Compare(a.voltage, b.voltage) })
	points = slices.CompactFunc(points, func(a, b forwardPoint) bool { return math.Abs(a.voltage-b.voltage) < step/2 })
	return len(points) >= fewest && (vanishesAtOrigin(points, step) || conductsAsJunction(points))
}

// vanishesAtOrigin reports whether the first readings follow IS·(exp(V/efold) − 1) down to nothing at 0 V.
// A channel's exponential current passes a gate voltage of 0 V unchanged.
func vanishesAtOrigin(points []forwardPoint, step float64) bool {
	const (
		checked   = 6   // points
		tolerance = 0.1 // of the law's current, or of IS at 0 V
	)
	// The ratio of the currents at 2·V and V is exp(V/efold) + 1.
	half, whole := points[checked/2], points[checked]
	efold := half.voltage / math.Log(whole.current/half.current-1)
	if points[0].voltage > step/2 || !(efold > max(leastEfold, step/2) && efold < mostEfold) {
		return false
	}
	saturation := whole.current / math.Expm1(whole.voltage/efold)
	return !slices.ContainsFunc(points[:checked], func(p forwardPoint) bool {
		law := saturation * math.Expm1(p.voltage/efold)
		return !(math.Abs(p.current-law) < tolerance*max(law, saturation))
	})
}

// conductsAsJunction reports whether the top three decades follow V = V0 + efold·ln I + R·I, with a junction's
// voltage and a small R. A channel that conducts so well saturates, or is bent over by its series resistance.
func conductsAsJunction(points []forwardPoint) bool {
	const (
		middleShare, lowShare = 0.1, 1e-3 // of the last current
		mostOhms              = 200
		mostJunction          = 1.1   // volts, about the band gap of silicon
		tolerance             = 0.012 // of the voltage across those decades
	)
	top := points[len(points)-1]
	lastUnder := func(current float64) int {
		i := len(points) - 1
		for i > 0 && points[i].current > current {
			i--
		}
		return i
	}
	first := lastUnder(lowShare * top.current)
	low, middle := points[first], points[lastUnder(middleShare*top.current)]
	// Each of the two points gives one equation: drop = efold·logs + ohms·amperes.
	below := func(p forwardPoint) (drop, logs, amperes float64) {
		return top.voltage - p.voltage, math.Log(top.current / p.current), top.current - p.current
	}
	lowDrop, lowLogs, lowAmperes := below(low)
	drop, logs, amperes := below(middle)
	determinant := lowLogs*amperes - logs*lowAmperes
	efold := (lowDrop*amperes - drop*lowAmperes) / determinant
	ohms := (lowLogs*drop - logs*lowDrop) / determinant
	if !(efold > leastEfold && efold < mostEfold) || ohms > mostOhms || top.voltage-ohms*top.current > mostJunction ||
		ohms*top.current < efold {
		return false
	}
	return !slices.ContainsFunc(points[first:], func(p forwardPoint) bool {
		drop, logs, amperes := below(p)
		return !(math.Abs(drop-efold*logs-ohms*amperes) < tolerance*lowDrop)
	})
}
