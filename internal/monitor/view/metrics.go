package view

import (
	"maps"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/vtstation/vtstation/internal/monitor/history"
)

// WriteMetrics replaces a file for the text-file collector of Prometheus's node exporter.
func WriteMetrics(path string, s history.Status) error {
	return prometheus.WriteToTextfile(path, registryOf(s))
}

func registryOf(s history.Status) *prometheus.Registry {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{s})
	return registry
}

// collector describes nothing beforehand, which leaves the registry to check each scrape.
type collector struct{ history.Status }

func (collector) Describe(chan<- *prometheus.Desc) {}

// gauges sends metrics that have the same labels.
type gauges struct {
	into   chan<- prometheus.Metric
	labels prometheus.Labels
}

func (g gauges) with(more prometheus.Labels) gauges {
	maps.Copy(more, g.labels)
	return gauges{g.into, more}
}

func (g gauges) set(name, help string, value float64) {
	description := prometheus.NewDesc("vtstation_monitor_"+name, help, nil, g.labels)
	metric, err := prometheus.NewConstMetric(description, prometheus.GaugeValue, value)
	if err != nil {
		metric = prometheus.NewInvalidMetric(description, err)
	}
	g.into <- metric
}

func (c collector) Collect(into chan<- prometheus.Metric) {
	all := gauges{into: into}
	all.set("unreadable_entries", "Entries of the logbook that are damaged or missing.", float64(c.BadEntries))
	ofPlan := func(name, station string, simulated bool) gauges {
		return all.with(prometheus.Labels{"plan": name, "station": station, "simulated": strconv.FormatBool(simulated)})
	}
	for _, p := range c.Plans {
		g := ofPlan(p.Name, p.Station, p.Simulated)
		g.set("last_night_timestamp_seconds", "When the plan's last night began.", unix(p.LastNight))
		g.set("interval_seconds", "How often the plan is meant to run.", p.Every)
		g.set("nights", "Nights that were run.", float64(p.Nights))
		g.set("missed_nights", "Nights that were due and were not run.", float64(p.Missed))
	}
	for _, d := range c.Devices {
		g := ofPlan(d.Plan, d.Station,
			d.Simulated).with(prometheus.Labels{"device": d.Name, "reference": strconv.FormatBool(d.Reference)})
		for _, s := range c.SeriesOf(d) {
			g.setSeries(s)
		}
		g.set("failed_nights", "Nights in a row on which the measurement failed.", float64(d.FailedNights))
		g.set("out_of_limits", "1 if the last good reading was outside a limit.", truth(c.OutOfLimits(d)))
	}
}

func (g gauges) setSeries(s history.Series) {
	c, parameter := s.Conditions, s.Parameter
	if forced := forcedCurrent(s); forced != "" {
		parameter += " at " + forced
	}
	g = g.with(prometheus.Labels{
		"method": s.Method, "parameter": parameter, "unit": s.Unit,
		"vds": number(c.VDS), "vbs": number(c.VBS), "vg": number(c.VG), "temperature": number(&c.Temperature),
	})
	g.set("value", "The last good reading, in SI base units.", s.Value)
	g.set("uncertainty", "Its standard uncertainty.", s.U)
	g.set("drift", "1 while a drift alarm is up.", truth(s.Alarm != nil))
	g.set("station_drift", "1 while that alarm is put down to the station alone.",
		truth(s.Alarm != nil && s.Alarm.Cause == history.TheStation))
	g.set("baseline_complete", "1 once the baseline has all its nights.", truth(s.Baseline != nil))
	if s.Baseline != nil {
		g.set("baseline_centre", "The mean of the baseline.", s.Baseline.Centre)
		g.set("baseline_sigma", "The standard deviation of the baseline.", s.Baseline.Sigma)
		g.set("smoothed_shift", "The EWMA of the shift from the baseline.", *s.Level)
	}
}

func number(value *float64) string {
	if value == nil {
		return ""
	}
	return strconv.FormatFloat(*value, 'g', 5, 64)
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
