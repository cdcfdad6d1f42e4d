package driver

import (
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

// ReadingTime is what one reading takes.
type ReadingTime struct {
	Least, Most time.Duration // bounds, for polls and deadlines
	// The rest are for estimates. High is on a high range, and Low on the lowest, where leakage is read.
	// Transfer is the mean over a transfer curve, which spends much of its time on the low ranges.
	High, Transfer, Low time.Duration
}

// PerPoint guesses how long the readings at one point of a sweep take.
func (t ReadingTime) PerPoint(s instruments.Sweep, wiring instruments.Wiring) (total time.Duration) {
	for _, probe := range s.Probes {
		total += t.Of(probe, s, wiring)
	}
	return total
}

// Of guesses how long one probe's reading takes at a point of a sweep.
func (t ReadingTime) Of(probe instruments.Probe, s instruments.Sweep, wiring instruments.Wiring) time.Duration {
	leaks := func(p instruments.Probe) bool { return ReadsLeakage(p, wiring) }
	channel := slices.DeleteFunc(slices.Clone(s.Probes), leaks)
	switch {
	case leaks(probe):
		return t.Low
	case isTransferCurve(s, channel):
		return t.Transfer
	}
	return t.High
}

// ReadsLeakage reports whether a probe normally reads next to no current.
func ReadsLeakage(p instruments.Probe, wiring instruments.Wiring) bool {
	return p.Quantity == instruments.Current && slices.Contains(wiring.Insulated, p.Unit)
}

// isTransferCurve guesses that the channel is turned off and on: by a unit whose current is not the channel's,
// or by a follower at the same level, as in a diode connection.
func isTransferCurve(s instruments.Sweep, channel []instruments.Probe) bool {
	if s.Follower != nil {
		return s.Follower.Level == s.Swept.Level
	}
	return !slices.ContainsFunc(channel, func(p instruments.Probe) bool { return p.Unit == s.Swept.Unit })
}

// Duration is how long the sweep takes with this much for each point, besides its own hold and delay.
func (c Staircase) Duration(perPoint time.Duration) time.Duration {
	if c.Pulse != nil {
		perPoint = max(perPoint, c.Pulse.Period)
	}
	return c.Hold + time.Duration(c.Total())*(c.Delay+perPoint)
}

// Wait is when to look for the end of a run that began at start, with room for a calibration.
func (c Staircase) Wait(start time.Time, t ReadingTime) Wait {
	probes := len(c.Probes)
	least := c.Duration(time.Duration(probes) * t.Least)
	most := c.Duration(time.Duration(probes)*t.Most) + time.Duration(c.Levels())*c.Hold + CalibrationTime
	if c.StopAtCompliance {
		least = c.Hold
	}
	return Wait{Start: start, Least: least, Most: most}
}
