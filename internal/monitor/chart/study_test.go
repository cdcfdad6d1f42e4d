package chart

import (
	"flag"
	"math"
	"math/rand/v2"
	"testing"
)

var (
	studyDevices = flag.Int("devices", 200, "seeded devices in each case of TestAlarmRates")
	studySeed    = flag.Uint64("seed", 1, "which devices those are")
)

// nights describes how a steady device varies, with a σ of 1.
type nights struct {
	name        string
	correlation float64
	white       float64 // the share of the variance that is independent from night to night
	heavy       bool    // Student's t with three degrees of freedom, in place of a Gaussian
}

// source gives each night's value, and what a second measurement on that night would give.
func (n nights) source(device int, stream uint64) func() (value, again float64) {
	random := rand.New(rand.NewPCG(uint64(device), *studySeed<<8+stream))
	draw := func() float64 {
		if !n.heavy {
			return random.NormFloat64()
		}
		a, b, c := random.NormFloat64(), random.NormFloat64(), random.NormFloat64()
		return random.NormFloat64() / math.Sqrt(a*a+b*b+c*c)
	}
	slow := draw()
	return func() (float64, float64) {
		slow = n.correlation*slow + math.Sqrt(1-n.correlation*n.correlation)*draw()
		shared := math.Sqrt(1-n.white) * slow
		return shared + math.Sqrt(n.white)*draw(), shared + math.Sqrt(n.white)*draw()
	}
}

// nightsPerFalseAlarm watches steady devices for a year after their baselines.
// Every night with any series in alarm counts, a repeat of the night before included.
func nightsPerFalseAlarm(rules Rules, noise nights) float64 {
	const watched = 365
	alarms := 0
	for device := range *studyDevices {
		var alarmed [1000 + watched]bool
		for series := range rules.Series {
			var c Chart
			next := noise.source(device, uint64(series))
			for night := range rules.Baseline + watched {
				value, _ := next()
				if c.Add(Sample{Value: value}, rules).Rule != "" && !alarmed[night] {
					alarmed[night] = true
					alarms++
				}
			}
		}
	}
	return float64(*studyDevices*watched) / float64(alarms)
}

// nightsToDetect is the mean wait for an alarm in one series that starts to move after a quiet month.
// A value beyond its limit is measured again, as on a real night. False alarms are counted without that help.
func nightsToDetect(rules Rules, noise nights, shift func(night int) float64) float64 {
	const quiet, longest = 30, 365
	total := 0
	for device := range *studyDevices {
		var c Chart
		next := noise.source(device, 9)
		for range rules.Baseline + quiet {
			value, _ := next()
			c.Add(Sample{Value: value}, rules)
		}
		for night := 1; night <= longest; night++ {
			total++
			value, again := next()
			if trial := c; trial.Add(Sample{Value: shift(night) + value}, rules).Rule == Single {
				value = again
			}
			if c.Add(Sample{Value: shift(night) + value}, rules).Rule != "" {
				break
			}
		}
	}
	return float64(total) / float64(*studyDevices)
}

// TestAlarmRates prints the table in docs/monitoring.md. A smallest shift of 2 is the plan nightly at a σ of 1 mV.
func TestAlarmRates(t *testing.T) {
	independent := nights{name: "independent", white: 1}
	for _, c := range []struct {
		noise            nights
		trend            string
		baseline, series int
		smallestShift    float64
		quiet, drift     float64 // the least nights for a false alarm, and the most to find a drift
	}{
		{independent, EWMA, 20, 2, 0, 300, 21},
		{independent, EWMA, 20, 1, 0, 300, 20},
		{independent, EWMA, 60, 2, 0, 300, 20},
		{independent, CUSUM, 20, 2, 0, 250, 25},
		{nights{name: "correlation 0.5", correlation: 0.5, white: 0.01}, EWMA, 20, 1, 2, 300, 40},
		{nights{name: "correlation 0.8", correlation: 0.8, white: 0.01}, EWMA, 20, 1, 2, 100, 55},
		{nights{name: "0.8, half of it white", correlation: 0.8, white: 0.5}, EWMA, 20, 1, 2, 100, 30},
		{nights{name: "correlation 0.8", correlation: 0.8, white: 0.01}, CUSUM, 20, 1, 2, 100, 60},
		{nights{name: "heavy tails", white: 1, heavy: true}, EWMA, 20, 1, 2, 70, 30},
	} {
		rules := Rules{Baseline: c.baseline, Sigmas: 3, Trend: c.trend, Lambda: 0.2, Series: c.series, Robust: true}
		rules.SmallestShift = c.smallestShift
		quiet := nightsPerFalseAlarm(rules, c.noise)
		drift := nightsToDetect(rules, c.noise, func(night int) float64 { return 0.1 * float64(night) })
		step := nightsToDetect(rules, c.noise, func(int) float64 { return 3 })
		t.Logf("| %s | %s | %d | %d | %gσ | %.0f | %.1f | %.1f |",
			c.noise.name, c.trend, c.baseline, c.series, c.smallestShift, quiet, drift, step)
		if quiet < c.quiet || drift > c.drift {
			t.Errorf("want at least %g nights for a false alarm, and at most %g to find the drift", c.quiet, c.drift)
		}
	}
}
