package view

import (
	"math"
	"strings"
	"time"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/internal/present/report"
)

var dates = extract.Axis{Label: "Date", Unit: report.UnixTime}

// plotsOf draws a series' two control charts, each night with the limits that it was judged by.
func plotsOf(s history.Series, points []history.Point, acts []history.Act) []extract.Plot {
	values := valuePlot(s, points)
	for _, act := range acts {
		if len(points) > 0 && act.Time.After(points[0].Time) {
			values.Marks = append(values.Marks, extract.Mark{Label: "new baseline", X: unix(act.Time)})
		}
	}
	if trend, begun := trendPlot(s, points); begun {
		trend.Marks = values.Marks
		return []extract.Plot{values, trend}
	}
	return []extract.Plot{values}
}

func valuePlot(s history.Series, points []history.Point) extract.Plot {
	nights := extract.Series{Label: "readings", Style: extract.Measured}
	imported := extract.Series{Label: "imported, not judged", Style: extract.Measured}
	alarms := extract.Series{Label: "drift", Style: report.Alarm}
	outside := extract.Series{Label: "outside min or max", Style: report.Alarm}
	for _, p := range points {
		into := &nights
		if p.State == history.Imported {
			into = &imported
		}
		addPoint(into, p.Time, p.Value)
		into.U = append(into.U, p.U)
		switch p.State {
		case history.Drift:
			addPoint(&alarms, p.Time, p.Value)
		case history.OutOfLimits:
			addPoint(&outside, p.Time, p.Value)
		}
	}
	plot := extract.Plot{Title: "Single values", X: dates, Y: extract.Axis{Label: s.Parameter, Unit: s.Unit}}
	plot.Series = drawn(nights, imported, alarms, outside)
	plot.Series = append(plot.Series, limitLines(points, func(p history.Point) (float64, float64) {
		return p.Centre, p.Limit
	})...)
	return plot
}

func trendPlot(s history.Series, points []history.Point) (extract.Plot, bool) {
	name := strings.ToUpper(s.Rules.Trend)
	trend := extract.Series{Label: name, Style: extract.Measured}
	alarms := extract.Series{Label: "beyond its limit", Style: report.Alarm}
	for _, p := range points {
		if p.TrendLimit == 0 {
			continue
		}
		addPoint(&trend, p.Time, p.Trend)
		if p.State == history.Drift && math.Abs(p.Trend) > p.TrendLimit {
			addPoint(&alarms, p.Time, p.Trend)
		}
	}
	plot := extract.Plot{
		Title: "Trend", X: dates, Y: extract.Axis{Label: name + " of the shift in " + s.Parameter, Unit: s.Unit},
	}
	plot.Series = append(drawn(trend, alarms), limitLines(points, func(p history.Point) (float64, float64) {
		return 0, p.TrendLimit
	})...)
	return plot, len(trend.X) > 0
}

// limitLines draws the centre and the limits over each stretch of nights that had a whole baseline.
func limitLines(points []history.Point, band func(history.Point) (centre, limit float64)) []extract.Series {
	var lines []extract.Series
	var stretch float64 // the centre of the stretch in hand
	inside := false
	for _, p := range points {
		if p.State == history.Imported {
			continue
		}
		if p.TrendLimit == 0 {
			inside = false
			continue
		}
		if !inside || p.Centre != stretch {
			inside, stretch = true, p.Centre
			lines = append(lines, extract.Series{Label: "baseline", Style: extract.Fitted},
				extract.Series{
					Label: "alarm limits", Style: extract.Guide}, extract.Series{Label: "alarm limits", Style: extract.Guide})
		}
		centre, limit := band(p)
		for i, y := range []float64{centre, centre - limit, centre + limit} {
			addPoint(&lines[len(lines)-3+i], p.Time, y)
		}
	}
	return lines
}

func addPoint(s *extract.Series, when time.Time, y float64) {
	s.X, s.Y = append(s.X, unix(when)), append(s.Y, y)
}

// drawn leaves out the series with no points, which would still stand in the legend.
func drawn(all ...extract.Series) (kept []extract.Series) {
	for _, s := range all {
		if len(s.X) > 0 {
			kept = append(kept, s)
		}
	}
	return kept
}

func unix(t time.Time) float64 {
	return float64(t.Unix())
}
