// Package view shows monitoring: as a table, as a page of charts, and as Prometheus metrics.
package view

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/internal/present/layout"
)

// legend explains history.Device.Recent.
const legend = "[.] ok  [b] baseline  [-] missed  [F] failed  [L] out of limits  [D] drift"

// group is a plan's devices, or the series that no plan feeds, in words.
type group struct {
	Title, Summary string
	State          history.State
	Simulated      bool
	Rows           []row
	Remarks        []remark
}

// row is one series. A device's name and recent nights stand in its first.
type row struct {
	Device, Recent                       string
	Reference                            bool
	Quantity, Value, Shift, Sigma, Label string
	State                                history.State
}

// remark is something that the table has no room for.
type remark struct {
	Device, Text string
	State        history.State
}

func groupsOf(s history.Status) []group {
	var groups []group
	for _, plan := range s.Plans {
		g := group{
			Title: plan.Name + " on " + plan.Station, Summary: summary(plan), State: plan.State, Simulated: plan.Simulated,
		}
		for _, d := range s.Devices {
			if d.Plan == plan.Name && d.Simulated == plan.Simulated {
				g.addDevice(d, s.SeriesOf(d))
			}
		}
		groups = append(groups, g)
	}
	for _, simulated := range []bool{false, true} {
		g := group{Title: "In no plan", Summary: "imported, or no longer measured", Simulated: simulated}
		for _, series := range s.Idle() {
			if series.Simulated == simulated {
				r := rowOf(series)
				r.Device, r.Recent = series.Device, day(series.Time)
				g.Rows = append(g.Rows, r)
			}
		}
		if len(g.Rows) > 0 {
			groups = append(groups, g)
		}
	}
	return groups
}

func summary(p history.Plan) string {
	text := fmt.Sprintf("%s, the last at %s", layout.Count(p.Nights, "night"),
		p.LastNight.Local().Format("2006-01-02 15:04 MST"))
	if p.DriftNights > 0 {
		text += fmt.Sprintf("; %d with a drift alarm", p.DriftNights)
	}
	if p.Missed > p.Overdue {
		text += fmt.Sprintf("; %d missed", p.Missed-p.Overdue)
	}
	if p.Overdue > 0 {
		text += fmt.Sprintf("; %s missed since then", layout.Count(p.Overdue, "night"))
	}
	return text
}

func (g *group) addDevice(d history.Device, series []history.Series) {
	first := len(g.Rows)
	say := func(state history.State, text string) {
		if r := (remark{d.Name, text, state}); !slices.Contains(g.Remarks, r) {
			g.Remarks = append(g.Remarks, r)
		}
	}
	if d.Error != "" {
		g.Rows = append(g.Rows, row{State: history.Failed, Label: label(history.Failed)})
		text := "measurement failed"
		if d.FailedNights > 1 {
			text += fmt.Sprintf(" (%d nights running)", d.FailedNights)
		}
		say(history.Failed, text+": "+d.Error)
	}
	for _, s := range series {
		r := rowOf(s)
		if d.Error != "" {
			r.Label += " on " + day(s.Time)
		}
		g.Rows = append(g.Rows, r)
		if s.Alarm != nil {
			say(history.Drift, describeAlarm(s))
		}
		if s.OutOfLimits() {
			say(history.OutOfLimits, describeLimits(s))
		}
		for _, note := range s.Notes {
			say("", note)
		}
	}
	for _, violation := range d.Violations {
		say(history.OutOfLimits, violation)
	}
	for _, warning := range d.Warnings {
		say("", warning)
	}
	if len(g.Rows) > first {
		g.Rows[first].Device, g.Rows[first].Recent, g.Rows[first].Reference = d.Name, d.Recent, d.Reference
	}
}

func rowOf(s history.Series) row {
	r := row{
		Quantity: describeQuantity(s), Value: quantity.FormatUncertain(s.Value, s.U, s.Unit), State: s.State,
		Label: label(s.State),
	}
	if s.Baseline != nil {
		r.Shift, r.Sigma = signed(*s.Shift, s.Unit), rough(s.Sigma(), s.Unit)
	} else if s.State == history.Learning {
		r.Label = fmt.Sprintf("baseline %d/%d", s.Gathered, s.Rules.Baseline)
	}
	return r
}

// label shouts the states that need someone.
func label(state history.State) string {
	if state.Compare(history.Missed) < 0 {
		return string(state)
	}
	return strings.ToUpper(strings.ReplaceAll(string(state), "-", " "))
}

// forcedCurrent is what defines the series of a spot reading of a voltage. It is empty for any other.
func forcedCurrent(s history.Series) string {
	if s.Method != analysis.SpotMethod {
		return ""
	}
	return s.Definition
}

func describeQuantity(s history.Series) string {
	c, text := s.Conditions, s.Parameter+" by "+s.Method
	for _, bias := range []struct {
		name  string
		value *float64
	}{{"VDS", c.VDS}, {"VBS", c.VBS}, {"VG", c.VG}} {
		if bias.value != nil && (*bias.value != 0 || bias.name != "VBS") {
			text += ", " + bias.name + " " + quantity.Format(*bias.value, "V")
		}
	}
	if forced := forcedCurrent(s); forced != "" {
		text += ", " + forced
	}
	if c.Temperature > 0 {
		text += fmt.Sprintf(", %.0f °C", c.Temperature-273.15)
	}
	if s.Corrected != "" {
		text += ", corrected for the " + string(s.Corrected)
	}
	return text
}

var causes = map[history.Cause]string{
	history.TheDevice:  "; the station is steady, so it is the device",
	history.TheStation: "; the reference and a device moved together, so suspect the station",
	history.Both:       "; the reference moved too, but by less",
}

func describeAlarm(s history.Series) string {
	text := s.Parameter + " jumped during its baseline"
	if s.Baseline != nil {
		text = fmt.Sprintf("%s is %s from its baseline (smoothed: %s)", s.Parameter, signed(*s.Shift, s.Unit),
			signed(*s.Level, s.Unit))
	}
	return fmt.Sprintf("%s, in alarm since %s (%s)%s", text, day(s.Alarm.Since), layout.Count(s.Alarm.Nights, "night"),
		causes[s.Alarm.Cause])
}

func describeLimits(s history.Series) string {
	side, limit := "above", s.Max
	if s.Min != nil && s.Uncorrected() < *s.Min {
		side, limit = "below", s.Min
	}
	return fmt.Sprintf("%s is %s, %s its limit of %s", s.Parameter, quantity.Format(s.Uncorrected(), s.Unit), side,
		quantity.Format(*limit, s.Unit))
}

// rough prints two digits, and a voltage always in millivolts or more, so that a column can be read down.
func rough(value float64, unit string) string {
	if unit == "V" && math.Abs(value) < 1 {
		return fmt.Sprintf("%.2f mV", 1000*value)
	}
	if unit == "" {
		return strconv.FormatFloat(value, 'f', max(0, min(9, 1-int(math.Floor(math.Log10(math.Abs(value)+1e-12))))), 64)
	}
	var rounded float64
	_, _ = fmt.Sscan(fmt.Sprintf("%.2g", value), &rounded) // it reads what was just printed
	return quantity.Format(rounded, unit)
}

func signed(value float64, unit string) string {
	if value > 0 {
		return "+" + rough(value, unit)
	}
	return rough(value, unit)
}

func day(t time.Time) string {
	return t.Local().Format(time.DateOnly)
}
