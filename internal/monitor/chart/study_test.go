package chart

import (
	"flag"
	"math/rand/v2"
	"testing"
)

var studyDevices = flag.Int("devices", 1000, "seeded devices in each case of TestAlarmRates")

// nightsPerFalseAlarm watches steady devices for a year after their baselines.
// Every night with any series in alarm counts, a repeat of the night before included.
func nightsPerFalseAlarm(rules Rules, devices int) float64 {
	const watched = 365
	alarms := 0
	for seed := range devices {
		noise := rand.New(rand.NewPCG(uint64(seed), 1))
		charts := make([]Chart, rules.Series)
		for range rules.Baseline + watched {
			alarmed := false
			for i := range charts {
				alarmed = charts[i].Add(Sample{Value: noise.NormFloat64()}, rules).Rule != "" || alarmed
			}
			if alarmed {
				alarms++
			}
		}
	}
	return float64(devices*watched) / float64(alarms)
}

// nightsToDetect is the mean wait for an alarm in one series that starts to move after a quiet month.
// A value beyond its limit is drawn again, as a night measures again. False alarms are counted without that help,
// since noise that changes from night to night would only repeat.
func nightsToDetect(rules Rules, devices int, shift func(night int) float64) float64 {
	total := 0
	for seed := range devices {
		noise := rand.New(rand.NewPCG(uint64(seed), 2))
		var c Chart
		for range rules.Baseline + 30 {
			c.Add(Sample{Value: noise.NormFloat64()}, rules)
		}
		for night := 1; night < 1000; night++ {
			total++
			value := shift(night) + noise.NormFloat64()
			if trial := c; trial.Add(Sample{Value: value}, rules).Rule == Single {
				value = shift(night) + noise.NormFloat64()
			}
			if c.Add(Sample{Value: value}, rules).Rule != "" {
				break
			}
		}
	}
	return float64(total) / float64(devices)
}

// TestAlarmRates prints the table in docs/monitoring.md. No smallest shift is set.
func TestAlarmRates(t *testing.T) {
	for _, rules := range []Rules{
		{Baseline: 20, Trend: EWMA, Series: 2}, // the built-in plan
		{Baseline: 20, Trend: EWMA, Series: 1},
		{Baseline: 60, Trend: EWMA, Series: 2},
		{Baseline: 20, Trend: CUSUM, Series: 2},
		{Baseline: 60, Trend: CUSUM, Series: 2},
	} {
		rules.Sigmas, rules.Lambda = 3, 0.2
		quiet := nightsPerFalseAlarm(rules, *studyDevices)
		drift := nightsToDetect(rules, *studyDevices, func(night int) float64 { return 0.1 * float64(night) })
		step := nightsToDetect(rules, *studyDevices, func(int) float64 { return 3 })
		t.Logf("%-5s baseline %d, %d series: a false alarm in %.0f nights; 0.1σ a night found in %.1f, a 3σ step in %.1f",
			rules.Trend, rules.Baseline, rules.Series, quiet, drift, step)
		if quiet < 300 {
			t.Error("want at least 300 nights for a false alarm")
		}
		// A CUSUM needs a longer baseline to be as quick.
		if slow := rules.Trend == CUSUM && rules.Baseline < 60; drift > 25 || drift > 20 && !slow {
			t.Error("the drift was found too late")
		}
	}
}
